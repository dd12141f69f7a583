//! Cutting planes that are valid despite rounding.
//!
//! Heuristics in plain floating point choose what to derive. The derivation then bounds each of its
//! rounding errors and weakens the cut by them, after Cook, Dash, Fukasawa and Goycoolea,
//! "Numerically safe Gomory mixed-integer cuts" (2009). A cut's numbers are exact as they stand.

mod aggregation;
mod base;
mod clique;
mod cover;
mod rounding;

use super::domain::Domain;
use super::model::Model;
use super::probing::Implications;
use crate::budget::{Budget, Stop};
use crate::simplex::float::{Combination, Entry, Row, Simplex, dot};

/// A cut must pass the point by this distance.
const LEAST_EFFICACY: f64 = 1e-4;
/// Of two cuts whose angle has a larger cosine, only the better is added.
const MOST_PARALLEL: f64 = 0.8;
/// From this cosine on, the worse is not even kept for a later round.
const DUPLICATE: f64 = 0.999;

/// The inequality `entries · x ≤ side`.
pub(super) struct Cut {
    pub(super) entries: Vec<Entry>,
    pub(super) side: f64,
    norm: f64,
}

impl Cut {
    fn new(entries: Vec<Entry>, side: f64) -> Self {
        let norm = entries
            .iter()
            .map(|entry| entry.1 * entry.1)
            .sum::<f64>()
            .sqrt();
        Self {
            entries,
            side,
            norm,
        }
    }

    pub(super) fn from_row(row: &Row) -> Self {
        Self::new(row.entries.clone(), row.upper)
    }

    pub(super) fn into_row(self) -> Row {
        Row {
            entries: self.entries,
            lower: f64::NEG_INFINITY,
            upper: self.side,
        }
    }

    /// The distance by which the point violates the cut.
    fn efficacy(&self, values: &[f64]) -> f64 {
        (dot(&self.entries, values) - self.side) / self.norm.max(1e-9)
    }
}

/// One round of separation, at one point.
struct Separator<'a> {
    model: &'a Model,
    /// The model's rows, and then earlier cuts.
    rows: &'a [Row],
    values: &'a [f64],
    domain: &'a Domain,
    implications: &'a Implications,
    activities: Vec<f64>,
    /// Marks the rows whose value is an integer at every solution.
    integral_rows: Vec<bool>,
    substitutes: Vec<[Option<base::Substitute>; 2]>,
    combination: Combination,
    cuts: &'a mut Vec<Cut>,
    /// The entries visited so far.
    visits: usize,
}

/// Adds to `pool` cuts that the relaxation's optimum violates. No decision may be in force.
///
/// Each family of cuts stops after about `effort` work.
pub(super) fn separate(
    model: &Model,
    lp: &mut Simplex,
    (domain, implications): (&Domain, &Implications),
    pool: &mut Vec<Cut>,
    effort: u64,
    budget: &Budget,
) -> Result<(), Stop> {
    let tableau_rows = aggregation::tableau_rows(model, lp, &budget.slice(effort / 4));
    let whole = |&(column, value): &Entry| model.integral[column] && value.fract() == 0.0;
    let mut separator = Separator {
        model,
        rows: lp.rows(),
        values: lp.values(),
        domain,
        implications,
        activities: lp
            .rows()
            .iter()
            .map(|row| dot(&row.entries, lp.values()))
            .collect(),
        integral_rows: lp
            .rows()
            .iter()
            .map(|row| row.entries.iter().all(whole))
            .collect(),
        substitutes: Vec::new(),
        combination: Combination::new(model.width()),
        cuts: pool,
        visits: 0,
    };
    separator.substitutes = (0..model.width())
        .map(|at| separator.nearest_substitutes(at))
        .collect();
    separator.separate_variable_bounds();
    let results = [
        separator.separate_cliques(&budget.slice(effort)),
        separator.separate_paths(&budget.slice(effort)),
        separator.separate_tableau(&tableau_rows, &budget.slice(effort)),
    ];
    results
        .into_iter()
        .filter(|&result| result != Err(Stop::Work))
        .collect()
}

impl Separator<'_> {
    fn spend(&mut self, budget: &Budget) -> Result<(), Stop> {
        budget.spend(5 + std::mem::take(&mut self.visits) as u64 / 3)
    }

    /// Keeps a cut if it is violated, and says so.
    fn offer(&mut self, cut: Cut) -> bool {
        let violated = cut.efficacy(self.values) > LEAST_EFFICACY;
        self.cuts.extend(violated.then_some(cut));
        violated
    }

    /// Adds the variable bounds that probing found and that the point violates.
    fn separate_variable_bounds(&mut self) {
        for (column, sides) in self.implications.bounds.iter().enumerate() {
            for (bounds, sign) in sides.iter().zip([-1.0, 1.0]) {
                for bound in bounds {
                    let entries = [(column, 1.0), (bound.switch, -bound.slope)];
                    if sign * (dot(&entries, self.values) - bound.constant) > LEAST_EFFICACY {
                        self.combination.clear();
                        self.combination
                            .add_multiple(sign, &entries, bound.constant);
                        self.offer_combination();
                    }
                }
            }
        }
    }
}

/// Takes from `pool` up to `most` violated cuts: deep ones, sparse ones, and no two alike.
pub(super) fn select(pool: &mut Vec<Cut>, values: &[f64], most: usize) -> Vec<Cut> {
    let violated = pool.extract_if(.., |cut| cut.efficacy(values) > LEAST_EFFICACY);
    let score = |cut: &Cut| cut.efficacy(values) / (10.0 + cut.entries.len() as f64).powf(0.25);
    let mut candidates: Vec<(f64, Cut)> = violated.map(|cut| (score(&cut), cut)).collect();
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut chosen: Vec<Cut> = Vec::new();
    // The chosen cuts by column, normalised, so that only cuts that overlap are compared.
    let mut columns: Vec<Vec<Entry>> = vec![Vec::new(); values.len()];
    let mut cosines = Vec::new();
    for (_, cut) in candidates.into_iter().take(5 * most) {
        cosines.clear();
        cosines.resize(chosen.len(), 0.0);
        for &(column, value) in &cut.entries {
            columns[column]
                .iter()
                .for_each(|&(other, entry)| cosines[other] += value * entry);
        }
        let closest = cosines.iter().fold(0.0, |a: f64, &b| a.max(b)) / cut.norm;
        if chosen.len() < most && (closest <= MOST_PARALLEL || cut.entries.is_empty()) {
            for &(column, value) in &cut.entries {
                columns[column].push((chosen.len(), value / cut.norm));
            }
            chosen.push(cut);
        } else if closest < DUPLICATE {
            pool.push(cut);
        }
    }
    chosen
}
