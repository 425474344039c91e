"""Where on the torus a subset's weight is lowest, and whether it is negative."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from qcd1.model import Model
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sign_problem.minimise import descend, grid_starts, grid_steps
from qcd1.presenting.arrays import Array

NEGATIVE = -1e-12
"""Below this, a relative weight is negative beyond rounding."""

_DEGENERATE = 1e-26
"""A Haar factor below this is a zero that was rounded."""
_POINTS_AT_ONCE = 2**17

Height: TypeAlias = Callable[[Array, Array], Array]
"""A function of h and φ."""


class Minimum(NamedTuple):
    """A lowest value, at h and φ."""

    value: float
    h: float
    phi: float


class _Region(NamedTuple):
    """A grid on which a search starts: the `axes` of h and φ, or that of h at a `fixed_phi`."""

    axes: list[Array]
    fixed_phi: float | None = None

    def angles(self, *coordinates: Array) -> tuple[Array, Array]:
        """Return h and φ at some points of the region."""
        h = coordinates[0]
        if self.fixed_phi is None:
            return h, coordinates[1]
        return h, np.zeros_like(h) + self.fixed_phi

    def minimum(self, height: Height, enough: float) -> Minimum:
        """Return the lowest point, or that of the grid if it is already below `enough`."""

        def height_at(*coordinates: Array) -> Array:
            return height(*self.angles(*coordinates))

        on_grid = height_at(*np.meshgrid(*self.axes, indexing="ij"))
        starts = grid_starts(self.axes, on_grid)
        value = float(on_grid.min())
        point = starts[:, 0]
        if value >= enough:
            value, point = descend(height_at, starts, grid_steps(self.axes))
        h, phi = self.angles(*point)
        return Minimum(value, float(h), float(phi))


class Landscape:
    """The weight of one subset of one model as a function of h and φ.

    The eigenvalues' angles are θ₂ = 2h and θ₁, θ₃ = −h ± φ. By symmetry, a search need only cover
    the `h_range`, and φ from 0 to `highest_phi`.
    """

    def __init__(self, model: Model, subset: Subset) -> None:
        self.model = model
        self.subset = subset
        self.couplings = subset_weight.couplings(model)
        self.shifts = np.array([(float(alpha), float(beta)) for alpha, beta in subset.shifts])
        if subset.kind == "grid":  # one cell of the grid stands for all
            self.h_range = (0.0, math.pi / subset.side)
            self.highest_phi = 2 * math.pi / subset.side
        else:
            self.h_range = subset_weight.domain(subset)
            self.highest_phi = math.pi

    def relative(self, h: Array, phi: Array) -> Array:
        """Return the weight over the sum of its members' moduli: from −1 to 1 however small."""
        relative, _ = self._relative_and_modulus(h, phi)
        return np.asarray(relative)

    def absolute(self, h: Array, phi: Array) -> Array:
        """Return σ/g^{3N_f}; for several shifts J·σ, since σ is then unbounded."""
        relative, modulus = self._relative_and_modulus(h, phi)
        return np.asarray(relative * modulus)

    def _relative_and_modulus(self, h: Array, phi: Array) -> Array:
        """Return the relative weight and the members' mean modulus, along a new first axis."""
        h, phi = np.broadcast_arrays(h, phi)
        chunk_count = 1 + h.size * len(self.shifts) // _POINTS_AT_ONCE
        h_chunks = np.array_split(h.ravel(), chunk_count)
        phi_chunks = np.array_split(phi.ravel(), chunk_count)
        results = list(map(self._of_chunk, h_chunks, phi_chunks))
        return np.concatenate(results, axis=1).reshape(2, *h.shape)

    def _of_chunk(self, h: Array, phi: Array) -> Array:
        alpha, beta = self.shifts.T[:, :, None]
        x = subset_weight.eigenvalues(h + beta / 2, phi + alpha + beta / 2)
        haar = np.ones(x.shape[1:])
        if len(self.shifts) > 1:
            haar = subset_weight.jacobian(x)
        # These are [rotation, shift, point]. Over the largest one that counts, their powers cannot
        # all underflow.
        dets = subset_weight.determinants(self.couplings, x, self.subset.rotations)
        dets = np.where(haar > _DEGENERATE, dets, 0)
        largest = abs(dets).max(axis=(0, 1)) + 1e-300
        weights = haar * subset_weight.integer_power(dets / largest, self.model.nf)
        total = weights.real.mean(axis=(0, 1))
        modulus = abs(weights).mean(axis=(0, 1))
        relative = np.divide(total, modulus, out=np.ones_like(total), where=modulus > 0)
        return np.stack([relative, modulus * largest**self.model.nf])

    def _axis(self, low: float, high: float) -> Array:
        """Return points that resolve the phase of det^N_f, and that hit the simple fractions."""
        return np.linspace(low, high, 1 + 24 * math.ceil((high - low) * (self.model.nf + 24) / 24))

    def _regions(self) -> Iterator[_Region]:
        """Yield the plane, and then each line on which a J vanishes.

        There the largest member drops out, in a strip that can be too thin for any grid.
        """
        yield _Region([self._axis(*self.h_range), self._axis(0, self.highest_phi)])
        # All shifts of a grid are alike, so the first stands for them.
        shifts = self.shifts if self.subset.kind == "shift" else self.shifts[:1]
        for alpha, beta in shifts:
            yield _Region([self._axis(0, 2 * math.pi / 3)], fixed_phi=-alpha - beta / 2)

    def minimum(self, function: Height, enough: float = -math.inf) -> Minimum:
        """Return the minimum of `relative` or `absolute`, or any value below `enough`."""
        minima = []
        for region in self._regions():
            minima.append(region.minimum(function, enough))
            if minima[-1].value < enough:
                break
        return min(minima)

    @cached_property
    def negative(self) -> bool:
        """Whether the search finds a negative weight."""
        return self.minimum(self.relative, enough=NEGATIVE).value < NEGATIVE

    def negative_share(self) -> float:
        """Return the share of the torus on which the weight is negative, by counting points."""
        low, high = self.h_range
        count = max(2**12, 2**19 // len(self.shifts))
        k = np.arange(count) + 0.5  # a golden-ratio lattice lines up with no contour
        h = low + (high - low) * k / count
        phi = self.highest_phi * (k * (math.sqrt(5) - 1) / 2 % 1)
        return float((self.relative(h, phi) < NEGATIVE).mean())
