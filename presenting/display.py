"""How results show themselves: estimates, tables in plain text and HTML, and the JSON header."""

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from qcd1.model.version import VERSION

JsonObject: TypeAlias = dict[str, Any]
"""A JSON document, or an object within one."""

JSON_FORMAT = 1

_WIDTH = 80


def json_header(kind: str) -> JsonObject:
    """Return the keys that every JSON document starts with."""
    return {"format": f"qcd1.{kind}", "format_version": JSON_FORMAT, "program_version": VERSION}


def finite_or_none(number: float) -> float | None:
    """Return a number as strict JSON can hold it."""
    return number if math.isfinite(number) else None


def with_error(value: float, error: float) -> str:
    """Return a value with two digits of its error in brackets.

    >>> with_error(1.23456, 0.0021), with_error(-3.2e-9, 4e-11), with_error(0.0, 0.0)
    ('1.2346(21)', '-3.200(40)e-9', '0')
    """
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.12g}" if error == 0 else f"{value:.6g}({error})"
    digits, error_exponent = f"{error:.1e}".split("e")
    last = int(error_exponent) - 1
    leading = math.floor(math.log10(max(abs(value), error)))
    bracket = digits if last == -1 else digits.replace(".", "")
    if leading >= -3 and last <= 0:
        return f"{value:.{-last}f}({bracket})"
    leading = max(leading, last + 1)
    mantissa = value / 10.0 ** (leading // 2) / 10.0 ** (leading - leading // 2)
    bracket = digits if leading - last == 1 else digits.replace(".", "")
    return f"{mantissa:.{leading - last}f}({bracket})e{leading}"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun.

    >>> counted(1, "cell"), counted(1200, "row")
    ('1 cell', '1,200 rows')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}{'es' if noun.endswith('x') else 's'}"


def varying(settings: Sequence[Mapping[str, Any]]) -> tuple[str, list[str]]:
    """Return the parameters that all settings share, as text, and the names of the others."""
    names = dict.fromkeys(name for own in settings for name in own)
    changing = [name for name in names if len({str(own.get(name)) for own in settings}) > 1]
    return "".join(f"{n} = {settings[0][n]}; " for n in names if n not in changing), changing


def wrapped(note: str) -> str:
    """Return a note broken into lines, which hang from its own indentation."""
    indent = " " * (len(note) - len(note.lstrip(" ")) + 2)
    return textwrap.fill(
        note, _WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )


@dataclass(frozen=True)
class Table:
    """Rows of text under a title and above some notes. `align` has "<" or ">" per column."""

    title: str
    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    preface: Sequence[str] = ()
    """Lines above the title."""
    last_line: str = ""
    """A line below the notes that is never broken."""

    def text(self) -> str:
        """Return the table in plain text; no cell is ever cut."""
        cells = [self.header, *self.rows]
        widths = [max(len(line[i]) for line in cells) for i in range(len(self.header))]
        body = [
            "  ".join(f"{c:{a}{w}}" for c, a, w in zip(line, self.align, widths, strict=True))
            for line in cells
        ]
        body.insert(1, "  ".join("-" * width for width in widths))
        lines = [*map(wrapped, self.preface), self.title]
        if self.rows:
            lines += body
        lines += map(wrapped, self.notes)
        if self.last_line:
            lines.append(self.last_line)
        return "\n".join(line.rstrip() for line in lines)

    def html(self) -> str:
        """Return the table in HTML, with all text escaped."""

        def row(cells: Sequence[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(c)}</{tag}>' for c in cells)}</tr>"

        body = row(self.header, "th") + "".join(row(cells, "td") for cells in self.rows)
        preface = "\n".join(map(wrapped, self.preface)).rstrip()
        above = f"<pre>{html.escape(preface)}</pre>" if preface else ""
        notes = filter(None, [*self.notes, self.last_line])
        below = "".join(f"<p>{html.escape(line)}</p>" for line in notes)
        return f"{above}<table><caption>{html.escape(self.title)}</caption>{body}</table>{below}"


class Tabular:
    """A result that prints, and shows in a notebook, as its table."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
