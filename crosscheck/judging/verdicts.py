"""The rules that every verdict shares: how large a pull may be, and whether a row tests anything.

Many rows are combined by Bonferroni's bound, which holds under any correlation.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Generic, NamedTuple, Protocol, TypeVar

from scipy import special

from qcd1.model import InputError
from qcd1.model.exact import Number, exact_number
from qcd1.presenting.display import counted

DEFAULT_FALSE_ALARM = 1e-3
_SURE = 1.28
"""A bias this many errors beyond the limit is seen nine times in ten."""


class Judged(Protocol):
    """One real number beside its exact value, be it qcd1's own or a user's."""

    @property
    def name(self) -> str:
        """What a message calls it."""

    @property
    def observable(self) -> str:
        """The quantity that it tests."""

    @property
    def imag(self) -> bool:
        """Whether it is the imaginary part."""

    @property
    def error(self) -> float | None:
        """Its error, or None for a deterministic value."""

    @property
    def dof(self) -> float:
        """The degrees of freedom on which the error rests."""

    @property
    def resolution(self) -> float:
        """The error, widened by rounding; or the tolerance of a deterministic value."""

    @property
    def size(self) -> float:
        """The size that the quantity can reach."""


def false_alarm_rate(rate: Number) -> float:
    """Return the chance with which right data may be called wrong."""
    exact = exact_number(rate, "the false-alarm rate")
    if not 1e-12 <= exact <= 0.5:
        raise InputError("the false-alarm rate must lie between 1e-12 and 0.5")
    return float(exact)


def verdict(fails: bool, is_in_doubt: bool) -> str:
    """Return "disagree", or else "inconclusive" or "agree"."""
    if fails:
        return "disagree"
    return "inconclusive" if is_in_doubt else "agree"


def p_value(pull: float, dof: float = math.inf) -> float:
    """Return the chance of a pull this large, if its error rests on `dof` degrees of freedom."""
    return 0.0 if math.isnan(pull) else float(2 * special.stdtr(dof, -abs(pull)))


def among(chance: float, tests: int) -> float:
    """Return a bound on the chance that any of several tests gives a p-value this small."""
    return min(1.0, chance * tests)


@lru_cache
def largest_pull(false_alarm: float, rows: int, dof: float = math.inf) -> float:
    """Return the |pull| that any of `rows` right rows exceeds with at most the given chance.

    >>> round(largest_pull(1e-3, 1), 2), round(largest_pull(1e-3, 500), 2)
    (3.29, 4.75)
    """
    return float(-special.stdtrit(dof, false_alarm / (2 * rows)))


def seen_bias(row: Judged, rows: int, false_alarm: float) -> float:
    """Return the bias in a row that would be seen nine times in ten, among so many `rows`."""
    if row.error is None:
        return row.resolution
    return row.resolution * (largest_pull(false_alarm, rows, row.dof) + _SURE)


_Row = TypeVar("_Row", bound=Judged)


class Power(NamedTuple, Generic[_Row]):
    """The `weak` rows, which test nothing, and one of them for each observable left `untested`."""

    weak: tuple[_Row, ...]
    untested: tuple[_Row, ...]


def power(rows: Sequence[_Row], false_alarm: float) -> Power[_Row]:
    """Find the rows in which no bias within their quantity's range would be seen."""
    weak, tested = [], set()
    for row in rows:
        if not seen_bias(row, len(rows), false_alarm) < row.size:
            weak.append(row)
        elif not row.imag:
            tested.add(row.observable)
    untested = {row.observable: row for row in weak if not (row.imag or row.observable in tested)}
    return Power(tuple(weak), tuple(untested.values()))


def why_too_few(checked: int, total: int) -> list[str]:
    """Return the reason against "agree" if fewer than half of all values test anything."""
    if checked and 2 * checked >= total:
        return []
    return [f"{total - checked:,} of {counted(total, 'value')} could not be checked"]


def why_weak(row: Judged) -> str:
    """Return why a row tests nothing."""
    if row.error is None:
        return f"{row.name} can reach about {row.size:.2g}, so its digits are too few to test it"
    return (
        f"{row.name} can reach about {row.size:.2g}, so an error of {row.error:.2g} is too large "
        "to test it"
    )


def pull(difference: float, error: float) -> float:
    """Return difference/error, where no difference is no pull even without an error."""
    if difference == 0 or error == 0:
        return math.copysign(math.inf, difference) if difference else 0.0
    return difference / error


def pull_text(pull: float) -> str:
    """Return a pull as it stands in a table."""
    return f"{pull:+.2f}" if abs(pull) < 1000 else f"{pull:+.0e}"
