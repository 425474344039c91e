"""All of a user's numbers together: whether they fail, and if not, whether that means anything."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.conventions import NoReferenceError
from qcd1.crosscheck.judging.options import Options
from qcd1.crosscheck.judging.pull_tests import (
    SINGLE_SHARE,
    Test,
    deciding_test,
    strictest,
    table_p_value,
)
from qcd1.crosscheck.judging.pulls import NOISE, CheckedValue, Judge
from qcd1.crosscheck.reading.dataset import Dataset
from qcd1.crosscheck.statistics import order
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.crosscheck.statistics.extrapolation import Fit, Limits, extrapolate
from qcd1.model.options import Option
from qcd1.model.tables import old_paths
from qcd1.presenting.display import counted

__getattr__ = old_paths.forwarding(__name__)

_REPLICA_SHARE = 0.1
"""The share of the false-alarm rate that goes to the comparison of replicas."""
_FEW_DEGREES, _LARGE_PULL = 4, 7
"""Student's law excuses almost any pull at so few degrees of freedom."""
_SHORT_HISTORY = 15
"""Below these degrees of freedom, a pull that only Student's law excuses supports no "agree"."""
_LONG_HISTORY = 50
"""From these degrees of freedom on, smooth rows are a Markov chain whose errors are sound."""
_MILD_WIDENING = 3
"""An error that is widened by more than this may hide a clear failure."""
_LIKE_A_DISTANCE = 0.05
"""Pulls this close to 1 are what distances give, if they are printed with two digits."""


class Contradiction(NamedTuple):
    """The replicas of an observable differ by more than chance."""

    name: str
    p_value: float
    farthest: str

    @property
    def headline(self) -> str:
        """What happened, without the figures."""
        return f"the replicas of {self.name} contradict each other"

    def __str__(self) -> str:
        return (
            f"{self.headline} (p = {self.p_value:.2g}); the one from {self.farthest} on lies "
            "farthest out"
        )


@dataclass(frozen=True)
class Assessment:
    """The `rows` that were compared, and the `data` behind them, in the same order."""

    dataset: Dataset
    false_alarm: float
    data: list[Datum]
    rows: list[CheckedValue]
    test: Test
    """The test that came closest to failing, or failed most clearly."""
    contradiction: Contradiction | None
    checked: int
    total: int
    reasons: list[str]
    """Why the data cannot agree."""
    not_checked: list[str]
    warnings: list[str]
    left_out: list[str]
    """The names of what may be a result, and was not checked."""

    @property
    def p_value(self) -> float:
        """The p-value of all tests together."""
        return self.test.p_value

    @property
    def disagrees(self) -> bool:
        """Whether the data fail, even with the benefit of every doubt."""
        return self.p_value < self.false_alarm

    @property
    def agrees(self) -> bool:
        """Whether the data pass, and that means something."""
        return not self.disagrees and not self.reasons

    @property
    def largest_deviation(self) -> float:
        """How far the clearly wrong values are off at most, if the data disagree; else 0."""
        if not self.disagrees:
            return 0.0
        wrong = [row for row in self.rows if row.p_value < self.false_alarm]
        return max((abs(row.value - row.exact) for row in wrong), default=0.0)

    @property
    def is_trusted(self) -> bool:
        """Whether no error is in doubt."""
        return not self.dataset.notes.obstacles and not any(datum.doubts for datum in self.data)


