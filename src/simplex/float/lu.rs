//! Sparse LU factors over any field, and solving with them. `elimination` finds them.

/// The arithmetic that elimination needs. The default value is zero.
pub(crate) trait Field: Clone + Default {
    /// Whether the value is zero, or as good as zero.
    fn vanishes(&self) -> bool;
    /// How safe a pivot the value is; 0 forbids it. Exact fields answer 1.
    fn stability(&self) -> f64 {
        1.0
    }
    /// The work of one operation on a value of this size.
    fn work(&self) -> u64 {
        1
    }
    fn inverse(&self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn subtract_product(&mut self, a: &Self, b: &Self);
}

/// Sparse vectors stored end to end.
#[derive(Debug)]
pub(crate) struct Lines<F> {
    ends: Vec<usize>,
    entries: Vec<(usize, F)>,
}

impl<F> Default for Lines<F> {
    fn default() -> Self {
        Self {
            ends: Vec::new(),
            entries: Vec::new(),
        }
    }
}

impl<F: Clone> Clone for Lines<F> {
    fn clone(&self) -> Self {
        Self {
            ends: self.ends.clone(),
            entries: self.entries.clone(),
        }
    }

    fn clone_from(&mut self, source: &Self) {
        self.ends.clone_from(&source.ends);
        self.entries.clone_from(&source.entries);
    }
}

impl<F> Lines<F> {
    pub(crate) fn push(&mut self, entries: impl IntoIterator<Item = (usize, F)>) {
        self.entries.extend(entries);
        self.ends.push(self.entries.len());
    }

    /// Adds an entry to the line that the next `push` ends.
    pub(super) fn push_entry(&mut self, index: usize, value: F) {
        self.entries.push((index, value));
    }

    pub(crate) fn line(&self, index: usize) -> &[(usize, F)] {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.entries[start..self.ends[index]]
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The number of entries in all lines.
    pub(crate) fn size(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn clear(&mut self) {
        self.ends.clear();
        self.entries.clear();
    }
}

pub(crate) struct Pivot<F> {
    pub(crate) row: usize,
    pub(crate) column: usize,
    pub(crate) inverse: F,
}

/// The record of an elimination, one line of `lower` and of `upper` for each pivot.
#[derive(Default)]
pub(crate) struct Lu<F> {
    pub(crate) pivots: Vec<Pivot<F>>,
    /// By row: the multiples of the pivot's row that were subtracted from later rows.
    pub(crate) lower: Lines<F>,
    /// By column: the pivot's row without the pivot.
    pub(crate) upper: Lines<F>,
}

impl<F: Field> Lu<F> {
    /// Solves `A x = rhs` for a regular `A`.
    pub(crate) fn solve(&self, mut rhs: Vec<F>) -> Vec<F> {
        for (step, pivot) in self.pivots.iter().enumerate() {
            let value = rhs[pivot.row].clone();
            if !value.vanishes() {
                for (row, multiple) in self.lower.line(step) {
                    rhs[*row].subtract_product(multiple, &value);
                }
            }
        }
        let mut solution = vec![F::default(); rhs.len()];
        for (step, pivot) in self.pivots.iter().enumerate().rev() {
            let value = &mut rhs[pivot.row];
            for (column, entry) in self.upper.line(step) {
                value.subtract_product(entry, &solution[*column]);
            }
            solution[pivot.column] = value.times(&pivot.inverse);
        }
        solution
    }

    /// Solves `Aᵀ y = rhs` for a regular `A`.
    pub(crate) fn solve_transposed(&self, mut rhs: Vec<F>) -> Vec<F> {
        let mut solution = vec![F::default(); rhs.len()];
        for (step, pivot) in self.pivots.iter().enumerate() {
            let value = rhs[pivot.column].times(&pivot.inverse);
            if !value.vanishes() {
                for (column, entry) in self.upper.line(step) {
                    rhs[*column].subtract_product(entry, &value);
                }
            }
            solution[pivot.row] = value;
        }
        for (step, pivot) in self.pivots.iter().enumerate().rev() {
            let mut value = solution[pivot.row].clone();
            for (row, multiple) in self.lower.line(step) {
                value.subtract_product(multiple, &solution[*row]);
            }
            solution[pivot.row] = value;
        }
        solution
    }
}
