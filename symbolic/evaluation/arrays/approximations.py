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
from qcd1.symbolic.evaluation.mu_sweeps.sweeps import sweep_mu

TOLERANCE = 5e-13
"""The relative error that leaves 12 digits right."""

_FEWEST_POINTS = 3
"""Fewer than this are quicker in balls."""
_LONG_SWEEP = 1000
"""From this many chemical potentials on, a fugacity sum is quicker than the determinants."""
_NUMBERS_AT_ONCE = 2**18
_FEWEST_AT_ONCE = 256
_DOUBLE = np.dtype(np.float64)
_LONG = np.dtype(np.longdouble)
_PRECISIONS = [Precision(_DOUBLE, _DOUBLE)]
if np.finfo(_LONG).nmant in (63, 112):  # long doubles are IEEE's extended or quadruple numbers
    # They are tried first for their digits, and then for their range too.
    _PRECISIONS += [Precision(_LONG, _DOUBLE), Precision(_LONG, _LONG)]


class Approximation(NamedTuple):
    """Doubles in a row, and bounds on their relative `errors`, which are infinite if unknown.

    A value that surely lies beyond the range of doubles is 0 or infinite, and has no error.
    """

    values: Array
    errors: Array


class _Piece(NamedTuple):
    """The values and relative errors at some places."""

    places: Places
    values: Array
    errors: Array


_Method: TypeAlias = Callable[[Quantity, Model, Points], Iterator[_Piece]]
"""It evaluates some of the points. The model is that of one point which has all their factors."""


def approximate(quantity: Quantity, points: Points, tolerance: float = TOLERANCE) -> Approximation:
    """Return a quantity at some points. Those that miss the `tolerance` are left to the caller."""
    if not any(name in WHOLE for name in points.arrays):
        return _along_continuous(quantity, points, tolerance)
    best = _unknown(len(points))
    if len(points) == 0:
        return best
    for places in points.groups(WHOLE):  # N_f, N_t and N set the shape of the computation
        values, errors = _along_continuous(quantity, points.group(places, WHOLE), tolerance)
        best = _improved(best, _Piece(places, values, errors))
    return best


def _unknown(count: int) -> Approximation:
    return Approximation(np.full(count, np.nan), np.full(count, np.inf))


def _improved(best: Approximation, piece: _Piece) -> Approximation:
    """Return an approximation with the better values of a piece, in place if its type allows."""
    places = piece.places
    values = best.values.astype(np.result_type(best.values, piece.values), copy=False)
    errors = best.errors
    is_better = piece.errors < errors[places]
    values[places] = np.where(is_better, piece.values, values[places])
    errors[places] = np.where(is_better, piece.errors, errors[places])
    return Approximation(values, errors)


def _along_continuous(quantity: Quantity, points: Points, tolerance: float) -> Approximation:
    """Return `approximate` for points that differ in continuous arguments alone."""
    best = _unknown(len(points))
    if not points.arrays or len(points) < _FEWEST_POINTS or quantity.entry.by_quadrature:
        return best
    for extreme in points.extreme_models:
        require_value(quantity, extreme)
    # A coupling that is 0 at one point leaves its factor out there.
    model = max(points.extreme_models, key=lambda extreme: extreme.weight.has_gauge)
    for method in _methods(quantity, points):
        pending = np.flatnonzero(best.errors > tolerance)
        if len(pending) < _FEWEST_POINTS:
            break
        # A whole grid is quicker than a row of its points, since its arrays broadcast.
        pending_points = points if len(pending) == len(points) else points.at(pending)
        for piece in method(quantity, model, pending_points):
            best = _improved(best, piece._replace(places=pending[piece.places]))
    if any(extreme.is_complex for extreme in points.extreme_models):
        return best._replace(values=best.values.astype(complex, copy=False))
    return best


def _methods(quantity: Quantity, points: Points) -> list[_Method]:
    """Return the methods to try, the quickest first."""
    by_determinants: list[_Method] = []
    if all(has_batch(quantity, model) for model in points.extreme_models):
        by_determinants = [partial(_by_determinants, precision=each) for each in _PRECISIONS]

    potentials = [name for name in ANY_POTENTIAL if name in points.arrays]
    has_gauge = any(model.weight.has_gauge for model in points.extreme_models)
    if not potentials or has_gauge:
        return by_determinants
    potential = potentials[0]
    by_fugacity_sums = partial(_by_fugacity_sums, potential=potential)
    other_shapes = [array.shape for name, array in points.arrays.items() if name != potential]
    sweep_count = np.prod(np.broadcast_shapes(*other_shapes))
    if len(points) >= _LONG_SWEEP * sweep_count:
        return [by_fugacity_sums, *by_determinants]
    return [*by_determinants, by_fugacity_sums]


def _by_fugacity_sums(
    quantity: Quantity, _: Model, points: Points, potential: str
) -> Iterator[_Piece]:
    """Sweep the argument `potential`, once for each combination of all other arguments.

    The points of one sweep share the coefficients of their sums over the fugacity.
    """
    other_arguments = points.arrays.keys() - {potential}
    for places in points.groups(other_arguments):
        if isinstance(places, np.ndarray) and len(places) < _FEWEST_POINTS:
            continue
        sweep = points.group(places, other_arguments)
        mu = np.broadcast_to(sweep.numbers[potential], sweep.shape).ravel()
        result = sweep_mu(quantity, sweep.fixed, potential, mu)
        if result is not None:
            values, errors = result
            yield _Piece(places, values, errors)


def _by_determinants(
    quantity: Quantity, model: Model, points: Points, precision: Precision
) -> Iterator[_Piece]:
    """Take the determinants in floating point, in blocks of points that bound the memory."""
    block_size = max(_FEWEST_AT_ONCE, _NUMBERS_AT_ONCE // numbers_per_point(quantity, model))
    _keep_freed_memory()
    for places, block in points.blocks(block_size):
        report("Evaluating", places.start, len(points))
        with np.errstate(all="ignore"):
            batch = Batch(model, block.discs(precision), quantity.is_quenched)
            values, errors = _as_doubles(batch.of(quantity))
        # The result lacks the axis of any argument on which it does not depend.
        values = np.broadcast_to(values[0], block.shape).ravel()
        errors = np.broadcast_to(errors[0], block.shape).ravel()
        yield _Piece(places, values, errors)


def _keep_freed_memory() -> None:
    """Stop glibc from handing each freed array back to the system, which triples the time.

    It adapts its threshold to the largest array that was freed, up to 32 MB.
    """
    np.empty(30 * 10**6, np.uint8)


def _as_doubles(discs: Discs) -> tuple[Array, Array]:
    """Return the doubles nearest to some discs, and their relative errors."""
    size = abs(discs.mid)
    radius = 1.01 * discs.radius  # the radii were rounded too
    double = complex if np.iscomplexobj(discs.mid) else float
    values = discs.mid.astype(double) + 0.0  # adding 0 turns −0 into 0
    errors = ((radius + abs(values - discs.mid)) / (size - radius)).astype(float)
    is_bounded = (size > radius) & np.isfinite(errors)
    errors[~is_bounded] = np.inf
    if radius.dtype != _DOUBLE:  # only long doubles can prove that a value is out of range
        surely_underflows = 2 * (size + radius) < np.finfo(float).smallest_subnormal
        surely_overflows = np.isreal(values) & (size - radius > np.finfo(float).max)
        errors[surely_underflows | surely_overflows] = 0
    return values, errors
