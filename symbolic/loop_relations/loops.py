"""The quark number and the Polyakov loops of one theory, as exact fugacity series."""

from functools import lru_cache
from typing import Any

from flint import fmpz_poly

from qcd1.model import limits
from qcd1.model.exact import Number, whole_number
from qcd1.presenting.progress import tracked
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.integrals.partition import Theory, partition_function, quarks
from qcd1.symbolic.integrals.toeplitz import diagonal_cofactors


class Loops:
    """Z, and Z times the loops of SU(nc), which share their cofactors."""

    def __init__(self, nf: int, nc: int, chiral: bool) -> None:
        self.nf, self.nc, self.chiral = nf, nc, chiral
        self.bound = 2 * nf + nc
        self.z = partition_function(Theory(nf, chiral, nc))
        self._f = quarks(nf, chiral)
        baryons = range(-nf - 1, nf + 2)  # further out, two rows of the matrix vanish
        self._cofactors = {
            b: diagonal_cofactors(self._f, nc, b) for b in tracked(baryons, "Taking minors")
        }
        self._known: dict[int, Series] = {}

    def dressed(self, winding: int) -> Series:
        """Return Z e^{ωμ/T} ⟨tr P^ω⟩, which holds whole baryons only."""
        if winding not in self._known:
            parts = {
                self.nc * b: sum(c * self._f[b + d - winding] for d, c in cofactors.items())
                for b, cofactors in self._cofactors.items()
            }
            self._known[winding] = Series(parts)
        return self._known[winding]

    def inverse(self) -> Series:
        """Return Z ⟨tr D⁻¹⟩, which is ∂Z/∂A over N_f."""
        fewer = quarks(self.nf - 1, self.chiral)
        return Series(
            {
                self.nc * b: sum(c * fewer[b + d] for d, c in cofactors.items())
                for b, cofactors in self._cofactors.items()
            }
        )

    def odd(self, winding: int) -> Series:
        """Return Z ⟨e^{ωμ/T} tr P^ω − e^{−ωμ/T} tr P†^ω⟩."""
        return self.dressed(winding) - self.dressed(-winding)


@lru_cache(maxsize=2)
def _loops(nf: int, nc: int, chiral: bool) -> Loops:
    return Loops(nf, nc, chiral)


def loops_of(nf: Number, nc: Number, chiral: bool, highest: int, purpose: str) -> Loops:
    """Return the loops after checking the limits; `highest` is that on N_f for three colours."""
    nc = whole_number(nc, "nc", 2, limits.NC_FORMULA, purpose)
    return _loops(whole_number(nf, "nf", 1, limits.scaled(highest, nc), purpose), nc, chiral)


def inverse_powers(count: int) -> list[tuple[Any, Any]]:
    """Return e^{−ωμ_c/T} for ω = 0..count as p + q e^{μ_c/T}, with polynomials p and q in A."""
    a = fmpz_poly([0, 1])
    found = [(a**0, 0 * a), (a, -(a**0))]
    while len(found) <= count:
        found.append((a * found[-1][0] - found[-2][0], a * found[-1][1] - found[-2][1]))
    return found
