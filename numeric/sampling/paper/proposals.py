"""Independence proposals from a table of the weight on the torus."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qcd1.numeric.sampling.chains import RELAXATION_TIMES
from qcd1.numeric.sampling.lanes import WEIGHT
from qcd1.numeric.sampling.paper.kernels import COLUMNS, ROWS, SLOT_BITS
from qcd1.presenting.arrays import Array

_POINTS_PER_SIDE = 2


@dataclass(frozen=True)
class Proposals:
    """Cells of the (h, φ) domain, each in as many of the `slots` as suits its weight.

    Every cell has a slot, which is the uniform floor. `bias` is one over a cell's slots, `means`
    the channels' sums over the table, and `burn_in` the steps that reach equilibrium.
    """

    low: float
    high: float
    slots: Array
    bias: Array
    means: Array
    burn_in: int

    def draw(self, generator: np.random.Generator, count: int) -> tuple[Array, Array, Array]:
        """Return h, φ and the bias of `count` proposals."""
        cells = self.slots[generator.integers(len(self.slots), size=count)]
        across, along = np.divmod(cells, COLUMNS) + generator.random((2, count))
        h = self.low + (self.high - self.low) / ROWS * across
        return h, math.pi / COLUMNS * along, self.bias[cells]


def tabulate(channels: Callable[[Array, Array], Array], low: float, high: float) -> Proposals:
    """Return proposals for the weight in `channels(h, φ)`, for h from `low` to `high`."""
    n = _POINTS_PER_SIDE
    h = low + (high - low) * (np.arange(ROWS * n) + 0.5) / (ROWS * n)
    phi = math.pi * (np.arange(COLUMNS * n) + 0.5) / (COLUMNS * n)
    measured = np.concatenate([channels(np.full_like(phi, row), phi) for row in h], axis=1)
    weight = measured[WEIGHT].reshape(ROWS, n, COLUMNS, n) / measured[WEIGHT].sum()
    cumulative = np.cumsum(weight.sum(axis=(1, 3)))
    spare = 2**SLOT_BITS - ROWS * COLUMNS
    counts = 1 + np.diff(np.rint(spare * cumulative).astype(np.int64), prepend=0)
    slots = np.repeat(np.arange(ROWS * COLUMNS, dtype=np.uint16), counts)
    largest = (weight.max(axis=(1, 3)).ravel() * n * n * len(slots) / counts).max()
    burn_in = math.ceil(RELAXATION_TIMES * largest)
    return Proposals(low, high, slots, 1 / counts, measured.sum(axis=1), burn_in)
