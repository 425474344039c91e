"""Partition functions and Polyakov loops as exact fugacity series, by Toeplitz determinants."""

from collections import defaultdict
from functools import cache
from math import comb, lcm
from typing import NamedTuple

from flint import fmpz, fmpz_mat, fmpz_mpoly, fmpz_poly

from qcd1.model.traces.polynomials import TracePolynomial
from qcd1.presenting.progress import tracked
from qcd1.symbolic.integrals.fugacity_series import Series, integer_ring, mass_variable
from qcd1.symbolic.integrals.shifted_rows import characters, require_affordable
from qcd1.symbolic.integrals.toeplitz import (
    NC,
    Element,
    Laurent,
    Rows,
    determinant,
    leading_powers,
    quark_number,
    raised,
    sector,
    sectors,
    symmetric_laurent,
    trinomial_power,
)


def quarks(nf: int, chiral: bool) -> Laurent:
    """Return f = (A + x + 1/x)^N_f, the weight of one eigenvalue x at μ = 0.

    The chemical potential turns x into zx, and so only gives each determinant a power of z.
    """
    return trinomial_power(mass_variable(chiral), nf)


class Theory(NamedTuple):
    """What a formula is for: N_f, whether A = 2, and the group."""

    nf: int
    chiral: bool
    nc: int = NC
    group: str = "SU"

    @property
    def baryons(self) -> range:
        """The baryon numbers b ≥ 0 of Z."""
        if self.group == "SU":
            return range(self.nf + 1)
        return range(1)

    @property
    def is_su2(self) -> bool:
        """Whether the group is SU(2), where tr P† = tr P, and det D is real and not negative."""
        return (self.group, self.nc) == ("SU", 2)

    @property
    def is_su3(self) -> bool:
        """Whether the group is the paper's."""
        return (self.group, self.nc) == ("SU", 3)


def canonical_partition_function(theory: Theory, b: int) -> Series:
    """Return Z_b, the coefficient of e^{Nbμ/T} in Z (eq. 3.10)."""
    if abs(b) not in theory.baryons:
        return Series({})
    f = quarks(theory.nf, theory.chiral)
    return Series({0: sector(f, theory.nc, b)})


def partition_function(theory: Theory) -> Series:
    """Return Z = ∫dP det^N_f D (eq. 2.2)."""
    f = quarks(theory.nf, theory.chiral)
    by_quark_number = {}
    for b, z_b in sectors(f, theory.nc, theory.baryons).items():
        by_quark_number[theory.nc * b] = z_b
        by_quark_number[-theory.nc * b] = z_b  # Z is even in μ
    return Series(by_quark_number)


def trace_numerator(theory: Theory, polynomial: TracePolynomial) -> tuple[Series, int]:
    """Return Z times the mean of a real polynomial, as a series and its divisor."""
    f = quarks(theory.nf, theory.chiral)
    a = mass_variable(theory.chiral)
    by_quark_number, divisor = character_sum(f, polynomial, a, theory.nc, theory.group)
    return Series(by_quark_number), divisor


def character_sum(
    f: Laurent, polynomial: TracePolynomial, a: Element, nc: int, group: str
) -> tuple[dict[int, Element], int]:
    """Return the integral of f with a real polynomial by quark number, and their divisor.

    `a` is the value of any A in the polynomial. The divisor keeps the integrals in the integers.
    """
    terms = characters(polynomial, nc)
    determinants = sum(len(f.baryons(rows, group)) for rows, _ in terms)
    cost_against_balls = 1 + f.high**2 / 300  # the entries are polynomials in A
    require_affordable(determinants * cost_against_balls, nc)

    @cache  # characters that differ by a power of det P have the same determinants
    def determinant_of(rows: Rows) -> Element:
        return determinant(f.matrix(rows, nc))

    divisor = lcm(*(coefficient.real.denominator for coefficient in terms.values()))
    by_quark_number: dict[int, Element] = defaultdict(int)
    for (rows, mass_power), coefficient in terms.items():
        factor = int(coefficient.real * divisor) * a**mass_power
        for b in f.baryons(rows, group):
            by_quark_number[quark_number(rows) + nc * b] += factor * determinant_of(raised(rows, b))
    return by_quark_number, divisor


