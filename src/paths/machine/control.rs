//! Branches, loops and calls.
//!
//! Only rounds and recursive calls that the inputs decide on count towards the bound, so a loop
//! over a table always runs to its end.

use super::{
    Bound, DEEPEST_CALLS, End, Frame, Kind, Machine, STEP_WORK, STEPS_PAST_BOUND, Side, Step,
    TRACE_PAST_BOUND, Value,
};
use crate::paths::arithmetic::{Operation, Scalar};
use crate::paths::program::{BlockId, Body, ObjectId, Operand, Register, Site, Terminator};
use crate::paths::types::Type;

impl Machine<'_> {
    pub(super) fn call_subject(&mut self) -> Step {
        let body = self.subject.body();
        self.site = body.site;
        let mut arguments = Vec::new();
        for (index, parameter) in body.parameters.iter().enumerate() {
            let address = ObjectId::Region(index).address().into();
            arguments.push(match parameter.ty.clone().decayed() {
                Type::Unsupported(what) => return self.unsupported(what),
                ty if let Some(scalar) = ty.scalar() => (self.load(address, scalar)?, scalar),
                _ => (address, Scalar::Pointer),
            });
        }
        let mut result = None;
        for function in [self.subject.preconditions, self.subject.body] {
            self.enter(function, &arguments, Register(0))?;
            result = self.execute()?;
        }
        self.keep_result(&body.result, result)
    }

    /// Runs until the outermost call returns.
    fn execute(&mut self) -> Step<Option<Value>> {
        loop {
            self.steps += 1;
            // A run that the budget ends is dropped, since the budget will refuse again.
            if self.steps > self.step_limit || self.budget.spend(STEP_WORK).is_err() {
                return Err(End::Unknown("the run is too long".to_owned(), self.site));
            }
            let subject = self.subject;
            let frame = self.frame();
            let block = &subject.program.blocks[frame.block];
            frame.next += 1;
            if let Some((instruction, site)) = block.instructions.get(frame.next - 1) {
                self.site = *site;
                self.perform(instruction)?;
                continue;
            }
            match block.terminator {
                Terminator::Jump(target) => self.jump(target),
                Terminator::Branch {
                    condition,
                    targets,
                    site,
                } => {
                    self.site = site;
                    let holds = self.branch(condition, block.leaves);
                    self.jump(targets[usize::from(holds)]);
                }
                Terminator::Return(operand) => {
                    let value = operand.map(|operand| self.get(operand));
                    let to = self.leave();
                    match self.frames.last_mut() {
                        Some(caller) => caller.registers[to.0 as usize] = value,
                        None => return Ok(value),
                    }
                }
            }
        }
    }

    fn branch(&mut self, condition: Operand, leaves: u64) -> bool {
        let test = self.get(condition);
        let holds = self.decide(test, Kind::Branch);
        let frame = self.frame();
        if test.node.is_some() {
            frame.steered |= leaves;
            frame.has_decided = true;
        }
        let side = Side {
            block: frame.block,
            holds,
        };
        self.run.sides.insert(side);
        holds
    }

    fn jump(&mut self, target: BlockId) {
        let blocks = &self.subject.program.blocks;
        let frame = self.frame();
        let from = std::mem::replace(&mut frame.block, target);
        frame.next = 0;
        let Some((number, site)) = blocks[target].head else {
            return;
        };
        let bit = 1 << (number % 64);
        let goes_round = blocks[target].position <= blocks[from].position;
        let rounds = frame.rounds[number] + usize::from(frame.steered & bit != 0);
        frame.rounds[number] = if goes_round { rounds } else { 0 };
        frame.steered &= !bit;
        if goes_round && rounds > self.settings.unroll {
            self.pass_bound(site, true);
        }
    }

    pub(super) fn pass_bound(&mut self, site: Site, is_unroll: bool) {
        if self.run.bound.is_none() {
            let (block, decisions) = (self.block(), self.run.decisions.len());
            self.run.bound = Some(Bound {
                site,
                block,
                decisions,
                is_unroll,
            });
            self.trace_limit = self.traced + TRACE_PAST_BOUND;
            if is_unroll {
                self.step_limit = self.step_limit.min(self.steps + STEPS_PAST_BOUND);
            }
        }
    }

    pub(super) fn call(
        &mut self,
        result: Register,
        callee: Operand,
        operands: &[(Operand, Scalar)],
    ) -> Step {
        let callee = self.get(callee);
        let (ObjectId::Function(function), 0) = ObjectId::locate(self.resolve(callee)?.bits) else {
            return self.unsupported("a call through a pointer that is an input");
        };
        let arguments: Vec<_> = operands
            .iter()
            .map(|(o, scalar)| (self.get(*o), *scalar))
            .collect();
        let blocks = &self.subject.program.blocks;
        let recurs = |frame: &&Frame| frame.has_decided && blocks[frame.block].function == function;
        if self.is_tracing && self.frames.iter().filter(recurs).count() > self.settings.unroll {
            self.pass_bound(self.site, true);
        }
        self.enter(function, &arguments, result)
    }

    fn enter(&mut self, function: usize, arguments: &[(Value, Scalar)], result: Register) -> Step {
        let function = &self.subject.program.functions[function];
        let Some(body) = &function.body else {
            let reason = format!("`{}` is not defined in the file", function.name);
            return Err(End::Unknown(reason, self.site));
        };
        if self.frames.len() > DEEPEST_CALLS {
            return Err(End::Unknown(
                "the calls nest too deeply".to_owned(),
                self.site,
            ));
        }
        let mut registers = self.receive(body, arguments)?;
        let mut locals = Vec::new();
        for (register, size) in &body.locals {
            let object = self.allocate((*size).into(), false)?;
            registers[register.0 as usize] = Some(object.address().into());
            locals.push(object);
        }
        let (block, rounds) = (body.entry, vec![0; body.loops]);
        self.frames.push(Frame {
            block,
            next: 0,
            registers,
            result,
            locals,
            rounds,
            steered: 0,
            has_decided: false,
        });
        Ok(())
    }

    /// The registers of a new call. Without a prototype, arguments still need converting.
    fn receive(&mut self, body: &Body, arguments: &[(Value, Scalar)]) -> Step<Vec<Option<Value>>> {
        let mut registers = vec![None; body.registers];
        for (index, parameter) in body.parameters.iter().enumerate() {
            let to = parameter.ty.scalar().unwrap_or(Scalar::Pointer);
            let kind = |s: Scalar| (s.is_float(), s == Scalar::Bool, s == Scalar::Pointer);
            registers[index] = Some(match arguments.get(index) {
                Some(&(value, from)) if from == to => value,
                Some(&(value, from)) if kind(from) == kind(to) => {
                    self.compute(Operation::convert(from, to), &[value])
                }
                _ => return self.unsupported("a call whose arguments do not match the definition"),
            });
        }
        Ok(registers)
    }

    /// Ends the current call, and returns the register for its result.
    fn leave(&mut self) -> Register {
        let frame = self.frames.pop().expect("instructions run within a call");
        frame
            .locals
            .iter()
            .for_each(|object| drop(self.objects.remove(object)));
        frame.result
    }
}
