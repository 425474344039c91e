"""qcd1's own estimates beside the exact values: the verdict of `check`, `scan` and the sums."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qcd1.crosscheck.exact_values.references import references
from qcd1.crosscheck.families.registry import family_of
from qcd1.crosscheck.judging import verdicts
from qcd1.model import Model
from qcd1.model.errors import NoValueError
from qcd1.model.quantities import SIGNS, Quantity
from qcd1.numeric.sampling.doubts import Doubt, has_noisy_reweighting_factor, is_doubted
from qcd1.numeric.sampling.results import Estimate, Run
from qcd1.presenting.display import finite_or_none, with_error

DOUBLE_DIGITS = 17
"""An exact value with this many digits is as good as a double can be."""
SEVERE_SIGN_PROBLEM = "the sign problem is too severe for this many samples"

_SHOWN_WEAK_ROWS = 8
_FEWEST_CHAINS = 16
"""Only a run of so few samples has so few chains, and their means are far from normal."""


@dataclass(frozen=True)
class Row:
    """One estimate beside its exact value. `error` is the one that the pull uses.

    The error rests on `dof` degrees of freedom, and the quantity can reach about `size`.
    A row that `is_sum` combines several of a run's quantities. Sums are alternatives, of which only
    some have a small error at any one point.
    """

    model: Model
    quantity: str
    value: float
    error: float
    exact: float
    pull: float
    dof: float
    imag: bool = False
    size: float = field(default=math.inf, compare=False)
    is_sum: bool = field(default=False, compare=False)

    @property
    def name(self) -> str:
        """The quantity, or "Im" and the quantity."""
        return f"Im {self.quantity}" if self.imag else self.quantity

    @property
    def observable(self) -> str:
        """What it tests."""
        return "the sums" if self.is_sum else self.quantity

    @property
    def resolution(self) -> float:
        """The error, which holds the rounding already."""
        return self.error

    @property
    def p_value(self) -> float:
        """The chance of a pull this large."""
        return verdicts.p_value(self.pull, self.dof)

    @property
    def severity(self) -> tuple[float, float]:
        """A key that is largest for the worst row."""
        return -self.p_value, abs(self.pull)

    def as_dict(self) -> dict[str, Any]:
        """Return the row for JSON, where a pull that is not finite is null."""
        numbers = {"value": self.value, "error": self.error, "exact": self.exact, "pull": self.pull}
        return {
            "parameters": self.model.as_dict(),
            "quantity": self.quantity,
            "part": "imag" if self.imag else "real",
            **{name: finite_or_none(number) for name, number in numbers.items()},
        }

    def cells(self) -> list[str]:
        """Return the quantity, estimate, exact value and pull as text."""
        estimate = with_error(self.value, self.error)
        return [self.name, estimate, f"{self.exact:.8g}", verdicts.pull_text(self.pull)]


class Point(NamedTuple):
    """The rows of one run, and its doubts about their errors."""

    rows: Sequence[Row]
    doubts: Sequence[Doubt] = ()

    def is_doubted(self, row: Row) -> bool:
        """Whether a row's error is in doubt. Any doubt touches a sum of the run's quantities."""
        if row.is_sum:
            return bool(self.doubts)
        return is_doubted(row.quantity, self.doubts)


class Decision(NamedTuple):
    """A verdict. `reasons` say why the rows cannot agree, and `not_checked` which test nothing."""

    verdict: str
    outliers: tuple[Row, ...]
    doubtful_outliers: tuple[Row, ...]
    reasons: tuple[str, ...]
    not_checked: tuple[str, ...]
    total: int

    def notes(self) -> list[str]:
        """Return a line for each row that tests nothing, and for each reason for "inconclusive"."""
        notes = self._lines_on_weak_rows()
        if self.verdict == "inconclusive":
            notes += [f"Inconclusive: {reason}" for reason in self.reasons]
        return notes

    def verdict_lines(self) -> list[str]:
        """Return the notes and last the verdict, which takes the main reason into its own line."""
        lines = self._lines_on_weak_rows()
        if self.verdict != "inconclusive":
            return [*lines, f"Verdict: {self.verdict}"]
        main_reason, *other_reasons = self.reasons
        lines += [f"Inconclusive: {reason}" for reason in other_reasons]
        return [*lines, f"Verdict: inconclusive: {main_reason}"]

    def _lines_on_weak_rows(self) -> list[str]:
        if not self.not_checked:
            return []
        lines = [f"Not checked: {text}" for text in self.not_checked[:_SHOWN_WEAK_ROWS]]
        if len(self.not_checked) > _SHOWN_WEAK_ROWS:
            lines.append(f"Not checked: {len(self.not_checked) - _SHOWN_WEAK_ROWS:,} more")
        lines.append(f"Checked: {self.total - len(self.not_checked):,} of {self.total:,} rows")
        return lines


def decide(points: Sequence[Point], false_alarm: float, fails_otherwise: bool = False) -> Decision:
    """Return the verdict on some runs, which are right but for a chance of `false_alarm`.

    They disagree if a pull is too large and its error is not in doubt. They are inconclusive if
    only doubtful errors are exceeded, if the sign problem drowns a run, or if the errors are too
    large to test anything.
    """
    rows = [row for point in points for row in point.rows]
    outliers = []
    doubtful_outliers = []
    for point in points:
        for row in point.rows:
            if verdicts.among(row.p_value, len(rows)) < false_alarm:
                outliers.append(row)
                if point.is_doubted(row):
                    doubtful_outliers.append(row)

    power = verdicts.power(rows, false_alarm)
    reasons = _why_errors_are_unreliable(points, rows, doubtful_outliers)
    if power.untested:
        names = ", ".join(row.observable for row in power.untested)
        reasons.append(f"no error is small enough to test {names}; use more samples")
    has_sums = any(row.is_sum for row in rows)  # of which most are expected to be weak
    if not reasons and not has_sums:
        reasons += verdicts.why_too_few(len(rows) - len(power.weak), len(rows))

    not_checked = []
    for row in power.weak:
        line = verdicts.why_weak(row)
        if len(points) > 1:
            line += f" ({row.model})"
        not_checked.append(line)

    fails = fails_otherwise or len(outliers) > len(doubtful_outliers)
    return Decision(
        verdict=verdicts.verdict(fails, bool(reasons)),
        outliers=tuple(outliers),
        doubtful_outliers=tuple(doubtful_outliers),
        reasons=tuple(reasons),
        not_checked=tuple(not_checked),
        total=len(rows),
    )


def _why_errors_are_unreliable(
    points: Sequence[Point], rows: Sequence[Row], doubtful_outliers: Sequence[Row]
) -> list[str]:
    """Return the gravest reason to distrust the errors, if there is any."""
    if any(row.dof + 1 < _FEWEST_CHAINS for row in rows):
        return [f"no error can be estimated from fewer than {_FEWEST_CHAINS} samples"]
    if doubtful_outliers:
        names = ", ".join(dict.fromkeys(row.quantity for row in doubtful_outliers))
        return [f"the pull of {names} is too large, but its error is in doubt"]
    if any(has_noisy_reweighting_factor(point.doubts) for point in points):
        return [SEVERE_SIGN_PROBLEM]
    return []


def size_of(name: str, model: Model, exact: complex) -> float:
    """Return the size that a quantity can reach, which is at least that of its exact value."""
    size = max(Quantity.parse(name).reach(model), abs(exact.real), abs(exact.imag))
    return size or 1.0


class _Part(NamedTuple):
    """The real or the imaginary part of an estimate."""

    value: float
    error: float
    exact: float
    imag: bool


def has_exact_value(quantity: Quantity, model: Model) -> bool:
    """Whether a model's family has a quantity. A model that it cannot solve raises `InputError`."""
    try:
        family_of(model).require_value(quantity, model)
    except NoValueError:
        return False
    return True


