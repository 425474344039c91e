"""The canonical determinants D_q^(N_f) as polynomials in A and the traces (appendix A)."""

from collections import defaultdict
from functools import lru_cache
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from qcd1.model.traces.polynomials import TracePolynomial, elementary
from qcd1.symbolic.formulas.expression import Factor, Sum, Wave, product, total, trace_name
from qcd1.symbolic.integrals.fugacity_series import polynomial_tree
from qcd1.symbolic.integrals.partition import Theory
from qcd1.symbolic.integrals.toeplitz import leading_powers

Powers: TypeAlias = tuple[int, ...]
"""The powers of tr P, tr P†, tr P², tr P†² and so on."""

ByTraces: TypeAlias = dict[Powers, Any]
"""The polynomial in A that multiplies each product of traces."""


class TraceRing:
    """The rational polynomials in A and in the traces that a group needs."""

    def __init__(self, nc: int, group: str) -> None:
        highest = nc // 2 if group == "SU" else nc
        self.windings = [sign * k for k in range(1, highest + 1) for sign in (1, -1)]
        self.ring = fmpq_mpoly_ctx.get(("A", *map(trace_name, self.windings)), "lex")
        self.a, *traces = self.ring.gens()
        self.traces = dict(zip(self.windings, traces, strict=True))
        if (group, nc) == ("SU", 2):
            self.traces[-1] = self.traces[1]

    def of(self, polynomial: TracePolynomial) -> Any:
        """Return a real polynomial in those traces as a member of the ring."""
        found = self.ring.constant(0)
        for monomial, c in polynomial.terms:
            term = self.ring.constant(fmpq(*c.real.as_integer_ratio()))
            for winding in monomial.windings:
                term *= self.traces[winding]
            found += term
        return found


@lru_cache(maxsize=4)
def _determinant_power(theory: Theory) -> list[Any]:
    """Return D_q^(N_f) for q = −N N_f..0.

    With A = c + 1/c and the elementary symmetric polynomials e_j of the eigenvalues,
    det D = Σ c^{N−j−k} e^{(j−k)μ/T} e_j ē_k. The term (N − k, N − j) is that of (j, k) at 1/c.
    """
    nf, chiral, nc, group = theory
    ring = TraceRing(nc, group)
    a = ring.ring.constant(2) if chiral else ring.a
    sums = [2 * a**0, a]  # c^n + c^−n
    while len(sums) <= nc:
        sums.append(a * sums[-1] - sums[-2])
    sums[0] = a**0
    base = [0 * a] * (2 * nc + 1)
    for j in range(nc + 1):
        for k in range(nc + 1 - j):
            pair = elementary(j, nc, group) * elementary(k, nc, group).mirrored()
            base[nc + j - k] = base[nc + j - k] + sums[nc - j - k] * ring.of(pair)
    if group == "SU":
        return leading_powers(base, nf, nc * nf + 1)
    powers = [a**0]
    for _ in range(nf):  # det P is no unit of the ring, so no recurrence can divide by it
        size = min(len(powers) + 2 * nc, nc * nf + 1)
        powers = [
            sum(base[q - j] * own for j, own in enumerate(powers) if 0 <= q - j <= 2 * nc)
            for q in range(size)
        ]
    return powers


def canonical_determinant(theory: Theory, q: int) -> ByTraces:
    """Return D_q^(N_f), the coefficient of e^{qμ/T} in det^N_f D (eq. 4.10)."""
    if abs(q) > theory.nc * theory.nf:
        return {}
    negative = by_traces(_determinant_power(theory)[theory.nc * theory.nf - abs(q)])
    return negative if q <= 0 else _conjugate(negative, theory)  # D_q = D_{−q}*


def by_traces(polynomial: Any) -> ByTraces:
    """Collect a member of a `TraceRing` by the powers of the traces."""
    collected: ByTraces = defaultdict(fmpq_poly)
    for (power, *powers), c in polynomial.terms():
        collected[tuple(map(int, powers))][int(power)] = c
    return dict(collected)


def subset_weight_tree(theory: Theory) -> Sum:
    """Return σ = D_0 + Σ_b 2 Re D_Nb cosh(Nbμ/T) (eq. 4.13); for U(N) it is D_0."""
    terms = list(trace_tree(canonical_determinant(theory, 0)).terms)
    for q in (theory.nc * b for b in theory.baryons[1:]):
        d = canonical_determinant(theory, q)
        mirror = _conjugate(d, theory)
        real = {powers: d.get(powers, 0) + mirror.get(powers, 0) for powers in d | mirror}
        terms.append(product((trace_tree(real), 1), (Wave("cosh", q, "mu"), 1)))
    return total(terms)


def trace_tree(polynomial: ByTraces) -> Sum:
    """Return the terms in the form of eq. (4.5): powers of |tr P|² first, conjugates paired."""

    def place(powers: Powers) -> tuple[int, int, Powers]:
        up, down = (sum(k * n for k, n in enumerate(powers[side::2], 1)) for side in (0, 1))
        return abs(up - down), min(up, down), powers[::-1]

    terms = []
    for powers in sorted(polynomial, key=place):
        mirror = _swapped(powers)
        paired = powers != mirror and polynomial[powers] == polynomial.get(mirror, 0)
        if paired and powers < mirror:
            continue
        moduli = [
            (f"abs_{trace_name(k)}", 2 * min(powers[2 * k - 2], powers[2 * k - 1]))
            for k in range(1, len(powers) // 2 + 1)
        ]
        excess = _excess(powers)
        if paired:
            excess = [(Sum((product(*excess), product(*_excess(mirror)))), 1)]
        c = polynomial[powers]
        terms.append(
            product((polynomial_tree(c.numer()), 1), *moduli, *excess, divisor=int(c.denom()))
        )
    return total(terms)


def _excess(powers: Powers) -> list[Factor]:
    """Return the traces that are left when those with a conjugate are taken out."""
    pairs = enumerate(zip(powers[::2], powers[1::2], strict=True), 1)
    return [(trace_name(k if up > down else -k), abs(up - down)) for k, (up, down) in pairs]


def _swapped(powers: Powers) -> Powers:
    return tuple(powers[k ^ 1] for k in range(len(powers)))


def _conjugate(polynomial: ByTraces, theory: Theory) -> ByTraces:
    if (theory.group, theory.nc) == ("SU", 2):
        return polynomial
    return {_swapped(powers): c for powers, c in polynomial.items()}
