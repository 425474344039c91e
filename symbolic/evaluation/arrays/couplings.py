"""The couplings of a weight whose parameters are arrays, as discs and as series in a change t."""

from typing import NamedTuple

from qcd1.model.exact import ZERO
from qcd1.model.flavours import Mass
from qcd1.model.weights.factors import Gauge, Quark, Weight
from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.arrays.discs import Discs, Operand
from qcd1.symbolic.evaluation.arrays.integrals import Betas
from qcd1.symbolic.evaluation.arrays.series import Series


class Trinomial(NamedTuple):
    """A quark's factor a + b x + c/x."""

    a: Discs
    b: Discs
    c: Discs


class Couplings:
    """The couplings of a `weight`, with the precision and the number of axes of the disc `one`."""

    def __init__(self, weight: Weight, one: Discs) -> None:
        self._weight = weight
        self._one = one

    def constant(self, number: Operand, order: int) -> Series:
        """Return a number as a series to some order, which does not depend on t."""
        zeros = [self._one.like(0)] * order
        return Series([self._one.like(number), *zeros])

    def exponential(self, start: Discs, rate: int | Array, order: int) -> Series:
        """Return the series of `start` × e^{rate × t}, for whole rates."""
        terms = [start]
        for k in range(1, order + 1):
            terms.append(terms[-1] * start.exactly(rate * self._one.mid) / k)
        return Series(terms)

    def trinomial(self, quark: Quark) -> Trinomial:
        """Return a quark's factor."""
        b, c = self._hops(quark)
        if isinstance(quark.a, Mass):
            return Trinomial(self._mass_term(quark.a), b, c)
        return Trinomial(self._one.like(quark.a), b, c)

    def betas(self, order: int, mu_rate: int = 0) -> Betas | None:
        """Return the series of β₁ and β₂, where μ/T grows by `mu_rate` × t."""
        if not self._weight.has_gauge:
            return None
        gauge = self._weight.gauge
        beta1 = self.constant(gauge.forward, order)
        beta2 = self.constant(gauge.backward, order)
        if gauge.up == gauge.down == ZERO:
            return beta1, beta2
        up, down = self._hops(gauge)
        beta1 += self.exponential(up, mu_rate, order)
        beta2 += self.exponential(down, -mu_rate, order)
        return beta1, beta2

    def mass_changes(self, mass: Mass) -> tuple[Discs, Discs]:
        """Return the terms t and t² of A = 2 cosh(N_t arsinh(am + t))."""
        nt = self._weight.nt
        muc = self._critical_potential(mass)
        am = (muc / nt).sinh()
        cosh_amuc = _cosh(muc / nt)
        linear = muc.sinh() * (2 * nt) / cosh_amuc
        quadratic = (_cosh(muc) * nt - muc.sinh() * am / cosh_amuc) * nt / (cosh_amuc * cosh_amuc)
        return linear, quadratic

    def _hops(self, factor: Quark | Gauge) -> tuple[Discs, Discs]:
        """Return up e^mu and down e^{−mu}."""
        fugacity = self._one.like(factor.mu).exp()
        return fugacity * factor.up, self._one.like(factor.down) / fugacity

    def _as_given(self, mass: Mass) -> Discs:
        """Return a mass in the form in which it was given. An array stands in its `value`."""
        return self._one.like(mass.value if isinstance(mass.value, Discs) else mass.number)

    def _mass_term(self, mass: Mass) -> Discs:
        """Return A (eq. 2.5)."""
        if mass.form == "mass_term":
            return self._as_given(mass)
        if mass.form == "kappa":
            kappa = self._as_given(mass)
            return kappa + self._one / kappa
        return _cosh(self._critical_potential(mass)) * 2

    def _critical_potential(self, mass: Mass) -> Discs:
        """Return μ_c/T of a real mass (eq. 2.6)."""
        if mass.form == "am":
            return self._as_given(mass).arsinh() * self._weight.nt
        if mass.form == "muc_over_t":
            return self._as_given(mass)
        sinh_of_half = (self._mass_term(mass) - 2).sqrt() / 2  # A − 2 = 4 sinh²(μ_c/2T)
        return sinh_of_half.arsinh() * 2


def _cosh(x: Discs) -> Discs:
    return (x / 2).sinh().power(2) * 2 + 1
