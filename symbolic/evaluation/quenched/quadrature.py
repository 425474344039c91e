"""The integrals of a modulus that has a root near the circle, by quadrature.

Gauss–Legendre panels that shrink towards the roots give the Fourier coefficients. One set of nodes
serves them all, so the determinants' cancellation does not amplify its error.
"""

import itertools
import math
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx

from qcd1.model import PrecisionError
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, blur, whole_power
from qcd1.symbolic.evaluation.certified.couplings import conjugate, product
from qcd1.symbolic.evaluation.certified.jets import Jet, highest_power
from qcd1.symbolic.evaluation.quenched.fourier import Fourier, Measure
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


class _Attempt(NamedTuple):
    """A `value` from one rule and one number of sectors, with an estimate of its `error`."""

    value: Ball
    error: Ball
    lacks_nodes: bool
    """Whether more nodes would help, rather than more sectors."""


def estimate(modulus: Modulus, shift: int, measure: Measure, digits: int) -> Ball:
    """Return some `measure` of the integrals, as a ball whose radius is an error estimate.

    It has `digits` digits, or as many as the limits allow. It is NaN if the precision is too low.
    """
    digits = max(_FEWEST_DIGITS, min(digits, MOST_DIGITS)) + 2
    if shift > _MOST_SHIFT:
        raise PrecisionError(
            f"so near the onset, phase-quenched means reach a degree of {_MOST_SHIFT} in P at most"
        )
    reach = 16 if modulus.has_sectors else 0
    nodes_per_panel = 18
    while True:
        last_power = reach + shift + modulus.weight.nc + 1
        edges = _panels(modulus, last_power, digits)
        coarse = _coefficients(modulus, edges, nodes_per_panel, last_power)
        fine = _coefficients(modulus, edges, nodes_per_panel * 4 // 3, last_power)
        value, error, lacks_nodes = _compare_rules(modulus, measure, coarse, fine, reach, digits)
        if not value.is_finite():
            return value

        work = len(edges) * nodes_per_panel * (last_power + 100) * ctx.prec
        is_exhausted = work > _MOST_WORK or (not lacks_nodes and reach >= _MOST_SECTORS)
        if is_exhausted and not 100 * error < abs(value):
            raise PrecisionError("the quadrature of the weight's modulus does not converge here")
        if is_exhausted or error < _allowed_error(value, digits):
            return value + blur(error + abs(value) * _unresolved(modulus, digits), like=value)
        if lacks_nodes:
            nodes_per_panel *= 2
        else:
            reach *= 2


def _compare_rules(
    modulus: Modulus, measure: Measure, coarse: Jet, fine: Jet, reach: int, digits: int
) -> _Attempt:
    """Return the value from the fine rule, an estimate of its error, and what would reduce that.

    Too few nodes show in the change from the coarse rule. Too few sectors show in what the outer
    half of them, reach/2 < |b| ≤ reach, adds. The error is the sum of the two. The value is NaN if
    rounding hides that error. Each comparison of balls here is true only if it is certain.
    """

    def measured(coefficients: Jet, last_sector: int) -> Ball:
        return measure(Fourier(modulus, coefficients, last_sector, slack=arb(0)))

    value = measured(fine, reach)
    with_half = measured(fine, reach // 2)
    with_quarter = measured(fine, reach // 4)
    is_sharp = value.rel_accuracy_bits() > 4 * digits  # a digit takes less than 4 bits
    sectors_differ = abs(value - with_half) > 0
    if not (is_sharp or sectors_differ):
        return _Attempt(value * arb("nan"), arb("inf"), lacks_nodes=False)

    # The outer half stands for all further sectors only if it is negligible, or if they fall.
    has_one_sector = reach == 0
    outer_half = arb(0) if has_one_sector else abs(value - with_half).upper()
    is_negligible = outer_half < _allowed_error(value, digits) / 100
    sectors_fall = 2 * outer_half < abs(with_half - with_quarter)
    if not (is_negligible or sectors_fall):
        return _Attempt(value, arb("inf"), lacks_nodes=has_one_sector)

    change_of_rule = abs(value - measured(coarse, reach)).upper()
    lacks_nodes = has_one_sector or outer_half < 10 * change_of_rule
    return _Attempt(value, change_of_rule + outer_half, lacks_nodes)


def _allowed_error(value: Ball, digits: int) -> Ball:
    return abs(value).lower() / arb(10) ** digits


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
    may_jump = modulus.change.order > 0
    return 1000 * (gap if may_jump else gap**2)


def _needs_shrinking(modulus: Modulus, gap: float, digits: int) -> bool:
    """Whether a root is near the circle, but too far to be taken for one on it."""
    return gap < 1 and _roughness(modulus, gap) > 10.0 ** (-digits - 2)


def _unresolved(modulus: Modulus, digits: int) -> float:
    """Return the relative error from the near roots towards which the panels do not shrink."""
    gaps = [odd.gap for odd in modulus.odd_powers]
    ignored = [gap for gap in gaps if gap < 1 and not _needs_shrinking(modulus, gap, digits)]
    return sum(_roughness(modulus, gap) for gap in ignored)


def _panels(modulus: Modulus, last_power: int, digits: int) -> list[Ball]:
    """Return the edges of the panels, in units of π from −1 to 1."""
    weight = modulus.weight
    # The peak of the weight is about as narrow as a wave of this frequency.
    steepness = weight.degree + 2 * weight.gauge.size
    peak_frequency = 3 * math.sqrt((modulus.nc + 20) * (steepness + 1))
    if modulus.is_pair:
        peak_frequency *= 2
    count = math.ceil(2 * math.pi * (last_power + peak_frequency) / _PANEL_PHASE)
    edges = [arb(2 * k - count) / count for k in range(count + 1)]
    for odd in modulus.odd_powers:
        _, u, v = odd.split()
        edges += _edges_near_root(modulus, u, count, digits)
        edges += _edges_near_root(modulus, v, count, digits)
    return sorted(edge.mid() for edge in edges)


def _edges_near_root(modulus: Modulus, u: Ball, panel_count: int, digits: int) -> list[Ball]:
    """Return further edges at and around the angle of the root of 1 + ux."""
    if not abs(u).mid() > 0:
        return []
    u = acb(u).mid()
    angle = -(-u).arg() / arb.pi()
    gap = abs(float(abs(u).log()))
    edges = []
    if gap < 2 * math.pi / panel_count:
        edges.append(angle)
    if _needs_shrinking(modulus, gap, digits):
        offset = gap / math.pi
        while offset < 2 / panel_count:
            edges += [angle - offset, angle + offset]
            offset *= 4
    return [edge - 2 * ((edge + 1) / 2).mid().floor() for edge in edges]  # back into [−1, 1)


def _coefficients(modulus: Modulus, edges: list[Ball], nodes_per_panel: int, last: int) -> Jet:
    """Return the coefficients of the series of |f|, which are right for the powers up to `last`."""
    rule = [arb.legendre_p_root(nodes_per_panel, k, weight=True) for k in range(nodes_per_panel)]
    inverse_nodes = []
    weights = []
    for start, stop in itertools.pairwise(edges):
        centre = (start + stop) / 2
        half_width = (stop - start) / 2
        if not half_width > arb(2) ** (16 - ctx.prec):  # two edges coincide
            continue
        for position, share in rule:
            x = acb((centre + half_width * position).mid()).exp_pi_i()
            inverse_nodes.append(x.conjugate())
            weights.append(_without_polynomial(modulus, x) * half_width * share / 2)

    rising = _moments(inverse_nodes, weights, last + highest_power(modulus.jet) + 1)
    if not modulus.weight.is_complex:
        rising = [coefficient.real for coefficient in rising]
    # The function is real, so the coefficient of x^−j is the conjugate of that of x^j.
    falling = [conjugate(coefficient) for coefficient in reversed(rising[1:])]
    rest = Laurent(-len(falling), falling + rising)
    return [product(f, rest) for f in modulus.jet]


def _without_polynomial(modulus: Modulus, x: Ball) -> Ball:
    """Return the odd powers times the gauge factor, at a point of the circle."""
    value = arb(1)
    if modulus.betas:
        value = (2 * (modulus.betas[0] * x).real).exp()
    for odd in modulus.odd_powers:
        a, b, c = odd.factor
        value *= whole_power(abs(a + b * x + c * x.conjugate()), odd.power)
    return value


def _moments(nodes: list[Ball], weights: list[Ball], count: int) -> list[Ball]:
    """Return Σ weight × node^j for j < count.

    With j = side × k + l, that is the product of the matrices weight × node^{side × k} and node^l,
    which flint takes far more quickly than Python could.
    """
    side = math.isqrt(count - 1) + 1
    low_powers = [[acb(1)] * len(nodes)]
    for _ in range(side):
        low_powers.append(_termwise_product(low_powers[-1], nodes))
    strides = low_powers.pop()
    high_powers = [weights]
    while len(high_powers) * side < count:
        high_powers.append(_termwise_product(high_powers[-1], strides))
    moments = acb_mat(high_powers) * acb_mat(low_powers).transpose()
    return list(moments.entries()[:count])


def _termwise_product(first: list[Ball], second: list[Ball]) -> list[Ball]:
    return [x * y for x, y in zip(first, second, strict=True)]
