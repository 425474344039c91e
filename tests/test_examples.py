import runpy

from helpers import ROOT


def example(name):
    return runpy.run_path(str(ROOT / "examples" / name))


def test_complex_langevin_is_confirmed_where_it_is_right_and_caught_where_it_is_not():
    script = example("complex_langevin.py")
    right, wrong = map(script["validated"], (True, False))
    assert (right.verdict, wrong.verdict) == ("agree", "disagree")
    assert abs(wrong.rows[0].pull) > 8
