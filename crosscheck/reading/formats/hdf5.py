"""HDF5 and netCDF 4 files, as nested groups of arrays."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.advice import COLUMNS
from qcd1.crosscheck.reading.formats.binary import with_matrix_as_columns
from qcd1.crosscheck.reading.formats.groups import Group, grid_as_rows
from qcd1.crosscheck.reading.formats.streams import decoded
from qcd1.crosscheck.reading.tables import Item, LeftOut, NamedItem
from qcd1.crosscheck.reading.vocabulary import Renaming, column
from qcd1.model import InputError, limits
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array

_Node: TypeAlias = Any
"""A group or a dataset of h5py, which is optional and declares no types."""

_CHUNKS_AT_ONCE = 2000
_BOOKKEEPING = re.compile(r"_[A-Z].*|CLASS|NAME|(?:DIMENSION|REFERENCE)_LIST|DIMENSION_LABELS")
"""The attributes in which HDF5 and netCDF keep their own records."""


def hdf5_groups(source: Item, renaming: Renaming, chain: bool) -> tuple[Group, list[LeftOut]]:
    """Return the datasets of a stream or an open group as columns, and attributes as parameters.

    Links and empty datasets are left out, and are listed beside the group.
    """
    try:
        import h5py
    except ImportError:
        raise InputError('reading HDF5 needs h5py; install it, or the extra "qcd1[hdf5]"') from None
    reader = _Hdf5Reader(renaming, chain)
    try:
        if isinstance(source, h5py.HLObject):
            group = reader.open_object(source)
        else:
            with h5py.File(source, "r") as file:
                group = reader.group(file, depth=0)
    except InputError:
        raise
    except (OSError, TypeError, KeyError, RuntimeError, ValueError) as error:
        raise InputError(
            f"cannot read this HDF5 file ({shown(str(error))}); is it cut off, or still open?"
        ) from None
    return group, reader.left_out


class _Hdf5Reader:
    """Loads one file, and keeps count of its bytes and of the groups that it has visited."""

    def __init__(self, renaming: Renaming, chain: bool) -> None:
        self.renaming = renaming
        self.chain = chain
        self.left_out: list[LeftOut] = []
        self._visited: set[object] = set()
        self._bytes = 0

    def open_object(self, node: _Node) -> Group:
        """Return an open group or dataset, with what the groups around it state."""
        if not node:
            raise InputError("this HDF5 file is closed; give its name")
        name = _short_name(node)
        if hasattr(node, "shape"):
            group = Group([(name, self._array(node))], _attributes(node))
            group = with_matrix_as_columns(group, self.renaming)
        elif name:
            group = Group([(name, self.group(node, depth=0))])
        else:
            group = self.group(node, depth=0)
        while node.name != "/":
            node = node.parent
            group = Group([("", group)], _attributes(node))
        return group

    def group(self, group: _Node, depth: int) -> Group:
        """Return a group with all that is inside it."""
        import h5py

        sizes.require_depth(depth)
        if "pandas_type" in group.attrs:
            raise InputError("this is pandas' own layout of HDF5; save the frame with to_csv")
        if isinstance(group, h5py.File):  # in h5py 3.11, only its root lists the order of creation
            group = group["/"]
        items: list[NamedItem] = []
        attributes = _attributes(group)
        dimensions = {}
        for key in group.id:
            name = decoded(key)
            is_stored_here = group.id.links.get_info(key).type == h5py.h5l.TYPE_HARD
            node = group[key] if is_stored_here else None
            if isinstance(node, h5py.Group) and node.id not in self._visited:
                self._visited.add(node.id)
                items.append((name, self.group(node, depth + 1)))
            elif not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
                self.left_out.append(LeftOut(name, f"{shown(name)}: a link, which is not followed"))
            elif not _is_bare_dimension(node):
                dataset = self._dataset(name, node)
                items += dataset.items
                attributes += dataset.attributes
                if node.size:
                    dimensions[name] = _dimensions(node)
        columns = grid_as_rows(items, dimensions)
        return with_matrix_as_columns(Group(columns, attributes), self.renaming)

    def _dataset(self, name: str, dataset: _Node) -> Group:
        """Return a dataset with its attributes. One that is an error becomes a column beside it."""
        if not dataset.size:
            if self.renaming.one(name).is_known:
                raise InputError(f"the dataset {shown(name)} is empty; skip it with {COLUMNS}")
            self.left_out.append(LeftOut(name, f"{shown(name)}: an empty dataset"))
            return Group([])
        items = [(name, self._array(dataset))]
        attributes = []
        for label, value in _attributes(dataset):
            meaning = column(label)
            if meaning.role == "error":
                error_name = label if meaning.holds else f"{name} {label}"
                items.append((error_name, np.asarray(value)))
            else:
                attributes.append((label, value))
        return Group(items, attributes)

    def _array(self, dataset: _Node) -> Array:
        if not self.chain and max(dataset.shape, default=0) > limits.TABLE_ROWS:
            # It is left out, or else refused for its rows. Either way only its shape is needed.
            return np.broadcast_to(np.nan, dataset.shape)
        self._bytes += dataset.nbytes
        sizes.require_bytes(self._bytes)
        sizes.require_room_to_load(dataset.nbytes)
        array = _complex_if_so(_load_in_slices(dataset))
        return _by_netcdf_conventions(array, dataset.attrs)


def _short_name(node: _Node) -> str:
    """Return the last part of a node's path."""
    path: str = node.name
    return path.rpartition("/")[2]


