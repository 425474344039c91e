"""Average signs by deterministic quadrature.

At fixed h a weight is a cosine series in φ, which integrates exactly between its roots. The
integral over h is adaptive, since the negative part has kinks where a pair of roots is born.
"""

from dataclasses import dataclass

import numpy as np

from qcd1.model import Model
from qcd1.numeric import weights
from qcd1.numeric.subsets import Subset
from qcd1.numeric.weights import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PANELS = 24
_DEEPEST = 24
_SAFETY = 10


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
    rows = _Rows(model, subset)
    edges = np.linspace(*weights.domain(subset), _PANELS + 1)
    low, width = edges[:-1], edges[1] - edges[0]
    coarse = rows.integrate(low, width)
    scale, settled, error = coarse[:, 0].sum(), np.zeros(2), 0.0
    for depth in range(_DEEPEST + 1):
        width /= 2
        low = np.stack([low, low + width], axis=1)
        halves = rows.integrate(low.ravel(), width).reshape(-1, 2, 2)
        change = abs(halves.sum(axis=1) - coarse).max(axis=1) / scale
        done = (change < tolerance / (_SAFETY * _PANELS)) | (depth == _DEEPEST)
        settled += halves[done].sum(axis=(0, 1))
        error += change[done].sum()
        low, coarse = low[~done].ravel(), halves[~done].reshape(-1, 2)
        if done.all():
            break
    net, negative = settled
    rounding = 2e-15 * (model.nf + 500)
    mean = net / (np.pi * (edges[-1] - edges[0]))
    return AverageSign(*map(float, (net / (net + 2 * negative), _SAFETY * error + rounding, mean)))


class _Rows:
    """Integrates the weight, and its negative part, over φ."""

    def __init__(self, model: Model, subset: Subset) -> None:
        self.model, self.subset = model, subset
        self.degree = 2 * model.nf + 4
        self.fine = max(1024, 8 << self.degree.bit_length())

    def integrate(self, low: Array, width: float) -> Array:
        """Return both integrals over each panel of h, by Gauss and Legendre's rule."""
        h = (low[:, None] + width * (_NODES + 1) / 2).ravel()
        parts = [self._at(part) for part in np.array_split(h, 1 + len(h) * self.fine // 2**18)]
        at_nodes = np.concatenate(parts).reshape(len(low), len(_NODES), 2)
        return np.asarray(width / 2 * np.einsum("pnk,n->pk", at_nodes, _WEIGHTS))

    def _at(self, h: Array) -> Array:
        n = self.degree + 1
        sampled = weights.weight(self.model, self.subset, h[:, None], np.linspace(0, np.pi, n + 1))
        spectrum = np.fft.irfft(sampled, axis=1)[:, :n]
        series = spectrum * np.where(np.arange(n), 2, 1)
        values = np.fft.irfft(spectrum, 2 * self.fine, axis=1)[:, : self.fine + 1] * 2 * self.fine
        values += 1e-16 * (n + 8) * abs(series).sum(axis=1, keepdims=True)  # no roots by rounding
        below = values < 0
        row, column = np.nonzero(below[:, 1:] != below[:, :-1])
        left, right, step = values[row, column], values[row, column + 1], np.pi / self.fine
        root = step * (column + left / (left - right))
        k, own = np.arange(1, n), series[row]
        for _ in range(2):  # Newton; the integral is stationary at a root, so little is needed
            height = own[:, 0] + (own[:, 1:] * np.cos(root[:, None] * k)).sum(axis=1)
            slope = -(own[:, 1:] * k * np.sin(root[:, None] * k)).sum(axis=1)
            move = np.divide(height, slope, out=np.zeros_like(slope), where=slope != 0)
            root = np.clip(root - move, step * column, step * (column + 1))
        primitive = own[:, 0] * root + (own[:, 1:] / k * np.sin(root[:, None] * k)).sum(axis=1)
        net = np.pi * series[:, 0]
        negative = np.bincount(row, np.where(left < 0, -primitive, primitive), len(h))
        return np.stack([net, np.maximum(negative - net * below[:, -1], 0)], axis=1)
