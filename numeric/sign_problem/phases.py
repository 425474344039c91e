"""The distribution of the weight's phase under its modulus, for groups of rank 1 or 2.

The torus is cut into triangles, on each of which the phase and the modulus are taken as linear.
Their integral over a bin is then elementary. The error falls as the square of the spacing, which
Richardson's extrapolation removes.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import mpmath
import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.weights.factors import MIRROR
from qcd1.numeric.integrand import couplings
from qcd1.presenting.arrays import Array
from qcd1.presenting.progress import report

GROUPS = {("U", 1): 1, ("SU", 2): 1, ("U", 2): 2, ("SU", 3): 2}
"""Those that are covered, with their number of free angles."""

_TOLERANCE = 3e-6
"""The error that is sought, as a share of the fullest bin."""
_SIDES = {1: (2**12, 2**19), 2: (2**7, 2**12)}
"""The first and the last number of points a side."""
_MOST_CUTS = 3 * 10**7
_NEGLIGIBLE = 1e-12
_POINTS_AT_ONCE = 2**16
_ROUNDING = 1e-14
"""More than the rounding of the phase of one factor."""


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
        return Shares(np.eye(1, bins)[0], 0.0)
    side, last = _SIDES[rank]
    blur = _ROUNDING * (1 + model.weight.degree + model.weight.gauge.size)
    if model.weight.is_kept_by(MIRROR):  # the phase is 0 or π, which may lie on an edge
        offset, doubt = 1e-6, 0.0
    else:
        lower, higher = (_Torus(model, side, bins, shift).shares() for shift in (-blur, blur))
        offset, doubt = 0.0, float(abs(higher - lower).max())
    sums: list[Array] = []
    while True:
        torus = _Torus(model, side, bins, offset)
        sums.append(torus.shares())
        if len(sums) >= 3:
            coarse, fine = ((4 * new - old) / 3 for old, new in itertools.pairwise(sums[-3:]))
            error = max(abs(fine - coarse).max(), abs(sums[-1] - sums[-2]).max() / 10)
            if error < _TOLERANCE * fine.max() or side == last or 2 * torus.cuts > _MOST_CUTS:
                values = np.maximum(fine, 0)
                return Shares(values / values.sum(), max(float(error) + doubt, 1e-12))
        side *= 2


class _Torus:
    """The weight on a grid. Phases are in units of a bin, whose edges lie at the whole numbers.

    They are raised by an `offset` in radians.
    """

    def __init__(self, model: Model, side: int, bins: int, offset: float) -> None:
        self.model, self.side, self.bins, self.cuts = model, side, bins, 0
        self._origin = 3 * side
        """Where the angle 0 stands in the tables, which reach as far as the angles' differences."""
        angles = 2 * np.pi * np.arange(-3 * side, 3 * side + 1) / side
        self._logarithm, phase = _factor(model, angles)
        self._phase = phase * bins / (2 * np.pi)
        self._centre = 0.5 + offset * bins / (2 * np.pi)
        self._haar = np.sin(angles / 2) ** 2

    def shares(self) -> Array:
        """Return the share of each bin."""
        blocks = list(self._blocks())
        top = max(self._log_modulus(*self._indices(*block)).max() for block in blocks)
        total = np.zeros(self.bins)
        for done, block in enumerate(blocks):
            report(f"Summing {self.side} points a side", done, len(blocks))
            indices = self._indices(*block)
            weight = np.exp(self._log_modulus(*indices) - top)
            for j, k in itertools.combinations(indices, 2):
                weight = weight * self._haar[self._origin + j - k]
            phase = sum(self._phase[self._origin + k] for k in indices) + self._centre
            weight, phase = np.broadcast_arrays(weight, phase, block[0][:, None] + block[1])[:2]
            for corner in np.s_[:-1, :-1], np.s_[1:, 1:]:
                corners = corner, np.s_[1:, :-1], np.s_[:-1, 1:]
                total += self._triangles(*([x[c] for c in corners] for x in (phase, weight)))
        total /= total.sum()
        return total

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        """Yield strips of the grid, by the indices of their nodes along the two angles."""
        second = np.arange(self.side + 1 if GROUPS[self.model.group, self.model.nc] == 2 else 2)
        step = max(1, _POINTS_AT_ONCE // len(second))
        for start in range(0, self.side, step):
            yield np.arange(start, min(start + step, self.side) + 1), second

    def _indices(self, first: Array, second: Array) -> list[Array]:
        """Return the index of each eigenvalue's angle."""
        free = [first[:, None], second[None, :]][: GROUPS[self.model.group, self.model.nc]]
        return [*free, -sum(free[1:], free[0])] if self.model.group == "SU" else free

    def _log_modulus(self, *indices: Array) -> Array:
        first, *others = (self._logarithm[self._origin + k] for k in indices)
        total: Array = sum(others, first)
        return total

    def _triangles(self, phases: list[Array], weights: list[Array]) -> Array:
        """Return what some triangles add to each bin, given the values at their corners."""
        whole = weights[0] + weights[1] + weights[2]
        first = np.floor(np.minimum(np.minimum(phases[0], phases[1]), phases[2]))
        highest = np.maximum(np.maximum(phases[0], phases[1]), phases[2])
        total = self._added(first.ravel(), whole.ravel())
        is_cut = (highest > first + 1) & (whole > _NEGLIGIBLE * whole.max())
        phase, weight = (np.array([x[is_cut] for x in own]) for own in (phases, weights))
        order = np.argsort(phase, axis=0)
        phase, weight = (np.take_along_axis(x, order, axis=0) for x in (phase, weight))
        edge = first[is_cut] + 1
        while len(edge):  # what lies above an edge moves on to the next bin
            self.cuts += len(edge)
            above = self._added(edge, _above(edge, phase, weight))
            total += above - np.roll(above, -1)
            is_left = phase[2] > edge + 1
            edge, phase, weight = edge[is_left] + 1, phase[:, is_left], weight[:, is_left]
        return total

    def _added(self, places: Array, weights: Array) -> Array:
        sums = np.bincount(places.astype(np.int64) % self.bins, weights, self.bins)
        return sums.astype(float)


def _above(edge: Array, phase: Array, weight: Array) -> Array:
    """Return three times the weight above an edge, in triangles of unit area with rising corners.

    The edge cuts off a smaller triangle at the lowest corner or at the highest.
    """
    is_low = edge < phase[1]
    tip, base = (
        np.where(is_low, [phase[k], weight[k]], [phase[2 - k], weight[2 - k]]) for k in (0, 2)
    )
    s, t = (edge - tip[0]) / (phase[1] - tip[0]), (edge - tip[0]) / (base[0] - tip[0])
    cut_off = s * t * ((3 - s - t) * tip[1] + s * weight[1] + t * base[1])
    above: Array = np.where(is_low, weight.sum(axis=0) - cut_off, cut_off)
    return above


def _factor(model: Model, angles: Array) -> tuple[Array, Array]:
    """Return log |f| up to a constant, and the phase of f without jumps, at some close angles."""
    weight, x, mp = model.weight, np.exp(1j * angles), mpmath.mp.clone()
    mp.dps = 30
    beta1, beta2 = map(complex, couplings.betas(mp, weight.gauge))
    logarithm = beta1 * x + beta2 * x.conj()
    for quark, count in weight.quarks:
        factor = couplings.Factor.of(mp, quark, weight.nt)
        a, b, c = (complex(own / factor.size) for own in factor[:3])
        g = a + b * x + c * x.conj()
        logarithm += count * (np.log(abs(g) + math.ulp(1) ** 2) + 1j * np.unwrap(np.angle(g)))
    return logarithm.real, logarithm.imag
