"""The columns of a history as numbers: a series for each observable, and for each weight."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from qcd1.crosscheck.reading.advice import (
    AS_ESTIMATES,
    COLUMNS,
    RefusalError,
)
from qcd1.crosscheck.reading.cells import (
    DecimalMark,
    is_infinite,
    parse_either_mark,
    printed_units,
)
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.tables import Table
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

    def __init__(
        self, table: Table, meanings: Meanings, mark: DecimalMark, renaming: Renaming
    ) -> None:
        self.table, self.meanings, self.mark, self.renaming = table, meanings, mark, renaming
        self.unknown: list[tuple[Column, Array]] = []
        """The tags that `series` did not know, with their rows."""

    def series(self) -> dict[str, Series]:
        """Return each observable, and each role of weights, with its two parts joined."""
        for real, whole in self.meanings.repeats.items():
            same = np.isclose(self.numbers(real), self.numbers(whole).real, 1e-5, 0, equal_nan=True)
            if not same.all():
                raise InputError(
                    f"{self.table.place(same.argmin())}: {self.meanings.differing(real)}"
                )
        pieces: dict[tuple[str, bool], Series] = {}
        for c, k, rows in self._meanings():
            key = c.holds or c.role, c.imag
            if key in pieces:
                raise InputError(
                    f"{shown(c.label)} names an observable twice; rename it with {COLUMNS}"
                )
            values = self.numbers(k, rows)
            pieces[key] = Series(values, rows, self._unit(k, values))
        if angle := pieces.get(("log_weight", True)):
            pieces.setdefault(("log_weight", False), angle._replace(values=0 * angle.values.real))
        if len({len(own.values) for own in pieces.values()}) > 1:
            self._require_pairs(pieces)
        series = {name: own for (name, imag), own in pieces.items() if not imag}
        for (name, imag), own in pieces.items():
            if imag and (name not in series or np.iscomplexobj(series[name].values)):
                raise InputError(
                    f"the imaginary part of {name} needs a real part beside it; "
                    f"name that, or skip this, with {COLUMNS}"
                )
            if imag:
                with np.errstate(invalid="ignore"):
                    series[name] = series[name]._replace(
                        values=series[name].values + 1j * own.values
                    )
        return series

    def _require_pairs(self, pieces: dict[tuple[str, bool], Series]) -> None:
        for (name, imag), own in pieces.items():
            for partner in ((own_name, False) for own_name in (name, *WEIGHTS)):
                if partner in pieces and len(pieces[partner].values) != len(own.values):
                    raise InputError(
                        f"{'Im ' * imag}{name} has {counted(len(own.values), 'line')}, but "
                        f"{partner[0]} has {len(pieces[partner].values):,}; "
                        "remove the measurement that was cut off"
                    )

    def _meanings(self) -> Iterator[tuple[Column, int, Array | None]]:
        """Yield each series: its meaning, its column, and its rows if they are tagged."""
        columns, tags = self.meanings.columns, self.meanings.find("observable")
        for k in self.meanings.find("value", *WEIGHTS):
            if columns[k].holds or not tags:
                yield columns[k], k, None
        if not tags:
            return
        names, which = np.unique(self.table.columns[tags[0]].astype(str), return_inverse=True)
        for index, name in enumerate(names):
            named, rows = self.renaming.one(str(name)), np.flatnonzero(which == index)
            if not (named.is_observable or named.role in WEIGHTS):
                self.unknown.append((named, rows))
                continue
            for k in self.meanings.find("value"):
                if not columns[k].holds:
                    yield named._replace(imag=named.imag or columns[k].imag), k, rows
        for k in self.meanings.find(*WEIGHTS):
            if any(len(np.flatnonzero(which == j)) != len(rows) for j in range(len(names))):
                raise InputError("with a weight column, every observable needs as many lines")
            yield columns[k], k, rows

    def numbers(self, k: int, rows: Array | None = None) -> Array:
        """Return a column as doubles. What is empty or not finite is NaN; a mask is kept."""
        cells = self.table.columns[k] if rows is None else self.table.columns[k][rows]
        if cells.dtype.kind in "biufc":
            with np.errstate(over="ignore"):
                return cells.astype(complex if cells.dtype.kind == "c" else float, copy=False)
        if (plain := plain_doubles(cells, self.mark, self.table.cell_place(0, k))) is not None:
            return plain
        indices = range(len(cells)) if rows is None else rows
        numbers = np.array(
            [self._number(c, int(row), k) for c, row in zip(cells, indices, strict=True)]
        )
        return numbers if numbers.imag.any() else numbers.real.copy()

    def _number(self, cell: Any, row: int, k: int) -> complex:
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
        kind = self.table.columns[k].dtype
        texts = [cells[k] for cells in self.table.first_cells]
        texts = texts or [cell for cell in self.table.columns[k][:50] if isinstance(cell, str)]
        if texts:
            cells = filter(None, map(parse_either_mark, texts))
            units = printed_units([cell.real.value for cell in cells if cell.real])
            return min(units, default=Decimal(0))
        size = np.nan_to_num(abs(np.ma.getdata(values)[0]), posinf=0)
        return Decimal(float(np.finfo(kind).eps * size)) if kind.kind in "fc" else Decimal(0)
