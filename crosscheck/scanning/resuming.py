"""Reading a scan's own file, so that the scan can continue. Any other file is refused."""

import csv
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from qcd1.crosscheck.scanning import formats
from qcd1.crosscheck.scanning.plan import Plan
from qcd1.crosscheck.scanning.records import Records
from qcd1.model import InputError
from qcd1.model.files import quoted
from qcd1.presenting.display import JSON_FORMAT

_LONGEST_HEADER = 10**6
"""So many bytes are read of a first line, since a foreign file may have no line breaks."""


class StoredRows(NamedTuple):
    """The records in a CSV file."""

    records: Records
    is_tidy: bool
    """Whether the file is, byte for byte, the beginning of the finished one."""


def read_rows(descriptor: int, path: Path, plan: Plan, columns: formats.Columns) -> StoredRows:
    """Return what an open CSV file holds, and remove a last row that was only partly written."""
    with open(descriptor, "rb", closefd=False) as file:
        header_line = file.readline(_LONGEST_HEADER)
        _require_header(header_line, path, columns)
        *lines, torn_line = file.read().split(b"\n")
    unclaimed = _rows_by_point(lines, path, columns)
    is_tidy = len(unclaimed) == len(lines) and not header_line.endswith(b"\r\n")
    records = Records(len(plan))
    for place, parameters in enumerate(plan.each_parameters()):
        if not unclaimed:
            break
        row = unclaimed.pop(",".join(columns.key(parameters)), None)
        if row is None:
            continue
        is_tidy &= row == place == records.finished
        try:
            records.put(place, columns.record(_cells(lines[row].decode()), parameters))
        except ValueError:
            raise _damaged(row, path) from None
    if unclaimed:  # rows of no point in the plan
        raise _damaged(min(unclaimed.values()), path)
    if torn_line:
        os.ftruncate(descriptor, os.fstat(descriptor).st_size - len(torn_line))
    return StoredRows(records, is_tidy)


def _require_header(line: bytes, path: Path, columns: formats.Columns) -> None:
    header = _cells(line.decode("utf-8-sig", "replace"))
    if not header[-1].startswith(formats.MARK) or not line.endswith(b"\n"):
        raise _foreign(path)
    if header[-1] != columns.header[-1]:
        raise _from_later_version(path)
    if header != columns.header:
        raise _other_settings(path)


def _rows_by_point(lines: Sequence[bytes], path: Path, columns: formats.Columns) -> dict[str, int]:
    """Return the index of each point's first line, by the joined cells of its parameters."""
    rows: dict[str, int] = {}
    for row, line in enumerate(lines):
        if not line.strip():
            continue
        cells = _cells(line.decode(errors="replace"))
        if len(cells) != len(columns.header):
            raise _damaged(row, path)
        if cells[-1] != columns.fingerprint:
            raise _other_settings(path)
        point = ",".join(cells[: len(columns.parameters)])
        first_row = rows.setdefault(point, row)
        if lines[first_row].strip() != line.strip():
            raise InputError(
                f"lines {_line_number(first_row)} and {_line_number(row)} of {quoted(path)} "
                "differ, but are for one point; delete both to redo it"
            )
    return rows


def read_document(path: Path, plan: Plan, columns: formats.Columns) -> Records:
    """Return the records in a JSON file, which exists only once its scan has finished."""
    try:
        document = json.loads(path.read_bytes())
        is_scan = document["format"] == "qcd1.scan"
        is_later = document["format_version"] > JSON_FORMAT
        fingerprint = document["fingerprint"]
        by_point = {columns.key(record["parameters"]): record for record in document["points"]}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise _foreign(path) from None
    if not is_scan:
        raise _foreign(path)
    if is_later:
        raise _from_later_version(path)
    if fingerprint != columns.fingerprint or len(by_point) != len(plan):
        raise _other_settings(path)
    records = Records(len(plan))
    for place, parameters in enumerate(plan.each_parameters()):
        record = by_point.get(columns.key(parameters))
        if record is None:
            raise _other_settings(path)
        records.put(place, record)
    return records


def _cells(line: str) -> list[str]:
    """Return the cells of a line, or a single one if it is no CSV."""
    try:
        return next(csv.reader([line])) or [""]
    except csv.Error:
        return [""]


def _line_number(row: int) -> int:
    """Return where an editor shows a row: lines count from 1, and the header comes first."""
    return row + 2


def _damaged(row: int, path: Path) -> InputError:
    return InputError(
        f"line {_line_number(row)} of {quoted(path)} is damaged; delete that line to redo its point"
    )


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{quoted(path)} is not a scan's file, and is left as it is; choose another name"
    )


def _from_later_version(path: Path) -> InputError:
    return InputError(f"a later qcd1 wrote {quoted(path)}; upgrade qcd1")


def _other_settings(path: Path) -> InputError:
    return InputError(
        f"{quoted(path)} holds a scan with other settings; repeat its command, or choose another "
        "name"
    )
