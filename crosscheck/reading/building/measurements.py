"""The columns of a history as numbers: a series for each observable, and for each weight."""

import math
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.advice import (
    AS_ESTIMATES,
    COLUMNS,
    RefusalError,
)
from qcd1.crosscheck.reading.building.named_tables import NamedTable
from qcd1.crosscheck.reading.cells import (
    is_infinite,
    parse_either_mark,
    printed_units,
)
from qcd1.crosscheck.reading.values import parts, plain_doubles
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Column, Renaming
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted


class Series(NamedTuple):
    """One observable, or the weight, in the table's `rows`, with its rounding step."""

    values: Array
    rows: Array | None
    unit: Decimal


class Measurements:
    """Those of one table, in a column for each observable or in rows that are tagged with it."""

    def __init__(self, named: NamedTable, renaming: Renaming) -> None:
        self.table, self.meanings, self.mark = named.table, named.meanings, named.mark
        self.renaming = renaming

    def series(self) -> dict[str, Series]:
        """Return each observable, and each role of weights, with its two parts joined."""
        self._require_equal_repeats()
        real_parts: dict[str, Series] = {}
        imaginary_parts: dict[str, Series] = {}
        for meaning, k, rows in self._located_series():
            name = meaning.holds or meaning.role
            of_its_kind = imaginary_parts if meaning.imag else real_parts
            if name in of_its_kind:
                raise InputError(
                    f"{shown(meaning.label)} names an observable twice; rename it with {COLUMNS}"
                )
            values = self.numbers(k, rows)
            of_its_kind[name] = Series(values, rows, self._unit(k, values))
        if angle := imaginary_parts.get("log_weight"):  # a pure phase needs no real part
            real_parts.setdefault("log_weight", angle._replace(values=0 * angle.values.real))
        _require_equal_lengths(real_parts, imaginary_parts)

        joined = dict(real_parts)
        for name, imag in imaginary_parts.items():
            real = real_parts.get(name)
            if real is None or np.iscomplexobj(real.values):
                raise InputError(
                    f"the imaginary part of {name} needs a real part beside it; "
                    f"name that, or skip this, with {COLUMNS}"
                )
            with np.errstate(invalid="ignore"):
                joined[name] = real._replace(values=real.values + 1j * imag.values)
        return joined

    def unknown_tags(self) -> list[tuple[Column, Array]]:
        """Return the tags that name no observable and no weight, with their rows."""
        return [(tag, rows) for tag, rows in self._tags if not _is_series(tag)]

    @cached_property
    def _tags(self) -> list[tuple[Column, Array]]:
        """The meaning and the rows of each tag, if a column says what each row measures."""
        tags = []
        for k in self.meanings.find("observable"):
            names, name_of_row = np.unique(self.table.columns[k].astype(str), return_inverse=True)
            for index, name in enumerate(names):
                tags.append((self.renaming.one(str(name)), np.flatnonzero(name_of_row == index)))
        return tags

    def _require_equal_repeats(self) -> None:
        for real, whole in self.meanings.repeats.items():
            first, second = self.numbers(real), self.numbers(whole).real
            is_equal = np.isclose(first, second, rtol=1e-5, atol=0, equal_nan=True)
            if not is_equal.all():
                place = self.table.place(is_equal.argmin())
                raise InputError(f"{place}: {self.meanings.differing(real)}")

    def _located_series(self) -> Iterator[tuple[Column, int, Array | None]]:
        """Yield each series: its meaning, its column, and its rows if they are tagged."""
        columns = self.meanings.columns
        for k in self.meanings.find("value", *WEIGHTS):
            if columns[k].holds or not self._tags:
                yield columns[k], k, None
        if not self._tags:
            return
        for tag, rows in self._tags:
            for k in self.meanings.find("value"):
                if _is_series(tag) and not columns[k].holds:
                    yield tag._replace(imag=tag.imag or columns[k].imag), k, rows
        # A column of weights repeats for each tag, so the rows of any one tag give it.
        _, rows = self._tags[-1]
        for k in self.meanings.find(*WEIGHTS):
            if any(len(other_rows) != len(rows) for _, other_rows in self._tags):
                raise InputError("with a weight column, every observable needs as many lines")
            yield columns[k], k, rows

    def numbers(self, k: int, rows: Array | None = None) -> Array:
        """Return a column as doubles. What is empty or not finite is NaN; a mask is kept."""
        cells = self.table.columns[k] if rows is None else self.table.columns[k][rows]
        if cells.dtype.kind in "biufc":
            with np.errstate(over="ignore"):
                return cells.astype(complex if cells.dtype.kind == "c" else float, copy=False)
        plain = plain_doubles(cells, self.mark, self.table.cell_place(0, k))
        if plain is not None:
            return plain
        indices = range(len(cells)) if rows is None else rows
        numbers = np.array(
            [self._number(cell, int(row), k) for cell, row in zip(cells, indices, strict=True)]
        )
        return numbers if numbers.imag.any() else numbers.real.copy()

    def _number(self, cell: object, row: int, k: int) -> complex:
        if isinstance(cell, float | complex):
            return complex(cell)
        if isinstance(cell, str) and is_infinite(cell):
            return complex(-math.inf if cell.strip().lower().startswith("-inf") else math.nan)
        place = self.table.cell_place(row, k)
        read = parts(cell, self.mark, place).values()
        if any(part and part.error is not None for part in read):
            raise RefusalError(
                f"{place}: this value has an error, but a history has only measurements",
                [AS_ESTIMATES],
            )
        return complex(*(float(part.value) if part else math.nan for part in read))

    def _unit(self, k: int, values: Array) -> Decimal:
        """Return a column's rounding step, from its first rows."""
        dtype = self.table.columns[k].dtype
        texts = [cells[k] for cells in self.table.first_cells]
        texts = texts or [cell for cell in self.table.columns[k][:50] if isinstance(cell, str)]
        if texts:
            cells = filter(None, map(parse_either_mark, texts))
            units = printed_units([cell.real.value for cell in cells if cell.real])
            return min(units, default=Decimal(0))
        if dtype.kind not in "fc":
            return Decimal(0)
        size = np.nan_to_num(abs(np.ma.getdata(values)[0]), posinf=0)
        return Decimal(float(np.finfo(dtype).eps * size))


def _is_series(tag: Column) -> bool:
    return tag.is_observable or tag.role in WEIGHTS


def _require_equal_lengths(real: dict[str, Series], imaginary: dict[str, Series]) -> None:
    """Refuse a series that has another length than its real part, or than the weight."""
    for prefix, by_name in ("", real), ("Im ", imaginary):
        for name, series in by_name.items():
            for partner in name, *WEIGHTS:
                if partner in real and len(real[partner].values) != len(series.values):
                    raise InputError(
                        f"{prefix}{name} has {counted(len(series.values), 'line')}, but "
                        f"{partner} has {len(real[partner].values):,}; "
                        "remove the measurement that was cut off"
                    )
