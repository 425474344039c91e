"""All of a user's numbers together: the tests behind the verdict, and what they could have seen."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scipy import special

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.conventions import Conventions, NoReferenceError
from qcd1.crosscheck.judging.pulls import NOISE, CheckedValue, Judge
from qcd1.crosscheck.reading.dataset import Dataset, Request
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.crosscheck.statistics.extrapolation import Fit, extrapolate
from qcd1.model.options import Option
from qcd1.presenting.display import counted

_SINGLE_SHARE = 0.5
"""The least share of the false-alarm rate that goes to the single pulls."""
_REPLICA_SHARE = 0.1
"""The share of the false-alarm rate that goes to the comparison of replicas."""
_FEW_DEGREES, _LARGE_PULL = 4, 7
"""Student's law excuses almost any pull at so few degrees of freedom."""
_SHORT_HISTORY = 15
"""Below these degrees of freedom, a pull that only Student's law excuses supports no "agree"."""


class Test(NamedTuple):
    """One test in words, its own p-value, and the `share` of the false-alarm rate that it has."""

    text: str
    chance: float
    share: float

    @property
    def p_value(self) -> float:
        """A bound on the chance that any of the tests comes out this badly."""
        return min(1.0, self.chance / self.share)

    def within(self, share: float) -> "Test":
        """Return the test as one of a family that has only a share of the rate."""
        return self._replace(share=self.share * share)


_NO_TEST = Test("", 1.0, 1.0)


def _strictest(tests: Sequence[Test]) -> Test:
    """Return the test that decides among some, each of which has its share already."""
    return min(tests, key=lambda test: test.chance / test.share, default=_NO_TEST)


@dataclass(frozen=True)
class Rules:
    """The options that bear on judging."""

    conventions: Conventions
    false_alarm: float
    correlated: bool = False
    order: int = 1


@dataclass
class Assessment:
    """The `rows` of the `data`, in their order. `reasons` says why they cannot agree."""

    found: Dataset
    rules: Rules
    data: list[Datum]
    rows: list[CheckedValue] = field(default_factory=list)
    test: Test = _NO_TEST
    """The test that came closest to failing, or failed most clearly."""
    checked: int = 0
    total: int = 0
    reasons: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """The names of what may be a result, and was not checked."""

    @property
    def p_value(self) -> float:
        """The p-value of all tests together."""
        return self.test.p_value

    @property
    def disagrees(self) -> bool:
        """Whether the data fail, even with the benefit of every doubt."""
        return self.p_value < self.rules.false_alarm

    @property
    def largest_deviation(self) -> float:
        """How far the clearly wrong values are off at most, if the data disagree; else 0."""
        wrong = [
            row for row in self.rows if self.disagrees and row.p_value < self.rules.false_alarm
        ]
        return max((abs(row.value - row.exact) for row in wrong), default=0.0)

    @property
    def agrees(self) -> bool:
        """Whether the data pass, and that means something."""
        return not self.disagrees and not self.reasons

    @property
    def is_trusted(self) -> bool:
        """Whether no error is in doubt."""
        return not self.found.notes.obstacles and not any(datum.doubts for datum in self.data)


def assess(found: Dataset, request: Request, rules: Rules, judge: Judge) -> Assessment:
    """Judge a dataset, or its limits at zero step size."""
    if found.notes.refusals:
        raise found.notes.refusals[0]
    result = Assessment(found, rules, list(found.data), total=found.notes.lost)
    result.not_checked, result.warnings = list(found.notes.not_checked), list(found.notes.warnings)
    result.reasons = list(found.notes.obstacles)
    result.left_out = list(found.left_out)
    fits = _extrapolated(result, request.extrapolate) if request.extrapolate else []
    outcomes = list(judge.outcomes(result.data, rules.conventions))
    for k, (outcome, fit) in enumerate(zip(outcomes, fits, strict=False)):
        if isinstance(outcome, CheckedValue):
            outcomes[k] = dataclasses.replace(outcome, fit=fit)
    result.total += len(outcomes)
    _set_rows(result, outcomes)
    for doubt in dict.fromkeys(doubt for datum in result.data for doubt in datum.doubts):
        if doubt.is_obstacle:
            result.reasons.append(doubt.text)
        else:
            result.warnings.append(doubt.text)
    result.test = deciding_test(_without_missing_errors(result), rules.correlated)
    _compare_replicas(result)
    if not result.disagrees:
        _doubt_outliers(result)
    _weigh_power(result)
    if coarse := sum(row.coarse for row in result.rows):
        result.warnings.append(
            f"few printed digits weaken the test of {coarse} of the values; print more"
        )
    return result


