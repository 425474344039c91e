"""A scan's file, to which each point is added as it finishes, and from which a scan resumes."""

import csv
import json
import os
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import filelock

from qcd1.crosscheck.saving import csv_text
from qcd1.crosscheck.scanning import formats
from qcd1.crosscheck.scanning.plan import Plan, Record, with_doubts
from qcd1.crosscheck.scanning.records import Records
from qcd1.model import InputError
from qcd1.model.files import PathLike, quoted, require_suffix, write_text
from qcd1.presenting.display import JSON_FORMAT

_SYNC_SECONDS = 2.0


class Journal:
    """The finished points of a scan, kept in `path` if there is one.

    A CSV file is its own journal. A JSON file has one beside it until the scan ends.
    """

    def __init__(self, plan: Plan, path: PathLike | None) -> None:
        self.plan, self.columns = plan, formats.Columns(plan)
        self.records = Records(len(plan))
        self.path = None if path is None else Path(path)
        self.as_json = path is not None and require_suffix(path, (".csv", ".json")) == ".json"
        self.rows = Path(f"{path}.partial.csv") if self.as_json else self.path
        self._descriptor: int | None = None
        self._held = ExitStack()
        self._is_ordered = True
        self._synced = time.monotonic()

    def open(self) -> None:
        """Take up the file, with any points that it holds."""
        if self.path is None or self.rows is None:
            return
        try:
            self._lock(self.rows)
            if self.as_json and self.path.exists() and self.path.stat().st_size:
                self._read_document(self.path)
                return
            if not self.rows.exists() or not self.rows.stat().st_size:
                write_text(self.rows, csv_text(self.columns.header, []))
            self._descriptor = os.open(
                self.rows, os.O_RDWR | os.O_APPEND | getattr(os, "O_BINARY", 0)
            )
            self._read_rows(self._descriptor, self.rows)
        except OSError as error:
            raise InputError(f"cannot open {quoted(self.rows)}: {error.strerror}") from None

    def _lock(self, path: Path) -> None:
        """Keep other scans off a file, by a lock on a second one: the first may be replaced."""
        target = Path(os.path.realpath(path))
        marker = target.with_name(f".{target.name[-200:]}.lock")
        try:  # a soft lock, which is the mere marker, would outlive a killed scan
            self._held.enter_context(filelock.FileLock(marker, timeout=0, fallback_to_soft=False))
        except filelock.Timeout:
            raise InputError(
                f"another scan is writing {quoted(path)}, and holds the lock {quoted(marker)}; "
                "wait for it or stop it"
            ) from None
        except OSError:
            pass  # some cluster file systems have no locks
        self._held.callback(_remove, marker)

    def add(self, places: Sequence[int], records: Sequence[Record]) -> None:
        """Keep finished points."""
        for place, record in zip(places, records, strict=True):
            self._keep(place, record)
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

    def _keep(self, place: int, record: Record) -> None:
        self._is_ordered &= place == self.records.finished
        self.records.put(place, with_doubts(record))

    def finish(self) -> None:
        """Write the file in its final order."""
        if self.path is None or self.rows is None or self._descriptor is None:
            return
        self._close_file()  # Windows neither replaces nor removes an open file
        if self.as_json:
            write_text(self.path, formats.document_text(self.plan, self.records))
            self.rows.unlink()
        elif not self._is_ordered:
            write_text(
                self.path, csv_text(self.columns.header, map(self.columns.row, self.records))
            )

    def close(self) -> None:
        """Release the file."""
        self._close_file()
        self._held.close()

    def _close_file(self) -> None:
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
        found: dict[str, int] = {}
        for number, line in enumerate(lines):
            if not line.strip():
                continue
            cells = _cells(line.decode(errors="replace"))
            if len(cells) != len(header):
                raise _damaged(number, path)
            if cells[-1] != self.columns.fingerprint:
                raise _other_settings(path)
            earlier = found.setdefault(",".join(cells[: len(self.columns.parameters)]), number)
            if lines[earlier].strip() != line.strip():
                raise InputError(
                    f"lines {earlier + 2} and {number + 2} of {quoted(path)} differ, but are for "
                    "one point; delete both to redo it"
                )
        self._is_ordered = len(found) == len(lines) and not first.endswith(b"\r\n")
        for place, parameters in enumerate(self.plan.each_parameters()):
            if not found:
                break
            if (row := found.pop(",".join(self.columns.key(parameters)), None)) is not None:
                self._is_ordered &= row == place
                try:
                    self._keep(place, self.columns.record(_cells(lines[row].decode()), parameters))
                except ValueError:
                    raise _damaged(row, path) from None
        if found:
            raise _damaged(min(found.values()), path)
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
        if fingerprint != self.columns.fingerprint or len(records) != len(self.plan):
            raise _other_settings(path)
        for place, parameters in enumerate(self.plan.each_parameters()):
            if (record := records.get(self.columns.key(parameters))) is None:
                raise _other_settings(path)
            self._keep(place, record)


def _cells(line: str) -> list[str]:
    """Return the cells of a line, or a single one if it is no CSV."""
    try:
        return next(csv.reader([line])) or [""]
    except csv.Error:
        return [""]


def _remove(marker: Path) -> None:
    with suppress(OSError):  # on Windows it is still open, and filelock removes it
        marker.unlink()


def _damaged(row: int, path: Path) -> InputError:
    return InputError(
        f"line {row + 2} of {quoted(path)} is damaged; delete that line to redo its point"
    )


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{quoted(path)} is not a scan's file, and is left as it is; choose another name"
    )


def _other_settings(path: Path) -> InputError:
    return InputError(
        f"{quoted(path)} holds a scan with other settings; repeat its command, or choose another "
        f"name"
    )
