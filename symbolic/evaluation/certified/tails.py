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
    """(1 + bx)^α (1 + b/x)^β with b = e^{−gap}."""

    gap: Ball
    alpha: Fraction
    beta: Fraction


def phase_integral(model: Model, turns: int) -> Enclosure:
    """Return ∫dP |det D|^N_f e^{i turns N_f θ}, to the current precision if work allows."""
    bits = ctx.prec
    gap = min(float(factor.gap) for factor in _factorised(model, turns)[1])
    reach = 2 * model.nf + 8 + bits * math.log(2) / max(NC * gap, 1e-300)
    if reach <= _MOST_SECTORS and reach * bits <= _BUDGET:  # the geometric decay suffices
        return Enclosure(_integral(model, turns, int(reach), 2 * int(reach), bits), False)
    reach = 2 * model.nf + 64
    while True:  # only an algebraic decay is left
        bits = min(bits, _BUDGET // reach)
        best = _integral(model, turns, reach, 2 * reach, bits)
        if best.rel_accuracy_bits() >= ctx.prec - 32:
            return Enclosure(best, False)
        if reach >= _EASY_SECTORS:
            break
        reach = min(4 * reach, _EASY_SECTORS)
    if model.nf == 1:  # both factors can decay slowly, and their product needs long series
        for terms in (2**16, 2**19):
            if best.rel_accuracy_bits() < _ASSURED_BITS:
                best = _integral(model, turns, reach, terms, _ASSURED_BITS)
        return Enclosure(best, True)
    return Enclosure(best, best.rel_accuracy_bits() >= _ASSURED_BITS)


def _integral(model: Model, turns: int, reach: int, terms: int, bits: int) -> Ball:
    with precision(3 * bits + 24 * model.nf):  # the recurrences run against the decay
        scale, factors = _factorised(model, turns)
        if not all(factor.gap >= 0 for factor in factors):
            return arb("nan")
        return scale * _truncated(factors, reach, terms, bits)


def _factorised(model: Model, turns: int) -> tuple[Ball, list[_Factor]]:
    """Split A + zx + 1/(zx) into e^{max(μ, μ_c)/T} and two binomials, each led by its 1."""
    mu, muc = ball(abs(model.mu_over_t)), critical_potential(model.mass, model.nt)
    own, other = Fraction(model.nf * (1 + turns), 2), Fraction(model.nf * (1 - turns), 2)
    scale = (NC * model.nf * mu.max(muc)).exp()
    if model.chiral:
        return scale, [_Factor(mu, 2 * other, 2 * own)]
    excess = mu - muc if model.muc_over_t is None else ball(abs(model.mu_over_t) - model.muc_over_t)
    second = _Factor(excess, other, own) if excess >= 0 else _Factor(-excess, own, other)
    return scale, [_Factor(mu + muc, other, own), second]


def _truncated(factors: list[_Factor], reach: int, terms: int, bits: int) -> Ball:
    """Sum the sectors |b| ≤ reach from `terms` coefficients a side, and enclose the rest."""
    series = [_coefficients(factor, terms, bits) for factor in factors]
    moduli = [arb_poly([1, (-f.gap).exp()]) ** int(f.alpha + f.beta) for f in factors]
    norms = [_square_sum(modulus.coeffs()) for modulus in moduli]
    edge = reach + NC
    far = [_tail(s, norm, terms) for s, norm in zip(series, norms, strict=True)]
    if len(series) == 1:
        product, slack = series[0], far[0] if series[0].high < edge else arb(0)
    else:
        near = [_tail(s, norm, terms - edge) for s, norm in zip(series, norms, strict=True)]
        product, slack = series[0].times(series[1], arb_poly), far[0] * near[1] + far[1] * near[0]
        for k in (0, 1):  # a series that has died out early misses terms against all of the other
            if series[k].high < terms:
                slack += far[k] * norms[1 - k].sqrt()
    blur = arb(0, slack.upper())
    f = Laurent(-edge, [product[j] + blur for j in range(-edge, edge + 1)])
    total = sum(sector(f, NC, b) for b in range(-reach, reach + 1))
    # Row operations replace row i by that of (1 + x)^i f, which decays faster; then Hadamard.
    rest, modulus = arb(NC) ** (NC / 2), math.prod(moduli, start=arb_poly([1]))
    for _ in range(NC):
        rest *= _tail(f, _square_sum(modulus.coeffs()), reach - NC)
        f, modulus = f.times(Laurent(0, [1, 1]), arb_poly), modulus * arb_poly([1, 1])
    return total + arb(0, rest.upper())


def _coefficients(factor: _Factor, terms: int, bits: int) -> Laurent:
    """Return the coefficients of x^j for |j| ≤ terms, or until they are negligible."""
    gap, alpha, beta = factor
    b, degree = (-gap).exp(), int(abs(alpha) + abs(beta))
    decayed = 4 * degree + 8 + (bits + degree) * math.log(2) / max(float(gap), 1e-300)
    terms = int(min(terms, decayed))
    if alpha.denominator == 2 and b > 0.5:
        upward = _one_side(b, ball(alpha), ball(beta), terms)
        downward = upward if alpha == beta else _one_side(b, ball(beta), ball(alpha), terms)
        return Laurent(-terms, downward[:0:-1] + upward)
    (rising, up), (falling, down) = (_binomial(b, p, terms + degree, bits) for p in (alpha, beta))
    both = Laurent(0, rising).times(Laurent(1 - len(falling), falling[::-1]), arb_poly)
    blur = arb(0)
    if alpha.denominator == 2:  # else one series ends, and the other is long enough to be exact
        blur = arb(0, (up * (sum(map(abs, falling)) + down) + down * sum(map(abs, rising))).upper())
    terms = min(terms, max(-both.low, both.high, 1))
    return Laurent(-terms, [both[j] + blur for j in range(-terms, terms + 1)])


def _binomial(b: Ball, power: Fraction, count: int, bits: int) -> tuple[list[Ball], Ball]:
    """Return the series of (1 + bx)^power, and for a fractional power a bound on its rest."""
    found, exponent, negligible = [arb(1)], ball(power), arb(2) ** -(bits + 32)
    for k in range(int(power) if power.denominator == 1 and power >= 0 else count):
        ratio = b * (abs(exponent) + k + 1) / (k + 1)  # at least that of all later terms
        if power.denominator == 2 and ratio < 0.75 and abs(found[-1]) < negligible:
            break
        found.append(found[-1] * b * (exponent - k) / (k + 1))
    ratio = b * (abs(exponent) + len(found)) / len(found)
    return found, abs(found[-1]) / (1 - ratio) if ratio < 1 else arb("inf")


def _one_side(b: Ball, alpha: Ball, beta: Ball, terms: int) -> list[Ball]:
    """Return the coefficients for j ≥ 0, by a recurrence for their ratios, which keeps balls thin.

    b(j − 1 − α) q_{j−1} + ((1 + b²) j − (α − β) b²) q_j + b(j + 1 + β) q_{j+1} = 0.
    """
    square = b * b
    found = [
        square.hypgeom_2f1(-alpha, -beta, 1),
        b * alpha * square.hypgeom_2f1(1 - alpha, -beta, 2),
    ]
    ratio, slope, offset = found[1] / found[0], 1 / b + b, (alpha - beta) * b
    for j in range(1, terms):
        ratio = (offset - slope * j - (j - 1 - alpha) / ratio) / (j + 1 + beta)
        found.append(found[-1] * ratio)
    return found


def _square_sum(numbers: list[Ball]) -> Ball:
    return sum((number * number for number in numbers), arb(0))


def _tail(f: Laurent, norm: Ball, reach: int) -> Ball:
    """Bound the 2-norm of the coefficients beyond ±reach, given the square of the whole norm."""
    inside = [f[j] for j in range(max(-reach, f.low), min(reach, f.high) + 1)]
    return abs(norm - _square_sum(inside)).upper().sqrt()
