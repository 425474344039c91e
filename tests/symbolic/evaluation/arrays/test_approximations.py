"""Every error bound must hold against the balls, and be good enough at most points."""

import mpmath
import numpy as np
import pytest
from flint import arb

import qcd1
from qcd1.model.quantities import Quantity
from qcd1.symbolic.evaluation.arrays import approximations
from qcd1.symbolic.evaluation.arrays.approximations import TOLERANCE, approximate
from qcd1.symbolic.evaluation.arrays.points import Points
from qcd1.symbolic.evaluation.mu_sweeps import doubles
from qcd1.symbolic.evaluation.mu_sweeps.ratios import Ratio
from qcd1.symbolic.integrals.toeplitz import Laurent

pytestmark = pytest.mark.skipif(
    len(approximations._PRECISIONS) == 1, reason="the shares below need long doubles"
)

MU = np.array([1000, -1000, 1e-9, -1e-200, 700, 40.3, -3.1, -0.4, 0.01, 0.7, 1.3, 2.9])
SOME = np.array([1e-7, 0.03, 0.4, 0.9, 1.7, 2.6])
LOOPS = ["Z", "polyakov", "polyakov:-2", "polyakov_susceptibility", "im(tr(P^2)) + tr(P)^2"]
MEANS = [*LOOPS, "density", "cumulant:3"]
MASSES = ["condensate", "condensate:1", "chiral_susceptibility"]
ZERO_OF_Z = np.arccosh(2) / 3 + np.pi / 3 * 1j
CASES = [
    ({"nf": 2, "am": 0.1, "mu_over_t": MU}, [*MEANS, *MASSES, "phase_pq", "Z:1"]),
    ({"nf": 3, "mu_over_t": MU}, [*MASSES, "Z_pq", "phase_pq"]),
    ({"nf": 12, "muc_over_t": 40, "mu_over_t": MU}, [*MEANS, *MASSES]),
    ({"nf": 200, "am": 0.1, "mu_over_t": MU}, ["density", "polyakov"]),
    pytest.param(
        {"nf": 1, "am": 0.1, "beta": 1, "mu_over_t": MU}, [*MEANS, *MASSES], marks=pytest.mark.slow
    ),
    ({"nf": 1, "am": 0.1, "beta": 1, "mu_over_t": MU[5:]}, [*MEANS, *MASSES]),
    ({"nf": 2, "am": SOME, "amu": 0.2, "nt": 6}, [*MEANS, *MASSES, "phase_pq", "Z:1", "A*tr(P)"]),
    ({"nf": 48, "am": SOME, "mu_over_t": 1}, ["Z", "polyakov", "density"]),
    ({"nf": 3, "nc": 6, "kappa": SOME, "mu_over_t": 1}, ["polyakov", "density", "condensate"]),
    ({"nf": 2, "mass_term": 2 + SOME, "beta": "1+i", "mu_over_t": 1}, [*MASSES, "Z_pq"]),
    ({"nf": 1, "mass_term": 2j * SOME - 1, "beta1": "1+2i", "nc": 2, "amu": 0.3}, MEANS),
    ({"nf": 0, "beta": 60 * SOME}, ["Z", "polyakov"]),
    ({"nf": 0, "beta": -30 * SOME}, ["Z", "polyakov"]),
    ({"nf": 0, "beta": (1 + 8j) * SOME}, LOOPS),
    ({"nf": 0, "nc": 1, "group": "U", "beta": 2.404825557695j + SOME**4}, ["Z", "polyakov"]),
    ({"nf": 1, "mu_over_t": ZERO_OF_Z + SOME**3}, ["Z", "density"]),
    ({"nf": 2, "am": 0.3, "group": "U", "nc": 2, "mu_over_t": MU}, ["polyakov", "condensate"]),
    ({"nf": 2, "group": "U", "beta": 1, "mu_over_t": 40 * SOME}, ["polyakov", "antipolyakov"]),
    ({"nf": 2, "h": SOME, "hbar": -0.3, "beta2": SOME[::-1]}, MEANS),
    ({"flavours": ["am=0.4", "-"], "am": SOME, "amu": 1}, ["density:2", "condensate:1", "Z:1"]),
    ({"model": "polyakov-chain", "beta": 1, "kappa": 0.3, "mu": SOME}, MEANS),
    ({"model": "u1-link", "beta": SOME, "kappa": 2, "mu": 1}, MEANS),
    ({"model": "su3-link", "beta": 1, "kappa": SOME, "mu": "1/3"}, MEANS),
    ({"model": "heavy-dense", "kappa": SOME / 5, "nt": 4, "mu": 1}, [*MEANS, "phase_pq"]),
]


@pytest.mark.parametrize(("arguments", "names"), CASES, ids=range(len(CASES)))
def test_the_bound_of_every_method_holds(arguments, names):
    points = Points.of(arguments)
    for name in names:
        quantity = Quantity.parse(name)
        exact = [
            qcd1.value(name, digits=22, **points.arguments(k)).value for k in range(len(points))
        ]
        for method in approximations._methods(quantity, points):
            for _, values, errors in method(quantity, points.extreme_models[-1], points):
                for value, error, known in zip(values, errors, exact, strict=True):
                    if error == 0:
                        assert value == complex(known), name
                    elif error < 0.1:
                        with mpmath.workdps(30):
                            assert abs(value - known) <= 1.0001 * error * abs(known), name
        values, errors = approximate(quantity, points)
        is_good = errors <= TOLERANCE
        assert is_good.mean() >= 0.5, name
        np.testing.assert_allclose(values[is_good], np.array(exact, complex)[is_good], 1e-12)


def test_a_sum_that_cancels_has_a_large_bound():
    one, mu = Laurent(0, [arb(1)]), np.array([1e-9, 1.0])
    values, errors = doubles.evaluate(Ratio(Laurent(0, [arb(-1), arb(1)]), one, 1), mu)
    assert errors[0] > TOLERANCE > errors[1]
    assert values[1] == pytest.approx(np.e - 1, rel=1e-15)
    assert doubles.evaluate(Ratio(Laurent(0, [arb(1, 1e-11)]), one, 1), mu)[1].min() > 1e-11


def test_a_coupling_of_zero_does_not_spoil_its_row():
    points = Points.of({"model": "su3-link", "beta": [[0], [1]], "kappa": [0, 0.1, 0.2], "mu": 1})
    assert (approximate(Quantity.parse("Z"), points).errors <= TOLERANCE).all()


@pytest.mark.parametrize("most", [1, 4, 7, 25, 1000])
def test_blocks_cover_the_points_in_order(most):
    points = Points.of({"am": np.arange(3)[:, None, None], "beta": np.arange(20).reshape(4, 5)})
    seen = []
    for places, block in points.blocks(most):
        assert places.start == len(seen)
        assert len(block) <= most
        seen += [block.arguments(k) for k in range(len(block))]
    assert seen == [points.arguments(k) for k in range(60)]
