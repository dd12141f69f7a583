#!/usr/bin/env python3
"""Writes scalable families of problems as SMT-LIB files, each with its known answer."""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path


@dataclass
class Problem:
    logic: str
    status: str
    sort: str
    variables: list[str]
    assertions: list[str]

    def text(self) -> str:
        lines = [f"(set-logic {self.logic})", f"(set-info :status {self.status})"]
        lines += [f"(declare-const {name} {self.sort})" for name in self.variables]
        lines += [f"(assert {assertion})" for assertion in self.assertions]
        return "\n".join([*lines, "(check-sat)", ""])


def total(terms: Iterable[str]) -> str:
    return f"(+ 0 {' '.join(terms)})"


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{index}" for index in range(count)]


def broyden(size: int) -> Problem:
    """Broyden's banded system (Moré, Garbow and Hillstrom, 1981), which has one root."""
    x = names("x", size)
    assertions = [f"(<= (- 100) {v} 100)" for v in x]
    for i, v in enumerate(x):
        band = [w for w in x[max(0, i - 5) : i + 2] if w != v]
        coupling = total(f"(* {w} (+ 1 {w}))" for w in band)
        assertions.append(f"(= (+ (* {v} (+ 2 (* 5 {v} {v}))) 1) {coupling})")
    return Problem("QF_NRA", "sat", "Real", x, assertions)


def ball(size: int) -> Problem:
    """No point of the open unit ball has coordinates whose product is above 1 (Hong, 1991)."""
    x = names("x", size)
    inside = f"(< {total(f'(* {v} {v})' for v in x)} 1)"
    return Problem("QF_NRA", "unsat", "Real", x, [inside, f"(> (* 1 {' '.join(x)}) 1)"])


def arm(size: int, status: str = "sat") -> Problem:
    """A chain of unit links with stiff joints, and a target within its reach or just beyond."""
    angles = names("a", size)
    assertions = [f"(<= (- 2) {angle} 2)" for angle in angles]
    assertions += [f"(<= (- 1) (- {a} {b}) 1)" for a, b in zip(angles, angles[1:], strict=False)]
    target = (0.6, 0.5) if status == "sat" else (0.8, 0.65)
    for function, share in zip(("cos", "sin"), target, strict=True):
        assertions.append(f"(= {total(f'({function} {a})' for a in angles)} {share * size:.2f})")
    return Problem("ALL", status, "Real", angles, assertions)


def discs(size: int) -> Problem:
    """Points at least 1 apart in a square that a grid of them would just fill."""
    x, y = names("x", size), names("y", size)
    side = int((size - 1) ** 0.5) + 0.1
    assertions = [f"(<= 0 {v} {side})" for v in x + y]
    for i, j in combinations(range(size), 2):
        gaps = (f"(- {v[i]} {v[j]})" for v in (x, y))
        assertions.append(f"(>= {total(f'(* {gap} {gap})' for gap in gaps)} 1)")
    return Problem("QF_NRA", "sat", "Real", x + y, assertions)


def jobs(size: int) -> Problem:
    """Jobs on one machine, with a deadline one unit too early."""
    starts = names("s", size)
    lengths = [2 + index * 7 % 5 for index in range(size)]
    pairs = list(zip(starts, lengths, strict=True))
    assertions = [f"(<= 0 {s} {sum(lengths) - 1 - length})" for s, length in pairs]
    for (a, p), (b, q) in combinations(pairs, 2):
        assertions.append(f"(or (<= (+ {a} {p}) {b}) (<= (+ {b} {q}) {a}))")
    return Problem("QF_LIA", "unsat", "Int", starts, assertions)


def factors(size: int) -> Problem:
    """Two factors, of `size` bits each, of a number that is known to have some."""
    number = (2**size - 3) * (2 ** (size - 1) + 5)
    assertions = [f"(< 1 p q {2**size})", f"(= (* p q) {number})"]
    return Problem("QF_NIA", "sat", "Int", ["p", "q"], assertions)


FAMILIES: dict[str, tuple[Callable[[int], Problem], list[int]]] = {
    "broyden": (broyden, [3, 10, 30, 100, 1000]),
    "ball": (ball, [3, 10, 30, 100, 1000]),
    "arm": (arm, [3, 10, 30, 100, 1000]),
    "arm-beyond": (lambda size: arm(size, "unsat"), [2, 3, 5, 10, 30]),
    "discs": (discs, [4, 6, 9, 12, 16]),
    "jobs": (jobs, [4, 6, 7, 8, 9]),
    "factors": (factors, [6, 10, 14, 18, 22]),
}


def write(folder: Path, families: Iterable[str], sizes: list[int] | None = None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for family in families:
        make, usual = FAMILIES[family]
        for size in sizes or usual:
            (folder / f"{family}-{size:04}.smt2").write_text(make(size).text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--family", action="append", choices=FAMILIES, help="default: all")
    parser.add_argument("--sizes", type=int, nargs="+", help="default: five for each family")
    args = parser.parse_args()
    if args.sizes and min(args.sizes) < 2:
        parser.error("a size must be at least 2")
    write(args.folder, args.family or FAMILIES, args.sizes)


if __name__ == "__main__":
    main()
