"""Subset weights and measurements as the paper defines them, in mpmath.

This is the slow, plain statement of the method. Summed over a torus grid it must equal the
symbolic layer to any precision, and the fast samplers must equal it at each configuration. As
their oracle, it shares no formula with them, and must not use the targets' action.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.model.weights.factors import Quark
from qcd1.numeric.integrand import couplings
from qcd1.numeric.integrand.couplings import MpNumber
from qcd1.numeric.integrand.subsets import Angle, Subset


@dataclass(frozen=True)
class SubsetSums:
    """J·σ and J·σ·⟨O⟩_Ω of one subset, by quantity, with J normalised to a mean of 1.

    For `phase_pq` and `sign_sq`, σ⟨O⟩ is the subset mean of |det^N_f| and of |Re det^N_f|.
    """

    weight: MpNumber
    measured: Mapping[str, MpNumber]


class _Term(NamedTuple):
    """A coefficient times the product of tr P^k over some `windings` k."""

    coefficient: MpNumber
    windings: tuple[int, ...]


class Definitions:
    """One model and subset at a fixed precision, which is not mpmath's global one."""

    def __init__(self, model: Model, subset: Subset, digits: int) -> None:
        self.model = model
        self.mp = couplings.private_context(digits)
        quarks = model.weight.quarks
        self.factors = {quark: couplings.Factor.of(self.mp, quark, model.nt) for quark, _ in quarks}
        self.betas = couplings.betas(self.mp, model.weight.gauge)
        self.centre = self.mp.unitroots(subset.rotations)
        self.shifts = [(self._phase(alpha), self._phase(beta)) for alpha, beta in subset.shifts]
        self._polynomials: dict[Quantity, list[_Term]] = {}

    def polynomial(self, quantity: Quantity) -> list[_Term]:
        """Return the terms of a polynomial in traces. Its A is that of the first quark."""
        if quantity not in self._polynomials:
            factors = list(self.factors.values())
            a = factors[0].a if factors else 1
            terms = []
            for monomial, exact in quantity.polynomial(self.model.nc, self.model.group).terms:
                coefficient = couplings.number(self.mp, exact) * a**monomial.mass_power
                terms.append(_Term(coefficient, monomial.windings))
            self._polynomials[quantity] = terms
        return self._polynomials[quantity]

    def _phase(self, angle: Angle) -> MpNumber:
        half_turns = couplings.number(self.mp, angle.half_turns)
        radians = couplings.number(self.mp, angle.radians)
        return self.mp.expj(self.mp.pi * half_turns + radians)

    def sums(self, seed: Sequence[MpNumber], quantities: Iterable[Quantity]) -> SubsetSums:
        """Return the sums over the subset of a configuration with the given eigenvalues."""
        weight = 0
        measured = dict.fromkeys(quantities, 0)
        # With real coefficients, the conjugate members only make each term its real part.
        is_complex = self.model.is_complex or any(quantity.is_complex for quantity in measured)
        for share, member in self._members(seed, with_conjugates=is_complex):
            weight += share * member.weight  # eq. (4.11)
            for quantity in measured:
                measured[quantity] += share * member.weighted(quantity)  # eq. (4.12)
        totals = {quantity.name: total for quantity, total in measured.items()}
        if is_complex:
            return SubsetSums(weight, totals)
        return SubsetSums(weight.real, {name: total.real for name, total in totals.items()})

    def _members(
        self, seed: Sequence[MpNumber], with_conjugates: bool
    ) -> Iterator[tuple[MpNumber, "_Member"]]:
        """Yield J over the number of members, and the member (eqs. 4.26 and 4.27)."""
        for alpha, beta in self.shifts:
            x = list(seed)
            if len(self.shifts) > 1:
                x = [x[0] * alpha, x[1] * beta, x[2] / (alpha * beta)]
            haar = abs(math.prod(a - b for a, b in combinations(x, 2))) ** 2  # eq. (D.3)
            spectra = [_rotated(x, omega) for omega in self.centre]
            if with_conjugates:
                spectra += [_conjugated(spectrum) for spectrum in spectra]
            share = self.mp.mpf(haar) / (math.factorial(len(x)) * len(self.shifts) * len(spectra))
            for spectrum in spectra:
                yield share, _Member(self, spectrum)


