#!/usr/bin/env python3
"""Measures how the command's time and memory grow with its input.

    scripts/scaling.py read       read, presolve and write every format at 1, 10 and 100 MB
    scripts/scaling.py depth      terms nested 200,000 deep, solved and converted
    scripts/scaling.py dialogue   push, assert, check and pop over a pipe, one round at a time

BOXWOOD names the program to run; `dialogue` also takes another solver, as in BOXWOOD="z3 -in".
"""

import argparse
import os
import re
import shlex
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

PROGRAM = shlex.split(os.environ.get("BOXWOOD", "target/release/boxwood"))
DEPTH = 200_000
ROWS_PER_VARIABLE = 4

Row = tuple[int, int, int, int]


def rows(count: int) -> Iterator[Row]:
    """Yields the number of each row and its three variables, which count from 1."""
    variables = count // ROWS_PER_VARIABLE
    for row in range(count):
        yield (
            row,
            row % variables + 1,
            (7 * row + 1) % variables + 1,
            row // ROWS_PER_VARIABLE % variables + 1,
        )


def variables(count: int) -> range:
    return range(1, count // ROWS_PER_VARIABLE + 1)


def constraints(count: int, template: str) -> Iterator[str]:
    return (template.format(*row) + "\n" for row in rows(count))


def boxwood(count: int) -> Iterator[str]:
    yield from (f"real x{x};\n" for x in variables(count))
    yield from constraints(count, "3*x{1} + 2.5*x{2} - x{3} <= {0};")


def minibex(count: int) -> Iterator[str]:
    yield f"variables x[{len(variables(count))}];\nconstraints\n"
    yield from constraints(count, "3*x({1}) + 2.5*x({2}) - x({3}) <= {0};")
    yield "end\n"


def smtlib(count: int) -> Iterator[str]:
    yield from (f"(declare-const x{x} Real)\n" for x in variables(count))
    yield from constraints(count, "(assert (<= (+ (* 3 x{1}) (* 2.5 x{2}) (- x{3})) {0}))")
    yield "(check-sat)\n"


def lp(count: int) -> Iterator[str]:
    yield "Minimize x1\nSubject To\n"
    yield from constraints(count, " c{0}: 3 x{1} + 2.5 x{2} - x{3} <= {0}")
    yield "End\n"


def mps(count: int) -> Iterator[str]:
    yield "NAME\nROWS\n N cost\n"
    yield from constraints(count, " L c{0}")
    yield "COLUMNS\n"
    yield from constraints(count, " x{3} c{0} 3 c{2} 2.5")
    yield "RHS\n"
    yield from constraints(count, " rhs c{0} {0}")
    yield "ENDATA\n"


def opb(count: int) -> Iterator[str]:
    return constraints(count, "+3 x{1} +2 ~x{2} -1 x{3} >= 1 ;")


def dimacs(count: int) -> Iterator[str]:
    yield f"p cnf {len(variables(count))} {count}\n"
    yield from constraints(count, "{1} -{2} {3} 0")


WRITERS: dict[str, Callable[[int], Iterator[str]]] = {
    "bw": boxwood,
    "bch": minibex,
    "smt2": smtlib,
    "lp": lp,
    "mps": mps,
    "opb": opb,
    "cnf": dimacs,
}


def finish(child: subprocess.Popen[str], start: float) -> str:
    """Waits for `child`, and describes its time and its peak memory (at least this script's)."""
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    seconds, busy = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return f"{seconds:8.3f} s {busy:8.3f} s of CPU {usage.ru_maxrss / 1024:8.1f} MB"


def measure(*arguments: object) -> str:
    start = time.perf_counter()
    command = [*PROGRAM, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout
        answer = child.stdout.read().partition("\n")[0]
        return f"{finish(child, start)}  exit {child.returncode}  {answer}"


def read_and_presolve(path: Path) -> str:
    """Describes a conversion of `path`, with the times that it logs for its first two stages."""
    start = time.perf_counter()
    command = [*PROGRAM, "convert", "-v", "--presolve", "--to", "bw", str(path), os.devnull]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        assert child.stderr
        reading, presolved = map(
            float, re.findall(r"statements after (\S+) s", child.stderr.read())
        )
        stages = f"read {reading:7.3f} s  presolve {presolved - reading:7.3f} s"
        return f"{stages}  all {finish(child, start)}"


def read(folder: Path, sizes: list[int]) -> None:
    for extension, writer in WRITERS.items():
        path = folder / f"input.{extension}"
        count, written = 10_000, sum(map(len, writer(10_000)))
        for megabytes in sizes:
            count = count * megabytes * 10**6 // written
            with path.open("w") as file:
                file.writelines(writer(count))
            written = path.stat().st_size
            print(f"{extension:5}{written / 1e6:7.1f} MB {read_and_presolve(path)}", flush=True)


def depth(folder: Path) -> None:
    def nest(opening: str, core: str) -> str:
        return opening * DEPTH + core + ")" * (DEPTH * (opening.count("(") - opening.count(")")))

    smt = "(declare-const x Real) (declare-const p Bool) (assert {}) (check-sat)"
    inputs = {
        "sum.bw": f"real x, y; {nest('y - (1 + ', 'x')} > 1;",
        "sine.bw": f"real x; {nest('sin(', 'x')} < 0.5;",
        "product.bw": f"real x; {nest('x * (1 + ', 'x')} < 0.5;",
        "logic.bw": f"bool p, q; {nest('p xor (q or ', 'p')};",
        "blocks.bw": "bool p; " + "{" * DEPTH + "p;" + "}" * DEPTH,
        "ite.smt2": smt.format(f"(> {nest('(ite p 1 (+ 1 ', 'x')} 0)"),
        "let.smt2": smt.format(nest("(let ((x (abs (- x 1)))) ", "(>= x 0)")),
    }
    for name, text in inputs.items():
        (folder / name).write_text(text)
        other = folder / ("out.smt2" if name.endswith(".bw") else "out.bw")
        print(f"{name:11} solve   {measure('--timeout', 5, folder / name)}")
        print(f"{name:11} convert {measure('convert', folder / name, other)}", flush=True)


def dialogue(rounds: int) -> None:
    start = time.perf_counter()
    with subprocess.Popen(
        PROGRAM, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdin and child.stdout
        child.stdin.write("(declare-const x Int) (declare-const y Int) (assert (<= 0 x y))\n")
        for n in range(rounds):
            child.stdin.write(
                f"(push 1) (assert (= (+ (* 2 x) (* 4 y)) {n})) (check-sat) (pop 1)\n"
            )
            child.stdin.flush()
            if child.stdout.readline() != ("unsat\n" if n % 2 or n == 2 else "sat\n"):
                raise SystemExit(f"a wrong answer in round {n}")
        child.stdin.close()
        print(f"{rounds:7} rounds {finish(child, start)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["read", "depth", "dialogue"])
    parser.add_argument("sizes", type=int, nargs="*", help="megabytes, or rounds")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.what == "read":
            read(Path(folder), args.sizes or [1, 10, 100])
        elif args.what == "depth":
            depth(Path(folder))
        else:
            for rounds in args.sizes or [10_000, 100_000]:
                dialogue(rounds)


if __name__ == "__main__":
    main()
