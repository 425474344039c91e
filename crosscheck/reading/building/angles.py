"""The histogram of the eigenvalues' angles in a user's configurations, for the plot."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qcd1.model import Model
from qcd1.presenting.arrays import Array

BINS = 32
MOST_ROWS = 50_000
"""Longer histories are thinned."""


class AngleCounts(NamedTuple):
    """The weighted `counts` in the bins of `distribution`, which lack a factor e^`log_scale`."""

    counts: Array
    log_scale: float

    @classmethod
    def of(cls, angles: Array, weights: Array | None, log_scale: float) -> "AngleCounts":
        """Return the counts of real angles[row, eigenvalue]. Rows with gaps are left out."""
        row_weights = np.ones(len(angles)) if weights is None else np.ma.filled(weights, 0)
        is_whole = np.isfinite(angles).all(axis=1) & np.isfinite(row_weights)
        places = np.rint(angles[is_whole] % (2 * np.pi) * BINS / (2 * np.pi)).astype(int) % BINS
        counts = np.zeros(BINS, row_weights.dtype)
        np.add.at(counts, places, row_weights[is_whole, None])
        return cls(counts, log_scale)


def histograms(replicas: Iterable[tuple[Model, AngleCounts | None]]) -> dict[Model, Array]:
    """Return the mean number of eigenvalues in each bin, where all configurations are real."""
    by_model = defaultdict(list)
    are_complex = set()
    for model, counts in replicas:
        if counts is None:
            are_complex.add(model)
        else:
            by_model[model].append(counts)
    return {
        model: _histogram(counts, model.nc)
        for model, counts in by_model.items()
        if model not in are_complex
    }


def _histogram(replicas: list[AngleCounts], nc: int) -> Array:
    largest = max(replica.log_scale for replica in replicas)
    scaled = [replica.counts * np.exp(replica.log_scale - largest) for replica in replicas]
    counts = np.sum(scaled, axis=0)
    with np.errstate(all="ignore"):
        means: Array = nc * counts / counts.sum()
    return means
