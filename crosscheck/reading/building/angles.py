"""The histogram of the eigenvalues' angles in a user's configurations, for the plot."""

from collections.abc import Mapping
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
        each = np.ones(len(angles)) if weights is None else np.ma.filled(weights, 0)
        is_whole = np.isfinite(angles).all(axis=1) & np.isfinite(each)
        places = np.rint(angles[is_whole] % (2 * np.pi) * BINS / (2 * np.pi)).astype(int) % BINS
        counts = np.zeros(BINS, each.dtype)
        np.add.at(counts, places, each[is_whole, None])
        return cls(counts, log_scale)


def histograms(counts: Mapping[Model, list[AngleCounts | None]]) -> dict[Model, Array]:
    """Return the mean number of eigenvalues in each bin, where all configurations are real."""
    return {
        model: _histogram([replica for replica in replicas if replica], model.nc)
        for model, replicas in counts.items()
        if all(replicas)
    }


def _histogram(replicas: list[AngleCounts], nc: int) -> Array:
    largest = max(replica.log_scale for replica in replicas)
    counts = np.sum([r.counts * np.exp(r.log_scale - largest) for r in replicas], axis=0)
    with np.errstate(all="ignore"):
        means: Array = nc * counts / counts.sum()
    return means
