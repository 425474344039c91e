"""The verdict on a user's own simulation, as users receive it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.conventions import Conventions
from qcd1.crosscheck.judging.pull_tests import Sharpness, Test
from qcd1.crosscheck.judging.pulls import CheckedValue
from qcd1.crosscheck.judging.remarks import MeanPhase, References
from qcd1.crosscheck.judging.schwinger_dyson import Identities
from qcd1.crosscheck.reading.advice import EVERY_ROW
from qcd1.crosscheck.reading.source_report import Reading
from qcd1.model import Model
from qcd1.model.options import naming_flags
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas, Plottable
from qcd1.presenting.display import (
    Table,
    Tabular,
    counted,
    finite_or_none,
    json_header,
    varying,
    with_error,
    wrapped,
)
from qcd1.presenting.frames import frame_by_model

_SHOWN_ROWS, _SHOWN_NOTES = 20, 8
_NO_READING = Reading()


@dataclass(frozen=True, repr=False)
class Validation(Tabular, Plottable):
    """The verdict on your data. `bool(result)` is true only for the verdict "agree".

    Attributes
    ----------
    rows : tuple
        Each value with its `error`, its `exact` value and its `pull`, worst first.
    p_value : float
        The p-value of all tests together.
    test
        The test that came closest to failing, or failed most clearly.
    false_alarm, tolerance, conventions
        The options under which the data were judged.
    checked, total : int
        How many values test something, and how many were recognised.
    sharpness
        The least bias that would have been seen.
    hints : tuple of str
        What may explain a failure. Hints never change the verdict.
    reasons : tuple of str
        Why data that do not disagree are inconclusive.
    findings : tuple of str
        What disagrees, apart from the pulls.
    not_checked, warnings : tuple of str
        What was left out, and what weakens the test.
    left_out : tuple of str
        The names of the estimates with an error, and of the varying columns of a history, that
        were not checked.
    is_ordered : bool
        Whether the rows of a history are ordered like the points of a grid.
    assumptions : tuple of str
        Where a name could have had another meaning.
    reading
        How the source was read.
    references
        How exact values in the source compare with qcd1's. This does not bear on the verdict.
    mean_phases : tuple
        The mean phase of each weighted history.
    identities
        Whether configurations obey the Schwinger–Dyson identities.
    names_flags : bool
        Whether messages name the flags of the command, and not the arguments of the library.

    Examples
    --------
    >>> import qcd1
    >>> result = qcd1.validate({"polyakov": 0.9, "err": 0.001}, nf=1)
    >>> result.verdict, round(result.rows[0].pull)
    ('disagree', 67)
    """

    rows: tuple[CheckedValue, ...]
    p_value: float
    false_alarm: float
    tolerance: float
    conventions: Conventions
    hints: tuple[str, ...]
    not_checked: tuple[str, ...]
    warnings: tuple[str, ...]
    reasons: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    checked: int | None = None
    total: int | None = None
    sharpness: Sharpness | None = None
    reading: Reading = field(default=_NO_READING, compare=False)
    names_flags: bool = True
    test: Test | None = None
    references: References | None = None
    mean_phases: tuple[MeanPhase, ...] = ()
    identities: Identities | None = None
    _angles: Mapping[Model, Array] | None = field(default=None, compare=False)
    left_out: tuple[str, ...] = ()
    is_ordered: bool = False
    _contradiction: str = field(default="", compare=False)
    """The first of the findings, without its figures."""

    @property
    def verdict(self) -> str:
        """One of "agree", "disagree" and "inconclusive"."""
        return verdicts.verdict(self.p_value < self.false_alarm, bool(self.reasons))

    @property
    def agrees(self) -> bool:
        """Whether the verdict is "agree"."""
        return self.verdict == "agree"

    def __bool__(self) -> bool:
        return self.agrees

    @property
    def chi2(self) -> float:
        """The sum of the squared pulls. The p-value does not take them to be independent."""
        return sum(row.pull * row.pull for row in self.rows if row.pull is not None)

    @property
    def summary(self) -> str:
        """The verdict on one line, with its reason and with whatever was left out."""
        checked = len(self.rows) if self.checked is None else self.checked
        if self.verdict == "disagree":
            clauses = [self.worst]
        elif self.verdict == "inconclusive":
            clauses = [self.reasons[0]]
        else:
            clauses = [f"{checked:,} of {counted(self.total or checked, 'value')}"]
        if self.left_out:
            clauses.append(_were_not_checked(self.left_out))
        if self.agrees and self.sharpness:
            clauses.append(str(self.sharpness))
        return f"{self.verdict}: {'; '.join(clauses)}"

    @property
    def worst(self) -> str:
        """The worst value and how far off it is, or else what disagrees apart from the pulls."""
        if not self.rows:
            return ""
        if self.findings:
            return self._contradiction or self.findings[0]
        row = self.rows[0]
        if row.error is None:  # beside values with errors, a bare one does not decide the verdict
            row = next((other for other in self.rows if other.error), row)
        _, names = varying([other.model.as_dict() for other in self.rows])
        parameters = row.model.as_dict()
        point = [f"{_label(name)} = {parameters.get(name, 0)}" for name in names]
        name = f"{row.name} at {', '.join(point)}" if point else row.name
        distance = f"{row.value - row.exact:+.2g}"
        if row.pull is not None:
            distance += f", or {abs(row.pull):.3g} errors"
        return f"the worst of {counted(len(self.rows), 'value')}, {name}, is off by {distance}"

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 validate --json`."""
        models = {row.model for row in self.rows}
        return {
            **json_header("validate"),
            "verdict": self.verdict,
            "summary": self.summary,
            "checked": self.checked,
            "total": self.total,
            "sharpness": self.sharpness._asdict() if self.sharpness else None,
            "p_value": self.p_value,
            "test": self.test._asdict() if self.test and self.test.text else None,
            "references": self.references._asdict() if self.references else None,
            "mean_phases": [phase.as_dict() for phase in self.mean_phases],
            "identities": self.identities._asdict() if self.identities else None,
            "chi2": finite_or_none(self.chi2),
            "dof": sum(row.pull is not None for row in self.rows),
            "false_alarm": self.false_alarm,
            "tolerance": self.tolerance,
            "parameters": models.pop().as_dict() if len(models) == 1 else None,
            "conventions": vars(self.conventions),
            "reading": self.reading.as_dict(),
            "rows": [row.as_dict() for row in self.rows],
            "hints": list(self.hints),
            "reasons": list(self.reasons),
            "findings": list(self.findings),
            "assumptions": list(self.assumptions),
            "not_checked": list(self.not_checked),
            "left_out": list(self.left_out),
            "warnings": list(self.warnings),
        }

    def text(self, every_row: bool = False) -> str:
        """Return how the source was read, and the table of the worst rows.

        Parameters
        ----------
        every_row : bool
            Show every row, and not only the worst.

        Returns
        -------
        str
            The text.
        """
        return self._table(every_row).text()

    def to_pandas(self) -> Any:
        """Return a data frame of the rows, worst first."""
        return frame_by_model((row.model, _record(row)) for row in self.rows)

    def _paint(self, canvas: Canvas, x: str | None) -> Any:
        from qcd1.crosscheck.figures import validations

        return validations.paint(self.rows, self.conventions, self._angles or {}, canvas, x)

    def _table(self, every_row: bool = False) -> Table:
        fixed, names = varying([row.model.as_dict() for row in self.rows])
        if self.conventions.phase_quenched:
            fixed += "phase-quenched; "
        cells = [_cells(row, names) for row in self.rows[: None if every_row else _SHOWN_ROWS]]
        header = ["place", *map(_label, names), "quantity", "value", "exact", "pull"]
        align = "<" + ">" * len(names) + "<>>>"
        if any(row.fit for row in self.rows):
            header.append("chi^2/dof")
            align += ">"
        title = "No value could be compared."
        if cells:
            title = f"{fixed}{len(cells)} of {counted(len(self.rows), 'value')}, worst first"
        with naming_flags(self.names_flags):
            reading, notes = self.reading.lines(every_row), self._notes(every_row)
        return Table(
            title,
            header,
            align,
            cells,
            notes,
            preface=[*reading, ""] if reading else (),
            last_line=f"Verdict: {self.summary}",
        )

    def _notes(self, every_row: bool) -> list[str]:
        def listed(label: str, texts: tuple[str, ...]) -> list[str]:
            notes = [f"{label}: {text}" for text in texts[: None if every_row else _SHOWN_NOTES]]
            if len(notes) < len(texts):
                notes.append(f"{label}: {len(texts) - len(notes)} more; see {EVERY_ROW}")
            return notes

        notes = ["", *listed("Not checked", self.not_checked), *listed("Assumed", self.assumptions)]
        notes += listed("Warning", self.warnings)
        if plain := [row for row in self.rows if row.digits is not None]:
            passing = sum(bool(row.p_value) for row in plain)
            notes.append(
                f"Values without an error count as exact: {passing} of {len(plain)} lie within "
                f"their rounding and the relative tolerance of {self.tolerance:g}"
            )
        if zeros := [row.name for row in self.rows if _is_zero_by_tolerance(row)]:
            notes.append(
                f"The exact value of {', '.join(dict.fromkeys(zeros))} is 0, so no error counts as "
                f"less than a hundredth of the tolerance of {self.tolerance:g}"
            )
        if self.references and not self.references.differ:
            notes.append(f"References: {self.references.text}")
        phases = [str(phase) for phase in self.mean_phases]
        if len(phases) > 1:
            phases = [f"{phase} ({phase.model})" for phase in self.mean_phases]
        notes += listed("Mean phase", tuple(phases))
        if self.identities:
            notes.append(str(self.identities))
        if self.test and self.test.text:
            notes.append(
                f"Strictest test: {self.test.text} has p = {self.test.chance:.2g}. "
                f"It would fail below {self.test.share * self.false_alarm:.2g}, its share of the "
                f"false-alarm rate of {self.false_alarm:g}."
            )
        notes += listed("Disagree", self.findings)
        if self.verdict == "inconclusive":
            notes += listed("Inconclusive", self.reasons[1:])  # the verdict's line has the first
        else:
            notes += listed("Warning", self.reasons)
        return notes + listed("Hint", self.hints)


