"""One of a user's numbers, with all that is known about its error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from qcd1.crosscheck.statistics.thinning import Trace

ROUNDING = 1e-13
"""The relative rounding that any simulation in double precision may carry."""

WHOLE_HISTORY = "history"
"""The place of a mean that has no line of its own."""


class Doubt(NamedTuple):
    """Why the error of a history cannot be trusted. An obstacle also rules out "agree"."""

    text: str
    is_obstacle: bool = False
    asks_for_more_rows: bool = False
    """Whether it says that the run is too short, which rows in a smooth order also seem to be."""


@dataclass(frozen=True)
class Datum:
    """One real number. `error` is None for a deterministic method."""

    place: str
    parameters: Mapping[str, str]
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
    widening: float = 1.0
    """The factor by which the error was widened for values that come again far apart."""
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
