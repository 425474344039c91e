"""Global minimisation on a few angles: a grid, then a pattern search from its local minima."""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qcd1.presenting.arrays import Array

_STARTS = 12
_ROUNDS = 28


def local_minima(values: Array) -> tuple[Array, ...]:
    """Return the indices of the local minima of values on a grid, the lowest first."""
    windows = sliding_window_view(np.pad(values, 1, mode="edge"), (3,) * values.ndim)
    local = np.flatnonzero(values <= windows.min(axis=tuple(range(-values.ndim, 0))))
    return np.unravel_index(local[np.argsort(values.ravel()[local], kind="stable")], values.shape)


def lowest_minima(values: Array) -> tuple[Array, ...]:
    """Return the first few `local_minima`."""
    return tuple(indices[:_STARTS] for indices in local_minima(values))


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
    stencil = np.array(sorted(product(range(-2, 3), repeat=len(starts)), key=np.linalg.norm)).T
    points, each = starts.astype(float), np.arange(starts.shape[1])
    sizes = np.ones(len(each)) / 2
    for _ in range(3 * rounds):
        trials = points[:, :, None] + (steps[:, None] * sizes)[:, :, None] * stencil[:, None, :]
        values = function(*trials)
        best = values.argmin(axis=1)
        points, lowest = trials[:, each, best], values[each, best]
        sizes = np.where(abs(stencil[:, best]).max(axis=0) == 2, sizes, sizes / 2)
        if sizes[lowest.argmin()] < 2.0**-rounds:
            break
    return lowest, points
