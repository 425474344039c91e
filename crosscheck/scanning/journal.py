"""A scan's file, to which each point is added as it finishes, and from which a scan resumes."""

import os
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import filelock

from qcd1.crosscheck.saving import csv_text
from qcd1.crosscheck.scanning import formats, resuming
from qcd1.crosscheck.scanning.plan import Plan
from qcd1.crosscheck.scanning.records import Record, Records
from qcd1.model import InputError
from qcd1.model.files import PathLike, quoted, require_suffix, write_text

_SYNC_SECONDS = 2.0


class Journal:
    """The finished points of a scan, kept in `path` if there is one.

    A CSV file is its own journal. A JSON file has one beside it until the scan ends.
    """

    def __init__(self, plan: Plan, path: PathLike | None) -> None:
        self.records = Records(len(plan))
        self._plan = plan
        self._columns = formats.Columns(plan)
        self._json_path: Path | None = None
        self._csv_path: Path | None = None
        if path is not None:
            if require_suffix(path, (".csv", ".json")) == ".json":
                self._json_path = Path(path)
                self._csv_path = Path(f"{path}.partial.csv")
            else:
                self._csv_path = Path(path)
        self._descriptor: int | None = None
        self._locks = ExitStack()
        self._is_tidy = True  # so far the rows stand as in the finished file
        self._last_sync = time.monotonic()

    def open(self) -> None:
        """Take up the file, with any points that it holds."""
        if self._csv_path is None:
            return
        try:
            self._lock(self._csv_path)
            if self._json_path is not None and _has_content(self._json_path):
                self.records = resuming.read_document(self._json_path, self._plan, self._columns)
            else:
                self._open_rows(self._csv_path)
        except OSError as error:
            raise InputError(f"cannot open {quoted(self._csv_path)}: {error.strerror}") from None

    def _open_rows(self, path: Path) -> None:
        if not _has_content(path):
            write_text(path, self._columns.file_text([]))
        binary = getattr(os, "O_BINARY", 0)  # without it, Windows would change the line ends
        self._descriptor = os.open(path, os.O_RDWR | os.O_APPEND | binary)
        stored = resuming.read_rows(self._descriptor, path, self._plan, self._columns)
        self.records = stored.records
        self._is_tidy = stored.is_tidy

    def _lock(self, path: Path) -> None:
        """Keep other scans off a file, by a lock on a second one: the first may be replaced."""
        target = Path(os.path.realpath(path))
        marker = target.with_name(f".{target.name[-200:]}.lock")  # a name has at most 255 bytes
        try:  # a soft lock, which is the mere marker, would outlive a killed scan
            self._locks.enter_context(filelock.FileLock(marker, timeout=0, fallback_to_soft=False))
        except filelock.Timeout:
            raise InputError(
                f"another scan is writing {quoted(path)}, and holds the lock {quoted(marker)}; "
                "wait for it or stop it"
            ) from None
        except OSError:
            pass  # some cluster file systems have no locks
        self._locks.callback(_remove, marker)

    def add(self, places: Sequence[int], records: Sequence[Record]) -> None:
        """Keep finished points."""
        for place, record in zip(places, records, strict=True):
            if place != self.records.finished:
                self._is_tidy = False
            self.records.put(place, record)
        if self._descriptor is None:
            return
        unwritten = csv_text(None, map(self._columns.row, records)).encode()
        try:
            while unwritten:
                written = os.write(self._descriptor, unwritten)
                unwritten = unwritten[written:]
            if time.monotonic() > self._last_sync + _SYNC_SECONDS:
                os.fsync(self._descriptor)
                self._last_sync = time.monotonic()
        except OSError as error:
            raise InputError(
                f"cannot write {quoted(str(self._csv_path))}: {error.strerror}\n"
                "The points so far are kept; the same command continues."
            ) from None

    def finish(self) -> None:
        """Write the file in its final order."""
        if self._csv_path is None or self._descriptor is None:
            return
        self._close_file()  # Windows neither replaces nor removes an open file
        if self._json_path is not None:
            write_text(self._json_path, formats.document_text(self._plan, self.records))
            self._csv_path.unlink()
        elif not self._is_tidy:
            write_text(self._csv_path, self._columns.file_text(self.records))

    def close(self) -> None:
        """Release the file."""
        self._close_file()
        self._locks.close()

    def _close_file(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _remove(marker: Path) -> None:
    with suppress(OSError):  # on Windows it is still open, and filelock removes it
        marker.unlink()
