import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from qcd1.model.exact import Complex
from qcd1.symbolic.evaluation.arrays.discs import Discs, nearest

DOUBLE = np.dtype(float)
FUNCTIONS = {"exp": mpmath.exp, "sinh": mpmath.sinh, "arsinh": mpmath.asinh, "sqrt": mpmath.sqrt}


def discs_and_members(seed, is_complex, width):
    """Return some discs, and a number on the edge of each."""
    rng = np.random.default_rng(seed)
    mid, turn = rng.uniform(0.1, 9, 200), rng.choice([-1, 1], 200)
    if is_complex:
        mid, turn = mid * np.exp(7j * rng.random(200)), np.exp(7j * rng.random(200)) * (1 - 1e-15)
    error = width * abs(mid)
    members = [
        mpmath.mpmathify(x) + mpmath.mpmathify(d) for x, d in zip(mid, error * turn, strict=True)
    ]
    return Discs.nearest_to(mid, DOUBLE, is_exact=True).widened(error), members


def assert_encloses(discs, numbers, width):
    pairs = zip(discs.mid.tolist(), numbers, strict=True)
    misses = np.array([float(abs(mid - x)) for mid, x in pairs]) / discs.radius
    assert misses.max() <= 1 + 1e-12
    assert misses.max() > (0.5 if width else 0.03)


@pytest.mark.parametrize("width", [0, 1e-13, 0.01])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("step", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic_encloses_tightly(step, is_complex, width):
    with mpmath.workdps(40):
        (x, xs), (y, ys) = (discs_and_members(seed, is_complex, width) for seed in (1, 2))
        assert_encloses(step(x, y), map(step, xs, ys), width)


@pytest.mark.parametrize("width", [0, 1e-13, 0.01])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_enclose_tightly(name, width):
    with mpmath.workdps(40):
        x, xs = discs_and_members(3, False, width)
        assert_encloses(getattr(x, name)(), map(FUNCTIONS[name], xs), width)


def test_what_cannot_be_bounded_has_no_finite_radius():
    x = Discs.nearest_to(np.array([1e-200, 1e200]), DOUBLE)
    with np.errstate(all="ignore"):
        square = x * x
        assert square.radius[0] > 0
        assert not np.isfinite(square.radius[1])
        assert not np.isfinite((x / (x - x)).radius).any()


def test_exact_numbers_are_rounded_once():
    assert nearest(Complex(Fraction(1, 10), Fraction(-1, 3)), DOUBLE) == complex(0.1, -1 / 3)
    assert nearest(Complex(Fraction(10**300 + 1)), DOUBLE) == 1e300


@pytest.mark.parametrize("mid", [np.float64, np.longdouble, np.complex128])
def test_a_divisor_that_overflows_bounds_nothing(mid):
    x, y = (Discs.nearest_to(np.array([number], mid), DOUBLE) for number in (2e154, 1e308))
    with np.errstate(all="ignore"):
        assert not np.isfinite((y / (x * x)).radius).any()
        assert not np.isfinite((y / y).radius).any()
