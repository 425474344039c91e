"""Independence proposals for any group, from a table whose cells shrink where the weight is.

Up to a rotation, eigenvalues are given by the gaps between them. With the largest gap as the
unit, each of the other N − 1 is u², and u lies in the unit cube.

At each level the heaviest cells are halved in every direction, until the weight is spread over
more cells than that. A mode that lies between the centres of coarse cells still makes its
neighbours heavier than nearly all other cells, so the search closes in on every mode at once.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.general.cube_kernels import DEPTH, LEVEL_SHIFT, THRESHOLD_BITS, Table
from qcd1.presenting.arrays import Array

_FIRST_LEVEL = {1: 8, 2: 6, 3: 4, 4: 4, 5: 3}
_HALVED = {1: 64, 2: 512, 3: 2048, 4: 4096, 5: 4096}
"""By dimension: the level of the first grid, and how many cells are halved at each later one."""

_SIBLINGS = 0.1
"""The share of a cell's estimate that comes from its siblings, in case its centre is a zero."""
_FLOOR = 0.02
"""The share of all proposals that is spread evenly over the cells."""
_HEAVY_TAIL = 8
"""A tail is heavy if a residual's variance is so many times the least that proposals could give."""
_TAIL_SHARE = 0.15
"""The share of all proposals that then goes to the heavy tails."""


def angles(point: Array, nc: int, spin: float) -> Array:
    """Return the eigenvalues' angles at a point of the cube; U(N) has one more coordinate."""
    places = np.concatenate([[0], np.cumsum(point[: nc - 1] ** 2)])
    overall = spin * (point[nc - 1] - 0.5) if spin else 0
    return np.asarray(2 * math.pi * (places - places.mean()) / (1 + places[-1]) + overall)


class Cells(NamedTuple):
    """Cubes by their `corners` and `sides`, with the `chances` that they are proposed."""

    corners: Array
    sides: Array
    chances: Array

    @property
    def dimension(self) -> int:
        """That of the cube."""
        return int(self.corners.shape[1])

    @property
    def volumes(self) -> Array:
        """The cells' volumes."""
        return self.sides**self.dimension

    @property
    def biases(self) -> Array:
        """One over the density of proposals."""
        return np.asarray(self.volumes / self.chances)

    @property
    def centres(self) -> Array:
        """The cells' centres, as [coordinate, cell]."""
        return np.asarray(self.corners + self.sides[:, None] / 2).T

    def favouring(self, residuals: Array) -> "Cells":
        """Return cells that also visit where any of `residuals[k, cell]` has a heavy tail.

        That is where a light mode lies, or where σ nearly vanishes and σ⟨O⟩ does not. A visit is
        measured with its chance of acceptance, so frequent ones take the tail out of the estimate.
        """
        shares = abs(residuals) * self.volumes + 1e-300
        shares /= shares.sum(axis=1, keepdims=True)
        excess_variances = (shares**2 / self.chances).sum(axis=1)
        heavy = shares[excess_variances > _HEAVY_TAIL]
        if not len(heavy):
            return self
        chances = (1 - _TAIL_SHARE) * self.chances + _TAIL_SHARE * heavy.mean(axis=0)
        return self._replace(chances=chances)

    def draw(self, generator: np.random.Generator, count: int) -> tuple[Array, Array]:
        """Return proposals as [coordinate, point], and their biases."""
        chosen = generator.choice(len(self.chances), count, p=self.chances)
        inside = generator.random((count, self.dimension)) * self.sides[chosen, None]
        return (self.corners[chosen] + inside).T, self.biases[chosen]

    def table(self) -> Table:
        """Return the cells in the form that the kernel reads."""
        bits = max(1, (len(self.chances) - 1).bit_length())
        shifts = DEPTH * np.arange(self.dimension)
        codes = ((self.corners * 2**DEPTH).astype(np.int64) << shifts).sum(axis=1)
        codes |= (DEPTH + np.log2(self.sides)).astype(np.int64) << LEVEL_SHIFT

        padding = (0, 2**bits - len(codes))  # the spare slots stand for no cell
        thresholds, aliases = _alias_table(np.pad(self.chances, padding))
        certain = 2**THRESHOLD_BITS
        whole_thresholds = np.minimum(np.rint(thresholds * certain), certain - 1).astype(np.uint64)
        slots = whole_thresholds | (aliases.astype(np.uint64) << np.uint64(THRESHOLD_BITS))
        return Table(bits, slots, codes.astype(np.uint64), self.biases)


