//! Values and models as Python objects.

use boxwood::{BigInt, BigRational, Model, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// A real number between `lower` and `upper`. `float()` gives the middle.
#[pyclass(frozen, module = "boxwood")]
pub struct Enclosure {
    /// The number is at least this.
    #[pyo3(get)]
    lower: BigRational,
    /// The number is at most this.
    #[pyo3(get)]
    upper: BigRational,
    /// For an algebraic number, the coefficients of its polynomial, the constant first.
    #[pyo3(get)]
    polynomial: Option<Vec<BigInt>>,
    value: Value,
}

#[pymethods]
impl Enclosure {
    fn __float__(&self) -> f64 {
        self.value.to_f64()
    }

    fn __repr__(&self) -> String {
        self.value.to_string()
    }
}

/// An `int` if the number is whole, and else a `Fraction`.
pub fn number(py: Python<'_>, number: &BigRational) -> PyResult<Py<PyAny>> {
    if number.is_integer() {
        number.numer().into_py_any(py)
    } else {
        number.into_py_any(py)
    }
}

/// A bound, which is a `float` infinity if it is missing.
pub fn end(py: Python<'_>, bound: Option<&BigRational>, infinity: f64) -> PyResult<Py<PyAny>> {
    bound.map_or_else(|| infinity.into_py_any(py), |bound| number(py, bound))
}

pub fn value(py: Python<'_>, value: &Value) -> PyResult<Py<PyAny>> {
    match value {
        Value::Rational(rational) => number(py, rational),
        Value::Enclosure(range) => {
            let boxwood::Enclosure {
                lower,
                upper,
                polynomial,
                ..
            } = range.clone();
            Enclosure {
                lower,
                upper,
                polynomial,
                value: value.clone(),
            }
            .into_py_any(py)
        }
        _ => value.as_bool().into_py_any(py),
    }
}

pub fn model(py: Python<'_>, model: &Model) -> PyResult<Py<PyDict>> {
    let values = PyDict::new(py);
    for (name, own) in model.iter() {
        values.set_item(name, value(py, own)?)?;
    }
    Ok(values.unbind())
}
