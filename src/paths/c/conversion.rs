//! Reading and writing variables, and the conversions between types.

use super::expression::{NOTHING, number};
use super::operator::{ZERO, is_long_constant, not_a_number, promoted};
use super::{Item, Place, Translated, Translator, Value, unsupported};
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::program::{Fault, Instruction, Operand};
use crate::paths::types::Type;

impl Translator<'_> {
    pub(super) fn read(&mut self, Item { ty, place }: &Item) -> Translated<Value> {
        let operand = match (*place, ty.scalar()) {
            _ if *ty == Type::Void => return Ok(NOTHING),
            (Place::Value(operand), _) => operand,
            _ if matches!(ty, Type::Unsupported(_)) => return not_a_number(ty),
            (Place::Register(from), _) => self.produce(|to| Instruction::Copy {
                to,
                from: Operand::Register(from),
            }),
            (Place::Memory(address), None) => address,
            (Place::Memory(address), Some(scalar)) => self.produce(|to| Instruction::Load {
                to,
                address,
                scalar,
            }),
            (
                Place::Bits {
                    address,
                    first,
                    width,
                },
                Some(scalar),
            ) => {
                let unit = Scalar::integer_of(scalar.size(), scalar.is_signed());
                let word = self.produce(|to| Instruction::Load {
                    to,
                    address,
                    scalar: unit,
                });
                let above = Operand::Constant((unit.width() - first - width).into());
                let top = self.apply(Op::Shl, unit, &[word, above]);
                let field = self.apply(
                    Op::Shr,
                    unit,
                    &[top, Operand::Constant((unit.width() - width).into())],
                );
                let ty = Type::Number(if width < 32 { Scalar::I32 } else { unit });
                return self.convert(number(unit, field), &ty);
            }
            (Place::Bits { .. }, None) => return not_a_number(ty),
        };
        Ok(Value {
            ty: ty.clone().decayed(),
            operand,
        })
    }

    /// Stores `value`, and returns it as it was stored.
    pub(super) fn assign(&mut self, target: &Item, value: Value) -> Translated<Value> {
        let value = self.convert(value, &target.ty)?;
        let from = value.operand;
        match (target.place, target.ty.scalar()) {
            (Place::Register(to), _) => self.emit(Instruction::Copy { to, from }),
            (Place::Memory(address), Some(scalar)) => {
                self.emit(Instruction::Store {
                    address,
                    value: from,
                    scalar,
                });
            }
            (Place::Memory(to), None) => {
                let size = Operand::Constant(self.size(&target.ty)?);
                self.emit(Instruction::CopyBytes { to, from, size });
            }
            (
                Place::Bits {
                    address,
                    first,
                    width,
                },
                Some(scalar),
            ) => {
                self.store_bits(address, scalar, (first, width), value)?;
                return self.read(target);
            }
            _ => return unsupported("an assignment to something that is not a variable"),
        }
        Ok(value)
    }

    /// Merges `value` into the bit-field that lies in the `unit` at `address`.
    fn store_bits(
        &mut self,
        address: Operand,
        unit: Scalar,
        (first, width): (u32, u32),
        value: Value,
    ) -> Translated<()> {
        let scalar = Scalar::integer_of(unit.size(), false);
        let mask = ((1i128 << width) - 1) << first;
        self.emit(Instruction::Settle {
            address,
            size: scalar.size(),
        });
        let word = self.produce(|to| Instruction::Load {
            to,
            address,
            scalar,
        });
        let kept = self.apply(
            Op::And,
            scalar,
            &[word, Operand::Constant(scalar.wrap(!mask))],
        );
        let new = self.number(value, scalar)?;
        let new = self.apply(Op::Shl, scalar, &[new, Operand::Constant(first.into())]);
        let new = self.apply(
            Op::And,
            scalar,
            &[new, Operand::Constant(scalar.wrap(mask))],
        );
        let value = self.apply(Op::Add, scalar, &[kept, new]);
        self.emit(Instruction::Store {
            address,
            value,
            scalar,
        });
        Ok(())
    }

    pub(super) fn convert(&mut self, value: Value, ty: &Type) -> Translated<Value> {
        let operand = match (&value.ty, ty) {
            (_, Type::Number(scalar)) => self.number(value, *scalar)?,
            (_, Type::Void) => ZERO,
            (Type::Pointer(_), Type::Pointer(_)) => value.operand,
            (Type::Number(_), Type::Pointer(_)) if value.operand == ZERO => ZERO,
            (Type::Number(_), Type::Pointer(_)) => {
                return unsupported("a number used as a pointer");
            }
            (Type::Record(from), Type::Record(to)) if from == to => value.operand,
            _ => return not_a_number(ty),
        };
        Ok(Value {
            ty: ty.clone(),
            operand,
        })
    }

    /// `value` converted to the arithmetic type `to`.
    pub(super) fn number(
        &mut self,
        Value { ty, operand }: Value,
        to: Scalar,
    ) -> Translated<Operand> {
        let from = match ty {
            Type::Number(from) => from,
            Type::Pointer(_) if to == Scalar::Bool => Scalar::Pointer,
            _ if is_long_constant(&ty) && to.is_float() => Scalar::F64,
            _ => return not_a_number(&ty),
        };
        if from == to {
            return Ok(operand);
        }
        if to == Scalar::Bool {
            let is_zero = self.apply(Op::Equal, from, &[operand, ZERO]);
            return Ok(self.not(is_zero));
        }
        if from.is_float() && !to.is_float() {
            self.check_truncation(operand, from, to);
        }
        Ok(self.compute(Operation::convert(from, to), &[operand]))
    }

    fn check_truncation(&mut self, value: Operand, from: Scalar, to: Scalar) {
        let (least, greatest) = to.limits();
        // The greatest float that is too low, and the least that is too high.
        let mut low = from.round((least - 1) as f64);
        if from.number(low) as i128 >= least {
            low = from.at_rank(from.rank(low) - 1);
        }
        let high = from.round((greatest + 1) as f64);
        let above_low = self.apply(Op::Less, from, &[Operand::Constant(low), value]);
        let below_high = self.apply(Op::Less, from, &[value, Operand::Constant(high)]);
        let fits = self.both(above_low, below_high);
        let fails = self.not(fits);
        self.check(fails, Fault::Conversion);
    }

    /// C's integer promotions.
    pub(super) fn promote(&mut self, value: Value) -> Translated<(Scalar, Operand)> {
        let Type::Number(scalar) = value.ty else {
            return not_a_number(&value.ty);
        };
        Ok((promoted(scalar), self.number(value, promoted(scalar))?))
    }
}
