"""The Fourier coefficients of exp(β₁ x + β₂/x) at many points.

With p = β₁β₂ they are β₁^j F_j and β₂^j F_j, where F_j = Σ_k p^k / (k! (j + k)!). The ratios
t_j = F_j/F_{j−1} obey t_j = 1/(j + p t_{j+1}). Once j ≥ 2√|p|, Worpitzky's theorem puts j t_j
within 1 of 1, and each step downwards shrinks that disc.
"""

import math
from functools import cached_property

import numpy as np

from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.arrays.bands import Band
from qcd1.symbolic.evaluation.arrays.series import Series


class Bessel:
    """The gauge factor with the couplings `betas`, of which none exceeds `size`."""

    def __init__(self, betas: tuple[Series, Series], size: float) -> None:
        self._betas = Series.joined(betas)
        self._size = size
        self._product = betas[0] * betas[1]
        self._one = self._product.like(1)

    def coefficients(self, last: int) -> Band:
        """Return the coefficients of x^j for |j| ≤ `last`, over that of x⁰."""
        start = self._start(last)
        ratio = self._near_one() / start
        ratios = {}
        for j in range(start - 1, 0, -1):
            ratio = self._one / (self._product * ratio + j)
            if j <= last:
                ratios[j] = ratio
        pairs = [self._one]  # each has the coefficients of x^j and x^−j as its rows
        for j in range(1, last + 1):
            pairs.append(pairs[-1] * (self._betas * ratios[j]))
        falling = [pair[1:] for pair in reversed(pairs[1:])]
        rising = [pair[:1] for pair in pairs]
        return Band(-last, Series.joined(falling + rising))

    @cached_property
    def constant_term(self) -> Series:
        """F_0, by Horner's rule."""
        total = self._near_one()
        for k in range(self._start(1) - 1, 0, -1):
            total = total * self._product / (k * k) + 1
        return total

    def log_norm(self, log_radius: float) -> Array:
        """Return the logarithm of a bound on Σ_j |coefficient| × radius^j, over F_0."""
        sizes = self._betas.upper
        radius = math.exp(log_radius)
        bound: Array = sizes[:1] * radius + sizes[1:] / radius + self._log_inverse
        return bound

    @cached_property
    def _log_inverse(self) -> Array:
        return np.log((self._one / self.constant_term).upper)

    def _near_one(self) -> Series:
        """Return the disc of radius 1 around 1, from which both recurrences start."""
        return self._one.widened(self._one.upper)

    def _start(self, last: int) -> int:
        """Return a j from which the steps down to `last` leave nothing of a starting error."""
        negligible = self._one.terms[0].rounding
        j = max(last, math.ceil(2 * self._size) + 1)
        error_left = 1.0
        while error_left > negligible:
            error_left *= (self._size / j) ** 2
            j += 1
        return j
