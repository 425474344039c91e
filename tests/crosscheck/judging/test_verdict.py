"""Agree, disagree or inconclusive, and what the last line claims."""

import copy
import dataclasses
import inspect

import numpy as np
import pytest
from calibration import AT_ONE, DENSITY, POINT, table
from helpers import correlated_noise, exact_at

import qcd1

P = "--nf 2 --am 0.1 --nt 2"
SERIES = DENSITY + 0.3 * correlated_noise(1, 4000, 0.5)


def history(values, **options):
    return qcd1.validate({"density": values}, AT_ONE, chain=True, **options)


def spoilt(rows, value):
    values = SERIES.copy()
    values[rows] = value
    return values


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_history_that_stops_being_finite_is_inconclusive(value):
    loop = exact_at("polyakov", 1) + correlated_noise(2, 4000)
    data = {"density": spoilt(slice(3000, None), value), "polyakov": loop}
    result = qcd1.validate(data, AT_ONE, chain=True)
    assert (result.verdict, result.checked, result.total) == ("inconclusive", 1, 2)
    assert "row 3001" in result.reasons[0]
    data["polyakov"] = loop + 1
    assert qcd1.validate(data, AT_ONE, chain=True).verdict == "disagree"


def test_a_runaway_is_inconclusive_and_its_rows_are_named():
    result = history(spoilt(slice(1200, 1204), 900.0))
    assert result.verdict == "inconclusive"
    assert "row 1201 to 1204" in result.reasons[0]


def test_a_short_chain_is_only_a_warning_unless_strict():
    result = history(SERIES[:80])
    assert (result.verdict, "too short" in result.warnings[0]) == ("agree", True)
    assert history(SERIES[:80], strict=True).verdict == "inconclusive"
    assert history(SERIES, strict=True).verdict == "agree"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mu/T,n,err\n0.5,1.116,0.002\n1,nan,0.002\n1.5,,\n", "2 of 3 values"),
        ("mu/T,n,err\n1,1.0,5\n", "too large"),
        ("mu/T,n,err,P,err\n1,2.077,0.002,0.3,40\n", "polyakov"),
    ],
)
def test_a_table_that_shows_nothing_is_inconclusive(validate, text, words):
    done = validate(text, P)
    assert (done.status, words in done.out) == (4, True), done
    assert done.out.splitlines()[-1].startswith("Verdict: inconclusive")


@pytest.mark.parametrize(
    ("text", "options"),
    [("mu/T,n,err,E\n1,2.077,0.002,7.5\n", P), ("mu/T,n,err\n1,2.077,0.002\n", "--nf 2 --am 0.1")],
)
def test_strict_allows_nothing_unchecked_or_assumed(validate, text, options):
    assert validate(text, options).status == 0
    assert validate(text, f"{options} --strict").status == 4


def test_replicas_that_contradict_each_other_disagree_though_their_mean_is_right():
    result = history(SERIES.reshape(2, -1) + np.array([[0.2], [-0.2]]))
    assert (result.verdict, "contradict" in result.findings[0]) == ("disagree", True)
    assert abs(result.rows[0].pull) < 2


@pytest.mark.slow
def test_the_bias_of_the_last_line_is_seen_nine_times_in_ten():
    claim = table(np.zeros((1, 1)), 1)
    assert claim.summary == "agree: 1 of 1 value; a bias of 3 % would have been seen"
    shift = claim.sharpness.bias * exact_at("density", 0.1) / 0.001
    noise = np.random.default_rng(1).normal(size=(400, 1, 1))
    seen = np.mean([not table(pull + shift, 1) for pull in noise])
    assert 0.9 - 3 * 0.015 < seen < 0.99


@pytest.mark.parametrize("value", ["2.0", 2.0, "2.1", "2"])
def test_few_digits_do_not_excuse_a_value_with_a_finer_error(value):
    assert qcd1.validate({"density": value, "err": "0.001"}, AT_ONE).verdict == "disagree"


def test_an_error_that_prints_as_zero_is_below_its_last_digit(validate):
    assert validate("mu/T n err\n1 2.0778 0.0000\n", P).status == 0
    assert validate("mu/T n err\n1 2.0787 0.0000\n", P).status == 1


