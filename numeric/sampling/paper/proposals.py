"""Independence proposals from a table of the weight on the torus."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.chains import RELAXATION_TIMES
from qcd1.numeric.sampling.lanes import WEIGHT
from qcd1.numeric.sampling.paper.kernels import COLUMNS, ROWS, SLOT_BITS
from qcd1.presenting.arrays import Array

_POINTS_PER_SIDE = 2
"""Of a cell, at which its weight is measured."""


class Points(NamedTuple):
    """Proposed angles. Their `bias` is proportional to one over the density of proposals."""

    h: Array
    phi: Array
    bias: Array


@dataclass(frozen=True)
class Proposals:
    """Cells of the (h, φ) domain, each in as many of the `slots` as suits its weight.

    Every cell has a slot, which is the uniform floor. `bias` is one over a cell's slots, and
    `burn_in` the steps that reach equilibrium. `channel_sums` are taken over the whole table.
    """

    low: float
    high: float
    slots: Array
    bias: Array
    channel_sums: Array
    burn_in: int

    def draw(self, generator: np.random.Generator, count: int) -> Points:
        """Return `count` proposals."""
        cells = self.slots[generator.integers(len(self.slots), size=count)]
        row, column = np.divmod(cells, COLUMNS)
        inside_row, inside_column = generator.random((2, count))
        h = self.low + (self.high - self.low) / ROWS * (row + inside_row)
        phi = math.pi / COLUMNS * (column + inside_column)
        return Points(h, phi, self.bias[cells])


def tabulate(channels: Callable[[Array, Array], Array], low: float, high: float) -> Proposals:
    """Return proposals for the weight in `channels(h, φ)`, for h from `low` to `high`."""
    n = _POINTS_PER_SIDE
    h = low + (high - low) * (np.arange(ROWS * n) + 0.5) / (ROWS * n)
    phi = math.pi * (np.arange(COLUMNS * n) + 0.5) / (COLUMNS * n)
    measured = np.concatenate([channels(np.full_like(phi, row), phi) for row in h], axis=1)
    shares = measured[WEIGHT].reshape(ROWS, n, COLUMNS, n) / measured[WEIGHT].sum()

    # Rounding the cumulative shares hands out exactly the slots that the floor leaves.
    spare_slots = 2**SLOT_BITS - ROWS * COLUMNS
    cumulative = np.cumsum(shares.sum(axis=(1, 3)))
    slot_counts = 1 + np.diff(np.rint(spare_slots * cumulative).astype(np.int64), prepend=0)
    slots = np.repeat(np.arange(ROWS * COLUMNS, dtype=np.uint16), slot_counts)

    # The relaxation time is the largest ratio of the weight to the density of proposals.
    peaks = shares.max(axis=(1, 3)).ravel()
    relaxation_time = (peaks * n * n * len(slots) / slot_counts).max()
    burn_in = math.ceil(RELAXATION_TIMES * relaxation_time)
    return Proposals(low, high, slots, 1 / slot_counts, measured.sum(axis=1), burn_in)
