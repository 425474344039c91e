"""The conjecture of appendix C, checked as identities of polynomials."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flint import fmpz_poly

from qcd1.model import limits
from qcd1.model.exact import Number, whole_number
from qcd1.presenting.display import Table, Tabular
from qcd1.presenting.progress import tracked
from qcd1.symbolic.formulas.expression import Wave, product, total
from qcd1.symbolic.formulas.formula import Formula
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.loop_relations.loops import Loops, inverse_powers, loops_of

SUMS = ("below", "between", "above", "symmetric")
"""The sums (C.7) derived for μ < −μ_c, |μ| < μ_c and μ > μ_c, and (C.8)."""
CONDENSATE_SUMS = ("condensate_below", "condensate_between", "condensate_above")
"""Their analogues for the condensate."""


@dataclass(frozen=True, repr=False)
class Conjecture(Tabular):
    """The outcome of `conjecture` for one number of flavours.

    Attributes
    ----------
    nf, nc : int
        The flavours and the colours.
    terms : int
        The last winding of the sums.
    residuals : dict
        2N_f Z (sum − n) for each sum that fails. For the sums of the condensate, Σ cosh(aμ_c) takes
        the place of n.
    last_winding : int
        The highest winding whose loop does not vanish.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.conjecture(1).last_winding
    5
    """

    nf: int
    nc: int
    terms: int
    residuals: Mapping[str, Formula]
    last_winding: int

    @property
    def holds(self) -> bool:
        """Whether all sums equal n, and the last loop that does not vanish is at 2N_f + N_c."""
        return not self.residuals and self.last_winding == 2 * self.nf + self.nc

    def __bool__(self) -> bool:
        return self.holds

    def as_dict(self) -> dict[str, Any]:
        """Return the entry of `qcd1 conjecture --json`."""
        return {
            "nf": self.nf,
            "holds": self.holds,
            "sums": {name: name not in self.residuals for name in SUMS + CONDENSATE_SUMS},
            "last_winding": self.last_winding,
            "residuals": {name: rest.format("sympy") for name, rest in self.residuals.items()},
        }

    def _table(self) -> Table:
        return conjecture_table([self])


def conjecture_table(results: list[Conjecture]) -> Table:
    """Return the outcomes for several N_f."""
    rows = [
        [
            str(r.nf),
            *("FAILS" if name in r.residuals else "= n" for name in SUMS),
            "FAIL" if r.residuals.keys() & set(CONDENSATE_SUMS) else "hold",
            str(r.last_winding),
            "holds" if r.holds else "fails",
        ]
        for r in results
    ]
    notes = [
        f"nf = {r.nf}, {name}: 2 nf Z (sum - n) = {rest}"
        for r in results
        for name, rest in r.residuals.items()
    ]
    title = f"SU({results[0].nc}): the sums (C.7) and (C.8), for all mu and mu_c"
    return Table(
        title, ("nf", *SUMS, "for Sigma", "last winding", "conjecture"), ">" * 8, rows, notes
    )


def conjecture(nf: Number, *, nc: Number = 3, terms: int | None = None) -> Conjecture:
    """Verify the finite sums of appendix C for the density, as identities of polynomials.

    Parameters
    ----------
    nf : int
        The number of flavours.
    nc : int
        The number of colours.
    terms : int, optional
        The last winding of the sums; by default 2N_f + N_c.

    Returns
    -------
    Conjecture
        The outcome, with the residual of any sum that fails.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.conjecture(3).holds, symbolic.conjecture(3, terms=8).holds
    (True, False)
    """
    loops = loops_of(nf, nc, False, limits.NF_CONJECTURE, "the conjecture")
    count = loops.bound if terms is None else whole_number(terms, "terms", 0, 2 * loops.bound)
    residuals = {}
    by_mass = loops.z.d_a().times(2)  # to be multiplied by 2 sinh(μ_c/T) = 2 e^{μ_c/T} − A
    for name, (plain, with_exponential) in _sums(loops, count).items():
        rest, other = plain.times(loops.nf), with_exponential.times(loops.nf)
        if name in SUMS:
            rest -= loops.z.d_mu().times(2)
        else:
            rest, other = rest + by_mass.times(fmpz_poly([0, 1])), other - by_mass.times(2)
        exponential = product((other.tree(), 1), (Wave("exp", 1, "muc"), 1))
        tree = total([*rest.tree().terms, exponential])
        if tree.terms:
            residuals[name] = Formula(
                f"residual_{name}", loops.nf, False, ("muc", "mu"), tree, loops.nc
            )
    # Beyond this, the inserted row and the others are never nonzero in the same determinant.
    windings = range(2 * loops.nf + 2 * loops.nc, 0, -1)
    last = next(
        w for w in windings if loops.dressed(w).coefficients or loops.dressed(-w).coefficients
    )
    return Conjecture(loops.nf, loops.nc, count, residuals, last)


def _sums(loops: Loops, count: int) -> dict[str, tuple[Series, Series]]:
    """Return 2Z times each sum as p + q e^{μ_c/T}, which vanishes only if p and q do."""
    nothing = up = down = first = second = rising = falling = even = Series({})
    a = fmpz_poly([0, 1])
    for w, (p, q) in enumerate(tracked(inverse_powers(count)[1 : count + 1], "Summing loops"), 1):
        sign = (-1) ** w
        twice_cosh = sign * (2 * p + q * a)
        up += loops.dressed(w).times(twice_cosh)
        down += loops.dressed(-w).times(twice_cosh)
        first -= loops.odd(w).times(sign * p)
        second -= loops.odd(w).times(sign * q)
        rising += loops.dressed(w).times(sign * q)  # q is −sinh(ωμ_c/T)/sinh(μ_c/T)
        falling += loops.dressed(-w).times(sign * q)
        even += (loops.dressed(w) + loops.dressed(-w)).times(sign * p)
    saturation = loops.z.times(loops.nc)
    return {
        "below": ((saturation + up).times(-2), nothing),  # eq. (C.7)
        "between": (first.times(2), second.times(2)),
        "above": ((saturation + down).times(2), nothing),
        "symmetric": (down - up, nothing),  # eq. (C.8)
        "condensate_below": (rising.times(-2 * a), rising.times(4)),
        "condensate_between": ((saturation + even).times(2), (rising + falling).times(2)),
        "condensate_above": (falling.times(-2 * a), falling.times(4)),
    }
