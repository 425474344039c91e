"""The determinant and the Haar factor on the eigenvalue torus, in numpy.

The coordinates are θ₂ = 2h and θ₁, θ₃ = −h ± φ, in which a weight is a cosine series in φ.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qcd1.model import Model
from qcd1.numeric.integrand.subsets import Subset
from qcd1.presenting.arrays import Array

CENTRE = np.exp(2j * np.pi * np.arange(3) / 3)


class Couplings(NamedTuple):
    """A, e^{μ/T}, e^{−μ/T} and 1, each over g = A + 2 cosh(μ/T), so that |det D/g³| ≤ 1."""

    mass: float
    forward: float
    backward: float
    unit: float

    @classmethod
    def of(cls, muc: float, mu: float) -> "Couplings":
        """Return the couplings at μ_c/T and μ/T."""
        largest = max(muc, abs(mu))  # taken out of every exponent, so that none overflows
        heavy = math.exp(muc - largest)
        light = math.exp(-muc - largest)
        forward = math.exp(mu - largest)
        backward = math.exp(-mu - largest)
        unit = math.exp(-largest)
        g = heavy + light + forward + backward
        return cls((heavy + light) / g, forward / g, backward / g, unit / g)

    def factors(self, x: Array) -> Array:
        """Return the factor of det D/g³ that each eigenvalue gives (eq. E.2)."""
        return self.mass + self.forward * x + self.backward * x.conj()


def couplings(model: Model) -> Couplings:
    """Return the couplings of a model."""
    return Couplings.of(model.muc_float, float(model.mu_over_t))


def mass_slope(muc: float, nt: int) -> float:
    """Return T ∂A/∂m at μ_c/T."""
    return 2 * math.sinh(muc) / math.cosh(muc / nt)


def domain(subset: Subset) -> tuple[float, float]:
    """Return the range of h that, with 0 ≤ φ ≤ π, stands for the whole torus.

    Conjugation takes h to −h, and a centre rotation takes it to h + π/3. A shifted subset need
    not hold the opposite shifts, so its weight is not even in h.
    """
    high = math.pi / (2 * subset.rotations)
    if subset.kind == "shift":
        return -high, high
    return 0.0, high


def eigenvalues(h: Array, phi: Array) -> Array:
    """Return the three eigenvalues of P along a new first axis."""
    minus_h = np.exp(-1j * h)
    plus_phi = np.exp(1j * phi)
    first = minus_h * plus_phi
    second = minus_h.conj() ** 2
    third = minus_h * plus_phi.conj()
    return np.stack(np.broadcast_arrays(first, second, third))


def jacobian(x: Array) -> Array:
    """Return the Haar factor (D.3) of eigenvalues, normalised to a mean of 1 on the torus."""
    vandermonde: Array = (x[0] - x[1]) * (x[0] - x[2]) * (x[1] - x[2])
    square: Array = np.abs(vandermonde) ** 2
    return square / 6


def shifted(x: Array, subset: Subset) -> Iterator[Array]:
    """Yield the eigenvalues after each shift of the subset (eq. 4.19)."""
    for alpha, beta in subset.shifts:
        angles = np.array([float(alpha), float(beta), -float(alpha) - float(beta)])
        yield x * np.expand_dims(np.exp(1j * angles), tuple(range(1, x.ndim)))


def determinants(scaled: Couplings, x: Array, rotations: int) -> Array:
    """Return det D/g³ at each centre rotation, along the first axis."""
    return np.stack([scaled.factors(omega * x).prod(axis=0) for omega in CENTRE[:rotations]])


def weight(model: Model, subset: Subset, h: Array, phi: Array) -> Array:
    """Return J·σ/g^{3N_f} with its sign (eq. 4.26); for single links σ is Re det^N_f D."""
    scaled = couplings(model)
    total = np.zeros(np.broadcast(h, phi).shape)
    for x in shifted(eigenvalues(h, phi), subset):
        powers = integer_power(determinants(scaled, x, subset.rotations), model.nf)
        total += jacobian(x) * powers.real.mean(axis=0)
    return total / len(subset.shifts)


def integer_power(base: Array, n: int) -> Array:
    """Return base^n by squaring, which beats numpy's complex power in speed and accuracy."""
    if n == 0:
        return np.ones_like(base)
    result = base
    for digit in f"{n:b}"[1:]:
        result = result * result
        if digit == "1":
            result = result * base
    return result
