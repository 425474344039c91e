"""A quantity along the chemical potential: in doubles wherever their error bound allows."""

from typing import Any

import numpy as np

from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.presenting.arrays import Array
from qcd1.symbolic.balls.arithmetic import precision
from qcd1.symbolic.fugacity.doubles import evaluate
from qcd1.symbolic.fugacity.ratios import Ratios, has_ratio, node_count

_BITS_OF_DOUBLES_RANGE = 1200


def slope(arguments: dict[str, Any], potential: str) -> float | None:
    """Return the quarks' μ/T per unit of the argument `potential`, unless more depends on that."""
    points: list[dict[str, Any]] = [{**arguments, potential: mu} for mu in (0, "1/1024")]
    at_zero, at_one = (Model(**point).weight for point in points)
    if at_zero.gauge != at_one.gauge or len(at_zero.quarks) != len(at_one.quarks):
        return None
    pairs = zip(at_zero.quarks, at_one.quarks, strict=True)
    steps = {after.mu - before.mu for (before, _), (after, _) in pairs}
    return 1024 * float(steps.pop().real) if len(steps) == 1 else None


def sweep(quantity: Quantity, model: Model, shifts: Array) -> tuple[Array, Array]:
    """Return a quantity where every quark's μ/T is raised by `shifts`, and where it has 12 digits.

    The others are left to the caller, and so are all if there are too few to repay the work.
    """
    is_complex = model.is_complex or quantity.is_complex or np.iscomplexobj(shifts)
    values = np.full(len(shifts), np.nan, complex if is_complex else float)
    is_good = np.zeros(len(shifts), dtype=bool)
    if not has_ratio(quantity, model, np.isrealobj(shifts)):
        return values, is_good
    bits = _bits(model)
    # At the second precision, a coefficient that should vanish lies below every double.
    for own, cost in (bits, 1), (2 * bits + _BITS_OF_DOUBLES_RANGE, 4):
        (pending,) = np.nonzero(~is_good)
        if len(pending) > 2 * cost * node_count(model):
            with precision(own):
                found, is_good[pending] = evaluate(Ratios(model).of(quantity), shifts[pending])
            values[pending] = found if is_complex else found.real
    return values, is_good


def _bits(model: Model) -> int:
    """Return a precision at which the coefficients should be sharp."""
    weight = model.weight
    bits = 128 + 8 * weight.degree.bit_length() + 4 * model.nc**2
    if weight.has_gauge:  # the transform gives the least coefficient the error of the largest
        for quark, count in weight.quarks:
            sizes = [size for size in quark.log_sizes(model.nt) if np.isfinite(size)]
            bits += int(model.nc * count * (2 + 1.5 * np.ptp(sizes or [0])))
    return bits
