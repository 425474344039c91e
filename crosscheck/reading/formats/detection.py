"""Which reader a source needs. A file is known by its content, never by its suffix."""

import io
from typing import IO, Any

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.formats import binary, documents, streams
from qcd1.crosscheck.reading.formats.text import read_text
from qcd1.crosscheck.reading.formats.trees import read_tree
from qcd1.crosscheck.reading.tables import Document
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError
from qcd1.model.files import PathLike

_HDF5 = b"\x89HDF\r\n\x1a\n"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": binary.WORKBOOK,
    b"%PDF": "this is a PDF; give the table that it was made from",
    b"PAR1": "this is a Parquet file; save it as CSV, or pass the data frame in Python",
    b"MATLAB 5": "this is a MATLAB file; save it as CSV",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "this is a pickle, which qcd1 never loads; load it in Python and pass the object",
    ),
    **dict.fromkeys(
        (b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"),
        "this is compressed, but not with gzip; unpack it first",
    ),
    **dict.fromkeys(
        (b"<?xml", b"<table", b"<html", b"<!DOCTYPE"), "this is XML or HTML; save it as CSV"
    ),
}


def read_file(path: PathLike, renaming: Renaming, chain: bool) -> Document:
    """Return the tables of a file."""
    with streams.opened(path) as stream:
        return _read_stream(stream, renaming, chain)


def _read_stream(stream: IO[bytes], renaming: Renaming, chain: bool) -> Document:
    start = stream.read(2048)
    stream.seek(0)
    for signature, refusal in _REFUSED.items():
        if start.startswith(signature):
            raise InputError(refusal)
    if start.startswith((b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06")):
        return read_tree(binary.numpy_arrays(stream, renaming), "numpy arrays", renaming, chain)
    if _is_hdf5(stream):
        return _read_hdf5(stream, renaming, chain)
    if documents.looks_like_json(start):
        return documents.read_json(stream, renaming, chain)
    if chain:
        sizes.require_room_for_text(streams.words_in(stream))
    return read_text(streams.chunks(stream), renaming, bulk=chain)


def _is_hdf5(stream: IO[bytes]) -> bool:
    """Whether HDF5's signature stands at the start, or after a user block of 512 × 2ᵏ bytes."""
    offset = 0
    while (word := stream.read(len(_HDF5))) and word != _HDF5:
        offset = max(512, 2 * offset)
        stream.seek(offset)
    stream.seek(0)
    return word == _HDF5


def _read_hdf5(stream: IO[bytes], renaming: Renaming, chain: bool) -> Document:
    links: list[str] = []
    document = read_tree(
        binary.hdf5_groups(stream, renaming, chain, links), "HDF5", renaming, chain
    )
    document.left_out += links
    return document


def read_object(source: Any, renaming: Renaming, chain: bool) -> Document:
    """Return the tables of a Python object."""
    if isinstance(source, bytes):
        return _read_stream(io.BytesIO(source), renaming, chain)
    if type(source).__module__.startswith("qcd1.") and hasattr(source, "as_dict"):
        content = source.as_dict()
        if "format" in content:
            return documents.from_qcd1(content)
    return read_tree(source, f"a {type(source).__name__}", renaming, chain)
