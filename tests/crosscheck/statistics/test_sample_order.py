"""Histories that are no plain Markov chain: resampled, ordered, or decaying onto an attractor."""

import numpy as np
import pytest
from helpers import correlated_noise, is_standard_normal
from scipy import signal

import qcd1
from qcd1 import Model
from qcd1.crosscheck.statistics.gamma import Error
from qcd1.crosscheck.statistics.order import is_ordered
from qcd1.crosscheck.statistics.repeats import find_repeats, with_repeats

ONE = Model(1)  # where ⟨tr P⟩ = 5/6 and the density vanishes
SUITE = qcd1.suite()


def resampled(problem, seed, count=4000):
    generator = np.random.default_rng(seed)
    angles = generator.uniform(-np.pi, np.pi, (count, problem.target.dim))
    log_weight = problem.target.log_weight(angles)
    modulus = np.exp(log_weight.real - log_weight.real.max())
    drawn = generator.choice(count, count, p=modulus / modulus.sum())
    return {"angles": angles[drawn], "weight": np.exp(1j * log_weight.imag[drawn])}


@pytest.mark.slow
def test_resampled_configurations_get_honest_errors():
    problem = SUITE["su3-nf12"]
    results = [qcd1.validate(resampled(problem, s), problem.model, chain=True) for s in range(40)]
    assert {result.verdict for result in results} == {"agree"}
    assert "as after resampling" in results[0].warnings[0]
    pulls = [row.pull for result in results for row in result.rows if row.name == "density"]
    assert is_standard_normal(pulls)


@pytest.mark.parametrize("decimals", [6, 16])
def test_copies_count_as_one_sample(decimals):
    points = np.random.default_rng(1).normal(size=1000).round(decimals)
    shuffled = np.random.default_rng(2).permutation(points.repeat(9))
    (row,) = qcd1.validate({"n": shuffled}, ONE, chain=True).rows
    assert row.error == pytest.approx(points.std() / np.sqrt(1000), rel=0.03)


UNIFORM = np.random.default_rng(1).uniform(-np.pi, np.pi, 30_000)


@pytest.mark.parametrize(
    "values",
    [
        UNIFORM.repeat(3),
        np.sign(UNIFORM),
        np.minimum(UNIFORM, 1),
        np.minimum(UNIFORM, 1).round(5),
        np.rint(8 * UNIFORM) / 3,
        np.cos(UNIFORM).round(4),
        np.array([float(f"{x:.4g}") for x in np.cos(UNIFORM[:2000])]),
        np.cos(UNIFORM.round(4)),
        np.cos(np.rint(UNIFORM * 32 / np.pi) * np.pi / 32),
    ],
    ids=[
        "rejections",
        "signs",
        "a limit",
        "a rounded limit",
        "counts",
        "decimals",
        "digits",
        "rounded angles",
        "a grid",
    ],
)
def test_values_that_coincide_for_another_reason_are_no_copies(values):
    assert find_repeats(values) is None


@pytest.mark.parametrize(("copies", "is_found"), [(99, False), (100, True)])
def test_copies_count_from_one_value_in_a_hundred(copies, is_found):
    values = np.concatenate([UNIFORM[:10_000], UNIFORM[:copies]])
    assert (find_repeats(values) is not None) == is_found


@pytest.mark.parametrize(("side", "is_widened"), [(0.99, False), (1.01, True)])
def test_copies_must_add_five_per_cent_to_the_error(side, is_widened):
    values = np.tile(UNIFORM[:500], 2)
    covariance = values @ values / 1000**2
    error = Error(np.sqrt(covariance / (1.05**2 - 1)) / side, 300, 0.5)
    assert (with_repeats(error, values, find_repeats(values)) != error) == is_widened


@pytest.mark.parametrize(("distinct", "is_found"), [(5, False), (6, True)])
def test_copies_need_six_different_values(distinct, is_found):
    assert (find_repeats(np.tile(3.0 ** np.arange(distinct), 50)) is not None) == is_found


@pytest.mark.parametrize(("ratio", "is_found"), [(1.49, False), (1.51, True)])
def test_copies_need_uneven_gaps(ratio, is_found):
    values = np.cumsum([1, ratio] * 50)
    assert (find_repeats(np.tile(values, 2)) is not None) == is_found


@pytest.mark.parametrize(("equal_gaps", "is_found"), [(11, True), (12, False)])
def test_copies_allow_one_equal_gap_in_ten(equal_gaps, is_found):
    gaps = [2.0] * (equal_gaps + 1) + [1.0, 3.0] * 50
    assert (find_repeats(np.tile(np.cumsum([0, *gaps[:101]]), 2)) is not None) == is_found


@pytest.mark.slow
def test_wrong_draws_from_a_finite_set_do_not_pass_as_copies():
    wrong, right = (Model(2, am=am, mu_over_t=1) for am in (0.2, 0.1))
    angles = (np.random.default_rng(1).integers(24, size=(100_000, 2)) + 0.3) * 2 * np.pi / 24
    run = {"angles": angles, "log_weight": qcd1.target(wrong).log_weight(angles)}
    result = qcd1.validate(run, right, chain=True)
    assert result.verdict == "inconclusive"
    assert "count as copies" in result.summary


def test_resampling_that_leaves_few_survivors_does_not_disagree():
    survivors = np.random.default_rng(1).normal(5 / 6, 0.3, 9)
    loop = np.random.default_rng(2).choice(survivors, 3000)
    result = qcd1.validate({"P": loop}, ONE, chain=True)
    assert result.verdict == "inconclusive"
    assert "the start" not in result.text()


