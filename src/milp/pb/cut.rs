//! Conflict analysis by cutting planes, with division as in RoundingSat (Elffers and Nordström
//! 2018).
//!
//! The cut is a consequence of the rows that the first `length` literals of the trail violate.
//! Each step adds a reason, divided so that its implied literal has weight one and it has no
//! slack: the literal cancels, and the sum is still violated.

use super::coefficient::Coefficient;
use super::database::{Database, RowId};
use super::program::{Row, Weights, total};
use crate::sat::{Lit, Var};

/// A cut whose degree passes the cap is divided down to this fraction of it.
const HEADROOM: usize = 1 << 16;

pub(super) enum Lesson<C> {
    /// The row implies a literal at this level.
    Asserting {
        row: Row<C>,
        level: u32,
        glue: u32,
    },
    /// The assumptions violate the row, which has no other literals.
    Core(Row<C>),
    Refuted,
}

pub(super) struct Cut<C> {
    /// Distinct variables; a weight may have dropped to zero.
    terms: Weights<C>,
    degree: C,
    /// By variable: one more than its place in `terms`, or zero.
    places: Vec<u32>,
    length: usize,
    /// No degree exceeds this between two steps.
    cap: C,
    reason: Weights<C>,
    /// The rows that the last analysis used, and their false variables, with repeats.
    pub(super) used: Vec<RowId>,
    pub(super) involved: Vec<Var>,
}

/// Divides a row, rounding up. Literals that are not false first give up their remainder, so that
/// the slack does not grow by the rounding.
fn divide<C: Coefficient>(
    terms: &mut [(C, Lit)],
    degree: &mut C,
    divisor: &C,
    is_false: impl Fn(Lit) -> bool,
) {
    for (weight, literal) in terms {
        *weight = if is_false(*literal) {
            weight.over_up(divisor)
        } else {
            let quotient = weight.over(divisor);
            *degree -= &weight.minus(&quotient.times(divisor));
            quotient
        };
    }
    *degree = degree.over_up(divisor);
}

impl<C: Coefficient> Cut<C> {
    /// No row may have a degree above `cap`.
    pub(super) fn new(cap: C) -> Self {
        Self {
            terms: Vec::new(),
            degree: C::ZERO,
            places: Vec::new(),
            length: 0,
            cap,
            reason: Vec::new(),
            used: Vec::new(),
            involved: Vec::new(),
        }
    }

    /// Analyses a violated row. With `assuming`, level one holds all assumptions.
    pub(super) fn analyze(
        &mut self,
        database: &mut Database<C>,
        conflict: RowId,
        assuming: bool,
    ) -> Lesson<C> {
        self.start(database, conflict);
        loop {
            database.steps += 8 + 4 * self.terms.len() as u64;
            self.tidy();
            let Some(pivot) = self.latest_false(database) else {
                return Lesson::Refuted;
            };
            let level = database.trail.level_of(pivot.var());
            if level == 1 && assuming {
                if let Some(core) = self.core(database) {
                    return Lesson::Core(core);
                }
            } else {
                let before = database.trail.end_of(level - 1);
                let (slack, heaviest) = self.outlook(database, before);
                if slack < C::ZERO {
                    self.length = before;
                    continue;
                }
                if heaviest > slack {
                    return self.asserting(database, before, slack);
                }
            }
            self.resolve(database, pivot);
        }
    }

    fn start(&mut self, database: &Database<C>, conflict: RowId) {
        for (_, literal) in self.terms.drain(..) {
            self.places[literal.var().index()] = 0;
        }
        self.places.resize(database.trail.var_count(), 0);
        self.used.clear();
        self.involved.clear();
        self.length = database.trail.literals().len();
        self.degree = C::ZERO;
        let degree = self.load(database, conflict);
        self.add_reason(&degree, &C::ONE);
    }

    /// Copies a row without its fixed literals into `reason`, and returns its degree.
    fn load(&mut self, database: &Database<C>, id: RowId) -> C {
        let row = &database.rows[id as usize].row;
        let mut degree = row.degree.clone();
        self.used.push(id);
        self.reason.clear();
        for (weight, literal) in &row.terms {
            if database.trail.is_fixed(*literal) {
                degree -= weight;
            } else if !database.trail.is_fixed(!*literal) {
                self.reason.push((weight.clone(), *literal));
                if database.is_false_within(*literal, self.length) {
                    self.involved.push(literal.var());
                }
            }
        }
        degree
    }

    fn add_reason(&mut self, degree: &C, factor: &C) {
        self.degree += &degree.times(factor);
        for (weight, literal) in self.reason.iter().filter(|(weight, _)| *weight != C::ZERO) {
            let weight = weight.min(degree).times(factor);
            let place = &mut self.places[literal.var().index()];
            if *place == 0 {
                self.terms.push((weight, *literal));
                *place = self.terms.len() as u32;
                continue;
            }
            let term = &mut self.terms[*place as usize - 1];
            if term.1 == *literal {
                term.0 += &weight;
            } else if term.0 >= weight {
                self.degree -= &weight;
                term.0 -= &weight;
            } else {
                self.degree -= &term.0;
                *term = (weight.minus(&term.0), *literal);
            }
        }
    }

