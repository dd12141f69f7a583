//! Reads MPS files. The free layout is tried first, and the fixed one if that fails.

mod fields;
mod records;

use rustc_hash::FxHashMap;

use self::fields::Layout;
use super::{Limit, Polynomial, Program, Range, Row, Side};
use crate::budget::Budget;
use crate::formats::error::{Fault, Parsed, quote};
use crate::formats::source::{is_blank, lines_with_offsets, offset_in};
use crate::term::Sense;

/// The work of reading one line.
const LINE_WORK: u64 = 30;

pub(in crate::formats) fn read<'a>(text: &'a str, budget: &Budget) -> Parsed<Program<'a>> {
    let free = match Reader::new(text).run(Layout::Free, budget) {
        Err(Fault::Invalid(complaint)) => complaint,
        result => return result,
    };
    // The layout that got further is the one that the file was meant to have.
    match Reader::new(text).run(Layout::Fixed, budget) {
        Err(Fault::Invalid(fixed)) if fixed.offset <= free.offset => Err(Fault::Invalid(free)),
        result => result,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightHandSides,
    Ranges,
    Bounds,
    Sets,
    Indicators,
    /// Entries of a matrix `Q` for this row, or else the objective.
    Quadratic(Option<usize>, Matrix),
    End,
}

/// What the entries of a quadratic section mean.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Matrix {
    /// One triangle of `Q` in `x'Qx / 2`.
    Triangle,
    /// All of `Q` in `x'Qx / 2`.
    Halved,
    /// All of `Q` in `x'Qx`.
    Whole,
}

/// A row while its parts are being gathered. An `N` row has no side.
struct Draft<'a> {
    row: Row<'a>,
    side: Option<Side>,
    limit: Limit,
    width: Option<Limit>,
}

