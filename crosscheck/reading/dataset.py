"""What reading is asked for, and what it gives: numbers with their meaning and place."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from qcd1.crosscheck.reading.notes import Leftover, Notes
from qcd1.crosscheck.reading.parameters import Parameters
from qcd1.crosscheck.reading.source_report import Reading
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model import Model
from qcd1.presenting.arrays import Array


@dataclass(frozen=True)
class Request(ABC):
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
    identities: bool = False
    """Whether to measure the Schwinger–Dyson identities on configurations, and nothing else."""

    @abstractmethod
    def model_at(self, parameters: Parameters) -> Model:
        """Return the model at which configurations are measured, in the user's conventions."""

    def is_step(self, label: str) -> bool:
        """Whether a name is that of the step size to extrapolate in."""
        wanted = self.extrapolate
        return wanted is not None and label.strip().casefold() == wanted.strip().casefold()


@dataclass(frozen=True)
class Dataset:
    """The data of all sources, with the `notes` on what was passed over or is in doubt."""

    data: Sequence[Datum]
    notes: Notes = field(default_factory=Notes)
    reading: Reading = field(default_factory=Reading)
    references: Sequence[Datum] = ()
    """What the source itself gives as exact values."""
    mean_phases: Sequence[Datum] = ()
    """|⟨w⟩|/⟨|w|⟩ at each point of a weighted history."""
    left_out: Sequence[str] = ()
    """The names of unused estimates with an error, and of a history's unused varying columns."""
    unused_series: Sequence[Leftover] = ()
    """A history's unused columns that vary, any of which might be a weight."""
    is_weighted: bool = False
    has_configurations: bool = False
    angles: Mapping[Model, Array] = field(default_factory=dict)
    """The histogram of the loop's eigenvalues, at each point whose configurations are real."""
    shortest_replica: int = 0
    mentions_quarks: bool = False
    """Whether a kind of quarks is named, but has no use for want of an Ns."""
