import runpy

import nbformat
import pytest
from helpers import ROOT


def example(name):
    return runpy.run_path(str(ROOT / "examples" / name))


@pytest.mark.slow
def test_complex_langevin_is_confirmed_where_it_is_right_and_caught_where_it_is_not():
    script = example("complex_langevin.py")
    right, wrong = (script["extrapolated"](script["runs"](cooling)) for cooling in (True, False))
    assert (right.verdict, wrong.verdict) == ("agree", "disagree")
    assert abs(wrong.rows[0].pull) > 8


def test_loop_relations_at_four_flavours():
    script = example("loop_relations.py")
    assert (script["shortest"].max_winding, str(script["confirmed"])) == (5, "holds")
    assert (script["guess"].holds, str(script["too_few"]), script["odd"].exists) == (
        False,
        "none exists",
        True,
    )
    assert script["measured"].agrees


def test_the_notebook_runs_and_its_results_display():
    notebook, scope = nbformat.read(ROOT / "examples" / "tour.ipynb", 4), {}
    nbformat.validate(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, scope)
    assert "tr P / 3" in scope["checked"]._repr_html_()
    assert scope["shortest"].max_winding == 4
