"""The conjecture of appendix C, checked as identities of polynomials."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpz_poly

from qcd1.model import limits
from qcd1.model.exact import Number, whole_number
from qcd1.presenting.display import Table, Tabular
from qcd1.presenting.progress import tracked
from qcd1.symbolic.formulas.expression import Wave, product, total
from qcd1.symbolic.formulas.formula import Formula
from qcd1.symbolic.formulas.observables import condensate, density
from qcd1.symbolic.integrals.fugacity_series import Series, mass_variable
from qcd1.symbolic.loop_relations.loops import Loops, loops_of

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
        residuals = {name: residual.format("sympy") for name, residual in self.residuals.items()}
        return {
            "nf": self.nf,
            "holds": self.holds,
            "sums": {name: name not in self.residuals for name in SUMS + CONDENSATE_SUMS},
            "last_winding": self.last_winding,
            "residuals": residuals,
        }

    def _table(self) -> Table:
        return conjecture_table([self])


def conjecture_table(results: list[Conjecture]) -> Table:
    """Return the outcomes for several N_f."""
    title = f"SU({results[0].nc}): the sums (C.7) and (C.8), for all mu and mu_c"
    header = ("nf", *SUMS, "for Sigma", "last winding", "conjecture")
    rows = [_table_row(result) for result in results]
    notes = []
    for result in results:
        for name, residual in result.residuals.items():
            notes.append(f"nf = {result.nf}, {name}: 2 nf Z (sum - n) = {residual}")
    return Table(title, header, ">" * len(header), rows, notes)


def _table_row(result: Conjecture) -> list[str]:
    row = [str(result.nf)]
    for name in SUMS:
        row.append("FAILS" if name in result.residuals else "= n")
    fails_for_condensate = any(name in result.residuals for name in CONDENSATE_SUMS)
    row.append("FAIL" if fails_for_condensate else "hold")
    row.append(str(result.last_winding))
    row.append("holds" if result.holds else "fails")
    return row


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
    if terms is None:
        terms = loops.last_winding
    terms = whole_number(terms, "terms", 0, 2 * loops.last_winding)
    residuals = {}
    for name, loop_sum in _sums(loops, terms).items():
        exact = _exact_density(loops) if name in SUMS else _exact_condensate(loops)
        plain = loops.nf * loop_sum.plain - exact.plain
        times_c = loops.nf * loop_sum.times_c - exact.times_c
        if not (plain.is_zero and times_c.is_zero):
            residuals[name] = _residual(name, _LinearInC(plain, times_c), loops)
    return Conjecture(loops.nf, loops.nc, terms, residuals, _last_nonzero_winding(loops))


class _LinearInC(NamedTuple):
    """plain + times_c × c, with c = e^{μ_c/T}.

    By c² = Ac − 1, every Laurent polynomial in c has this form. It vanishes only if both parts do.
    """

    plain: Series
    times_c: Series = Series({})


def _exact_density(loops: Loops) -> _LinearInC:
    """Return 2 N_f Z n."""
    return _LinearInC(2 * density(loops).numerator)


def _exact_condensate(loops: Loops) -> _LinearInC:
    """Return 2 N_f Z Σ cosh(aμ_c), in which the factor 2 sinh(μ_c/T) is 2c − A."""
    (sigma,) = condensate(loops)
    return _LinearInC(sigma.numerator.times(-mass_variable()), 2 * sigma.numerator)


def _residual(name: str, difference: _LinearInC, loops: Loops) -> Formula:
    with_c = product((difference.times_c.tree(), 1), (Wave("exp", 1, "muc"), 1))
    tree = total([*difference.plain.tree().terms, with_c])
    return Formula(f"residual_{name}", loops.nf, False, ("muc", "mu"), tree, loops.nc)


def _last_nonzero_winding(loops: Loops) -> int:
    # Beyond this, the inserted row and the others are never nonzero in the same determinant.
    winding = 2 * loops.nf + 2 * loops.nc
    while loops.dressed(winding).is_zero and loops.dressed(-winding).is_zero:
        winding -= 1
    return winding


def _alternating_powers() -> Iterator[tuple[fmpz_poly, fmpz_poly]]:
    """Yield the polynomials p and q in A with (−1/c)^ω = p + qc, for ω = 1, 2 and so on."""
    a = mass_variable()
    p, q = fmpz_poly(1), fmpz_poly(0)
    while True:
        p, q = -a * p - q, p  # multiply by −1/c = c − A
        yield p, q


def _sums(loops: Loops, terms: int) -> dict[str, _LinearInC]:
    """Return 2Z times each sum, cut off after so many windings.

    With (−1)^ω e^{−ωμ_c/T} = p + qc, the hyperbolic functions are
    (−1)^ω 2 cosh(ωμ_c/T) = 2p + qA and (−1)^ω sinh(ωμ_c/T) = −q sinh(μ_c/T).
    """
    a = mass_variable()
    # Each of these is Z Σ_ω of a coefficient times loops, and is named for the two.
    cosh_forward = cosh_backward = q_forward = q_backward = p_odd = p_even = Series({})
    windings = tracked(range(1, terms + 1), "Summing loops")
    for winding, (p, q) in zip(windings, _alternating_powers(), strict=False):
        forward, backward = loops.dressed(winding), loops.dressed(-winding)
        twice_cosh = 2 * p + q * a
        cosh_forward += forward.times(twice_cosh)
        cosh_backward += backward.times(twice_cosh)
        q_forward += forward.times(q)
        q_backward += backward.times(q)
        p_odd += loops.odd(winding).times(p)
        p_even += loops.even(winding).times(p)
    saturation = loops.nc * loops.z
    return {
        # eq. (C.7)
        "below": _LinearInC(-2 * (saturation + cosh_forward)),
        "between": _LinearInC(-2 * p_odd, -2 * (q_forward - q_backward)),
        "above": _LinearInC(2 * (saturation + cosh_backward)),
        # eq. (C.8)
        "symmetric": _LinearInC(cosh_backward - cosh_forward),
        # The same three expansions of 2 sinh(μ_c/T) tr D⁻¹, where 2 sinh(μ_c/T) = 2c − A.
        "condensate_below": _LinearInC(q_forward.times(-2 * a), 4 * q_forward),
        "condensate_between": _LinearInC(2 * (saturation + p_even), 2 * (q_forward + q_backward)),
        "condensate_above": _LinearInC(q_backward.times(-2 * a), 4 * q_backward),
    }
