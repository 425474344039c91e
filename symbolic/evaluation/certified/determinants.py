"""Determinants of balls, and of power series of balls, for any number of colours."""

from collections.abc import Sequence
from typing import Any

from flint import acb, acb_mat, arb, arb_mat

from qcd1.presenting.progress import tracked
from qcd1.symbolic.integrals.toeplitz import Element, Laurent, Rows, determinant, sectors

_LARGEST_BY_MINORS = 5
_LARGEST_SINGULAR = 12
_AMPLE_BITS = 64


def ball_sectors(f: Laurent, nc: int, baryons: range) -> dict[int, Element]:
    """Return `sector` for each baryon number. Too low a precision may give NaN.

    Many colours take Dodgson's condensation, D_{n+1}(b) D_{n−1}(b) = D_n(b)² − D_n(b+1) D_n(b−1),
    which gives all sectors for less than the cost of one.
    """
    if nc <= _LARGEST_BY_MINORS or not baryons:
        return sectors(f, nc, baryons)
    before: Any = None
    now = f
    for size in tracked(range(2, nc + 1), "Summing sectors"):
        margin = nc - size
        span = range(max(f.low, baryons[0] - margin), min(f.high, baryons[-1] + margin) + 1)
        cells = [now[b] * now[b] - now[b + 1] * now[b - 1] for b in span]
        for k, b in enumerate(span if before else ()):
            if not _leading(before[b]).contains(0):
                cells[k] /= before[b]
            elif _accuracy(now.coefficients) > _AMPLE_BITS:  # a minor really vanishes
                return {b: eliminated(f.matrix(range(b, b + nc), nc)) for b in baryons}
            else:
                return dict.fromkeys(baryons, f[b] * arb("nan"))
        before, now = now, Laurent(span[0], cells)
    return {b: now[b] for b in baryons}


def _leading(x: Element) -> Any:
    """Return a ball, or the constant term of a series."""
    if isinstance(x, arb | acb):
        return x
    return arb(x) if isinstance(x, int) else x[0]


def _accuracy(cells: Sequence[Element]) -> int:
    """Return the least relative accuracy, in bits, among the cells that are clear of zero."""
    balls = [x for x in map(_leading, cells) if not x.contains(0)]
    return min((x.rel_accuracy_bits() for x in balls), default=2 * _AMPLE_BITS)


def eliminated(matrix: list[list[Element]]) -> Element:
    """Return a determinant by Gauss's elimination. Its ball is narrow even if it is singular."""
    found: Element = 1
    while matrix:
        places = ((i, j) for i, row in enumerate(matrix) for j in range(len(row)))
        i, j = max(places, key=lambda at: _leading(matrix[at[0]][at[1]]).abs_lower())
        pivot = matrix[i][j] * arb(1)
        if _leading(pivot).contains(0):
            rest = determinant(matrix) if len(matrix) <= _LARGEST_SINGULAR else arb("nan")
            return found * rest * arb(1)
        found = -found * pivot if (i + j) % 2 else found * pivot
        scaled = [x / pivot for x in matrix.pop(i)]
        matrix = [
            [x - row[j] * own for k, (x, own) in enumerate(zip(row, scaled, strict=True)) if k != j]
            for row in matrix
        ]
    return found


class Minors:
    """The determinants of any rows of one f, each computed once."""

    def __init__(self, f: Laurent, nc: int) -> None:
        self.f, self.nc = f, nc
        self._matrix = acb_mat if any(type(c) is acb for c in f.coefficients) else arb_mat
        self._known: dict[Rows, Element] = {}
        self._inverses: dict[int, Any] = {}

    def __call__(self, rows: Rows, b: int) -> Element:
        """Return the determinant of rows that mostly equal those of sector b."""
        if rows not in self._known:
            self._known[rows] = self._computed(rows, b)
        return self._known[rows]

    def _computed(self, rows: Rows, b: int) -> Element:
        nc = self.nc
        if nc <= _LARGEST_BY_MINORS:
            return determinant(self.f.matrix(rows, nc))
        usual = tuple(range(b, b + nc))
        new = [m for m in rows if m not in usual]
        if 0 < len(new) <= _LARGEST_BY_MINORS and (inverse := self._inverse(b)) is not None:
            # Cramer's rule: write the new rows in terms of the usual ones that they replace.
            gone = [m - b for m in usual if m not in rows]
            solved = self._matrix(self.f.matrix(new, nc)) * inverse
            small = determinant([[solved[i, j] for j in gone] for i in range(len(new))])
            is_odd = (sum(gone) + sum(map(rows.index, new))) % 2
            return self(usual, b) * (-small if is_odd else small)
        found = self._matrix(self.f.matrix(rows, nc)).det()
        return eliminated(self.f.matrix(rows, nc)) if found.contains(0) else found

    def _inverse(self, b: int) -> Any:
        if b not in self._inverses:
            try:
                inverse = self._matrix(self.f.matrix(range(b, b + self.nc), self.nc)).inv()
            except ZeroDivisionError:
                inverse = None
            self._inverses[b] = inverse
        return self._inverses[b]
