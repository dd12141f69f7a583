//! Literals as the conjunction that a stage works on, and its conflicts as literals again.

use super::eliminate::{Row, eliminate};
use super::implicant::Implicant;
use crate::budget::{Budget, Stop};
use crate::term::{
    Conjunction, Constraint, LinearForm, Node, Point, Relation, Sense, TermId, TermMap, Terms,
};
use crate::theory::Cdcl;

/// The most variables whose bounds are found by linear programming, at two programs each.
const MAX_BOUNDED: usize = 48;
/// The work for all those programs, and for eliminating variables, for each literal.
const BOUNDING_WORK: u64 = 2_000;
const ELIMINATION_WORK: u64 = 10_000;

/// The variables that stand in for opaque applications, since stages only know variables.
#[derive(Default)]
pub struct Placeholders(TermMap<TermId>);

impl Placeholders {
    /// The placeholder of each opaque application of the implicant.
    pub fn of(&mut self, terms: &mut Terms, implicant: &Implicant) -> TermMap<TermId> {
        let mut opaque: Vec<TermId> = implicant.opaque.iter().copied().collect();
        opaque.sort_unstable();
        let mut placeholder = |term| {
            *self
                .0
                .entry(term)
                .or_insert_with(|| terms.variable("", terms.sort(term)))
        };
        opaque
            .into_iter()
            .map(|term| (term, placeholder(term)))
            .collect()
    }
}

/// Some of the literals of an implicant, which share no variable with the others.
pub struct Part {
    pub conjunction: Conjunction,
    /// For each constraint, the positions in `premises` of formulas that imply it.
    origins: Vec<Vec<u32>>,
    premises: Vec<TermId>,
    definitions: Vec<(TermId, TermId)>,
    rows: Vec<Row>,
}

impl Part {
    /// The literals as they are, with `images` for their opaque applications.
    pub fn new(terms: &mut Terms, literals: &[TermId], images: &mut TermMap<TermId>) -> Part {
        let mut part = Part {
            conjunction: Conjunction::default(),
            origins: Vec::new(),
            premises: Vec::new(),
            definitions: Vec::new(),
            rows: Vec::new(),
        };
        let rewritten = terms.rewrite(literals, images, without_zeros);
        for (&literal, image) in literals.iter().zip(rewritten) {
            part.add(image, &[literal]);
        }
        part
    }

    /// Adds a comparison that follows from `premises`.
    pub fn add(&mut self, literal: TermId, premises: &[TermId]) {
        let first = self.premises.len() as u32;
        self.premises.extend(premises);
        let origins = (first..self.premises.len() as u32).collect();
        self.rows.push(Row { literal, origins });
    }

    /// Adds the least and greatest value of each nonlinear variable over the linear constraints
    /// (Ji and Zhang, 2005). Intervals see one constraint at a time, and would miss these bounds.
    pub fn add_linear_bounds(
        &mut self,
        terms: &mut Terms,
        cdcl: &mut Cdcl,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let coupling = |&literal: &TermId| {
            let constraint = terms
                .as_constraint(literal)
                .filter(|_| !terms.is_nonlinear(literal));
            constraint.is_some_and(|constraint| !terms.is_variable(constraint.term))
        };
        if self
            .premises
            .iter()
            .filter(|literal| coupling(literal))
            .count()
            < 2
        {
            return Ok(());
        }
        let mut applications = terms.postorder(&self.premises);
        applications.retain(|&term| terms[term].is_nonlinear());
        let mut variables = terms.variables(&applications);
        let own = terms.variables(&self.rows.iter().map(|row| row.literal).collect::<Vec<_>>());
        variables.retain(|variable| own.binary_search(variable).is_ok());
        let budget = budget.slice(BOUNDING_WORK * self.rows.len() as u64);
        for &variable in variables.iter().take(MAX_BOUNDED) {
            for (sense, strict, weak) in [
                (Sense::Minimize, Relation::Gt, Relation::Ge),
                (Sense::Maximize, Relation::Lt, Relation::Le),
            ] {
                let extremum = match cdcl.optimize(terms, variable, sense, &budget) {
                    Err(Stop::Work) => return Ok(()),
                    result => result?,
                };
                if let Some(extremum) = extremum.filter(|extremum| extremum.reasons.len() > 1) {
                    let relation = if extremum.value.delta.is_zero() {
                        weak
                    } else {
                        strict
                    };
                    self.add(
                        terms.bound(variable, relation, extremum.value.real),
                        &extremum.reasons,
                    );
                }
            }
        }
        Ok(())
    }

