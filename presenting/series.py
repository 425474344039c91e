"""The terms in which a result describes itself for a plot."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

from qcd1.presenting.arrays import Array

Settings: TypeAlias = Mapping[str, Any]
"""The parameters of a point, by name."""


class Series(NamedTuple):
    """What is drawn of a quantity: a `part`, or the logarithm of its modulus.

    In its `form`, which is LaTeX, # stands for the quantity as qcd1 defines it.
    """

    quantity: str
    part: Literal["real", "imag", "log10"] = "real"
    form: str = "#"

    @classmethod
    def of(cls, quantity: str, is_imag: bool) -> "Series":
        """Return the real or the imaginary part."""
        return cls(quantity, "imag" if is_imag else "real")


class Mark(NamedTuple):
    """One plotted point; any of its numbers may be absent."""

    settings: Settings
    series: Series
    value: float | None
    error: float | None
    exact: float | None
    pull: float | None

    @property
    def numbers(self) -> tuple[float | None, ...]:
        """The value, its error, the exact value and the pull."""
        return self.value, self.error, self.exact, self.pull


ExactCurve: TypeAlias = Callable[[Series, Settings, str, Array], Array]
"""Gives a series at some settings, with one parameter running through an array."""


class Settling(NamedTuple):
    """The real part of an estimate, with its `text` and any `running` samples and means."""

    quantity: str
    is_complex: bool
    value: float
    error: float
    text: str
    running: tuple[Array, Array] | None


class Blocks(Protocol):
    """A history in blocks that end at `rows`, with a histogram of `counts` between `edges`."""

    @property
    def rows(self) -> Array: ...
    @property
    def lowest(self) -> Array: ...
    @property
    def highest(self) -> Array: ...
    @property
    def running(self) -> Array: ...
    @property
    def replica_ends(self) -> Array: ...
    @property
    def counts(self) -> Array: ...
    @property
    def edges(self) -> Array: ...


class HistorySeries(NamedTuple):
    """A mean, and the history behind it."""

    mark: Mark
    blocks: Blocks


class AngleSeries(NamedTuple):
    """The mean number of eigenvalues in some bins of their angle, from `data` and `exact`."""

    settings: Settings
    data: Array
    exact: Array


class FitSeries(NamedTuple):
    """A limit at zero step size, and the fit behind it. `curve` gives its values and errors."""

    mark: Mark
    step_name: str
    steps: Array
    values: Array
    errors: Array
    curve: Callable[[Array], tuple[Array, Array]]
    chi2: float
    dof: int
