//! The rules for lemmas. Each shows that the hypotheses, the negations of a clause's formulas,
//! cannot all hold, whatever the values of the variables and of undefined applications.

mod boxes;
mod farkas;
mod products;
mod schema;
mod signs;
#[cfg(test)]
mod tests;

pub use boxes::{Region, Requirement, System};
pub use farkas::Rows;
pub use products::{Monomial, Polynomial};
pub use schema::instantiate;

use super::RuleError;
use super::enclosure::Wide;
use crate::certificate::Reason;
use crate::number::Rational;
use crate::term::{LinearForm, Relation, Sort, TermId, Terms};

/// The most binary digits that a tree of boxes may ask for. It is part of the format.
const MAX_BITS: u32 = 4096;

/// `form > 0` or `form >= 0`, where the coefficients are coprime integers.
#[derive(Clone, Debug)]
pub struct Inequality {
    pub form: LinearForm,
    pub strict: bool,
}

/// The negation of `literal`, rounded if its terms are integers.
pub fn hypothesis(terms: &mut Terms, literal: TermId) -> Result<Inequality, RuleError> {
    let denied = terms.not(literal);
    let denied = canonical(terms, denied);
    if let Some(truth) = terms.as_bool(denied) {
        return Ok(Inequality {
            form: LinearForm::default(),
            strict: !truth,
        });
    }
    let constraint = terms.as_constraint(denied).ok_or(RuleError::Hypothesis)?;
    let mut form = terms.linear_form(constraint.term);
    form.constant -= constraint.bound;
    match constraint.relation {
        Relation::Ge | Relation::Gt => {}
        Relation::Le | Relation::Lt => form.scale(&Rational::MINUS_ONE),
        Relation::Eq | Relation::Ne => return Err(RuleError::Hypothesis),
    }
    let mut strict = matches!(constraint.relation, Relation::Lt | Relation::Gt);
    if strict && terms.sort(constraint.term) == Sort::Int {
        form.constant = form.constant.ceil() - Rational::ONE;
        strict = false;
    }
    Ok(Inequality { form, strict })
}

/// The one form of a possibly negated atom; any other formula stays as it is.
pub fn canonical(terms: &mut Terms, literal: TermId) -> TermId {
    let (atom, truth) = terms.split_negation(literal);
    let atom = terms.canonical(atom);
    terms.signed(atom, truth)
}

/// Checks a lemma by the rule that it names. A trusted lemma passes.
pub fn lemma(
    terms: &mut Terms,
    rows: &mut Rows,
    clause: &[TermId],
    reason: &Reason,
) -> Result<(), RuleError> {
    match reason {
        Reason::Farkas(multipliers) => farkas::check(terms, rows, clause, multipliers),
        Reason::Products(summands) => products::check(terms, clause, summands),
        Reason::Boxes {
            bits: bits @ f64::MANTISSA_DIGITS,
            tree,
        } => boxes::check::<f64>(terms, clause, *bits, tree),
        Reason::Boxes {
            bits: bits @ ..=MAX_BITS,
            tree,
        } => boxes::check::<Wide>(terms, clause, *bits, tree),
        Reason::Boxes { .. } => Err(RuleError::TooLarge),
        Reason::Signs(product) => signs::check(terms, clause, *product),
        Reason::Trusted => Ok(()),
    }
}
