//! The table of the elementary functions of one argument: all that is known of each, in one row.

use super::Interval;
use super::elementary::{
    increasing, meets_pole, monotone, narrow_periodic, principal_tangent, wave,
};
use super::precise::{self, Enclosure};

/// An elementary function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Function {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Ln,
    Sqrt,
}

use Function::*;

/// The arguments on which a function is defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Everywhere,
    Positive,
    NonNegative,
    /// From -1 to 1, both included.
    Unit,
    NonzeroCosine,
}

impl Domain {
    /// The smallest interval around the domain.
    pub fn hull(self) -> Interval {
        match self {
            Domain::Everywhere | Domain::NonzeroCosine => Interval::ENTIRE,
            Domain::Positive | Domain::NonNegative => Interval::NONNEGATIVE,
            Domain::Unit => Interval::UNIT,
        }
    }

    /// Whether all of `x` is proved to lie in the domain.
    pub fn covers(self, x: Interval) -> bool {
        match self {
            Domain::Positive => x.lo > 0.0,
            Domain::NonzeroCosine => !meets_pole(x),
            _ => x.is_within(self.hull()),
        }
    }
}

/// One function. Below, `x` lies in the hull of the domain and `y` in `range`.
struct Row {
    name: &'static str,
    domain: Domain,
    range: Interval,
    rational_point: Option<(i64, i64)>,
    approximate: fn(f64) -> f64,
    enclose: fn(Interval) -> Interval,
    /// From `x` and `y`, an interval around the members of `x` with a value in `y`.
    inverse: fn(Interval, Interval) -> Interval,
    /// The first derivative, from `x` and its image `y`.
    derivative: fn(Interval, Interval) -> Interval,
    /// The second derivative, from `x`, its image `y` and the first derivative.
    curvature: fn(Interval, Interval, Interval) -> Interval,
    precise: fn(&Enclosure, u32) -> Option<Enclosure>,
}

const ONE: Interval = Interval::ONE;

/// The reciprocal of a non-negative interval, for a slope that is vertical where that is zero.
fn steep(run: Interval) -> Interval {
    if run.hi > 0.0 {
        run.recip()
    } else {
        Interval::at_least(f64::MAX)
    }
}

