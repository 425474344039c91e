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
    n, found = _ORDER, np.zeros((_ORDER + 1, _ORDER + 1))
    for k, j in np.ndindex(found.shape):
        ways = (math.comb(j, m) * math.comb(n - j, k - m) * (-1) ** (k - m) for m in range(k + 1))
        found[k, j] = sum(ways) / math.comb(n, k)
    return found


_BERNSTEIN = _bernstein_from_taylor()
_LEFT_HALF = np.array(
    [[math.comb(j, k) / 2**j for j in range(_ORDER + 1)] for k in range(_ORDER + 1)]
)
_HALVES = np.hstack([_LEFT_HALF, _LEFT_HALF[::-1, ::-1]])
"""De Casteljau's rule: the coefficients on the left and on the right half of an interval."""


def negative_parts(series: Array, tolerance: float) -> Array:
    """Return ∫_0^π max(0, −Σ_k series[row, k] cos kφ) dφ by row, to about `tolerance` a root."""
    count = fft.next_fast_len(2 * series.shape[1], real=True)
    width, waves = math.pi / count, np.arange(series.shape[1])
    orders = np.arange(_ORDER + 1)[:, None]
    taylor = (0.5j * width * waves) ** orders / np.cumprod(np.maximum(orders, 1.0), axis=0)
    factors = (
        _BERNSTEIN.T @ taylor * np.exp(0.5j * width * waves) * np.where(waves, count, 2 * count)
    )
    pieces = fft.irfft(factors[:, None] * series, 2 * count)[..., :count].reshape(_ORDER + 1, -1)
    rows = np.flatnonzero(pieces.min(axis=0) < 0)
    pieces, rows, total = pieces[:, rows].T, rows // count, np.zeros(len(series))
    for depth in range(_DEEPEST + 1):
        least = np.maximum(-pieces.mean(axis=1), 0) * width
        most = np.maximum(-pieces, 0).mean(axis=1) * width
        is_done = (most - least <= tolerance) | (depth == _DEEPEST)
        total += np.bincount(rows[is_done], (least + most)[is_done] / 2, len(total))
        if is_done.all():
            break
        pieces = (pieces[~is_done] @ _HALVES).reshape(-1, _ORDER + 1)
        rows, width = np.repeat(rows[~is_done], 2), width / 2
    return total
