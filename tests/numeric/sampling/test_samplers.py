"""The paper's other samplers, each against the exact values."""

import numpy as np
import pytest

from qcd1 import crosscheck, numeric, symbolic
from qcd1.model import InputError, Model
from qcd1.numeric import Subset
from qcd1.numeric.sampling.paper import links

SHIFT = Subset.shift("pi/3", "-pi/3")


@pytest.mark.parametrize(
    ("nf", "nt", "subset", "algorithm", "samples"),
    [
        (24, 2, SHIFT, "diagonal", 10**6),
        (12, 2, Subset.shift("0.4", "pi/5"), "diagonal", 10**6),
        (12, 2, Subset.shift("pi/4", "pi/4"), "diagonal", 10**6),
        pytest.param(48, 2, Subset.grid(4), "diagonal", 10**5, marks=pytest.mark.slow),
        pytest.param(24, 2, "auto", "diagonal", 10**5, marks=pytest.mark.slow),
        (12, 2, Subset.none("phase"), "diagonal", 200_000),
        (12, 2, Subset.none("sign"), "diagonal", 200_000),
        (3, 2, Subset.none("phase"), "links", 10**5),
        (6, 2, "z3", "links", 10**5),
        pytest.param(6, 2, SHIFT, "links", 30_000, marks=pytest.mark.slow),
        (2, 2, "z3", "dirac", 30_000),
        pytest.param(3, 4, "z3", "dirac", 20_000, marks=pytest.mark.slow),
        pytest.param(1, 8, "z3", "dirac", 10_000, marks=pytest.mark.slow),
        (1, 16, Subset.none("sign"), "dirac", 3000),
        (2, 2, Subset.shift("pi/4", "pi/4"), "dirac", 5000),
    ],
    ids=str,
)
def test_a_sampler_agrees(nf, nt, subset, algorithm, samples):
    model = Model(nf, am=0.1, mu_over_t=1.4, nt=nt)
    result = crosscheck.check(model, samples=samples, subset=subset, algorithm=algorithm, digits=20)
    assert result.agrees, result
    assert result.runs[0]["density"].error < 0.05


@pytest.mark.parametrize(
    ("beta", "count"), [("-pi/5", 7), ("pi/5", 4), ("-2*pi/5", 4), ("-pi/10", 4)]
)
def test_six_rotations_reduce_to_three(beta, count):
    assert len(Subset.shift("pi/5", beta).shifts) == count


@pytest.mark.parametrize("subset", [Subset.shift("0.3", "pi/7"), Subset.grid(4), "none"], ids=str)
def test_any_subset_sums_to_the_exact_values(subset):
    model, names = Model(3, am=0.2, mu_over_t=0.6), ["Z", "condensate", "polyakov:2"]
    exact = symbolic.values(names, model, 60)
    for name, total in numeric.torus_sums(names, model, 60, subset).items():
        assert abs(total - exact[name].value) < 1e-50


def test_the_haar_generator():
    loops = links.haar_links(np.random.default_rng(1), 200_000)
    assert np.allclose(loops @ links.dagger(loops), np.eye(3))
    assert np.allclose(np.linalg.det(loops), 1)
    t = np.trace(loops, axis1=1, axis2=2)
    moments = [
        (t**k * t.conj() ** n, symbolic.trace_moment(k, n))
        for k in range(1, 5)
        for n in range(k + 1)
    ]
    for entry in loops.reshape(-1, 9).T:
        moments += [(entry, 0), (abs(entry) ** 2, 1 / 3), (abs(entry) ** 4, 1 / 6)]
    for samples, exact in moments:
        assert abs(samples.mean() - exact) < 4 * samples.std() / np.sqrt(len(samples))


@pytest.mark.parametrize("nt", [2, 4, 8, 14])
def test_the_dirac_matrix_reduces_to_three_by_three_and_is_gauge_invariant(nt):
    field, gauge = links.haar_links(np.random.default_rng(nt), 2, nt)
    am, amu = 0.3, 0.2
    matrix, by_mu = links.dirac_matrix(field, am, amu)
    loop, z = links.polyakov_loop(field), np.exp(nt * amu)
    reduced = 2 * np.cosh(nt * np.arcsinh(am)) * np.eye(3) + z * loop + links.dagger(loop) / z
    assert np.linalg.det(matrix) * 2.0 ** (3 * nt) == pytest.approx(np.linalg.det(reduced))  # (2.4)
    plus, minus = (links.dirac_matrix(field, am, amu + step)[0] for step in (1e-6, -1e-6))
    assert np.allclose((plus - minus) / 2e-6, by_mu)

    def invariants(gauge_field):
        dirac, slope = links.dirac_matrix(gauge_field, am, amu)
        inverse = np.linalg.inv(dirac)
        return np.linalg.slogdet(dirac)[0], inverse.trace(), (inverse @ slope).trace()

    transformed = gauge @ field @ links.dagger(np.roll(gauge, -1, axis=0))
    assert invariants(transformed) == pytest.approx(invariants(field))
    assert invariants(gauge @ field) != pytest.approx(invariants(field))


def test_hopping_and_boundary_terms_add_at_two_sites():
    first, second = field = links.haar_links(np.random.default_rng(2), 2)
    block = links.dirac_matrix(field, 0.0, 0.5)[0][:3, 3:]
    assert np.allclose(2 * block, np.exp(0.5) * first + np.exp(-0.5) * links.dagger(second))


def test_subsets_beat_single_links():
    model = Model(5, mu_over_t=1)
    errors = [
        numeric.simulate(model, ["density"], samples=200_000, seed=1, subset=subset)[
            "density"
        ].error
        for subset in (Subset.none("phase"), "z3", Subset.grid(4))
    ]
    assert errors[2] < min(errors[:2]) / 2


@pytest.mark.parametrize(
    ("algorithm", "samples"),
    [
        ("diagonal", 4000),
        pytest.param("diagonal", 20_000, marks=pytest.mark.slow),
        pytest.param("links", 20_000, marks=pytest.mark.slow),
    ],
)
def test_a_users_observables(algorithm, samples):
    model = Model(2, am=0.1, mu_over_t=0.8)
    observables = {
        "square": lambda p: np.trace(p @ p),
        "corner": lambda p: p[0, 0],  # not a class function
        "turned": lambda p: 1j * np.trace(p),
    }
    run = numeric.simulate(
        model, ["polyakov:2"], samples=samples, seed=1, observables=observables, algorithm=algorithm
    )
    loop = float(symbolic.value("polyakov", model))
    assert run["square"].value == pytest.approx(run["polyakov:2"].value, rel=1e-12)
    assert run["square"].imag is None
    assert abs(run["corner"].value - loop / 3) < 4 * run["corner"].error < 0.05
    assert abs(run["turned"].imag.value - loop) < 4 * run["turned"].imag.error < 0.1
    assert [row.quantity for row in crosscheck.compare(run).rows] == ["polyakov:2"]


@pytest.mark.parametrize(
    "observables",
    [{"matrix": lambda p: p}, {"nan": lambda p: float("nan")}, {"density": np.trace}, {"x": 1}],
)
def test_bad_observables_are_refused_by_name(observables):
    with pytest.raises(InputError, match=next(iter(observables))):
        numeric.simulate(Model(1), samples=100, observables=observables)
