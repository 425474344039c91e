"""Linear equations over polynomials, solved without fractions.

Both routines take Bareiss's step: the new entries are 2 × 2 determinants with the pivot, and the
previous pivot divides them exactly. That keeps the degrees as low as they can be.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq_mpoly, fmpz_poly

from qcd1.presenting.progress import tracked
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.integrals.toeplitz import Element

Matrix: TypeAlias = list[list[Element]]


class Solution(NamedTuple):
    """The coefficients of the first few columns, over one denominator."""

    numerators: list[fmpz_poly]
    denominator: fmpz_poly


def null_space(rows: Matrix, size: int, one: fmpq_mpoly) -> dict[int, list[fmpq_mpoly]]:
    """Return a solution for each free unknown, in which it is the last that does not vanish.

    There are `size` unknowns. As in Gauss and Jordan's method, each pivot clears its whole column.
    """
    rows = list(rows)
    pivot_columns: list[int] = []
    last_pivot = one
    for column in tracked(range(size), "Eliminating"):
        rank = len(pivot_columns)
        if not _swap_in_pivot(rows, rank, column):
            continue
        for i, row in enumerate(rows):
            if i != rank:
                rows[i] = [entry / last_pivot for entry in _cleared(row, rows[rank], column)]
        last_pivot = rows[rank][column]
        pivot_columns.append(column)
    # Each row now has the last pivot in its own pivot's column, and zero in the others'.
    solutions = {}
    for free in range(size):
        if free in pivot_columns:
            continue
        solution = [0 * one] * size
        solution[free] = last_pivot
        for i, column in enumerate(pivot_columns):
            solution[column] = -rows[i][free]
        solutions[free] = solution
    return solutions


def solve_in_fewest_columns(columns: Sequence[Series], target: Series) -> Solution | None:
    """Write the target in the fewest leading columns, or return None if all of them cannot do.

    After k columns, a nonzero target entry below the pivots proves that those k cannot do.
    """
    rows = _equations([*columns, target])
    pivot_columns: list[int] = []
    last_pivot = fmpz_poly(1)
    for column in tracked(range(len(columns)), "Eliminating"):
        rank = len(pivot_columns)
        if not _swap_in_pivot(rows, rank, column):
            continue
        for i in range(rank + 1, len(rows)):
            rows[i] = [entry // last_pivot for entry in _cleared(rows[i], rows[rank], column)]
        last_pivot = rows[rank][column]
        pivot_columns.append(column)
        if all(row[-1] == 0 for row in rows[rank + 1 :]):
            return _substitute_back(rows, pivot_columns, last_pivot)
    return None


def _equations(columns: Sequence[Series]) -> Matrix:
    """Return a row for each power of z. The series are odd in μ, so positive powers suffice."""
    powers = {q for series in columns for q in series.coefficients if q > 0}
    rows = []
    for q in sorted(powers, reverse=True):
        rows.append([series.coefficients.get(q, fmpz_poly(0)) for series in columns])
    return rows


def _swap_in_pivot(rows: Matrix, rank: int, column: int) -> bool:
    """Bring a row with an entry in the column to the place `rank`; return whether there is one."""
    for i in range(rank, len(rows)):
        if rows[i][column] != 0:
            rows[rank], rows[i] = rows[i], rows[rank]
            return True
    return False


def _cleared(row: list[Element], pivot_row: list[Element], column: int) -> list[Element]:
    """Return the combination of two rows that has a zero in the column."""
    pivot, entry = pivot_row[column], row[column]
    return [pivot * x - entry * y for x, y in zip(row, pivot_row, strict=True)]


def _substitute_back(rows: Matrix, pivot_columns: list[int], determinant: fmpz_poly) -> Solution:
    """Solve triangular rows that end in their right sides; columns without a pivot get 0.

    By Cramer's rule, the unknowns times the determinant are polynomials.
    """
    unknowns = pivot_columns[-1] + 1
    numerators = [fmpz_poly(0)] * unknowns
    for i in reversed(range(len(pivot_columns))):
        row, column = rows[i], pivot_columns[i]
        from_later_columns = sum(row[j] * numerators[j] for j in range(column + 1, unknowns))
        numerators[column] = (row[-1] * determinant - from_later_columns) // row[column]
    return Solution(numerators, determinant)
