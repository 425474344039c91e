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
from qcd1.symbolic.evaluation.arrays.discs import Discs, Precision, nearest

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
        _require_room_for_grid(given)
        try:
            shape = np.broadcast_shapes(*(array.shape for array in given.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {a.shape}" for name, a in given.items() if a.ndim)
            raise InputError(f"the shapes of the arrays do not broadcast: {shapes}") from None
        arrays = {}
        for name, array in given.items():
            if array.size == 1:
                fixed[name] = array.item()
            else:
                arrays[name] = array.reshape((1,) * (len(shape) - array.ndim) + array.shape)
        numbers = {name: _numbers(name, a) for name, a in arrays.items() if name in CONTINUOUS}
        return cls(fixed, arrays, numbers, shape)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def arguments(self, place: int) -> dict[str, Any]:
        """Return the arguments of one point."""
        index = np.unravel_index(place, self.shape)
        arguments = dict(self.fixed)
        for name, array in self.arrays.items():
            item = np.broadcast_to(array, self.shape).item(index)
            arguments[name] = item.real if isinstance(item, complex) and not item.imag else item
        return arguments

    def _mapped(self, choose: Callable[[Array], Array], shape: tuple[int, ...]) -> "Points":
        arrays, numbers = (
            {name: choose(array) for name, array in own.items()}
            for own in (self.arrays, self.numbers)
        )
        return Points(self.fixed, arrays, numbers, shape)

    def at(self, places: Array) -> "Points":
        """Return some of the points, in a row."""
        return self._mapped(lambda a: np.broadcast_to(a, self.shape).flat[places], places.shape)

    def _rows(self, first: int, count: int) -> "Points":
        shape = (count, *self.shape[1:])
        return self._mapped(lambda a: a[first : first + count] if len(a) > 1 else a, shape)

    def blocks(self, most: int, start: int = 0) -> Iterator[tuple[slice, "Points"]]:
        """Yield the points in runs of at most some length. Arrays still broadcast within each."""
        rows, inner = self.shape[0], self.shape[1:]
        row = math.prod(inner)
        step = math.ceil(rows / math.ceil(rows / max(1, most // row)))
        for first in range(0, rows, step):
            block, begin = self._rows(first, min(step, rows - first)), start + first * row
            if row <= most:
                yield slice(begin, begin + len(block)), block
            else:
                yield from block._mapped(lambda a: a[0], inner).blocks(most, begin)

    def groups(self, names: Collection[str]) -> list[Places]:
        """Return the places of the points that share their values of some arguments."""
        arrays = [array for name, array in self.arrays.items() if name in names]
        if not arrays:
            return [slice(None)]
        codes = np.zeros((1,) * len(self.shape), dtype=np.intp)
        for array in arrays:
            keys = array.astype(str) if array.dtype == object else array
            both = codes * array.size + np.unique(keys, return_inverse=True)[1].reshape(array.shape)
            codes = np.unique(both, return_inverse=True)[1].reshape(both.shape)
        codes = np.broadcast_to(codes, self.shape).ravel()
        order = np.argsort(codes, kind="stable")
        return list(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1))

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
        """Return each array as discs, with a first axis of length 1 before its own.

        A double means its shortest decimal, so long doubles are read from that.
        """
        discs, real = {}, precision.mid
        for name, numbers in self.numbers.items():
            parts = [numbers.real, numbers.imag] if numbers.dtype.kind == "c" else [numbers]
            if real != np.float64 and parts[0].dtype == np.float64:
                parts = [_from_decimals(part, real) for part in parts]
            mid = parts[0].astype(real)
            if len(parts) == 2:
                mid = mid + 1j * parts[1].astype(real)
            discs[name] = Discs.nearest_to(mid[None], precision.radius)
        return discs

    @cached_property
    def extreme_models(self) -> list[Model]:
        """The models at the ends of each array. They show up any number that is out of range."""
        places = set() if self.arrays else {0}
        for array in self.numbers.values():
            for own in extremes(array):
                index = np.unravel_index(own, array.shape)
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


def _require_room_for_grid(arrays: Mapping[str, Array]) -> None:
    """Raise `InputError` if the values at all points of some arrays would not fit."""
    axes = zip_longest(*(reversed(array.shape) for array in arrays.values()), fillvalue=1)
    bytes_each = _BYTES_PER_POINT
    if any(array.dtype.kind == "c" for array in arrays.values()):
        bytes_each += _BYTES_FOR_COMPLEX
    if any(name in WHOLE and array.size > 1 for name, array in arrays.items()):
        bytes_each += _BYTES_FOR_GROUPS
    _require_room(math.prod(map(max, axes)), bytes_each)


def _require_room(count: int, bytes_each: int = _BYTES_PER_POINT) -> None:
    remedy = "take fewer points, or compute them in parts"
    require_memory(count * bytes_each, f"{count:,} points", remedy)


def _numbers(name: str, array: Array) -> Array:
    if array.dtype.kind in "iufc":
        return array.real if array.dtype.kind == "c" and not array.imag.any() else array
    given = array.ravel().tolist()
    with np.errstate(all="ignore"):
        numbers = [nearest(exact_complex(x, name), _LONG) for x in given]
    return np.array(numbers).reshape(array.shape)


def _from_decimals(numbers: Array, real: np.dtype[Any]) -> Array:
    distinct, places = np.unique(numbers, return_inverse=True)
    read: Array = np.array(list(map(repr, distinct.tolist()))).astype(real)[places]
    return read.reshape(numbers.shape)


def _array(name: str, given: Any) -> Array:
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries; fill or remove them")
    # A range or a broadcast view takes no memory until it is converted.
    if isinstance(given, range):
        _require_room(len(given))
    elif isinstance(given, np.ndarray):
        _require_room(given.size)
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
