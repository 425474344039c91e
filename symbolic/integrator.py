"""The one-link integral of a weight that factorises over the eigenvalues x_k of P.

With f(x) = Σ f_j x^j, Weyl's formula gives

    ∫_SU(N) dP Π_k f(x_k) = Σ_b det[f_{b+i−j}],   i, j = 1..N,

where b is the baryon number; U(N) keeps b = 0 alone. The code holds for any N and for
coefficients in any commutative ring.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any, TypeAlias

from flint import acb, acb_mat, arb, arb_mat

Element: TypeAlias = Any
"""A member of the coefficient ring: an integer, a flint polynomial or a ball."""

NC = 3

_LARGEST_BY_MINORS, _LARGEST_FALLBACK = 5, 6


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
        return self.coefficients[power - self.low] if self.low <= power <= self.high else 0

    def shifted(self, power: int) -> "Laurent":
        """Return x^power times this polynomial."""
        return Laurent(self.low + power, self.coefficients)

    def times(self, other: "Laurent", polynomial: Any) -> "Laurent":
        """Return the product, taken in one of flint's polynomial types."""
        mine, theirs = polynomial(list(self.coefficients)), polynomial(list(other.coefficients))
        return Laurent(self.low + other.low, (mine * theirs).coeffs())

    def scaled(self, z: Element) -> "Laurent":
        """Return f(zx)."""
        return Laurent(self.low, [c * z**j for j, c in enumerate(self.coefficients, self.low)])


def trinomial_power(a: Element, n: int) -> Laurent:
    """Return (a + x + 1/x)^n, by a recurrence that has no subtraction and divides exactly.

    >>> from flint import fmpz
    >>> trinomial_power(fmpz(2), 2).coefficients
    [1, 4, 6, 4, 1]
    """
    above, here = a * 0, a * 0 + 1
    upper = [here]
    for j in range(n, 0, -1):
        above, here = here, (a * j * here + (n + j + 1) * above) / (n - j + 1)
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
    """Return a determinant from the minors of the leading rows, or for many balls by flint.

    >>> determinant([[2, 1, 0], [1, 2, 1], [0, 1, 2]])
    4
    """
    if len(rows) > _LARGEST_BY_MINORS and (matrix := _ball_matrix(rows)) is not None:
        found = matrix.det()  # whose ball stays wide at any precision if the matrix is singular
        if len(rows) > _LARGEST_FALLBACK or not found.contains(0):
            return found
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


def baryon_range(f: Laurent) -> range:
    """Return the baryon numbers to which f can contribute, with one insertion or none."""
    return range(f.low - 1, f.high + 2)  # further out, two rows of the matrix vanish


def sector(f: Laurent, nc: int, b: int, insertions: Sequence[Laurent] = ()) -> Element:
    """Return the part of ∫dP Π_k f(x_k) with baryon number b.

    An insertion h·f multiplies the integrand by Σ_k h(x_k); two insertions sit on distinct
    eigenvalues, and reach no further than f. The mean of det D at N_f = 1, A = 2 has the b = 0
    part A³ − 2A = 4:

    >>> sector(Laurent(-1, [1, 2, 1]), 3, 0)
    4
    """
    if nc > _LARGEST_BY_MINORS and (found := _ball_sector(f, nc, b, insertions)) is not None:
        return found
    total = 0 * f.coefficients[0]
    for chosen in permutations(range(nc), len(insertions)):
        sources = dict(zip(chosen, insertions, strict=True))
        rows = [[sources.get(i, f)[b + i - j] for j in range(nc)] for i in range(nc)]
        if all(any(type(entry) is not int or entry for entry in row) for row in rows):
            total = total + determinant(rows)
    return total


def _ball_matrix(rows: Sequence[Sequence[Element]]) -> Any:
    """Return rows of balls as flint's matrix, and None for any other ring."""
    kinds = {type(entry) for row in rows for entry in row}
    return acb_mat(rows) if acb in kinds else arb_mat(rows) if arb in kinds else None


def _ball_sector(f: Laurent, nc: int, b: int, insertions: Sequence[Laurent]) -> Element:
    """Return `sector` from det M and M⁻¹ times the inserted rows, or None if M has no inverse."""
    if not insertions:
        return None
    if not f.low <= b <= f.high:  # M is strictly triangular, and one inserted row must close it
        edge = min(max(b, f.low), f.high)
        corner = (
            insertions[0][b + (b - edge) * (nc - 1)] if abs(b - edge) == len(insertions) == 1 else 0
        )
        return corner * (-f[edge]) ** (nc - 1)
    matrices = [[[g[b + i - j] for j in range(nc)] for i in range(nc)] for g in (f, *insertions)]
    if (plain := _ball_matrix(matrices[0])) is None:
        return None
    try:
        solved = [plain.solve(type(plain)(rows)) for rows in matrices[1:]]
    except ZeroDivisionError:
        return arb("nan") if nc > _LARGEST_FALLBACK else None  # most likely too low a precision
    if len(solved) == 1:
        return plain.det() * solved[0].trace()
    return plain.det() * (solved[0].trace() * solved[1].trace() - (solved[0] * solved[1]).trace())


def diagonal_cofactors(f: Laurent, nc: int, b: int) -> dict[int, Element]:
    """Return C_d such that one insertion g gives sector b the value Σ_d C_d g_{b+d}.

    This expands along the inserted row, so that many insertions share the minors.
    """
    found: dict[int, Element] = dict.fromkeys(range(1 - nc, nc), 0)
    for i in range(nc):
        others = _minors([[f[b + k - j] for j in range(nc)] for k in range(nc) if k != i], nc)
        for j in range(nc):
            found[i - j] += (-1) ** (i + j) * others[tuple(k for k in range(nc) if k != j)]
    return found


def sectors(
    f: Laurent, nc: int, baryons: Iterable[int], insertions: Sequence[Laurent] = ()
) -> dict[int, Element]:
    """Return `sector` for each of the given baryon numbers."""
    return {b: sector(f, nc, b, insertions) for b in baryons}