def assess(dataset: Dataset, options: Options, judge: Judge) -> Assessment:
    """Judge a dataset, or its limits at zero step size."""
    notes, rate = dataset.notes, options.false_alarm
    if notes.refusals:
        raise notes.refusals[0]
    limits = Limits(list(dataset.data), fits=[], too_few=[])
    if options.extrapolate:
        scale = options.conventions.error_scale
        limits = extrapolate(dataset.data, options.extrapolate, options.order, scale, rate)
    outcomes = list(judge.outcomes(limits.data, options.conventions))
    data, rows, not_compared, left_out = _sorted_out(limits, outcomes)
    doubts = dict.fromkeys(doubt for datum in data for doubt in datum.doubts)

    # Beside values with errors, a bare value that fails has more likely lost its own.
    has_errors = any(row.error for row in rows)
    bare_failures = [row for row in rows if has_errors and row.misses_tolerance]
    testable = [row for row in rows if not (has_errors and row.misses_tolerance)]
    test = deciding_test(testable, options.correlated)
    test, contradiction = _with_replicas(test, data, rate)

    reasons = notes.obstacles + _poor_fits(limits, options.order)
    reasons += [doubt.text for doubt in doubts if doubt.is_obstacle]
    reasons += _missing_errors(bare_failures)
    if test.p_value >= rate:
        reasons += _hidden_by_wide_errors(data, rows, rate)
        reasons += _excused_outliers(rows, rate) + _doubted_outlier(rows, options)
    if any(ambiguity.is_listed for ambiguity in notes.ambiguities):
        reasons += _distances_as_errors(rows)

    not_checked = notes.not_checked + limits.too_few + not_compared
    weak, untested = verdicts.power(rows, SINGLE_SHARE * rate)
    reasons += map(verdicts.why_weak, untested)
    if weak and not untested:
        not_checked.append(
            f"{counted(len(weak), 'value')} with an error too large to test anything"
        )
    weak_names = [row.title for row in weak if not untested]
    checked = len(rows) - len(weak)
    total = notes.lost + len(limits.too_few) + len(outcomes)

    warnings = notes.warnings + _untested_fits(limits.fits)
    warnings += [doubt.text for doubt in doubts if not doubt.is_obstacle]
    if coarse := sum(row.coarse for row in rows):
        warnings.append(f"few printed digits weaken the test of {coarse} of the values; print more")
    return Assessment(
        dataset=dataset,
        false_alarm=rate,
        data=data,
        rows=rows,
        test=test,
        contradiction=contradiction,
        checked=checked,
        total=total,
        reasons=reasons or verdicts.why_too_few(checked, total),
        not_checked=not_checked,
        warnings=warnings,
        left_out=[*dataset.left_out, *notes.lost_names, *left_out, *weak_names],
    )


class _Compared(NamedTuple):
    data: list[Datum]
    rows: list[CheckedValue]
    not_checked: list[str]
    left_out: list[str]


def _sorted_out(limits: Limits, outcomes: list[CheckedValue | NoReferenceError]) -> _Compared:
    """Keep the rows that were compared, except for histories that deviate by mere rounding."""
    compared = _Compared([], [], [], [])
    for index, (datum, row) in enumerate(zip(limits.data, outcomes, strict=True)):
        if isinstance(row, NoReferenceError):
            compared.not_checked.append(str(row))
            if datum.error is not None:
                compared.left_out.append(datum.name)
            continue
        is_noise = abs(row.value - row.exact) <= NOISE * row.size and row.tau_int is not None
        if is_noise and row.p_value < 0.01:
            compared.not_checked.append(
                f"{row.name}: {row.value:.2g} against {row.exact:.2g} lies within the rounding of "
                "double precision"
            )
            compared.left_out.append(row.name)
            continue
        if row.is_below_floor and not datum.is_drowned:
            # Its scatter is rounding noise or a dying transient, which no test should judge.
            datum = dataclasses.replace(datum, doubts=(), replica_p=None)
        if limits.fits:
            row = dataclasses.replace(row, fit=limits.fits[index])
        compared.data.append(datum)
        compared.rows.append(row)
    return compared


def _with_replicas(
    test: Test, data: Sequence[Datum], false_alarm: float
) -> tuple[Test, Contradiction | None]:
    """Add the comparison of replicas to a test, and return any contradiction that it finds."""
    chances = [(datum.replica_p, datum) for datum in data if datum.replica_p is not None]
    if not chances:
        return test, None
    least, worst = min(chances, key=lambda pair: pair[0])
    text = f"the comparison of the replicas of {worst.name}"
    replica_test = Test(text, least, 1 / len(chances)).within(_REPLICA_SHARE)
    contradiction = None
    if replica_test.p_value < false_alarm:
        contradiction = Contradiction(worst.name, replica_test.p_value, worst.farthest)
    return strictest([test.within(1 - _REPLICA_SHARE), replica_test]), contradiction


