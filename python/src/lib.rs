//! The native half of the Python package: thin classes over the Rust library's public interface.

mod session;
mod solver;
mod terms;
mod values;

use std::ffi::OsString;
use std::process::ExitCode;

use pyo3::prelude::*;

/// Runs the `boxwood` command, and gives its exit status. The first argument is the program.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| boxwood::__run_command(arguments));
    (0..=u8::MAX)
        .find(|&code| ExitCode::from(code) == status)
        .unwrap_or(1)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::command;
    #[pymodule_export]
    use super::session::{Contradiction, Domain, Session};
    #[pymodule_export]
    use super::solver::{Answer, Bounds, ReadError, Roots, Solver};
    #[pymodule_export]
    use super::terms::{
        Formula, Term, all_of, any_of, apply, boolean, integer, product, real, select, total,
    };
    #[pymodule_export]
    use super::values::Enclosure;
}
