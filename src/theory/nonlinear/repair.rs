//! Repair of a linear model: fix enough variables at its values to make the rest linear.
//!
//! What remains of the whole formula, Boolean structure included, goes to a search of its own. It
//! can only find solutions; a failure says nothing.

use crate::budget::{Budget, Stop};
use crate::term::{Node, Operator, Point, TermId, TermMap, TermSet, Terms, Value};
use crate::theory::{Cdcl, CdclSettings};

/// The work of rewriting and encoding one term.
const TERM_WORK: u64 = 60;

pub struct Repair {
    cdcl: Cdcl,
    fixed: Point,
}

impl Repair {
    pub fn new(
        terms: &mut Terms,
        roots: &[TermId],
        model: &Point,
        seed: u64,
        budget: &Budget,
    ) -> Result<Repair, Stop> {
        let mut fixed = Point::default();
        let mut images = TermMap::default();
        for variable in cover(terms, roots, seed) {
            let value = model
                .values
                .get(&variable)
                .and_then(Value::bounds)
                .map(|(value, _)| value);
            let value = value.unwrap_or_default();
            images.insert(variable, terms.number(value.clone()));
            fixed.values.insert(variable, Value::Rational(value));
        }
        let remaining = terms.rewrite(roots, &mut images, |_, term| term);
        let mut cdcl = Cdcl::new(CdclSettings { seed, proof: None });
        if remaining.contains(&TermId::FALSE) {
            cdcl.assert(TermId::FALSE, None);
        } else {
            remaining
                .into_iter()
                .for_each(|formula| cdcl.assert(formula, None));
        }
        budget.uncapped().spend(TERM_WORK * images.len() as u64)?;
        Ok(Repair { cdcl, fixed })
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Option<Point>, Stop> {
        Ok(self.cdcl.solve(terms, &[], budget)?.then(|| {
            let mut point = self.cdcl.point(terms);
            point.values.extend(self.fixed.values.clone());
            point
        }))
    }
}

/// Variables that leave at most one factor of each product free. Which one is up to the seed, but
/// a variable that is left free in one product is left free in the others if it can be.
fn cover(terms: &Terms, roots: &[TermId], seed: u64) -> Vec<TermId> {
    let mut random = fastrand::Rng::with_seed(seed);
    let later_first = random.bool();
    let (mut fixed, mut free) = (TermSet::default(), TermSet::default());
    for term in terms.postorder_within(roots, |term| terms.is_nonlinear(term)) {
        let mut held = Vec::new();
        match &terms[term] {
            Node::Product(factors) => {
                let candidates = factors
                    .iter()
                    .filter(|(factor, n)| *n == 1 && !fixed.contains(factor));
                let rank = |factor: &TermId| {
                    let age = if later_first {
                        factor.index()
                    } else {
                        !factor.index()
                    };
                    (free.contains(factor), random.u8(..8) == 0, age)
                };
                let kept = candidates.map(|(factor, _)| *factor).max_by_key(rank);
                free.extend(kept);
                held.extend(
                    factors
                        .iter()
                        .map(|(factor, _)| *factor)
                        .filter(|factor| Some(*factor) != kept),
                );
            }
            Node::Binary(Operator::Divide | Operator::Div | Operator::Mod, _, divisor) => {
                held.push(*divisor)
            }
            node if node.is_nonlinear() => node.for_each_child(|argument| held.push(argument)),
            _ => {}
        }
        let reached = terms.postorder_within(&held, |term| !fixed.contains(&term));
        fixed.extend(reached);
    }
    let numeric =
        |term: &TermId| terms.is_variable(*term) && terms.sort(*term) != crate::term::Sort::Bool;
    let mut variables: Vec<TermId> = fixed.into_iter().filter(numeric).collect();
    variables.sort_unstable();
    variables
}