def rows_of(run: Run, model: Model) -> tuple[Row, ...]:
    """Return those built-in quantities of a run that have exact values, beside these."""
    names = [name for name in run.quantities if has_exact_value(Quantity.parse(name), model)]
    if run.quantities and not names:
        raise NoValueError(f"none of {', '.join(run.quantities)} has an exact value at {model}")
    rows = []
    for name, reference in references(names, model, DOUBLE_DIGITS, run.subset).items():
        exact = complex(reference)
        size = size_of(name, model, exact)
        for part in _parts(run, name, exact):
            error = math.hypot(part.error, reference.uncertainty)
            row = Row(
                model,
                name,
                part.value,
                error,
                part.exact,
                pull=verdicts.pull(part.value - part.exact, error),
                dof=run.chains - 1,
                imag=part.imag,
                size=size,
            )
            rows.append(row)
    return tuple(rows)


def _parts(run: Run, name: str, exact: complex) -> list[_Part]:
    estimate = run[name]
    real_error = estimate.error
    if name in SIGNS:
        real_error = _sign_error(estimate, exact.real, run)
    parts = [_Part(estimate.value, real_error, exact.real, imag=False)]
    if estimate.imag:
        parts.append(_Part(estimate.imag.value, estimate.imag.error, exact.imag, imag=True))
    return parts


def stored_point(model: Model, record: Mapping[str, Any]) -> Point:
    """Return the rows in a record of a scan."""
    dof = record["chains"] - 1
    rows = []
    for name, entry in record["results"].items():
        value, exact, pull = entry["value"], entry["exact"], entry["pull"]
        size = size_of(name, model, complex(exact, entry.get("imag_exact", 0)))
        error = entry["error"]
        if name in SIGNS and pull:  # that pull used `_sign_error`, but the plain error is stored
            error = max(error, abs((value - exact) / pull))
        rows.append(Row(model, name, value, error, exact, pull, dof, size=size))
        if "imag_pull" in entry:
            imag_row = Row(
                model,
                name,
                value=entry["imag"],
                error=entry["imag_error"],
                exact=entry["imag_exact"],
                pull=entry["imag_pull"],
                dof=dof,
                imag=True,
                size=size,
            )
            rows.append(imag_row)
    return Point(rows, record["doubts"])


def _sign_error(estimate: Estimate, exact: float, run: Run) -> float:
    """Return the error of an average sign, given how many negative weights were to be expected.

    A run that happens to meet few of them also measures too small an error, as in any count of
    rare events, and its plain pull would raise false alarms.
    """
    # 1 − ⟨sign⟩ is twice the share of negative weights.
    seen = 1 - estimate.value
    expected = 1 - exact
    if seen >= expected:
        return estimate.error
    if seen > 3 * estimate.error:  # the error of a count grows like its square root
        return estimate.error * math.sqrt(expected / seen)
    # Too few were seen to scale their error. A sign has the variance 1 − ⟨sign⟩², and a chain that
    # accepts the share p of independent proposals has 2τ_int ≈ 2/p − 1.
    acceptance = max(run.acceptance, 1 / run.samples)
    twice_tau_int = 2 / acceptance - 1
    return max(estimate.error, math.sqrt(twice_tau_int * (1 - exact**2) / run.samples))
