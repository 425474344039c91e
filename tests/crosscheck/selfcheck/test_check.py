"""The main job, and that it can fail."""

import dataclasses
import os
import shutil
import subprocess

import mpmath
import pytest
from helpers import LAYERS, PROGRAM, ROOT, strict_json

from qcd1 import crosscheck, numeric
from qcd1.model import Model
from qcd1.numeric.sampling.paper import tuned
from qcd1.numeric.sampling.results import Estimate

POINT = Model(3, am=0.1, mu_over_t=0.5)


@pytest.mark.slow
def test_the_default_check(qcd1):
    done = qcd1("check")
    assert done.status == 0
    assert done.out.endswith("Verdict: agree\n")
    assert "false-alarm rate of 0.001" in done.out
    assert max(map(len, done.out.splitlines())) <= 80
    assert [line.split()[0] for line in done.out.splitlines()[3:10]] == [*"123456", "12"]
    assert "Warning" not in done.out
    assert "static" in done.out.splitlines()[10]
    assert "staggered" in done.out.splitlines()[11]
    assert len(done.out.splitlines()) < 22
    assert "No torus sum (not polynomial): " in done.out


def test_several_points_show_the_worst_row_of_each_number_of_flavours():
    models = [Model(nf, am=0.1, mu_over_t=mu) for nf in (1, 2) for mu in (0, 0.5)]
    lines = str(crosscheck.check(models, samples=10**4, digits=10)).splitlines()
    assert lines[0].endswith("4 points, the largest pull of each nf")
    assert [line.split()[0] for line in lines[3:5]] == ["1", "2"]
    assert lines[5] == ""
    assert any(line.startswith("No torus sum (not polynomial): ") for line in lines)
    assert lines[-1] == "Verdict: agree"


def test_one_point_to_a_thousand_digits(qcd1):
    found = qcd1("check --nf 4 --am 0.25 --nt 8 --amu -0.075 --digits 1000 --json").json
    assert found["verdict"] == "agree"
    assert {entry["digits"] for entry in found["torus_sums"]} == {1000}
    assert {"Z", "density", "condensate", "polyakov", "phase_pq"} <= {
        e["quantity"] for e in found["torus_sums"]
    }
    assert found["parameters"] == {"nf": 4, "am": "0.25", "mu_over_t": "-0.6", "nt": 8}
    for row in found["rows"]:
        assert row["pull"] == pytest.approx((row["value"] - row["exact"]) / row["error"])


@pytest.mark.parametrize(
    "model",
    [
        Model(2, am=0.1, mu_over_t=-100),
        Model(1, muc_over_t=100, mu_over_t="1e-9"),
        Model(48, mu_over_t=5),
        Model(1, muc_over_t=1, mu_over_t=1),
        Model(2, am="1e-200", mu_over_t="1e-200"),
    ],
    ids=str,
)
def test_extreme_points_agree_at_any_global_precision(model):
    with mpmath.workdps(5):
        result = crosscheck.check(model, samples=10**5)
        assert mpmath.mp.dps == 5
    assert result.agrees, result


def test_rounding_near_a_zero_of_the_determinant_is_no_disagreement():
    model, single = Model(12, muc_over_t=100, mu_over_t=-100), numeric.Subset.none("sign")
    assert (
        crosscheck.check(model, samples=2000, subset=single, algorithm="links")
        .kernel_ties[0]
        .agrees
    )


def test_a_mass_off_by_one_percent_disagrees():
    run = numeric.simulate(Model(3, am=0.101, mu_over_t=0.5), seed=1)
    assert crosscheck.compare(run).verdict == "agree"
    assert crosscheck.compare(run, POINT).verdict == "disagree"


def test_the_kernel_tie_sees_what_statistics_cannot(monkeypatch):
    right = tuned.couplings
    monkeypatch.setattr(tuned, "couplings", lambda m: right(m)._replace(mass=right(m).mass + 1e-9))
    result = crosscheck.check(POINT, samples=10**4)
    assert not result.outliers
    assert result.verdict == "disagree"


@pytest.mark.parametrize(
    "broken", [Estimate(float("nan"), 1, 1), Estimate(1, float("nan"), 1), Estimate(1, 0, 1)]
)
def test_a_broken_estimate_never_agrees(broken):
    run = numeric.simulate(POINT, ["density"], samples=1000, seed=1)
    assert not crosscheck.compare(dataclasses.replace(run, results={"density": broken})).agrees


@pytest.mark.slow
def test_false_alarms_are_no_more_frequent_than_stated():
    model, rate = Model(6, am=0.1, mu_over_t=1), 0.1
    runs = (numeric.simulate(model, samples=30_000, seed=seed) for seed in range(100))
    alarms = sum(not crosscheck.compare(run, false_alarm=rate).agrees for run in runs)
    assert alarms <= 100 * rate + 3 * (100 * rate) ** 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "right", "wrong", "failing"),
    [
        (
            "sampling/paper/kernels.py",
            "8 / 3 * vandermonde * vandermonde",
            "8 / 3 * abs(vandermonde)",
            "rows",
        ),
        ("sampling/paper/kernels.py", "keep, haar * sigma)", "keep, haar * abs(sigma))", "rows"),
        (
            "reference/definitions.py",
            "combinations(x, 2))) ** 2",
            "combinations(x, 2)))",
            "torus_sums",
        ),
        (
            "integrand/couplings.py",
            "mp.asinh(given)",
            "mp.asinh(given + mp.mpf(10) ** -45)",
            "torus_sums",
        ),
    ],
    ids=["wrong Haar factor", "dropped sign", "wrong Haar factor in mpmath", "mass off by 1e-45"],
)
def test_a_fault_in_the_source_disagrees(tmp_path, file, right, wrong, failing):
    shutil.copytree(ROOT / "api", tmp_path / "qcd1")
    for layer in LAYERS:
        shutil.copytree(
            ROOT / layer, tmp_path / "qcd1" / layer, ignore=shutil.ignore_patterns("__pycache__")
        )
    path = tmp_path / "qcd1" / "numeric" / file
    assert path.read_text().count(right) == 1
    path.write_text(path.read_text().replace(right, wrong))
    command = [*PROGRAM, "check", "--nf", "24", "--am", "0.1", "--mu-over-t", "2.5", "--json"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=environment)
    found = strict_json(done.stdout)
    assert done.returncode == 1
    assert found["verdict"] == "disagree"
    assert any(
        abs(entry.get("pull", 0)) > 10 or entry.get("digits", 50) < 50 for entry in found[failing]
    )


def test_a_run_that_the_sign_problem_drowns_confirms_nothing(qcd1):
    point = "polyakov --nf 0 --beta1 20 --beta2 -20 --samples 1e4"
    assert qcd1(f"check {point} --digits 10").status == qcd1(f"scan {point}").status == 4


@pytest.mark.parametrize(
    ("point", "samples", "reason"),
    [
        (
            {"nf": 0, "beta1": 20, "beta2": -20},
            10**4,
            "the sign problem is too severe for this many samples",
        ),
        ({"nf": 1}, 10, "no error can be estimated from fewer than 16 samples"),
    ],
    ids=["severe sign problem", "few samples"],
)
def test_the_last_line_says_why_a_result_is_inconclusive(point, samples, reason):
    checked = crosscheck.check(Model(**point), ["polyakov"], samples=samples, digits=10)
    compared = crosscheck.compare(checked.runs[0])
    scanned = crosscheck.scan(point, ["polyakov"], samples=samples)
    for result in checked, compared, scanned:
        assert str(result).splitlines()[-1] == f"Verdict: inconclusive: {reason}"
        assert str(result).count(reason) == 1
