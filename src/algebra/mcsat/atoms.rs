//! What Boolean variables mean, and how many values each atom still lacks.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::slot;
use super::trail::Trail;
use crate::algebra::approximate::Approximate;
use crate::algebra::atom::{Atom, Condition};
use crate::algebra::line::{self, Cut, Span, Spans};
use crate::budget::{Budget, Stop};
use crate::poly::{Algebraic, Poly, Var};
use crate::sat;
use crate::term::Relation;

/// `var relation` the real root of `poly` in `var` with this index. It is false if there is no
/// such root.
///
/// It only acts while `var` is the last of its variables to get a value. Otherwise it is a free
/// Boolean variable, which is safe because it only occurs in learned clauses.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RootAtom {
    pub var: Var,
    pub relation: Relation,
    pub poly: Arc<Poly>,
    pub index: usize,
}

impl RootAtom {
    /// Where the atom does not have this truth value.
    fn excluded(&self, truth: bool, point: &[Algebraic], budget: &Budget) -> Result<Spans, Stop> {
        let roots = self
            .poly
            .roots_at(self.var, point, budget)?
            .unwrap_or_default();
        Ok(match roots.get(self.index) {
            Some(root) => line::excluded_around(
                root,
                if truth {
                    self.relation
                } else {
                    self.relation.negated()
                },
            ),
            None => truth
                .then_some(Span {
                    from: Cut::Bottom,
                    to: Cut::Top,
                })
                .into_iter()
                .collect(),
        })
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Meaning {
    Sign(Atom),
    Root(RootAtom),
}

/// An atom with what speeds up its use.
pub struct Entry {
    pub meaning: Arc<Meaning>,
    pub variables: Vec<Var>,
    pub approximate: Approximate,
    /// For a sign atom, what its being false says, if that is more than the opposite relation.
    tightened: Option<Condition>,
    /// For an atom in one variable: where it is not false, and where it is not true.
    constant_spans: [Option<Spans>; 2],
}

impl Entry {
    /// The polynomial and the relation that a truth value asserts. A root atom has no relation.
    pub fn assertion(&self, truth: bool) -> (&Poly, Option<Relation>) {
        match (&*self.meaning, &self.tightened) {
            (Meaning::Root(root), _) => (&root.poly, None),
            (_, Some(condition)) if !truth => (&condition.poly, Some(condition.relation)),
            (Meaning::Sign(atom), _) => {
                let relation = Relation::from(atom.comparison);
                (
                    &atom.poly,
                    Some(if truth { relation } else { relation.negated() }),
                )
            }
        }
    }

    /// The values of `var` at which the atom does not have this truth value.
    pub fn excluded(
        &mut self,
        truth: bool,
        var: Var,
        point: &[Algebraic],
        budget: &Budget,
    ) -> Result<Cow<'_, Spans>, Stop> {
        let spans = match (
            &self.constant_spans[usize::from(truth)],
            &*self.meaning,
            self.assertion(truth),
        ) {
            (Some(_), ..) => None,
            (None, _, (poly, Some(relation))) => {
                Some(line::excluded(poly, relation, var, point, budget)?)
            }
            (None, Meaning::Root(root), _) if root.var == var => {
                Some(root.excluded(truth, point, budget)?)
            }
            (None, ..) => Some(Spans::new()),
        };
        if self.variables.len() > 1 {
            return Ok(Cow::Owned(spans.unwrap_or_default()));
        }
        Ok(Cow::Borrowed(
            self.constant_spans[usize::from(truth)]
                .get_or_insert_with(|| spans.unwrap_or_default()),
        ))
    }

    /// The truth value at a point, unless it is a root atom whose variable is not `last`.
    pub fn evaluate(
        &mut self,
        last: Var,
        point: &[Algebraic],
        approximations: &[f64],
        budget: &Budget,
    ) -> Result<Option<bool>, Stop> {
        budget.spend(self.approximate.work())?;
        match &*self.meaning {
            Meaning::Sign(atom) => {
                let integral = || {
                    atom.integer
                        || self
                            .variables
                            .iter()
                            .all(|var| point[var.index()].is_integer())
                };
                let sign = match self.approximate.sign(approximations, integral) {
                    Some(sign) => sign,
                    None => atom.poly.sign_at(point, budget)?,
                };
                Ok(Some(atom.admits(sign)))
            }
            Meaning::Root(root) if root.var == last => {
                let excluded = self.excluded(true, last, point, budget)?;
                Ok(Some(
                    !excluded
                        .iter()
                        .any(|span| span.contains(&point[last.index()])),
                ))
            }
            Meaning::Root(_) => Ok(None),
        }
    }
}

/// The atoms, by Boolean variable and by meaning.
pub struct Atoms {
    entries: Vec<Option<Box<Entry>>>,
    /// By Boolean variable: how many variables of its atom have no value.
    pub missing: Vec<u32>,
    /// By unknown: the atoms that hold it.
    pub occurrences: Vec<Vec<sat::Var>>,
    variables: FxHashMap<Arc<Meaning>, sat::Var>,
    /// Boolean variables whose atoms were forgotten.
    pub spare: Vec<sat::Var>,
}

impl Atoms {
    pub fn new(unknowns: usize) -> Atoms {
        Atoms {
            entries: Vec::new(),
            missing: Vec::new(),
            occurrences: vec![Vec::new(); unknowns],
            variables: FxHashMap::default(),
            spare: Vec::new(),
        }
    }

