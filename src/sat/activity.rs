//! Variables in a heap by exponentially decaying activity (VSIDS, as in MiniSat).

use super::Var;

const ABSENT: u32 = u32::MAX;
/// Scores are scaled down on reaching this, far from overflow.
const SCORE_LIMIT: f64 = 1e150;
/// A difference of scores that is far below one bump.
const TIE_BREAK: f64 = 1e-12;

pub(crate) struct Activity {
    scores: Vec<f64>,
    increment: f64,
    heap: Vec<Var>,
    positions: Vec<u32>,
}

impl Activity {
    pub(crate) fn new() -> Self {
        Self {
            scores: Vec::new(),
            increment: 1.0,
            heap: Vec::new(),
            positions: Vec::new(),
        }
    }

    /// Makes room for the next variable, and inserts it.
    pub(crate) fn add_var(&mut self) {
        self.scores.push(0.0);
        self.positions.push(ABSENT);
        self.insert(Var::from_index(self.scores.len() - 1));
    }

    pub(crate) fn score(&self, var: Var) -> f64 {
        self.scores[var.index()]
    }

    #[inline]
    pub(crate) fn insert(&mut self, var: Var) {
        if self.positions[var.index()] == ABSENT {
            self.heap.push(var);
            self.sift_up(var, self.heap.len() - 1);
        }
    }

    /// The most active variable that is `free`. More active ones leave the heap.
    pub(crate) fn best(&mut self, free: impl Fn(Var) -> bool) -> Option<Var> {
        loop {
            let top = *self.heap.first()?;
            if free(top) {
                return Some(top);
            }
            self.positions[top.index()] = ABSENT;
            let last = self.heap.pop()?;
            if !self.heap.is_empty() {
                self.sift_down(last);
            }
        }
    }

    /// Breaks the ties between variables that were never bumped in favour of the older.
    pub(super) fn favour_oldest(&mut self) {
        let count = self.scores.len();
        for index in 0..count {
            self.raise(Var::from_index(index), TIE_BREAK * (count - index) as f64);
        }
    }

    pub(crate) fn bump(&mut self, var: Var) {
        self.raise(var, self.increment);
    }

    fn raise(&mut self, var: Var, amount: f64) {
        self.scores[var.index()] += amount;
        let position = self.positions[var.index()];
        if position != ABSENT {
            self.sift_up(var, position as usize);
        }
    }

    /// Makes all bumps so far count `factor` times as much as later ones.
    pub(crate) fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > SCORE_LIMIT {
            self.scores
                .iter_mut()
                .for_each(|score| *score /= SCORE_LIMIT);
            self.increment /= SCORE_LIMIT;
        }
    }

    fn place(&mut self, var: Var, position: usize) {
        self.heap[position] = var;
        self.positions[var.index()] = position as u32;
    }

    fn sift_up(&mut self, var: Var, mut position: usize) {
        let score = self.score(var);
        while position > 0 {
            let parent = self.heap[(position - 1) / 2];
            if self.score(parent) >= score {
                break;
            }
            self.place(parent, position);
            position = (position - 1) / 2;
        }
        self.place(var, position);
    }

    fn sift_down(&mut self, var: Var) {
        let score = self.score(var);
        let mut position = 0;
        while let Some(&left) = self.heap.get(2 * position + 1) {
            let right = self.heap.get(2 * position + 2).copied().unwrap_or(left);
            let index = 2 * position + 1 + usize::from(self.score(right) > self.score(left));
            let child = self.heap[index];
            if self.score(child) <= score {
                break;
            }
            self.place(child, position);
            position = index;
        }
        self.place(var, position);
    }
}
