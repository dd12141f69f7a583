//! How the assertions use each term: how often, in which direction, and in what kind of place.

use super::Ranges;
use crate::term::{Comparison, Node, Operator, Sort, TermId, Terms};

/// The uses of one term. The bounds that [`Ranges`] holds are not among them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Uses {
    pub parents: u32,
    /// Whether the assertions may gain when it falls, and when it rises. True is above false.
    pub gains: [bool; 2],
    pub frozen: bool,
    /// It lies within an argument of a nonlinear application.
    pub nonlinear: bool,
    /// It is a part of some numeric term that is not just the left side of an atom.
    pub nested: bool,
    /// It is more than compared with numbers, directly or as a branch of what is.
    pub computed: bool,
}

pub(super) struct Usage {
    uses: Vec<Uses>,
    reached: Vec<TermId>,
}

impl Usage {
    pub fn new(terms: &Terms, assertions: &[TermId], ranges: &Ranges, frozen: &[TermId]) -> Usage {
        let mut usage = Usage {
            uses: vec![Uses::default(); terms.count()],
            reached: Vec::new(),
        };
        for &assertion in assertions
            .iter()
            .filter(|&&assertion| !ranges.rests_on(assertion))
        {
            usage.add(
                assertion,
                Uses {
                    gains: [false, true],
                    ..Uses::default()
                },
            );
        }
        for &term in frozen {
            usage.add(
                term,
                Uses {
                    gains: [true; 2],
                    frozen: true,
                    ..Uses::default()
                },
            );
        }
        for term in (0..terms.count()).rev().map(TermId::from_index) {
            if usage.of(term).parents > 0 {
                usage.reached.push(term);
                usage.hand_down(terms, term);
            }
        }
        usage
    }

    pub fn of(&self, term: TermId) -> Uses {
        self.uses.get(term.index()).copied().unwrap_or_default()
    }

    /// The terms that are used, parents first.
    pub fn reached(&self) -> &[TermId] {
        &self.reached
    }

    fn add(&mut self, term: TermId, more: Uses) {
        let uses = &mut self.uses[term.index()];
        uses.parents += 1;
        uses.gains = [uses.gains[0] | more.gains[0], uses.gains[1] | more.gains[1]];
        uses.frozen |= more.frozen;
        uses.nonlinear |= more.nonlinear;
        uses.nested |= more.nested;
        uses.computed |= more.computed;
    }

    fn hand_down(&mut self, terms: &Terms, term: TermId) {
        let node = &terms[term];
        let mut same = self.of(term);
        same.nonlinear |= node.is_nonlinear();
        match node {
            _ if terms.sort(term) == Sort::Bool => (same.nested, same.computed) = (false, false),
            Node::Sum(form) => same.computed |= form.terms.len() > 1,
            Node::Ite(..) => same.nested = true,
            _ => (same.nested, same.computed) = (true, true),
        }
        let opposite = Uses {
            gains: [same.gains[1], same.gains[0]],
            ..same
        };
        let either = Uses {
            gains: [true; 2],
            ..same
        };
        match node {
            Node::Not(inner) | Node::Compare(Comparison::Le, inner, _) => {
                self.add(*inner, opposite)
            }
            Node::And(_)
            | Node::Or(_)
            | Node::Compare(Comparison::Ge, ..)
            | Node::Floor(_)
            | Node::Binary(Operator::Min | Operator::Max, ..) => {
                node.for_each_child(|child| self.add(child, same))
            }
            Node::Ite(condition, then, otherwise) => {
                self.add(*condition, either);
                self.add(*then, same);
                self.add(*otherwise, same);
            }
            Node::Sum(form) => {
                for (part, factor) in &form.terms {
                    let mut uses = if factor.is_negative() { opposite } else { same };
                    uses.nested |= matches!(terms[*part], Node::Sum(_));
                    self.add(*part, uses);
                }
            }
            _ => node.for_each_child(|child| self.add(child, either)),
        }
    }
}
