"""The distribution of the weight's phase under its modulus, for groups of rank 1 or 2.

The torus is cut into triangles, on each of which the phase and the modulus are taken as linear.
Their integral over a bin is then elementary. The error falls as the square of the spacing, which
Richardson's extrapolation removes.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.weights.factors import MIRROR
from qcd1.numeric.integrand.couplings import private_context
from qcd1.numeric.targets.action import Action
from qcd1.presenting.arrays import Array
from qcd1.presenting.progress import report

GROUPS = {("U", 1): 1, ("SU", 2): 1, ("U", 2): 2, ("SU", 3): 2}
"""Those that are covered, with their number of free angles."""

_TOLERANCE = 3e-6
"""The error that is sought, as a share of the fullest bin."""
_SIDES = {1: (2**12, 2**19), 2: (2**7, 2**12)}
"""The first and the last number of points a side."""
_MOST_CUTS = 3 * 10**7
"""Of triangles by the edges of bins, which bounds the time."""
_NEGLIGIBLE = 1e-12
"""A triangle of a lower relative weight is not cut."""
_POINTS_AT_ONCE = 2**16
_ROUNDING = 1e-14
"""More than the rounding of the phase of one factor."""
_TRIANGLES = (
    (np.s_[:-1, :-1], np.s_[1:, :-1], np.s_[:-1, 1:]),
    (np.s_[1:, 1:], np.s_[1:, :-1], np.s_[:-1, 1:]),
)
"""The corners of the two halves of every square, as slices of the nodes."""


class Shares(NamedTuple):
    """The share of each bin, and an estimate of the largest error."""

    values: Array
    error: float


def phase_shares(model: Model, bins: int) -> Shares:
    """Return the distribution in some bins, which are centred on the multiples of 2π/bins."""
    rank = GROUPS.get((model.group, model.nc))
    if rank is None:
        raise InputError(
            f"the distribution of the phase is known for U(1), U(2), SU(2) and SU(3), not for "
            f"{model.group}({model.nc})"
        )
    if model.is_positive:
        all_in_first_bin = np.zeros(bins)
        all_in_first_bin[0] = 1
        return Shares(all_in_first_bin, 0.0)

    side, last_side = _SIDES[rank]
    if model.weight.is_kept_by(MIRROR):  # the phase is 0 or π, which may lie on an edge
        offset = 1e-6
        rounding_error = 0.0
    else:
        offset = 0.0
        rounding_error = _effect_of_rounding(model, side, bins)

    by_grid: list[Array] = []
    while True:
        torus = _Torus(model, side, bins, offset)
        by_grid.append(torus.shares())
        if len(by_grid) >= 3:
            estimate = _extrapolated(*by_grid[-3:])
            is_accurate = estimate.error < _TOLERANCE * estimate.values.max()
            can_refine = side < last_side and 2 * torus.cuts <= _MOST_CUTS
            if is_accurate or not can_refine:
                break
        side *= 2
    values = np.maximum(estimate.values, 0)
    return Shares(values / values.sum(), max(estimate.error + rounding_error, 1e-12))


def _effect_of_rounding(model: Model, side: int, bins: int) -> float:
    """Return how much a share changes when all phases move by their rounding error."""
    blur = _ROUNDING * (1 + model.weight.degree + model.weight.gauge.size)
    lower = _Torus(model, side, bins, -blur).shares()
    higher = _Torus(model, side, bins, blur).shares()
    return float(abs(higher - lower).max())


def _extrapolated(coarse: Array, middle: Array, fine: Array) -> Shares:
    """Return Richardson's extrapolation from three grids, each twice as fine as the one before."""
    earlier = (4 * middle - coarse) / 3
    latest = (4 * fine - middle) / 3
    error = max(abs(latest - earlier).max(), abs(fine - middle).max() / 10)
    return Shares(latest, float(error))


class _Strip(NamedTuple):
    """Part of the grid, by the indices of its nodes along the two angles.

    With one free angle, it is two nodes wide, and nothing depends on the second index.
    """

    first: Array
    second: Array


