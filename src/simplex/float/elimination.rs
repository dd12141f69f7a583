//! Sparse Gaussian elimination over any field, with Markowitz's choice of pivots.
//!
//! The matrix may be rectangular or singular: elimination stops when no pivot is left, and the
//! caller sees which rows and columns have none. See Suhl and Suhl, "Computing sparse LU
//! factorizations for large-scale linear programming bases" (1990).

use super::lu::{Field, Lines, Lu, Pivot};
use crate::budget::{Budget, Stop};

/// A pivot is at least this share of its row's largest entry: stability against sparsity.
const THRESHOLD: f64 = 0.1;
/// How many rows and columns are searched for a pivot: sparsity against search time.
const SEARCHED_LINES: usize = 4;
const NONE: usize = usize::MAX;

impl<F: Field> Lu<F> {
    /// Eliminates the matrix that has `height` rows and the given columns.
    pub(crate) fn new(height: usize, columns: &Lines<F>, budget: &Budget) -> Result<Self, Stop> {
        let mut lu = Self::default();
        Eliminator::default().factorize(height, columns, &mut lu, budget)?;
        Ok(lu)
    }
}

/// Rows or columns in doubly linked lists, one list for each number of entries.
#[derive(Default)]
struct Buckets {
    first: Vec<usize>,
    next: Vec<usize>,
    previous: Vec<usize>,
    count: Vec<usize>,
}

impl Buckets {
    fn reset(&mut self, counts: impl ExactSizeIterator<Item = usize>, longest: usize) {
        self.first.clear();
        self.first.resize(longest + 1, NONE);
        self.count.clear();
        for vector in [&mut self.next, &mut self.previous, &mut self.count] {
            vector.resize(counts.len(), 0);
        }
        for (line, count) in counts.enumerate().filter(|line| line.1 > 0) {
            self.set(line, count);
        }
    }

    /// Moves a line to the list for `count`. Empty lines are in no list.
    fn set(&mut self, line: usize, count: usize) {
        let old = std::mem::replace(&mut self.count[line], count);
        if old > 0 {
            let (previous, next) = (self.previous[line], self.next[line]);
            match previous {
                NONE => self.first[old] = next,
                _ => self.next[previous] = next,
            }
            if next != NONE {
                self.previous[next] = previous;
            }
        }
        if count > 0 {
            let next = std::mem::replace(&mut self.first[count], line);
            (self.previous[line], self.next[line]) = (NONE, next);
            if next != NONE {
                self.previous[next] = line;
            }
        }
    }

    fn with(&self, count: usize) -> impl Iterator<Item = usize> {
        let some = |line: usize| (line != NONE).then_some(line);
        std::iter::successors(some(self.first[count]), move |&line| some(self.next[line]))
    }
}

/// The part of the matrix that is not eliminated yet: values by row, the pattern by column.
#[derive(Default)]
pub(super) struct Eliminator<F> {
    rows: Vec<Vec<(usize, F)>>,
    columns: Vec<Vec<usize>>,
    row_counts: Buckets,
    column_counts: Buckets,
    /// For each column, its place in the pivot's row.
    place: Vec<usize>,
    /// For each place in the pivot's row, whether the row being updated has that column.
    shared: Vec<bool>,
}

impl<F: Field> Eliminator<F> {
    /// Overwrites `lu` with the elimination of a matrix.
    pub(super) fn factorize(
        &mut self,
        height: usize,
        matrix: &Lines<F>,
        lu: &mut Lu<F>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.load(height, matrix);
        lu.pivots.clear();
        lu.lower.clear();
        lu.upper.clear();
        budget.spend((height + 3 * matrix.size()) as u64)?;
        let most = height.min(matrix.len());
        while lu.pivots.len() < most
            && let Some((row, column)) = self.choose_pivot()
        {
            budget.spend(self.eliminate(row, column, lu))?;
        }
        Ok(())
    }

    fn load(&mut self, height: usize, matrix: &Lines<F>) {
        let width = matrix.len();
        self.rows.resize_with(height, Vec::new);
        self.rows.iter_mut().for_each(Vec::clear);
        self.columns
            .resize_with(width.max(self.columns.len()), Vec::new);
        for (column, pattern) in self.columns[..width].iter_mut().enumerate() {
            pattern.clear();
            for (row, value) in matrix
                .line(column)
                .iter()
                .filter(|entry| !entry.1.vanishes())
            {
                self.rows[*row].push((column, value.clone()));
                pattern.push(*row);
            }
        }
        let longest = height.max(width);
        self.row_counts
            .reset(self.rows.iter().map(Vec::len), longest);
        self.column_counts
            .reset(self.columns[..width].iter().map(Vec::len), longest);
        self.place.resize(width, NONE);
    }

