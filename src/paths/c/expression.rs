//! Translates expressions: names, members, subscripts, addresses and assignments.

use std::sync::Arc;

use lang_c::ast::{
    self, BinaryOperator, BinaryOperatorExpression, Constant, FloatFormat, Initializer,
    MemberExpression, MemberOperator, UnaryOperator, UnaryOperatorExpression,
};
use lang_c::span::Node;

use super::declaration::Usage;
use super::operator::{self, LONG_DOUBLE, SHORT_LONG_DOUBLE};
use super::statement::is_logical;
use super::{
    Expression, Item, Place, Symbol, Translated, Translator, Value, literal, site, unsupported,
};
use crate::number::Rational;
use crate::paths::arithmetic::Scalar;
use crate::paths::program::{Fault, ObjectId, Operand};
use crate::paths::types::{Field, Type};

pub const NOTHING: Value = Value {
    ty: Type::Void,
    operand: Operand::Constant(0),
};

pub fn number(scalar: Scalar, operand: Operand) -> Value {
    Value {
        ty: Type::Number(scalar),
        operand,
    }
}

impl Translator<'_> {
    /// On failure the site stays at the innermost expression, which is the one to blame.
    pub(super) fn item(&mut self, expression: &Expression) -> Translated<Item> {
        let outer = std::mem::replace(&mut self.site, site(expression.span));
        let item = self.item_here(expression)?;
        self.site = outer;
        Ok(item)
    }

    pub(super) fn value(&mut self, expression: &Expression) -> Translated<Value> {
        let outer = std::mem::replace(&mut self.site, site(expression.span));
        let item = self.item_here(expression)?;
        let value = self.read(&item)?;
        self.site = outer;
        Ok(value)
    }

    /// Whether the expression is not zero.
    pub(super) fn test(&mut self, expression: &Expression) -> Translated<Operand> {
        let value = self.value(expression)?;
        self.number(value, Scalar::Bool)
    }

    pub(super) fn type_of(&mut self, expression: &Expression) -> Translated<Type> {
        Ok(self.unevaluated(|this| this.item(expression))?.ty)
    }

    pub(super) fn integer_constant(&mut self, expression: &Expression) -> Translated<i128> {
        match self.unevaluated(|this| this.value(expression))? {
            Value {
                ty: Type::Number(scalar),
                operand: Operand::Constant(bits),
            } if !scalar.is_float() => Ok(scalar.rank(bits)),
            _ => unsupported("an expression that is not constant"),
        }
    }

    fn item_here(&mut self, expression: &Expression) -> Translated<Item> {
        use ast::Expression as E;
        let size = |bytes| number(Scalar::U64, Operand::Constant(bytes));
        let value = match &expression.node {
            E::Identifier(identifier) => return self.identifier(&identifier.node.name),
            E::StringLiteral(pieces) => return self.string(&pieces.node),
            E::Member(member) => return self.member(&member.node),
            E::Call(call) => return self.call(&call.node),
            E::UnaryOperator(unary) => return self.unary(&unary.node),
            E::BinaryOperator(binary) if is_logical(&binary.node.operator.node) => {
                self.logical(expression, &binary.node)?
            }
            E::BinaryOperator(binary) => return self.binary(&binary.node),
            E::Conditional(conditional) => self.conditional(&conditional.node)?,
            E::GenericSelection(selection) => return self.generic(&selection.node),
            E::Statement(statement) => self.scoped(|this| this.statement_value(statement))?,
            E::Constant(constant) => constant_value(&constant.node)?,
            E::Cast(cast) => match self.type_name(&cast.node.type_name) {
                Type::Void => self.item(&cast.node.expression).map(|_| NOTHING)?,
                ty => self
                    .value(&cast.node.expression)
                    .and_then(|value| self.convert(value, &ty))?,
            },
            E::Comma(list) => {
                let Some((last, others)) = list.split_last() else {
                    return Ok(NOTHING.into());
                };
                others.iter().for_each(|other| self.effect(other));
                return self.item(last);
            }
            E::CompoundLiteral(literal) => {
                let list = Initializer::List(literal.node.initializer_list.clone());
                let initializer = Node::new(list, literal.span);
                let ty = self.type_name(&literal.node.type_name);
                let ty = self.completed(ty, Some(&initializer))?;
                let item = Item {
                    place: Place::Memory(self.local(&ty)?),
                    ty,
                };
                return self.initialize(&item, &initializer).map(|()| item);
            }
            E::SizeOfTy(of) => {
                let ty = self.type_name(&of.node.0);
                size(self.size(&ty)?)
            }
            E::SizeOfVal(of) => size(self.type_of(&of.node.0).and_then(|ty| self.size(&ty))?),
            E::AlignOf(_) => return unsupported("`_Alignof`"),
            E::OffsetOf(_) => return unsupported("`offsetof`"),
            E::VaArg(_) => return unsupported("`va_arg`"),
        };
        Ok(value.into())
    }

    pub(super) fn identifier(&mut self, name: &str) -> Translated<Item> {
        let at = |object: ObjectId| Place::Memory(Operand::Constant(object.address()));
        match self.lookup(name).cloned() {
            Some(Symbol::Item(item)) => Ok(item),
            Some(Symbol::Static(index)) => {
                self.usage[index].is_used = true;
                let ty = self.program.statics[index].ty.clone();
                Ok(Item {
                    ty,
                    place: at(ObjectId::Static(index)),
                })
            }
            Some(Symbol::Function(index, ty)) => {
                self.program.functions[index].is_used = true;
                self.program.functions[index].has_address_taken = true;
                Ok(Item {
                    ty,
                    place: at(ObjectId::Function(index)),
                })
            }
            Some(Symbol::Unsupported(what)) => unsupported(what),
            Some(Symbol::Type(..)) | None => unsupported(format!("the undeclared name `{name}`")),
        }
    }

    fn string(&mut self, pieces: &[String]) -> Translated<Item> {
        let Some(bytes) = literal::string(pieces) else {
            return unsupported("a wide string");
        };
        let ty = Type::Array(
            Arc::new(Type::Number(literal::CHAR)),
            Some(bytes.len() as u64),
        );
        let usage = Usage {
            is_const: true,
            is_defined: true,
            ..Usage::default()
        };
        let index = self.new_static("", ty.clone(), usage);
        self.program.statics[index].image = bytes;
        Ok(Item {
            ty,
            place: Place::Memory(Operand::Constant(ObjectId::Static(index).address())),
        })
    }

    fn member(&mut self, member: &MemberExpression) -> Translated<Item> {
        let parent = match member.operator.node {
            MemberOperator::Direct => self.item(&member.expression)?,
            MemberOperator::Indirect => dereference(self.value(&member.expression)?)?,
        };
        self.size(&parent.ty)?;
        let name = &member.identifier.node.name;
        if let (Type::Record(record), Place::Memory(address)) = (&parent.ty, parent.place)
            && let Some(field) = self.program.records.field(*record, name)
        {
            return Ok(self.field_at(address, field));
        }
        unsupported(format!("the unknown member `{name}`"))
    }

    pub(super) fn field_at(&mut self, address: Operand, field: Field) -> Item {
        let address = self.offset(address, Operand::Constant(field.offset), 1);
        let place = match field.bits {
            Some((first, width)) => Place::Bits {
                address,
                first,
                width,
            },
            None => Place::Memory(address),
        };
        Item {
            ty: field.ty,
            place,
        }
    }

    /// `array[index]`. Only an address may be taken one past the end.
    fn subscript(
        &mut self,
        binary: &BinaryOperatorExpression,
        is_access: bool,
    ) -> Translated<Item> {
        let array = self.item(&binary.lhs)?;
        let (base, index) = (self.read(&array)?, self.value(&binary.rhs)?);
        if let (Type::Array(_, Some(length @ 1..)), true) = (&array.ty, is_access) {
            let index = self.number(index.clone(), Scalar::I64)?;
            let outside = self.outside(Scalar::I64, index, (0, length - 1));
            self.check(outside, Fault::Index);
        }
        dereference(self.arithmetic(&BinaryOperator::Plus, base, index)?)
    }

    /// Notes that the variable which `target` is part of may change.
    fn note_change(&mut self, target: &Expression) {
        match &target.node {
            ast::Expression::Member(member) => self.note_change(&member.node.expression),
            ast::Expression::BinaryOperator(binary) => self.note_change(&binary.node.lhs),
            ast::Expression::UnaryOperator(unary) => self.note_change(&unary.node.operand),
            ast::Expression::Identifier(identifier) => {
                if let Some(&Symbol::Static(index)) = self.lookup(&identifier.node.name) {
                    self.usage[index].is_changed = true;
                }
            }
            _ => {}
        }
    }

    fn unary(&mut self, unary: &UnaryOperatorExpression) -> Translated<Item> {
        use UnaryOperator as U;
        let (operator, operand) = (&unary.operator.node, &*unary.operand);
        let value = match operator {
            U::Indirection => return dereference(self.value(operand)?),
            U::Address => self.address(operand)?,
            U::Plus | U::Minus | U::Complement | U::Negate => {
                let value = self.value(operand)?;
                self.prefix(operator, value)?
            }
            U::PreIncrement | U::PostIncrement | U::PreDecrement | U::PostDecrement => {
                self.note_change(operand);
                let target = self.item(operand)?;
                let old = self.read(&target)?;
                let is_up = matches!(operator, U::PreIncrement | U::PostIncrement);
                let step = if is_up {
                    BinaryOperator::Plus
                } else {
                    BinaryOperator::Minus
                };
                let new = self.arithmetic(
                    &step,
                    old.clone(),
                    number(Scalar::I32, Operand::Constant(1)),
                )?;
                let new = self.assign(&target, new)?;
                if matches!(operator, U::PreIncrement | U::PreDecrement) {
                    new
                } else {
                    old
                }
            }
        };
        Ok(value.into())
    }

    fn address(&mut self, operand: &Expression) -> Translated<Value> {
        let item = match &operand.node {
            // Like the name of an array, this is how a table is passed to be read.
            ast::Expression::BinaryOperator(binary)
                if binary.node.operator.node == BinaryOperator::Index =>
            {
                self.subscript(&binary.node, false)?
            }
            _ => {
                self.note_change(operand);
                self.item(operand)?
            }
        };
        match item.place {
            Place::Memory(operand) => Ok(Value {
                ty: item.ty.pointer_to(),
                operand,
            }),
            _ => unsupported("the address of something that has none"),
        }
    }

    fn binary(&mut self, binary: &BinaryOperatorExpression) -> Translated<Item> {
        let operator = &binary.operator.node;
        let compound = operator::without_assignment(operator);
        if *operator == BinaryOperator::Index {
            return self.subscript(binary, true);
        }
        if *operator != BinaryOperator::Assign && compound.is_none() {
            let (left, right) = (self.value(&binary.lhs)?, self.value(&binary.rhs)?);
            return Ok(self.arithmetic(operator, left, right)?.into());
        }
        self.note_change(&binary.lhs);
        let mut value = self.value(&binary.rhs)?;
        if compound.is_none() && is_errno(&binary.lhs) {
            return Ok(value.into());
        }
        let target = self.item(&binary.lhs)?;
        if let Some(operator) = compound {
            let old = self.read(&target)?;
            value = self.arithmetic(&operator, old, value)?;
        }
        Ok(self.assign(&target, value)?.into())
    }
}

