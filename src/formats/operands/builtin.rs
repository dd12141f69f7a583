//! The operations that the languages offer, with their names and signatures.

use std::ops::RangeInclusive;

use crate::number::Rational;
use crate::term::{Function, Operator, Relation, TermId, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) enum Builtin {
    Not,
    And,
    Or,
    Xor,
    Implies,
    Iff,
    /// Of each argument with the next.
    Compare(Relation),
    Distinct,
    Ite,
    Add,
    /// With one argument, the negation.
    Subtract,
    Multiply,
    Divide,
    Power,
    /// `min`, `max`, `div`, `mod` and `atan2`.
    Binary(Operator),
    Abs,
    Floor,
    Ceil,
    ToReal,
    IsInteger,
    /// Whether the second argument is a multiple of the first.
    Divides,
    Apply(Function),
    Derived(Derived),
}

/// A function of one number that is defined in terms of others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) enum Derived {
    /// `1 / f(x)`.
    Reciprocal(Function),
    /// `f(1 / x)`.
    OfReciprocal(Function),
    Cot,
    Asinh,
    Acosh,
    Atanh,
    Square,
    Sign,
}

/// The functions of numbers that every language has, but for the plain [`Function`]s.
const NAMED: [(&str, Builtin); 29] = {
    use Builtin::{Apply, Binary, Derived as By};
    use Derived::{OfReciprocal, Reciprocal};
    [
        ("abs", Builtin::Abs),
        ("min", Binary(Operator::Min)),
        ("max", Binary(Operator::Max)),
        ("div", Binary(Operator::Div)),
        ("mod", Binary(Operator::Mod)),
        ("floor", Builtin::Floor),
        ("ceil", Builtin::Ceil),
        ("ite", Builtin::Ite),
        ("power", Builtin::Power),
        ("pow", Builtin::Power),
        ("log", Apply(Function::Ln)),
        ("atan2", Binary(Operator::Atan2)),
        ("arctan2", Binary(Operator::Atan2)),
        ("arcsin", Apply(Function::Asin)),
        ("arccos", Apply(Function::Acos)),
        ("arctan", Apply(Function::Atan)),
        ("sec", By(Reciprocal(Function::Cos))),
        ("csc", By(Reciprocal(Function::Sin))),
        ("cot", By(Derived::Cot)),
        ("arcsec", By(OfReciprocal(Function::Acos))),
        ("arccsc", By(OfReciprocal(Function::Asin))),
        ("asinh", By(Derived::Asinh)),
        ("acosh", By(Derived::Acosh)),
        ("atanh", By(Derived::Atanh)),
        ("arcsinh", By(Derived::Asinh)),
        ("arccosh", By(Derived::Acosh)),
        ("arctanh", By(Derived::Atanh)),
        ("sqr", By(Derived::Square)),
        ("sign", By(Derived::Sign)),
    ]
};

impl Builtin {
    /// The function that all the languages call `name`.
    pub fn function(name: &str) -> Option<Builtin> {
        let named = || {
            NAMED
                .iter()
                .find(|(known, _)| *known == name)
                .map(|&(_, builtin)| builtin)
        };
        Function::from_name(name).map(Builtin::Apply).or_else(named)
    }

    /// The names that [`Builtin::function`] knows.
    pub fn function_names<'a>() -> impl Iterator<Item = &'a str> {
        let plain = Function::ALL.into_iter().map(Function::name);
        plain
            .chain(NAMED.iter().map(|(name, _)| *name))
            .map(|name| -> &'a str { name })
    }

    pub fn arity(self) -> RangeInclusive<usize> {
        use Builtin::*;
        match self {
            And | Or => 0..=usize::MAX,
            Add | Subtract | Multiply | Xor | Binary(Operator::Min | Operator::Max) => {
                1..=usize::MAX
            }
            Implies | Iff | Compare(_) | Distinct | Divide | Binary(Operator::Div) => {
                2..=usize::MAX
            }
            Power | Binary(_) | Divides => 2..=2,
            Ite => 3..=3,
            Not | Abs | Floor | Ceil | ToReal | IsInteger | Apply(_) | Derived(_) => 1..=1,
        }
    }

    /// Whether nested applications may be read as one with all their arguments.
    pub fn is_associative(self) -> bool {
        matches!(
            self,
            Builtin::And | Builtin::Or | Builtin::Add | Builtin::Multiply
        )
    }
}

impl Derived {
    pub(super) fn of(self, terms: &mut Terms, x: TermId) -> TermId {
        let one = terms.number(1);
        match self {
            Derived::Reciprocal(function) => {
                let value = terms.apply(function, x);
                terms.divide(one, value)
            }
            Derived::OfReciprocal(function) => {
                let reciprocal = terms.divide(one, x);
                terms.apply(function, reciprocal)
            }
            Derived::Cot => {
                let [cos, sin] = [Function::Cos, Function::Sin].map(|f| terms.apply(f, x));
                terms.divide(cos, sin)
            }
            Derived::Asinh => area(terms, x, Rational::ONE),
            Derived::Acosh => area(terms, x, Rational::MINUS_ONE),
            Derived::Atanh => {
                let (above, below) = (terms.add([one, x]), terms.sub(one, x));
                let [above, below] = [above, below].map(|t| terms.apply(Function::Ln, t));
                let twice = terms.sub(above, below);
                terms.scale(Rational::new(1, 2), twice)
            }
            Derived::Square => terms.mul([x, x]),
            Derived::Sign => {
                let [positive, negative] = [Relation::Gt, Relation::Lt].map(|r| terms.sign(x, r));
                let [minus_one, zero] = [-1, 0].map(|value| terms.number(value));
                let otherwise = terms.ite(negative, minus_one, zero);
                terms.ite(positive, one, otherwise)
            }
        }
    }
}

/// `ln(x + sqrt(x² + shift))`, which is defined exactly where `asinh` or `acosh` is.
fn area(terms: &mut Terms, x: TermId, shift: Rational) -> TermId {
    let square = terms.mul([x, x]);
    let radicand = terms.shift(square, shift);
    let root = terms.apply(Function::Sqrt, radicand);
    let sum = terms.add([x, root]);
    terms.apply(Function::Ln, sum)
}
