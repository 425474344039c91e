"""No cell of a workbook is lost or misread, in any of its three formats."""

import datetime
import json
import shlex
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest
from helpers import DATA

from qcd1.crosscheck.reading.formats.sheets import cell_text
from qcd1.model import limits, memory

POINT = "--nf 2 --am 0.1"
SAMPLES = DATA / "user-files" / "workbooks"
OUTCOMES = {
    "percent.xlsx": 2,
    "formula_row.xlsx": 2,
    "far.xlsx": 0,
    "merged.xlsx": 0,
    "complex_struct.parquet": 0,
    "re_im_axis.h5": 2,
}
TABLE = [["mu/T", "density", "err"], [0.5, 1.1166, 0.002], [1, 2.0787, 0.002]]
every_format = pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])


def book(name, suffix):
    return shlex.quote(str(DATA / "workbooks" / f"{name}.{suffix}"))


def save_xlsx(rows):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save("a.xlsx")


def replace_in_sheet(old, new):
    with zipfile.ZipFile("a.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert any(old in text for text in parts.values())
    with zipfile.ZipFile("a.xlsx", "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text.replace(old, new))


def save_ods(more_rows):
    def cell(value):
        if isinstance(value, str):
            return f"<t:table-cell><x:p>{value}</x:p></t:table-cell>"
        return f'<t:table-cell o:value-type="float" o:value="{value}"/>'

    rows = "".join(f"<t:table-row>{''.join(map(cell, row))}</t:table-row>" for row in TABLE)
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in {"o": "office", "t": "table", "x": "text"}.items()
    )
    table = f'<t:table t:name="run">{rows}{more_rows}</t:table>'
    with zipfile.ZipFile("a.ods", "w") as archive:
        archive.writestr("content.xml", f"<o:document {spaces}>{table}</o:document>")


def with_peak(qcd1, line):
    qcd1(line)  # which loads the modules
    tracemalloc.start()
    outcome = qcd1(line)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return outcome, peak


@pytest.mark.parametrize(
    "case", json.loads((SAMPLES / "cases.json").read_text()), ids=lambda case: case["file"]
)
def test_a_sample_gets_the_chosen_outcome(qcd1, case):
    done = qcd1(f"validate {shlex.quote(str(SAMPLES / case['file']))} {case['options']}")
    assert done.status == OUTCOMES[case["file"]]
    assert {0: "agree", 2: "refuse"}[done.status] in case["right"]
    assert case.get("says", "") in done.err


@pytest.mark.parametrize("row", [["=A3+0.5", "=B3*5", "=C3"], ["=A3+0.5", 2.6944, 0.002]])
def test_a_formula_without_a_value_in_xlsx(qcd1, row):
    save_xlsx([*TABLE, row])
    assert qcd1(f"validate a.xlsx {POINT}").refused("cell A4", "formula", "recalculate")


def test_a_formula_without_a_value_in_ods(qcd1):
    save_ods('<t:table-row><t:table-cell/><t:table-cell t:formula="of:=[.B3]"/></t:table-row>')
    assert qcd1(f"validate a.ods {POINT}").refused("cell B4", "formula", "recalculate")


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_sheet_of_formulas_without_values(qcd1, suffix):
    done = qcd1(f"validate {book('uncalculated', suffix)} {POINT}")
    assert done.refused("sheet 'more', cell A1", "recalculate")


def test_a_stored_zero_is_a_placeholder_only_if_the_file_asks_for_recalculation(qcd1):
    save_xlsx([*TABLE, [0, "=A4", 0.002]])
    replace_in_sheet("<f>A4</f>", "<f>A4</f><v>0</v>")
    assert qcd1(f"validate a.xlsx {POINT}").refused("cell B4", "recalculate")
    replace_in_sheet('fullCalcOnLoad="1"', "")
    assert len(qcd1(f"validate a.xlsx {POINT} --json").json["rows"]) == 3


@every_format
def test_a_formula_counts_by_its_stored_value(qcd1, suffix):
    report = qcd1(f"validate {book('calculated', suffix)} {POINT} --json").json
    assert report["verdict"] == "agree"
    assert sorted(row["mu_over_t"] for row in points(report)) == ["0.5", "1", "1.5"]


def points(report):
    return [row["parameters"] for row in report["rows"]]


@every_format
@pytest.mark.parametrize(
    ("row", "text"),
    [(4, "'2%'"), (5, "'#DIV/0!'"), (6, "'2024-03-01"), (7, "'True'"), (8, "'2.5%'")],
)
def test_what_is_no_plain_number_is_named(qcd1, suffix, row, text):
    pattern = rf"'^(mu|0\.5\t|1\t|{row}\t)'"  # each of these rows has its number as mu/T
    done = qcd1(f"validate {book('kinds', suffix)} {POINT} --lines {pattern}")
    assert done.refused(f"line {row}, column 3", text)


@pytest.mark.parametrize("cell", ["#REF!", "#NAME?", datetime.date(2024, 3, 1), False])
def test_a_row_without_any_number_is_refused(qcd1, cell):
    save_xlsx([*TABLE, [cell] * 3])
    assert qcd1(f"validate a.xlsx {POINT}").refused("line 4")


def test_a_first_row_of_errors_is_no_header(qcd1):
    save_xlsx([TABLE[0], ["#REF!"] * 3, *TABLE[1:]])
    assert qcd1(f"validate a.xlsx {POINT}").refused("line 2", "#REF!")


@pytest.mark.parametrize(
    ("number_format", "text"),
    [("0.0%", "7%"), ("0\\%", "0.07%"), ("0.00_%", "0.07"), ("0.00E+00", "0.07")],
)
def test_only_a_shown_percent_sign_counts(number_format, text):
    assert cell_text(0.07, number_format) == text


@every_format
def test_merged_titles_headers_and_parameters(qcd1, suffix):
    report = qcd1(f"validate {book('merged', suffix)} --json").json
    assert report["verdict"] == "agree"
    assert [(p["nf"], p["am"]) for p in points(report)] == [(2, "0.1")] * 3
    assert {row["place"] for row in report["rows"]} == {"line 5", "line 6", "line 8"}


def test_a_cell_under_a_merged_one_must_not_contradict_it(qcd1):
    merge = '</sheetData><mergeCells><mergeCell ref="{}"/></mergeCells>'
    save_xlsx(TABLE)
    replace_in_sheet("</sheetData>", merge.format("C2:C3"))
    assert qcd1(f"validate a.xlsx {POINT}").status == 0
    replace_in_sheet("C2:C3", "A2:A3")
    assert qcd1(f"validate a.xlsx {POINT}").refused("cell A3 holds '1'", "A2", "unmerge")


@every_format
def test_what_is_hidden_is_read_and_named(qcd1, suffix):
    done = qcd1(f"validate {book('hidden', suffix)} {POINT}")
    hidden = "hidden (rows 3-4 of sheet 'run'; column C of sheet 'run'; sheet 'old')"
    assert hidden in " ".join(done.out.split())
    assert "agree: 4 of 4 values" in done.out


@pytest.mark.parametrize("suffix", ["xlsx", pytest.param("xls", marks=pytest.mark.slow), "ods"])
def test_far_cells_and_huge_merged_ranges_cost_nothing(qcd1, suffix):
    done, peak = with_peak(qcd1, f"validate {book('far', suffix)} {POINT}")
    assert "agree: 2 of 2 values" in done.out
    assert f"{65536 if suffix == 'xls' else 1048576} (text)" in done.out
    assert peak < (2e7 if suffix == "xls" else 3e6)  # xlrd has a list for each row


def test_repeated_rows_in_ods(qcd1, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**9)
    row = '<t:table-row t:number-rows-repeated="{}">{}</t:table-row>'
    cell = '<t:table-cell t:number-columns-repeated="{}" o:value="{}"/>'
    empty = row.format(10**6, '<t:table-cell t:number-columns-repeated="16384"/>')
    save_ods(empty + row.format(2, cell.format(1, 1) + cell.format(2, 2.07)))
    report = qcd1(f"validate a.ods {POINT} --json").json
    assert {"line 1000004", "line 1000005"} < {row["place"] for row in report["rows"]}
    save_ods(row.format(10**6, cell.format(16384, 1)))
    assert qcd1(f"validate a.ods {POINT}").refused("16,384,000,009 cells", "GB of memory")


def test_lines_are_chosen_by_the_sheets_own_numbers(qcd1):
    save_xlsx([[], [], [7.5, 8.5, 9.5], *TABLE])
    assert qcd1(f"validate a.xlsx {POINT} --skip-lines 3").status == 0
    assert qcd1(f"validate a.xlsx {POINT} --skip-lines 6").refused("no line is left")


def test_a_large_workbook_is_told_what_it_exceeds(qcd1, monkeypatch):
    save_xlsx(TABLE)
    with zipfile.ZipFile("a.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/picture.bmp", bytes(2 * 10**6))
    assert Path("a.xlsx").stat().st_size < 10**5
    monkeypatch.setattr(limits, "FILE_BYTES", 3 * 10**6)
    assert qcd1(f"validate a.xlsx {POINT}").status == 0
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**6)
    assert qcd1(f"validate a.xlsx {POINT}").refused("unpacks to 2 MB", "GB of memory")
    monkeypatch.setattr(limits, "FILE_BYTES", 2 * 10**6)
    assert qcd1(f"validate a.xlsx {POINT}").refused("holds more than")


def test_a_comment_sign_within_a_cell_hides_no_cell_to_its_right(qcd1):
    labels = ["label", "run #1", "run #2"]
    save_xlsx([[label, *row] for label, row in zip(labels, TABLE, strict=True)])
    result = qcd1(f"validate a.xlsx {POINT} --json").json
    assert result["verdict"] == "agree"
    assert len(result["rows"]) == 2


def test_a_row_of_numbers_that_counts_as_a_comment_is_named(qcd1):
    labels = ["label", "first", "#2"]
    save_xlsx([[label, *row] for label, row in zip(labels, TABLE, strict=True)])
    assert "row 3 of sheet 'Sheet': a comment sign" in qcd1(f"validate a.xlsx {POINT}").out


def test_a_sheet_of_percentages_is_not_taken_for_settings(qcd1):
    save_xlsx(TABLE)
    workbook = openpyxl.load_workbook("a.xlsx")
    second = workbook.create_sheet("more")
    for row in TABLE:
        second.append(row)
        for cell in second[second.max_row]:
            cell.number_format = "0%"
    workbook.save("a.xlsx")
    assert qcd1(f"validate a.xlsx {POINT}").refused("sheet 'more', cell A2", "percentage")
