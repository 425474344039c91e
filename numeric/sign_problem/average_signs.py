"""Average signs by deterministic quadrature.

The weight is a trigonometric polynomial in h and φ. At fixed h, its negative part is bounded from
both sides. The integral over h is adaptive, since that part has kinks where a pair of roots is
born. Its rule includes the ends of each panel, so it sees the tip of a region that reaches in; a
region too small to meet a node gets an edge through its lowest point.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from qcd1.model import Model
from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sign_problem.minimise import descend_all, local_minima
from qcd1.numeric.sign_problem.negative_parts import negative_parts
from qcd1.presenting.arrays import Array
from qcd1.presenting.progress import tracked

_LAST = legendre.Legendre.basis(8)
_NODES = np.array([-1, *_LAST.deriv().roots().real, 1])  # complex from numpy 2.5 on
_WEIGHTS = 2 / (8 * 9 * _LAST(_NODES) ** 2)
"""Lobatto's rule with nine nodes."""
_PANELS = 24
_DEEPEST = 24
_SAFETY = 10
_MOST_MINIMA = 200


@dataclass(frozen=True)
class AverageSign:
    """∫w / ∫|w|, with an estimate of its absolute error that is meant to be generous.

    `net` is the mean of w = J·σ/g^{3N_f} over the torus.
    """

    value: float
    error: float
    net: float


def average_sign(model: Model, subset: Subset, tolerance: float = 1e-11) -> AverageSign:
    """Return ⟨sign σ⟩ (eq. 4.15), or for single links ⟨sign Re det^N_f D⟩ (eq. 4.16).

    >>> round(average_sign(Model(nf=24, mu_over_t=2.6), Subset.z3()).value, 5)  # section 4.3
    0.98836
    """
    surface = _Surface(model, subset)
    edges = np.union1d(np.linspace(*surface.domain, _PANELS + 1), surface.small_regions())
    low, width = edges[:-1], np.diff(edges)
    coarse = surface.negative_part(low, width)
    net = surface.mean * math.pi * (edges[-1] - edges[0])
    scale, negative, error = abs(net) + 2 * coarse.sum(), 0.0, 0.0
    for depth in tracked(range(_DEEPEST + 1), "Integrating"):
        width = np.repeat(width / 2, 2)
        low = np.repeat(low, 2) + width * np.resize([0, 1], len(width))
        halves = surface.negative_part(low, width)
        change = abs(halves[::2] + halves[1::2] - coarse) / scale
        done = (change < tolerance / (_SAFETY * _PANELS)) | (depth == _DEEPEST)
        error += change[done].sum()
        done = np.repeat(done, 2)
        negative += halves[done].sum()
        low, width, coarse = low[~done], width[~done], halves[~done]
        if done.all():
            break
    rounding = 2e-15 * (model.nf + 1000)
    value = net / (net + 2 * negative)
    return AverageSign(*map(float, (value, _SAFETY * error + rounding, surface.mean)))


class _Surface:
    """The weight as a Fourier series. A grid subset's is in the angles Lθ, and of low degree."""

    def __init__(self, model: Model, subset: Subset) -> None:
        side = subset.side if subset.kind == "grid" else 1
        rotations = subset.rotations if side % 3 else 1
        self.domain = subset_weight.domain(subset if side % 3 else Subset.none())
        along, across = (2 * model.nf + 4) // side, (4 * model.nf + 8) // (side * rotations)
        h = 2 * math.pi / rotations * np.arange(2 * across + 1) / (2 * across + 1)
        phi = np.linspace(0, math.pi, along + 2)
        sampled = subset_weight.weight(model, subset, h[:, None] / side, phi / side)
        in_phi = np.fft.irfft(sampled, axis=1)[:, : along + 1]
        in_phi[:, 1:] *= 2
        spectrum = np.fft.rfft(in_phi, axis=0) / len(h)
        spectrum[1:] *= 2
        self.mean, self.size = spectrum[0, 0].real, abs(sampled).mean()
        # At large N_f the weight is a narrow peak, and its highest waves are only rounding.
        rows, columns = np.nonzero(abs(spectrum) >= 1e-15 * self.size)
        self.spectrum = spectrum[: rows.max() + 1, : columns.max() + 1].copy()
        self.waves = rotations * np.arange(rows.max() + 1), np.arange(columns.max() + 1)

    def _series(self, h: Array) -> Array:
        """Return the cosine series in φ at each h."""
        angles = h[..., None] * self.waves[0]
        return np.asarray((np.exp(1j * angles) @ self.spectrum).real)

    def __call__(self, h: Array, phi: Array) -> Array:
        distinct, which = np.unique(h, return_inverse=True)
        waves = np.cos(phi[..., None] * self.waves[1])
        return np.asarray((self._series(distinct)[which.reshape(h.shape)] * waves).sum(axis=-1))

    def negative_part(self, low: Array, width: Array) -> Array:
        """Return its integral over each panel of h."""
        h = (low[:, None] + width[:, None] * (_NODES + 1) / 2).ravel()
        chunks = np.array_split(h, 1 + len(h) * len(self.waves[1]) // 2**14)
        parts = [negative_parts(self._series(own), 1e-13 * self.size) for own in chunks]
        return np.asarray(np.concatenate(parts).reshape(len(low), -1) @ _WEIGHTS * width / 2)

    def small_regions(self) -> Array:
        """Return the h of each negative minimum whose region may lie between the nodes."""
        low, high = self.domain
        h = np.linspace(low, high, 32 + math.ceil(2 * (high - low) * self.waves[0][-1]))
        phi = np.linspace(0, math.pi, 32 + 4 * len(self.waves[1]))
        values = self._series(h) @ np.cos(self.waves[1][:, None] * phi)
        rows, columns = local_minima(values)
        bends = abs(np.diff(np.pad(values, 1, "reflect"), 2, axis=0))[:, 1:-1]
        bends += abs(np.diff(np.pad(values, 1, "reflect"), 2, axis=1))[1:-1]
        own, bend = values[rows, columns], bends[rows, columns]
        near_zero = np.flatnonzero((abs(own) < bend) & (bend > 1e-10 * self.size))
        chosen = near_zero[np.argsort(-bend[near_zero])[:_MOST_MINIMA]]
        if not len(chosen):
            return np.zeros(0)
        starts = np.array([h[rows[chosen]], phi[columns[chosen]]])
        lowest, (places, _) = descend_all(self, starts, np.array([h[1] - h[0], phi[1]]), rounds=10)
        return np.asarray(places[(lowest < -1e-12 * self.size) & (low < places) & (places < high)])
