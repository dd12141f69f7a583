//! Reads the LP format, as CPLEX, Gurobi, GLPK, SCIP, HiGHS and PuLP write it.

mod scanner;

#[cfg(feature = "cli")]
pub(in crate::formats) use scanner::is_keyword;
use scanner::{Scanner, Section};

use super::{ColumnId, Limit, OrderedSet, Polynomial, Program, Range, Row, Side};
use crate::budget::Budget;
use crate::formats::error::{Fault, Parsed};
use crate::number::Rational;
use crate::term::Sense;

/// The work of reading one term, bound or name.
const ITEM_WORK: u64 = 20;

const MINIMIZE: [&str; 4] = ["minimize", "minimise", "minimum", "min"];
const MAXIMIZE: [&str; 4] = ["maximize", "maximise", "maximum", "max"];

pub(in crate::formats) fn read<'a>(text: &'a str, budget: &Budget) -> Parsed<Program<'a>> {
    let mut reader = Reader {
        scanner: Scanner::new(text),
        program: Program::default(),
        binaries: Vec::new(),
        budget,
    };
    reader.objective()?;
    reader.sections()?;
    for column in reader.binaries {
        reader.program.columns[column].make_binary();
    }
    Ok(reader.program)
}

struct Reader<'a, 'b> {
    scanner: Scanner<'a>,
    program: Program<'a>,
    /// Kept until the end, so that the order of the sections does not matter.
    binaries: Vec<ColumnId>,
    budget: &'b Budget,
}

impl Reader<'_, '_> {
    fn objective(&mut self) -> Parsed<()> {
        let mut heads = |keywords: [&str; 4]| keywords.iter().any(|k| self.scanner.keyword(k));
        let sense = if heads(MINIMIZE) {
            Sense::Minimize
        } else if heads(MAXIMIZE) {
            Sense::Maximize
        } else if matches!(self.scanner.section(), Some((Section::Rows, _))) {
            return Ok(());
        } else {
            return Err(self.scanner.unexpected("`Minimize` or `Maximize`"));
        };
        if { self.scanner }.keyword("multi-objectives") {
            return Err(Fault::at(
                self.scanner.offset,
                "several objectives are not supported",
            ));
        }
        self.scanner.accept(":");
        if !self.scanner.at_section() {
            self.scanner.label();
        }
        let body = if self.scanner.at_section() {
            Polynomial::default()
        } else {
            self.polynomial()?
        };
        self.program.objective = Some((sense, body));
        Ok(())
    }

    fn sections(&mut self) -> Parsed<()> {
        while !self.scanner.at_end() {
            let offset = self.scanner.offset;
            let Some((section, past)) = self.scanner.section() else {
                return Err(self
                    .scanner
                    .unexpected("`+`, `-` or a heading such as `Subject To`"));
            };
            self.scanner = past;
            let item = match section {
                Section::End => return Ok(()),
                Section::Unsupported => {
                    let message =
                        "general constraints and piecewise-linear parts are not supported";
                    return Err(Fault::at(offset, message));
                }
                Section::Rows => Self::row,
                Section::Bounds => Self::bound,
                Section::Sets => Self::set,
                Section::Integers | Section::Binaries | Section::Semicontinuous => {
                    self.names(section)?;
                    continue;
                }
            };
            while !self.scanner.at_section() {
                self.budget.spend(ITEM_WORK)?;
                item(self)?;
            }
        }
        let fault = self.scanner.unexpected("`End`");
        Err(fault.help("an LP file closes with `End`; this one may have been cut short"))
    }

    fn column(&mut self) -> Parsed<ColumnId> {
        let offset = self.scanner.offset;
        let name = self
            .scanner
            .name()
            .ok_or_else(|| self.scanner.unexpected("a variable"))?;
        Ok(self.program.column(name, offset))
    }

    fn limit(&mut self) -> Parsed<Limit> {
        self.scanner
            .limit()?
            .ok_or_else(|| self.scanner.unexpected("a number"))
    }

    fn side(&mut self) -> Parsed<Side> {
        self.scanner
            .side()
            .ok_or_else(|| self.scanner.unexpected("`<=`, `>=` or `=`"))
    }

