//! Turns a combination of rows into an inequality over non-negative quantities, and back.
//!
//! Each quantity is a distance: of a column from a bound or a variable bound, or of a row from a
//! side. The cut families work on these alone, and know nothing of rows and columns.

use super::{Cut, Separator};
use crate::milp::probing::VariableBound;
use crate::simplex::float::{Entry, Sum};

/// A number within this many rounding errors of an integer is meant to be that integer.
const SNAP: f64 = 1e4;
/// The least ratio of a cut's coefficients: the simplex's accuracy against the cut's strength.
const SMALLEST_RATIO: f64 = 1e-5;
/// A cut has at most so many entries, and one in so many columns more: dense ones slow each pivot.
const LONGEST_CUT: (usize, usize) = (100, 5);
/// Distances that differ by less are alike.
const TIE: f64 = 1e-7;
/// Integer bounds beyond this are too large to be added exactly.
const LARGEST_BOUND: f64 = 1e12;

#[derive(Clone, Copy)]
enum Origin {
    Column(usize),
    /// The column minus a multiple of a 0-1 column.
    Switched(usize, Entry),
    Row(usize),
}

/// The distance `sign · (origin − end)`.
#[derive(Clone, Copy)]
pub(super) struct Substitute {
    origin: Origin,
    sign: f64,
    end: f64,
    /// Its value at the point, and its greatest value.
    pub(super) value: f64,
    pub(super) range: f64,
    pub(super) integral: bool,
}

pub(super) struct Term {
    pub(super) coefficient: f64,
    pub(super) distance: Substitute,
}

/// The valid inequality `Σ coefficient · distance ≤ side`.
pub(super) struct Base {
    pub(super) terms: Vec<Term>,
    pub(super) side: f64,
}

impl Base {
    /// Measures an integer with a finite range from its other bound.
    pub(super) fn complement(&mut self, index: usize) {
        let Term {
            coefficient,
            distance,
        } = &mut self.terms[index];
        let mut side = Sum::default();
        side.add(self.side);
        side.add(-*coefficient * distance.range);
        self.side = side.upper();
        *coefficient = -*coefficient;
        distance.end += distance.sign * distance.range;
        distance.sign = -distance.sign;
        distance.value = distance.range - distance.value;
    }
}

