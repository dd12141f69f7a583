//! Expressions that choose what to evaluate: `&&`, `||`, `?:`, `_Generic` and statement blocks.

use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, BlockItem, ConditionalExpression, GenericAssociation,
    GenericSelection, Statement,
};
use lang_c::span::Node;

use super::expression::{NOTHING, number};
use super::operator;
use super::{Expression, Item, Translated, Translator, Value, unsupported};
use crate::paths::arithmetic::{Op, Scalar};
use crate::paths::program::{Instruction, Operand, Terminator};
use crate::paths::types::Type;

impl Translator<'_> {
    pub(super) fn logical(
        &mut self,
        whole: &Expression,
        binary: &BinaryOperatorExpression,
    ) -> Translated<Value> {
        let holds = if self.eager {
            let op = if binary.operator.node == BinaryOperator::LogicalAnd {
                Op::And
            } else {
                Op::Or
            };
            let operands = [self.test(&binary.lhs)?, self.test(&binary.rhs)?];
            self.apply(op, Scalar::Bool, &operands)
        } else {
            let (no, yes, end, to) = (self.block(), self.block(), self.block(), self.register());
            self.condition(whole, [no, yes], no);
            for (bit, next) in [(0, yes), (1, end)] {
                self.emit(Instruction::Copy {
                    to,
                    from: Operand::Constant(bit),
                });
                self.finish(Terminator::Jump(end), next);
            }
            Operand::Register(to)
        };
        self.convert(number(Scalar::Bool, holds), &Type::INT)
    }

    pub(super) fn conditional(&mut self, conditional: &ConditionalExpression) -> Translated<Value> {
        let ConditionalExpression {
            condition,
            then_expression,
            else_expression,
        } = conditional;
        if self.eager {
            let holds = self.test(condition)?;
            let (yes, no) = (self.value(then_expression)?, self.value(else_expression)?);
            let ty = operator::common_type(&yes.ty, &no.ty);
            let arms = [
                self.convert(no, &ty)?.operand,
                self.convert(yes, &ty)?.operand,
            ];
            let operand = self.select(holds, ty.scalar().unwrap_or(Scalar::Pointer), arms);
            return Ok(Value { ty, operand });
        }
        let (yes, no, end, to) = (self.block(), self.block(), self.block(), self.register());
        self.condition(condition, [no, yes], yes);
        // The type is known only after both arms, so each is then reopened to convert its value.
        let arms = [(then_expression, no), (else_expression, end)].map(|(arm, next)| {
            let value = self.value(arm);
            let arm = (self.recover(value), self.builder.current);
            self.finish(Terminator::Jump(end), next);
            arm
        });
        let types = arms
            .iter()
            .filter_map(|(value, _)| Some(value.as_ref()?.ty.clone()));
        let ty = types
            .reduce(|a, b| operator::common_type(&a, &b))
            .unwrap_or(Type::Void);
        let after = self.builder.current;
        for (value, block) in arms {
            self.builder.current = block;
            let converted = value.map(|value| self.convert(value, &ty)).transpose();
            if let Some(Value { operand: from, .. }) = self.recover(converted).flatten() {
                self.emit(Instruction::Copy { to, from });
            }
        }
        self.builder.current = after;
        Ok(Value {
            ty,
            operand: Operand::Register(to),
        })
    }

    pub(super) fn generic(&mut self, selection: &GenericSelection) -> Translated<Item> {
        let own = self.type_of(&selection.expression)?.decayed();
        let (mut matching, mut default) = (Vec::new(), None);
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Default(expression) => default = Some(expression),
                GenericAssociation::Type(Node { node, .. }) => {
                    matching.extend(
                        (self.type_name(&node.type_name) == own).then_some(&node.expression),
                    );
                }
            }
        }
        match (&matching[..], default) {
            (&[chosen], _) | (&[], Some(chosen)) => self.item(chosen),
            _ => unsupported("this `_Generic`"),
        }
    }

    /// GNU C's `({ …; value; })`.
    pub(super) fn statement_value(&mut self, statement: &Node<Statement>) -> Translated<Value> {
        let Statement::Compound(items) = &statement.node else {
            return Ok(NOTHING);
        };
        if let Some((last, others)) = items.split_last()
            && let BlockItem::Statement(last) = &last.node
            && let Statement::Expression(Some(last)) = &last.node
        {
            self.block_items(others);
            return self.value(last);
        }
        self.block_items(items);
        Ok(NOTHING)
    }
}