    fn polynomial(&mut self) -> Parsed<Polynomial> {
        let mut sum = Polynomial::default();
        let mut sign = Some(self.scanner.sign().unwrap_or(false));
        while let Some(negative) = sign {
            self.budget.spend(ITEM_WORK)?;
            let number = self.scanner.number()?;
            let has_number = number.is_some();
            let starred = has_number && self.scanner.accept("*");
            let coefficient = signed(number, negative);
            if self.scanner.accept("[") {
                self.quadratic(&mut sum, &coefficient)?;
            } else if has_number && !starred && !self.variable_follows() {
                sum.constant += coefficient;
            } else {
                sum.linear.push((self.column()?, coefficient));
            }
            sign = self.scanner.sign();
        }
        Ok(sum)
    }

    /// Whether the number just read is a coefficient, and not a constant before a heading.
    fn variable_follows(&self) -> bool {
        let heading = self.scanner.starts_line && self.scanner.at_section();
        !heading && { self.scanner }.name().is_some()
    }

    /// Reads on from the `[` of `[ 2 x * y + z ^ 2 ] / 2`.
    fn quadratic(&mut self, sum: &mut Polynomial, factor: &Rational) -> Parsed<()> {
        let first = sum.quadratic.len();
        while !self.scanner.accept("]") {
            self.budget.spend(ITEM_WORK)?;
            let sign = self.scanner.sign();
            if sign.is_none() && sum.quadratic.len() > first {
                return Err(self.scanner.unexpected("`+`, `-` or `]`"));
            }
            let coefficient = signed(self.scanner.number()?, sign == Some(true));
            let left = self.column()?;
            let right = if self.scanner.accept("*") {
                self.column()?
            } else if self.scanner.accept("^") && self.scanner.keyword("2") {
                left
            } else {
                return Err(self.scanner.unexpected("`* variable` or `^ 2`"));
            };
            sum.quadratic.push((left, right, coefficient * factor));
        }
        if self.scanner.accept("/") {
            let fault = self.scanner.unexpected("a divisor other than 0");
            let divisor = self
                .scanner
                .number()?
                .filter(|d| !d.is_zero())
                .ok_or(fault)?;
            for (_, _, coefficient) in &mut sum.quadratic[first..] {
                *coefficient /= &divisor;
            }
        }
        Ok(())
    }

    fn row(&mut self) -> Parsed<()> {
        let offset = self.scanner.offset;
        let name = self.scanner.label();
        let (mut body, mut range) = self.comparison()?;
        let mut indicator = None;
        if self.scanner.accept("->") {
            let message = "the condition of an indicator is `variable = 0` or `variable = 1`";
            indicator = Some(condition(&body, &range).ok_or_else(|| Fault::at(offset, message))?);
            (body, range) = self.comparison()?;
        }
        let next_row = self.scanner.starts_line || { self.scanner }.label().is_some();
        if !next_row && !self.scanner.at_section() {
            let fault = self.scanner.unexpected("the end of the row");
            return Err(fault.help("the right-hand side is one number; move the rest to the left"));
        }
        self.program.rows.push(Row {
            name,
            offset,
            body,
            range,
            indicator,
        });
        Ok(())
    }

    /// Reads `BODY <= LIMIT`, or a range `LIMIT <= BODY <= LIMIT`.
    fn comparison(&mut self) -> Parsed<(Polynomial, Range)> {
        let mut range = Range::default();
        let start = self.scanner;
        if self.leading_limit(&mut range)? && !self.is_lone_limit()? {
            let body = self.polynomial()?;
            if let Some(side) = self.scanner.side() {
                self.trailing_limit(side, &mut range)?;
            }
            return Ok((body, range));
        }
        (self.scanner, range) = (start, Range::default());
        let is_empty = { self.scanner }.side().is_some();
        let body = if is_empty {
            Polynomial::default()
        } else {
            self.polynomial()?
        };
        let side = self.side()?;
        self.trailing_limit(side, &mut range)?;
        Ok((body, range))
    }

