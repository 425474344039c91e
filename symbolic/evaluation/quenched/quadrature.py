"""The integrals of a modulus that has a root near the circle, by quadrature.

Gauss–Legendre panels that shrink towards the roots give the Fourier coefficients. One set of nodes
serves them all, so the determinants' cancellation does not amplify its error.
"""

import itertools
import math
from collections.abc import Callable

from flint import acb, acb_mat, arb, ctx

from qcd1.model import PrecisionError
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, blur, whole_power
from qcd1.symbolic.evaluation.certified.couplings import product
from qcd1.symbolic.evaluation.certified.jets import Jet
from qcd1.symbolic.evaluation.quenched.fourier import Fourier
from qcd1.symbolic.evaluation.quenched.modulus import Modulus
from qcd1.symbolic.integrals.toeplitz import Laurent

MOST_DIGITS = 30
_FEWEST_DIGITS = 12
_MOST_SECTORS = 1024
_MOST_SHIFT = 100
_ON_THE_CIRCLE = 1e-30
_MOST_WORK = 2 * 10**9
"""Nodes times coefficients times bits."""
_PANEL_PHASE = 20
"""How far the fastest wave may turn across a panel."""


def estimate(modulus: Modulus, shift: int, measure: Callable[[Fourier], Ball], digits: int) -> Ball:
    """Return some `measure` of the integrals, as a ball whose radius is an error estimate.

    It has `digits` digits, or as many as the limits allow. It is NaN if the precision is too low.
    """
    digits = max(_FEWEST_DIGITS, min(digits, MOST_DIGITS)) + 2
    if shift > _MOST_SHIFT:
        raise PrecisionError(
            f"so near the onset, phase-quenched means reach a degree of {_MOST_SHIFT} in P at most"
        )
    reach, order = (16 if modulus.has_sectors else 0), 18
    while True:
        last = reach + shift + modulus.weight.nc + 1
        edges = _panels(modulus, last, digits)
        coarse, fine = (_coefficients(modulus, edges, n, last) for n in (order, order * 4 // 3))
        value, half, quarter = (
            measure(Fourier(modulus, fine, reach // k, arb(0))) for k in (1, 2, 4)
        )
        # A comparison of balls is true only if it is certain.
        is_sharp, sectors_differ = value.rel_accuracy_bits() > 4 * digits, abs(value - half) > 0
        if not (is_sharp or sectors_differ):
            return value * arb("nan")
        wanted = abs(value).lower() / arb(10) ** digits
        tail = abs(value - half).upper() if reach else arb(0)
        sectors_fall = tail < wanted / 100 or 2 * tail < abs(half - quarter)
        change = abs(value - measure(Fourier(modulus, coarse, reach, arb(0)))).upper()
        error = change + tail if sectors_fall else arb("inf")
        lacks_nodes = not reach or (sectors_fall and tail < 10 * change)
        is_exhausted = len(edges) * order * (last + 100) * ctx.prec > _MOST_WORK
        is_exhausted |= not lacks_nodes and reach >= _MOST_SECTORS
        if is_exhausted and not 100 * error < abs(value):
            raise PrecisionError("the quadrature of the weight's modulus does not converge here")
        if is_exhausted or error < wanted:
            return value + blur(error + abs(value) * _unresolved(modulus, digits), value)
        if lacks_nodes:
            order *= 2
        else:
            reach *= 2


def require_finite(modulus: Modulus) -> None:
    """Raise `PrecisionError` if the highest term of the series has poles on the circle."""
    on_the_circle = max(_ON_THE_CIRCLE, 2.0 ** (24 - ctx.prec))
    if any(odd.is_unbounded and odd.gap < on_the_circle for odd in modulus.odd_powers):
        raise PrecisionError(
            "this derivative of Z_pq diverges at the onset, where the determinant can vanish"
        )


def _roughness(modulus: Modulus, gap: float) -> float:
    """Return more than the relative error of taking a root at some gap to lie on the circle.

    A kink that is rounded off changes an integral by its width squared, and a jump by its width.
    """
    if gap > _ON_THE_CIRCLE and any(odd.is_unbounded for odd in modulus.odd_powers):
        return math.inf
    return 1000 * (gap if modulus.order else gap**2)


def _unresolved(modulus: Modulus, digits: int) -> float:
    """Return the relative error from the roots towards which the panels do not shrink."""
    errors = (_roughness(modulus, odd.gap) for odd in modulus.odd_powers if odd.gap < 1)
    return sum(error for error in errors if error <= 10.0 ** (-digits - 2))


def _panels(modulus: Modulus, last: int, digits: int) -> list[Ball]:
    """Return the edges of the panels, in units of π from −1 to 1."""
    weight = modulus.weight
    steepness = weight.degree + 2 * weight.gauge.size
    rate = last + 3 * math.sqrt((modulus.nc + 20) * (steepness + 1)) * (1 + modulus.is_pair)
    count = math.ceil(2 * math.pi * rate / _PANEL_PHASE)
    edges = [arb(2 * k - count) / count for k in range(count + 1)]
    for odd in modulus.odd_powers:
        for u in (acb(own).mid() for own in odd.split()[1:] if abs(own).mid() > 0):
            angle, gap = -(-u).arg() / arb.pi(), abs(float(abs(u).log()))
            places, offset = [angle] if gap < 2 * math.pi / count else [], gap / math.pi
            is_rough = gap < 1 and _roughness(modulus, gap) > 10.0 ** (-digits - 2)
            while is_rough and offset < 2 / count:
                places += [angle - offset, angle + offset]
                offset *= 4
            edges += [place - 2 * ((place + 1) / 2).mid().floor() for place in places]
    return sorted(edge.mid() for edge in edges)


def _coefficients(modulus: Modulus, edges: list[Ball], order: int, last: int) -> Jet:
    """Return the coefficients of the series of |f|, which are right for the powers up to `last`."""
    rule = [arb.legendre_p_root(order, k, weight=True) for k in range(order)]
    nodes, weights = [], []
    for start, stop in itertools.pairwise(edges):
        centre, half = (start + stop) / 2, (stop - start) / 2
        for root, share in rule if half > arb(2) ** (16 - ctx.prec) else ():
            nodes.append(acb((centre + half * root).mid()).exp_pi_i())
            weights.append(_without_polynomial(modulus, nodes[-1]) * half * share / 2)
    degree = max(max(-f.low, f.high) for f in modulus.jet)
    rising = _moments([x.conjugate() for x in nodes], weights, last + degree + 1)
    if not modulus.weight.is_complex:
        rising = [c.real for c in rising]
    falling = [c.conjugate() for c in rising[:0:-1]] if modulus.weight.is_complex else rising[:0:-1]
    rest = Laurent(-len(falling), falling + rising)
    return [product(f, rest) for f in modulus.jet]


def _without_polynomial(modulus: Modulus, x: Ball) -> Ball:
    """Return the odd powers times the gauge factor."""
    found = (2 * (modulus.betas[0] * x).real).exp() if modulus.betas else arb(1)
    for (a, b, c), power, _ in modulus.odd_powers:
        found *= whole_power(abs(a + b * x + c * x.conjugate()), power)
    return found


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
