"""The modulus |f| of a weight's factor on the circle, as a series in a change t of the couplings.

It is a polynomial in x, times the modulus of the gauge factor, times odd powers |g|^n of some of
the quarks' factors g. With h = |g|², the change goes into the polynomial alone:

    h(t)^e = h^{e − m} Σ_k C(e, k) h^{m − k} (h(t) − h)^k,   for any whole m ≥ the order in t.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import acb, arb

from qcd1.model.exact import Complex
from qcd1.model.flavours import Mass
from qcd1.model.weights.factors import MIRROR, Quark, Weight
from qcd1.symbolic.evaluation.certified import couplings
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, ball
from qcd1.symbolic.evaluation.certified.couplings import (
    UNIT,
    Trinomial,
    conjugate,
    mirrored,
    product,
)
from qcd1.symbolic.evaluation.certified.jets import Jet, gauge_change, jet_product
from qcd1.symbolic.evaluation.certified.symmetry import is_su2
from qcd1.symbolic.evaluation.observables import Variable
from qcd1.symbolic.integrals.toeplitz import Laurent

_ZERO = Laurent(0, [arb(0)])


class Change(NamedTuple):
    """A shift t of μ/T or am, to some `order`: of one factor `quark`, or of all.

    By default nothing changes.
    """

    of: Variable | None = None
    order: int = 0
    quark: Quark | None = None


class Binomials(NamedTuple):
    """`scale` × |1 + ux| |1 + vx|, which vanishes at x = −1/u and x = −1/v."""

    scale: Ball
    u: Ball
    v: Ball


class OddPower(NamedTuple):
    """|`factor`|^`power`. If it `is_unbounded`, its series in t has poles at the factor's roots."""

    factor: Trinomial
    power: int
    is_unbounded: bool

    def split(self) -> Binomials:
        """Return the modulus of the factor, from a + bx + c/x = K (1 + bx/K)(1 + c/(Kx))."""
        a, b, c = self.factor
        root = _square_root(acb(a * a - 4 * b * c))
        # Of the two solutions of K + bc/K = a, the larger one is free of cancellation.
        solutions = (a + root) / 2, (a - root) / 2
        k = max(solutions, key=lambda solution: abs(solution).mid())
        if k.imag.is_zero():
            k = k.real
        return Binomials(abs(k), b / k, conjugate(c / k))

    @property
    def gap(self) -> float:
        """The least distance of a root from the circle, as |log |root||."""
        _, u, v = self.split()
        sizes = abs(u).mid(), abs(v).mid()
        return min((abs(float(size.log())) for size in sizes if size > 0), default=math.inf)


class _Power(NamedTuple):
    """|g|^count for one quark's factor g: a `jet` of polynomials, times any odd power left."""

    jet: Jet
    odd_power: OddPower | None = None


class Modulus:
    """The parts of |f|: the `jet` of polynomials, the `odd_powers` and the gauge term's `betas`.

    The eigenvalues of SU(2) are x and 1/x. `as_pair`, it stands for |f(x) f(1/x)| there, which
    leaves an integral over one angle.
    """

    def __init__(self, weight: Weight, change: Change, as_pair: bool = True) -> None:
        self.weight = weight
        self.change = change
        self.is_pair = as_pair and is_su2(weight)
        self.nc = 1 if self.is_pair else weight.nc
        self.has_sectors = weight.group == "SU" and not self.is_pair

        powers = _quark_powers(weight, change)
        self.odd_powers = [power.odd_power for power in powers if power.odd_power]
        self.betas = _real_betas(weight)
        self.jet = _padded([UNIT], change.order)
        for jet in [power.jet for power in powers] + _gauge_jets(weight, change):
            self.jet = jet_product(self.jet, _padded(jet, change.order))
        if self.is_pair:
            self._multiply_by_inverse()

    def _multiply_by_inverse(self) -> None:
        """Turn |f(x)| into |f(x) f(1/x)|."""
        self.jet = jet_product(self.jet, [f.inverted() for f in self.jet])
        for odd in list(self.odd_powers):
            a, b, c = odd.factor
            self.odd_powers.append(odd._replace(factor=Trinomial(a, c, b)))
        if self.betas:
            beta = (self.betas[0] + self.betas[1]).real
            self.betas = beta, beta


def _quark_powers(weight: Weight, change: Change) -> list[_Power]:
    """Return the moduli of the quarks that stay as they are, and then of those that change."""
    quarks = Counter(dict(weight.quarks))
    varied: Counter[Quark] = Counter()
    if change.quark is not None:
        varied[change.quark] = 1
    elif change.of is not None:
        varied = quarks
    fixed = _by_modulus(quarks - varied)
    if change.of == "am":  # mirror images stay alike under a change of their mass, but not of μ
        varied = _by_modulus(varied)
    powers = [_power(quark, count, Change(), weight.nt) for quark, count in fixed.items()]
    powers += [_power(quark, count, change, weight.nt) for quark, count in varied.items()]
    return powers