def _rotated(eigenvalues: list[MpNumber], omega: MpNumber) -> list[MpNumber]:
    return [omega * x for x in eigenvalues]


def _conjugated(eigenvalues: list[MpNumber]) -> list[MpNumber]:
    return [x.conjugate() for x in eigenvalues]


class _Member:
    """One configuration.

    Its weight is `common` times one determinant of each distinct quark. A derivative replaces that
    determinant, so that nothing is divided by one.
    """

    def __init__(self, definitions: Definitions, eigenvalues: list[MpNumber]) -> None:
        self.definitions = definitions
        self.model = definitions.model
        self.mp = definitions.mp
        self.eigenvalues = eigenvalues

        self.factors: dict[Quark, list[MpNumber]] = {}
        self.dets: dict[Quark, MpNumber] = {}
        for quark, (a, b, c, _) in definitions.factors.items():
            self.factors[quark] = [a + b * x + c * x.conjugate() for x in eigenvalues]
            self.dets[quark] = math.prod(self.factors[quark])  # eq. (E.2)

        self.common: MpNumber = 1
        for quark, count in self.model.weight.quarks:
            if count > 1:
                self.common *= self.dets[quark] ** (count - 1)
        if self.model.weight.has_gauge:
            beta1, beta2 = definitions.betas
            self.common *= self.mp.exp(beta1 * self._trace(1) + beta2 * self._trace(-1))
        self.weight = self.common * math.prod(self.dets.values(), start=self.mp.one)

    def _trace(self, winding: int) -> MpNumber:
        return sum(x**winding for x in self.eigenvalues)

    def weighted(self, quantity: Quantity) -> MpNumber:
        """Return the weight times the observable."""
        match quantity.kind:
            case "density" | "condensate":
                return self._derivative_per_flavour(quantity)
            case "polyakov" | "traces":
                return self.weight * self._polynomial(quantity)
            case "phase_pq" | "Z_pq":
                return abs(self.weight)
            case "sign_sq":
                return abs(self.weight.real)
            case "phase_full":
                return self.weight * self.mp.sign(self.weight)
            case "Z" | "subset_sign":
                return self.weight
        raise AssertionError(quantity)

    def _polynomial(self, quantity: Quantity) -> MpNumber:
        total = 0
        for term in self.definitions.polynomial(quantity):
            total += term.coefficient * math.prod(map(self._trace, term.windings))
        return total

    def _derivative_per_flavour(self, quantity: Quantity) -> MpNumber:
        """Return the weight's derivative for the named flavour, or its mean over the flavours."""
        weight = self.model.weight
        if quantity.flavour and len(weight.quarks) > 1:
            return self._derivative(self.model.quark(quantity.flavour), quantity.kind)
        total = 0
        for quark, count in weight.quarks:
            total += count * self._derivative(quark, quantity.kind)
        if quantity.kind == "density" and weight.has_gauge:
            up, down = couplings.hops(self.mp, weight.gauge)
            total += self.weight * (up * self._trace(1) - down * self._trace(-1))
        return total / self.mp.mpf(weight.flavours)

    def _derivative(self, quark: Quark, kind: str) -> MpNumber:
        """Return the weight with one determinant differentiated, by μ/T or by m/T."""
        _, b, c, mass_slope = self.definitions.factors[quark]
        factors = self.factors[quark]
        of_determinant = 0
        for k, x in enumerate(self.eigenvalues):  # the product rule
            of_factor = b * x - c * x.conjugate() if kind == "density" else mass_slope
            of_determinant += of_factor * math.prod(factors[:k] + factors[k + 1 :])
        other_dets = math.prod(det for other, det in self.dets.items() if other != quark)
        return self.common * of_determinant * other_dets
