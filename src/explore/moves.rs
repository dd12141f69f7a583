//! Moving a bound inward, in the two modes of Parvataneni's explorer (2003, chapter 6).
//!
//! To eliminate is to choose: the bound goes as far as propagation leaves every domain a value. To
//! probe is to deduce: it only crosses a slice that is proved to hold no solution.

use super::exploration::{Exploration, Mode, Note, Side};
use super::numerals;
use crate::budget::{Budget, Stop};
use crate::narrow::{End, Tightener, membership};
use crate::number::Rational;
use crate::solver::Answer;
use crate::term::{Sense, TermId};

/// The propagations that look for the place where a bound stops: during a drag, when they must fit
/// in a frame, and at its end.
const DRAG_TRIALS: usize = 8;
const SETTLED_TRIALS: usize = 24;

pub struct Move {
    pub variable: usize,
    pub side: Side,
    pub mode: Mode,
    pub target: Rational,
    /// The moves of one drag share this, and are undone as one.
    pub gesture: Option<u64>,
    /// The drag is over, so there is time for the full solver and for explanations.
    pub is_settled: bool,
}

impl Move {
    fn is_inward(&self, from: &Rational, to: &Rational) -> bool {
        ((to - from) * self.side.inward()).is_positive()
    }
}

impl Exploration {
    pub fn move_bound(&mut self, motion: &Move, budget: &Budget) -> Result<Note, Stop> {
        if motion.gesture.is_some() && motion.gesture == self.gesture {
            self.undo(budget)?;
        }
        let domain = self.domain(motion.variable);
        let bound = motion.side.of(&domain).finite();
        if bound.is_some_and(|bound| !motion.is_inward(bound, &motion.target)) {
            return Ok(Note::plain(
                "A bound only moves inward. Undo a step to widen it.",
            ));
        }
        match motion.mode {
            Mode::Probe if motion.is_settled => self.probe_fully(motion, budget),
            _ => self.propagate_move(motion, budget),
        }
    }

    fn propagate_move(&mut self, motion: &Move, budget: &Budget) -> Result<Note, Stop> {
        let target = End::at(motion.target.clone(), false);
        let is_free =
            motion.mode == Mode::Eliminate || self.can_reach(motion, &motion.target, budget)?;
        if is_free && self.place(motion, target, budget)? {
            return Ok(Note::default());
        }
        let mut clash = Vec::new();
        if motion.is_settled {
            let formula = self.bound_at(motion, &motion.target);
            clash = self.state.clash(formula, budget);
        }
        if let Some(furthest) = self.furthest(motion, budget)? {
            self.place(motion, End::at(furthest, false), budget)?;
        }
        Ok(match motion.mode {
            Mode::Eliminate => Note::warning("Stopped at the last consistent place.", clash),
            Mode::Probe => {
                Note::plain("Propagation proves no more. Let go to ask the full solver.")
            }
        })
    }

    fn bound_at(&mut self, motion: &Move, value: &Rational) -> TermId {
        let ray = motion.side.ray(End::at(value.clone(), false));
        membership(&mut self.state.terms, self.variables[motion.variable], &ray)
    }

    /// Puts the bound there, as a step; false if propagation refutes that.
    fn place(&mut self, motion: &Move, end: End, budget: &Budget) -> Result<bool, Stop> {
        let (domain, ray) = (self.domain(motion.variable), motion.side.ray(end));
        if domain.intersect(&ray).as_ref() == Some(&domain) {
            return Ok(true);
        }
        let step = self.step(motion.variable, ray, motion.mode);
        let accepted = self.take(step, budget)?;
        self.gesture = motion.gesture.filter(|_| accepted);
        Ok(accepted)
    }

    /// Whether propagation lets the bound go to `value`.
    fn can_reach(
        &mut self,
        motion: &Move,
        value: &Rational,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let kept = self.bound_at(motion, value);
        match motion.mode {
            Mode::Eliminate => self.state.admits(kept, budget),
            Mode::Probe => {
                let slice = self.state.terms.not(kept);
                Ok(!self.state.admits(slice, budget)?)
            }
        }
    }

