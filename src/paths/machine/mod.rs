//! Runs the function under test on one input, in C's own arithmetic and symbolically at once.
//!
//! Every value has its bits, and also its node in the graph if it depends on the inputs. Each
//! choice that depends on the inputs is recorded as a [`Decision`]. The nodes depend on earlier
//! decisions alone, so all inputs that satisfy a run's decisions repeat that run's path.

mod control;
mod memory;
mod pointer;
mod run;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::memory::Object;
pub use self::run::{Bound, Decision, End, Kind, Output, Run, Side};
use super::Settings;
use super::arithmetic::{Op, Operation, Scalar};
use super::graph::{Condition, Graph, NodeId};
use super::inputs::{Assignment, Inputs};
use super::program::{BlockId, Fault, Instruction, ObjectId, Operand, Register, Site, Subject};
use crate::budget::{Budget, Stop};

/// A run is given up after this many instructions.
const MOST_STEPS: u64 = 20_000_000;

/// Past a bound the rest of a run is only a bonus, so it gets this many instructions.
const STEPS_PAST_BOUND: u64 = 300_000;

/// Beyond this many symbolic operations a run carries on without them: no query that large
/// would be answered.
const LONGEST_TRACE: usize = 10_000;

/// The operations still traced past a bound, in the hope of a branch that nothing else reaches.
const TRACE_PAST_BOUND: usize = 1_000;

/// The work of setting up a run, of one step, and of tracing one operation.
const RUN_WORK: u64 = 300;
const STEP_WORK: u64 = 3;
const TRACE_WORK: u64 = 25;

const DEEPEST_CALLS: usize = 2_000;

#[derive(Clone, Copy, Debug)]
struct Value {
    bits: u64,
    node: Option<NodeId>,
}

impl From<u64> for Value {
    fn from(bits: u64) -> Self {
        Self { bits, node: None }
    }
}

/// A step that may end the run.
type Step<T = ()> = Result<T, End>;

struct Frame {
    block: BlockId,
    next: usize,
    registers: Vec<Option<Value>>,
    /// The caller's register for the result.
    result: Register,
    locals: Vec<ObjectId>,
    /// For each loop, the rounds in which the inputs decided whether to leave it.
    rounds: Vec<usize>,
    /// The loops in whose current round they did, as in [`super::program::Block::leaves`].
    steered: u64,
    has_decided: bool,
}

/// What all the runs of a function share.
pub struct Laboratory<'a> {
    pub subject: &'a Subject,
    pub settings: &'a Settings,
    pub graph: Graph,
    pub inputs: Inputs,
}

impl<'a> Laboratory<'a> {
    pub fn new(subject: &'a Subject, settings: &'a Settings) -> Self {
        Self {
            subject,
            settings,
            graph: Graph::default(),
            inputs: Inputs::new(subject),
        }
    }

    /// Runs the function and records its decisions.
    pub fn trace(&mut self, assignment: &Assignment, budget: &Budget) -> Result<Run, Stop> {
        self.run(assignment, true, budget)
    }

    /// A quick look at where an input leads, without decisions.
    pub fn probe(&mut self, assignment: &Assignment, budget: &Budget) -> Result<Run, Stop> {
        self.run(assignment, false, budget)
    }

    fn run(
        &mut self,
        assignment: &Assignment,
        is_tracing: bool,
        budget: &Budget,
    ) -> Result<Run, Stop> {
        let mut machine = Machine {
            subject: self.subject,
            settings: self.settings,
            graph: &mut self.graph,
            inputs: &mut self.inputs,
            frames: Vec::new(),
            objects: FxHashMap::default(),
            allocated: 0,
            site: Site::default(),
            is_tracing,
            traced: 0,
            checked: FxHashSet::default(),
            trace_limit: LONGEST_TRACE,
            steps: 0,
            step_limit: if is_tracing {
                MOST_STEPS
            } else {
                STEPS_PAST_BOUND
            },
            budget,
            run: Run::new(assignment.clone()),
        };
        machine.run.end = machine.call_subject().err().unwrap_or(End::Returned);
        budget.spend(RUN_WORK + TRACE_WORK * machine.traced as u64)?;
        Ok(machine.finish())
    }
}

struct Machine<'a> {
    subject: &'a Subject,
    settings: &'a Settings,
    graph: &'a mut Graph,
    inputs: &'a mut Inputs,
    frames: Vec<Frame>,
    objects: FxHashMap<ObjectId, Object>,
    allocated: usize,
    site: Site,
    is_tracing: bool,
    traced: usize,
    trace_limit: usize,
    /// The conditions of the decisions so far that are not branches, which need no repeating.
    checked: FxHashSet<NodeId>,
    steps: u64,
    step_limit: u64,
    budget: &'a Budget,
    run: Run,
}

