"""The named arrays of one group as a table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from qcd1.crosscheck.reading.advice import (
    AS_ESTIMATES,
    AS_HISTORY,
    OWN_OBSERVABLES,
    RefusalError,
    no_observable,
)
from qcd1.crosscheck.reading.formats.scopes import Scope
from qcd1.crosscheck.reading.formats.shapes import (
    NamedArrays,
    history_shape,
    is_a_history,
    spread_over,
    steps_of,
)
from qcd1.crosscheck.reading.naming.contents import content_of
from qcd1.crosscheck.reading.sizes import require_room_for_history, require_rows
from qcd1.crosscheck.reading.tables import Document, LeftOut, Table
from qcd1.crosscheck.reading.values import is_measured
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Renaming
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted

_MEASURED_PER_ROW = 4


@dataclass
class Arranger:
    """Lays arrays side by side. With `chain`, an array is [step] or [replica, step]."""

    document: Document
    renaming: Renaming
    chain: bool

    def tables(self, arrays: NamedArrays, scope: Scope) -> Iterator[Table]:
        """Yield one table, or one for each length among finished observables."""
        given = {n for n, _ in arrays if self.renaming.one(n).role in ("angles", "links")}
        if given and not self._any_used(arrays):
            yield self._with_configurations(arrays, scope)
            return
        for name in sorted(given):
            where = shown("/".join((*scope.path, name)))
            self.document.left_out.append(LeftOut("", f"{where}: {OWN_OBSERVABLES}"))
        arrays = [(name, array) for name, array in arrays if name not in given]
        arrays = [(name, self._squeezed(name, array)) for name, array in arrays]
        measured = [(n, a.ravel()) for n, a in arrays if _holds_observables(a)]
        if self.chain and not measured:
            yield self._history(arrays, scope)
        elif len({array.size for _, array in measured}) < 2:
            flat = [(n, a.ravel() if _holds_observables(a) else a) for n, a in arrays]
            yield replace(self._estimates(flat, scope), finished=bool(measured))
        else:
            plain = [(n, a) for n, a in arrays if not _holds_observables(a)]
            yield from self._by_length(measured, plain, scope)

    def _with_configurations(self, arrays: NamedArrays, scope: Scope) -> Table:
        """Return a history whose configurations stay as they are, beside their row numbers."""
        given = [(n, a) for n, a in arrays if self.renaming.one(n).role in ("angles", "links")]
        name, configurations = given[0]
        if len(given) > 1:
            raise InputError(f"give the configurations once, not as {name} and as {given[1][0]}")
        if not self.chain:
            raise RefusalError(f"{shown(name)} holds configurations, not estimates", [AS_HISTORY])
        configurations, shape = steps_of(name, configurations, self.renaming.one(name).role)
        require_room_for_history(_MEASURED_PER_ROW * math.prod(shape))
        others = [(n, self._squeezed(n, a)) for n, a in arrays if n != name]
        scope = scope.stating([(n, a.flat[0]) for n, a in others if a.size == 1], self.renaming)
        for label, array in self._series_among(others):
            if array.size != 1 and array.shape != tuple(size for size in shape if size != 1):
                raise InputError(
                    f"{shown(label)} has the shape {array.shape}, but the steps {shape}"
                )
        numbers = np.arange(math.prod(shape)).reshape(shape)
        table = self._table([(name, numbers), *(p for p in others if p[1].size != 1)], shape, scope)
        table.configurations = configurations
        if len(shape) == 2:
            table.replicas = np.repeat(np.arange(shape[0]), shape[1])
        return table

    def _squeezed(self, name: str, array: Array) -> Array:
        """Drop the axes of length one, unless they say that a history has a value per replica."""
        is_setting = self.renaming.one(name).role in ("parameter", "replica")
        return array if self.chain and is_setting and array.ndim == 2 else array.squeeze()

    def _by_length(
        self, measured: NamedArrays, plain: NamedArrays, scope: Scope
    ) -> Iterator[Table]:
        """Yield a table for each length: one observable beside a list must not be repeated."""
        lengths = dict.fromkeys(array.size for _, array in measured)
        for length in lengths:
            arrays = [(n, a) for n, a in plain if a.size in (1, length)]
            arrays += [(n, a) for n, a in measured if a.size == length]
            yield replace(self._estimates(arrays, scope), finished=True)
        for name, array in plain:
            if array.size != 1 and array.size not in lengths:
                self._leave_out(name, array, scope)

    def _estimates(self, arrays: NamedArrays, scope: Scope) -> Table:
        used = [(n, a) for n, a in arrays if self._is_used(n) and a.size != 1]
        shapes = {array.shape for _, array in used}
        if not shapes and self._any_used(arrays):
            shapes = {(1,)}
        elif not shapes:
            shapes = {max(((a.size,) for _, a in arrays if a.ndim < 2), default=(1,))}
        if any(len(shape) > 1 for shape in shapes):
            name, array = next((n, a) for n, a in used if a.ndim > 1)
            raise RefusalError(
                f"{shown(name)} has the shape {array.shape}, but a column is a number or a list",
                [AS_HISTORY],
                "give errors a name of their own",
            )
        if len(shapes) > 1:
            sizes = ", ".join(f"{shown(name)} {len(array):,}" for name, array in used[:6])
            raise InputError(f"the columns differ in length ({sizes}); give all the same")
        (shape,) = shapes
        if not shape[0]:
            raise InputError("the columns have no rows")
        require_rows(shape[0])
        return self._table(arrays, shape, scope)

    def _any_used(self, arrays: NamedArrays) -> bool:
        return any(self.renaming.one(name).role == "value" for name, _ in arrays)

    def _history(self, arrays: NamedArrays, scope: Scope) -> Table:
        scope = scope.stating([(n, a.flat[0]) for n, a in arrays if a.size == 1], self.renaming)
        arrays = [(name, array) for name, array in arrays if array.size != 1]
        if not arrays:
            raise RefusalError("it holds single numbers, not a history", [AS_ESTIMATES])
        series = self._series_among(arrays)
        first_name, first = arrays[0]
        if not (series or self._is_used(first_name) or is_a_history(first.shape)):
            raise no_observable(name for name, _ in arrays)
        shape = history_shape(series or arrays[:1])
        require_room_for_history(math.prod(shape) * max(1, len(series)))
        table = self._table(arrays, shape, scope)
        if len(shape) == 2 and shape[1] > 1:
            table.replicas = np.repeat(np.arange(shape[0]), shape[1])
        return table

    def _series_among(self, arrays: NamedArrays) -> NamedArrays:
        """Return the arrays of observables and weights."""
        names = self.renaming.positional
        meant = names if len(names) == len(arrays) else [name for name, _ in arrays]
        pairs = zip(arrays, map(self.renaming.one, meant), strict=True)
        return [array for array, meaning in pairs if meaning.role in ("value", *WEIGHTS)]

    def _is_used(self, label: str) -> bool:
        return bool(self.renaming.positional) or self.renaming.one(label).is_known

    def _table(self, arrays: NamedArrays, shape: tuple[int, ...], scope: Scope) -> Table:
        labels, columns = [], []
        for name, array in arrays:
            role = self.renaming.one(name).role
            if (
                len(shape) == 2
                and array.shape == shape[:1]
                and (role == "replica" or shape[0] != shape[1])
            ):
                array = array[:, None]  # one value for each replica
            if array.size == 1 or array.shape in (shape, shape[-1:], (shape[0], 1)):
                labels.append(name)
                columns.append(spread_over(array, shape))
            elif self._is_used(name):
                raise InputError(
                    f"{shown(name)} has the shape {array.shape}, but the others {shape}"
                )
            else:
                self._leave_out(name, array, scope)
        rows = np.arange(1, np.prod(shape) + 1)
        table = Table(labels, columns, rows, path=scope.place, keys=scope.path)
        return replace(table, comments=list(scope.comments), entries=list(scope.entries))

    def _leave_out(self, name: str, array: Array, scope: Scope) -> None:
        size = counted(array.size, "number")
        where = shown("/".join((*scope.path, name)))
        numbers = tuple(content_of(array.flat[:100]).numbers) if array.size else ()
        self.document.left_out.append(LeftOut(name, f"{where}: its {size} match no row", numbers))


def _holds_observables(array: Array) -> bool:
    return bool(array.size) and is_measured(array.flat[0])
