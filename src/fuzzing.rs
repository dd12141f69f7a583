//! What the targets in `fuzz/` call. A panic is a finding.

use crate::budget::Budget;
use crate::certificate::digest;
use crate::checker::{self, Query};
use crate::formats::{self, Format, Problem, Source};

/// The work allowed for one input, so that a long loop in it is no finding.
const WORK: u64 = 2_000_000;

fn problem(bytes: &[u8], format: Format, budget: &Budget) -> Option<Problem> {
    let source = Source::from_bytes("input", bytes.to_vec(), budget);
    let problem = source.and_then(|source| {
        std::hint::black_box(source.format());
        Problem::read(&source, format, budget)
    });
    problem.map_err(|error| format!("{error:#}")).ok()
}

/// Reads `bytes` in the format called `name`. What is accepted and can be written in that format
/// must be accepted again.
pub fn read(name: &str, bytes: &[u8]) {
    let format = Format::from_name(name).expect("the target names a format");
    let budget = Budget::unlimited();
    let budget = budget.slice(WORK);
    let Some(problem) = problem(bytes, format, &budget) else {
        return;
    };
    if let Ok(text) = formats::write(&problem, format, &budget)
        && let Err(error) = Problem::parse(&text, format, &budget)
    {
        let is_limit = error.stop().is_some() || error.message().contains("limit of");
        assert!(is_limit, "{error:#}");
    }
}

/// Checks a certificate. `bytes` are a problem in the constraint language, a NUL, and the
/// certificate.
pub fn check(bytes: &[u8]) {
    let budget = Budget::unlimited();
    let budget = budget.slice(WORK);
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    let (Some(text), Some(certificate)) = (parts.next(), parts.next()) else {
        return;
    };
    let Some(mut problem) = problem(text, Format::Boxwood, &budget) else {
        return;
    };
    let query = Query {
        assertions: problem.formulas(),
        objective: problem.objective,
        undefined: problem.undefined,
    };
    let verdict = checker::check(
        &mut problem.terms,
        &[query],
        &digest(text),
        certificate,
        &budget,
    );
    std::hint::black_box(
        verdict
            .map_err(|rejection| rejection.fault.to_string())
            .ok(),
    );
}
