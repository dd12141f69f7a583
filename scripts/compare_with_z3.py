#!/usr/bin/env python3
"""Compares Boxwood with z3 on random polynomial problems.

Problem N is the same for everyone, so `--first N --count 1 --print` shows a failure again. Each
solver gets a batch of problems as one SMT-LIB script. A batch that runs out of time goes on after
the problem that it was stuck on, which counts as undecided. The exit status is 1 if the solvers
ever contradict each other, or if Boxwood fails.
"""

from __future__ import annotations

import argparse
import os
import random
import select
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

RELATIONS = ("<", "<=", "=", "=", "distinct", ">=", ">")
DECIDED = ("sat", "unsat")
ANSWERS = (*DECIDED, "unknown")
UNDECIDED = ("unknown", "timeout")


def number(value: int) -> str:
    """An integer in SMT-LIB's notation."""
    return str(value) if value >= 0 else f"(- {-value})"


@dataclass
class Generator:
    """Draws the parts of one problem."""

    rng: random.Random
    variables: list[str]
    integer: bool
    degree: int
    #: Polynomials that recur as factors, since shared roots are where projections go wrong.
    shared: list[str]

    def monomial(self, degree: int) -> str:
        """A small coefficient times up to `degree` variables."""
        coefficient = number(self.rng.choice((-3, -2, -1, -1, 1, 1, 2, 5)))
        factors = self.rng.choices(self.variables, k=self.rng.randint(0, degree))
        return f"(* {coefficient} {' '.join(factors)})" if factors else coefficient

    def polynomial(self, degree: int) -> str:
        """A sum of a few monomials."""
        return f"(+ {' '.join(self.monomial(degree) for _ in range(self.rng.randint(2, 4)))})"

    def term(self) -> str:
        """A polynomial, now and then with a shared factor, a quotient or a case distinction."""
        kind = self.rng.random()
        if kind < 0.2:
            return f"(* {self.rng.choice(self.shared)} {self.polynomial(1)})"
        if kind < 0.25:
            operator = self.rng.choice(("div", "mod")) if self.integer else "/"
            return f"({operator} {self.polynomial(2)} {self.rng.choice(self.variables)})"
        if kind < 0.3:
            return f"(ite (< {self.polynomial(1)} 0) {self.polynomial(2)} {self.polynomial(1)})"
        return self.polynomial(self.degree)

    def formula(self, depth: int) -> str:
        """A comparison, or a connective of formulas."""
        if depth == 0 or self.rng.random() < 0.7:
            right = number(self.rng.choice((0, 0, 0, 1, -1, 2)))
            return f"({self.rng.choice(RELATIONS)} {self.term()} {right})"
        connective = self.rng.choice(("or", "or", "and", "xor", "=>"))
        return f"({connective} {self.formula(depth - 1)} {self.formula(depth - 1)})"


def problem(index: int) -> str:
    """The script for one problem: real, integer or mixed, with one check."""
    rng = random.Random(index)
    names = [f"x{i}" for i in range(rng.choice((1, 2, 2, 3, 3, 3, 4, 5)))]
    integers = rng.choice((0, 0, 0, 0, 1, len(names), len(names)))
    degree = rng.randint(2, max(2, 6 - len(names)))
    generator = Generator(rng, names, integers == len(names), degree, [])
    generator.shared = [generator.polynomial(2) for _ in range(2)]
    lines = [
        f"(declare-const {x} {'Int' if i < integers else 'Real'})" for i, x in enumerate(names)
    ]
    for name in names[:integers]:
        if rng.random() < 0.9:
            lines.append(f"(assert (<= {number(rng.randint(-9, 0))} {name} {rng.randint(0, 9)}))")
    count = rng.randint(len(names), len(names) + 4)
    lines += [f"(assert {generator.formula(2)})" for _ in range(count)]
    return "\n".join([*lines, "(check-sat)", "(reset)", ""])


def output_lines(command: Sequence[str], script: str, timeout: float) -> Iterator[str]:
    """What a solver prints, then `timeout` if it falls silent, or else `exit`."""
    with tempfile.NamedTemporaryFile("w", suffix=".smt2") as file:
        file.write(script)
        file.flush()
        with subprocess.Popen([*command, file.name], stdout=subprocess.PIPE) as process:
            assert process.stdout is not None
            pending = ""
            try:
                while select.select([process.stdout], [], [], timeout)[0]:
                    chunk = os.read(process.stdout.fileno(), 65536).decode()
                    *lines, pending = (pending + (chunk or "exit\n")).split("\n")
                    yield from lines
                yield "timeout"
            finally:
                process.kill()


def answers(command: Sequence[str], problems: Sequence[str], timeout: float) -> list[str]:
    """One answer for each problem. The solver is started again after anything but an answer."""
    found: list[str] = []
    while len(found) < len(problems):
        for line in output_lines(command, "".join(problems[len(found) :]), timeout):
            found.append(line)
            if line not in ANSWERS or len(found) == len(problems):
                break
    return found


def parse_arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boxwood", default="target/release/boxwood", help="the command to test")
    parser.add_argument("--z3", default="z3", help="the command to compare with")
    parser.add_argument("--first", type=int, default=0, help="the number of the first problem")
    parser.add_argument("--count", type=int, default=1000, help="how many problems")
    parser.add_argument("--batch", type=int, default=250, help="problems in one script")
    parser.add_argument("--timeout", type=float, default=2.0, help="seconds for each problem")
    parser.add_argument("--print", action="store_true", help="only print the problems")
    parser.add_argument("--verbose", action="store_true", help="list what Boxwood left undecided")
    return parser.parse_args()


def main() -> int:
    """Runs the comparison, and prints how often each pair of answers occurred."""
    arguments = parse_arguments()
    indices = range(arguments.first, arguments.first + arguments.count)
    if arguments.print:
        print(*map(problem, indices), sep="", end="")
        return 0
    tally: Counter[tuple[str, str]] = Counter()
    failures = 0
    for start in range(0, len(indices), arguments.batch):
        batch = indices[start : start + arguments.batch]
        problems = [problem(index) for index in batch]
        try:
            ours = answers(shlex.split(arguments.boxwood), problems, arguments.timeout)
            theirs = answers(shlex.split(arguments.z3), problems, arguments.timeout)
        except OSError as error:
            sys.exit(f"cannot run a solver: {error}")
        for index, our, their in zip(batch, ours, theirs, strict=True):
            tally[our, their] += 1
            failed = {our, their} == set(DECIDED) or our not in DECIDED + UNDECIDED
            failures += failed
            if failed or (arguments.verbose and our in UNDECIDED):
                print(f"problem {index}: boxwood {our}, z3 {their}", flush=True)
    for (our, their), count in tally.most_common():
        print(f"{count:7}  boxwood {our:8} z3 {their}")
    print(f"{failures} failures in {len(indices)} problems")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
