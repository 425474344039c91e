"""Many points of a model, as arrays of its arguments."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.exact import exact_complex
from qcd1.model.memory import require_memory
from qcd1.model.tables.parameters import CONTINUOUS, TEXTS, WHOLE
from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.arrays.discs import Discs, Precision, RealType, nearest

_PLAIN_NUMBERS = {int, float, complex, np.int64, np.float64, np.complex128}
_LONG = np.dtype(np.longdouble)
_BYTES_PER_POINT = 25
_BYTES_FOR_COMPLEX = 15
_BYTES_FOR_GROUPS = 30
"""What a point needs in addition if its value is complex, or if nf, nt or nc varies."""

Places: TypeAlias = Array | slice
"""Some places among the points, which are counted in the order of numpy's `ravel`."""


@dataclass(frozen=True)
class Points:
    """The `fixed` arguments of `Model`, and `arrays` of others, with as many axes as `shape`.

    `numbers` has the continuous arrays in floating point, also if they are text or fractions.
    """

    fixed: Mapping[str, Any]
    arrays: Mapping[str, Array]
    numbers: Mapping[str, Array]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Points":
        """Return the points that some arguments broadcast to."""
        fixed = {name: x for name, x in arguments.items() if name in TEXTS or x is None}
        given = {name: _array(name, x) for name, x in arguments.items() if name not in fixed}
        _require_memory_for_grid(given)
        try:
            shape = np.broadcast_shapes(*(array.shape for array in given.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {x.shape}" for name, x in given.items() if x.ndim)
            raise InputError(f"the shapes of the arrays do not broadcast: {shapes}") from None
        arrays = {}
        for name, array in given.items():
            if array.size == 1:
                fixed[name] = array.item()
            else:
                leading_axes = (1,) * (len(shape) - array.ndim)
                arrays[name] = array.reshape(leading_axes + array.shape)
        numbers = {name: _numbers(name, arrays[name]) for name in arrays if name in CONTINUOUS}
        return cls(fixed, arrays, numbers, shape)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def arguments(self, place: int) -> dict[str, Any]:
        """Return the arguments of one point."""
        index = np.unravel_index(place, self.shape)
        arguments = dict(self.fixed)
        for name, array in self.arrays.items():
            item = np.broadcast_to(array, self.shape).item(index)
            if isinstance(item, complex) and not item.imag:
                item = item.real
            arguments[name] = item
        return arguments

    def _mapped(self, choose: Callable[[Array], Array], shape: tuple[int, ...]) -> "Points":
        arrays = {name: choose(array) for name, array in self.arrays.items()}
        numbers = {name: choose(array) for name, array in self.numbers.items()}
        return Points(self.fixed, arrays, numbers, shape)

    def at(self, places: Array) -> "Points":
        """Return some of the points, in a row."""

        def choose(array: Array) -> Array:
            chosen: Array = np.broadcast_to(array, self.shape).flat[places]
            return chosen

        return self._mapped(choose, places.shape)

    def _rows(self, first: int, count: int) -> "Points":
        """Return a run along the first axis."""

        def choose(array: Array) -> Array:
            is_broadcast = len(array) == 1
            return array if is_broadcast else array[first : first + count]

        return self._mapped(choose, (count, *self.shape[1:]))

    def blocks(self, most: int, start: int = 0) -> Iterator[tuple[slice, "Points"]]:
        """Yield the points in runs of at most some length, with their places from `start` on.

        Arrays still broadcast within each run.
        """
        row_count = self.shape[0]
        row_shape = self.shape[1:]
        row_size = math.prod(row_shape)
        block_count = math.ceil(row_count / max(1, most // row_size))
        rows_per_block = math.ceil(row_count / block_count)
        for first_row in range(0, row_count, rows_per_block):
            block = self._rows(first_row, min(rows_per_block, row_count - first_row))
            first_place = start + first_row * row_size
            if row_size <= most:
                yield slice(first_place, first_place + len(block)), block
            else:  # the block is one row, and even that is too long
                row = block._mapped(lambda array: array[0], row_shape)
                yield from row.blocks(most, first_place)

    def groups(self, names: Collection[str]) -> list[Places]:
        """Return the places of the points that share their values of some arguments."""
        arrays = [array for name, array in self.arrays.items() if name in names]
        if not arrays:
            return [slice(None)]
        # Number the distinct combinations, one argument at a time.
        labels = np.zeros((1,) * len(self.shape), dtype=np.intp)
        for array in arrays:
            labels = _labels(labels * array.size + _labels(array))
        labels = np.broadcast_to(labels, self.shape).ravel()
        places = np.argsort(labels, kind="stable")
        group_starts = np.flatnonzero(np.diff(labels[places])) + 1
        return list(np.split(places, group_starts))

    def group(self, places: Places, names: Collection[str]) -> "Points":
        """Return one of the `groups`, in which the shared arguments are fixed."""
        if isinstance(places, slice):
            return self
        first = self.arguments(places[0])
        fixed = {name: x for name, x in first.items() if name in names or name in self.fixed}
        arrays = {name: array for name, array in self.arrays.items() if name not in names}
        numbers = {name: array for name, array in self.numbers.items() if name not in names}
        return Points(fixed, arrays, numbers, self.shape).at(places)

    def discs(self, precision: Precision) -> dict[str, Discs]:
        """Return each array as discs, with a first axis of length 1 before its own."""
        discs = {}
        for name, numbers in self.numbers.items():
            mid = _with_type(numbers.real, precision.mid)
            if np.iscomplexobj(numbers):
                mid = mid + 1j * _with_type(numbers.imag, precision.mid)
            discs[name] = Discs.nearest_to(mid[None], precision.radius)
        return discs

    @cached_property
    def extreme_models(self) -> list[Model]:
        """The models at the ends of each array. They show up any number that is out of range."""
        places = set() if self.arrays else {0}
        for array in self.numbers.values():
            for place_in_array in extremes(array):
                index = np.unravel_index(place_in_array, array.shape)
                places.add(int(np.ravel_multi_index(index, self.shape)))
        return [Model(**self.arguments(place)) for place in sorted(places)]


def extremes(numbers: Array) -> set[int]:
    """Return the places of the ends of each part, and of the least and greatest modulus.

    A NaN counts as an end.
    """
    measures = [numbers.real, abs(numbers)]
    if numbers.dtype.kind == "c":
        measures.append(numbers.imag)
    return {int(end(measure)) for measure in measures for end in (np.argmin, np.argmax)}


def _labels(array: Array) -> Array:
    """Return whole numbers from 0 that are equal where the items of an array are."""
    if array.dtype == object:  # text and numbers cannot be sorted together
        array = array.astype(str)
    _, labels = np.unique(array, return_inverse=True)
    return labels.reshape(array.shape)


def _require_memory_for_grid(arrays: Mapping[str, Array]) -> None:
    """Raise `InputError` if the values at all points of some arrays would not fit."""
    axes = zip_longest(*(reversed(array.shape) for array in arrays.values()), fillvalue=1)
    bytes_each = _BYTES_PER_POINT
    if any(array.dtype.kind == "c" for array in arrays.values()):
        bytes_each += _BYTES_FOR_COMPLEX
    if any(name in WHOLE and array.size > 1 for name, array in arrays.items()):
        bytes_each += _BYTES_FOR_GROUPS
    _require_memory_for(math.prod(map(max, axes)), bytes_each)


def _require_memory_for(count: int, bytes_each: int = _BYTES_PER_POINT) -> None:
    remedy = "take fewer points, or compute them in parts"
    require_memory(count * bytes_each, f"{count:,} points", remedy)


def _numbers(name: str, array: Array) -> Array:
    """Return an array in a numerical type, which is complex only if it has to be."""
    if array.dtype.kind == "c" and not array.imag.any():
        return array.real
    if array.dtype.kind in "iufc":
        return array
    given = array.ravel().tolist()
    with np.errstate(all="ignore"):
        numbers = [nearest(exact_complex(x, name), _LONG) for x in given]
    return np.array(numbers).reshape(array.shape)


def _with_type(numbers: Array, real: RealType) -> Array:
    """Convert real numbers. Doubles become long doubles by way of their shortest decimals."""
    if real == np.float64 or numbers.dtype != np.float64:
        return numbers.astype(real)
    distinct, places = np.unique(numbers, return_inverse=True)
    decimals = np.array([repr(number) for number in distinct.tolist()])
    converted: Array = decimals.astype(real)[places]
    return converted.reshape(numbers.shape)


def _array(name: str, given: Any) -> Array:
    """Return an argument as an array, in which each item still means what it meant."""
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries; fill or remove them")
    # A range or a broadcast view takes no memory until it is converted.
    if isinstance(given, range):
        _require_memory_for(len(given))
    elif isinstance(given, np.ndarray):
        _require_memory_for(given.size)
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} is not a rectangular array of numbers") from None
    if array.dtype.kind in "mM":
        raise InputError(f"{name} holds dates or times, not numbers")
    if isinstance(given, list | tuple):  # numpy would make numbers of True, and doubles of float32
        items = np.asarray(given, dtype=object)
        if not set(map(type, items.flat)) <= _PLAIN_NUMBERS:
            return items
    if array.dtype in (np.float16, np.float32, np.complex64):  # each means its shortest decimal
        return array.astype(str).astype(np.result_type(array.dtype, np.float64))
    return array
