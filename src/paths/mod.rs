//! Finds an input for each path through a C function, or shows that there is none.
//!
//! `c` translates the source into a `program`. The `machine` runs it on one input, concretely and
//! symbolically at once, and `explore` turns each decision of a run around: a `query` then yields
//! the next input or a clash. Only a run makes a path feasible, so that verdict never rests on
//! the solver or on real arithmetic.

mod arithmetic;
mod c;
mod explore;
mod flow;
mod graph;
mod inputs;
mod library;
mod machine;
mod program;
mod query;
mod report;
mod tree;
mod types;

use std::path::{Path, PathBuf};

use self::c::Source;
use self::explore::Explorer;
use self::machine::Laboratory;
use self::program::Subject;
pub use self::report::Report;
use crate::budget::Budget;

/// The work allowed when there is no time limit, some twenty seconds' worth: the paths of a
/// function with loops are all but endless.
const DEFAULT_WORK: u64 = 2_000_000_000;

/// Why a file cannot be analysed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// When the search has done enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Cover {
    /// Every path within the bounds
    Paths,
    /// Both sides of every branch
    Branches,
}

pub struct Settings {
    pub function: String,
    pub include_directories: Vec<PathBuf>,
    /// As given to `-D`.
    pub macros: Vec<String>,
    /// C expressions that hold on entry.
    pub assumptions: Vec<String>,
    /// The most rounds of a loop, and levels of recursion, that the inputs may decide on.
    pub unroll: usize,
    /// How many elements behind a pointer an index from the inputs may choose among.
    pub array_length: usize,
    pub most_paths: usize,
    pub cover: Cover,
    /// The only thing to find out is whether this line can be reached.
    pub line: Option<usize>,
    pub seed: u64,
    pub has_time_limit: bool,
}

/// A function that has been read and is ready to be explored.
pub struct Analysis {
    file: PathBuf,
    settings: Settings,
    subject: Subject,
    source: Source,
}

impl Analysis {
    pub fn new(file: &Path, settings: Settings) -> Result<Self, Error> {
        let (subject, source) = c::translate(file, &settings)?;
        Ok(Self {
            file: file.to_owned(),
            settings,
            subject,
            source,
        })
    }

    /// Explores until all is known or the budget ends.
    pub fn explore(&self, budget: &Budget) -> Report<'_> {
        let mut explorer =
            Explorer::new(Laboratory::new(&self.subject, &self.settings), &self.source);
        let work = if self.settings.has_time_limit {
            u64::MAX
        } else {
            DEFAULT_WORK
        };
        let stop = explorer.explore(&budget.slice(work)).err();
        Report::new(self, explorer, stop)
    }
}
