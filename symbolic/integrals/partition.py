"""Partition functions and Polyakov loops as exact fugacity series, by Toeplitz determinants."""

from collections import defaultdict
from functools import cache
from math import comb, lcm
from typing import Any, NamedTuple

from flint import fmpz, fmpz_mat, fmpz_poly

from qcd1.model.traces.polynomials import TracePolynomial
from qcd1.presenting.progress import tracked
from qcd1.symbolic.integrals.fugacity_series import Series, integer_ring
from qcd1.symbolic.integrals.shifted_rows import characters, require_affordable
from qcd1.symbolic.integrals.toeplitz import (
    NC,
    Laurent,
    determinant,
    leading_powers,
    quark_number,
    raised,
    sector,
    sectors,
    trinomial_power,
)


def quarks(nf: int, chiral: bool) -> Laurent:
    """Return f = (A + x + 1/x)^N_f."""
    return trinomial_power(fmpz(2) if chiral else fmpz_poly([0, 1]), nf)


class Theory(NamedTuple):
    """What a formula is for: N_f, whether A = 2, and the group."""

    nf: int
    chiral: bool
    nc: int = NC
    group: str = "SU"

    @property
    def baryons(self) -> range:
        """The baryon numbers b ≥ 0 of Z."""
        return range(self.nf + 1 if self.group == "SU" else 1)


def canonical_partition_function(theory: Theory, b: int) -> Series:
    """Return Z_b, the coefficient of e^{Nbμ/T} in Z (eq. 3.10)."""
    f = quarks(theory.nf, theory.chiral)
    return Series({0: sector(f, theory.nc, b)} if abs(b) in theory.baryons else {})


def partition_function(theory: Theory) -> Series:
    """Return Z = ∫dP det^N_f D (eq. 2.2)."""
    canonical = sectors(quarks(theory.nf, theory.chiral), theory.nc, theory.baryons)
    return Series({sign * theory.nc * b: part for b, part in canonical.items() for sign in (1, -1)})


def trace_numerator(theory: Theory, polynomial: TracePolynomial) -> tuple[Series, int]:
    """Return Z times the mean of a real polynomial, as a series and its divisor."""
    f, a = quarks(theory.nf, theory.chiral), fmpz(2) if theory.chiral else fmpz_poly([0, 1])
    parts, divisor = character_sum(f, polynomial, a, theory.nc, theory.group)
    return Series(parts), divisor


def character_sum(
    f: Laurent, polynomial: TracePolynomial, a: Any, nc: int, group: str
) -> tuple[dict[int, Any], int]:
    """Return the integral of f with a real polynomial by quark number, and their divisor."""
    terms = characters(polynomial, nc)
    sectors = sum(len(f.baryons(rows, group)) for rows, _ in terms)
    require_affordable(sectors * (1 + f.high**2 / 300), nc)  # the entries are polynomials in A
    divisor = lcm(*(c.real.denominator for c in terms.values()))
    minor = cache(lambda rows: determinant(f.matrix(rows, nc)))
    parts: dict[int, Any] = defaultdict(int)
    for (rows, power), c in terms.items():
        coefficient = int(c.real * divisor) * a**power
        for b in f.baryons(rows, group):
            parts[quark_number(rows) + nc * b] += coefficient * minor(raised(rows, b))
    return parts, divisor


def phase_quenched(theory: Theory) -> Series:
    """Return Z_pq = ∫dP |det D|^N_f; N_f must be even unless the quarks are massless."""
    nf, nc = theory.nf, theory.nc
    if (theory.group, nc) == ("SU", 2):  # det D is positive
        return partition_function(theory)
    if theory.chiral:
        # By eq. (E.4), |g| is g at μ = 0 with v = 2 cosh(μ/T) in the place of A.
        parts = partition_function(theory._replace(chiral=False)).coefficients.values()
        in_v = sum(parts, fmpz_poly())
        return Series({q: c for q, (c,) in _in_fugacity([in_v.coeffs()]).items()})
    # |g|² = w² + pw + s, with w = x + 1/x, p = Av and s = A² + v² − 4.
    p, s = integer_ring("p", "s")
    lower = leading_powers([p**0, p, s + 2, p, p**0], nf // 2, nf + 1)
    f = Laurent(-nf, lower + lower[-2::-1])
    whole = _su3_share if (theory.group, nc) == ("SU", NC) else lambda f, b: sector(f, nc, b)
    in_p_s = sum((2 if b else 1) * whole(f, b) for b in tracked(theory.baryons, "Summing sectors"))
    by_fugacity = _in_fugacity(_by_powers_of_a(in_p_s, nc * nf))
    return Series({q: fmpz_poly(c) for q, c in by_fugacity.items()})


def _su3_share(f: Laurent, b: int) -> Any:
    """Return what has the same sum over all b as `sector`, with one large product and not three."""
    cube = f[b] * (f[b] + f[b + 3] + f[b - 3])
    return f[b] * (cube - 2 * f[b + 1] * f[b - 1] - f[b + 2] * f[b - 2])


def _by_powers_of_a(in_p_s: Any, degree: int) -> list[list[Any]]:
    """Substitute p = Av and s = A² + v² − 4; return the coefficients as [power of A, of v]."""
    by_p: dict[int, list[int]] = defaultdict(lambda: [0] * (degree + 1))
    for (i, j), c in in_p_s.terms():
        by_p[int(i)][int(j)] = c
    table = [[0] * (degree + 1) for _ in range(degree + 1)]
    binomials = [(fmpz_poly([1, 1]) ** j).coeffs() for j in range(degree // 2 + 1)]
    for i, in_s in tracked(by_p.items(), "Expanding in A"):
        for j, c in enumerate(fmpz_poly(in_s)(fmpz_poly([-4, 1])).coeffs()):
            for k, ways in enumerate(binomials[j]):
                table[i + 2 * k][i + 2 * (j - k)] += c * ways
    return table


def _in_fugacity(in_v: list[list[Any]]) -> dict[int, list[Any]]:
    """Substitute v = z + 1/z in rows of coefficients; return each row's, by power of z."""
    size = len(in_v[0])
    ways = [[comb(n, (n + q) // 2) * ((n + q + 1) % 2) for n in range(size)] for q in range(size)]
    rising = (fmpz_mat(ways) * fmpz_mat(in_v).transpose()).tolist()
    return {sign * q: row for q, row in enumerate(rising) for sign in (1, -1)}