def _untested_fits(fits: list[Fit]) -> list[str]:
    count = sum(fit.dof == 0 for fit in fits)
    if not count:
        return []
    return [
        f"{counted(count, 'fit')} with no step size to spare, so the form of the "
        "extrapolation is untested; run one more"
    ]


def _poor_fits(limits: Limits, degree: int) -> list[str]:
    names = ", ".join(dict.fromkeys(datum.name for datum in limits.data if datum.misfit))
    if not names:
        return []
    return [
        f"a polynomial of order {degree} in the step does not fit {names}; take smaller "
        f"steps, or try {Option('order', degree + 1)}"
    ]


def _missing_errors(rows: list[CheckedValue]) -> list[str]:
    names = ", ".join(dict.fromkeys(row.name for row in rows))
    if not names:
        return []
    return [
        f"{names} has no error and misses the tolerance, while other values have errors; "
        "give its error too"
    ]


def _excused_outliers(rows: list[CheckedValue], false_alarm: float) -> list[str]:
    """Name the rows that pass only because their errors rest on few degrees of freedom."""
    reasons = []
    for row in rows:
        if row.tau_int is not None and row.dof < _SHORT_HISTORY:
            limit = verdicts.largest_pull(false_alarm, len(rows))  # as if the error were known
        elif row.dof < _FEW_DEGREES:
            limit = _LARGE_PULL
        else:
            limit = math.inf
        if abs(row.pull or 0) > limit and not row.fit:
            excuse = "its error rests on too few independent measurements; run longer"
            reasons.append(_large_pull(row, excuse))
    return reasons


def _hidden_by_wide_errors(
    data: list[Datum], rows: list[CheckedValue], false_alarm: float
) -> list[str]:
    """Name the rows that would fail if copies, or the order of rows, had not widened the error."""
    reasons = []
    for datum, row in zip(data, rows, strict=True):
        if datum.is_ordered and (datum.doubts or datum.dof < _LONG_HISTORY):
            factor = math.sqrt(2 * (datum.tau_int or 0.5))
            reason = order.ADVICE
        else:
            factor = datum.widening
            reason = (
                f"{row.name} passes only because equal values count as copies of one sample. Give "
                "the weighted samples from before any resampling, or estimates with your own errors"
            )
        narrow_pull = abs(row.pull or 0) * factor
        if factor > _MILD_WIDENING and narrow_pull > verdicts.largest_pull(false_alarm, len(rows)):
            reasons.append(reason)
    return reasons


def _distances_as_errors(rows: list[CheckedValue]) -> list[str]:
    """Doubt errors that equal the distances from the exact values, which would excuse anything."""
    pulls = [abs(row.pull) for row in rows if row.pull is not None and row.tau_int is None]
    if len(pulls) < 2 or any(abs(pull - 1) > _LIKE_A_DISTANCE for pull in pulls):
        return []
    return [
        "each error equals the distance of its value from the exact one. If they are standard "
        f"errors, name them with {Option('columns')}"
    ]


def _doubted_outlier(rows: list[CheckedValue], options: Options) -> list[str]:
    """Name the worst row, if the table passes only with the benefit of a doubt."""
    doubted = [row for row in rows if row.lenient_p > row.p_value]
    if not doubted or table_p_value(rows, options.correlated, lenient=False) >= options.false_alarm:
        return []
    worst = min(doubted, key=lambda row: row.severity)
    if worst.fit:
        return [_large_pull(worst, worst.caveat)]
    remedy = "print more digits" if worst.tau_int is None else "run longer"
    return [_large_pull(worst, f"{worst.caveat}; {remedy}")]


def _large_pull(row: CheckedValue, excuse: str) -> str:
    return (
        f"{row.name} ({row.place}) has a pull of {verdicts.pull_text(row.pull or 0)}, but {excuse}"
    )
