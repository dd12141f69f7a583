//! Cutting a problem into cubes by lookahead (Heule, Kullmann, Wieringa and Biere, 2011).
//!
//! The cubes are the leaves of a binary tree of formulas that are defined everywhere. So exactly one
//! is true at each point, however good or bad the estimates that shape the tree.

use std::cmp::Reverse;

use crate::budget::{Budget, Stop};
use crate::contract::{Contractor, Propagation, Store, System};
use crate::interval::Interval;
use crate::number::Rational;
use crate::term::{Conjunction, Node, Relation, Sort, TermId, TermMap, Terms};

/// The atoms, and the variables, that are tried at each node. Each costs two propagations.
const CANDIDATES: usize = 8;
/// The most rounds of unit propagation in one look.
const ROUNDS: usize = 8;
/// The width below which narrowing a real range counts for nothing, and that of an unbounded one.
const LEAST_WIDTH: f64 = 1e-9;
const UNBOUNDED_WIDTH: f64 = 1e9;

/// What propagation leaves of the problem under a cube.
struct Leaf {
    cube: Vec<TermId>,
    formulas: Vec<TermId>,
    ranges: Vec<(TermId, Interval)>,
    /// The logarithm of an estimate of the space that is left; `None` if it is empty.
    size: Option<f64>,
}

/// Up to `parts` lists of formulas; fewer if the problem has too little to split on.
pub fn cubes(
    terms: &mut Terms,
    formulas: &[TermId],
    parts: usize,
    budget: &Budget,
) -> Result<Vec<Vec<TermId>>, Stop> {
    let mut open = vec![Leaf::new(terms, Vec::new(), formulas, budget)?];
    let mut closed = Vec::new();
    while open.len() + closed.len() < parts {
        let size = |index: &usize| open[*index].size.unwrap_or(f64::NEG_INFINITY);
        let Some(largest) = (0..open.len()).max_by(|a, b| size(a).total_cmp(&size(b))) else {
            break;
        };
        let leaf = open.remove(largest);
        match leaf.halves(terms, budget)? {
            Some(halves) => open.extend(halves),
            None => closed.push(leaf),
        }
    }
    Ok(open
        .into_iter()
        .chain(closed)
        .map(|leaf| leaf.cube)
        .collect())
}

impl Leaf {
    fn new(
        terms: &mut Terms,
        cube: Vec<TermId>,
        formulas: &[TermId],
        budget: &Budget,
    ) -> Result<Leaf, Stop> {
        let (units, formulas) = propagate_units(terms, &[formulas, &cube].concat(), budget)?;
        let ranges = propagate_ranges(terms, &units).filter(|_| !formulas.contains(&TermId::FALSE));
        let size = ranges.as_ref().map(|ranges| {
            let bits = |(variable, range): &(TermId, Interval)| {
                let floor = if terms.sort(*variable) == Sort::Int {
                    1.0
                } else {
                    LEAST_WIDTH
                };
                let part = |end: f64| end.clamp(-UNBOUNDED_WIDTH, UNBOUNDED_WIDTH);
                (part(range.hi) - part(range.lo) + floor).log2()
            };
            occurrences(terms, &formulas).len() as f64 + ranges.iter().map(bits).sum::<f64>()
        });
        Ok(Leaf {
            cube,
            formulas: [units, formulas].concat(),
            ranges: ranges.unwrap_or_default(),
            size,
        })
    }

    /// The split whose sides both gain most. One with an empty side is the last resort.
    fn halves(&self, terms: &mut Terms, budget: &Budget) -> Result<Option<[Leaf; 2]>, Stop> {
        let Some(size) = self.size else {
            return Ok(None);
        };
        let mut best: Option<(f64, [Leaf; 2])> = None;
        for candidate in self.candidates(terms) {
            let mut side = |truth| {
                let cube = self
                    .cube
                    .iter()
                    .copied()
                    .chain([terms.signed(candidate, truth)])
                    .collect();
                Leaf::new(terms, cube, &self.formulas, budget)
            };
            let sides = [side(true)?, side(false)?];
            let gain = |side: &Leaf| side.size.map_or(0.0, |rest| 1.0 + (size - rest).max(0.0));
            let score = gain(&sides[0]) * gain(&sides[1]);
            if best.as_ref().is_none_or(|(most, _)| score > *most) {
                best = Some((score, sides));
            }
        }
        Ok(best.map(|(_, sides)| sides))
    }

