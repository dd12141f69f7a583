//! Arithmetic and comparison, with a check before all that C leaves undefined.
//!
//! A signed `+`, `-` or `*` is always preceded by its check, so the analyses of a path may take
//! its result to be exact.

use lang_c::ast::{BinaryOperator as B, UnaryOperator};

use super::expression::number;
use super::{Translated, Translator, Value, unsupported};
use crate::paths::arithmetic::{Op, Scalar};
use crate::paths::program::{Fault, Operand};
use crate::paths::types::Type;

/// The type of a constant such as `1.0L`, which may be negated and converted to a narrower float.
pub const LONG_DOUBLE: Type = Type::Unsupported("a `long double` constant");

/// The type of such a constant if it is exactly a double, which may also be compared.
pub const SHORT_LONG_DOUBLE: Type = Type::Unsupported("`long double` arithmetic");

pub const ZERO: Operand = Operand::Constant(0);

/// The `+` of `+=`, and so on.
pub fn without_assignment(operator: &B) -> Option<B> {
    Some(match operator {
        B::AssignMultiply => B::Multiply,
        B::AssignDivide => B::Divide,
        B::AssignModulo => B::Modulo,
        B::AssignPlus => B::Plus,
        B::AssignMinus => B::Minus,
        B::AssignShiftLeft => B::ShiftLeft,
        B::AssignShiftRight => B::ShiftRight,
        B::AssignBitwiseAnd => B::BitwiseAnd,
        B::AssignBitwiseXor => B::BitwiseXor,
        B::AssignBitwiseOr => B::BitwiseOr,
        _ => return None,
    })
}

pub fn is_long_constant(ty: &Type) -> bool {
    [LONG_DOUBLE, SHORT_LONG_DOUBLE].contains(ty)
}

pub fn promoted(scalar: Scalar) -> Scalar {
    if scalar.size() < 4 {
        Scalar::I32
    } else {
        scalar
    }
}

/// C's usual arithmetic conversions.
pub fn common(a: Scalar, b: Scalar) -> Scalar {
    let order = |scalar: &Scalar| (scalar.is_float(), scalar.size(), !scalar.is_signed());
    std::cmp::max_by_key(promoted(a), promoted(b), order)
}

/// The type of `c ? a : b`.
pub fn common_type(a: &Type, b: &Type) -> Type {
    match (a, b) {
        (Type::Number(a), Type::Number(b)) => Type::Number(common(*a, *b)),
        (Type::Pointer(target), Type::Pointer(_)) if **target == Type::Void => b.clone(),
        (Type::Number(_), _) | (_, Type::Void) => b.clone(),
        _ => a.clone(),
    }
}

pub fn not_a_number<T>(ty: &Type) -> Translated<T> {
    match ty {
        Type::Unsupported(what) => unsupported(*what),
        Type::Pointer(_) => unsupported("a pointer used as a number"),
        Type::Void => unsupported("the use of a result that is not modelled"),
        _ => unsupported("a conversion between unrelated types"),
    }
}

