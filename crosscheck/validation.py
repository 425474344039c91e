"""Checking a user's own simulation against the exact results."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qcd1.crosscheck.conventions import Conventions, Expectations
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.hints import hints
from qcd1.crosscheck.judging.pulls import CheckedValue, Judge, table_p_value
from qcd1.crosscheck.reading.cells import ARITHMETIC
from qcd1.crosscheck.reading.names import Renaming
from qcd1.crosscheck.reading.records import merged, named_parameters
from qcd1.crosscheck.reading.sources import Source, read
from qcd1.model import InputError, Model
from qcd1.model.display import Table, Tabular, finite_or_none, json_header, varying, with_error
from qcd1.model.exact import Number, exact_number, shown, whole_number
from qcd1.model.files import PathLike

_SHOWN_ROWS, _SHOWN_NOTES = 20, 8


@dataclass(frozen=True, repr=False)
class Validation(Tabular):
    """The verdict on a user's data, with its `rows` worst first. Hints never change the verdict."""

    rows: tuple[CheckedValue, ...]
    p_value: float
    false_alarm: float
    tolerance: float
    conventions: Conventions
    hints: tuple[str, ...]
    not_checked: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def agrees(self) -> bool:
        """Whether the data pass."""
        return self.p_value >= self.false_alarm

    @property
    def verdict(self) -> str:
        """Either "agree" or "disagree"."""
        return "agree" if self.agrees else "disagree"

    @property
    def chi2(self) -> float:
        """The sum of the squared pulls. The p-value does not take them to be independent."""
        return sum(row.pull * row.pull for row in self.rows if row.pull is not None)

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 validate --json`."""
        models = {row.model for row in self.rows}
        return {
            **json_header("validate"),
            "verdict": self.verdict,
            "p_value": self.p_value,
            "chi2": finite_or_none(self.chi2),
            "dof": sum(row.pull is not None for row in self.rows),
            "false_alarm": self.false_alarm,
            "tolerance": self.tolerance,
            "parameters": models.pop().as_dict() if len(models) == 1 else None,
            "conventions": vars(self.conventions),
            "rows": [row.as_dict() for row in self.rows],
            "hints": list(self.hints),
            "not_checked": list(self.not_checked),
            "warnings": list(self.warnings),
        }

    def text(self, every_row: bool = False) -> str:
        """Return the table, of the worst rows unless `every_row`."""
        return self._table(every_row).text()

    def plot(self, path: PathLike) -> None:
        """Draw the data over the exact curves, with the pulls below, as PNG, PDF or SVG."""
        from qcd1.crosscheck.plotting import plots

        expectations = Expectations(8)

        def exact(name: str, model: Model) -> float:
            expected = expectations.of(name.removeprefix("Im "), model, self.conventions)
            return float(expected.imag if name.startswith("Im ") else expected.real)

        marks = [plots.Mark(r.model, r.name, r.value, r.error, r.exact, r.pull) for r in self.rows]
        plots.save(plots.curves(marks, exact), path)

    def _table(self, every_row: bool = False) -> Table:
        fixed, names = varying([row.model.as_dict() for row in self.rows])
        cells = []
        for row in self.rows[: None if every_row else _SHOWN_ROWS]:
            own = row.model.as_dict()
            value = f"{row.value:.10g}" if row.error is None else with_error(row.value, row.error)
            result = (
                f"{row.digits:.1f} digits" if row.pull is None else verdicts.pull_text(row.pull)
            )
            parameters = [str(own.get(name, "")) for name in names]
            cells.append([row.place, *parameters, row.name, value, f"{row.exact:.8g}", result])
        header = [
            "place",
            *(n.replace("_over_t", "/T") for n in names),
            "quantity",
            "value",
            "exact",
            "pull",
        ]
        title = f"{fixed}{len(cells)} of {len(self.rows)} values, worst first"
        return Table(title, header, "<" + ">" * len(names) + "<>>>", cells, self._notes(every_row))

    def _notes(self, every_row: bool) -> list[str]:
        notes = [""]
        for label, texts in ("Not checked", self.not_checked), ("Warning", self.warnings):
            listed = texts[: None if every_row else _SHOWN_NOTES]
            notes += [f"{label}: {text}" for text in listed]
            notes += [f"{label}: {len(texts) - len(listed)} more; see --all"] * (listed != texts)
        if plain := [row for row in self.rows if row.digits is not None]:
            notes.append(
                f"{sum(bool(row.p_value) for row in plain)} of {len(plain)} values without an "
                f"error "
                f"are within the relative --tolerance of {self.tolerance:g}, or their rounding"
            )
        if count := len(self.rows) - len(plain):
            notes.append(
                f"chi^2 = {self.chi2:.4g} for {count} pulls; p = {self.p_value:.2g}, "
                f"against a false-alarm rate of {self.false_alarm:g}"
            )
        return [*notes, *(f"Hint: {hint}" for hint in self.hints), f"Verdict: {self.verdict}"]


def validate(
    source: Source,
    parameters: Model | Mapping[str, Any] | None = None,
    *,
    columns: str | None = None,
    chain: bool = False,
    burn_in: Number = 0,
    premultiplied: bool = False,
    conventions: Conventions | None = None,
    tolerance: Number = 1e-8,
    false_alarm: Number = verdicts.DEFAULT_FALSE_ALARM,
) -> Validation:
    """Compare files, or arrays by column name, with the exact results.

    `parameters` are those that the data do not state. With `chain`, the data are histories.
    Data in which nothing can be checked raise `InputError`.

    >>> validate({"polyakov": 0.278, "err": 0.001}, {"nf": 1}).hints
    ('The data fit tr P / 3. If that is meant, add --polyakov-over-3',)
    """
    rate, relative = verdicts.false_alarm_rate(false_alarm), exact_number(tolerance, "tolerance")
    if not 0 < relative < 1:
        raise InputError("the tolerance is relative, and must lie between 0 and 1")
    stated = parameters.as_dict() if isinstance(parameters, Model) else dict(parameters or {})
    for name in stated:
        if Renaming().one(name).role != "parameter":
            raise InputError(f"{shown(name)} is no parameter of the model")
    given = named_parameters(stated, Renaming(), "the options")
    found = read(source, columns, chain, whole_number(burn_in, "burn-in", 0, 10**12), premultiplied)
    if not found.data:
        cause = f" ({'; '.join(found.not_checked[:2])})" if found.not_checked else ""
        raise InputError(f"nothing could be checked{cause}\nName the observables with --columns.")
    data = [
        dataclasses.replace(d, parameters=merged(d.parameters, given, d.place)) for d in found.data
    ]
    declared = conventions or Conventions()
    judge = Judge(ARITHMETIC.divide(*relative.as_integer_ratio()).normalize(ARITHMETIC), rate)
    rows = judge.rows(data, declared)
    p_value = table_p_value(rows)
    warnings = [*found.warnings, *_assumptions({name for d in data for name in d.parameters})]
    if coarse := sum(row.coarse for row in rows):
        warnings.append(f"few printed digits weaken the test of {coarse} of the values; print more")
    return Validation(
        rows=tuple(sorted(rows, key=lambda row: row.severity)),
        p_value=p_value,
        false_alarm=rate,
        tolerance=float(relative),
        conventions=declared,
        hints=tuple(hints(judge, data, rows, declared) if p_value < rate else ()),
        not_checked=tuple(found.not_checked),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _assumptions(named: set[str]) -> list[str]:
    if "flavours" in named:
        return []
    defaults = {
        "am = 0": not named & {"am", "muc_over_t", "kappa"},
        "mu/T = 0": not named & {"mu", "amu", "mu_over_t"},
        "nt = 2": "nt" not in named and bool(named & {"am", "amu", "mu"}),
    }
    missing = [text for text, assumed in defaults.items() if assumed]
    return [f"not stated, and so taken as {', '.join(missing)}"] if missing else []
