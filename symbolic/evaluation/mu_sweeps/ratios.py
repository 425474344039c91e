"""A quantity as N(z)/D(z)^k, for Laurent polynomials in the fugacity z with balls as coefficients.

z multiplies the e^{μ/T} of every quark. The model has no gauge term, so the coefficients are the
parts by quark number.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import arb

from qcd1.model import Model, limits
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.model.weights.factors import Move
from qcd1.symbolic.evaluation.certified import couplings
from qcd1.symbolic.evaluation.certified.weight_integrals import BallWeight, Parts
from qcd1.symbolic.integrals import partition
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.integrals.toeplitz import Laurent

_QUENCHED = ("Z_pq", "phase_pq")
_DERIVATIVES = ("density", "cumulant", "condensate", "chiral_susceptibility")
_KINDS = ("Z", "canonical_Z", *_DERIVATIVES, "polyakov_susceptibility")
_MOST_QUENCHED_FLAVOURS = 48


class Ratio(NamedTuple):
    """`top`/`bottom`^`power`. If it `is_odd`, z → 1/z changes the sign of the top."""

    top: Laurent
    bottom: Laurent
    power: int
    is_odd: bool = False


def has_ratio(quantity: Quantity, model: Model, is_real: bool) -> bool:
    """Whether `Ratios` can give a quantity, for fugacities that are real or complex."""
    if quantity.is_quenched:
        return False
    if quantity.kind not in _QUENCHED:
        return quantity.is_polynomial or quantity.kind in _KINDS
    is_equal = bool(model.species) and not model.flavours and model.mass.is_real
    is_polynomial = model.nf % 2 == 0 or model.chiral or (model.group, model.nc) == ("SU", 2)
    is_small = model.nc <= limits.NC_TRACES
    is_small &= model.nf <= limits.scaled(_MOST_QUENCHED_FLAVOURS, model.nc)
    return is_real and is_equal and is_polynomial and is_small


class Ratios:
    """The ratios of one model at μ = 0, at the current working precision."""

    def __init__(self, model: Model) -> None:
        self.model, self.weight = model, model.weight
        self._balls = BallWeight(self.weight)

    def of(self, quantity: Quantity) -> Ratio:
        """Return a quantity for which `has_ratio`."""
        model, flavours = self.model, arb(self.weight.flavours)
        if quantity.is_polynomial:
            return Ratio(self._traces(quantity.polynomial(model.nc, model.group)), self.z, 1)
        match quantity.kind:
            case "Z":
                return Ratio(self.z, self.z, 0)
            case "canonical_Z":
                return Ratio(Laurent(0, [self.z[model.nc * quantity.index] + arb(0)]), self.z, 0)
            case "Z_pq":
                return Ratio(self._quenched(), self.z, 0)
            case "phase_pq":
                return Ratio(self.z, self._quenched(), 1)
            case "density" if quantity.flavour and len(self.weight.quarks) > 1:
                quark = model.quark(quantity.flavour)
                return Ratio(_laurent(self._balls.by_own_mu(quark)[1]), self.z, 1)
            case "density" | "cumulant":
                return self._cumulant(quantity.mu_derivatives)
            case "condensate" if quantity.flavour:
                quark = model.quark(quantity.flavour)
                top = _laurent(self._balls.by_own_mass(quark)[1])
                return Ratio(top.scaled(1 / arb(model.nt)), self.z, 1)
            case "condensate":
                return Ratio(self._by_mass(1).scaled(1 / (flavours * model.nt)), self.z, 1)
            case "chiral_susceptibility":
                top = self._covariance(self._by_mass(2).scaled(2), *[self._by_mass(1)] * 2)
                return Ratio(top.scaled(1 / (flavours * model.nt)), self.z, 2)
            case "polyakov_susceptibility":
                means = map(self._traces, (loop(1) * loop(-1), loop(1), loop(-1)))
                return Ratio(self._covariance(*means), self.z, 2)
        raise AssertionError(quantity)

    @cached_property
    def z(self) -> Laurent:
        """The partition function."""
        return _laurent(self._balls.plain)

    def _traces(self, polynomial: TracePolynomial) -> Laurent:
        return _laurent(self._balls.traces(polynomial))

    def _by_mass(self, order: int) -> Laurent:
        return _laurent(self._balls.by_common_mass(order)[order])

    def _covariance(self, both: Laurent, first: Laurent, second: Laurent) -> Laurent:
        return couplings.product(both, self.z) + couplings.product(first, second).scaled(-1)

    def _cumulant(self, order: int) -> Ratio:
        """Return a derivative of log Z by the quotient rule."""
        top = slope = self.z.weighted(arb)
        for k in range(1, order):
            top = couplings.product(top.weighted(arb), self.z) + couplings.product(
                top, slope
            ).scaled(-k)
        if order > 1:  # it tends to 0 at large |μ|, so the outermost terms cancel
            inner = range(order * self.z.low + 1, order * self.z.high)
            top = Laurent(inner.start, [top[q] + arb(0) for q in inner])
        is_odd = order % 2 == 1 and self.weight.is_kept_by(Move(inverts=True))
        return Ratio(top.scaled(1 / arb(self.weight.flavours)), self.z, order, is_odd)

    def _quenched(self) -> Laurent:
        model = self.model
        series = _quenched_series(partition.Theory(model.nf, model.chiral, model.nc, model.group))
        a = couplings.mass_term(model.mass, model.nt)
        return _laurent({q: c(a) for q, c in series.coefficients.items()})


@lru_cache(maxsize=16)
def _quenched_series(theory: partition.Theory) -> Series:
    return partition.phase_quenched(theory)


def _laurent(parts: Parts) -> Laurent:
    span = range(min(parts, default=0), max(parts, default=0) + 1)
    return Laurent(span.start, [parts.get(q, 0) + arb(0) for q in span])