def phase_quenched(theory: Theory) -> Series:
    """Return Z_pq = ∫dP |det D|^N_f; N_f must be even unless the quarks are massless.

    It is first found as a polynomial in A and v = 2 cosh(μ/T).
    """
    if theory.is_su2:
        return partition_function(theory)
    if theory.chiral:
        # By eq. (E.4), |g| is g at μ = 0 with v in the place of A.
        z = partition_function(theory._replace(chiral=False))
        z_at_zero_mu = sum(z.coefficients.values(), fmpz_poly())
        return _in_fugacity([z_at_zero_mu.coeffs()])
    in_p_and_s = _phase_quenched_in_p_and_s(theory)
    return _in_fugacity(_in_a_and_v(in_p_and_s, theory.nc * theory.nf))


def _phase_quenched_in_p_and_s(theory: Theory) -> fmpz_mpoly:
    """Return Z_pq for even N_f, as a polynomial in p = Av and s = A² + v² − 4.

    With w = x + 1/x, the factor g = A + zx + 1/(zx) of an eigenvalue has |g|² = w² + pw + s.
    """
    p, s = integer_ring("p", "s")
    one = p**0
    modulus_squared = [one, p, s + 2, p, one]  # by the powers of x, from −2 to 2
    f = symmetric_laurent(leading_powers(modulus_squared, theory.nf // 2, theory.nf + 1))
    z_pq = 0
    for b in tracked(theory.baryons, "Summing sectors"):
        share = _su3_share(f, b) if theory.is_su3 else sector(f, theory.nc, b)
        if b > 0:  # the sector −b is the same
            share *= 2
        z_pq += share
    return z_pq


def _su3_share(f: Laurent, b: int) -> fmpz_mpoly:
    """Return what has the same sum over all b as `sector`, with one large product and not three.

    The index b is shifted in each term of the determinant, until all have the factor f_b.
    """
    positive_terms = f[b] * (f[b] + f[b + 3] + f[b - 3])
    return f[b] * (positive_terms - 2 * f[b + 1] * f[b - 1] - f[b + 2] * f[b - 2])


def _in_a_and_v(in_p_and_s: fmpz_mpoly, degree: int) -> list[list[fmpz]]:
    """Substitute p = Av and s = A² + v² − 4; return the coefficients as [power of A][of v]."""
    by_power_of_p: dict[int, list[int]] = defaultdict(lambda: [0] * (degree + 1))
    for (p_power, s_power), coefficient in in_p_and_s.terms():
        by_power_of_p[int(p_power)][int(s_power)] = coefficient
    table = [[0] * (degree + 1) for _ in range(degree + 1)]
    binomials = [(fmpz_poly([1, 1]) ** j).coeffs() for j in range(degree // 2 + 1)]
    for i, in_s in tracked(by_power_of_p.items(), "Expanding in A"):
        # With r = A² + v², a term p^i r^j is Σ_k C(j, k) A^(i+2k) v^(i+2(j−k)).
        in_r = fmpz_poly(in_s)(fmpz_poly([-4, 1]))
        for j, coefficient in enumerate(in_r.coeffs()):
            for k, binomial in enumerate(binomials[j]):
                table[i + 2 * k][i + 2 * (j - k)] += coefficient * binomial
    return table


def _in_fugacity(in_a_and_v: list[list[fmpz]]) -> Series:
    """Substitute v = z + 1/z, given the coefficients as [power of A][of v]."""
    size = len(in_a_and_v[0])
    substitution = fmpz_mat(size, size)  # the entry (q, n) is the coefficient of z^q in v^n
    for q in range(size):
        for n in range(q, size, 2):
            substitution[q, n] = comb(n, (n + q) // 2)
    in_z_and_a = substitution * fmpz_mat(in_a_and_v).transpose()
    by_quark_number = {}
    for q, in_a in enumerate(in_z_and_a.tolist()):
        by_quark_number[q] = by_quark_number[-q] = fmpz_poly(in_a)
    return Series(by_quark_number)
