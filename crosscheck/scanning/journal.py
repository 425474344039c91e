"""A scan's file, to which each point is added as it finishes, and from which a scan resumes."""

import csv
import json
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from qcd1.crosscheck.saving import csv_text
from qcd1.crosscheck.scanning import formats
from qcd1.crosscheck.scanning.plan import Plan, Record
from qcd1.model import InputError
from qcd1.model.display import JSON_FORMAT
from qcd1.model.files import PathLike, quoted, require_suffix, write_text

_SYNC_SECONDS = 2.0


class Journal:
    """The finished points of a scan, kept in `path` if there is one.

    A CSV file is its own journal. A JSON file has one beside it until the scan ends.
    """

    def __init__(self, plan: Plan, path: PathLike | None) -> None:
        self.plan, self.columns = plan, formats.Columns(plan)
        self.keys = [self.columns.key(parameters) for parameters in plan.parameters]
        self.records: dict[tuple[str, ...], Record] = {}
        self.path = None if path is None else Path(path)
        self.as_json = path is not None and require_suffix(path, (".csv", ".json")) == ".json"
        self.rows = Path(f"{path}.partial.csv") if self.as_json else self.path
        self._descriptor: int | None = None
        self._synced = time.monotonic()

    def open(self) -> None:
        """Take up the file, with any points that it holds."""
        if self.path is None or self.rows is None:
            return
        try:
            if self.as_json and self.path.exists() and self.path.stat().st_size:
                self._read_document(self.path)
                return
            if not self.rows.exists() or not self.rows.stat().st_size:
                write_text(self.rows, csv_text(self.columns.header, []))
            self._descriptor = os.open(
                self.rows, os.O_RDWR | os.O_APPEND | getattr(os, "O_BINARY", 0)
            )
            _lock(self._descriptor, self.rows)
            self._read_rows(self._descriptor, self.rows)
        except OSError as error:
            raise InputError(f"cannot open {quoted(self.rows)}: {error.strerror}") from None

    def add(self, records: Sequence[Record]) -> None:
        """Keep finished points."""
        self.records |= {self.columns.key(record["parameters"]): record for record in records}
        if self._descriptor is None:
            return
        data = csv_text(None, map(self.columns.row, records)).encode()
        try:
            while data:
                data = data[os.write(self._descriptor, data) :]
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(self._descriptor)
                self._synced = time.monotonic()
        except OSError as error:
            raise InputError(
                f"cannot write {quoted(str(self.rows))}: {error.strerror}\n"
                "The points so far are kept; the same command continues."
            ) from None

    def finish(self) -> list[Record]:
        """Write the file in its final order, and return the records in that order."""
        records = [self.records[key] for key in self.keys]
        if self.path is None or self.rows is None or self._descriptor is None:
            return records
        if self.as_json:
            write_text(
                self.path, json.dumps(formats.document(self.plan, records), allow_nan=False) + "\n"
            )
            self.close()
            self.rows.unlink()
        elif list(self.records) != self.keys:
            write_text(self.path, csv_text(self.columns.header, map(self.columns.row, records)))
        return records

    def close(self) -> None:
        """Release the file."""
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def _read_rows(self, descriptor: int, path: Path) -> None:
        with open(descriptor, "rb", closefd=False) as file:
            first = file.readline(10**6)
            header = _cells(first.decode("utf-8-sig", "replace"))
            if not header[-1].startswith(formats.MARK) or not first.endswith(b"\n"):
                raise _foreign(path)
            if header[-1] != self.columns.header[-1]:
                raise InputError(f"a later qcd1 wrote {quoted(path)}; upgrade qcd1")
            if header != self.columns.header:
                raise _other_settings(path)
            *lines, torn = file.read().split(b"\n")
        parameters = dict(zip(self.keys, self.plan.parameters, strict=True))
        for number, line in enumerate(lines, 2):
            try:
                cells = next(csv.reader([line.decode()]))
                if len(cells) != len(header):
                    raise ValueError
                if cells[-1] != self.columns.fingerprint:
                    raise _other_settings(path)
                key = tuple(cells[: len(self.columns.parameters)])
                self.records[key] = self.columns.record(cells, parameters[key])
            except InputError:
                raise
            except (ValueError, KeyError, csv.Error):
                raise InputError(
                    f"line {number} of {quoted(path)} is damaged; delete that line to redo its "
                    f"point"
                ) from None
        if torn:  # a row that was cut off while it was written
            os.ftruncate(descriptor, os.fstat(descriptor).st_size - len(torn))

    def _read_document(self, path: Path) -> None:
        try:
            document = json.loads(path.read_bytes())
            if document["format"] != "qcd1.scan":
                raise ValueError
            later, fingerprint = document["format_version"] > JSON_FORMAT, document["fingerprint"]
            records = {self.columns.key(point["parameters"]): point for point in document["points"]}
        except (ValueError, KeyError, TypeError):
            raise _foreign(path) from None
        if later:
            raise InputError(f"a later qcd1 wrote {quoted(path)}; upgrade qcd1")
        if fingerprint != self.plan.fingerprint or records.keys() != set(self.keys):
            raise _other_settings(path)
        self.records = records


def _cells(line: str) -> list[str]:
    """Return the cells of a line, or a single one if it is no CSV."""
    try:
        return next(csv.reader([line])) or [""]
    except csv.Error:
        return [""]


def _lock(descriptor: int, path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(
                f"another scan is writing {quoted(path)}; wait for it or stop it"
            ) from None
        except OSError:
            pass  # some cluster file systems have no locks


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{quoted(path)} is not a scan's file, and is left as it is; choose another name"
    )


def _other_settings(path: Path) -> InputError:
    return InputError(
        f"{quoted(path)} holds a scan with other settings; repeat its command, or choose another "
        f"name"
    )
