import copy
import re
import runpy

import nbclient
import nbformat
import pytest
from helpers import ROOT

import qcd1


def example(name):
    return runpy.run_path(str(ROOT / "examples" / name))


@pytest.mark.slow
def test_complex_langevin_is_confirmed_where_it_is_right_and_caught_where_it_is_not():
    script = example("complex_langevin.py")
    right, wrong = (script["extrapolated"](script["runs"](cooling)) for cooling in (True, False))
    assert right.verdict == "agree"
    assert wrong.verdict == "disagree"
    assert abs(wrong.rows[0].pull) > 8


def test_loop_relations_at_four_flavours():
    script = example("loop_relations.py")
    assert script["shortest"].max_winding == 5
    assert str(script["confirmed"]) == "holds"
    assert script["guess"].holds is False
    assert str(script["too_few"]) == "none exists"
    assert script["odd"].exists is True
    assert script["measured"].agrees


def shown(notebook):
    """Return the plain text of each cell's output, without its digits."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    texts = (output.get("text") or output["data"]["text/plain"] for output in outputs)
    return [
        sorted(re.sub(r"(?:[-+.0-9() ]|(?<=[)0-9])e)+", " ", text).splitlines()) for text in texts
    ]


@pytest.mark.slow
def test_the_notebook_runs_in_a_kernel_and_is_stored_with_its_outputs(tmp_path):
    stored = nbformat.read(ROOT / "examples" / "tour.ipynb", 4)
    nbformat.validate(stored)
    fresh = nbclient.execute(copy.deepcopy(stored), cwd=tmp_path, timeout=300)
    assert shown(fresh) == shown(stored)
    kinds = {kind for c in fresh.cells for o in c.get("outputs", []) for kind in o.get("data", {})}
    assert kinds >= {"text/html", "text/latex", "image/png"}


@pytest.mark.slow
def test_the_three_methods_succeed_and_fail_where_the_manual_says(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    script, names = example("scorecards.py"), ["u1-link-mild", "u1-link-poles", "u3-nf4"]
    verdicts = {
        name: [row.verdict for row in qcd1.score(method, names)]
        for name, method in script["METHODS"].items()
    }
    assert verdicts["Reweighting"] == ["agree", "agree", "inconclusive"]
    assert verdicts["Langevin"][:2] == ["agree", "disagree"]
    assert verdicts["Shift"] == ["agree"] * 3
