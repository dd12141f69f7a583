//! Dense floating-point matrices, for preconditioners and other guesses. Nothing here is rigorous.
//!
//! Elimination skips zero multipliers, so a banded matrix costs far less than a full one.

use std::ops::{Index, IndexMut};

use crate::interval::cpu::vectorized;
use crate::interval::lanes::{self, Block, LANES};

#[derive(Clone, Debug, Default)]
pub struct Matrix {
    rows: usize,
    /// The blocks in a row.
    stride: usize,
    blocks: Vec<Block>,
    /// The work of the row operations since it was last taken.
    work: usize,
}

impl Matrix {
    /// Makes this the zero matrix of a new shape.
    pub fn reset(&mut self, rows: usize, columns: usize) {
        (self.rows, self.stride) = (rows, lanes::blocks(columns).max(1));
        self.blocks.clear();
        self.blocks.resize(rows * self.stride, [0.0; LANES]);
        self.work += self.blocks.len();
    }

    pub fn row(&self, row: usize) -> &[f64] {
        self.blocks[row * self.stride..][..self.stride].as_flattened()
    }

    /// The work done since the last call, in the units of a budget.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) as u64 / 8
    }

    #[inline(always)]
    fn two_rows(&mut self, a: usize, b: usize) -> [&mut [Block]; 2] {
        let span = |row: usize| row * self.stride..(row + 1) * self.stride;
        self.work += 2 + self.stride;
        self.blocks
            .get_disjoint_mut([span(a), span(b)])
            .expect("the rows differ")
    }

    /// Subtracts from each of `targets` the multiple of row `pivot` that clears its `column`.
    pub fn eliminate(&mut self, pivot: usize, column: usize, targets: impl Iterator<Item = usize>) {
        let inverse = 1.0 / self[(pivot, column)];
        vectorized(
            #[inline(always)]
            || {
                for target in targets {
                    let factor = self[(target, column)] * inverse;
                    self.work += 1;
                    if factor != 0.0 {
                        let [row, pivot] = self.two_rows(target, pivot);
                        lanes::add_scaled(row, -factor, pivot);
                        self[(target, column)] = 0.0;
                    }
                }
            },
        );
    }

    /// Turns `[A | B]`, with a square `A`, into `[I | inverse(A) B]`. False if `A` is singular.
    pub fn solve(&mut self) -> bool {
        for column in 0..self.rows {
            let size = |row: usize| self[(row, column)].abs();
            let best =
                (column..self.rows).fold(
                    column,
                    |best, row| if size(row) > size(best) { row } else { best },
                );
            if !size(best).is_normal() {
                return false;
            }
            if best != column {
                let [a, b] = self.two_rows(best, column);
                a.swap_with_slice(b);
            }
            self.eliminate(column, column, column + 1..self.rows);
        }
        for column in (0..self.rows).rev() {
            let inverse = 1.0 / self[(column, column)];
            lanes::scale(
                &mut self.blocks[column * self.stride..][..self.stride],
                inverse,
            );
            self.eliminate(column, column, 0..column);
        }
        self.blocks
            .as_flattened()
            .iter()
            .all(|entry| entry.is_finite())
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.blocks.as_flattened()[row * self.stride * LANES + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.blocks.as_flattened_mut()[row * self.stride * LANES + column]
    }
}
