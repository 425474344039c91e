"""Sums over N_f + N_c windings for the density and the condensate, which have no poles."""

from qcd1.model import InputError, Model, PrecisionError, limits
from qcd1.model.exact import Number, shown
from qcd1.symbolic.evaluation.certified import arithmetic, couplings
from qcd1.symbolic.formulas.observables import density
from qcd1.symbolic.integrals.fugacity_series import Series, mass_variable
from qcd1.symbolic.loop_relations.loops import Loops, loops_of
from qcd1.symbolic.loop_relations.projections import Projection, massless_projection, projection
from qcd1.symbolic.loop_relations.short_sums import (
    ShortSum,
    coefficient_formulas,
    short_numbers,
    short_sum,
)

_SPARE_BITS = [2**k for k in range(8, 18)]
"""The projection cancels heavily, so these are tried in turn until every digit is certain."""


def _is_odd(quantity: str) -> bool:
    """Whether a quantity is odd in μ, so that its sum holds L_ω − L_{−ω}, and not L_ω + L_{−ω}."""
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
    if chiral:
        loops = loops_of(nf, nc, chiral, limits.NF_CONJECTURE, "simple sums")
    else:
        loops = loops_of(nf, nc, chiral, limits.NF_SHORT_SUM, "simple sums with general A")
    length = loops.nf + loops.nc
    if chiral and is_odd:
        projected = massless_projection(loops.nf, length)
    else:
        projected = projection(mass_variable(chiral), loops.nf, length, is_odd)
    residual = _density_residual if is_odd else _condensate_residual
    if not residual(projected, loops).is_zero:
        raise AssertionError("the simple sum fails on substitution")
    numerators, denominator = projected
    coefficients = coefficient_formulas(quantity, numerators, denominator, loops)
    return ShortSum(loops.nf, loops.nc, chiral, coefficients, (), quantity)


def _density_residual(projected: Projection, loops: Loops) -> Series:
    """Return a multiple of n − Σ_ω c_ω (L_ω − L_{−ω})."""
    n = density(loops)
    residual: Series = n.numerator.times(projected.denominator)
    for winding, numerator in projected.numerators.items():
        residual -= loops.odd(winding).times(n.divisor * numerator)
    return residual


def _condensate_residual(projected: Projection, loops: Loops) -> Series:
    """Return a multiple of ⟨tr D⁻¹⟩ − N_c e_0 − Σ_ω e_ω (L_ω + L_{−ω})."""
    residual = loops.trace_of_inverse().times(projected.denominator)
    for winding, numerator in projected.numerators.items():
        if winding == 0:
            residual -= loops.dressed(0).times(numerator)  # L_0 is N_c
        else:
            residual -= loops.even(winding).times(numerator)
    return residual


def simple_numbers(model: Model, quantity: str, digits: int) -> dict[int, str]:
    """Return a simple sum's coefficients at a model's mass, as correctly rounded decimals."""
    is_odd = _is_odd(quantity)
    for spare_bits in _SPARE_BITS:
        with arithmetic.precision(arithmetic.bits_for(digits) + spare_bits):
            a = couplings.mass_term(model.mass, model.nt)
            numerators, denominator = projection(a, model.nf, model.nf + model.nc, is_odd)
            decimals = {
                winding: arithmetic.settled(numerator / denominator, digits)
                for winding, numerator in numerators.items()
            }
        if all(decimals.values()):
            return {winding: str(text) for winding, text in decimals.items()}
    raise PrecisionError(f"the coefficients at {model} cannot be rounded")


def density_numbers(model: Model, is_short: bool, digits: int) -> dict[int, str]:
    """Return the coefficients of the density's short or simple sum at a model's mass."""
    has_one_real_mass = len(model.species) == 1 and not model.flavours and model.mass.is_real
    if model.group != "SU" or model.weight.has_gauge or not has_one_real_mass:
        raise InputError("the sums need SU(nc), equal flavours with a real mass, and beta = 0")
    if is_short:
        return short_numbers(short_sum(model.nf, chiral=model.chiral, nc=model.nc), model, digits)
    return simple_numbers(model, "density", digits)
