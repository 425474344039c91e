"""Balls that enclose the quantities of one model, at the current working precision."""

import dataclasses
from functools import cached_property

from flint import acb, arb, ctx

from qcd1.model import InputError, Model
from qcd1.model.exact import ZERO
from qcd1.model.flavours import Mass
from qcd1.model.options import call_of
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.model.weights.factors import Quark
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, complex_ball
from qcd1.symbolic.evaluation.certified.symmetry import vanishing_parts
from qcd1.symbolic.evaluation.certified.tails import phase_integral
from qcd1.symbolic.evaluation.certified.weight_integrals import Parts, shared_weight
from qcd1.symbolic.evaluation.quenched import means
from qcd1.symbolic.evaluation.quenched.integrals import partition_function
from qcd1.symbolic.evaluation.quenched.modulus import Change, Modulus
from qcd1.symbolic.evaluation.quenched.quadrature import MOST_DIGITS
from qcd1.symbolic.integrals.toeplitz import last_cumulant, log_derivative

_NO_MEANS = ("Z", "canonical_Z", "Z_pq", "phase_pq")


def require_value(quantity: Quantity, model: Model) -> None:
    """Raise `InputError` at once if `Enclosures` cannot give this quantity."""
    name, kind = quantity.name, quantity.kind
    if quantity.entry.needs == "link":
        raise InputError(f"{name} depends on P and has no value; use {call_of('formula', name)}")
    if quantity.entry.by_quadrature:
        raise InputError(f"{name} is known by quadrature only; use {call_of('value', name)}")
    quantity.require_meaning(model)
    if kind == "phase_full" and not model.is_positive:
        model.require_plain(name)
    if kind == "canonical_Z" and model.weight.has_gauge:
        raise InputError(
            f"{name} is not supported with beta, since the baryon number is then not conserved"
        )


