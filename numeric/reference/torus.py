"""The definitions, summed over a grid on the torus on which the sum is exact."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product

import mpmath

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.numeric.integrand.couplings import MpNumber
from qcd1.numeric.integrand.subsets import Subset, subset_of
from qcd1.numeric.reference.definitions import Definitions
from qcd1.numeric.sampling.settings import SUSCEPTIBILITY_PARTS, measured_quantities
from qcd1.presenting.progress import tracked

_MOST_POINTS = 70_000
"""Of the grid after its symmetries, which bounds the time of a sum."""


def _side(model: Model, quantities: Sequence[Quantity], digits: int) -> int:
    """Return the number L of grid points along each angle.

    The mean of e^{ikθ} over L points is exact for |k| < L, so L must exceed the integrand's degree.
    A gauge factor has no finite degree, and counts only as far as the `digits` show it.
    """
    observable_degree = 0
    for quantity in quantities:
        if quantity.is_polynomial:
            polynomial = quantity.polynomial(model.nc, model.group)
            observable_degree = max(observable_degree, polynomial.degree)
    weight_degree = model.weight.degree + model.nc - 1  # in one eigenvalue, with the Haar factor
    if model.group == "SU":  # each angle also enters through the last eigenvalue
        weight_degree *= 2
    side = 1 + observable_degree + weight_degree + _gauge_degree(model, digits)
    if model.group == "SU":  # the centre must map the grid to itself
        side = model.nc * math.ceil(side / model.nc)
    return side


def _gauge_degree(model: Model, digits: int) -> int:
    """Return the order at which the power series of the gauge factor may be cut off.

    With β a generous bound on its exponent, the term of order n is at most β^n/n!. That must fall
    below 10^−digits e^{−2β}, where e^{−2β} allows for a sum far smaller than its terms.
    """
    beta = 4 * model.nc * model.weight.gauge.size
    if not beta:
        return 0
    log_negligible = -digits * math.log(10) - 2 * beta
    order = 0
    while order * math.log(beta) - math.lgamma(order + 1) > log_negligible:
        order += 1
    return order


def has_torus_sum(quantity: Quantity, model: Model, digits: int) -> bool:
    """Whether the integrand is a trigonometric polynomial, on a grid that can be afforded."""
    if quantity.kind in ("Z_pq", "phase_pq"):
        # |det D|² is always a polynomial. Without a mass, so is |det D| itself.
        return model.is_plain and (model.chiral or model.nf % 2 == 0)
    if quantity.kind != "Z" and not quantity.entry.is_observable:
        return False
    return _cost(model, measured_quantities([quantity]), digits) <= _MOST_POINTS


def _cost(model: Model, quantities: Sequence[Quantity], digits: int) -> float:
    """Return roughly how long a sum takes, in units of one grid point of the paper's model."""
    side = _side(model, quantities, digits)
    points: float = math.comb(side, model.nc)  # distinct eigenvalues, whose order does not matter
    if model.group == "SU":  # one in `side` of them has det P = 1
        points /= side
    else:  # each is evaluated at all its rotations
        points *= subset_of(model, "z3", quantities).rotations
    cost = points * (model.nc / 3) ** 2
    if not model.is_plain:
        cost *= 4
    return cost


def torus_sums(
    quantities: Iterable[str], model: Model, digits: int, subset: Subset | str = "z3"
) -> dict[str, MpNumber]:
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
    wanted = parse_quantities(quantities)
    digits = whole_number(digits, "digits", 1, 10**6)
    measured = measured_quantities(wanted)
    for quantity in wanted:
        quantity.require_meaning(model)
        if not has_torus_sum(quantity, model, digits):
            raise InputError(
                f"the torus grid would be too large to sum {quantity.name} exactly at {model}"
            )
    subset = subset_of(model, subset, measured)
    definitions = Definitions(model, subset, digits)
    side = _side(model, measured, digits)
    roots = definitions.mp.unitroots(side)

    total_weight = 0
    totals = {quantity.name: 0 for quantity in measured}
    for point, orbit_size in tracked(_orbits(model, side, subset).items(), "Summing the torus"):
        sums = definitions.sums([roots[k] for k in point], measured)
        total_weight += orbit_size * sums.weight
        for name, term in sums.measured.items():
            totals[name] += orbit_size * term

    free_angles = model.nc - 1 if model.group == "SU" else model.nc
    results = {}
    for quantity in wanted:
        value = _from_totals(quantity, totals, total_weight, side**free_angles)
        if not (model.is_complex or quantity.is_complex):
            value = value.real
        results[quantity.name] = _in_global_context(definitions.mp.convert(value))
    return results


def _from_totals(
    quantity: Quantity, totals: Mapping[str, MpNumber], total_weight: MpNumber, grid_points: int
) -> MpNumber:
    """Return a quantity from the sums over the grid."""
    if quantity.kind == "polyakov_susceptibility":
        both, loop, antiloop = (totals[name] / total_weight for name in SUSCEPTIBILITY_PARTS)
        return both - loop * antiloop
    total = totals[quantity.name]
    if quantity.kind in ("Z", "Z_pq"):
        return total / grid_points
    if quantity.kind == "phase_pq":  # eq. (4.16)
        return total_weight / total
    return total / total_weight


def _in_global_context(value: MpNumber) -> MpNumber:
    """Return a number of a private context as an ordinary one, with all its digits."""
    if hasattr(value, "_mpc_"):
        return mpmath.mp.make_mpc(value._mpc_)
    return mpmath.mp.make_mpf(value._mpf_)


def _grid_points(model: Model, side: int, subset: Subset) -> Iterator[tuple[tuple[int, ...], int]]:
    """Yield angles in units of 2π/side, and the number of their orders that they stand for.

    Equal eigenvalues have J = 0, and matter only to subsets that shift them apart.
    """
    orders = math.factorial(model.nc)
    if len(subset.shifts) > 1:
        for first, second in product(range(side), repeat=2):
            yield (first, second, (-first - second) % side), 1
    elif model.group == "SU":
        for free in combinations(range(side), model.nc - 1):
            last = -sum(free) % side
            if last > free[-1]:
                yield (*free, last), orders
    else:
        for point in combinations(range(side), model.nc):
            yield point, orders


def _orbits(model: Model, side: int, subset: Subset) -> Counter[tuple[int, ...]]:
    """Return one grid point for each class that seeds the same subset, with the class's size."""
    turns = range(0, side, side // subset.rotations) if model.group == "SU" else [0]
    # Conjugation is no symmetry of a shift subset, which need not hold the opposite shifts.
    signs = (1,) if subset.kind == "shift" else (1, -1)
    orbits: Counter[tuple[int, ...]] = Counter()
    for point, orders in _grid_points(model, side, subset):
        images = []
        for turn, sign in product(turns, signs):
            images.append(sorted((sign * k + turn) % side for k in point))
        orbits[tuple(min(images))] += orders
    return orbits
