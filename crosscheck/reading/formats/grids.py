"""The rows of a text under one header, gathered into columns."""

import warnings
from collections.abc import Sequence

import numpy as np

from qcd1.crosscheck.reading.advice import COLUMNS, LINES, RefusalError, no_data
from qcd1.crosscheck.reading.cells import DecimalMark
from qcd1.crosscheck.reading.formats.headers import Header, Line
from qcd1.crosscheck.reading.formats.splitting import split
from qcd1.crosscheck.reading.sizes import require_rows
from qcd1.crosscheck.reading.tables import Table
from qcd1.crosscheck.reading.values import plain_doubles
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted

_FIRST_CELLS = 50


class _Column:
    """Cells that arrive in pieces. Numbers of one type grow in place, and so are never copied."""

    def __init__(self) -> None:
        self._pieces: list[tuple[np.dtype, bytearray | Array]] = []

    def extend(self, cells: Array) -> None:
        kind, last = self._pieces[-1] if self._pieces else (None, None)
        if cells.dtype == object:
            self._pieces.append((cells.dtype, cells))
        elif isinstance(last, bytearray) and kind == cells.dtype:
            last.extend(cells.tobytes())
        else:
            self._pieces.append((cells.dtype, bytearray(cells.tobytes())))

    def whole(self) -> Array:
        arrays = [
            np.frombuffer(piece, kind) if isinstance(piece, bytearray) else piece
            for kind, piece in self._pieces
        ]
        return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


class Grid:
    """A growing table. With `bulk`, plain numbers are parsed at once, and their text is dropped."""

    def __init__(
        self, header: Header | None, width: int, separator: str, mark: DecimalMark, bulk: bool
    ) -> None:
        self.header, self.width, self.separator = header, width, separator
        self.mark, self.bulk = mark, bulk
        self.named_by = "the header" if header else "the first row"
        self.count = 0
        self.first_cells: list[list[str]] = []
        self._columns = [_Column() for _ in range(width + 1)]
        self._previous: list[str] = []

    def add_plain(self, text: str, lines: list[str], numbers: Array) -> bool:
        """Add lines if they hold nothing but plain numbers, and say whether they do."""
        if not self.bulk or self.separator in "|&" or len(self.first_cells) < _FIRST_CELLS:
            return False
        commas = self.separator != "," and "," in text
        if commas and "." in text:
            return False
        if commas or "D" in text or "d" in text:
            plain = text.replace(",", ".") if commas else text
            lines = plain.replace("D", "E").replace("d", "e").split("\n")
        array = _loaded(lines, self.separator, complex if "j" in text else float)
        if array is None or array.shape != (len(lines), self.width):
            return False
        self.mark.require("," if commas else "." if "." in text else "", f"line {numbers[0]}")
        real = [not np.iscomplexobj(column) or not column.imag.any() for column in array.T]
        self._keep([c.real if r else c for c, r in zip(array.T, real, strict=True)], numbers)
        return True

    def add(self, lines: Sequence[Line]) -> None:
        """Add rows in any form."""
        missing = _FIRST_CELLS - len(self.first_cells)
        if self.bulk and 0 < missing < len(lines):
            self.add(lines[:missing])
            lines = lines[missing:]
        texts, numbers = [line for _, line in lines], np.array([number for number, _ in lines])
        if self.add_plain("\n".join(texts), texts, numbers):
            return
        if not self.bulk:
            require_rows(self.count + len(lines))
        rows = [self._cells(number, line) for number, line in lines]
        self.first_cells += rows[: _FIRST_CELLS - len(self.first_cells)]
        place = f"line {numbers[0]}"
        self._keep([self._column(cells, place) for cells in zip(*rows, strict=True)], numbers)

    def table(self) -> Table:
        """Return the finished table."""
        columns = [column.whole() for column in self._columns]
        labels = self.header.labels if self.header else []
        labels = (labels + [""] * self.width)[: self.width] if labels else []
        return Table(labels, columns[:-1], columns[-1], "line", first_cells=self.first_cells)

    def _keep(self, columns: list[Array], numbers: Array) -> None:
        for column, cells in zip(self._columns, [*columns, numbers], strict=True):
            column.extend(cells)
        self.count += len(numbers)

    def _cells(self, number: int, line: str) -> list[str]:
        cells = split(line, self.separator)
        starts = self.header.index_starts if self.header else ()
        repeated = self.width - len(cells)
        if 0 < repeated < len(starts) and not line[: starts[repeated]].strip():
            cells = self._previous[:repeated] + cells
        if len(cells) < self.width or any(cells[self.width :]):
            raise self._misfit(number, cells)
        self._previous = cells
        return cells[: self.width]

    def _misfit(self, number: int, cells: list[str]) -> RefusalError:
        """Return the refusal of a line with too few or too many cells."""
        cause = (
            f"line {number} has {counted(len(cells), 'cell')}, but {self.named_by} has {self.width}"
        )
        if self.count or self._previous:
            return no_data(number, cause, is_at_start=False)
        otherwise = f"name every column in order with {COLUMNS}, or choose the lines with {LINES}"
        if self.separator == "," and not any("." in cell for cell in cells):
            otherwise = "if commas are decimal marks too, separate the cells with semicolons"
        return RefusalError(cause, no_data(number, cause, not self.header).remedies, otherwise)

    def _column(self, cells: Sequence[str], place: str) -> Array:
        numbers = plain_doubles(cells, self.mark, place) if self.bulk else None
        return np.array(cells, dtype=object) if numbers is None else numbers


def _loaded(lines: list[str], separator: str, kind: type) -> Array | None:
    delimiter = None if separator == " " else separator
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.loadtxt(lines, kind, comments=None, delimiter=delimiter, ndmin=2)
    except ValueError:
        return None
