"""Which rows of a history form one replica, and in what order."""

from collections.abc import Callable

import numpy as np

from qcd1.crosscheck.reading.building.named_tables import NamedTable
from qcd1.crosscheck.reading.cells import parse_either_mark
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array

Rows = Array | slice


class Grouping:
    """That of one table. `numbers` gives a column as doubles."""

    def __init__(self, named: NamedTable, numbers: Callable[[int], Array]) -> None:
        self.table, self.meanings, self.stretches = named.table, named.meanings, named.stretches
        self.numbers = numbers

    def groups(self, rows: Array | None) -> list[Rows]:
        """Return each replica among some rows, or among all, in the order of its configurations."""
        keys = self._keys("parameter", "replica", "step")
        counters = [self._key(k) for k in self.meanings.find("configuration")[:1]]
        if rows is not None:
            keys = [key[rows] for key in keys]
            counters = [counter[rows] for counter in counters]
        keys = [key for key in keys if (key != key[0]).any()]
        is_in_order = all((counter[1:] > counter[:-1]).all() for counter in counters)
        if is_in_order and not keys:
            return [slice(None)]
        order = np.lexsort([*counters, *keys])
        changes = _changes(keys, order)
        rows_in_order = order if rows is None else rows[order]
        for counter in counters:
            self._require_distinct(counter[order], changes, rows_in_order)
        return list(np.split(order, np.flatnonzero(changes) + 1))

    def runs(self) -> list[Rows]:
        """Return each replica's rows as they stand, whatever their step sizes are."""
        keys = self._keys("parameter", "replica")
        if not keys:
            return [slice(None)]
        order = np.lexsort(keys)
        return list(np.split(order, np.flatnonzero(_changes(keys, order)) + 1))

    def _keys(self, *roles: str) -> list[Array]:
        """Return all that tells replicas apart: columns of some roles, the shape, and comments."""
        keys = [self._key(k) for k in self.meanings.find(*roles)]
        if self.table.replicas is not None and not self.meanings.find("replica"):
            keys.append(self.table.replicas)
        if len(self.stretches) > 1:
            sizes = [stop - start for start, stop, _ in self.stretches]
            keys.append(np.repeat(np.arange(len(sizes)), sizes))
        return keys

    def _key(self, k: int) -> Array:
        """Return a column that tells replicas apart, in a form that sorts."""
        cells, column = self.table.columns[k], self.meanings.columns[k]
        if column.role == "configuration" and cells.dtype.kind not in "biu":
            cells = self.numbers(k).real
        if cells.dtype.kind in "OSU":
            texts, text_of_row = np.unique(cells.astype(str), return_inverse=True)
            values = [parse_either_mark(text) or text for text in texts]  # so that 1 is 1.0
            is_nan = np.array([value == (None, None, False) for value in values])
            missing = is_nan[text_of_row]
            cells = np.array([values.index(value) for value in values])[text_of_row]
        else:
            missing = np.ma.getmaskarray(cells) | ~np.isfinite(np.ma.getdata(cells))
        if missing.any() and column.holds != "flavours":
            raise InputError(
                f"{self.table.place(int(missing.argmax()))}: {shown(column.label)} is empty or not "
                "finite; fill it in, or remove the row"
            )
        return np.ma.getdata(cells)

    def _require_distinct(self, numbers: Array, changes: Array, rows: Array) -> None:
        twice = np.flatnonzero((numbers[1:] == numbers[:-1]) & ~changes)
        if len(twice):
            k = twice[rows[twice + 1].argmin()]
            raise InputError(
                f"{self.table.place(rows[k + 1])}: configuration {numbers[k]:.15g} repeats "
                f"{self.table.place(rows[k])}; remove it, or add a column replica"
            )


def _changes(keys: list[Array], order: Array) -> Array:
    """Return whether any key changes from each row to the next, with the rows in some order."""
    changes = np.zeros(len(order) - 1, dtype=bool)
    for key in keys:
        ordered = key[order]
        changes |= ordered[1:] != ordered[:-1]
    return changes
