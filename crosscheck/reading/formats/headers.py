"""Finding the names of the columns among the lines above some rows."""

import itertools
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from qcd1.crosscheck.reading.cells import is_number
from qcd1.crosscheck.reading.formats.splitting import comment_text, split, trimmed, without_comment
from qcd1.crosscheck.reading.tables import ROW_NAME
from qcd1.crosscheck.reading.vocabulary import Renaming

Line = tuple[int, str]

_LEVELS = 4
_NUMBER = r"(?:col(?:umn)?\.?\s*|\$)?(?:\(\s*{0}\s*\)|\[\s*{0}\s*\]|{0}(?![0-9]))"
_BEFORE_NAME = r"(?i)(?:^|(?<=[\s,;|]))" + _NUMBER + r"(?:\s*[:.=)-](?![0-9])|(?<=[\])])|\s)\s*"


class Header(NamedTuple):
    """The labels, and the lines that hold them.

    `index_starts` has the offsets of pandas' index columns, where a blank repeats the cell above.
    """

    labels: list[str]
    lines: list[int]
    index_starts: tuple[int, ...] = ()


class _Merit(NamedTuple):
    """How good a header is, apart from its width. The first field counts most."""

    quantities: int
    known_names: int
    last_line: int
    line_count: int


def find_header(
    above: Sequence[Line], rows: Sequence[str], separator: str, width: int, renaming: Renaming
) -> Header | None:
    """Return the best header for rows of `width` cells, if any has a known name."""
    candidates = [_numbered_lines(above)]
    candidates += [_in_one_line(line, rows, separator, width, renaming) for line in above]
    for header in _in_levels(above, rows, separator):
        if header and _has_row_names(header) and _are_row_names(rows, separator):
            # A name of two words can make up for the index, which has none.
            candidates = [other for other in candidates if other and other.lines != header.lines]
        candidates.append(header)
    usable = [header for header in candidates if header and _merit(header, renaming).known_names]
    exact = [header for header in usable if len(header.labels) == width]
    wider = [header for header in usable if len(header.labels) > width]
    merit = partial(_merit, renaming=renaming, is_wide_enough=bool(exact or wider))
    return max(reversed(exact or wider or usable), key=merit, default=None)


def _merit(header: Header, renaming: Renaming, is_wide_enough: bool = True) -> _Merit:
    """Return a header's merit. Quantities count in a wide one only: comments name them too."""
    meanings = [renaming.one(label) for label in header.labels]
    quantities = len({c[1:] for c in meanings if c.holds and c.role != "parameter"})
    known = sum(c.is_recognised for c in meanings)
    return _Merit(quantities if is_wide_enough else 0, known, header.lines[-1], len(header.lines))


def _has_row_names(header: Header) -> bool:
    return header.labels[:1] == [ROW_NAME]


def _in_one_line(
    line: Line, rows: Sequence[str], separator: str, width: int, renaming: Renaming
) -> Header:
    """Return the header that one line or comment would be. R leaves the rows' names out of it."""
    number, text = line
    comment = comment_text(text)
    names = without_comment(text)[0] if comment is None else comment
    labels = _labels(names, separator, width, renaming)
    if comment is None and len(labels) == width - 1 and _are_row_names(rows, separator):
        labels = [ROW_NAME, *labels]
    return Header(labels, [number])


def _in_levels(
    above: Sequence[Line], rows: Sequence[str], separator: str
) -> Iterator[Header | None]:
    """Yield the headers that the last few lines above the rows would be together."""
    plain = [(n, without_comment(line)[0]) for n, line in above if comment_text(line) is None]
    for depth in range(1, min(_LEVELS, len(plain)) + 1):
        if separator == " ":
            yield _aligned(plain[-depth:], rows)
        elif depth > 1:
            yield _stacked(plain[-depth:], separator)


def _labels(text: str, separator: str, width: int, renaming: Renaming) -> list[str]:
    """Return the names in one line that may be a header."""
    text = re.sub(r"(?i)^(?:columns?|cols|fields|format|header)\s*[:=]\s*", "", text.strip(" "))
    if numbered := _numbered(text):
        return numbered
    ways = [
        split(text, separator),
        re.split(r"\s{2,}|\t", text.strip()),
        text.split(","),
        text.split(),
    ]
    options = [[label.strip() for label in trimmed(way)] for way in ways]
    labels = next((option for option in options if len(option) == width), options[0])
    if "=" in re.sub(r"(?<=\w) ?\([^()]*\)", "", text) or any(
        is_number(label) and not renaming.chosen(label) for label in labels
    ):
        return []
    return labels


