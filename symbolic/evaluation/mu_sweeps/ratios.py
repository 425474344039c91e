"""A quantity as N(z)/D(z)^k, for Laurent polynomials in the fugacity z with balls as coefficients.

z multiplies the e^{μ/T} of every quark. The model has no gauge term, so the coefficients are the
parts by quark number.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from flint import arb

from qcd1.model import Model, limits
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial
from qcd1.model.weights.factors import Quark
from qcd1.symbolic.evaluation import observables
from qcd1.symbolic.evaluation.certified.couplings import mass_term, product
from qcd1.symbolic.evaluation.certified.symmetry import is_su2
from qcd1.symbolic.evaluation.certified.weight_integrals import BallWeight, Parts
from qcd1.symbolic.evaluation.observables import Variable
from qcd1.symbolic.integrals import partition
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.integrals.toeplitz import Laurent

_MOST_QUENCHED_FLAVOURS = 48


@dataclass(frozen=True)
class Ratio:
    """`top`/`bottom`^`power`. If it `is_odd`, z → 1/z changes the sign of the top.

    Arithmetic is for ratios with the same bottom. It happens in the coefficients, where balls can
    afford the cancellation that doubles could not.
    """

    top: Laurent
    bottom: Laurent
    power: int
    is_odd: bool = False

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(product(self.top, other.top), self.bottom, self.power + other.power)

    def __sub__(self, other: "Ratio") -> "Ratio":
        power = max(self.power, other.power)
        top = self._top_over(power) + other._top_over(power).scaled(-1)
        return Ratio(top, self.bottom, power)

    def __truediv__(self, divisor: int) -> "Ratio":
        return replace(self, top=self.top.scaled(1 / arb(divisor)))

    def _top_over(self, power: int) -> Laurent:
        """Return the top that goes with a higher power of the bottom."""
        top = self.top
        for _ in range(power - self.power):
            top = product(top, self.bottom)
        return top


def has_ratio(quantity: Quantity, model: Model, is_real: bool) -> bool:
    """Whether `Ratios` can give a quantity, for fugacities that are real or complex."""
    if quantity.is_quenched:
        return False
    if quantity.kind in ("Z_pq", "phase_pq"):
        return is_real and _has_quenched_formula(model)
    if quantity.kind in ("Z", "canonical_Z"):
        return True
    return observables.definition(quantity, model) is not None


def _has_quenched_formula(model: Model) -> bool:
    """Whether Z_pq is a polynomial in A and the fugacity, and one that is quick to derive."""
    has_one_real_mass = bool(model.species) and not model.flavours and model.mass.is_real
    is_polynomial = model.nf % 2 == 0 or model.chiral or is_su2(model)
    most_flavours = limits.scaled(_MOST_QUENCHED_FLAVOURS, model.nc)
    is_small = model.nc <= limits.NC_TRACES and model.nf <= most_flavours
    return has_one_real_mass and is_polynomial and is_small


class Ratios:
    """The `observables.BackEnd` of a `model` at μ = 0 along z, at the current working precision."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._balls = BallWeight(model.weight)

    def of(self, quantity: Quantity) -> Ratio:
        """Return a quantity for which `has_ratio`."""
        match quantity.kind:
            case "Z":
                return Ratio(self.z, self.z, 0)
            case "canonical_Z":
                part = self.z[self.model.nc * quantity.index]
                return Ratio(_laurent({0: part}), self.z, 0)
            case "Z_pq":
                return Ratio(self._z_pq(), self.z, 0)
            case "phase_pq":  # eq. (E.1)
                return Ratio(self.z, self._z_pq(), 1)
        return observables.evaluate(quantity, self.model, self)

    @cached_property
    def z(self) -> Laurent:
        """The partition function."""
        return _laurent(self._balls.z_parts)

    def means(self, *polynomials: TracePolynomial) -> list[Ratio]:
        """Return the mean of each polynomial."""
        return [self._over_z(self._balls.trace_parts(polynomial)) for polynomial in polynomials]

    def log_derivative(self, by: Variable, order: int, quark: Quark | None) -> Ratio:
        """Return a derivative of log Z. That by one flavour's variable is of the first order."""
        if quark is None and by == "mu":
            return self._by_common_mu(order)
        if quark is None:
            return self._by_common_mass(order)
        assert order == 1
        if by == "am":
            return self._over_z(self._balls.z_series("am", 1, quark)[1])
        weight = self.model.weight
        if len(weight.quarks) == 1:  # equal flavours have equal shares, and nothing cancels
            return self._by_common_mu(order) / weight.flavours
        return self._over_z(self._balls.z_series("mu", 1, quark)[1])

    def _over_z(self, parts: Parts) -> Ratio:
        return Ratio(_laurent(parts), self.z, 1)

    def _by_common_mass(self, order: int) -> Ratio:
        """Return Z'/Z, or Z''/Z − (Z'/Z)². The term t² of Z's series is Z''/2."""
        first = self._over_z(self._balls.z_series("am", 1, None)[1])
        if order == 1:
            return first
        assert order == 2
        second_term = _laurent(self._balls.z_series("am", 2, None)[2])
        return Ratio(second_term.scaled(2), self.z, 1) - first * first

    def _by_common_mu(self, order: int) -> Ratio:
        """Return a derivative of log Z by the quotient rule, (N/Z^k)' = (N'Z − kNZ')/Z^{k+1}."""
        z_slope = _mu_derivative(self.z)
        top = z_slope
        for k in range(1, order):
            top = product(_mu_derivative(top), self.z) + product(top, z_slope).scaled(-k)
        if order > 1:  # it tends to 0 at large |μ|, so the outermost terms cancel
            inner = range(order * self.z.low + 1, order * self.z.high)
            top = Laurent(inner.start, [top[q] + arb(0) for q in inner])
        is_odd = order % 2 == 1 and self._balls.is_even
        return Ratio(top, self.z, order, is_odd)

    def _z_pq(self) -> Laurent:
        model = self.model
        series = _quenched_series(partition.Theory(model.nf, model.chiral, model.nc, model.group))
        a = mass_term(model.mass, model.nt)
        return _laurent({q: polynomial(a) for q, polynomial in series.coefficients.items()})


@lru_cache(maxsize=16)
def _quenched_series(theory: partition.Theory) -> Series:
    return partition.phase_quenched(theory)


def _mu_derivative(polynomial: Laurent) -> Laurent:
    """Return the derivative by μ/T, which multiplies z^q by q."""
    return polynomial.weighted(arb)


def _laurent(parts: Parts) -> Laurent:
    """Return Σ_q parts[q] z^q. Adding arb(0) makes a ball of a whole number."""
    span = range(min(parts, default=0), max(parts, default=0) + 1)
    return Laurent(span.start, [parts.get(q, 0) + arb(0) for q in span])
