"""The quantities of a model whose couplings are arrays, as discs."""

from collections.abc import Mapping
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np

from qcd1.model import Model
from qcd1.model.arguments import with_numbers
from qcd1.model.exact import ZERO
from qcd1.model.flavours import Mass
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.model.weights.factors import Gauge, Quark
from qcd1.symbolic.evaluation.arrays.discs import Discs
from qcd1.symbolic.evaluation.arrays.integrals import Betas, Factor, Integrals, Shifts
from qcd1.symbolic.evaluation.arrays.series import Series
from qcd1.symbolic.integrals.shifted_rows import characters

_BY_MASS = {"condensate": 1, "chiral_susceptibility": 2}
_QUENCHED = ("Z_pq", "phase_pq")
_KINDS = ("Z", *_QUENCHED, "canonical_Z", "density", "cumulant", "polyakov_susceptibility")
_MOST_QUARKS = 64
_MOST_DEGREE = 12
_MOST_ORDER = 6
_NO_SHIFTS = Shifts()


def has_batch(quantity: Quantity, model: Model) -> bool:
    """Whether `Batch` can give a quantity, with a fair chance that its digits do not cancel."""
    if model.weight.degree > _MOST_QUARKS:
        return False
    has_odd_power = bool(model.flavours) or any(count % 2 for _, count in model.weight.quarks)
    if (quantity.is_quenched or quantity.kind in _QUENCHED) and has_odd_power:
        return False
    if quantity.is_polynomial:
        return quantity.polynomial(model.nc, model.group).degree <= _MOST_DEGREE
    if quantity.kind in _BY_MASS:
        return all(flavour.mass.is_real for flavour in model.species)
    return quantity.kind in _KINDS and quantity.mu_derivatives <= _MOST_ORDER


def numbers_per_point(quantity: Quantity, model: Model) -> int:
    """Return about how many numbers a point adds to the arrays that one step works on."""
    weight = model.weight
    reach = model.nc if model.group == "U" else model.nc + 12 * weight.has_gauge
    terms = 1 + quantity.mu_derivatives + _BY_MASS.get(quantity.kind, 0)
    if quantity.is_polynomial:
        terms += len(characters(quantity.polynomial(model.nc, model.group), model.nc)) // 4
    return terms * (2 * (weight.degree + reach) - 1)


