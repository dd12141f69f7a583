"""pySMT drives the command through its generic SMT-LIB wrapper."""

import sys
from fractions import Fraction

from pysmt.logics import QF_LIA, QF_LRA, QF_NRA
from pysmt.shortcuts import GT, LT, Equals, Int, Plus, Real, Solver, Symbol, Times, get_env
from pysmt.typing import INT, REAL

get_env().factory.add_generic_solver(
    "boxwood", [sys.executable, "-m", "boxwood"], [QF_LRA, QF_LIA, QF_NRA]
)


def test_a_dialogue_with_scopes_and_values():
    x = Symbol("x", REAL)
    with Solver(name="boxwood", logic=QF_NRA) as solver:
        solver.add_assertion(Equals(Times(x, x), Real(Fraction(9, 4))))
        solver.push()
        solver.add_assertion(GT(x, Real(2)))
        assert not solver.solve()
        solver.pop()
        solver.add_assertion(LT(x, Real(0)))
        assert solver.solve()
        assert solver.get_py_value(x) == Fraction(-3, 2)


def test_an_integer_model():
    n = Symbol("n", INT)
    with Solver(name="boxwood", logic=QF_LIA) as solver:
        solver.add_assertion(Equals(Plus(Times(Int(3), n), Int(10)), Int(4)))
        assert solver.solve()
        assert solver.get_model().get_py_value(n) == -2
