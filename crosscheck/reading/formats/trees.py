"""Named arrays, data frames and nested dictionaries as tables.

Python objects, .npz files, HDF5 and JSON all come through here.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qcd1.crosscheck.reading.tables import ROW_NAME, Comment, Document, Entry, Table
from qcd1.crosscheck.reading.values import is_measured, tag_of
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError
from qcd1.model.display import counted
from qcd1.model.exact import shown
from qcd1.numeric.weights import Array

_DEEPEST = 32


@dataclass(frozen=True)
class Group:
    """Named items in order, where a name may repeat. `attributes` can only be parameters."""

    items: Sequence[tuple[str, Any]]
    attributes: Sequence[tuple[str, Any]] = ()


@dataclass(frozen=True)
class _Scope:
    """Where a group lies, and what the groups around it state."""

    path: tuple[str, ...] = ()
    entries: tuple[Entry, ...] = ()
    comments: tuple[Comment, ...] = ()

    @property
    def place(self) -> str:
        return shown("/".join(self.path)) if self.path else ""


def read_tree(source: Any, form: str, renaming: Renaming, chain: bool) -> Document:
    """Return the tables in an object. With `chain`, an array is [step] or [replica, step]."""
    document = Document(form, [])
    walker = _Walker(document, renaming, chain)
    document.tables = list(
        walker.tables(walker.as_group(source) or walker.unnamed(source), _Scope())
    )
    if not document.tables:
        cause = f" ({document.left_out[0]})" if document.left_out else ""
        raise InputError(f"it holds no array or number{cause}")
    return document


def is_sequence(item: Any) -> bool:
    """Whether an item is a list, a tuple or an array of at least one dimension."""
    return isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0


def records_as_group(records: Sequence[Mapping[str, Any]]) -> Group:
    """Return a list of rows as columns. A row's nested names are joined."""
    rows = [dict(_flattened(record, "")) for record in records]
    labels = dict.fromkeys(label for row in rows for label in row)
    return Group([(label, objects([row.get(label) for row in rows])) for label in labels])


