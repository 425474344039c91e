"""Finding the names of the columns among the lines above some rows."""

import itertools
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from qcd1.crosscheck.reading.cells import is_number
from qcd1.crosscheck.reading.formats.splitting import (
    Line,
    comment_text,
    counts_from,
    is_comment,
    split,
    trimmed,
    without_comment,
)
from qcd1.crosscheck.reading.tables import ROW_NAME
from qcd1.crosscheck.reading.vocabulary import Renaming

_MOST_LEVELS = 4
"""How many lines one header may take."""
# The number {0} of a column, as in "2", "(2)", "[2]", "$2" or "col. 2"
_NUMBER = r"(?:col(?:umn)?\.?\s*|\$)?(?:\(\s*{0}\s*\)|\[\s*{0}\s*\]|{0}(?![0-9]))"
_BEFORE_NAME = r"(?i)(?:^|(?<=[\s,;|]))" + _NUMBER + r"(?:\s*[:.=)-](?![0-9])|(?<=[\])])|\s)\s*"
_NAME_THEN_NUMBER = re.compile(r"[\s,;|]*(.+?)\s*[(\[]([0-9]+)[)\]]")
_INTRODUCTION = re.compile(r"(?i)^(?:columns?|cols|fields|format|header)\s*[:=]\s*")


class Header(NamedTuple):
    """The labels, and the lines that hold them.

    `index_starts` has the offsets of pandas' index columns, where a blank repeats the cell above.
    """

    labels: list[str]
    lines: list[int]
    index_starts: tuple[int, ...] = ()

    @property
    def has_row_names(self) -> bool:
        """Whether the first column has no label, and names the rows."""
        return self.labels[:1] == [ROW_NAME]


class _Span(NamedTuple):
    """The offsets in a line between which a column of aligned text stands."""

    start: int
    end: int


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
    candidates = _candidates(above, rows, separator, width, renaming)
    usable = [header for header in candidates if _merit(header, renaming).known_names]
    exact = [header for header in usable if len(header.labels) == width]
    wider = [header for header in usable if len(header.labels) > width]
    best_width = exact or wider or usable
    merit = partial(_merit, renaming=renaming, is_wide_enough=bool(exact or wider))
    return max(reversed(best_width), key=merit, default=None)  # the last of equals wins


def _candidates(
    above: Sequence[Line], rows: Sequence[str], separator: str, width: int, renaming: Renaming
) -> list[Header]:
    """Return every way to read a header into the lines above some rows."""
    candidates = []
    if numbered := _numbered_lines(above):
        candidates.append(numbered)
    candidates += [_in_one_line(line, rows, separator, width, renaming) for line in above]
    for header in _in_levels(above, rows, separator):
        if header is None:
            continue
        if header.has_row_names and _are_row_names(rows, separator):
            # A name of two words can make up for the index, which has none.
            candidates = [other for other in candidates if other.lines != header.lines]
        candidates.append(header)
    return candidates


def _merit(header: Header, renaming: Renaming, is_wide_enough: bool = True) -> _Merit:
    """Return a header's merit. Quantities count in a wide one only: comments name them too."""
    meanings = [renaming.one(label) for label in header.labels]
    quantities = {
        (meaning.role, meaning.holds, meaning.imag)
        for meaning in meanings
        if meaning.holds and meaning.role != "parameter"
    }
    return _Merit(
        quantities=len(quantities) if is_wide_enough else 0,
        known_names=sum(meaning.is_recognised for meaning in meanings),
        last_line=header.lines[-1],
        line_count=len(header.lines),
    )


def _in_one_line(
    line: Line, rows: Sequence[str], separator: str, width: int, renaming: Renaming
) -> Header:
    """Return the header that one line or comment would be. R leaves the rows' names out of it."""
    number, text = line
    comment = comment_text(text)
    if comment is not None:
        return Header(_labels(comment, separator, width, renaming), [number])
    names, _ = without_comment(text)
    labels = _labels(names, separator, width, renaming)
    if len(labels) == width - 1 and _are_row_names(rows, separator):
        labels = [ROW_NAME, *labels]
    return Header(labels, [number])


def _in_levels(
    above: Sequence[Line], rows: Sequence[str], separator: str
) -> Iterator[Header | None]:
    """Yield the headers that the last few lines above the rows would be together."""
    plain = [(number, without_comment(line)[0]) for number, line in above if not is_comment(line)]
    for depth in range(1, min(_MOST_LEVELS, len(plain)) + 1):
        if separator == " ":
            yield _aligned(plain[-depth:], rows)
        elif depth > 1:
            yield _stacked(plain[-depth:], separator)


def _labels(text: str, separator: str, width: int, renaming: Renaming) -> list[str]:
    """Return the names in one line, or none if it cannot be a header."""
    text = _INTRODUCTION.sub("", text.strip(" "))
    if numbered := _numbered(text):
        return numbered
    without_arguments = re.sub(r"(?<=\w) ?\([^()]*\)", "", text)  # n(m=0) is a name
    if "=" in without_arguments:
        return []
    labels = _split_to_width(text, separator, width)
    if any(is_number(label) and not renaming.chosen(label) for label in labels):
        return []
    return labels


