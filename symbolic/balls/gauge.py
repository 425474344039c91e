"""The factor exp(β₁ x + β₂/x), whose series has no end."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, ctx

from qcd1.symbolic.balls.arithmetic import Ball, whole_power
from qcd1.symbolic.balls.couplings import product
from qcd1.symbolic.integrator import Laurent

_LEAST_REACH = 40


class Gauged(NamedTuple):
    """Polynomials times the gauge factor, right as far as the sectors |b| ≤ `reach` need them.

    `rest` bounds the sum of all other sectors, even if each is weighted by (b/reach)^20.
    """

    factors: list[Laurent]
    reach: int
    rest: Ball


def gauged(
    factors: Sequence[Laurent], betas: tuple[Ball, Ball], nc: int, group: str, shift: int = 0
) -> Gauged:
    """Multiply the terms of a series by the gauge factor, for rows shifted by up to `shift`.

    With y the larger |β|, the factor's k-th coefficient is at most e^{2y} y^k/k!, which falls by
    half or more at each k ≥ 2y. So do the entries of the sectors beyond the reach, and Hadamard's
    inequality bounds these. A large shift makes the result tiny, and so needs a longer reach.
    """
    degree = max(max(-f.low, f.high) for f in factors)
    reach, rest = 0, arb(0)
    if group == "SU":
        y = max(abs(beta).upper() for beta in betas)
        k, bound, beyond = 0, (2 * y).exp(), min(shift, 2 * shift // nc)
        while k < 2 * y + 1 or not bound**nc < arb(2) ** -ctx.prec:
            k += 1
            bound *= y / k
        bound *= y**beyond / arb(k + 1).rising(beyond)
        reach = max(_LEAST_REACH, degree + nc + shift + k + beyond)
        size = sum(abs(c) for f in factors for c in f.coefficients)
        rest = 16 * (arb(nc).sqrt() * size * bound) ** nc
    edge = reach + nc + shift
    series = _series(*betas, edge + degree)
    whole = (product(f, series) for f in factors)
    cut = [Laurent(-edge, [f[j] + arb(0) for j in range(-edge, edge + 1)]) for f in whole]
    return Gauged(cut, reach, rest)


def _series(beta1: Ball, beta2: Ball, last: int) -> Laurent:
    """Return the coefficients β^j F_j, where F_j = Σ_k (β₁β₂)^k / (k! (j + k)!)."""
    p = beta1 * beta2
    falling = [p.hypgeom_0f1(j + 1, regularized=True) for j in (last + 1, last)]
    for j in range(last, 0, -1):
        falling.append(j * falling[-1] + p * falling[-2])
    up, down = (
        [whole_power(beta, j) * own for j, own in enumerate(falling[:0:-1])]
        for beta in (beta1, beta2)
    )
    return Laurent(-last, down[:0:-1] + up)


def row_exponents(f: Laurent, nc: int) -> Laurent:
    """Return e_m such that the norm of the row f_{m − j} is at most 2^e_m."""
    exponents = []
    for c in f.coefficients:
        mantissa, exponent = c.abs_upper().man_exp() if c.is_finite() else (arb(1).man_exp())
        exponents.append(int(exponent + mantissa.bit_length()) if mantissa else -math.inf)
    spare = nc.bit_length()
    windows = (exponents[max(0, k - nc + 1) : k + 1] for k in range(len(exponents)))
    return Laurent(f.low, [max(window) + spare for window in windows])
