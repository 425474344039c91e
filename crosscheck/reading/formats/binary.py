"""numpy's files, as named arrays."""

import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from qcd1.crosscheck.reading import sizes
from qcd1.crosscheck.reading.formats.groups import Group, numbered_columns
from qcd1.crosscheck.reading.vocabulary import CONFIGURATIONS, Renaming
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array


def numpy_arrays(stream: IO[bytes], renaming: Renaming) -> Array | Group:
    """Return the array of a .npy file, or the named arrays of a .npz file."""
    is_archive = stream.read(2) == b"PK"
    if not is_archive:
        with _refusing_damage_of(""):
            sizes.require_room_to_load(stream.seek(0, os.SEEK_END))
            stream.seek(0)
            return np.lib.format.read_array(stream)

    arrays = {}
    with _refusing_damage_of(""), zipfile.ZipFile(stream) as archive:
        names = archive.namelist()
        if not all(name.endswith(".npy") for name in names):
            raise InputError("this is a zip archive, not a .npz file; unpack it first")
        sizes.require_room_to_load(sum(member.file_size for member in archive.infolist()))
        for name in names:
            label = name.removesuffix(".npy")
            chosen = renaming.chosen(label)
            if chosen and chosen.role == "ignored":  # it may hold what cannot be loaded
                arrays[label] = np.array(np.nan)
                continue
            with _refusing_damage_of(label):
                arrays[label] = np.lib.format.read_array(archive.open(name))
    return with_matrix_as_columns(Group(list(arrays.items())), renaming)


@contextmanager
def _refusing_damage_of(label: str) -> Iterator[None]:
    """Refuse an array that cannot be loaded, or without a label the whole file."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, MemoryError, zipfile.BadZipFile) as error:
        culprit = shown(label) if label else "it"
        # numpy has no exception of its own for an array that it would have to unpickle.
        cause = "holds Python objects" if "pickle" in str(error) else "is damaged or cut off"
        raise InputError(
            f"cannot read plain arrays, since {culprit} {cause}; save numbers with numpy.savez"
        ) from None


def with_matrix_as_columns(group: Group, renaming: Renaming) -> Group:
    """Return a group; if --columns names the columns of its only matrix, those take its place."""
    named_columns = len(renaming.positional)
    arrays = [(label, item) for label, item in group.items if getattr(item, "size", 0) > 1]
    if len(arrays) != 1 or not (named_columns > 1 or renaming.numbered):
        return group
    label, matrix = arrays[0]
    if matrix.ndim != 2 or renaming.one(label).role in CONFIGURATIONS:
        return group

    # It is [row, column], unless the number of names says otherwise.
    columns = matrix.T if named_columns in (0, matrix.shape[1]) else matrix
    groups = [(name, item) for name, item in group.items if isinstance(item, Group)]
    scalars = [(name, item.flat[0]) for name, item in group.items if getattr(item, "size", 0) == 1]
    return Group([*numbered_columns(columns), *groups], [*group.attributes, *scalars])
