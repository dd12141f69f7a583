//! What names stand for: variables, values, arrays and functions.

use std::rc::Rc;
use std::sync::Arc;

use super::boxwood::is_reserved;
use super::lexer::{Kind, Token};
use super::{Dialect, Parser};
use crate::formats::error::{Fault, Parsed, quote};
use crate::formats::operands::{Builtin, Macro, Operand};
use crate::formats::{Domain, Statement, Variable, limits};
use crate::term::{Sort, TermId};

/// The work of making one variable.
const VARIABLE_WORK: u64 = 40;

/// How far into an unknown name to look for a missing `*`, as in `xy`.
const FIRST_FACTOR_LENGTH: usize = 16;

/// The advice for whatever treats a vector or a matrix as one value.
pub(super) const NO_WHOLE_ARRAYS: &str =
    "there is no arithmetic on whole arrays: write it for each element, with `for` or `sum`";

#[derive(Clone)]
pub(super) enum Entity {
    Value(Operand),
    Array(Rc<Array>),
    Function(Rc<Macro>),
}

pub(super) struct Array {
    pub lengths: Vec<usize>,
    /// With the last index running fastest.
    pub elements: Vec<TermId>,
}

impl Array {
    /// The element at `indices`, which count from `first`. `name` is where it is asked for.
    pub fn element(&self, indices: &[i64], first: i64, name: Token) -> Parsed<TermId> {
        let fault = |complaint| Fault::at(name.offset, format!("{} {complaint}", quote(name.text)));
        if indices.len() != self.lengths.len() {
            let (wanted, found) = (self.lengths.len(), indices.len());
            let noun = if wanted == 1 { "index" } else { "indices" };
            return Err(fault(format!("takes {wanted} {noun}, but has {found}")));
        }
        let mut position = 0;
        for (&index, &length) in indices.iter().zip(&self.lengths) {
            let last = first + length as i64 - 1;
            if !(first..=last).contains(&index) {
                return Err(fault(format!(
                    "has no element {index}: its indices run from {first} to {last}"
                )));
            }
            position = position * length + (index - first) as usize;
        }
        Ok(self.elements[position])
    }
}

/// The complaint about the `:` of `x(1:2)`.
#[cold]
pub(super) fn slice(colon: Token) -> Fault {
    Fault::at(colon.offset, "a range of indices is not supported").help(NO_WHOLE_ARRAYS)
}

impl<'a> Parser<'a> {
    pub(super) fn define(&mut self, name: Token<'a>, entity: Entity) -> Parsed<()> {
        if self.dialect == Dialect::Boxwood && name.kind == Kind::Name && is_reserved(name.text) {
            return Err(name
                .unexpected("a name")
                .help("this is a keyword; in double quotes it is a name"));
        }
        if self.scope.insert(name.text, entity).is_some() {
            return Err(Fault::at(
                name.offset,
                format!("{} is already declared", quote(name.text)),
            ));
        }
        self.declared.push(name.text);
        Ok(())
    }

    /// Takes all but the first `count` names out of scope.
    pub(super) fn forget_after(&mut self, count: usize) {
        for name in self.declared.drain(count..) {
            self.scope.remove(name);
        }
    }

    /// Gives `name` to one term, or, with `lengths`, to an array of them.
    pub(super) fn define_terms(
        &mut self,
        name: Token<'a>,
        lengths: Vec<usize>,
        elements: Vec<TermId>,
    ) -> Parsed<()> {
        let (wanted, found) = (lengths.iter().product::<usize>(), elements.len());
        if wanted != found {
            let message = format!(
                "{} has {wanted} elements, but {found} values",
                quote(name.text)
            );
            return Err(Fault::at(name.offset, message));
        }
        if lengths.is_empty() {
            self.define(
                name,
                Entity::Value(Operand::term(&self.problem.terms, elements[0])),
            )
        } else {
            self.define(name, Entity::Array(Rc::new(Array { lengths, elements })))
        }
    }

    /// Reads the lengths after a name, as `[2][3]` or `[2, 3]`; none for a single value.
    pub(super) fn lengths(&mut self) -> Parsed<Vec<usize>> {
        let mut lengths = Vec::new();
        let mut count = 1usize;
        let mut more = self.lexer.accept("[")?;
        while more {
            let offset = self.offset();
            let length = usize::try_from(self.integer()?)
                .ok()
                .filter(|&length| length > 0);
            lengths.push(
                length.ok_or_else(|| Fault::at(offset, "the length of an array is at least 1"))?,
            );
            count = count.saturating_mul(lengths[lengths.len() - 1]);
            if count > limits::VARIABLES - self.elements {
                let message = format!(
                    "the arrays pass the limit of {} elements in all",
                    limits::VARIABLES
                );
                return Err(Fault::at(offset, message));
            }
            if !self.lexer.accept(",")? {
                self.lexer.expect("]")?;
                more = self.lexer.accept("[")?;
            }
        }
        self.elements += if lengths.is_empty() { 0 } else { count };
        Ok(lengths)
    }

