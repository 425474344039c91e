"""Products of traces as sums of characters, each of which is a determinant with shifted rows.

A high degree needs very many characters, so the work is counted and refused if it is too much.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import combinations

from qcd1.model import InputError
from qcd1.model.exact import ZERO, Complex
from qcd1.model.traces.polynomials import TracePolynomial
from qcd1.symbolic.integrals.toeplitz import Rows

_MOST_CHARACTERS = 10**5
_MOST_SHIFTS = 10**7
"""About ten seconds of work."""
_MOST_KEPT = 3 * 10**6
"""After this many shifts, further products are not kept, to spare the memory."""
_MOST_ENTRIES = 2 * 10**7
"""Determinants of balls with this many entries in all take about a minute."""


class Expansion:
    """Expands the products of traces of one polynomial, within one limit on the work."""

    def __init__(self, nc: int) -> None:
        self.nc = nc
        self._shifts = 0
        singlet = tuple(range(nc))
        self._expanded: dict[tuple[int, ...], dict[Rows, int]] = {(): {singlet: 1}}

    def __call__(self, windings: tuple[int, ...]) -> dict[Rows, int]:
        """Return Π tr P^k as a sum of characters.

        >>> Expansion(3)((-1, 1))  # 3 ⊗ 3̄ = 1 ⊕ 8
        {(-1, 1, 3): 1, (0, 1, 2): 1}
        """
        # Products share their first factors, so go on from the longest one that is expanded.
        start = len(windings)
        while windings[:start] not in self._expanded:
            start -= 1
        counts = self._expanded[windings[:start]]
        for done in range(start, len(windings)):
            shifts = len(counts) * self.nc
            # The sum seldom shrinks, so each further factor costs at least as much as this one.
            least_total = self._shifts + shifts * (len(windings) - done)
            if least_total > _MOST_SHIFTS or len(counts) > _MOST_CHARACTERS:
                raise _too_large(self.nc)
            self._shifts += shifts
            counts = times_trace(counts, windings[done])
            if self._shifts < _MOST_KEPT:
                self._expanded[windings[: done + 1]] = counts
        return counts


def times_trace(counts: Mapping[Rows, int], winding: int) -> dict[Rows, int]:
    """Return a sum of characters times tr P^winding, which shifts one row at a time."""
    product: dict[Rows, int] = defaultdict(int)
    for rows, count in counts.items():
        for old_place, row in enumerate(rows):
            shifted = row - winding
            if shifted in rows:  # a determinant with two equal rows vanishes
                continue
            others = rows[:old_place] + rows[old_place + 1 :]
            new_place = bisect_left(others, shifted)
            ordered = (*others[:new_place], shifted, *others[new_place:])
            # Each row that the shifted one passes changes the sign of the determinant.
            if (new_place - old_place) % 2:
                product[ordered] -= count
            else:
                product[ordered] += count
    return {rows: count for rows, count in product.items() if count}


def dimension_of(rows: Rows) -> int:
    """Return the dimension of a representation, by Weyl's formula."""
    pairs = combinations(range(len(rows)), 2)
    return int(math.prod(Fraction(rows[j] - rows[i], j - i) for i, j in pairs))


@lru_cache(maxsize=64)
def characters(polynomial: TracePolynomial, nc: int) -> Mapping[tuple[Rows, int], Complex]:
    """Return a polynomial's coefficients by character and by power of A."""
    expand = Expansion(nc)
    coefficients: dict[tuple[Rows, int], Complex] = {}
    for monomial, coefficient in polynomial.terms:
        for rows, count in expand(monomial.windings).items():
            key = rows, monomial.mass_power
            share = Complex(coefficient.real * count, coefficient.imag * count)
            coefficients[key] = coefficients.get(key, ZERO) + share
        if len(coefficients) > _MOST_CHARACTERS:
            raise _too_large(nc)
    return {key: value for key, value in coefficients.items() if not value.is_zero}


def require_affordable(determinants: float, nc: int) -> None:
    """Raise `InputError` if the mean of a polynomial needs too many determinants of balls."""
    if determinants * nc**2 > _MOST_ENTRIES:
        raise _too_large(nc)


def _too_large(nc: int) -> InputError:
    return InputError(
        f"this polynomial has too many characters for {nc} colours, and would take minutes or "
        "more; lower its degree or its number of terms"
    )
