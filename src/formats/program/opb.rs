//! Reads OPB files, in the forms of all the pseudo-Boolean competitions.
//!
//! A product of literals becomes an auxiliary 0-1 column tied to them by rows, so that the program
//! stays linear.

use rustc_hash::FxHashMap;

use super::{Column, ColumnId, Limit, Literal, Polynomial, Program, Range, Row, Side};
use crate::budget::Budget;
use crate::formats::error::{Fault, Parsed};
use crate::formats::source::is_blank;
use crate::formats::{limits, literal};
use crate::number::Rational;
use crate::term::Sense;

/// The work of reading one term.
const TERM_WORK: u64 = 15;

const SIDES: [(&str, Side); 5] = [
    (">=", Side::AtLeast),
    ("<=", Side::AtMost),
    ("=", Side::Equal),
    ("≥", Side::AtLeast),
    ("≤", Side::AtMost),
];

pub(in crate::formats) fn read<'a>(text: &'a str, budget: &Budget) -> Parsed<Program<'a>> {
    let mut reader = Reader {
        text,
        offset: 0,
        program: Program::default(),
        products: FxHashMap::default(),
        budget,
    };
    reader.advance(0);
    while !reader.rest().is_empty() {
        reader.statement()?;
    }
    reader.add_unused_variables();
    Ok(reader.program)
}

struct Reader<'a, 'b> {
    text: &'a str,
    /// Always at the start of a word.
    offset: usize,
    program: Program<'a>,
    products: FxHashMap<Vec<Literal>, ColumnId>,
    budget: &'b Budget,
}

