"""A table whose labels are known beforehand, so that its rows need not look like numbers."""

from collections.abc import Sequence

import numpy as np

from qcd1.crosscheck.reading.formats.groups import objects
from qcd1.crosscheck.reading.formats.sorting import NoRowsError
from qcd1.crosscheck.reading.formats.splitting import (
    SEPARATORS,
    Line,
    comment_text,
    empty_kind,
    is_comment,
    split,
    without_comment,
)
from qcd1.crosscheck.reading.tables import Comment, Document, Table
from qcd1.model import InputError


def read_labelled(lines: Sequence[Line], labels: Sequence[str]) -> Document:
    """Return the table below the first line that has all these labels, in any case.

    Below it, each line with several filled cells is a row.
    """
    header_line, separator, header = _header(lines, labels)
    rows: dict[int, list[str]] = {}
    comments = []
    for number, line in lines:
        cells = _cells(line, separator, len(header))
        if empty_kind(line) or number == header_line or cells == header:
            continue
        filled_cells = sum(map(bool, cells))
        if is_comment(line):
            comments.append(Comment(number, "comment", line))
        elif number < header_line or filled_cells < 2:
            comments.append(Comment(number, "text", line))
        else:
            rows[number] = cells
    columns = [objects(cells) for cells in _columns(rows, len(header), separator)]
    table = Table(header, columns, np.array(list(rows)), "line", comments=comments)
    return Document(SEPARATORS[separator], [table])


def _cells(line: str, separator: str, width: int) -> list[str]:
    """Return the cells of a line. A comment may end a row, but must not take any of its cells."""
    cells = split(without_comment(line)[0], separator)
    whole_line = split(line, separator)
    if separator != " " and len(cells) < min(width, len(whole_line)):
        return whole_line
    return cells


def _header(lines: Sequence[Line], labels: Sequence[str]) -> tuple[int, str, list[str]]:
    """Return the header's line, separator and cells. One in a comment is the last resort."""
    plain = [(number, line) for number, line in lines if not is_comment(line)]
    comments = [(number, line) for number, line in lines if is_comment(line)]
    for number, line in plain + comments:
        text, _ = without_comment(comment_text(line) or line)
        for separator in SEPARATORS:
            cells = split(text, separator)
            if {cell.lower() for cell in cells}.issuperset(labels):
                return number, separator, cells
    raise NoRowsError(f"no line has the labels {', '.join(labels)}")


def _columns(rows: dict[int, list[str]], width: int, separator: str) -> list[list[str]]:
    """Return rows as columns. A row may end early, unless spaces hide which cells it lacks."""
    ends_with_separator = all(cells[width:] == [""] for cells in rows.values())
    for number, cells in rows.items():
        cause = f"line {number} has {len(cells)} cells, but the header has {width}"
        # Even empty cells are too many if decimal commas may have pushed them out.
        if len(cells) > width and separator == "," and not ends_with_separator:
            raise InputError(f"{cause}; with decimal commas, separate the cells with semicolons")
        if any(cells[width:]) or (len(cells) < width and separator == " "):
            raise InputError(f"{cause}; give each column one cell, or NA if it is empty")
    padded = [cells + [""] * (width - len(cells)) for cells in rows.values()]
    return [[cells[k] for cells in padded] for k in range(width)]
