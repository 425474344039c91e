"""The quark number and the Polyakov loops of one theory, as exact fugacity series."""

from functools import lru_cache

from qcd1.model import limits
from qcd1.model.exact import Number, whole_number
from qcd1.presenting.progress import tracked
from qcd1.symbolic.formulas.observables import EqualFlavours
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.integrals.partition import Theory, quarks
from qcd1.symbolic.integrals.toeplitz import Laurent, diagonal_cofactors


class Loops(EqualFlavours):
    """The integrals of SU(nc), with a quick route to loops of many windings.

    All windings share the cofactors of the determinants of Z.
    """

    def __init__(self, nf: int, nc: int, chiral: bool) -> None:
        super().__init__(Theory(nf, chiral, nc))
        self.nf = nf
        self.nc = nc
        self.chiral = chiral
        self.last_winding = 2 * nf + nc  # higher loops vanish (appendix C)
        self._f = quarks(nf, chiral)
        baryons = range(-nf - 1, nf + 2)  # further out, two rows of the matrix vanish
        self._cofactors = {
            b: diagonal_cofactors(self._f, nc, b) for b in tracked(baryons, "Taking minors")
        }
        self._dressed: dict[int, Series] = {}

    def dressed(self, winding: int) -> Series:
        """Return Z L_ω, where L_ω = e^{ωμ/T} ⟨tr P^ω⟩. It holds whole baryons only."""
        if winding not in self._dressed:
            self._dressed[winding] = self._with_one_row_from(self._f, winding)
        return self._dressed[winding]

    def odd(self, winding: int) -> Series:
        """Return Z (L_ω − L_{−ω})."""
        return self.dressed(winding) - self.dressed(-winding)

    def even(self, winding: int) -> Series:
        """Return Z (L_ω + L_{−ω})."""
        return self.dressed(winding) + self.dressed(-winding)

    def trace_of_inverse(self) -> Series:
        """Return Z ⟨tr D⁻¹⟩. That is ∂Z/∂A over N_f, but it can also be had once A is set to 2."""
        return self._with_one_row_from(quarks(self.nf - 1, self.chiral), 0)

    def _with_one_row_from(self, h: Laurent, winding: int) -> Series:
        """Return the integral in which one eigenvalue at a time has the weight x^winding h(x)."""
        by_quark_number = {}
        for b, cofactors in self._cofactors.items():
            terms = (cofactor * h[b + d - winding] for d, cofactor in cofactors.items())
            by_quark_number[self.nc * b] = sum(terms)
        return Series(by_quark_number)


@lru_cache(maxsize=2)
def _loops(nf: int, nc: int, chiral: bool) -> Loops:
    return Loops(nf, nc, chiral)


def loops_of(nf: Number, nc: Number, chiral: bool, highest: int, purpose: str) -> Loops:
    """Return the loops after checking the limits; `highest` is that on N_f for three colours."""
    nc = whole_number(nc, "nc", 2, limits.NC_FORMULA, purpose)
    nf = whole_number(nf, "nf", 1, limits.scaled(highest, nc), purpose)
    return _loops(nf, nc, chiral)