    /// New variables for `name`: one, or one for each element of an array.
    pub(super) fn fresh_variables(
        &mut self,
        name: &str,
        lengths: &[usize],
        sort: Sort,
    ) -> Parsed<Vec<TermId>> {
        let count = lengths.iter().product();
        let mut variables = Vec::new();
        for position in 0..count {
            self.budget.spend(VARIABLE_WORK)?;
            let mut stride = count;
            let indices = lengths.iter().map(|length| {
                stride /= length;
                (position / stride % length + 1).to_string()
            });
            let indices: Vec<String> = indices.collect();
            let element = match self.dialect {
                _ if indices.is_empty() => name.to_owned(),
                Dialect::Boxwood => format!("{name}[{}]", indices.join("][")),
                Dialect::Minibex => format!("{name}({})", indices.join(",")),
            };
            variables.push(self.problem.terms.variable(&element, sort));
        }
        Ok(variables)
    }

    /// Declares variables of the problem, with no domain, one for all, or one for each.
    pub(super) fn declare(
        &mut self,
        name: Token<'a>,
        lengths: Vec<usize>,
        sort: Sort,
        domains: &[Arc<Domain>],
    ) -> Parsed<()> {
        let variables = self.fresh_variables(name.text, &lengths, sort)?;
        if domains.len() > 1 && domains.len() != variables.len() {
            let (wanted, found) = (variables.len(), domains.len());
            let message = format!(
                "{} has {wanted} elements, but {found} ranges",
                quote(name.text)
            );
            return Err(Fault::at(name.offset, message));
        }
        let line = self.lines.at(name.offset);
        let mut domains = domains.iter().cycle();
        for &term in &variables {
            self.budget.spend(VARIABLE_WORK)?;
            let domain = domains.next().cloned();
            if let Some(domain) = &domain {
                self.budget
                    .spend(domain.values.as_ref().map_or(0, Vec::len) as u64 * VARIABLE_WORK)?;
                let formula = domain.contains(&mut self.problem.terms, term);
                self.problem.statements.push(Statement {
                    declares: true,
                    ..Statement::new(formula, line)
                });
            }
            self.problem.variables.push(Variable { term, domain });
        }
        self.define_terms(name, lengths, variables)
    }

    /// The complaint about a name that is not in scope.
    #[cold]
    pub(super) fn unknown(&self, name: Token) -> Fault {
        let fault = |kind| Fault::at(name.offset, format!("unknown {kind} {}", quote(name.text)));
        let declared = self.declared.iter().copied();
        if self.lexer.token.is("(") {
            let functions = Builtin::function_names().chain(["sum", "prod"]);
            return fault("function").suggest(name.text, functions.chain(declared));
        }
        if Builtin::function(name.text).is_some() {
            return self
                .lexer
                .token
                .unexpected(&format!("`(` after the function `{}`", name.text));
        }
        if self.lexer.token.is_name() && !is_reserved(self.lexer.token.text) {
            let keywords = [
                "real", "int", "bool", "const", "minimize", "maximize", "for",
            ];
            return fault("word")
                .help("a declaration starts with `real`, `int`, `bool` or `const`")
                .suggest(name.text, keywords.into_iter());
        }
        let is_known = |text: &str| self.scope.contains_key(text);
        let mut splits = name
            .text
            .char_indices()
            .take(FIRST_FACTOR_LENGTH)
            .map(|(at, _)| name.text.split_at(at));
        let help = match (name.text, splits.find(|(a, b)| is_known(a) && is_known(b))) {
            (_, Some((left, right))) => format!("to multiply, write `{left}*{right}`"),
            ("e", _) => "Euler's number is `exp(1)`".to_owned(),
            ("inf" | "oo", _) => "infinity can only end a range".to_owned(),
            _ if self.dialect == Dialect::Minibex => "declare it under `variables`".to_owned(),
            _ => "declare it first with `real`, `int` or `bool`".to_owned(),
        };
        fault("variable")
            .help(help)
            .suggest(name.text, declared.chain(["pi"]))
    }
}
