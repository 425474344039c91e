"""The filled cells of Excel's workbooks: .xlsx through openpyxl, and .xls through xlrd."""

import io
import zipfile
from typing import IO, Any
from xml.etree import ElementTree

from qcd1.crosscheck.reading.formats.sheets import Merge, Sheet, cell_text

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


def _xlsx_sheet(worksheet: Any, has_placeholders: bool) -> Sheet:
    """Return one sheet, through the parser beneath openpyxl's worksheets.

    Those worksheets make an object for each empty cell in a merged range or between filled cells,
    and give either a formula or its value.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    sheet, book = Sheet(worksheet.title, worksheet.sheet_state != "visible"), worksheet.parent

    class CheckingParser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: ElementTree.Element) -> Any:
            cell = super().parse_cell(element)
            is_text = element.get("t") == "str" and element.find("{*}v") is not None
            is_missing = cell["value"] is None and not is_text
            is_placeholder = has_placeholders and cell["value"] == 0
            if (is_missing or is_placeholder) and element.find(FORMULA_TAG) is not None:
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
        for _, cells in parser.parse():
            for cell in (ReadOnlyCell(worksheet, **fields) for fields in cells):
                if cell.value is not None:
                    sheet.put(cell.row, cell.column, cell_text(cell.value, cell.number_format))
    for row, settings in parser.row_dimensions.items():
        if settings.get("hidden") in _TRUE:
            sheet.hidden_rows.add(int(row))
    for settings in parser.column_dimensions.values():
        if settings.get("hidden") in _TRUE:
            sheet.hidden_columns.append(range(int(settings["min"]), int(settings["max"]) + 1))
    for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
        rows, columns = range(area.min_row, area.max_row + 1), range(area.min_col, area.max_col + 1)
        sheet.merges.append(Merge(rows, columns))
    return sheet


def xls_sheets(stream: IO[bytes]) -> list[Sheet]:
    """Return the sheets of an .xls file."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=stream.read(), formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [_xls_sheet(worksheet) for worksheet in book.sheets()]


def _xls_sheet(worksheet: Any) -> Sheet:
    import xlrd

    sheet = Sheet(worksheet.name, bool(worksheet.visibility))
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


def _xls_text(cell: Any, book: Any) -> str:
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
