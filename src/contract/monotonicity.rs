//! First-order pruning: moves a variable to the end of its range that suits every condition.
//!
//! If all the open conditions on a variable are inequalities that gain, or lose nothing, as it
//! falls, then lowering it in any solution gives another solution, with an objective no worse. So
//! unlike the other contractors this one drops solutions, but never the last or the best.

use super::{Contraction, Contractor, Jacobian, Store, System};
use crate::interval::Interval;
use crate::term::Relation;

#[derive(Clone, Debug)]
pub struct Monotonicity {
    jacobian: Jacobian,
    /// For each variable, whether it may fall and whether it may rise.
    freedom: Vec<[bool; 2]>,
    /// The conditions that a move could break, and the objective.
    concerned: Vec<usize>,
}

impl Monotonicity {
    pub fn new(system: &System) -> Self {
        Self {
            jacobian: Jacobian::new(system),
            freedom: vec![[false; 2]; system.dimension()],
            concerned: Vec::new(),
        }
    }

    /// Whether some variable is free of equations, so that there is anything to gain.
    pub fn suits(system: &System) -> bool {
        let is_free = |variable| {
            !system
                .watchers(variable)
                .iter()
                .any(|&c| system.is_equation(c))
        };
        (0..system.dimension()).any(is_free)
    }

    fn find_freedom(&mut self, system: &System, store: &mut Store) {
        self.freedom.fill([true; 2]);
        self.concerned.clear();
        for condition in system.conditions() {
            let is_objective = system.objective == Some(condition);
            let (limit, value) = (store.limits[condition], store.value(system, condition));
            let one_sided = !matches!(limit.relation, Relation::Eq | Relation::Ne);
            // A bound that the box overlaps only by rounding is kept by the sliver below.
            let is_kept =
                one_sided && system.is_bound(condition) && value.is_within(limit.allowed());
            if !is_objective && (!store.active[condition] || is_kept) {
                continue;
            }
            if one_sided && store.is_continuous(system, condition) {
                self.concerned.push(condition);
            } else {
                system
                    .variables(condition)
                    .iter()
                    .for_each(|&v| self.freedom[v] = [false; 2]);
            }
        }
        self.jacobian
            .compute(system, store, self.concerned.iter().copied());
        for &condition in &self.concerned {
            let wants_less = matches!(
                store.limits[condition].relation,
                Relation::Le | Relation::Lt
            );
            for (variable, slope) in self.jacobian.row(system, condition) {
                let harm = if wants_less { slope } else { -slope };
                self.freedom[variable][0] &= harm.lo >= 0.0;
                self.freedom[variable][1] &= harm.hi <= 0.0;
            }
        }
    }
}

impl Contractor for Monotonicity {
    /// Acts only on a pure store, since the way to the end may lead through points that fail.
    fn contract(&mut self, system: &System, store: &mut Store) -> Contraction {
        if !store.is_pure() {
            return Ok(());
        }
        self.find_freedom(system, store);
        for (variable, &[may_fall, may_rise]) in self.freedom.iter().enumerate() {
            let Interval { lo, hi } = store.ranges[variable];
            // The exact bound may lie between the end and its neighbour, or be strict. An integer
            // bound is exact, unless it is so large that the neighbour is an integer too.
            if may_fall && lo.is_finite() {
                store.narrow_variable(system, variable, Interval::new(lo, lo.next_up()))?;
            } else if may_rise && hi.is_finite() {
                store.narrow_variable(system, variable, Interval::new(hi.next_down(), hi))?;
            }
        }
        Ok(())
    }
}
