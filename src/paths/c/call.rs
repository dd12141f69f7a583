//! Translates calls: to the file's own functions, and to the library functions that are modelled.

use std::sync::Arc;

use lang_c::ast::{self, BinaryOperator, CallExpression};

use super::expression::{NOTHING, number};
use super::{Expression, Item, Place, Symbol, Translated, Translator, Value, unsupported};
use crate::paths::arithmetic::{Op, Scalar};
use crate::paths::program::{Fault, Instruction, ObjectId, Operand, Terminator};
use crate::paths::types::{Signature, Type};

/// Functions that only write to a stream.
const OUTPUT: [&str; 12] = [
    "printf", "fprintf", "vprintf", "vfprintf", "puts", "fputs", "putchar", "putc", "fputc",
    "fflush", "perror", "fwrite",
];

/// What `assert` calls when it fails, in the various C libraries.
const ASSERTION_FAILURES: [&str; 5] = [
    "__assert_fail",
    "__assert_rtn",
    "__assert_func",
    "__assert",
    "_assert",
];

impl Translator<'_> {
    pub(super) fn call(&mut self, call: &CallExpression) -> Translated<Item> {
        let ast::Expression::Identifier(identifier) = &call.callee.node else {
            let callee = self.value(&call.callee)?;
            return self.invoke(callee, &call.arguments);
        };
        let name = identifier.node.name.as_str();
        if self.lookup(name).is_none() {
            let signature = Signature {
                result: Type::INT,
                parameters: Vec::new(),
            };
            self.declare_function(name, Type::Function(Arc::new(signature)));
        }
        let Some(Symbol::Function(index, ty)) = self.lookup(name).cloned() else {
            let callee = self.value(&call.callee)?;
            return self.invoke(callee, &call.arguments);
        };
        if !self.defined.contains(name)
            && let Some(value) =
                self.library_call(name.trim_start_matches("__builtin_"), &call.arguments)?
        {
            return Ok(value.into());
        }
        self.program.functions[index].is_used = true;
        let operand = Operand::Constant(ObjectId::Function(index).address());
        self.invoke(
            Value {
                ty: ty.decayed(),
                operand,
            },
            &call.arguments,
        )
    }

    fn invoke(&mut self, callee: Value, expressions: &[Expression]) -> Translated<Item> {
        let signature = match &callee.ty {
            Type::Pointer(target) if let Type::Function(signature) = &**target => signature.clone(),
            _ => return unsupported("a call of something that is not a function"),
        };
        let mut arguments = Vec::new();
        // C leaves the order open; this is GCC's on x86.
        for (index, expression) in expressions.iter().enumerate().rev() {
            let value = self.value(expression)?;
            let ty = signature.parameters.get(index).unwrap_or(&value.ty).clone();
            let operand = self.convert(value, &ty)?.operand;
            arguments.push((operand, ty.scalar().unwrap_or(Scalar::Pointer)));
        }
        arguments.reverse();
        let to = self.register();
        self.emit(Instruction::Call {
            to,
            callee: callee.operand,
            arguments,
        });
        // The result is read only if it is used, since a function may fail to return one.
        let place = match signature.result {
            Type::Record(_) => Place::Memory(Operand::Register(to)),
            _ => Place::Register(to),
        };
        Ok(Item {
            ty: signature.result.clone(),
            place,
        })
    }

    pub(super) fn argument(
        &mut self,
        expression: &Expression,
        scalar: Scalar,
    ) -> Translated<Operand> {
        let value = self.value(expression)?;
        match scalar {
            Scalar::Pointer => Ok(self.convert(value, &Type::Void.pointer_to())?.operand),
            _ => self.number(value, scalar),
        }
    }

    /// The result of a library function, or none if it is not modelled.
    fn library_call(&mut self, name: &str, arguments: &[Expression]) -> Translated<Option<Value>> {
        let ending = match (name, arguments) {
            _ if OUTPUT.contains(&name) => {
                arguments.iter().for_each(|argument| self.effect(argument));
                return Ok(Some(NOTHING));
            }
            ("expect", [value, _]) => return self.value(value).map(Some),
            ("abs", [value]) => return self.absolute(value, Scalar::I32).map(Some),
            ("labs" | "llabs" | "imaxabs", [value]) => {
                return self.absolute(value, Scalar::I64).map(Some);
            }
            ("exit", [status]) => Instruction::Exit(Some(self.argument(status, Scalar::I32)?)),
            ("abort", []) => Instruction::Exit(None),
            _ if ASSERTION_FAILURES.contains(&name) => {
                let text = arguments
                    .iter()
                    .find(|a| matches!(a.node, ast::Expression::StringLiteral(_)));
                self.site = text.map_or(self.site, |text| super::site(text.span));
                Instruction::Check {
                    fails: Operand::Constant(1),
                    fault: Fault::Assertion,
                }
            }
            _ => {
                return match self.memory_call(name, arguments)? {
                    None => self.math_call(name, arguments),
                    value => Ok(value),
                };
            }
        };
        self.emit(ending);
        // A block that jumps to itself tells the flow graph that nothing follows.
        let dead_end = self.block();
        self.fall_into(dead_end);
        self.leave(Terminator::Jump(dead_end));
        Ok(Some(NOTHING))
    }

    fn absolute(&mut self, argument: &Expression, scalar: Scalar) -> Translated<Value> {
        let (value, zero) = (self.argument(argument, scalar)?, Operand::Constant(0));
        let negated = self.checked(Op::Sub, scalar, zero, value)?;
        let is_negative = self.apply(Op::Less, scalar, &[value, zero]);
        Ok(number(
            scalar,
            self.select(is_negative, scalar, [value, negated]),
        ))
    }

    fn memory_call(&mut self, name: &str, arguments: &[Expression]) -> Translated<Option<Value>> {
        let operand = match (name, arguments) {
            ("memcpy" | "memmove", [to, from, size]) => {
                let to = self.argument(to, Scalar::Pointer)?;
                let from = self.argument(from, Scalar::Pointer)?;
                let size = self.argument(size, Scalar::U64)?;
                self.emit(Instruction::CopyBytes { to, from, size });
                to
            }
            ("memset", [address, byte, size]) => {
                let address = self.argument(address, Scalar::Pointer)?;
                let byte = self.argument(byte, Scalar::U8)?;
                let size = self.argument(size, Scalar::U64)?;
                self.emit(Instruction::Fill {
                    address,
                    byte,
                    size,
                });
                address
            }
            ("malloc" | "alloca", [size]) => {
                let size = self.argument(size, Scalar::U64)?;
                self.produce(|to| Instruction::Allocate {
                    to,
                    size,
                    zeroed: false,
                })
            }
            ("calloc", [count, size]) => {
                let count = number(Scalar::U64, self.argument(count, Scalar::U64)?);
                let size = self.value(size)?;
                let size = self
                    .arithmetic(&BinaryOperator::Multiply, count, size)?
                    .operand;
                self.produce(|to| Instruction::Allocate {
                    to,
                    size,
                    zeroed: true,
                })
            }
            ("free", [address]) => {
                let address = self.argument(address, Scalar::Pointer)?;
                self.emit(Instruction::Free(address));
                return Ok(Some(NOTHING));
            }
            _ => return Ok(None),
        };
        Ok(Some(Value {
            ty: Type::Void.pointer_to(),
            operand,
        }))
    }
}
