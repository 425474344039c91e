"""The weighted mean ⟨wO⟩/⟨w⟩ of some replicas, linearised so that the Γ-method applies."""

import math
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.statistics.gamma import gamma_error
from qcd1.crosscheck.statistics.replicas import Replica, joined_values, split_like
from qcd1.model import InputError
from qcd1.presenting.arrays import Array

NOISY_WEIGHT, DROWNED_WEIGHT = 0.1, 0.3
"""Relative errors of the mean weight."""
_SAMPLE = 10**5


class Ratio(NamedTuple):
    """⟨wO⟩/⟨w⟩, the deviations whose mean has its linearised error, and how well ⟨w⟩ is known."""

    mean: complex
    deviations: Array
    term_size: float
    """⟨|wO|⟩/|⟨w⟩|. Rounding errors scale with this, however much the terms cancel."""
    weight_error: float = 0.0
    """The relative error of ⟨w⟩."""
    phase_error: float = 0.0
    """The error of its phase."""


def on_one_scale(replicas: list[Replica]) -> list[Replica]:
    """Return replicas whose weights all lack the same factor."""
    largest = max(replica.log_scale for replica in replicas)
    scaled = []
    for replica in replicas:
        if replica.log_scale != largest and replica.weights is not None:
            factor = math.exp(replica.log_scale - largest)
            replica = replica._replace(weights=replica.weights * factor)
            if replica.premultiplied:
                replica = replica._replace(values=replica.values * factor)
        scaled.append(replica)
    return scaled


def linearised(replicas: list[Replica]) -> Ratio:
    """Return the weighted mean of replicas whose weights are on one scale."""
    values = joined_values(replicas)
    if all(replica.weights is None for replica in replicas):
        mean = values.mean()
        return Ratio(mean, values - mean, _mean_modulus(values))

    weights = np.concatenate([_weights_of(replica) for replica in replicas])
    largest = float(abs(weights).max()) or 1.0
    weights /= largest
    terms = values / largest if replicas[0].premultiplied else values * weights
    mean_weight = weights.mean()
    if mean_weight == 0:
        raise InputError("the weights sum to zero, so nothing can be estimated; run longer")
    mean = terms.mean() / mean_weight

    modulus_error = weights.std() / math.sqrt(len(weights)) / abs(mean_weight)
    if modulus_error > NOISY_WEIGHT / 100:  # autocorrelation may then make it noisy
        along_the_mean = split_like((weights / mean_weight).real - 1, replicas)
        modulus_error = max(modulus_error, gamma_error(along_the_mean).error)
    phase_error = 0.0
    if np.iscomplexobj(weights):
        across_the_mean = split_like((weights / mean_weight).imag, replicas)
        phase_error = gamma_error(across_the_mean).error

    return Ratio(
        mean,
        deviations=(terms - mean * weights) / mean_weight,
        term_size=_mean_modulus(terms) / abs(mean_weight),
        weight_error=max(modulus_error, phase_error),
        phase_error=phase_error,
    )


def mean_phase(weights: list[Array]) -> tuple[float, float]:
    """Return |⟨w⟩|/⟨|w|⟩ and its error, given the weights of each replica."""
    largest = max(abs(replica).max() for replica in weights)
    total = sum((replica / largest).sum() for replica in weights)
    total_modulus = sum(abs(replica / largest).sum() for replica in weights)
    phase = abs(total) / total_modulus
    # Turn the mean weight onto the real axis, where a small change of its modulus is linear.
    turn = abs(total) / total / largest
    deviations = [(replica * turn).real - phase * abs(replica / largest) for replica in weights]
    error = gamma_error(deviations).error * sum(map(len, weights)) / total_modulus
    return float(phase), float(error)


def _weights_of(replica: Replica) -> Array:
    if replica.weights is None:
        return np.ones(len(replica.values))
    return replica.weights


def _mean_modulus(terms: Array) -> float:
    return float(abs(terms[:: 1 + len(terms) // _SAMPLE]).mean())
