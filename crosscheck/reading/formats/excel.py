"""The filled cells of Excel's workbooks: .xlsx through openpyxl, and .xls through xlrd."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from typing import IO, Any, TypeAlias
from xml.etree import ElementTree

from qcd1.crosscheck.reading.formats.sheets import Merge, Sheet, cell_text

_Untyped: TypeAlias = Any
"""A sheet, a cell or another object of openpyxl or xlrd, neither of which declares its types."""

_TRUE = ("1", "true")


def xlsx_sheets(stream: IO[bytes]) -> list[Sheet]:
    """Return the sheets of an .xlsx file."""
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(stream, read_only=True, keep_links=False)
    reader.read()
    has_placeholders = _asks_for_recalculation(reader.archive, reader.parser.workbook_part_name)
    return [_xlsx_sheet(worksheet, has_placeholders) for worksheet in reader.wb.worksheets]


def _asks_for_recalculation(archive: zipfile.ZipFile, part: str) -> bool:
    """Whether a library wrote the workbook, and may have stored 0 as each formula's value."""
    # openpyxl's own property is true also where the file says nothing.
    settings = ElementTree.fromstring(archive.read(part)).find("{*}calcPr")
    return settings is not None and settings.get("fullCalcOnLoad") in _TRUE


def _xlsx_sheet(worksheet: _Untyped, has_placeholders: bool) -> Sheet:
    """Return one sheet, through the parser beneath openpyxl's worksheets.

    Those worksheets make an object for each empty cell in a merged range or between filled cells,
    and give either a formula or its value.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    sheet = Sheet(worksheet.title, is_hidden=worksheet.sheet_state != "visible")
    book = worksheet.parent

    class CheckingParser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: ElementTree.Element) -> _Untyped:
            cell = super().parse_cell(element)
            has_formula = element.find(FORMULA_TAG) is not None
            if has_formula and not _has_stored_value(element, cell["value"], has_placeholders):
                raise sheet.uncalculated(cell["row"], cell["column"])
            return cell

    with worksheet._get_source() as source:
        parser = CheckingParser(
            source,
            worksheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
        )
        for _, row in parser.parse():
            for fields in row:
                cell = ReadOnlyCell(worksheet, **fields)
                if cell.value is not None:
                    sheet.put(cell.row, cell.column, cell_text(cell.value, cell.number_format))
    sheet.hidden_rows = _hidden_rows(parser.row_dimensions)
    sheet.hidden_columns = _hidden_columns(parser.column_dimensions.values())
    if parser.merged_cells:
        sheet.merges = [_merge(area) for area in parser.merged_cells.mergeCell]
    return sheet


def _has_stored_value(formula: ElementTree.Element, value: object, has_placeholders: bool) -> bool:
    """Whether the file holds the result of a cell's formula."""
    if value is None:  # which openpyxl also gives where the result is empty text
        return formula.get("t") == "str" and formula.find("{*}v") is not None
    return not (has_placeholders and value == 0)


def _hidden_rows(rows: Mapping[str, Mapping[str, str]]) -> set[int]:
    return {int(row) for row, settings in rows.items() if settings.get("hidden") in _TRUE}


def _hidden_columns(spans: Iterable[Mapping[str, str]]) -> list[range]:
    hidden = [span for span in spans if span.get("hidden") in _TRUE]
    return [range(int(span["min"]), int(span["max"]) + 1) for span in hidden]


def _merge(area: _Untyped) -> Merge:
    rows = range(area.min_row, area.max_row + 1)
    columns = range(area.min_col, area.max_col + 1)
    return Merge(rows, columns)


def xls_sheets(stream: IO[bytes]) -> list[Sheet]:
    """Return the sheets of an .xls file."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=stream.read(), formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [_xls_sheet(worksheet) for worksheet in book.sheets()]


def _xls_sheet(worksheet: _Untyped) -> Sheet:
    """Return one sheet. xlrd counts rows and columns from 0."""
    import xlrd

    sheet = Sheet(worksheet.name, is_hidden=bool(worksheet.visibility))
    for row in range(worksheet.nrows):
        for column, kind in enumerate(worksheet.row_types(row)):
            if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            text = _xls_text(worksheet.cell(row, column), worksheet.book)
            if not text:  # which is what a formula stores until it is calculated
                raise sheet.uncalculated(row + 1, column + 1)
            sheet.put(row + 1, column + 1, text)
    sheet.hidden_rows = {row + 1 for row, info in worksheet.rowinfo_map.items() if info.hidden}
    for column, info in worksheet.colinfo_map.items():
        if info.hidden:
            sheet.hidden_columns.append(range(column + 1, column + 2))
    for top, bottom, left, right in worksheet.merged_cells:
        sheet.merges.append(Merge(range(top + 1, bottom + 1), range(left + 1, right + 1)))
    return sheet


def _xls_text(cell: _Untyped, book: _Untyped) -> str:
    """Return a cell as text. xlrd gives errors, truth values and dates as numbers."""
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        except OverflowError:
            return "#VALUE!"
    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
    return cell_text(cell.value, number_format or "")
