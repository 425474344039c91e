"""From files or arrays of any supported kind to one dataset."""

import dataclasses
import os
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any, TypeAlias

import numpy as np

from qcd1.crosscheck.reading import streams
from qcd1.crosscheck.reading.cells import Cell, parse_cell
from qcd1.crosscheck.reading.documents import read_document
from qcd1.crosscheck.reading.estimates import TableRow, read_estimates, require_rows
from qcd1.crosscheck.reading.gamma import analyse
from qcd1.crosscheck.reading.histories import (
    History,
    array_history,
    text_histories,
    with_parameters,
)
from qcd1.crosscheck.reading.layout import TextTable
from qcd1.crosscheck.reading.names import Renaming
from qcd1.crosscheck.reading.records import Dataset, merged
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.files import PathLike, quoted

Source: TypeAlias = PathLike | Sequence[PathLike] | Mapping[str, Any]
"""A file, several files, or columns by name (a pandas data frame will do)."""


def read(
    source: Source, columns: str | None, chain: bool, burn_in: int, premultiplied: bool
) -> Dataset:
    """Return the data of all sources. Histories at equal parameters are replicas."""
    if not chain and (burn_in or premultiplied):
        raise InputError("--burn-in and --premultiplied are for histories; add --chain")
    renaming = Renaming.parse(columns)
    if hasattr(source, "items"):
        parts = _from_arrays(dict(source.items()), renaming, chain)
    else:
        paths = [source] if isinstance(source, str | os.PathLike) else list(source)
        if not all(isinstance(path, str | os.PathLike) for path in paths):
            raise InputError("give file names, or a dictionary of arrays by column name")
        parts = [
            part for path in paths for part in _from_file(path, renaming, chain, len(paths) > 1)
        ]
    histories = [part for part in parts if isinstance(part, History)]
    if (burn_in or premultiplied) and len(histories) < len(parts):
        raise InputError("--burn-in and --premultiplied do not apply to JSON files")
    found = analyse(histories, burn_in, premultiplied)
    for part in parts:
        if isinstance(part, Dataset):
            found.data += part.data
            found.not_checked += part.not_checked
            found.warnings += part.warnings
    found.not_checked = list(dict.fromkeys(found.not_checked))
    return found


def _from_file(
    path: PathLike, renaming: Renaming, chain: bool, several: bool
) -> list[Dataset | History]:
    with streams.opened(path) as stream:
        start = stream.read(200)
        stream.seek(0)
        try:
            if start.startswith((b"\x93NUMPY", b"PK")):
                parts = _from_arrays(_numpy_arrays(path, stream, renaming), renaming, chain)
            elif start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
                parts = [read_document(stream.read(), renaming)]
            else:
                parts = _from_text(TextTable(streams.lines(stream), renaming), chain)
        except InputError as error:
            raise InputError(f"{quoted(path)}: {error}") from None
    for part in parts if several else ():
        if isinstance(part, History):
            part.source = f"{quoted(path)} "
        else:
            part.data = [
                dataclasses.replace(d, place=f"{quoted(path)} {d.place}") for d in part.data
            ]
    return parts


def _from_text(table: TextTable, chain: bool) -> list[Dataset | History]:
    if chain:
        histories = list(text_histories(table))
        return [
            with_parameters(history, table.trailing, "the last comment") for history in histories
        ]

    blocks, count = [], 0
    for block in table.blocks(1000):
        blocks.append(block)
        require_rows(count := count + len(block.lines))

    def rows() -> Iterator[TableRow]:
        for block in blocks:
            for number, cells in table.cells(block):
                yield TableRow(f"line {number}", block.columns, cells, block.parameters)

    found = read_estimates(rows(), table.number, table.renaming)
    if table.trailing:
        found.data = [
            dataclasses.replace(
                d, parameters=merged(d.parameters, table.trailing, "the last comment")
            )
            for d in found.data
        ]
    return [found]


def _numpy_arrays(path: PathLike, stream: IO[bytes], renaming: Renaming) -> dict[str, Any]:
    arrays: dict[str, Any]
    try:
        if zipfile.is_zipfile(stream):
            with zipfile.ZipFile(stream) as archive:
                streams.require_size(path, sum(member.file_size for member in archive.infolist()))
                if not all(name.endswith(".npy") for name in archive.namelist()):
                    raise InputError("this archive is no .npz file; save a spreadsheet as CSV")
                arrays = {
                    name[:-4]: np.lib.format.read_array(archive.open(name))
                    for name in archive.namelist()
                }
        else:
            stream.seek(0)
            arrays = {"": np.lib.format.read_array(stream)}
    except (ValueError, MemoryError, zipfile.BadZipFile) as error:
        raise InputError(
            f"cannot read it as plain arrays: {str(error)[:150]}".replace("\n", " ")
        ) from None
    if not arrays:
        raise InputError("it holds no array")
    (name, array), *others = arrays.items()
    if array.dtype.names and not others:
        return {field: array[field] for field in array.dtype.names}
    if others or (name and len(renaming.positional) < 2):
        return arrays
    if not renaming.positional or array.ndim not in (1, 2):
        raise InputError("name the columns of this array in order, as in --columns density,weight")
    by_column = array.T if array.ndim == 2 and array.shape[1] == len(renaming.positional) else array
    whole = [array] if len(renaming.positional) == 1 and by_column is array else by_column
    return {f"column {k}": column for k, column in enumerate(whole)}


def _from_arrays(
    arrays: dict[str, Any], renaming: Renaming, chain: bool
) -> list[Dataset | History]:
    if chain:
        return [array_history(arrays, renaming)]
    try:
        columns = np.broadcast_arrays(*map(np.atleast_1d, arrays.values()))
    except ValueError:
        columns = ()
    if not columns or columns[0].ndim != 1:
        raise InputError(
            "columns must be single numbers or lists of one length; for a history, add --chain"
        )
    require_rows(len(columns[0]))
    names = renaming.all([str(name) for name in arrays])
    rows = (
        TableRow(f"row {k}", names, list(map(str, cells)), {})
        for k, cells in enumerate(zip(*columns, strict=True), 1)
    )
    found = read_estimates(rows, _number, renaming)
    return [found]


def _number(text: str, place: str) -> Cell:
    if (cell := parse_cell(text)) is None:
        raise InputError(f"{place}: cannot read {shown(text)} as a finite number")
    return cell
