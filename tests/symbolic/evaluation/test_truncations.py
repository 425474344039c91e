"""The bounds on what a series leaves out. They hide below the rounding, unless it is cut short."""

from types import SimpleNamespace

import numpy as np
import pytest

import qcd1
from qcd1 import Model
from qcd1.model.quantities import Quantity
from qcd1.symbolic.evaluation.arrays import integrals
from qcd1.symbolic.evaluation.arrays.approximations import approximate
from qcd1.symbolic.evaluation.arrays.points import Points
from qcd1.symbolic.evaluation.certified import approximants
from qcd1.symbolic.evaluation.certified.arithmetic import precision
from qcd1.symbolic.evaluation.quenched import fourier
from qcd1.symbolic.evaluation.quenched.modulus import Change, Modulus


@pytest.mark.parametrize("name", ["Z", "polyakov"])
@pytest.mark.parametrize("nc", [2, 3])
def test_the_error_of_an_array_covers_the_sectors_that_are_left_out(monkeypatch, name, nc):
    betas = [0.2, 0.25, 0.3]
    exact = [float(qcd1.value(name, nf=0, nc=nc, beta1=beta, beta2=0.1)) for beta in betas]
    monkeypatch.setattr(integrals, "_TAIL_IN_ROUNDINGS", 1e12)
    points = Points.of({"nf": 0, "nc": nc, "beta1": betas, "beta2": 0.1})
    values, errors = approximate(Quantity.parse(name), points, tolerance=0.1)
    deviations = abs(values / np.array(exact) - 1)
    assert (deviations > 1e-12).all()
    assert (deviations <= errors).all()
    assert (errors < 0.1).all()


def integrals_of_the_modulus(nc, group):
    """Return the balls of Z_pq, and of the integral with tr P."""
    model = Model(1, am=0.5, mu_over_t=0.3, nc=nc, group=group)
    series = fourier.by_series(Modulus(model.weight, Change()), shift=1)
    return series.z_series[0], series.character((*range(nc - 1), nc))


def assert_short_balls_hold(short_balls, full_balls):
    for short, full in zip(short_balls, full_balls, strict=True):
        assert abs(short.mid() - full) > 1e-45  # far above the rounding
        assert short.contains(full)
        assert short.rad() < 0.1 * abs(full)


@pytest.mark.parametrize(("nc", "group"), [(1, "U"), (2, "U"), (3, "SU")])
def test_a_ball_of_the_modulus_covers_the_terms_that_are_left_out(monkeypatch, nc, group):
    with precision(200):
        full = integrals_of_the_modulus(nc, group)
        monkeypatch.setattr(approximants, "binomial_length", lambda gap, power: 12)
        assert_short_balls_hold(integrals_of_the_modulus(nc, group), full)


def test_a_ball_of_the_modulus_covers_the_sectors_that_are_left_out(monkeypatch):
    with precision(200):
        full = integrals_of_the_modulus(3, "SU")
        monkeypatch.setattr(fourier, "ctx", SimpleNamespace(prec=24))
        assert_short_balls_hold(integrals_of_the_modulus(3, "SU"), full)
