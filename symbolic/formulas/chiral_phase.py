"""The closed formula of `phase_full` for massless quarks, in y = e^{−|μ|/T}.

The weight has f = y^{−N_f} (1 + y/x)^{3N_f} (1 + yx)^{−N_f}. For j > −N_f its coefficient f_j is
(−y)^j times a polynomial in j of degree N_f − 1, so sector b ≥ 2 is (−y³)^b times a polynomial
in b of degree 3(N_f − 3). The sum over b is therefore a polynomial over a power of 1 + y³.
"""

from math import comb
from typing import Any

from flint import fmpz_poly

from qcd1.symbolic.formulas.expression import Factor, Sum
from qcd1.symbolic.integrals.fugacity_series import waves
from qcd1.symbolic.integrals.toeplitz import NC, Laurent, sector

_SPARE_ORDERS = 12


def phase_factors(nf: int) -> list[Factor]:
    """Return the factors of Z·`phase_full`."""
    poles = max(0, NC * (nf - NC) + 1)
    degree = 6 * NC * nf + NC * (poles + 2)
    length = degree + 1 + _SPARE_ORDERS
    last = length // NC + 1
    f = Laurent(-3 * nf, [_coefficient(nf, j) for j in range(-3 * nf, last + NC)])
    series = sum((sector(f, NC, b) for b in range(-3 * nf, last + 1)), fmpz_poly())
    numerator = fmpz_poly((series * fmpz_poly([1, 0, 0, 1]) ** poles).coeffs()[:length])
    if numerator.degree() > degree:
        raise AssertionError("the sum over baryon numbers has not terminated")
    below: list[Factor] = []
    for factor in (fmpz_poly([1, 1]), fmpz_poly([1, -1, 1])):
        power = poles
        while power and numerator % factor == 0:
            numerator, power = numerator // factor, power - 1
        below.append((_in_y(factor, 0), -power))
    return [(_in_y(numerator, NC * nf), 1), *below]


def _coefficient(nf: int, j: int) -> Any:
    by_power = [0] * (j + 6 * nf + 1)
    for k in range(max(0, -j), 3 * nf + 1):
        by_power[j + 2 * k] = (-1) ** (j + k) * comb(3 * nf, k) * comb(nf - 1 + j + k, nf - 1)
    return fmpz_poly(by_power)


def _in_y(polynomial: Any, lowered: int) -> Sum:
    return waves({lowered - k: c for k, c in enumerate(polynomial.coeffs())}, "exp", "absmu")