impl Translator<'_> {
    pub(super) fn prefix(&mut self, operator: &UnaryOperator, value: Value) -> Translated<Value> {
        if *operator == UnaryOperator::Negate {
            let holds = self.number(value, Scalar::Bool)?;
            let fails = self.not(holds);
            return self.convert(number(Scalar::Bool, fails), &Type::INT);
        }
        if is_long_constant(&value.ty) && *operator == UnaryOperator::Minus {
            return Ok(Value {
                operand: self.apply(Op::Negate, Scalar::F64, &[value.operand]),
                ..value
            });
        }
        let (scalar, operand) = self.promote(value)?;
        let result = match operator {
            UnaryOperator::Minus if scalar.is_float() => self.apply(Op::Negate, scalar, &[operand]),
            UnaryOperator::Minus => self.checked(Op::Sub, scalar, ZERO, operand)?,
            UnaryOperator::Complement => {
                self.checked(Op::Xor, scalar, operand, Operand::Constant(scalar.wrap(-1)))?
            }
            _ => operand,
        };
        Ok(number(scalar, result))
    }

    /// Any binary operator that neither assigns nor branches.
    pub(super) fn arithmetic(
        &mut self,
        operator: &B,
        left: Value,
        right: Value,
    ) -> Translated<Value> {
        let op = match operator {
            B::Plus => Op::Add,
            B::Minus => Op::Sub,
            B::Multiply => Op::Mul,
            B::Divide => Op::Div,
            B::Modulo => Op::Rem,
            B::BitwiseAnd => Op::And,
            B::BitwiseOr => Op::Or,
            B::BitwiseXor => Op::Xor,
            B::ShiftLeft => return self.shift(Op::Shl, left, right),
            B::ShiftRight => return self.shift(Op::Shr, left, right),
            _ => return self.comparison(operator, left, right),
        };
        match (&left.ty, &right.ty, op) {
            (Type::Pointer(target), Type::Pointer(_), Op::Sub) => {
                let stride = Operand::Constant(self.size(target)?);
                let bytes = self.apply(Op::Sub, Scalar::I64, &[left.operand, right.operand]);
                Ok(number(
                    Scalar::I64,
                    self.apply(Op::Div, Scalar::I64, &[bytes, stride]),
                ))
            }
            (Type::Number(_), Type::Pointer(_), Op::Add) => self.arithmetic(operator, right, left),
            (Type::Pointer(target), _, Op::Add | Op::Sub) => {
                let size = if **target == Type::Void {
                    1
                } else {
                    self.size(target)? as i64
                };
                let index = self.number(right, Scalar::I64)?;
                let stride = if op == Op::Add { size } else { -size };
                Ok(Value {
                    operand: self.offset(left.operand, index, stride),
                    ..left
                })
            }
            _ => {
                let (scalar, a, b) = self.balance(left, right)?;
                Ok(number(scalar, self.checked(op, scalar, a, b)?))
            }
        }
    }

    /// Converts two numbers to their common type.
    pub(super) fn balance(
        &mut self,
        left: Value,
        right: Value,
    ) -> Translated<(Scalar, Operand, Operand)> {
        match (&left.ty, &right.ty) {
            (Type::Number(a), Type::Number(b)) => {
                let scalar = common(*a, *b);
                Ok((
                    scalar,
                    self.number(left, scalar)?,
                    self.number(right, scalar)?,
                ))
            }
            (Type::Number(_), other) | (other, _) => not_a_number(other),
        }
    }

    pub(super) fn checked(
        &mut self,
        op: Op,
        scalar: Scalar,
        a: Operand,
        b: Operand,
    ) -> Translated<Operand> {
        if scalar.is_float() && !matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Div) {
            return unsupported("an integer operator on a float");
        }
        if matches!(op, Op::Div | Op::Rem) {
            let by_zero = self.apply(Op::Equal, scalar, &[b, ZERO]);
            let fault = if scalar.is_float() {
                Fault::FloatDivisionByZero
            } else {
                Fault::DivisionByZero
            };
            self.check(by_zero, fault);
        }
        let overflows = match op {
            _ if !scalar.is_signed() => ZERO,
            Op::Add => self.apply(Op::AddOverflows, scalar, &[a, b]),
            Op::Sub => self.apply(Op::SubOverflows, scalar, &[a, b]),
            Op::Mul => self.apply(Op::MulOverflows, scalar, &[a, b]),
            Op::Div | Op::Rem => {
                let least = Operand::Constant(scalar.wrap(scalar.limits().0));
                let is_least = self.apply(Op::Equal, scalar, &[a, least]);
                let by_minus_one = self.apply(Op::Equal, scalar, &[b, Operand::Constant(u64::MAX)]);
                self.both(is_least, by_minus_one)
            }
            _ => ZERO,
        };
        self.check(overflows, Fault::Overflow);
        Ok(self.apply(op, scalar, &[a, b]))
    }

    /// Bits shifted out of a signed number are dropped, as GCC and Clang do.
    fn shift(&mut self, op: Op, left: Value, right: Value) -> Translated<Value> {
        let ((scalar, value), (count_type, count)) = (self.promote(left)?, self.promote(right)?);
        let outside = self.outside(count_type, count, (0, u64::from(scalar.width()) - 1));
        self.check(outside, Fault::Shift);
        let count = self.number(number(count_type, count), scalar)?;
        Ok(number(scalar, self.checked(op, scalar, value, count)?))
    }

    fn comparison(&mut self, operator: &B, left: Value, right: Value) -> Translated<Value> {
        let [left, right] = [left, right].map(|value| match value.operand {
            // Comparing in `long double` is no different if the constant is a double anyway.
            constant if value.ty == SHORT_LONG_DOUBLE => number(Scalar::F64, constant),
            _ => value,
        });
        let (scalar, a, b) = match common_type(&left.ty, &right.ty) {
            ty @ Type::Pointer(_) => (
                Scalar::Pointer,
                self.convert(left, &ty)?.operand,
                self.convert(right, &ty)?.operand,
            ),
            _ => self.balance(left, right)?,
        };
        let mut holds = match operator {
            B::Less => self.apply(Op::Less, scalar, &[a, b]),
            B::Greater => self.apply(Op::Less, scalar, &[b, a]),
            B::LessOrEqual => self.apply(Op::LessEqual, scalar, &[a, b]),
            B::GreaterOrEqual => self.apply(Op::LessEqual, scalar, &[b, a]),
            _ => self.apply(Op::Equal, scalar, &[a, b]),
        };
        if *operator == B::NotEquals {
            holds = self.not(holds);
        }
        self.convert(number(Scalar::Bool, holds), &Type::INT)
    }
}
