"""Subset weights and measurements as the paper defines them, in mpmath.

This is the slow, plain statement of the method. Summed over a torus grid it must equal the
symbolic layer to any precision, and the fast samplers must equal it at each configuration.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

import mpmath

from qcd1.model import Model
from qcd1.model.flavours import Flavour
from qcd1.model.quantities import Quantity
from qcd1.numeric.subsets import Angle, Subset


@dataclass(frozen=True)
class SubsetSums:
    """J·σ and J·σ·⟨O⟩_Ω of one subset, by quantity, with J normalised to a mean of 1.

    For `phase_pq` and `sign_sq`, σ⟨O⟩ is the subset mean of |det^N_f| and of |Re det^N_f|.
    """

    weight: Any
    measured: Mapping[str, Any]


class Quark(NamedTuple):
    """A species: how many flavours, A, e^{μ/T}, and T ∂A/∂m."""

    flavours: int
    a: Any
    z: Any
    slope: Any


class Definitions:
    """One model and subset at a fixed precision, which is not mpmath's global one."""

    def __init__(self, model: Model, subset: Subset, digits: int) -> None:
        self.model = model
        self.mp = mpmath.MPContext()
        self.mp.dps = digits
        self.quarks = {flavour: self._quark(flavour, n) for flavour, n in model.species.items()}
        self.centre = self.mp.unitroots(subset.rotations)
        self.shifts = [(self._phase(alpha), self._phase(beta)) for alpha, beta in subset.shifts]
        self.is_complex = model.is_complex

    def real(self, number: Fraction) -> Any:
        """Return a fraction at the working precision."""
        return self.mp.mpf(number.numerator) / number.denominator

    def _quark(self, flavour: Flavour, count: int) -> Quark:
        mp, nt, muc = self.mp, self.model.nt, self.real(flavour.mass.value)
        if flavour.mass.form != "muc_over_t":
            muc = nt * mp.asinh(muc) if flavour.mass.form == "am" else abs(mp.log(muc))  # eq. (2.6)
        z = mp.exp(
            mp.mpc(*map(self.real, flavour.mu)) if flavour.mu.imag else self.real(flavour.mu.real)
        )
        return Quark(count, 2 * mp.cosh(muc), z, 2 * mp.sinh(muc) / mp.cosh(muc / nt))

    def _phase(self, angle: Angle) -> Any:
        return self.mp.expj(self.mp.pi * self.real(angle.half_turns) + self.real(angle.radians))

    def sums(self, seed: Sequence[Any], quantities: Iterable[Quantity]) -> SubsetSums:
        """Return the sums over the subset of a configuration with the given eigenvalues."""
        weight, measured = 0, dict.fromkeys(quantities, 0)
        for alpha, beta in self.shifts:  # eqs. (4.26) and (4.27)
            x = list(seed)
            if len(self.shifts) > 1:
                x = [x[0] * alpha, x[1] * beta, x[2] / (alpha * beta)]
            haar = abs(math.prod(a - b for a, b in combinations(x, 2))) ** 2  # eq. (D.3)
            members = [[omega * e for e in x] for omega in self.centre]
            if self.is_complex:  # at real μ the conjugate members make each term its real part
                members += [[e.conjugate() for e in member] for member in members]
            share = self.mp.mpf(haar) / (math.factorial(len(x)) * len(self.shifts) * len(members))
            for member in members:
                own = _Member(self, member)
                weight += share * own.weight  # eq. (4.11)
                for quantity in measured:
                    measured[quantity] += share * own.weighted(quantity)  # eq. (4.12)
        totals = {q.name: total if self.is_complex else total.real for q, total in measured.items()}
        return SubsetSums(weight if self.is_complex else weight.real, totals)


class _Member:
    """One configuration."""

    def __init__(self, definitions: Definitions, x: list[Any]) -> None:
        self.x, self.model, self.quarks, self.mp = (
            x,
            definitions.model,
            definitions.quarks,
            definitions.mp,
        )
        self.factors = {
            f: [q.a + q.z * e + e.conjugate() / q.z for e in x] for f, q in self.quarks.items()
        }
        self.dets = {f: math.prod(factors) for f, factors in self.factors.items()}  # eq. (E.2)
        self.common = math.prod(
            self.dets[f] ** (q.flavours - 1) for f, q in self.quarks.items() if q.flavours > 1
        )
        if self.model.beta:
            self.common *= self.mp.exp(
                definitions.real(self.model.beta) * sum(e.real for e in x) / len(x)
            )
        self.weight = self.common * math.prod(self.dets.values())

    def weighted(self, quantity: Quantity) -> Any:
        """Return the weight times the observable."""
        match quantity.kind:
            case "density" | "condensate":
                if quantity.flavour:
                    return self._derivative(self.model.flavour(quantity.flavour), quantity.kind)
                return (
                    sum(
                        q.flavours * self._derivative(f, quantity.kind)
                        for f, q in self.quarks.items()
                    )
                    / self.model.nf
                )
            case "polyakov":
                return self.weight * sum(e**quantity.index for e in self.x)
            case "phase_pq" | "Z_pq":
                return abs(self.weight)
            case "sign_sq":
                return abs(self.weight.real)
            case "phase_full":
                return self.weight * self.mp.sign(self.weight)
        return self.weight

    def _derivative(self, flavour: Flavour, kind: str) -> Any:
        quark, factors = self.quarks[flavour], self.factors[flavour]
        slopes = [
            quark.z * e - e.conjugate() / quark.z if kind == "density" else quark.slope
            for e in self.x
        ]
        own = sum(
            slope * math.prod(factors[:k] + factors[k + 1 :]) for k, slope in enumerate(slopes)
        )
        return self.common * own * math.prod(det for f, det in self.dets.items() if f != flavour)
