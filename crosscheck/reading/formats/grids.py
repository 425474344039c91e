"""The rows of a text under one header, gathered into columns."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.advice import COLUMNS, LINES, RefusalError, no_data
from qcd1.crosscheck.reading.cells import DecimalMark
from qcd1.crosscheck.reading.formats.headers import Header
from qcd1.crosscheck.reading.formats.splitting import Line, Numbering, split
from qcd1.crosscheck.reading.sizes import require_rows
from qcd1.crosscheck.reading.tables import FIRST_ROWS, Table
from qcd1.crosscheck.reading.values import plain_doubles
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted


class RowFormat(NamedTuple):
    """What holds for all rows of one text.

    With `bulk`, plain numbers are parsed at once, and their text is dropped.
    """

    separator: str
    mark: DecimalMark
    bulk: bool
    numbering: Numbering


class _Piece(NamedTuple):
    """Consecutive cells of one type: the bytes of numbers, or an array of objects."""

    dtype: np.dtype
    content: bytearray | Array

    def as_array(self) -> Array:
        if isinstance(self.content, bytearray):
            return np.frombuffer(self.content, self.dtype)
        return self.content


class _Column:
    """Cells that arrive in pieces. Numbers of one type grow in place, and so are never copied."""

    def __init__(self) -> None:
        self._pieces: list[_Piece] = []

    def extend(self, cells: Array) -> None:
        last = self._pieces[-1] if self._pieces else None
        if cells.dtype == object:
            self._pieces.append(_Piece(cells.dtype, cells))
        elif last and last.dtype == cells.dtype and isinstance(last.content, bytearray):
            last.content.extend(cells.tobytes())
        else:
            self._pieces.append(_Piece(cells.dtype, bytearray(cells.tobytes())))

    def whole(self) -> Array:
        if len(self._pieces) == 1:
            return self._pieces[0].as_array()
        return np.concatenate([piece.as_array() for piece in self._pieces])


class Grid:
    """A growing table. `named_by` says, for messages, what gave it its `width`."""

    def __init__(
        self, header: Header | None, width: int, named_by: str, row_format: RowFormat
    ) -> None:
        self.header = header
        self.labels = header.labels if header else []
        self.width = width
        self.count = 0
        self._named_by = named_by
        self._format = row_format
        self._columns = [_Column() for _ in range(width)]
        self._line_numbers = _Column()
        self._first_rows: list[list[str]] = []
        self._previous_row: list[str] = []

    def add_plain(self, text: str, lines: list[str], numbers: Array) -> bool:
        """Add lines if they hold nothing but plain numbers, and say whether they do.

        `text` is the same lines joined, which is quicker to search.
        """
        separator = self._format.separator
        if not self._format.bulk or separator in "|&" or len(self._first_rows) < FIRST_ROWS:
            return False
        mark = "." if "." in text else ""
        if separator != "," and "," in text:
            if mark:
                return False
            mark = ","

        array = _load_numbers(text, lines, separator, mark)
        if array is None or array.shape != (len(lines), self.width):
            return False
        self._format.mark.require(mark, self._format.numbering.place(numbers[0]))
        self._keep([_real_if_so(column) for column in array.T], numbers)
        return True

    def add(self, lines: Sequence[Line]) -> None:
        """Add rows in any form."""
        wanted_as_text = FIRST_ROWS - len(self._first_rows)
        if self._format.bulk and 0 < wanted_as_text < len(lines):
            self.add(lines[:wanted_as_text])
            lines = lines[wanted_as_text:]
        texts = [line for _, line in lines]
        numbers = np.array([number for number, _ in lines])
        if self.add_plain("\n".join(texts), texts, numbers):
            return

        if not self._format.bulk:
            require_rows(self.count + len(lines))
        rows = [self._cells(number, line) for number, line in lines]
        self._first_rows += rows[: FIRST_ROWS - len(self._first_rows)]
        place = self._format.numbering.place(numbers[0])
        self._keep([self._as_array(cells, place) for cells in zip(*rows, strict=True)], numbers)

    def table(self) -> Table:
        """Return the finished table."""
        labels = self.labels[: self.width]
        if labels:
            labels += [""] * (self.width - len(labels))
        columns = [column.whole() for column in self._columns]
        rows = self._line_numbers.whole()
        return Table(labels, columns, rows, "line", first_cells=self._first_rows)

    def _keep(self, columns: list[Array], numbers: Array) -> None:
        for column, cells in zip(self._columns, columns, strict=True):
            column.extend(cells)
        self._line_numbers.extend(numbers)
        self.count += len(numbers)

    def _cells(self, number: int, line: str) -> list[str]:
        """Return the cells of a row, one for each column."""
        cells = split(line, self._format.separator)
        # pandas leaves the outer levels of an index blank where they repeat the row above.
        index_starts = self.header.index_starts if self.header else ()
        missing = self.width - len(cells)
        if 0 < missing < len(index_starts) and not line[: index_starts[missing]].strip():
            cells = self._previous_row[:missing] + cells
        if len(cells) < self.width or any(cells[self.width :]):
            raise self._misfit(number, cells)
        self._previous_row = cells
        return cells[: self.width]

    def _misfit(self, number: int, cells: list[str]) -> RefusalError:
        """Return the refusal of a line with too few or too many cells."""
        place = self._format.numbering.place(number)
        cause = f"{place} has {counted(len(cells), 'cell')}, but {self._named_by} has {self.width}"
        if self.count or self._previous_row:  # other rows did fit, so this line is at fault
            return no_data(number, cause, is_at_start=False)
        remedies = no_data(number, cause, is_at_start=not self.header).remedies
        otherwise = f"name every column in order with {COLUMNS}, or choose the lines with {LINES}"
        if self._format.separator == "," and not any("." in cell for cell in cells):
            otherwise = "if commas are decimal marks too, separate the cells with semicolons"
        return RefusalError(cause, remedies, otherwise)

    def _as_array(self, cells: Sequence[str], place: str) -> Array:
        if self._format.bulk:
            doubles = plain_doubles(cells, self._format.mark, place)
            if doubles is not None:
                return doubles
        return np.array(cells, dtype=object)


def _load_numbers(text: str, lines: list[str], separator: str, mark: str) -> Array | None:
    """Return lines as an array [row, column], or None if numpy cannot read them."""
    if mark == "," or "D" in text or "d" in text:  # numpy knows neither 1,5 nor Fortran's 1.5D0
        plain = text.replace(",", ".") if mark == "," else text
        lines = plain.replace("D", "E").replace("d", "e").split("\n")
    dtype = complex if "j" in text else float
    delimiter = None if separator == " " else separator
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.loadtxt(lines, dtype, comments=None, delimiter=delimiter, ndmin=2)
    except ValueError:
        return None


def _real_if_so(column: Array) -> Array:
    """Undo that one complex column made numpy read all columns as complex."""
    if np.iscomplexobj(column) and column.imag.any():
        return column
    return column.real
