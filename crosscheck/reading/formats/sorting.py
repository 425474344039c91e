"""Sorting the lines of a text into tables: each is a row, a result, a header or a remark."""

import re
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.advice import COLUMNS
from qcd1.crosscheck.reading.formats import logs
from qcd1.crosscheck.reading.formats.grids import Grid, RowFormat
from qcd1.crosscheck.reading.formats.headers import Header, find_header
from qcd1.crosscheck.reading.formats.layout import SAMPLE, Layout
from qcd1.crosscheck.reading.formats.remarks import read_remarks
from qcd1.crosscheck.reading.formats.rows import is_assignment, may_continue_rows
from qcd1.crosscheck.reading.formats.splitting import (
    Line,
    Numbering,
    comment_text,
    counts_from,
    empty_kind,
    is_comment,
    is_prose,
    split,
    trimmed,
    without_comment,
)
from qcd1.crosscheck.reading.formats.summaries import Field, Pair, Summary, result_pairs
from qcd1.crosscheck.reading.tables import ROW_NAME, Comment, Document, LeftOut
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError
from qcd1.presenting.display import counted

_MOST_PENDING_ROWS = 50_000
_PLAIN_ROW = re.compile(r"\s*[+-]?\.?[0-9][-+0-9.,;eEdD\s]*")


class NoRowsError(InputError):
    """A text without a single result."""


class _InlineComment(NamedTuple):
    """A comment at the end of a line, whose `position` counts among the pending rows."""

    position: int
    line: int
    text: str


