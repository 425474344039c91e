"""Whatever a release offered or wrote still works. Each folder in data/released is one release."""

import dataclasses
import importlib
import inspect
import json
import pickle
import shutil
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
import typer
from helpers import DATA

from qcd1 import crosscheck, numeric, symbolic
from qcd1.cli.app import app
from qcd1.model import Model
from qcd1.model.tables.old_paths import MOVED

RELEASES = sorted(path for path in (DATA / "released").iterdir() if path.is_dir())
INTERFACES = [json.loads((release / "interface.json").read_text()) for release in RELEASES]


def offered(prefix):
    """Return the names with a prefix, each with its arguments in every release that has it."""
    found = defaultdict(list)
    for interface in INTERFACES:
        for name, arguments in interface.items():
            if name.startswith(prefix):
                found[name].append(arguments)
    return found


def files(*patterns):
    """Run a test on each file of every release that matches one of the patterns."""
    paths = sorted(
        path for pattern in patterns for path in (DATA / "released").glob(f"*/{pattern}")
    )
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


NAMES, COMMANDS = offered("qcd1."), offered("qcd1 ")


def broken_arguments(function, released):
    """Return the arguments that would break a call written against the released ones."""
    now = inspect.signature(function).parameters
    by_position = [name for name, p in now.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    names = [name.lstrip("*") for name in released]
    positional = [name for name in released if not name.startswith("*")]
    gone = [name for name in names if name not in now]
    moved = [name for k, name in enumerate(positional) if by_position[k : k + 1] != [name]]
    demanded = [
        name
        for name, p in now.items()
        if name not in names and p.default is p.empty and p.kind is not p.VAR_KEYWORD
    ]
    return gone + moved + demanded


def test_a_changed_signature_is_noticed():
    released = ["a", "b", "*c"]
    assert broken_arguments(lambda a, b, d=1, *, c: 0, released) == []
    assert broken_arguments(lambda a, b: 0, released) == ["c"]
    assert broken_arguments(lambda a, *, b, c: 0, released) == ["b"]
    assert broken_arguments(lambda a, b, d, *, c: 0, released) == ["d"]


@pytest.mark.parametrize("name", NAMES)
def test_every_name_and_argument_stays(name):
    found = importlib.import_module("qcd1")
    for word in name.split(".")[1:]:
        if inspect.ismodule(found):
            assert word in found.__all__
        fields = dataclasses.fields(found) if dataclasses.is_dataclass(found) else ()
        assert hasattr(found, word) or word in [field.name for field in fields]
        found = getattr(found, word, None)
    for released in filter(None, NAMES[name]):
        assert broken_arguments(found, released) == []


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_stays(name):
    command = typer.main.get_command(app).commands[name.removeprefix("qcd1 ")]
    for released in COMMANDS[name]:
        assert set(released) <= {flag for option in command.params for flag in option.opts}


def validated_whole(qcd1, arguments):
    """Return the rows of a file that must agree, with nothing left out."""
    found = qcd1(f"validate {arguments} --json").json
    assert found["verdict"] == "agree"
    assert found["not_checked"] == []
    return found["rows"]


@files("run.*", "chains.*")
def test_every_stored_run_opens_whole(qcd1, path):
    rows = validated_whole(qcd1, f"'{path}' --chain" if "chains" in path.name else f"'{path}'")
    saved = json.loads(path.with_name("run.json").read_text())["results"]
    assert sorted(row["quantity"] for row in rows) == sorted(saved)
    for row in rows:
        assert row["value"] == pytest.approx(saved[row["quantity"]]["value"], rel=1e-12)
        assert row["error"] == pytest.approx(saved[row["quantity"]]["error"], rel=0.2)


@files("scan-*")
def test_every_stored_scan_opens_and_is_finished_with_its_rows_kept(qcd1, path):
    is_finished = "unfinished" not in path.name
    copy = Path(shutil.copy(path, "."))
    assert len(validated_whole(qcd1, copy)) == (12 if is_finished else 6)
    written_by = json.loads(path.with_name("commands.json").read_text())[path.name]
    assert qcd1(written_by).status == 0
    assert copy.read_bytes().startswith(path.read_bytes().rpartition(b"\n")[0])
    assert not is_finished or copy.read_bytes() == path.read_bytes()
    assert len(validated_whole(qcd1, copy)) == 12


@files("*.pickle")
def test_pickled_results_load_and_print(path):
    for result in pickle.loads(path.read_bytes()):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        assert str(result)
        if hasattr(result, "as_dict"):
            assert json.dumps(result.as_dict(), allow_nan=False)
        if hasattr(result, "_repr_html_"):
            assert "<table>" in result._repr_html_()
        if hasattr(result, "to_pandas"):
            assert len(result.to_pandas())


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_every_old_path_leads_to_its_class(old, new):
    module, _, name = old.rpartition(".")
    moved = getattr(importlib.import_module(f"qcd1.{module}"), name)
    assert f"{moved.__module__}.{moved.__name__}" == f"qcd1.{new}"


def unpickled(release, name):
    return pickle.loads((DATA / "released" / release / name).read_bytes())


@files("results.pickle")
def test_pickled_results_work_as_arguments(path, tmp_path):
    model, value, formula, conjecture, short, _, run, signs, comparison, _, validation = (
        pickle.loads(path.read_bytes())[:11]
    )
    fresh = Model(2, am=0.1, mu_over_t=1)
    assert model == fresh
    assert hash(model) == hash(fresh)
    assert symbolic.value("density", model, value.digits) == value
    assert formula.expr == symbolic.formula("Z", 2).expr
    assert conjecture.holds is True
    assert short.format("latex") == symbolic.short_sum(2).format("latex")
    assert crosscheck.compare(run).rows == comparison.rows
    assert numeric.signs(signs.model, signs.subset).negative
    assert comparison.verdict == "agree"
    assert validation.verdict == "agree"
    crosscheck.save_results(run, tmp_path / "run.csv")
    assert crosscheck.validate(tmp_path / "run.csv", conventions=validation.conventions).agrees


@pytest.mark.parametrize(
    "release",
    [
        *(pytest.param(other.name, marks=pytest.mark.slow) for other in RELEASES[:-1]),
        RELEASES[-1].name,
    ],
)
def test_pickled_results_are_plotted(release, tmp_path):
    results = unpickled(release, "results.pickle")
    zeros, scan, validation = results[5], results[9], results[10]
    crosscheck.plot_zeros(zeros, tmp_path / "zeros.png")
    scan.plot(tmp_path / "scan.png")
    validation.plot(tmp_path / "validation.png")
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_pickled_models_and_histories_of_other_kinds_work_as_arguments(tmp_path):
    results = unpickled("1064ec5", "more-results.pickle")
    by_kind = {type(result).__name__: result for result in results}
    fresh = Model(kappa=0.5, flavours=["mu_over_t=1", "mu_over_t=0.3i"], nc=2, beta=1)
    assert symbolic.value("Z", by_kind["Model"]) == symbolic.value("Z", fresh)
    crosscheck.save_chains(by_kind["Run"], tmp_path / "chains.npz")
    (row,) = crosscheck.validate(tmp_path / "chains.npz", chain=True).rows
    assert row.value == pytest.approx(by_kind["Run"]["density"].value)
    verdicts = [by_kind[kind].verdict for kind in ("Comparison", "Scan", "Validation")]
    assert verdicts == ["agree", "agree", "disagree"]


@pytest.mark.parametrize("release", [pytest.param("0cfe662", marks=pytest.mark.slow), "f487993"])
def test_pickled_named_models_proofs_and_histories_work_as_arguments(release, tmp_path):
    named, run, simple, proof, history, check = unpickled(release, "results.pickle")[11:17]
    assert named == Model(model="u1-link", beta=1, kappa=2, mu=1)
    assert crosscheck.compare(run).agrees
    assert simple.format("latex") == symbolic.simple_sum(2).format("latex")
    assert proof.proved
    assert history.agrees
    assert check.agrees
    history.plot(tmp_path / "history.png")
    check.plot(tmp_path / "check.png")
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_pickled_distributions_problems_and_scorecards_work_as_arguments(tmp_path):
    distribution, problem, card = unpickled("f487993", "results.pickle")[17:]
    assert problem == crosscheck.suite(1)["su3-mild"]
    assert crosscheck.score(lambda _: None, problem)[problem.name].verdict == "skipped"
    assert all(row.name in card.to_latex() for row in card)
    distribution.plot(tmp_path / "distribution.png")
    card.plot(tmp_path / "card.png")
    assert len(list(tmp_path.glob("*.png"))) == 2


@files("suite.json")
def test_suite_1_keeps_its_problems(path):
    problems = [
        {"name": problem.name, "model": str(problem.model), "quantities": list(problem.quantities)}
        for problem in crosscheck.suite(1)
    ]
    assert problems == json.loads(path.read_text())


def test_pickled_targets_and_fits_work_as_before(tmp_path):
    on_angles, on_links, suite, _, extrapolated = unpickled("f487993", "more-results.pickle")[:5]
    fresh = numeric.target(on_angles.model)
    assert on_angles.drift([0.3, 1.5]) == pytest.approx(fresh.drift([0.3, 1.5]))
    assert on_links.measure("density", np.eye(3)) == pytest.approx(fresh.measure("density", [0, 0]))
    assert list(suite) == list(crosscheck.suite(1))
    extrapolated.plot(tmp_path / "fit.png")
    assert (tmp_path / "fit.png").exists()
