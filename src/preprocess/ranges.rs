//! The bounds that the conjuncts put on variables, and the atoms that those decide.

use crate::number::{DeltaRational, Rational};
use crate::simplex::exact::Side;
use crate::term::{Comparison, Node, Sort, TermId, TermMap, TermSet, Terms};

/// The ends of a range, by [`Side`].
pub(super) type Range = [Option<DeltaRational>; 2];

#[derive(Debug, Default)]
pub(super) struct Ranges {
    ranges: TermMap<Range>,
    /// The conjuncts that the ranges of variables come from.
    sources: TermSet,
    tightest: TermMap<[Option<TermId>; 2]>,
}

impl Ranges {
    /// Reads the bounds among `conjuncts`, and removes all but the tightest. `None` if the
    /// conjuncts are seen to fail.
    pub fn extract(terms: &Terms, conjuncts: &mut Vec<TermId>) -> Option<Ranges> {
        if conjuncts.contains(&TermId::FALSE) {
            return None;
        }
        let mut ranges = Ranges::default();
        let mut bounds = TermSet::default();
        for &conjunct in conjuncts.iter() {
            let Some((variable, side, value)) = as_bound(terms, conjunct) else {
                continue;
            };
            bounds.insert(conjunct);
            let range = ranges.ranges.entry(variable).or_default();
            if range[!side as usize]
                .as_ref()
                .is_some_and(|other| side.exceeds(other, &value))
            {
                return None;
            }
            if range[side as usize]
                .as_ref()
                .is_none_or(|old| side.exceeds(old, &value))
            {
                range[side as usize] = Some(value);
                ranges.tightest.entry(variable).or_default()[side as usize] = Some(conjunct);
            }
        }
        ranges
            .sources
            .extend(ranges.tightest.values().flatten().flatten());
        conjuncts.retain(|conjunct| !bounds.contains(conjunct) || ranges.rests_on(*conjunct));
        Some(ranges)
    }

    /// Whether a range comes from this conjunct, which therefore must not be simplified by it.
    pub fn rests_on(&self, conjunct: TermId) -> bool {
        self.sources.contains(&conjunct)
    }

    /// The conjuncts that bound a variable.
    pub fn sources_of(&self, variable: TermId) -> impl Iterator<Item = TermId> {
        self.tightest
            .get(&variable)
            .into_iter()
            .flatten()
            .flatten()
            .copied()
    }

    pub fn of_variable(&self, variable: TermId) -> &Range {
        self.ranges.get(&variable).unwrap_or(&[None, None])
    }

    /// The variables whose ranges are single points.
    pub fn fixed(&self) -> impl Iterator<Item = (TermId, &Rational)> {
        self.ranges
            .iter()
            .filter_map(|(variable, range)| match range {
                [Some(lower), Some(upper)] if lower == upper => Some((*variable, &lower.real)),
                _ => None,
            })
    }

    /// Notes the range of an if-then-else, whose branches have been noted.
    pub fn note_choice(&mut self, terms: &Terms, choice: TermId, branches: [TermId; 2]) {
        let range = Side::BOTH.map(|side| {
            let (a, b) = (
                self.end(terms, branches[0], side)?,
                self.end(terms, branches[1], side)?,
            );
            Some(if side.exceeds(&a, &b) { a } else { b })
        });
        if range != [None, None] {
            self.ranges.insert(choice, range);
        }
    }

    fn end(&self, terms: &Terms, term: TermId, side: Side) -> Option<DeltaRational> {
        let noted = |term: &TermId, side: Side| self.ranges.get(term)?[side as usize].as_ref();
        match &terms[term] {
            Node::Number(value) => Some(value.clone().into()),
            Node::Sum(form) => form.terms.iter().try_fold(
                form.constant.clone().into(),
                |mut sum: DeltaRational, (term, factor)| {
                    sum.add_product(factor, noted(term, side.keep_if(factor.is_positive()))?);
                    Some(sum)
                },
            ),
            _ => noted(&term, side).cloned(),
        }
    }

    /// The truth of an atom, if the ranges decide it.
    pub fn decide(&self, terms: &Terms, atom: TermId) -> Option<bool> {
        let Node::Compare(comparison, term, limit) = &terms[atom] else {
            return None;
        };
        let limit = DeltaRational::from(limit.clone());
        let [lower, upper] =
            Side::BOTH.map(|side| self.end(terms, *term, side).map(|end| end.cmp(&limit)));
        let at_most = upper
            .filter(|end| end.is_le())
            .or(lower.filter(|end| end.is_gt()))
            .map(|end| end.is_le());
        let at_least = lower
            .filter(|end| end.is_ge())
            .or(upper.filter(|end| end.is_lt()))
            .map(|end| end.is_ge());
        match (comparison, at_most, at_least) {
            (Comparison::Le, truth, _) | (Comparison::Ge, _, truth) => truth,
            (_, Some(false), _) | (_, _, Some(false)) => Some(false),
            _ => at_most.and(at_least),
        }
    }
}

/// The bound that a formula puts on one variable, rounded if that is an integer.
fn as_bound(terms: &Terms, formula: TermId) -> Option<(TermId, Side, DeltaRational)> {
    let (atom, truth) = terms.split_negation(formula);
    let Node::Compare(comparison @ (Comparison::Le | Comparison::Ge), term, limit) = &terms[atom]
    else {
        return None;
    };
    // The first coefficient of an atom is positive.
    let (variable, limit) = match &terms[*term] {
        Node::Sum(form) if form.terms.len() == 1 && form.terms[0].1.is_positive() => {
            (form.terms[0].0, limit / &form.terms[0].1)
        }
        _ => (*term, limit.clone()),
    };
    let side = Side::Upper.keep_if((*comparison == Comparison::Le) == truth);
    let inward = if side == Side::Upper {
        Rational::MINUS_ONE
    } else {
        Rational::ONE
    };
    let value = DeltaRational::new(limit, if truth { Rational::ZERO } else { inward });
    let value = match (terms.sort(variable), side) {
        (Sort::Int, Side::Lower) => value.ceil().into(),
        (Sort::Int, Side::Upper) => value.floor().into(),
        _ => value,
    };
    terms
        .is_variable(variable)
        .then_some((variable, side, value))
}
