"""Which lines of a text are rows, and which separator parts their cells."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qcd1.crosscheck.reading.assignments import without_indices
from qcd1.crosscheck.reading.cells import is_number
from qcd1.crosscheck.reading.formats import logs
from qcd1.crosscheck.reading.formats.headers import Header, Line, find_header
from qcd1.crosscheck.reading.formats.splitting import (
    SEPARATORS,
    comment_text,
    empty_kind,
    is_numberish,
    is_prose,
    split,
    trimmed,
    without_comment,
)
from qcd1.crosscheck.reading.vocabulary import Renaming

SAMPLE = 40
"""The number of rows that decide a layout."""

_FORTRAN_LINE = 60
_NAMED_VALUE = re.compile(r"[^=:]*[^\s=:0-9][0-9]*\s*(?:=|:(?![0-9]{2}:))")


class Layout(NamedTuple):
    """The separator, the line of the first row (0 if there is none), and its header.

    `wrap` has the number of cells on each line of a record that takes several.
    """

    separator: str
    start: int = 0
    width: int = 0
    header: Header | None = None
    wrap: tuple[int, ...] = ()


def is_assignment(line: str, cells: list[str]) -> bool:
    """Whether a line reads `name = value`, and is not a row with such text in a cell."""
    if not _NAMED_VALUE.match(without_indices(line)):
        return False
    if any(re.search(r"(?:^|\s)=|=$", cell) for cell in cells) or cells[0].endswith(":"):
        return not is_number(cells[0])
    return not any(map(is_number, cells)) or ("=" in cells[0] and sum(map(is_number, cells)) < 2)


def names_a_parameter(cells: list[str], renaming: Renaming) -> bool:
    """Whether cells are pairs of a parameter's name and its value, as in "nf, 2"."""
    cells = trimmed(cells)
    named = all(renaming.one(n).role == "parameter" and not n.isdecimal() for n in cells[::2])
    return named and bool(cells) and len(cells) % 2 == 0 and all(map(is_numberish, cells[1::2]))


def is_firm_row(cells: list[str], renaming: Renaming) -> bool:
    """Whether cells can be nothing but data."""
    numbers = sum(map(is_numberish, cells))
    tagged = numbers > 0 and numbers == len(cells) - 1 and renaming.one(cells[0]).is_observable
    return tagged or 2 * numbers > len(list(filter(None, cells)))


def guess_layout(head: Sequence[Line], renaming: Renaming) -> Layout:
    """Return the layout that fits the first lines of a text best."""
    lines = [(number, line) for number, line in head if not empty_kind(line)]
    present = [s for s in SEPARATORS if s == "\t" or any(_may_part(s, text) for _, text in lines)]
    guesses = [_guess(lines, separator, renaming) for separator in present]
    return max(guesses, key=lambda guess: guess[0])[1]


def _may_part(separator: str, line: str) -> bool:
    return separator in line or (separator == "|" and bool(re.search("[│┃║┆]", line)))


class _Fit(NamedTuple):
    """How well a separator fits a text. The first field counts most."""

    has_rows: bool = False
    most_cells_parse: bool = False
    leaves_no_separator: bool = False
    has_known_header: bool = False
    has_header_width: bool = False
    share_parsed: float = 0.0
    width: int = 0


def _guess(lines: Sequence[Line], separator: str, renaming: Renaming) -> tuple[_Fit, Layout]:
    """Return how well a separator fits, and the layout that it gives."""
    rows: dict[int, list[str]] = {}
    for number, line in lines:
        if comment_text(line) is None and len(rows) < 3 * SAMPLE:
            text = without_comment(line)[0]
            cells = trimmed(split(text, separator))
            if _may_be_row(text, cells, renaming) and (rows or not _is_renamed(cells, renaming)):
                rows[number] = cells
    layout = _place(lines, rows, separator, renaming)
    if not layout.start:
        return _Fit(), layout
    sample = [cells for number, cells in rows.items() if number >= layout.start][:SAMPLE]
    return _fit(layout, [cell for cells in sample for cell in cells], renaming), layout


def _may_be_row(text: str, cells: list[str], renaming: Renaming) -> bool:
    if not any(map(is_numberish, cells)) or is_prose(text):
        return False
    return not (is_assignment(text, cells) or names_a_parameter(cells, renaming))


def _is_renamed(cells: list[str], renaming: Renaming) -> bool:
    """Whether the user renames each number in a line that may well be a header."""
    counts = [[str(k + first) for k in range(len(cells))] for first in (0, 1)]
    if all(map(str.isdecimal, cells)) and (cells not in counts or cells == ["1"]):
        return False  # the names go by the numbers of the columns
    return all(renaming.chosen(cell) for cell in cells if is_numberish(cell))


