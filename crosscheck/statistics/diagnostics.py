"""Signs, in the deviations of a history from its mean, that the Γ-method's error is wrong."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from qcd1.crosscheck.statistics.gamma import Error, binned, gamma_error
from qcd1.presenting.arrays import Array

_FAR = 8
"""How many robust standard deviations from the median make an outlier."""
_FEW_EXCURSIONS, _SOME_EXCURSIONS = 3, 50
_ROWS_PER_EXCURSION = 200
"""More excursions than one in so many rows are a tail that the history has sampled."""
_BLOCKS = 24
_MANY_REPLICAS = 8
_LONG_REPLICA = 12
"""The length, in τ_int, below which a replica says nothing about its own error."""
_FEWEST_CONSTANT_ROWS = 50
"""Shorter replicas may all be constant by chance."""
_SIGMA_PER_MEDIAN_DISTANCE = 1.48
"""A Gaussian's standard deviation, in units of the median distance from its centre."""


def with_scatter(error: Error, replicas: Sequence[Array]) -> Error:
    """Return the error from the scatter between many replicas, if that is clearly the larger.

    A few long replicas are cut into blocks, which shows a slow mode beyond the Γ-method's window.
    """
    total = sum(map(len, replicas))
    if len(replicas) < _MANY_REPLICAS and total > 20 * _BLOCKS * max(error.tau_int, 1):
        blocks = []
        for replica in replicas:
            blocks += np.array_split(replica, max(1, round(_BLOCKS * len(replica) / total)))
        replicas = blocks
    count = len(replicas)
    if count < _MANY_REPLICAS or not error.error:
        return error
    sums = [replica.sum() for replica in replicas]
    scatter = math.hypot(*sums) / total * math.sqrt(count / (count - 1))
    variance_ratio = (scatter / error.error) ** 2
    dof = count - 1
    chance = special.chdtrc(dof, dof * variance_ratio)  # of such a scatter, if `error` is right
    if chance > 0.01:
        return error
    return Error(scatter, dof, error.tau_int * variance_ratio)


def skewness(replicas: Sequence[Array], tau_int: float) -> float:
    """Return the skewness of the mean, from bins that are about independent."""
    size = max(1, round(4 * (tau_int - 0.5)), sum(map(len, replicas)) // 10**5)
    sums_by_replica = []
    for replica in replicas:
        bin_size = min(size, len(replica))
        sums_by_replica.append(binned(replica, bin_size) * bin_size)
    sums = np.concatenate(sums_by_replica)
    norm = math.sqrt(sums @ sums)
    return float(((sums / norm) ** 2) @ (sums / norm)) if norm else 0.0


class Excursions(NamedTuple):
    """The first and last index of a few stretches, and their `share` of the variance."""

    spans: list[tuple[int, int]]
    share: float


def dominating(deviations: Array, step: float) -> Excursions | None:
    """Return the few excursions that hold most of the variance, if there are such.

    Distances are from the median and in units of the quartiles, which an excursion cannot inflate.
    `step` is the rounding of the values.
    """
    sample = deviations[:: 1 + len(deviations) // 10**5]
    centre = np.median(sample)
    width = max(_SIGMA_PER_MEDIAN_DISTANCE * float(np.median(abs(sample - centre))), step)
    limit = _FAR * (1 + (20 / len(deviations)) ** 2) * width  # a short sample's width is unsure
    if max(deviations.max() - centre, centre - deviations.min()) <= limit:
        return None
    distances = deviations - centre
    far = np.flatnonzero(abs(distances) > limit)
    # Outliers up to five rows apart are one excursion. `starts` and `ends` index into `far`.
    starts = np.flatnonzero(np.diff(far, prepend=-10) > 5)
    shares = np.add.reduceat(distances[far] ** 2, starts) / (distances @ distances)
    most = min(_SOME_EXCURSIONS, max(_FEW_EXCURSIONS, len(deviations) // _ROWS_PER_EXCURSION))
    largest = np.argsort(-shares)[:most]
    # Three excursions must make half of the variance, and any more must make nearly all of it.
    wanted = np.where(np.arange(len(largest)) < _FEW_EXCURSIONS, 0.5, 0.95)
    enough = np.flatnonzero(np.cumsum(shares[largest]) > wanted)
    if not len(enough):
        return None
    largest = largest[: enough[0] + 1]
    ends = np.append(starts[1:], len(far)) - 1
    spans = [(int(far[starts[k]]), int(far[ends[k]])) for k in sorted(largest)]
    return Excursions(spans, float(shares[largest].sum()))


def frozen_from(replica: Array) -> int | None:
    """Return the index from which a replica stays constant, if that is a quarter of it or more."""
    least = max(50, len(replica) // 4)
    if len(replica) < least or replica[-least] != replica[-1]:
        return None
    moving = np.flatnonzero(replica != replica[-1])
    start = int(moving[-1]) + 1 if len(moving) else 0
    return start if len(replica) - start >= least else None


def has_transient(error: Error, replicas: Sequence[Array]) -> bool:
    """Whether the second halves alone are long enough, and have a far smaller error."""
    late = [replica[len(replica) // 2 :] for replica in replicas]
    count = sum(map(len, late))
    mean = sum(replica.sum() for replica in late) / count
    settled = gamma_error([replica - mean for replica in late])
    return count > 200 * settled.tau_int and 0 < 3 * settled.error < error.error


class Contradiction(NamedTuple):
    """The chance of replicas that differ this much, and the one that lies farthest out."""

    p_value: float
    farthest: int


def contradiction(replicas: Sequence[Array], step: float) -> Contradiction | None:
    """Compare the replicas' means with their own errors, if they are long enough to have any.

    The Γ-method underestimates the error of a short replica, so that is widened the more, the
    shorter it is. The test is therefore conservative. `step` is the rounding of the values.
    """
    if len(replicas) < 2:
        return None
    lengths = np.array([len(replica) for replica in replicas])
    means = np.array([replica.mean() for replica in replicas])
    deviations = [replica - mean for replica, mean in zip(replicas, means, strict=True)]
    within = gamma_error(deviations)
    tau = max(within.tau_int, 0.5)
    usual_length = np.median(lengths)
    if usual_length <= _LONG_REPLICA * tau:
        return None
    if not within.error and usual_length < _FEWEST_CONSTANT_ROWS:
        return None

    variances = np.array([replica @ replica for replica in deviations]) / lengths
    pooled_variance = lengths @ variances / lengths.sum()
    variances = np.maximum(variances, pooled_variance)  # a quiet replica must not seem precise
    widening = 1.5 / (1 - _LONG_REPLICA * tau / usual_length) ** 2
    squared_errors = widening * 2 * tau * variances / lengths + step**2

    # An analysis of variance: the scatter of the means against that within the replicas.
    weights = 1 / squared_errors
    common_mean = weights @ means / weights.sum()
    chi2 = (weights * (means - common_mean) ** 2).sum()
    dof_between = len(replicas) - 1
    dof_within = min(within.dof, 1e9)  # the F distribution needs a finite number
    p_value = special.fdtrc(dof_between, dof_within, chi2 / dof_between)
    farthest = abs(means - np.median(means)).argmax()
    return Contradiction(float(p_value), int(farthest))
