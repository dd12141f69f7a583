//! Narrowing sessions.

use std::path::PathBuf;

use boxwood::{Cause, Format, Refusal};
use pyo3::create_exception;
use pyo3::exceptions::{PyKeyError, PyTimeoutError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::solver::{format_named, invalid, patiently, unreadable};
use crate::terms::Logical;
use crate::values;

/// The most values that a domain lists.
const MAX_LISTED: usize = 1000;

create_exception!(
    boxwood,
    Contradiction,
    PyValueError,
    "No solution is left, given its `lines` and `restrictions`."
);

/// The values that a variable may still take. A Boolean has 0 and 1.
#[pyclass(frozen, get_all, module = "boxwood")]
pub struct Domain {
    /// The lower bound, which may be minus infinity.
    lower: Py<PyAny>,
    /// The upper bound, which may be infinity.
    upper: Py<PyAny>,
    /// The lower bound is not itself a value.
    lower_open: bool,
    /// The upper bound is not itself a value.
    upper_open: bool,
    /// Every value is a multiple of this, unless it is `None`.
    step: Option<Py<PyAny>>,
    /// The values, if there are at most 1,000.
    values: Option<Vec<Py<PyAny>>>,
}

/// A problem whose variables are restricted step by step.
#[pyclass(module = "boxwood")]
pub struct Session(boxwood::Session);

fn refused(py: Python<'_>, refusal: Refusal) -> PyErr {
    let Refusal::Clash(causes) = &refusal else {
        return if matches!(refusal, Refusal::Stopped(_)) {
            PyTimeoutError::new_err(refusal.to_string())
        } else {
            invalid(refusal)
        };
    };
    let (mut lines, mut restrictions) = (Vec::new(), Vec::new());
    for cause in causes {
        match *cause {
            Cause::Line(line) => lines.push(line),
            Cause::Restriction(index) => restrictions.push(index),
            _ => {}
        }
    }
    let error = Contradiction::new_err(refusal.to_string());
    let described = error
        .value(py)
        .setattr("lines", lines)
        .and_then(|()| error.value(py).setattr("restrictions", restrictions));
    described.err().unwrap_or(error)
}

#[pymethods]
impl Session {
    /// A session on the problem in a text, by default an empty one.
    #[new]
    #[pyo3(signature = (text = "", format = "bw"))]
    fn new(py: Python<'_>, text: &str, format: &str) -> PyResult<Session> {
        let format: Format = format_named(format)?;
        patiently(py, None, None, |limits| {
            boxwood::Session::parse(text, format, limits)
        })?
        .map(Session)
        .map_err(unreadable)
    }

    /// A session on the problem in a file.
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Session> {
        patiently(py, None, None, |limits| {
            boxwood::Session::open(path, limits)
        })?
        .map(Session)
        .map_err(unreadable)
    }

    /// Adds a restriction and propagates it. A `Contradiction` leaves the domains as they were.
    #[pyo3(signature = (formula, *, timeout = None))]
    fn restrict(&mut self, py: Python<'_>, formula: Logical, timeout: Option<f64>) -> PyResult<()> {
        patiently(py, timeout, None, |limits| {
            self.0.restrict(formula.0, limits)
        })?
        .map_err(|refusal| refused(py, refusal))
    }

    /// Makes the domains the tightest; False if some question was too hard for that.
    #[pyo3(signature = (*, timeout = None))]
    fn tighten(&mut self, py: Python<'_>, timeout: Option<f64>) -> PyResult<bool> {
        patiently(py, timeout, None, |limits| self.0.tighten(limits))?
            .map_err(|refusal| refused(py, refusal))
    }

    /// Withdraws the last restriction; False if there is none.
    fn undo(&mut self) -> bool {
        self.0.undo()
    }

    /// Withdraws every restriction.
    fn reset(&mut self) {
        self.0.reset();
    }

    /// The domain of the variable with this name.
    fn domain(&self, py: Python<'_>, name: &str) -> PyResult<Domain> {
        if !self.0.is_consistent() {
            return Err(refused(py, Refusal::Clash(Vec::new())));
        }
        let domain = self
            .0
            .domain(name)
            .ok_or_else(|| PyKeyError::new_err(name.to_owned()))?;
        let numbers = |list: Vec<_>| {
            list.iter()
                .map(|value| values::number(py, value))
                .collect::<PyResult<_>>()
        };
        Ok(Domain {
            lower: values::end(py, domain.lower.as_ref(), f64::NEG_INFINITY)?,
            upper: values::end(py, domain.upper.as_ref(), f64::INFINITY)?,
            lower_open: domain.lower_open,
            upper_open: domain.upper_open,
            step: domain
                .step
                .map(|step| values::number(py, &step))
                .transpose()?,
            values: self.0.values(name, MAX_LISTED).map(numbers).transpose()?,
        })
    }

    /// The domain of each variable, by name.
    fn domains<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let domains = PyDict::new(py);
        self.0
            .names()
            .try_for_each(|name| domains.set_item(name, self.domain(py, name)?))?;
        Ok(domains)
    }
}
