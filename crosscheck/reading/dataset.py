"""What reading is asked for, and what it gives: numbers with their meaning and place."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from qcd1.crosscheck.reading.advice import Pairs, RefusalError
from qcd1.crosscheck.reading.building.angles import AngleCounts
from qcd1.crosscheck.reading.parameters import Parameters
from qcd1.crosscheck.reading.source_report import Reading
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model import Model

MOST_STEPS = 50
"""A column with more distinct values than this is not tried as a step size."""


@dataclass(frozen=True)
class Request:
    """The options that bear on reading. `given` has the user's own parameters."""

    renaming: Renaming = field(default_factory=Renaming)
    given: Parameters = field(default_factory=dict)
    chain: bool = False
    burn_in: int = 0
    premultiplied: bool = False
    mean_phase: bool = False
    extrapolate: str | None = None
    skip_lines: int = 0
    lines: str = ""
    ignore_comments: bool = False
    model_of: Callable[[Parameters], Model] | None = None
    """Gives the model at which configurations are measured."""
    identities: bool = False
    """Whether to measure the Schwinger–Dyson identities on them, and nothing else."""

    def is_step(self, label: str) -> bool:
        """Whether a name is that of the step size to extrapolate in."""
        wanted = self.extrapolate
        return wanted is not None and label.strip().casefold() == wanted.strip().casefold()


class Ambiguity(NamedTuple):
    """A name that was read one way but has another meaning, which `columns` would select.

    It `is_listed` as an assumption unless the other meaning is a remote one.
    """

    text: str
    columns: Pairs
    is_listed: bool = True


class Leftover(NamedTuple):
    """Something in a source that has no use, as a message calls it, with some of its numbers.

    `key` names it in --columns, if anything can. A "setting" is a number that a comment or an
    attribute states, and "unread" is what could not be read at all.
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


@dataclass
class Dataset:
    """The data, what was passed over and why, and reasons for doubt."""

    data: list[Datum] = field(default_factory=list)
    references: list[Datum] = field(default_factory=list)
    """What the source itself gives as exact values."""
    mean_phases: list[Datum] = field(default_factory=list)
    """|⟨w⟩|/⟨|w|⟩ at each point of a weighted history."""
    reading: Reading = field(default_factory=Reading)
    not_checked: list[str] = field(default_factory=list)
    lost: int = 0
    """The number of recognised values that cannot be checked."""
    warnings: list[str] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    """Values that are not finite, beside which the others cannot support "agree"."""
    refusals: list[RefusalError] = field(default_factory=list)
    """Questions that the user must settle before there is any verdict."""
    ambiguities: list[Ambiguity] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """The names of unused estimates with an error, and of a history's unused varying columns."""
    unused_series: list[Leftover] = field(default_factory=list)
    """A history's unused columns that vary, any of which might be a weight."""
    unused: dict[str, set[float]] = field(default_factory=lambda: defaultdict(set))
    """Some values of each unused number, any of which might be a step size."""
    is_weighted: bool = False
    has_configurations: bool = False
    angles: dict[Model, list[AngleCounts | None]] = field(default_factory=dict)
    """The histogram of each replica's configurations; None if they are complex."""
    shortest_replica: int = 0

    def note_unused(self, label: str, values: Iterable[float]) -> None:
        """Keep the values of an unused number, unless there are too many for step sizes."""
        if len(self.unused[label]) <= MOST_STEPS:
            self.unused[label].update(values)
