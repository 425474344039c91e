"""Monte Carlo histories as columns of numbers, from text or from arrays."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from qcd1.crosscheck.reading.cells import printed_units
from qcd1.crosscheck.reading.layout import Block, TextTable
from qcd1.crosscheck.reading.names import Column, Renaming
from qcd1.crosscheck.reading.records import Parameters, merged, named_parameters
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.numeric.weights import Array

_BLOCK = 50_000
_USED = ("value", "weight", "replica", "configuration", "parameter")


@dataclass
class History:
    """Columns of one length. `rows` holds the file's own line or row numbers."""

    columns: list[Column]
    arrays: list[Array]
    parameters: Parameters
    rows: Array
    unit_of_place: str = "line"
    source: str = ""
    units: dict[int, Decimal] = field(default_factory=dict)


def text_histories(table: TextTable) -> Iterator[History]:
    """Yield one history for each stretch of a file with the same columns and parameters."""
    labels: dict[str, int] = {}
    pieces: list[list[Array]] = []
    history: History | None = None
    for block in table.blocks(_BLOCK):
        if history and (history.columns, history.parameters) != block[:2]:
            yield _joined(history, pieces)
            history = None
        if history is None:
            history = History(
                block.columns, [], block.parameters, np.empty(0), units=_units(table, block)
            )
            pieces = [[] for _ in range(len(block.columns) + 1)]
        arrays = _plain(table, block) or _cell_by_cell(table, block, labels)
        for piece, array in zip(
            pieces, [*arrays, np.array([n for n, _ in block.lines])], strict=True
        ):
            piece.append(array)
    if history:
        yield _joined(history, pieces)


def _joined(history: History, pieces: list[list[Array]]) -> History:
    while pieces:  # one column at a time, so that the data are not held twice
        history.arrays.append(np.concatenate(pieces.pop(0)))
    history.rows = history.arrays.pop()
    return history


def _units(table: TextTable, block: Block) -> dict[int, Decimal]:
    """Return the rounding step of each observable, from the first rows."""
    first = list(table.cells(block._replace(lines=block.lines[:50])))
    units = {}
    for k, c in enumerate(block.columns):
        if c.role == "value":
            parts = [table.number(cells[k], f"line {n}, column {k + 1}").real for n, cells in first]
            units[k] = min(
                printed_units([part.value for part in parts if part]), default=Decimal(0)
            )
    return units


def _plain(table: TextTable, block: Block) -> list[Array]:
    """Return the columns of a block of plain floating-point numbers, or nothing."""
    text = "\n".join(line for _, line in block.lines).replace("D", "E").replace("d", "e")
    if table.separator != "," and "," in text:
        if "." in text or table.decimal_mark == ".":
            return []
        text, table.decimal_mark = text.replace(",", "."), ","
    elif "." in text:
        table.require_mark(".", f"line {block.lines[0][0]}")
    separator = None if table.separator == " " else table.separator
    try:
        with warnings.catch_warnings(action="ignore"):
            numbers = np.loadtxt(text.split("\n"), delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return []
    whole = numbers.shape == (len(block.lines), len(block.columns)) and not np.isinf(numbers).any()
    return [np.ascontiguousarray(column) for column in numbers.T] if whole else []


def _cell_by_cell(table: TextTable, block: Block, labels: dict[str, int]) -> list[Array]:
    numbers = np.zeros((len(block.columns), len(block.lines)), dtype=complex)
    for row, (line, cells) in enumerate(table.cells(block)):
        for k, (c, text) in enumerate(zip(block.columns, cells, strict=True)):
            if c.role == "replica" and not text.replace(".", "", 1).isdecimal():
                numbers[k, row] = labels.setdefault(text, -1 - len(labels))
            elif c.role in _USED:
                cell = table.number(text, f"line {line}, column {k + 1}")
                real, imag = (float(part.value) if part else np.nan for part in cell[:2])
                if any(part and part.error is not None for part in cell[:2]):
                    raise InputError(
                        f"line {line}, column {k + 1}: a history holds no errors; leave out --chain"
                    )
                numbers[k, row] = complex(real, imag if cell.is_complex else 0)
    return [column.copy() if column.imag.any() else column.real.copy() for column in numbers]


def array_history(arrays: Mapping[str, Any], renaming: Renaming) -> History:
    """Return named arrays as a history: [step], or [replica, step]. Scalars are parameters."""
    given = {str(name): _as_array(name, array) for name, array in arrays.items()}
    scalars = {name: array.ravel()[0] for name, array in given.items() if array.size == 1}
    series = {name: array for name, array in given.items() if name not in scalars}
    columns = renaming.all(list(series))
    shapes = {
        a.shape
        for c, a in zip(columns, series.values(), strict=True)
        if c.role in ("value", "weight")
    }
    if len(shapes) != 1:
        cause = (
            "must all have one shape" if shapes else "have no known name; name them with --columns"
        )
        raise InputError(f"the arrays {cause}")
    (shape,) = shapes
    if len(shape) > 2 or (len(shape) == 2 and shape[0] > shape[1]):
        raise InputError(f"an array must be [step] or [replica, step], not of shape {shape}")
    history = History(
        columns,
        [],
        named_parameters(scalars, renaming, "the arrays"),
        np.arange(np.prod(shape)) + 1,
        "row",
    )
    for k, (c, array) in enumerate(zip(columns, series.values(), strict=True)):
        if c.role == "replica":
            array = np.unique(array, return_inverse=True)[1].reshape(array.shape)
        if c.role not in _USED:
            array = np.zeros(1)
        if array.dtype.kind not in "biufc" or array.shape not in (shape, shape[-1:], (1,)):
            raise InputError(f"{shown(c.label)} must hold numbers in the shape {shape}")
        if c.role == "value" and array.dtype.kind in "fc":
            history.units[k] = Decimal(
                float(np.finfo(array.dtype).eps * abs(np.nan_to_num(array.flat[0])))
            )
        history.arrays.append(np.broadcast_to(array, shape).ravel())
    if len(shape) == 2 and all(c.role != "replica" for c in columns):
        history.columns.append(Column("replica", "replica"))
        history.arrays.append(np.repeat(np.arange(shape[0]), shape[1]))
    return history


def _as_array(name: str, array: Any) -> Array:
    try:
        return np.asarray(array)
    except ValueError:
        raise InputError(
            f"{shown(name)} is ragged; join its replicas and add a column replica"
        ) from None


def with_parameters(history: History, parameters: Parameters, place: str) -> History:
    """Return the history with further parameters."""
    history.parameters = merged(history.parameters, parameters, place)
    return history
