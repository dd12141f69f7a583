//! Terms and formulas, with Python's operators.

use boxwood::{BigInt, BigRational};
use pyo3::basic::CompareOp;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

/// A real or integer quantity. The operators mean what they do on numbers.
#[pyclass(frozen, module = "boxwood")]
pub struct Term(boxwood::Term);

/// A statement that is true or false. `&`, `|`, `^` and `~` are and, or, exclusive or and not.
#[pyclass(frozen, module = "boxwood")]
pub struct Formula(boxwood::Formula);

/// A term, or a number of any of Python's types.
pub struct Numeric(pub boxwood::Term);

/// A formula, or `True` or `False`.
pub struct Logical(pub boxwood::Formula);

impl FromPyObject<'_, '_> for Numeric {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Numeric> {
        Ok(Numeric(if let Ok(term) = object.cast::<Term>() {
            term.get().0.clone()
        } else if let Ok(double) = object.cast::<PyFloat>() {
            double.value().into()
        } else if let Ok(integer) = object.extract::<BigInt>() {
            integer.into()
        } else if object.hasattr("as_integer_ratio")? {
            let (numerator, denominator): (BigInt, BigInt) =
                object.call_method0("as_integer_ratio")?.extract()?;
            if denominator == BigInt::ZERO {
                return Err(PyValueError::new_err("a number is not finite"));
            }
            BigRational::new(numerator, denominator).into()
        } else {
            return Err(mismatch("a term or a number", &object));
        }))
    }
}

impl FromPyObject<'_, '_> for Logical {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Logical> {
        match object.cast::<Formula>() {
            Ok(formula) => Ok(Logical(formula.get().0.clone())),
            Err(_) => object
                .extract::<bool>()
                .map(|truth| Logical(truth.into()))
                .map_err(|_| mismatch("a formula", &object)),
        }
    }
}

fn mismatch(wanted: &str, found: &Bound<'_, PyAny>) -> PyErr {
    let name = found
        .get_type()
        .name()
        .map(|name| name.to_string())
        .unwrap_or_default();
    PyTypeError::new_err(format!("expected {wanted}, found {name}"))
}

#[pymethods]
impl Term {
    /// The name, if this is a variable.
    #[getter]
    fn name(&self) -> Option<&str> {
        self.0.name()
    }

    fn __repr__(&self) -> String {
        self.0.name().unwrap_or("<term>").to_owned()
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err(
            "a term has no truth value: compare it, and give that to a solver",
        ))
    }

    fn __richcmp__(&self, other: &Bound<'_, PyAny>, operator: CompareOp) -> PyResult<Formula> {
        // Left to Python, `x == "a"` would quietly be False.
        let Numeric(other) = other.extract()?;
        Ok(Formula(match operator {
            CompareOp::Lt => self.0.lt(other),
            CompareOp::Le => self.0.le(other),
            CompareOp::Eq => self.0.eq(other),
            CompareOp::Ne => self.0.ne(other),
            CompareOp::Gt => self.0.gt(other),
            CompareOp::Ge => self.0.ge(other),
        }))
    }

    fn __add__(&self, other: Numeric) -> Term {
        Term(&self.0 + other.0)
    }

    fn __radd__(&self, other: Numeric) -> Term {
        Term(other.0 + &self.0)
    }

    fn __sub__(&self, other: Numeric) -> Term {
        Term(&self.0 - other.0)
    }

    fn __rsub__(&self, other: Numeric) -> Term {
        Term(other.0 - &self.0)
    }

    fn __mul__(&self, other: Numeric) -> Term {
        Term(&self.0 * other.0)
    }

    fn __rmul__(&self, other: Numeric) -> Term {
        Term(other.0 * &self.0)
    }

    fn __truediv__(&self, other: Numeric) -> Term {
        Term(&self.0 / other.0)
    }

    fn __rtruediv__(&self, other: Numeric) -> Term {
        Term(other.0 / &self.0)
    }

    fn __floordiv__(&self, other: Numeric) -> Term {
        Term((&self.0 / other.0).floor())
    }

    fn __rfloordiv__(&self, other: Numeric) -> Term {
        Term((other.0 / &self.0).floor())
    }

    fn __mod__(&self, other: Numeric) -> Term {
        Term(remainder(&self.0, &other.0))
    }

    fn __rmod__(&self, other: Numeric) -> Term {
        Term(remainder(&other.0, &self.0))
    }

    fn __pow__(&self, exponent: Numeric, modulus: Option<Numeric>) -> Term {
        let power = self.0.pow(exponent.0);
        Term(modulus.map_or(power.clone(), |modulus| remainder(&power, &modulus.0)))
    }

    fn __rpow__(&self, base: Numeric, modulus: Option<Numeric>) -> Term {
        Term(base.0).__pow__(Numeric(self.0.clone()), modulus)
    }

    fn __neg__(&self) -> Term {
        Term(-&self.0)
    }

    fn __pos__(&self) -> Term {
        Term(self.0.clone())
    }

    fn __abs__(&self) -> Term {
        Term(self.0.abs())
    }
}

