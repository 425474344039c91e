"""Named items, and how data frames, records and dictionaries become such."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qcd1.crosscheck.reading.sizes import require_room_to_load
from qcd1.crosscheck.reading.tables import ROW_NAME, Item, NamedItem
from qcd1.crosscheck.reading.values import tag_of
from qcd1.crosscheck.reading.vocabulary import column
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array


@dataclass(frozen=True)
class Group:
    """Named items in order, where a name may repeat. `attributes` can only be parameters."""

    items: Sequence[NamedItem]
    attributes: Sequence[NamedItem] = ()


def as_group(item: Item) -> Group | None:
    """Return an item as a group, or None if it has no names of its own."""
    if isinstance(item, Group):
        return item
    if hasattr(item, "index") and hasattr(item, "columns"):  # a data frame
        return frame_as_group(item)
    if hasattr(item, "coords") and hasattr(item, "dims"):
        return _xarray_as_group(item)
    if fields := getattr(getattr(item, "dtype", None), "names", None):  # a structured array
        return Group([(name, item[name]) for name in fields])
    if isinstance(item, list | tuple):
        return _dictionaries_as_group(item)
    if isinstance(item, Mapping):
        return Group(_with_series_aligned([(str(key), value) for key, value in item.items()]))
    return None


def _dictionaries_as_group(entries: Sequence[Item]) -> Group | None:
    """Return a list of dictionaries as rows, or as groups if they hold lists themselves."""
    if not entries or not all(isinstance(entry, Mapping) for entry in entries):
        return None
    if any(any(map(is_sequence, entry.values())) for entry in entries):
        return Group([(f"item {number}", entry) for number, entry in enumerate(entries, 1)])
    return records_as_group(entries)


def numbered_columns(columns: Iterable[Item]) -> list[NamedItem]:
    """Return columns under the names by which --columns knows their numbers."""
    return [(f"column {number}", cells) for number, cells in enumerate(columns, 1)]


def named_by_tags(observables: Iterable[Item]) -> Group:
    """Return observables under their tags, or under their numbers where they have none."""
    items = []
    for number, observable in enumerate(observables, 1):
        items.append((tag_of(observable) or f"observable {number}", observable))
    return Group(items)


def _with_series_aligned(items: list[NamedItem]) -> list[NamedItem]:
    """Return items in which pandas' series are aligned by their index, which comes first."""
    series = {label: item for label, item in items if _is_series(item)}
    if not series:
        return items
    import pandas

    others = [item for label, item in items if label not in series]
    _require_alignable([column.index for column in series.values()], others)
    columns = dict(frame_as_group(pandas.DataFrame(series)).items)

    # An index that the user has also given as an item must not stand twice.
    given = [as_array(label, item).tolist() for label, item in items if is_sequence(item)]
    aligned = []
    for label, cells in columns.items():
        if label not in series and cells.tolist() not in given:
            aligned.append((label, cells))
    for label, item in items:
        aligned.append((label, columns[label] if label in series else item))
    return aligned


def _is_series(item: Item) -> bool:
    return hasattr(item, "to_frame") and hasattr(item, "iloc")


def _require_alignable(indices: list[Item], others: list[Item]) -> None:
    """Refuse differing indices that repeat a key, or that leave open the order of a plain list."""
    if all(index.equals(indices[0]) for index in indices):
        return
    has_plain_list = any(is_sequence(item) and len(item) > 1 for item in others)
    if has_plain_list or not all(index.is_unique for index in indices):
        raise InputError(
            "the series have different indices, and cannot be aligned; join them first"
        )


def _xarray_as_group(data: Item) -> Group:
    dataset = data
    if not hasattr(data, "data_vars"):  # a single DataArray
        dataset = data.to_dataset(name=data.name or "value")
    items = []
    dimensions = {}
    for name, variable in dataset.variables.items():
        items.append((str(name), variable.to_numpy()))
        dimensions[str(name)] = tuple(map(str, variable.dims))
    return Group(grid_as_rows(items, dimensions), list(data.attrs.items()))


def grid_as_rows(
    items: list[NamedItem], dimensions: Mapping[str, tuple[str, ...]]
) -> list[NamedItem]:
    """Return arrays whose axes have names as columns, with a row for each point of their grid.

    `dimensions` has the names of each array's axes.
    """
    grids = [(label, array) for label, array in items if len(dimensions.get(label, ())) > 1]
    if not grids:
        return items
    main_label, main_array = max(grids, key=_claim_to_set_the_grid)
    grid = dict(zip(dimensions[main_label], main_array.shape, strict=True))
    require_room_to_load(8 * main_array.size * len(items))

    columns = []
    for axis, size in grid.items():
        # An axis such as "chain" or "draw" is needed as a column even if it has no coordinates.
        if axis not in dimensions and column(axis).role in ("replica", "configuration"):
            columns.append((axis, _on_grid(np.arange(size), (axis,), grid)))
    for label, item in items:
        axes = dimensions.get(label, ())
        if axes and tuple(grid.get(axis) for axis in axes) == item.shape:
            item = _on_grid(item, axes, grid)
        columns.append((label, item))
    return columns


