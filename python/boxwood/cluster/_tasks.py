"""What the workers run: the `boxwood` command on one file, in a scratch folder."""

import contextlib
import csv
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distributed import Event

COMMAND = [sys.executable, "-m", "boxwood"]
POLL_SECONDS = 0.2


class CommandError(Exception):
    """The command refused its input or its arguments."""


class Cancelled(Exception):
    """The answer is known, or no longer wanted."""


@dataclass(frozen=True)
class File:
    name: str
    content: bytes

    @staticmethod
    def read(path: Path) -> "File":
        return File(path.name, path.read_bytes())

    @contextlib.contextmanager
    def on_disk(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix="boxwood-") as folder:
            path = Path(folder, self.name)
            path.write_bytes(self.content)
            yield path


def run(arguments: Sequence[str | Path], stop: str | None = None) -> str:
    """The command's output. It is ended early once the event named `stop` is set."""
    event = Event(stop) if stop else None
    if event and event.is_set():
        raise Cancelled
    with subprocess.Popen(
        [*COMMAND, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    output, errors = process.communicate(timeout=POLL_SECONDS)
                    break
                if event and event.is_set():
                    raise Cancelled
        finally:
            process.kill()
    if process.returncode != 0:
        message = errors.strip().removeprefix("error: ")
        raise CommandError(message or f"boxwood ended with status {process.returncode}")
    return output


def split(
    path: Path, parts: int, flags: Sequence[str], stop: str | None = None
) -> tuple[list[File], str | None]:
    """Files that together have exactly the solutions of the one at `path`, and its sense."""
    with tempfile.TemporaryDirectory(prefix="boxwood-") as folder:
        arguments = ["split", "--json", f"--parts={parts}", f"--out={folder}", *flags, "--"]
        listing = json.loads(run([*arguments, path], stop))
        return [File.read(Path(name)) for name in listing["parts"]], listing.get("sense")


def conquer(
    part: File, seconds: float, flags: Sequence[str], stop: str
) -> dict[str, Any] | list[File]:
    """The answer for a part, or else its halves if it is too hard for the time."""
    with part.on_disk() as path:
        start = time.monotonic()
        output = run(["solve", "--json", f"--timeout={seconds}", *flags, path], stop)
        result: dict[str, Any] = json.loads(output.splitlines()[0])
        # An optimisation that a limit stops is `sat`.
        unfinished = "objective" in result and result["status"] == "sat"
        out_of_time = time.monotonic() - start >= seconds
        reason = "timeout" if unfinished and out_of_time else result.get("reason")
        if reason not in ("timeout", "memory"):
            return result
        halves, _ = split(path, 2, [], stop)
        return halves if len(halves) > 1 or reason == "timeout" else result


def measure(file: File, flags: Sequence[str]) -> list[dict[str, str]]:
    """The rows of `results.csv` for one file."""
    with file.on_disk() as path, tempfile.TemporaryDirectory(prefix="boxwood-") as out:
        run(["bench", f"--out={out}", *flags, path])
        with Path(out, "results.csv").open(newline="", encoding="utf-8") as table:
            return list(csv.DictReader(table))
