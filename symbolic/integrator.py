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

Element: TypeAlias = Any
"""A member of the coefficient ring: an integer, a flint polynomial or a ball."""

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
    """Return a determinant without dividing, from the minors of the leading rows.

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


def baryon_range(f: Laurent, nc: int) -> range:
    """Return the baryon numbers to which f can contribute, with one insertion or none."""
    return range(f.low - nc + 1, f.high + nc)


def sector(f: Laurent, nc: int, b: int, insertions: Sequence[Laurent] = ()) -> Element:
    """Return the part of ∫dP Π_k f(x_k) with baryon number b.

    An insertion h·f multiplies the integrand by Σ_k h(x_k); several insertions sit on distinct
    eigenvalues. The mean of det D at N_f = 1, A = 2 has the b = 0 part A³ − 2A = 4:

    >>> sector(Laurent(-1, [1, 2, 1]), 3, 0)
    4
    """
    total = 0
    for chosen in permutations(range(nc), len(insertions)):
        sources = dict(zip(chosen, insertions, strict=True))
        rows = [[sources.get(i, f)[b + i - j] for j in range(nc)] for i in range(nc)]
        total = total + determinant(rows)
    return total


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
