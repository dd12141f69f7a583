//! Gives out names that are legal in a format, and never the same one twice.

use rustc_hash::FxHashMap;

pub(super) struct Names {
    /// The nearest name that the format allows. With `_` and digits after it, it is allowed too.
    legalize: fn(&str) -> String,
    /// Each name that is given out, and the last suffix that was tried on it.
    taken: FxHashMap<String, usize>,
}

impl Names {
    pub fn new(legalize: fn(&str) -> String) -> Names {
        Names {
            legalize,
            taken: FxHashMap::default(),
        }
    }

    /// A name for each of `wishes`. A wish that is legal is granted before any is altered.
    pub fn claim_all<'a>(&mut self, wishes: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
        let is_granted = |wish: &str| {
            (self.legalize)(wish) == wish && self.taken.insert(wish.to_owned(), 1).is_none()
        };
        let granted: Vec<bool> = wishes.clone().map(is_granted).collect();
        let names = wishes.zip(granted);
        names
            .map(|(wish, granted)| {
                if granted {
                    wish.to_owned()
                } else {
                    self.claim(wish)
                }
            })
            .collect()
    }

    /// `wish`, or the nearest name that is legal and free.
    pub fn claim(&mut self, wish: &str) -> String {
        let stem = (self.legalize)(wish);
        let mut name = stem.clone();
        while self.taken.contains_key(&name) {
            let suffix = self.taken.entry(stem.clone()).or_default();
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }
}

/// `text` with `_` for each character that is not `allowed`, and before it if it is `reserved`.
pub(super) fn respell(text: &str, allowed: fn(char) -> bool, reserved: fn(&str) -> bool) -> String {
    let name: String = text
        .chars()
        .map(|c| if allowed(c) { c } else { '_' })
        .collect();
    if name.is_empty() || reserved(&name) {
        format!("_{name}")
    } else {
        name
    }
}

/// `text` as it may stand in a comment that ends with its line.
pub(super) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
