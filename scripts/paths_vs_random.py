#!/usr/bin/env python3
"""Compares the branch coverage of `boxwood paths` with that of a million random inputs.

Usage: scripts/paths_vs_random.py [BOXWOOD]

Both are measured by gcov on the subjects in instances/c. Prints the table of docs/paths.md.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# A quarter of the random values are arbitrary bits. The rest have a random sign, and are uniform
# up to a power of ten that is itself random, which suits the subjects far better.
DRIVER = """
#include "{source}"
static unsigned long long state_ = 88172645463325252ULL;
static unsigned long long bits_(void) {{
    state_ ^= state_ << 13, state_ ^= state_ >> 7, state_ ^= state_ << 17;
    return state_;
}}
static double scaled_(int least, int powers) {{
    double unit = (long long)bits_() / 0x1p63;
    return unit * __builtin_pow(10, least + (int)(bits_() % powers));
}}
static double real_(void) {{
    union {{ unsigned long long bits; double value; }} any = {{bits_()}};
    return bits_() % 4 ? scaled_(-2, 6) : any.value;
}}
#define R real_()
#define I (bits_() % 4 ? (int)scaled_(1, 4) : (int)bits_())
#define B (bits_() % 2)
int main(void) {{
    for (int round_ = 0; round_ < 1000000; round_++) {{ {call}; }}
}}
"""

CALLS = {
    "arm": "struct pose p; arm(R, R, B, &p)",
    "calendar": "calendar(I, I, I)",
    "clip": "Pixel a = {I, I}, b = {I, I}; clip(&a, &b)",
    "collision": "Disc a = {R, R, R, R, R}, b = {R, R, R, R, R}; double t;"
    "collision(&a, &b, R, B ? &t : 0)",
    "controller": "struct pid p = {R, R, R, R, R, R, I}; mode = bits_() % 4; interlock = B;"
    "manual_output = R; controller(&p, R, R, R)",
    "cubic": "double x[3]; cubic(R, R, R, R, x)",
    "digamma": "digamma(R)",
    "dose": "dose((struct patient){I, R, R, R, B})",
    "gauss": "double a[3][3] = {R, R, R, R, R, R, R, R, R}, b[3] = {R, R, R}; gauss(a, b)",
    "half": "half(R)",
    "kepler": "double x; kepler(R, R, &x)",
    "thermistor": "for (int k = 0; k < 4; k++) trim[k] = I; thermistor(bits_())",
}


def coverage(program: Path, source: Path) -> tuple[int, int]:
    """Runs `program`, and returns the branches of `source` that it took, and their number."""

    def run(*command: str) -> bytes:
        return subprocess.check_output(command, cwd=program.parent, stderr=subprocess.DEVNULL)

    run("cc", "-w", "-ffp-contract=off", "--coverage", program.name, "-o", program.stem, "-lm")
    run(f"./{program.stem}")
    files = json.loads(run("gcov", "-b", "-j", "-t", program.name))["files"]
    lines = next(file["lines"] for file in files if file["file"] == str(source))
    counts = [branch["count"] for line in lines for branch in line["branches"]]
    return sum(count > 0 for count in counts), len(counts)


def compare(boxwood: str, name: str, directory: Path) -> tuple[list[int], float]:
    """The numbers of one row, and the seconds that Boxwood took."""
    source = ROOT / "instances" / "c" / f"{name}.c"
    tests, random = directory / f"{name}_tests.c", directory / f"{name}_random.c"
    command = [boxwood, "paths", str(source), "--function", name, "--cover", "branches"]
    start = time.perf_counter()
    report = json.loads(subprocess.check_output([*command, "--json", "--emit-tests", str(tests)]))
    seconds = time.perf_counter() - start
    random.write_text(DRIVER.format(source=source, call=CALLS[name]))
    covered, total = coverage(tests, source)
    feasible = total - report["coverage"]["infeasible"]
    inputs = sum(path["verdict"] == "feasible" for path in report["paths"])
    return [feasible, coverage(random, source)[0], covered, inputs], seconds


def main() -> None:
    boxwood = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "target" / "release" / "boxwood")
    print("| Subject | Feasible branches | Random | Boxwood | Its inputs | Its seconds |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as directory:
        rows = {name: compare(boxwood, name, Path(directory)) for name in CALLS}
    totals = [sum(column) for column in zip(*(row for row, _ in rows.values()), strict=True)]
    rows["all"] = totals, sum(seconds for _, seconds in rows.values())
    for name, (row, seconds) in rows.items():
        print(f"| {name} | {' | '.join(map(str, row))} | {seconds:.2f} |")


if __name__ == "__main__":
    main()
