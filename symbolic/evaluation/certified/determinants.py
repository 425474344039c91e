"""Determinants of balls, and of power series of balls, for any number of colours."""

from collections.abc import Sequence
from itertools import product

from flint import acb, acb_mat, arb, arb_mat

from qcd1.presenting.progress import tracked
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, BallMatrix
from qcd1.symbolic.evaluation.certified.couplings import has_complex_balls
from qcd1.symbolic.integrals.toeplitz import Element, Laurent, Rows, determinant, sectors

_LARGEST_BY_MINORS = 5
_LARGEST_SINGULAR = 12
"""The expansion in minors needs no division, but its cost doubles with each row."""
_AMPLE_BITS = 64


def ball_sectors(f: Laurent, nc: int, baryons: range) -> dict[int, Element]:
    """Return `sector` for each baryon number. Too low a precision may give NaN.

    Many colours take Dodgson's condensation, D_{n+1}(b) D_{n−1}(b) = D_n(b)² − D_n(b+1) D_n(b−1),
    which gives all sectors for less than the cost of one.
    """
    if nc <= _LARGEST_BY_MINORS or not baryons:
        return sectors(f, nc, baryons)
    previous: Laurent | None = None  # D_0 is 1
    current = f
    for size in tracked(range(2, nc + 1), "Summing sectors"):
        margin = nc - size  # each later step needs one more neighbour on either side
        span = range(max(f.low, baryons[0] - margin), min(f.high, baryons[-1] + margin) + 1)
        minors = [current[b] * current[b] - current[b + 1] * current[b - 1] for b in span]
        if previous is not None:
            if any(_leading(previous[b]).contains(0) for b in span):
                return _without_condensation(f, nc, baryons, current)
            minors = [minor / previous[b] for b, minor in zip(span, minors, strict=True)]
        previous, current = current, Laurent(span[0], minors)
    return {b: current[b] for b in baryons}


def _without_condensation(
    f: Laurent, nc: int, baryons: range, last_minors: Laurent
) -> dict[int, Element]:
    """Return the sectors after condensation has met a divisor that may be 0."""
    if _accuracy(last_minors.coefficients) > _AMPLE_BITS:  # the divisor really vanishes
        return {b: eliminated(f.matrix(range(b, b + nc), nc)) for b in baryons}
    return dict.fromkeys(baryons, f[f.low] * arb("nan"))


def _leading(x: Element) -> Ball:
    """Return a ball, or the constant term of a series."""
    if isinstance(x, arb | acb):
        return x
    if isinstance(x, int):
        return arb(x)
    return x[0]


def _accuracy(minors: Sequence[Element]) -> int:
    """Return the least relative accuracy, in bits, among the minors that are clear of zero."""
    balls = [x for x in map(_leading, minors) if not x.contains(0)]
    return min((x.rel_accuracy_bits() for x in balls), default=2 * _AMPLE_BITS)


def eliminated(matrix: list[list[Element]]) -> Element:
    """Return a determinant by Gauss's elimination. Its ball is narrow even if it is singular."""
    pivots: Element = 1
    while matrix:
        i, j = _largest_entry(matrix)
        pivot = matrix[i][j] * arb(1)  # the entry may be a whole number
        if _leading(pivot).contains(0):
            rest = determinant(matrix) if len(matrix) <= _LARGEST_SINGULAR else arb("nan")
            return pivots * rest * arb(1)
        if (i + j) % 2:
            pivots = -pivots
        pivots = pivots * pivot
        pivot_row = [entry / pivot for entry in matrix[i]]
        columns = [k for k in range(len(matrix)) if k != j]
        smaller = []
        for row in matrix[:i] + matrix[i + 1 :]:
            smaller.append([row[k] - row[j] * pivot_row[k] for k in columns])
        matrix = smaller
    return pivots


def _largest_entry(matrix: list[list[Element]]) -> tuple[int, int]:
    """Return the row and the column of the entry that is furthest from 0."""

    def least_modulus(place: tuple[int, int]) -> Ball:
        i, j = place
        return _leading(matrix[i][j]).abs_lower()

    indices = range(len(matrix))
    return max(product(indices, indices), key=least_modulus)


class Minors:
    """The determinants of any rows of one f, each computed once."""

    def __init__(self, f: Laurent, nc: int) -> None:
        self.f = f
        self.nc = nc
        self._matrix_type = acb_mat if has_complex_balls(f) else arb_mat
        self._determinants: dict[Rows, Element] = {}
        self._inverses: dict[int, BallMatrix | None] = {}

    def __call__(self, rows: Rows, b: int) -> Element:
        """Return the determinant of rows that mostly equal those of sector b."""
        if rows not in self._determinants:
            self._determinants[rows] = self._compute(rows, b)
        return self._determinants[rows]

    def _compute(self, rows: Rows, b: int) -> Element:
        if self.nc <= _LARGEST_BY_MINORS:
            return determinant(self.f.matrix(rows, self.nc))
        new_rows = [m for m in rows if m not in self._sector_rows(b)]
        if 0 < len(new_rows) <= _LARGEST_BY_MINORS and self._inverse(b) is not None:
            return self._by_cramer(rows, new_rows, b)
        minor = self._matrix(rows).det()
        if minor.contains(0):  # flint's ball of a singular matrix is very wide
            return eliminated(self.f.matrix(rows, self.nc))
        return minor

    def _by_cramer(self, rows: Rows, new_rows: list[int], b: int) -> Element:
        """Return a determinant from that of sector b, by writing the new rows in the sector's."""
        sector_rows = self._sector_rows(b)
        old_places = [m - b for m in sector_rows if m not in rows]
        new_places = [rows.index(m) for m in new_rows]
        components = self._matrix(new_rows) * self._inverse(b)
        along_old_rows = []
        for i in range(len(new_rows)):
            along_old_rows.append([components[i, j] for j in old_places])
        ratio = determinant(along_old_rows)
        if (sum(old_places) + sum(new_places)) % 2:
            ratio = -ratio
        return self(sector_rows, b) * ratio

    def _inverse(self, b: int) -> BallMatrix | None:
        """Return the inverse of sector b's matrix, unless that may be singular."""
        if b not in self._inverses:
            try:
                self._inverses[b] = self._matrix(self._sector_rows(b)).inv()
            except ZeroDivisionError:
                self._inverses[b] = None
        return self._inverses[b]

    def _sector_rows(self, b: int) -> Rows:
        return tuple(range(b, b + self.nc))

    def _matrix(self, rows: Sequence[int]) -> BallMatrix:
        return self._matrix_type(self.f.matrix(rows, self.nc))
