"""The table of the integrals of traces."""

import math
from typing import NamedTuple

from qcd1.symbolic.formulas.expression import Sum, Term
from qcd1.symbolic.integrals.singlets import trace_moment
from qcd1.symbolic.printing import lines
from qcd1.symbolic.printing.appendix.request import Request
from qcd1.symbolic.printing.latex import Span, number

_ROWS = 12  # a tabular cannot break across pages
_INDICES = 7.0
"""The ems that k, ℓ and the gaps take."""
_HEADER_WIDTH = 1.5  # of I with its indices
_MOST_COLUMNS = 4


class _Moment(NamedTuple):
    """The integral of (tr P)^k (tr P†)^n."""

    k: int
    n: int
    value: int


def moment_tables(request: Request, degree: int) -> str:
    """Return the nonzero integrals with k ≥ ℓ up to a degree, in as many columns as fit."""
    moments = []
    for total in range(2, degree + 1):
        for n in range(total // 2, -1, -1):
            if value := trace_moment(total - n, n, nc=request.nc, group=request.group):
                moments.append(_Moment(total - n, n, value))
    tables = []
    while moments:
        columns = _columns_that_fit(moments, request.width)
        tables.append(_table(moments[: columns * _ROWS], columns, request.width - _INDICES))
        moments = moments[columns * _ROWS :]
    return "\n".join(tables)


def _columns_that_fit(moments: list[_Moment], width: float) -> int:
    """Return the number of columns for a table that starts with the first of these moments."""
    most = min(_MOST_COLUMNS, 1 + len(moments) // 4)  # a few moments need few columns
    for columns in range(most, 1, -1):
        widest = max(number(moment.value).width for moment in moments[: columns * _ROWS])
        if columns * (_INDICES + max(widest, _HEADER_WIDTH)) <= width:
            return columns
    return 1


def _table(moments: list[_Moment], columns: int, value_width: float) -> str:
    cells = []
    for k, n, value in moments:
        box = lines.typesetter(value_width).sum(Sum((Term(value),)))
        first, *continued = lines.broken(box, value_width, Span())
        cells.append(f"{k} & {n} & ${first}$")
        cells += [f"& & ${line}$" for line in continued]
    height = math.ceil(len(cells) / columns)
    columns = math.ceil(len(cells) / height)  # the last one might have stayed empty
    cells += ["& &"] * (height * columns - len(cells))
    header = " & ".join([r"$k$ & $\ell$ & $I_{k\ell}$"] * columns)
    rows = [" & ".join(cells[row::height]) + r" \\" for row in range(height)]
    opening = r"\begin{center}\setlength{\tabcolsep}{0.5em}"
    opening += rf"\begin{{tabular}}{{{'|'.join(['rrr'] * columns)}}}"
    body = [rf"\hline {header} \\ \hline", *rows, r"\hline"]
    return "\n  ".join([opening, *body]) + "\n\\end{tabular}\\end{center}"
