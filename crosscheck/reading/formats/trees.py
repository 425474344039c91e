"""Named arrays, data frames and nested dictionaries as tables.

Python objects, .npz files, HDF5 and JSON all come through here.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qcd1.crosscheck.reading.formats.arrays import Arranger
from qcd1.crosscheck.reading.formats.groups import (
    Group,
    as_array,
    as_group,
    frame_as_group,
    is_sequence,
)
from qcd1.crosscheck.reading.formats.orientations import from_pandas
from qcd1.crosscheck.reading.formats.scopes import Scope
from qcd1.crosscheck.reading.sizes import require_depth
from qcd1.crosscheck.reading.tables import GROUP_NAME, Comment, Document, Table
from qcd1.crosscheck.reading.values import is_measured, tag_of
from qcd1.crosscheck.reading.vocabulary import Renaming, column
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import Option
from qcd1.presenting.arrays import Array


def read_tree(source: Any, form: str, renaming: Renaming, chain: bool) -> Document:
    """Return the tables in an object. With `chain`, an array is [step] or [replica, step]."""
    document = Document(form, [])
    walker = _Walker(document, renaming, chain)
    group = as_group(from_pandas(source, renaming)) or walker.unnamed(source)
    document.tables = list(walker.tables(group, Scope()))
    if not document.tables:
        cause = f" ({document.left_out[0].note})" if document.left_out else ""
        raise InputError(f"it holds no array or number{cause}")
    return document


def _stated_by(name: str) -> str:
    """Return what a group's name such as "mu/T = 1" or "nf2_am_0.1" states, as assignments."""
    if "=" in name:
        return name
    pairs = re.findall(r"_?([A-Za-z_]+?)_?(-?[0-9]+(?:\.[0-9]+)?)", name)
    whole = re.fullmatch(r"(?:[A-Za-z_]+-?[0-9]+(?:\.[0-9]+)?)+", name)
    if not whole or any(len(n) < 2 or column(n).role != "parameter" for n, _ in pairs):
        return ""
    return ", ".join(f"{label} = {number}" for label, number in pairs)


