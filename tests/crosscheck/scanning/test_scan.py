import pickle
import shutil
import signal
import subprocess

import numpy as np
import pandas
import pytest
from helpers import (
    DATA,
    INTERRUPTIBLE_PROGRAM,
    LONG,
    SHORT,
    limited_program,
    strict_json,
    wait_for_rows,
)

from qcd1 import crosscheck, numeric, symbolic
from qcd1.model import Model


def test_arrays_follow_the_axes():
    found = crosscheck.scan(
        {"mu_over_t": np.array([0.5, -1]), "am": "0.1", "nf": "1-3"}, ["density", "Z"]
    )
    assert {name: list(axis) for name, axis in found.axes.items()} == {
        "nf": [1, 2, 3],
        "mu_over_t": [0.5, -1],
    }
    assert found.exact["density"][2, 1] == float(
        symbolic.value("density", Model(3, am=0.1, mu_over_t=-1))
    )
    assert found.value == {}
    assert found.verdict is None
    assert pickle.loads(pickle.dumps(found)).as_csv() == found.as_csv()


@pytest.mark.parametrize("options", ["", "--samples 1e4", "--mode simulate --samples 1e4 --grid 2"])
@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_validate_and_pandas_read_the_file(qcd1, tmp_path, options, name):
    line = "scan density polyakov:-2 phase_pq --nf 2 --muc-over-t 0,1/3 --amu 0:1:0.5"
    assert qcd1(f"{line} {options} -o {name}").status == 0
    found = qcd1(f"validate {name} --json").json
    assert found["verdict"] == "agree"
    assert len(found["rows"]) == 18
    assert found["not_checked"] == []
    assert [path.name for path in tmp_path.iterdir()] == [name]
    if name == "a.csv":
        exact = float(symbolic.value("density", Model(2, amu=0.5)))
        assert pandas.read_csv(name)["density"][1] == pytest.approx(exact, abs=0.02)
    else:
        assert len(strict_json((tmp_path / name).read_text())["points"]) == 6


def test_a_point_depends_on_the_seed_and_itself_alone(brief):
    alone = crosscheck.scan(
        {"nf": 6, "am": "1/10", "amu": 0.25}, ["density", "polyakov"], samples=1e5
    )
    assert alone.value["density"] == brief.value["density"][1, 5]
    (point,) = alone.as_dict()["points"]
    run = numeric.simulate(
        Model(**point["parameters"]), ["density"], samples=1e5, seed=point["seed"]
    )
    assert run["density"].value == alone.value["density"]
    assert brief.verdict == "agree"
    assert len({point["seed"] for point in brief.as_dict()["points"]}) == 20


@pytest.mark.slow
def test_a_scan_with_many_samples_agrees(unbroken):
    assert unbroken.verdict == "agree"
    assert len({point["seed"] for point in unbroken.as_dict()["points"]}) == 60


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_an_interrupted_scan_computes_only_the_rest(tmp_path, name):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    def scan(path, progress=None):
        options = {"samples": 1e4, "output": path, "progress": progress}
        crosscheck.scan({"nf": 2, "mu_over_t": "0:1.5:0.5"}, ["density"], **options)
        return path.read_bytes()

    with pytest.raises(KeyboardInterrupt):
        scan(tmp_path / name, interrupt)
    counts = []
    continued = scan(tmp_path / name, lambda done, total: counts.append(done))
    assert counts == [2, 3, 4]
    assert continued == scan(tmp_path / f"whole-{name}")


def test_a_target_error_sizes_each_run():
    found = crosscheck.scan({"nf": [1, 5], "mu_over_t": 1}, ["polyakov"], target_error=5e-4)
    assert ((found.error["polyakov"] > 3e-4) & (found.error["polyakov"] < 5.5e-4)).all()


@pytest.mark.parametrize(
    ("how", "name"),
    [(signal.SIGINT, "a.csv"), (signal.SIGKILL, "a.csv"), (signal.SIGKILL, "a.json")],
)
@pytest.mark.slow
def test_a_stopped_scan_continues_to_the_same_file(qcd1, tmp_path, unbroken, how, name):
    journal = tmp_path / (name if name == "a.csv" else name + ".partial.csv")
    command = [*INTERRUPTIBLE_PROGRAM, *LONG.split(), "-o", name]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        wait_for_rows(journal, process)
        process.send_signal(how)
        assert (
            b"Traceback" not in process.stderr.read()
        )  # which ends when the workers have gone too
    assert 4 < journal.read_text().count("\n") < 61
    assert qcd1(f"{LONG} -o {name}").status == 0
    if name == "a.csv":
        assert journal.read_text() == unbroken.as_csv()
    else:
        assert strict_json((tmp_path / name).read_text()) == unbroken.as_dict()


