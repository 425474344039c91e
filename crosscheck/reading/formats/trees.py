"""Named arrays, data frames and nested dictionaries as tables.

Python objects, .npz files, HDF5 and JSON all come through here.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.formats.arrays import Arranged, Arranger, joined, single_values
from qcd1.crosscheck.reading.formats.groups import (
    Group,
    as_array,
    as_group,
    frame_as_group,
    is_sequence,
    named_by_tags,
    numbered_columns,
)
from qcd1.crosscheck.reading.formats.orientations import from_pandas
from qcd1.crosscheck.reading.formats.scopes import Scope
from qcd1.crosscheck.reading.formats.shapes import NamedArrays
from qcd1.crosscheck.reading.sizes import require_depth
from qcd1.crosscheck.reading.tables import Document, Item, NamedItem
from qcd1.crosscheck.reading.values import is_measured, tag_of
from qcd1.crosscheck.reading.vocabulary import Renaming, column
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import Option
from qcd1.presenting.arrays import Array


def read_tree(source: Item, form: str, renaming: Renaming, chain: bool) -> Document:
    """Return the tables in an object. With `chain`, an array is [step] or [replica, step]."""
    group = as_group(from_pandas(source, renaming))
    if group is None:
        group = _with_names(source, renaming)
    tables, left_out = _Walker(renaming, chain).walk(group, Scope())
    if not tables:
        cause = f" ({left_out[0].note})" if left_out else ""
        raise InputError(f"it holds no array or number{cause}")
    return Document(form, tables, left_out=left_out)


def _with_names(source: Item, renaming: Renaming) -> Group:
    """Return a series, some observables or a bare array as named columns."""
    is_series = hasattr(source, "to_frame")
    if is_series and source.name is not None and source.index.dtype.kind in "iuf":
        return frame_as_group(source.to_frame())
    if is_series or hasattr(source, "items"):  # its keys are the names
        return Group([(str(key), value) for key, value in source.items()])

    cells = list(source) if is_sequence(source) else [source]
    if cells and all(map(is_measured, cells)):
        return named_by_tags(cells)
    if not is_sequence(source):
        raise InputError(
            f"give file names, a data frame or a dictionary of arrays, not {shown(source)}"
        )
    return _bare_array(as_array("the array", source), renaming)


def _bare_array(array: Array, renaming: Renaming) -> Group:
    """Return the columns of an array that only --columns can name."""
    if renaming.positional in (("angles",), ("links",)):
        return Group([(renaming.positional[0], array)])
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim not in (1, 2):
        raise _no_names(array)

    width = array.shape[1] if array.ndim == 2 else 1
    named_columns = len(renaming.positional)
    if not named_columns and renaming.numbered:
        named_columns = width
    if not named_columns:
        raise _no_names(array)

    if array.ndim == 2 and width == named_columns:  # [row, column]
        return Group(numbered_columns(array.T))
    if named_columns == 1:  # one history, which may be [replica, step]
        return Group(numbered_columns(array[None]))
    return Group(numbered_columns(array))  # [column, row], or a single row


def _no_names(array: Array) -> InputError:
    return InputError(
        f"this is an array of shape {array.shape} without names; it must be [row, column], "
        f"with every column named in order, as in {Option('columns', 'density,weight')}"
    )


class _Contents(NamedTuple):
    """The items of one group, by what becomes of them."""

    arrays: NamedArrays
    settings: list[NamedItem]
    inner_groups: list[tuple[str, Group]]


class _Walker:
    """Walks through nested groups, and hands the parameters of each down to those inside it."""

    def __init__(self, renaming: Renaming, chain: bool) -> None:
        self.renaming = renaming
        self.arranger = Arranger(renaming, chain)

    def walk(self, group: Group, scope: Scope) -> Arranged:
        """Return a group's own table, then those of the groups inside it."""
        require_depth(len(scope.path))
        arrays, settings, inner_groups = self._contents(group)
        scope = scope.stating(settings, self.renaming)
        parts = []
        if self._has_results(arrays) or (arrays and not inner_groups):
            parts.append(self.arranger.arrange(arrays, scope))

        # Single numbers beside the inner groups hold for all of them.
        shared = [
            (name, cell) for name, cell in single_values(arrays) if not self._is_result(name, cell)
        ]
        scope = scope.stating(shared, self.renaming)
        for name, inner in inner_groups:
            parts.append(self.walk(inner, scope.inside(name)))
        return joined(parts)

    def _contents(self, group: Group) -> _Contents:
        arrays = []
        settings = list(group.attributes)
        inner_groups = []
        for label, item in self._regrouped(self._with_statistics_joined(group.items)):
            inner = as_group(item)
            if inner is None and self._is_setting(label, item):
                settings.append((label, item))
            elif inner is None:
                arrays.append((label, as_array(label, item)))
            elif self._has_results(inner.items):
                inner_groups.append((label, inner))
            else:  # such as {"parameters": {"nf": 2}}
                settings += [*inner.attributes, *inner.items]
        return _Contents(arrays, settings, inner_groups)

    def _with_statistics_joined(self, items: Sequence[NamedItem]) -> Sequence[NamedItem]:
        """Turn {"mean": {"n": …}, "error": {"n": …}} into the items "n mean" and "n error"."""
        groups = {label: as_group(item) for label, item in items if self._is_statistic(label)}
        if not any(group and self._role(label) == "error" for label, group in groups.items()):
            return items
        flat_items = []
        for label, item in items:
            group = groups.get(label)
            if group is None:
                flat_items.append((label, item))
                continue
            for key, cells in group.items:
                if self._role(key) != "parameter":
                    flat_items.append((f"{key} {label}", cells))
                elif self._role(label) == "value":  # a parameter has no error, so its mean is all
                    flat_items.append((key, cells))
        return flat_items

    def _regrouped(self, items: Sequence[NamedItem]) -> Iterator[NamedItem]:
        """Yield items, with {"P": {"re": …}} as "P re", and observables under their own tags."""
        for label, item in items:
            group = as_group(item)
            if observables := _with_telling_tags(item):
                for number, observable in enumerate(observables, 1):
                    yield f"{label}/{number}", _tagged_group(label, observable)
            elif group and group.items and all(self._is_part(key) for key, _ in group.items):
                for key, part in group.items:
                    yield f"{label} {key}", part
            elif self._has_better_tag(label, item):
                yield tag_of(item), item
            else:
                yield label, item

    def _role(self, label: str) -> str:
        return self.renaming.one(label).role

    def _has_better_tag(self, label: str, item: Item) -> bool:
        """Whether an observable's tag says what it is, while its label does not."""
        tag = tag_of(item)
        if not tag or self.renaming.one(label).is_known:
            return False
        return self.renaming.one(tag).is_known

    def _is_part(self, label: str) -> bool:
        """Whether a word such as "re" or "error" describes a result without naming it."""
        is_ignored = bool(label) and column(label).role == "ignored"
        return self.renaming.one(label).is_statistic or is_ignored

    def _is_statistic(self, label: str) -> bool:
        return self._is_part(label) and self._role(label) != "reference"

    def _has_results(self, items: Sequence[NamedItem]) -> bool:
        return any(self._is_result(label, item) for label, item in items)

    def _is_result(self, label: str, item: Item) -> bool:
        """Whether an item may be or hold a result, and so is more than a setting."""
        if self.renaming.one(label).holds == "flavours":
            return False
        if self._role(label) in ("value", "error", "reference"):
            return True
        if is_sequence(item) and getattr(item, "size", None) != 1:
            return True
        is_single_cell = isinstance(item, np.ndarray) and item.size == 1
        cell = item.flat[0] if is_single_cell else item
        return is_measured(cell) or as_group(item) is not None

    def _is_setting(self, label: str, item: Item) -> bool:
        """Whether an item holds for its whole group, and must not become a column."""
        if self.renaming.one(label).holds == "flavours" and isinstance(item, list | tuple):
            # "&" joins the flavours of one model, so a list with it has a model for each row.
            return all(isinstance(flavour, str) and "&" not in flavour for flavour in item)
        return isinstance(item, str) and label.lower() in ("description", "comment", "title")


def _with_telling_tags(item: Item) -> Sequence[Item]:
    """Return the observables of a list whose tags name them or tell them apart, or else none."""
    if isinstance(item, np.ndarray) and item.dtype == object:
        item = list(np.ravel(item))
    if not isinstance(item, list | tuple) or not item:
        return []
    tags = [tag_of(cell) for cell in item]
    is_name = bool(tags[0]) and "=" not in tags[0]
    return item if is_name or len(set(tags)) > 1 else []


def _tagged_group(label: str, observable: Item) -> Group:
    """Return one observable, whose tag either states its parameters or names it."""
    tag = tag_of(observable)
    if "=" in tag:
        return Group([(label, observable)], attributes=[("tag", tag)])
    return Group([(tag or label, observable)])