class _Walker:
    def __init__(self, document: Document, renaming: Renaming, chain: bool) -> None:
        self.renaming, self.arranger = renaming, Arranger(document, renaming, chain)

    def unnamed(self, source: Any) -> Group:
        """Return a bare array, a series or some observables as columns."""
        if hasattr(source, "to_frame"):
            if source.name is None or source.index.dtype.kind not in "iuf":
                return Group([(str(key), value) for key, value in source.items()])
            return frame_as_group(source.to_frame())
        if hasattr(source, "items"):
            return Group([(str(key), value) for key, value in source.items()])
        cells = list(source) if is_sequence(source) else [source]
        if cells and all(map(is_measured, cells)):
            return Group([(tag_of(c) or f"observable {k}", c) for k, c in enumerate(cells, 1)])
        if not is_sequence(source):
            raise InputError(
                f"give file names, a data frame or a dictionary of arrays, not {shown(source)}"
            )
        array, count = as_array("the array", source), len(self.renaming.positional)
        if self.renaming.positional in (("angles",), ("links",)):
            return Group([(self.renaming.positional[0], array)])
        if array.ndim > 2:
            array = array.squeeze()
        if not count and self.renaming.numbered and array.ndim in (1, 2):
            count = array.shape[1] if array.ndim == 2 else 1
        if not count or array.ndim not in (1, 2):
            raise InputError(
                f"this is an array of shape {array.shape} without names; it must be [row, column], "
                f"with every column named in order, as in {Option('columns', 'density,weight')}"
            )
        if array.ndim == 2 and array.shape[1] == count:
            array = array.T
        elif count == 1:
            array = array[None]
        return Group([(f"column {k}", own) for k, own in enumerate(array, 1)])

    def tables(self, group: Group, scope: Scope) -> Iterator[Table]:
        """Yield a group's own table, then those of the groups inside it."""
        require_depth(len(scope.path))
        arrays: list[tuple[str, Array]] = []
        inner: list[tuple[str, Group]] = []
        named = list(group.attributes)
        for label, item in self._spread(self._by_statistic(group.items)):
            own = as_group(item)
            if own is None and self._is_setting(label, item):
                named.append((label, item))
            elif own is None:
                arrays.append((label, as_array(label, item)))
            elif not any(self._is_result(*pair) for pair in own.items):
                named += [*own.attributes, *own.items]
            else:
                inner.append((label, own))
        scope = scope.stating(named, self.renaming)
        scalars = [(label, array.flat[0]) for label, array in arrays if array.size == 1]
        if any(self._is_result(*pair) for pair in arrays) or (arrays and not inner):
            yield from self.arranger.tables(arrays, scope)
        scope = scope.stating([p for p in scalars if not self._is_result(*p)], self.renaming)
        for label, own in inner:
            comments = scope.comments
            if stated := _stated_by(label):
                comments += (Comment(0, GROUP_NAME, stated),)
            yield from self.tables(own, Scope((*scope.path, label), scope.entries, comments))

    def _by_statistic(self, items: Sequence[tuple[str, Any]]) -> list[tuple[str, Any]]:
        """Return items, with joined names for {"mean": {"n": ...}, "error": {"n": ...}}."""
        groups = {label: as_group(item) for label, item in items if self._is_statistic(label)}
        if not any(own and self.renaming.one(n).role == "error" for n, own in groups.items()):
            return list(items)
        joined = []
        for label, item in items:
            own, is_value = groups.get(label), self.renaming.one(label).role == "value"
            if not own:
                joined.append((label, item))
            for key, cells in own.items if own else ():
                if self.renaming.one(key).role != "parameter":
                    joined.append((f"{key} {label}", cells))
                elif is_value:
                    joined.append((key, cells))
        return joined

    def _is_statistic(self, label: str) -> bool:
        return self._is_part(label) and self.renaming.one(label).role != "reference"

    def _spread(self, items: Sequence[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
        """Yield items, with joined names for {"P": {"re": ...}} and tagged observables apart."""
        for label, item in items:
            holds_objects = isinstance(item, np.ndarray) and item.dtype == object
            cells = list(np.ravel(item)) if holds_objects else item
            tags = list(map(tag_of, cells)) if isinstance(cells, list | tuple) else []
            own = as_group(item)
            if len(set(tags)) > 1 or (tags and tags[0] and "=" not in tags[0]):
                for k, (tag, cell) in enumerate(zip(tags, cells, strict=True), 1):
                    if "=" in tag:  # it states parameters
                        yield f"{label}/{k}", Group([(label, cell)], [("tag", tag)])
                    else:
                        yield f"{label}/{k}", Group([(tag or label, cell)])
            elif own and own.items and all(self._is_part(key) for key, _ in own.items):
                yield from ((f"{label} {key}", value) for key, value in own.items)
            elif tag_of(item) and not self.renaming.one(label).is_known:
                yield (tag_of(item) if self.renaming.one(tag_of(item)).is_known else label), item
            else:
                yield label, item

    def _is_part(self, label: str) -> bool:
        own = self.renaming.one(label)
        return own.is_statistic or (column(label).role == "ignored" and bool(label))

    def _is_result(self, label: str, item: Any) -> bool:
        if self.renaming.one(label).holds == "flavours":
            return False
        several = is_sequence(item) and (not hasattr(item, "size") or item.size != 1)
        first = item.flat[0] if isinstance(item, np.ndarray) and item.size == 1 else item
        named = self.renaming.one(label).role in ("value", "error", "reference")
        return named or several or is_measured(first) or as_group(item) is not None

    def _is_setting(self, label: str, item: Any) -> bool:
        if self.renaming.one(label).holds == "flavours" and isinstance(item, list | tuple):
            return all(isinstance(own, str) and "&" not in own for own in item)
        return isinstance(item, str) and label.lower() in ("description", "comment", "title")
