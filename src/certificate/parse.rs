//! The grammar of one line of a certificate. Its terms are built in the problem's own graph.
//!
//! The steps that it returns are well sorted: clauses hold formulas, and the rest numbers.

use std::num::NonZeroU32;
use std::str::FromStr;

use rustc_hash::FxHashMap;

use super::read::Parsed;
use super::step::{COMPARISONS, OPERATORS, SORTS, meaning};
use super::write::quoted;
use super::{Branch, Claim, FormatError, Reason, Step, Summand, Witness};
use crate::number::{Integer, Rational};
use crate::term::{Function, LinearForm, Node, Sort, TermId, Terms};

/// The terms that a line may mention.
#[derive(Default)]
pub(super) struct Names {
    defined: FxHashMap<u32, TermId>,
    guards: FxHashMap<u32, TermId>,
    /// The problem's variables by quoted name, in the order of their declaration.
    variables: FxHashMap<String, Vec<TermId>>,
}

impl Names {
    /// `terms` holds the whole problem.
    pub(super) fn new(terms: &Terms) -> Names {
        let mut names = Names::default();
        for term in (0..terms.count()).map(TermId::from_index) {
            if let Some(name) = terms.name(term) {
                names.variables.entry(quoted(name)).or_default().push(term);
            }
        }
        names
    }

