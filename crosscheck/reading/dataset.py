"""What reading is asked for, and what it gives: numbers with their meaning and place."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from qcd1.crosscheck.reading.advice import Pairs, RefusalError
from qcd1.crosscheck.reading.building.angles import AngleCounts
from qcd1.crosscheck.reading.parameters import Parameters
from qcd1.crosscheck.reading.source_report import Reading
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.crosscheck.statistics.thinning import Trace
from qcd1.model import Model

MOST_STEPS = 50
"""A column with more distinct values than this is not tried as a step size."""
ROUNDING = 1e-13
"""The relative rounding that any simulation in double precision may carry."""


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


class Doubt(NamedTuple):
    """Why the error of a history cannot be trusted. An obstacle also rules out "agree"."""

    text: str
    is_obstacle: bool = False


@dataclass(frozen=True)
class Datum:
    """One real number. `error` is None for a deterministic method."""

    place: str
    parameters: Parameters
    quantity: str
    imag: bool
    value: Decimal
    error: Decimal | None
    unit: Decimal = Decimal(0)
    """The rounding step that the value is allowed."""
    printed_unit: Decimal = Decimal(0)
    """The step to which it may have been printed, if that is coarser than its error allows."""
    error_unit: Decimal = Decimal(0)
    dof: float = math.inf
    tau_int: float | None = None
    skew: float = 0.0
    """The skewness of a history's mean."""
    term_size: float = 0.0
    """The usual modulus of the terms that were summed to a history's mean."""
    doubts: tuple[Doubt, ...] = ()
    has_repeats: bool = False
    """Whether the error was widened for configurations that come again far apart."""
    is_ordered: bool = False
    """Whether the rows of its history sweep smoothly through the group."""
    is_drowned: bool = False
    """Whether the mean weight may be zero, so that the ratio may be anything."""
    replica_p: float | None = None
    """The chance that replicas of one distribution differ as much as these."""
    farthest: str = ""
    """Where the replica begins that differs most from the others."""
    misfit: tuple[float, int] | None = None
    """χ² and its degrees of freedom, for the limit of a fit that is poor."""
    step: float | None = None
    others: Mapping[str, float] = field(default_factory=dict)
    """The numbers in the row's unused columns."""
    trace: Trace | None = None
    is_quenched: bool = False
    """Whether the source says that it is a value of the phase-quenched theory."""

    @property
    def name(self) -> str:
        """The quantity, or "Im" and the quantity."""
        return f"Im {self.quantity}" if self.imag else self.quantity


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
