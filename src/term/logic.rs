//! Constructors of formulas.
//!
//! The laws of the excluded middle do not hold in Kleene's logic, so they are only applied to
//! formulas that are not partial.

use smallvec::SmallVec;

use super::{Node, Sort, TermId, Terms};

impl Terms {
    pub fn as_bool(&self, formula: TermId) -> Option<bool> {
        (formula <= TermId::TRUE).then_some(formula == TermId::TRUE)
    }

    /// The formula without its negation, and whether it had none.
    pub fn split_negation(&self, formula: TermId) -> (TermId, bool) {
        match self[formula] {
            Node::Not(inner) => (inner, false),
            _ => (formula, true),
        }
    }

    pub fn not(&mut self, formula: TermId) -> TermId {
        debug_assert_eq!(self.sort(formula), Sort::Bool);
        match self[formula] {
            Node::Bool(truth) => (!truth).into(),
            Node::Not(inner) => inner,
            _ => self.intern(Node::Not(formula)),
        }
    }

    /// The formula that says that `formula` has the value `truth`.
    pub fn signed(&mut self, formula: TermId, truth: bool) -> TermId {
        if truth { formula } else { self.not(formula) }
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = TermId>) -> TermId {
        self.junction(parts.into_iter().collect(), false)
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = TermId>) -> TermId {
        self.junction(parts.into_iter().collect(), true)
    }

    /// A disjunction if one true part decides it, a conjunction if one false part does.
    fn junction(&mut self, mut parts: SmallVec<[TermId; 8]>, decisive: bool) -> TermId {
        debug_assert!(parts.iter().all(|&part| self.sort(part) == Sort::Bool));
        parts.retain(|part| *part != TermId::from(!decisive));
        parts.sort_unstable();
        parts.dedup();
        let decides = |&part: &TermId| match self[part] {
            Node::Not(inner) => !self.is_partial(inner) && parts.binary_search(&inner).is_ok(),
            _ => part == decisive.into(),
        };
        match parts[..] {
            [] => (!decisive).into(),
            [only] => only,
            _ if parts.iter().any(decides) => decisive.into(),
            _ if decisive => self.intern(Node::Or(parts[..].into())),
            _ => self.intern(Node::And(parts[..].into())),
        }
    }

    pub fn implies(&mut self, premise: TermId, conclusion: TermId) -> TermId {
        let denied = self.not(premise);
        self.or([denied, conclusion])
    }

    pub fn iff(&mut self, a: TermId, b: TermId) -> TermId {
        let ((a, a_sign), (b, b_sign)) = (self.split_negation(a), self.split_negation(b));
        let (a, b) = (a.min(b), a.max(b));
        let same = match self.as_bool(a) {
            Some(truth) => self.signed(b, truth),
            None if a == b && !self.is_partial(a) => TermId::TRUE,
            None => self.intern(Node::Iff(a, b)),
        };
        self.signed(same, a_sign == b_sign)
    }

    pub fn xor(&mut self, a: TermId, b: TermId) -> TermId {
        let same = self.iff(a, b);
        self.not(same)
    }

    /// If-then-else, of formulas or of numbers. It is undefined where its condition is.
    pub fn ite(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        let (condition, then, otherwise) = match self[condition] {
            Node::Bool(truth) => return if truth { then } else { otherwise },
            Node::Not(inner) => (inner, otherwise, then),
            _ => (condition, then, otherwise),
        };
        if !self.is_partial(condition) {
            if then == otherwise {
                return then;
            }
            for (taken, constant, other) in [(true, then, otherwise), (false, otherwise, then)] {
                if let Some(truth) = self.as_bool(constant) {
                    let decides = self.signed(condition, taken == truth);
                    return self.junction([decides, other].into_iter().collect(), truth);
                }
            }
        }
        self.intern(Node::Ite(condition, then, otherwise))
    }
}