class Batch:
    """A model in which some arguments are arrays of `numbers`.

    These have the same number of axes. Their first axis has length 1, and is left to the Fourier
    coefficients. A derivative comes from couplings that are series in a small change t. If it
    `is_quenched`, the modulus of the weight takes the place of the weight.
    """

    def __init__(self, model: Model, numbers: Mapping[str, Discs], is_quenched: bool) -> None:
        self._is_quenched = is_quenched
        self._model = with_numbers(model, numbers)
        self._weight = self._model.weight
        self._one = next(iter(numbers.values())).like(1)

    def of(self, quantity: Quantity) -> Discs:
        """Return a quantity for which `has_batch`."""
        model, kind = self._model, quantity.kind
        if quantity.is_polynomial:
            (mean,) = self._means(quantity.polynomial(model.nc, model.group))
            return mean
        if kind == "polyakov_susceptibility":
            both, loops, antiloops = self._means(loop(1) * loop(-1), loop(1), loop(-1))
            return both - loops * antiloops
        if quantity.mu_derivatives:
            return self._by_mu(quantity)
        if kind in _BY_MASS:
            return self._by_mass(quantity)
        if kind == "canonical_Z":
            return self._canonical(quantity.index)
        if kind == "Z":
            return self._plain.z.terms[0] * self._plain.scale
        modulus = self._integrals(*_modulus(self._factors(0), self._betas(0)))
        z_pq = modulus.z.terms[0] * modulus.scale
        return z_pq if kind == "Z_pq" else self.of(Quantity.parse("Z")) / z_pq

    @cached_property
    def _plain(self) -> Integrals:
        return self._integrals(self._factors(0), self._betas(0))

    def _canonical(self, baryons: int) -> Discs:
        """Return a sector of Z, without the fugacity of the quarks' mean μ."""
        weight, mu = self._weight, self._one.like(0)
        for quark, count in weight.quarks:
            mu += self._one.like(quark.mu) * count / weight.degree
        fugacity = (mu * (weight.nc * baryons)).exp()
        return self._plain.sector(baryons).terms[0] * self._plain.scale / fugacity

    def _integrals(
        self,
        factors: list[Factor],
        betas: Betas | None,
        shifts: Shifts = _NO_SHIFTS,
    ) -> Integrals:
        if self._is_quenched:
            factors, betas = _modulus(factors, betas)
        some = factors[0].trinomial if factors else betas[0] if betas else Series([self._one])
        nc, group = self._model.nc, self._model.group
        return Integrals(factors, betas, some.like(1), nc=nc, group=group, shifts=shifts)

    def _means(self, *polynomials: TracePolynomial) -> list[Discs]:
        nc = self._model.nc
        sums = [characters(polynomial, nc) for polynomial in polynomials]
        shifts = Shifts.of([rows for own in sums for rows, _ in own])
        integrals = self._integrals(self._factors(0), self._betas(0), shifts)
        means = []
        for own in sums:
            terms = []
            for (rows, power), c in own.items():
                term = integrals.character(rows).terms[0] * c
                if power:
                    term *= self._couplings(self._weight.quarks[0][0])[0].power(power)
                terms.append(term)
            means.append(reduce(add, terms or [self._one.like(0)]) / integrals.z.terms[0])
        return means

    def _by_mu(self, quantity: Quantity) -> Discs:
        """Return a derivative by μ/T.

        Each factor is divided by the e^{±t} of its largest term, whose share is known. What is left
        of the derivative is small at saturation, and so nothing large cancels.
        """
        order, model = quantity.mu_derivatives, self._model
        varied, factors = self._split(quantity, order)
        known = np.zeros_like(self._one.mid)
        for quark, count in varied:
            a, b, c = self._couplings(quark)
            sign = np.where(b.upper > c.upper, 1, -1) * (np.maximum(b.upper, c.upper) > a.upper)
            known = known + model.nc * count * sign
            moving = [self._growing(x, k - sign, order) for x, k in ((c, -1), (a, 0), (b, 1))]
            factors.append(Factor(Series.joined(moving), count))
        derivative = self._log_derivative(factors, self._betas(order))
        if order == 1:
            derivative += self._one.exactly(known)
        return derivative / (1 if quantity.flavour and model.flavours else self._weight.flavours)

    def _by_mass(self, quantity: Quantity) -> Discs:
        """Return a derivative by am, over N_t and the number of flavours (eq. 3.15)."""
        order, model = _BY_MASS[quantity.kind], self._model
        varied, factors = self._split(quantity, order)
        for quark, count in varied:
            a, b, c = self._couplings(quark)
            series = Series([a, *self._mass_derivatives(quark.a)[:order]])
            factors.append(Factor(Series.joined([series.like(c), series, series.like(b)]), count))
        derivative = self._log_derivative(factors, self._betas(order, 0))
        return derivative / (model.nt * sum(count for _, count in varied))

    def _log_derivative(self, factors: list[Factor], betas: Betas | None) -> Discs:
        """Return the highest derivative of log Z that the couplings' series give.

        Truncations are bounded for all terms at once, so t gets a unit that makes them alike.
        """
        sizes = [own.trinomial.term_sizes() for own in factors]
        sizes = [[term / own[0] for term in own] for own in sizes]
        sizes += [beta.term_sizes() for beta in betas or ()]
        rates = [term ** (1 / k) for own in sizes for k, term in enumerate(own[1:], 1)]
        unit = self._one.exactly(1 / reduce(np.maximum, rates))
        factors = [own._replace(trinomial=own.trinomial.stretched(unit)) for own in factors]
        if betas:
            betas = betas[0].stretched(unit), betas[1].stretched(unit)
        integrals = self._integrals(factors, betas)
        derivative = integrals.z.log_derivative()
        if self._weight.gauge.up != ZERO:
            derivative += integrals.gauge_scale.log_derivative()
        return derivative / unit.power(len(integrals.z.terms) - 1)

    def _split(
        self, quantity: Quantity, order: int
    ) -> tuple[list[tuple[Quark, int]], list[Factor]]:
        """Return the quarks by which a quantity is a derivative, and the factors of the others."""
        if not (quantity.flavour and self._model.flavours):
            return list(self._weight.quarks), []
        own = self._model.quark(quantity.flavour)
        return [(own, 1)], self._factors(order, without=own)

    def _factors(self, order: int, without: Quark | None = None) -> list[Factor]:
        """Return the quarks' factors as series that do not depend on t."""
        zero, factors = Series([self._one.like(0)] * (order + 1)), []
        for quark, count in self._weight.quarks:
            a, b, c = map(zero.like, self._couplings(quark))
            factors.append(Factor(Series.joined([c, a, b]), count - (quark == without)))
        return factors

    def _betas(self, order: int, rate: int = 1) -> Betas | None:
        """Return β₁ and β₂ where μ grows by `rate` × t."""
        gauge = self._weight.gauge
        if not self._weight.has_gauge:
            return None
        zero = Series([self._one.like(0)] * (order + 1))
        forward, backward = zero.like(gauge.forward), zero.like(gauge.backward)
        if gauge.up == gauge.down == ZERO:
            return forward, backward
        up, down = self._hops(gauge)
        return forward + self._growing(up, rate, order), backward + self._growing(
            down, -rate, order
        )

    def _growing(self, x: Discs, rate: Any, order: int) -> Series:
        """Return the series of x e^{rate × t}, for whole rates."""
        terms = [x]
        for k in range(1, order + 1):
            terms.append(terms[-1] * x.exactly(rate * self._one.mid) / k)
        return Series(terms)

    def _hops(self, factor: Quark | Gauge) -> tuple[Discs, Discs]:
        fugacity = self._one.like(factor.mu).exp()
        return fugacity * factor.up, self._one.like(factor.down) / fugacity

    def _couplings(self, quark: Quark) -> tuple[Discs, Discs, Discs]:
        a = self._mass_term(quark.a) if isinstance(quark.a, Mass) else self._one.like(quark.a)
        return a, *self._hops(quark)

    def _given(self, mass: Mass) -> Discs:
        return self._one.like(mass.value if isinstance(mass.value, Discs) else mass.number)

    def _mass_term(self, mass: Mass) -> Discs:
        """Return A (eq. 2.5)."""
        if mass.form == "mass_term":
            return self._given(mass)
        if mass.form == "kappa":
            return self._given(mass) + self._one / self._given(mass)
        return _cosh(self._critical_potential(mass)) * 2

    def _critical_potential(self, mass: Mass) -> Discs:
        """Return μ_c/T of a real mass (eq. 2.6)."""
        if mass.form == "am":
            return self._given(mass).arsinh() * self._model.nt
        if mass.form == "muc_over_t":
            return self._given(mass)
        return ((self._mass_term(mass) - 2).sqrt() / 2).arsinh() * 2

    def _mass_derivatives(self, mass: Any) -> tuple[Discs, Discs]:
        """Return the terms t and t² of A, where am grows by t."""
        nt, muc = self._model.nt, self._critical_potential(mass)
        sinh, cosh = (muc / nt).sinh(), _cosh(muc / nt)
        curvature = (_cosh(muc) * nt - muc.sinh() * sinh / cosh) * nt / (cosh * cosh)
        return muc.sinh() * (2 * nt) / cosh, curvature


def _cosh(x: Discs) -> Discs:
    return (x / 2).sinh().power(2) * 2 + 1


def _modulus(factors: list[Factor], betas: Betas | None) -> tuple[list[Factor], Betas | None]:
    """Return the factors and couplings of |f| on the circle, if all powers are even."""
    halves = []
    for trinomial, power in factors:
        halves += [Factor(trinomial, power // 2), Factor(trinomial[::-1].conjugate(), power // 2)]
    if betas is None:
        return halves, None
    beta = (betas[0] + betas[1].conjugate()) / 2
    return halves, (beta, beta.conjugate())
