"""The integrals of a weight's modulus: proven where its series converge, and else estimated."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from qcd1.model.weights.factors import Weight
from qcd1.symbolic.balls.arithmetic import Ball
from qcd1.symbolic.quenched import quadrature
from qcd1.symbolic.quenched.fourier import Fourier, by_series, has_series
from qcd1.symbolic.quenched.modulus import Modulus


class Measured(NamedTuple):
    """A ball. If it `is_estimated`, it rests on quadrature, and no precision would sharpen it."""

    ball: Ball
    is_estimated: bool


def measured(
    modulus: Modulus, measure: Callable[[Fourier], Ball], digits: int, shift: int = 0
) -> Measured:
    """Return some function of the integrals, whose characters move rows by up to `shift`."""
    if has_series(modulus, digits > quadrature.MOST_DIGITS):
        return Measured(measure(by_series(modulus, shift)), False)
    ball = quadrature.estimate(modulus, shift, measure, digits)
    return Measured(ball, ball.is_finite())


@lru_cache(maxsize=8)
def _estimates(weight: Weight, digits: int) -> list[Measured]:
    """Return the place for an estimate of Z_pq, which is needed again while Z is sharpened."""
    return []


def partition_function(modulus: Modulus, digits: int) -> Measured:
    """Return Z_pq."""
    known = _estimates(modulus.weight, digits)
    found = known[0] if known else measured(modulus, lambda own: own.terms[0], digits)
    known[:] = [found] if found.is_estimated else []
    return found