    /// Substitutes the variables that equations define.
    pub fn eliminate(&mut self, terms: &mut Terms, budget: &Budget) {
        let budget = budget.slice(ELIMINATION_WORK * self.rows.len() as u64);
        self.definitions = eliminate(terms, &mut self.rows, &budget);
    }

    /// Draws up the conjunction; `unknowns` are added to the variables of its constraints.
    pub fn close(&mut self, terms: &mut Terms, unknowns: &[TermId]) {
        let rows = super::eliminate::strongest(terms, std::mem::take(&mut self.rows));
        let mut roots = unknowns.to_vec();
        for Row { literal, origins } in rows {
            let constraint = terms.as_constraint(literal).unwrap_or_else(|| Constraint {
                term: terms.number(0),
                relation: Relation::Ne,
                bound: 0.into(),
            });
            roots.push(constraint.term);
            self.conjunction.constraints.push(constraint);
            self.origins.push(origins);
        }
        self.conjunction.unknowns = terms.variables(&roots);
    }

    /// A constraint that substitution has made false by itself.
    pub fn contradiction(&self, terms: &Terms) -> Option<usize> {
        self.conjunction
            .constraints
            .iter()
            .position(|constraint| terms.as_number(constraint.term).is_some())
    }

    /// The formulas behind the constraints of a conflict.
    pub fn explain(&self, conflict: &[usize]) -> Vec<TermId> {
        let origins = conflict.iter().flat_map(|&index| &self.origins[index]);
        origins
            .map(|&origin| self.premises[origin as usize])
            .collect()
    }

    /// Extends a solution of the conjunction to the variables that were eliminated.
    pub fn extend(&self, mut point: Point) -> Point {
        point.definitions.extend(&self.definitions);
        point
    }
}

/// Drops the summands with coefficient zero. They need not be defined, but a stage would take it
/// that they are.
pub fn without_zeros(terms: &mut Terms, term: TermId) -> TermId {
    match &terms[term] {
        Node::Sum(form) if form.terms.iter().any(|(_, c)| c.is_zero()) => {
            let present = form.terms.iter().filter(|(_, c)| !c.is_zero()).cloned();
            terms.sum(LinearForm::new(present, form.constant.clone()))
        }
        _ => term,
    }
}

/// The literals of the implicant in groups that share no variable, the smallest first. Only the
/// groups that hold one of the `wanted` applications are listed.
pub fn components(terms: &Terms, implicant: &Implicant, wanted: &[TermId]) -> Vec<Vec<TermId>> {
    let order = terms.postorder_within(&implicant.literals, |term| {
        !implicant.opaque.contains(&term)
    });
    let position = |term: TermId| order.partition_point(|&other| other < term);
    let mut leaders: Vec<usize> = (0..order.len()).collect();
    for (index, &term) in order.iter().enumerate() {
        if !implicant.opaque.contains(&term) {
            terms[term].for_each_child(|child| {
                if terms.as_number(child).is_none() {
                    let (a, b) = (
                        leader(&mut leaders, index),
                        leader(&mut leaders, position(child)),
                    );
                    leaders[a.max(b)] = a.min(b);
                }
            });
        }
    }
    let mut groups = std::collections::BTreeMap::<usize, Vec<TermId>>::new();
    for position in wanted
        .iter()
        .filter_map(|application| order.binary_search(application).ok())
    {
        groups.entry(leader(&mut leaders, position)).or_default();
    }
    for &literal in &implicant.literals {
        if let Some(group) = groups.get_mut(&leader(&mut leaders, position(literal))) {
            group.push(literal);
        }
    }
    let mut groups: Vec<Vec<TermId>> = groups.into_values().collect();
    groups.sort_by_key(Vec::len);
    groups
}

/// The representative of a set in a union-find forest, with path halving.
fn leader(leaders: &mut [usize], mut member: usize) -> usize {
    while leaders[member] != member {
        leaders[member] = leaders[leaders[member]];
        member = leaders[member];
    }
    member
}
