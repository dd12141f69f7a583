#!/usr/bin/env python3
"""Looks for wrong answers on random problems that mix everything that Boxwood takes.

A problem has Booleans, integers, polynomials, elementary functions, undefined terms, and very large
and very small constants. Its answer is held against a planted solution, against the same problem
in other variables, against z3 if it is polynomial, and against a certificate. Problem N is the same
for everyone: `--first N --count 1 --print` shows it. The exit status is 1 if anything is wrong.
"""

from __future__ import annotations

import argparse
import json
import random
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from compare_with_z3 import DECIDED, RELATIONS, UNDECIDED, answers, number

FUNCTIONS = "sin cos tan asin acos atan sinh cosh tanh exp log sqrt".split()
EXTREMES = ("1" + "0" * 30 + ".0", "0." + "0" * 29 + "1", "9007199254740993.0", "0.000001")
DECLARATIONS = (
    "(declare-const x Real)(declare-const y Real)(declare-const n Int)(declare-const p Bool)"
)
PLAIN = {"x": "x", "y": "y", "n": "n", "p": "p"}
#: One to one, so that the answer stays the same.
CHANGED = {
    "x": "(+ (* 3.0 x) (to_real n))",
    "y": "(/ (- y 1.0) 1000.0)",
    "n": "(- 7 n)",
    "p": "(not p)",
}
BATCH = 200


@dataclass
class Generator:
    """Draws terms as templates, with the variables in braces."""

    rng: random.Random
    elementary: bool

    def constant(self) -> str:
        if self.rng.random() < 0.1:
            return self.rng.choice(EXTREMES)
        return f"(/ (to_real {number(self.rng.randint(-6, 6))}) {self.rng.choice((1, 1, 2, 10))}.0)"

    def integer(self) -> str:
        a, b = (self.rng.choice(("{n}", number(self.rng.randint(-4, 7)))) for _ in range(2))
        return self.rng.choice(("{n}", f"({self.rng.choice(('div', 'mod', '*'))} {a} {b})"))

    def term(self, depth: int) -> str:
        if depth == 0:
            leaves = ("{x}", "{x}", "{y}", "{y}", self.constant(), f"(to_real {self.integer()})")
            return self.rng.choice(leaves)
        a, b = self.term(depth - 1), self.term(self.rng.randrange(depth))
        forms = [f"({operator} {a} {b})" for operator in "++--***/"]
        forms += [f"(ite (< {a} {b}) {b} (- {a}))", f"(ite {{p}} {a} {b})"]
        forms += [f"(to_real (to_int {a}))"]
        if self.elementary:
            forms += [f"({function} {a})" for function in self.rng.choices(FUNCTIONS, k=8)]
            forms += [f"(^ {a} {b})", f"(atan2 {a} {b})", f"(* pi {a})"]
        return self.rng.choice(forms)

    def formula(self, depth: int) -> str:
        if depth == 0 or self.rng.random() < 0.7:
            return f"({self.rng.choice(RELATIONS)} {self.term(2)} {self.term(1)})"
        other = self.rng.choice(("{p}", self.formula(depth - 1)))
        return f"({self.rng.choice(('or', 'and', 'xor', '=>'))} {self.formula(depth - 1)} {other})"


@dataclass
class Problem:
    assertions: list[str]
    elementary: bool
    #: It has a solution, if undefined terms have values.
    planted: bool

    @staticmethod
    def numbered(index: int) -> Problem:
        rng = random.Random(index)
        generator = Generator(rng, elementary=rng.random() < 0.6)
        assertions = ["(<= (- 9) {n} 9)", "(<= (- 8.0) {x} 8.0)", "(<= (- 8.0) {y} 8.0)"]
        del assertions[rng.choice((1, 2, 3, 3, 3)) :]
        if not (planted := rng.random() < 0.3):
            assertions += [generator.formula(2) for _ in range(rng.randint(2, 5))]
            return Problem(assertions, generator.elementary, planted)
        point = {name: f"(/ (to_real {number(rng.randint(-8, 8))}) 4.0)" for name in "xy"}
        point |= {"n": number(rng.randint(-3, 3)), "p": rng.choice(("true", "false"))}
        for term in (generator.term(2) for _ in range(rng.randint(1, 3))):
            assertions.append(f"({rng.choice(('=', '<=', '>='))} {term} {term.format(**point)})")
        return Problem(assertions, generator.elementary, planted)

    def script(self, variables: dict[str, str]) -> str:
        lines = [f"(assert {assertion.format(**variables)})" for assertion in self.assertions]
        return "\n".join([DECLARATIONS, *lines, "(check-sat)", "(reset)", ""])


