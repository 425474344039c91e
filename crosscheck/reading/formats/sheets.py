"""The sheets of a workbook, whatever its format, as lines of text with their own row numbers."""

import bisect
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.advice import reworded
from qcd1.crosscheck.reading.formats.sorting import NoRowsError
from qcd1.crosscheck.reading.formats.splitting import (
    Line,
    is_comment,
    is_numberish,
    without_comment,
)
from qcd1.crosscheck.reading.tables import Comment, Document, LeftOut
from qcd1.model import InputError
from qcd1.model.exact import shown

# Parts of a number format. A sign % multiplies by 100, unless it stands in a literal. In padding
# (_%) or in a tag ([$%]) it is not even shown.
_LITERAL = re.compile(r'"[^"]*"|\\.')
_PADDING_OR_TAG = re.compile(r"[_*].|\[[^]]*\]")
_PERCENTAGE = re.compile(r"[-+.0-9e]+%")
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
        return sorted(set().union(*self.rows.values()))

    def hides_column(self, column: int) -> bool:
        """Whether the user does not see a column."""
        return any(column in span for span in self.hidden_columns)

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
    workbook = Document("a workbook", [])
    settings: list[Comment] = []
    filled = [sheet for sheet in sheets if sheet.rows]
    for sheet in filled:
        lines = _lines(sheet)
        try:
            document = read_lines(lines)
        except NoRowsError:
            _require_no_percentages(sheet)
            settings += [Comment(0, sheet.place, line) for _, line in lines]
            continue
        except InputError as error:
            raise reworded(error, "", f"{sheet.place}, ") from None
        path = sheet.place if len(sheets) > 1 else ""
        for table in document.tables:
            workbook.tables.append(replace(table, keys=(sheet.name,), path=path))
        workbook.left_out += document.left_out
        for kind, numbers in document.other_lines.items():
            workbook.other_lines[kind] += numbers
    if not workbook.tables:
        raise NoRowsError("no sheet holds a row of numbers")
    for table in workbook.tables:
        table.comments += settings
    hidden = []
    for sheet in filled:
        hidden += _hidden_parts(sheet)
    if hidden:
        workbook.form += f", including what is hidden ({'; '.join(hidden)})"
    for sheet in filled:
        workbook.left_out += _commented_rows(sheet)
    return workbook


def _require_no_percentages(sheet: Sheet) -> None:
    """Refuse a sheet that seems to hold no results only because they are shown as percentages."""
    for row, cells in sheet.rows.items():
        percentages = [column for column, text in cells.items() if _PERCENTAGE.fullmatch(text)]
        if len(percentages) > 1:
            raise InputError(
                f"{sheet.place}, cell {_letters(percentages[0])}{row} is shown as a percentage; "
                "format the sheet's results as plain numbers"
            )


def _commented_rows(sheet: Sheet) -> list[LeftOut]:
    """Name the rows of numbers that count as comments, since a label such as #4 makes one too."""
    rows = []
    for row, cells in sorted(sheet.rows.items()):
        first, *others = (cells[column] for column in sorted(cells))
        if is_comment(first) and sum(map(is_numberish, others)) > 1:
            rows.append(row)
    if not rows:
        return []
    place = f"{_listed('row', rows, str)} of {sheet.place}"
    return [LeftOut("", f"{place}: a comment sign such as # begins the first cell")]


def _lines(sheet: Sheet) -> list[Line]:
    """Return a sheet as tab-separated text, without its empty rows and columns."""
    columns = sheet.columns
    sizes.require_room_for_cells(len(sheet.rows) * len(columns))
    lines = []
    for row, cells in _unmerged_rows(sheet).items():
        texts = [cells.get(column, "") for column in columns]
        lines.append((row, _as_line(texts)))
    return lines


def _as_line(texts: list[str]) -> str:
    """Join a row's cells. Quotes keep a sign such as # in one from hiding the cells to its right.

    >>> _as_line(["run #4", "1.5", "# a remark"]).split("\\t")
    ['"run #4"', '1.5', '# a remark']
    """
    line = "\t".join(texts)
    if is_comment(line) or not without_comment(line)[1]:
        return line
    last_filled = max(k for k, text in enumerate(texts) if text)
    cells = []
    for k, text in enumerate(texts):
        _, comment = without_comment(f" {text}")
        if comment and k < last_filled:
            text = '"' + text.replace('"', "'") + '"'
        cells.append(text)
    return "\t".join(cells)


def _unmerged_rows(sheet: Sheet) -> dict[int, dict[int, str]]:
    """Return the rows in order, with each merged cell repeated in its rows of data.

    A title or a header must stand only once, so rows without numbers get no copy of it.
    """
    filled_rows = sorted(sheet.rows)
    rows = {row: sheet.rows[row] for row in filled_rows}
    for merge in sheet.merges:
        left = merge.columns.start
        top_cells = rows.get(merge.rows.start, {})
        text = top_cells.get(left, "")
        starts_in_data = any(map(is_numberish, top_cells.values()))

        # A merge may span a million rows, so visit only those that are filled.
        start = bisect.bisect_left(filled_rows, merge.rows.start)
        stop = bisect.bisect_left(filled_rows, merge.rows.stop)
        for row in filled_rows[start:stop]:
            cells = rows[row]
            for column, covered in cells.items():
                if column in merge.columns and covered != text:
                    raise InputError(
                        f"{sheet.place}, cell {_letters(column)}{row} holds {shown(covered)}, but "
                        f"the merged cell {_letters(left)}{merge.rows.start} covers it; "
                        "unmerge them"
                    )
            if text and (starts_in_data or any(map(is_numberish, cells.values()))):
                rows[row] = cells | {left: text}
    return rows


def _hidden_parts(sheet: Sheet) -> list[str]:
    """Return the parts of a sheet that are read although its user does not see them."""
    if sheet.is_hidden:
        return [sheet.place]
    rows = sorted(sheet.hidden_rows & sheet.rows.keys())
    columns = [column for column in sheet.columns if sheet.hides_column(column)]
    parts = []
    if rows:
        parts.append(f"{_listed('row', rows, str)} of {sheet.place}")
    if columns:
        parts.append(f"{_listed('column', columns, _letters)} of {sheet.place}")
    return parts


def _listed(noun: str, numbers: list[int], spell: Callable[[int], str]) -> str:
    """Return ascending rows or columns in words.

    >>> _listed("column", [2, 3, 4, 7], _letters)
    'columns B-D, G'
    """
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    texts = []
    for run in runs[:_MOST_RUNS]:
        if len(run) == 1:
            texts.append(spell(run[0]))
        else:
            texts.append(f"{spell(run[0])}-{spell(run[-1])}")
    plural = "s" if len(numbers) > 1 else ""
    more = " and more" if len(runs) > _MOST_RUNS else ""
    return f"{noun}{plural} {', '.join(texts)}{more}"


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
