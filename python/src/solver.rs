//! The solver. Long calls release the interpreter's lock, and end on Ctrl-C.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use boxwood::{Format, Limits, Undefined};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use pyo3::{IntoPyObjectExt, create_exception};

use crate::terms::{Logical, Numeric};
use crate::values;

create_exception!(
    boxwood,
    ReadError,
    PyValueError,
    "A file or a text is not a problem."
);

/// What a check or an optimisation found.
#[pyclass(
    frozen,
    eq,
    hash,
    module = "boxwood",
    rename_all = "SCREAMING_SNAKE_CASE"
)]
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Answer {
    Sat,
    Unsat,
    Optimal,
    Unbounded,
    DeltaSat,
    Unknown,
}

#[pymethods]
impl Answer {
    fn __str__(&self) -> &'static str {
        [
            "sat",
            "unsat",
            "optimal",
            "unbounded",
            "delta-sat",
            "unknown",
        ][*self as usize]
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err(
            "an answer has no truth value: compare it, as in `== sat`",
        ))
    }
}

/// What is proved of the best value of an objective.
#[pyclass(frozen, get_all, module = "boxwood")]
pub struct Bounds {
    /// The best value is at least this, which may be minus infinity.
    lower: Py<PyAny>,
    /// The best value is at most this, which may be infinity.
    upper: Py<PyAny>,
    /// Solutions come arbitrarily close to the best value, but none has it.
    unattained: bool,
}

/// The solutions of a system, and the boxes that could not be decided.
#[pyclass(frozen, get_all, module = "boxwood")]
pub struct Roots {
    /// Each is proved to exist and to differ from the others.
    solutions: Vec<Py<PyDict>>,
    /// Boxes that hold any other solutions. If there are none, the list of solutions is complete.
    undecided: Vec<Py<PyDict>>,
    /// The limit that ended the search, if one did: `timeout` or `memory`.
    reason: Option<String>,
}

/// A stack of assertions, and the means to decide them.
#[pyclass(module = "boxwood")]
pub struct Solver {
    inner: boxwood::Solver,
    assumptions: Vec<Py<PyAny>>,
    /// Why the last answer was `unknown`: `timeout`, `memory` or `precision`.
    #[pyo3(get)]
    reason: Option<String>,
}

pub fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub fn unreadable(error: boxwood::ReadError) -> PyErr {
    ReadError::new_err(format!("{error:#}"))
}

pub fn format_named(name: &str) -> PyResult<Format> {
    Format::from_name(name).ok_or_else(|| invalid(format!("there is no format `{name}`")))
}

/// Runs `work` without the interpreter's lock. It is cut short if a signal handler raises.
pub fn patiently<T: Send>(
    py: Python<'_>,
    timeout: Option<f64>,
    memory: Option<u64>,
    work: impl FnOnce(&Limits) -> T + Send,
) -> PyResult<T> {
    let raised = Arc::new(OnceLock::<PyErr>::new());
    let slot = Arc::clone(&raised);
    let mut limits = Limits::new().interrupt_when(move || {
        let handled = Python::attach(|py| py.check_signals());
        handled.map_err(|error| slot.set(error)).is_err()
    });
    if let Some(seconds) = timeout.filter(|&seconds| seconds != f64::INFINITY) {
        limits = limits.timeout(Duration::try_from_secs_f64(seconds).map_err(invalid)?);
    }
    if let Some(bytes) = memory {
        limits = limits.memory(bytes);
    }
    let result = py.detach(|| work(&limits));
    raised
        .get()
        .map_or(Ok(result), |error| Err(error.clone_ref(py)))
}

impl Solver {
    fn read(result: Result<boxwood::Solver, boxwood::ReadError>) -> PyResult<Solver> {
        let inner = result.map_err(unreadable)?;
        Ok(Solver {
            inner,
            assumptions: Vec::new(),
            reason: None,
        })
    }

