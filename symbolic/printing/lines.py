"""Breaking LaTeX boxes into the lines of a display."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from qcd1.model import InputError
from qcd1.model.exact import Number, exact_number, shown
from qcd1.symbolic.formulas.expression import Sum
from qcd1.symbolic.printing.latex import EQUALS, NOTHING, Box, Span, Typesetter

_COLUMN_WIDTHS = {1: 32.5, 2: 22.5}
"""Ems that fit the article class at 10, 11 and 12 pt, and in two columns at 10 pt."""

_INDENT = Span(r"\quad{}", 1.0)
_SLACK = 0.4  # ems that each line leaves free
_BRACKETS_AND_SIGN = 4.5  # ems that may stand on a line beside its widest piece
_LINES_PER_DISPLAY = 300  # amsmath holds a whole display in memory
_NUMBER_WIDTH = 4.2  # "(A.123)" and the gap before it
_MARK_WIDTH = 0.45  # a comma or full stop, and the gap before it
_NARROWEST_RIGHT_SIDE = 24  # ems, if it has to be broken
_LONE_NUMBER = re.compile(r"(.* = |\\quad\{\})[ +-]*[0-9]+")
_LEADING_OPERATOR = re.compile(r"\\quad\{\} ?(?P<operator>[+-]|\\times) ")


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
    ems = exact_number(width, "width")
    if not 18 <= ems <= 1000:
        raise InputError("width must lie between 18 and 1000 (in ems)")
    return float(ems)


class _Lines:
    """Fills lines. It breaks between the terms of a sum, and inside one only if it must."""

    def __init__(self, width: float, start: Span) -> None:
        self.width = width - _SLACK
        self.lines = [start]
        self._is_line_empty = not start.text

    def place(self, box: Box, lead: Span, before: Span, after: Span) -> None:
        """Add a box, to whose ends `before` and `after` cling. `lead` would start a new line."""
        if box.lead.text:
            lead = box.lead
        needed = before.width + box.flat.width + after.width
        if not self._is_line_empty and (box.own_line or self._is_better_below(box, needed, lead)):
            self.lines.append(_INDENT + lead)
            self._is_line_empty = True
        if self._fits(needed) or not box.parts:
            self.lines[-1] += before + box.flat + after
            self._is_line_empty = False
            return
        last = len(box.parts) - 1
        for place, part in enumerate(box.parts):
            closing = box.after + after if place == last else NOTHING
            if place == 0:
                self.place(part, lead, before + box.before, closing)
            else:
                self.place(part, NOTHING, NOTHING, closing)

    def _fits(self, needed: float) -> bool:
        return self.lines[-1].width + needed <= self.width

    def _is_better_below(self, box: Box, needed: float, lead: Span) -> bool:
        """Whether to start a new line ahead of a box, and not to break inside it."""
        if self._fits(needed):
            return False
        if box.holds_sum and not box.is_term:  # only a short bracket is worth keeping whole
            return box.flat.width < self.width / 4
        fits_a_new_line = _INDENT.width + lead.width + needed <= self.width
        return fits_a_new_line or not box.parts


def broken(box: Box, width: float, start: Span, end: Span = NOTHING) -> list[str]:
    """Return the lines of a box that stands between `start` and `end`."""
    filled = _Lines(width, start)
    filled.place(box, lead=NOTHING, before=NOTHING, after=end)
    lines = [line.text for line in filled.lines]
    for k in range(len(lines) - 1):
        following = _LEADING_OPERATOR.match(lines[k + 1])
        has_spare_em = filled.lines[k].width + 1 <= width
        if following and has_spare_em and _reads_as_complete(lines, k, following["operator"]):
            # The operator moves up, to show that more is to come.
            lines[k] += rf"\,{following['operator']}"
            lines[k + 1] = _INDENT.text + lines[k + 1][following.end() :]
    return [line.strip() for line in lines]


def _reads_as_complete(lines: Sequence[str], k: int, next_operator: str) -> bool:
    """Whether line k, as a lone number or a first factor, could be taken for the answer."""
    starts_right_side = k == 0 or lines[k - 1].endswith(EQUALS.text)
    is_lone_number = _LONE_NUMBER.fullmatch(lines[k]) is not None
    if next_operator == r"\times":
        return starts_right_side or is_lone_number
    return starts_right_side and is_lone_number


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
    rows = _best_aligned_rows(equations, width, punctuated)
    name = "align" if any(equation.label for equation in equations) else "align*"
    if len(rows) <= _LINES_PER_DISPLAY:
        return _environment(name, rows)
    # In align, each block would be centred on its own.
    blocks = []
    for start in range(0, len(rows), _LINES_PER_DISPLAY):
        flush_rows = [row + " &&" for row in rows[start : start + _LINES_PER_DISPLAY]]
        blocks.append(_environment("fl" + name, flush_rows))
    return "\n".join([r"\begingroup\renewcommand{\minalignsep}{0pt}", *blocks, r"\endgroup"])


def _environment(name: str, rows: Sequence[str]) -> str:
    return f"\\begin{{{name}}}\n  " + "\\\\\n  ".join(rows) + f"\n\\end{{{name}}}"


def _best_aligned_rows(equations: Sequence[Equation], width: float, punctuated: bool) -> list[str]:
    """Align the signs, unless that squeezes the right sides or takes over a tenth more rows."""
    flush_left = _rows(equations, width, 0, punctuated)
    margin = max(equation.left.width for equation in equations)
    right_width = width - margin
    if (
        len(flush_left) > _LINES_PER_DISPLAY
        or right_width <= 2 * _NUMBER_WIDTH + _BRACKETS_AND_SIGN
    ):
        return flush_left
    at_signs = _rows(equations, width, margin, punctuated)
    is_squeezed = right_width < _NARROWEST_RIGHT_SIDE and len(at_signs) > len(equations)
    if is_squeezed or len(at_signs) > 1.1 * len(flush_left):
        return flush_left
    return at_signs


def _rows(
    equations: Sequence[Equation], width: float, margin: float, punctuated: bool
) -> list[str]:
    """Return the rows of a display; without a `margin`, the left sides start the lines."""
    rows = []
    for place, equation in enumerate(equations, 1):
        end = NOTHING
        if punctuated:
            end = Span(r"\,." if place == len(equations) else r"\,,", _MARK_WIDTH)
        rows += _equation_rows(equation, width, margin, end)
    return rows


def _equation_rows(equation: Equation, width: float, margin: float, end: Span) -> list[str]:
    if equation.label:
        end += Span("", _NUMBER_WIDTH)
    box = typesetter(width - margin - end.width).sum(equation.right)
    start = EQUALS if margin else equation.left + EQUALS
    rows = ["&" + line for line in broken(box, width - margin, start, end)]
    if margin:
        rows[0] = f"{equation.left.text} {rows[0]}"
    if not equation.label:
        return rows
    *unnumbered, last = rows
    return [row + r" \notag" for row in unnumbered] + [last + rf" \label{{{equation.label}}}"]
