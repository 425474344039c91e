"""The closed formula of `phase_full` for massless quarks, in y = e^{−|μ|/T}.

The weight has f = y^{−N_f} (1 + y/x)^{3N_f} (1 + yx)^{−N_f}. For j > −N_f its coefficient f_j is
(−y)^j times a polynomial in j of degree N_f − 1, so sector b ≥ 2 is (−y³)^b times a polynomial
in b of degree 3(N_f − 3). The sum over b is therefore a polynomial over a power of 1 + y³.
"""

from math import comb

from flint import fmpz_poly

from qcd1.symbolic.formulas.expression import Factor, Sum
from qcd1.symbolic.integrals.fugacity_series import waves
from qcd1.symbolic.integrals.toeplitz import NC, Laurent, sector

_SPARE_ORDERS = 12
"""So many orders beyond the numerator's degree are computed, to check that they vanish."""


def phase_factors(nf: int) -> list[Factor]:
    """Return the factors of Z·`phase_full`, in lowest terms."""
    pole_order = max(0, NC * (nf - NC) + 1)
    numerator = _numerator(nf, pole_order)
    denominators: list[Factor] = []
    for factor in (fmpz_poly([1, 1]), fmpz_poly([1, -1, 1])):  # 1 + y³ = (1 + y)(1 − y + y²)
        power = pole_order
        while power > 0 and numerator % factor == 0:
            numerator = numerator // factor
            power -= 1
        denominators.append((_in_y(factor), -power))
    return [(_in_y(numerator, lowest_power=-NC * nf), 1), *denominators]


def _numerator(nf: int, pole_order: int) -> fmpz_poly:
    """Return the polynomial y^{3N_f} (1 + y³)^pole_order Z·`phase_full`, from its Taylor series."""
    highest_degree = 6 * NC * nf + NC * (pole_order + 2)  # a bound, which is checked below
    orders = highest_degree + 1 + _SPARE_ORDERS
    last_sector = orders // NC + 1  # sector b starts at y^{3b}
    lowest = -3 * nf  # the lowest power of x in f; every sector below it has a row of zeros
    f = Laurent(lowest, [_coefficient(nf, j) for j in range(lowest, last_sector + NC)])
    series = sum((sector(f, NC, b) for b in range(lowest, last_sector + 1)), fmpz_poly())
    one_plus_y_cubed = fmpz_poly([1, 0, 0, 1])
    without_poles = series * one_plus_y_cubed**pole_order
    # The higher orders are wrong, since they lack the sectors beyond the last.
    numerator = fmpz_poly(without_poles.coeffs()[:orders])
    if numerator.degree() > highest_degree:
        raise AssertionError("the sum over baryon numbers has not terminated")
    return numerator


def _coefficient(nf: int, j: int) -> fmpz_poly:
    """Return y^{N_f} f_j as a polynomial in y."""
    by_power = [0] * (j + 6 * nf + 1)
    for k in range(max(0, -j), 3 * nf + 1):
        # (y/x)^k from the numerator of f meets (yx)^{j+k} from the series of its denominator.
        from_denominator = (-1) ** (j + k) * comb(nf - 1 + j + k, nf - 1)
        by_power[j + 2 * k] = comb(3 * nf, k) * from_denominator
    return fmpz_poly(by_power)


def _in_y(polynomial: fmpz_poly, lowest_power: int = 0) -> Sum:
    """Return y^lowest_power times a polynomial in y, as exponentials of |μ|/T."""
    by_multiple = {-power: c for power, c in enumerate(polynomial.coeffs(), lowest_power)}
    return waves(by_multiple, "exp", "absmu")
