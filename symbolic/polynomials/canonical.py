"""The canonical determinants D_q^(N_f) as polynomials in A, tr P and tr P† (appendix A)."""

from collections import defaultdict
from functools import lru_cache
from typing import Any

from flint import fmpz_poly

from qcd1.symbolic.expression import Factor, Sum, Term, Wave, product, total
from qcd1.symbolic.integrator import determinant, leading_powers
from qcd1.symbolic.polynomials.series import integer_ring, polynomial_tree

TracePolynomial = dict[tuple[int, int], Any]
"""The polynomial in A that multiplies (tr P)^k (tr P†)^n, by (k, n)."""


def trace_ring() -> tuple[Any, ...]:
    """Return A, tr P and tr P† as generators of the integer polynomials."""
    return integer_ring("A", "trP", "trPdag")


@lru_cache(maxsize=4)
def _determinant_power(nf: int, chiral: bool) -> list[Any]:
    """Return D_q^(N_f) for q = −3N_f..0."""
    a, t, tbar, z = integer_ring("A", "trP", "trPdag", "z")
    # det D is a class function, so the companion matrix of x³ − (tr P) x² + (tr P†) x − 1 and
    # its inverse can stand for P and P† in eq. (2.4).
    loop = [[0, 0, 1], [1, 0, -tbar], [0, 1, t]]
    inverse = [[tbar, 1, 0], [-t, 0, 1], [1, 0, 0]]
    mass = 2 if chiral else a
    one_flavour = determinant(
        [
            [mass * z * int(i == j) + z**2 * loop[i][j] + inverse[i][j] for j in range(3)]
            for i in range(3)
        ]
    )
    ring = trace_ring()[0].context()
    base = [
        ring.from_dict({m[:3]: c for m, c in one_flavour.terms() if m[3] == i}) for i in range(7)
    ]
    return leading_powers(base, nf, 3 * nf + 1)


def canonical_determinant(nf: int, q: int, chiral: bool) -> TracePolynomial:
    """Return D_q^(N_f), the coefficient of e^{qμ/T} in det^N_f D (eq. 4.10)."""
    if abs(q) > 3 * nf:
        return {}
    negative = by_traces(_determinant_power(nf, chiral)[3 * nf - abs(q)])
    return negative if q <= 0 else _conjugate(negative)  # D_q = D_{−q}*


def by_traces(polynomial: Any) -> TracePolynomial:
    """Collect a polynomial in A, tr P and tr P† by the powers of the traces."""
    collected: dict[tuple[int, int], Any] = defaultdict(fmpz_poly)
    for (power, k, n), c in polynomial.terms():
        collected[int(k), int(n)][int(power)] = c
    return dict(collected)


def subset_weight_tree(nf: int, chiral: bool) -> Sum:
    """Return σ = D_0 + Σ_b 2 Re D_3b cosh(3bμ/T) (eq. 4.13)."""
    terms = list(trace_tree(canonical_determinant(nf, 0, chiral)).terms)
    for q in range(3, 3 * nf + 1, 3):
        d = canonical_determinant(nf, q, chiral)
        mirror = _conjugate(d)
        real = {powers: d.get(powers, 0) + mirror.get(powers, 0) for powers in d | mirror}
        terms.append(product((trace_tree(real), 1), (Wave("cosh", q, "mu"), 1)))
    return total(terms)


def trace_tree(polynomial: TracePolynomial) -> Sum:
    """Return the terms in the form of eq. (4.5): powers of |tr P|² first, conjugates paired."""
    terms = []
    for k, n in sorted(polynomial, key=lambda kn: (abs(kn[0] - kn[1]), min(kn), kn[1])):
        paired = k != n and polynomial[k, n] == polynomial.get((n, k), 0)
        if paired and k < n:
            continue
        excess: Factor = ("trP" if k > n else "trPdag", abs(k - n))
        if paired:
            excess = (Sum((Term(1, (excess,)), Term(1, (("trPdag", k - n),)))), 1)
        coefficient = polynomial_tree(polynomial[k, n])
        terms.append(product((coefficient, 1), ("abs_trP", 2 * min(k, n)), excess))
    return total(terms)


def _conjugate(polynomial: TracePolynomial) -> TracePolynomial:
    return {(n, k): c for (k, n), c in polynomial.items()}
