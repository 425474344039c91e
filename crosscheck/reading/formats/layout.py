"""Where the rows of a text begin, and which separator parts their cells."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from qcd1.crosscheck.reading.cells import is_number
from qcd1.crosscheck.reading.formats import logs
from qcd1.crosscheck.reading.formats.headers import Header, find_header
from qcd1.crosscheck.reading.formats.rows import is_firm_row, may_be_row
from qcd1.crosscheck.reading.formats.splitting import (
    DRAWN_BARS,
    SEPARATORS,
    Line,
    comment_text,
    counts_from,
    empty_kind,
    is_comment,
    is_numberish,
    split,
    trimmed,
    without_comment,
)
from qcd1.crosscheck.reading.vocabulary import Renaming

SAMPLE = 40
"""The number of rows that decide a layout."""

_FORTRAN_LINE = 60
"""The length from which Fortran's list-directed output may have no room for another number."""


class Layout(NamedTuple):
    """The separator, the line of the first row (0 if there is none), and its header.

    `wrap` has the number of cells on each line of a record that takes several.
    """

    separator: str
    start: int = 0
    width: int = 0
    header: Header | None = None
    wrap: tuple[int, ...] = ()

    @property
    def form(self) -> str:
        """The layout in words."""
        if not self.start:
            return "lines name = value"
        form = SEPARATORS[self.separator] if self.width > 1 else "one column of text"
        if self.wrap:
            form += f" with {len(self.wrap)} lines a row"
        return form


class _Fit(NamedTuple):
    """How well a separator fits a text. The first field counts most."""

    has_rows: bool = False
    most_cells_parse: bool = False
    leaves_no_separator: bool = False
    has_known_header: bool = False
    has_header_width: bool = False
    share_parsed: float = 0.0
    width: int = 0


class _Guess(NamedTuple):
    layout: Layout
    fit: _Fit


def guess_layout(head: Sequence[Line], renaming: Renaming) -> Layout:
    """Try each separator on the first lines of a text, and return the layout that fits best."""
    lines = [(number, line) for number, line in head if not empty_kind(line)]
    guesses = [_guess(lines, separator, renaming) for separator in _separators_in(lines)]
    return max(guesses, key=lambda guess: guess.fit).layout


def _separators_in(lines: Sequence[Line]) -> list[str]:
    """Return the separators worth trying. The tab always is, since a single column has none."""
    text = DRAWN_BARS.sub("|", "\n".join(line for _, line in lines))
    return [separator for separator in SEPARATORS if separator == "\t" or separator in text]


def _guess(lines: Sequence[Line], separator: str, renaming: Renaming) -> _Guess:
    rows = _possible_rows(lines, separator, renaming)
    layout = _Search(lines, rows, separator, renaming).layout()
    if not layout.start:
        return _Guess(layout, _Fit())
    table_rows = [cells for number, cells in rows.items() if number >= layout.start]
    cells = list(itertools.chain.from_iterable(table_rows[:SAMPLE]))
    return _Guess(layout, _fit(layout, cells, renaming))


def _possible_rows(
    lines: Sequence[Line], separator: str, renaming: Renaming
) -> dict[int, list[str]]:
    """Return the cells of the first lines that could be data, by the numbers of those lines."""
    rows: dict[int, list[str]] = {}
    for number, line in lines:
        if is_comment(line):
            continue
        text, _ = without_comment(line)
        cells = trimmed(split(text, separator))
        if not may_be_row(text, cells, renaming):
            continue
        if not rows and _is_renamed_header(cells, renaming):  # a header precedes every row
            continue
        rows[number] = cells
        if len(rows) == 3 * SAMPLE:
            break
    return rows


def _is_renamed_header(cells: list[str], renaming: Renaming) -> bool:
    """Whether the user renames each number in a line, which makes those numbers labels."""
    is_counting = cells != ["1"] and (counts_from(cells, 0) or counts_from(cells, 1))
    if all(map(str.isdecimal, cells)) and not is_counting:
        return False  # the new names go by the numbers of the columns
    return all(renaming.chosen(cell) for cell in cells if is_numberish(cell))


def _fit(layout: Layout, cells: list[str], renaming: Renaming) -> _Fit:
    with_digits = [cell for cell in cells if re.search("[0-9]", cell)]
    share_parsed = 1.0
    if with_digits:
        share_parsed = sum(map(is_number, with_digits)) / len(with_digits)
    labels = layout.header.labels if layout.header else []
    known_names = sum(renaming.one(label).is_known for label in labels)
    named_columns = len(renaming.positional or labels)
    return _Fit(
        has_rows=True,
        most_cells_parse=share_parsed > 0.5,
        leaves_no_separator=not any(cell in SEPARATORS for cell in cells),
        has_known_header=named_columns >= layout.width and known_names > 1,
        has_header_width=named_columns == layout.width,
        share_parsed=share_parsed,
        width=layout.width,
    )


