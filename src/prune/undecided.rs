//! The boxes that a search for roots could not decide, merged where they touch.

use super::split::relative_width;
use crate::interval::Interval;

/// A box that touches a cluster joins it, unsplit, once it is this much smaller. So a curve of
/// solutions is covered in steps that grow, instead of by billions of tiny boxes.
const JOINING_SIZE: f64 = 0.1;

/// Boxes of which no two touch.
#[derive(Clone, Debug, Default)]
pub struct Clusters(Vec<Vec<Interval>>);

/// The largest relative width in a box.
pub fn size(domains: &[Interval]) -> f64 {
    domains
        .iter()
        .fold(0.0, |size, &range| relative_width(range).max(size))
}

/// Whether two boxes meet, or would if they were a little larger.
fn touch(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(&a, &b)| {
        let gap = (a.lo - b.hi).max(b.lo - a.hi);
        gap <= 0.0 || gap <= 1e-8 * a.mignitude().clamp(1.0, 1e6)
    })
}

impl Clusters {
    pub fn boxes(&self) -> &[Vec<Interval>] {
        &self.0
    }

    /// Whether a box is too small, beside a cluster, to be worth splitting.
    pub fn dwarf(&self, domains: &[Interval]) -> bool {
        self.0
            .iter()
            .any(|cluster| touch(cluster, domains) && size(domains) < JOINING_SIZE * size(cluster))
    }

    pub fn add(&mut self, domains: &[Interval]) {
        let mut merged = domains.to_vec();
        while let Some(position) = self.0.iter().position(|cluster| touch(cluster, &merged)) {
            let cluster = self.0.swap_remove(position);
            merged
                .iter_mut()
                .zip(cluster)
                .for_each(|(range, other)| *range = range.join(other));
        }
        self.0.push(merged);
    }
}
