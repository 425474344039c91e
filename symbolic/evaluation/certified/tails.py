"""Weights with infinitely many coefficients: |det D|^N_f at odd N_f, and det^N_f D e^{iN_f θ}.

Up to a constant and a power of x, each is a product of one or two factors
(1 + bx)^α (1 + b/x)^β with 0 < b ≤ 1. Parseval's identity bounds what a truncation leaves out.
docs/methods.md has the derivation.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from qcd1.model import Model
from qcd1.symbolic.evaluation.certified.arithmetic import (
    Ball,
    Enclosure,
    ball,
    bits_for,
    critical_potential,
    precision,
)
from qcd1.symbolic.integrals.toeplitz import NC, Laurent, sector

_ASSURED_BITS = bits_for(18)
_EASY_SECTORS = 2**12
_MOST_SECTORS = 2**15
_BUDGET = 2**26
"""The largest product of sectors and bits that is spent on digits beyond the assured ones."""


class _Factor(NamedTuple):
    """(1 + bx)^α (1 + b/x)^β with b = e^{−gap}. α + β is whole."""

    gap: Ball
    alpha: Fraction
    beta: Fraction

    def modulus(self) -> arb_poly:
        """Return (1 + bx)^{α + β}, whose modulus on the circle, and so whose norm, is the same."""
        return arb_poly([1, (-self.gap).exp()]) ** int(self.alpha + self.beta)


def phase_integral(model: Model, turns: int) -> Enclosure:
    """Return ∫dP |det D|^N_f e^{i turns N_f θ}, to the current precision if work allows."""
    bits = ctx.prec
    _, factors = _factorised(model, turns)
    gap = min(float(factor.gap) for factor in factors)
    # Far sectors fall as e^{−N gap |b|}.
    reach = 2 * model.nf + 8 + bits * math.log(2) / max(NC * gap, 1e-300)
    if reach <= _MOST_SECTORS and reach * bits <= _BUDGET:
        return Enclosure(_integral(model, turns, int(reach), 2 * int(reach), bits))
    return _near_the_onset(model, turns)


def _near_the_onset(model: Model, turns: int) -> Enclosure:
    """Return `phase_integral` at |μ| ≈ μ_c, where the sectors fall only as a power of b."""
    bits = ctx.prec
    reach = 2 * model.nf + 64
    while True:
        bits = min(bits, _BUDGET // reach)
        integral = _integral(model, turns, reach, 2 * reach, bits)
        if integral.rel_accuracy_bits() >= ctx.prec - 32:
            return Enclosure(integral)
        if reach >= _EASY_SECTORS:
            break
        reach = min(4 * reach, _EASY_SECTORS)
    if model.nf == 1:  # both factors can decay slowly, and their product needs long series
        for terms in (2**16, 2**19):
            if integral.rel_accuracy_bits() < _ASSURED_BITS:
                integral = _integral(model, turns, reach, terms, _ASSURED_BITS)
        return Enclosure(integral, is_exhausted=True)
    return Enclosure(integral, is_exhausted=integral.rel_accuracy_bits() >= _ASSURED_BITS)


def _integral(model: Model, turns: int, reach: int, terms: int, bits: int) -> Ball:
    """Sum the sectors |b| ≤ reach from `terms` coefficients a side, and enclose the rest."""
    with precision(3 * bits + 24 * model.nf):  # the recurrences run against the decay
        scale, factors = _factorised(model, turns)
        if not all(factor.gap >= 0 for factor in factors):  # μ is not yet told from μ_c
            return arb("nan")
        f = _product(factors, reach + NC, terms, bits)
        total = sum(sector(f, NC, b) for b in range(-reach, reach + 1))
        rest = _far_sectors(f, factors, reach)
        return scale * (total + arb(0, rest.upper()))


def _factorised(model: Model, turns: int) -> tuple[Ball, list[_Factor]]:
    """Split g = A + zx + 1/(zx) into e^{max(μ, μ_c)/T} and two binomials, each led by its 1.

    The integrand is a power of g times a power of its conjugate, in which x is 1/x.
    """
    mu = ball(abs(model.mu_over_t))
    muc = critical_potential(model.mass, model.nt)
    of_g = Fraction(model.nf * (1 + turns), 2)
    of_conjugate = Fraction(model.nf * (1 - turns), 2)
    scale = (NC * model.nf * mu.max(muc)).exp()
    if model.chiral:  # the two binomials are equal
        return scale, [_Factor(mu, 2 * of_conjugate, 2 * of_g)]
    excess = mu - muc
    if model.muc_over_t is not None:  # exact numbers give exactly 0 at the onset
        excess = ball(abs(model.mu_over_t) - model.muc_over_t)
    of_antiquarks = _Factor(mu + muc, of_conjugate, of_g)
    if excess >= 0:
        return scale, [of_antiquarks, _Factor(excess, of_conjugate, of_g)]
    return scale, [of_antiquarks, _Factor(-excess, of_g, of_conjugate)]


def _product(factors: list[_Factor], edge: int, terms: int, bits: int) -> Laurent:
    """Return balls that hold the true coefficients of the factors' product, up to x^±edge."""
    all_series = [_coefficients(factor, terms, bits) for factor in factors]
    square_norms = [_square_sum(factor.modulus().coeffs()) for factor in factors]
    if len(factors) == 1:
        (product,) = all_series
        slack = arb(0)
        if product.high < edge:
            slack = _tail(product, square_norms[0], terms)
    else:
        first, second = all_series
        product = first.times(second, arb_poly)
        slack = _missed_products(first, second, square_norms, edge, terms)
        slack += _missed_products(second, first, square_norms[::-1], edge, terms)
    blur = arb(0, slack.upper())
    return Laurent(-edge, [product[j] + blur for j in range(-edge, edge + 1)])