impl Machine<'_> {
    fn frame(&mut self) -> &mut Frame {
        self.frames
            .last_mut()
            .expect("instructions run within a call")
    }

    fn try_get(&mut self, operand: Operand) -> Option<Value> {
        match operand {
            Operand::Constant(bits) => Some(bits.into()),
            Operand::Register(register) => self.frame().registers[register.0 as usize],
        }
    }

    /// Variables are read through `Copy`, which checks them; other registers are always set.
    fn get(&mut self, operand: Operand) -> Value {
        self.try_get(operand).unwrap_or(0.into())
    }

    fn set(&mut self, register: Register, value: Value) {
        self.frame().registers[register.0 as usize] = Some(value);
    }

    fn unsupported<T>(&self, construct: &str) -> Step<T> {
        Err(End::Unknown(
            format!("{construct} is not supported"),
            self.site,
        ))
    }

    fn uninitialized<T>(&self) -> Step<T> {
        Err(End::Unknown(
            "an uninitialised value is read".to_owned(),
            self.site,
        ))
    }

    fn perform(&mut self, instruction: &Instruction) -> Step {
        let (to, value) = match *instruction {
            Instruction::Compute {
                to,
                operation,
                ref operands,
            } => {
                let values: SmallVec<[_; 3]> = operands.iter().map(|o| self.get(*o)).collect();
                (to, self.compute(operation, &values))
            }
            Instruction::Copy { to, from } => (
                to,
                self.try_get(from)
                    .map_or_else(|| self.uninitialized(), Ok)?,
            ),
            Instruction::Offset {
                to,
                base,
                index,
                stride,
            } => {
                let (base, index) = (self.get(base), self.get(index));
                (to, self.offset(base, index, stride)?)
            }
            Instruction::Load {
                to,
                address,
                scalar,
            } => {
                let address = self.get(address);
                (to, self.load(address, scalar)?)
            }
            Instruction::Allocate { to, size, zeroed } => {
                let size = self.get(size);
                (to, self.allocate(size, zeroed)?.address().into())
            }
            _ => return self.act(instruction),
        };
        self.set(to, value);
        Ok(())
    }

    /// Performs an instruction that has no value.
    fn act(&mut self, instruction: &Instruction) -> Step {
        match *instruction {
            Instruction::Store {
                address,
                value,
                scalar,
            } => {
                let [address, value] = [address, value].map(|operand| self.get(operand));
                self.store(address, value, scalar)
            }
            Instruction::CopyBytes { to, from, size } => {
                let [to, from, size] = [to, from, size].map(|operand| self.get(operand));
                self.copy_bytes(to, from, size)
            }
            Instruction::Fill {
                address,
                byte,
                size,
            } => {
                let [address, byte, size] = [address, byte, size].map(|operand| self.get(operand));
                self.fill(address, byte, size)
            }
            Instruction::Settle { address, size } => {
                let address = self.get(address);
                self.settle(address, size)
            }
            Instruction::Free(address) => {
                let address = self.get(address);
                self.free(address)
            }
            Instruction::Call {
                to,
                callee,
                ref arguments,
            } => self.call(to, callee, arguments),
            Instruction::Check { fails, fault } => {
                let fails = self.get(fails);
                self.check(fails, fault)
            }
            Instruction::Assume(holds) => {
                let holds = self.get(holds);
                if self.decide(holds, Kind::Assumption) {
                    Ok(())
                } else {
                    Err(End::Excluded)
                }
            }
            Instruction::Exit(status) => Err(End::Exited(status.map(|s| self.get(s).bits as i32))),
            Instruction::Unsupported(ref construct) => self.unsupported(construct),
            _ => {
                self.run.reaches_line = true;
                Ok(())
            }
        }
    }

    fn compute(&mut self, operation: Operation, operands: &[Value]) -> Value {
        let bits = operation.apply(operands.len(), |index| operands[index].bits);
        self.run.uses_library |= matches!(operation.op, Op::Math(math) if !math.is_exact());
        if !self.is_tracing || operands.iter().all(|operand| operand.node.is_none()) {
            return bits.into();
        }
        let nodes = operands.iter().enumerate().map(|(index, operand)| {
            let is_choice = operation.op == Op::Select && index > 0;
            self.node(
                *operand,
                if is_choice {
                    operation.to
                } else {
                    operation.from
                },
            )
        });
        let nodes: SmallVec<[_; 3]> = nodes.collect();
        self.count_traced(operands.len().div_ceil(8));
        Value {
            bits,
            node: Some(self.graph.apply(operation, &nodes)),
        }
    }

    fn apply(&mut self, op: Op, scalar: Scalar, operands: &[Value]) -> Value {
        self.compute(Operation::on(op, scalar), operands)
    }

    fn node(&mut self, value: Value, scalar: Scalar) -> NodeId {
        value
            .node
            .unwrap_or_else(|| self.graph.constant(scalar, value.bits))
    }

    /// The node of `value`, as long as the run is being traced.
    fn symbolic(&self, value: Value) -> Option<NodeId> {
        value.node.filter(|_| self.is_tracing)
    }

    fn count_traced(&mut self, operations: usize) {
        self.traced += operations;
        if self.traced > self.trace_limit {
            self.is_tracing = false;
            self.pass_bound(self.site, false);
        }
    }

    fn block(&self) -> BlockId {
        self.frames
            .last()
            .map_or(self.subject.body().entry, |frame| frame.block)
    }

    /// Returns the truth of `test`, and records it if it depends on the inputs.
    fn decide(&mut self, test: Value, kind: Kind) -> bool {
        let holds = test.bits != 0;
        if let Some(node) = self.symbolic(test)
            && (kind == Kind::Branch || self.is_news(node, kind))
        {
            let (block, condition) = (self.block(), Condition { node, holds });
            self.run.decisions.push(Decision {
                condition,
                kind,
                site: self.site,
                block,
            });
            self.count_traced(1);
        }
        holds
    }

    /// A test that has been passed needs no second decision. One that a run may fail and carry on
    /// from constrains nothing, so it settles nothing either.
    fn is_news(&mut self, node: NodeId, kind: Kind) -> bool {
        if kind.is_binding() {
            self.checked.insert(node)
        } else {
            !self.checked.contains(&node)
        }
    }

    fn check(&mut self, fails: Value, fault: Fault) -> Step {
        if !self.decide(fails, Kind::Check(fault)) {
            return Ok(());
        }
        if !self.run.faults.contains(&(self.site, fault)) {
            self.run.faults.push((self.site, fault));
        }
        if fault.is_fatal() {
            Err(End::Fault(fault, self.site))
        } else {
            Ok(())
        }
    }
}