def _split_to_width(text: str, separator: str, width: int) -> list[str]:
    """Split a header like its rows, unless only another way gives it their width."""
    like_rows = trimmed(split(text, separator))
    at_wide_gaps = trimmed(re.split(r"\s{2,}|\t", text.strip()))
    at_commas = trimmed(text.split(","))
    for labels in like_rows, at_wide_gaps, at_commas, text.split():
        if len(labels) == width:
            return [label.strip() for label in labels]
    return [label.strip() for label in like_rows]


def _numbered(text: str) -> list[str]:
    """Return the names in a header such as "1:mu/T 2:n", "[0] mu/T [1] n" or "mu/T(1) n(2)"."""
    for first_number in 1, 0:
        before_first, *names = _cut_at_numbers(text, first_number)
        if len(names) > 1 and not before_first.strip():
            labels = [name.strip(" \t,;|") for name in names]
            if "" in labels or any(map(is_number, labels)):
                return []
            return labels

    pairs = _NAME_THEN_NUMBER.findall(text)
    numbers = [int(number) for _, number in pairs]
    if len(pairs) > 1 and numbers == list(range(1, len(pairs) + 1)):
        return [name for name, _ in pairs]
    return []


def _cut_at_numbers(text: str, number: int) -> list[str]:
    """Return the pieces of a text around the column numbers that count up from `number`."""
    pieces = []
    while match := re.search(_BEFORE_NAME.format(number), text):
        pieces.append(text[: match.start()])
        text = text[match.end() :]
        number += 1
    return [*pieces, text]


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
    quoted = all(row.lstrip().startswith('"') and not row.rstrip().endswith('"') for row in rows)
    counting = counts_from(names, 0) or counts_from(names, 1)
    return quoted or counting or not any(map(is_number, names))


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
    """Return a header of several levels between separators, as pandas' `to_csv` writes it."""
    levels = [split(line, separator) for _, line in lines]
    widths = {len(level) for level in levels}
    if len(widths) > 1 or any("=" in line for _, line in lines):
        return None
    labels = _joined(levels)
    # pandas names its index in a last line, which is otherwise empty.
    index_names = trimmed(levels[-1])
    if len(levels) > 2 and all(index_names):
        count = len(index_names)
        labels[:count] = index_names if count < len(labels) else labels
    return Header(trimmed(labels), [number for number, _ in lines])


def _aligned(lines: Sequence[Line], rows: Sequence[str]) -> Header | None:
    """Return a header whose names end where their columns do, as pandas and R print them."""
    spans = _column_spans(rows)
    texts = [line for _, line in lines]
    if len(spans) != len(split(rows[0], " ")) or any("=" in text for text in texts):
        return None
    # pandas names its index in a last line, which begins at the left margin.
    index_names = []
    if len(texts) > 1 and not texts[-1].startswith(" "):
        index_names = texts[-1].split()

    levels = _aligned_levels(texts, spans, index_names)
    if levels is None:
        return None
    labels = _joined(levels)
    if len(labels) != len(spans) or "" in labels[1:]:
        return None
    labels[0] = labels[0] or ROW_NAME
    index_starts = tuple(span.start for span in spans[: len(index_names)])
    return Header(labels, [number for number, _ in lines], index_starts)


def _aligned_levels(
    texts: list[str], spans: list[_Span], index_names: list[str]
) -> list[list[str]] | None:
    """Return each line's names. Those of an index need not be aligned if nothing is above them."""
    levels: list[list[str]] = []
    for position, text in enumerate(texts, 1):
        level = _right_aligned(text, spans)
        if index_names and position == len(texts):
            has_names_above = any(any(upper[: len(index_names)]) for upper in levels)
            if not has_names_above:
                level = index_names
        if level is None:
            return None
        levels.append(level)
    return levels


def _column_spans(rows: Sequence[str]) -> list[_Span]:
    """Return where each column of aligned rows starts and ends."""
    outline = [" "] * max(map(len, rows))  # all rows printed on top of each other
    for row in rows:
        for offset, letter in enumerate(row):
            if letter != " ":
                outline[offset] = "x"
    return [_Span(match.start(), match.end()) for match in re.finditer("x+", "".join(outline))]


def _right_aligned(line: str, spans: list[_Span]) -> list[str] | None:
    """Return the name, or "", that ends with each column. None means that some text fits none."""
    word_ends = {match.end() for match in re.finditer(r"\S+", line)}
    names = []
    previous_end = 0
    for start, end in spans:
        if end in word_ends:
            names.append(line[previous_end:end].strip())
            previous_end = end
        elif line[start:end].strip():
            return None
        else:
            names.append("")
    if line[previous_end:].strip() or any("  " in name for name in names):
        return None
    return names