    /// The step on a line, or `None` if the line names a term.
    pub(super) fn parse(&mut self, line: &str, terms: &mut Terms) -> Parsed<Option<Step>> {
        let mut parser = Parser {
            rest: line,
            length: line.len(),
            column: 1,
            names: self,
            terms,
        };
        let step = match parser.word() {
            "term" => parser.definition().map(|()| None),
            keyword => parser.step(keyword).map(Some),
        }?;
        match parser.word() {
            "" => Ok(step),
            _ => Err(parser.expected("the end of the line")),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    length: usize,
    /// Where the last word began.
    column: usize,
    names: &'a mut Names,
    terms: &'a mut Terms,
}

fn parse_rational(word: &str) -> Option<Rational> {
    let (numerator, denominator) = word.split_once('/').unwrap_or((word, "1"));
    if let (Ok(numerator), Ok(denominator @ 1..)) = (numerator.parse(), denominator.parse()) {
        return Some(Rational::new(numerator, denominator));
    }
    let denominator = denominator.parse().ok().filter(|d| *d > Integer::ZERO)?;
    Some(Rational::from_parts(numerator.parse().ok()?, denominator))
}

impl<'a> Parser<'a> {
    fn expected(&self, expected: &'static str) -> FormatError {
        FormatError::Syntax {
            expected,
            column: self.column,
        }
    }

    fn word(&mut self) -> &'a str {
        self.column = self.length - self.rest.len() + 1;
        let end = self.rest.bytes().position(|byte| byte == b' ');
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest.trim_ascii_start();
        word
    }

    fn natural<T: FromStr>(&mut self) -> Parsed<T> {
        self.word()
            .parse()
            .map_err(|_| self.expected("a natural number"))
    }

    fn rational(&mut self) -> Parsed<Rational> {
        parse_rational(self.word()).ok_or_else(|| self.expected("an integer or a fraction"))
    }

    fn term(&mut self) -> Parsed<TermId> {
        let word = self.word();
        let name = word.strip_prefix('-').unwrap_or(word);
        let term = match name.strip_prefix('g') {
            Some(number) => number.parse().ok().map(|number| {
                let guard = self.names.guards.entry(number);
                *guard.or_insert_with(|| self.terms.variable(name, Sort::Bool))
            }),
            None => name
                .parse()
                .ok()
                .and_then(|number| self.names.defined.get(&number).copied()),
        };
        match term {
            Some(term) if name.len() == word.len() => Ok(term),
            Some(term) if self.terms.sort(term) == Sort::Bool => Ok(self.terms.not(term)),
            _ => Err(self.expected("a term that is defined above")),
        }
    }

    fn sorted(&mut self, formula: bool) -> Parsed<TermId> {
        let term = self.term()?;
        if (self.terms.sort(term) == Sort::Bool) == formula {
            return Ok(term);
        }
        Err(self.expected(if formula {
            "a formula"
        } else {
            "a numeric term"
        }))
    }

    fn formula(&mut self) -> Parsed<TermId> {
        self.sorted(true)
    }

    fn numeric(&mut self) -> Parsed<TermId> {
        self.sorted(false)
    }

    /// Items up to a semicolon or the end of the line.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.rest.is_empty() && !self.rest.starts_with(';') {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn after_semicolon<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.word() == ";" {
            item(self)
        } else {
            Err(self.expected("a semicolon"))
        }
    }

    /// Items that each follow a semicolon, up to the end of the line.
    fn groups<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.rest.is_empty() {
            items.push(self.after_semicolon(&item)?);
        }
        Ok(items)
    }

    fn step(&mut self, keyword: &str) -> Parsed<Step> {
        Ok(match keyword {
            "restart" => Step::Restart,
            "assume" => Step::Assume {
                formula: self.formula()?,
                guard: (!self.rest.is_empty())
                    .then(|| self.formula())
                    .transpose()?,
            },
            "derive" => Step::Derive(self.list(Self::formula)?),
            "delete" => Step::Delete(self.list(Self::formula)?),
            "lemma" => Step::Lemma(
                self.list(Self::formula)?,
                self.after_semicolon(Self::reason)?,
            ),
            "instance" => Step::Instance(self.list(|p| Ok((p.numeric()?, p.numeric()?)))?),
            "schema" => Step::Schema(self.word().into(), self.list(Self::term)?),
            "value" => {
                let term = self.term()?;
                Step::Value(term, self.witness(self.terms.sort(term) == Sort::Bool)?)
            }
            "zero" => Step::Zero(self.numeric()?),
            "trust" => Step::Trust,
            "claim" => Step::Claim(self.claim()?),
            _ => return Err(self.expected("a step")),
        })
    }

    fn reason(&mut self) -> Parsed<Reason> {
        Ok(match self.word() {
            "farkas" => Reason::Farkas(self.list(Self::rational)?),
            "products" => Reason::Products(self.groups(|p| {
                let (multiplier, square) = (p.rational()?, p.numeric()?);
                Ok(Summand {
                    multiplier,
                    square,
                    hypotheses: p.list(Self::natural)?,
                })
            })?),
            "boxes" => Reason::Boxes {
                bits: self.natural()?,
                tree: self.groups(Self::branch)?,
            },
            "signs" => Reason::Signs(self.numeric()?),
            "trusted" => Reason::Trusted,
            _ => return Err(self.expected("a rule")),
        })
    }

    fn branch(&mut self) -> Parsed<Branch> {
        Ok(match self.word() {
            "split" => Branch::Split(self.numeric()?, self.rational()?),
            "empty" => Branch::Empty,
            "combine" => Branch::Combine(self.list(|p| Ok((p.natural()?, p.rational()?)))?),
            _ => return Err(self.expected("`split`, `empty` or `combine`")),
        })
    }

    fn witness(&mut self, formula: bool) -> Parsed<Witness> {
        Ok(match (self.word(), formula) {
            ("equal", _) => Witness::Equal(self.sorted(formula)?),
            (truth @ ("true" | "false"), true) => Witness::Bool(truth == "true"),
            ("number", false) => Witness::Rational(self.rational()?),
            ("between", false) => Witness::Between {
                lower: self.rational()?,
                upper: self.rational()?,
            },
            ("root", false) => Witness::Root {
                lower: self.rational()?,
                upper: self.rational()?,
                coefficients: self.list(Self::rational)?,
            },
            _ => return Err(self.expected("a value of the term's sort")),
        })
    }

    fn claim(&mut self) -> Parsed<Claim> {
        Ok(match self.word() {
            "sat" => Claim::Sat,
            "unsat" => Claim::Unsat,
            "unbounded" => Claim::Unbounded,
            "unknown" => Claim::Unknown,
            "optimal" => Claim::Optimal {
                reached: self.rational()?,
                bound: self.rational()?,
                open: meaning(&[("open", true), ("closed", false)], self.word())
                    .ok_or_else(|| self.expected("`open` or `closed`"))?,
            },
            _ => return Err(self.expected("an answer")),
        })
    }

    fn definition(&mut self) -> Parsed<()> {
        let number = self.natural()?;
        let term = match self.word() {
            "variable" => self.variable()?,
            keyword => {
                let node = self.node(keyword)?;
                self.terms.make(node)
            }
        };
        self.names.defined.insert(number, term);
        Ok(())
    }

    /// The problem's variable of that name, or else a new one.
    fn variable(&mut self) -> Parsed<TermId> {
        let sort = meaning(&SORTS, self.word()).ok_or_else(|| self.expected("a sort"))?;
        let (name, earlier) = (self.word(), self.natural::<usize>()?);
        match self
            .names
            .variables
            .get(name)
            .and_then(|namesakes| namesakes.get(earlier))
        {
            Some(&variable) if self.terms.sort(variable) == sort => Ok(variable),
            _ => Ok(self.terms.variable(name.trim_matches('|'), sort)),
        }
    }

    fn node(&mut self, keyword: &str) -> Parsed<Node> {
        Ok(match keyword {
            "true" | "false" => Node::Bool(keyword == "true"),
            "number" => Node::Number(self.rational()?),
            "pi" => Node::Pi,
            "not" => Node::Not(self.formula()?),
            "and" => Node::And(self.list(Self::formula)?.into()),
            "or" => Node::Or(self.list(Self::formula)?.into()),
            "iff" => Node::Iff(self.formula()?, self.formula()?),
            "ite" => {
                let (condition, then) = (self.formula()?, self.term()?);
                Node::Ite(
                    condition,
                    then,
                    self.sorted(self.terms.sort(then) == Sort::Bool)?,
                )
            }
            "sum" => {
                let constant = self.rational()?;
                let terms = self.list(|p| Ok((p.numeric()?, p.rational()?)))?;
                Node::Sum(LinearForm { terms, constant }.into())
            }
            "product" => {
                let factor = |p: &mut Self| Ok((p.numeric()?, p.natural::<NonZeroU32>()?.get()));
                Node::Product(self.list(factor)?.into())
            }
            "abs" => Node::Abs(self.numeric()?),
            "floor" => Node::Floor(self.numeric()?),
            _ => {
                if let Some(comparison) = meaning(&COMPARISONS, keyword) {
                    Node::Compare(comparison, self.numeric()?, self.rational()?)
                } else if let Some(operator) = meaning(&OPERATORS, keyword) {
                    Node::Binary(operator, self.numeric()?, self.numeric()?)
                } else {
                    let function = Function::from_name(keyword);
                    Node::Apply(
                        function.ok_or_else(|| self.expected("an operation"))?,
                        self.numeric()?,
                    )
                }
            }
        })
    }
}
