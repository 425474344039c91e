"""The canonical determinants D_q^(N_f) as polynomials in A and the traces (appendix A)."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from qcd1.model.traces.polynomials import TracePolynomial, elementary
from qcd1.symbolic.formulas.expression import Factor, Sum, Term, Wave, product, total, trace_name
from qcd1.symbolic.integrals.fugacity_series import polynomial_tree
from qcd1.symbolic.integrals.partition import Theory
from qcd1.symbolic.integrals.toeplitz import leading_powers

Powers: TypeAlias = tuple[int, ...]
"""The powers of tr P, tr P†, tr P², tr P†² and so on."""

ByTraces: TypeAlias = dict[Powers, fmpq_poly]
"""The polynomial in A that multiplies each product of traces."""


class TraceRing:
    """The rational polynomials in A and in the traces that a group needs."""

    def __init__(self, nc: int, group: str) -> None:
        # In SU(N), det P = 1 gives the higher traces through the conjugates of the lower ones.
        highest = nc // 2 if group == "SU" else nc
        self.positive_windings = range(1, highest + 1)
        windings = []
        for k in self.positive_windings:
            windings += [k, -k]
        self.ring = fmpq_mpoly_ctx.get(("A", *map(trace_name, windings)), "lex")
        self.a, *traces = self.ring.gens()
        self.traces = dict(zip(windings, traces, strict=True))
        if (group, nc) == ("SU", 2):  # tr P is real
            self.traces[-1] = self.traces[1]

    def of(self, polynomial: TracePolynomial) -> fmpq_mpoly:
        """Return a real polynomial in those traces as a member of the ring."""
        member = self.ring.constant(0)
        for monomial, coefficient in polynomial.terms:
            term = self.ring.constant(fmpq(*coefficient.real.as_integer_ratio()))
            for winding in monomial.windings:
                term *= self.traces[winding]
            member += term
        return member


def _one_flavour(theory: Theory) -> list[fmpq_mpoly]:
    """Return D_q^(1) for q = −N..N.

    With A = c + 1/c and the elementary symmetric polynomials e_j of the eigenvalues,
    det D = Σ c^{N−j−k} e^{(j−k)μ/T} e_j ē_k. The term (N − k, N − j) is that of (j, k) at 1/c,
    so the terms with j + k < N are taken together with their partners.
    """
    nc, group = theory.nc, theory.group
    ring = TraceRing(nc, group)
    a = ring.ring.constant(2) if theory.chiral else ring.a
    one = ring.ring.constant(1)
    mass_factors = [2 * one, a]  # c^n + c^−n, by n
    while len(mass_factors) <= nc:
        mass_factors.append(a * mass_factors[-1] - mass_factors[-2])
    mass_factors[0] = one  # a term with j + k = N is its own partner
    determinants = [0 * one] * (2 * nc + 1)
    for j in range(nc + 1):
        for k in range(nc + 1 - j):
            traces = elementary(j, nc, group) * elementary(k, nc, group).mirrored()
            place = nc + j - k
            determinants[place] = determinants[place] + mass_factors[nc - j - k] * ring.of(traces)
    return determinants


@lru_cache(maxsize=4)
def _all_flavours(theory: Theory) -> list[fmpq_mpoly]:
    """Return D_q^(N_f) for q = −N N_f..0, by raising the fugacity series of det D to a power."""
    base = _one_flavour(theory)
    count = theory.nc * theory.nf + 1
    if theory.group == "SU":
        return leading_powers(base, theory.nf, count)
    # The recurrence would divide by base[0] = det P†, which is 1 only in SU(N).
    power = [base[0] ** 0]
    for _ in range(theory.nf):
        power = _truncated_product(power, base, count)
    return power


def _truncated_product(
    left: list[fmpq_mpoly], right: list[fmpq_mpoly], count: int
) -> list[fmpq_mpoly]:
    """Return the first `count` coefficients, at most, of the product of two polynomials."""
    coefficients = []
    for k in range(min(len(left) + len(right) - 1, count)):
        places = [j for j in range(len(left)) if 0 <= k - j < len(right)]
        coefficients.append(sum(left[j] * right[k - j] for j in places))
    return coefficients


def canonical_determinant(theory: Theory, q: int) -> ByTraces:
    """Return D_q^(N_f), the coefficient of e^{qμ/T} in det^N_f D (eq. 4.10)."""
    most_quarks = theory.nc * theory.nf
    if abs(q) > most_quarks:
        return {}
    of_antiquarks = by_traces(_all_flavours(theory)[most_quarks - abs(q)])
    if q <= 0:
        return of_antiquarks
    return _conjugate(of_antiquarks, theory)  # D_q = D_{−q}*


def by_traces(polynomial: fmpq_mpoly) -> ByTraces:
    """Collect a member of a `TraceRing` by the powers of the traces."""
    collected: ByTraces = defaultdict(fmpq_poly)
    for (mass_power, *trace_powers), coefficient in polynomial.terms():
        in_a = collected[tuple(map(int, trace_powers))]
        in_a[int(mass_power)] = coefficient
    return dict(collected)


def subset_weight_tree(theory: Theory) -> Sum:
    """Return σ = D_0 + Σ_b 2 Re D_Nb cosh(Nbμ/T) (eq. 4.13); for U(N) it is D_0."""
    terms = list(trace_tree(canonical_determinant(theory, 0)).terms)
    for b in theory.baryons[1:]:
        q = theory.nc * b
        d_q = canonical_determinant(theory, q)
        conjugate = _conjugate(d_q, theory)
        twice_real_part = {
            powers: d_q.get(powers, 0) + conjugate.get(powers, 0) for powers in d_q | conjugate
        }
        terms.append(product((trace_tree(twice_real_part), 1), (Wave("cosh", q, "mu"), 1)))
    return total(terms)


def trace_tree(polynomial: ByTraces) -> Sum:
    """Return the terms in the form of eq. (4.5): powers of |tr P|² first, conjugates paired."""
    terms = []
    for powers in sorted(polynomial, key=_printing_order):
        conjugate = _conjugate_powers(powers)
        is_paired = powers != conjugate and polynomial[powers] == polynomial.get(conjugate, 0)
        if is_paired and powers < conjugate:  # it is written together with its conjugate
            continue
        terms.append(_trace_term(polynomial[powers], powers, is_paired))
    return total(terms)


def _trace_term(in_a: fmpq_poly, powers: Powers, is_paired: bool) -> Term:
    """Return a polynomial in A times a product of traces, plus its conjugate if it `is_paired`."""
    factors: list[Factor] = [(polynomial_tree(in_a.numer()), 1)]
    for k, power, conjugate_power in _by_winding(powers):
        factors.append((f"abs_{trace_name(k)}", 2 * min(power, conjugate_power)))
    if is_paired:
        pair = product(*_excess(powers)), product(*_excess(_conjugate_powers(powers)))
        factors.append((Sum(pair), 1))
    else:
        factors += _excess(powers)
    return product(*factors, divisor=int(in_a.denom()))


def _printing_order(powers: Powers) -> tuple[int, int, Powers]:
    """Sort products of traces by their net winding, and then by the windings that cancel."""
    forward = backward = 0
    for k, power, conjugate_power in _by_winding(powers):
        forward += k * power
        backward += k * conjugate_power
    return abs(forward - backward), min(forward, backward), powers[::-1]


def _by_winding(powers: Powers) -> Iterator[tuple[int, int, int]]:
    """Yield each winding k > 0 with the powers of tr P^k and of its conjugate."""
    for k in range(1, len(powers) // 2 + 1):
        yield k, powers[2 * k - 2], powers[2 * k - 1]


def _excess(powers: Powers) -> list[Factor]:
    """Return the traces that are left when those with a conjugate are taken out."""
    factors: list[Factor] = []
    for k, power, conjugate_power in _by_winding(powers):
        if power > conjugate_power:
            factors.append((trace_name(k), power - conjugate_power))
        elif conjugate_power > power:
            factors.append((trace_name(-k), conjugate_power - power))
    return factors


def _conjugate_powers(powers: Powers) -> Powers:
    swapped: list[int] = []
    for _, power, conjugate_power in _by_winding(powers):
        swapped += [conjugate_power, power]
    return tuple(swapped)


def _conjugate(polynomial: ByTraces, theory: Theory) -> ByTraces:
    if theory.is_su2:
        return polynomial
    return {_conjugate_powers(powers): in_a for powers, in_a in polynomial.items()}
