"""Full SU(3) links: the Haar generator, and the Dirac matrix (2.1). Leading axes are batches."""

import math

import numpy as np

from qcd1.presenting.arrays import Array


def haar_links(generator: np.random.Generator, *shape: int) -> Array:
    """Return Haar-random SU(3) matrices in the parametrisation of Bronzan, PRD 38 (1988) 1994.

    The measure is sin θ₁ cos³θ₁ sin θ₂ cos θ₂ sin θ₃ cos θ₃, and flat in the five phases.
    """
    # So cos⁴θ₁, cos²θ₂ and cos²θ₃ are uniform.
    exponents = np.expand_dims([0.25, 0.5, 0.5], tuple(range(1, 1 + len(shape))))
    cosines = generator.random((3, *shape)) ** exponents
    c1, c2, c3 = cosines
    s1, s2, s3 = np.sqrt(1 - cosines**2)
    p1, p2, p3, p4, p5 = np.exp(2j * np.pi * generator.random((5, *shape)))
    first = np.stack([c1 * c2 * p1, s1 * p3, c1 * s2 * p4], axis=-1)
    second = np.stack(
        [
            s2 * s3 / (p4 * p5) - s1 * c2 * c3 * p1 * p2 / p3,
            c1 * c3 * p2,
            -c2 * s3 / (p1 * p5) - s1 * s2 * c3 * p2 * p4 / p3,
        ],
        axis=-1,
    )
    third = np.cross(first, second).conj()  # which makes the determinant 1
    return np.stack([first, second, third], axis=-2)


def dagger(matrices: Array) -> Array:
    """Return the Hermitian conjugates."""
    return matrices.conj().swapaxes(-1, -2)


def polyakov_loop(links: Array) -> Array:
    """Return U₁ ⋯ U_Nt of links[..., t, :, :]."""
    loop = links[..., 0, :, :]
    for t in range(1, links.shape[-3]):
        loop = loop @ links[..., t, :, :]
    return loop


def dirac_matrix(links: Array, am: float, amu: float) -> tuple[Array, Array]:
    """Return aD of eq. (2.1), and its derivative with respect to aμ."""
    nt = links.shape[-3]
    forward = np.zeros((*links.shape[:-3], 3 * nt, 3 * nt), dtype=complex)
    for t in range(nt):
        to = (t + 1) % nt
        boundary = -1 if to == 0 else 1  # quarks are antiperiodic in time
        forward[..., 3 * t : 3 * t + 3, 3 * to : 3 * to + 3] = boundary * links[..., t, :, :] / 2
    # At N_t = 2 the forward hop across the boundary and the backward hop share a block.
    up = math.exp(amu) * forward
    down = math.exp(-amu) * dagger(forward)
    return am * np.eye(3 * nt) + up - down, up + down
