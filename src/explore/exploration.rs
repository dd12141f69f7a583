//! A problem, the steps that a person has taken on it, and the way back.
//!
//! The restrictions of `state` are always the formulas of `steps`, in the same order.

use super::numerals;
use super::solutions::Solution;
use crate::budget::{Budget, Stop};
use crate::formats::Problem;
use crate::narrow::{Cause, End, Span, State, membership};
use crate::number::{Rational, Rounding};
use crate::term::{Sort, TermId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// A choice, which may discard solutions.
    Eliminate,
    /// A deduction from the steps before it, which discards none.
    Probe,
}

/// A restriction of one variable to a ray or a point.
#[derive(Clone)]
pub struct Step {
    /// An index into the exploration's variables.
    pub variable: usize,
    pub span: Span,
    pub mode: Mode,
    pub formula: TermId,
}

/// What a person is told about the last request.
#[derive(Default)]
pub struct Note {
    pub text: String,
    pub is_warning: bool,
    pub clash: Vec<Cause>,
}

pub struct Exploration {
    pub text: String,
    pub problem: Problem,
    pub variables: Vec<TermId>,
    pub state: State,
    pub steps: Vec<Step>,
    /// The steps as they were before each change.
    history: Vec<Vec<Step>>,
    /// The drag that made the last change. Its next move replaces that change.
    pub gesture: Option<u64>,
    pub solutions: Vec<Solution>,
}

impl Side {
    pub fn of(self, span: &Span) -> &End {
        match self {
            Side::Lower => &span.lower,
            Side::Upper => &span.upper,
        }
    }

    /// The numbers that a bound on this side allows.
    pub fn ray(self, end: End) -> Span {
        match self {
            Side::Lower => Span::between(end, End::infinite(1)),
            Side::Upper => Span::between(End::infinite(-1), end),
        }
    }

    pub fn outward(self) -> Rounding {
        match self {
            Side::Lower => Rounding::Down,
            Side::Upper => Rounding::Up,
        }
    }

    /// The sign of a move inward.
    pub fn inward(self) -> Rational {
        match self {
            Side::Lower => Rational::ONE,
            Side::Upper => Rational::MINUS_ONE,
        }
    }
}

impl Note {
    pub fn plain(text: &str) -> Note {
        Note {
            text: text.to_owned(),
            ..Note::default()
        }
    }

    pub fn warning(text: &str, clash: Vec<Cause>) -> Note {
        Note {
            text: text.to_owned(),
            is_warning: true,
            clash,
        }
    }
}

impl From<Stop> for Note {
    fn from(stop: Stop) -> Note {
        let text = match stop {
            Stop::Interrupt => "Cancelled.",
            Stop::Memory => "Stopped at the memory limit.",
            Stop::Work | Stop::Timeout => "Stopped at the time limit.",
        };
        Note::warning(text, Vec::new())
    }
}

impl Exploration {
    pub fn new(text: &str, problem: Problem, budget: &Budget) -> Result<Exploration, Stop> {
        let (terms, statements) = (problem.terms.clone(), problem.statements.clone());
        Ok(Exploration {
            text: text.to_owned(),
            variables: problem
                .variables
                .iter()
                .map(|variable| variable.term)
                .collect(),
            state: State::new(terms, statements, problem.undefined, budget)?,
            problem,
            steps: Vec::new(),
            history: Vec::new(),
            gesture: None,
            solutions: Vec::new(),
        })
    }

    pub fn opening_note(&mut self, budget: &Budget) -> Note {
        match self.state.is_consistent() {
            true => Note::default(),
            false => Note::warning(
                "This system has no solution.",
                self.state.clash(TermId::TRUE, budget),
            ),
        }
    }

    pub fn domain(&self, variable: usize) -> Span {
        self.state.domain(self.variables[variable])
    }

    pub fn name(&self, variable: usize) -> &str {
        self.state
            .terms
            .name(self.variables[variable])
            .unwrap_or_default()
    }

