"""The integral of the modulus of any weight: in closed form where |f| allows, else by quadrature.

The Fourier coefficients of |f| enter the usual determinants. One set of nodes serves them all, so
the determinants' cancellation does not amplify its error. Equal steps converge geometrically,
unless a root of a quark's factor lies near the circle. Gauss–Legendre panels that shrink towards
the roots then take over.
"""

import itertools
import math
from collections import Counter
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx

from qcd1.model.exact import Complex
from qcd1.model.flavours import Mass
from qcd1.model.weights.factors import MIRROR, Quark, Weight
from qcd1.symbolic.balls import couplings
from qcd1.symbolic.balls.arithmetic import Ball, whole_power
from qcd1.symbolic.balls.couplings import UNIT, Trinomial, conjugate, product
from qcd1.symbolic.balls.determinants import ball_sectors
from qcd1.symbolic.balls.weights import integrals
from qcd1.symbolic.integrator import Laurent

MOST_DIGITS = 30
_MOST_SECTORS = 1024
_MOST_WORK = 2 * 10**9
"""Nodes times coefficients times bits."""
_PANEL_PHASE = 20
"""How far the fastest wave may turn across a panel."""
_LEAST_GAP = 1e-17


def _moduli(weight: Weight) -> Counter[Quark]:
    """Count the quarks by their modulus on the circle, which their mirror images share."""
    counts: Counter[Quark] = Counter()
    for quark, count in weight.quarks:
        mirror = quark.moved(MIRROR)
        counts[mirror if mirror in counts else quark] += count
    return counts


def _is_square(quark: Quark) -> bool:
    """Whether a² = 4bc, so that the factor has a double root."""
    a = quark.a.term if isinstance(quark.a, Mass) else quark.a
    if a is None:
        return quark.a == Mass()
    return not a.is_zero and a * a == Complex(Fraction(4)) * quark.up * quark.down


def has_closed_form(weight: Weight) -> bool:
    """Whether the modulus of the quarks' factors is a polynomial."""
    odd = (quark for quark, count in _moduli(weight).items() if count % 2)
    return all(_is_square(quark) or quark.is_positive for quark in odd)


def _real_betas(weight: Weight) -> tuple[Ball, Ball] | None:
    """Return the couplings of the gauge factor's modulus."""
    if not weight.has_gauge:
        return None
    beta1, beta2 = couplings.betas(weight.gauge)
    return (beta1 + conjugate(beta2)) / 2, (beta2 + conjugate(beta1)) / 2