/// Python's remainder, which has the sign of the divisor.
fn remainder(a: &boxwood::Term, b: &boxwood::Term) -> boxwood::Term {
    b.gt(0).select(a.rem_euclid(b), -(-a).rem_euclid(b))
}

#[pymethods]
impl Formula {
    /// The name, if this is a variable.
    #[getter]
    fn name(&self) -> Option<&str> {
        self.0.name()
    }

    fn __repr__(&self) -> String {
        self.0.name().unwrap_or("<formula>").to_owned()
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err(
            "a formula has no truth value until it is solved: write And, Or and Not for `and`, `or` \
             and `not`, and And(a < x, x < b) for a < x < b",
        ))
    }

    fn __eq__(&self, other: &Bound<'_, PyAny>) -> PyResult<Formula> {
        Ok(Formula(self.0.iff(other.extract::<Logical>()?.0)))
    }

    fn __ne__(&self, other: &Bound<'_, PyAny>) -> PyResult<Formula> {
        Ok(self.__xor__(other.extract()?))
    }

    fn __and__(&self, other: Logical) -> Formula {
        Formula(&self.0 & other.0)
    }

    fn __rand__(&self, other: Logical) -> Formula {
        self.__and__(other)
    }

    fn __or__(&self, other: Logical) -> Formula {
        Formula(&self.0 | other.0)
    }

    fn __ror__(&self, other: Logical) -> Formula {
        self.__or__(other)
    }

    fn __xor__(&self, other: Logical) -> Formula {
        Formula(&self.0 ^ other.0)
    }

    fn __rxor__(&self, other: Logical) -> Formula {
        self.__xor__(other)
    }

    fn __invert__(&self) -> Formula {
        Formula(!&self.0)
    }
}

/// The real variable with this name.
#[pyfunction(name = "Real")]
pub fn real(name: &str) -> Term {
    Term(boxwood::Term::real(name))
}

/// The integer variable with this name.
#[pyfunction(name = "Int")]
pub fn integer(name: &str) -> Term {
    Term(boxwood::Term::int(name))
}

/// The Boolean variable with this name.
#[pyfunction(name = "Bool")]
pub fn boolean(name: &str) -> Formula {
    Formula(boxwood::Formula::variable(name))
}

#[pyfunction]
pub fn all_of(parts: Vec<Logical>) -> Formula {
    Formula(boxwood::Formula::all(parts.into_iter().map(|part| part.0)))
}

#[pyfunction]
pub fn any_of(parts: Vec<Logical>) -> Formula {
    Formula(boxwood::Formula::any(parts.into_iter().map(|part| part.0)))
}

#[pyfunction]
pub fn total(terms: Vec<Numeric>) -> Term {
    Term(terms.into_iter().map(|term| term.0).sum())
}

#[pyfunction]
pub fn product(factors: Vec<Numeric>) -> Term {
    Term(factors.into_iter().map(|factor| factor.0).product())
}

/// The number that is `then` where `condition` holds, and `otherwise` elsewhere.
#[pyfunction(name = "If")]
pub fn select(condition: Logical, then: Numeric, otherwise: Numeric) -> Term {
    Term(condition.0.select(then.0, otherwise.0))
}

/// A function by its name.
#[pyfunction(signature = (name, *arguments))]
pub fn apply(name: &str, arguments: Vec<Numeric>) -> PyResult<Term> {
    let arguments: Vec<_> = arguments.into_iter().map(|argument| argument.0).collect();
    Ok(Term(match (name, &arguments[..]) {
        ("pi", []) => boxwood::Term::pi(),
        ("sin", [x]) => x.sin(),
        ("cos", [x]) => x.cos(),
        ("tan", [x]) => x.tan(),
        ("asin", [x]) => x.asin(),
        ("acos", [x]) => x.acos(),
        ("atan", [x]) => x.atan(),
        ("sinh", [x]) => x.sinh(),
        ("cosh", [x]) => x.cosh(),
        ("tanh", [x]) => x.tanh(),
        ("exp", [x]) => x.exp(),
        ("log", [x]) => x.ln(),
        ("sqrt", [x]) => x.sqrt(),
        ("floor", [x]) => x.floor(),
        ("ceil", [x]) => x.ceil(),
        ("atan2", [y, x]) => y.atan2(x),
        ("min", [a, b]) => a.min(b),
        ("max", [a, b]) => a.max(b),
        _ => {
            return Err(PyValueError::new_err(format!(
                "no function `{name}` takes these arguments"
            )));
        }
    }))
}
