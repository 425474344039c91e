"""The factor exp(β₁ x + β₂/x), whose series has no end."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb, ctx

from qcd1.symbolic.evaluation.certified.arithmetic import Ball, whole_power
from qcd1.symbolic.evaluation.certified.couplings import product
from qcd1.symbolic.integrals.toeplitz import Laurent

_LEAST_REACH = 40
_GUARD_BITS = 32
_MANY_PAIRS, _FEW = 10**6, 0.05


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
    series = gauge_series(*betas, edge + degree)
    whole = (_steep_product(f, series) or product(f, series) for f in factors)
    cut = [Laurent(-edge, [f[j] + arb(0) for j in range(-edge, edge + 1)]) for f in whole]
    return Gauged(cut, reach, rest)


def gauge_series(beta1: Ball, beta2: Ball, last: int) -> Laurent:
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


def _steep_product(f: Laurent, series: Laurent) -> Laurent | None:
    """Return a product from the few terms that matter in each coefficient, if they are few.

    That is so at large μ, where flint would multiply all pairs one by one. The other terms are
    bounded by the exponents.
    """
    first, second = f.coefficients, series.coefficients[::-1]
    pairs = len(first) * len(second)
    if pairs < _MANY_PAIRS or not all(c.is_finite() for c in (*first, *second)):
        return None
    import numpy as np

    first_sizes, second_sizes = (np.array([_exponent(c) for c in own]) for own in (first, second))
    plans, kept = [], 0
    for offset in range(len(second) - 1, -len(first), -1):  # first[i] meets second[i + offset]
        low, high = max(0, -offset), min(len(first), len(second) - offset)
        sizes = first_sizes[low:high] + second_sizes[low + offset : high + offset]
        least = sizes.max() - ctx.prec - _GUARD_BITS
        places: list[int] = (low + np.flatnonzero(sizes > least)).tolist()
        plans.append((offset, places, least))
        kept += len(places)
        if kept > _FEW * pairs:
            return None
    is_complex = any(type(c) is acb for c in (*first, *second))
    coefficients = []
    for offset, places, least in plans:
        rest = arb(0, len(first) * arb(2) ** int(least)) if places else arb(0)
        start = acb(rest, rest) if is_complex else rest
        coefficients.append(sum((first[i] * second[i + offset] for i in places), start))
    return Laurent(f.low + series.low, coefficients)


def _exponent(c: Ball) -> float:
    """Return e such that |c| ≤ 2^e."""
    mantissa, exponent = c.abs_upper().man_exp() if c.is_finite() else (arb(1).man_exp())
    return int(exponent + mantissa.bit_length()) if mantissa else -math.inf


def row_exponents(f: Laurent, nc: int) -> Laurent:
    """Return e_m such that the norm of the row f_{m − j} is at most 2^e_m."""
    exponents = [_exponent(c) for c in f.coefficients]
    spare = nc.bit_length()
    windows = (exponents[max(0, k - nc + 1) : k + 1] for k in range(len(exponents)))
    return Laurent(f.low, [max(window) + spare for window in windows])