def _flattened(record: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, item in record.items():
        if isinstance(item, Mapping):
            own = Renaming().one(str(key))
            is_result = own.is_known or any(
                Renaming().one(str(k))[1:3] == ("value", "") for k in item
            )
            yield from _flattened(item, f"{prefix}{key} " if is_result else prefix)
        else:
            yield f"{prefix}{key}", item


def objects(cells: Sequence[Any]) -> Array:
    """Return cells as an array that leaves each as it is."""
    array = np.empty(len(cells), dtype=object)
    for k, cell in enumerate(cells):
        array[k] = cell
    return array


def _frame_as_group(frame: Any) -> Group:
    """Return the columns of a pandas data frame, after the levels of its index that have a name."""
    items = [
        (str(name), _column_of(frame.index.get_level_values(level)))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    if frame.index.names == [None] and frame.index.dtype.kind not in "iu":
        items.append((ROW_NAME, _column_of(frame.index)))
    for label, column in frame.items():
        words = label if isinstance(label, tuple) else [label]
        items.append((" ".join(map(str, words)).strip(), _column_of(column)))
    return Group(items, list(frame.attrs.items()))


def _column_of(column: Any) -> Array:
    if isinstance(column.dtype, np.dtype):
        return np.asarray(column)
    return np.asarray(column.to_numpy(dtype=object, na_value=np.nan))


class _Walker:
    def __init__(self, document: Document, renaming: Renaming, chain: bool) -> None:
        self.document, self.renaming, self.chain = document, renaming, chain

    def as_group(self, item: Any) -> Group | None:
        """Return an item that has names of its own."""
        if isinstance(item, Group):
            return item
        if hasattr(item, "index") and hasattr(item, "columns"):
            return _frame_as_group(item)
        if getattr(getattr(item, "dtype", None), "names", None):
            return Group([(name, item[name]) for name in item.dtype.names])
        if isinstance(item, list | tuple) and item and all(isinstance(x, Mapping) for x in item):
            nested = any(is_sequence(cell) for row in item for cell in row.values())
            if nested:
                return Group([(f"item {k}", row) for k, row in enumerate(item, 1)])
            return records_as_group(item)
        if isinstance(item, Mapping):
            return Group([(str(key), value) for key, value in item.items()])
        return None

    def unnamed(self, source: Any) -> Group:
        """Return a bare array, a series or some observables as columns."""
        if hasattr(source, "to_frame"):
            if source.name is None or source.index.dtype.kind not in "iuf":
                return Group([(str(key), value) for key, value in source.items()])
            return _frame_as_group(source.to_frame())
        if hasattr(source, "items"):
            return Group([(str(key), value) for key, value in source.items()])
        cells = list(source) if is_sequence(source) else [source]
        if cells and all(map(is_measured, cells)):
            return Group([(tag_of(c) or f"observable {k}", c) for k, c in enumerate(cells, 1)])
        if not is_sequence(source):
            raise InputError(
                f"give file names, a data frame or a dictionary of arrays, not {shown(source)}"
            )
        array, count = _array("the array", source), len(self.renaming.positional)
        if not count or array.ndim not in (1, 2):
            raise InputError(
                f"this is an array of shape {array.shape} without names; it must be [row, column], "
                f"with every column named in order, as in --columns density,weight"
            )
        if array.ndim == 2 and array.shape[1] == count:
            array = array.T
        elif count == 1:
            array = array[None]
        return Group([(f"column {k}", column) for k, column in enumerate(array, 1)])

    def tables(self, group: Group, scope: _Scope) -> Iterator[Table]:
        """Yield a group's own table, then those of the groups inside it."""
        if len(scope.path) > _DEEPEST:
            raise InputError(f"its groups nest more than {_DEEPEST} deep, or hold themselves")
        arrays: list[tuple[str, Array]] = []
        inner: list[tuple[str, Group]] = []
        named = list(group.attributes)
        for label, item in self._spread(group.items):
            own = self.as_group(item)
            if own is None and self._is_setting(label, item):
                named.append((label, item))
            elif own is None:
                arrays.append((label, _array(label, item)))
            elif not any(self._is_result(*pair) for pair in own.items):
                named += [*own.attributes, *own.items]
            else:
                inner.append((label, own))
        scope = self._with(scope, named)
        scalars = [(label, array.flat[0]) for label, array in arrays if array.size == 1]
        if any(self._is_result(*pair) for pair in arrays) or (arrays and not inner):
            yield from self._own_tables(arrays, scope)
        scope = self._with(scope, [pair for pair in scalars if not self._is_result(*pair)])
        for label, own in inner:
            comments = (*scope.comments, *[Comment(0, "a group's name", label)] * ("=" in label))
            yield from self.tables(own, _Scope((*scope.path, label), scope.entries, comments))

    def _spread(self, items: Sequence[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
        """Yield items, with joined names for {"P": {"re": ...}} and tagged observables apart."""
        for label, item in items:
            cells = (
                list(np.ravel(item))
                if isinstance(item, np.ndarray) and item.dtype == object
                else item
            )
            tags = list(map(tag_of, cells)) if isinstance(cells, list | tuple) else []
            own = self.as_group(item)
            if len(set(tags)) > 1 or (tags and tags[0] and "=" not in tags[0]):
                for k, (tag, cell) in enumerate(zip(tags, cells, strict=True), 1):
                    yield (
                        f"{label}/{k}",
                        Group(
                            [(label if "=" in tag else tag or label, cell)],
                            [("tag", tag)] * ("=" in tag),
                        ),
                    )
            elif own and own.items and all(self._is_part(key) for key, _ in own.items):
                yield from ((f"{label} {key}", value) for key, value in own.items)
            elif tag_of(item) and not self.renaming.one(label).is_known:
                yield (tag_of(item) if self.renaming.one(tag_of(item)).is_known else label), item
            else:
                yield label, item

    def _is_part(self, label: str) -> bool:
        own = self.renaming.one(label)
        return own.role in ("value", "error", "ignored") and not own.holds and bool(label)

    def _is_result(self, label: str, item: Any) -> bool:
        if self.renaming.one(label).holds == "flavours":
            return False
        several = is_sequence(item) and (not hasattr(item, "size") or item.size != 1)
        first = item.flat[0] if isinstance(item, np.ndarray) and item.size == 1 else item
        named = self.renaming.one(label).role in ("value", "error")
        return named or several or is_measured(first) or self.as_group(item) is not None

    def _is_setting(self, label: str, item: Any) -> bool:
        if self.renaming.one(label).holds == "flavours" and isinstance(item, list | tuple):
            return all(isinstance(own, str) and "&" not in own for own in item)
        return isinstance(item, str) and label.lower() in ("description", "comment", "title")

    def _with(self, scope: _Scope, named: list[tuple[str, Any]]) -> _Scope:
        """Return a scope with further entries, which replace outer ones of the same meaning."""
        place = f"in {scope.place}" if scope.path else "beside the arrays"
        entries, comments = [], list(scope.comments)
        for label, item in named:
            item = (
                item.item()
                if isinstance(item, np.ndarray) and item.dtype.kind in "OSU" and item.size == 1
                else item
            )
            item = item.decode(errors="replace") if isinstance(item, bytes) else item
            if (
                isinstance(item, str)
                and not self.renaming.one(label).is_known
                and re.search(r"[=:(]|\s", item)
            ):
                comments.append(Comment(0, f"the {label}", item))
            else:
                entries.append(Entry(place, str(label), item))
        own = {self.renaming.one(entry.label).holds for entry in entries} - {""}
        outer = [
            entry
            for entry in scope.entries
            if entry.place == place or self.renaming.one(entry.label).holds not in own
        ]
        return replace(scope, entries=(*outer, *entries), comments=tuple(comments))

    def _own_tables(self, arrays: list[tuple[str, Array]], scope: _Scope) -> Iterator[Table]:
        measured = [(n, a.ravel()) for n, a in arrays if a.size and is_measured(a.flat[0])]
        if self.chain and not measured:
            yield self._history(arrays, scope)
            return
        plain = [(n, a) for n, a in arrays if not (a.size and is_measured(a.flat[0]))]
        lengths = dict.fromkeys(a.size for _, a in measured)
        if len(lengths) < 2:
            own = dict(measured)
            table = self._estimates([(n, a.ravel() if n in own else a) for n, a in arrays], scope)
            yield replace(table, finished=bool(measured))
            return
        for length in lengths:  # an observable beside a list of others must not be repeated
            own_arrays = [(n, a) for n, a in plain if a.size in (1, length)]
            own_arrays += [(n, a) for n, a in measured if a.size == length]
            yield replace(self._estimates(own_arrays, scope), finished=True)
        for name, array in plain:
            if array.size != 1 and array.size not in lengths:
                self._leave_out(name, array, scope)

    def _estimates(self, arrays: list[tuple[str, Array]], scope: _Scope) -> Table:
        used = [(n, a) for n, a in arrays if self._is_used(n) and a.size != 1]
        shapes = {array.shape for _, array in used} or {
            max(
                ((a.size,) for _, a in arrays if a.ndim < 2 and not self._any_used(arrays)),
                default=(1,),
            )
        }
        if any(len(shape) > 1 for shape in shapes):
            name, array = next((n, a) for n, a in used if a.ndim > 1)
            raise InputError(
                f"{shown(name)} has the shape {array.shape}, but a column is a number or a list; "
                "for a history, add --chain"
            )
        if len(shapes) > 1:
            sizes = ", ".join(f"{shown(name)} {len(array):,}" for name, array in used[:6])
            raise InputError(f"the columns differ in length ({sizes}); give all the same")
        (shape,) = shapes
        if not shape[0]:
            raise InputError("the columns have no rows")
        return self._table(arrays, shape, scope)

    def _any_used(self, arrays: list[tuple[str, Array]]) -> bool:
        return any(self.renaming.one(name).role == "value" for name, _ in arrays)

    def _history(self, arrays: list[tuple[str, Array]], scope: _Scope) -> Table:
        scope = self._with(scope, [(n, a.flat[0]) for n, a in arrays if a.size == 1])
        arrays = [(name, array) for name, array in arrays if array.size != 1]
        if not arrays:
            raise InputError("it holds single numbers, not a history; leave out --chain")
        names = self.renaming.positional
        meant = names if len(names) == len(arrays) else [name for name, _ in arrays]
        roles = [self.renaming.one(name).role for name in meant]
        series = [
            pair for pair, role in zip(arrays, roles, strict=True) if role in ("value", "weight")
        ]
        if len({array.shape for _, array in series}) > 1:
            shapes = ", ".join(f"{shown(name)} {array.shape}" for name, array in series[:6])
            raise InputError(f"the arrays must all have one shape, not {shapes}")
        shape = (series or arrays)[0][1].shape
        if len(shape) > 2 or not all(shape) or (len(shape) == 2 and shape[0] > shape[1] > 1):
            raise InputError(
                f"an array must be [step] or [replica, step], not of shape {shape}"
                + ("; transpose it" if len(shape) == 2 and all(shape) else "")
            )
        table = self._table(arrays, shape, scope)
        if len(shape) == 2 and shape[1] > 1:
            table.replicas = np.repeat(np.arange(shape[0]), shape[1])
        return table

    def _is_used(self, label: str) -> bool:
        return bool(self.renaming.positional) or self.renaming.one(label).is_known

    def _table(
        self, arrays: list[tuple[str, Array]], shape: tuple[int, ...], scope: _Scope
    ) -> Table:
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
                columns.append(_spread_over(array, shape))
            elif self._is_used(name):
                raise InputError(
                    f"{shown(name)} has the shape {array.shape}, but the others {shape}"
                )
            else:
                self._leave_out(name, array, scope)
        rows = np.arange(1, np.prod(shape) + 1)
        comments, entries = list(scope.comments), list(scope.entries)
        return Table(labels, columns, rows, path=scope.place, comments=comments, entries=entries)

    def _leave_out(self, name: str, array: Array, scope: _Scope) -> None:
        size = counted(array.size, "number")
        where = shown("/".join((*scope.path, name)))
        self.document.left_out.append(f"{where}: its {size} match no row")


def _array(label: str, item: Any) -> Array:
    """Return an item as an array. Text, numbers and objects in one list each stay what they are."""
    if isinstance(item, np.ndarray):
        return item
    if hasattr(item, "to_numpy") and hasattr(item, "dtype"):
        return _column_of(item)
    if not is_sequence(item) and not isinstance(item, range):
        return objects([item]).reshape(())
    try:
        if isinstance(item, list | tuple) and any(map(np.ma.isMaskedArray, item)):
            return np.ma.stack(item) if np.ndim(item[0]) else objects(item)
        array = np.asarray(item)
    except ValueError:
        raise InputError(
            f"{shown(label)} is ragged; join its replicas and add a column replica"
        ) from None
    return np.asarray(item, dtype=object) if array.dtype.kind in "SU" else array


def _spread_over(array: Array, shape: tuple[int, ...]) -> Array:
    """Return an array broadcast to a shape and flattened, with its mask if it has one."""
    if array.size == 1:
        array = array.reshape(())
    elif array.size == np.prod(shape):
        return array.ravel()
    data = np.broadcast_to(np.ma.getdata(array), shape).ravel()
    if np.ma.is_masked(array):
        return np.ma.array(data, mask=np.broadcast_to(np.ma.getmaskarray(array), shape).ravel())
    return data