class Enclosures:
    """Evaluates quantities as balls, and shares the work between them.

    A μ that is common to all quarks gives f_j the factor z^j, and so a part with quark number q
    the factor z^q. Without a gauge term the determinants are therefore taken without the mean μ.

    `exhausted` collects the names of the quantities that a higher precision would not sharpen, and
    `estimated` those whose ball rests on an error estimate, for which `digits` are sought.
    """

    def __init__(self, model: Model, digits: int = 15) -> None:
        self.model, self.digits, self.flavours = model, digits, model.weight.flavours
        self.exhausted: set[str] = set()
        self.estimated: set[str] = set()
        self._removed = ZERO if model.weight.has_gauge else model.weight.mean_mu
        self.mu = complex_ball(self._removed)
        quarks = tuple((self._reduced(quark), count) for quark, count in model.weight.quarks)
        self.weight = shared_weight(dataclasses.replace(model.weight, quarks=quarks), ctx.prec)

    def _reduced(self, quark: Quark) -> Quark:
        return quark._replace(mu=quark.mu - self._removed)

    def of(self, quantity: Quantity) -> Ball:
        """Return a ball around the quantity, where a part that a symmetry forbids is 0."""
        if self._is_quenched(quantity):
            x, is_estimated = means.enclose(quantity, self.model, self.digits)
            if is_estimated:
                self.estimated.add(quantity.name)
                self.exhausted.add(quantity.name)
            return x
        is_lost = self.divides_by_z(quantity) and self.z.contains(0)
        x = acb("nan", "nan") if is_lost else self._enclose(quantity)
        is_complex = self.model.is_complex or quantity.is_complex
        parts = {"real": x.real, "imag": x.imag if is_complex else arb(0)}
        if x.is_finite() and any(
            part.contains(0) and not part.is_zero() for part in parts.values()
        ):
            parts |= dict.fromkeys(
                vanishing_parts(quantity, self.model, self.weight.weight), arb(0)
            )
        return acb(*parts.values()) if is_complex else parts["real"]

    def _is_quenched(self, quantity: Quantity) -> bool:
        return quantity.is_quenched and not means.is_unchanged(quantity, self.model)

    def divides_by_z(self, quantity: Quantity) -> bool:
        """Whether a quantity has no meaning where Z vanishes."""
        return quantity.kind not in _NO_MEANS and not self._is_quenched(quantity)

    def _enclose(self, quantity: Quantity) -> Ball:
        model = self.model
        if quantity.is_polynomial:
            return self._mean(quantity.polynomial(model.nc, model.group))
        match quantity.kind:
            case "Z":
                return self.z
            case "canonical_Z":
                return self.weight.plain.get(model.nc * quantity.index, arb(0))
            case "Z_pq":
                return self.z_pq
            case "phase_pq":
                return self.z / self.z_pq  # eq. (E.1)
            case "phase_full":
                return arb(1) if model.is_positive else self._by_tails(2, "phase_full") / self.z
            case "density" if quantity.flavour and len(model.weight.quarks) > 1:
                series = self.weight.by_own_mu(self._reduced(model.quark(quantity.flavour)))
                return self._log_derivative(series, False)
            case "density":
                return self._cumulant(1)
            case "cumulant":
                return self._cumulant(quantity.index)
            case "condensate" if model.chiral:  # A is even in the mass
                return arb(0)
            case "condensate" if quantity.flavour and model.quark(quantity.flavour).a == Mass():
                return arb(0)
            case "condensate" if quantity.flavour:
                series = self.weight.by_own_mass(self._reduced(model.quark(quantity.flavour)))
                return self._log_derivative(series, False) / model.nt
            case "condensate":  # eq. (3.15)
                return self._by_mass(1)
            case "chiral_susceptibility":
                return self._by_mass(2)
            case "polyakov_susceptibility":
                return self._mean(loop(1) * loop(-1)) - self._mean(loop(1)) * self._mean(loop(-1))
        raise AssertionError(quantity)

    @cached_property
    def z(self) -> Ball:
        """The partition function."""
        total = self._fugacity_sum(self.weight.plain, self.weight.is_even)
        return self.weight.snapped(total) if self._removed.is_zero else total

    @cached_property
    def z_pq(self) -> Ball:
        """The phase-quenched partition function."""
        if self.model.is_positive:
            return self.z.real
        modulus = Modulus(self.model.weight, Change())
        if self.model.is_plain and modulus.odd_powers:
            return self._by_tails(0, "Z_pq", "phase_pq")
        value, is_estimated = partition_function(modulus, self.digits)
        if is_estimated:
            self.estimated |= {"Z_pq", "phase_pq"}
            self.exhausted.add("Z_pq")
            bits = 4 * min(self.digits, MOST_DIGITS) + 8
            if all(
                x.contains(0) or x.rel_accuracy_bits() > bits for x in (self.z.real, self.z.imag)
            ):
                self.exhausted.add("phase_pq")
        return value

    def _by_tails(self, turns: int, *names: str) -> Ball:
        integral, exhausted = phase_integral(self.model, turns)
        self.exhausted.update(names if exhausted else ())
        return integral

    def _fugacity_sum(self, parts: Parts, is_even: bool, order: int = 0) -> Ball:
        """Return ∂^order/∂(μ/T)^order of Σ_q parts[q] e^{qμ/T}."""
        if not is_even:
            return sum((q**order * part * (q * self.mu).exp() for q, part in parts.items()), arb(0))
        total = parts[0] if order == 0 else arb(0)
        for q, part in parts.items():
            if q > 0:
                angle = q * self.mu
                total += 2 * q**order * part * (angle.sinh() if order % 2 else angle.cosh())
        return total

    def _mean(self, polynomial: TracePolynomial) -> Ball:
        return self._fugacity_sum(self.weight.traces(polynomial), False) / self.z

    def _cumulant(self, order: int) -> Ball:
        if self.model.weight.has_gauge:
            return self._log_derivative(self.weight.by_common_mu(order), False) / self.flavours
        parts, is_even = self.weight.plain, self.weight.is_even
        moments = [self._fugacity_sum(parts, is_even, k) / self.z for k in range(1, order + 1)]
        return last_cumulant(moments) / self.flavours

    def _by_mass(self, order: int) -> Ball:
        series = self.weight.by_common_mass(order)
        return self._log_derivative(series, self.weight.is_even) / (self.flavours * self.model.nt)

    def _log_derivative(self, series: list[Parts], is_even: bool) -> Ball:
        """Return the highest derivative of log Z that the terms of Z's series give."""
        terms = [self._fugacity_sum(parts, is_even) for parts in series[1:]]
        return log_derivative([self.z, *terms])