def _alias_table(chances: Array) -> tuple[Array, Array]:
    """Return the chance that each slot gives itself, and the cell that it gives otherwise.

    The heavy slots fill the light ones in order. One that is thereby left light is filled by the
    next, so cumulative sums settle everything at once.
    """
    loads = chances * len(chances)
    is_heavy = loads >= min(1, loads.max())  # rounding may leave all loads just below 1
    light = np.flatnonzero(~is_heavy)
    heavy = np.flatnonzero(is_heavy)
    needed = np.concatenate([[0], np.cumsum(1 - loads[light])])  # by the light slots before each
    spare = np.cumsum(loads[heavy] - 1)  # in the heavy slots up to each

    thresholds = loads.copy()
    aliases = np.empty(len(loads), dtype=np.int64)
    # A light slot is filled by the first heavy one that still has something to spare.
    donors = np.searchsorted(spare, needed[:-1], "right")
    aliases[light] = heavy[np.minimum(donors, len(heavy) - 1)]
    # A heavy slot fills its last light one whole, and gets what it overspent from the next.
    given = needed[np.minimum(np.searchsorted(needed, spare), len(light))]
    thresholds[heavy] = np.clip(1 - (given - spare), 0, 1)
    aliases[heavy] = np.append(heavy[1:], heavy[-1])
    return thresholds, aliases


def single_cell() -> Cells:
    """Return the cube of no dimensions, which is that of U(1)."""
    return Cells(corners=np.zeros((1, 0)), sides=np.ones(1), chances=np.ones(1))


def tabulate(weight: Callable[[Array], Array], dimension: int) -> Cells:
    """Return proposals for `weight(points)`, which takes points as [coordinate, point]."""
    if not dimension:
        return single_cell()
    level = _FIRST_LEVEL[dimension]
    halved_count = _HALVED[dimension]
    child_offsets = np.array(list(itertools.product((0, 1), repeat=dimension)))
    parents = _grid_corners(level - 1, dimension)

    # The cells that stay, level by level.
    corners = []
    sides = []
    masses: list[Array] = []
    while len(parents):
        side = 2.0**-level
        children = (parents[:, None] + side * child_offsets).reshape(-1, dimension)
        by_parent = weight((children + side / 2).T).reshape(len(parents), -1)
        of_siblings = by_parent.mean(axis=1, keepdims=True)
        mass = ((1 - _SIBLINGS) * by_parent + _SIBLINGS * of_siblings).ravel() * side**dimension

        heaviest = np.argpartition(mass, -halved_count)[-halved_count:]
        total_mass = mass.sum() + sum(earlier.sum() for earlier in masses)
        is_halved = np.zeros(len(mass), dtype=bool)
        if level < DEPTH and mass[heaviest].sum() > total_mass / 2:
            is_halved[heaviest] = True

        corners.append(children[~is_halved])
        masses.append(mass[~is_halved])
        sides.append(np.full(len(masses[-1]), side))
        parents = children[is_halved]
        level += 1
    shares = np.concatenate(masses) + 1e-300
    chances = (1 - _FLOOR) * shares / shares.sum() + _FLOOR / len(shares)
    return Cells(np.concatenate(corners), np.concatenate(sides), chances)


def _grid_corners(level: int, dimension: int) -> Array:
    """Return the corners of all cells with the side 2^−level, as [cell, coordinate]."""
    indices = np.indices([2**level] * dimension).reshape(dimension, -1)
    return np.asarray(indices.T / 2**level)