    pub fn get(&self, var: sat::Var) -> Option<&Entry> {
        self.entries.get(var.index())?.as_deref()
    }

    pub fn get_mut(&mut self, var: sat::Var) -> Option<&mut Entry> {
        self.entries.get_mut(var.index())?.as_deref_mut()
    }

    /// The work of evaluating all atoms in floating point.
    pub fn work(&self) -> u64 {
        self.entries
            .iter()
            .flatten()
            .map(|entry| entry.approximate.work())
            .sum()
    }

    pub fn find(&self, meaning: &Meaning) -> Option<sat::Var> {
        self.variables.get(meaning).copied()
    }

    pub fn define(&mut self, var: sat::Var, meaning: Meaning, trail: &Trail) {
        let (poly, tightened) = match &meaning {
            Meaning::Sign(atom) => (&atom.poly, atom.integer.then(|| atom.condition(false))),
            Meaning::Root(root) => (&*root.poly, None),
        };
        let (variables, approximate) = (poly.variables(), Approximate::new(poly));
        let length = self.entries.len().max(var.index() + 1);
        self.entries.resize_with(length, || None);
        self.missing.resize(length, 0);
        self.missing[var.index()] = variables
            .iter()
            .filter(|&&v| !trail.is_assigned(slot(v)))
            .count() as u32;
        variables
            .iter()
            .for_each(|unknown| self.occurrences[unknown.index()].push(var));
        let meaning = Arc::new(meaning);
        self.variables.insert(Arc::clone(&meaning), var);
        self.entries[var.index()] = Some(Box::new(Entry {
            meaning,
            variables,
            approximate,
            tightened,
            constant_spans: [None, None],
        }));
    }

    /// Forgets the atoms that are not needed, and keeps their Boolean variables for others.
    pub fn retain(&mut self, needed: impl Fn(sat::Var) -> bool) {
        for (index, entry) in self.entries.iter_mut().enumerate() {
            let var = sat::Var::from_index(index);
            if let Some(entry) = entry.take_if(|_| !needed(var)) {
                self.variables.remove(&entry.meaning);
                self.missing[index] = 0;
                self.spare.push(var);
            }
        }
        self.occurrences
            .iter_mut()
            .for_each(|atoms| atoms.retain(|&var| needed(var)));
    }
}
