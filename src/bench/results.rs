//! `results.csv`: one row for each file and solver, appended as the runs end.
//!
//! Columns are found by their names, so later versions may add some. A text that a spreadsheet
//! would take for a formula gets an apostrophe in front, which reading takes off again.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use csv::{ReaderBuilder, StringRecord, WriterBuilder};

use super::BenchError;

const COLUMNS: [&str; 11] = [
    "file",
    "solver",
    "answer",
    "expected",
    "wall_seconds",
    "cpu_seconds",
    "peak_bytes",
    "limit_seconds",
    "limit_bytes",
    "command",
    "detail",
];
const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub file: String,
    pub solver: String,
    pub answer: String,
    pub expected: String,
    pub wall_seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: u64,
    pub limit_seconds: f64,
    pub limit_bytes: Option<u64>,
    pub command: String,
    pub detail: String,
}

impl Row {
    fn field(&self, column: &str) -> String {
        let text = |text: &str| {
            if text.starts_with(FORMULA_STARTS) {
                format!("'{text}")
            } else {
                text.to_owned()
            }
        };
        match column {
            "file" => text(&self.file),
            "solver" => text(&self.solver),
            "answer" => text(&self.answer),
            "expected" => text(&self.expected),
            "wall_seconds" => format!("{:.4}", self.wall_seconds),
            "cpu_seconds" => format!("{:.4}", self.cpu_seconds),
            "peak_bytes" => self.peak_bytes.to_string(),
            "limit_seconds" => self.limit_seconds.to_string(),
            "limit_bytes" => self
                .limit_bytes
                .map(|bytes| bytes.to_string())
                .unwrap_or_default(),
            "command" => text(&self.command),
            "detail" => text(&self.detail),
            _ => String::new(),
        }
    }

    /// On failure, the column that is wrong.
    fn parse(header: &StringRecord, record: &StringRecord) -> Result<Row, &'static str> {
        let field = |column| {
            header
                .iter()
                .position(|name| name == column)
                .and_then(|at| record.get(at))
                .ok_or(column)
        };
        let text =
            |column| field(column).map(|text| text.strip_prefix('\'').unwrap_or(text).to_owned());
        let seconds = |column| {
            field(column)?
                .parse()
                .ok()
                .filter(|seconds: &f64| (0.0..f64::MAX).contains(seconds))
                .ok_or(column)
        };
        let bytes = |column| field(column)?.parse::<u64>().map_err(|_| column);
        Ok(Row {
            file: text("file")?,
            solver: text("solver")?,
            answer: text("answer")?,
            expected: text("expected")?,
            wall_seconds: seconds("wall_seconds")?,
            cpu_seconds: seconds("cpu_seconds")?,
            peak_bytes: bytes("peak_bytes")?,
            limit_seconds: seconds("limit_seconds")?,
            limit_bytes: if field("limit_bytes")?.is_empty() {
                None
            } else {
                Some(bytes("limit_bytes")?)
            },
            command: text("command")?,
            detail: text("detail")?,
        })
    }
}

pub struct Results {
    pub rows: Vec<Row>,
    path: PathBuf,
    header: StringRecord,
    /// Locked, so that two comparisons cannot write to it at once.
    file: File,
}

impl Results {
    /// Opens or makes the file. A last row that a killed run left unfinished is dropped.
    pub fn open(path: &Path) -> Result<Results, BenchError> {
        let failed = |error| BenchError::File(path.display().to_string(), error);
        let file = File::options()
            .create(true)
            .append(true)
            .open(path)
            .map_err(failed)?;
        if matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Err(failed(io::Error::other(
                "another comparison is writing to it",
            )));
        }
        let bytes = fs::read(path).map_err(failed)?;
        let mut results = Results {
            rows: Vec::new(),
            path: path.to_owned(),
            header: COLUMNS[..].into(),
            file,
        };
        if bytes.is_empty() {
            results.write(COLUMNS.map(String::from).into())?;
            return Ok(results);
        }
        let whole = results.read(&bytes)?;
        if whole < bytes.len() {
            results.file.set_len(whole as u64).map_err(failed)?;
        } else if !bytes.ends_with(b"\n") {
            results.file.write_all(b"\n").map_err(failed)?;
        }
        Ok(results)
    }

    /// Reads the rows, and gives the length of the bytes that hold whole ones.
    fn read(&mut self, bytes: &[u8]) -> Result<usize, BenchError> {
        let invalid = |line: u64, what: String| {
            BenchError::Invalid(format!("{}:{line}: {what}", self.path.display()))
        };
        let mut reader = ReaderBuilder::new().flexible(true).from_reader(bytes);
        self.header = reader.headers().cloned().unwrap_or_default();
        if let Some(column) = COLUMNS
            .iter()
            .find(|&column| !self.header.iter().any(|name| name == *column))
        {
            return Err(invalid(
                1,
                format!("these are not results of `boxwood bench`: there is no column `{column}`"),
            ));
        }
        let mut record = csv::ByteRecord::new();
        while reader
            .read_byte_record(&mut record)
            .map_err(|error| invalid(1, error.to_string()))?
        {
            let (start, line) = record
                .position()
                .map_or((0, 0), |at| (at.byte() as usize, at.line()));
            let row = Row::parse(
                &self.header,
                &StringRecord::from_byte_record_lossy(record.clone()),
            );
            let is_last = reader.position().byte() as usize == bytes.len();
            let in_quotes =
                is_last && bytes[start..].iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
            match row {
                Err(_) if is_last && !bytes.ends_with(b"\n") => return Ok(start),
                _ if in_quotes => return Ok(start),
                Err(column) => {
                    return Err(invalid(
                        line,
                        format!("the column `{column}` is missing or malformed"),
                    ));
                }
                Ok(row) => self.rows.push(row),
            }
        }
        Ok(bytes.len())
    }

    pub fn append(&mut self, row: Row) -> Result<(), BenchError> {
        self.write(self.header.iter().map(|column| row.field(column)).collect())?;
        self.rows.push(row);
        Ok(())
    }

    /// Writes a line in one piece.
    fn write(&mut self, fields: Vec<String>) -> Result<(), BenchError> {
        let mut line = Vec::new();
        let encoded = WriterBuilder::new()
            .from_writer(&mut line)
            .write_record(fields);
        let written = encoded
            .map_err(io::Error::other)
            .and_then(|()| self.file.write_all(&line));
        written.map_err(|error| BenchError::File(self.path.display().to_string(), error))
    }
}
