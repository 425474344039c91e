"""The sheets of a workbook, whatever its format, as lines of text with their own row numbers."""

import bisect
import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.advice import reworded
from qcd1.crosscheck.reading.formats.headers import Line
from qcd1.crosscheck.reading.formats.splitting import is_numberish
from qcd1.crosscheck.reading.formats.text import NoRowsError
from qcd1.crosscheck.reading.tables import Comment, Document
from qcd1.model import InputError
from qcd1.model.exact import shown

_LITERAL = re.compile(r'"[^"]*"|\\.')
_PADDING_OR_TAG = re.compile(r"[_*].|\[[^]]*\]")
_MOST_RUNS = 5


class Merge(NamedTuple):
    """Cells that are shown as one, with the content of the first."""

    rows: range
    columns: range


@dataclass
class Sheet:
    """The text of the filled cells, by row and then by column. Both count from 1."""

    name: str
    is_hidden: bool = False
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)

    @property
    def place(self) -> str:
        """The sheet, as it stands in a message."""
        return f"sheet {shown(self.name)}"

    @property
    def columns(self) -> list[int]:
        """The columns that hold anything."""
        return sorted({column for cells in self.rows.values() for column in cells})

    def put(self, row: int, column: int, text: str) -> None:
        """Keep a cell's text on one line, unless it is blank."""
        if words := text.split():
            self.rows.setdefault(row, {})[column] = " ".join(words)

    def uncalculated(self, row: int, column: int) -> InputError:
        """Return the refusal of a formula whose result is not in the file."""
        return InputError(
            f"{self.place}, cell {_letters(column)}{row} holds a formula without a stored value; "
            "recalculate the workbook in a spreadsheet program, and save it as .xlsx or .ods"
        )


def cell_text(value: object, number_format: str = "") -> str:
    """Return a value with all its digits. One that is shown as a percentage keeps its sign %.

    >>> cell_text(2.0), cell_text(0.025, "0%"), cell_text(2.5, '0.0"%"')
    ('2', '2.5%', '2.5%')
    """
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    text = str(int(value)) if value % 1 == 0 else repr(value)
    if "%" not in _PADDING_OR_TAG.sub("", number_format):
        return text
    if "%" in _LITERAL.sub("", number_format):
        text = f"{Decimal(text).scaleb(2):f}"
    return f"{text}%"


def read_sheets(sheets: list[Sheet], read_lines: Callable[[list[Line]], Document]) -> Document:
    """Read each sheet as a text. One without results states parameters for all the others."""
    workbook, settings = Document("a workbook", []), []
    filled = [sheet for sheet in sheets if sheet.rows]
    for sheet in filled:
        lines = _lines(sheet)
        try:
            document = read_lines(lines)
        except NoRowsError:
            settings += [Comment(0, sheet.place, line) for _, line in lines]
            continue
        except InputError as error:
            raise reworded(error, "", f"{sheet.place}, ") from None
        for table in document.tables:
            table.keys, table.path = (sheet.name,), sheet.place if len(sheets) > 1 else ""
        workbook.tables += document.tables
        workbook.left_out += document.left_out
        for kind, numbers in document.other_lines.items():
            workbook.other_lines[kind] += numbers
    if not workbook.tables:
        raise NoRowsError("no sheet holds a row of numbers")
    for table in workbook.tables:
        table.comments += settings
    if hidden := [part for sheet in filled for part in _hidden_parts(sheet)]:
        workbook.form += f", including what is hidden ({'; '.join(hidden)})"
    return workbook


def _lines(sheet: Sheet) -> list[Line]:
    """Return a sheet as tab-separated text, without its empty rows and columns."""
    rows, columns = sorted(sheet.rows), sheet.columns
    sizes.require_room_for_cells(len(rows) * len(columns))
    for merge in sheet.merges:
        start = bisect.bisect_left(rows, merge.rows.start)
        stop = bisect.bisect_left(rows, merge.rows.stop)
        _fill_down(sheet, merge, rows[start:stop])
    return [(row, "\t".join(sheet.rows[row].get(k, "") for k in columns)) for row in rows]


def _fill_down(sheet: Sheet, merge: Merge, filled_rows: list[int]) -> None:
    """Repeat a merged cell in its rows of data. A title or a header must stand only once."""
    top, left = merge.rows.start, merge.columns.start
    top_cells = sheet.rows.get(top, {})
    text = top_cells.get(left, "")
    starts_in_data = any(map(is_numberish, top_cells.values()))
    for row in filled_rows:
        cells = sheet.rows[row]
        for column, covered in cells.items():
            if column in merge.columns and covered != text:
                raise InputError(
                    f"{sheet.place}, cell {_letters(column)}{row} holds {shown(covered)}, but the "
                    f"merged cell {_letters(left)}{top} covers it; unmerge them"
                )
        if text and (starts_in_data or any(map(is_numberish, cells.values()))):
            cells[left] = text


def _hidden_parts(sheet: Sheet) -> list[str]:
    """Return the parts of a sheet that are read although its user does not see them."""
    if sheet.is_hidden:
        return [sheet.place]
    rows = sorted(sheet.hidden_rows & sheet.rows.keys())
    columns = [k for k in sheet.columns if any(k in span for span in sheet.hidden_columns)]
    parts = []
    for noun, numbers, spell in ("row", rows, str), ("column", columns, _letters):
        if numbers:
            plural = "s" if len(numbers) > 1 else ""
            parts.append(f"{noun}{plural} {_runs(numbers, spell)} of {sheet.place}")
    return parts


def _runs(numbers: Iterable[int], spell: Callable[[int], str]) -> str:
    """Return ascending rows or columns as in "2-4, 7"."""
    runs = []
    for _, pairs in itertools.groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        first, *others = (number for _, number in pairs)
        runs.append(f"{spell(first)}-{spell(others[-1])}" if others else spell(first))
    more = " and more" if len(runs) > _MOST_RUNS else ""
    return ", ".join(runs[:_MOST_RUNS]) + more


def _letters(column: int) -> str:
    """Return a column's name.

    >>> _letters(1), _letters(26), _letters(16384)
    ('A', 'Z', 'XFD')
    """
    name = ""
    while column:
        column, letter = divmod(column - 1, 26)
        name = chr(ord("A") + letter) + name
    return name
