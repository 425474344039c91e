"""The filled cells of an .ods file. Its runs of empty rows and cells are only counted."""

import re
import zipfile
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.formats.sheets import Merge, Sheet, cell_text

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_HIDES_SHEET = f"{_STYLE}table-properties[@{_TABLE}display='false']"
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")


def ods_sheets(stream: IO[bytes]) -> list[Sheet]:
    """Return the sheets of an .ods file."""
    builders: list[_SheetBuilder] = []
    hidden_styles = set()
    with zipfile.ZipFile(stream) as archive, archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    is_hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                    sheet = Sheet(element.get(f"{_TABLE}name", ""), is_hidden)
                    builders.append(_SheetBuilder(sheet))
            elif element.tag == f"{_TABLE}table-row":
                builders[-1].add_rows(element)
                element.clear()  # so that only one row is in memory at a time
            elif element.tag == f"{_TABLE}table-column":
                builders[-1].add_columns(element)
            elif element.tag in _SPACES:
                element.text = " "
            elif element.find(_HIDES_SHEET) is not None:
                hidden_styles.add(element.get(f"{_STYLE}name"))
    return [builder.sheet for builder in builders]


class _SheetBuilder:
    """Numbers the rows and columns of a sheet, where one element may stand for many."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._next_row = 1
        self._next_column = 1
        self._cell_count = 0

    def add_columns(self, element: Element) -> None:
        columns = _span(self._next_column, element, "number-columns-repeated")
        self._next_column = columns.stop
        if _is_hidden(element):
            self.sheet.hidden_columns.append(columns)

    def add_rows(self, element: Element) -> None:
        rows = _span(self._next_row, element, "number-rows-repeated")
        self._next_row = rows.stop
        next_column = 1
        for cell in element:
            columns = _span(next_column, cell, "number-columns-repeated")
            next_column = columns.stop
            self._add_cells(cell, rows, columns)
        if _is_hidden(element) and rows.start in self.sheet.rows:
            self.sheet.hidden_rows.update(rows)

    def _add_cells(self, cell: Element, rows: range, columns: range) -> None:
        text = _text(cell)
        if text is None and f"{_TABLE}formula" in cell.attrib:
            raise self.sheet.uncalculated(rows.start, columns.start)
        merge = Merge(
            _span(rows.start, cell, "number-rows-spanned"),
            _span(columns.start, cell, "number-columns-spanned"),
        )
        if len(merge.rows) * len(merge.columns) > 1:
            self.sheet.merges.append(merge)
        if not text:
            return
        copies = len(rows) * len(columns)
        self._cell_count += copies
        if copies > 1:  # the size of the file accounts for all other cells
            sizes.require_room_for_cells(self._cell_count)
        for row in rows:
            for column in columns:
                self.sheet.put(row, column, text)


def _span(start: int, element: Element, attribute: str) -> range:
    """Return the rows or columns from `start` on, as many as an attribute says."""
    count = int(element.get(_TABLE + attribute, 1))
    return range(start, start + count)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _text(cell: Element) -> str | None:
    """Return the text for a cell's value, or None if it stores none."""
    paragraphs = ["".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p")]
    displayed = " ".join(paragraphs)
    if f"{_TABLE}formula" in cell.attrib:  # an error may come with the value 0
        if re.match("#[A-Z]", displayed):
            return displayed
        if re.fullmatch("Err:[0-9]+", displayed):
            return "#VALUE!"
    if number := cell.get(f"{_OFFICE}value"):
        return _stored_number(float(number), cell.get(f"{_OFFICE}value-type"), displayed)
    if truth := cell.get(f"{_OFFICE}boolean-value"):
        return truth.capitalize()
    if date := cell.get(f"{_OFFICE}date-value"):
        return date
    if paragraphs:
        return displayed
    return cell.get(f"{_OFFICE}string-value", cell.get(f"{_OFFICE}time-value"))


def _stored_number(number: float, kind: str | None, displayed: str) -> str:
    """Return a stored number with all its digits, but in the sense in which it is displayed."""
    if kind == "boolean" or displayed in ("TRUE", "FALSE"):
        return str(bool(number))
    if kind == "percentage":
        return cell_text(number, "0%")
    if "%" in displayed:  # a sign that was only appended, and does not scale the number
        return cell_text(number, '0"%"')
    return cell_text(number)
