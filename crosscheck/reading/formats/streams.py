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
from typing import IO, Any, cast

from qcd1.crosscheck.reading.sizes import require_bytes
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.files import PathLike

_LONGEST_LINE = 10**7
_CHUNK = 2**18
_MARKS = {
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
    is_packed = raw.read(2) == b"\x1f\x8b"
    raw.seek(0)
    if not is_packed:
        yield raw
        return
    with _naming_the_cause(), gzip.GzipFile(fileobj=raw) as stream:
        while stream.read(2**24):  # the size in its trailer wraps around at 4 GB
            require_bytes(stream.tell())
        stream.seek(0)
        yield cast(IO[bytes], stream)


def content_of(file: Any) -> bytes:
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


def count_in(stream: IO[bytes], *marks: bytes) -> tuple[int, ...]:
    """Return a stream's size and how often each mark occurs, without keeping it in memory."""
    size, counts = 0, [0] * len(marks)
    while block := stream.read(2**24):
        size += len(block)
        counts = [count + block.count(mark) for count, mark in zip(counts, marks, strict=True)]
    stream.seek(0)
    return size, *counts


def words_in(stream: IO[bytes]) -> int:
    """Return about how many words and numbers a text holds, judging by its start."""
    start = stream.read(_CHUNK)
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return len(re.findall(rb"[^\s,;|]+", start)) * size // max(1, len(start))


def chunks(stream: IO[bytes]) -> Iterator[str]:
    """Yield text in UTF-8, UTF-16, UTF-32 or cp1252, whole lines at a time and without the last
    line end."""
    start = stream.read(2000)
    stream.seek(0)
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start.count(0) > len(start) // 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    wide = encoding != "utf-8-sig"
    text = io.TextIOWrapper(stream, encoding, errors="replace" if wide else "surrogateescape")
    try:
        while chunk := text.read(_CHUNK):
            rest = "" if chunk.endswith("\n") else text.readline(_LONGEST_LINE)
            chunk += rest
            if "\0" in chunk or len(rest) >= _LONGEST_LINE:
                raise InputError(
                    "this is binary data, not the text of a table; save it as CSV, .npy or HDF5"
                )
            if not chunk.isascii():
                chunk = chunk if wide else "\n".join(map(decoded, chunk.split("\n")))
                chunk = chunk.replace("\ufeff", "")
            yield chunk.rstrip("\x1a").removesuffix("\n")
    finally:
        if not stream.closed:
            text.detach()


def decoded(text: str | bytes) -> str:
    """Return bytes, or text with escaped bytes in it, as UTF-8 or else as cp1252."""
    raw = text.encode("utf-8", "surrogateescape") if isinstance(text, str) else text
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