class LineSorter:
    """Takes the lines of a text in order, and makes its tables.

    Rows go into a `Grid`, and lines `name = value` into a `Summary`. Any other line must wait,
    since only the rows below it show whether it is their header.
    """

    def __init__(
        self, layout: Layout, renaming: Renaming, bulk: bool, numbering: Numbering
    ) -> None:
        self.layout = layout
        self.renaming = renaming
        self.numbering = numbering
        self.document = Document(layout.form, [])
        self.row_format = RowFormat(layout.separator, self.document.mark, bulk, numbering)

        # The open table, and its comments. The last grid is remembered, since its header still
        # holds for rows that come after a summary.
        self.current: Grid | Summary | None = None
        self.comments: list[Comment] = []
        self.last_grid: Grid | None = None

        # What has been sorted, but is not yet in a table.
        self.pending_rows: list[Line] = []
        self.pending_inline: list[_InlineComment] = []
        self.pending_fields: list[Field] = []
        self.waiting: list[Line] = []

    def add_plain(self, text: str, lines: list[str], first_number: int) -> bool:
        """Add lines at once if they only continue the rows, and say whether they do."""
        if self.waiting or self.pending_fields or self.layout.wrap:
            return False
        numbers = np.arange(first_number, first_number + len(lines))
        return isinstance(self.current, Grid) and self.current.add_plain(text, lines, numbers)

    def add_lines(self, lines: list[Line]) -> None:
        """Add any lines."""
        for number, line in lines:
            rows_have_begun = 0 < self.layout.start <= number
            if rows_have_begun and not self.pending_fields and _PLAIN_ROW.fullmatch(line):
                self.pending_rows.append((number, line))  # the commonest case, kept fast
            else:
                self._add_line(number, logs.undecorated(line, self.renaming), rows_have_begun)
            if len(self.pending_rows) >= _MOST_PENDING_ROWS:
                self._flush_rows(more_may_follow=True)
        self._flush_rows(more_may_follow=True)

    def finish(self) -> Document:
        """Return the tables."""
        self._flush_rows()
        self._flush_fields()
        if self.current is None:
            raise NoRowsError(_why_no_rows(self.waiting))
        self._flush_waiting(before_row=self.current.count)
        self._close_table()
        return self.document

    def _add_line(self, number: int, line: str, rows_have_begun: bool) -> None:
        if kind := empty_kind(line):
            self.document.other_lines[kind].append(number)
            return
        if not is_comment(line):
            text, comment = without_comment(line)
            cells = split(text, self.layout.separator)
            if is_assignment(text, cells) and not self._is_tagged_row(cells):
                pairs = result_pairs(text, self.renaming, follows_value=bool(self.pending_fields))
                if pairs:
                    self._add_results(number, pairs, comment)
                    return
            elif rows_have_begun and self._is_row(text, cells):
                self._add_row(number, text, comment)
                return
        self._flush_rows()
        self._flush_fields()
        self.waiting.append((number, line))

    def _is_tagged_row(self, cells: list[str]) -> bool:
        """Whether --columns says that a line such as "P: 1.7" is a row."""
        return len(cells) == len(self.renaming.positional) and cells[0].endswith(":")

    def _is_row(self, text: str, cells: list[str]) -> bool:
        width = self.last_grid.width if self.last_grid else self.layout.width
        return may_continue_rows(cells, width, self.renaming) and not is_prose(text)

    def _add_row(self, number: int, text: str, comment: str) -> None:
        self._flush_fields()
        if comment:
            self.pending_inline.append(_InlineComment(len(self.pending_rows), number, comment))
        self.pending_rows.append((number, text))

    def _add_results(self, number: int, pairs: list[Pair], comment: str) -> None:
        self._flush_rows()
        # A name that comes again begins the next row. A bare "error" may follow each value.
        labels_so_far = {field.label for field in self.pending_fields}
        repeated = [self.renaming.one(pair.label) for pair in pairs if pair.label in labels_so_far]
        if any(meaning.role == "value" or not meaning.is_statistic for meaning in repeated):
            self._flush_fields()
        if comment:
            self.waiting.append((number, f"# {comment}"))
        self.pending_fields += [Field(number, pair.label, pair.cell) for pair in pairs]

    def _flush_fields(self) -> None:
        """Make the pending fields one row of a summary."""
        if not self.pending_fields:
            return
        row = self.pending_fields
        self.pending_fields = []
        if not (isinstance(self.current, Summary) and self.current.accepts(row)):
            self._close_table()
            self.current = Summary([field.label for field in row])
        self._flush_waiting(before_row=self.current.count)
        self.current.add(row)

    def _flush_rows(self, more_may_follow: bool = False) -> None:
        """Put the pending rows into the open grid, or into a new one if their header differs."""
        rows = self._take_rows(more_may_follow)
        if not rows:
            return
        grid = self.last_grid
        if grid is None:
            header = self.layout.header
            if header is None:
                header, rows = self._take_numbered_header(rows)
            grid = self._open_grid(header)
        else:
            header = self._later_header(rows, grid.labels)
            has_new_labels = header is not None and header.labels != grid.labels
            if has_new_labels or self.current is not grid:
                grid = self._open_grid(header or grid.header)

        self._flush_waiting(before_row=grid.count, header=header)
        lines_per_row = max(1, len(self.layout.wrap))
        for position, number, text in self.pending_inline:
            row = grid.count + position // lines_per_row
            self.comments.append(Comment(number, "comment after a row", text, row, inline=True))
        self.pending_inline = []
        grid.add(rows)

    def _take_rows(self, more_may_follow: bool) -> list[Line]:
        """Take the pending rows that are complete. One of several lines is joined into one."""
        lines = self.pending_rows
        self.pending_rows = []
        lines_per_row = len(self.layout.wrap)
        if not lines_per_row:
            return lines
        rows = []
        for start in range(0, len(lines), lines_per_row):
            record = lines[start : start + lines_per_row]
            first_number, _ = record[0]
            if len(record) == lines_per_row:
                rows.append((first_number, " ".join(line for _, line in record)))
            elif more_may_follow:
                self.pending_rows = record
            else:
                raise InputError(
                    f"{self.numbering.place(first_number)} begins a row of {lines_per_row} lines "
                    "that is cut off; remove it"
                )
        return rows

    def _take_numbered_header(self, rows: list[Line]) -> tuple[Header | None, list[Line]]:
        """Take a first row 0, 1, 2 for pandas' header, unless it could be a row like the others."""
        first, *others = (split(line, self.layout.separator) for _, line in rows[:SAMPLE])
        has_index = first[:1] == [""]
        names = first[1:] if has_index else first
        if not others or not counts_from(names, 0):
            return None, rows
        if has_index:
            names = [ROW_NAME, *names]
        elif not self.renaming.chosen("0"):
            has_row_of_integers = any(all(map(str.isdecimal, cells)) for cells in others)
            if len(names) < 3 or has_row_of_integers:
                self.document.numbered_row = True
                return None, rows

        self.pending_inline = [
            comment._replace(position=comment.position - 1) for comment in self.pending_inline
        ]
        first_number, _ = rows[0]
        return Header(names, [first_number]), rows[1:]

    def _later_header(self, rows: list[Line], old_labels: list[str]) -> Header | None:
        """Return a header among the waiting lines. Prose that happens to fit is none."""
        if not self.waiting or not old_labels:
            return None
        sample = [line for _, line in rows[:SAMPLE]]
        width = max(len(trimmed(split(line, self.layout.separator))) for line in sample)
        header = find_header(self.waiting, sample, self.layout.separator, width, self.renaming)
        if header is None or len(header.labels) < width:
            return None

        first_line = dict(self.waiting)[header.lines[0]]
        if not is_comment(first_line) or header.labels[0] == old_labels[0]:
            return header
        meanings = [self.renaming.one(label) for label in header.labels]
        has_value = any(meaning.role == "value" for meaning in meanings)
        if has_value and all(meaning.is_known for meaning in meanings):
            return header
        return None

    def _open_grid(self, header: Header | None) -> Grid:
        self._close_table()
        if self.renaming.positional:
            width = len(self.renaming.positional)
            if header and header.has_row_names and len(header.labels) == width + 1:
                width += 1  # --columns need not name the index
            grid = Grid(header, width, str(COLUMNS), self.row_format)
        elif header:
            grid = Grid(header, len(header.labels), "the header", self.row_format)
        else:
            grid = Grid(None, self.layout.width, "the first row", self.row_format)
        self.current = grid
        self.last_grid = grid
        return grid

    def _close_table(self) -> None:
        if self.current is None:
            return
        table = self.current.table()
        table.comments = self.comments
        table.continues = bool(self.document.tables)
        self.document.tables.append(table)
        self.comments = []

    def _flush_waiting(self, before_row: int, header: Header | None = None) -> None:
        """Record the waiting lines as a header, or as comments that stand before a row."""
        header_lines = header.lines if header else []
        self.document.other_lines["header"] += header_lines
        others = []
        for number, line in self.waiting:
            if number not in header_lines:
                others.append((number, line))
                continue
            _, comment = without_comment(comment_text(line) or line)
            if comment:
                kind = "comment after the header"
                self.comments.append(Comment(number, kind, comment, before_row))
        self.waiting = []

        for remark in read_remarks(others, self.layout, self.renaming, self.numbering):
            if remark.has_unread_result:
                file_line = self.numbering.file_line(remark.line)
                note = f"line {file_line}: a result in a form that is not read"
                self.document.left_out.append(LeftOut("", note))
            if self._repeats_header(remark.text):
                self.document.other_lines["header"].append(remark.line)
            else:
                self.comments.append(Comment(remark.line, remark.kind, remark.text, before_row))

    def _repeats_header(self, text: str) -> bool:
        if self.last_grid is None or self.last_grid.header is None:
            return False
        return trimmed(split(text, self.layout.separator)) == self.last_grid.labels


def _why_no_rows(lines: list[Line]) -> str:
    if not lines:
        return "the file is empty"
    text_lines = sum(not is_comment(line) for _, line in lines)
    if not text_lines:
        return f"found no row of numbers, only {counted(len(lines), 'comment line')}"
    return (
        f"found no row of numbers in {counted(text_lines, 'line')} of text; qcd1 reads tables "
        "and lines such as density = 1.23(4)"
    )
