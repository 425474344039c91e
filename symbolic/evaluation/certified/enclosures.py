"""Balls that enclose the quantities of one model, at the current working precision."""

from functools import cached_property

from flint import acb, arb

from qcd1.model import InputError, Model
from qcd1.model.options import call_of
from qcd1.model.quantities import Quantity
from qcd1.symbolic.evaluation import observables
from qcd1.symbolic.evaluation.certified import symmetry
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, Enclosure
from qcd1.symbolic.evaluation.certified.back_end import BallBackEnd
from qcd1.symbolic.evaluation.certified.tails import phase_integral
from qcd1.symbolic.evaluation.quenched import means as quenched_means
from qcd1.symbolic.evaluation.quenched.integrals import partition_function
from qcd1.symbolic.evaluation.quenched.modulus import Change, Modulus
from qcd1.symbolic.evaluation.quenched.quadrature import MOST_DIGITS

_NOT_DIVIDED_BY_Z = ("Z", "canonical_Z", "Z_pq", "phase_pq")


def require_value(quantity: Quantity, model: Model) -> None:
    """Raise `InputError` at once if `Enclosures` cannot give this quantity."""
    name = quantity.name
    if quantity.entry.needs == "link":
        raise InputError(f"{name} depends on P and has no value; use {call_of('formula', name)}")
    if quantity.entry.by_quadrature:
        raise InputError(f"{name} is known by quadrature only; use {call_of('value', name)}")
    quantity.require_meaning(model)
    if quantity.kind == "phase_full" and not model.is_positive:
        model.require_plain(name)
    if quantity.kind == "canonical_Z" and model.weight.has_gauge:
        raise InputError(
            f"{name} is not supported with beta, since the baryon number is then not conserved"
        )


class Enclosures:
    """Evaluates quantities as balls, and shares the work between them.

    Where quadrature is needed, it aims at `digits` digits. It is slow, and gains nothing from a
    higher precision. So if Z_pq came from it, `z_pq_estimate` holds the result, which the caller
    can hand to the enclosures of the next precision.
    """

    def __init__(self, model: Model, digits: int, z_pq_estimate: Enclosure | None = None) -> None:
        self.model = model
        self.digits = digits
        self.z_pq_estimate = z_pq_estimate
        self._back_end = BallBackEnd(model)

    @property
    def z(self) -> Ball:
        """The partition function."""
        return self._back_end.z

    def divides_by_z(self, quantity: Quantity) -> bool:
        """Whether a quantity has no meaning where Z vanishes."""
        return quantity.kind not in _NOT_DIVIDED_BY_Z and not self._needs_modulus(quantity)

    def of(self, quantity: Quantity) -> Enclosure:
        """Return a ball around the quantity, where a part that a symmetry forbids is 0."""
        if self._needs_modulus(quantity):
            return quenched_means.enclose(quantity, self.model, self.digits)
        if self.divides_by_z(quantity) and self.z.contains(0):
            enclosure = Enclosure(acb("nan", "nan"))
        else:
            enclosure = self._enclose(quantity)
        return enclosure._replace(ball=self._with_exact_zeros(enclosure.ball, quantity))

    def _needs_modulus(self, quantity: Quantity) -> bool:
        return quantity.is_quenched and not quenched_means.is_unchanged(quantity, self.model)

    def _enclose(self, quantity: Quantity) -> Enclosure:
        match quantity.kind:
            case "Z":
                return Enclosure(self.z)
            case "canonical_Z":
                return Enclosure(self._back_end.canonical_z(quantity.index))
            case "Z_pq":
                return self._z_pq
            case "phase_pq":
                return self._quenched_phase()
            case "phase_full":
                return self._full_phase()
        return Enclosure(observables.evaluate(quantity, self.model, self._back_end))

    def _with_exact_zeros(self, x: Ball, quantity: Quantity) -> Ball:
        """Return a ball with 0 for each part that a symmetry forbids, and real if the result is."""
        is_complex = self.model.is_complex or quantity.is_complex
        parts = [x.real, x.imag] if is_complex else [x.real]
        vanishing = symmetry.Part.NEITHER
        # The search for symmetries takes time, and only a part that may be 0 needs it.
        if x.is_finite() and any(part.contains(0) and not part.is_zero() for part in parts):
            reduced_weight = self._back_end.reduced.weight
            vanishing = symmetry.vanishing_parts(quantity, self.model, reduced_weight)
        return symmetry.without_parts(x, vanishing, is_complex)

    @cached_property
    def _z_pq(self) -> Enclosure:
        if self.model.is_positive:
            return Enclosure(self.z.real)
        if self.z_pq_estimate is not None:
            return self.z_pq_estimate
        modulus = Modulus(self.model.weight, Change())
        if self.model.is_plain and modulus.odd_powers:
            return phase_integral(self.model, turns=0)
        z_pq = partition_function(modulus, self.digits)
        if z_pq.is_estimated:
            self.z_pq_estimate = z_pq
        return z_pq

    def _quenched_phase(self) -> Enclosure:
        """Return Z/Z_pq (eq. E.1)."""
        z_pq = self._z_pq
        phase = z_pq._replace(ball=self.z / z_pq.ball)
        if not z_pq.is_estimated:
            return phase
        # A higher precision still helps, until Z is sharper than the estimate of Z_pq can be.
        enough_bits = 4 * min(self.digits, MOST_DIGITS) + 8
        is_z_sharp = all(
            part.contains(0) or part.rel_accuracy_bits() > enough_bits
            for part in (self.z.real, self.z.imag)
        )
        return phase._replace(is_exhausted=is_z_sharp)

    def _full_phase(self) -> Enclosure:
        """Return ⟨e^{iN_f θ}⟩. The weight has that phase already, so the integrand has it twice."""
        if self.model.is_positive:
            return Enclosure(arb(1))
        numerator = phase_integral(self.model, turns=2)
        return numerator._replace(ball=numerator.ball / self.z)
