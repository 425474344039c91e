"""Sums over N_f + N_c windings for the density and the condensate, which have no poles."""

from flint import fmpz, fmpz_poly

from qcd1.model import InputError, Model, PrecisionError, limits
from qcd1.model.exact import Number, shown
from qcd1.symbolic.evaluation.certified import arithmetic, couplings
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.loop_relations.loops import loops_of
from qcd1.symbolic.loop_relations.projections import Projection, massless_projection, projection
from qcd1.symbolic.loop_relations.short_sums import ShortSum, coefficient, short_numbers, short_sum


def _is_odd(quantity: str) -> bool:
    if quantity not in ("density", "condensate"):
        raise InputError(f"there is a simple sum for density and condensate, not {shown(quantity)}")
    return quantity == "density"


def simple_sum(
    nf: Number, quantity: str = "density", *, chiral: bool = False, nc: Number = 3
) -> ShortSum:
    """Return the sum over N_f + N_c loops whose coefficients have no poles.

    It comes from an orthogonal projection, and is verified by substitution.

    Parameters
    ----------
    nf : int
        The number of flavours.
    quantity : {"density", "condensate"}
        What the sum is equal to.
    chiral : bool
        Take massless quarks, which sets A = 2.
    nc : int
        The number of colours.

    Returns
    -------
    ShortSum
        Its coefficients.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.simple_sum(1, chiral=True, nc=2)
    nf = 1, chiral limit: windings up to 3
      c_1 = 3 / 4
      c_2 = -1 / 2
      c_3 = 1 / 4
    """
    is_odd = _is_odd(quantity)
    highest = limits.NF_CONJECTURE if chiral else limits.NF_SHORT_SUM
    loops = loops_of(nf, nc, chiral, highest, f"simple sums{'' if chiral else ' with general A'}")
    length = loops.nf + loops.nc
    if chiral and is_odd:
        found = massless_projection(loops.nf, length)
    else:
        found = projection(fmpz(2) if chiral else fmpz_poly([0, 1]), loops.nf, length, is_odd)
    rest = (loops.z.d_mu() if is_odd else loops.inverse().times(loops.nf)).times(found.denominator)
    for w, top in found.numerators.items():
        pair = (
            loops.odd(w) if is_odd else loops.dressed(w) + (loops.dressed(-w) if w else Series({}))
        )
        rest -= pair.times(loops.nf * top)
    if rest.coefficients:
        raise AssertionError("the simple sum fails on substitution")
    letter, bottom = "c" if is_odd else "e", fmpz_poly(found.denominator)
    coefficients = {
        w: coefficient(f"{letter}{w}", fmpz_poly(top), bottom, loops)
        for w, top in found.numerators.items()
    }
    return ShortSum(loops.nf, loops.nc, chiral, coefficients, (), quantity)


def simple_numbers(model: Model, quantity: str, digits: int) -> dict[int, str]:
    """Return a simple sum's coefficients at a model's mass, as correctly rounded decimals."""
    for spare in (2**k for k in range(8, 18)):
        with arithmetic.precision(arithmetic.bits_for(digits) + spare):
            a = couplings.mass_term(model.mass, model.nt)
            found: Projection = projection(a, model.nf, model.nf + model.nc, _is_odd(quantity))
            balls = {w: top / found.denominator for w, top in found.numerators.items()}
            texts = {w: arithmetic.settled(x, digits) for w, x in balls.items()}
        if all(texts.values()):
            return {w: str(text) for w, text in texts.items()}
    raise PrecisionError(f"the coefficients at {model} cannot be rounded")


def density_numbers(model: Model, is_short: bool, digits: int) -> dict[int, str]:
    """Return the coefficients of the density's short or simple sum at a model's mass."""
    is_equal = len(model.species) == 1 and not model.flavours and model.mass.is_real
    if model.group != "SU" or model.weight.has_gauge or not is_equal:
        raise InputError("the sums need SU(nc), equal flavours with a real mass, and beta = 0")
    if is_short:
        return short_numbers(short_sum(model.nf, chiral=model.chiral, nc=model.nc), model, digits)
    return simple_numbers(model, "density", digits)
