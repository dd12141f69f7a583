//! Comparing solvers: runs each on each file as a process of its own, and reports on the results.

mod contestant;
mod files;
mod outcome;
mod plot;
mod process;
mod report;
mod results;
mod standings;

use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use contestant::Contestant;
pub use files::{Benchmark, collect};
pub use process::Allowance;
pub use report::html;
pub use results::{Results, Row};
pub use standings::Standings;

use crate::budget::Interrupt;
use outcome::Outcome;

/// Why a comparison cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum BenchError {
    #[error("{0}: {1}")]
    File(String, io::Error),
    #[error("cannot run {0}: {1}")]
    Start(String, io::Error),
    #[error("{0}")]
    Invalid(String),
}

/// Runs the pairs, `jobs` at a time, and passes each row to `record` as soon as it is known. After
/// an interrupt or an error, the runs in progress are ended and leave no row.
pub fn run_all(
    pairs: &[(&Benchmark, &Contestant)],
    allowance: Allowance,
    jobs: usize,
    interrupt: &Interrupt,
    record: impl FnMut(Row) -> Result<(), BenchError> + Send,
) -> Result<(), BenchError> {
    let (next, record) = (AtomicUsize::new(0), Mutex::new(record));
    let work = || {
        while let Some(&(benchmark, contestant)) = pairs.get(next.fetch_add(1, Ordering::Relaxed)) {
            let Some(row) = run_one(benchmark, contestant, allowance, interrupt)? else {
                break;
            };
            record.lock().map_or(Ok(()), |mut record| record(row))?;
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let worker = |_| scope.spawn(|| work().inspect_err(|_: &BenchError| interrupt.raise()));
        let workers: Vec<_> = (0..jobs.min(pairs.len())).map(worker).collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join())
            .collect()
    })
}

fn run_one(
    benchmark: &Benchmark,
    contestant: &Contestant,
    allowance: Allowance,
    interrupt: &Interrupt,
) -> Result<Option<Row>, BenchError> {
    let failed = |error| BenchError::Start(contestant.name.clone(), error);
    let expected = benchmark.stated_status();
    let Some(run) =
        process::run(contestant.command(&benchmark.path), allowance, interrupt).map_err(failed)?
    else {
        return Ok(None);
    };
    let Outcome { answer, detail } = Outcome::of(&run, allowance).map_err(failed)?;
    Ok(Some(Row {
        file: benchmark.name.clone(),
        solver: contestant.name.clone(),
        answer,
        expected,
        wall_seconds: run.wall.as_secs_f64(),
        cpu_seconds: run.cpu.as_secs_f64(),
        peak_bytes: run.peak_bytes,
        limit_seconds: allowance.time.as_secs_f64(),
        limit_bytes: allowance.memory,
        command: contestant.description.clone(),
        detail,
    }))
}
