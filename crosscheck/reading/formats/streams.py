"""Opening a user's file: its size, its compression and its encoding."""

import codecs
import gzip
import io
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple, cast

from qcd1.crosscheck.reading.sizes import require_bytes
from qcd1.crosscheck.reading.tables import Item
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.files import PathLike

_LONGEST_LINE = 10**7
_CHUNK = 2**18
"""How many characters of a text are handed on at a time."""
_BLOCK = 2**24
"""How many bytes are read at a time where they are only counted."""
_GZIP = b"\x1f\x8b"
_END_OF_FILE = "\x1a"
"""The character with which some programs for DOS and Windows end a text."""
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextmanager
def opened(path: PathLike) -> Iterator[IO[bytes]]:
    """Yield the file's bytes, decompressed if need be, once they are known to fit the limit."""
    with _naming_the_cause():
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError("it is not a plain file")
        with open(path, "rb") as raw:
            require_bytes(os.fstat(raw.fileno()).st_size)
            with unpacked(raw) as stream:
                yield stream


@contextmanager
def unpacked(raw: IO[bytes]) -> Iterator[IO[bytes]]:
    """Yield some bytes, decompressed if need be."""
    is_packed = raw.read(2) == _GZIP
    raw.seek(0)
    if not is_packed:
        yield raw
        return
    with _naming_the_cause(), gzip.GzipFile(fileobj=raw) as stream:
        while stream.read(_BLOCK):  # the size in its trailer wraps around at 4 GB
            require_bytes(stream.tell())
        stream.seek(0)
        yield cast(IO[bytes], stream)


def content_of(file: Item) -> bytes:
    """Return the rest of an open file, or all of one that has just been written or read."""
    with _naming_the_cause():
        if getattr(file, "closed", False):
            raise InputError("this file is closed; give its name")
        if hasattr(file, "readable") and not file.readable():
            raise InputError("this file is open for writing only; close it and give its name")
        content = file.read()
        if not content and hasattr(file, "seekable") and file.seekable():
            file.seek(0)
            content = file.read()
    return content.encode() if isinstance(content, str) else bytes(content)


@contextmanager
def _naming_the_cause() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, UnicodeDecodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read it: {cause}") from None


@contextmanager
def through_library(form: str) -> Iterator[None]:
    """Refuse a file for which an optional library is missing, or on which it fails."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ImportError:
        raise InputError(f'reading {form} needs the extra "qcd1[tables]"; install it') from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has exceptions of its own
        raise InputError(
            f"cannot read it as {form} ({shown(str(error))}); is it cut off?"
        ) from None


def _size_of(stream: IO[bytes]) -> int:
    """Return a stream's length in bytes, and rewind it."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return size


def peek(stream: IO[bytes], size: int) -> bytes:
    """Return the first bytes of a stream that stands at its start, and rewind it."""
    start = stream.read(size)
    stream.seek(0)
    return start


class Census(NamedTuple):
    """A stream's size in bytes, and how often each of some marks occurs in it."""

    size: int
    counts: list[int]


def count_in(stream: IO[bytes], *marks: bytes) -> Census:
    """Go through a stream once, without keeping it in memory."""
    size = 0
    counts = [0] * len(marks)
    while block := stream.read(_BLOCK):
        size += len(block)
        counts = [count + block.count(mark) for count, mark in zip(counts, marks, strict=True)]
    stream.seek(0)
    return Census(size, counts)


def words_in(stream: IO[bytes]) -> int:
    """Return about how many words and numbers a text holds, judging by its start."""
    start = peek(stream, _CHUNK)
    words_at_start = len(re.findall(rb"[^\s,;|]+", start))
    return words_at_start * _size_of(stream) // max(1, len(start))


def chunks(stream: IO[bytes]) -> Iterator[str]:
    """Yield text in UTF-8, UTF-16, UTF-32 or cp1252, many whole lines at a time.

    A chunk comes without its last line end.
    """
    wide_encoding = _wide_encoding(peek(stream, 2000))
    if wide_encoding:
        text = io.TextIOWrapper(stream, wide_encoding, errors="replace")
    else:  # bytes that are no UTF-8 are kept, so that their line can be decoded again
        text = io.TextIOWrapper(stream, "utf-8-sig", errors="surrogateescape")
    try:
        while chunk := _whole_lines(text):
            if not chunk.isascii():
                if not wide_encoding:
                    chunk = "\n".join(map(decoded, chunk.split("\n")))
                chunk = chunk.replace("\ufeff", "")  # joined files have a byte order mark each
            yield chunk.rstrip(_END_OF_FILE).removesuffix("\n")
    finally:
        if not stream.closed:
            text.detach()  # or else it would close the stream, which is the caller's


def _wide_encoding(start: bytes) -> str | None:
    """Return the kind of UTF-16 or UTF-32 in which a text begins, or None for any other."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero that each ASCII character has as its high byte.
    if start.count(0) <= len(start) // 4:
        return None
    if start[1::2].count(0) > start[::2].count(0):
        return "utf-16-le"
    return "utf-16-be"


def _whole_lines(text: IO[str]) -> str:
    """Return the next chunk of a text up to the end of a line, or "" if nothing is left."""
    chunk = text.read(_CHUNK)
    rest_of_line = ""
    if not chunk.endswith("\n"):
        rest_of_line = text.readline(_LONGEST_LINE)
    chunk += rest_of_line
    if "\0" in chunk or len(rest_of_line) >= _LONGEST_LINE:
        raise InputError(
            "this is binary data, not the text of a table; save it as CSV, .npy or HDF5"
        )
    return chunk


def decoded(text: str | bytes) -> str:
    """Return bytes, or text with escaped bytes in it, as UTF-8 or else as cp1252."""
    raw = text.encode("utf-8", "surrogateescape") if isinstance(text, str) else text
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
