"""numpy's and HDF5 files, as named arrays."""

import zipfile
from typing import IO, Any

import numpy as np

from qcd1.crosscheck.reading.formats import streams
from qcd1.crosscheck.reading.formats.groups import Group
from qcd1.crosscheck.reading.vocabulary import Renaming, column
from qcd1.model import InputError
from qcd1.model.exact import shown

_WORKBOOK_PARTS = ("xl/", "content.xml", "Index/")
WORKBOOK = "this is a spreadsheet's workbook; save the sheet as CSV"


def numpy_arrays(stream: IO[bytes], renaming: Renaming) -> Any:
    """Return the array of a .npy file, or the named arrays of a .npz file."""
    try:
        if not stream.read(2).startswith(b"PK"):
            stream.seek(0)
            return np.lib.format.read_array(stream)
        with zipfile.ZipFile(stream) as archive:
            names = archive.namelist()
            streams.require_size(sum(member.file_size for member in archive.infolist()))
            if any(name.startswith(_WORKBOOK_PARTS) for name in names):
                raise InputError(WORKBOOK)
            if not all(name.endswith(".npy") for name in names):
                raise InputError("this is a zip archive, not a .npz file; unpack it first")
            arrays = {name[:-4]: np.lib.format.read_array(archive.open(name)) for name in names}
    except InputError:
        raise
    except (ValueError, MemoryError, zipfile.BadZipFile) as error:
        cause = "it holds Python objects" if "pickle" in str(error) else "it is damaged or cut off"
        raise InputError(
            f"cannot read it as plain arrays, since {cause}; save numbers with numpy.savez"
        ) from None
    return _one_or_all(Group(list(arrays.items())), renaming)


def _one_or_all(group: Group, renaming: Renaming) -> Group:
    """Return a group; if --columns names the columns of its only matrix, those take its place."""
    count = len(renaming.positional)
    arrays = [(label, item) for label, item in group.items if getattr(item, "size", 0) > 1]
    if count < 2 or len(arrays) != 1 or arrays[0][1].ndim != 2:
        return group
    label, matrix = arrays[0]
    columns = matrix.T if matrix.shape[1] == count else matrix
    others = [(name, item) for name, item in group.items if name != label]
    named = [(f"column {k}", cells) for k, cells in enumerate(columns, 1)]
    return Group(named, [*group.attributes, *((name, np.ravel(x)[0]) for name, x in others)])


def hdf5_groups(stream: IO[bytes], renaming: Renaming, left_out: list[str]) -> Group:
    """Return datasets as columns and attributes as parameters. Links are not followed."""
    try:
        import h5py
    except ImportError:
        raise InputError('reading HDF5 needs h5py; install it, or the extra "qcd1[hdf5]"') from None
    seen, size = set(), 0

    def read(group: Any) -> Group:
        nonlocal size
        if "pandas_type" in group.attrs:
            raise InputError("this is pandas' own layout of HDF5; save the frame with to_csv")
        items: list[tuple[str, Any]] = []
        attributes = list(group.attrs.items())
        for name in group:
            is_own = isinstance(group.get(name, getlink=True), h5py.HardLink)
            item = group[name] if is_own else None
            if isinstance(item, h5py.Group) and item.id not in seen:
                seen.add(item.id)
                items.append((name, read(item)))
            elif isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual):
                streams.require_size(size := size + item.nbytes)
                items.append((name, _complex_if_so(np.asarray(item[()]))))
                for label, own in item.attrs.items():
                    meaning = column(label)
                    if meaning.role == "error":
                        items.append(
                            (label if meaning.holds else f"{name} {label}", np.asarray(own))
                        )
                    else:
                        attributes.append((label, own))
            else:
                left_out.append(f"{shown(name)}: a link, which is not followed")
        return _one_or_all(Group(items, attributes), renaming)

    try:
        with h5py.File(stream, "r") as file:
            return read(file)
    except (OSError, TypeError, KeyError, RuntimeError) as error:
        raise InputError(
            f"cannot read this HDF5 file ({shown(str(error))}); is it cut off, or still open?"
        ) from None


def _complex_if_so(array: Any) -> Any:
    """Join the pair of fields in which C and Fortran codes store complex numbers."""
    names = list(array.dtype.names or ())
    if tuple(map(str.lower, names)) in (("re", "im"), ("real", "imag"), ("r", "i")):
        return array[names[0]] + 1j * array[names[1]]
    return array
