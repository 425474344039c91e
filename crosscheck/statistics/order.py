"""Whether the rows of a history go through the group in order, as the points of a grid do.

The Γ-method takes such an order for a very slow Markov chain. But a chain turns back about every
other step, however it is binned, and it does not jump at regular intervals.
"""

import numpy as np
from scipy import special

from qcd1.presenting.arrays import Array

ADVICE = (
    "the rows change smoothly, so their errors mean little. If they are ordered, as from a grid, "
    "stratified sampling or vegas, shuffle them, or give estimates with your own errors. If they "
    "are a Markov chain, it is too slow or not thermalised"
)

_AT_REST = 0.1
"""A second half that moves less than this share of the whole belongs to a decaying start."""
_CHAIN_PERSISTS = 0.6
"""A bound on the chance that a binned chain moves on as before; a random walk has 0.58."""
_CHANCE = 1e-5
_FEWEST_BINS, _MOST_BINS = 24, 4000
_STRATA = range(4, 65)
"""More strata than these make a smooth sweep."""
_BINS_PER_STRATUM = 4
_JUMP = 2
"""A step between two strata is a jump if it is this many times the usual step within them."""
_CLEAR_JUMP = 8
_CHAIN_JUMPS = 0.08
"""A bound on the chance that a chain's step is a jump; with Gaussian steps it is 0.05."""


def is_ordered(series: Array) -> bool:
    """Whether a real series sweeps smoothly, or goes through equal strata."""
    if not series[len(series) // 2 :].std() > _AT_REST * series.std():
        return False
    partial_sums = np.cumsum(series - series.mean())
    return _sweeps(partial_sums) or _has_strata(partial_sums)


def _steps(partial_sums: Array, bins: int) -> Array:
    """Return the differences between the means of neighbouring bins."""
    ends = np.arange(1, bins + 1) * len(partial_sums) // bins
    means = np.diff(partial_sums[ends - 1], prepend=0) / np.diff(ends, prepend=0)
    return np.diff(means)


def _sweeps(partial_sums: Array) -> bool:
    """Whether a series keeps its direction, at some size of bins, as no Markov chain does."""
    bins = min(len(partial_sums), _MOST_BINS)
    while bins >= _FEWEST_BINS:
        directions = np.sign(_steps(partial_sums, bins))
        goes_on = directions[1:] * directions[:-1] > 0
        if special.bdtrc(goes_on.sum() - 1, len(goes_on), _CHAIN_PERSISTS) < _CHANCE:
            return True
        bins = bins * 3 // 4
    return False


def _has_strata(partial_sums: Array) -> bool:
    """Whether a series jumps between some equal parts, and stays level within each."""
    for strata in _STRATA:
        bins = strata * _BINS_PER_STRATUM
        if bins > len(partial_sums):
            break
        steps = abs(_steps(partial_sums, bins))
        is_between = np.arange(1, bins) % _BINS_PER_STRATUM == 0
        within = np.sqrt(np.mean(steps[~is_between] ** 2))
        jumps = np.count_nonzero(steps[is_between] > _JUMP * within)
        if special.bdtrc(jumps - 1, strata - 1, _CHAIN_JUMPS) < _CHANCE / len(_STRATA):
            return True
        if np.median(steps[is_between]) > _CLEAR_JUMP * within:  # few strata need larger jumps
            return True
    return False
