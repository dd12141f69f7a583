//! Gauss-Jordan elimination on the affine forms of the conditions (after Kolev, 1998).
//!
//! Each equation is solved for one variable, which leaves the other rows; then every row bounds
//! the variables that remain in it. On a square system this is a Newton step that converges from
//! much larger boxes, because the errors of shared subterms cancel.
//!
//! Invariant: at every solution, each row times the columns' values lies in the row's range.

use super::{AffineForms, Contraction, Infeasible, Store, System};
use crate::interval::Interval;
use crate::interval::cpu::vectorized;
use crate::interval::lanes::{self, Block, LANES};

/// The most blocks in all rows together. Beyond, elimination costs more than it is likely to gain.
const MAX_BLOCKS: usize = 100_000;

#[derive(Clone, Copy, Debug)]
struct Line {
    condition: usize,
    range: Interval,
    /// At least the sum of the sizes of the entries, but for its own rounding.
    size: f64,
    /// Whether it is an equation that has not yet been solved for a variable.
    may_pivot: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Elimination {
    lines: Vec<Line>,
    rows: Vec<Block>,
    stride: usize,
    /// What is known of each variable's column.
    columns: Vec<Interval>,
    /// The conditions whose rows were added to others.
    pivots: Vec<usize>,
}

impl Elimination {
    /// Contracts by the forms, which must have been computed on this box or a larger one.
    pub fn contract(
        &mut self,
        system: &System,
        forms: &AffineForms,
        store: &mut Store,
    ) -> Contraction {
        self.stride = lanes::blocks(forms.columns());
        self.columns.clear();
        self.columns.resize(system.dimension(), Interval::UNIT);
        self.pivots.clear();
        vectorized(
            #[inline(always)]
            || {
                self.gather(system, forms, store);
                self.bound_columns(store)?;
                while let Some((line, column)) = self.choose_pivot() {
                    self.eliminate(line, column);
                    store.work +=
                        (self.lines.len() * (8 + self.stride + self.columns.len()) / 16) as u64;
                }
                if self.pivots.is_empty() {
                    Ok(())
                } else {
                    self.bound_columns(store)
                }
            },
        )?;
        for (variable, &column) in self.columns.iter().enumerate() {
            if column != Interval::UNIT
                && let Some(range) = forms.variable_range(variable, column)
            {
                store.narrow_variable(system, variable, range)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn gather(&mut self, system: &System, forms: &AffineForms, store: &Store) {
        self.lines.clear();
        self.rows.clear();
        for (condition, row) in forms.rows(system, store) {
            if self.rows.len() > MAX_BLOCKS {
                break;
            }
            let (size, may_pivot) = (lanes::norm(row.coefficients), system.is_equation(condition));
            self.lines.push(Line {
                condition,
                range: row.range,
                size,
                may_pivot,
            });
            self.rows.extend_from_slice(row.coefficients);
            self.rows
                .resize(self.lines.len() * self.stride, [0.0; LANES]);
        }
    }

    #[inline(always)]
    fn row(&self, line: usize) -> &[Block] {
        &self.rows[line * self.stride..][..self.stride]
    }

    /// The entry of a variable that makes up the largest share of an unsolved equation.
    #[inline(always)]
    fn choose_pivot(&self) -> Option<(usize, usize)> {
        let (mut best, mut best_share) = (None, 1e-12);
        let unsolved = self
            .lines
            .iter()
            .enumerate()
            .filter(|(_, line)| line.may_pivot);
        // A few candidates do nearly as well as all, and keep large systems quadratic.
        for (index, line) in unsolved.take(16) {
            let (row, mut largest) = (self.row(index), (0, 0.0));
            for (column, entry) in row.as_flattened()[..self.columns.len()].iter().enumerate() {
                if entry.abs() > largest.1 {
                    largest = (column, entry.abs());
                }
            }
            let share = largest.1 / (lanes::norm(row) + line.range.width() + 1e-6 * line.size);
            if share > best_share {
                (best, best_share) = (Some((index, largest.0)), share);
            }
        }
        best
    }

    /// All but clears a column in the other rows. The rounding errors widen their ranges.
    #[inline(always)]
    fn eliminate(&mut self, pivot: usize, column: usize) {
        self.lines[pivot].may_pivot = false;
        self.lines[pivot].size = lanes::norm(self.row(pivot));
        self.pivots.push(self.lines[pivot].condition);
        let (source, inverse) = (
            self.lines[pivot],
            1.0 / self.row(pivot).as_flattened()[column],
        );
        for target in (0..self.lines.len()).filter(|&target| target != pivot) {
            let factor = -self.row(target).as_flattened()[column] * inverse;
            let size = self.lines[target].size + factor.abs() * source.size;
            if factor == 0.0 || !(0.0..1e300).contains(&size) {
                continue;
            }
            let span = |line: usize| line * self.stride..(line + 1) * self.stride;
            let [row, pivot_row] = self
                .rows
                .get_disjoint_mut([span(target), span(pivot)])
                .expect("the rows differ");
            lanes::add_scaled(row, factor, pivot_row);
            let line = &mut self.lines[target];
            line.range +=
                source.range * factor + Interval::symmetric(2.0 * f64::EPSILON * size + 1e-300);
            line.size = size;
        }
    }

    /// Bounds each variable's column by each row, with all other columns in [-1, 1].
    #[inline(always)]
    fn bound_columns(&mut self, store: &mut Store) -> Contraction {
        for (index, line) in self.lines.iter().enumerate() {
            let row = &self.rows[index * self.stride..][..self.stride];
            let norm = lanes::norm(row) * (1.0 + (self.stride + 8) as f64 * f64::EPSILON);
            // How far the row can stray from its worst case before it leaves the range.
            let room = (line.range.hi + norm).min(norm - line.range.lo);
            let (mut narrowed, mut empty) = (false, !line.range.meets(Interval::symmetric(norm)));
            for (column, &entry) in self.columns.iter_mut().zip(row.as_flattened()) {
                if 2.0 * entry.abs() > room && !empty {
                    let others = (Interval::point(norm) - entry.abs()).hi;
                    let allowed = line.range + Interval::symmetric(others);
                    *column = column.narrow_factor(Interval::point(entry), allowed);
                    (narrowed, empty) = (true, column.is_empty());
                }
            }
            store.work += 1 + (self.stride + self.columns.len()) as u64 / 8;
            if narrowed || empty {
                store.used[line.condition] = true;
                self.pivots
                    .iter()
                    .for_each(|&condition| store.used[condition] = true);
            }
            if empty {
                return Err(Infeasible);
            }
        }
        Ok(())
    }
}