    /// Whether only a number is left on this line, as in the empty row `0 >= -1`.
    fn is_lone_limit(&self) -> Parsed<bool> {
        let mut ahead = self.scanner;
        Ok(ahead.limit()?.is_some() && ahead.starts_line)
    }

    /// Reads `LIMIT <=` if it stands here.
    fn leading_limit(&mut self, range: &mut Range) -> Parsed<bool> {
        let mut ahead = self.scanner;
        let (Some(limit), Some(side)) = (ahead.limit()?, ahead.side()) else {
            return Ok(false);
        };
        range.set(side.mirrored(), limit, self.scanner.offset)?;
        self.scanner = ahead;
        Ok(true)
    }

    fn trailing_limit(&mut self, side: Side, range: &mut Range) -> Parsed<()> {
        let offset = self.scanner.offset;
        range.set(side, self.limit()?, offset)
    }

    fn bound(&mut self) -> Parsed<()> {
        let start = self.scanner;
        let leads = self.leading_limit(&mut Range::default())?;
        let column = self.column()?;
        let mut range = self.program.columns[column].range.clone();
        if leads {
            // Only now is it known whose range the leading limit belongs to.
            let past = std::mem::replace(&mut self.scanner, start);
            self.leading_limit(&mut range)?;
            self.scanner = past;
        }
        if !leads && self.scanner.keyword("free") {
            range = Range::default();
        } else if !leads || { self.scanner }.side().is_some() {
            let side = self.side()?;
            self.trailing_limit(side, &mut range)?;
        }
        let column = &mut self.program.columns[column];
        (column.range, column.offset) = (range, start.offset);
        Ok(())
    }

    fn names(&mut self, section: Section) -> Parsed<()> {
        loop {
            self.budget.spend(ITEM_WORK)?;
            // An indented `bin` or `end` is a variable if the rows have one of that name.
            let is_known = |name| self.program.by_name.contains_key(name);
            let is_variable =
                || self.scanner.is_indented() && { self.scanner }.name().is_some_and(is_known);
            if self.scanner.at_section() && !is_variable() {
                return Ok(());
            }
            let column = self.column()?;
            match section {
                Section::Binaries => self.binaries.push(column),
                Section::Integers => self.program.columns[column].integer = true,
                _ => self.program.columns[column].semicontinuous = true,
            }
        }
    }

    /// Reads `NAME: S1:: x:1 y:2`.
    fn set(&mut self) -> Parsed<()> {
        let offset = self.scanner.offset;
        let mut name = None;
        if set_order(&mut { self.scanner }).is_none() {
            name = self.scanner.label();
        }
        let fault = self.scanner.unexpected("`S1::` or `S2::`");
        let order = set_order(&mut self.scanner).ok_or(fault)?;
        let mut members = Vec::new();
        loop {
            let mut ahead = self.scanner;
            if ahead.label().is_none() || ahead.limit()?.is_none() {
                break;
            }
            let column = self.column()?;
            self.scanner.accept(":");
            members.push((self.limit()?.value, column));
        }
        self.program.sets.push(OrderedSet {
            name,
            offset,
            order,
            members,
        });
        Ok(())
    }
}

fn signed(number: Option<Rational>, negative: bool) -> Rational {
    let size = number.unwrap_or(Rational::ONE);
    if negative { -size } else { size }
}

fn set_order(scanner: &mut Scanner) -> Option<usize> {
    let order = ["s1", "s2"].iter().position(|kind| scanner.keyword(kind))? + 1;
    scanner.accept("::").then_some(order)
}

/// The column and value of `b = 1` or `b = 0`.
fn condition(body: &Polynomial, range: &Range) -> Option<(ColumnId, bool)> {
    let ([(column, coefficient)], []) = (&body.linear[..], &body.quadratic[..]) else {
        return None;
    };
    let value = range
        .lower
        .as_ref()
        .filter(|_| range.lower == range.upper)?;
    let is_plain = coefficient.is_one() && body.constant.is_zero();
    (is_plain && (value.is_zero() || value.is_one())).then_some((*column, value.is_one()))
}
