"""The error of a mean along Markov chains, by the Γ-method (Wolff, hep-lat/0306017).

The tests hold it equal to pyerrors' at S = 2. It has no settings that could move a verdict.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from qcd1.presenting.arrays import Array

_S = 2.0
"""Wolff's S: the assumed ratio of the slowest mode's decay time to τ_int."""
_LONGEST = 2**17
"""A longer history is binned first, which keeps its error and spares the FFT."""
_FEWEST_BINS = 5


class Error(NamedTuple):
    """The error of a mean, the degrees of freedom on which it rests, and τ_int in rows."""

    error: float
    dof: float
    tau_int: float


_NO_ERROR = Error(0.0, math.inf, 0.5)


def gamma_error(replicas: Sequence[Array]) -> Error:
    """Return the error of a mean, given each replica's deviations from it."""
    row_count = sum(map(len, replicas))
    squares = sum(float(replica @ replica) for replica in replicas)
    if not squares:
        return _NO_ERROR
    largest_bin_size = min(map(len, replicas)) // _FEWEST_BINS
    bin_size = max(1, min(1 + row_count // _LONGEST, largest_bin_size))
    bins = [binned(replica, bin_size) for replica in replicas]
    bin_count = sum(map(len, bins))
    gamma = _autocovariance(bins)
    if not gamma[0]:
        return _NO_ERROR

    window, tau_in_bins = _window_and_tau(gamma, bin_count)
    tau_in_bins *= 1 + (2 * window + 1) / bin_count  # eq. (49)
    error = math.sqrt(2 * tau_in_bins * gamma[0] / bin_count)
    dof = max(1.0, bin_count / (2 * window + 1))  # eq. (40)
    # error² = 2 τ_int variance / N holds for the N rows as well, whose variance is squares / N.
    tau_in_rows = (error * row_count) ** 2 / (2 * squares)
    return Error(error, dof, tau_in_rows)


def _window_and_tau(gamma: Array, count: int) -> tuple[int, float]:
    """Return the window W up to which Γ(t) of `count` values is summed, and τ_int(W).

    It is the first at which a longer sum would add more noise than it removes bias.
    """
    windows = np.arange(1, len(gamma))
    taus = 0.5 + np.cumsum(gamma[1:]) / gamma[0]  # eq. (41)
    taus = np.maximum(taus, 0.5 + np.finfo(float).eps)  # the logarithm needs τ_int > 1/2
    decay = _S / np.log((2 * taus + 1) / (2 * taus - 1))  # eq. (51)
    is_long_enough = np.exp(-windows / decay) < decay / np.sqrt(windows * count)  # eq. (52)
    window = int(is_long_enough.argmax()) + 1 if is_long_enough.any() else len(windows)
    return window, taus[window - 1]


def binned(values: Array, size: int) -> Array:
    """Return the means of whole bins."""
    if size == 1:
        return values
    whole = values[: len(values) // size * size].reshape(-1, size)
    return np.asarray(whole @ np.full(size, 1 / size))


def _autocovariance(replicas: Sequence[Array]) -> Array:
    """Return Γ(t) of eq. (31), up to half the longest replica."""
    lags = max(2, max(map(len, replicas)) // 2)
    sums, pairs = np.zeros(lags), np.zeros(lags)
    for replica in replicas:
        reach = min(len(replica), lags)
        # The FFT correlates cyclically. Padding with zeros keeps the end from meeting the start.
        padded = fft.next_fast_len(len(replica) + reach, real=True)
        sums[:reach] += fft.irfft(abs(fft.rfft(replica, padded)) ** 2, padded)[:reach]
        pairs[:reach] += len(replica) - np.arange(reach)
    return sums / np.maximum(pairs, 1)
