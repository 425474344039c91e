import errno
import hashlib
import json
import os
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest
from helpers import HEAR_CTRL_C, INTERRUPTIBLE_PROGRAM, PROGRAM, SHORT, run_python, wait_for_rows

from qcd1 import InputError, crosscheck
from qcd1.crosscheck.scanning import journal, processes, workers

GRID = {"nf": [1, 2], "mu_over_t": "0:1:0.5"}
SCRIPT = """
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
import qcd1
from qcd1.crosscheck.scanning import workers

multiprocessing.set_start_method("spawn")
workers._START_SECONDS = 0
started, start = [], workers.process_pool
workers.process_pool = lambda count: started.append(count) or start(count)

def scan(threads):
    return qcd1.scan(nf=6, am="0.1:1:0.001", digits=300, threads=threads).as_csv()

with ThreadPoolExecutor(3) as pool:
    found = list(pool.map(scan, [2, 2, 2, 1]))
print(len(set(found)), len(started))
"""


@pytest.mark.slow
def test_scans_run_from_threads_of_a_script_without_a_guard(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=240
    )
    assert done.stdout == "1 3\n"
    assert done.stderr == ""


@pytest.mark.slow
@pytest.mark.versions
def test_worker_processes_give_the_records_of_one_process(monkeypatch):
    pools = []

    def counted_pool(count):
        pools.append(count)
        return processes.process_pool(count)

    monkeypatch.setattr(workers, "process_pool", counted_pool)
    monkeypatch.setattr(workers, "_TRIAL_SECONDS", 0)
    monkeypatch.setattr(workers, "_START_SECONDS", 0)
    grid = {"nf": 2, "mu_over_t": "0:2:0.1"}
    assert crosscheck.scan(grid, threads=2).as_csv() == crosscheck.scan(grid, threads=1).as_csv()
    assert pools == [2]


