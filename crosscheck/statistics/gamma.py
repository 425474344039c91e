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
_LONGEST = 2**17
"""A longer history is binned first, which keeps its error and spares the FFT."""
_FEWEST_BINS = 5


class Error(NamedTuple):
    """The error of a mean, the degrees of freedom on which it rests, and τ_int in rows."""

    error: float
    dof: float
    tau_int: float


def gamma_error(replicas: Sequence[Array]) -> Error:
    """Return the error of a mean, given each replica's deviations from it."""
    count = sum(map(len, replicas))
    squares = sum(float(replica @ replica) for replica in replicas)
    if not squares:
        return Error(0.0, math.inf, 0.5)
    size = max(1, min(1 + count // _LONGEST, min(map(len, replicas)) // _FEWEST_BINS))
    bins = [binned(replica, size) for replica in replicas]
    total, gamma = sum(map(len, bins)), _autocovariance(bins)
    if not gamma[0]:
        return Error(0.0, math.inf, 0.5)
    taus = np.maximum(0.5 + np.cumsum(gamma[1:]) / gamma[0], 0.5 + np.finfo(float).eps)  # eq. (41)
    windows = np.arange(1, len(gamma))
    decay = _S / np.log((2 * taus + 1) / (2 * taus - 1))  # eq. (51)
    closed = np.exp(-windows / decay) < decay / np.sqrt(windows * total)  # eq. (52)
    window = int(closed.argmax()) + 1 if closed.any() else len(windows)
    tau = taus[window - 1] * (1 + (2 * window + 1) / total)  # eq. (49)
    error = math.sqrt(2 * tau * gamma[0] / total)
    dof = max(1.0, total / (2 * window + 1))  # eq. (40)
    return Error(error, dof, (error * count) ** 2 / (2 * squares))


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
        padded = fft.next_fast_len(len(replica) + reach, real=True)
        sums[:reach] += fft.irfft(abs(fft.rfft(replica, padded)) ** 2, padded)[:reach]
        pairs[:reach] += len(replica) - np.arange(reach)
    return sums / np.maximum(pairs, 1)
