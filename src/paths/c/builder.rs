//! Appends instructions and blocks to the function being translated, folding constants.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Symbol, Translated, Translator, Unsupported};
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::library::Math;
use crate::paths::program::{
    Block, BlockId, Fault, Instruction, LARGEST_OBJECT, ObjectId, Operand, Register, Site,
    Terminator,
};
use crate::paths::types::Type;

/// A `case` label: the least and greatest value that it takes, if they are understood.
pub struct Case {
    pub values: Option<(u64, u64)>,
    pub target: BlockId,
    pub site: Site,
}

pub struct Switch {
    pub scalar: Scalar,
    pub cases: Vec<Case>,
    pub default: Option<BlockId>,
}

/// The state of one function's translation.
#[derive(Default)]
pub struct Builder {
    pub function: usize,
    pub result: Option<Type>,
    /// None outside a function and in code that is not evaluated, where instructions are dropped.
    pub current: Option<BlockId>,
    pub placed: usize,
    pub registers: u32,
    pub loops: usize,
    pub locals: Vec<(Register, u64)>,
    /// The names that follow a `&` somewhere in the function.
    pub addressed: FxHashSet<String>,
    pub labels: FxHashMap<String, BlockId>,
    pub breaks: Vec<BlockId>,
    pub continues: Vec<BlockId>,
    pub switches: Vec<Switch>,
}

impl Translator<'_> {
    pub(super) fn register(&mut self) -> Register {
        self.builder.registers += 1;
        Register(self.builder.registers - 1)
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        if let Some(block) = self.builder.current {
            self.program.blocks[block]
                .instructions
                .push((instruction, self.site));
        }
    }

    /// Emits an instruction that sets a fresh register.
    pub(super) fn produce(&mut self, instruction: impl FnOnce(Register) -> Instruction) -> Operand {
        let to = self.register();
        self.emit(instruction(to));
        Operand::Register(to)
    }

    /// Turns a failed translation into an instruction that stops the runs which reach it.
    pub(super) fn recover<T>(&mut self, result: Translated<T>) -> Option<T> {
        result.map_err(|Unsupported(what)| self.give_up(what)).ok()
    }

    /// The calls that the code may have made follow as dead code, to keep the flow graph whole.
    fn give_up(&mut self, construct: String) {
        self.emit(Instruction::Unsupported(construct));
        for word in self.source.words(self.visited) {
            if let Some(&Symbol::Function(index, _)) = self.lookup(word) {
                self.program.functions[index].is_used |= Math::named(word).is_none();
                let callee = Operand::Constant(ObjectId::Function(index).address());
                self.produce(|to| Instruction::Call {
                    to,
                    callee,
                    arguments: Vec::new(),
                });
            }
        }
    }

    pub(super) fn block(&mut self) -> BlockId {
        self.program.blocks.push(Block {
            instructions: Vec::new(),
            terminator: Terminator::Return(None),
            function: self.builder.function,
            position: 0,
            head: None,
            leaves: 0,
        });
        self.program.blocks.len() - 1
    }

    /// Ends the current block and carries on in `next`.
    pub(super) fn finish(&mut self, terminator: Terminator, next: BlockId) {
        if let Some(block) = self.builder.current {
            self.program.blocks[block].terminator = terminator;
            self.builder.placed += 1;
            self.program.blocks[next].position = self.builder.placed;
            self.builder.current = Some(next);
        }
    }

    pub(super) fn fall_into(&mut self, block: BlockId) {
        self.finish(Terminator::Jump(block), block);
    }

    /// Ends the current block. What follows is reached only through a label.
    pub(super) fn leave(&mut self, terminator: Terminator) {
        let next = self.block();
        self.finish(terminator, next);
    }

    pub(super) fn branch(&mut self, condition: Operand, targets: [BlockId; 2], next: BlockId) {
        let terminator = match condition {
            Operand::Constant(holds) => Terminator::Jump(targets[holds as usize]),
            Operand::Register(_) => Terminator::Branch {
                condition,
                targets,
                site: self.site,
            },
        };
        self.finish(terminator, next);
    }

    /// Translates code for its type or its constant value, and drops its instructions.
    pub(super) fn unevaluated<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (
            self.builder.current.take(),
            std::mem::replace(&mut self.eager, true),
        );
        let result = translate(self);
        (self.builder.current, self.eager) = outer;
        result
    }

    pub(super) fn compute(&mut self, operation: Operation, operands: &[Operand]) -> Operand {
        let constant = |operand: &Operand| match operand {
            Operand::Constant(bits) => Some(*bits),
            Operand::Register(_) => None,
        };
        match operands.iter().map(constant).collect::<Option<Vec<_>>>() {
            Some(bits) => Operand::Constant(operation.apply(bits.len(), |index| bits[index])),
            None => self.produce(|to| Instruction::Compute {
                to,
                operation,
                operands: operands.into(),
            }),
        }
    }

    pub(super) fn apply(&mut self, op: Op, scalar: Scalar, operands: &[Operand]) -> Operand {
        self.compute(Operation::on(op, scalar), operands)
    }

    pub(super) fn not(&mut self, test: Operand) -> Operand {
        self.apply(Op::Not, Scalar::Bool, &[test])
    }

    pub(super) fn both(&mut self, a: Operand, b: Operand) -> Operand {
        let never = Operand::Constant(0);
        if a == never || b == never {
            never
        } else {
            self.apply(Op::And, Scalar::Bool, &[a, b])
        }
    }

    pub(super) fn either(&mut self, a: Operand, b: Operand) -> Operand {
        self.apply(Op::Or, Scalar::Bool, &[a, b])
    }

    /// `arms[1]` if the test holds, else `arms[0]`.
    pub(super) fn select(&mut self, test: Operand, to: Scalar, arms: [Operand; 2]) -> Operand {
        let operation = Operation::select(Scalar::Bool, to);
        self.compute(operation, &[test, arms[0], arms[1]])
    }

    /// Whether `value` lies below `least` or above `greatest`.
    pub(super) fn outside(&mut self, scalar: Scalar, value: Operand, ends: (u64, u64)) -> Operand {
        let below = self.apply(Op::Less, scalar, &[value, Operand::Constant(ends.0)]);
        let above = self.apply(Op::Less, scalar, &[Operand::Constant(ends.1), value]);
        self.either(below, above)
    }

    pub(super) fn check(&mut self, fails: Operand, fault: Fault) {
        if fails != Operand::Constant(0) {
            self.emit(Instruction::Check { fails, fault });
        }
    }

    pub(super) fn offset(&mut self, base: Operand, index: Operand, stride: i64) -> Operand {
        match (base, index) {
            (_, Operand::Constant(0)) => base,
            (Operand::Constant(base), Operand::Constant(index)) => {
                Operand::Constant(ObjectId::advance(base, index, stride))
            }
            _ => self.produce(|to| Instruction::Offset {
                to,
                base,
                index,
                stride,
            }),
        }
    }

    /// The address of memory for a `ty` that lasts as long as the call.
    pub(super) fn local(&mut self, ty: &Type) -> Translated<Operand> {
        let size = self.size(ty)?;
        if size > LARGEST_OBJECT {
            return super::unsupported("a huge array");
        }
        let address = self.register();
        self.builder.locals.push((address, size));
        Ok(Operand::Register(address))
    }
}
