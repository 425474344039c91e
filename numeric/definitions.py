"""Subset weights and measurements as the paper defines them, in mpmath.

This is the slow, plain statement of the method. Summed over a torus grid it must equal the
symbolic layer to any precision, and the fast samplers must equal it at each configuration.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from typing import Any

import mpmath

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.numeric.subsets import Angle, Subset, as_subset

_LARGEST_SIDE = 600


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
        self.model, self.subset = model, subset
        self.mp = mp = mpmath.MPContext()
        mp.dps = digits
        if model.am is None:
            assert model.muc_over_t is not None
            muc = self.real(model.muc_over_t)
        else:
            muc = model.nt * mp.asinh(self.real(model.am))  # eq. (2.6)
        self.a = 2 * mp.cosh(muc)  # eq. (2.5)
        self.slope = 2 * mp.sinh(muc) / mp.cosh(muc / model.nt)  # T ∂A/∂m
        self.z = mp.exp(self.real(model.mu_over_t))
        self.centre = mp.unitroots(subset.rotations)
        self.shifts = [(self._phase(alpha), self._phase(beta)) for alpha, beta in subset.shifts]

    def real(self, number: Fraction) -> Any:
        """Return a fraction at the working precision."""
        return self.mp.mpf(number.numerator) / number.denominator

    def _phase(self, angle: Angle) -> Any:
        return self.mp.expj(self.mp.pi * self.real(angle.half_turns) + self.real(angle.radians))

    def sums(self, first: Any, second: Any, quantities: Iterable[Quantity]) -> SubsetSums:
        """Return the sums over the subset whose seed has the eigenvalues e^{iθ₁} and e^{iθ₂}."""
        weight, measured = 0, dict.fromkeys(quantities, 0)
        for alpha, beta in self.shifts:  # eqs. (4.26) and (4.27)
            x = [first * alpha, second * beta, (first * alpha * second * beta).conjugate()]
            haar = abs((x[0] - x[1]) * (x[0] - x[2]) * (x[1] - x[2])) ** 2 / 6  # eq. (D.3)
            share = haar / (len(self.shifts) * len(self.centre))
            for omega in self.centre:  # the conjugate members make each term its real part
                member = [omega * eigenvalue for eigenvalue in x]
                factors = [self.a + self.z * e + e.conjugate() / self.z for e in member]
                det = factors[0] * factors[1] * factors[2]  # eq. (E.2)
                others = det ** (self.model.nf - 1) if self.model.nf > 1 else 1
                weight += share * (others * det).real  # eq. (4.11)
                for quantity in measured:  # eq. (4.12)
                    term = self._weighted(quantity, member, factors, det, others)
                    measured[quantity] += share * term.real
        return SubsetSums(weight, {quantity.name: total for quantity, total in measured.items()})

    def _weighted(self, quantity: Quantity, x: Any, factors: Any, det: Any, others: Any) -> Any:
        """Return det^N_f × the observable, where `others` is det^{N_f − 1}."""
        if quantity.kind in ("density", "condensate"):
            if quantity.kind == "density":
                slopes = [self.z * e - e.conjugate() / self.z for e in x]
            else:
                slopes = [self.slope] * 3
            return others * sum(slopes[k] * factors[k - 1] * factors[k - 2] for k in range(3))
        power = others * det
        match quantity.kind:
            case "polyakov":
                return power * sum(e**quantity.index for e in x)
            case "phase_pq" | "Z_pq":
                return abs(power)
            case "sign_sq":
                return abs(power.real)
            case "phase_full":
                return power * self.mp.sign(power)
        return power


def has_torus_sum(quantity: Quantity, model: Model) -> bool:
    """Whether the integrand is a trigonometric polynomial of a degree that can be summed."""
    if quantity.kind in ("Z_pq", "phase_pq"):
        return model.chiral or model.nf % 2 == 0
    polynomial = quantity.kind in ("Z", "density", "condensate", "polyakov")
    return polynomial and 2 * model.nf + 5 + abs(quantity.index) <= _LARGEST_SIDE


def torus_sums(
    quantities: Iterable[str], model: Model, digits: int, subset: Subset | str = "z3"
) -> dict[str, Any]:
    """Return quantities as mpmath numbers, from subsets on a grid on which the sum is exact.

    The integrand of ⟨tr P^k⟩ has degree 2N_f + 4 + |k| in each angle, so any finer grid sums it
    exactly. `digits` is the working precision; cancellation costs a small value some of them.

    >>> print(round(float(torus_sums(["Z"], Model(nf=2), 30)["Z"]), 9))  # 50 + 40 + 2
    92.0
    """
    model.require_within(limits.NF_SIMULATION, limits.EXPONENT_SIMULATION, "torus sums")
    wanted, subset = parse_quantities(quantities), as_subset(subset)
    for quantity in wanted:
        if not has_torus_sum(quantity, model):
            raise InputError(f"no torus grid sums {quantity.name} exactly at {model}")
    definitions = Definitions(model, subset, whole_number(digits, "digits", 1, 10**5))
    side = 2 * model.nf + 5 + max(abs(quantity.index) for quantity in wanted)
    side += -side % 3
    roots = definitions.mp.unitroots(side)
    z, totals = 0, dict.fromkeys((quantity.name for quantity in wanted), 0)
    for (i, j), count in _orbits(side, subset).items():
        sums = definitions.sums(roots[i], roots[j], wanted)
        z += count * sums.weight
        for name, term in sums.measured.items():
            totals[name] += count * term
    results = {}
    for quantity in wanted:
        total: Any = totals[quantity.name]
        ratio = z / total if quantity.kind == "phase_pq" else total / z
        result = total / side**2 if quantity.kind in ("Z", "Z_pq") else ratio
        results[quantity.name] = mpmath.mp.make_mpf(result._mpf_)
    return results


def _orbits(side: int, subset: Subset) -> Counter[tuple[int, ...]]:
    """Return one grid point for each class that seeds the same subset, with the class's size."""
    turns = range(0, side, side // subset.rotations)
    signs = (1,) if subset.kind == "shift" else (1, -1)
    orbits: Counter[tuple[int, ...]] = Counter()
    seen: set[tuple[int, ...]] = set()
    for i in range(side):
        for j in range(side):
            if (i, j) not in seen:
                orbit = {
                    ((sign * a + turn) % side, (sign * b + turn) % side)
                    for a, b in permutations((i, j, -i - j), 2)
                    for turn in turns
                    for sign in signs
                }
                seen |= orbit
                orbits[i, j] = len(orbit)
    return orbits