impl Separator<'_> {
    /// The distances of a column from its nearest lower and upper bound.
    pub(super) fn nearest_substitutes(&self, column: usize) -> [Option<Substitute>; 2] {
        [false, true].map(|upper| {
            let bounds = self.implications.bounds[column][usize::from(upper)]
                .iter()
                .rev();
            let sign = if upper { -1.0 } else { 1.0 };
            let switched = bounds
                .filter(|_| !self.model.integral[column])
                .filter_map(|bound| self.switched_substitute(column, bound, sign));
            // On a tie a variable bound wins, as it brings an integer into the inequality.
            let nearer = |a: Substitute, b: Substitute| if b.value < a.value - TIE { b } else { a };
            switched
                .chain(self.simple_substitute(column, upper))
                .reduce(nearer)
        })
    }

    /// The nearer of the two. On a tie, the one whose term will be positive and can be dropped.
    pub(super) fn substitute(&self, column: usize, coefficient: f64) -> Option<Substitute> {
        match self.substitutes[column] {
            [Some(lower), Some(upper)]
                if upper.value < lower.value - TIE * coefficient.signum() =>
            {
                Some(upper)
            }
            [lower, upper] => lower.or(upper),
        }
    }

    fn simple_substitute(&self, column: usize, upper: bool) -> Option<Substitute> {
        let integral = self.model.integral[column];
        let (low, high) = match integral {
            true => (self.domain.lower[column], self.domain.upper[column]),
            false => (self.model.lower[column], self.model.upper[column]),
        };
        let (sign, end) = if upper { (-1.0, high) } else { (1.0, low) };
        let range = match low.abs().max(high.abs()) < LARGEST_BOUND {
            true if integral => high - low,
            true => (high - low).next_up(),
            false => f64::INFINITY,
        };
        let value = (sign * (self.values[column] - end)).max(0.0);
        let origin = Origin::Column(column);
        end.is_finite().then_some(Substitute {
            origin,
            sign,
            end,
            value,
            range,
            integral,
        })
    }

    fn switched_substitute(
        &self,
        column: usize,
        bound: &VariableBound,
        sign: f64,
    ) -> Option<Substitute> {
        let at_point = bound.constant + bound.slope * self.values[bound.switch];
        self.domain.is_binary(bound.switch).then(|| Substitute {
            origin: Origin::Switched(column, (bound.switch, -bound.slope)),
            sign,
            end: bound.constant,
            value: (sign * (self.values[column] - at_point)).max(0.0),
            range: f64::INFINITY,
            integral: false,
        })
    }

    /// The distance of a row from the side that is nearest to the point.
    fn slack(&self, index: usize) -> Substitute {
        let (row, activity) = (&self.rows[index], self.activities[index]);
        let upper = row.upper - activity <= activity - row.lower;
        let (sign, end) = if upper {
            (-1.0, row.upper)
        } else {
            (1.0, row.lower)
        };
        let integral = self.integral_rows[index] && end.fract() == 0.0;
        let value = (sign * (activity - end)).max(0.0);
        Substitute {
            origin: Origin::Row(index),
            sign,
            end,
            value,
            range: f64::INFINITY,
            integral,
        }
    }

    /// One direction of the equation that the multiples of the rows and their slacks add up to.
    pub(super) fn base(&mut self, multipliers: &[Entry], direction: f64) -> Option<Base> {
        self.combination.clear();
        let mut terms = Vec::new();
        for &(index, multiplier) in multipliers {
            let (row, distance) = (&self.rows[index], self.slack(index));
            self.combination
                .add_multiple(direction * multiplier, &row.entries, distance.end);
            self.visits += row.entries.len();
            if row.lower < row.upper {
                terms.push(Term {
                    coefficient: -direction * multiplier * distance.sign,
                    distance,
                });
            }
        }
        // Real columns come first, because their variable bounds add to the integers' terms.
        for integral in [false, true] {
            let columns = self.combination.terms().map(|term| term.0);
            let columns: Vec<_> = columns
                .filter(|&at| self.model.integral[at] == integral)
                .collect();
            self.visits += 6 * columns.len();
            for column in columns {
                let coefficient = self.settle(column, 0.0)?;
                if coefficient != 0.0 {
                    let distance = self.substitute(column, coefficient)?;
                    if let Origin::Switched(_, (switch, slope)) = distance.origin {
                        self.combination.add(switch, -coefficient * slope);
                    }
                    self.combination.constant.add(coefficient * distance.end);
                    terms.push(Term {
                        coefficient: coefficient * distance.sign,
                        distance,
                    });
                }
            }
        }
        let side = -self.combination.constant.lower();
        side.is_finite().then_some(Base { terms, side })
    }

    /// Gives a column's uncertain coefficient a definite value, which is zero or at least
    /// `smallest` in size, and pays for the difference in the constant.
    fn settle(&mut self, column: usize, smallest: f64) -> Option<f64> {
        let sum = self.combination.coefficient(column);
        let (lower, upper) = (self.domain.lower[column], self.domain.upper[column]);
        let (whole, margin) = (sum.value.round_ties_even(), 4.0 * sum.error());
        let choices = if lower == upper || sum.value.abs() <= smallest.max(SNAP * sum.error()) {
            let size = smallest.max(sum.value.abs()) + margin;
            [0.0, -size, size]
        } else {
            let near = (sum.value - whole).abs() <= SNAP * sum.error();
            [
                if near { whole } else { sum.value },
                sum.value - margin,
                sum.value + margin,
            ]
        };
        choices.into_iter().find(|&value| {
            let mut rest = sum;
            rest.add(-value);
            let loss = rest.least_product(lower, upper);
            if loss.is_finite() {
                self.combination.constant.add(loss);
            }
            loss.is_finite()
        })
    }

    /// Offers the inequality that has the distances of `base`, with other coefficients.
    pub(super) fn offer_over(&mut self, base: &Base, coefficients: &[f64], side: f64) -> bool {
        self.combination.clear();
        self.combination.constant.add(-side);
        for (Term { distance, .. }, &coefficient) in base.terms.iter().zip(coefficients) {
            let entries: &[Entry] = match distance.origin {
                _ if coefficient == 0.0 => continue,
                Origin::Column(column) => &[(column, 1.0)],
                Origin::Switched(column, switch) => &[(column, 1.0), switch],
                Origin::Row(row) => &self.rows[row].entries,
            };
            self.combination
                .add_multiple(coefficient * distance.sign, entries, distance.end);
            self.visits += 4 + entries.len();
        }
        self.offer_combination()
    }

    /// Offers the inequality which says that the combination is at most zero.
    pub(super) fn offer_combination(&mut self) -> bool {
        let free = self
            .combination
            .terms()
            .filter(|term| !self.domain.is_fixed(term.0));
        let largest = free.map(|term| term.1.value.abs()).fold(0.0, f64::max);
        let mut entries: Vec<Entry> = self.combination.terms().map(|at| (at.0, 0.0)).collect();
        self.visits += 6 * entries.len();
        for (column, coefficient) in &mut entries {
            let Some(value) = self.settle(*column, SMALLEST_RATIO * largest) else {
                return false;
            };
            *coefficient = value;
        }
        entries.retain(|entry| entry.1 != 0.0);
        let mut side = -self.combination.constant.lower();
        if entries
            .iter()
            .all(|&(column, value)| self.model.integral[column] && value.fract() == 0.0)
        {
            side = side.floor();
        }
        let sparse = entries.len() <= LONGEST_CUT.0 + self.model.width() / LONGEST_CUT.1;
        sparse && side.is_finite() && largest.is_finite() && self.offer(Cut::new(entries, side))
    }
}
