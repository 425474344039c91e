"""What a step of reading passed over, or has doubts about."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from qcd1.crosscheck.reading.advice import Pairs, RefusalError

MOST_STEPS = 50
"""A column with more distinct values than this is not tried as a step size."""


class Ambiguity(NamedTuple):
    """A name that was read one way but has another meaning, which `columns` would select.

    It `is_listed` as an assumption unless the other meaning is a remote one.
    """

    text: str
    columns: Pairs
    is_listed: bool = True


class Leftover(NamedTuple):
    """Something in a source that has no use, with some of its numbers.

    A message calls it by its `title`, and `key` names it in --columns, if anything can. A "setting"
    is a number that a comment or an attribute states, and "unread" is what could not be read.
    """

    kind: Literal["column", "row", "setting", "unread"]
    title: str
    label: str
    key: str
    numbers: Sequence[complex] = ()
    has_errors: bool = False
    may_be_error: bool = True
    """Whether --columns may be advised to make it the error."""
    has_error_column: bool = False
    """Whether another unused column holds its errors."""

    @property
    def varies(self) -> bool:
        """Whether its numbers differ."""
        return len(set(self.numbers)) > 1

    @property
    def is_series(self) -> bool:
        """Whether it is a column, or rows with a tag, to which --columns can give a meaning."""
        return self.kind in ("column", "row")


@dataclass
class Notes:
    """Each step of reading fills its own notes and returns them. `joined` adds them up."""

    not_checked: list[str] = field(default_factory=list)
    lost: int = 0
    """The number of recognised values that cannot be checked."""
    lost_names: list[str] = field(default_factory=list)
    """What the verdict's line calls them."""
    warnings: list[str] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    """Values that are not finite, beside which the others cannot support "agree"."""
    refusals: list[RefusalError] = field(default_factory=list)
    """Questions that the user must settle before there is any verdict."""
    ambiguities: list[Ambiguity] = field(default_factory=list)
    unused_numbers: dict[str, set[float]] = field(default_factory=dict)
    """Some values under each name that has no use. Any of these might be a step size."""

    def add_unused_numbers(self, label: str, numbers: Iterable[float]) -> None:
        """Keep the values under an unused name, until there are too many for step sizes."""
        kept = self.unused_numbers.setdefault(label, set())
        if len(kept) <= MOST_STEPS:
            kept.update(numbers)

    def add_non_finite(self, name: str, reason: str) -> None:
        """Give up a value that is not finite."""
        self.not_checked.append(f"{name}: not finite")
        self.obstacles.append(reason)
        self.lost += 1


def joined(parts: Sequence[Notes]) -> Notes:
    """Return the notes of several steps in their order, with nothing said twice."""
    total = Notes(
        not_checked=list(dict.fromkeys(text for part in parts for text in part.not_checked)),
        lost=sum(part.lost for part in parts),
        lost_names=[name for part in parts for name in part.lost_names],
        warnings=list(dict.fromkeys(text for part in parts for text in part.warnings)),
        obstacles=list(dict.fromkeys(text for part in parts for text in part.obstacles)),
        refusals=[refusal for part in parts for refusal in part.refusals],
        ambiguities=list(dict.fromkeys(doubt for part in parts for doubt in part.ambiguities)),
    )
    for part in parts:
        for label, numbers in part.unused_numbers.items():
            total.add_unused_numbers(label, numbers)
    return total
