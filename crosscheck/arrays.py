"""Exact values on arrays of parameters."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Unpack

import numpy as np

from qcd1.crosscheck.exact_values import reference
from qcd1.model import InputError, Model
from qcd1.model.arguments import merged
from qcd1.model.exact import exact_complex
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import ANY_POTENTIAL, TEXTS, ModelArguments
from qcd1.numeric.subsets import Subset
from qcd1.presenting.arrays import Array
from qcd1.presenting.progress import tracked
from qcd1.symbolic.balls.enclosures import require_value
from qcd1.symbolic.evaluation import DEFAULT_DIGITS
from qcd1.symbolic.fugacity.sweeps import slope, sweep


def exact(
    quantity: str,
    model: Model | str | None = None,
    *,
    subset: Subset | str = "z3",
    **parameters: Unpack[ModelArguments[Any]],
) -> Any:
    """Return a quantity as a numpy array, broadcast over the numeric arguments of `Model`.

    Such arguments replace those of a `model`. The values have 12 digits; `sign_sq` and
    `subset_sign` have about 10. Each further chemical potential costs about a microsecond.

    >>> exact("polyakov", nf=[[1], [2]], mu_over_t=[0, 1, 1000]).round(6)
    array([[0.833333, 0.658029, 0.      ],
           [1.293478, 1.107784, 0.      ]])
    """
    parsed, arguments = Quantity.parse(quantity), merged(model, parameters, exact)
    fixed = {name: x for name, x in arguments.items() if name in TEXTS or x is None}
    arrays = {name: _array(name, x) for name, x in arguments.items() if name not in fixed}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
        raise InputError(f"the shapes do not broadcast: {shapes}") from None
    potential = next((name for name in ANY_POTENTIAL if name in arrays), None)
    mu = np.broadcast_to(arrays.pop(potential), shape).ravel() if potential else np.zeros(0)
    found = np.empty(int(np.prod(shape)))
    for own, places in _groups(arrays, shape):
        if potential:
            values = sweep_mu(parsed, fixed | own, potential, mu[places], subset)
        else:
            values = np.array(_single(parsed, Model(**fixed, **own), subset))
        found = found.astype(np.result_type(found, values), copy=False)
        found[places] = values
    if np.isinf(found).any():
        message = f"{quantity} overflows a double; qcd1.value has no such limit"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return found.reshape(shape)[()]


def _array(name: str, given: Any) -> Array:
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries; fill or remove them")
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} is no rectangular array of numbers") from None
    if array.dtype in (np.float16, np.float32, np.complex64):  # each means its shortest decimal
        return array.astype(str).astype(np.result_type(array.dtype, np.float64))
    return array


def _groups(
    arrays: Mapping[str, Array], shape: tuple[int, ...]
) -> Iterator[tuple[dict[str, Any], Array]]:
    """Yield each combination of values that occurs, with its places in the flat result."""
    size = int(np.prod(shape))
    codes = np.zeros(size, dtype=np.intp)
    for array in arrays.values():
        if array.size > 1:
            keys = array.astype(str) if array.dtype == object else array
            own = np.unique(keys, return_inverse=True)[1].reshape(array.shape)
            both = codes * array.size + np.broadcast_to(own, shape).ravel()
            codes = np.unique(both, return_inverse=True)[1]
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if size else []
    for places in tracked(groups, "Evaluating"):
        index = np.unravel_index(places[0], shape)
        yield {name: np.broadcast_to(a, shape).item(index) for name, a in arrays.items()}, places


def sweep_mu(
    quantity: Quantity,
    arguments: dict[str, Any],
    potential: str,
    mu: Array,
    subset: Subset | str = "z3",
) -> Array:
    """Return a quantity at the values `mu` of the argument `potential`, with the others fixed."""
    values, is_good = sweep_mu_in_doubles(quantity, arguments, potential, mu)
    (places,) = np.nonzero(~is_good)
    given, known = mu[places].tolist(), {}
    for own in tracked(list(dict.fromkeys(given)), "Evaluating"):
        known[own] = _single(quantity, Model(**arguments, **{potential: own}), subset)
    rest = np.array([known[own] for own in given])
    values = values.astype(np.result_type(values, rest), copy=False)
    values[places] = rest
    return values


def sweep_mu_in_doubles(
    quantity: Quantity, arguments: dict[str, Any], potential: str, mu: Array
) -> tuple[Array, Array]:
    """Return what the fugacity sums give of `sweep_mu`, and where that has 12 digits."""
    if mu.dtype.kind in "iufc":
        numbers = mu.astype(np.result_type(mu, float))
    else:
        parts = np.array([exact_complex(own, potential) for own in mu.tolist()], dtype=float)
        numbers = parts[:, 0] + 1j * parts[:, 1] if parts[:, 1].any() else parts[:, 0]
    # The largest value, or a NaN, gets the error that it deserves.
    model = Model(**arguments, **{potential: mu.item(np.argmax(abs(numbers.real)))})
    Model(**arguments, **{potential: mu.item(np.argmax(abs(numbers.imag)))})
    step = slope(arguments, potential)
    if step is None or quantity.entry.by_quadrature:
        return np.zeros_like(numbers), np.zeros(len(mu), dtype=bool)
    require_value(quantity, model)
    at_zero: dict[str, Any] = {**arguments, potential: 0}
    return sweep(quantity, Model(**at_zero), step * numbers)


def _single(quantity: Quantity, model: Model, subset: Subset | str) -> complex:
    known = reference(quantity.name, model, DEFAULT_DIGITS, subset)
    return float(known) if known.imag is None else complex(known)
