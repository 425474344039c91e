"""A finished scan, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qcd1.crosscheck.saving import csv_text
from qcd1.crosscheck.scanning import formats
from qcd1.crosscheck.scanning.plan import Plan, Record
from qcd1.model.display import Table, Tabular
from qcd1.model.exact import exact_complex
from qcd1.model.files import PathLike
from qcd1.numeric.results import doubted
from qcd1.numeric.weights import Array

_SHOWN_ROWS = 20


@dataclass(frozen=True, repr=False)
class Scan(Tabular):
    """Arrays by quantity, with a dimension for each of the `axes`, the parameters that vary.

    `exact` is empty if only simulations ran, and `value`, `error` and `pull` if none did. At
    complex μ the arrays are complex, and each part of an error or a pull is that part's own.
    """

    _plan: Plan
    _records: tuple[Record, ...]

    @cached_property
    def axes(self) -> Mapping[str, Array]:
        """The values of each parameter that has more than one."""
        varying = {name: texts for name, texts in self._plan.axes.items() if len(texts) > 1}
        return {
            name: np.array([_number(text) for text in texts]) for name, texts in varying.items()
        }

    @cached_property
    def exact(self) -> Mapping[str, Array]:
        """The exact values, rounded to doubles."""
        return self._arrays("value" if self._plan.task.mode == "exact" else "exact")

    @cached_property
    def value(self) -> Mapping[str, Array]:
        """The estimates."""
        return self._arrays("value") if self.error else {}

    @cached_property
    def error(self) -> Mapping[str, Array]:
        """Their errors."""
        return self._arrays("error")

    @cached_property
    def pull(self) -> Mapping[str, Array]:
        """Their pulls, if both were computed."""
        return self._arrays("pull")

    @cached_property
    def verdict(self) -> str | None:
        """For exact values and simulations together, the verdict as in `check`; else None."""
        from qcd1.crosscheck.judging import verdicts

        chances = [
            (verdicts.p_value(entry[key], record["chains"] - 1), name, record["warnings"])
            for record in self._records
            for name, entry in record["results"].items()
            for key in ("pull", "imag_pull")
            if key in entry
        ]
        if not chances:
            return None
        in_doubt = [
            name in doubted(warnings.split(" / "))
            for chance, name, warnings in chances
            if chance * len(chances) < verdicts.DEFAULT_FALSE_ALARM
        ]
        return verdicts.verdict(not all(in_doubt), any(in_doubt))

    def __bool__(self) -> bool:
        return self.verdict in ("agree", None)

    @property
    def warned(self) -> int:
        """The number of points whose simulation carries a warning."""
        return sum(bool(record.get("warnings")) for record in self._records)

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON document."""
        return formats.document(self._plan, self._records)

    def as_csv(self) -> str:
        """Return the CSV file's text."""
        columns = formats.Columns(self._plan)
        return csv_text(columns.header, map(columns.row, self._records))

    def plot(self, path: PathLike) -> None:
        """Draw curves with data and pulls, or heat maps if two continuous parameters vary."""
        from qcd1.crosscheck.plotting import plots

        own = self.exact or self.value
        parts: list[tuple[str, str, Any]] = [(name, name, np.real) for name in own]
        parts += [(f"Im {name}", name, np.imag) for name in own if np.iscomplexobj(own[name])]
        if (
            len(self.axes) == 2
            and not self.axes.keys() & set(plots.DISCRETE)
            and min(map(len, self.axes.values())) > 3
        ):
            plots.save(
                plots.heat_maps(self.axes, {label: part(own[name]) for label, name, part in parts}),
                path,
            )
            return
        marks = []
        for label, name, part in parts:
            kinds = (self.value, self.error, self.exact, self.pull)
            columns = [
                part(kind[name]).ravel() if kind else [None] * own[name].size for kind in kinds
            ]
            marks += [
                plots.Mark(model, label, *rest)
                for model, *rest in zip(self._plan.models, *columns, strict=True)
            ]
        plots.save(plots.curves(marks), path)

    def _arrays(self, key: str) -> dict[str, Array]:
        arrays, imag = {}, "imag" if key == "value" else f"imag_{key}"
        for name, first in self._records[0]["results"].items():
            if key in first:
                entries = [record["results"][name] for record in self._records]
                array = np.array([float(entry[key]) for entry in entries])
                if any(imag in entry for entry in entries):
                    array = array + 1j * np.array([float(entry.get(imag, 0)) for entry in entries])
                arrays[name] = array.reshape([len(axis) for axis in self.axes.values()])
        return arrays

    def _table(self) -> Table:
        columns = formats.Columns(self._plan)
        width = len(columns.parameters) + len(columns.results)
        rows = [
            [f"{c:.6g}" if isinstance(c, float) else str(c) for c in columns.row(record)[:width]]
            for record in self._records[:_SHOWN_ROWS]
        ]
        notes = [f"Verdict: {self.verdict}"] if self.verdict else []
        return Table(
            f"{len(rows)} of {len(self._records)} points",
            columns.header[:width],
            ">" * width,
            rows,
            notes,
        )


def _number(text: str) -> complex:
    number = exact_complex(text, "a parameter")
    return complex(*number) if number.imag else float(number.real)
