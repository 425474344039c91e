"""Which lines of a text are rows, and which separator parts their cells."""

import re
from collections import Counter
from collections.abc import Sequence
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
    named = all(renaming.one(name).role == "parameter" for name in cells[::2])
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


def _guess(
    lines: Sequence[Line], separator: str, renaming: Renaming
) -> tuple[tuple[float, ...], Layout]:
    """Return how well a separator fits, and the layout that it gives."""
    rows: dict[int, list[str]] = {}
    for number, line in lines:
        if comment_text(line) is None and len(rows) < 3 * SAMPLE:
            text = without_comment(line)[0]
            cells = trimmed(split(text, separator))
            named = all(renaming.chosen(cell) for cell in cells if is_numberish(cell))
            if (
                any(map(is_numberish, cells))
                and not (named and not rows)
                and not is_assignment(text, cells)
                and not names_a_parameter(cells, renaming)
            ):
                rows[number] = cells
    layout = _place(lines, rows, separator, renaming)
    if not layout.start:
        return (0,), layout
    sample = [cells for number, cells in rows.items() if number >= layout.start][:SAMPLE]
    with_digits = [cell for cells in sample for cell in cells if re.search("[0-9]", cell)]
    parsed = sum(map(is_number, with_digits)) / len(with_digits) if with_digits else 1
    labels = layout.header.labels if layout.header else []
    known = sum(renaming.one(label).is_known for label in labels)
    expected = len(renaming.positional or labels)
    fits = expected >= layout.width and known > 1, expected == layout.width
    is_parted = not any(cell in SEPARATORS for cells in sample for cell in cells)
    return (parsed > 0.5, is_parted, *fits, parsed, layout.width), layout


def _place(
    lines: Sequence[Line], rows: dict[int, list[str]], separator: str, renaming: Renaming
) -> Layout:
    """Return where the rows begin: below a header, or at the first line that could be data."""
    texts, numbers = dict(lines), list(rows)
    if not rows:
        return Layout(separator)
    usual = Counter(map(len, rows.values())).most_common(1)[0][0]
    is_log = logs.is_log(texts.values(), renaming)
    for k, start in enumerate(numbers[:SAMPLE]):
        run = _run(numbers[k:], lines)
        width = max(len(rows[number]) for number in run)
        above = [(number, line) for number, line in lines if number < start and number not in rows]
        sample = [without_comment(texts[number])[0] for number in run]
        header = find_header(above, sample, separator, width, renaming)
        firm = is_firm_row(rows[start], renaming)
        if header and _only_parameters(header, renaming) and len(run) == 1 and k + 1 < len(numbers):
            later = _place(
                [line for line in lines if line[0] > start],
                _after(rows, start),
                separator,
                renaming,
            )
            if later.header:
                return later
        if header and (firm or len(header.labels) == len(rows[start]) or len(run) > 1):
            break
        titled = any(n > start and _is_header(texts[n], separator, renaming) for n in texts)
        is_like_rest = len(rows[start]) == usual or is_number(rows[start][0])
        if firm or (is_like_rest and not titled and not is_log):
            break
    else:
        return Layout(separator)
    expected = len(renaming.positional or (header.labels if header else ()))
    wrap = _wrap([len(rows[number]) for number in run], expected, texts[start])
    if separator != " " or not wrap:
        return Layout(separator, start, width, header)
    header = find_header(above, sample, separator, expected, renaming)
    return Layout(separator, start, expected, header, wrap)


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
