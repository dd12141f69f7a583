"""The cluster commands, against a scheduler and workers that are real processes on loopback."""

import contextlib
import csv
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass

import pytest
from distributed import Client

from boxwood.cluster._solve import combine

PATIENCE = 240


@dataclass
class Cluster:
    client: Client
    workers: dict

    def start(self, *arguments, cwd):
        address = f"--scheduler={self.client.scheduler.address}"
        command = [sys.executable, "-m", "boxwood.cluster", *arguments, "--json", address]
        return subprocess.Popen(command, stdout=subprocess.PIPE, cwd=cwd)

    def run(self, *arguments, cwd):
        return finish(self.start(*arguments, cwd=cwd))

    def kill_a_busy_worker(self):
        busy = until(lambda: [worker for worker, keys in self.client.processing().items() if keys])
        name = self.client.scheduler_info()["workers"][busy[0]]["name"]
        os.killpg(self.workers[name].pid, signal.SIGKILL)


def finish(process):
    output, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0
    return json.loads(output)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@pytest.fixture
def cluster(tmp_path):
    contact = str(tmp_path / "scheduler.json")
    with contextlib.ExitStack() as stack:

        def launch(*arguments):
            shared = ["--host=127.0.0.1", "--no-dashboard", f"--scheduler-file={contact}"]
            command = [sys.executable, "-m", "dask", *arguments, *shared]
            command += ["--dashboard-address=127.0.0.1:0"]
            process = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
            stack.enter_context(process)
            stack.callback(os.killpg, process.pid, signal.SIGKILL)
            return process

        launch("scheduler", "--port=0")
        flags = ["--nthreads=1", "--no-nanny"]
        workers = {name: launch("worker", f"--name={name}", *flags) for name in "ab"}
        client = stack.enter_context(Client(scheduler_file=contact, timeout=PATIENCE))
        client.wait_for_workers(2, timeout=PATIENCE)
        yield Cluster(client, workers)


def test_answers_survive_the_loss_of_a_worker(cluster, schedule, tmp_path):
    (tmp_path / "late.bw").write_text(schedule(6, -1))
    (tmp_path / "fits.bw").write_text(schedule(6, 0))
    (tmp_path / "best.bw").write_text(schedule(4, 3) + "maximize s0 - s1;")
    assert len(cluster.run("solve", "fits.bw", cwd=tmp_path)["model"]) == 6
    best = cluster.run("solve", "best.bw", "--parts=3", cwd=tmp_path)
    assert (best["status"], best["objective"]["lower"]) == ("optimal", "16")

    # So short a time for each part makes some of them split again.
    solving = cluster.start("solve", "late.bw", "--parts=6", "--part-timeout=0.005", cwd=tmp_path)
    cluster.kill_a_busy_worker()
    assert finish(solving) == {"status": "unsat"}


def test_no_benchmark_result_is_lost_with_a_worker(cluster, tmp_path):
    (tmp_path / "set").mkdir()
    names = [f"set/{index}.bw" for index in range(5)]
    for name in names:
        (tmp_path / name).write_text("// expect: sat\nreal x; x^2 == 4;")
    arguments = ["bench", "set", "--solver=slow=sh -c 'sleep 0.4; echo sat'", "--out=out"]
    comparing = cluster.start(*arguments, cwd=tmp_path)
    cluster.kill_a_busy_worker()
    summary = finish(comparing)
    assert [solver["solved"] for solver in summary["solvers"]] == ["5", "5"]
    assert cluster.run(*arguments, cwd=tmp_path) == summary
    with (tmp_path / "out/results.csv").open() as table:
        assert sorted(row["file"] for row in csv.DictReader(table)) == sorted(names * 2)
    assert "<svg" in (tmp_path / "out/report.html").read_text()


def test_a_local_cluster_is_the_default_and_a_limit_is_unknown(schedule, tmp_path):
    (tmp_path / "hard.bw").write_text(schedule(14, -1))
    command = [sys.executable, "-m", "boxwood.cluster", "solve", "hard.bw", "--json"]
    limits = ["--workers=1", "--parts=2", "--timeout=2"]
    process = subprocess.Popen(command + limits, stdout=subprocess.PIPE, cwd=tmp_path)
    assert finish(process) == {"status": "unknown", "reason": "timeout"}


def test_an_undecided_part_forbids_unsat_and_optimal():
    open_part = {"status": "unknown", "reason": "precision"}
    optimum = {"status": "optimal", "objective": {"lower": "1", "upper": "1"}, "model": {}}
    assert combine([{"status": "unsat"}, open_part], maximize=False) == open_part
    partial = combine([optimum, open_part], maximize=False)
    assert (partial["status"], partial["objective"]) == ("sat", {"lower": "-inf", "upper": "1"})


def test_a_part_counts_as_refuted_only_if_it_says_unsat():
    near = {"status": "delta-sat", "model": {}}
    optimum = {"status": "optimal", "objective": {"lower": "1", "upper": "1"}, "model": {}}
    assert combine([{"status": "unsat"}, near], maximize=False) == near
    assert combine([optimum, near], maximize=False)["status"] == "sat"


def test_an_optimum_is_unattained_only_if_no_other_part_may_attain_it():
    def part(lower, upper, **more):
        return {"status": "optimal", "objective": {"lower": lower, "upper": upper} | more}

    approached = part("-1", "1", attained=False)
    for other, attained in [(part("1", "2"), False), (part("0", "2"), None)]:
        whole = combine([approached, other], maximize=False)
        assert whole["objective"].get("attained") is attained
