"""Reading a text. Its first lines settle the layout, so that the rest can be read in bulk."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qcd1.crosscheck.reading.formats import lists, logs
from qcd1.crosscheck.reading.formats.layout import guess_layout
from qcd1.crosscheck.reading.formats.sorting import LineSorter
from qcd1.crosscheck.reading.formats.splitting import Line, Numbering, is_comment
from qcd1.crosscheck.reading.tables import Document, Table
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError

_HEAD = 400
"""How many lines, other than comments and blanks, are looked at to guess the layout."""


def read_text(chunks: Iterator[str], renaming: Renaming, bulk: bool) -> Document:
    """Return the tables in a text. `bulk` parses plain numbers at once, as suits a history."""
    head, chunks = _peek_at_head(chunks)
    if _is_list(head, renaming):
        return _read_list(numbered_lines(chunks), renaming, bulk)

    sorter = _sorter_after(head, renaming, bulk)
    next_number = 1
    for chunk in chunks:
        lines = chunk.split("\n")
        first_number = next_number
        next_number += len(lines)
        if first_number <= len(head):  # the sorter has had these lines, or some of them
            lines = lines[len(head) + 1 - first_number :]
            chunk = "\n".join(lines)
            first_number = len(head) + 1
        if lines and not sorter.add_plain(chunk, lines, first_number):
            sorter.add_lines(list(enumerate(lines, first_number)))
    return sorter.finish()


def read_lines(lines: list[Line], renaming: Renaming, bulk: bool) -> Document:
    """Like `read_text`, for lines that bring their numbers, between which there may be gaps."""
    head = _head(lines)
    if _is_list(head, renaming):
        return _read_list(lines, renaming, bulk)
    sorter = _sorter_after(head, renaming, bulk)
    sorter.add_lines(lines[len(head) :])
    return sorter.finish()


def numbered_lines(chunks: Iterable[str]) -> Iterator[Line]:
    """Return the lines of a text that comes in chunks of whole lines."""
    lines = itertools.chain.from_iterable(chunk.split("\n") for chunk in chunks)
    return enumerate(lines, 1)


def _peek_at_head(chunks: Iterator[str]) -> tuple[list[Line], Iterator[str]]:
    """Return the head of a text, and all its chunks again from the start."""
    taken: list[str] = []
    head: list[Line] = []
    line_count = 0
    for chunk in chunks:
        taken.append(chunk)
        line_count += chunk.count("\n") + 1
        head = _head(numbered_lines(taken))
        if len(head) < line_count:
            break
    return head, itertools.chain(taken, chunks)


def _head(lines: Iterable[Line]) -> list[Line]:
    """Return the first lines, as far as they are needed to guess the layout."""
    head = []
    with_content = 0
    for number, line in lines:
        head.append((number, line))
        if line.strip() and not is_comment(line):
            with_content += 1
        if with_content == _HEAD:
            break
    return head


def _is_list(head: list[Line], renaming: Renaming) -> bool:
    return lists.is_list(logs.undecorated(line, renaming) for _, line in head)


def _sorter_after(head: list[Line], renaming: Renaming, bulk: bool) -> LineSorter:
    """Return a sorter that has taken the head of a text, and so knows its header."""
    head = [(number, logs.undecorated(line, renaming)) for number, line in head]
    if logs.is_log((line for _, line in head), renaming):
        head = [(number, logs.as_pair(line, renaming)) for number, line in head]
    sorter = LineSorter(guess_layout(head, renaming), renaming, bulk, Numbering())
    sorter.add_lines(head)
    return sorter


def _read_list(lines: Iterable[Line], renaming: Renaming, bulk: bool) -> Document:
    """Read the rows of a nested list. Several may share a line, so they are numbered apart."""
    rows = list(lists.unnested(lines))
    rows_with_digits = sum(bool(re.search("[0-9]", row)) for _, row in rows)
    if rows_with_digits == 1 and len(renaming.positional) == 1:
        rows = _one_cell_a_row(rows)  # one flat list is one column

    numbering = Numbering(file_lines=[number for number, _ in rows])
    renumbered = list(enumerate((row for _, row in rows), 1))
    sorter = LineSorter(guess_layout(_head(renumbered), renaming), renaming, bulk, numbering)
    try:
        sorter.add_lines(renumbered)
        document = sorter.finish()
    except InputError as error:
        # Drop any remedy such as --skip-lines, whose number would count rows and not lines.
        raise InputError(str(error)) from None

    other_lines = defaultdict(list)
    for kind, numbers in document.other_lines.items():
        other_lines[kind] = [numbering.file_line(number) for number in numbers]
    tables = [_with_file_lines(table, numbering) for table in document.tables]
    return replace(document, form="a nested list", tables=tables, other_lines=other_lines)


def _one_cell_a_row(rows: list[Line]) -> list[Line]:
    cells = []
    for number, row in rows:
        cells += [(number, cell) for cell in re.split(r",\s*|\s+", row)]
    return cells


def _with_file_lines(table: Table, numbering: Numbering) -> Table:
    """Return a table of a list whose places are the file's lines, if those tell its rows apart."""
    comments = [
        comment._replace(line=numbering.file_line(comment.line)) for comment in table.comments
    ]
    lines = [numbering.file_line(number) for number in table.rows.tolist()]
    if len(set(lines)) < len(lines):
        return replace(table, comments=comments, rows=np.arange(1, len(lines) + 1), unit="row")
    return replace(table, comments=comments, rows=np.array(lines))
