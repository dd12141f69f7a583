import doctest
import math
import os
import re
import signal
import threading
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import boxwood
from boxwood import And, Bool, If, Int, Ints, Or, Real, Reals, Solver, exp, sat, unsat

ROOT = Path(__file__).resolve().parents[2]


def test_the_examples_in_the_docs_run():
    assert doctest.testmod(boxwood) == (0, 5)
    for page in ["README.md", "docs/python.md"]:
        examples = re.findall(r"```python\n(from boxwood.*?)```", (ROOT / page).read_text(), re.S)
        assert examples
        for example in examples:
            exec(example, {})


def test_values_come_back_exact_or_enclosed():
    x, y, z = Reals("x y z")
    n, b = Int("n"), Bool("b")
    solver = Solver()
    solver.add(n == 10**30 + 1, x == 0.1 + Fraction(1, 5) * If(b, 1, 0) * Decimal("1.0"), b)
    solver.add(y**2 == 2, y > 0, exp(z) == 2)
    assert solver.check() == sat
    model = solver.model()
    assert (model["n"], model["x"], model["b"]) == (10**30 + 1, Fraction(3, 10), True)
    assert model["y"].polynomial == [-2, 0, 1]
    assert model["z"].lower < model["z"].upper
    assert float(model["z"]) == pytest.approx(math.log(2))
    assert solver.value(x * 10) == 3 and solver.value(y > 2) is False


@pytest.mark.parametrize("a", [7, -7])
@pytest.mark.parametrize("b", [2, -2])
def test_division_and_remainder_are_pythons(a, b):
    m, n = Ints("m n")
    solver = Solver()
    solver.add(m == a, n == b)
    assert solver.check() == sat
    values = [solver.value(term) for term in (m // n, m % n, m / n, a % n, a - n)]
    assert values == [a // b, a % b, Fraction(a, b), a % b, a - b]


def test_a_formula_is_no_truth_value():
    x = Real("x")
    for misuse in [lambda: 0 < x < 1, lambda: not x == 1, lambda: bool(x), lambda: x == "one"]:
        with pytest.raises(TypeError):
            misuse()
    with pytest.raises(TypeError):
        And(x)


def test_misuse_is_a_value_error():
    solver = Solver()
    solver.add(Real("x") > 0)
    for misuse in [
        solver.pop,
        solver.model,
        lambda: solver.add(Int("x") > 0),
        lambda: solver.add(Real("x") < math.nan),
        lambda: solver.check(timeout=-1),
        lambda: solver.configure(undefined="some"),
    ]:
        with pytest.raises(ValueError):
            misuse()


def test_scopes_and_cores():
    x = Real("x")
    solver = Solver()
    solver.push()
    solver.add(x * x < 4)
    small, large = x < 100, x > 3
    assert solver.check(small, large) == unsat
    [culprit] = solver.core()
    assert culprit is large
    solver.pop()
    assert solver.check(small, large) == sat


def test_optima_and_roots():
    x = Real("x")
    solver = Solver()
    solver.add(Or(x > 2, x >= 5))
    assert solver.minimize(x) == boxwood.optimal
    assert (solver.bounds().lower, solver.bounds().unattained) == (2, True)
    assert solver.maximize(x) == boxwood.unbounded
    assert solver.bounds().upper == math.inf
    solver.add(x < 10, boxwood.sin(x) == 0)
    roots = solver.roots()
    assert (roots.undecided, roots.reason) == ([], None)
    assert sorted(round(float(root["x"]) / math.pi, 6) for root in roots.solutions) == [1, 2, 3]


def test_a_limit_on_roots_is_named():
    roots = Solver.parse("real x; sin(x) == 0.5;").roots(timeout=0.01)
    assert roots.reason == "timeout"
    assert roots.undecided


def test_files_load_and_errors_point_at_the_place(tmp_path):
    path = tmp_path / "plan.lp"
    path.write_text("max\n obj: 3 x + 2 y\nst\n c: x + y <= 4.5\nbounds\n x <= 3\nend\n")
    solver = Solver.load(path)
    assert solver.solve() == boxwood.optimal
    assert solver.model() == {"x": 3, "y": Fraction(3, 2)}
    with pytest.raises(boxwood.ReadError, match=":2:"):
        Solver.parse("real x;\nx > ;")


def test_a_timeout_is_unknown(schedule):
    solver = Solver.parse(schedule(16, -1))
    assert solver.check(timeout=0.05) == boxwood.unknown
    assert solver.reason == "timeout"


def test_other_threads_run_and_ctrl_c_ends_the_search(schedule):
    solver = Solver.parse(schedule(16, -1))
    # A shell starts its background jobs with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer can only fire if the search has released the interpreter's lock.
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solver.check(timeout=60)
    assert solver.check(Int("s0") < 0) == unsat


def test_a_session_narrows_refuses_and_goes_back():
    session = boxwood.Session("real dose in (0, 20] step 0.5;\nint n in [2, 4];\ndose * n <= 30;")
    session.restrict(Int("n") == 4)
    assert session.domain("dose").upper == Fraction(15, 2)
    with pytest.raises(boxwood.Contradiction) as refusal:
        session.restrict(Real("dose") > 8)
    assert (refusal.value.lines, refusal.value.restrictions) == ([3], [0])
    assert session.undo() and session.tighten()
    assert session.domains()["n"].values == [2, 3, 4]