    /// Bisects for the furthest place that the bound can reach, short of a target that it cannot.
    fn furthest(&mut self, motion: &Move, budget: &Budget) -> Result<Option<Rational>, Stop> {
        let domain = self.domain(motion.variable);
        let opposite = if motion.side == Side::Lower {
            &domain.upper
        } else {
            &domain.lower
        };
        let mut blocked = motion.target.clone();
        if let Some(last) = opposite
            .finite()
            .filter(|last| motion.is_inward(last, &blocked))
        {
            if self.can_reach(motion, last, budget)? {
                return Ok(Some(last.clone()));
            }
            blocked = last.clone();
        }
        let mut reached = motion.side.of(&domain).finite().cloned();
        for _ in 0..if motion.is_settled {
            SETTLED_TRIALS
        } else {
            DRAG_TRIALS
        } {
            let trial = match &reached {
                Some(reached) => numerals::between(reached, &blocked),
                // An unbounded end is approached in doubling strides.
                None => &blocked - motion.side.inward() * blocked.abs().max(Rational::ONE),
            };
            match self.can_reach(motion, &trial, budget)? {
                true => reached = Some(trial),
                false => blocked = trial,
            }
        }
        Ok(reached)
    }

    /// Probes with the full solver, and then seeks a solution on the bound, to make it hard.
    fn probe_fully(&mut self, motion: &Move, budget: &Budget) -> Result<Note, Stop> {
        // What propagation proves is a step of its own meanwhile, in case the solver is stopped.
        let earlier = self.steps.len();
        let quick = Move {
            target: motion.target.clone(),
            is_settled: false,
            ..*motion
        };
        self.propagate_move(&quick, budget)?;
        let end = self.proved_end(motion, budget)?;
        if self.steps.len() > earlier {
            self.undo(budget)?;
        }
        let is_empty = end.finite() == Some(&motion.target);
        if !self.place(motion, end, budget)? {
            return Ok(Note::warning(
                "No solution is left on either side.",
                Vec::new(),
            ));
        }
        let is_hard = self.harden(motion.variable, motion.side, budget)?;
        Ok(Note::plain(match (is_hard, is_empty) {
            (true, _) => "The bound is hard: a solution is proved on it.",
            (false, true) => "The slice is proved empty. The bound is still soft.",
            (false, false) => "The bound went as far as is proved, and is still soft.",
        }))
    }

    /// The target if the slice up to it is empty, else the end beyond which no solution lies.
    fn proved_end(&mut self, motion: &Move, budget: &Budget) -> Result<End, Stop> {
        let target = End::at(motion.target.clone(), false);
        if self.can_reach(motion, &motion.target, budget)? {
            return Ok(target);
        }
        let kept = self.bound_at(motion, &motion.target);
        let mut context = self.state.loaded_solver(&self.variables);
        let slice = context.terms.not(kept);
        if context.check(&[slice], budget) == Answer::Unsat {
            return Ok(target);
        }
        budget.poll()?;
        let sense = if motion.side == Side::Lower {
            Sense::Minimize
        } else {
            Sense::Maximize
        };
        let mut tightener = Tightener {
            context: &mut context,
            budget,
            is_tight: true,
        };
        let (variable, domain) = (
            self.variables[motion.variable],
            self.domain(motion.variable),
        );
        let end = tightener.end(variable, motion.side.of(&domain), sense)?;
        let Some(proved) = end.finite() else {
            return Ok(end);
        };
        Ok(
            match numerals::parse(&numerals::brief(proved, motion.side.outward())) {
                _ if motion.is_inward(&motion.target, proved) => target,
                Some(rounded) if rounded != *proved => End::at(rounded, false),
                _ => end,
            },
        )
    }
}
