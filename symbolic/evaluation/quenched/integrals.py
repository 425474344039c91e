"""The integrals of a weight's modulus: proven where its series converge, and else estimated."""

from collections.abc import Callable
from typing import NamedTuple

from qcd1.model.weights.factors import Weight
from qcd1.symbolic.evaluation.certified.arithmetic import Ball
from qcd1.symbolic.evaluation.quenched import quadrature
from qcd1.symbolic.evaluation.quenched.fourier import Fourier, by_series, has_series
from qcd1.symbolic.evaluation.quenched.modulus import Modulus


class Measured(NamedTuple):
    """A ball. If it `is_estimated`, it rests on quadrature, and no precision would sharpen it."""

    ball: Ball
    is_estimated: bool


_last_estimate: dict[tuple[Weight, int], Measured] = {}


def measured(
    modulus: Modulus, measure: Callable[[Fourier], Ball], digits: int, shift: int = 0
) -> Measured:
    """Return some function of the integrals, whose characters move rows by up to `shift`."""
    if has_series(modulus, digits > quadrature.MOST_DIGITS):
        return Measured(measure(by_series(modulus, shift)), False)
    ball = quadrature.estimate(modulus, shift, measure, digits)
    return Measured(ball, ball.is_finite())


def partition_function(modulus: Modulus, digits: int) -> Measured:
    """Return Z_pq. The last estimate is kept, since it is needed again while Z is sharpened."""
    key = modulus.weight, digits
    z_pq = _last_estimate.get(key) or measured(modulus, lambda fourier: fourier.terms[0], digits)
    if z_pq.is_estimated:
        _last_estimate.clear()
        _last_estimate[key] = z_pq
    return z_pq
