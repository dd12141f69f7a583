//! Truth when every comparison is relaxed by δ.

use super::Model;
use super::step::{Decided, decided};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{Comparison, Node, Sort, TermId, TermMap, Terms};

/// Whether a formula may be taken as false, and whether as true. Near a boundary it may be both.
type Allowed = [bool; 2];

impl Model {
    /// Whether the formulas hold when each comparison, under its negations, may miss by `delta`.
    pub fn satisfies_within(
        &mut self,
        terms: &mut Terms,
        formulas: &[TermId],
        delta: &Rational,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let mut allowed = TermMap::<Allowed>::default();
        let connective = |term| !matches!(terms[term], Node::Compare(..));
        for formula in terms.postorder_within(formulas, connective) {
            debug_assert_eq!(terms.sort(formula), Sort::Bool);
            let all = |parts: &[TermId], side: usize| parts.iter().all(|part| allowed[part][side]);
            let any = |parts: &[TermId], side: usize| parts.iter().any(|part| allowed[part][side]);
            let select = |c: TermId, a: bool, b: bool| allowed[&c][1] && a || allowed[&c][0] && b;
            let sides = match terms[formula].clone() {
                Node::Not(a) => [allowed[&a][1], allowed[&a][0]],
                Node::And(parts) => [any(&parts, 0), all(&parts, 1)],
                Node::Or(parts) => [all(&parts, 0), any(&parts, 1)],
                Node::Iff(a, b) => {
                    [0, 1].map(|side| select(a, allowed[&b][side], allowed[&b][1 - side]))
                }
                Node::Ite(c, a, b) => {
                    [0, 1].map(|side| select(c, allowed[&a][side], allowed[&b][side]))
                }
                Node::Compare(comparison, a, bound) => {
                    let near = self.nearly_within(terms, a, &bound, delta, budget)?;
                    near.map_or([false; 2], |[at_most, at_least]| match comparison {
                        Comparison::Le => [at_least, at_most],
                        Comparison::Ge => [at_most, at_least],
                        Comparison::Eq => [true, at_most && at_least],
                    })
                }
                _ => {
                    self.evaluate(terms, formula, budget)?;
                    [false, true].map(|side| self.truth(formula) == Some(side))
                }
            };
            allowed.insert(formula, sides);
        }
        Ok(formulas.iter().all(|formula| allowed[formula][1]))
    }

    /// Whether `term < bound + delta` is proved, and whether `term > bound - delta` is.
    fn nearly_within(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        bound: &Rational,
        delta: &Rational,
        budget: &Budget,
    ) -> Decided<[bool; 2]> {
        let residue = decided!(self.evaluate(terms, term, budget)?.to_term(terms));
        let (over, under) = (
            terms.shift(residue, -(bound + delta)),
            terms.shift(residue, delta - bound),
        );
        Ok(Some([
            self.sign(terms, over, budget)?
                .is_some_and(|sign| sign.is_lt()),
            self.sign(terms, under, budget)?
                .is_some_and(|sign| sign.is_gt()),
        ]))
    }
}
