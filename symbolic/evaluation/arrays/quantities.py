"""The quantities of a model whose couplings are arrays, as discs."""

from collections.abc import Mapping
from functools import cached_property, reduce
from operator import add

import numpy as np

from qcd1.model import Model
from qcd1.model.arguments import with_numbers
from qcd1.model.exact import ZERO, Complex
from qcd1.model.flavours import Mass
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial
from qcd1.model.weights.factors import Quark
from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation import observables
from qcd1.symbolic.evaluation.arrays.couplings import Couplings
from qcd1.symbolic.evaluation.arrays.discs import Discs
from qcd1.symbolic.evaluation.arrays.integrals import Betas, Factor, Integrals, Shifts
from qcd1.symbolic.evaluation.arrays.series import Series
from qcd1.symbolic.evaluation.observables import Covariance, Derivative, Mean, Variable
from qcd1.symbolic.integrals.shifted_rows import characters
from qcd1.symbolic.integrals.toeplitz import Rows

_MOST_QUARKS = 64
_MOST_DEGREE = 12
_MOST_ORDER = 6
_USUAL_GAUGE_SECTORS = 12
_NO_SHIFTS = Shifts()


def has_batch(quantity: Quantity, model: Model) -> bool:
    """Whether `Batch` can give a quantity, with a fair chance that its digits do not cancel."""
    if model.weight.degree > _MOST_QUARKS:
        return False
    # Only an even power of a factor has a modulus that is a polynomial.
    has_even_powers = not model.flavours and all(count % 2 == 0 for _, count in model.weight.quarks)
    if quantity.is_quenched and not has_even_powers:
        return False
    if quantity.kind in ("Z_pq", "phase_pq"):
        return has_even_powers
    match observables.definition(quantity, model):
        case Mean(polynomial):
            return polynomial.degree <= _MOST_DEGREE
        case Covariance():
            return True
        case Derivative(by="am"):
            return all(flavour.mass.is_real for flavour in model.species)
        case Derivative(order=order):
            return order <= _MOST_ORDER
    return quantity.kind in ("Z", "canonical_Z")


def numbers_per_point(quantity: Quantity, model: Model) -> int:
    """Return about how many numbers a point adds to the arrays that one step works on."""
    highest_power = model.weight.degree + model.nc
    if model.group == "SU" and model.weight.has_gauge:
        highest_power += _USUAL_GAUGE_SECTORS
    arrays = 1
    match observables.definition(quantity, model):
        case Mean(polynomial):
            arrays += len(characters(polynomial, model.nc)) // 4
        case Derivative(order=order):
            arrays += order
    return arrays * (2 * highest_power - 1)