class _Start(NamedTuple):
    """A line at which the rows may begin, with the first rows there and the lines above."""

    line: int
    cells: list[list[str]]
    texts: list[str]
    above: list[Line]

    @property
    def width(self) -> int:
        return max(map(len, self.cells))


@dataclass(frozen=True)
class _Search:
    """The search for a table's first row among `rows`, the lines that could be data."""

    lines: Sequence[Line]
    rows: dict[int, list[str]]
    separator: str
    renaming: Renaming

    def layout(self) -> Layout:
        """Return where the rows begin: below a header, or at the first line that looks like one."""
        for start in self._starts():
            header = self._header(start, start.width)
            if header and len(start.cells) == 1 and self._has_only_parameters(header):
                later = self._below(start.line).layout()
                if later.header:  # this was a row of settings above the table
                    return later
            if self._begins_table(start, header):
                return self._layout_from(start, header)
        return Layout(self.separator)

    def _starts(self) -> Iterator[_Start]:
        line_texts = dict(self.lines)
        others = [(number, line) for number, line in self.lines if number not in self.rows]
        for first in list(self.rows)[:SAMPLE]:
            run = self._unbroken_rows(first)[:SAMPLE]
            yield _Start(
                line=first,
                cells=[self.rows[number] for number in run],
                texts=[without_comment(line_texts[number])[0] for number in run],
                above=[(number, line) for number, line in others if number < first],
            )

    def _unbroken_rows(self, first: int) -> list[int]:
        """Return the rows from line `first` on, as far as no other line comes between them."""
        following = (number for number, _ in self.lines if number >= first)
        return list(itertools.takewhile(lambda number: number in self.rows, following))

    def _header(self, start: _Start, width: int) -> Header | None:
        return find_header(start.above, start.texts, self.separator, width, self.renaming)

    def _has_only_parameters(self, header: Header) -> bool:
        return all(self.renaming.one(label).role == "parameter" for label in header.labels)

    def _below(self, first: int) -> "_Search":
        lines = [(number, line) for number, line in self.lines if number > first]
        rows = {number: cells for number, cells in self.rows.items() if number > first}
        return replace(self, lines=lines, rows=rows)

    def _begins_table(self, start: _Start, header: Header | None) -> bool:
        first_row = start.cells[0]
        if is_firm_row(first_row, self.renaming):
            return True
        if header and (len(header.labels) == len(first_row) or len(start.cells) > 1):
            return True

        # Failing that, it must look like the other rows, and be neither a title nor part of a log.
        widths = Counter(len(cells) for cells in self.rows.values())
        usual_width, _ = widths.most_common(1)[0]
        if len(first_row) != usual_width and not is_number(first_row[0]):
            return False
        if any(self._is_header(line) for number, line in self.lines if number > start.line):
            return False
        return not logs.is_log((line for _, line in self.lines), self.renaming)

    def _is_header(self, line: str) -> bool:
        cells = split(comment_text(line) or line, self.separator)
        has_known_name = any(self.renaming.one(cell).is_known for cell in cells)
        return has_known_name and "=" not in line and not any(map(is_numberish, cells))

    def _layout_from(self, start: _Start, header: Header | None) -> Layout:
        """Return the layout of the rows from a start on, which may take several lines each."""
        labels = header.labels if header else []
        named_columns = len(self.renaming.positional or labels)
        counts = [len(cells) for cells in start.cells]
        wrap = _wrap(counts, named_columns, first_line=dict(self.lines)[start.line])
        if self.separator != " " or not wrap:
            return Layout(self.separator, start.line, start.width, header)
        header = self._header(start, named_columns)
        return Layout(self.separator, start.line, named_columns, header, wrap)


def _wrap(counts: list[int], width: int, first_line: str) -> tuple[int, ...]:
    """Return the cells on each line of a record, if records of `width` cells take several lines.

    `counts` has the number of cells on each line. Lines of equal length might as well be rows with
    too few cells, so they count only if they look like Fortran's: begun with a blank, and too long
    to take another field.

    >>> _wrap([3, 2, 3, 2], 5, "1 2 3"), _wrap([2, 2, 2, 2], 4, "1 2")
    ((3, 2), ())
    """
    totals = list(itertools.accumulate(counts))
    if width not in totals[1:]:
        return ()
    record = counts[: totals.index(width) + 1]
    *full_lines, last_line = record
    if len(set(full_lines)) > 1 or last_line > full_lines[0]:
        return ()
    repeated = itertools.cycle(record)
    if any(count != expected for count, expected in zip(counts, repeated, strict=False)):
        return ()

    looks_like_fortran = first_line.startswith(" ") and len(first_line) >= _FORTRAN_LINE
    ends_short_and_repeats = last_line < full_lines[0] and len(counts) > len(record)
    if looks_like_fortran or ends_short_and_repeats:
        return tuple(record)
    return ()
