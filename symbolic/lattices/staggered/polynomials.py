"""Z and its parts Z_b for staggered quarks, as exact polynomials in the mass."""

from functools import lru_cache

from flint import fmpq, fmpq_mat

from qcd1.model import InputError, Model, NoFormulaError
from qcd1.model.options import Option, call_of
from qcd1.model.quantities import Quantity
from qcd1.model.weights.lattice import STAGGERED
from qcd1.presenting.progress import tracked
from qcd1.symbolic.formulas.expression import Sum, Wave, product, total
from qcd1.symbolic.lattices.staggered.cylinder import canonical_parts
from qcd1.symbolic.lattices.staggered.layout import Layout, layout_of

_LONGEST = 16
_LONGEST_ACROSS_TIME = {2: 16, 4: 8}
"""By N_t, the largest N_s. These lattices need N_s + 1 values of μ for each value of the mass."""


def require_formula(quantity: Quantity, model: Model) -> None:
    """Raise `InputError` at once if `derive` cannot give this formula."""
    if model.quarks != STAGGERED or quantity.kind not in ("Z", "canonical_Z"):
        raise NoFormulaError(
            f"on a lattice, only Z and Z:b of {Option('quarks', STAGGERED)} have a formula; "
            f"{call_of('value', quantity.name)} may give a value"
        )
    strip, length, in_doubles = layout_of(model)
    longest = _LONGEST_ACROSS_TIME[strip.width] if strip.is_across_time else _LONGEST
    if in_doubles or length > longest:
        raise InputError(
            f"{model.ns} x {model.nt} is too large for a formula; those of SU(3) reach 4 x "
            f"{_LONGEST}, {_LONGEST_ACROSS_TIME[2]} x 2 and {_LONGEST_ACROSS_TIME[4]} x 4"
        )


def derive(quantity: Quantity, model: Model, chiral: bool) -> Sum:
    """Return Z or one Z_b, for any mass or at am = 0."""
    parts = _polynomials(layout_of(model), chiral)
    if quantity.kind == "canonical_Z":
        baryons = abs(quantity.index)
        return _tree(parts[baryons] if baryons < len(parts) else [])
    terms = [product((_tree(parts[0]), 1))]
    for baryons in range(1, len(parts)):  # Z_b = Z_−b, so the two fugacities make a cosh
        doubled = [2 * coefficient for coefficient in parts[baryons]]
        terms.append(product((_tree(doubled), 1), (Wave("cosh", model.nc * baryons, "mu"), 1)))
    return total(terms)


@lru_cache(maxsize=4)
def _polynomials(layout: Layout, chiral: bool) -> list[list[fmpq]]:
    """Return the coefficients of each Z_b in (am)², from its exact values at am = 0, 1/2, 1, …"""
    strip, length, _ = layout
    degree = 0 if chiral else strip.nc * strip.width * length // 2  # all sites full of monomers
    values = []
    powers = []
    for twice_am in tracked(range(degree + 1), "Taking masses"):
        values.append(canonical_parts(strip, length, fmpq(twice_am)))
        powers.append([fmpq(twice_am, 2) ** (2 * k) for k in range(degree + 1)])
    coefficients: list[list[fmpq]] = fmpq_mat(powers).solve(fmpq_mat(values)).transpose().tolist()
    return coefficients


def _tree(coefficients: list[fmpq]) -> Sum:
    """Return a polynomial in (am)², with the highest power first."""
    terms = []
    for k, number in reversed(list(enumerate(coefficients))):
        terms.append(product(("am", 2 * k), coefficient=int(number.p), divisor=int(number.q)))
    return total(terms)