def test_bins_bring_students_law_from_the_option_or_a_column(validate):
    text = f"mu/T,n,err\n1,{DENSITY + 0.004:.6f},0.001000\n"
    assert [validate(text, f"{P} {own}").status for own in ("", "--bins 10")] == [1, 0]
    with_column = text.replace("err\n", "err,nbins\n").replace("1000\n", "1000,10\n")
    assert validate(with_column, f"{P} --json").json["rows"][0]["dof"] == 9
    assert validate(text, f"{P} --bins 1").refused("bins")


def test_correlated_points_are_judged_one_by_one():
    pulls = np.full((1, 20), 2.5)
    assert [table(pulls, 1, correlated=c).verdict for c in (False, True)] == ["disagree", "agree"]
    assert table(2 * pulls, 1, correlated=True).verdict == "disagree"


def test_the_settings_of_pyerrors_move_nothing(monkeypatch):
    import pyerrors

    observable = pyerrors.Obs([SERIES], ["e"])
    before = qcd1.validate({"density": observable}, AT_ONE).rows
    monkeypatch.setattr(pyerrors.Obs, "S_global", 0.0)
    observable.gamma_method()
    assert qcd1.validate({"density": observable}, AT_ONE).rows == before


def test_the_mean_phase_is_compared_only_on_request():
    phase = exact_at("phase_pq", 1)
    angles = np.random.default_rng(3).normal(size=4000) * np.sqrt(-2 * np.log(phase))
    for scale, verdict in (1, "agree"), (0.5, "disagree"):
        data = {"density": SERIES, "weight": np.exp(1j * scale * angles)}
        assert qcd1.validate(data, AT_ONE, chain=True).verdict == "agree"
        assert qcd1.validate(data, AT_ONE, chain=True, mean_phase=True).verdict == verdict


def test_a_result_is_true_only_if_it_agrees():
    run = qcd1.simulate(qcd1.Model(1), samples=20_000, seed=1)
    other = qcd1.Model(1, mu_over_t=1)
    assert (bool(qcd1.crosscheck.compare(run)), bool(qcd1.crosscheck.compare(run, other))) == (
        True,
        False,
    )
    results = [table(np.array([[pull]]), error) for pull, error in [(0, 1), (36, 1), (0, 5000)]]
    assert [bool(result) for result in results] == [True, False, False]


def test_assert_agrees_takes_the_arguments_of_validate_and_fails_with_the_table():
    assert inspect.signature(qcd1.assert_agrees) == inspect.signature(qcd1.validate)
    data = {"mu/T": 1, "density": DENSITY + 0.004, "err": 0.001}
    assert qcd1.assert_agrees(data, POINT, bins=10).verdict == "agree"
    with pytest.raises(AssertionError, match=r"(?s)^disagree.*density.*\+4\.00"):
        qcd1.assert_agrees(data, POINT)
    with pytest.raises(AssertionError, match=r"^inconclusive"):
        qcd1.assert_agrees(data | {"err": 9.0}, POINT)


@pytest.mark.parametrize("chains", ["a.json.gz", "a.npz", "a.csv"])
def test_rounding_noise_in_saved_chains_is_no_disagreement(qcd1, chains):
    model = "--nc 4 --nf 2 --am 0.1 --mu-over-t 30"
    qcd1(f"simulate {model} --samples 4e3 --seed 1 --save-chains {chains}")
    assert qcd1(f"validate {chains} --chain").status == 0


@pytest.mark.parametrize(("samples", "verdict"), [(640, "inconclusive"), (20_000, "disagree")])
def test_check_and_scan_do_not_disagree_on_an_error_that_they_distrust(samples, verdict):
    run = qcd1.simulate(qcd1.Model(2, mu_over_t=1), ["density"], samples=samples, seed=1)
    assert qcd1.crosscheck.compare(run, qcd1.Model(2, mu_over_t=2)).verdict == verdict
    scan = qcd1.scan({"nf": 2, "mu_over_t": 1}, ["density"], samples=samples, seed=1)
    (record,) = copy.deepcopy(scan._records)
    record["results"]["density"]["pull"] = 20.0
    planted = dataclasses.replace(scan, _records=(record,))
    assert (scan.verdict, planted.verdict, bool(planted)) == ("agree", verdict, False)


def test_a_row_of_an_array_is_named_by_its_replica():
    result = history(spoilt(2100, np.nan).reshape(2, -1))
    assert "replica 2, row 101" in result.reasons[0]