struct Reader<'a> {
    text: &'a str,
    program: Program<'a>,
    drafts: Vec<Draft<'a>>,
    rows: FxHashMap<&'a str, usize>,
    sense: Sense,
    objective_name: Option<&'a str>,
    /// Whether the `COLUMNS` section is between integer markers.
    in_markers: bool,
    /// For each column, which bounds the file has set.
    bounded: Vec<records::Bounded>,
    /// The name of the first vector in this section. Later ones are alternatives to it.
    vector: Option<&'a str>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str) -> Reader<'a> {
        // PuLP records the sense in a comment.
        let maximizes = text.starts_with("*SENSE:Maximize");
        Reader {
            text,
            program: Program::default(),
            drafts: Vec::new(),
            rows: FxHashMap::default(),
            sense: if maximizes {
                Sense::Maximize
            } else {
                Sense::Minimize
            },
            objective_name: None,
            in_markers: false,
            bounded: Vec::new(),
            vector: None,
        }
    }

    fn run(mut self, layout: Layout, budget: &Budget) -> Parsed<Program<'a>> {
        let mut section = Section::Name;
        for (offset, line) in lines_with_offsets(self.text) {
            budget.spend(LINE_WORK)?;
            let content = line.trim_start_matches(is_blank);
            if content.is_empty() || line.starts_with('*') {
                continue;
            }
            if let Some(next) = self.heading(line, section)? {
                (section, self.vector) = (next, None);
                if section == Section::End {
                    return self.finish();
                }
            } else if section == Section::Name {
                return Err(self.unexpected(content, "a heading such as `ROWS`"));
            } else {
                let fault = || Fault::at(offset, "this line does not keep to the fixed columns");
                self.record(section, &layout.split(line).ok_or_else(fault)?, content)?;
            }
        }
        let fault = Fault::expected(self.text.len(), "`ENDATA`", "");
        Err(fault.help("an MPS file closes with `ENDATA`; this one may have been cut short"))
    }

    fn unexpected(&self, field: &str, wanted: &str) -> Fault {
        Fault::expected(offset_in(self.text, field), wanted, field)
    }

    /// The section that `line` opens, if it is a heading.
    fn heading(&mut self, line: &'a str, current: Section) -> Parsed<Option<Section>> {
        let is_indented = line.starts_with(is_blank);
        // Records are indented and headings are not, but a lone word can only be a heading.
        let line = line.trim_matches(is_blank);
        if is_indented && current != Section::Name && line.contains(is_blank) {
            return Ok(None);
        }
        let (word, rest) = line.split_once(is_blank).unwrap_or((line, ""));
        let rest = rest.trim_matches(is_blank);
        let section = match (word.to_ascii_uppercase().as_str(), rest) {
            ("NAME", _) if self.drafts.is_empty() => return Ok(Some(Section::Name)),
            ("OBJSENSE" | "OBJSENS", _) => Section::Sense,
            ("OBJNAME", _) => Section::ObjectiveName,
            ("ROWS" | "LAZYCONS" | "USERCUTS", "") => Section::Rows,
            ("COLUMNS", "") => Section::Columns,
            ("RHS", "") => Section::RightHandSides,
            ("RANGES", "") => Section::Ranges,
            ("BOUNDS", "") => Section::Bounds,
            ("SOS" | "SETS", "") => Section::Sets,
            ("INDICATORS", "") => Section::Indicators,
            ("QUADOBJ", "") => Section::Quadratic(None, Matrix::Triangle),
            ("QMATRIX", "") => Section::Quadratic(None, Matrix::Halved),
            ("QCMATRIX", row) => Section::Quadratic(Some(self.row(row)?), Matrix::Whole),
            ("ENDATA", _) => Section::End,
            ("GENCONS" | "PWLOBJ" | "CSECTION" | "QSECTION" | "SCENARIOS", _) => {
                let message = format!("the section {} is not supported", quote(word));
                return Err(Fault::at(offset_in(self.text, word), message));
            }
            _ => return Ok(None),
        };
        if matches!(section, Section::Sense | Section::ObjectiveName) && !rest.is_empty() {
            self.record(section, &[rest], rest)?;
        }
        Ok(Some(section))
    }

    fn row(&self, name: &str) -> Parsed<usize> {
        self.rows.get(name).copied().ok_or_else(|| {
            let fault = Fault::at(
                offset_in(self.text, name),
                format!("unknown row {}", quote(name)),
            );
            fault.suggest(name, self.rows.keys().copied())
        })
    }

    /// The row that `OBJNAME` names, else the first `N` row.
    fn objective_row(&self) -> Parsed<Option<usize>> {
        match self.objective_name {
            Some(name) => self.row(name).map(Some),
            None => Ok(self.drafts.iter().position(|draft| draft.side.is_none())),
        }
    }

    fn finish(mut self) -> Parsed<Program<'a>> {
        let objective = self.objective_row()?;
        for (index, draft) in self.drafts.into_iter().enumerate() {
            let Draft {
                mut row,
                side,
                limit,
                width,
            } = draft;
            if Some(index) == objective {
                // A right-hand side on the objective is its constant, negated.
                let body = Polynomial {
                    constant: -limit.value,
                    ..row.body
                };
                self.program.objective = Some((self.sense, body));
            } else if let Some(side) = side {
                row.range.set(side, limit, row.offset)?;
                if let Some(width) = width {
                    widen(&mut row.range, side, &width);
                }
                self.program.rows.push(row);
            }
        }
        Ok(self.program)
    }
}

/// Applies an entry of `RANGES`, whose sign matters only for an equation.
fn widen(range: &mut Range, side: Side, width: &Limit) {
    let size = (!width.infinite).then(|| width.value.abs());
    if side == Side::AtMost || (side == Side::Equal && width.value.is_negative()) {
        range.lower = range
            .upper
            .as_ref()
            .zip(size)
            .map(|(upper, size)| upper - size);
    } else {
        range.upper = range
            .lower
            .as_ref()
            .zip(size)
            .map(|(lower, size)| lower + size);
    }
}
