"""The orthogonal projections of (p − 1/p)/g and of 1/g, under the weight g^N_f on |p| = 1.

With g = A + p + 1/p, a projection is Q or (p − 1/p) Q for a polynomial Q(g). Its remainder 1 − gQ
is orthogonal to all lower polynomials under a weight with g^{N_f − 1}, and is 1 at g = 0. Each
factor g of that weight is one Christoffel transform of Chebyshev's polynomials.
"""

from itertools import pairwise
from math import comb
from typing import NamedTuple, TypeAlias

from qcd1.presenting.progress import tracked
from qcd1.symbolic.integrals.toeplitz import Element, Laurent

InG: TypeAlias = list[Element]
"""A polynomial in g, by ascending powers."""


class Projection(NamedTuple):
    """The coefficients of p^ω ∓ p^{−ω} by ω, and of 1 under ω = 0, over one `denominator`."""

    numerators: dict[int, Element]
    denominator: Element


def projection(a: Element, nf: int, length: int, is_odd: bool) -> Projection:
    """Return the projection on the windings up to `length`, in the ring of A = `a`."""
    degree = length if is_odd else length + 1
    remainder = _orthogonal_polynomial(a, nf - 1, degree, is_odd)
    # The remainder is r_0 (1 − gQ), so r_0 Q = −Σ_k r_k g^{k−1}, which Horner's rule expands in p.
    q = Laurent(0, [0 * a])
    for coefficient in reversed(remainder[1:]):
        q = _times_g(q, a) + Laurent(0, [-coefficient])
    if is_odd:  # multiply by p − 1/p
        numerators = {winding: q[winding - 1] - q[winding + 1] for winding in range(1, length + 1)}
    else:
        numerators = {winding: q[winding] for winding in range(length + 1)}
    return Projection(numerators, remainder[0])


def _times_g(q: Laurent, a: Element) -> Laurent:
    powers = range(q.low - 1, q.high + 2)
    return Laurent(q.low - 1, [q[j - 1] + a * q[j] + q[j + 1] for j in powers])


def _orthogonal_polynomial(a: Element, power: int, degree: int, is_odd: bool) -> InG:
    """Return a multiple of the orthogonal polynomial, when the weight has the factor g^power."""
    # Each transform makes one polynomial out of two neighbours.
    family = _chebyshev_polynomials(a, degree + power, is_odd)[degree:]
    for _ in tracked(range(power), "Projecting"):
        family = [_christoffel_transform(lower, higher) for lower, higher in pairwise(family)]
    return family[0]


def _chebyshev_polynomials(a: Element, highest: int, is_odd: bool) -> list[InG]:
    """Return the monic polynomials in g − A = p + 1/p: of the second kind if `is_odd`, else first.

    Both kinds obey C_{n+1} = (g − A) C_n − C_{n−1}.
    """
    one = 0 * a + 1
    family = [[one], [-a, one]]
    for degree in range(2, highest + 1):
        last, before = Laurent(0, family[-1]), Laurent(0, family[-2])
        if degree == 2 and not is_odd:  # p^n + p^−n is 2 at n = 0, and not monic
            before = before.scaled(2)
        family.append([last[k - 1] - a * last[k] - before[k] for k in range(degree + 1)])
    return family


def _christoffel_transform(lower: InG, higher: InG) -> InG:
    """Return the orthogonal polynomial of the degree of `lower`, for one more g in the weight.

    It is the combination of the two that vanishes at g = 0, over g. Each such polynomial is a
    Wronskian, so by Sylvester's identity the leading coefficient of `higher` divides it exactly.
    """
    padded = Laurent(0, lower)
    powers = range(1, len(higher))
    return [(lower[0] * higher[k] - higher[0] * padded[k]) / higher[-1] for k in powers]


def massless_projection(nf: int, length: int) -> Projection:
    """Return the odd projection at A = 2, from the Fourier coefficients of Gegenbauer's C_{2M+1}.

    >>> massless_projection(1, 4)
    Projection(numerators={1: 4, 2: -3, 3: 2, 4: -1}, denominator=5)
    """
    # Step 4 in docs/conjecture.md derives c_ω = (−1)^{ω+1} (d_ω + … + d_M)/(d_0 + … + d_M).
    d = []
    for k in range(length + 1):
        d.append(comb(length - k + nf - 1, nf - 1) * comb(length + k + nf, nf - 1))
    numerators = {}
    for winding in range(1, length + 1):
        numerators[winding] = (-1) ** (winding + 1) * sum(d[winding:])
    return Projection(numerators, sum(d))
