"""Decides Boolean combinations of linear, polynomial and transcendental constraints.

>>> x = Real("x")
>>> solver = Solver()
>>> solver.add(sin(x) == cos(x), 0 < x, x < 1)
>>> print(solver.check())
sat
>>> round(float(solver.value(x)), 6)
0.785398
"""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce
from typing import TypeVar

from . import _native
from ._native import (
    Answer,
    Bool,
    Bounds,
    Contradiction,
    Domain,
    Enclosure,
    Formula,
    If,
    Int,
    ReadError,
    Real,
    Roots,
    Session,
    Solver,
    Term,
)

__all__ = [
    "And",
    "Answer",
    "Bool",
    "Bools",
    "Bounds",
    "Contradiction",
    "Distinct",
    "Domain",
    "Enclosure",
    "Formula",
    "If",
    "Implies",
    "Int",
    "Ints",
    "Max",
    "Min",
    "Not",
    "Or",
    "Product",
    "ReadError",
    "Real",
    "Reals",
    "Roots",
    "Session",
    "Solver",
    "Sum",
    "Term",
    "Xor",
    "acos",
    "asin",
    "atan",
    "atan2",
    "ceil",
    "cos",
    "cosh",
    "delta_sat",
    "exp",
    "floor",
    "log",
    "optimal",
    "pi",
    "sat",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
    "unbounded",
    "unknown",
    "unsat",
]

_Numeric = Term | int | float | Fraction | Decimal
_Logical = Formula | bool
_T = TypeVar("_T")

sat = Answer.SAT
unsat = Answer.UNSAT
optimal = Answer.OPTIMAL
unbounded = Answer.UNBOUNDED
delta_sat = Answer.DELTA_SAT
unknown = Answer.UNKNOWN


def _flatten(arguments: tuple[_T | Iterable[_T], ...]) -> list[_T]:
    """Lets a function take its operands one by one, or in lists and generators."""
    flat: list[_T] = []
    for argument in arguments:
        flat.extend(argument if isinstance(argument, Iterable) else [argument])
    return flat


def Reals(names: str) -> list[Term]:
    """A real variable for each word."""
    return [Real(name) for name in names.split()]


def Ints(names: str) -> list[Term]:
    """An integer variable for each word."""
    return [Int(name) for name in names.split()]


def Bools(names: str) -> list[Formula]:
    """A Boolean variable for each word."""
    return [Bool(name) for name in names.split()]


def And(*parts: _Logical | Iterable[_Logical]) -> Formula:
    """All the parts hold."""
    return _native.all_of(_flatten(parts))


def Or(*parts: _Logical | Iterable[_Logical]) -> Formula:
    """Some part holds."""
    return _native.any_of(_flatten(parts))


def Not(formula: _Logical) -> Formula:
    """The formula does not hold."""
    return ~And(formula)


def Xor(a: _Logical, b: _Logical) -> Formula:
    """Exactly one of the two holds."""
    return And(a) ^ b


def Implies(premise: _Logical, conclusion: _Logical) -> Formula:
    """If the premise holds, so does the conclusion."""
    return Not(premise) | conclusion


def Distinct(*terms: _Numeric | Iterable[_Numeric]) -> Formula:
    """No two of the terms are equal."""
    numbers: list[_Numeric] = _flatten(terms)
    flat = [Sum(number) for number in numbers]
    return And(a != b for index, a in enumerate(flat) for b in flat[:index])


def _fold(name: str, terms: list[_Numeric]) -> Term:
    if not terms:
        raise ValueError(f"{name} needs at least one term")
    return reduce(partial(_native.apply, name), terms[1:], _native.total(terms[:1]))


def Sum(*terms: _Numeric | Iterable[_Numeric]) -> Term:
    """The sum, which is 0 if there are no terms."""
    return _native.total(_flatten(terms))


def Product(*factors: _Numeric | Iterable[_Numeric]) -> Term:
    """The product, which is 1 if there are no factors."""
    return _native.product(_flatten(factors))


def Min(*terms: _Numeric | Iterable[_Numeric]) -> Term:
    """The least of one or more terms."""
    return _fold("min", _flatten(terms))


def Max(*terms: _Numeric | Iterable[_Numeric]) -> Term:
    """The greatest of one or more terms."""
    return _fold("max", _flatten(terms))


def atan2(y: _Numeric, x: _Numeric) -> Term:
    """The angle of the point (x, y), above -pi and at most pi."""
    return _native.apply("atan2", y, x)


def _function(name: str) -> Callable[[_Numeric], Term]:
    def function(x: _Numeric) -> Term:
        return _native.apply(name, x)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"Like math.{name}, but exact, and on terms."
    return function


pi = _native.apply("pi")
sin, cos, tan = _function("sin"), _function("cos"), _function("tan")
asin, acos, atan = _function("asin"), _function("acos"), _function("atan")
sinh, cosh, tanh = _function("sinh"), _function("cosh"), _function("tanh")
exp, log, sqrt = _function("exp"), _function("log"), _function("sqrt")
floor, ceil = _function("floor"), _function("ceil")
