//! Reads sets of values: `[0, 1]`, `(0, inf) step 0.25` and `{1, 2, 5}`.

use super::Parser;
use super::lexer::Kind;
use crate::formats::error::{Fault, Parsed};
use crate::formats::{Domain, End};
use crate::number::Rational;
use crate::term::TermId;

impl Parser<'_> {
    /// Reads what follows `in`.
    pub(super) fn domain(&mut self) -> Parsed<Domain> {
        let mut domain = Domain::default();
        if self.lexer.accept("{")? {
            domain.values = Some(self.constants("}")?);
        } else {
            let opener = self.bracket(
                ["[", "("],
                "a range such as `[0, 1]`, or values such as `{1, 2}`",
            )?;
            let lower = self.end("-")?;
            self.lexer.expect(",")?;
            let upper = self.end("+")?;
            let closer = self.bracket(["]", ")"], "`]` or `)`")?;
            domain.lower = lower.map(|value| End {
                value,
                open: opener == "(",
            });
            domain.upper = upper.map(|value| End {
                value,
                open: closer == ")",
            });
        }
        domain.step = self.step()?;
        Ok(domain)
    }

    /// Reads `step NUMBER` if it stands here.
    pub(super) fn step(&mut self) -> Parsed<Option<Rational>> {
        if !self.lexer.accept("step")? {
            return Ok(None);
        }
        let offset = self.offset();
        let term = self.constant()?;
        let step = self
            .problem
            .terms
            .as_number(term)
            .filter(|step| step.is_positive());
        step.cloned()
            .map(Some)
            .ok_or_else(|| Fault::at(offset, "a step is a positive rational number"))
    }

    /// Reads constants between commas, and the `closer` after them.
    pub(super) fn constants(&mut self, closer: &str) -> Parsed<Vec<TermId>> {
        let mut values = vec![self.constant()?];
        while self.lexer.accept(",")? {
            values.push(self.constant()?);
        }
        self.lexer.expect(closer)?;
        Ok(values)
    }

    fn bracket(&mut self, kinds: [&'static str; 2], wanted: &str) -> Parsed<&'static str> {
        let found = kinds.into_iter().find(|kind| self.lexer.token.is(kind));
        let found = found.ok_or_else(|| self.lexer.unexpected(wanted))?;
        self.lexer.advance()?;
        Ok(found)
    }

    /// Reads an end of a range; `None` for the infinity with this `sign`.
    fn end(&mut self, sign: &str) -> Parsed<Option<TermId>> {
        let mut ahead = self.lexer;
        let written = if ahead.accept("-")? {
            "-"
        } else {
            ahead.accept("+").map(|_| "+")?
        };
        let word = ahead.advance()?;
        let is_infinity = word.kind == Kind::Name
            && matches!(word.text, "inf" | "oo" | "infinity")
            && !self.scope.contains_key(word.text);
        if !is_infinity {
            return self.constant().map(Some);
        }
        if written != sign {
            return Err(Fault::at(
                word.offset,
                format!("this end can only be finite or {sign}{}", word.text),
            ));
        }
        self.lexer = ahead;
        Ok(None)
    }
}