static TABLE: [Row; 12] = [
    Row {
        name: "sin",
        domain: Domain::Everywhere,
        range: Interval::UNIT,
        rational_point: Some((0, 0)),
        approximate: pxfm::f_sin,
        enclose: |x| wave(Sin, 0.5, x),
        inverse: |x, y| {
            let angle = Asin.enclose(y);
            narrow_periodic(x, 0.5, [angle, -angle])
        },
        derivative: |x, _| Cos.enclose(x),
        curvature: |_, y, _| -y,
        precise: |x, bits| precise::wave(|c, x| c.sin(x, None), x, bits),
    },
    Row {
        name: "cos",
        domain: Domain::Everywhere,
        range: Interval::UNIT,
        rational_point: Some((0, 1)),
        approximate: pxfm::f_cos,
        enclose: |x| wave(Cos, 0.0, x),
        inverse: |x, y| {
            let angle = Acos.enclose(y);
            narrow_periodic(x, 0.0, [angle, Interval::PI - angle])
        },
        derivative: |x, _| -Sin.enclose(x),
        curvature: |_, y, _| -y,
        precise: |x, bits| precise::wave(|c, x| c.cos(x, None), x, bits),
    },
    Row {
        name: "tan",
        domain: Domain::NonzeroCosine,
        range: Interval::ENTIRE,
        rational_point: Some((0, 0)),
        approximate: pxfm::f_tan,
        enclose: |x| {
            if meets_pole(x) {
                Interval::ENTIRE
            } else {
                monotone(Tan, x)
            }
        },
        inverse: |x, y| narrow_periodic(x, 0.5, [Atan.enclose(y); 2]),
        derivative: |_, y| ONE + y.square(),
        curvature: |_, y, slope| y * slope * 2.0,
        precise: |x, bits| {
            let secant = precise::apply(Cos, x, bits)?.recip()?;
            Some((&precise::apply(Sin, x, bits)? * &secant).round(bits))
        },
    },
    Row {
        name: "asin",
        domain: Domain::Unit,
        range: Interval::symmetric(Interval::HALF_PI.hi),
        rational_point: Some((0, 0)),
        approximate: pxfm::f_asin,
        enclose: |x| monotone(Asin, x),
        inverse: |_, y| Sin.enclose(y),
        derivative: |x, _| steep((ONE - x.square()).sqrt()),
        curvature: |x, _, slope| x * slope.powi(3),
        precise: |x, bits| precise::monotone(|c, x| c.asin(x, None), x, bits),
    },
    Row {
        name: "acos",
        domain: Domain::Unit,
        range: Interval::new(0.0, Interval::PI.hi),
        rational_point: Some((1, 0)),
        approximate: pxfm::f_acos,
        enclose: |x| monotone(Acos, x),
        inverse: |_, y| Cos.enclose(y),
        derivative: |x, _| -steep((ONE - x.square()).sqrt()),
        curvature: |x, _, slope| x * slope.powi(3),
        precise: |x, bits| precise::monotone(|c, x| c.acos(x, None), x, bits),
    },
    Row {
        name: "atan",
        domain: Domain::Everywhere,
        range: Interval::symmetric(Interval::HALF_PI.hi),
        rational_point: Some((0, 0)),
        approximate: pxfm::f_atan,
        enclose: |x| monotone(Atan, x),
        inverse: |_, y| principal_tangent(y),
        derivative: |x, _| (ONE + x.square()).recip(),
        curvature: |x, _, slope| x * slope.square() * -2.0,
        precise: |x, bits| precise::monotone(|c, x| c.atan(x, None), x, bits),
    },
    Row {
        name: "sinh",
        domain: Domain::Everywhere,
        range: Interval::ENTIRE,
        rational_point: Some((0, 0)),
        approximate: pxfm::f_sinh,
        enclose: |x| monotone(Sinh, x),
        inverse: |_, y| increasing(pxfm::f_asinh, y),
        derivative: |x, _| Cosh.enclose(x),
        curvature: |_, y, _| y,
        precise: |x, bits| precise::monotone(|c, x| c.sinh(x, None), x.moderate()?, bits),
    },
    Row {
        name: "cosh",
        domain: Domain::Everywhere,
        range: Interval::at_least(1.0),
        rational_point: Some((0, 1)),
        approximate: pxfm::f_cosh,
        enclose: |x| monotone(Cosh, x.abs()),
        inverse: |x, y| x.narrow_abs(increasing(pxfm::f_acosh, y)),
        derivative: |x, _| Sinh.enclose(x),
        curvature: |_, y, _| y,
        precise: |x, bits| precise::monotone(|c, x| c.cosh(x, None), &x.moderate()?.abs(), bits),
    },
    Row {
        name: "tanh",
        domain: Domain::Everywhere,
        range: Interval::UNIT,
        rational_point: Some((0, 0)),
        approximate: pxfm::f_tanh,
        enclose: |x| monotone(Tanh, x),
        inverse: |_, y| increasing(pxfm::f_atanh, y),
        derivative: |_, y| ONE - y.square(),
        curvature: |_, y, slope| y * slope * -2.0,
        precise: precise::tanh,
    },
    Row {
        name: "exp",
        domain: Domain::Everywhere,
        range: Interval::NONNEGATIVE,
        rational_point: Some((0, 1)),
        approximate: pxfm::f_exp,
        enclose: |x| monotone(Exp, x),
        inverse: |_, y| Ln.enclose(y),
        derivative: |_, y| y,
        curvature: |_, y, _| y,
        precise: precise::exp,
    },
    Row {
        name: "ln",
        domain: Domain::Positive,
        range: Interval::ENTIRE,
        rational_point: Some((1, 0)),
        approximate: pxfm::f_log,
        enclose: |x| {
            if x.hi > 0.0 {
                monotone(Ln, x)
            } else {
                Interval::EMPTY
            }
        },
        inverse: |_, y| Exp.enclose(y),
        derivative: |x, _| steep(x),
        curvature: |_, _, slope| -slope.square(),
        precise: |x, bits| precise::monotone(|c, x| c.ln(x, None), x, bits),
    },
    Row {
        name: "sqrt",
        domain: Domain::NonNegative,
        range: Interval::NONNEGATIVE,
        rational_point: None,
        approximate: f64::sqrt,
        enclose: Interval::sqrt,
        inverse: |_, y| y.square(),
        derivative: |_, y| steep(y) * 0.5,
        curvature: |_, _, slope| slope.powi(3) * -2.0,
        precise: precise::sqrt,
    },
];

impl Function {
    pub const ALL: [Function; 12] = [
        Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Exp, Ln, Sqrt,
    ];

    fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    pub fn from_name(name: &str) -> Option<Function> {
        Self::ALL.into_iter().find(|f| f.name() == name)
    }

    pub fn domain(self) -> Domain {
        self.row().domain
    }

    /// An interval around all values.
    pub fn range(self) -> Interval {
        self.row().range
    }

    /// The only rational argument with a rational value, and that value; `sqrt` has many.
    pub fn rational_point(self) -> Option<(i64, i64)> {
        self.row().rational_point
    }

    /// The value to about half a unit in the last place, or NaN outside the domain.
    pub fn approximate(self, x: f64) -> f64 {
        (self.row().approximate)(x)
    }

    /// The values at the members of `x` in the domain; empty if there are none.
    pub fn enclose(self, x: Interval) -> Interval {
        let x = x.intersect(self.domain().hull());
        if x.is_empty() {
            Interval::EMPTY
        } else {
            (self.row().enclose)(x)
        }
    }

    /// Narrows `x` to the members in the domain whose value lies in `y`.
    pub fn narrow(self, x: Interval, y: Interval) -> Interval {
        let (x, y) = (x.intersect(self.domain().hull()), y.intersect(self.range()));
        if x.is_empty() || y.is_empty() {
            return Interval::EMPTY;
        }
        x.intersect((self.row().inverse)(x, y))
    }

    /// The derivative at the members of `x` in the domain whose value lies in `y`.
    pub fn derivative(self, x: Interval, y: Interval) -> Interval {
        let (x, y) = (x.intersect(self.domain().hull()), y.intersect(self.range()));
        if x.is_empty() || y.is_empty() {
            return Interval::ENTIRE;
        }
        (self.row().derivative)(x, y)
    }

    /// The second derivative on `x`, given the image `y` of `x` and the first derivative there.
    pub fn curvature(self, x: Interval, y: Interval, derivative: Interval) -> Interval {
        (self.row().curvature)(x, y, derivative)
    }

    pub(super) fn precise(self, x: &Enclosure, bits: u32) -> Option<Enclosure> {
        (self.row().precise)(x, bits)
    }
}