def _extrapolated(result: Assessment, column: str) -> list[Fit]:
    rules = result.rules
    scale = rules.conventions.error_scale
    limits = extrapolate(result.data, column, rules.order, scale, rules.false_alarm)
    result.data = limits.data
    result.not_checked += limits.too_few
    result.total += len(limits.too_few)
    if untested := sum(not fit.dof for fit in limits.fits):
        result.warnings.append(
            f"{counted(untested, 'fit')} with no step size to spare, so the form of the "
            "extrapolation is untested; run one more"
        )
    if poor := [datum for datum in limits.data if datum.misfit]:
        names = ", ".join(dict.fromkeys(datum.name for datum in poor))
        result.reasons.append(
            f"a polynomial of order {rules.order} in the step does not fit {names}; take smaller "
            f"steps, or try {Option('order', rules.order + 1)}"
        )
    return limits.fits


def _set_rows(result: Assessment, outcomes: list[CheckedValue | NoReferenceError]) -> None:
    """Keep the rows that were compared, except for histories that deviate by mere rounding."""
    data, result.data = result.data, []
    for datum, row in zip(data, outcomes, strict=True):
        if isinstance(row, NoReferenceError):
            result.not_checked.append(str(row))
            if datum.error is not None:
                result.left_out.append(datum.name)
            continue
        is_noise = abs(row.value - row.exact) <= NOISE * row.size and row.tau_int is not None
        if is_noise and row.p_value < 0.01:
            result.not_checked.append(
                f"{row.name}: {row.value:.2g} against {row.exact:.2g} lies within the rounding of "
                "double precision"
            )
            continue
        if row.is_below_floor and not datum.is_drowned:
            # Its scatter is rounding noise or a dying transient, which no test should judge.
            datum = dataclasses.replace(datum, doubts=(), replica_p=None)
        result.data.append(datum)
        result.rows.append(row)


def _without_missing_errors(result: Assessment) -> list[CheckedValue]:
    """Return the rows that can disagree. Beside errors, a failing bare value has lost its own."""
    if not any(row.error for row in result.rows):
        return result.rows
    missing = [row for row in result.rows if row.pull is None and not row.p_value]
    if names := ", ".join(dict.fromkeys(row.name for row in missing)):
        result.reasons.append(
            f"{names} has no error and misses the tolerance, while other values have errors; "
            "give its error too"
        )
    return [row for row in result.rows if row.pull is not None or row.p_value]


def table_p_value(rows: Sequence[CheckedValue], correlated: bool, lenient: bool = True) -> float:
    """Return the p-value of all rows together."""
    return deciding_test(rows, correlated, lenient).p_value


def deciding_test(rows: Sequence[CheckedValue], correlated: bool, lenient: bool = True) -> Test:
    """Return the strictest test of some rows, valid however one run's observables correlate.

    Half of the false-alarm rate goes to the single pulls, and half to one χ² for each observable,
    whose rows come from different runs unless they are `correlated`. Bonferroni's bound shares
    out each half.
    """
    if any(row.pull is None and not row.p_value for row in rows):
        return Test("", 0.0, 1.0)
    chances = [(r.lenient_p if lenient else r.p_value, r) for r in rows if r.pull is not None]
    if not chances:
        return _NO_TEST
    least, worst = min(chances, key=lambda pair: (pair[0], pair[1].severity))
    text = f"the pull of {verdicts.pull_text(worst.pull or 0)} in {worst.name} ({worst.place})"
    if least > 2 * worst.p_value:
        text += ", with the benefit of the doubt,"
    single = Test(text, least, 1 / len(chances))
    groups: dict[str, dict[Any, float]] = defaultdict(dict)
    for chance, row in chances:
        groups[row.name][row.model, row.value, row.error] = chance  # a copy counts once
    summed = {name: group for name, group in groups.items() if len(group) > 1 and not correlated}
    if not summed:
        return single
    sums = []
    for name, group in summed.items():
        chi2 = (special.ndtri([p / 2 for p in group.values()]) ** 2).sum()
        text = f"chi^2 = {chi2:.4g} for the {len(group):,} pulls of {name}"
        sums.append(Test(text, float(special.chdtrc(len(group), chi2)), 1 / len(summed)))
    return _strictest([single.within(_SINGLE_SHARE), _strictest(sums).within(1 - _SINGLE_SHARE)])


