"""HDF5 and netCDF 4 files, as nested groups of arrays."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.advice import COLUMNS
from qcd1.crosscheck.reading.formats.binary import with_matrix_as_columns
from qcd1.crosscheck.reading.formats.groups import Group, grid_as_rows
from qcd1.crosscheck.reading.formats.streams import decoded
from qcd1.crosscheck.reading.tables import LeftOut
from qcd1.crosscheck.reading.vocabulary import Renaming, column
from qcd1.model import InputError, limits
from qcd1.model.exact import shown

_CHUNKS_AT_ONCE = 2000
_BOOKKEEPING = re.compile(r"_[A-Z].*|CLASS|NAME|(?:DIMENSION|REFERENCE)_LIST|DIMENSION_LABELS")
"""The attributes in which HDF5 and netCDF keep their own records."""


def hdf5_groups(source: Any, renaming: Renaming, chain: bool, left_out: list[LeftOut]) -> Group:
    """Return the datasets of a stream or an open group as columns, and attributes as parameters.

    Links are not followed.
    """
    try:
        import h5py
    except ImportError:
        raise InputError('reading HDF5 needs h5py; install it, or the extra "qcd1[hdf5]"') from None
    reader = _Hdf5Reader(renaming, chain, left_out)
    try:
        if isinstance(source, h5py.HLObject):
            return reader.open_object(source)
        with h5py.File(source, "r") as file:
            return reader.group(file, depth=0)
    except InputError:
        raise
    except (OSError, TypeError, KeyError, RuntimeError, ValueError) as error:
        raise InputError(
            f"cannot read this HDF5 file ({shown(str(error))}); is it cut off, or still open?"
        ) from None


class _Hdf5Reader:
    def __init__(self, renaming: Renaming, chain: bool, left_out: list[LeftOut]) -> None:
        self.renaming, self.chain, self.left_out = renaming, chain, left_out
        self._seen: set[Any] = set()
        self._bytes = 0

    def open_object(self, item: Any) -> Group:
        """Return an open group or dataset, with what the groups around it state."""
        if not item:
            raise InputError("this HDF5 file is closed; give its name")
        name = item.name.rpartition("/")[2]
        if hasattr(item, "shape"):
            found = with_matrix_as_columns(
                Group([(name, self._array(item))], _attributes(item)), self.renaming
            )
        else:
            found = self.group(item, depth=0)
            found = Group([(name, found)]) if name else found
        while item.name != "/":
            item = item.parent
            found = Group([("", found)], _attributes(item))
        return found

    def group(self, group: Any, depth: int) -> Group:
        import h5py

        sizes.require_depth(depth)
        if "pandas_type" in group.attrs:
            raise InputError("this is pandas' own layout of HDF5; save the frame with to_csv")
        if isinstance(group, h5py.File):  # in h5py 3.11, only its root lists the order of creation
            group = group["/"]
        items: list[tuple[str, Any]] = []
        attributes, dimensions = _attributes(group), {}
        for key in group.id:
            name = decoded(key)
            is_own = group.id.links.get_info(key).type == h5py.h5l.TYPE_HARD
            item = group[key] if is_own else None
            if isinstance(item, h5py.Group) and item.id not in self._seen:
                self._seen.add(item.id)
                items.append((name, self.group(item, depth + 1)))
            elif not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                self.left_out.append(LeftOut(name, f"{shown(name)}: a link, which is not followed"))
            elif _is_bare_dimension(item):
                continue
            elif not item.size and self.renaming.one(name).is_known:
                raise InputError(f"the dataset {shown(name)} is empty; skip it with {COLUMNS}")
            elif not item.size:
                self.left_out.append(LeftOut(name, f"{shown(name)}: an empty dataset"))
            else:
                items.append((name, self._array(item)))
                dimensions[name] = _dimensions(item)
                for label, attribute in _attributes(item):
                    meaning = column(label)
                    if meaning.role == "error":
                        error_name = label if meaning.holds else f"{name} {label}"
                        items.append((error_name, np.asarray(attribute)))
                    else:
                        attributes.append((label, attribute))
        return with_matrix_as_columns(
            Group(grid_as_rows(items, dimensions), attributes), self.renaming
        )

    def _array(self, dataset: Any) -> Any:
        if not self.chain and max(dataset.shape, default=0) > limits.TABLE_ROWS:
            # It is left out, or else refused for its rows. Either way only its shape is needed.
            return np.broadcast_to(np.nan, dataset.shape)
        self._bytes += dataset.nbytes
        sizes.require_bytes(self._bytes)
        sizes.require_room_to_load(dataset.nbytes)
        return _unpacked(_complex_if_so(_in_slices(dataset)), dataset.attrs)


def _dimensions(dataset: Any) -> tuple[str, ...]:
    """Return the names of a dataset's dimension scales, if each of its axes has one."""
    if dataset.ndim == 1 and dataset.is_scale:
        return (dataset.name.rpartition("/")[2],)
    if "DIMENSION_LIST" not in dataset.attrs or not all(map(len, dataset.dims)):
        return ()
    return tuple(axis[0].name.rpartition("/")[2] for axis in dataset.dims)


def _is_bare_dimension(dataset: Any) -> bool:
    """Whether a dataset is netCDF's stand-in for a dimension without coordinates."""
    return dataset.is_scale and "not a netCDF variable" in str(dataset.attrs.get("NAME"))


def _unpacked(array: Any, attributes: Any) -> Any:
    """Return an array as netCDF's conventions mean it: without its fill values, and scaled."""
    if array.dtype.kind not in "iuf":
        return array
    if "_FillValue" in attributes and (is_missing := array == attributes["_FillValue"]).any():
        array = np.where(is_missing, np.nan, array)
    if "_Netcdf4Coordinates" in attributes and {"scale_factor", "add_offset"} & attributes.keys():
        return array * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    return array


def _in_slices(dataset: Any) -> Any:
    """Return a dataset. HDF5 needs kilobytes for each chunk that it reads at once."""
    if dataset.chunks is None:
        return np.asarray(dataset[()])
    axis = int(np.argmax(np.divide(dataset.shape, dataset.chunks)))
    step = _CHUNKS_AT_ONCE * dataset.chunks[axis]
    whole = np.empty(dataset.shape, dataset.dtype)
    for start in range(0, dataset.shape[axis], step):
        place = (*[slice(None)] * axis, slice(start, start + step))
        whole[place] = dataset[place]
    return whole


def _attributes(item: Any) -> list[tuple[str, Any]]:
    """Return the attributes that hold something. h5py leaves text undecoded if it is no UTF-8."""
    import h5py

    return [
        (decoded(name), decoded(value) if isinstance(value, str | bytes) else value)
        for name in item.attrs
        if not _BOOKKEEPING.fullmatch(decoded(name))
        if not isinstance(value := item.attrs[name], h5py.Empty)
    ]


def are_complex_parts(names: Iterable[str]) -> bool:
    """Whether these are the two fields in which C and Fortran codes store a complex number."""
    return tuple(map(str.lower, names)) in (("re", "im"), ("real", "imag"), ("r", "i"))


def _complex_if_so(array: Any) -> Any:
    names = list(array.dtype.names or ())
    if are_complex_parts(names):
        return array[names[0]] + 1j * array[names[1]]
    return array
