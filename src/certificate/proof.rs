//! The log that a clause-learning search keeps when a certificate is asked for.
//!
//! Literals are numbered as in DIMACS, and one log serves one search. Steps are spooled as text,
//! and only reach a certificate if the search ends in a refutation. Lemmas without a reason are
//! kept apart until then, so that no time goes into justifying them for a `sat` answer.

use std::fmt;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tempfile::SpooledTempFile;

use crate::number::Rational;
use crate::term::{TermId, Terms};

/// The size in bytes above which the log moves from memory to a temporary file.
const SPOOL_IN_MEMORY: usize = 16 << 20;

/// A handle on the log; its clones share it.
#[derive(Clone)]
pub struct Proof(Arc<Mutex<Log>>);

/// A clause that is said to be valid, and still needs its reason.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub struct Obligation {
    pub clause: Vec<TermId>,
    /// An atom on both sides of which the clause follows by linear arithmetic.
    pub split: Option<TermId>,
}

/// A formula and a truth value.
type Literal = (TermId, bool);

struct Log {
    /// For each variable but the guards, the formula that it stands for.
    names: Vec<Option<Literal>>,
    /// Every term that the spool may mention.
    mentioned: Vec<TermId>,
    lemmas: Vec<(Vec<Literal>, Option<TermId>)>,
    spool: BufWriter<SpooledTempFile>,
    /// The first failure to write, which is reported when the log is copied.
    failure: Option<io::ErrorKind>,
}

/// How much of a log a certificate already holds.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    mentioned: usize,
    lemmas: usize,
    bytes: u64,
}

impl Log {
    fn formula(&self, literal: i32) -> Option<Literal> {
        let (formula, truth) = (*self.names.get(literal.unsigned_abs() as usize)?)?;
        Some((formula, truth == (literal > 0)))
    }

    fn write_clause(
        &mut self,
        keyword: &str,
        clause: impl IntoIterator<Item = i32>,
    ) -> io::Result<()> {
        self.spool.write_all(keyword.as_bytes())?;
        for literal in clause {
            let (prefix, number) = match self.formula(literal) {
                Some((formula, true)) => (" ", formula.index()),
                Some((formula, false)) => (" -", formula.index()),
                None => (
                    if literal > 0 { " g" } else { " -g" },
                    literal.unsigned_abs() as usize,
                ),
            };
            self.spool.write_all(prefix.as_bytes())?;
            write!(self.spool, "{number}")?;
        }
        Ok(())
    }
}

impl Proof {
    pub fn new() -> Proof {
        Proof(Arc::new(Mutex::new(Log {
            names: Vec::new(),
            mentioned: Vec::new(),
            lemmas: Vec::new(),
            spool: BufWriter::new(SpooledTempFile::new(SPOOL_IN_MEMORY)),
            failure: None,
        })))
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write_line(&self, write: impl FnOnce(&mut Log) -> io::Result<()>) {
        let mut log = self.log();
        if let Err(error) = write(&mut log).and_then(|()| log.spool.write_all(b"\n")) {
            log.failure.get_or_insert(error.kind());
        }
    }

    /// Says which formula a literal stands for, before any clause holds it. The first name stays.
    /// A variable without one is a guard.
    pub fn name(&self, literal: i32, formula: TermId) {
        let (mut log, variable) = (self.log(), literal.unsigned_abs() as usize);
        if log.names.len() <= variable {
            log.names.resize(variable + 1, None);
        }
        log.names[variable].get_or_insert((formula, literal > 0));
        log.mentioned.push(formula);
    }

    /// Records that an assertion holds, if `guard` does.
    pub fn assume(&self, formula: TermId, guard: Option<i32>) {
        self.write_line(|log| {
            log.mentioned.push(formula);
            log.write_clause(&format!("assume {}", formula.index()), guard)
        });
    }

    /// Records that a guard is false from now on.
    pub fn retire(&self, guard: i32) {
        self.assume(TermId::FALSE, Some(guard));
    }

    /// Records a clause that follows by unit propagation from those so far and the definitions.
    pub fn derive(&self, clause: impl IntoIterator<Item = i32>) {
        self.write_line(|log| log.write_clause("derive", clause));
    }

    /// Records that a derived clause is no longer needed.
    pub fn delete(&self, clause: impl IntoIterator<Item = i32>) {
        self.write_line(|log| log.write_clause("delete", clause));
    }

    /// Records a clause of bounds, each with the multiplier of its negation in canonical form.
    /// The signs of the multipliers are ignored.
    pub fn farkas(&self, clause: impl IntoIterator<Item = (i32, Rational)>) {
        let (clause, multipliers): (Vec<_>, Vec<_>) = clause.into_iter().unzip();
        self.write_line(|log| {
            log.write_clause("lemma", clause)?;
            log.spool.write_all(b" ; farkas")?;
            multipliers
                .iter()
                .try_for_each(|m| write!(log.spool, " {}", m.abs()))
        });
    }

    /// Records a clause that is true for all values of the variables.
    pub fn lemma(&self, clause: impl IntoIterator<Item = i32>) {
        self.oblige(clause, None);
    }

    /// Records a clause that follows by linear arithmetic both from `atom` and from its negation.
    pub fn split(&self, clause: impl IntoIterator<Item = i32>, atom: TermId) {
        self.oblige(clause, Some(atom));
    }

    fn oblige(&self, clause: impl IntoIterator<Item = i32>, split: Option<TermId>) {
        let mut log = self.log();
        let clause = clause
            .into_iter()
            .filter_map(|literal| log.formula(literal))
            .collect();
        log.lemmas.push((clause, split));
    }

    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(super) fn is(&self, other: &Proof) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The lemmas and the mentioned terms beyond `position`, which moves past them.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(super) fn take_news(
        &self,
        terms: &mut Terms,
        position: &mut Position,
    ) -> (Vec<Obligation>, Vec<TermId>) {
        let log = self.log();
        let lemmas = log.lemmas[position.lemmas..]
            .iter()
            .map(|(clause, split)| Obligation {
                clause: clause
                    .iter()
                    .map(|&(formula, truth)| terms.signed(formula, truth))
                    .collect(),
                split: *split,
            });
        let news = (
            lemmas.collect(),
            log.mentioned[position.mentioned..].to_vec(),
        );
        (position.lemmas, position.mentioned) = (log.lemmas.len(), log.mentioned.len());
        news
    }

    /// Copies the steps beyond `position`, which moves past them.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(super) fn copy_steps(
        &self,
        position: &mut Position,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let mut log = self.log();
        if let Some(kind) = log.failure {
            return Err(kind.into());
        }
        log.spool.seek(SeekFrom::Start(position.bytes))?;
        position.bytes += io::copy(log.spool.get_mut(), out)?;
        Ok(())
    }
}

impl Default for Proof {
    fn default() -> Proof {
        Proof::new()
    }
}

impl fmt::Debug for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Proof")
    }
}
