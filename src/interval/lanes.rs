//! Dense rows of doubles in blocks of eight, for loops that the compiler turns into vector code.
//!
//! Call these inside [`cpu::vectorized`](super::cpu::vectorized). Sums are taken in a fixed order
//! and nothing is fused, so every processor computes the same bits.

pub const LANES: usize = 8;

pub type Block = [f64; LANES];

/// The number of blocks that hold `length` numbers.
pub const fn blocks(length: usize) -> usize {
    length.div_ceil(LANES)
}

/// Adds `factor * source` to the start of `target`.
#[inline(always)]
pub fn add_scaled(target: &mut [Block], factor: f64, source: &[Block]) {
    for (target, source) in target.iter_mut().zip(source) {
        let (old, source) = (*target, *source);
        *target = std::array::from_fn(|lane| old[lane] + factor * source[lane]);
        keep_blockwise();
    }
}

#[inline(always)]
pub fn scale(target: &mut [Block], factor: f64) {
    for target in target {
        *target = target.map(|x| x * factor);
        keep_blockwise();
    }
}

/// Takes each number from `positive` or from `otherwise`, by the sign of the one in `signs`.
#[inline(always)]
pub fn select(target: &mut [Block], signs: &[Block], positive: &[Block], otherwise: &[Block]) {
    for ((target, signs), (positive, otherwise)) in target
        .iter_mut()
        .zip(signs)
        .zip(positive.iter().zip(otherwise))
    {
        let (signs, positive, otherwise) = (*signs, *positive, *otherwise);
        *target = std::array::from_fn(|lane| {
            if signs[lane] > 0.0 {
                positive[lane]
            } else {
                otherwise[lane]
            }
        });
        keep_blockwise();
    }
}

/// The sum of `term` over the pairs of corresponding numbers.
#[inline(always)]
pub fn sum_pairs(left: &[Block], right: &[Block], term: impl Fn(f64, f64) -> f64) -> f64 {
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        sums = std::array::from_fn(|lane| sums[lane] + term(left[lane], right[lane]));
        keep_blockwise();
    }
    let half: [f64; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

#[inline(always)]
pub fn dot(left: &[Block], right: &[Block]) -> f64 {
    sum_pairs(left, right, |a, b| a * b)
}

/// The sum of the absolute values.
#[inline(always)]
pub fn norm(row: &[Block]) -> f64 {
    sum_pairs(row, row, |a, _| a.abs())
}

/// Stops the compiler from vectorising across blocks, with gathers, instead of within each.
#[inline(always)]
fn keep_blockwise() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}
