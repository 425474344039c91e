"""Breaking LaTeX boxes into the lines of a display."""

from collections.abc import Sequence

from qcd1.model import InputError
from qcd1.model.exact import Number, exact_number, shown
from qcd1.symbolic.expression import Sum
from qcd1.symbolic.printers.latex import EQUALS, Box, Span, Typesetter

_COLUMN_WIDTHS = {1: 32.5, 2: 22.5}
"""Ems that fit the article class at 10, 11 and 12 pt, and in two columns at 10 pt."""

_INDENT = Span(r"\quad{}", 1.0)
_SLACK = 0.4
_BRACKETS_AND_SIGN = 4.5
_LINES_PER_DISPLAY = 150  # amsmath holds a whole display in memory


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
    """Fills lines, and breaks inside a box only if the box does not fit a line of its own."""

    def __init__(self, width: float, start: Span) -> None:
        self.width, self.lines, self.fresh = width - _SLACK, [start], False

    def place(self, box: Box, lead: Span, before: Span, after: Span) -> None:
        whole, lead = before + box.flat() + after, box.lead if box.lead.text else lead
        left = self.width - self.lines[-1].width
        if (whole.width > left or box.own_line) and not self.fresh:
            fits_alone = (_INDENT + lead + whole).width <= self.width
            first = len(self.lines) == 1 and self.lines[0].text.endswith(EQUALS.text)
            if (
                box.own_line
                or not box.parts
                or (not first and (fits_alone or left < self.width / 3))
            ):
                self.lines.append(_INDENT + lead)
                self.fresh, left = True, self.width - self.lines[-1].width
        if whole.width <= left or not box.parts:
            self.lines[-1] += whole
            self.fresh = False
            return
        for place, part in enumerate(box.parts):
            closing = box.after + after if place == len(box.parts) - 1 else Span()
            if place == 0:
                self.place(part, lead, before + box.before, closing)
            else:
                self.place(part, Span(), Span(), closing)


def broken(box: Box, width: float, start: Span) -> list[str]:
    """Return the lines of a box that follows `start`."""
    lines = _Lines(width, start)
    lines.fresh = not start.text
    lines.place(box, Span(), Span(), Span())
    return [line.text.strip() for line in lines.lines]


def typesetter(width: float) -> Typesetter:
    """Return a typesetter whose pieces fit lines of this width."""
    return Typesetter(width - _BRACKETS_AND_SIGN)


def math(tree: Sum, width: float) -> str:
    """Return a formula for any math mode: one line, or an `aligned` block."""
    lines = broken(typesetter(width).sum(tree), width, Span())
    if len(lines) == 1:
        return lines[0]
    return "\\begin{aligned}\n  &" + "\\\\\n  &".join(lines) + "\n\\end{aligned}"


def display(equations: Sequence[tuple[Span, Sum | Box]], width: float) -> str:
    """Return equations in `align*`, aligned at their signs unless the left sides are long."""
    margin = max(left.width for left, _ in equations)
    hanging = width - margin < 24
    room = width if hanging else width - margin
    rows = []
    for left, right in equations:
        box = typesetter(room).sum(right) if isinstance(right, Sum) else right
        first, *rest = broken(box, room, left + EQUALS if hanging else EQUALS)
        rows += [("" if hanging else left.text + " ") + "&" + first, *("&" + line for line in rest)]
    blocks = (rows[k : k + _LINES_PER_DISPLAY] for k in range(0, len(rows), _LINES_PER_DISPLAY))
    return "\n".join("\\begin{align*}\n  " + "\\\\\n  ".join(b) + "\n\\end{align*}" for b in blocks)
