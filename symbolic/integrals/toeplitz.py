"""The one-link integral of a weight that factorises over the eigenvalues x_k of P.

With f(x) = Σ f_j x^j, Weyl's formula gives

    ∫_SU(N) dP Π_k f(x_k) = Σ_b det[f_{b+i−j}],   i, j = 1..N,

where b is the baryon number; U(N) keeps b = 0 alone. A factor tr P^k shifts one row at a time by
k. The code holds for any N and for coefficients in any commutative ring.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb, factorial
from typing import Any, TypeAlias

from qcd1.presenting.progress import tracked

Element: TypeAlias = Any
"""A member of the coefficient ring: an integer, a flint polynomial, a ball or a series of balls."""

Rows: TypeAlias = tuple[int, ...]
"""Ascending m_i, which stand for the determinant det[f_{m_i − j}] with j from 0."""

NC = 3


@dataclass(frozen=True)
class Laurent:
    """The Laurent polynomial Σ_n coefficients[n] x^(low + n)."""

    low: int
    coefficients: Sequence[Element]

    @property
    def high(self) -> int:
        """The highest power."""
        return self.low + len(self.coefficients) - 1

    def __getitem__(self, power: int) -> Element:
        place = power - self.low
        return self.coefficients[place] if 0 <= place < len(self.coefficients) else 0

    def __add__(self, other: "Laurent") -> "Laurent":
        low, high = min(self.low, other.low), max(self.high, other.high)
        return Laurent(low, [self[j] + other[j] for j in range(low, high + 1)])

    def times(self, other: "Laurent", polynomial: Any) -> "Laurent":
        """Return the product, taken in one of flint's polynomial types."""
        mine, theirs = polynomial(list(self.coefficients)), polynomial(list(other.coefficients))
        return Laurent(self.low + other.low, (mine * theirs).coeffs())

    def inverted(self) -> "Laurent":
        """Return f(1/x)."""
        return Laurent(-self.high, self.coefficients[::-1])

    def scaled(self, factor: Element) -> "Laurent":
        """Return a multiple."""
        return Laurent(self.low, [c * factor for c in self.coefficients])

    def weighted(self, factor: Callable[[int], Element]) -> "Laurent":
        """Return the polynomial with each f_j multiplied by factor(j)."""
        return Laurent(self.low, [c * factor(j) for j, c in enumerate(self.coefficients, self.low)])

    def matrix(self, rows: Sequence[int], size: int) -> list[list[Element]]:
        """Return the matrix f_{m − j}, for m in `rows` and j from 0 to `size` − 1."""
        return [[self[m - j] for j in range(size)] for m in rows]

    def baryons(self, rows: Rows, group: str) -> range:
        """Return the b for which the rows, raised by b, can have a determinant.

        The matrix is a band, so its determinant vanishes unless its diagonal lies inside.
        """
        first, last = self.low - rows[0], self.high - (rows[-1] - len(rows) + 1)
        return range(first, last + 1) if group == "SU" else range(max(first, 0), min(last, 0) + 1)


def trinomial_power(a: Element, n: int, p: Element = 1) -> Laurent:
    """Return T, where (a + bx + c/x)^n has the coefficients b^j T_j and c^j T_{−j}, and p = bc.

    The recurrence has no subtraction and divides exactly.

    >>> from flint import fmpz
    >>> trinomial_power(fmpz(2), 2).coefficients
    [1, 4, 6, 4, 1]
    """
    above, here = a * 0, a * 0 + 1
    upper = [here]
    for j in range(n, 0, -1):
        above, here = here, (a * j * here + p * (n + j + 1) * above) / (n - j + 1)
        upper.append(here)
    return Laurent(-n, upper + upper[-2::-1])


def leading_powers(base: Sequence[Element], n: int, count: int) -> list[Element]:
    """Return the first `count` coefficients of (Σ_i base[i] x^i)^n, where base[0] is 1."""
    found = [base[0]]
    for k in range(1, count):  # from base · (base^n)' = n base' · base^n
        steps = range(1, min(k, len(base) - 1) + 1)
        found.append(sum((i * (n + 1) - k) * base[i] * found[k - i] for i in steps) / k)
    return found


def determinant(rows: Sequence[Sequence[Element]]) -> Element:
    """Return a determinant from the minors of its leading rows, without any division.

    >>> determinant([[2, 1, 0], [1, 2, 1], [0, 1, 2]])
    4
    """
    return _minors(rows, len(rows))[tuple(range(len(rows)))]


def _minors(rows: Sequence[Sequence[Element]], size: int) -> dict[tuple[int, ...], Element]:
    """Return the largest minors of some rows of length `size`, by their columns."""
    minors: dict[tuple[int, ...], Element] = (
        {(j,): rows[0][j] for j in range(size)} if rows else {(): 1}
    )
    for i in range(1, len(rows)):
        larger = {}
        for columns in combinations(range(size), i + 1):
            total = 0
            for place, j in enumerate(columns):
                term = rows[i][j] * minors[columns[:place] + columns[place + 1 :]]
                total = total - term if (i + place) % 2 else total + term
            larger[columns] = total
        minors = larger
    return minors


def sector(f: Laurent, nc: int, b: int) -> Element:
    """Return the part of ∫dP Π_k f(x_k) with baryon number b.

    The mean of det D at N_f = 1, A = 2 has the b = 0 part A³ − 2A = 4:

    >>> sector(Laurent(-1, [1, 2, 1]), 3, 0)
    4
    """
    return determinant(f.matrix(range(b, b + nc), nc))


def sectors(f: Laurent, nc: int, baryons: Collection[int]) -> dict[int, Element]:
    """Return `sector` for each of the given baryon numbers."""
    return {b: sector(f, nc, b) for b in tracked(baryons, "Summing sectors")}


def diagonal_cofactors(f: Laurent, nc: int, b: int) -> dict[int, Element]:
    """Return C_d such that a factor tr P^k gives sector b the value Σ_d C_d f_{b+d−k}.

    This expands along the shifted row, so that many windings share the minors.
    """
    found: dict[int, Element] = dict.fromkeys(range(1 - nc, nc), 0)
    for i in range(nc):
        others = _minors(f.matrix([b + k for k in range(nc) if k != i], nc), nc)
        for j in range(nc):
            found[i - j] += (-1) ** (i + j) * others[tuple(k for k in range(nc) if k != j)]
    return found


def quark_number(rows: Rows) -> int:
    """Return the power of z that a determinant gains when f(x) becomes f(zx)."""
    return sum(rows) - len(rows) * (len(rows) - 1) // 2


def raised(rows: Rows, b: int) -> Rows:
    """Return the rows of sector b."""
    return tuple(m + b for m in rows)


def last_cumulant(moments: Sequence[Element]) -> Element:
    """Return the n-th cumulant, given the moments 1 to n.

    >>> last_cumulant([2, 7])  # the variance
    3
    """
    cumulants: list[Element] = []
    for n, moment in enumerate(moments):
        for k in range(n):
            moment = moment - comb(n, k) * cumulants[k] * moments[n - 1 - k]
        cumulants.append(moment)
    return cumulants[-1]


def log_derivative(terms: Sequence[Element]) -> Element:
    """Return the n-th derivative of log f, given the terms 0 to n of f's Taylor series."""
    first, *others = terms
    return last_cumulant([factorial(k) * term / first for k, term in enumerate(others, 1)])
