//! The cases that the linear search hands to the stages, and what is known of their groups.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::implicant::Implicant;
use super::job::Kind;
use super::part::{Placeholders, components};
use crate::term::{Point, TermId, Terms};
use crate::theory::Cdcl;

/// The rounds of linearisation that a group gets after every stage has failed on it.
const LAST_ROUNDS: u32 = 200;

/// An implicant whose model is wrong about some applications.
pub struct Case {
    pub implicant: Implicant,
    /// The independent groups of literals that hold those applications.
    pub groups: Vec<Vec<TermId>>,
    /// The linear model, which is right outside the groups.
    pub model: Point,
}

impl Case {
    pub fn new(terms: &Terms, cdcl: &Cdcl, implicant: &Implicant, wrong: &[TermId]) -> Arc<Case> {
        Arc::new(Case {
            groups: components(terms, implicant, wrong),
            model: implicant.point(terms, cdcl),
            implicant: implicant.clone(),
        })
    }
}

pub struct Solution {
    pub point: Point,
    /// Otherwise it only holds to within δ.
    pub exact: bool,
}

/// What is known of a group of literals.
#[derive(Default)]
pub struct Record {
    pub solution: Option<(Solution, Kind)>,
    /// The stages that cannot decide it.
    pub failed: Vec<Kind>,
    /// A solution was refused, perhaps because substitution made its enclosures too wide.
    pub verbatim: bool,
    rounds_since_failure: u32,
}

impl Record {
    fn has_failed(&self) -> bool {
        self.failed.contains(&Kind::Prune) && self.failed.contains(&Kind::Coverings)
    }
}

/// The records of the groups, which recur from one case to the next.
#[derive(Default)]
pub struct Records(FxHashMap<Vec<TermId>, Record>);

impl Records {
    pub fn of(&mut self, group: &[TermId]) -> &mut Record {
        self.0.entry(group.to_vec()).or_default()
    }

    pub fn is_verbatim(&self, group: &[TermId]) -> bool {
        self.0.get(group).is_some_and(|record| record.verbatim)
    }

    /// The groups of a case that a stage could still settle.
    pub fn open(&self, case: &Case, kind: Kind) -> Vec<usize> {
        let open = |record: &Record| record.solution.is_none() && !record.failed.contains(&kind);
        let groups = 0..case.groups.len();
        groups
            .filter(|&group| self.0.get(&case.groups[group]).is_none_or(open))
            .collect()
    }

    /// A group of the case on which all stages have failed, and linearisation too: it has nothing
    /// to add if `stuck`, and else has had its last rounds.
    pub fn hopeless(&mut self, case: &Case, stuck: bool) -> Option<Vec<TermId>> {
        let records: Vec<&Record> = case
            .groups
            .iter()
            .map(|group| self.0.get(group))
            .collect::<Option<_>>()?;
        // While a group is open, it may yet refute the case.
        if !records
            .iter()
            .all(|record| record.solution.is_some() || record.has_failed())
        {
            return None;
        }
        let group = &case.groups[records.iter().position(|record| record.has_failed())?];
        let record = self.of(group);
        record.rounds_since_failure += 1;
        (stuck || record.rounds_since_failure > LAST_ROUNDS).then(|| group.clone())
    }

    /// The solution of a case, once each of its groups has one.
    pub fn solution(
        &self,
        terms: &mut Terms,
        case: &Case,
        placeholders: &mut Placeholders,
    ) -> Option<Solution> {
        let solution = |group| Some(&self.0.get(group)?.solution.as_ref()?.0);
        let parts: Vec<&Solution> = case.groups.iter().map(solution).collect::<Option<_>>()?;
        let mut point = case.model.clone();
        parts
            .iter()
            .for_each(|part| point.absorb(part.point.clone()));
        let placeholders = placeholders.of(terms, &case.implicant);
        for application in &case.implicant.undefined {
            let placeholder = placeholders[application];
            if let Some(value) = case.model.values.get(application) {
                point
                    .values
                    .entry(placeholder)
                    .or_insert_with(|| value.clone());
            }
            point.definitions.push((*application, placeholder));
        }
        Some(Solution {
            point,
            exact: parts.iter().all(|part| part.exact),
        })
    }
}
