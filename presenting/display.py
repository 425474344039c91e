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
    if error == 0:
        return f"{value:.12g}"
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.6g}({error})"
    error_digits, error_exponent = f"{error:.1e}".split("e")
    last_place = int(error_exponent) - 1  # the power of ten of the error's second digit
    exponent = math.floor(math.log10(max(abs(value), error)))
    if exponent >= -3 and last_place <= 0:
        return _with_bracket(value, error_digits, decimals=-last_place)
    exponent = max(exponent, last_place + 1)  # rounding may have carried the error to a power of 10
    half = exponent // 2
    mantissa = value / 10.0**half / 10.0 ** (exponent - half)  # 10^exponent alone could underflow
    return f"{_with_bracket(mantissa, error_digits, decimals=exponent - last_place)}e{exponent}"


def _with_bracket(value: float, error_digits: str, decimals: int) -> str:
    """Return 1.23(21) for the digits "2.1", or 12.3(2.1) if they lie on both sides of the point."""
    if decimals != 1:
        error_digits = error_digits.replace(".", "")
    return f"{value:.{decimals}f}({error_digits})"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun.

    >>> counted(1, "cell"), counted(1200, "row")
    ('1 cell', '1,200 rows')
    """
    if count == 1:
        return f"1 {noun}"
    ending = "es" if noun.endswith("x") else "s"
    return f"{count:,} {noun}{ending}"


def varying(settings: Sequence[Mapping[str, object]]) -> tuple[str, list[str]]:
    """Return the parameters that all settings share, as text, and the names of the others."""
    names = dict.fromkeys(name for point in settings for name in point)
    shared_text = ""
    changing = []
    for name in names:
        values = {str(point.get(name)) for point in settings}
        if len(values) > 1:
            changing.append(name)
        else:
            shared_text += f"{name} = {settings[0][name]}; "
    return shared_text, changing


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
        lines = [wrapped(line) for line in self.preface]
        lines.append(self.title)
        if self.rows:
            lines += self._aligned_lines()
        lines += [wrapped(note) for note in self.notes]
        if self.last_line:
            lines.append(self.last_line)
        return "\n".join(line.rstrip() for line in lines)

    def _aligned_lines(self) -> list[str]:
        """Return the header, a rule and the rows, with each column as wide as its widest cell."""
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        rule = ["-" * width for width in widths]
        lines = []
        for row in self.header, rule, *self.rows:
            columns = zip(row, self.align, widths, strict=True)
            lines.append("  ".join(f"{cell:{align}{width}}" for cell, align, width in columns))
        return lines

    def html(self) -> str:
        """Return the table in HTML, with all text escaped."""
        parts = []
        preface = "\n".join(map(wrapped, self.preface)).rstrip()
        if preface:
            parts.append(_element("pre", preface))
        parts += ["<table>", _element("caption", self.title), _html_row(self.header, "th")]
        parts += [_html_row(row, "td") for row in self.rows]
        parts.append("</table>")
        parts += [_element("p", line) for line in [*self.notes, self.last_line] if line]
        return "".join(parts)


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(text)}</{tag}>"


def _html_row(cells: Sequence[str], tag: str) -> str:
    elements = "".join(_element(tag, cell) for cell in cells)
    return f"<tr>{elements}</tr>"


class Tabular:
    """A result that prints, and shows in a notebook, as its table."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
