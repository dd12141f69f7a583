//! What goes wrong while reading, and how it is shown.
//!
//! Readers raise a cheap [`Fault`] that holds a byte offset. Only at the boundary does it become a
//! [`ReadError`], with a line, a column and an excerpt.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::budget::Stop;

/// Characters of the source line that are shown on either side of a fault.
const EXCERPT_REACH: usize = 60;

/// Characters of a user's token that a message repeats.
const QUOTE_LENGTH: usize = 40;

/// The result of one step of a reader.
pub(crate) type Parsed<T> = Result<T, Fault>;

/// Why a reader gave up.
#[derive(Debug)]
pub(crate) enum Fault {
    Invalid(Box<Complaint>),
    Stopped(Stop),
}

#[derive(Debug)]
pub(crate) struct Complaint {
    pub offset: usize,
    message: String,
    help: Option<String>,
}

impl Fault {
    #[cold]
    pub fn at(offset: usize, message: impl Into<String>) -> Fault {
        Fault::Invalid(Box::new(Complaint {
            offset,
            message: message.into(),
            help: None,
        }))
    }

    /// `found` is the text of the offending token, empty at the end of the input.
    #[cold]
    pub fn expected(offset: usize, wanted: &str, found: &str) -> Fault {
        let found = match found {
            "" => "the end of the input".to_owned(),
            "\n" => "the end of the line".to_owned(),
            _ => quote(found),
        };
        Fault::at(offset, format!("expected {wanted}, found {found}"))
    }

    #[cold]
    pub fn help(mut self, help: impl Into<String>) -> Fault {
        if let Fault::Invalid(complaint) = &mut self {
            complaint.help = Some(help.into());
        }
        self
    }

    /// Suggests the candidate that `name` most likely misspells, if there is one.
    #[cold]
    pub fn suggest<'a>(self, name: &str, candidates: impl Iterator<Item = &'a str>) -> Fault {
        if name.len() > QUOTE_LENGTH {
            return self;
        }
        let lower = name.to_lowercase();
        let tolerance = name.chars().count() / 3;
        let nearest = candidates
            .filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance)
            .map(|c| (strsim::osa_distance(&lower, &c.to_lowercase()), c))
            .min();
        match nearest {
            Some((distance, candidate)) if distance <= tolerance => {
                self.help(format!("did you mean `{candidate}`?"))
            }
            _ => self,
        }
    }

    /// Places the fault in `text`, which starts at line `first_line` of the input called `name`.
    pub fn locate(self, name: &str, text: &str, first_line: usize) -> ReadError {
        match self {
            Fault::Stopped(stop) => ReadError::stopped(name, stop),
            Fault::Invalid(complaint) => {
                let mut error = ReadError::new(name, complaint.message);
                error.0.place = Some(Place::new(text, complaint.offset, first_line));
                error.0.help = complaint.help;
                error
            }
        }
    }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Fault {
        Fault::Stopped(stop)
    }
}

/// A user's token as a message repeats it: in backticks, short, and safe for a terminal.
pub(crate) fn quote(token: &str) -> String {
    let shown: String = token.chars().take(QUOTE_LENGTH).map(printable).collect();
    let cut = token.chars().nth(QUOTE_LENGTH).map_or("", |_| "…");
    format!("`{shown}{cut}`")
}

fn printable(c: char) -> char {
    match c {
        _ if c.is_whitespace() => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// Input that could not be read.
///
/// `{}` formats it on one line, as `FILE:LINE:COLUMN: MESSAGE`. `{:#}` adds the line of the input,
/// a mark under the column and, where there is one, a suggested fix.
#[derive(Debug)]
pub struct ReadError(Box<Details>);

#[derive(Debug)]
struct Details {
    name: String,
    message: String,
    help: Option<String>,
    place: Option<Place>,
    stop: Option<Stop>,
}

#[derive(Debug)]
struct Place {
    line: usize,
    column: usize,
    before: String,
    after: String,
}

impl Place {
    fn new(text: &str, offset: usize, first_line: usize) -> Place {
        // A fault at the very end belongs to the last line that holds something.
        let offset = text.floor_char_boundary(offset.min(text.trim_end().len()));
        let (head, tail) = text.split_at(offset);
        let before = head.rsplit('\n').next().unwrap_or_default();
        let after = tail.lines().next().unwrap_or_default();
        let width = before.chars().count();
        let hidden = width.saturating_sub(EXCERPT_REACH);
        let ellipsis = (hidden > 0).then_some('…');
        let shown = before.chars().skip(hidden).map(printable);
        Place {
            line: first_line + head.matches('\n').count(),
            column: width + 1,
            before: ellipsis.into_iter().chain(shown).collect(),
            after: after.chars().take(EXCERPT_REACH).map(printable).collect(),
        }
    }
}

impl ReadError {
    /// An error about the input as a whole.
    pub(crate) fn new(name: &str, message: impl ToString) -> ReadError {
        ReadError(Box::new(Details {
            name: name.to_owned(),
            message: message.to_string(),
            help: None,
            place: None,
            stop: None,
        }))
    }

    pub(crate) fn stopped(name: &str, stop: Stop) -> ReadError {
        let mut error = ReadError::new(name, "a limit or an interrupt ended the reading");
        error.0.stop = Some(stop);
        error
    }

    /// The limit that ended the reading, if the input itself is not at fault.
    pub(crate) fn stop(&self) -> Option<Stop> {
        self.0.stop
    }

    /// What is wrong, without its position.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line of the fault, counted from 1; `None` if it concerns the input as a whole.
    pub fn line(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.line)
    }

    /// The column of the fault in characters, counted from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.column)
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { name, message, .. } = &*self.0;
        let Some(place) = &self.0.place else {
            return write!(f, "{name}: {message}");
        };
        write!(f, "{name}:{}:{}: {message}", place.line, place.column)?;
        if !f.alternate() {
            return Ok(());
        }
        let margin = " ".repeat(place.line.to_string().len());
        let indent = " ".repeat(place.before.width());
        write!(f, "\n {} | {}{}", place.line, place.before, place.after)?;
        write!(f, "\n {margin} | {indent}^")?;
        match &self.0.help {
            Some(help) => write!(f, "\n {margin} = help: {help}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for ReadError {}