    /// The most frequent undecided atoms, and the middles of the widest ranges.
    fn candidates(&self, terms: &mut Terms) -> Vec<TermId> {
        let open: Vec<TermId> = self
            .formulas
            .iter()
            .copied()
            .filter(|&formula| !is_literal(terms, formula))
            .collect();
        let mut atoms: Vec<(TermId, usize)> = occurrences(terms, &open).into_iter().collect();
        atoms.retain(|&(atom, _)| !terms.is_partial(atom));
        atoms.sort_unstable_by_key(|&(atom, count)| (Reverse(count), atom));
        let mut candidates: Vec<TermId> = atoms
            .into_iter()
            .take(CANDIDATES)
            .map(|(atom, _)| atom)
            .collect();

        let mut applications = terms.postorder(&self.formulas);
        applications.retain(|&term| terms[term].is_nonlinear());
        let nonlinear = terms.variables(&applications);
        let mut ranges: Vec<_> = self
            .ranges
            .iter()
            .filter(|(variable, range)| terms.is_variable(*variable) && !range.is_point())
            .collect();
        // Cutting a real variable that occurs only linearly does not help the simplex.
        let is_idle = |variable: TermId| {
            terms.sort(variable) == Sort::Real && nonlinear.binary_search(&variable).is_err()
        };
        if !candidates.is_empty() || ranges.iter().any(|(variable, _)| !is_idle(*variable)) {
            ranges.retain(|(variable, _)| !is_idle(*variable));
        }
        ranges.sort_by(|a, b| b.1.width().total_cmp(&a.1.width()));
        for &(variable, range) in ranges.into_iter().take(CANDIDATES) {
            candidates
                .extend(middle(range).map(|middle| terms.bound(variable, Relation::Le, middle)));
        }
        candidates
    }
}

/// A simple number near the middle of a range; on a ray, a step beyond its end.
fn middle(range: Interval) -> Option<Rational> {
    let (centre, radius) = match (range.lo.is_finite(), range.hi.is_finite()) {
        (true, true) => (range.midpoint(), range.width() / 64.0),
        (true, false) => (range.lo + 1.0 + range.lo.abs(), 0.5),
        (false, true) => (range.hi - 1.0 - range.hi.abs(), 0.5),
        (false, false) => (0.0, 0.0),
    };
    Some(Rational::simplest_between(
        &Rational::from_f64(centre - radius)?,
        &Rational::from_f64(centre + radius)?,
    ))
}

fn is_literal(terms: &Terms, formula: TermId) -> bool {
    matches!(
        terms[terms.split_negation(formula).0],
        Node::Compare(..) | Node::Variable(_)
    )
}

/// For each atom and Boolean variable, the number of terms that hold it or its negation.
fn occurrences(terms: &Terms, formulas: &[TermId]) -> TermMap<usize> {
    let mut counts = TermMap::default();
    for term in terms.postorder(formulas) {
        terms[term].for_each_child(|child| {
            if terms.sort(child) == Sort::Bool
                && is_literal(terms, child)
                && !matches!(terms[term], Node::Not(_))
            {
                *counts.entry(terms.split_negation(child).0).or_default() += 1;
            }
        });
    }
    counts
}

/// The literals that the formulas imply by unit propagation, and what is left of the others.
fn propagate_units(
    terms: &mut Terms,
    formulas: &[TermId],
    budget: &Budget,
) -> Result<(Vec<TermId>, Vec<TermId>), Stop> {
    let (mut units, mut rest) = (Vec::new(), formulas.to_vec());
    let mut truths = TermMap::default();
    for _ in 0..ROUNDS {
        let (found, others): (Vec<_>, Vec<_>) = terms
            .conjuncts(&rest)
            .into_iter()
            .partition(|&formula| is_literal(terms, formula));
        rest = others;
        if found.is_empty() {
            break;
        }
        for literal in found {
            let (atom, truth) = terms.split_negation(literal);
            match truths.insert(atom, TermId::from(truth)) {
                None => units.push(literal),
                Some(earlier) if earlier != truth.into() => rest.push(TermId::FALSE),
                Some(_) => {}
            }
        }
        budget.spend(100 * rest.len() as u64)?;
        rest = terms.substitute(&rest, &truths);
    }
    Ok((units, rest))
}

/// The ranges that the comparisons among `units` leave, unless they contradict each other.
fn propagate_ranges(terms: &Terms, units: &[TermId]) -> Option<Vec<(TermId, Interval)>> {
    use crate::term::Operator::{Div, Mod};
    let constraints: Vec<_> = units
        .iter()
        .filter_map(|&unit| terms.as_constraint(unit))
        .collect();
    let is_unknown = |term: TermId| {
        matches!(
            terms[term],
            Node::Variable(_) | Node::Ite(..) | Node::Binary(Div | Mod, ..)
        )
    };
    let sides: Vec<TermId> = constraints
        .iter()
        .map(|constraint| constraint.term)
        .collect();
    let mut unknowns = terms.postorder_within(&sides, |term| !is_unknown(term));
    unknowns.retain(|&term| is_unknown(term));
    let conjunction = Conjunction {
        constraints,
        unknowns,
    };
    let system = System::new(terms, &conjunction, None);
    let mut store = Store::new(&system);
    store
        .load(&system, &vec![Interval::ENTIRE; system.dimension()])
        .ok()?;
    Propagation::new(&system)
        .contract(&system, &mut store)
        .ok()?;
    Some(
        conjunction
            .unknowns
            .into_iter()
            .zip(store.domains().iter().copied())
            .collect(),
    )
}