def _dimensions(dataset: _Node) -> tuple[str, ...]:
    """Return the names of a dataset's dimension scales, if each of its axes has one."""
    if dataset.ndim == 1 and dataset.is_scale:
        return (_short_name(dataset),)
    if "DIMENSION_LIST" not in dataset.attrs or not all(map(len, dataset.dims)):
        return ()
    return tuple(_short_name(scales[0]) for scales in dataset.dims)


def _is_bare_dimension(dataset: _Node) -> bool:
    """Whether a dataset is netCDF's stand-in for a dimension without coordinates."""
    return dataset.is_scale and "not a netCDF variable" in str(dataset.attrs.get("NAME"))


def _by_netcdf_conventions(array: Array, attributes: Mapping[str, Item]) -> Array:
    """Return an array with NaN for its fill values, and with its scale and offset applied."""
    if array.dtype.kind not in "iuf":
        return array
    if "_FillValue" in attributes:
        is_missing = array == attributes["_FillValue"]
        if is_missing.any():
            array = np.where(is_missing, np.nan, array)
    is_packed = "scale_factor" in attributes or "add_offset" in attributes
    if is_packed and "_Netcdf4Coordinates" in attributes:
        array = array * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    return array


def _load_in_slices(dataset: _Node) -> Array:
    """Return a dataset's array. HDF5 needs kilobytes for each chunk that it reads at once."""
    if dataset.chunks is None:
        return np.asarray(dataset[()])
    chunks_along_axes = np.divide(dataset.shape, dataset.chunks)
    axis = int(np.argmax(chunks_along_axes))
    step = _CHUNKS_AT_ONCE * dataset.chunks[axis]
    earlier_axes = (slice(None),) * axis
    whole = np.empty(dataset.shape, dataset.dtype)
    for start in range(0, dataset.shape[axis], step):
        part = (*earlier_axes, slice(start, start + step))
        whole[part] = dataset[part]
    return whole


def _attributes(node: _Node) -> list[NamedItem]:
    """Return the attributes that hold something. h5py leaves text undecoded if it is no UTF-8."""
    import h5py

    attributes = []
    for key in node.attrs:
        name = decoded(key)
        if _BOOKKEEPING.fullmatch(name):
            continue
        value = node.attrs[key]
        if isinstance(value, str | bytes):
            value = decoded(value)
        if not isinstance(value, h5py.Empty):
            attributes.append((name, value))
    return attributes


def are_complex_parts(names: Iterable[str]) -> bool:
    """Whether these are the two fields in which C and Fortran codes store a complex number."""
    return tuple(map(str.lower, names)) in (("re", "im"), ("real", "imag"), ("r", "i"))


def _complex_if_so(array: Array) -> Array:
    fields = list(array.dtype.names or ())
    if not are_complex_parts(fields):
        return array
    real, imag = fields
    numbers: Array = array[real] + 1j * array[imag]
    return numbers
