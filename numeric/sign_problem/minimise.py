"""Global minimisation on a few angles: a grid, then a pattern search from its local minima."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qcd1.presenting.arrays import Array

_STARTS = 12
_ROUNDS = 28


def local_minima(values: Array) -> tuple[Array, ...]:
    """Return the indices of the local minima of values on a grid, the lowest first."""
    windows = sliding_window_view(np.pad(values, 1, mode="edge"), (3,) * values.ndim)
    lowest_nearby = windows.min(axis=tuple(range(-values.ndim, 0)))
    minima = np.flatnonzero(values <= lowest_nearby)
    order = np.argsort(values.ravel()[minima], kind="stable")
    return np.unravel_index(minima[order], values.shape)


def grid_starts(axes: Sequence[Array], values: Array) -> Array:
    """Return the lowest few local minima of values on a grid, as [coordinate, minimum]."""
    indices = local_minima(values)
    return np.array([axis[along[:_STARTS]] for axis, along in zip(axes, indices, strict=True)])


def grid_steps(axes: Sequence[Array]) -> Array:
    """Return the spacing of a grid along each axis."""
    return np.array([axis[1] - axis[0] for axis in axes])


def descend(function: Callable[..., Array], starts: Array, steps: Array) -> tuple[float, Array]:
    """Return the lowest value reached from starts[coordinate, k], and where."""
    lowest, points = descend_all(function, starts, steps, _ROUNDS)
    return float(lowest.min()), points[:, lowest.argmin()]


def descend_all(
    function: Callable[..., Array], starts: Array, steps: Array, rounds: int
) -> tuple[Array, Array]:
    """Return the value reached from each start, and where, after halving the steps `rounds` times.

    Each round looks two steps to every side, and halves the steps unless the rim is lowest.
    """
    # The centre comes first, so that a tie leaves a point where it is.
    offsets = sorted(product(range(-2, 3), repeat=len(starts)), key=np.linalg.norm)
    stencil = np.array(offsets).T
    points = starts.astype(float)
    each_start = np.arange(starts.shape[1])
    step_factors = np.full(len(each_start), 0.5)
    for _ in range(3 * rounds):
        present_steps = steps[:, None] * step_factors
        # The trials are [coordinate, start, offset].
        trials = points[:, :, None] + present_steps[:, :, None] * stencil[:, None, :]
        values = function(*trials)
        best = values.argmin(axis=1)
        points = trials[:, each_start, best]
        lowest = values[each_start, best]
        is_on_rim = abs(stencil[:, best]).max(axis=0) == 2
        step_factors = np.where(is_on_rim, step_factors, step_factors / 2)
        if step_factors[lowest.argmin()] < 2.0**-rounds:
            break
    return lowest, points