def _by_modulus(quarks: Counter[Quark]) -> Counter[Quark]:
    """Count the quarks by their modulus on the circle, which their mirror images share."""
    counts: Counter[Quark] = Counter()
    for quark, count in quarks.items():
        mirror_image = quark.moved(MIRROR)
        if mirror_image in counts:
            counts[mirror_image] += count
        else:
            counts[quark] += count
    return counts


def _power(quark: Quark, count: int, change: Change, nt: int) -> _Power:
    """Return |g|^count, with no odd power wherever |g| itself stays a polynomial."""
    g = Trinomial.of(quark, nt)
    if quark.is_positive and change.of != "mu":
        return _Power(_raised([g], _factor_jet(quark, g, change, nt), Fraction(count), count))
    if _has_double_root(quark) and change.of != "am":
        return _Power(_power_with_double_root(g, count, change.order))

    whole = count // 2  # the m of the formula above
    odd_power = None
    if count % 2:
        whole = max(whole, change.order)
        odd_power = OddPower(g, count - 2 * whole, is_unbounded=change.order > count)
    g_jet = _factor_jet(quark, g, change, nt)
    h_jet = jet_product(g_jet, [mirrored(term) for term in g_jet])
    return _Power(_raised([g, g.mirrored()], h_jet, Fraction(count, 2), whole), odd_power)


def _power_with_double_root(g: Trinomial, count: int, order: int) -> Jet:
    """Return the jet of |g|^count in μ/T, from |b (x − r)²/x| = |b| |x − r|² as in eq. (E.4)."""
    size_b, size_c = abs(g.b), abs(g.c)
    hop = size_b * g.a / (2 * g.b)
    modulus = Trinomial(size_b + size_c, conjugate(hop), hop)
    # Only the constant term changes: it becomes |b| e^t + |c| e^{−t}.
    jet = [Laurent(-1, [modulus.c, modulus.a, modulus.b])]
    for k in range(1, order + 1):
        jet.append(Laurent(0, [(size_b + (-1) ** k * size_c) / math.factorial(k)]))
    return _raised([modulus], jet, Fraction(count), count)


def _factor_jet(quark: Quark, g: Trinomial, change: Change, nt: int) -> Jet:
    """Return the jet of a quark's factor g."""
    jet = [Laurent(-1, [g.c, g.a, g.b])]
    if change.of == "am":
        assert isinstance(quark.a, Mass)
        slope, curvature = couplings.mass_derivatives(quark.a, nt)
        jet += [Laurent(0, [slope]), Laurent(0, [curvature / 2])]
        return jet[: change.order + 1]
    for k in range(1, change.order + 1):  # b gains e^t, and c gains e^{−t}
        jet.append(Laurent(-1, [(-1) ** k * g.c, arb(0), g.b]).scaled(1 / arb.fac_ui(k)))
    return jet


def _gauge_jets(weight: Weight, change: Change) -> list[Jet]:
    """Return the change of the gauge factor's modulus, as its square root and the conjugate."""
    if change.of != "mu" or weight.gauge.up.is_zero:
        return []
    up, down = couplings.hops(weight.gauge)
    square_root = gauge_change(up / 2, down / 2, change.order)
    return [square_root, [mirrored(term) for term in square_root]]


def _raised(factors: Sequence[Trinomial], jet: Jet, exponent: Fraction, whole: int) -> Jet:
    """Return Σ_k C(exponent, k) h^{whole − k} (h(t) − h)^k.

    h is the product of the `factors`, and `jet` is that of h(t).
    """
    order = len(jet) - 1
    difference = [_ZERO, *jet[1:]]
    power_of_difference = _padded([UNIT], order)
    binomial = Fraction(1)
    total = _padded([], order)
    for k in range(min(whole, order) + 1):
        power_of_h = reduce(product, (g.power(whole - k) for g in factors))
        prefactor = power_of_h.scaled(ball(binomial))
        total = [total[n] + product(prefactor, power_of_difference[n]) for n in range(order + 1)]
        power_of_difference = jet_product(power_of_difference, difference)
        binomial *= (exponent - k) / (k + 1)
    return total


def _padded(jet: Jet, order: int) -> Jet:
    """Return a jet with zeros for the terms that it lacks up to some order."""
    zeros = [_ZERO] * (order + 1 - len(jet))
    return [*jet, *zeros]


def _has_double_root(quark: Quark) -> bool:
    """Whether a² = 4bc exactly."""
    a = quark.a.term if isinstance(quark.a, Mass) else quark.a
    if a is None:  # the mass is given as am or μ_c/T, and A = 2 only if it is 0
        return quark.a == Mass()
    return not a.is_zero and a * a == Complex(Fraction(4)) * quark.up * quark.down


def _square_root(square: Ball) -> Ball:
    """Return either square root, away from the cut of flint's on the negative axis."""
    if square.real < 0:
        return (-square).sqrt() * acb(0, 1)
    return square.sqrt()


def _real_betas(weight: Weight) -> tuple[Ball, Ball] | None:
    """Return the couplings of the gauge factor's modulus."""
    if not weight.has_gauge:
        return None
    beta1, beta2 = couplings.betas(weight.gauge)
    return (beta1 + conjugate(beta2)) / 2, (beta2 + conjugate(beta1)) / 2
