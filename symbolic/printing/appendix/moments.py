"""The table of the integrals of traces."""

from qcd1.symbolic.formulas.expression import Sum, Term
from qcd1.symbolic.integrals.singlets import trace_moment
from qcd1.symbolic.printing import lines
from qcd1.symbolic.printing.appendix.request import Request
from qcd1.symbolic.printing.latex import Span, number

_ROWS = 12  # a tabular cannot break across pages
_INDICES = 7.0
"""The ems that k, ℓ and the gaps take."""


def moment_tables(request: Request, degree: int) -> str:
    """Return the nonzero integrals with k ≥ ℓ up to a degree, in as many columns as fit."""
    entries = []
    for total in range(2, degree + 1):
        for n in range(total // 2, -1, -1):
            if moment := trace_moment(total - n, n, nc=request.nc, group=request.group):
                entries.append((total - n, n, moment))
    tables = []
    while entries:
        for count in range(min(4, 1 + len(entries) // 4), 0, -1):
            widest = max(number(moment).width for *_, moment in entries[: count * _ROWS])
            if count * (_INDICES + max(widest, 1.5)) <= request.width:
                break
        tables.append(_table(entries[: count * _ROWS], count, request.width - _INDICES))
        entries = entries[count * _ROWS :]
    return "\n".join(tables)


def _table(entries: list[tuple[int, int, int]], count: int, room: float) -> str:
    cells = []
    for k, n, moment in entries:
        first, *rest = lines.broken(lines.typesetter(room).sum(Sum((Term(moment),))), room, Span())
        cells += [f"{k} & {n} & ${first}$", *(f"& & ${line}$" for line in rest)]
    height = -(-len(cells) // count)
    count = -(-len(cells) // height)
    cells += ["& &"] * (height * count - len(cells))
    header = " & ".join([r"$k$ & $\ell$ & $I_{k\ell}$"] * count)
    rows = [" & ".join(cells[row::height]) + r" \\" for row in range(height)]
    opening = r"\begin{center}\setlength{\tabcolsep}{0.5em}"
    opening += rf"\begin{{tabular}}{{{'|'.join(['rrr'] * count)}}}"
    body = [rf"\hline {header} \\ \hline", *rows, r"\hline"]
    return "\n  ".join([opening, *body]) + "\n\\end{tabular}\\end{center}"
