"""The definitions, summed over a grid on the torus on which the sum is exact."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import mpmath

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.numeric.integrand.subsets import Subset, subset_of
from qcd1.numeric.reference.definitions import Definitions
from qcd1.numeric.sampling.settings import SUSCEPTIBILITY_PARTS, measured_quantities
from qcd1.presenting.progress import tracked

_MOST_POINTS = 70_000
"""Of the grid after its symmetries, which bounds the time of a sum."""


def _side(model: Model, quantities: Sequence[Quantity], digits: int) -> int:
    """Return a side above the integrand's degree; at β ≠ 0, above all that the digits show."""
    polynomials = (q.polynomial(model.nc, model.group) for q in quantities if q.is_polynomial)
    side = 1 + max((own.degree for own in polynomials), default=0)
    side += (model.weight.degree + model.nc - 1) * (2 if model.group == "SU" else 1)
    extra, beta = 0, 4 * model.nc * model.weight.gauge.size
    while (
        beta and extra * math.log(beta) - math.lgamma(extra + 1) > -digits * math.log(10) - 2 * beta
    ):
        extra += 1
    side += extra
    return side + (-side % model.nc if model.group == "SU" else 0)


def has_torus_sum(quantity: Quantity, model: Model, digits: int) -> bool:
    """Whether the integrand is a trigonometric polynomial, on a grid that can be afforded."""
    if quantity.kind in ("Z_pq", "phase_pq"):
        return model.is_plain and (model.chiral or model.nf % 2 == 0)
    if quantity.kind != "Z" and not quantity.entry.is_observable:
        return False
    parts = measured_quantities([quantity])
    side = _side(model, parts, digits)
    points = math.comb(side, model.nc) / (side if model.group == "SU" else 1)
    rotations = 1 if model.group == "SU" else subset_of(model, "z3", parts).rotations
    return points * rotations * (model.nc / 3) ** 2 * (1 if model.is_plain else 4) <= _MOST_POINTS


def torus_sums(
    quantities: Iterable[str], model: Model, digits: int, subset: Subset | str = "z3"
) -> dict[str, Any]:
    """Sum the subset weights and measurements over a grid on which the sum is exact.

    For SU(3) the integrand of ⟨tr P^k⟩ has the degree 2N_f + 4 + abs(k) in each angle, and any
    finer grid sums it exactly.

    Parameters
    ----------
    quantities : iterable of str
        The names of the quantities.
    model : Model
        The model.
    digits : int
        The working precision. A small value loses some digits to cancellation.
    subset : Subset or str
        The subset that is summed over: a `Subset`, "z3" or "none".

    Returns
    -------
    dict
        The quantities as mpmath numbers, by name.

    Examples
    --------
    >>> from qcd1 import Model, numeric
    >>> round(float(numeric.torus_sums(["Z"], Model(nf=2), 30)["Z"]), 9)  # 50 + 40 + 2
    92.0
    """
    model.require_within(limits.NF_SIMULATION, limits.EXPONENT_SIMULATION, "torus sums")
    wanted, digits = parse_quantities(quantities), whole_number(digits, "digits", 1, 10**6)
    measured = measured_quantities(wanted)
    for quantity in wanted:
        quantity.require_meaning(model)
        if not has_torus_sum(quantity, model, digits):
            raise InputError(
                f"the torus grid would be too large to sum {quantity.name} exactly at {model}"
            )
    subset = subset_of(model, subset, measured)
    definitions, side = Definitions(model, subset, digits), _side(model, measured, digits)
    roots, orbits = definitions.mp.unitroots(side), _orbits(model, side, subset)
    z, totals = 0, dict.fromkeys((quantity.name for quantity in measured), 0)
    for point, count in tracked(orbits.items(), "Summing the torus"):
        sums = definitions.sums([roots[k] for k in point], measured)
        z += count * sums.weight
        for name, term in sums.measured.items():
            totals[name] += count * term
    results, volume = {}, side ** (model.nc - (model.group == "SU"))
    for quantity in wanted:
        x: Any = totals.get(quantity.name)
        if quantity.kind == "polyakov_susceptibility":
            both, up, down = (totals[name] / z for name in SUSCEPTIBILITY_PARTS)
            x = both - up * down
        elif quantity.kind in ("Z", "Z_pq"):
            x /= volume
        else:
            x = z / x if quantity.kind == "phase_pq" else x / z
        x = definitions.mp.convert(x if model.is_complex or quantity.is_complex else x.real)
        results[quantity.name] = (
            mpmath.mp.make_mpc(x._mpc_) if hasattr(x, "_mpc_") else mpmath.mp.make_mpf(x._mpf_)
        )
    return results


def _orbits(model: Model, side: int, subset: Subset) -> Counter[tuple[int, ...]]:
    """Return one grid point for each class that seeds the same subset, with the class's size.

    Equal eigenvalues have J = 0, and matter only to subsets that shift them apart.
    """
    points: Iterable[tuple[int, ...]] = combinations(range(side), model.nc)
    orders = math.factorial(model.nc)
    if len(subset.shifts) > 1:
        points, orders = ((i, j, (-i - j) % side) for i in range(side) for j in range(side)), 1
    elif model.group == "SU":
        heads = combinations(range(side), model.nc - 1)
        points = ((*head, last) for head in heads if (last := -sum(head) % side) > head[-1])
    turns = range(0, side, side // subset.rotations) if model.group == "SU" else [0]
    signs = (1,) if subset.kind == "shift" else (1, -1)
    orbits: Counter[tuple[int, ...]] = Counter()
    for point in points:
        images = (
            sorted((sign * k + turn) % side for k in point) for turn in turns for sign in signs
        )
        orbits[tuple(min(images))] += orders
    return orbits