impl<'a> Reader<'a, '_> {
    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    /// Consumes `length` bytes, and the blanks and comments after them.
    fn advance(&mut self, length: usize) -> &'a str {
        let word = &self.rest()[..length];
        self.offset += length;
        // Elsewhere a star multiplies.
        let mut may_comment = length == 0 || word == ";";
        loop {
            let rest = self.rest();
            self.offset += match rest.chars().next() {
                Some('*') if may_comment => rest.find('\n').unwrap_or(rest.len()),
                Some(c) if is_blank(c) => c.len_utf8(),
                _ => return word,
            };
            may_comment |= rest.starts_with('\n');
        }
    }

    fn accept(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        if found {
            self.advance(symbol.len());
        }
        found
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let found = self.rest().split(is_blank).next().unwrap_or_default();
        Fault::expected(self.offset, wanted, found)
    }

    fn name(&mut self) -> Option<&'a str> {
        let rest = self.rest();
        let ends = |c: char| {
            is_blank(c)
                || matches!(
                    c,
                    '+' | '-' | '*' | '~' | '<' | '>' | '=' | ';' | ':' | '≥' | '≤'
                )
        };
        let starts = rest.starts_with(|c: char| c == '_' || c.is_alphabetic());
        starts.then(|| self.advance(rest.find(ends).unwrap_or(rest.len())))
    }

    /// Reads `NAME:` or `@NAME`.
    fn label(&mut self) -> Option<&'a str> {
        let start = self.offset;
        if self.accept("@") {
            let rest = self.rest();
            return Some(self.advance(rest.find(is_blank).unwrap_or(rest.len())));
        }
        let label = self.name().filter(|_| self.accept(":"));
        if label.is_none() {
            self.offset = start;
        }
        label
    }

    fn statement(&mut self) -> Parsed<()> {
        let offset = self.offset;
        let name = self.label();
        let sense = match name.map(str::to_ascii_lowercase).as_deref() {
            Some("min") => Some(Sense::Minimize),
            Some("max") => Some(Sense::Maximize),
            Some("soft") => {
                return Err(Fault::at(
                    offset,
                    "soft constraints (WBO) are not supported",
                ));
            }
            _ => None,
        };
        let body = self.sum()?;
        if let Some(sense) = sense {
            if self.program.objective.replace((sense, body)).is_some() {
                return Err(Fault::at(offset, "a second objective"));
            }
        } else {
            let side = SIDES.iter().find(|(symbol, _)| self.accept(symbol));
            let (_, side) = side.ok_or_else(|| self.unexpected("a term, `>=`, `<=` or `=`"))?;
            let value = self
                .coefficient()?
                .ok_or_else(|| self.unexpected("a number"))?;
            let mut range = Range::default();
            range.set(
                *side,
                Limit {
                    value,
                    infinite: false,
                },
                offset,
            )?;
            self.program.rows.push(Row {
                name,
                offset,
                body,
                range,
                indicator: None,
            });
        }
        if self.accept(";") {
            Ok(())
        } else {
            Err(self.unexpected("`;`"))
        }
    }

    /// Reads a number with its sign, or the bare sign of a literal.
    fn coefficient(&mut self) -> Parsed<Option<Rational>> {
        let negative = self.accept("-");
        let is_signed = negative || self.accept("+");
        let (offset, rest) = (self.offset, self.rest());
        let size = if rest.starts_with(|c: char| c.is_ascii_digit()) {
            // No exponent: in `2e1`, `e1` is a variable.
            let ends = |c: char| !(c.is_ascii_digit() || c == '.' || c == ',');
            literal::parse(self.advance(rest.find(ends).unwrap_or(rest.len())), offset)?
        } else if is_signed && self.literal_follows() {
            Rational::ONE
        } else if is_signed {
            return Err(self.unexpected("a number"));
        } else {
            return Ok(None);
        };
        Ok(Some(if negative { -size } else { size }))
    }

    fn literal_follows(&self) -> bool {
        self.rest()
            .starts_with(|c: char| c == '~' || c == '_' || c.is_alphabetic())
    }

    fn sum(&mut self) -> Parsed<Polynomial> {
        let mut sum = Polynomial::default();
        let mut factors = Vec::new();
        loop {
            self.budget.spend(TERM_WORK)?;
            let offset = self.offset;
            let coefficient = match self.coefficient()? {
                Some(coefficient) => coefficient,
                None if self.literal_follows() => Rational::ONE,
                None => return Ok(sum),
            };
            factors.clear();
            while self.accept("*") || self.literal_follows() {
                factors.push(self.literal()?);
            }
            match factors[..] {
                [] => sum.constant += coefficient,
                [literal] => sum.add_literal(literal, coefficient),
                _ => sum
                    .linear
                    .push((self.product(&mut factors, offset), coefficient)),
            }
        }
    }

    fn literal(&mut self) -> Parsed<Literal> {
        let (offset, negated) = (self.offset, self.accept("~"));
        let name = self.name().ok_or_else(|| self.unexpected("a variable"))?;
        let known = self.program.columns.len();
        let column = self.program.column(name, offset);
        if column == known {
            self.program.columns[column].make_binary();
        }
        Ok((column, negated))
    }

    fn add_binary(&mut self, name: String, offset: usize) -> ColumnId {
        let mut column = Column::new(name.into(), offset);
        column.make_binary();
        self.program.columns.push(column);
        self.program.columns.len() - 1
    }

    /// The column that equals the product of `factors`.
    fn product(&mut self, factors: &mut Vec<Literal>, offset: usize) -> ColumnId {
        factors.sort_unstable();
        factors.dedup();
        if let Some(&column) = self.products.get(factors) {
            return column;
        }
        // No variable of the file can have this name.
        let product = self.add_binary(format!("product:{}", self.products.len() + 1), offset);
        self.program.columns[product].auxiliary = true;
        self.products.insert(factors.clone(), product);
        for &factor in factors.iter() {
            self.add_clause([(product, true), factor].into_iter(), offset);
        }
        let negations = factors.iter().map(|&(column, negated)| (column, !negated));
        self.add_clause(negations.chain([(product, false)]), offset);
        product
    }

    fn add_clause(&mut self, literals: impl Iterator<Item = Literal>, offset: usize) {
        let mut row = Row {
            offset,
            ..Row::default()
        };
        literals.for_each(|literal| row.body.add_literal(literal, Rational::ONE));
        row.range.lower = Some(Rational::ONE);
        self.program.rows.push(row);
    }

    /// A solution lists `x1` to `xN` for a header of `#variable= N`, used or not.
    fn add_unused_variables(&mut self) {
        let header = self
            .text
            .lines()
            .next()
            .and_then(|line| line.split_once("#variable="));
        let count = header.and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
        let is_numbered = |name: &&str| name.strip_prefix('x').is_some_and(literal::starts);
        let used = self.program.by_name.len();
        if let Some(count) = count.filter(|&count| used < count && count <= limits::VARIABLES)
            && self.program.by_name.keys().all(is_numbered)
        {
            for name in (1..=count).map(|number: usize| format!("x{number}")) {
                if !self.program.by_name.contains_key(name.as_str()) {
                    self.add_binary(name, 0);
                }
            }
        }
    }
}
