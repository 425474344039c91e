"""Which reader a source needs. A file is known by its content, never by its suffix."""

import io
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import IO, NamedTuple

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.advice import LINES, SKIP_LINES
from qcd1.crosscheck.reading.formats import binary, documents, excel, hdf5, opendocument, streams
from qcd1.crosscheck.reading.formats.labelled import read_labelled
from qcd1.crosscheck.reading.formats.parquet import parquet_frame
from qcd1.crosscheck.reading.formats.selection import Selection
from qcd1.crosscheck.reading.formats.sheets import Sheet, read_sheets
from qcd1.crosscheck.reading.formats.splitting import Line
from qcd1.crosscheck.reading.formats.text import numbered_lines, read_lines, read_text
from qcd1.crosscheck.reading.formats.trees import read_tree
from qcd1.crosscheck.reading.tables import Document, Item
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError
from qcd1.model.exact import without_tensors
from qcd1.model.files import PathLike

_START = 2048
"""How many bytes are looked at to tell a file's form."""

# The bytes with which each form of file begins
_HDF5 = b"\x89HDF\r\n\x1a\n"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_NUMPY = b"\x93NUMPY"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_REFUSED = {
    (b"%PDF",): "this is a PDF; give the table that it was made from",
    (b"MATLAB 5",): "this is a MATLAB file; save it as CSV",
    (b"CDF\x01", b"CDF\x02", b"CDF\x05"): (
        "this is netCDF 3; save it as netCDF 4, or pass the xarray dataset in Python"
    ),
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "this is a pickle, which qcd1 never loads; load it in Python and pass the object"
    ),
    (b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): (  # bzip2, xz and Zstandard
        "this is compressed, but not with gzip; unpack it first"
    ),
    (b"<?xml", b"<table", b"<html", b"<!DOCTYPE"): "this is XML or HTML; save it as CSV",
}


class Parser(NamedTuple):
    """Turns a source into tables, under the options that bear on that."""

    renaming: Renaming
    chain: bool
    selection: Selection
    labels: tuple[str, ...] = ()
    """Those that the header of a text must have, if the caller knows any."""

    def file(self, path: PathLike) -> Document:
        """Return the tables of a file."""
        with streams.opened(path) as stream:
            return self._stream(stream)

    def object(self, source: Item) -> Document:
        """Return the tables of a Python object."""
        library = type(source).__module__.partition(".")[0]
        if isinstance(source, bytes):
            with streams.unpacked(io.BytesIO(source)) as stream:
                return self._stream(stream)
        if library == "h5py":
            return self._hdf5(source)
        if library == "qcd1" and hasattr(source, "as_dict") and "format" in source.as_dict():
            return documents.from_qcd1(source.as_dict())
        return self._tree(without_tensors(source), f"a {type(source).__name__}")

    def _stream(self, stream: IO[bytes]) -> Document:
        start = streams.peek(stream, _START)
        for signatures, refusal in _REFUSED.items():
            if start.startswith(signatures):
                raise InputError(refusal)
        if sheets_of := _workbook_reader(start, stream):
            with streams.through_library("a workbook"):
                sheets = sheets_of(stream)
            return read_sheets(sheets, self._lines)
        if start.startswith(_PARQUET):
            return self._tree(parquet_frame(stream, self.chain), "Parquet")
        if start.startswith((_NUMPY, *_ZIP)):
            return self._tree(binary.numpy_arrays(stream, self.renaming), "numpy arrays")
        if _is_hdf5(stream):
            return self._hdf5(stream)
        if self.selection:
            return self._selected_text(stream)
        return self._text(stream)

    def _text(self, stream: IO[bytes]) -> Document:
        if documents.looks_like_json(streams.peek(stream, _START)):
            return documents.read_json(stream, self.renaming, self.chain)
        if self.labels:
            return read_labelled(list(numbered_lines(streams.chunks(stream))), self.labels)
        if self.chain:
            sizes.require_room_for_text(streams.words_in(stream))
        return read_text(streams.chunks(stream), self.renaming, bulk=self.chain)

    def _selected_text(self, stream: IO[bytes]) -> Document:
        with tempfile.TemporaryFile() as chosen:
            dropped = self.selection.copy(streams.chunks(stream), chosen)
            document = self._text(chosen)
        # The dropped lines were read as blank ones, but are reported with their own reason.
        blank = set(document.other_lines["blank"]).difference(*dropped.values())
        document.other_lines |= {"blank": sorted(blank), **dropped}
        return document

    def _lines(self, lines: list[Line]) -> Document:
        if self.labels:
            return read_labelled(lines, self.labels)
        chosen, dropped = self.selection.choose(lines)
        document = read_lines(chosen, self.renaming, bulk=self.chain)
        document.other_lines |= dropped
        return document

    def _hdf5(self, source: Item) -> Document:
        group, left_out = hdf5.hdf5_groups(source, self.renaming, self.chain)
        document = self._tree(group, "HDF5")
        return replace(document, left_out=document.left_out + left_out)

    def _tree(self, source: Item, form: str) -> Document:
        if self.selection:
            option = LINES if self.selection.lines else SKIP_LINES
            raise InputError(f"{option} is for text, but this is {form}; leave it out")
        return read_tree(source, form, self.renaming, self.chain)


def _workbook_reader(start: bytes, stream: IO[bytes]) -> Callable[[IO[bytes]], list[Sheet]] | None:
    """Return the reader for a workbook, or None for any other file. Too large a one is refused."""
    if start.startswith(_OLD_WORKBOOK):
        return excel.xls_sheets
    if not start.startswith(_ZIP):
        return None
    try:
        with zipfile.ZipFile(stream) as archive:
            parts = {member.filename: member.file_size for member in archive.infolist()}
    except zipfile.BadZipFile:
        parts = {}
    stream.seek(0)
    is_excel = any(name.startswith("xl/") for name in parts)
    if not is_excel and "content.xml" not in parts:
        return None
    sizes.require_room_for_workbook(sum(parts.values()))
    return excel.xlsx_sheets if is_excel else opendocument.ods_sheets


def _is_hdf5(stream: IO[bytes]) -> bool:
    """Whether HDF5's signature stands at the start, or after a user block of 512 × 2ᵏ bytes."""
    offset = 0
    word = stream.read(len(_HDF5))
    while word and word != _HDF5:
        offset = max(512, 2 * offset)
        stream.seek(offset)
        word = stream.read(len(_HDF5))
    stream.seek(0)
    return word == _HDF5
