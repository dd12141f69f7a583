//! The solver's exact simplex, with a column for each variable of a system.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::Zero;

use super::echelon::Echelon;
use super::{Explanation, Range, Tableau};
use crate::number::{DeltaRational, Rational};
use crate::simplex::exact::{Column, Row, Side, Simplex};

#[derive(Clone, Debug)]
pub(super) struct Engine {
    pub simplex: Simplex,
    /// By place.
    columns: Vec<Column>,
    /// By column. One has none: it is fixed at zero, and defines the variables that always are.
    places: Vec<Option<usize>>,
    /// The mark at which only that one is bounded.
    unloaded: usize,
}

impl Engine {
    pub fn new(variables: usize, echelon: &Echelon) -> Engine {
        let mut simplex = Simplex::default();
        let zero = simplex.add_variable();
        let fixed =
            Side::BOTH.map(|side| simplex.assert_bound(zero, side, &DeltaRational::ZERO, 0));
        debug_assert_eq!(fixed, [true; 2]);
        let (mut columns, mut places) = (vec![zero; variables], vec![None]);
        for place in (0..variables).filter(|place| !echelon.rows.contains_key(place)) {
            columns[place] = simplex.add_variable();
            places.push(Some(place));
        }
        for (&place, row) in &echelon.rows {
            let terms = row
                .0
                .iter()
                .map(|(&other, factor)| (columns[other], Rational::from(factor)));
            let filler = row.0.is_empty().then_some((zero, Rational::ONE));
            columns[place] = simplex.add_slack(terms.chain(filler).collect());
            places.push(Some(place));
        }
        Engine {
            unloaded: simplex.mark(),
            simplex,
            columns,
            places,
        }
    }

    /// Replaces all bounds by `ranges`.
    pub fn load<V: Clone>(&mut self, ranges: &[Range], names: &[V]) -> Result<(), Explanation<V>> {
        self.simplex.backtrack(self.unloaded);
        for (place, range) in ranges.iter().enumerate() {
            for side in Side::BOTH {
                if let Some(limit) = range.end(side) {
                    self.restrict(place, side, limit.into(), names)?;
                }
            }
        }
        Ok(())
    }

    pub fn restrict<V: Clone>(
        &mut self,
        place: usize,
        side: Side,
        limit: Rational,
        names: &[V],
    ) -> Result<(), Explanation<V>> {
        if !self
            .simplex
            .assert_bound(self.columns[place], side, &limit.into(), 0)
        {
            return Err(Explanation {
                variable: names[place].clone(),
                expression: Vec::new(),
            });
        }
        self.simplex.apply_bounds();
        Ok(())
    }

    /// Makes one pivot, or gives the verdict.
    pub fn step<V: Clone>(&mut self, names: &[V]) -> Option<Result<(), Explanation<V>>> {
        self.simplex.apply_bounds();
        if self.simplex.step()? {
            return Some(Ok(()));
        }
        let row = self.simplex.conflict_row();
        let basic = self.places[row.basic().index()].expect("a fixed column never becomes basic");
        let expression = self
            .terms(row)
            .map(|(place, factor)| (factor, names[place].clone()));
        Some(Err(Explanation {
            variable: names[basic].clone(),
            expression: expression.collect(),
        }))
    }

    fn terms(&self, row: &Row) -> impl Iterator<Item = (usize, BigRational)> {
        row.rates()
            .filter_map(|(column, rate)| Some((self.places[column.index()]?, (&rate).into())))
    }

    pub fn value(&self, place: usize) -> Rational {
        self.simplex.value(self.columns[place]).real
    }

    pub fn solution<V: Clone + Ord>(&self, names: &[V]) -> BTreeMap<V, BigRational> {
        names
            .iter()
            .enumerate()
            .map(|(place, name)| (name.clone(), (&self.value(place)).into()))
            .collect()
    }

    pub fn tableau<V: Clone>(&mut self, names: &[V]) -> Tableau<V> {
        let (basic, nonbasic): (Vec<usize>, Vec<usize>) =
            (0..names.len()).partition(|&place| self.simplex.is_basic(self.columns[place]));
        let mut rows = Vec::new();
        for &place in &basic {
            let row = self.simplex.row(self.columns[place]).clone();
            let mut terms: BTreeMap<_, _> = self.terms(&row).collect();
            rows.push(
                nonbasic
                    .iter()
                    .map(|place| terms.remove(place).unwrap_or_else(BigRational::zero))
                    .collect(),
            );
        }
        let named = |places: &[usize]| places.iter().map(|&place| names[place].clone()).collect();
        let assignment = nonbasic
            .iter()
            .map(|&place| (&self.value(place)).into())
            .collect();
        Tableau {
            nonbasic: named(&nonbasic),
            basic: named(&basic),
            rows,
            assignment,
        }
    }
}