def stratified(problem, strata, rows=10_000):
    dim = problem.target.dim
    cells = np.indices([strata] * dim).reshape(dim, -1).T.repeat(rows // strata**dim, axis=0)
    angles = 2 * np.pi * (cells + np.random.default_rng(1).random(cells.shape)) / strata - np.pi
    return {"angles": angles, "log_weight": problem.target.log_weight(angles)}


@pytest.mark.parametrize("name", ["su3-mild", "u1-link-mild", "su2-complex-beta"])
@pytest.mark.parametrize("strata", [5, 20, 100])
def test_ordered_points_are_recognised_and_the_advice_helps(name, strata):
    points = stratified(SUITE[name], strata)
    row = qcd1.score(lambda _: points, name)[name]
    assert row.verdict == "inconclusive"
    assert "shuffle them" in row.hint
    assert "run longer" not in row.validation.text()
    order = np.random.default_rng(2).permutation(len(points["angles"]))
    assert qcd1.score(lambda _: {key: cells[order] for key, cells in points.items()}, name)


@pytest.mark.parametrize("strata", [4, 8, 16])
def test_wrong_points_in_strata_of_one_angle_do_not_agree(strata):
    fractions = np.random.default_rng(1).random((6400, 2))
    fractions[:, 0] = (np.arange(strata).repeat(6400 // strata) + fractions[:, 0]) / strata
    angles = 2 * np.pi * fractions - np.pi
    target = qcd1.target(nf=2, am=0.1, mu_over_t=1.1)
    run = {"n": target.measure("density", angles), "log_weight": target.log_weight(angles)}
    result = qcd1.validate(run, Model(2, am=0.1, mu_over_t=1), chain=True)
    assert result.verdict == "inconclusive"
    assert "shuffle them" in result.summary


def test_no_slow_chain_and_no_transient_is_taken_for_ordered():
    for seed in range(30):
        assert not is_ordered(correlated_noise(seed, 3000, 0.995))
        assert not is_ordered(np.random.default_rng(seed).normal(size=300).cumsum())
    assert not is_ordered(np.exp(-np.linspace(0, 8, 3000)))


def decaying(size):
    """Return replicas of a vanishing density, each with its own remnant of the start."""
    amplitudes = size * np.random.default_rng(1).uniform(0, 2, (50, 1))
    scatter = 1 + 0.05 * correlated_noise(1, (50, 400), 0)
    return amplitudes * np.exp(-np.linspace(0, 0.5, 400)) * scatter


@pytest.mark.parametrize("size", [1e-14, 8e-12, 1e-10])
@pytest.mark.parametrize("imaginary", [0, 1])
def test_a_dying_transient_in_an_exact_zero_is_no_failure(size, imaginary):
    density = decaying(size)
    if imaginary:
        density = density + 1j * correlated_noise(2, (50, 400))
    assert qcd1.validate({"density": density}, ONE, chain=True).agrees


def test_a_transient_beyond_the_tolerance_still_fails():
    assert qcd1.validate({"density": decaying(1e-6)}, ONE, chain=True).verdict == "disagree"
    strict = qcd1.validate({"density": decaying(1e-10)}, ONE, chain=True, tolerance=1e-12)
    assert strict.verdict == "disagree"


def test_an_error_never_lets_a_value_pass_that_fails_without_one():
    for estimate in {"density": 0.011}, {"density": 0.011, "err": 1e-9}:
        assert qcd1.validate(estimate, ONE, tolerance=0.01).verdict == "disagree"


@pytest.mark.parametrize(("value", "verdict"), [(3.2e-10, "agree"), (3.4e-10, "disagree")])
def test_the_least_error_of_an_exact_zero(value, verdict):
    assert qcd1.validate({"density": value, "err": 1e-13}, ONE).verdict == verdict


@pytest.mark.parametrize("replicas", [1, 4, 64])
def test_a_cold_start_that_hides_a_bias_is_found_in_any_number_of_replicas(replicas):
    start = np.exp(-np.arange(4000) / 100)
    loop = 5 / 6 - 0.025 + start + 0.1 * correlated_noise(1, (replicas, 4000), 0)
    assert "the start of the history" in qcd1.validate({"P": loop}, ONE, chain=True).summary


def test_a_runaway_in_a_smooth_chain_is_still_named():
    noise = np.random.default_rng(1).normal(size=3000)
    loop = 5 / 6 + 0.001 * signal.lfilter([1], [1, -1.9, 0.91], noise)
    loop[1500:1540] += 30 * np.hanning(40)
    assert "a few rows make" in qcd1.validate({"P": loop}, ONE, chain=True).summary


def test_replicas_that_differ_by_the_rounding_of_their_terms_do_not_contradict_each_other():
    offsets = 3e-12 * np.random.default_rng(1).normal(size=(50, 1))
    offsets = offsets + 1e-13 * correlated_noise(3, (50, 400))
    loop = 5 / 6 + offsets + 100j * correlated_noise(2, (50, 400))
    assert qcd1.validate({"P": loop}, ONE, chain=True).findings == ()
    assert qcd1.validate({"P": loop.real}, ONE, chain=True).findings  # from smaller terms


def test_a_run_that_still_approaches_the_exact_value_is_told_so():
    loop = 5 / 6 + np.linspace(0.1, 0.03, 400) + 0.1 * correlated_noise(1, (200, 400), 0)
    (hint,) = qcd1.validate({"P": loop}, ONE, chain=True).hints
    assert "may not be thermalised" in hint
    stationary = 5 / 6 + 0.06 + 0.1 * correlated_noise(1, (200, 400), 0)
    assert qcd1.validate({"P": stationary}, ONE, chain=True).hints == ()