    fn ask(
        &mut self,
        py: Python<'_>,
        timeout: Option<f64>,
        memory: Option<u64>,
        question: impl FnOnce(&mut boxwood::Solver, &Limits) -> Result<boxwood::Answer, boxwood::Error>
        + Send,
    ) -> PyResult<Answer> {
        let inner = &mut self.inner;
        let answer =
            patiently(py, timeout, memory, |limits| question(inner, limits))?.map_err(invalid)?;
        self.reason = None;
        Ok(match answer {
            boxwood::Answer::Sat => Answer::Sat,
            boxwood::Answer::Unsat => Answer::Unsat,
            boxwood::Answer::Optimal => Answer::Optimal,
            boxwood::Answer::Unbounded => Answer::Unbounded,
            boxwood::Answer::DeltaSat => Answer::DeltaSat,
            boxwood::Answer::Unknown(reason) => {
                self.reason = Some(reason.to_string());
                Answer::Unknown
            }
            _ => Answer::Unknown,
        })
    }
}

#[pymethods]
impl Solver {
    #[new]
    fn new() -> PyResult<Solver> {
        Solver::read(Ok(boxwood::Solver::new()))
    }

    /// A solver for the problem in a file of any format that the command reads.
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Solver> {
        Solver::read(patiently(py, None, None, |limits| {
            boxwood::Solver::open(path, limits)
        })?)
    }

    /// A solver for the problem in a text.
    #[staticmethod]
    #[pyo3(signature = (text, format = "bw"))]
    fn parse(py: Python<'_>, text: &str, format: &str) -> PyResult<Solver> {
        let format = format_named(format)?;
        Solver::read(patiently(py, None, None, |limits| {
            boxwood::Solver::parse(text, format, limits)
        })?)
    }

    /// Changes the settings that are given. A `delta` of 0 turns `delta-sat` answers off again.
    #[pyo3(signature = (*, undefined = None, delta = None, gap = None, seed = None, threads = None))]
    fn configure(
        &mut self,
        undefined: Option<&str>,
        delta: Option<f64>,
        gap: Option<f64>,
        seed: Option<u64>,
        threads: Option<u16>,
    ) -> PyResult<()> {
        match undefined {
            Some("any") => self.inner.set_undefined(Undefined::Any),
            Some("excluded") => self.inner.set_undefined(Undefined::Excluded),
            Some(_) => return Err(invalid("`undefined` is \"any\" or \"excluded\"")),
            None => {}
        }
        delta
            .map_or(Ok(()), |delta| {
                self.inner.set_delta((delta != 0.0).then_some(delta))
            })
            .map_err(invalid)?;
        gap.map_or(Ok(()), |gap| self.inner.set_gap(gap))
            .map_err(invalid)?;
        seed.inspect(|&seed| self.inner.set_seed(seed));
        threads.inspect(|&threads| self.inner.set_threads(threads.into()));
        Ok(())
    }

    /// Requires the formulas until the current scope is popped.
    #[pyo3(signature = (*formulas))]
    fn add(&mut self, formulas: Vec<Logical>) -> PyResult<()> {
        self.inner
            .assert(boxwood::Formula::all(
                formulas.into_iter().map(|formula| formula.0),
            ))
            .map_err(invalid)
    }

    /// Opens a scope.
    fn push(&mut self) {
        self.inner.push();
    }

    /// Withdraws what was added since the matching `push`.
    fn pop(&mut self) -> PyResult<()> {
        self.inner.pop().map_err(invalid)
    }

    /// Decides the assertions together with the assumptions, within seconds and bytes.
    #[pyo3(signature = (*assumptions, timeout = None, memory = None))]
    fn check(
        &mut self,
        assumptions: &Bound<'_, PyTuple>,
        timeout: Option<f64>,
        memory: Option<u64>,
    ) -> PyResult<Answer> {
        let formulas: Vec<_> = assumptions
            .extract::<Vec<Logical>>()?
            .into_iter()
            .map(|formula| formula.0)
            .collect();
        self.assumptions = assumptions.iter().map(Bound::unbind).collect();
        self.ask(assumptions.py(), timeout, memory, |solver, limits| {
            solver.check_assuming(&formulas, limits)
        })
    }

