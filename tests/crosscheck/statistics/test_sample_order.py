"""Histories that are no plain Markov chain: resampled, ordered, or decaying onto an attractor."""

import numpy as np
import pytest
from helpers import correlated_noise, is_standard_normal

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


@pytest.mark.parametrize("size", [1e-14, 8e-12, 1e-9])
@pytest.mark.parametrize("imaginary", [0, 1])
def test_a_dying_transient_in_an_exact_zero_is_no_failure(size, imaginary):
    density = decaying(size)
    if imaginary:
        density = density + 1j * correlated_noise(2, (50, 400))
    assert qcd1.validate({"density": density}, ONE, chain=True).agrees


def test_a_transient_beyond_the_tolerance_still_fails():
    assert qcd1.validate({"density": decaying(1e-6)}, ONE, chain=True).verdict == "disagree"
    strict = qcd1.validate({"density": decaying(1e-9)}, ONE, chain=True, tolerance=1e-12)
    assert strict.verdict == "disagree"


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