def _claim_to_set_the_grid(named_array: NamedItem) -> tuple[bool, int]:
    """Rank an array: first comes one with a known name, and then the one with the most axes."""
    label, array = named_array
    return column(label).is_known, array.ndim


def _on_grid(array: Array, axes: tuple[str, ...], grid: dict[str, int]) -> Array:
    """Return an array's value at each point of a grid, which has a size for each named axis."""
    in_grid_order = array.transpose([axes.index(axis) for axis in grid if axis in axes])
    shape = [size if axis in axes else 1 for axis, size in grid.items()]
    return np.broadcast_to(in_grid_order.reshape(shape), tuple(grid.values())).ravel()


def is_sequence(item: Item) -> bool:
    """Whether an item is a list, a tuple or an array of at least one dimension."""
    return isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0


def records_as_group(records: Sequence[Mapping[str, Item]]) -> Group:
    """Return a list of rows as columns. A row's nested names are joined."""
    rows = [dict(_flattened(record, "")) for record in records]
    labels = dict.fromkeys(itertools.chain.from_iterable(rows))
    return Group([(label, objects([row.get(label) for row in rows])) for label in labels])


def _flattened(record: Mapping[str, Item], prefix: str) -> Iterator[NamedItem]:
    """Yield a row's cells. {"n": {"mean": 1}} gives "n mean", but {"run": {"nf": 2}} just "nf"."""
    for key, item in record.items():
        if not isinstance(item, Mapping):
            while isinstance(item, list) and len(item) == 1 and key != "flavours":
                item = item[0]
            yield f"{prefix}{key}", item
        elif column(str(key)).is_known or _has_bare_value(item):
            yield from _flattened(item, f"{prefix}{key} ")
        else:
            yield from _flattened(item, prefix)


def _has_bare_value(record: Mapping[str, Item]) -> bool:
    """Whether some key is a word such as "mean", which does not say of what."""
    meanings = [column(str(key)) for key in record]
    return any(meaning.role == "value" and not meaning.holds for meaning in meanings)


def objects(cells: Sequence[Item]) -> Array:
    """Return cells as an array that leaves each as it is."""
    array = np.empty(len(cells), dtype=object)
    for k, cell in enumerate(cells):
        array[k] = cell
    return array


def frame_as_group(frame: Item) -> Group:
    """Return the columns of a pandas data frame, after the levels of its index that have a name."""
    items = [
        (str(name), _column_of(frame.index.get_level_values(level)))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    only_counts_rows = hasattr(frame.index, "step")  # a RangeIndex
    if frame.index.names == [None] and not only_counts_rows:
        items.append((ROW_NAME, _column_of(frame.index)))
    for label, cells in frame.items():
        words = label if isinstance(label, tuple) else [label]
        items.append((" ".join(map(str, words)).strip(), _column_of(cells)))
    return Group(items, list(frame.attrs.items()))


def _column_of(cells: Item) -> Array:
    """Return a series or an index of pandas as an array, with NaN for what is missing."""
    if isinstance(cells.dtype, np.dtype):
        return np.asarray(cells)
    if getattr(cells.dtype, "kind", "") == "f":  # which keeps the rounding of Float32
        return np.asarray(cells.to_numpy(dtype=cells.dtype.numpy_dtype, na_value=np.nan))
    return np.asarray(cells.to_numpy(dtype=object, na_value=np.nan))


def as_array(label: str, item: Item) -> Array:
    """Return an item as an array. Text, numbers and objects in one list each stay what they are."""
    if isinstance(item, np.ndarray):
        return item
    if hasattr(item, "to_numpy") and hasattr(item, "dtype"):
        return _column_of(item)
    if not is_sequence(item) and not isinstance(item, range):
        return objects([item]).reshape(())
    try:
        if isinstance(item, list | tuple) and any(map(np.ma.isMaskedArray, item)):
            # `asarray` would drop the masks.
            return np.ma.stack(item) if np.ndim(item[0]) else objects(item)
        array = np.asarray(item)
    except ValueError:
        raise InputError(
            f"{shown(label)} is ragged; join its replicas and add a column replica"
        ) from None
    if array.dtype.kind in "SU":  # numpy has turned any numbers among the text into text too
        return np.asarray(item, dtype=object)
    return array
