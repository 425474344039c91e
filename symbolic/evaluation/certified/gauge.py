"""The factor exp(β₁ x + β₂/x), whose series has no end."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb, ctx

from qcd1.symbolic.evaluation.certified.arithmetic import Ball, whole_power
from qcd1.symbolic.evaluation.certified.couplings import has_complex_balls, product
from qcd1.symbolic.evaluation.certified.jets import highest_power
from qcd1.symbolic.integrals.toeplitz import Laurent

_LEAST_REACH = 40
_GUARD_BITS = 32
_MANY_PAIRS = 10**6
_FEW_SHARE = 0.05
"""A product of so many pairs of terms is summed by hand, if at most this share of them matters."""


class Gauged(NamedTuple):
    """Polynomials times the gauge factor, right as far as the sectors |b| ≤ `reach` need them.

    `rest` bounds the sum of all other sectors, even if each is weighted by (b/reach)^20.
    """

    factors: list[Laurent]
    reach: int
    rest: Ball


class _Diagonal(NamedTuple):
    """The products first[i] × second[i + `offset`], which add up to one coefficient.

    They are at most 2^`negligible`, except for the i in `kept`.
    """

    offset: int
    kept: list[int]
    negligible: float


def gauged(
    factors: Sequence[Laurent], betas: tuple[Ball, Ball], nc: int, group: str, shift: int = 0
) -> Gauged:
    """Multiply the terms of a series by the gauge factor, for rows shifted by up to `shift`."""
    if group == "SU":
        reach, rest = _truncation(factors, betas, nc, shift)
    else:
        reach, rest = 0, arb(0)
    edge = reach + nc + shift
    series = gauge_series(*betas, edge + highest_power(factors))
    products = []
    for f in factors:
        whole = _steep_product(f, series)
        if whole is None:
            whole = product(f, series)
        products.append(Laurent(-edge, [whole[j] + arb(0) for j in range(-edge, edge + 1)]))
    return Gauged(products, reach, rest)


def _truncation(
    factors: Sequence[Laurent], betas: tuple[Ball, Ball], nc: int, shift: int
) -> tuple[int, Ball]:
    """Return the last |b| that is summed, and a bound on all further sectors (see `Gauged`).

    The entries of the sectors beyond the reach fall as the gauge factor's coefficients do, and
    Hadamard's inequality bounds their determinants.
    """
    k, gauge_bound = negligible_coefficient(betas, nc)
    # A large shift makes the result tiny, and so needs a longer reach.
    further = min(shift, 2 * shift // nc)
    # The bound e^{2y} y^k/k! moves on from k to k + further.
    gauge_bound *= _larger_modulus(betas) ** further / arb(k + 1).rising(further)
    # Beyond this reach, every entry takes only gauge coefficients that lie further out still.
    reach = max(_LEAST_REACH, highest_power(factors) + nc + shift + k + further)
    factors_norm = sum(abs(coefficient) for f in factors for coefficient in f.coefficients)
    row_norm = arb(nc).sqrt() * factors_norm * gauge_bound
    # With each step in |b| the bound at least halves, and (b/reach)^20 gains e^{1/2} at most, since
    # reach ≥ 40. The geometric series for the two signs of b then add up to less than 16.
    return reach, 16 * row_norm**nc


def negligible_coefficient(betas: tuple[Ball, Ball], power: int = 1) -> tuple[int, Ball]:
    """Return a k at which a power of the coefficient is below the precision, and a bound on it.

    With y the larger |β|, the coefficients of x^±k are at most e^{2y} y^k/k!, which falls by half
    or more at each k ≥ 2y.
    """
    y = _larger_modulus(betas)
    k = 0
    bound = (2 * y).exp()
    while k < 2 * y + 1 or not bound**power < arb(2) ** -ctx.prec:
        k += 1
        bound *= y / k
    return k, bound


def _larger_modulus(betas: tuple[Ball, Ball]) -> Ball:
    return max(abs(beta).upper() for beta in betas)


def gauge_series(beta1: Ball, beta2: Ball, last: int) -> Laurent:
    """Return the coefficients β₁^j F_j of x^j and β₂^j F_j of x^−j, for j up to `last`.

    With p = β₁β₂, F_j = Σ_k p^k / (k! (j + k)!) obeys F_{j−1} = j F_j + p F_{j+1}. That recurrence
    is stable downwards.
    """
    p = beta1 * beta2
    bessel = {j: p.hypgeom_0f1(j + 1, regularized=True) for j in (last, last + 1)}
    for j in range(last, 0, -1):
        bessel[j - 1] = j * bessel[j] + p * bessel[j + 1]
    negative_powers = [whole_power(beta2, j) * bessel[j] for j in range(last, 0, -1)]
    other_powers = [whole_power(beta1, j) * bessel[j] for j in range(last + 1)]
    return Laurent(-last, negative_powers + other_powers)


def _steep_product(f: Laurent, series: Laurent) -> Laurent | None:
    """Return a product from the few terms that matter in each coefficient, if they are few.

    That is so at large μ, where flint would multiply all pairs one by one. The other terms are
    bounded by the exponents.
    """
    first = f.coefficients
    second = series.coefficients[::-1]
    if len(first) * len(second) < _MANY_PAIRS:
        return None
    if not all(coefficient.is_finite() for coefficient in (*first, *second)):
        return None
    diagonals = _sparse_diagonals(first, second)
    if diagonals is None:
        return None
    is_complex = has_complex_balls(f, series)
    coefficients = []
    for offset, kept, negligible in diagonals:
        total = arb(0)
        if kept:  # otherwise every term is exactly 0
            total = arb(0, len(first) * arb(2) ** int(negligible))
        if is_complex:
            total = acb(total, total)
        coefficients.append(sum((first[i] * second[i + offset] for i in kept), total))
    return Laurent(f.low + series.low, coefficients)


def _sparse_diagonals(first: Sequence[Ball], second: Sequence[Ball]) -> list[_Diagonal] | None:
    """Return the terms that matter in each coefficient, or None as soon as they are too many."""
    import numpy as np

    first_exponents = np.array([_exponent(x) for x in first])
    second_exponents = np.array([_exponent(x) for x in second])
    most_terms = _FEW_SHARE * (len(first) * len(second))
    diagonals = []
    term_count = 0
    for offset in range(len(second) - 1, -len(first), -1):
        start = max(0, -offset)
        stop = min(len(first), len(second) - offset)
        exponents = first_exponents[start:stop] + second_exponents[start + offset : stop + offset]
        negligible = exponents.max() - ctx.prec - _GUARD_BITS
        kept: list[int] = (start + np.flatnonzero(exponents > negligible)).tolist()
        diagonals.append(_Diagonal(offset, kept, negligible))
        term_count += len(kept)
        if term_count > most_terms:
            return None
    return diagonals


def _exponent(x: Ball) -> float:
    """Return e such that |x| ≤ 2^e. A ball that is not finite spoils its sums whatever its e."""
    if not x.is_finite():
        return 1
    mantissa, exponent = x.abs_upper().man_exp()
    if not mantissa:
        return -math.inf
    return int(exponent + mantissa.bit_length())


def row_exponents(f: Laurent, nc: int) -> Laurent:
    """Return e_m such that the norm of the row f_{m − j} is at most 2^e_m."""
    exponents = [_exponent(coefficient) for coefficient in f.coefficients]
    bounds = []
    for place in range(len(exponents)):
        row = exponents[max(0, place - nc + 1) : place + 1]
        bounds.append(max(row) + nc.bit_length())  # N times the largest entry
    return Laurent(f.low, bounds)