def _were_not_checked(names: tuple[str, ...]) -> str:
    """Return a clause that names what was left out.

    >>> _were_not_checked(("dt",)), _were_not_checked(("a", "b", "c"))
    ('dt was not checked', 'a, b and c were not checked')
    """
    if len(names) == 1:
        return f"{names[0]} was not checked"
    if len(names) > _SHOWN_NOTES + 1:
        names = (*names[:_SHOWN_NOTES], f"{len(names) - _SHOWN_NOTES} more")
    return f"{', '.join(names[:-1])} and {names[-1]} were not checked"


def _is_zero_by_tolerance(row: CheckedValue) -> bool:
    """Whether a value is far from an exact zero by its own error, which is below the floor."""
    return row.exact == 0 and row.is_below_floor and 0 < 3 * (row.error or 0) < abs(row.value)


def _label(parameter: str) -> str:
    return parameter.replace("_over_t", "/T")


def _record(row: CheckedValue) -> dict[str, object]:
    """Return a row of the data frame, where what is absent is NaN."""
    record: dict[str, object] = {"quantity": row.quantity, "part": "imag" if row.imag else "real"}
    for name in "value", "error", "exact", "pull", "digits", "tau_int", "p_value", "place":
        value = getattr(row, name)
        record[name] = math.nan if value is None else value
    return record


