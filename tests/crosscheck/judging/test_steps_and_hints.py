"""Extrapolation in a step size, and hints that name the true cause."""

import numpy as np
import pytest
from calibration import AT_ONE, DENSITY, POINT, few_bins, table
from helpers import correlated_noise, exact_at

import qcd1

STEPS = np.array([0.01, 0.02, 0.03, 0.04, 0.05])
NOISE = 0.001 * np.array([0.3, -1.1, 0.8, 0.2, -0.4])


def stepped(bias, **options):
    data = {"dt": STEPS, "density": DENSITY + bias + NOISE, "err": 0.001}
    return qcd1.validate(data, AT_ONE, **options)


def stepped_histories(**options):
    series = DENSITY + 3 * STEPS[:3, None] + 0.1 * correlated_noise(1, (3, 3000), 0.3)
    data = {"dt": np.repeat(STEPS[:3], 3000), "density": series.ravel()}
    return qcd1.validate(data, AT_ONE, chain=True, **options)


def test_the_fit_is_the_weighted_least_squares_one():
    (row,) = stepped(STEPS, extrapolate="dt").rows
    values = DENSITY + STEPS + NOISE
    line, covariance = np.polyfit(STEPS, values, 1, w=np.full(5, 1000), cov="unscaled")
    chi2 = ((values - np.polyval(line, STEPS)) ** 2).sum() * 1e6
    expected = line[1], covariance[1, 1] ** 0.5, chi2, 3
    assert (row.value, row.error, row.fit.chi2, row.fit.dof) == pytest.approx(expected)


def test_the_limit_is_judged():
    assert stepped(STEPS, extrapolate="dt").verdict == "agree"
    assert stepped(STEPS + 0.01, extrapolate="dt").verdict == "disagree"
    assert stepped_histories(extrapolate="dt").verdict == "agree"


def test_a_poor_fit_is_inconclusive():
    poor = stepped(40 * STEPS**2, extrapolate="dt")
    assert (poor.verdict, "order=2" in poor.reasons[0]) == ("inconclusive", True)
    assert stepped(40 * STEPS**2, extrapolate="dt", order=2).verdict == "agree"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"extrapolate": "eps"}, "'eps'"),
        ({"extrapolate": "density"}, "step size"),
        ({"order": 2}, "add extrapolate="),
    ],
)
def test_a_bad_extrapolation_is_refused(options, words):
    with pytest.raises(qcd1.InputError, match=words):
        stepped(STEPS, **options)


def only_hint(result):
    assert (result.agrees, len(result.hints)) == (False, 1), result
    return result.hints[0]


def test_a_step_size_bias_gets_extrapolate_and_never_error_scale():
    assert only_hint(stepped(STEPS)).endswith("extrapolate='dt'")
    assert only_hint(stepped(40 * STEPS**2)).endswith("extrapolate='dt', order=2")
    assert only_hint(stepped_histories()).endswith("extrapolate='dt'")


@pytest.mark.parametrize("pulls", [np.full(12, 16.0), np.linspace(-20, 20, 12), np.arange(12) * 3])
def test_an_offset_or_a_trend_gets_no_error_scale(pulls):
    result = table(pulls[None] + np.random.default_rng(1).normal(size=12), 1)
    assert (result.verdict, "error_scale" in str(result)) == ("disagree", False)


def test_the_biased_observables_of_one_run_get_no_error_scale():
    data = {}
    for name, pull in ("density", 16), ("condensate", -23), ("polyakov", -27):
        data |= {name: exact_at(name, 1) + 0.001 * pull + 0.001j, f"{name}_err": 0.001}
    result = qcd1.validate(data, AT_ONE)
    assert (result.verdict, result.hints) == ("disagree", ())


def test_even_scatter_gets_error_scale():
    assert "error_scale=" in only_hint(table(5 * np.random.default_rng(1).normal(size=(3, 12)), 1))


def test_few_bins_and_one_ensemble_get_their_options():
    rows = next(r.rows for r in (few_bins(s, 0) for s in range(99)) if abs(r.rows[0].pull) > 5)
    data = [
        {"mu/T": row.model.mu_over_t, "name": row.quantity, "value": row.value, "err": row.error}
        for row in rows
    ]
    assert "bins=" in only_hint(qcd1.validate(data, POINT))
    assert "correlated=True" in only_hint(table(np.linspace(1.5, 3, 20)[None], 1))


@pytest.mark.parametrize(
    ("true", "typed", "words"),
    [("1/3", "0.333333", "from 1/3"), ("0.7", repr(float(np.float32(0.7))), "float32 from 0.7")],
)
def test_a_rounded_parameter_is_named(true, typed, words):
    data = {"mu/T": typed, "density": exact_at("density", true)}
    assert words in only_hint(qcd1.validate(data, POINT, tolerance=1e-10))


def test_a_forgotten_premultiplied_is_named():
    weight = np.exp(0.9j * correlated_noise(1, 9000, 0.2))
    data = {"density": weight * (DENSITY + 0.2 * correlated_noise(2, 9000, 0.2)), "weight": weight}
    assert "premultiplied=True" in only_hint(qcd1.validate(data, AT_ONE, chain=True))
    assert qcd1.validate(data, AT_ONE, chain=True, premultiplied=True)


def test_an_unthermalised_start_is_named():
    series = DENSITY + 0.1 * correlated_noise(1, (16, 1000), 0.3) - np.exp(-np.arange(1000) / 15)
    hint = only_hint(qcd1.validate({"density": series}, AT_ONE, chain=True))
    assert qcd1.validate({"density": series}, AT_ONE, chain=True, burn_in=hint.rpartition("=")[2])


def test_errors_in_doubt_get_no_slip():
    series = DENSITY / 3 + 0.01 * correlated_noise(1, 60, 0.9)
    result = qcd1.validate({"density": series}, AT_ONE, chain=True)
    assert (result.agrees, result.hints) == (False, ())


def test_a_history_is_drawn_as_trace_running_mean_and_histogram(tmp_path):
    series = DENSITY + correlated_noise(1, 500)
    result = qcd1.validate({"density": series}, AT_ONE, chain=True)
    trace, running, histogram = result.plot(tmp_path / "b.png").axes
    assert trace.lines[0].get_ydata() == pytest.approx(series)
    assert running.lines[0].get_ydata() == pytest.approx(np.cumsum(series) / np.arange(1, 501))
    assert running.lines[1].get_ydata()[0] == pytest.approx(DENSITY)
    assert histogram.patches[0].get_data().values.sum() == 500


def test_an_extrapolation_is_drawn_against_the_step(tmp_path):
    result = stepped(STEPS, extrapolate="dt")
    (panel,) = result.plot(tmp_path / "b.png").axes
    assert panel.get_xlabel() == "dt"
    assert panel.lines[0].get_xydata()[0] == pytest.approx([0, result.rows[0].value])
    assert panel.containers[0][0].get_xdata().tolist() == STEPS.tolist()
