"""Named items, and how data frames, records and dictionaries become such."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qcd1.crosscheck.reading.sizes import require_room_to_load
from qcd1.crosscheck.reading.tables import ROW_NAME
from qcd1.crosscheck.reading.vocabulary import column
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array


@dataclass(frozen=True)
class Group:
    """Named items in order, where a name may repeat. `attributes` can only be parameters."""

    items: Sequence[tuple[str, Any]]
    attributes: Sequence[tuple[str, Any]] = ()


def as_group(item: Any) -> Group | None:
    """Return an item that has names of its own."""
    if isinstance(item, Group):
        return item
    if hasattr(item, "index") and hasattr(item, "columns"):
        return frame_as_group(item)
    if hasattr(item, "coords") and hasattr(item, "dims"):
        return _xarray_as_group(item)
    if getattr(getattr(item, "dtype", None), "names", None):
        return Group([(name, item[name]) for name in item.dtype.names])
    if isinstance(item, list | tuple) and item and all(isinstance(x, Mapping) for x in item):
        nested = any(is_sequence(cell) for row in item for cell in row.values())
        if nested:
            return Group([(f"item {k}", row) for k, row in enumerate(item, 1)])
        return records_as_group(item)
    if isinstance(item, Mapping):
        return Group(_aligned([(str(key), value) for key, value in item.items()]))
    return None


def _aligned(items: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """Return items in which pandas' series are aligned by their index, which comes first."""
    series = {label: x for label, x in items if hasattr(x, "to_frame") and hasattr(x, "iloc")}
    if not series:
        return items
    import pandas

    indices = [own.index for own in series.values()]
    others = [(label, x) for label, x in items if label not in series]
    lists = [x for _, x in others if is_sequence(x) and len(x) > 1]
    differ = not all(index.equals(indices[0]) for index in indices)
    if differ and (lists or not all(index.is_unique for index in indices)):
        raise InputError(
            "the series have different indices, and cannot be aligned; join them first"
        )
    frame = pandas.DataFrame(series)
    columns = dict(frame_as_group(frame).items)
    stated = [as_array(label, x).tolist() for label, x in items if is_sequence(x)]
    index = [(n, x) for n, x in columns.items() if n not in series and x.tolist() not in stated]
    return index + [(label, columns[label] if label in series else x) for label, x in items]


def _xarray_as_group(data: Any) -> Group:
    dataset = data if hasattr(data, "data_vars") else data.to_dataset(name=data.name or "value")
    items = [(str(name), own.to_numpy()) for name, own in dataset.variables.items()]
    dimensions = {str(name): tuple(map(str, own.dims)) for name, own in dataset.variables.items()}
    return Group(grid_as_rows(items, dimensions), list(data.attrs.items()))


def grid_as_rows(
    items: list[tuple[str, Any]], dimensions: Mapping[str, tuple[str, ...]]
) -> list[tuple[str, Any]]:
    """Return arrays whose axes have names as columns, with a row for each point of their grid."""
    grids = [(label, array) for label, array in items if len(dimensions.get(label, ())) > 1]
    if not grids:
        return items
    widest, array = max(grids, key=lambda pair: (column(pair[0]).is_known, pair[1].ndim))
    sizes = dict(zip(dimensions[widest], array.shape, strict=True))
    require_room_to_load(8 * array.size * len(items))
    counters = [
        (axis, np.arange(size))
        for axis, size in sizes.items()
        if axis not in dimensions and column(axis).role in ("replica", "configuration")
    ]
    dimensions = {**dimensions, **{axis: (axis,) for axis, _ in counters}}
    rows = []
    for label, item in [*counters, *items]:
        axes = dimensions.get(label, ())
        if axes and tuple(sizes.get(axis) for axis in axes) == item.shape:
            ordered = item.transpose([axes.index(axis) for axis in sizes if axis in axes])
            shape = [size if axis in axes else 1 for axis, size in sizes.items()]
            item = np.broadcast_to(ordered.reshape(shape), tuple(sizes.values())).ravel()
        rows.append((label, item))
    return rows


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
            inner = [column(str(name)) for name in item]
            has_value = any(c.role == "value" and not c.holds for c in inner)
            is_result = has_value or column(str(key)).is_known
            yield from _flattened(item, f"{prefix}{key} " if is_result else prefix)
        else:
            while isinstance(item, list) and len(item) == 1 and key != "flavours":
                item = item[0]
            yield f"{prefix}{key}", item


def objects(cells: Sequence[Any]) -> Array:
    """Return cells as an array that leaves each as it is."""
    array = np.empty(len(cells), dtype=object)
    for k, cell in enumerate(cells):
        array[k] = cell
    return array


def frame_as_group(frame: Any) -> Group:
    """Return the columns of a pandas data frame, after the levels of its index that have a name."""
    items = [
        (str(name), _column_of(frame.index.get_level_values(level)))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    if frame.index.names == [None] and not hasattr(frame.index, "step"):
        items.append((ROW_NAME, _column_of(frame.index)))
    for label, cells in frame.items():
        words = label if isinstance(label, tuple) else [label]
        items.append((" ".join(map(str, words)).strip(), _column_of(cells)))
    return Group(items, list(frame.attrs.items()))


def _column_of(cells: Any) -> Array:
    if isinstance(cells.dtype, np.dtype):
        return np.asarray(cells)
    if getattr(cells.dtype, "kind", "") == "f":  # which keeps the rounding of Float32
        return np.asarray(cells.to_numpy(dtype=cells.dtype.numpy_dtype, na_value=np.nan))
    return np.asarray(cells.to_numpy(dtype=object, na_value=np.nan))


def as_array(label: str, item: Any) -> Array:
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