    /// Among the stable entries of the shortest lines, the one that can cause the least fill.
    fn choose_pivot(&self) -> Option<(usize, usize)> {
        let mut best = (usize::MAX, None);
        let mut searched = 0;
        let mut offer = |fill: usize, pivot: Option<(usize, usize)>, count: usize| {
            if pivot.is_some() && fill < best.0 {
                best = (fill, pivot);
            }
            searched += 1;
            best.1
                .filter(|_| searched >= SEARCHED_LINES || best.0 <= (count - 1) * (count - 1))
        };
        for count in 1..self.row_counts.first.len() {
            for column in self.column_counts.with(count) {
                let row = self.best_in_column(column);
                let fill = row.map_or(0, |row| (self.rows[row].len() - 1) * (count - 1));
                if let Some(pivot) = offer(fill, row.map(|row| (row, column)), count) {
                    return Some(pivot);
                }
            }
            for row in self.row_counts.with(count) {
                let column = self
                    .stable(row)
                    .min_by_key(|&column| self.columns[column].len());
                let fill = column.map_or(0, |at| (self.columns[at].len() - 1) * (count - 1));
                if let Some(pivot) = offer(fill, column.map(|column| (row, column)), count) {
                    return Some(pivot);
                }
            }
        }
        best.1
    }

    fn best_in_column(&self, column: usize) -> Option<usize> {
        // Alone in its column, an entry changes no other, so it may be small.
        if let [row] = self.columns[column][..] {
            let usable = |entry: &(usize, F)| entry.0 == column && entry.1.stability() > 0.0;
            return self.rows[row].iter().any(usable).then_some(row);
        }
        let mut best: Option<usize> = None;
        for &row in &self.columns[column] {
            let shorter = best.is_none_or(|best| self.rows[row].len() < self.rows[best].len());
            if shorter && self.stable(row).any(|other| other == column) {
                best = Some(row);
            }
        }
        best
    }

    /// The columns in which `row` may be pivoted.
    fn stable(&self, row: usize) -> impl Iterator<Item = usize> {
        let entries = &self.rows[row];
        let largest = entries
            .iter()
            .map(|entry| entry.1.stability())
            .fold(0.0, f64::max);
        entries
            .iter()
            .filter(move |entry| entry.1.stability() > THRESHOLD * largest)
            .map(|e| e.0)
    }

    /// Eliminates `column` from the other rows, records the step and returns its work.
    fn eliminate(&mut self, row: usize, column: usize, lu: &mut Lu<F>) -> u64 {
        let mut pivot_row = std::mem::take(&mut self.rows[row]);
        let inverse = take_entry(&mut pivot_row, column).inverse();
        for (place, &(other, _)) in pivot_row.iter().enumerate() {
            self.place[other] = place;
            remove(&mut self.columns[other], row);
        }
        self.shared.resize(pivot_row.len(), false);
        let mut work = 4 + pivot_row.len() as u64;
        while let Some(target) = self.columns[column].pop() {
            if target != row {
                let multiple = take_entry(&mut self.rows[target], column).times(&inverse);
                self.subtract_row(target, &multiple, &pivot_row);
                work += (2 + pivot_row.len() as u64 / 2) * multiple.work();
                self.row_counts.set(target, self.rows[target].len());
                lu.lower.push_entry(target, multiple);
            }
        }
        for &(other, _) in &pivot_row {
            self.place[other] = NONE;
            self.column_counts.set(other, self.columns[other].len());
        }
        self.row_counts.set(row, 0);
        self.column_counts.set(column, 0);
        lu.lower.push([]);
        lu.upper.push(pivot_row.drain(..));
        self.rows[row] = pivot_row;
        lu.pivots.push(Pivot {
            row,
            column,
            inverse,
        });
        work
    }

    fn subtract_row(&mut self, target: usize, multiple: &F, pivot_row: &[(usize, F)]) {
        if pivot_row.is_empty() {
            return;
        }
        let mut cancelled = false;
        for (column, value) in &mut self.rows[target] {
            if let Some((_, entry)) = pivot_row.get(self.place[*column]) {
                self.shared[self.place[*column]] = true;
                value.subtract_product(multiple, entry);
                if value.vanishes() {
                    cancelled = true;
                    remove(&mut self.columns[*column], target);
                }
            }
        }
        if cancelled {
            self.rows[target].retain(|entry| !entry.1.vanishes());
        }
        for ((column, entry), shared) in pivot_row.iter().zip(&mut self.shared) {
            if !std::mem::take(shared) {
                let mut fill = F::default();
                fill.subtract_product(multiple, entry);
                if !fill.vanishes() {
                    self.rows[target].push((*column, fill));
                    self.columns[*column].push(target);
                }
            }
        }
    }
}

/// Removes the entry at `index` from a sparse vector, whose order changes, and returns its value.
pub(super) fn take_entry<F: Field>(entries: &mut Vec<(usize, F)>, index: usize) -> F {
    let place = entries.iter().position(|entry| entry.0 == index);
    place.map_or_else(F::default, |place| entries.swap_remove(place).1)
}

fn remove(pattern: &mut Vec<usize>, index: usize) {
    if let Some(place) = pattern.iter().position(|&other| other == index) {
        pattern.swap_remove(place);
    }
}
