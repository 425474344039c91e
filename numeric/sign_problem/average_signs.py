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
from qcd1.numeric.sign_problem.minimise import descend_all, grid_steps, local_minima
from qcd1.numeric.sign_problem.negative_parts import negative_parts
from qcd1.presenting.arrays import Array
from qcd1.presenting.progress import tracked

_LEGENDRE = legendre.Legendre.basis(8)
_NODES = np.array([-1, *_LEGENDRE.deriv().roots().real, 1])  # complex from numpy 2.5 on
_WEIGHTS = 2 / (8 * 9 * _LEGENDRE(_NODES) ** 2)
"""Lobatto's rule with nine nodes."""
_PANELS = 24
_DEEPEST = 24
"""The most bisections of a panel."""
_SAFETY = 10
"""The error estimate is so many times the change in the last bisections."""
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
    starts = edges[:-1]
    widths = np.diff(edges)
    coarse = surface.negative_part(starts, widths)
    net = surface.mean * math.pi * (edges[-1] - edges[0])  # ∫w, as φ runs from 0 to π
    rough_modulus = abs(net) + 2 * coarse.sum()  # ∫|w| = ∫w + 2 × the negative part

    # Halve every panel. It is done if its two halves add up to its `coarse` integral; if not, they
    # are the next round's panels. Halves stand side by side, the left one at the even index.
    negative = 0.0
    error = 0.0
    for depth in tracked(range(_DEEPEST + 1), "Integrating"):
        starts = np.column_stack([starts, starts + widths / 2]).ravel()
        widths = np.repeat(widths / 2, 2)
        halves = surface.negative_part(starts, widths)
        fine = halves[::2] + halves[1::2]
        change = abs(fine - coarse) / rough_modulus
        panel_is_done = (change < tolerance / (_SAFETY * _PANELS)) | (depth == _DEEPEST)
        error += change[panel_is_done].sum()
        half_is_done = np.repeat(panel_is_done, 2)
        negative += halves[half_is_done].sum()
        if half_is_done.all():
            break
        starts = starts[~half_is_done]
        widths = widths[~half_is_done]
        coarse = halves[~half_is_done]
    rounding = 2e-15 * (model.nf + 1000)
    return AverageSign(
        value=float(net / (net + 2 * negative)),
        error=float(_SAFETY * error + rounding),
        net=float(surface.mean),
    )


class _Surface:
    """The weight as a Fourier series. A grid subset's is in the angles Lθ, and of low degree."""

    def __init__(self, model: Model, subset: Subset) -> None:
        side = subset.side if subset.kind == "grid" else 1
        if side % 3:
            rotations = subset.rotations
            self.domain = subset_weight.domain(subset)
        else:  # the grid holds the centre rotations, which do not move the angles Lθ
            rotations = 1
            self.domain = subset_weight.domain(Subset.none())

        # The degrees in φ and in rotations × h, and just enough points to determine the series.
        phi_degree = (2 * model.nf + 4) // side
        h_degree = (4 * model.nf + 8) // (side * rotations)
        h = 2 * math.pi / rotations * np.arange(2 * h_degree + 1) / (2 * h_degree + 1)
        phi = np.linspace(0, math.pi, phi_degree + 2)
        sampled = subset_weight.weight(model, subset, h[:, None] / side, phi / side)

        # Each wave but the constant stands for its opposite too.
        cosine_series = np.fft.irfft(sampled, axis=1)[:, : phi_degree + 1]
        cosine_series[:, 1:] *= 2
        spectrum = np.fft.rfft(cosine_series, axis=0) / len(h)
        spectrum[1:] *= 2
        self.mean = spectrum[0, 0].real
        self.size = abs(sampled).mean()

        # At large N_f the weight is a narrow peak, and its highest waves are only rounding.
        rows, columns = np.nonzero(abs(spectrum) >= 1e-15 * self.size)
        self.spectrum = spectrum[: rows.max() + 1, : columns.max() + 1].copy()
        self.h_waves = rotations * np.arange(rows.max() + 1)
        self.phi_waves = np.arange(columns.max() + 1)

    def _series(self, h: Array) -> Array:
        """Return the cosine series in φ at each h."""
        angles = h[..., None] * self.h_waves
        return np.asarray((np.exp(1j * angles) @ self.spectrum).real)

    def __call__(self, h: Array, phi: Array) -> Array:
        distinct_h, which = np.unique(h, return_inverse=True)
        series = self._series(distinct_h)[which.reshape(h.shape)]
        cosines = np.cos(phi[..., None] * self.phi_waves)
        return np.asarray((series * cosines).sum(axis=-1))

    def negative_part(self, starts: Array, widths: Array) -> Array:
        """Return its integral over each panel of h."""
        h = (starts[:, None] + widths[:, None] * (_NODES + 1) / 2).ravel()
        chunks = np.array_split(h, 1 + len(h) * len(self.phi_waves) // 2**14)
        by_chunk = [negative_parts(self._series(chunk), 1e-13 * self.size) for chunk in chunks]
        at_nodes = np.concatenate(by_chunk).reshape(len(starts), -1)
        return np.asarray(at_nodes @ _WEIGHTS * widths / 2)

    def small_regions(self) -> Array:
        """Return the h of each negative minimum whose region may lie between the nodes."""
        low, high = self.domain
        h = np.linspace(low, high, 32 + math.ceil(2 * (high - low) * self.h_waves[-1]))
        phi = np.linspace(0, math.pi, 32 + 4 * len(self.phi_waves))
        on_grid = self._series(h) @ np.cos(self.phi_waves[:, None] * phi)
        rows, columns = local_minima(on_grid)

        # A minimum is near zero if it is nearer than the surface bends within one spacing.
        heights = on_grid[rows, columns]
        bends = _second_differences(on_grid)[rows, columns]
        near_zero = np.flatnonzero((abs(heights) < bends) & (bends > 1e-10 * self.size))
        chosen = near_zero[np.argsort(-bends[near_zero])[:_MOST_MINIMA]]
        if not len(chosen):
            return np.zeros(0)

        starts = np.array([h[rows[chosen]], phi[columns[chosen]]])
        lowest, (lowest_h, _) = descend_all(self, starts, grid_steps([h, phi]), rounds=10)
        is_negative = lowest < -1e-12 * self.size
        is_inside = (low < lowest_h) & (lowest_h < high)
        return np.asarray(lowest_h[is_negative & is_inside])


def _second_differences(values: Array) -> Array:
    """Return the sum of their moduli along both axes, at each point of a grid."""
    padded = np.pad(values, 1, "reflect")
    along_h = np.diff(padded, 2, axis=0)[:, 1:-1]
    along_phi = np.diff(padded, 2, axis=1)[1:-1]
    return np.asarray(abs(along_h) + abs(along_phi))
