//! Spells out a term graph bottom-up, in text that is linear in its size.
//!
//! A term that is used twice, or that nests deeply, gets a definition and goes by its name.

use super::Written;
use super::names::Names;
use crate::budget::Budget;
use crate::formats::Problem;
use crate::term::{Node, TermId, TermMap, Terms};

/// A text up to this long is repeated rather than named.
const SHORT_TEXT: usize = 32;
/// The deepest nesting in one expression. It bounds the copying here, and other readers' stacks.
const MAX_DEPTH: u32 = 40;
/// The work of spelling one term.
const TERM_WORK: u64 = 40;

/// The syntax of one language.
pub(super) trait Syntax {
    /// The text of a term, with what else its uses need to know.
    type Text: Clone + AsRef<str>;

    /// How often the text of `term` repeats the text of each child.
    fn repeats(_terms: &Terms, _term: TermId) -> u32 {
        1
    }

    fn name(name: &str) -> Self::Text;

    /// The text of `term`, which is no variable. `child` hands over the texts of its children.
    fn spell(
        terms: &Terms,
        term: TermId,
        child: &mut dyn FnMut(TermId) -> Self::Text,
    ) -> Self::Text;
}

/// The texts of a problem's terms.
pub(super) struct Spelled<T> {
    texts: TermMap<Entry<T>>,
    /// The terms that have a name, children first, each with its name and text.
    pub definitions: Vec<(TermId, T, T)>,
    /// The names that are still free.
    pub names: Names,
}

struct Entry<T> {
    text: T,
    depth: u32,
}

/// Like `Node::for_each_child`, but a negated comparison is spelled as one, from its term.
fn for_each_part(terms: &Terms, term: TermId, visit: impl FnMut(TermId)) {
    match terms[term] {
        Node::Not(atom) if matches!(terms[atom], Node::Compare(..)) => {
            terms[atom].for_each_child(visit)
        }
        ref node => node.for_each_child(visit),
    }
}

impl<T: Clone + AsRef<str>> Spelled<T> {
    /// Spells the variables of `problem`, and `roots`, each of which will be used once.
    pub fn new<S: Syntax<Text = T>>(
        problem: &Problem,
        roots: &[TermId],
        mut names: Names,
        budget: &Budget,
    ) -> Written<Self> {
        let terms = &problem.terms;
        let variables = problem.variables.iter().map(|variable| variable.term);
        let claimed = names.claim_all(variables.clone().map(|v| terms.name(v).unwrap_or_default()));
        let entries = claimed.iter().map(|name| Entry {
            text: S::name(name),
            depth: 0,
        });
        let mut spelled = Spelled {
            texts: variables.zip(entries).collect(),
            definitions: Vec::new(),
            names,
        };
        let (order, uses) = count_uses::<S>(terms, roots);
        for term in order.into_iter().filter(|&term| !terms.is_variable(term)) {
            budget.spend(TERM_WORK)?;
            let mut depth = 0;
            let mut text = S::spell(terms, term, &mut |child| {
                let entry = &spelled.texts[&child];
                depth = depth.max(entry.depth + 1);
                entry.text.clone()
            });
            for_each_part(terms, term, |child| {
                if uses[&child] == 1 && !terms.is_variable(child) {
                    spelled.texts.remove(&child);
                }
            });
            let is_repeated = uses[&term] > 1 && text.as_ref().len() > SHORT_TEXT;
            if (is_repeated || depth >= MAX_DEPTH) && terms.as_number(term).is_none() {
                let name = S::name(
                    &spelled
                        .names
                        .claim(&format!("t{}", spelled.definitions.len() + 1)),
                );
                spelled
                    .definitions
                    .push((term, name.clone(), std::mem::replace(&mut text, name)));
                depth = 0;
            }
            spelled.texts.insert(term, Entry { text, depth });
        }
        Ok(spelled)
    }

    /// The text of a root or of a variable.
    pub fn text(&self, term: TermId) -> &str {
        self.texts[&term].text.as_ref()
    }
}

/// The terms that have to be spelled, children first, and how often each is used.
fn count_uses<S: Syntax>(terms: &Terms, roots: &[TermId]) -> (Vec<TermId>, TermMap<u32>) {
    let mut uses = TermMap::<u32>::default();
    roots
        .iter()
        .for_each(|&root| *uses.entry(root).or_default() += 1);
    let mut order = terms.postorder(roots);
    for &term in order.iter().rev() {
        if uses.contains_key(&term) {
            let repeats = S::repeats(terms, term);
            for_each_part(terms, term, |child| {
                *uses.entry(child).or_default() += repeats
            });
        }
    }
    order.retain(|term| uses.contains_key(term));
    (order, uses)
}
