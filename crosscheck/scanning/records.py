"""The records of a scan's finished points, and how they are kept in little memory."""

import pickle
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias, overload

from qcd1.numeric.sampling.doubts import stored_doubts

Parameters: TypeAlias = dict[str, Any]
"""Arguments of `Model`, by their names."""
Entry: TypeAlias = dict[str, Any]
"""One quantity at one point, as in the JSON format: its "value", "error" and so on."""
Record: TypeAlias = dict[str, Any]
"""One finished point, as in the JSON format: its "parameters", and an `Entry` for each of its
"results". A simulated one also has its "doubts", which files leave out."""

WARNING_SEPARATOR = " / "


def with_doubts(record: Record) -> Record:
    """Return a record with its doubts, which stored scans hold only as warnings."""
    if "doubts" in record or "warnings" not in record:
        return record
    warnings = record["warnings"].split(WARNING_SEPARATOR)
    return {**record, "doubts": stored_doubts(warnings)}


def without_doubts(record: Record) -> Record:
    """Return a record as a file holds it."""
    return {key: content for key, content in record.items() if key != "doubts"}


class Records(Sequence[Record]):
    """Records by their place in the grid. Packed as bytes, they take a fifth of the memory."""

    def __init__(self, size: int) -> None:
        self._packed = [b""] * size
        self.finished = 0

    def put(self, place: int, record: Record) -> None:
        """Keep a point's record."""
        if not self.has(place):
            self.finished += 1
        self._packed[place] = pickle.dumps(with_doubts(record))

    def has(self, place: int) -> bool:
        """Whether a point is finished."""
        return bool(self._packed[place])

    def missing(self) -> Iterator[int]:
        """Yield the places that have no record."""
        return (place for place, packed in enumerate(self._packed) if not packed)

    @overload
    def __getitem__(self, place: int) -> Record: ...
    @overload
    def __getitem__(self, place: slice) -> list[Record]: ...
    def __getitem__(self, place: int | slice) -> Record | list[Record]:
        if isinstance(place, slice):
            return [pickle.loads(packed) for packed in self._packed[place]]
        record: Record = pickle.loads(self._packed[place])
        return record

    def __len__(self) -> int:
        return len(self._packed)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)
