"""The integrals of a modulus from its Fourier coefficients, and those from binomial series."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, reduce
from typing import TypeAlias

from flint import arb, ctx

from qcd1.symbolic.evaluation.certified import approximants
from qcd1.symbolic.evaluation.certified.approximants import Approximant
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, blur
from qcd1.symbolic.evaluation.certified.couplings import UNIT, conjugate
from qcd1.symbolic.evaluation.certified.determinants import Minors
from qcd1.symbolic.evaluation.certified.jets import Jet, highest_power, jet_sectors
from qcd1.symbolic.evaluation.quenched.modulus import Modulus, OddPower
from qcd1.symbolic.integrals.shifted_rows import dimension_of
from qcd1.symbolic.integrals.toeplitz import Laurent, Rows, raised

_EASY_TERMS = 2**14
_MOST_WORK = 2**27
"""The largest product of terms and bits that is spent on more digits than quadrature gives."""


class Fourier:
    """The integrals from a `jet` of coefficients, over the sectors |b| ≤ `reach`.

    The true integrand lies within `slack` of the one that these stand for. If the modulus
    `is_pair`, the group is SU(2): the jet then holds the factors of both eigenvalues, x and 1/x,
    and one integral over x takes the place of the determinants.
    """

    def __init__(self, modulus: Modulus, jet: Jet, reach: int, slack: Ball) -> None:
        self.modulus = modulus
        self.jet = jet
        self.slack = slack
        self.reach = reach if modulus.has_sectors else 0

    @cached_property
    def z_series(self) -> list[Ball]:
        """The terms of the series of Z_pq in t."""
        if self.modulus.is_pair:
            totals = [_pair_integral(f, dimension=1) for f in self.jet]
        else:  # |f| is real, so sector −b is the conjugate of sector b
            last = min(self.reach, max(f.high for f in self.jet))
            sectors = jet_sectors(self.jet, self.modulus.nc, range(max(last, 0) + 1))
            totals = [2 * sum(parts.values()) - parts[0] for parts in sectors]
        error = arb(0, self.slack)
        return [(total + arb(0)).real + error for total in totals]

    def baryons(self, rows: Rows) -> range:
        """Return the sectors that count for a character."""
        inside = self.jet[0].baryons(rows, "SU")
        return range(max(inside.start, -self.reach), min(inside.stop, self.reach + 1))

    def character(self, rows: Rows) -> Ball:
        """Return the integral of the modulus times a character."""
        dimension = dimension_of(rows)
        if self.modulus.is_pair:
            total = _pair_integral(self.jet[0], dimension)
        else:
            total = sum((self._minors(raised(rows, b), b) for b in self.baryons(rows)), arb(0))
        # |χ| is at most the dimension, so it magnifies the slack by no more than that.
        return total + blur(dimension * self.slack, like=self.jet[0][0])

    @cached_property
    def _minors(self) -> Minors:
        return Minors(self.jet[0], self.modulus.nc)


Measure: TypeAlias = Callable[[Fourier], Ball]
"""A function of the integrals, such as an observable."""


def _pair_integral(f: Laurent, dimension: int) -> Ball:
    """Return ∮ f times the Haar factor and the character of SU(2) with some dimension d.

    The product of those two is cos (d − 1)θ − cos (d + 1)θ.
    """
    inner, outer = dimension - 1, dimension + 1
    return (f[inner] + f[-inner] - f[outer] - f[-outer] + arb(0)) / 2


def has_series(modulus: Modulus, wants_many_digits: bool) -> bool:
    """Whether the binomial series converge quickly enough at the current precision."""
    terms = 0.0
    for odd in modulus.odd_powers:
        terms = max(terms, approximants.binomial_length(odd.gap, Fraction(odd.power, 2)))
    return terms <= _EASY_TERMS or (wants_many_digits and terms * ctx.prec <= _MOST_WORK)


def approximated(modulus: Modulus) -> list[Approximant]:
    """Return the terms of the series of |f| in t."""
    factors = list(map(_odd_power, modulus.odd_powers))
    if modulus.betas:
        factors.append(approximants.gauge_factor(modulus.betas))
    rest = reduce(Approximant.times, factors, Approximant(UNIT))
    if not modulus.weight.is_complex:  # complex roots come in pairs
        rest = rest._replace(f=Laurent(rest.f.low, [c.real for c in rest.f.coefficients]))
    return [Approximant(f).times(rest) for f in modulus.jet]


def _odd_power(odd: OddPower) -> Approximant:
    """Return |K (1 + ux)(1 + vx)|^n, as a series in x times its conjugate."""
    binomials = odd.split()
    scale = binomials.scale
    half = Approximant(UNIT)
    for u in binomials.u, binomials.v:
        if abs(u) > 1:  # on the circle, |1 + ux| = |u| |1 + x/u*|, whose series converges
            scale = scale * abs(u)
            u = 1 / conjugate(u)
        half = half.times(approximants.binomial(u, Fraction(odd.power, 2)))
    constant = Approximant(Laurent(0, [scale**odd.power]))
    return half.times(half.mirrored()).times(constant)


def by_series(modulus: Modulus, shift: int) -> Fourier:
    """Return proven integrals, for characters whose rows move by up to `shift`.

    Far sectors hold only small coefficients, and are bounded by N! times the N-th power of those.
    """
    nc = modulus.nc
    terms = approximated(modulus)
    jet = [term.f for term in terms]
    norm = sum(term.norm for term in terms)
    slack_of_f = sum(term.slack for term in terms)
    slack = approximants.integral_slack(norm, slack_of_f, nc)
    reach = highest_power(jet) + shift + nc
    if modulus.has_sectors and not slack.is_zero():  # an exact polynomial keeps all its sectors
        small = norm * arb(2) ** (-ctx.prec // nc)
        slack += 2 * reach * math.factorial(nc) * (len(jet) * small) ** nc
        spans = [approximants.span_above(f, small) for f in jet]
        reach = max(max(-span[0], span[-1]) for span in spans) + shift + nc
    return Fourier(modulus, jet, reach, slack.upper())