class _Torus:
    """The weight on a grid. Phases are in units of a bin, whose edges lie at the whole numbers.

    They are raised by an `offset` in radians. An angle is given by its index, in steps of 2π/side.
    """

    def __init__(self, model: Model, side: int, bins: int, offset: float) -> None:
        self.model = model
        self.rank = GROUPS[model.group, model.nc]
        self.side = side
        self.bins = bins
        self.cuts = 0
        self._origin = 3 * side
        """Where the angle 0 stands in the tables, which reach as far as the angles' differences."""
        angles = 2 * np.pi * np.arange(-3 * side, 3 * side + 1) / side
        log_factor = _log_factor(model, angles)
        self._log_moduli = log_factor.real
        self._phases = log_factor.imag * bins / (2 * np.pi)
        self._haar = np.sin(angles / 2) ** 2
        self._zero_phase = 0.5 + offset * bins / (2 * np.pi)  # the middle of the first bin

    def shares(self) -> Array:
        """Return the share of each bin."""
        strips = list(self._strips())
        # The largest modulus is the unit of the weights, so that none overflows.
        log_unit = max(self._log_modulus(self._indices(strip)).max() for strip in strips)
        total = np.zeros(self.bins)
        for done, strip in enumerate(strips):
            report(f"Summing {self.side} points a side", done, len(strips))
            phase, weight = self._at_nodes(strip, log_unit)
            for corners in _TRIANGLES:
                phases = [phase[corner] for corner in corners]
                weights = [weight[corner] for corner in corners]
                total += self._triangles(phases, weights)
        total /= total.sum()
        return total

    def _strips(self) -> Iterator[_Strip]:
        second = np.arange(self.side + 1 if self.rank == 2 else 2)
        step = max(1, _POINTS_AT_ONCE // len(second))
        for start in range(0, self.side, step):
            end = min(start + step, self.side)
            yield _Strip(np.arange(start, end + 1), second)

    def _indices(self, strip: _Strip) -> list[Array]:
        """Return the index of each eigenvalue's angle."""
        indices = [strip.first[:, None]]
        if self.rank == 2:
            indices.append(strip.second[None, :])
        if self.model.group == "SU":
            indices.append(-np.asarray(sum(indices)))
        return indices

    def _log_modulus(self, indices: list[Array]) -> Array:
        return np.asarray(sum(self._log_moduli[self._origin + k] for k in indices))

    def _at_nodes(self, strip: _Strip, log_unit: float) -> tuple[Array, Array]:
        """Return the phase, and the modulus with the Haar factor in units of e^log_unit."""
        indices = self._indices(strip)
        weight = np.exp(self._log_modulus(indices) - log_unit)
        for j, k in itertools.combinations(indices, 2):
            weight = weight * self._haar[self._origin + j - k]
        phase = sum(self._phases[self._origin + k] for k in indices) + self._zero_phase
        shape = (len(strip.first), len(strip.second))
        return np.broadcast_to(phase, shape), np.broadcast_to(weight, shape)

    def _triangles(self, phases: list[Array], weights: list[Array]) -> Array:
        """Return what some triangles add to each bin, given the values at their corners."""
        # Each triangle starts in the bin of its lowest corner.
        whole = weights[0] + weights[1] + weights[2]  # three times the mean, as in `_above`
        first_bin = np.floor(np.minimum(np.minimum(phases[0], phases[1]), phases[2]))
        highest = np.maximum(np.maximum(phases[0], phases[1]), phases[2])
        total = self._histogram(first_bin.ravel(), whole.ravel())

        # Those that reach over an edge, as [corner, triangle] with rising phases.
        is_cut = (highest > first_bin + 1) & (whole > _NEGLIGIBLE * whole.max())
        phase = np.array([at_corner[is_cut] for at_corner in phases])
        weight = np.array([at_corner[is_cut] for at_corner in weights])
        order = np.argsort(phase, axis=0)
        phase = np.take_along_axis(phase, order, axis=0)
        weight = np.take_along_axis(weight, order, axis=0)

        edge = first_bin[is_cut] + 1
        while len(edge):  # what lies above an edge moves on to the next bin
            self.cuts += len(edge)
            above = self._histogram(edge, _above(edge, phase, weight))
            total += above - np.roll(above, -1)  # bin k gains what bin k − 1 loses at the edge k
            reaches_further = phase[2] > edge + 1
            edge = edge[reaches_further] + 1
            phase = phase[:, reaches_further]
            weight = weight[:, reaches_further]
        return total

    def _histogram(self, bin_numbers: Array, weights: Array) -> Array:
        sums = np.bincount(bin_numbers.astype(np.int64) % self.bins, weights, self.bins)
        return sums.astype(float)


def _above(edge: Array, phase: Array, weight: Array) -> Array:
    """Return three times the weight above an edge, in triangles of unit area with rising corners.

    The edge cuts off a smaller triangle at a tip, which is the lowest corner or the highest.
    """
    tip_is_lowest = edge < phase[1]
    tip_phase = np.where(tip_is_lowest, phase[0], phase[2])
    tip_weight = np.where(tip_is_lowest, weight[0], weight[2])
    far_phase = np.where(tip_is_lowest, phase[2], phase[0])
    far_weight = np.where(tip_is_lowest, weight[2], weight[0])
    # It takes the fractions s and t of the sides from the tip, and so has the area s t.
    s = (edge - tip_phase) / (phase[1] - tip_phase)
    t = (edge - tip_phase) / (far_phase - tip_phase)
    cut_off = s * t * ((3 - s - t) * tip_weight + s * weight[1] + t * far_weight)
    above: Array = np.where(tip_is_lowest, weight.sum(axis=0) - cut_off, cut_off)
    return above


def _log_factor(model: Model, angles: Array) -> Array:
    """Return log f up to a real constant, and without jumps, at some close angles.

    The weight is the product of f over the eigenvalues.
    """
    action = Action.precise(model, private_context(30))
    x = np.exp(1j * angles)
    logarithm: Array = complex(action.beta1) * x + complex(action.beta2) * x.conj()
    for factor in action.factors:
        a, b, c = factor.over_size()
        g = a + b * x + c * x.conj()
        log_modulus = np.log(abs(g) + math.ulp(1) ** 2)  # which stays finite at a zero
        logarithm += factor.power * (log_modulus + 1j * np.unwrap(np.angle(g)))
    return logarithm
