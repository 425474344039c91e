"""The named arrays of one group as a table."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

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
    Shape,
    history_shape,
    is_a_history,
    replica_of_each_row,
    spread_over,
    steps_of,
)
from qcd1.crosscheck.reading.naming.contents import content_of
from qcd1.crosscheck.reading.sizes import require_room_for_history, require_rows
from qcd1.crosscheck.reading.tables import LeftOut, NamedItem, Table
from qcd1.crosscheck.reading.values import is_measured
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Renaming
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted

_MEASURED_PER_CONFIGURATION = 4
"""About how many numbers are measured on each configuration, for the estimate of the memory."""


class Arranged(NamedTuple):
    """The tables that some arrays make, and the arrays that fit none of them."""

    tables: list[Table]
    left_out: list[LeftOut]


def joined(parts: Iterable[Arranged]) -> Arranged:
    """Return several arrangements as one, in their order."""
    whole = Arranged([], [])
    for part in parts:
        whole.tables.extend(part.tables)
        whole.left_out.extend(part.left_out)
    return whole


def single_values(arrays: NamedArrays) -> list[NamedItem]:
    """Return the one element of each array that has no more."""
    return [(name, array.flat[0]) for name, array in arrays if array.size == 1]


@dataclass(frozen=True)
class Arranger:
    """Lays arrays side by side. With `chain`, an array is [step] or [replica, step]."""

    renaming: Renaming
    chain: bool

    def arrange(self, arrays: NamedArrays, scope: Scope) -> Arranged:
        """Return one table, or one for each length among finished observables."""
        configurations = {name for name, _ in arrays if self._holds_configurations(name)}
        if configurations and not self._has_values(arrays):
            return self._configurations(arrays, scope)

        notes = [f"{scope.place_of(name)}: {OWN_OBSERVABLES}" for name in sorted(configurations)]
        unmeasured = Arranged([], [LeftOut("", note) for note in notes])
        others = self._squeezed(_without(arrays, configurations))
        if any(_holds_observables(array) for _, array in others):
            return joined([unmeasured, self._finished(others, scope)])
        if self.chain:
            return joined([unmeasured, self._history(others, scope)])
        return joined([unmeasured, self._estimates(others, scope)])

    def _configurations(self, arrays: NamedArrays, scope: Scope) -> Arranged:
        """Return a history whose configurations stay as they are, beside their row numbers."""
        names = [name for name, _ in arrays if self._holds_configurations(name)]
        name = names[0]
        if len(names) > 1:
            raise InputError(f"give the configurations once, not as {name} and as {names[1]}")
        if not self.chain:
            raise RefusalError(f"{shown(name)} holds configurations, not estimates", [AS_HISTORY])
        configurations, shape = steps_of(name, dict(arrays)[name], self._role(name))
        require_room_for_history(_MEASURED_PER_CONFIGURATION * math.prod(shape))

        others = self._squeezed(_without(arrays, {name}))
        scope = scope.stating(single_values(others), self.renaming)
        squeezed_shape = tuple(size for size in shape if size != 1)
        for label, array in self._series_among(others):
            if array.size != 1 and array.shape != squeezed_shape:
                raise InputError(
                    f"{shown(label)} has the shape {array.shape}, but the steps {shape}"
                )

        row_numbers = np.arange(math.prod(shape)).reshape(shape)
        columns = [(name, row_numbers), *_without_single_values(others)]
        replicas = replica_of_each_row(shape) if len(shape) == 2 else None
        return self._table(columns, shape, scope, replicas=replicas, configurations=configurations)

    def _finished(self, arrays: NamedArrays, scope: Scope) -> Arranged:
        """Return observables that bring their own errors, with the plain arrays beside them."""
        plain: NamedArrays = []
        observables: NamedArrays = []
        in_order: NamedArrays = []
        for name, array in arrays:
            if _holds_observables(array):
                array = array.ravel()
                observables.append((name, array))
            else:
                plain.append((name, array))
            in_order.append((name, array))
        lengths = dict.fromkeys(array.size for _, array in observables)
        if len(lengths) == 1:
            return self._estimates(in_order, scope, finished=True)

        # Each length gets a table: one observable beside a list must not be repeated in its rows.
        parts = []
        for length in lengths:
            columns = [(name, array) for name, array in plain if array.size in (1, length)]
            columns += [(name, array) for name, array in observables if array.size == length]
            parts.append(self._estimates(columns, scope, finished=True))
        for name, array in _without_single_values(plain):
            if array.size not in lengths:
                parts.append(Arranged([], [_left_out(name, array, scope)]))
        return joined(parts)

    def _estimates(self, arrays: NamedArrays, scope: Scope, finished: bool = False) -> Arranged:
        rows = self._row_count(arrays)
        if not rows:
            raise InputError("the columns have no rows")
        require_rows(rows)
        return self._table(arrays, (rows,), scope, finished=finished)

    def _row_count(self, arrays: NamedArrays) -> int:
        """Return the one length that the columns of a table of estimates must share."""
        lists = _without_single_values(arrays)
        columns = [(name, array) for name, array in lists if self._is_used(name)]
        if not columns and self._has_values(arrays):
            return 1
        if not columns:  # no name says which arrays matter, so the longest list decides
            return max((array.size for _, array in arrays if array.ndim < 2), default=1)

        for name, array in columns:
            if array.ndim > 1:
                raise RefusalError(
                    f"{shown(name)} has the shape {array.shape}, "
                    "but a column is a number or a list",
                    [AS_HISTORY],
                    "give errors a name of their own",
                )
        lengths = {len(array) for _, array in columns}
        if len(lengths) > 1:
            sizes = ", ".join(f"{shown(name)} {len(array):,}" for name, array in columns[:6])
            raise InputError(f"the columns differ in length ({sizes}); give all the same")
        return lengths.pop()

    def _history(self, arrays: NamedArrays, scope: Scope) -> Arranged:
        scope = scope.stating(single_values(arrays), self.renaming)
        arrays = _without_single_values(arrays)
        if not arrays:
            raise RefusalError("it holds single numbers, not a history", [AS_ESTIMATES])
        series = self._series_among(arrays)
        if not series:  # then the first array sets the shape
            first_name, first_array = arrays[0]
            if not (self._is_used(first_name) or is_a_history(first_array.shape)):
                raise no_observable(name for name, _ in arrays)
            series = arrays[:1]
        shape = history_shape(series)
        require_room_for_history(math.prod(shape) * len(series))
        has_replicas = len(shape) == 2 and shape[1] > 1
        replicas = replica_of_each_row(shape) if has_replicas else None
        return self._table(arrays, shape, scope, replicas=replicas)

    def _table(
        self,
        arrays: NamedArrays,
        shape: Shape,
        scope: Scope,
        *,
        finished: bool = False,
        replicas: Array | None = None,
        configurations: Array | None = None,
    ) -> Arranged:
        """Return a table with a row for each element of a shape. Smaller arrays are repeated."""
        labels = []
        columns = []
        left_out = []
        for name, array in arrays:
            if self._is_per_replica(name, array, shape):
                array = array[:, None]
            if array.size == 1 or array.shape in (shape, shape[-1:], (shape[0], 1)):
                labels.append(name)
                columns.append(spread_over(array, shape))
            elif self._is_used(name):
                raise InputError(
                    f"{shown(name)} has the shape {array.shape}, but the others {shape}"
                )
            else:
                left_out.append(_left_out(name, array, scope))
        table = Table(
            labels,
            columns,
            rows=np.arange(1, math.prod(shape) + 1),
            path=scope.place,
            keys=scope.path,
            comments=list(scope.comments),
            entries=list(scope.entries),
            replicas=replicas,
            configurations=configurations,
            finished=finished,
        )
        return Arranged([table], left_out)

    def _is_per_replica(self, name: str, array: Array, shape: Shape) -> bool:
        """Whether a list has a value for each replica. Where it fits both axes, its name tells."""
        if len(shape) != 2:
            return False
        replicas, steps = shape
        return array.shape == (replicas,) and (replicas != steps or self._role(name) == "replica")

    def _squeezed(self, arrays: NamedArrays) -> NamedArrays:
        """Drop the axes of length one, unless they say that a history has a value per replica."""
        squeezed = []
        for name, array in arrays:
            is_setting = self._role(name) in ("parameter", "replica")
            keeps_axes = self.chain and is_setting and array.ndim == 2
            squeezed.append((name, array if keeps_axes else array.squeeze()))
        return squeezed

    def _series_among(self, arrays: NamedArrays) -> NamedArrays:
        """Return the arrays of observables and weights."""
        labels = [name for name, _ in arrays]
        if len(self.renaming.positional) == len(arrays):
            labels = list(self.renaming.positional)
        return [
            named_array
            for named_array, label in zip(arrays, labels, strict=True)
            if self._role(label) in ("value", *WEIGHTS)
        ]

    def _role(self, name: str) -> str:
        return self.renaming.one(name).role

    def _holds_configurations(self, name: str) -> bool:
        return self._role(name) in ("angles", "links")

    def _has_values(self, arrays: NamedArrays) -> bool:
        return any(self._role(name) == "value" for name, _ in arrays)

    def _is_used(self, name: str) -> bool:
        return bool(self.renaming.positional) or self.renaming.one(name).is_known


def _without(arrays: NamedArrays, names: set[str]) -> NamedArrays:
    return [(name, array) for name, array in arrays if name not in names]


def _without_single_values(arrays: NamedArrays) -> NamedArrays:
    return [(name, array) for name, array in arrays if array.size != 1]


def _left_out(name: str, array: Array, scope: Scope) -> LeftOut:
    note = f"{scope.place_of(name)}: its {counted(array.size, 'number')} match no row"
    if not array.size:
        return LeftOut(name, note)
    return LeftOut(name, note, tuple(content_of(array.flat[:100]).numbers))


def _holds_observables(array: Array) -> bool:
    return bool(array.size) and is_measured(array.flat[0])