    /// Saturates the weights, and drops those that are zero.
    fn tidy(&mut self) {
        let mut kept = 0;
        self.terms.retain_mut(|(weight, literal)| {
            if *weight > self.degree {
                weight.clone_from(&self.degree);
            }
            let stays = *weight != C::ZERO;
            kept += u32::from(stays);
            self.places[literal.var().index()] = if stays { kept } else { 0 };
            stays
        });
    }

    fn latest_false(&self, database: &Database<C>) -> Option<Lit> {
        let literals = self.terms.iter().map(|&(_, literal)| literal);
        literals
            .filter(|&literal| database.is_false_within(literal, self.length))
            .max_by_key(|literal| database.position(literal.var()))
    }

    /// Under the first `length` literals of the trail: the slack, and the heaviest free weight.
    fn outlook(&self, database: &Database<C>, length: usize) -> (C, C) {
        let (mut slack, mut heaviest) = (C::ZERO.minus(&self.degree), &C::ZERO.clone());
        for (weight, literal) in &self.terms {
            let var = literal.var();
            if !database.trail.is_assigned(var) || database.position(var) >= length {
                slack += weight;
                heaviest = heaviest.max(weight);
            } else if database.trail.is_true(*literal) {
                slack += weight;
            }
        }
        (slack, heaviest.clone())
    }

    /// Cancels a false literal against the reason of its negation.
    fn resolve(&mut self, database: &mut Database<C>, pivot: Lit) {
        let cause = database.trail.reason(pivot.var());
        let position = cause.position as usize;
        self.length = position;
        let mut degree = self.load(
            database,
            cause.row.expect("a cut asserts before a decision"),
        );
        database.steps += 6 * self.reason.len() as u64;
        let own = self.reason.iter().find(|&&(_, literal)| literal == !pivot);
        let divisor = own.expect("a reason holds its literal").0.clone();
        if divisor != C::ONE {
            divide(&mut self.reason, &mut degree, &divisor, |l| {
                database.is_false_within(l, position)
            });
        }
        let mut factor = self.terms[self.places[pivot.var().index()] as usize - 1]
            .0
            .clone();
        if factor != C::ONE && factor > self.cap.over(&degree) {
            divide(&mut self.terms, &mut self.degree, &factor, |l| {
                database.is_false_within(l, position + 1)
            });
            factor = C::ONE;
        }
        self.add_reason(&degree, &factor);
        if self.degree > self.cap {
            self.tidy();
            let divisor = self
                .degree
                .over_up(&self.cap.over(&C::from_count(HEADROOM)));
            divide(&mut self.terms, &mut self.degree, &divisor, |l| {
                database.is_false_within(l, position)
            });
        }
    }

    /// The cut on the assumptions alone, if these violate it.
    fn core(&self, database: &Database<C>) -> Option<Row<C>> {
        let assumed = |l: Lit| {
            database.is_false_within(l, self.length) && database.trail.reason(l.var()).row.is_none()
        };
        let degree = self
            .degree
            .minus(&total(&self.terms, |literal| !assumed(literal)));
        let terms = self.terms.iter().filter(|&&(_, literal)| assumed(literal));
        (degree > C::ZERO).then(|| Row::new(terms.cloned().collect(), degree))
    }

    /// The row to learn from a cut that implies a literal under the first `length` of the trail,
    /// where it has `slack`.
    fn asserting(&self, database: &Database<C>, length: usize, slack: C) -> Lesson<C> {
        // Literals that are neither false nor implied only slow propagation down.
        let (mut terms, mut degree) = (Vec::new(), self.degree.clone());
        for (weight, literal) in &self.terms {
            if *weight > slack || database.is_false_within(*literal, self.length.max(length)) {
                terms.push((weight.clone(), *literal));
            } else {
                degree -= weight;
            }
        }
        let row = Row::new(terms, degree);
        let (level, glue) = first_implication(database, &row);
        Lesson::Asserting { row, level, glue }
    }
}

/// The lowest level at which a row implies a literal, and how many levels falsify its literals.
fn first_implication<C: Coefficient>(database: &Database<C>, row: &Row<C>) -> (u32, u32) {
    let trail = &database.trail;
    let falsified = row
        .terms
        .iter()
        .filter(|&&(_, literal)| trail.is_false(literal));
    let mut losses: Vec<_> = falsified
        .map(|(weight, l)| (trail.level_of(l.var()), weight))
        .collect();
    losses.sort_unstable_by_key(|&(level, _)| level);
    let groups = || losses.chunk_by(|a, b| a.0 == b.0);

    let mut slack = total(&row.terms, |_| true).minus(&row.degree);
    let mut free = row.terms.iter().peekable();
    let mut level = 0;
    for group in groups() {
        let taken =
            |&&(_, l): &&(C, Lit)| trail.is_assigned(l.var()) && trail.level_of(l.var()) <= level;
        while free.next_if(taken).is_some() {}
        if free.peek().is_some_and(|(weight, _)| *weight > slack) {
            break;
        }
        group.iter().for_each(|(_, weight)| slack -= weight);
        level = group[0].0;
    }
    (level, groups().count() as u32)
}
