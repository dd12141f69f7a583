//! Floating-point operations as formulas over the reals: exact, or with their rounding error.
//!
//! A rounded result is a variable of its own, and an operation that never rounds is its term.

use super::encode::{Encoded, Role, Semantics, Translation};
use crate::number::Rational;
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::library::Math;
use crate::term::{Function, Operator, Relation, Sort, TermId};

/// Bounds beyond two to this power, or nearer to zero than its reciprocal, are loosened: exact
/// arithmetic on a thousand bits would slow every step of the solver.
pub const MODERATE: i64 = 60;

impl Translation<'_> {
    /// Over the reals a constant is the decimal that was most likely written.
    pub(super) fn float_constant(&mut self, scalar: Scalar, bits: u64) -> Encoded {
        let number = scalar.number(bits);
        let value = match self.semantics {
            Semantics::Reals => Rational::parse_decimal(&scalar.show(bits)).ok(),
            Semantics::Machine => None,
        };
        let infinity = Rational::power_of_two(1024) * Rational::new(number.signum() as i64, 1);
        let term = self
            .terms
            .number(value.or(Rational::from_f64(number)).unwrap_or(infinity));
        Encoded {
            nan: number.is_nan().into(),
            ..self.plain(term)
        }
    }

    pub(super) fn unknown_float(&mut self, scalar: Scalar, name: &str) -> Encoded {
        let term = self.variable(Role::Value, name, Sort::Real);
        if self.semantics == Semantics::Reals {
            return self.plain(term);
        }
        let nan = if self.range.nan {
            self.variable(Role::IsNan, "", Sort::Bool)
        } else {
            TermId::FALSE
        };
        let is_number = self.terms.not(nan);
        if !self.range.has_ranks() {
            self.fact(&[], nan);
        } else {
            let (low, high) = self.range.ends(scalar);
            let negated = self.terms.neg(term);
            for (term, most) in [(term, high), (negated, -low)] {
                let bound = self.at_most(term, most);
                self.fact(&[is_number], bound);
            }
        }
        Encoded {
            nan,
            ..self.plain(term)
        }
    }

    /// A formula that follows from `term <= most`, with a moderate number in it.
    fn at_most(&mut self, term: TermId, most: f64) -> TermId {
        let (large, small) = (2f64.powi(MODERATE as i32), 2f64.powi(-MODERATE as i32));
        let (relation, bound) = match most {
            _ if most > large => return TermId::TRUE,
            _ if most > 0.0 => (Relation::Le, most.max(small)),
            _ if most < 0.0 && most > -small => (Relation::Lt, 0.0),
            _ => (Relation::Le, most.max(-large)),
        };
        self.terms.bound(
            term,
            relation,
            Rational::from_f64(bound).unwrap_or(Rational::ZERO),
        )
    }

    pub(super) fn compare_floats(
        &mut self,
        relation: Relation,
        scalar: Scalar,
        a: Encoded,
        b: Encoded,
    ) -> TermId {
        let infinite = |x: Encoded| {
            Some(x.range)
                .filter(|range| range.is_point())
                .map(|range| range.ends(scalar).0)
                .filter(|x| x.is_infinite())
        };
        let holds = match (infinite(a), infinite(b)) {
            (x, y) if self.semantics == Semantics::Reals && x.or(y).is_some() => relation
                .admits(x.unwrap_or(0.0).total_cmp(&y.unwrap_or(0.0)))
                .into(),
            _ => self.terms.compare(a.term, relation, b.term),
        };
        let unordered = self.terms.or([a.nan, b.nan]);
        let ordered = self.terms.not(unordered);
        if a.unrounded.or(b.unrounded).is_some() {
            // Rounding never reverses the order of two numbers.
            let [(x, x_known), (y, y_known)] =
                [a, b].map(|x| x.unrounded.unwrap_or((x.term, TermId::TRUE)));
            for relation in [Relation::Le, Relation::Ge] {
                let before = self.terms.compare(x, relation, y);
                let after = self.terms.compare(a.term, relation, b.term);
                self.fact(&[ordered, x_known, y_known, before], after);
            }
        }
        self.terms.and([ordered, holds])
    }

    pub(super) fn on_floats(&mut self, operation: Operation, operands: &[Encoded]) -> Encoded {
        let Operation { op, from, to } = operation;
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let is_lossless = match op {
            Op::Convert if from.is_float() => to != Scalar::F32,
            Op::Convert => a.range.high.max(-a.range.low) <= 1 << precision(to),
            Op::Math(math) => matches!(
                math.entry().name,
                "fabs" | "floor" | "ceil" | "trunc" | "round" | "fmin" | "fmax"
            ),
            _ => op == Op::Negate,
        };
        let Some(exact) = self.ideal(operation, operands) else {
            return self.unknown(to, "");
        };
        let nan = self.terms.or(operands.iter().map(|operand| operand.nan));
        if self.semantics == Semantics::Reals {
            if !self.terms.is_variable(exact) && self.terms.is_partial(exact) {
                let defined = self.terms.strict(exact);
                self.fact(&[], defined);
            }
            return Encoded {
                nan,
                ..self.plain(exact)
            };
        }
        match op {
            Op::Math(math) if matches!(math.entry().name, "fmin" | "fmax") => {
                let term = self.terms.ite(b.nan, a.term, exact);
                let term = self.terms.ite(a.nan, b.term, term);
                Encoded {
                    nan: self.terms.and([a.nan, b.nan]),
                    ..self.plain(term)
                }
            }
            _ if is_lossless => Encoded {
                nan,
                ..self.plain(exact)
            },
            Op::Math(math) if math.entry().name != "sqrt" && !is_accurate(math) => {
                self.unknown(to, "")
            }
            _ => self.rounded(operation, operands, exact, nan),
        }
    }

    /// The result over the reals, if the solver has a term for it.
    fn ideal(
        &mut self,
        Operation { op, to, .. }: Operation,
        operands: &[Encoded],
    ) -> Option<TermId> {
        let (a, b) = (operands[0].term, operands[operands.len() - 1].term);
        Some(match op {
            Op::Negate => self.terms.neg(a),
            Op::Convert if to.is_float() => self.as_number(a),
            Op::Convert => self.toward_zero(a),
            Op::Math(math) => self.function(math.entry().name, operands)?,
            _ => self.exact(op, a, b),
        })
    }

    fn toward_zero(&mut self, x: TermId) -> TermId {
        let (down, up) = (self.terms.floor(x), self.terms.ceil(x));
        let is_positive = self.terms.sign(x, Relation::Ge);
        self.terms.ite(is_positive, down, up)
    }

    /// `magnitude` with the sign of `x`.
    fn signed_like(&mut self, magnitude: TermId, x: TermId) -> TermId {
        let (negated, is_positive) = (self.terms.neg(magnitude), self.terms.sign(x, Relation::Ge));
        self.terms.ite(is_positive, magnitude, negated)
    }

    fn function(&mut self, name: &str, operands: &[Encoded]) -> Option<TermId> {
        let (x, y) = (operands[0].term, operands[1.min(operands.len() - 1)].term);
        let terms = &mut *self.terms;
        let [one, two, ten] = [1, 2, 10].map(|n| terms.number(Rational::new(n, 1)));
        Some(match name {
            _ if let Some(function) = elementary(name) => terms.apply(function, x),
            "fabs" => terms.abs(x),
            "floor" => terms.floor(x),
            "ceil" => terms.ceil(x),
            "trunc" => self.toward_zero(x),
            "fmin" => terms.binary(Operator::Min, x, y),
            "fmax" => terms.binary(Operator::Max, x, y),
            "atan2" => terms.binary(Operator::Atan2, x, y),
            "pow" => terms.power(x, y),
            "exp2" => terms.power(two, x),
            "ldexp" => {
                let factor = terms.power(two, y);
                terms.mul([x, factor])
            }
            "fma" => {
                let product = terms.mul([x, y]);
                terms.add([product, operands[2].term])
            }
            "expm1" => {
                let power = terms.apply(Function::Exp, x);
                terms.sub(power, one)
            }
            "log1p" => {
                let sum = terms.add([x, one]);
                terms.apply(Function::Ln, sum)
            }
            "log2" | "log10" => {
                let [top, bottom] = [x, if name == "log2" { two } else { ten }]
                    .map(|t| terms.apply(Function::Ln, t));
                terms.divide(top, bottom)
            }
            "hypot" => {
                let squares = [x, y].map(|side| terms.mul([side, side]));
                let sum = terms.add(squares);
                terms.apply(Function::Sqrt, sum)
            }
            _ => return self.piecewise(name, x, y),
        })
    }

    fn piecewise(&mut self, name: &str, x: TermId, y: TermId) -> Option<TermId> {
        let size = self.terms.abs(x);
        Some(match name {
            "copysign" => self.signed_like(size, y),
            "round" => {
                let raised = self.terms.shift(size, Rational::new(1, 2));
                let whole = self.terms.floor(raised);
                self.signed_like(whole, x)
            }
            "cbrt" => {
                let third = self.terms.number(Rational::new(1, 3));
                let root = self.terms.power(size, third);
                self.signed_like(root, x)
            }
            "modf" => {
                let whole = self.toward_zero(x);
                self.terms.sub(x, whole)
            }
            "fmod" => {
                let quotient = self.terms.divide(x, y);
                let quotient = self.toward_zero(quotient);
                let multiple = self.terms.mul([quotient, y]);
                self.terms.sub(x, multiple)
            }
            _ => return None,
        })
    }
}

/// The bits in the significand.
pub fn precision(scalar: Scalar) -> i64 {
    if scalar == Scalar::F32 { 24 } else { 53 }
}

fn elementary(name: &str) -> Option<Function> {
    Some(match name {
        "sqrt" => Function::Sqrt,
        "sin" => Function::Sin,
        "cos" => Function::Cos,
        "tan" => Function::Tan,
        "asin" => Function::Asin,
        "acos" => Function::Acos,
        "atan" => Function::Atan,
        "sinh" => Function::Sinh,
        "cosh" => Function::Cosh,
        "tanh" => Function::Tanh,
        "exp" => Function::Exp,
        "log" => Function::Ln,
        _ => return None,
    })
}

/// Whether the result is near the real one for all finite arguments, whatever the sign of a zero.
fn is_accurate(math: Math) -> bool {
    let name = math.entry().name;
    elementary(name).is_some()
        || matches!(
            name,
            "pow" | "hypot" | "log2" | "log10" | "log1p" | "expm1" | "exp2"
        )
}
