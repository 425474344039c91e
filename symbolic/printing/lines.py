"""Breaking LaTeX boxes into the lines of a display."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from qcd1.model import InputError
from qcd1.model.exact import Number, exact_number, shown
from qcd1.symbolic.formulas.expression import Sum
from qcd1.symbolic.printing.latex import EQUALS, Box, Span, Typesetter

_COLUMN_WIDTHS = {1: 32.5, 2: 22.5}
"""Ems that fit the article class at 10, 11 and 12 pt, and in two columns at 10 pt."""

_INDENT = Span(r"\quad{}", 1.0)
_SLACK = 0.4
_BRACKETS_AND_SIGN = 4.5
_LINES_PER_DISPLAY = 300  # amsmath holds a whole display in memory
_NUMBER_WIDTH = 4.2  # "(A.123)" and the gap before it
_LEAST_ROOM = 24
_LONE_NUMBER = re.compile(r"(.* = |\\quad\{\})[ +-]*[0-9]+")
_OPERATOR = re.compile(r"\\quad\{\} ?([+-]|\\times) ")


class Equation(NamedTuple):
    """Two sides, and a label if the equation is numbered."""

    left: Span
    right: Sum
    label: str | None = None


def line_width(columns: int = 1, width: Number | None = None) -> float:
    """Return the line width in ems, from the number of columns unless `width` is given."""
    if columns not in _COLUMN_WIDTHS:
        raise InputError(f"columns must be 1 or 2, not {shown(columns)}")
    if width is None:
        return _COLUMN_WIDTHS[columns]
    if not 18 <= (ems := exact_number(width, "width")) <= 1000:
        raise InputError("width must lie between 18 and 1000 (in ems)")
    return float(ems)


class _Lines:
    """Fills lines. It breaks between the terms of a sum, and inside one only if it must."""

    def __init__(self, width: float, start: Span) -> None:
        self.width, self.lines, self.fresh = width - _SLACK, [start], not start.text

    def place(self, box: Box, lead: Span, before: Span, after: Span) -> None:
        lead = box.lead if box.lead.text else lead
        size = before.width + box.flat.width + after.width
        if not self.fresh and (box.own_line or self._is_better_below(box, size, lead)):
            self.lines.append(_INDENT + lead)
            self.fresh = True
        if self.lines[-1].width + size <= self.width or not box.parts:
            self.lines[-1] += before + box.flat + after
            self.fresh = False
            return
        for place, part in enumerate(box.parts):
            closing = box.after + after if place == len(box.parts) - 1 else Span()
            if place == 0:
                self.place(part, lead, before + box.before, closing)
            else:
                self.place(part, Span(), Span(), closing)

    def _is_better_below(self, box: Box, size: float, lead: Span) -> bool:
        if self.lines[-1].width + size <= self.width:
            return False
        if box.holds_sum and not box.is_term:
            return box.flat.width < self.width / 4
        return not box.parts or _INDENT.width + lead.width + size <= self.width


def broken(box: Box, width: float, start: Span, end: Span | None = None) -> list[str]:
    """Return the lines of a box that stands between `start` and `end`."""
    filled = _Lines(width, start)
    filled.place(box, Span(), Span(), end or Span())
    lines = [line.text for line in filled.lines]
    for k in range(len(lines) - 1):
        # A lone number or first factor would read as the answer, so the operator joins it.
        operator = _OPERATOR.match(lines[k + 1])
        if not operator or filled.lines[k].width + 1 > width:
            continue
        is_first, is_factor = k == 0 or lines[k - 1].endswith(EQUALS.text), len(operator[1]) > 1
        is_number = bool(_LONE_NUMBER.fullmatch(lines[k]))
        if (is_first and (is_factor or is_number)) or (is_factor and is_number):
            lines[k] += rf"\,{operator[1]}"
            lines[k + 1] = _INDENT.text + lines[k + 1][operator.end() :]
    return [line.strip() for line in lines]


def typesetter(width: float) -> Typesetter:
    """Return a typesetter whose pieces fit lines of this width."""
    return Typesetter(width - _BRACKETS_AND_SIGN)


def math(tree: Sum, width: float) -> str:
    """Return a formula for any math mode: one line, or an `aligned` block."""
    lines = broken(typesetter(width).sum(tree), width, Span())
    if len(lines) == 1:
        return lines[0]
    return "\\begin{aligned}\n  &" + "\\\\\n  &".join(lines) + "\n\\end{aligned}"


def display(equations: Sequence[Equation], width: float, *, punctuated: bool = False) -> str:
    """Return equations with one alignment: at their signs, or flush left if that fills better."""
    margin = max(equation.left.width for equation in equations)
    rows = _rows(equations, width, 0, punctuated)
    if len(rows) <= _LINES_PER_DISPLAY and width - margin > 2 * _NUMBER_WIDTH + _BRACKETS_AND_SIGN:
        at_signs = _rows(equations, width, margin, punctuated)
        is_roomy = width - margin >= _LEAST_ROOM or len(at_signs) == len(equations)
        rows = at_signs if is_roomy and len(at_signs) <= 1.1 * len(rows) else rows
    blocks = [rows[k : k + _LINES_PER_DISPLAY] for k in range(0, len(rows), _LINES_PER_DISPLAY)]
    name = "align" + ("" if any(equation.label for equation in equations) else "*")
    if len(blocks) == 1:
        return _environment(name, rows)
    # In align, each block would be centred on its own.
    flush = [_environment("fl" + name, [row + " &&" for row in block]) for block in blocks]
    return "\n".join([r"\begingroup\renewcommand{\minalignsep}{0pt}", *flush, r"\endgroup"])


def _environment(name: str, rows: Sequence[str]) -> str:
    return f"\\begin{{{name}}}\n  " + "\\\\\n  ".join(rows) + f"\n\\end{{{name}}}"


def _rows(
    equations: Sequence[Equation], width: float, margin: float, punctuated: bool
) -> list[str]:
    """Return the rows of a display; without a `margin`, the left sides start the lines."""
    rows = []
    for place, (left, right, label) in enumerate(equations, 1):
        mark = (r"\,." if place == len(equations) else r"\,,") if punctuated else ""
        end = Span(mark, 0.45 * punctuated + (_NUMBER_WIDTH if label else 0))
        box = typesetter(width - margin - end.width).sum(right)
        own = broken(box, width - margin, EQUALS if margin else left + EQUALS, end)
        own = [(left.text + " &" if margin and not k else "&") + line for k, line in enumerate(own)]
        if label:
            own = [*(line + r" \notag" for line in own[:-1]), own[-1] + rf" \label{{{label}}}"]
        rows += own
    return rows
