//! One worker's tools, and the order in which it applies the contractors to a box.
//!
//! The search starts with propagation alone. The stronger contractors are only set up once it has
//! done as much work as that takes, because most conjunctions are settled sooner.

use std::sync::Arc;

use super::descent::Descent;
use super::relaxation::Relaxation;
use super::split;
use crate::budget::Budget;
use crate::contract::{
    Adaptive, AffineForms, Contraction, Contractor, Elimination, Jacobian, Monotonicity, Newton,
    Propagation, Shaving, Store, System, mean_loss,
};
use crate::interval::Interval;
use crate::term::Relation;

/// The mean relative loss of width after which the contractors are all run again.
const REPEAT_LOSS: f64 = 0.2;
/// The most rounds on one box, and the most work before another is begun.
const MAX_ROUNDS: usize = 30;
const MAX_BOX_WORK: u64 = 5_000_000;
/// The stronger contractors start after this many times the work of a pass over the conditions.
const WARM_UP_PASSES: u64 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    AnySolution,
    AllSolutions,
    BestSolution,
}

/// The contractors that cost more to set up and to run.
struct Strong {
    monotonicity: Option<Monotonicity>,
    shaving: Shaving,
    newton: Option<Newton>,
    forms: Option<AffineForms>,
    elimination: Elimination,
    relaxation: Relaxation,
    monotonicity_pace: Adaptive,
    forms_pace: Adaptive,
    newton_pace: Adaptive,
}

pub struct Explorer {
    pub system: Arc<System>,
    pub store: Store,
    /// The box in which the whole search takes place.
    pub space: Vec<Interval>,
    pub descent: Descent,
    /// The point that the descent starts from and improves.
    pub point: Vec<f64>,
    pub random: fastrand::Rng,
    /// The boxes contracted since this was last reset.
    pub boxes: u64,
    /// All the work so far, and the part of it that went into looking for solutions.
    pub work: u64,
    pub probing_work: u64,
    purpose: Purpose,
    propagation: Propagation,
    strong: Option<Box<Strong>>,
    jacobian: Jacobian,
    scores: Vec<f64>,
    before: Vec<Interval>,
    /// The storage of closed boxes, for the next splits.
    spare: Vec<Vec<Interval>>,
}

impl Strong {
    fn new(system: &System, purpose: Purpose) -> Self {
        let may_drop_solutions = purpose != Purpose::AllSolutions;
        Strong {
            monotonicity: (may_drop_solutions && Monotonicity::suits(system))
                .then(|| Monotonicity::new(system)),
            shaving: Shaving::new(system),
            newton: Newton::for_all_equations(system),
            forms: AffineForms::new(system),
            elimination: Elimination::default(),
            relaxation: Relaxation::default(),
            monotonicity_pace: Adaptive::default(),
            forms_pace: Adaptive::default(),
            newton_pace: Adaptive::default(),
        }
    }

    fn round(
        &mut self,
        system: &System,
        store: &mut Store,
        propagation: &mut Propagation,
        first: bool,
        budget: &Budget,
    ) -> Contraction {
        if let Some(monotonicity) = &mut self.monotonicity {
            self.monotonicity_pace.run(store, |store| {
                self.forms.contract(system, store)?;
                monotonicity.contract(system, store)
            })?;
        }
        propagation.contract(system, store)?;
        if first {
            self.shaving.contract(system, store)?;
        }
        if let Some(forms) = &mut self.forms {
            self.forms_pace.run(store, |store| {
                forms.contract(system, store)?;
                self.elimination.contract(system, forms, store)?;
                self.relaxation.contract(system, forms, store, budget)
            })?;
        }
        // Elimination on the forms is the better Newton step, but only a tape of moderate size has them.
        if self.forms.is_none() {
            self.newton_pace
                .run(store, |store| self.newton.contract(system, store))?;
        }
        Ok(())
    }
}

impl Explorer {
    pub fn new(system: Arc<System>, purpose: Purpose, space: Vec<Interval>, seed: u64) -> Self {
        Explorer {
            store: Store::new(&system),
            descent: Descent::new(&system, purpose == Purpose::AnySolution),
            point: vec![0.0; space.len()],
            random: fastrand::Rng::with_seed(seed),
            boxes: 0,
            work: 0,
            probing_work: 0,
            purpose,
            propagation: Propagation::new(&system),
            strong: None,
            jacobian: Jacobian::new(&system),
            scores: vec![0.0; space.len()],
            before: Vec::new(),
            spare: Vec::new(),
            space,
            system,
        }
    }

