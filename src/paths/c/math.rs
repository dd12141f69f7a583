//! Translates the functions and macros of `<math.h>`, with a check of each domain.

use lang_c::ast;

use super::expression::number;
use super::{Expression, Symbol, Translated, Translator, Value, literal, unsupported};
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::library::{Domain, Math};
use crate::paths::program::{Fault, Instruction, Operand};
use crate::paths::types::Type;

fn constant(scalar: Scalar, value: f64) -> Operand {
    Operand::Constant(scalar.round(value))
}

impl Translator<'_> {
    /// The result of a function of `<math.h>`, or none if `name` is not one.
    pub(super) fn math_call(
        &mut self,
        name: &str,
        arguments: &[Expression],
    ) -> Translated<Option<Value>> {
        if name == "tgmath" {
            return self.type_generic(arguments);
        }
        if let Some(value) = self.classification(name, arguments)? {
            return Ok(Some(value));
        }
        match (
            self.real_function(name, Scalar::F64, arguments)?,
            name.strip_suffix('f'),
        ) {
            (None, Some(name)) => self.real_function(name, Scalar::F32, arguments),
            (value, _) => Ok(value),
        }
    }

    /// GCC's `<tgmath.h>` lists a function for each type, that for `double` second, and then the
    /// arguments.
    fn type_generic(&mut self, list: &[Expression]) -> Translated<Option<Value>> {
        let names = list.iter().map_while(|item| match &item.node {
            ast::Expression::Identifier(identifier) => Some(identifier.node.name.as_str()),
            _ => None,
        });
        let is_function = |name: &&str| matches!(self.lookup(name), Some(Symbol::Function(..)));
        let names: Vec<_> = names.take_while(is_function).collect();
        let Some(name) = names.get(1).filter(|name| Math::named(name).is_some()) else {
            return Ok(None);
        };
        let arguments = &list[names.len()..];
        // The second argument of these is not a real number, and has no say in the type.
        let deciding = if matches!(*name, "ldexp" | "frexp") {
            1
        } else {
            arguments.len()
        };
        let mut is_float = |argument| {
            self.type_of(argument)
                .is_ok_and(|ty| ty == Type::Number(Scalar::F32))
        };
        let scalar = if arguments.iter().take(deciding).all(&mut is_float) {
            Scalar::F32
        } else {
            Scalar::F64
        };
        self.real_function(name, scalar, arguments)
    }

    fn math(&mut self, name: &str, scalar: Scalar, operands: &[Operand]) -> Operand {
        let math = Math::named(name).expect("the front end names only functions of the table");
        self.apply(Op::Math(math), scalar, operands)
    }

    fn real_function(
        &mut self,
        name: &str,
        scalar: Scalar,
        arguments: &[Expression],
    ) -> Translated<Option<Value>> {
        let result = match (name, arguments) {
            ("inf" | "huge_val", []) => constant(scalar, f64::INFINITY),
            ("nan", [tag])
                if matches!(&tag.node, ast::Expression::StringLiteral(text)
                if literal::string(&text.node) == Some(vec![0])) =>
            {
                constant(scalar, f64::NAN)
            }
            ("nearbyint", _) => return self.real_function("rint", scalar, arguments),
            ("lround" | "llround" | "lrint" | "llrint", _) => {
                let rounded =
                    self.real_function(name.trim_start_matches('l'), scalar, arguments)?;
                return rounded
                    .map(|value| self.convert(value, &Type::Number(Scalar::I64)))
                    .transpose();
            }
            ("ldexp" | "scalbn", [x, power]) => {
                let (x, power) = (
                    self.argument(x, scalar)?,
                    self.argument(power, Scalar::I32)?,
                );
                let power = self.number(number(Scalar::I32, power), scalar)?;
                self.math("ldexp", scalar, &[x, power])
            }
            ("frexp" | "modf", [x, address]) => self.in_two_parts(name, scalar, x, address)?,
            _ => {
                let entry = Math::named(name).map(Math::entry);
                let Some(entry) = entry.filter(|entry| entry.arity == arguments.len()) else {
                    return Ok(None);
                };
                let operands = arguments
                    .iter()
                    .map(|argument| self.argument(argument, scalar));
                let operands = operands.collect::<Translated<Vec<_>>>()?;
                let outside = self.outside_domain(entry.domain, scalar, &operands);
                self.check(outside, Fault::Domain);
                self.math(name, scalar, &operands)
            }
        };
        Ok(Some(number(scalar, result)))
    }

    /// `frexp` or `modf`, which return one part of `x` and store the other at `address`.
    fn in_two_parts(
        &mut self,
        name: &str,
        scalar: Scalar,
        x: &Expression,
        address: &Expression,
    ) -> Translated<Operand> {
        let (x, address) = (
            self.argument(x, scalar)?,
            self.argument(address, Scalar::Pointer)?,
        );
        let (rest, to) = if name == "modf" {
            ("trunc", scalar)
        } else {
            ("frexp exponent", Scalar::I32)
        };
        let rest = self.math(rest, scalar, &[x]);
        let value = self.compute(Operation::convert(scalar, to), &[rest]);
        self.emit(Instruction::Store {
            address,
            value,
            scalar: to,
        });
        Ok(self.math(name, scalar, &[x]))
    }

    /// Whether the arguments give a domain error or a pole. A NaN gives neither.
    fn outside_domain(&mut self, domain: Domain, scalar: Scalar, operands: &[Operand]) -> Operand {
        let (x, y) = (operands[0], operands[operands.len() - 1]);
        let (zero, one) = (constant(scalar, 0.0), constant(scalar, 1.0));
        match domain {
            Domain::All => Operand::Constant(0),
            Domain::AtLeast(least) => self.apply(Op::Less, scalar, &[x, constant(scalar, least)]),
            Domain::Above(pole) => self.apply(Op::LessEqual, scalar, &[x, constant(scalar, pole)]),
            Domain::Unit => self.outside(scalar, x, (scalar.round(-1.0), scalar.round(1.0))),
            Domain::OpenUnit => {
                let size = self.math("fabs", scalar, &[x]);
                self.apply(Op::LessEqual, scalar, &[one, size])
            }
            Domain::Divisor => self.apply(Op::Equal, scalar, &[y, zero]),
            Domain::Gamma => {
                let floor = self.math("floor", scalar, &[x]);
                let is_whole = self.apply(Op::Equal, scalar, &[floor, x]);
                let is_low = self.apply(Op::LessEqual, scalar, &[x, zero]);
                self.both(is_whole, is_low)
            }
            Domain::Power => {
                let floor = self.math("floor", scalar, &[y]);
                let is_root = self.apply(Op::Less, scalar, &[floor, y]);
                let is_negative = self.apply(Op::Less, scalar, &[x, zero]);
                let is_reciprocal = self.apply(Op::Less, scalar, &[y, zero]);
                let is_zero = self.apply(Op::Equal, scalar, &[x, zero]);
                let (complex, pole) = (
                    self.both(is_root, is_negative),
                    self.both(is_reciprocal, is_zero),
                );
                self.either(complex, pole)
            }
        }
    }

    /// The macros that take a float of any type, such as `isnan`.
    fn classification(
        &mut self,
        name: &str,
        arguments: &[Expression],
    ) -> Translated<Option<Value>> {
        let holds = match (name, arguments) {
            (
                "isnan" | "isinf" | "isinf_sign" | "isfinite" | "finite" | "isnormal" | "signbit",
                [x],
            ) => {
                let (scalar, x) = self.float_argument(x)?;
                let holds = self.is_of_class(name, scalar, x);
                if name == "isinf_sign" {
                    let is_negative = self.apply(Op::Less, scalar, &[x, constant(scalar, 0.0)]);
                    let sign = self.select(
                        is_negative,
                        Scalar::I32,
                        [1, u64::MAX].map(Operand::Constant),
                    );
                    let value = self.select(holds, Scalar::I32, [Operand::Constant(0), sign]);
                    return Ok(Some(number(Scalar::I32, value)));
                }
                holds
            }
            ("fpclassify", [nan, infinite, normal, subnormal, zero, x]) => {
                let (scalar, x) = self.float_argument(x)?;
                let mut value = self.argument(subnormal, Scalar::I32)?;
                for (class, code) in [
                    ("isnan", nan),
                    ("isinf", infinite),
                    ("isnormal", normal),
                    ("iszero", zero),
                ] {
                    let (holds, code) = (
                        self.is_of_class(class, scalar, x),
                        self.argument(code, Scalar::I32)?,
                    );
                    value = self.select(holds, Scalar::I32, [value, code]);
                }
                return Ok(Some(number(Scalar::I32, value)));
            }
            (
                "isless" | "islessequal" | "isgreater" | "isgreaterequal" | "islessgreater"
                | "isunordered",
                [a, b],
            ) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                let (scalar, a, b) = self.balance(a, b)?;
                self.quiet_comparison(name, scalar, a, b)
            }
            _ => return Ok(None),
        };
        self.convert(number(Scalar::Bool, holds), &Type::INT)
            .map(Some)
    }

    fn float_argument(&mut self, argument: &Expression) -> Translated<(Scalar, Operand)> {
        let value = self.value(argument)?;
        match self.promote(value)? {
            (scalar, operand) if scalar.is_float() => Ok((scalar, operand)),
            _ => unsupported("the classification of an integer"),
        }
    }

    fn is_of_class(&mut self, class: &str, scalar: Scalar, x: Operand) -> Operand {
        let (size, infinity) = (
            self.math("fabs", scalar, &[x]),
            constant(scalar, f64::INFINITY),
        );
        match class {
            "isnan" => {
                let is_number = self.apply(Op::Equal, scalar, &[x, x]);
                self.not(is_number)
            }
            "isinf" | "isinf_sign" => self.apply(Op::Equal, scalar, &[size, infinity]),
            "iszero" => self.apply(Op::Equal, scalar, &[x, constant(scalar, 0.0)]),
            "isnormal" => {
                let least = if scalar == Scalar::F32 {
                    f32::MIN_POSITIVE.into()
                } else {
                    f64::MIN_POSITIVE
                };
                let is_large = self.apply(Op::LessEqual, scalar, &[constant(scalar, least), size]);
                let is_finite = self.apply(Op::Less, scalar, &[size, infinity]);
                self.both(is_large, is_finite)
            }
            "signbit" => {
                let sign = self.math("copysign", scalar, &[constant(scalar, 1.0), x]);
                self.apply(Op::Less, scalar, &[sign, constant(scalar, 0.0)])
            }
            _ => self.apply(Op::Less, scalar, &[size, infinity]),
        }
    }

    fn quiet_comparison(&mut self, name: &str, scalar: Scalar, a: Operand, b: Operand) -> Operand {
        let op = if name.ends_with("equal") || name == "isunordered" {
            Op::LessEqual
        } else {
            Op::Less
        };
        let (less, greater) = (
            self.apply(op, scalar, &[a, b]),
            self.apply(op, scalar, &[b, a]),
        );
        match name {
            "isless" | "islessequal" => less,
            "isgreater" | "isgreaterequal" => greater,
            "islessgreater" => self.either(less, greater),
            _ => {
                let is_ordered = self.either(less, greater);
                self.not(is_ordered)
            }
        }
    }
}
