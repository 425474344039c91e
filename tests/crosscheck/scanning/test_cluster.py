import os
import socket
import subprocess
import sys
from concurrent.futures import Future
from types import SimpleNamespace

import distributed
import pytest
from helpers import LONG, PROGRAM, SHORT, strict_json, wait_for_rows

from qcd1 import InputError, crosscheck

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """A scheduler, workers and scans, as processes on this machine."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        contact = folder / "scheduler.json"
        self.scheduler = self.dask("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_for_rows(contact, self.scheduler, 3)
        self.address = strict_json(contact.read_text())["address"]

    def start(self, command, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
        self.processes.append(subprocess.Popen(command, cwd=self.folder, **options))
        return self.processes[-1]

    def dask(self, *words, **options):
        return self.start([sys.executable, "-m", "dask", *words, *LOCAL], **options)

    def worker(self, **options):
        return self.dask("worker", self.address, "--nthreads", "1", "--no-nanny", **options)

    def scan(self, line):
        command = [*PROGRAM, *line.split(), "-o", "a.csv", "--scheduler", self.address]
        return self.start(command, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def cluster(tmp_path):
    started = Cluster(tmp_path)
    yield started
    for process in started.processes:
        with process:
            process.kill()


@pytest.mark.slow
def test_dask_gives_the_same_file_though_a_worker_is_killed(cluster, tmp_path, unbroken):
    workers, scan = [cluster.worker(), cluster.worker()], cluster.scan(LONG)
    wait_for_rows(tmp_path / "a.csv", scan, 10)
    workers[0].kill()
    assert (tmp_path / "a.csv").read_text().count("\n") < 61
    assert scan.wait(240) == 0
    assert (tmp_path / "a.csv").read_text() == unbroken.as_csv()


@pytest.mark.slow
def test_a_lost_scheduler_gets_two_lines(cluster, tmp_path):
    cluster.worker()
    scan = cluster.scan(LONG)
    wait_for_rows(tmp_path / "a.csv", scan)
    cluster.scheduler.kill()
    first, second = scan.communicate(timeout=120)[1].splitlines()
    assert scan.returncode == 2
    assert "scheduler" in first
    assert "same command" in second


@pytest.mark.slow
def test_a_worker_with_another_version_is_refused(cluster, tmp_path):
    (tmp_path / "other/qcd1").mkdir(parents=True)
    (tmp_path / "other/qcd1/__init__.py").touch()
    (tmp_path / "other/qcd1/model.py").write_text("VERSION = '0.0.1'")
    cluster.worker(env=os.environ | {"PYTHONPATH": str(tmp_path / "other")})
    scan = cluster.scan(SHORT)
    assert "a worker has qcd1 0.0.1" in scan.communicate(timeout=120)[1]
    assert scan.returncode == 2
    assert (tmp_path / "a.csv").read_text().count("\n") == 1


def preempting_client(losses):
    """Return a client that gives up on its first tasks, as dask does after four lost workers."""
    left = [losses]

    def submit(function, *arguments):
        future, left[0] = Future(), left[0] - 1
        if left[0] >= 0:
            future.set_exception(distributed.KilledWorker("task", None, 3))
        else:
            future.set_result(function(*arguments))
        return future

    executor = SimpleNamespace(submit=submit)
    return SimpleNamespace(status="running", nthreads=dict, get_executor=lambda pure: executor)


def test_points_that_dask_gives_up_run_again_a_few_times():
    grid = {"nf": 1, "mu_over_t": "0:1:0.5"}
    found = crosscheck.scan(grid, client=preempting_client(7))
    assert found.as_csv() == crosscheck.scan(grid).as_csv()
    with pytest.raises(InputError, match=r"keep dying at nf = 1.*\n.*same command"):
        crosscheck.scan(grid, client=preempting_client(10**6))


def test_a_worker_compares_its_version_with_that_of_the_scan(monkeypatch):
    monkeypatch.setattr("qcd1.crosscheck.scanning.workers.VERSION", "0.0.1")
    with pytest.raises(InputError, match=r"a worker has qcd1 .*; install qcd1 0\.0\.1"):
        crosscheck.scan(nf=1, client=preempting_client(0))


@pytest.mark.slow
def test_a_missing_scheduler_is_explained():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        command = [
            *PROGRAM,
            *SHORT.split(),
            "--scheduler",
            f"tcp://127.0.0.1:{closed.getsockname()[1]}",
        ]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 2
    assert "cannot reach" in done.stderr


def test_a_missing_extra_is_explained(qcd1, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert qcd1(f"{SHORT} --scheduler tcp://127.0.0.1:1").refused("qcd1[dask]")
