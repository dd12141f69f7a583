//! The records of each section of an MPS file.

use std::borrow::Cow;

use super::{Draft, Matrix, Reader, Section};
use crate::formats::error::{Fault, Parsed, quote};
use crate::formats::literal;
use crate::formats::program::{ColumnId, Limit, OrderedSet, Range, Row, Side};
use crate::formats::source::offset_in;
use crate::number::Rational;
use crate::term::Sense;

/// Which of a column's default bounds the file has replaced.
#[derive(Clone, Copy, Default)]
pub(super) struct Bounded {
    any: bool,
    lower: bool,
}

/// Fortran writes the exponent of a double with `D`.
fn with_plain_exponent(field: &str) -> Cow<'_, str> {
    if field.bytes().any(|byte| byte.eq_ignore_ascii_case(&b'd')) && literal::starts(field) {
        field.replace(['d', 'D'], "e").into()
    } else {
        field.into()
    }
}

impl<'a> Reader<'a> {
    /// Takes in one record; `line` is its text.
    pub(super) fn record(
        &mut self,
        section: Section,
        fields: &[&'a str],
        line: &str,
    ) -> Parsed<()> {
        match (section, self.without_comment(fields)) {
            (Section::Sense, [sense]) => self.set_sense(sense)?,
            (Section::ObjectiveName, [name]) => self.objective_name = Some(name),
            (Section::Rows, [kind, name]) => self.add_row(kind, name)?,
            (Section::Columns, [_, "'MARKER'", marker]) => match *marker {
                "'INTORG'" | "'INTEND'" => self.in_markers = *marker == "'INTORG'",
                _ => return Err(self.unexpected(marker, "`'INTORG'` or `'INTEND'`")),
            },
            (Section::Columns, [column, entries @ ..]) if matches!(entries.len(), 2 | 4) => {
                self.add_entries(column, entries)?;
            }
            (Section::RightHandSides | Section::Ranges, fields @ [_, _, ..]) => {
                self.add_limits(section, fields)?;
            }
            (Section::Bounds, [kind, fields @ ..]) if matches!(fields.len(), 1..=3) => {
                self.add_bound(kind, fields)?;
            }
            (Section::Sets, fields @ [_, ..]) => self.add_to_set(fields)?,
            (Section::Indicators, ["IF", row, column, value @ ("0" | "1")]) => {
                let (row, column) = (self.row(row)?, self.known_column(column)?);
                self.drafts[row].row.indicator = Some((column, *value == "1"));
            }
            (Section::Quadratic(row, matrix), [left, right, value]) => {
                self.add_product(row, matrix, [left, right, value])?;
            }
            _ => return Err(self.unexpected(line.trim_end(), shape(section))),
        }
        Ok(())
    }

    /// A field that starts with `$` and is no name comments out the rest of the line.
    fn without_comment<'f>(&self, fields: &'f [&'a str]) -> &'f [&'a str] {
        let is_name = |f: &str| self.rows.contains_key(f) || self.program.by_name.contains_key(f);
        let comment = fields
            .iter()
            .skip(2)
            .position(|f| f.starts_with('$') && !is_name(f));
        comment.map_or(fields, |index| &fields[..index + 2])
    }

    fn number(&self, field: &str) -> Parsed<Rational> {
        literal::parse(&with_plain_exponent(field), offset_in(self.text, field))
    }

    fn limit(&self, field: &str) -> Parsed<Limit> {
        Limit::parse(&with_plain_exponent(field), offset_in(self.text, field))
    }

    fn known_column(&self, name: &str) -> Parsed<ColumnId> {
        self.program.by_name.get(name).copied().ok_or_else(|| {
            let message = format!("unknown column {}", quote(name));
            let fault = Fault::at(offset_in(self.text, name), message);
            fault.suggest(name, self.program.by_name.keys().copied())
        })
    }

    fn set_sense(&mut self, sense: &str) -> Parsed<()> {
        self.sense = match sense.to_ascii_uppercase().as_str() {
            "MIN" | "MINIMIZE" | "MINIMISE" => Sense::Minimize,
            "MAX" | "MAXIMIZE" | "MAXIMISE" => Sense::Maximize,
            _ => return Err(self.unexpected(sense, shape(Section::Sense))),
        };
        Ok(())
    }

    fn add_row(&mut self, kind: &str, name: &'a str) -> Parsed<()> {
        let side = match kind {
            "N" | "n" => None,
            "L" | "l" => Some(Side::AtMost),
            "G" | "g" => Some(Side::AtLeast),
            "E" | "e" => Some(Side::Equal),
            _ => return Err(self.unexpected(kind, "`N`, `L`, `G` or `E`")),
        };
        let offset = offset_in(self.text, name);
        if self.rows.insert(name, self.drafts.len()).is_some() {
            return Err(Fault::at(
                offset,
                format!("a second row called {}", quote(name)),
            ));
        }
        let row = Row {
            name: Some(name),
            offset,
            ..Row::default()
        };
        self.drafts.push(Draft {
            row,
            side,
            limit: Limit::default(),
            width: None,
        });
        Ok(())
    }

    fn add_entries(&mut self, name: &'a str, entries: &[&str]) -> Parsed<()> {
        let column = match self.program.columns.last() {
            Some(last) if last.name == name => self.program.columns.len() - 1,
            _ => self.program.column(name, offset_in(self.text, name)),
        };
        if column == self.bounded.len() {
            self.bounded.push(Bounded::default());
            if self.in_markers {
                // It is binary until `BOUNDS` says anything about it.
                self.program.columns[column].make_binary();
            }
        }
        for entry in entries.chunks_exact(2) {
            let (row, value) = (self.row(entry[0])?, self.number(entry[1])?);
            self.drafts[row].row.body.linear.push((column, value));
        }
        Ok(())
    }

    /// Whether a record of the vector `name` counts: only the first vector of a section does.
    fn counts(&mut self, name: Option<&'a str>) -> bool {
        let Some(name) = name else { return true };
        let first = *self.vector.get_or_insert(name);
        if first != name {
            log::warn!(
                "a record of the vector {} is ignored: {} is in use",
                quote(name),
                quote(first)
            );
        }
        first == name
    }

    fn add_limits(&mut self, section: Section, fields: &[&'a str]) -> Parsed<()> {
        let (vector, entries) = fields.split_at(fields.len() % 2);
        for entry in entries.chunks_exact(2) {
            let (row, limit) = (self.row(entry[0])?, self.limit(entry[1])?);
            match section {
                _ if !self.counts(vector.first().copied()) => {}
                Section::Ranges => self.drafts[row].width = Some(limit),
                _ => self.drafts[row].limit = limit,
            }
        }
        Ok(())
    }

    fn add_bound(&mut self, written: &str, fields: &[&'a str]) -> Parsed<()> {
        let kind = written.to_ascii_uppercase();
        let needs_value = !matches!(kind.as_str(), "FR" | "MI" | "PL" | "BV" | "SC");
        let names_vector = match fields {
            [_, second] => !needs_value && self.program.by_name.contains_key(second),
            _ => fields.len() == 3,
        };
        let (vector, fields) = fields.split_at(usize::from(names_vector));
        let index = self.known_column(fields[0])?;
        let limit = fields.get(1).map(|field| self.limit(field)).transpose()?;
        if !self.counts(vector.first().copied()) {
            return Ok(());
        }
        let offset = offset_in(self.text, written);
        let (column, bounded) = (&mut self.program.columns[index], &mut self.bounded[index]);
        if !std::mem::replace(&mut bounded.any, true) {
            column.range.upper = None;
        }
        column.offset = offset;
        column.integer |= matches!(kind.as_str(), "LI" | "UI" | "BV" | "SI");
        column.semicontinuous |= matches!(kind.as_str(), "SC" | "SI");
        bounded.lower |= matches!(kind.as_str(), "LO" | "LI" | "FX" | "FR" | "MI" | "BV");
        let range = &mut column.range;
        match (kind.as_str(), limit) {
            ("UP" | "UI", Some(limit)) if limit.value.is_negative() && !bounded.lower => {
                range.lower = None;
                range.set(Side::AtMost, limit, offset)?;
            }
            ("UP" | "UI" | "SC" | "SI", Some(limit)) => range.set(Side::AtMost, limit, offset)?,
            ("LO" | "LI", Some(limit)) => range.set(Side::AtLeast, limit, offset)?,
            ("FX", Some(limit)) => range.set(Side::Equal, limit, offset)?,
            ("FR", _) => *range = Range::default(),
            ("MI", _) => range.lower = None,
            ("PL" | "SC", _) => range.upper = None,
            ("BV", _) => (range.lower, range.upper) = (Some(Rational::ZERO), Some(Rational::ONE)),
            _ => return Err(self.unexpected(written, shape(Section::Bounds))),
        }
        Ok(())
    }

    /// `S1 [SOS] NAME [PRIORITY]` opens a set; `[SET] COLUMN WEIGHT` or `COLUMN:WEIGHT` adds to it.
    fn add_to_set(&mut self, fields: &[&'a str]) -> Parsed<()> {
        let offset = offset_in(self.text, fields[0]);
        let is_column = |name: &str| self.program.by_name.contains_key(name);
        let (column, weight) = match *fields {
            [kind @ ("S1" | "S2"), ref rest @ ..] if !(is_column(kind) && rest.len() == 1) => {
                let name = rest.iter().copied().find(|&field| field != "SOS");
                let (order, members) = (if kind == "S1" { 1 } else { 2 }, Vec::new());
                self.program.sets.push(OrderedSet {
                    name,
                    offset,
                    order,
                    members,
                });
                return Ok(());
            }
            [.., last] if let Some(member) = last.rsplit_once(':') => member,
            [.., column, weight] => (column, weight),
            _ => return Err(self.unexpected(fields[0], shape(Section::Sets))),
        };
        let member = (self.number(weight)?, self.known_column(column)?);
        let set = self.program.sets.last_mut();
        set.ok_or_else(|| Fault::expected(offset, "`S1` or `S2`", fields[0]))?
            .members
            .push(member);
        Ok(())
    }

    fn add_product(&mut self, row: Option<usize>, matrix: Matrix, entry: [&str; 3]) -> Parsed<()> {
        let (left, right) = (self.known_column(entry[0])?, self.known_column(entry[1])?);
        let mut value = self.number(entry[2])?;
        if matrix == Matrix::Halved || (matrix == Matrix::Triangle && left == right) {
            value /= Rational::from(2);
        }
        let Some(row) = row.map_or_else(|| self.objective_row(), |row| Ok(Some(row)))? else {
            return Err(Fault::at(
                offset_in(self.text, entry[0]),
                "the file has no objective row",
            ));
        };
        self.drafts[row]
            .row
            .body
            .quadratic
            .push((left, right, value));
        Ok(())
    }
}

/// What a record of `section` looks like.
fn shape(section: Section) -> &'static str {
    match section {
        Section::Sense => "`MIN` or `MAX`",
        Section::ObjectiveName => "the name of a row",
        Section::Rows => "a row's type and name",
        Section::Columns => "a column, then one or two rows with a value each",
        Section::RightHandSides | Section::Ranges => "one or two rows with a value each",
        Section::Bounds => "a type of bound such as `UP`, a column and its value",
        Section::Sets => "a set's type and name, or a column and its weight",
        Section::Indicators => "`IF`, a row, a column, and 0 or 1",
        Section::Quadratic(..) => "two columns and a value",
        Section::Name | Section::End => "a heading",
    }
}
