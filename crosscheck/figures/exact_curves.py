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


def log10_modulus(entry: Mapping[str, Any]) -> float:
    """Return log10 |x| from the text in a `Value.as_dict`, which a double may not hold."""
    with localcontext(Emax=MAX_EMAX, Emin=MIN_EMIN):
        square = Decimal(entry["value"]) ** 2 + Decimal(entry.get("imag", 0)) ** 2
        return float(square.log10()) / 2


def _log10_moduli(quantity: Quantity, arguments: Settings) -> Array:
    """Return log10 |quantity| on arrays: from doubles where they serve, and else from balls."""
    points = Points.of(arguments)
    values, errors = approximate_values(quantity, points)
    fits_a_double = (errors <= TOLERANCE) & (values != 0) & np.isfinite(values)
    logarithms: Array = np.log10(np.where(fits_a_double, abs(values), 1))
    for place in np.flatnonzero(~fits_a_double).tolist():
        model = Model(**points.arguments(place))
        value = reference(quantity.name, model, digits=8, phase_quenched=quantity.is_quenched)
        logarithms[place] = log10_modulus(value.as_dict())
    return logarithms


def native_curve(subset: Subset | str, phase_quenched: bool = False) -> ExactCurve:
    """Return what gives the exact curves in qcd1's own conventions."""

    def curve(series: Series, settings: Settings, axis: str, places: Array) -> Array:
        arguments = {**settings, axis: places}
        if series.part == "log10":
            quantity = Quantity.parse(series.quantity).quenched(phase_quenched)
            return _log10_moduli(quantity, arguments)
        values = exact(series.quantity, subset=subset, phase_quenched=phase_quenched, **arguments)
        if series.part == "imag":
            return np.asarray(values.imag)
        return np.asarray(values.real)

    return curve


def users_curve(conventions: Conventions) -> ExactCurve:
    """Return what gives the exact curves in a user's conventions."""

    def curve(series: Series, settings: Settings, axis: str, places: Array) -> Array:
        quantity = Quantity.parse(series.quantity)
        model = Model(**settings)
        meant = meant_quantity(quantity, model, conventions)
        curve_of_meant = native_curve("z3", meant.is_quenched)
        values = curve_of_meant(series._replace(quantity=meant.name), settings, axis, places)
        if not conventions.condensate_without_cosh:  # no other factor can change along a curve
            return values * float(users_factor(quantity, model, conventions))
        models = [Model(**{**settings, axis: place}) for place in places]
        return values * [float(users_factor(quantity, point, conventions)) for point in models]

    return curve
