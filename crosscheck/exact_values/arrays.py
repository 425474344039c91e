"""Exact values on arrays of parameters."""

import warnings
from typing import Any, Unpack

import numpy as np

from qcd1.crosscheck.exact_values.references import reference
from qcd1.crosscheck.families.registry import family_of
from qcd1.model import Model
from qcd1.model.arguments import merged
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import WHOLE, ModelArguments
from qcd1.numeric.integrand.subsets import Subset
from qcd1.presenting.arrays import Array
from qcd1.presenting.progress import tracked
from qcd1.symbolic.evaluation.arrays.approximations import TOLERANCE, Approximation
from qcd1.symbolic.evaluation.arrays.points import Places, Points


def exact(
    quantity: str,
    model: Model | str | None = None,
    *,
    subset: Subset | str = "z3",
    phase_quenched: bool = False,
    **parameters: Unpack[ModelArguments[Any]],
) -> Any:
    """Return a quantity on arrays of parameters, to 12 digits.

    All numeric arguments of `Model` broadcast against each other. A point typically costs a few
    microseconds. `sign_sq` and `subset_sign` have about 10 digits.

    Parameters
    ----------
    quantity : str
        A name such as "density", or a polynomial in traces such as "tr(P)^2".
    model : Model or str, optional
        The model, or the name of one from the literature.
    subset : Subset or str
        The subset whose `subset_sign` is meant.
    phase_quenched : bool
        Replace the weight by its modulus.
    **parameters
        Arguments of `Model`, as numbers or arrays. They replace those of `model`.

    Returns
    -------
    numpy.ndarray
        The values. They are complex if some coupling is.

    Examples
    --------
    >>> import qcd1
    >>> qcd1.exact("polyakov", nf=[[1], [2]], mu_over_t=[0, 1, 1000]).round(6)
    array([[0.833333, 0.658029, 0.      ],
           [1.293478, 1.107784, 0.      ]])
    """
    parsed = Quantity.parse(quantity).quenched(phase_quenched)
    points = Points.of(merged(model, parameters, exact))
    _require_ends(parsed, points)
    values, errors = approximate_values(parsed, points)
    (unsettled,) = np.nonzero(errors > TOLERANCE)
    if len(unsettled):
        values = _settled_one_by_one(values, unsettled, parsed, points, subset, phase_quenched)
    if np.isinf(values).any():
        message = f"{quantity} overflows a double; qcd1.value has no such limit"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return values.reshape(points.shape)[()]  # the index makes a number of an array without axes


def approximate_values(
    quantity: Quantity, points: Points, tolerance: float = TOLERANCE
) -> Approximation:
    """Return quick values at many points, with bounds on their errors that may be infinite."""
    family = family_of({**points.fixed, **points.arrays})
    return family.approximate(quantity, points, tolerance)


def _settled_one_by_one(
    values: Array,
    unsettled: Array,
    quantity: Quantity,
    points: Points,
    subset: Subset | str,
    phase_quenched: bool,
) -> Array:
    """Fill in the `unsettled` places from `reference`. The array is made complex if need be."""
    slow_points = points.at(unsettled) if points.arrays else points
    groups = slow_points.groups(slow_points.arrays)  # equal points are computed once
    if len(points.numbers) > 1:  # a limit on a product such as κ e^μ need not show at the ends
        for places in groups:
            _require_value(quantity, _model_at(slow_points, places))
    for places in tracked(groups, "Evaluating"):
        model = _model_at(slow_points, places)
        value = reference(quantity.name, model, subset=subset, phase_quenched=phase_quenched)
        if value.imag is None:
            values[unsettled[places]] = float(value)
        else:
            values = values.astype(complex, copy=False)
            values[unsettled[places]] = complex(value)
    return values


def _model_at(points: Points, places: Places) -> Model:
    """Return the model of some points that are all the same."""
    return Model(**points.group(places, points.arrays).fixed)


def _require_ends(quantity: Quantity, points: Points) -> None:
    """Raise `InputError` if the least or greatest number in some array is out of range.

    The range may depend on the whole-number parameters, such as `nf`, so each combination of those
    is tried.
    """
    if not len(points):
        return
    for places in points.groups(WHOLE):
        for model in points.group(places, WHOLE).extreme_models:
            _require_value(quantity, model)


def _require_value(quantity: Quantity, model: Model) -> None:
    family_of(model).require_value(quantity, model)
