"""The modulus |f| of a weight's factor on the circle, as a series in a change t of the couplings.

It is a polynomial in x, times the modulus of the gauge factor, times odd powers |g|^n of some of
the quarks' factors g. With h = |g|², the change goes into the polynomial alone:

    h(t)^e = h^{e − m} Σ_k C(e, k) h^{m − k} (h(t) − h)^k,   for any whole m ≥ the order in t.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Literal, NamedTuple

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
from qcd1.symbolic.integrals.toeplitz import Laurent

_ZERO = Laurent(0, [arb(0)])


class Change(NamedTuple):
    """A shift t of μ/T or am, to some `order`: of one factor `quark`, or of all."""

    of: Literal["mu", "am", ""] = ""
    order: int = 0
    quark: Quark | None = None


class OddPower(NamedTuple):
    """|`factor`|^`power`. If it `is_unbounded`, its series in t has poles at the factor's roots."""

    factor: Trinomial
    power: int
    is_unbounded: bool

    def split(self) -> tuple[Ball, Ball, Ball]:
        """Return K, u and v such that |factor| = K |1 + ux| |1 + vx|."""
        a, b, c = self.factor
        square = acb(a * a - 4 * b * c)
        root = (-square).sqrt() * acb(0, 1) if square.real < 0 else square.sqrt()
        far = max(((a + root) / 2, (a - root) / 2), key=lambda own: abs(own).mid())
        far = far.real if far.imag.is_zero() else far
        return abs(far), b / far, conjugate(c / far)

    @property
    def gap(self) -> float:
        """The least distance of a root from the circle, as |log |root||."""
        sizes = [abs(u).mid() for u in self.split()[1:]]
        return min((abs(float(size.log())) for size in sizes if size > 0), default=math.inf)


class Modulus:
    """The parts of |f|: the `jet` of polynomials, the `odd_powers` and the gauge term's `betas`.

    The eigenvalues of SU(2) are x and 1/x. `as_pair`, it stands for |f(x) f(1/x)| there.
    """

    def __init__(self, weight: Weight, change: Change, as_pair: bool = True) -> None:
        self.weight, self.order = weight, change.order
        self.change = change
        self.odd_powers: list[OddPower] = []
        self.betas = _real_betas(weight)
        varied = Counter(dict(weight.quarks) if change.of else {})
        if change.quark is not None:
            varied = Counter([change.quark])
        fixed = Counter(dict(weight.quarks)) - varied
        jets = [self._power(quark, count, Change()) for quark, count in _alike(fixed.items())]
        # Mirror images stay alike under a change of their mass, but not of their μ.
        for quark, count in _alike(varied.items()) if change.of == "am" else varied.items():
            jets.append(self._power(quark, count, change))
        if change.of == "mu" and not weight.gauge.up.is_zero:
            up, down = couplings.hops(weight.gauge)
            half = gauge_change(up / 2, down / 2, change.order)
            jets += [half, list(map(mirrored, half))]
        self.jet = reduce(jet_product, map(self._padded, jets), self._padded([UNIT]))
        self.is_pair = as_pair and (weight.group, weight.nc) == ("SU", 2)
        self.nc = 1 if self.is_pair else weight.nc
        self.has_sectors = weight.group == "SU" and not self.is_pair
        if self.is_pair:
            self._add_inverse()

    def _padded(self, jet: Jet) -> Jet:
        return [*jet, *[_ZERO] * (self.order + 1 - len(jet))]

    def _power(self, quark: Quark, count: int, change: Change) -> Jet:
        """Return the polynomial part of |g|^count, and keep any odd power that is left."""
        g = Trinomial.of(quark, self.weight.nt)
        if quark.is_positive and change.of != "mu":
            return _raised([g], self._changed(quark, g, change), Fraction(count), count)
        if _is_square(quark) and change.of != "am":
            # |b (x − r)²/x| = |b| |x − r|², as in eq. (E.4)
            b, c = abs(g.b), abs(g.c)
            hop = b * g.a / (2 * g.b)
            own = Trinomial(b + c, conjugate(hop), hop)
            jet = [Laurent(-1, [own.c, own.a, own.b])]
            for k in range(1, change.order + 1):
                jet.append(Laurent(0, [(b + (-1) ** k * c) / math.factorial(k)]))
            return _raised([own], jet, Fraction(count), count)
        whole = count // 2
        if count % 2:
            whole = max(whole, change.order)
            self.odd_powers.append(OddPower(g, count - 2 * whole, change.order > count))
        changed = self._changed(quark, g, change)
        square = jet_product(changed, list(map(mirrored, changed)))
        return _raised([g, g.mirrored()], square, Fraction(count, 2), whole)

    def _changed(self, quark: Quark, g: Trinomial, change: Change) -> Jet:
        """Return the series of a quark's factor."""
        jet = [Laurent(-1, [g.c, g.a, g.b])]
        if change.of == "am":
            assert isinstance(quark.a, Mass)
            slope, curvature = couplings.mass_derivatives(quark.a, self.weight.nt)
            return [*jet, Laurent(0, [slope]), Laurent(0, [curvature / 2])][: change.order + 1]
        for k in range(1, change.order + 1):
            jet.append(Laurent(-1, [(-1) ** k * g.c, arb(0), g.b]).scaled(1 / arb.fac_ui(k)))
        return jet

    def _add_inverse(self) -> None:
        inverse = [f.inverted() for f in self.jet]
        self.jet = jet_product(self.jet, inverse)
        for own in list(self.odd_powers):
            a, b, c = own.factor
            self.odd_powers.append(own._replace(factor=Trinomial(a, c, b)))
        if self.betas:
            both = (self.betas[0] + self.betas[1]).real
            self.betas = both, both


def _raised(factors: Sequence[Trinomial], jet: Jet, exponent: Fraction, whole: int) -> Jet:
    """Return Σ_k C(exponent, k) h^{whole − k} (h(t) − h)^k, for the product h of some factors."""
    total = [_ZERO] * len(jet)
    difference: Jet = [UNIT, *total[1:]]
    binomial = Fraction(1)
    for k in range(min(whole, len(jet) - 1) + 1):
        power = reduce(product, (g.power(whole - k) for g in factors)).scaled(ball(binomial))
        total = [own + product(power, term) for own, term in zip(total, difference, strict=True)]
        difference = jet_product(difference, [_ZERO, *jet[1:]])
        binomial *= (exponent - k) / (k + 1)
    return total


def _alike(quarks: Iterable[tuple[Quark, int]]) -> Iterable[tuple[Quark, int]]:
    """Count the quarks by their modulus on the circle, which their mirror images share."""
    counts: Counter[Quark] = Counter()
    for quark, count in quarks:
        mirror = quark.moved(MIRROR)
        counts[mirror if mirror in counts else quark] += count
    return counts.items()


def _is_square(quark: Quark) -> bool:
    """Whether a² = 4bc, so that the factor has a double root."""
    a = quark.a.term if isinstance(quark.a, Mass) else quark.a
    if a is None:
        return quark.a == Mass()
    return not a.is_zero and a * a == Complex(Fraction(4)) * quark.up * quark.down


def _real_betas(weight: Weight) -> tuple[Ball, Ball] | None:
    """Return the couplings of the gauge factor's modulus."""
    if not weight.has_gauge:
        return None
    beta1, beta2 = couplings.betas(weight.gauge)
    return (beta1 + conjugate(beta2)) / 2, (beta2 + conjugate(beta1)) / 2
