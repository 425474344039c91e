"""Whatever a release offered or wrote still works. Each folder in data/released is one release."""

import dataclasses
import importlib
import inspect
import json
import pickle
import shutil

import pytest
import typer
from helpers import DATA

from qcd1 import crosscheck, numeric, symbolic
from qcd1.cli.app import app
from qcd1.model import Model

RELEASE = DATA / "released" / "1064ec5"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
WRITTEN_BY = json.loads((RELEASE / "commands.json").read_text())
NAMES = [name for name in INTERFACE if name.startswith("qcd1.")]
COMMANDS = [name for name in INTERFACE if name.startswith("qcd1 ")]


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
    _, layer, public, *member = name.split(".")
    package = importlib.import_module(f"qcd1.{layer}")
    assert public in package.__all__
    found = getattr(package, public)
    if member:
        fields = dataclasses.fields(found) if dataclasses.is_dataclass(found) else ()
        assert hasattr(found, member[0]) or member[0] in [field.name for field in fields]
        found = getattr(found, member[0], None)
    if INTERFACE[name]:
        assert broken_arguments(found, INTERFACE[name]) == []


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_stays(name):
    command = typer.main.get_command(app).commands[name.removeprefix("qcd1 ")]
    assert set(INTERFACE[name]) <= {flag for option in command.params for flag in option.opts}


@pytest.fixture
def stored(tmp_path):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.mark.parametrize(
    ("source", "rows"),
    [
        ("run.csv", 2),
        ("run.json", 2),
        ("chains.csv --chain", 2),
        ("chains.npz --chain", 2),
        ("chains.json.gz --chain", 2),
        ("scan-exact.csv", 12),
        ("scan-both.json", 12),
        ("scan-unfinished.csv", 6),
    ],
)
def test_every_stored_file_opens_whole(qcd1, stored, source, rows):
    found = qcd1(f"validate {source} --json").json
    assert (found["verdict"], len(found["rows"]), found["not_checked"]) == ("agree", rows, [])
    if rows == 2:
        saved = json.loads((stored / "run.json").read_text())["results"]
        for row in found["rows"]:
            assert row["value"] == pytest.approx(saved[row["quantity"]]["value"], rel=1e-12)
            assert row["error"] == pytest.approx(saved[row["quantity"]]["error"], rel=0.2)


@pytest.mark.parametrize("name", ["scan-exact.csv", "scan-both.json"])
def test_a_finished_scan_is_kept(qcd1, stored, name):
    assert qcd1(WRITTEN_BY[name]).status == 0
    assert (stored / name).read_bytes() == (RELEASE / name).read_bytes()


def test_the_unfinished_scan_resumes(qcd1, stored):
    name = "scan-unfinished.csv"
    before = (stored / name).read_text().splitlines()
    assert qcd1(WRITTEN_BY[name]).status == 0
    after = (stored / name).read_text().splitlines()
    assert (after[:4], len(after)) == (before, 7)
    assert len(qcd1(f"validate {name} --json").json["rows"]) == 12


def unpickled(name):
    return pickle.loads((RELEASE / name).read_bytes())


@pytest.mark.parametrize("name", ["results.pickle", "more-results.pickle"])
def test_pickled_results_load_and_print(name):
    for result in unpickled(name):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        assert str(result)
        if hasattr(result, "as_dict"):
            assert json.dumps(result.as_dict(), allow_nan=False)
        if hasattr(result, "_repr_html_"):
            assert "<table>" in result._repr_html_()


def test_pickled_results_work_as_arguments(tmp_path):
    model, value, formula, conjecture, short, zeros, run, signs, comparison, scan, validation = (
        unpickled("results.pickle")
    )
    fresh = Model(2, am=0.1, mu_over_t=1)
    assert (model, hash(model)) == (fresh, hash(fresh))
    assert symbolic.value("density", model, value.digits) == value
    assert formula.expr == symbolic.formula("Z", 2).expr
    assert (conjecture.holds, short.format("latex")) == (
        True,
        symbolic.short_sum(2).format("latex"),
    )
    assert crosscheck.compare(run).rows == comparison.rows
    assert numeric.signs(signs.model, signs.subset).negative
    assert (comparison.verdict, validation.verdict) == ("agree", "agree")
    crosscheck.save_results(run, tmp_path / "run.csv")
    assert crosscheck.validate(tmp_path / "run.csv", conventions=validation.conventions).agrees
    crosscheck.plot_zeros(zeros, tmp_path / "zeros.png")
    scan.plot(tmp_path / "scan.png")
    validation.plot(tmp_path / "validation.png")
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_pickled_models_and_histories_of_other_kinds_work_as_arguments(tmp_path):
    by_kind = {type(result).__name__: result for result in unpickled("more-results.pickle")}
    fresh = Model(kappa=0.5, flavours=["mu_over_t=1", "mu_over_t=0.3i"], nc=2, beta=1)
    assert symbolic.value("Z", by_kind["Model"]) == symbolic.value("Z", fresh)
    crosscheck.save_chains(by_kind["Run"], tmp_path / "chains.npz")
    (row,) = crosscheck.validate(tmp_path / "chains.npz", chain=True).rows
    assert row.value == pytest.approx(by_kind["Run"]["density"].value)
    verdicts = [by_kind[kind].verdict for kind in ("Comparison", "Scan", "Validation")]
    assert verdicts == ["agree", "agree", "disagree"]
