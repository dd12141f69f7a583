"""A comparison whose runs are spread over the workers. It keeps the command's `results.csv`."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path

from distributed import Client, as_completed

from . import _tasks as tasks

# The starts of a text that the table marks with an apostrophe, lest a spreadsheet run it.
FORMULA_STARTS = tuple("=+-@\t\r'")


def bench(client: Client, paths: Sequence[Path], out: Path, flags: Sequence[str]) -> None:
    """Adds the missing rows to the table in `out`. `flags` are those of `boxwood bench`."""
    # The command knows which files count and which runs are missing, and checks the table.
    plan = tasks.run(["bench", "--list", "--json", f"--out={out}", *flags, "--", *paths])
    missing: dict[str, set[str]] = {}
    for run in json.loads(plan)["runs"]:
        missing.setdefault(run["file"], set()).add(run["solver"])
    names = {
        client.submit(tasks.measure, tasks.File.read(Path(name)), flags, pure=False): name
        for name in missing
    }
    with (out / "results.csv").open("r+", newline="", encoding="utf-8") as table:
        columns = next(csv.reader(io.StringIO(table.read().removeprefix("\ufeff"))))
        for future in as_completed(list(names)):
            name = names.pop(future)
            text = f"'{name}" if name.startswith(FORMULA_STARTS) else name
            lines = io.StringIO()
            writer = csv.DictWriter(lines, columns, lineterminator="\n")
            for row in future.result():
                if row["solver"].removeprefix("'") in missing[name]:
                    writer.writerow(row | {"file": text})
            table.write(lines.getvalue())
            table.flush()
