"""Where on the torus a subset's weight is lowest, and whether it is negative."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qcd1.model import Model
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sign_problem.minimise import descend, lowest_minima
from qcd1.presenting.arrays import Array

NEGATIVE = -1e-12
"""Below this, a relative weight is negative beyond rounding."""

_DEGENERATE = 1e-26
_CHUNK = 2**17


class Minimum(NamedTuple):
    """A lowest value, at h and φ."""

    value: float
    h: float
    phi: float


class Landscape:
    """The weight of one subset of one model as a function of h and φ."""

    def __init__(self, model: Model, subset: Subset) -> None:
        self.model, self.subset = model, subset
        self.couplings = subset_weight.couplings(model)
        self.shifts = np.array([(float(a), float(b)) for a, b in subset.shifts])
        if subset.kind == "grid":  # one cell of the grid stands for all
            self.box = (0.0, math.pi / subset.side, 2 * math.pi / subset.side)
        else:
            self.box = (*subset_weight.domain(subset), math.pi)

    def relative(self, h: Array, phi: Array) -> Array:
        """Return the weight over the sum of its members' moduli: from −1 to 1 however small."""
        return np.asarray(self._sums(h, phi)[0])

    def absolute(self, h: Array, phi: Array) -> Array:
        """Return σ/g^{3N_f}; for several shifts J·σ, since σ is then unbounded."""
        return np.asarray(self._sums(h, phi).prod(axis=0))

    def _sums(self, h: Array, phi: Array) -> Array:
        """Return the relative weight and the mean modulus."""
        h, phi = np.broadcast_arrays(h, phi)
        pieces = 1 + h.size * len(self.shifts) // _CHUNK
        parts = zip(
            np.array_split(h.ravel(), pieces), np.array_split(phi.ravel(), pieces), strict=True
        )
        return np.concatenate([self._piece(*part) for part in parts], axis=1).reshape(2, *h.shape)

    def _piece(self, h: Array, phi: Array) -> Array:
        alpha, beta = self.shifts.T[:, :, None]
        x = subset_weight.eigenvalues(h + beta / 2, phi + alpha + beta / 2)
        haar = subset_weight.jacobian(x) if len(self.shifts) > 1 else np.ones(x.shape[1:])
        dets = subset_weight.determinants(self.couplings, x, self.subset.rotations) * (
            haar > _DEGENERATE
        )
        largest = abs(dets).max(axis=(0, 1)) + 1e-300
        powers = haar * subset_weight.integer_power(dets / largest, self.model.nf)
        total, modulus = powers.real.mean(axis=(0, 1)), abs(powers).mean(axis=(0, 1))
        relative = np.divide(total, modulus, out=np.ones_like(total), where=modulus > 0)
        return np.stack([relative, modulus * largest**self.model.nf])

    def _axis(self, low: float, high: float) -> Array:
        """Return points that resolve the phase of det^N_f, and that hit the simple fractions."""
        return np.linspace(low, high, 1 + 24 * math.ceil((high - low) * (self.model.nf + 24) / 24))

    def _searches(self) -> Iterator[tuple[Callable[..., tuple[Array, Array]], list[Array]]]:
        """Yield maps to (h, φ) with their grids: the plane, then each line on which a J vanishes.

        There the largest member drops out, in a strip that can be too thin for any grid.
        """
        low, high, top = self.box
        yield (lambda h, phi: (h, phi)), [self._axis(low, high), self._axis(0, top)]
        for alpha, beta in self.shifts[: None if self.subset.kind == "shift" else 1]:
            phi = -alpha - beta / 2
            yield (lambda h, phi=phi: (h, h * 0 + phi)), [self._axis(0, 2 * math.pi / 3)]

    def minimum(
        self, function: Callable[[Array, Array], Array], enough: float = -math.inf
    ) -> Minimum:
        """Return the minimum of `relative` or `absolute`, or any value below `enough`."""
        found = []
        for to_plane, axes in self._searches():

            def composed(
                *point: Array, to_plane: Callable[..., tuple[Array, Array]] = to_plane
            ) -> Array:
                return function(*to_plane(*point))

            values = composed(*np.meshgrid(*axes, indexing="ij"))
            starts = np.array(
                [axis[k] for axis, k in zip(axes, lowest_minima(values), strict=True)]
            )
            value, point = float(values.min()), starts[:, 0]
            if value >= enough:
                value, point = descend(composed, starts, np.array([a[1] - a[0] for a in axes]))
            found.append(Minimum(value, *map(float, to_plane(*point))))
            if value < enough:
                break
        return min(found)

    @cached_property
    def negative(self) -> bool:
        """Whether the search finds a negative weight."""
        return self.minimum(self.relative, enough=NEGATIVE).value < NEGATIVE

    def negative_share(self) -> float:
        """Return the share of the torus on which the weight is negative, by counting points."""
        low, high, top = self.box
        count = max(2**12, 2**19 // len(self.shifts))
        k = np.arange(count) + 0.5  # a golden-ratio lattice lines up with no contour
        h, phi = low + (high - low) * k / count, top * (k * (math.sqrt(5) - 1) / 2 % 1)
        return float((self.relative(h, phi) < NEGATIVE).mean())