def _missed_products(
    cut: Laurent, partner: Laurent, square_norms: list[Ball], edge: int, terms: int
) -> Ball:
    """Bound what the terms that one series lacks add to a coefficient, by Cauchy and Schwarz."""
    of_cut, of_partner = square_norms
    lacking = _tail(cut, of_cut, terms)
    # A power beyond ±terms comes back within ±edge only with a far power of the partner.
    bound = lacking * _tail(partner, of_partner, terms - edge)
    if cut.high < terms:  # a series that has died out early misses terms against all of the other
        bound += lacking * of_partner.sqrt()
    return bound


def _far_sectors(f: Laurent, factors: list[_Factor], reach: int) -> Ball:
    """Bound the sum of the sectors |b| > reach, by Hadamard's inequality.

    Row operations first replace row i by that of (1 + x)^i f, which decays faster.
    """
    modulus = math.prod((factor.modulus() for factor in factors), start=arb_poly([1]))
    bound = arb(NC) ** (NC / 2)
    for _ in range(NC):
        bound *= _tail(f, _square_sum(modulus.coeffs()), reach - NC)
        f = f.times(Laurent(0, [1, 1]), arb_poly)
        modulus = modulus * arb_poly([1, 1])
    return bound


def _coefficients(factor: _Factor, terms: int, bits: int) -> Laurent:
    """Return the coefficients of x^j for |j| ≤ terms, or until they are negligible."""
    gap, alpha, beta = factor
    b = (-gap).exp()
    degree = int(abs(alpha) + abs(beta))
    negligible_from = 4 * degree + 8 + (bits + degree) * math.log(2) / max(float(gap), 1e-300)
    terms = int(min(terms, negligible_from))
    is_fractional = alpha.denominator == 2

    if is_fractional and b > 0.5:  # the binomial series would be long
        upward = _by_recurrence(b, ball(alpha), ball(beta), terms)
        downward = upward
        if alpha != beta:
            downward = _by_recurrence(b, ball(beta), ball(alpha), terms)
        return Laurent(-terms, downward[:0:-1] + upward)

    rising, rising_rest = _binomial(b, alpha, terms + degree, bits)
    falling, falling_rest = _binomial(b, beta, terms + degree, bits)
    product = Laurent(0, rising).times(Laurent(0, falling).inverted(), arb_poly)
    blur = arb(0)
    if is_fractional:  # else one series ends, and the other is long enough to be exact
        rising_norm = sum(map(abs, rising))
        falling_norm = sum(map(abs, falling))
        slack = rising_rest * (falling_norm + falling_rest) + falling_rest * rising_norm
        blur = arb(0, slack.upper())
    terms = min(terms, max(-product.low, product.high, 1))
    return Laurent(-terms, [product[j] + blur for j in range(-terms, terms + 1)])


def _binomial(b: Ball, power: Fraction, count: int, bits: int) -> tuple[list[Ball], Ball]:
    """Return the series of (1 + bx)^power, and for a fractional power a bound on its rest.

    The series ends at x^count, or sooner if it dies out; a polynomial is always given in full.
    The rest is bounded by a geometric series.
    """
    is_fractional = power.denominator == 2
    if power.denominator == 1 and power >= 0:
        count = int(power)
    exponent = ball(power)
    negligible = arb(2) ** -(bits + 32)

    def ratio_bound(k: int) -> Ball:
        """Bound the ratio of each term beyond x^k to the one before it."""
        return b * (abs(exponent) + (k + 1)) / (k + 1)

    series = [arb(1)]
    for k in range(count):
        if is_fractional and ratio_bound(k) < 0.75 and abs(series[-1]) < negligible:
            break
        series.append(series[-1] * b * (exponent - k) / (k + 1))
    ratio = ratio_bound(len(series) - 1)
    if ratio < 1:
        return series, abs(series[-1]) / (1 - ratio)
    return series, arb("inf")


def _by_recurrence(b: Ball, alpha: Ball, beta: Ball, terms: int) -> list[Ball]:
    """Return the coefficients for j ≥ 0, by a recurrence for their ratios, which keeps balls thin.

    b(j − 1 − α) q_{j−1} + ((1 + b²) j − (α − β) b²) q_j + b(j + 1 + β) q_{j+1} = 0.
    """
    square = b * b
    q = [
        square.hypgeom_2f1(-alpha, -beta, 1),
        b * alpha * square.hypgeom_2f1(1 - alpha, -beta, 2),
    ]
    slope = 1 / b + b
    offset = (alpha - beta) * b
    ratio = q[1] / q[0]
    for j in range(1, terms):
        ratio = (offset - slope * j - (j - 1 - alpha) / ratio) / (j + 1 + beta)
        q.append(q[-1] * ratio)
    return q


def _square_sum(numbers: list[Ball]) -> Ball:
    return sum((number * number for number in numbers), arb(0))


def _tail(f: Laurent, square_norm: Ball, reach: int) -> Ball:
    """Bound the 2-norm of the coefficients beyond ±reach, given the square of the whole norm."""
    inside = [f[j] for j in range(max(-reach, f.low), min(reach, f.high) + 1)]
    return abs(square_norm - _square_sum(inside)).upper().sqrt()