def certified(boxwood: list[str], script: str, seconds: float) -> tuple[str, str]:
    """The answer when a certificate is asked for, and the checker's verdict on that."""
    with tempfile.TemporaryDirectory() as folder:
        file, certificate = Path(folder, "problem.smt2"), Path(folder, "certificate")
        file.write_text(script)

        def status(*arguments: str | Path) -> str:
            command = [*boxwood, "--json", f"--timeout={seconds}", *arguments]
            output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
            return str(json.loads(output)["status"]) if output else "unknown"

        answer = status("solve", file, "--certificate", certificate)
        return answer, status("check", file, certificate) if certificate.exists() else "none"


def examine(indices: range, args: argparse.Namespace, tally: Counter[str]) -> None:
    """Every fourth batch excludes undefined terms, which z3 and the planted points do not."""
    excluded = indices.start // BATCH % 4 == 3
    boxwood = [*shlex.split(args.boxwood), f"--undefined={'excluded' if excluded else 'any'}"]
    problems = {index: Problem.numbered(index) for index in indices}

    def ask(command: list[str], chosen: list[int], variables: dict[str, str]) -> dict[int, str]:
        scripts = [problems[index].script(variables) for index in chosen]
        found = answers(command, scripts, args.timeout)
        found = ["refused" if "past the limit" in answer else answer for answer in found]
        return dict(zip(chosen, found, strict=True))

    ours = ask(boxwood, list(indices), PLAIN)
    tally.update(f"answer {answer}" for answer in ours.values())
    # A model has been evaluated exactly, so it is `unsat` that most needs a second opinion.
    doubted = [index for index in indices if ours[index] == "unsat" or index % 10 == 0]
    polynomial = [index for index in doubted if not (excluded or problems[index].elementary)]
    opinions = {
        "planted": {index: "sat" for index in indices if problems[index].planted and not excluded},
        "changed variables": ask(boxwood, doubted, CHANGED),
        "z3": ask(shlex.split(args.z3), polynomial, PLAIN) if args.z3 else {},
        "certified run": {},
    }
    sound = (*DECIDED, *UNDECIDED, "refused")
    faults = [(index, ours[index]) for index in indices if ours[index] not in sound]
    for index in (index for index in doubted[::5] if ours[index] in DECIDED):
        script = problems[index].script(PLAIN)
        opinions["certified run"][index], verdict = certified(boxwood, script, 2 * args.timeout)
        tally[f"certificate {verdict}"] += 1
        faults += [(index, "its certificate is rejected")] * (verdict == "rejected")
    for source, found in opinions.items():
        for index, answer in found.items():
            tally[f"confirmed by {source}"] += answer == ours[index] and answer in DECIDED
            if {answer, ours[index]} == set(DECIDED) or source != "z3" and answer == "exit":
                faults.append((index, f"{ours[index]}, but {source}: {answer}"))
    for index, fault in faults:
        print(f"problem {index}{' (excluded)' * excluded}: {fault}", flush=True)
    tally["faults"] += len(faults)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boxwood", default="target/release/boxwood", help="the command to test")
    parser.add_argument("--z3", default="z3", help="the command to compare with; empty for none")
    parser.add_argument("--first", type=int, default=0, help="the number of the first problem")
    parser.add_argument("--count", type=int, default=100_000, help="how many problems")
    parser.add_argument("--timeout", type=float, default=0.05, help="seconds for each problem")
    parser.add_argument("--print", action="store_true", help="only print the problems")
    args = parser.parse_args()
    end = args.first + args.count
    if args.print:
        print(*(Problem.numbered(index).script(PLAIN) for index in range(args.first, end)), sep="")
        return 0
    tally: Counter[str] = Counter()
    try:
        for start in range(args.first, end, BATCH):
            examine(range(start, min(start + BATCH, end)), args, tally)
    except OSError as error:
        sys.exit(f"cannot run a solver: {error}")
    for name, count in sorted(tally.items()):
        print(f"{count:8}  {name}")
    if not any(tally[f"answer {answer}"] for answer in DECIDED):
        sys.exit("nothing was decided, so nothing was tested: raise --timeout")
    return 1 if tally["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