def closed_form(weight: Weight) -> Ball:
    """Return Z_pq where `has_closed_form`."""
    powers = [UNIT]
    for quark, count in _moduli(weight).items():
        factor = Trinomial.of(quark, weight.nt)
        if _is_square(quark):  # |b (x − r)²/x| = |b| |x − r|², as in eq. (E.4)
            b, c = abs(factor.b), abs(factor.c)
            hop = b * factor.a / (2 * factor.b)
            powers.append(Trinomial(b + c, conjugate(hop), hop).power(count))
        elif count % 2:
            powers.append(factor.power(count))
        else:
            powers += [factor.power(count // 2), factor.mirrored().power(count // 2)]
    f = reduce(product, powers)
    is_even = not weight.is_complex
    (parts,) = integrals([f], _real_betas(weight), weight.nc, weight.group, is_even)
    return sum(parts.values()).real


class Quadrature(NamedTuple):
    """A value whose ball holds only the rounding, and an estimate of its true error."""

    value: Ball
    error: Ball


@lru_cache(maxsize=8)
def _successes(weight: Weight, digits: int) -> list[Quadrature]:
    """Return the place for a result, which no higher precision would change."""
    return []


def by_quadrature(weight: Weight, digits: int) -> Quadrature:
    """Return Z_pq to `digits` digits, or as many as the limits on work allow.

    It is NaN if the precision is too low.
    """
    known = _successes(weight, digits)
    if known:
        return known[0]
    modulus = _Modulus(weight)
    found = _by_equal_steps(modulus, digits)
    if found.value.is_finite() and not found.error < abs(found.value) / arb(10) ** digits:
        other = _by_panels(modulus, digits)
        found = found if other.value.is_finite() and found.error < other.error else other
    if found.value.is_finite():
        known[:] = [found]
    return found


def _by_equal_steps(modulus: "_Modulus", digits: int) -> Quadrature:
    """Double the grid until the sum over it stands still, or is seen to converge slowly."""
    count = 2 ** math.ceil(math.log2(modulus.rate))
    value = modulus.grid_sum(count)
    while True:
        count *= 2
        coarse, value = value, modulus.grid_sum(count)
        if not value.rel_accuracy_bits() > 4 * digits:
            return Quadrature(arb("nan"), arb(0))
        change = abs(value - coarse).upper()
        if change < value / arb(10) ** digits:
            return Quadrature(value, change)
        if count > 8 * modulus.rate:  # successive sums over a kink can be close by chance
            return Quadrature(value, 100 * change)


def _by_panels(modulus: "_Modulus", digits: int) -> Quadrature:
    weight, wanted = modulus.weight, arb(10) ** -digits
    reach, order = (16 if weight.group == "SU" and weight.nc > 2 else 0), 18
    while True:
        edges = modulus.panels(reach, digits)
        coarse, _ = modulus.integral(edges, order, reach)
        value, tail = modulus.integral(edges, order * 4 // 3, reach)
        if not value.rel_accuracy_bits() > 4 * digits and not tail > abs(value).rad():
            return Quadrature(arb("nan"), arb(0))
        change = abs(value - coarse).upper()
        found = Quadrature(value, change + tail.upper())
        work = len(edges) * order * (reach + weight.nc + 100) * ctx.prec
        if found.error < wanted * abs(value) or work > _MOST_WORK:
            return found
        if tail < 10 * change:
            order *= 2
        elif reach < _MOST_SECTORS:
            reach *= 2
        else:
            return found


class _Modulus:
    """|f| on the circle. For SU(2), whose eigenvalues are x and 1/x, it is the whole integrand."""

    def __init__(self, weight: Weight) -> None:
        self.weight, self.betas = weight, _real_betas(weight)
        self.factors = [(Trinomial.of(q, weight.nt), n) for q, n in _moduli(weight).items()]
        self.is_pair = (weight.group, weight.nc) == ("SU", 2)
        self.nc = 1 if self.is_pair else weight.nc
        steepness = weight.degree + 2 * weight.gauge.size
        self.rate = self.nc + 3 * math.sqrt((self.nc + 20) * (steepness + 1))
        """About the highest frequency that matters, away from the roots."""

    def __call__(self, x: Ball) -> Ball:
        if self.is_pair:
            return 2 * x.imag * x.imag * self._single(x) * self._single(x.conjugate())
        return self._single(x)

    def _single(self, x: Ball) -> Ball:
        inverse = x.conjugate()
        found = (2 * (self.betas[0] * x).real).exp() if self.betas else arb(1)
        for (a, b, c), count in self.factors:
            found *= whole_power(abs(a + b * x + c * inverse), count)
        return found

    def grid_sum(self, count: int) -> Ball:
        """Return the trapezoid rule on the torus, whose Fourier coefficients repeat."""
        samples = [acb(self(acb(arb(2 * k) / count).exp_pi_i())) / count for k in range(count)]
        waves = acb.dft(samples)
        baryons = range(count if self.weight.group == "SU" and not self.is_pair else 1)
        f = Laurent(-self.nc, [waves[j % count] for j in range(-self.nc, len(baryons) + self.nc)])
        return sum(ball_sectors(f, self.nc, baryons).values()).real

    def _roots(self) -> list[Ball]:
        """Return the logarithms of the finite roots of the factors."""
        roots = []
        for (a, b, c), _ in self.factors:
            root = acb(a * a - 4 * b * c).mid().sqrt()
            far = max(((-a + root) / 2, (-a - root) / 2), key=lambda own: abs(own).mid())
            roots += [own.mid().log() for own in (far / b, c / far) if own.is_finite()]
        roots = [root for root in roots if root.is_finite()]
        return roots + [root.conjugate() for root in roots if self.is_pair]

    def panels(self, reach: int, digits: int) -> list[Ball]:
        """Return the edges of the panels, in units of π from −1 to 1."""
        count = math.ceil(2 * math.pi * (reach + self.rate) / _PANEL_PHASE)
        edges = [arb(2 * k - count) / count for k in range(count + 1)]
        for root in self._roots():
            angle, gap = root.imag / arb.pi(), abs(float(root.real)) / math.pi
            if gap >= 2 / count:
                continue
            places, offset = [angle], max(gap, 10 ** (-digits / 2 - 1))
            while gap > _LEAST_GAP and offset < 2 / count:
                places += [angle - offset, angle + offset]
                offset *= 4
            edges += [place - 2 * ((place + 1) / 2).mid().floor() for place in places]
        return sorted(edge.mid() for edge in edges)

    def integral(self, edges: list[Ball], order: int, reach: int) -> tuple[Ball, Ball]:
        """Return the sum of the sectors |b| ≤ reach, and the size of the outer half of them."""
        rule = [arb.legendre_p_root(order, k, weight=True) for k in range(order)]
        nodes, weights = [], []
        for start, stop in itertools.pairwise(edges):
            centre, half = (start + stop) / 2, (stop - start) / 2
            for root, share in rule if stop > start else ():
                nodes.append(acb((centre + half * root).mid()).exp_pi_i())
                weights.append(self(nodes[-1]) * half * share / 2)
        rising = _moments([x.conjugate() for x in nodes], weights, reach + self.nc)
        f = Laurent(1 - len(rising), [c.conjugate() for c in rising[:0:-1]] + rising)
        parts = ball_sectors(f, self.nc, range(reach + 1))
        total = 2 * sum(parts.values()).real - parts[0].real
        return total, 2 * sum((abs(parts[b]) for b in parts if 2 * b > reach), arb(0))


def _moments(nodes: list[Ball], weights: list[Ball], count: int) -> list[Ball]:
    """Return Σ weight × node^j for j < count, as a product of two matrices."""
    side = math.isqrt(count - 1) + 1
    small, large = [[acb(1)] * len(nodes)], [weights]
    for _ in range(side):
        small.append([power * x for power, x in zip(small[-1], nodes, strict=True)])
    strides = small.pop()
    while len(large) * side < count:
        large.append([term * x for term, x in zip(large[-1], strides, strict=True)])
    return list((acb_mat(large) * acb_mat(small).transpose()).entries()[:count])
