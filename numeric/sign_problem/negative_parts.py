"""The integral of the negative part of cosine series, in which no thin strip can be missed.

On each of many short intervals, a series equals its Taylor polynomial to double precision. That
polynomial lies between its Bernstein coefficients, which therefore bound its negative part from
both sides. An interval is halved until these bounds meet.
"""

import math

import numpy as np
from scipy import fft

from qcd1.presenting.arrays import Array

_ORDER = 16
_DEEPEST = 40


def _bernstein_from_taylor() -> Array:
    """Return the Bernstein coefficients on [−1, 1] of each power t^k, as [k, coefficient]."""
    n = _ORDER
    table = np.zeros((n + 1, n + 1))
    for k, j in np.ndindex(table.shape):
        # The j-th coefficient is the mean product of k out of j ones and n − j minus ones.
        total = 0
        for ones in range(k + 1):
            total += math.comb(j, ones) * math.comb(n - j, k - ones) * (-1) ** (k - ones)
        table[k, j] = total / math.comb(n, k)
    return table


def _halving_rule() -> Array:
    """Return De Casteljau's rule, from coefficients to those on the left and on the right half."""
    left = np.zeros((_ORDER + 1, _ORDER + 1))
    for k, j in np.ndindex(left.shape):
        left[k, j] = math.comb(j, k) / 2**j
    return np.hstack([left, left[::-1, ::-1]])


_BERNSTEIN = _bernstein_from_taylor()
_HALVES = _halving_rule()


def _bernstein_pieces(series: Array, count: int) -> Array:
    """Return each series on `count` intervals of [0, π], as [coefficient, row × interval]."""
    width = math.pi / count
    waves = np.arange(series.shape[1])
    orders = np.arange(_ORDER + 1)[:, None]
    factorials = np.cumprod(np.maximum(orders, 1.0), axis=0)
    # On the interval around φ₀, e^{ikφ} = e^{ikφ₀} Σ_n (ik width/2)^n t^n/n! with |t| ≤ 1.
    half_step = 0.5j * width * waves
    taylor = half_step**orders / factorials
    # One transform sums the waves at all φ₀. It divides by 2 count, and doubles all but k = 0.
    normalisation = np.where(waves, count, 2 * count)
    by_wave = _BERNSTEIN.T @ taylor * np.exp(half_step) * normalisation
    around_circle = fft.irfft(by_wave[:, None] * series, 2 * count)
    return np.asarray(around_circle[..., :count].reshape(_ORDER + 1, -1))


def negative_parts(series: Array, tolerance: float) -> Array:
    """Return ∫_0^π max(0, −Σ_k series[row, k] cos kφ) dφ by row, to about `tolerance` a root."""
    count = fft.next_fast_len(2 * series.shape[1], real=True)
    all_pieces = _bernstein_pieces(series, count)
    maybe_negative = np.flatnonzero(all_pieces.min(axis=0) < 0)
    pieces = all_pieces[:, maybe_negative].T
    rows = maybe_negative // count
    width = math.pi / count
    total = np.zeros(len(series))
    for depth in range(_DEEPEST + 1):
        # A polynomial's mean is that of its coefficients, and the negative part is convex.
        least = np.maximum(-pieces.mean(axis=1), 0) * width
        most = np.maximum(-pieces, 0).mean(axis=1) * width
        is_done = (most - least <= tolerance) | (depth == _DEEPEST)
        total += np.bincount(rows[is_done], (least + most)[is_done] / 2, len(total))
        if is_done.all():
            break
        pieces = (pieces[~is_done] @ _HALVES).reshape(-1, _ORDER + 1)
        rows = np.repeat(rows[~is_done], 2)
        width /= 2
    return total