def _numbered(text: str) -> list[str]:
    """Return the names in a header such as "1:mu/T 2:n", "[0] mu/T [1] n" or "mu/T(1) n(2)"."""
    for first in (1, 0):
        names, rest, k = [], text, first
        while match := re.search(_BEFORE_NAME.format(k), rest):
            names.append(rest[: match.start()])
            rest, k = rest[match.end() :], k + 1
        if len(names) > 1 and not names[0].strip():
            labels = [name.strip(" \t,;|") for name in [*names[1:], rest]]
            return [] if any(map(is_number, labels)) or "" in labels else labels
    after = re.findall(r"[\s,;|]*(.+?)\s*[(\[]([0-9]+)[)\]]", text)
    if len(after) > 1 and [int(k) for _, k in after] == list(range(1, len(after) + 1)):
        return [name for name, _ in after]
    return []


def _numbered_lines(above: Sequence[Line]) -> Header | None:
    """Return a header with one name a comment: "# column 1: mu/T"."""
    labels: list[str] = []
    lines = []
    for number, line in above:
        text = (comment_text(line) or "").strip()
        if match := re.match(_BEFORE_NAME.format(len(labels) + 1), text):
            labels.append(text[match.end() :])
            lines.append(number)
    return Header(labels, lines) if len(labels) > 1 else None


def _are_row_names(rows: Sequence[str], separator: str) -> bool:
    """Whether the first cells are quoted, are words, or count the rows."""
    names = [split(row, separator)[0] for row in rows]
    counts = ([str(k + first) for k in range(len(rows))] for first in (0, 1))
    quoted = all(row.lstrip().startswith('"') and not row.rstrip().endswith('"') for row in rows)
    return quoted or names in counts or not any(map(is_number, names))


def _joined(levels: list[list[str]]) -> list[str]:
    """Join the levels of a header. A blank in an upper level repeats its left neighbour."""
    width = max(map(len, levels))
    levels = [level + [""] * (width - len(level)) for level in levels]
    for upper, lower in itertools.pairwise(levels):
        for k in range(1, width):
            if lower[k] and lower[k - 1] and not upper[k]:
                upper[k] = upper[k - 1]
    return [" ".join(filter(None, parts)) for parts in zip(*levels, strict=True)]


def _stacked(lines: Sequence[Line], separator: str) -> Header | None:
    levels = [split(line, separator) for _, line in lines]
    if len(set(map(len, levels))) > 1 or any("=" in line for _, line in lines):
        return None
    index = trimmed(levels[-1])
    labels = _joined(levels)
    if len(levels) > 2 and all(index):  # pandas names its index below the names of the levels
        labels[: len(index)] = index if len(index) < len(labels) else labels
    return Header(trimmed(labels), [number for number, _ in lines])


def _aligned(lines: Sequence[Line], rows: Sequence[str]) -> Header | None:
    """Return a header whose names end where their columns do, as pandas and R print them."""
    spans = _column_spans(rows)
    if len(spans) != len(split(rows[0], " ")) or any("=" in line for _, line in lines):
        return None
    levels: list[list[str]] = []
    index = 0
    for k, (_, line) in enumerate(lines):
        level = _right_aligned(line, spans)
        if k and k == len(lines) - 1 and not line.startswith(" "):
            index = len(line.split())
            level = line.split() if not any(any(own[:index]) for own in levels) else level
        if level is None:
            return None
        levels.append(level)
    labels = _joined(levels)
    if len(labels) != len(spans) or "" in labels[1:]:
        return None
    starts = tuple(start for start, _ in spans[:index])
    return Header([labels[0] or ROW_NAME, *labels[1:]], [n for n, _ in lines], starts)


def _column_spans(rows: Sequence[str]) -> list[tuple[int, int]]:
    """Return where each column of aligned rows starts and ends."""
    filled = {k for row in rows for k, letter in enumerate(row) if letter != " "}
    outline = "".join("x" if k in filled else " " for k in range(max(filled) + 1))
    return [match.span() for match in re.finditer("x+", outline)]


def _right_aligned(line: str, spans: list[tuple[int, int]]) -> list[str] | None:
    ends = {match.end() for match in re.finditer(r"\S+", line)}
    names, done = [], 0
    for start, end in spans:
        if end in ends:
            names.append(line[done:end].strip())
            done = end
        elif line[start:end].strip():
            return None
        else:
            names.append("")
    stray = line[done:].strip() or any("  " in name for name in names)
    return None if stray else names
