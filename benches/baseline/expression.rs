//! Expressions for the baseline, with the plain interval arithmetic that it needs.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::{Add, Mul, Sub};

use boxwood::Term;

/// The least and the greatest value.
pub type Range = [f64; 2];

#[derive(Clone)]
pub enum Expression {
    Number(f64),
    Variable(usize),
    Sum(Box<Expression>, Box<Expression>),
    Product(Box<Expression>, Box<Expression>),
    Square(Box<Expression>),
    Sine(Box<Expression>),
}

use Expression::{Number, Product, Sine, Square, Sum, Variable};

impl Expression {
    pub fn squared(self) -> Expression {
        Square(self.into())
    }

    pub fn sin(self) -> Expression {
        Sine(self.into())
    }

    pub fn cos(self) -> Expression {
        (self + FRAC_PI_2).sin()
    }

    pub fn range(&self, ranges: &[Range]) -> Range {
        match self {
            Number(value) => [*value; 2],
            Variable(index) => ranges[*index],
            Sum(a, b) => {
                let (a, b) = (a.range(ranges), b.range(ranges));
                [a[0] + b[0], a[1] + b[1]]
            }
            Product(a, b) => {
                let (a, b) = (a.range(ranges), b.range(ranges));
                hull([a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]])
            }
            Square(a) => {
                let [lo, hi] = a.range(ranges);
                hull([lo * lo, hi * hi, 0f64.clamp(lo, hi).powi(2)])
            }
            Sine(a) => {
                let [lo, hi] = a.range(ranges);
                let extreme =
                    |phase: f64| (phase + TAU * ((lo - phase) / TAU).ceil()).min(hi).sin();
                hull([lo.sin(), hi.sin(), extreme(FRAC_PI_2), extreme(-FRAC_PI_2)])
            }
        }
    }

    /// The expression over the variables of a linear program, if it is linear.
    pub fn linear(&self, columns: &[good_lp::Variable]) -> Option<good_lp::Expression> {
        match self {
            Number(value) => Some((*value).into()),
            Variable(index) => Some(columns[*index].into()),
            Sum(a, b) => Some(a.linear(columns)? + b.linear(columns)?),
            Product(a, b) => match (&**a, &**b) {
                (Number(factor), other) | (other, Number(factor)) => {
                    Some(other.linear(columns)? * *factor)
                }
                _ => None,
            },
            Square(_) | Sine(_) => None,
        }
    }

    pub fn term(&self) -> Term {
        match self {
            Number(value) => (*value).into(),
            Variable(index) => Term::real(&format!("x{index}")),
            Sum(a, b) => a.term() + b.term(),
            Product(a, b) => a.term() * b.term(),
            Square(a) => a.term().pow(2),
            Sine(a) => a.term().sin(),
        }
    }
}

fn hull<const N: usize>(values: [f64; N]) -> Range {
    values
        .into_iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[lo, hi], value| {
            [lo.min(value), hi.max(value)]
        })
}

impl From<f64> for Expression {
    fn from(value: f64) -> Expression {
        Number(value)
    }
}

impl<T: Into<Expression>> Add<T> for Expression {
    type Output = Expression;
    fn add(self, other: T) -> Expression {
        Sum(self.into(), other.into().into())
    }
}

impl<T: Into<Expression>> Mul<T> for Expression {
    type Output = Expression;
    fn mul(self, other: T) -> Expression {
        Product(self.into(), other.into().into())
    }
}

impl<T: Into<Expression>> Sub<T> for Expression {
    type Output = Expression;
    fn sub(self, other: T) -> Expression {
        self.add(other.into().mul(-1.0))
    }
}