class Batch:
    """The `observables.BackEnd` of a model in which some arguments are arrays of `numbers`.

    These have the same number of axes. Their first axis has length 1, and is left to the Fourier
    coefficients. A derivative comes from couplings that are series in a small change t. If it
    `is_quenched`, the modulus of the weight takes the place of the weight.
    """

    def __init__(self, model: Model, numbers: Mapping[str, Discs], is_quenched: bool) -> None:
        self._is_quenched = is_quenched
        self._model = with_numbers(model, numbers)
        self._weight = self._model.weight
        any_array, *_ = numbers.values()
        self._one = any_array.like(1)
        self._couplings = Couplings(self._weight, self._one)

    def of(self, quantity: Quantity) -> Discs:
        """Return a quantity for which `has_batch`."""
        match quantity.kind:
            case "Z":
                return self._plain_integrals.unscaled_z
            case "canonical_Z":
                return self._canonical_z(quantity.index)
            case "Z_pq":
                return self._z_pq()
            case "phase_pq":  # eq. (E.1)
                return self._plain_integrals.unscaled_z / self._z_pq()
        return observables.evaluate(quantity, self._model, self)

    def means(self, *polynomials: TracePolynomial) -> list[Discs]:
        """Return the mean of each polynomial."""
        expansions = [characters(polynomial, self._model.nc) for polynomial in polynomials]
        shifts = Shifts.of([rows for expansion in expansions for rows, _ in expansion])
        integrals = self._integrals(self._fixed_factors(0), self._couplings.betas(0), shifts=shifts)
        return [self._mean(expansion, integrals) for expansion in expansions]

    def log_derivative(self, by: Variable, order: int, quark: Quark | None) -> Discs:
        """Return a derivative of log Z by the μ/T or the mass of one flavour, or of all at once.

        `quark` is that flavour, or None for all. By the mass, the order is 1 or 2.
        """
        if quark is None:
            varied = dict(self._weight.quarks)
            fixed = []
        else:
            varied = {quark: 1}
            fixed = self._fixed_factors(order, without=quark)
        if by == "mu":
            return self._by_mu(order, varied, fixed)
        return self._by_mass(order, varied, fixed)

    @cached_property
    def _plain_integrals(self) -> Integrals:
        return self._integrals(self._fixed_factors(0), self._couplings.betas(0))

    def _z_pq(self) -> Discs:
        factors, betas = _modulus(self._fixed_factors(0), self._couplings.betas(0))
        return self._integrals(factors, betas).unscaled_z

    def _canonical_z(self, baryons: int) -> Discs:
        """Return a sector of Z, without the fugacity of the quarks' mean μ."""
        mean_mu = self._one.like(0)
        for quark, count in self._weight.quarks:
            mean_mu += self._one.like(quark.mu) * count / self._weight.degree
        fugacity = (mean_mu * (self._weight.nc * baryons)).exp()
        integrals = self._plain_integrals
        return integrals.sector(baryons).terms[0] * integrals.scale / fugacity

    def _mean(self, expansion: Mapping[tuple[Rows, int], Complex], integrals: Integrals) -> Discs:
        """Return the mean of a sum of characters times powers of A."""
        terms = []
        for (rows, power_of_a), coefficient in expansion.items():
            term = integrals.character(rows).terms[0] * coefficient
            if power_of_a:
                quark, _ = self._weight.quarks[0]  # A has a meaning only if all masses are equal
                term *= self._couplings.trinomial(quark).a.power(power_of_a)
            terms.append(term)
        total = reduce(add, terms) if terms else self._one.like(0)
        return total / integrals.z.terms[0]

    def _by_mu(self, order: int, varied: Mapping[Quark, int], fixed: list[Factor]) -> Discs:
        """Return a derivative by the μ/T of the `varied` quarks.

        Each factor is divided by the e^{±t} of its largest term, whose share is known. What is left
        of the derivative is small at saturation, and so nothing large cancels.
        """
        factors = list(fixed)
        known_share = np.zeros_like(self._one.mid)
        for quark, count in varied.items():
            a, b, c = self._couplings.trinomial(quark)
            larger_hop = np.where(b.upper > c.upper, 1, -1)
            leading_rate = np.where(np.maximum(b.upper, c.upper) > a.upper, larger_hop, 0)
            known_share = known_share + self._model.nc * count * leading_rate
            rows = [
                self._couplings.exponential(c, -1 - leading_rate, order),
                self._couplings.exponential(a, -leading_rate, order),
                self._couplings.exponential(b, 1 - leading_rate, order),
            ]
            factors.append(Factor(Series.joined(rows), count))
        derivative = self._from_series(factors, self._couplings.betas(order, mu_rate=1), order)
        if order == 1:  # the known share of log Z is linear in t
            derivative += self._one.exactly(known_share)
        return derivative

    def _by_mass(self, order: int, varied: Mapping[Quark, int], fixed: list[Factor]) -> Discs:
        """Return a derivative by the am of the `varied` quarks."""
        factors = list(fixed)
        for quark, count in varied.items():
            assert isinstance(quark.a, Mass)
            a, b, c = self._couplings.trinomial(quark)
            changes = self._couplings.mass_changes(quark.a)
            mass_term = Series([a, *changes[:order]])
            rows = [mass_term.like(c), mass_term, mass_term.like(b)]
            factors.append(Factor(Series.joined(rows), count))
        return self._from_series(factors, self._couplings.betas(order), order)

    def _from_series(self, factors: list[Factor], betas: Betas | None, order: int) -> Discs:
        """Return the derivative of log Z by t, from the couplings' series to that order."""
        unit = self._one.exactly(_natural_unit(factors, betas))
        factors = [Factor(trinomial.stretched(unit), power) for trinomial, power in factors]
        if betas:
            betas = betas[0].stretched(unit), betas[1].stretched(unit)
        integrals = self._integrals(factors, betas, order)
        derivative = integrals.z.log_derivative()
        if self._weight.gauge.up != ZERO:  # the gauge term has a μ, so its scale depends on t
            derivative += integrals.gauge_scale.log_derivative()
        return derivative / unit.power(order)

    def _fixed_factors(self, order: int, without: Quark | None = None) -> list[Factor]:
        """Return the quarks' factors as series that do not depend on t, `without` one flavour."""
        factors = []
        for quark, count in self._weight.quarks:
            a, b, c = self._couplings.trinomial(quark)
            rows = [self._couplings.constant(coupling, order) for coupling in (c, a, b)]
            power = count - 1 if quark == without else count
            factors.append(Factor(Series.joined(rows), power))
        return factors

    def _integrals(
        self,
        factors: list[Factor],
        betas: Betas | None,
        order: int = 0,
        shifts: Shifts = _NO_SHIFTS,
    ) -> Integrals:
        if self._is_quenched:
            factors, betas = _modulus(factors, betas)
        one = self._couplings.constant(1, order)
        model = self._model
        return Integrals(factors, betas, one, nc=model.nc, group=model.group, shifts=shifts)


def _natural_unit(factors: list[Factor], betas: Betas | None) -> Array:
    """Return the unit of t in which no higher term of a coupling's series exceeds 1.

    Truncations are bounded for all terms at once, so these should be alike in size. A quark's
    terms count relative to its first one. Those of β stand in an exponent, and count as they are.
    """
    sizes_by_coupling = []
    for factor in factors:
        sizes = factor.trinomial.term_sizes()
        sizes_by_coupling.append([size / sizes[0] for size in sizes])
    if betas:
        sizes_by_coupling += [beta.term_sizes() for beta in betas]
    rates = []
    for sizes in sizes_by_coupling:
        rates += [sizes[k] ** (1 / k) for k in range(1, len(sizes))]
    if not rates:  # the weight is a constant
        return np.ones(1)
    fastest_rate: Array = reduce(np.maximum, rates)
    return 1 / fastest_rate


def _modulus(factors: list[Factor], betas: Betas | None) -> tuple[list[Factor], Betas | None]:
    """Return the factors and couplings of |f| on the circle, if all powers are even."""
    halves = []
    for trinomial, power in factors:
        mirror_image = trinomial[::-1].conjugate()
        halves += [Factor(trinomial, power // 2), Factor(mirror_image, power // 2)]
    if betas is None:
        return halves, None
    beta = (betas[0] + betas[1].conjugate()) / 2
    return halves, (beta, beta.conjugate())
