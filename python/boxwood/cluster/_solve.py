"""Cube and conquer. The parts in flight always cover what is left of the problem."""

import asyncio
import time
import uuid
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from distributed import Client, Event, wait

from . import _tasks as tasks

# How much longer the halves of a part may take than the part did, so that splitting ends.
PATIENCE_GROWTH = 1.5

Result = dict[str, Any]


def solve(
    client: Client,
    path: Path,
    *,
    parts: int,
    part_timeout: float,
    timeout: float | None,
    reading: Sequence[str] = (),
    solving: Sequence[str] = (),
) -> Result:
    """The answer as the command's JSON has it. `reading` and `solving` are flags of the command."""
    deadline = None if timeout is None else time.monotonic() + timeout
    stop = f"boxwood-stop-{uuid.uuid4()}"
    allowances: dict[Any, float] = {}

    def submit(files: list[tasks.File], seconds: float) -> None:
        for file in files:
            future = client.submit(tasks.conquer, file, seconds, solving, stop, pure=False)
            allowances[future] = seconds

    results: list[Result] = []
    sense = None
    try:
        files, sense = tasks.split(path, parts, reading)
        submit(files, part_timeout)
        while allowances:
            left = None if deadline is None else max(deadline - time.monotonic(), 1e-3)
            for future in wait(list(allowances), left, return_when="FIRST_COMPLETED").done:
                result, seconds = future.result(), allowances.pop(future)
                if isinstance(result, list):
                    submit(result, seconds * PATIENCE_GROWTH)
                elif result["status"] in (("unbounded",) if sense else ("sat", "delta-sat")):
                    return dict(result)
                else:
                    results.append(result)
    except (TimeoutError, asyncio.TimeoutError):
        results.append({"status": "unknown", "reason": "timeout"})
    except KeyboardInterrupt:
        results.append({"status": "unknown", "reason": "interrupt"})
    finally:
        Event(stop, client).set()
        client.cancel(list(allowances))
    return combine(results, maximize=sense == "maximize")


def combine(results: list[Result], *, maximize: bool) -> Result:
    """The answer for the whole, from those for its parts. It is `unsat` only if they all are."""
    unrefuted = [result for result in results if result["status"] != "unsat"]
    unknown = [result for result in unrefuted if "objective" not in result]
    solved = [result for result in unrefuted if "objective" in result]
    if not solved:
        return unknown[-1] if unknown else {"status": "unsat"}
    reached, proved = ("lower", "upper") if maximize else ("upper", "lower")

    def cost(text: str) -> Fraction | float:
        number = float(text) if text.endswith("inf") else Fraction(text)
        return -number if maximize else number

    def rank(result: Result) -> tuple[Fraction | float, bool]:
        return cost(result["objective"][reached]), result["objective"].get("attained") is False

    best = min(solved, key=rank)
    bounds = [result["objective"][proved] for result in solved]
    bound = min(bounds + ["inf" if maximize else "-inf"] * len(unknown), key=cost)
    closed = not unknown and all(result["status"] == "optimal" for result in solved)
    objective = best["objective"] | {proved: bound}
    # A part whose bounds overlap those of the best may hold the optimum, and attain it.
    rivals = (result for result in solved if not rank(result)[1])
    if unknown or any(cost(rival["objective"][proved]) < rank(best)[0] for rival in rivals):
        objective.pop("attained", None)
    return best | {"status": "optimal" if closed else "sat", "objective": objective}