    /// Finds the least value of the objective.
    #[pyo3(signature = (objective, *, timeout = None, memory = None))]
    fn minimize(
        &mut self,
        py: Python<'_>,
        objective: Numeric,
        timeout: Option<f64>,
        memory: Option<u64>,
    ) -> PyResult<Answer> {
        self.ask(py, timeout, memory, |solver, limits| {
            solver.minimize(objective.0, limits)
        })
    }

    /// Finds the greatest value of the objective.
    #[pyo3(signature = (objective, *, timeout = None, memory = None))]
    fn maximize(
        &mut self,
        py: Python<'_>,
        objective: Numeric,
        timeout: Option<f64>,
        memory: Option<u64>,
    ) -> PyResult<Answer> {
        self.ask(py, timeout, memory, |solver, limits| {
            solver.maximize(objective.0, limits)
        })
    }

    /// Optimises the objective of the problem that was loaded, or checks it if it has none.
    #[pyo3(signature = (*, timeout = None, memory = None))]
    fn solve(
        &mut self,
        py: Python<'_>,
        timeout: Option<f64>,
        memory: Option<u64>,
    ) -> PyResult<Answer> {
        self.ask(py, timeout, memory, |solver, limits| {
            Ok(solver.solve(limits))
        })
    }

    /// Encloses every solution.
    #[pyo3(signature = (*, timeout = None, memory = None))]
    fn roots(
        &mut self,
        py: Python<'_>,
        timeout: Option<f64>,
        memory: Option<u64>,
    ) -> PyResult<Roots> {
        let inner = &mut self.inner;
        let roots = patiently(py, timeout, memory, |limits| inner.roots(limits))?;
        let models = |models: &[boxwood::Model]| {
            models
                .iter()
                .map(|model| values::model(py, model))
                .collect::<PyResult<_>>()
        };
        Ok(Roots {
            solutions: models(&roots.solutions)?,
            undecided: models(&roots.undecided)?,
            reason: roots.reason.map(|reason| reason.to_string()),
        })
    }

    /// The value of each variable, by name.
    fn model(&mut self, py: Python<'_>) -> PyResult<Py<PyDict>> {
        values::model(
            py,
            &self
                .inner
                .model()
                .ok_or_else(|| invalid("the last answer came with no model"))?,
        )
    }

    /// The value of a term or a formula in the last model; `None` if it has none.
    fn value(&mut self, term: &Bound<'_, PyAny>) -> PyResult<Py<PyAny>> {
        let py = term.py();
        match term.extract::<Logical>() {
            Ok(formula) => self.inner.truth(formula.0).into_py_any(py),
            Err(_) => self
                .inner
                .value(term.extract::<Numeric>()?.0)
                .map_or(Ok(py.None()), |value| values::value(py, &value)),
        }
    }

    /// What the last optimisation proved of the best value.
    fn bounds(&self, py: Python<'_>) -> PyResult<Bounds> {
        let bounds = self.inner.bounds();
        Ok(Bounds {
            lower: values::end(py, bounds.lower.as_ref(), f64::NEG_INFINITY)?,
            upper: values::end(py, bounds.upper.as_ref(), f64::INFINITY)?,
            unattained: bounds.unattained,
        })
    }

    /// After `unsat`: assumptions that contradict the assertions, none needless if time allows.
    #[pyo3(signature = (*, timeout = None))]
    fn core(&mut self, py: Python<'_>, timeout: Option<f64>) -> PyResult<Vec<Py<PyAny>>> {
        let inner = &mut self.inner;
        let positions = patiently(py, timeout, None, |limits| inner.core(limits))?;
        Ok(positions
            .into_iter()
            .map(|position| self.assumptions[position].clone_ref(py))
            .collect())
    }
}
