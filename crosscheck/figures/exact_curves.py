"""The exact curves between the points of a plot."""

from collections.abc import Mapping
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from typing import Any

import numpy as np

from qcd1.crosscheck.exact_values.arrays import approximate_values, exact
from qcd1.crosscheck.exact_values.references import reference
from qcd1.crosscheck.judging.conventions import Conventions, meant_quantity, users_factor
from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.integrand.subsets import Subset
from qcd1.presenting.arrays import Array
from qcd1.presenting.series import ExactCurve, Series, Settings
from qcd1.symbolic.evaluation.arrays.approximations import TOLERANCE
from qcd1.symbolic.evaluation.arrays.points import Points


def logarithm(entry: Mapping[str, Any]) -> float:
    """Return log10 of the modulus of an exact value, which a double may not hold."""
    with localcontext(Emax=MAX_EMAX, Emin=MIN_EMIN):
        square = Decimal(entry["value"]) ** 2 + Decimal(entry.get("imag", 0)) ** 2
        return float(square.log10()) / 2


def _logarithms(quantity: Quantity, arguments: Mapping[str, Any]) -> Array:
    points = Points.of(arguments)
    values, errors = approximate_values(quantity, points)
    is_known = (errors <= TOLERANCE) & (values != 0) & np.isfinite(values)
    logarithms: Array = np.log10(np.where(is_known, abs(values), 1))
    for place in np.flatnonzero(~is_known).tolist():
        model = Model(**points.arguments(place))
        known = reference(quantity.name, model, 8, phase_quenched=quantity.is_quenched)
        logarithms[place] = logarithm(known.as_dict())
    return logarithms


def own_curve(subset: Subset | str, phase_quenched: bool = False) -> ExactCurve:
    """Return what gives the exact curves in qcd1's own conventions."""

    def curve(series: Series, settings: Settings, axis: str, places: Array) -> Array:
        if series.part == "log10":
            return _logarithms(
                Quantity.parse(series.quantity).quenched(phase_quenched), {**settings, axis: places}
            )
        values = exact(
            series.quantity,
            subset=subset,
            phase_quenched=phase_quenched,
            **{**settings, axis: places},
        )
        return np.asarray(values.imag if series.part == "imag" else values.real)

    return curve


def users_curve(conventions: Conventions) -> ExactCurve:
    """Return what gives the exact curves in a user's conventions."""

    def curve(series: Series, settings: Settings, axis: str, places: Array) -> Array:
        quantity, model = Quantity.parse(series.quantity), Model(**settings)
        meant = meant_quantity(quantity, model, conventions)
        own = own_curve("z3", meant.is_quenched)
        values = own(series._replace(quantity=meant.name), settings, axis, places)
        models = [model]
        if conventions.condensate_without_cosh:  # no other factor can change along a curve
            models = [Model(**{**settings, axis: place}) for place in places]
        return values * [float(users_factor(quantity, one, conventions)) for one in models]

    return curve