def _compare_replicas(result: Assessment) -> None:
    compared = [(d.replica_p, d) for d in result.data if d.replica_p is not None]
    if not compared:
        return
    least, worst = min(compared, key=lambda pair: pair[0])
    p_value = least * len(compared) / _REPLICA_SHARE
    test = Test(f"the comparison of the replicas of {worst.name}", least, 1 / len(compared))
    result.test = _strictest([result.test.within(1 - _REPLICA_SHARE), test.within(_REPLICA_SHARE)])
    if p_value < result.rules.false_alarm:
        result.findings.append(
            f"the replicas of {worst.name} contradict each other (p = {p_value:.2g}); the one from "
            f"{worst.farthest} on lies farthest out"
        )


def _doubt_outliers(result: Assessment) -> None:
    """Name the rows that pass only with the benefit of a doubt."""
    rules = result.rules
    with_known_error = verdicts.largest_pull(rules.false_alarm, max(1, len(result.rows)))
    for row in result.rows:
        is_short = row.tau_int is not None and row.dof < _SHORT_HISTORY
        limit = (
            with_known_error if is_short else _LARGE_PULL if row.dof < _FEW_DEGREES else math.inf
        )
        if abs(row.pull or 0) > limit and not row.fit:
            result.reasons.append(
                f"{row.name} ({row.place}) has a pull of {verdicts.pull_text(row.pull or 0)}, but "
                "its error rests on too few independent measurements; run longer"
            )
    if table_p_value(result.rows, rules.correlated, lenient=False) >= rules.false_alarm:
        return
    doubted = [row for row in result.rows if row.lenient_p > row.p_value]
    for row in sorted(doubted, key=lambda row: row.severity)[:1]:
        remedy = "print more digits" if row.tau_int is None else "run longer"
        result.reasons.append(
            f"{row.name} ({row.place}) has a pull of {verdicts.pull_text(row.pull or 0)}, but "
            f"{row.caveat}" + ("" if row.fit else f"; {remedy}")
        )


def _weigh_power(result: Assessment) -> None:
    """Count the rows that test something, and say if they are too few."""
    rows = result.rows
    weak, untested = verdicts.power(rows, _SINGLE_SHARE * result.rules.false_alarm)
    result.checked = len(rows) - len(weak)
    result.reasons += map(verdicts.why_weak, untested)
    if weak and not untested:
        result.not_checked.append(
            f"{counted(len(weak), 'value')} with an error too large to test anything"
        )
    if not result.reasons:
        result.reasons += verdicts.why_too_few(result.checked, result.total)


class Sharpness(NamedTuple):
    """A bias that would be seen nine times in ten, were it in all values of any one observable,
    or of its real or imaginary part alone.

    It is `relative` unless no observable is measured to better than its own size. `exceptions`
    are those that are not.
    """

    bias: float
    relative: bool
    exceptions: tuple[str, ...] = ()

    @property
    def size(self) -> str:
        """The bias in words, rounded up."""
        bias = _rounded_up(self.bias * (100 if self.relative else 1))
        if not self.relative:
            return f"{bias:g} (absolute)"
        return f"{bias:g} %" if bias >= 1e-3 else f"{bias / 100:g} times the value"

    def __str__(self) -> str:
        rest = f", except in {', '.join(self.exceptions)}" if self.exceptions else ""
        return f"a bias of {self.size} would have been seen{rest}"


def _rounded_up(number: float) -> float:
    """Return a positive number rounded up to one digit, or to two if that would be a 1 or 2."""
    exponent = math.floor(math.log10(number))
    step = 10.0 ** (exponent - (number < 2 * 10.0**exponent))
    return float(f"{math.ceil(number / step - 1e-9) * step:.2g}")


def sharpness(rows: Sequence[CheckedValue], false_alarm: float) -> Sharpness | None:
    """Return how sharp the test of some rows is."""
    absolute: dict[str, float] = defaultdict(lambda: math.inf)
    relative: dict[str, float] = defaultdict(lambda: math.inf)
    for row in rows:
        seen = verdicts.seen_bias(row, len(rows), _SINGLE_SHARE * false_alarm)
        absolute[row.name] = min(absolute[row.name], seen)
        if row.exact:
            share = seen / abs(row.exact) if math.isfinite(row.exact) else seen
            relative[row.name] = min(relative[row.name], share)
    sharp = [bias for bias in relative.values() if 0 < bias < 1]
    if sharp:
        return Sharpness(
            max(sharp), True, tuple(name for name, bias in relative.items() if bias >= 1)
        )
    bias = max(absolute.values(), default=0)
    return Sharpness(bias, False) if 0 < bias < math.inf else None
