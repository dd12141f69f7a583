//! The file of `solve --certificate`.
//!
//! It grows as a file without a name and only appears, by a rename, once it is complete. So a run
//! that is ended leaves nothing behind.

use std::fs::File;
use std::io::{self, BufWriter, Seek};
use std::path::{Path, PathBuf};

use super::{Failure, output};
use crate::budget::{Budget, Stop};
use crate::certificate::digest;
use crate::solver::{Answer, Certifier, Context};
use crate::term::{Objective, TermId};

pub(super) struct CertificateFile {
    path: PathBuf,
    /// After a failure to write, only the failure is kept.
    certifier: io::Result<Certifier<BufWriter<File>>>,
    has_answer: bool,
    is_interrupted: bool,
}

impl CertificateFile {
    /// `text` is the problem, unless it comes as a dialogue.
    pub fn create(path: &Path, text: Option<&str>) -> Result<CertificateFile, Failure> {
        let digest = text.map(|text| digest(text.as_bytes()));
        // Drafting beside a new file shows at once whether it can be written.
        let beside = path
            .parent()
            .filter(|parent| *parent != "")
            .unwrap_or(Path::new("."));
        let file = tempfile::tempfile_in(beside).or_else(|error| {
            if path.exists() {
                tempfile::tempfile()
            } else {
                Err(error)
            }
        });
        let file = file.map_err(|error| Failure::unwritable(path, error))?;
        let certifier = Certifier::new(BufWriter::new(file), digest.as_deref());
        Ok(CertificateFile {
            path: path.to_owned(),
            certifier,
            has_answer: false,
            is_interrupted: false,
        })
    }

    /// Adds the evidence for the answer that `context` has just given.
    pub fn record(
        &mut self,
        context: &mut Context,
        assumptions: &[TermId],
        objective: Option<Objective>,
        answer: Answer,
        budget: &Budget,
    ) {
        self.has_answer |= !matches!(answer, Answer::Unknown(_) | Answer::DeltaSat);
        if let Ok(certifier) = &mut self.certifier
            && let Err(error) = certifier.record(context, assumptions, objective, answer, budget)
        {
            self.certifier = Err(error);
        }
        self.is_interrupted |= budget.poll() == Err(Stop::Interrupt);
    }

    pub fn finish(self) -> Result<(), Failure> {
        let name = self.path.display();
        if self.is_interrupted || !self.has_answer {
            let reason = if self.is_interrupted {
                "the run was interrupted"
            } else {
                "nothing was proved"
            };
            output::note(format_args!("warning: {name} is not written, as {reason}"));
            return Ok(());
        }
        let finished = self.certifier.and_then(Certifier::finish);
        let finished = finished.and_then(|(out, trusted)| Ok((out.into_inner()?, trusted)));
        let (mut draft, trusted) =
            finished.map_err(|error| Failure::unwritable(&self.path, error))?;
        output::write_file(&self.path, |out| {
            draft
                .rewind()
                .and_then(|()| io::copy(&mut draft, out))
                .map(drop)
        })?;
        if trusted > 0 {
            output::note(format_args!(
                "warning: {name} is partial; steps taken on trust: {trusted}"
            ));
        }
        Ok(())
    }
}
