"""qcd1's own estimates beside the exact values: the verdict of `check`, `scan` and the sums."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qcd1.crosscheck.exact_values.references import references
from qcd1.crosscheck.judging import verdicts
from qcd1.model import Model
from qcd1.model.quantities import SIGNS, Quantity
from qcd1.numeric.sampling.doubts import Doubt, has_noisy_reweighting_factor, is_doubted
from qcd1.numeric.sampling.results import Estimate, Run
from qcd1.presenting.display import finite_or_none, with_error

_FEWEST_CHAINS = 16
"""Only a run of so few samples has so few chains, and their means are far from normal."""


@dataclass(frozen=True)
class Row:
    """One estimate beside its exact value. `error` is the one that the pull uses.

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
        return bool(self.doubts) if row.is_sum else is_doubted(row.quantity, self.doubts)


class Decision(NamedTuple):
    """A verdict. `reasons` say why the rows cannot agree, and `not_checked` which test nothing."""

    verdict: str
    outliers: tuple[Row, ...]
    doubtful_outliers: tuple[Row, ...]
    reasons: tuple[str, ...]
    not_checked: tuple[str, ...]
    total: int

    def notes(self, most: int = 8) -> list[str]:
        """Return the lines that stand above the verdict."""
        notes = [f"Not checked: {text}" for text in self.not_checked[:most]]
        if len(self.not_checked) > most:
            notes.append(f"Not checked: {len(self.not_checked) - most:,} more")
        if self.not_checked:
            notes.append(f"Checked: {self.total - len(self.not_checked):,} of {self.total:,} rows")
        if self.verdict == "inconclusive":
            notes += [f"Inconclusive: {reason}" for reason in self.reasons]
        return notes


def decide(points: Sequence[Point], false_alarm: float, fails_otherwise: bool = False) -> Decision:
    """Return the verdict on some runs, which are right but for a chance of `false_alarm`.

    They disagree if a pull is too large and its error is not in doubt. They are inconclusive if
    only doubtful errors are exceeded, if the sign problem drowns a run, or if the errors are too
    large to test anything.
    """
    rows = [row for point in points for row in point.rows]
    outliers, doubtful = [], []
    for point in points:
        for row in point.rows:
            if verdicts.among(row.p_value, len(rows)) < false_alarm:
                outliers.append(row)
                if point.is_doubted(row):
                    doubtful.append(row)
    power, reasons = verdicts.power(rows, false_alarm), []
    if any(row.dof + 1 < _FEWEST_CHAINS for row in rows):
        reasons.append(f"no error can be estimated from fewer than {_FEWEST_CHAINS} samples")
    elif doubtful:
        names = ", ".join(dict.fromkeys(row.quantity for row in doubtful))
        reasons.append(f"the pull of {names} is too large, but its error is in doubt")
    elif any(has_noisy_reweighting_factor(point.doubts) for point in points):
        reasons.append("the sign problem is too severe for this many samples")
    if power.untested:
        names = ", ".join(row.observable for row in power.untested)
        reasons.append(f"no error is small enough to test {names}; use more samples")
    if not reasons and not any(row.is_sum for row in rows):
        reasons += verdicts.why_too_few(len(rows) - len(power.weak), len(rows))
    not_checked = []
    for row in power.weak:
        place = f" ({row.model})" if len(points) > 1 else ""
        not_checked.append(verdicts.why_weak(row) + place)
    verdict = verdicts.verdict(fails_otherwise or len(outliers) > len(doubtful), bool(reasons))
    return Decision(
        verdict, tuple(outliers), tuple(doubtful), tuple(reasons), tuple(not_checked), len(rows)
    )


def size_of(name: str, model: Model, exact: complex) -> float:
    """Return the size that a quantity can reach, which is at least that of its exact value."""
    return max(Quantity.parse(name).reach(model), abs(exact.real), abs(exact.imag)) or 1.0


def rows_of(run: Run, model: Model) -> tuple[Row, ...]:
    """Return the built-in quantities of a run beside their exact values."""
    rows = []
    for name, known in references(run.quantities, model, 17, run.subset).items():
        exact, estimate = complex(known), run[name]
        error = _sign_error(estimate, exact.real, run) if name in SIGNS else estimate.error
        parts = [(False, estimate.value, error, exact.real)]
        if estimate.imag:
            parts.append((True, estimate.imag.value, estimate.imag.error, exact.imag))
        size = size_of(name, model, exact)
        for imag, value, statistical, expected in parts:
            error = math.hypot(statistical, known.uncertainty)
            pull = verdicts.pull(value - expected, error)
            rows.append(Row(model, name, value, error, expected, pull, run.chains - 1, imag, size))
    return tuple(rows)


def stored_point(model: Model, record: Mapping[str, Any]) -> Point:
    """Return the rows in a record of a scan."""
    rows, dof = [], record["chains"] - 1
    for name, entry in record["results"].items():
        size = size_of(name, model, complex(entry["exact"], entry.get("imag_exact", 0)))
        value, error, exact, pull = entry["value"], entry["error"], entry["exact"], entry["pull"]
        if name in SIGNS and pull:  # whose pull has a larger error than the one that is stored
            error = max(error, abs((value - exact) / pull))
        rows.append(Row(model, name, value, error, exact, pull, dof, False, size))
        if "imag_pull" in entry:
            imag = entry["imag"], entry["imag_error"], entry["imag_exact"], entry["imag_pull"]
            rows.append(Row(model, name, *imag, dof, True, size))
    return Point(rows, record["doubts"])


def _sign_error(estimate: Estimate, exact: float, run: Run) -> float:
    """Return the error of an average sign, given how many negative weights were to be expected.

    A run that happens to meet few of them also measures too small an error, as in any count of
    rare events, and its plain pull would raise false alarms.
    """
    seen, expected = 1 - estimate.value, 1 - exact
    if seen >= expected:
        return estimate.error
    if seen > 3 * estimate.error:
        return estimate.error * math.sqrt(expected / seen)
    repeats = 2 / max(run.acceptance, 1 / run.samples) - 1
    return max(estimate.error, math.sqrt(repeats * (1 - exact**2) / run.samples))
