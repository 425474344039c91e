"""Partition functions and Polyakov loops as exact fugacity series, by Toeplitz determinants."""

from collections import defaultdict
from math import comb
from typing import Any

from flint import fmpz, fmpz_poly

from qcd1.symbolic.integrator import (
    NC,
    Laurent,
    baryon_range,
    leading_powers,
    sector,
    sectors,
    trinomial_power,
)
from qcd1.symbolic.series import Series, integer_ring


def quarks(nf: int, chiral: bool) -> Laurent:
    """Return f = (A + x + 1/x)^N_f."""
    return trinomial_power(fmpz(2) if chiral else fmpz_poly([0, 1]), nf)


def canonical_partition_function(nf: int, b: int, chiral: bool) -> Series:
    """Return Z_b, the coefficient of e^{3bμ/T} in Z (eq. 3.10)."""
    return Series({0: sector(quarks(nf, chiral), NC, b)})


def partition_function(nf: int, chiral: bool, nc: int = NC) -> Series:
    """Return Z = ∫dP det^N_f D (eq. 2.2)."""
    canonical = sectors(quarks(nf, chiral), nc, range(nf + 1))
    return Series({nc * b: canonical[abs(b)] for b in range(-nf, nf + 1)})


def loop_numerator(nf: int, winding: int, chiral: bool) -> Series:
    """Return Z ⟨tr P^winding⟩."""
    f = quarks(nf, chiral)
    parts = sectors(f, NC, baryon_range(f, NC), [f.shifted(winding)])
    return Series({NC * b - winding: part for b, part in parts.items()})


def phase_quenched(nf: int, chiral: bool) -> Series:
    """Return Z_pq = ∫dP |det D|^N_f; N_f must be even unless the quarks are massless."""
    if chiral:
        # By eq. (E.4), |g| is g at μ = 0 with v = 2 cosh(μ/T) in the place of A.
        in_v = sum(partition_function(nf, chiral=False).coefficients.values())
        return Series(_in_fugacity(in_v))
    # |g|² = w² + pw + s, with w = x + 1/x, p = Av and s = A² + v² − 4.
    p, s = integer_ring("p", "s")
    lower = leading_powers([p**0, p, s + 2, p, p**0], nf // 2, nf + 1)
    f = Laurent(-nf, lower + lower[-2::-1])
    in_p_s = sector(f, NC, 0) + 2 * sum(sector(f, NC, b) for b in range(1, nf + 1))
    by_fugacity: dict[int, list[int]] = defaultdict(lambda: [0] * (NC * nf + 1))
    for power, in_v in enumerate(_by_powers_of_a(in_p_s, NC * nf)):
        for q, c in _in_fugacity(in_v).items():
            by_fugacity[q][power] = c
    return Series({q: fmpz_poly(c) for q, c in by_fugacity.items()})


def _by_powers_of_a(in_p_s: Any, degree: int) -> list[Any]:
    """Substitute p = Av and s = A² + v² − 4; return the polynomial in v at each power of A."""
    by_p: dict[int, list[int]] = defaultdict(lambda: [0] * (degree + 1))
    for (i, j), c in in_p_s.terms():
        by_p[int(i)][int(j)] = c
    table = [[0] * (degree + 1) for _ in range(degree + 1)]
    for i, in_s in by_p.items():
        for j, c in enumerate(fmpz_poly(in_s)(fmpz_poly([-4, 1])).coeffs()):
            for k in range(j + 1 if c else 0):
                table[i + 2 * k][i + 2 * (j - k)] += c * comb(j, k)
    return [fmpz_poly(row) for row in table]


def _in_fugacity(in_v: Any) -> dict[int, Any]:
    """Substitute v = z + 1/z in a polynomial and return the coefficients by power of z."""
    shifted, z2_plus_1 = fmpz_poly(0), fmpz_poly([1, 0, 1])
    for step, c in enumerate(reversed(in_v.coeffs())):
        shifted = shifted * z2_plus_1 + fmpz_poly([c]).left_shift(step)
    return dict(enumerate(shifted.coeffs(), -in_v.degree()))
