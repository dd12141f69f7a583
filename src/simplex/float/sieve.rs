//! Filters without branching.
//!
//! Whether an entry of a tableau's row is zero, or has the right sign, is as good as random, and a
//! mispredicted branch costs more than the arithmetic on ten entries.

/// A list that is refilled by writing every item and advancing only past those that are wanted.
#[derive(Default)]
pub(super) struct Sieve<T> {
    items: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> Sieve<T> {
    pub(super) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Appends the items that come with `true`.
    #[inline]
    pub(super) fn extend(&mut self, items: impl ExactSizeIterator<Item = (T, bool)>) {
        let mut len = self.len;
        if self.items.len() < len + items.len() {
            self.items.resize(len + items.len(), T::default());
        }
        let slots = &mut self.items[..];
        for (item, wanted) in items {
            slots[len] = item;
            len += usize::from(wanted);
        }
        self.len = len;
    }

    /// Replaces the list by the items that come with `true`.
    #[inline]
    pub(super) fn fill(&mut self, items: impl ExactSizeIterator<Item = (T, bool)>) {
        self.len = 0;
        self.extend(items);
    }
}

impl<T> std::ops::Deref for Sieve<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl<T> std::ops::DerefMut for Sieve<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.len]
    }
}
