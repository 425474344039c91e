"""A scan's records in little memory."""

import pickle
from collections.abc import Iterator, Sequence
from typing import Any

from qcd1.crosscheck.scanning.plan import Record


class Records(Sequence[Record]):
    """Records by their place in the grid. Packed as bytes, they take a fifth of the room."""

    def __init__(self, size: int) -> None:
        self._packed = [b""] * size
        self.finished = 0

    def put(self, place: int, record: Record) -> None:
        """Keep a point's record."""
        self.finished += not self._packed[place]
        self._packed[place] = pickle.dumps(record)

    def has(self, place: int) -> bool:
        """Whether a point is finished."""
        return bool(self._packed[place])

    def missing(self) -> Iterator[int]:
        """Yield the places that have no record."""
        return (place for place, packed in enumerate(self._packed) if not packed)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return list(map(pickle.loads, self._packed[place]))
        return pickle.loads(self._packed[place])

    def __len__(self) -> int:
        return len(self._packed)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)