@pytest.mark.slow
def test_a_full_disk_loses_no_finished_point(qcd1, tmp_path):
    done = subprocess.run(
        [*limited_program("RLIMIT_FSIZE", 200), *SHORT.split(), "-o", "a.csv"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert "the same command continues" in done.stderr
    torn = (tmp_path / "a.csv").read_text()
    assert not torn.endswith("\n")
    (tmp_path / "a.csv").write_text(torn.replace("1,0,0,2,0,", "1,0,0,2,7,"))  # to see it kept
    assert qcd1(f"{SHORT} -o a.csv").status == 0
    assert (
        (tmp_path / "a.csv").read_text()
        == qcd1(SHORT).out.replace("1,0,0,2,0,", "1,0,0,2,7,")
        != qcd1(SHORT).out
    )


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_other_files_are_left_alone(qcd1, tmp_path, name):
    assert qcd1(f"{SHORT} -o {name}").status == qcd1(f"{SHORT} -o {name}").status == 0
    before = (tmp_path / name).read_bytes()
    for change in "--am 0.1", "--digits 20", "--samples 1e3", "polyakov":
        assert qcd1(f"{SHORT} {change} -o {name}").refused("other settings")
    assert (tmp_path / name).read_bytes() == before
    (tmp_path / name).write_text("my,notes\n1,2\n")
    assert qcd1(f"{SHORT} -o {name}").refused("not a scan's file")
    assert (tmp_path / name).read_text() == "my,notes\n1,2\n"


@pytest.mark.parametrize("name", ["scan-1.csv", "scan-1.json"])
def test_files_of_format_1_still_continue(qcd1, tmp_path, name):
    shutil.copy(DATA / name, tmp_path)
    line = f"scan density --nf 2 --am 0.1 --mu-over-t 0.5,1 --samples 1e4 -o {name}"
    assert qcd1(line).status == qcd1(f"validate {name}").status == 0
    assert (tmp_path / name).read_bytes() == (DATA / name).read_bytes()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--nf 1 --mu-over-t 0:1", "start:stop:step"),
        ("--nf 1 --nt 2-4", "even"),
        ("--nf 1,300 --samples 1e3", "200"),
        ("--nf 1 --samples 1e3 --target-error 0.1", "one of"),
        ("--mu-over-t 1", "nf"),
        ("--nf 1 --plot a.txt", ".png"),
        ("D:0 --nf 1", "formula"),
        ("--nf 1-1000 --mu-over-t 0:1:1e-3", "points"),
    ],
)
def test_bad_scans_are_refused_before_any_file_is_made(qcd1, tmp_path, options, cause):
    assert qcd1(f"scan {options} -o a.csv").refused(cause)
    assert not list(tmp_path.iterdir())


def test_curves_and_heat_maps(tmp_path, brief):
    grid = crosscheck.scan({"nf": 1, "am": "0:1:0.25", "mu_over_t": "0:3:0.5"}, ["density"])
    figures = [found.plot(tmp_path / "a.png") for found in (grid, brief)]
    assert (figures[0].axes[0].collections[0].get_array() == grid.exact["density"]).all()
    assert list(figures[1].axes[1].lines[1].get_ydata()) == list(brief.pull["density"][1])


def test_an_edited_file_continues_unless_its_rows_conflict(qcd1, tmp_path):
    whole, path = qcd1(SHORT).out, tmp_path / "a.csv"
    lines = whole.splitlines()
    for text in "\r\n".join([*lines[:4], ""]), "\n".join([*lines[:3], lines[1], "", ""]):
        path.write_bytes(text.encode())
        assert qcd1(f"{SHORT} -o a.csv").status == 0
        assert path.read_bytes() == whole.encode()
    conflicting = whole + lines[2].replace(",1.4", ",9.4") + "\n"
    path.write_text(conflicting)
    assert qcd1(f"{SHORT} -o a.csv").refused("lines 3 and 8")
    assert path.read_text() == conflicting
