"""The orthogonal projections of (p − 1/p)/g and of 1/g, under the weight g^N_f on |p| = 1.

With g = A + p + 1/p, a projection is Q or (p − 1/p) Q for a polynomial Q(g). Its remainder 1 − gQ
is orthogonal to all lower polynomials under a weight with g^{N_f − 1}, and is 1 at g = 0. Each
factor g of that weight is one Christoffel transform of Chebyshev's polynomials.
"""

from itertools import pairwise
from math import comb
from typing import NamedTuple

from qcd1.presenting.progress import tracked
from qcd1.symbolic.integrals.toeplitz import Element, Laurent


class Projection(NamedTuple):
    """The coefficients of p^ω ∓ p^{−ω} by ω, and of 1 under ω = 0, over one `denominator`."""

    numerators: dict[int, Element]
    denominator: Element


def projection(a: Element, nf: int, length: int, is_odd: bool) -> Projection:
    """Return the projection on the windings up to `length`, in the ring of A = `a`."""
    constant, *higher = _orthogonal(a, nf - 1, length if is_odd else length + 1, is_odd)
    q = Laurent(0, [0 * a])
    for c in reversed(higher):  # Horner's rule
        span = range(q.low - 1, q.high + 2)
        q = Laurent(span[0], [q[j - 1] + a * q[j] + q[j + 1] - c * (j == 0) for j in span])
    if is_odd:
        return Projection({w: q[w - 1] - q[w + 1] for w in range(1, length + 1)}, constant)
    return Projection({w: q[w] for w in range(length + 1)}, constant)


def _orthogonal(a: Element, power: int, degree: int, is_odd: bool) -> list[Element]:
    """Return a multiple of the orthogonal polynomial, by its coefficients in g.

    Each is a Wronskian, so by Sylvester's identity the divisions are exact.
    """
    one = 0 * a + 1
    family = [[one], [-a, one]]
    while len(family) <= degree + power:
        last, before = Laurent(0, family[-1]), Laurent(0, family[-2])
        share = 2 if len(family) == 2 and not is_odd else 1
        family.append(
            [last[k - 1] - a * last[k] - share * before[k] for k in range(len(family) + 1)]
        )
    family = family[degree : degree + power + 1]
    for _ in tracked(range(power), "Projecting"):
        family = [
            [(low[0] * c - high[0] * Laurent(0, low)[k]) / high[-1] for k, c in enumerate(high)][1:]
            for low, high in pairwise(family)
        ]
    return family[0]


def massless_projection(nf: int, length: int) -> Projection:
    """Return the odd projection at A = 2, from the Fourier coefficients of Gegenbauer's C_{2M+1}.

    >>> massless_projection(1, 4)
    Projection(numerators={1: 4, 2: -3, 3: 2, 4: -1}, denominator=5)
    """
    d = [
        comb(length - k + nf - 1, nf - 1) * comb(length + k + nf, nf - 1) for k in range(length + 1)
    ]
    return Projection({w: (-1) ** (w + 1) * sum(d[w:]) for w in range(1, length + 1)}, sum(d))