    /// Another explorer of the same space.
    pub fn sibling(&self, seed: u64) -> Self {
        Self::new(
            Arc::clone(&self.system),
            self.purpose,
            self.space.clone(),
            seed,
        )
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        let work = 5 + std::mem::take(&mut self.store.work);
        self.work += work;
        work
    }

    /// Shrinks a box as far as pays.
    pub fn contract(&mut self, domains: &mut [Interval], budget: &Budget) -> Contraction {
        let (system, store) = (&*self.system, &mut self.store);
        self.boxes += 1;
        if self.purpose != Purpose::AnySolution
            || self.work - self.probing_work.min(self.work) > WARM_UP_PASSES * system.size()
        {
            self.strong
                .get_or_insert_with(|| Box::new(Strong::new(system, self.purpose)));
        }
        store.load(system, domains)?;
        match &mut self.strong {
            None => self.propagation.contract(system, store)?,
            Some(strong) => {
                strong.relaxation.forget();
                for round in 1..=MAX_ROUNDS {
                    store.domains().clone_into(&mut self.before);
                    strong.round(system, store, &mut self.propagation, round == 1, budget)?;
                    let repeat = mean_loss(&self.before, store.domains()) > REPEAT_LOSS;
                    if !repeat || round == MAX_ROUNDS || store.work > MAX_BOX_WORK {
                        break;
                    }
                    if strong.monotonicity.is_some() {
                        store.reload(system)?;
                    }
                }
                self.propagation.resume(system, store)?;
            }
        }
        domains.copy_from_slice(store.domains());
        Ok(())
    }

    /// The variable in which to split the box that was just contracted, if any is worth it.
    pub fn choose_variable(&mut self) -> Option<usize> {
        let (system, store) = (&*self.system, &mut self.store);
        self.jacobian.compute_active(system, store);
        self.jacobian.smear(system, store, &mut self.scores);
        let is_open = |&condition: &usize| {
            store.active[condition]
                && (!system.is_bound(condition)
                    || system.limits[condition].relation == Relation::Ne)
        };
        let relevant = |variable: usize| {
            self.purpose == Purpose::AllSolutions || system.watchers(variable).iter().any(is_open)
        };
        split::choose(store.domains(), &system.integral, &self.scores, relevant)
    }

    /// Leaves in `domains` the half to be searched first, and returns the other.
    pub fn split(&mut self, domains: &mut [Interval], variable: usize) -> Vec<Interval> {
        let mut other = self.spare.pop().unwrap_or_default();
        domains.clone_into(&mut other);
        if let Some(halves) = split::halves(domains[variable], self.system.integral[variable]) {
            [domains[variable], other[variable]] = halves;
        }
        other
    }

    pub fn recycle(&mut self, domains: Vec<Interval>) {
        self.spare.push(domains);
    }

    /// Puts the point at the optimum of the box's linear relaxation if that is known, else in the
    /// middle of the box or, if asked to `scatter`, anywhere in it.
    pub fn place_point(&mut self, domains: &[Interval], scatter: bool) {
        let optimum = self
            .strong
            .as_ref()
            .and_then(|strong| strong.relaxation.optimum());
        for (variable, &range) in domains.iter().enumerate() {
            // Huge ranges mostly stand for "no bound", and their solutions lie near zero.
            let nearest = range.nearest(0.0);
            let likely = range.intersect(Interval::symmetric(10.0 + 4.0 * nearest.abs()));
            let share = self.random.f64();
            self.point[variable] = range.nearest(match optimum {
                Some(optimum) => optimum[variable],
                None if !scatter && range.width() < 1e4 * (1.0 + nearest.abs()) => range.midpoint(),
                None if !scatter => nearest + (likely.midpoint() - nearest) * 0.2,
                None if range.width().is_finite() && self.random.bool() => {
                    range.lo + share * range.width()
                }
                None => likely.lo * (1.0 - share) + likely.hi * share,
            });
            if !self.point[variable].is_finite() {
                self.point[variable] = nearest;
            }
        }
    }

    /// Moves the point towards a solution, and tells whether it seems to have reached one.
    pub fn descend(&mut self) -> bool {
        let reached = self.descent.run(&self.system, &self.space, &mut self.point);
        let work = self.descent.take_work();
        self.store.work += work;
        self.probing_work += work;
        reached
    }

    /// Runs a proof, and counts what it spends as looking for solutions.
    pub fn probe<T>(&mut self, budget: &Budget, proof: impl FnOnce(&Self) -> T) -> T {
        let start = budget.spent();
        let result = proof(self);
        self.probing_work += budget.spent() - start;
        self.work += budget.spent() - start;
        result
    }
}
