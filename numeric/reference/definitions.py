"""Subset weights and measurements as the paper defines them, in mpmath.

This is the slow, plain statement of the method. Summed over a torus grid it must equal the
symbolic layer to any precision, and the fast samplers must equal it at each configuration.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import mpmath

from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.model.weights.factors import Quark
from qcd1.numeric.integrand import couplings
from qcd1.numeric.integrand.subsets import Angle, Subset


@dataclass(frozen=True)
class SubsetSums:
    """J·σ and J·σ·⟨O⟩_Ω of one subset, by quantity, with J normalised to a mean of 1.

    For `phase_pq` and `sign_sq`, σ⟨O⟩ is the subset mean of |det^N_f| and of |Re det^N_f|.
    """

    weight: Any
    measured: Mapping[str, Any]


class Definitions:
    """One model and subset at a fixed precision, which is not mpmath's global one."""

    def __init__(self, model: Model, subset: Subset, digits: int) -> None:
        self.model = model
        self.mp = mpmath.MPContext()
        self.mp.dps = digits
        quarks = model.weight.quarks
        self.factors = {quark: couplings.Factor.of(self.mp, quark, model.nt) for quark, _ in quarks}
        self.betas = couplings.betas(self.mp, model.weight.gauge)
        self.centre = self.mp.unitroots(subset.rotations)
        self.shifts = [(self._phase(alpha), self._phase(beta)) for alpha, beta in subset.shifts]
        self._polynomials: dict[Quantity, list[tuple[tuple[int, ...], Any]]] = {}

    def polynomial(self, quantity: Quantity) -> list[tuple[tuple[int, ...], Any]]:
        """Return the windings and the coefficient of each of a quantity's products of traces."""
        if quantity not in self._polynomials:
            a = next((factor.a for factor in self.factors.values()), 1)
            self._polynomials[quantity] = [
                (m.windings, couplings.number(self.mp, c) * a**m.mass_power)
                for m, c in quantity.polynomial(self.model.nc, self.model.group).terms
            ]
        return self._polynomials[quantity]

    def _phase(self, angle: Angle) -> Any:
        half_turns, radians = (couplings.number(self.mp, part) for part in angle)
        return self.mp.expj(self.mp.pi * half_turns + radians)

    def sums(self, seed: Sequence[Any], quantities: Iterable[Quantity]) -> SubsetSums:
        """Return the sums over the subset of a configuration with the given eigenvalues."""
        weight, measured = 0, dict.fromkeys(quantities, 0)
        is_complex = self.model.is_complex or any(quantity.is_complex for quantity in measured)
        for alpha, beta in self.shifts:  # eqs. (4.26) and (4.27)
            x = list(seed)
            if len(self.shifts) > 1:
                x = [x[0] * alpha, x[1] * beta, x[2] / (alpha * beta)]
            haar = abs(math.prod(a - b for a, b in combinations(x, 2))) ** 2  # eq. (D.3)
            members = [[omega * e for e in x] for omega in self.centre]
            if (
                is_complex
            ):  # with real coefficients the conjugate members make each term its real part
                members += [[e.conjugate() for e in member] for member in members]
            share = self.mp.mpf(haar) / (math.factorial(len(x)) * len(self.shifts) * len(members))
            for member in members:
                own = _Member(self, member)
                weight += share * own.weight  # eq. (4.11)
                for quantity in measured:
                    measured[quantity] += share * own.weighted(quantity)  # eq. (4.12)
        totals = {q.name: total if is_complex else total.real for q, total in measured.items()}
        return SubsetSums(weight if is_complex else weight.real, totals)


class _Member:
    """One configuration."""

    def __init__(self, definitions: Definitions, x: list[Any]) -> None:
        self.x, self.definitions, self.model = x, definitions, definitions.model
        self.factors = {
            quark: [f.a + f.b * e + f.c * e.conjugate() for e in x]
            for quark, f in definitions.factors.items()
        }
        self.dets = {quark: math.prod(own) for quark, own in self.factors.items()}  # eq. (E.2)
        quarks = self.model.weight.quarks
        self.common = math.prod(self.dets[q] ** (count - 1) for q, count in quarks if count > 1)
        if self.model.weight.has_gauge:
            beta1, beta2 = definitions.betas
            self.common *= definitions.mp.exp(beta1 * self._trace(1) + beta2 * self._trace(-1))
        self.weight = self.common * math.prod(self.dets.values(), start=definitions.mp.one)

    def _trace(self, winding: int) -> Any:
        return sum(e**winding for e in self.x)

    def weighted(self, quantity: Quantity) -> Any:
        """Return the weight times the observable."""
        match quantity.kind:
            case "density" | "condensate":
                return self._slope(quantity)
            case "polyakov" | "traces":
                terms = self.definitions.polynomial(quantity)
                return self.weight * sum(c * math.prod(map(self._trace, own)) for own, c in terms)
            case "phase_pq" | "Z_pq":
                return abs(self.weight)
            case "sign_sq":
                return abs(self.weight.real)
            case "phase_full":
                return self.weight * self.definitions.mp.sign(self.weight)
            case "Z" | "subset_sign":
                return self.weight
        raise AssertionError(quantity)

    def _slope(self, quantity: Quantity) -> Any:
        weight = self.model.weight
        if quantity.flavour and len(weight.quarks) > 1:
            return self._derivative(self.model.quark(quantity.flavour), quantity.kind)
        total = sum(count * self._derivative(q, quantity.kind) for q, count in weight.quarks)
        if quantity.kind == "density" and weight.has_gauge:
            up, down = couplings.hops(self.definitions.mp, weight.gauge)
            total += self.weight * (up * self._trace(1) - down * self._trace(-1))
        return total / self.definitions.mp.mpf(weight.flavours)

    def _derivative(self, quark: Quark, kind: str) -> Any:
        f, factors = self.definitions.factors[quark], self.factors[quark]
        slopes = [f.b * e - f.c * e.conjugate() if kind == "density" else f.slope for e in self.x]
        own = sum(
            slope * math.prod(factors[:k] + factors[k + 1 :]) for k, slope in enumerate(slopes)
        )
        return self.common * own * math.prod(det for q, det in self.dets.items() if q != quark)
