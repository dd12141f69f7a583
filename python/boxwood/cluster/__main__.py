"""Solves one problem in parts, or compares solvers, on a Dask cluster."""

import argparse
import json
import logging
import sys
from pathlib import Path
from typing import Any

try:
    from distributed import Client
except ImportError:
    sys.exit("error: this needs Dask: pip install 'boxwood[cluster]'")

from . import _tasks as tasks
from ._bench import bench
from ._solve import solve

PARTS_PER_THREAD = 4


def parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--scheduler", metavar="ADDRESS", help="default: a cluster on this machine")
    shared.add_argument("--workers", type=int, metavar="N", help="of the local cluster")
    shared.add_argument("--json", action="store_true", help="print the result as JSON")
    shared.add_argument("--memory", metavar="SIZE", help="for each run, such as 2G")
    shared.add_argument("--undefined", choices=["any", "excluded"], help="what 1/0 means")
    top = argparse.ArgumentParser(prog="python -m boxwood.cluster", description=__doc__)
    commands = top.add_subparsers(dest="command", required=True)

    solving = commands.add_parser("solve", parents=[shared], help="solve a problem in parts")
    solving.add_argument("file", type=Path, help="the problem")
    solving.add_argument("--timeout", type=float, metavar="SECONDS", help="for the whole problem")
    solving.add_argument("--parts", type=int, metavar="N", help="default: four for each thread")
    solving.add_argument(
        "--part-timeout",
        type=float,
        default=10,
        metavar="SECONDS",
        help="after which a part is split again (default: 10)",
    )
    solving.add_argument("--delta", metavar="D", help="allow the answer delta-sat")

    comparing = commands.add_parser("bench", parents=[shared], help="compare solvers")
    comparing.add_argument("paths", type=Path, nargs="+", metavar="PATH", help="files and folders")
    comparing.add_argument("--timeout", metavar="SECONDS", help="for each run")
    comparing.add_argument(
        "--solver", action="append", default=[], metavar="NAME[=COMMAND]", help="another solver"
    )
    comparing.add_argument(
        "--out", type=Path, default=Path("bench-results"), metavar="DIR", help="for the results"
    )
    return top


def flags(args: argparse.Namespace, *names: str) -> list[str]:
    """The options with these names that were given, as flags of the command."""
    return [f"--{name}={value}" for name in names if (value := getattr(args, name)) is not None]


def connect(args: argparse.Namespace) -> Any:
    if args.scheduler:
        return Client(args.scheduler)
    return Client(
        n_workers=args.workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
    )


def show(result: dict[str, Any]) -> str:
    lines = [result["status"]]
    lines += [f"reason: {result['reason']}"] if "reason" in result else []
    if objective := result.get("objective"):
        lines.append(f"objective in [{objective['lower']}, {objective['upper']}]")
    for name, value in result.get("model", {}).items():
        if isinstance(value, dict):
            lines.append(f"{name} in [{value['lower']}, {value['upper']}]")
        else:
            lines.append(f"{name} = {str(value).lower()}")
    return "\n".join(lines)


def carry_out(args: argparse.Namespace, client: Client) -> str:
    if args.command == "bench":
        solvers = [f"--solver={solver}" for solver in args.solver]
        bench(client, args.paths, args.out, solvers + flags(args, "timeout", "memory", "undefined"))
        return tasks.run(["bench", f"--out={args.out}", *(["--json"] if args.json else [])]).strip()
    result = solve(
        client,
        args.file,
        parts=args.parts or PARTS_PER_THREAD * max(1, sum(client.nthreads().values())),
        part_timeout=args.part_timeout,
        timeout=args.timeout,
        reading=flags(args, "undefined"),
        solving=flags(args, "memory", "delta"),
    )
    return json.dumps(result, separators=(",", ":")) if args.json else show(result)


def main() -> int:
    args = parser().parse_args()
    try:
        with connect(args) as client:
            print(carry_out(args, client), flush=True)
    except (tasks.CommandError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
