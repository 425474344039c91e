"""A quantity at many points: by the cheapest method whose error bound is good enough at each."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import ANY_POTENTIAL, WHOLE
from qcd1.presenting.arrays import Array
from qcd1.presenting.progress import report
from qcd1.symbolic.evaluation.arrays.discs import Discs, Precision
from qcd1.symbolic.evaluation.arrays.points import Places, Points
from qcd1.symbolic.evaluation.arrays.quantities import Batch, has_batch, numbers_per_point
from qcd1.symbolic.evaluation.certified.enclosures import require_value
from qcd1.symbolic.evaluation.mu_sweeps.sweeps import sweep

TOLERANCE = 5e-13
"""The relative error that leaves 12 digits right."""

_FEWEST_POINTS = 3
"""Fewer than this are quicker in balls."""
_LONG_SWEEP = 1000
"""From this many chemical potentials on, a fugacity sum is quicker than the determinants."""
_NUMBERS_AT_ONCE = 2**18
_FEWEST_AT_ONCE = 256
_DOUBLE, _LONG = np.dtype(float), np.dtype(np.longdouble)
_PRECISIONS = [Precision(_DOUBLE, _DOUBLE)]
if np.finfo(_LONG).nmant in (63, 112):  # first for their digits, then for their range too
    _PRECISIONS += [Precision(_LONG, _DOUBLE), Precision(_LONG, _LONG)]

_Piece: TypeAlias = tuple[Places, Array, Array]
"""Some places, with their values and errors."""
_Method: TypeAlias = Callable[[Quantity, Model, Points], Iterator[_Piece]]


class Approximation(NamedTuple):
    """Doubles in a row, and bounds on their relative `errors`, which are infinite if unknown.

    A value that surely lies beyond the range of doubles is 0 or infinite, and has no error.
    """

    values: Array
    errors: Array


def approximate(quantity: Quantity, points: Points, tolerance: float = TOLERANCE) -> Approximation:
    """Return a quantity at some points. Those that miss the `tolerance` are left to the caller."""
    if not points.arrays.keys() & set(WHOLE):
        return _along_continuous(quantity, points, tolerance)
    known = _unknown(len(points))
    for places in points.groups(WHOLE) if len(points) else ():
        known = _improved(
            known, places, *_along_continuous(quantity, points.group(places, WHOLE), tolerance)
        )
    return known


def _unknown(count: int) -> Approximation:
    return Approximation(np.full(count, np.nan), np.full(count, np.inf))


def _improved(known: Approximation, places: Places, values: Array, errors: Array) -> Approximation:
    """Return an approximation, changed in place where it can be, with some better values."""
    merged = known.values.astype(np.result_type(known.values, values), copy=False)
    is_better = errors < known.errors[places]
    merged[places] = np.where(is_better, values, merged[places])
    known.errors[places] = np.where(is_better, errors, known.errors[places])
    return Approximation(merged, known.errors)


def _along_continuous(quantity: Quantity, points: Points, tolerance: float) -> Approximation:
    """Return `approximate` for points that differ in continuous arguments alone."""
    known = _unknown(len(points))
    if not points.arrays or len(points) < _FEWEST_POINTS or quantity.entry.by_quadrature:
        return known
    for model in points.extreme_models:
        require_value(quantity, model)
    # A coupling that is 0 at one point leaves its factor out there.
    model = max(points.extreme_models, key=lambda extreme: extreme.weight.has_gauge)
    for method in _methods(quantity, points):
        (pending,) = np.nonzero(known.errors > tolerance)
        if len(pending) < _FEWEST_POINTS:
            break
        is_all = len(pending) == len(points)
        for places, values, errors in method(
            quantity, model, points if is_all else points.at(pending)
        ):
            known = _improved(known, pending[places], values, errors)
    if any(extreme.is_complex for extreme in points.extreme_models):
        return known._replace(values=known.values.astype(complex, copy=False))
    return known


def _methods(quantity: Quantity, points: Points) -> list[_Method]:
    """Return the methods to try, the quickest first."""
    methods: list[_Method] = []
    if all(has_batch(quantity, model) for model in points.extreme_models):
        methods += [partial(_by_determinants, precision=precision) for precision in _PRECISIONS]
    potential = _potential(points)
    if potential and not any(model.weight.has_gauge for model in points.extreme_models):
        others = [array.shape for name, array in points.arrays.items() if name != potential]
        is_long = len(points) >= _LONG_SWEEP * np.prod(np.broadcast_shapes(*others))
        methods.insert(0 if is_long else len(methods), _by_fugacity_sums)
    return methods


def _potential(points: Points) -> str | None:
    return next((name for name in ANY_POTENTIAL if name in points.arrays), None)


def _by_determinants(
    quantity: Quantity, model: Model, points: Points, precision: Precision
) -> Iterator[_Piece]:
    most = max(_FEWEST_AT_ONCE, _NUMBERS_AT_ONCE // numbers_per_point(quantity, model))
    _keep_freed_memory()
    for places, block in points.blocks(most):
        report("Evaluating", places.start, len(points))
        with np.errstate(all="ignore"):
            batch = Batch(model, block.discs(precision), quantity.is_quenched)
            values, errors = _as_doubles(batch.of(quantity))
        values, errors = (np.broadcast_to(x[0], block.shape).ravel() for x in (values, errors))
        yield places, values, errors


def _keep_freed_memory() -> None:
    """Stop glibc from handing each freed array back to the system, which triples the time.

    It adapts its threshold to the largest array that was freed, up to 32 MB.
    """
    np.empty(30 * 10**6, np.uint8)


def _as_doubles(discs: Discs) -> tuple[Array, Array]:
    """Return the doubles nearest to some discs, and their relative errors."""
    doubles, size, radius = np.finfo(float), abs(discs.mid), 1.01 * discs.radius
    values = discs.mid.astype(complex if discs.mid.dtype.kind == "c" else float) + 0.0
    errors = ((radius + abs(values - discs.mid)) / (size - radius)).astype(float)
    errors[~((size > radius) & np.isfinite(errors))] = np.inf
    if radius.dtype != _DOUBLE:
        errors[2 * (size + radius) < doubles.smallest_subnormal] = 0
        errors[np.isreal(values) & (size - radius > doubles.max)] = 0
    return values, errors


def _by_fugacity_sums(quantity: Quantity, model: Model, points: Points) -> Iterator[_Piece]:
    potential = _potential(points)
    assert potential is not None
    others = points.arrays.keys() - {potential}
    for places in points.groups(others):
        if isinstance(places, slice) or len(places) >= _FEWEST_POINTS:
            group = points.group(places, others)
            mu = np.broadcast_to(group.numbers[potential], group.shape).ravel()
            if swept := sweep(quantity, group.fixed, potential, mu):
                yield places, *swept