    pub fn step(&mut self, variable: usize, span: Span, mode: Mode) -> Step {
        let formula = membership(&mut self.state.terms, self.variables[variable], &span);
        Step {
            variable,
            span,
            mode,
            formula,
        }
    }

    /// Takes a step as a change of its own, unless propagation refutes it.
    pub fn take(&mut self, step: Step, budget: &Budget) -> Result<bool, Stop> {
        let accepted = self.state.try_restrict(step.formula, budget)?;
        if accepted {
            self.history.push(self.steps.clone());
            self.steps.push(step);
            self.gesture = None;
        }
        Ok(accepted)
    }

    pub fn can_undo(&self) -> bool {
        !self.history.is_empty()
    }

    pub fn undo(&mut self, budget: &Budget) -> Result<Note, Stop> {
        if let Some(steps) = self.history.last().cloned() {
            self.replay(steps, budget)?;
            self.history.pop();
        }
        Ok(Note::default())
    }

    /// Fixes a variable, in place of the steps on it so far. A refusal changes nothing.
    pub fn pick(
        &mut self,
        variable: usize,
        value: Rational,
        budget: &Budget,
    ) -> Result<Note, Stop> {
        let step = self.step(variable, Span::point(value), Mode::Eliminate);
        self.release(variable, budget)?;
        if self.state.try_restrict(step.formula, budget)? {
            self.steps.push(step);
            return Ok(Note::default());
        }
        let clash = self.state.clash(step.formula, budget);
        let text = format!("{} leaves no solution.", self.spell(&step));
        let released = self.steps.clone();
        self.undo(budget)?;
        // The clash counts the steps as they were without those on this variable.
        let restore = |cause| match cause {
            Cause::Restriction(index) => {
                let is_same = |step: &Step| step.formula == released[index].formula;
                self.steps.iter().position(is_same).map(Cause::Restriction)
            }
            line => Some(line),
        };
        Ok(Note::warning(
            &text,
            clash.into_iter().filter_map(restore).collect(),
        ))
    }

    /// Withdraws the steps on a variable, and the later probes, which may rest on them.
    pub fn release(&mut self, variable: usize, budget: &Budget) -> Result<Note, Stop> {
        let mut is_later = false;
        let mut kept = self.steps.clone();
        kept.retain(|step| {
            is_later |= step.variable == variable;
            step.variable != variable && !(is_later && step.mode == Mode::Probe)
        });
        self.history.push(self.steps.clone());
        self.replay(kept, budget).map(|()| Note::default())
    }

    /// Makes these the steps, and propagates only from the first that differs.
    fn replay(&mut self, steps: Vec<Step>, budget: &Budget) -> Result<(), Stop> {
        self.gesture = None;
        let pairs = self.steps.iter().zip(&steps);
        let shared = pairs
            .take_while(|(a, b)| (a.formula, a.mode) == (b.formula, b.mode))
            .count();
        for _ in self.steps.drain(shared..) {
            self.state.undo();
        }
        for step in steps.into_iter().skip(shared) {
            if !self.state.try_restrict(step.formula, budget)? {
                // Later probes may rest on this step.
                break;
            }
            self.steps.push(step);
        }
        Ok(())
    }

    /// A step in the constraint language, but for the quotes that its name may need.
    pub fn spell(&self, step: &Step) -> String {
        let (name, span) = (self.name(step.variable), &step.span);
        let is_bool = self.state.terms.sort(self.variables[step.variable]) == Sort::Bool;
        let (relation, end) = match span.as_point() {
            Some(value) if is_bool && value.is_one() => return name.to_owned(),
            Some(_) if is_bool => return format!("not {name}"),
            Some(_) => ("==", &span.lower),
            None if span.lower.finite().is_some() => {
                (if span.lower.open { ">" } else { ">=" }, &span.lower)
            }
            None => (if span.upper.open { "<" } else { "<=" }, &span.upper),
        };
        format!(
            "{name} {relation} {}",
            end.finite().map(numerals::exact).unwrap_or_default()
        )
    }
}
