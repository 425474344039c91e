"""The exact curves between the points of a plot."""

from collections.abc import Mapping
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from typing import Any

import numpy as np

from qcd1.crosscheck.arrays import exact
from qcd1.crosscheck.conventions import Conventions, Expectations
from qcd1.crosscheck.exact_values import reference
from qcd1.model import Model
from qcd1.numeric.subsets import Subset
from qcd1.presenting.arrays import Array
from qcd1.presenting.series import ExactCurve, Series, Settings


def logarithm(entry: Mapping[str, Any]) -> float:
    """Return log10 of the modulus of an exact value, which a double may not hold."""
    with localcontext(Emax=MAX_EMAX, Emin=MIN_EMIN):
        square = Decimal(entry["value"]) ** 2 + Decimal(entry.get("imag", 0)) ** 2
        return float(square.log10()) / 2


def own_curve(subset: Subset | str) -> ExactCurve:
    """Return what gives the exact curves in qcd1's own conventions."""

    def curve(series: Series, settings: Settings, axis: str, places: Array) -> Array:
        if series.part == "log10":
            models = (Model(**{**settings, axis: place}) for place in places)
            return np.array([logarithm(reference(series.quantity, m, 8).as_dict()) for m in models])
        values = exact(series.quantity, subset=subset, **{**settings, axis: places})
        return np.asarray(values.imag if series.part == "imag" else values.real)

    return curve


def users_curve(conventions: Conventions) -> ExactCurve:
    """Return what gives the exact curves in a user's conventions."""
    expectations = Expectations(8)

    def curve(series: Series, settings: Settings, axis: str, places: Array) -> Array:
        models = [Model(**{**settings, axis: place}) for place in places]
        expectations.prepare([(series.quantity, model) for model in models], conventions)
        values = (expectations.of(series.quantity, model, conventions, np.inf) for model in models)
        return np.array([float(x.imag if series.part == "imag" else x.real) for x in values])

    return curve