def _cells(row: CheckedValue, names: list[str]) -> list[str]:
    point = row.model.as_dict()
    value = f"{row.value:.10g}" if row.error is None else with_error(row.value, row.error)
    if row.error == 0:
        value += "(0)"
    result = f"{row.digits:.1f} digits" if row.pull is None else verdicts.pull_text(row.pull)
    parameters = [str(point.get(name, "")) for name in names]
    cells = [row.place, *parameters, row.name, *(row.texts or (value, f"{row.exact:.8g}")), result]
    if row.fit:
        cells.append(f"{row.fit.chi2:.1f}/{row.fit.dof}" if row.fit.dof else "-")
    return cells


@dataclass(frozen=True)
class DryRun:
    """The reading of a source alone, with the notes that need no exact value."""

    reading: Reading
    not_checked: tuple[str, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 validate --dry-run --json`."""
        return {
            **json_header("reading"),
            "reading": self.reading.as_dict(),
            "not_checked": list(self.not_checked),
            "assumptions": list(self.assumptions),
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        notes = {
            "Not checked": self.not_checked,
            "Assumed": self.assumptions,
            "Warning": self.warnings,
        }
        lines = [f"{label}: {text}" for label, texts in notes.items() for text in texts]
        return "\n".join(map(wrapped, [*self.reading.lines(whole=True), *lines]))