def _fit(layout: Layout, cells: list[str], renaming: Renaming) -> _Fit:
    with_digits = [cell for cell in cells if re.search("[0-9]", cell)]
    parsed = sum(map(is_number, with_digits)) / len(with_digits) if with_digits else 1
    labels = layout.header.labels if layout.header else []
    known = sum(renaming.one(label).is_known for label in labels)
    expected = len(renaming.positional or labels)
    return _Fit(
        has_rows=True,
        most_cells_parse=parsed > 0.5,
        leaves_no_separator=not any(cell in SEPARATORS for cell in cells),
        has_known_header=expected >= layout.width and known > 1,
        has_header_width=expected == layout.width,
        share_parsed=parsed,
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


def _place(
    lines: Sequence[Line], rows: dict[int, list[str]], separator: str, renaming: Renaming
) -> Layout:
    """Return where the rows begin: below a header, or at the first line that could be data."""
    for start in _starts(lines, rows):
        header = find_header(start.above, start.texts, separator, start.width, renaming)
        if header and _only_parameters(header, renaming) and len(start.cells) == 1:
            below = [line for line in lines if line[0] > start.line]
            later = _place(below, _after(rows, start.line), separator, renaming)
            if later.header:  # this was a row of settings above the table
                return later
        if (
            is_firm_row(start.cells[0], renaming)
            or (header and _heads(header, start))
            or _is_ordinary_first_row(start, lines, rows, separator, renaming)
        ):
            return _layout(start, header, dict(lines)[start.line], separator, renaming)
    return Layout(separator)


def _starts(lines: Sequence[Line], rows: dict[int, list[str]]) -> Iterator[_Start]:
    texts, numbers = dict(lines), list(rows)
    for k, start in enumerate(numbers[:SAMPLE]):
        run = _run(numbers[k:], lines)
        above = [(number, line) for number, line in lines if number < start and number not in rows]
        sample = [without_comment(texts[number])[0] for number in run]
        yield _Start(start, [rows[number] for number in run], sample, above)


def _heads(header: Header, start: _Start) -> bool:
    """Whether a header has as many names as the first row has cells, or several rows follow it."""
    return len(header.labels) == len(start.cells[0]) or len(start.cells) > 1


def _is_ordinary_first_row(
    start: _Start,
    lines: Sequence[Line],
    rows: dict[int, list[str]],
    separator: str,
    renaming: Renaming,
) -> bool:
    """Whether a line looks like the rows, and is neither a title above a header nor in a log."""
    usual_width = Counter(map(len, rows.values())).most_common(1)[0][0]
    if len(start.cells[0]) != usual_width and not is_number(start.cells[0][0]):
        return False
    if any(n > start.line and _is_header(text, separator, renaming) for n, text in lines):
        return False
    return not logs.is_log((text for _, text in lines), renaming)


def _layout(
    start: _Start, header: Header | None, first_line: str, separator: str, renaming: Renaming
) -> Layout:
    """Return the layout of the rows from a start on, which may take several lines each."""
    expected = len(renaming.positional or (header.labels if header else ()))
    wrap = _wrap(list(map(len, start.cells)), expected, first_line)
    if separator != " " or not wrap:
        return Layout(separator, start.line, start.width, header)
    header = find_header(start.above, start.texts, separator, expected, renaming)
    return Layout(separator, start.line, expected, header, wrap)


def _after(rows: dict[int, list[str]], line: int) -> dict[int, list[str]]:
    return {number: cells for number, cells in rows.items() if number > line}


def _run(numbers: list[int], lines: Sequence[Line]) -> list[int]:
    """Return the first rows, as far as no other line comes between them."""
    following = [number for number, _ in lines if number >= numbers[0]]
    count = next((k for k, own in enumerate(numbers) if following[k] != own), len(numbers))
    return numbers[: min(count, SAMPLE)]


def _only_parameters(header: Header, renaming: Renaming) -> bool:
    return all(renaming.one(label).role == "parameter" for label in header.labels)


def _is_header(line: str, separator: str, renaming: Renaming) -> bool:
    cells = split(comment_text(line) or line, separator)
    known = any(renaming.one(cell).is_known for cell in cells)
    return known and "=" not in line and not any(map(is_numberish, cells))


def _wrap(counts: list[int], width: int, first_line: str) -> tuple[int, ...]:
    """Return the cells on each line of a record, if records of `width` cells take several lines.

    Lines of equal length might as well be rows with too few cells, so they count only if they
    look like Fortran's: begun with a blank, and too long to take another field.
    """
    length = next((k for k in range(2, len(counts) + 1) if sum(counts[:k]) == width), 0)
    pattern = counts[:length]
    if not pattern or len(set(pattern[:-1])) > 1 or pattern[-1] > pattern[0]:
        return ()
    if any(count != pattern[k % length] for k, count in enumerate(counts)):
        return ()
    fortran = first_line.startswith(" ") and len(first_line) >= _FORTRAN_LINE
    return tuple(pattern) if fortran or (pattern[-1] < pattern[0] and len(counts) > length) else ()
