//! Cuts a line of an MPS file into its fields, each a slice of the line.

use smallvec::SmallVec;

use crate::formats::source::is_blank;

/// The columns of the six fields of the fixed layout, counted from 0, ends excluded.
const FIXED: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];

pub(super) type Fields<'a> = SmallVec<[&'a str; 6]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// Blanks separate the fields.
    Free,
    /// Each field has its columns, and names may hold spaces.
    Fixed,
}

impl Layout {
    /// The fields that are not empty; `None` if the line does not keep to the layout.
    pub fn split(self, line: &str) -> Option<Fields<'_>> {
        match self {
            Layout::Free if line.is_ascii() => Some(line.split_ascii_whitespace().collect()),
            Layout::Free => Some(line.split(is_blank).filter(|f| !f.is_empty()).collect()),
            Layout::Fixed => split_fixed(line),
        }
    }
}

fn split_fixed(line: &str) -> Option<Fields<'_>> {
    let part = |from: usize, to: usize| line.get(from.min(line.len())..to.min(line.len()));
    let mut fields = Fields::new();
    let mut last_end = 0;
    for (start, end) in FIXED {
        if !part(last_end, start)?.trim().is_empty() {
            return None;
        }
        fields.extend(Some(part(start, end)?.trim()).filter(|field| !field.is_empty()));
        last_end = end;
    }
    // Card numbers may follow, but not the rest of a number that overran its field.
    part(last_end, last_end + 1)?
        .trim()
        .is_empty()
        .then_some(fields)
}
