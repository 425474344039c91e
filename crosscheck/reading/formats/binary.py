"""numpy's files, as named arrays."""

import os
import zipfile
from typing import IO, Any

import numpy as np

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.formats.groups import Group
from qcd1.crosscheck.reading.vocabulary import CONFIGURATIONS, Renaming
from qcd1.model import InputError
from qcd1.model.exact import shown


def numpy_arrays(stream: IO[bytes], renaming: Renaming) -> Any:
    """Return the array of a .npy file, or the named arrays of a .npz file."""
    label = ""
    try:
        if not stream.read(2).startswith(b"PK"):
            sizes.require_room_to_load(stream.seek(0, os.SEEK_END))
            stream.seek(0)
            return np.lib.format.read_array(stream)
        with zipfile.ZipFile(stream) as archive:
            names = archive.namelist()
            size = sum(member.file_size for member in archive.infolist())
            if not all(name.endswith(".npy") for name in names):
                raise InputError("this is a zip archive, not a .npz file; unpack it first")
            sizes.require_room_to_load(size)
            arrays = {}
            for name in names:
                label = name.removesuffix(".npy")
                chosen = renaming.chosen(label)
                is_skipped = chosen is not None and chosen.role == "ignored"
                if is_skipped:  # it may hold what cannot be loaded
                    arrays[label] = np.array(np.nan)
                else:
                    arrays[label] = np.lib.format.read_array(archive.open(name))
    except InputError:
        raise
    except (ValueError, MemoryError, zipfile.BadZipFile) as error:
        culprit = shown(label) if label else "it"
        cause = "holds Python objects" if "pickle" in str(error) else "is damaged or cut off"
        raise InputError(
            f"cannot read plain arrays, since {culprit} {cause}; save numbers with numpy.savez"
        ) from None
    return with_matrix_as_columns(Group(list(arrays.items())), renaming)


def with_matrix_as_columns(group: Group, renaming: Renaming) -> Group:
    """Return a group; if --columns names the columns of its only matrix, those take its place."""
    count = len(renaming.positional)
    arrays = [(label, item) for label, item in group.items if getattr(item, "size", 0) > 1]
    if any(renaming.one(label).role in CONFIGURATIONS for label, _ in arrays):
        return group
    if len(arrays) != 1 or arrays[0][1].ndim != 2 or not (count > 1 or renaming.numbered):
        return group
    matrix = arrays[0][1]
    columns = matrix.T if count in (0, matrix.shape[1]) else matrix
    named = [(f"column {k}", cells) for k, cells in enumerate(columns, 1)]
    groups = [(name, item) for name, item in group.items if isinstance(item, Group)]
    scalars = [(name, item.flat[0]) for name, item in group.items if getattr(item, "size", 0) == 1]
    return Group([*named, *groups], [*group.attributes, *scalars])
