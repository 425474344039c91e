"""The paper's algorithm, plainly compiled: Haar links, 3 × 3 determinants, Metropolis.

It allocates nothing in its loop, takes conjugates as real parts, and measures only after an
accepted step.
"""

import cmath
import math

import numba
import numpy as np


@numba.njit(fastmath=True)
def _haar_link(generator, u):
    """Fill u by Bronzan's parametrisation."""
    c1 = math.sqrt(math.sqrt(generator.random()))
    c2, c3 = math.sqrt(generator.random()), math.sqrt(generator.random())
    s1, s2, s3 = math.sqrt(1 - c1 * c1), math.sqrt(1 - c2 * c2), math.sqrt(1 - c3 * c3)
    p1, p2, p3, p4, p5 = (
        _phase(generator),
        _phase(generator),
        _phase(generator),
        _phase(generator),
        _phase(generator),
    )
    u[0, 0], u[0, 1], u[0, 2] = c1 * c2 * p1, s1 * p3, c1 * s2 * p4
    u[1, 0] = s2 * s3 * (p4 * p5).conjugate() - s1 * c2 * c3 * p1 * p2 * p3.conjugate()
    u[1, 1] = c1 * c3 * p2
    u[1, 2] = -c2 * s3 * (p1 * p5).conjugate() - s1 * s2 * c3 * p2 * p4 * p3.conjugate()
    for j, k, n in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        u[2, j] = (u[0, k] * u[1, n] - u[0, n] * u[1, k]).conjugate()


@numba.njit(fastmath=True)
def _phase(generator):
    return cmath.rect(1.0, 2 * math.pi * generator.random())


@numba.njit(fastmath=True, inline="always")
def _cofactor(m, i, j):
    a, b, c, d = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
    return m[a, c] * m[b, d] - m[a, d] * m[b, c]


@numba.njit(fastmath=True)
def sample(generator, nf, muc, mu, nt, bins, length):
    """Return bin means of the signed density, condensate and Polyakov loop, and of the sign."""
    a, z, slope = 2 * math.cosh(muc), math.exp(mu), 2 * math.sinh(muc) / math.cosh(muc / nt)
    centre = np.exp(2j * np.pi * np.arange(3) / 3)
    up, down = z * centre, np.conj(centre) / z
    u, m = np.empty((3, 3), np.complex128), np.empty((3, 3, 3), np.complex128)
    others, dets = np.empty(3, np.complex128), np.empty(3, np.complex128)
    means, now, weight = np.zeros((bins + 1, 4)), np.zeros(4), 0.0
    for block in range(bins + 1):  # the first is burn-in
        for _ in range(length):
            _haar_link(generator, u)
            sigma = 0.0
            for k in range(3):
                for i in range(3):
                    for j in range(3):
                        m[k, i, j] = up[k] * u[i, j] + down[k] * u[j, i].conjugate()
                    m[k, i, i] += a
                dets[k], others[k] = 0, 1
                for j in range(3):
                    dets[k] += m[k, 0, j] * _cofactor(m[k], 0, j)
                for _ in range(nf - 1):
                    others[k] *= dets[k]
                sigma += (others[k] * dets[k]).real
            if generator.random() * weight < abs(sigma):
                weight = abs(sigma)
                now[:] = 0
                for k in range(3):
                    by_mu = by_mass = 0j
                    for i in range(3):
                        by_mass += _cofactor(m[k], i, i)
                        for j in range(3):
                            hop = up[k] * u[i, j] - down[k] * u[j, i].conjugate()
                            by_mu += hop * _cofactor(m[k], i, j)
                    trace = centre[k] * (u[0, 0] + u[1, 1] + u[2, 2])
                    now[0] += (others[k] * by_mu).real / weight
                    now[1] += slope * (others[k] * by_mass).real / weight
                    now[2] += (others[k] * dets[k] * trace).real / weight
                now[3] = sigma / weight
            for q in range(4):
                means[block, q] += now[q]
    return means[1:] / length
