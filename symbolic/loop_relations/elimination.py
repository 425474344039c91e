"""Linear equations over polynomials, solved without fractions."""

from collections.abc import Sequence
from typing import Any

from flint import fmpz_poly

from qcd1.presenting.progress import tracked
from qcd1.symbolic.integrals.fugacity_series import Series


def null_space(rows: list[list[Any]], size: int, one: Any) -> dict[int, list[Any]]:
    """Return a solution for each free unknown, in which it is the last that does not vanish.

    This is Gauss and Jordan's elimination without fractions.
    """
    pivots: list[int] = []
    previous = one
    for k in tracked(range(size), "Eliminating"):
        done = len(pivots)
        found = next((i for i in range(done, len(rows)) if rows[i][k] != 0), None)
        if found is None:
            continue
        rows[done], rows[found] = rows[found], rows[done]
        lead = rows[done]
        rows = [
            row
            if row is lead
            else [(lead[k] * x - row[k] * y) / previous for x, y in zip(row, lead, strict=True)]
            for row in rows
        ]
        previous = lead[k]
        pivots.append(k)
    solutions = {}
    for free in sorted(set(range(size)) - set(pivots)):
        known = {pivot: -row[free] for pivot, row in zip(pivots, rows, strict=False)}
        solutions[free] = [previous if k == free else known.get(k, 0 * one) for k in range(size)]
    return solutions


def solve_in_fewest_columns(
    columns: Sequence[Series], target: Series
) -> tuple[list[Any], Any] | None:
    """Write the target in the fewest leading columns, by Bareiss's elimination.

    After k columns, a nonzero target entry below the pivots proves that those k cannot do.
    """
    powers = sorted({q for series in (*columns, target) for q in series.coefficients if q > 0})
    rows = [[s.coefficients.get(q, fmpz_poly(0)) for s in (*columns, target)] for q in powers[::-1]]
    pivots: list[int] = []
    previous = fmpz_poly(1)
    for k in tracked(range(len(columns)), "Eliminating"):
        done = len(pivots)
        found = next((i for i in range(done, len(rows)) if rows[i][k] != 0), None)
        if found is None:
            continue
        rows[done], rows[found] = rows[found], rows[done]
        lead = rows[done]
        for i in range(done + 1, len(rows)):
            rows[i] = [
                (lead[k] * x - rows[i][k] * y) // previous
                for x, y in zip(rows[i], lead, strict=True)
            ]
        previous = lead[k]
        pivots.append(k)
        if all(row[-1] == 0 for row in rows[done + 1 :]):
            numerators = [fmpz_poly(0)] * (k + 1)
            for row, pivot in reversed(list(zip(rows, pivots, strict=False))):
                later = sum(row[j] * numerators[j] for j in range(pivot + 1, k + 1))
                numerators[pivot] = (row[-1] * previous - later) // row[pivot]
            return numerators, previous
    return None