def test_a_users_fork_does_not_inherit_the_precision_lock():
    code = """
import os, threading, time, qcd1
from qcd1.symbolic.evaluation.certified.arithmetic import precision
inside = threading.Event()
def hold():
    with precision(99):
        inside.set(), time.sleep(0.3)
threading.Thread(target=hold).start()
inside.wait()
if not os.fork():
    import signal; signal.alarm(30)
    print(qcd1.value("Z", nf=1, digits=1), flush=True), os._exit(0)
os.wait()
"""
    assert run_python(code, timeout=120) == "6\n"


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
@pytest.mark.versions
def test_workers_end_with_the_scan(tmp_path, how):
    line = "scan --nf 12 --am 0.1:10:0.001 --digits 300 --threads 2 -o a.csv"
    options = {"stderr": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen(
        [*INTERRUPTIBLE_PROGRAM, *line.split()], cwd=tmp_path, **options
    ) as process:
        wait_for_rows(tmp_path / "a.csv", process, 1000)
        (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)
        said = process.communicate(timeout=60)[1]  # which ends when the workers have gone too
    assert b"Traceback" not in said
    assert how == signal.SIGKILL or said.endswith(b"continues a.csv\nqcd1: interrupted\n")


INTERRUPTED_START = """
import os, signal, sys, threading, time
from loky.backend import popen_loky_posix
from qcd1.cli import main
from qcd1.crosscheck.scanning import workers

launch = popen_loky_posix.Popen._launch

def launch_and_interrupt(*arguments):
    launch(*arguments)
    time.sleep(0.05)  # by when the worker is an interpreter, but has not run our code
    os.killpg(0, signal.SIGINT)
    time.sleep(0.05)

popen_loky_posix.Popen._launch = launch_and_interrupt
workers._START_SECONDS = 0
threading.Thread(target=time.sleep, args=[99], daemon=True).start()
sys.exit(main("scan --nf 12 --am 0.1:10:0.001 --digits 300 --threads 2".split()))
"""


@pytest.mark.slow
def test_ctrl_c_while_the_workers_start_is_quiet():
    options = {"start_new_session": True, "timeout": 120}
    done = subprocess.run(
        [sys.executable, "-c", HEAR_CTRL_C + INTERRUPTED_START], capture_output=True, **options
    )
    assert done.stderr.strip() == b"qcd1: interrupted"
    assert done.returncode == 130


def test_a_scan_killed_on_another_node_resumes_without_flock(tmp_path, monkeypatch):
    def missing(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    whole = crosscheck.scan(GRID, ["density"]).as_csv()
    path = tmp_path / "a.csv"
    path.write_text("".join(whole.splitlines(keepends=True)[:3]))
    (tmp_path / ".a.csv.lock").write_text("4711\nanother-node\n")
    monkeypatch.setattr("fcntl.flock", missing)
    crosscheck.scan(GRID, ["density"], output=path)
    assert path.read_text() == whole
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_the_lock_outlasts_a_look_at_the_file(tmp_path):
    path, statuses = tmp_path / "a.csv", []

    def look(done, total):
        path.read_text()
        if done == 1:
            command = [*PROGRAM, *SHORT.split(), "-o", path]
            statuses.append(subprocess.run(command, capture_output=True, text=True).stderr)
            with pytest.raises(InputError, match="another scan"):
                crosscheck.scan(GRID, ["density"], output=path)

    found = crosscheck.scan(GRID, ["density"], output=path, progress=look)
    assert "another scan is writing" in statuses[0]
    assert ".a.csv.lock" in statuses[0]
    assert path.read_text() == found.as_csv()
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the open files from /proc")
@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_no_file_is_replaced_while_it_is_open(tmp_path, monkeypatch, name):
    """Windows refuses that."""
    whole, write = crosscheck.scan(GRID, ["density"]), journal.write_text
    header, _, *rows = whole.as_csv().splitlines(keepends=True)
    unfinished = tmp_path / name.replace(".json", ".json.partial.csv")
    unfinished.write_text("".join([header, *rows]))
    seen = []

    def watched(path, text):
        seen.append({os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()})
        write(path, text)

    monkeypatch.setattr(journal, "write_text", watched)
    assert crosscheck.scan(GRID, ["density"], output=tmp_path / name).as_csv() == whole.as_csv()
    assert [str(unfinished) in files for files in seen] == [False]


def test_windows_gets_at_most_61_workers(monkeypatch):
    import loky

    counts = []
    monkeypatch.setattr(processes, "sys", type("System", (), {"platform": "win32"}))
    monkeypatch.setattr(loky, "ProcessPoolExecutor", lambda n, **_: counts.append(n) or 1 / 0)
    with pytest.raises(ZeroDivisionError), processes.process_pool(128):
        pass
    assert counts[0] <= 61


@pytest.mark.parametrize(
    "grid",
    [
        {"nf": "0-2", "beta": [0, 1], "mu_over_t": "0,1/3,-2,i"},
        {"nf": 1, "kappa": [1, 0.5], "amu": "0:1:0.5"},
        {"flavours": ["am=1", "mu_over_t=1"], "mu_over_t": [0, 1]},
    ],
)
def test_the_lazy_plan_has_the_fingerprint_of_all_its_points(grid):
    found = crosscheck.scan(grid, ["Z"])
    points = [record["parameters"] for record in found.as_dict()["points"]]
    text = json.dumps([points, found._plan.task.settings()], sort_keys=True)
    assert found.as_dict()["fingerprint"] == "s" + hashlib.sha256(text.encode()).hexdigest()[:15]


@pytest.mark.slow
def test_planning_keeps_no_points():
    def stop(done, total):
        raise KeyboardInterrupt

    crosscheck.scan(GRID)
    tracemalloc.start()
    with pytest.raises(KeyboardInterrupt):
        crosscheck.scan({"nf": 2, "am": "0:1:0.01", "mu_over_t": "0:2:0.01"}, progress=stop)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 * 101 * 201
