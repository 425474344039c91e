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

Columns: TypeAlias = tuple[int, ...]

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
        if 0 <= place < len(self.coefficients):
            return self.coefficients[place]
        return 0

    def __add__(self, other: "Laurent") -> "Laurent":
        low = min(self.low, other.low)
        high = max(self.high, other.high)
        return Laurent(low, [self[j] + other[j] for j in range(low, high + 1)])

    def times(self, other: "Laurent", polynomial: Callable[[list[Element]], Element]) -> "Laurent":
        """Return the product, taken in `polynomial`, which is one of flint's polynomial types."""
        product = polynomial(list(self.coefficients)) * polynomial(list(other.coefficients))
        return Laurent(self.low + other.low, product.coeffs())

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
        first_diagonal = rows[0]
        last_diagonal = rows[-1] - (len(rows) - 1)
        lowest = self.low - first_diagonal
        highest = self.high - last_diagonal
        if group == "SU":
            return range(lowest, highest + 1)
        return range(max(lowest, 0), min(highest, 0) + 1)  # U(N) keeps b = 0 at most


def trinomial_power(a: Element, n: int, p: Element = 1) -> Laurent:
    """Return T, where (a + bx + c/x)^n has the coefficients b^j T_j and c^j T_{−j}, and p = bc.

    It descends from T_n = 1 by (n − j + 1) T_{j−1} = a j T_j + p (n + j + 1) T_{j+1}. That
    recurrence has no subtraction, and divides exactly.

    >>> from flint import fmpz
    >>> trinomial_power(fmpz(2), 2).coefficients
    [1, 4, 6, 4, 1]
    """
    previous = a * 0  # zero in the ring of a
    current = a * 0 + 1
    descending = [current]
    for j in range(n, 0, -1):
        following = (a * j * current + p * (n + j + 1) * previous) / (n - j + 1)
        descending.append(following)
        previous, current = current, following
    return symmetric_laurent(descending)


def symmetric_laurent(half: list[Element]) -> Laurent:
    """Return the polynomial with f_j = f_{−j}, given its coefficients f_{−n} to f_0."""
    mirror_image = half[:-1][::-1]
    return Laurent(1 - len(half), half + mirror_image)


def leading_powers(base: Sequence[Element], n: int, count: int) -> list[Element]:
    """Return the first `count` coefficients of (Σ_i base[i] x^i)^n, where base[0] is 1."""
    coefficients = [base[0]]
    for k in range(1, count):
        # Compare the coefficients of x^(k−1) in base · (base^n)' = n base' · base^n.
        steps = range(1, min(k, len(base) - 1) + 1)
        total = sum((i * (n + 1) - k) * base[i] * coefficients[k - i] for i in steps)
        coefficients.append(total / k)
    return coefficients


def determinant(rows: Sequence[Sequence[Element]]) -> Element:
    """Return a determinant from the minors of its leading rows, without any division.

    >>> determinant([[2, 1, 0], [1, 2, 1], [0, 1, 2]])
    4
    """
    all_columns = tuple(range(len(rows)))
    return _minors(rows, len(rows))[all_columns]


def _minors(rows: Sequence[Sequence[Element]], size: int) -> dict[Columns, Element]:
    """Return the largest minors of some rows of length `size`, by their columns."""
    if not rows:
        return {(): 1}
    minors: dict[Columns, Element] = {(j,): rows[0][j] for j in range(size)}
    for i in range(1, len(rows)):
        # Laplace's expansion along row i gives the minors of one row more.
        larger_minors = {}
        for columns in combinations(range(size), i + 1):
            total = 0
            for place, j in enumerate(columns):
                other_columns = columns[:place] + columns[place + 1 :]
                term = rows[i][j] * minors[other_columns]
                has_minus_sign = (i + place) % 2 == 1
                total = total - term if has_minus_sign else total + term
            larger_minors[columns] = total
        minors = larger_minors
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
    by_diagonal: dict[int, Element] = dict.fromkeys(range(1 - nc, nc), 0)
    for i in range(nc):
        other_rows = [b + k for k in range(nc) if k != i]
        minors = _minors(f.matrix(other_rows, nc), nc)
        for j in range(nc):
            other_columns = tuple(k for k in range(nc) if k != j)
            by_diagonal[i - j] += (-1) ** (i + j) * minors[other_columns]
    return by_diagonal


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
        # κ_{n+1} = m_{n+1} − Σ_k C(n, k) κ_{k+1} m_{n−k}; both lists start at the order 1.
        cumulant = moment
        for k in range(n):
            cumulant = cumulant - comb(n, k) * cumulants[k] * moments[n - 1 - k]
        cumulants.append(cumulant)
    return cumulants[-1]


def log_derivative(terms: Sequence[Element]) -> Element:
    """Return the n-th derivative of log f, given the terms 0 to n of f's Taylor series."""
    # The derivatives of log f are the cumulants that belong to the moments f^(k)/f.
    value, *higher_terms = terms
    moments = [factorial(k) * term / value for k, term in enumerate(higher_terms, 1)]
    return last_cumulant(moments)