fn constant_value(constant: &Constant) -> Translated<Value> {
    let Some((scalar, bits)) = literal::constant(constant) else {
        return unsupported("this constant");
    };
    let ty = match constant {
        Constant::Float(float) if float.suffix.format == FloatFormat::LongDouble => {
            let is_double = Rational::parse_decimal(&float.number).ok()
                == Rational::from_f64(scalar.number(bits));
            if is_double && scalar.number(bits).is_finite() {
                SHORT_LONG_DOUBLE
            } else {
                LONG_DOUBLE
            }
        }
        _ => Type::Number(scalar),
    };
    Ok(Value {
        ty,
        operand: Operand::Constant(bits),
    })
}

fn dereference(pointer: Value) -> Translated<Item> {
    match pointer.ty {
        Type::Pointer(target) => Ok(Item {
            ty: Type::clone(&target),
            place: Place::Memory(pointer.operand),
        }),
        _ => unsupported("indirection through something that is not a pointer"),
    }
}

/// Whether this is what `errno` expands to. Setting it has no effect, as it cannot be read.
fn is_errno(target: &Expression) -> bool {
    let ast::Expression::UnaryOperator(unary) = &target.node else {
        return false;
    };
    let ast::Expression::Call(call) = &unary.node.operand.node else {
        return false;
    };
    matches!(&call.node.callee.node, ast::Expression::Identifier(identifier)
        if matches!(&*identifier.node.name, "__errno_location" | "__error" | "__errno" | "_errno"))
}
