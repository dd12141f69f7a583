//! The operand stack that the parsers of expressions share. It checks sorts and builds terms.

mod application;
mod builtin;
mod operand;

use application::Application;
pub(super) use builtin::Builtin;
pub(super) use operand::Operand;
use operand::Shape;

use super::error::{Fault, Parsed, quote};
use super::limits;
use crate::budget::Budget;
use crate::term::{Operator, Relation, Sort, TermId, TermMap, Terms};

/// The work of making one term.
const TERM_WORK: u64 = 10;

/// Where an operation is written, for complaints about it.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub name: &'a str,
    pub offset: usize,
}

impl Site<'_> {
    #[cold]
    fn fault(&self, complaint: &str) -> Fault {
        Fault::at(self.offset, format!("{} {complaint}", quote(self.name)))
    }

    #[cold]
    fn wrong_count(&self, least: usize, most: usize, found: usize) -> Fault {
        let bound = if least == most { "" } else { "at least " };
        let plural = if least == 1 { "" } else { "s" };
        self.fault(&format!(
            "takes {bound}{least} argument{plural}, but has {found}"
        ))
    }

    #[cold]
    fn too_large(&self) -> Fault {
        self.fault(&format!(
            "gives a number past the limit of {} bits",
            limits::CONSTANT_BITS
        ))
    }
}

/// A function that the input defines: a term over variables that stand for its arguments.
#[derive(Clone)]
pub(super) struct Macro {
    pub parameters: Vec<TermId>,
    pub body: TermId,
    pub sort: Sort,
}

/// Whether `term` may stand where `sort` is due. An integer may stand for a real.
pub(super) fn fits(terms: &Terms, term: TermId, sort: Sort) -> bool {
    terms.sort(term) == sort || (terms.sort(term), sort) == (Sort::Int, Sort::Real)
}

/// The arguments of the operations that are still open. Each operation knows the `base`, the
/// height at which its own arguments start.
#[derive(Default)]
pub(super) struct Operands(Vec<Operand>);

impl Operands {
    pub fn height(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn push(&mut self, operand: Operand) {
        self.0.push(operand);
    }

    #[inline(always)]
    pub fn push_term(&mut self, terms: &Terms, term: TermId, sort: Sort) {
        match terms.as_number(term) {
            Some(value) => self.push(Operand::number(value.clone(), sort)),
            None => self.push(Operand {
                sort,
                shape: Shape::Term(term),
            }),
        }
    }

    pub fn pop(&mut self) -> Operand {
        self.0.pop().expect("the parser pushed an operand")
    }

    pub fn drain(&mut self, base: usize) -> impl Iterator<Item = Operand> {
        self.0.drain(base..)
    }

    /// Replaces the operands from `base` up by the value of `builtin` on them.
    pub fn apply(
        &mut self,
        builtin: Builtin,
        base: usize,
        site: Site,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Parsed<()> {
        let sort = check(builtin, &self.0[base..], site)?;
        if self.apply_in_place(builtin, base, sort) {
            return Ok(());
        }
        let shape = Application {
            terms,
            budget,
            site,
        }
        .run(builtin, self.0.drain(base..))?;
        self.0.push(Operand { sort, shape });
        Ok(())
    }

    /// Carries out `-NUMBER` and `NUMBER * TERM`, which are most of a linear problem's operations.
    #[inline]
    fn apply_in_place(&mut self, builtin: Builtin, base: usize, sort: Sort) -> bool {
        let Some((first, rest)) = self.0[base..].split_first_mut() else {
            return false;
        };
        match (builtin, &mut first.shape, rest) {
            (Builtin::Subtract, Shape::Number(value), []) => *value = -&*value,
            (
                Builtin::Multiply,
                Shape::Number(value),
                &mut [
                    Operand {
                        shape: Shape::Term(term),
                        ..
                    },
                ],
            ) => {
                *first = Operand {
                    sort,
                    shape: Shape::Scaled(std::mem::take(value), term),
                };
                self.0.truncate(base + 1);
            }
            _ => return false,
        }
        true
    }

    /// Replaces the operands from `base` up by the value of `function` on them.
    pub fn call(
        &mut self,
        function: &Macro,
        base: usize,
        site: Site,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Parsed<()> {
        let (wanted, found) = (function.parameters.len(), self.0.len() - base);
        if wanted != found {
            return Err(site.wrong_count(wanted, wanted, found));
        }
        let mut images = TermMap::default();
        for (&parameter, argument) in function.parameters.iter().zip(self.0.drain(base..)) {
            let (argument, sort) = (argument.into_term(terms), terms.sort(parameter));
            if !fits(terms, argument, sort) {
                let position = images.len() + 1;
                return Err(site.fault(&format!(
                    "takes a value of sort {sort:?} as argument {position}"
                )));
            }
            images.insert(parameter, argument);
        }
        let value = terms.rewrite(&[function.body], &mut images, |_, term| term)[0];
        budget.spend(TERM_WORK * images.len() as u64)?;
        self.push_term(terms, value, function.sort);
        Ok(())
    }
}

/// The sort of the result, if the arguments are right for `builtin`.
#[inline]
fn check(builtin: Builtin, arguments: &[Operand], site: Site) -> Parsed<Sort> {
    use Builtin::*;
    let arity = builtin.arity();
    if !arity.contains(&arguments.len()) {
        return Err(site.wrong_count(*arity.start(), *arity.end(), arguments.len()));
    }
    if builtin == Ite && arguments[0].sort != Sort::Bool {
        return Err(site.fault("takes a formula as its condition, not a number"));
    }
    let values = &arguments[usize::from(builtin == Ite)..];
    let sorts = values.iter().map(|operand| operand.sort);
    let widest = sorts.clone().max().unwrap_or(Sort::Bool);
    let has_formula = sorts.min().is_none_or(|sort| sort == Sort::Bool);
    match builtin {
        Not | And | Or | Xor | Implies | Iff if widest == Sort::Bool => Ok(Sort::Bool),
        Not | And | Or | Xor | Implies | Iff => Err(site.fault("takes formulas, not numbers")),
        Ite | Distinct | Compare(Relation::Eq | Relation::Ne) if has_formula => match widest {
            Sort::Bool => Ok(Sort::Bool),
            _ => Err(site.fault("cannot mix formulas and numbers")),
        },
        _ if has_formula => Err(site.fault("takes numbers, not formulas")),
        Compare(_) | Distinct | IsInteger | Divides => Ok(Sort::Bool),
        Floor | Ceil | Binary(Operator::Div) => Ok(Sort::Int),
        Power if values[1].as_number().is_none_or(|n| n.is_negative()) => Ok(Sort::Real),
        Divide | ToReal | Apply(_) | Derived(_) | Binary(Operator::Atan2) => Ok(Sort::Real),
        _ => Ok(widest),
    }
}
