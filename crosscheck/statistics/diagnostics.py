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
_LONG_REPLICA = 12
"""The length, in τ_int, below which a replica says nothing about its own error."""


def with_scatter(error: Error, replicas: Sequence[Array]) -> Error:
    """Return the error from the scatter between many replicas, if that is clearly the larger.

    A few long replicas are cut into blocks, which shows a slow mode beyond the Γ-method's window.
    """
    total = sum(map(len, replicas))
    if len(replicas) < 8 and total > 20 * _BLOCKS * max(error.tau_int, 1):
        blocks = []
        for replica in replicas:
            blocks += np.array_split(replica, max(1, round(_BLOCKS * len(replica) / total)))
        replicas = blocks
    count = len(replicas)
    if count < 8 or not error.error:
        return error
    sums = [replica.sum() for replica in replicas]
    scatter = math.hypot(*sums) / total * math.sqrt(count / (count - 1))
    if special.chdtrc(count - 1, (count - 1) * (scatter / error.error) ** 2) > 0.01:
        return error
    return Error(scatter, count - 1, error.tau_int * (scatter / error.error) ** 2)


def skewness(replicas: Sequence[Array], tau_int: float) -> float:
    """Return the skewness of the mean, from bins that are about independent."""
    size = max(1, round(4 * (tau_int - 0.5)), sum(map(len, replicas)) // 10**5)
    sums = np.concatenate(
        [binned(replica, min(size, len(replica))) * min(size, len(replica)) for replica in replicas]
    )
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
    width = max(1.48 * float(np.median(abs(sample - centre))), step)
    limit = _FAR * (1 + (20 / len(deviations)) ** 2) * width  # a short sample's width is unsure
    if max(deviations.max() - centre, centre - deviations.min()) <= limit:
        return None
    distances = deviations - centre
    far = np.flatnonzero(abs(distances) > limit)
    starts = np.flatnonzero(np.diff(far, prepend=-10) > 5)
    shares = np.add.reduceat(distances[far] ** 2, starts) / (distances @ distances)
    most = min(_SOME_EXCURSIONS, max(_FEW_EXCURSIONS, len(deviations) // _ROWS_PER_EXCURSION))
    largest = np.argsort(-shares)[:most]
    # Three excursions must make half of the variance, and any more must make nearly all of it.
    wanted = np.where(np.arange(len(largest)) < _FEW_EXCURSIONS, 0.5, 0.95)
    enough = np.flatnonzero(np.cumsum(shares[largest]) > wanted)
    if not len(enough):
        return None
    largest, ends = largest[: enough[0] + 1], np.append(starts[1:], len(far)) - 1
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
    shorter it is. The test is therefore conservative.
    """
    if len(replicas) < 2:
        return None
    lengths = np.array([len(replica) for replica in replicas])
    means = np.array([replica.mean() for replica in replicas])
    inside = [replica - mean for replica, mean in zip(replicas, means, strict=True)]
    within = gamma_error(inside)
    tau, usual = max(within.tau_int, 0.5), np.median(lengths)
    if usual <= _LONG_REPLICA * tau or (not within.error and usual < 50):
        return None
    own_variances = np.array([replica @ replica for replica in inside]) / lengths
    variances = np.maximum(own_variances, lengths @ own_variances / lengths.sum())
    widening = 1.5 / (1 - _LONG_REPLICA * tau / usual) ** 2
    weights = 1 / (widening * 2 * tau * variances / lengths + step**2)
    squares = weights * (means - weights @ means / weights.sum()) ** 2
    # An analysis of variance: the scatter of the means against that within the replicas.
    count = len(replicas) - 1
    p_value = special.fdtrc(count, min(within.dof, 1e9), squares.sum() / count)
    return Contradiction(float(p_value), int(abs(means - np.median(means)).argmax()))
