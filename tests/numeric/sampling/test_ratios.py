"""One part of a complex ratio can have a linearised error of nearly zero."""

import numpy as np
import pytest
from scipy import stats

import qcd1
from qcd1.numeric.sampling.ratios import part_error

NEAR_A_ZERO_OF_Z = qcd1.Model(100, am=0.1, mu_over_t="0.1+1.047i")


@pytest.mark.parametrize(("rate", "excess"), [(1e-3, 1.02), (1e-5, 2.2)])
def test_the_false_alarm_rate_holds_for_any_slope(rate, excess):
    """The deviation slope·x + x² is measured with the slope at x, for a standard normal x."""
    x, step = np.linspace(-9, 9, 9001, retstep=True)
    chances, limit = stats.norm.pdf(x) * step, stats.norm.isf(rate / 2)
    second_order = part_error(0, 1, phase_error=1)
    for slope in np.linspace(0, 80, 161):
        pulls = (slope * x + x**2) / np.hypot(slope + 2 * x, second_order)
        assert chances[abs(pulls) > limit].sum() < excess * rate


def test_the_run_whose_pull_was_seven_agrees_however_it_is_judged(tmp_path):
    run = qcd1.simulate(NEAR_A_ZERO_OF_Z, ["antipolyakov"], samples=2e4, seed=1, history=True)
    error = run["antipolyakov"].imag.error
    assert qcd1.crosscheck.compare(run).agrees

    steps = run.history["antipolyakov"]
    raw = {"antipolyakov": steps.numerator, "weight": steps.denominator}
    raw = {name: np.array([chain[:156] for chain in chains]) for name, chains in raw.items()}
    qcd1.crosscheck.save_chains(run, tmp_path / "chains.npz")
    for found in (
        qcd1.validate(raw, NEAR_A_ZERO_OF_Z, chain=True, premultiplied=True),
        qcd1.validate(tmp_path / "chains.npz", chain=True),
    ):
        assert found.agrees
        assert [row.error for row in found.rows if row.imag] == [pytest.approx(error, rel=0.2)]


def test_a_users_history_agrees_where_the_linearised_error_of_one_part_vanishes():
    """The ratio is a + b/⟨w⟩, and ⟨w⟩ lies 2.5 errors off, where Re has no slope."""
    noise = np.random.default_rng(0).normal(size=2000)
    weights = 1 + 2j * (noise - noise.mean() + 2.5 / np.sqrt(2000))
    b = np.exp(2j * np.angle(weights.mean()))
    a = float(qcd1.value("density", nf=1, mu_over_t=1)) - b
    history = {"density": a * weights + b, "weight": weights}
    found = qcd1.validate(history, nf=1, mu_over_t=1, chain=True, premultiplied=True)
    assert found.agrees
    assert max(abs(row.pull) for row in found.rows) < 3


@pytest.mark.slow
def test_false_alarms_near_a_zero_of_z():
    runs = (qcd1.simulate(NEAR_A_ZERO_OF_Z, samples=2e4, seed=seed) for seed in range(600))
    alarms = sum(qcd1.crosscheck.compare(run).verdict == "disagree" for run in runs)
    assert alarms <= stats.binom.isf(0.01, 600, 1e-3)
