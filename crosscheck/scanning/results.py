"""A finished scan, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from qcd1.crosscheck.saving import csv_text
from qcd1.crosscheck.scanning import formats
from qcd1.crosscheck.scanning.plan import Plan, Record, with_doubts
from qcd1.model.quantities import ByQuantity
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas, Plottable
from qcd1.presenting.display import Table, Tabular
from qcd1.presenting.frames import data_frame, parameter_columns, parameter_number

if TYPE_CHECKING:
    from qcd1.crosscheck.selfcheck.simulations import Decision

_SHOWN_ROWS = 20


@dataclass(frozen=True, repr=False)
class Scan(Tabular, Plottable):
    """A finished scan, as arrays by quantity.

    Each array has a dimension for each of the `axes`. `exact` is empty if only simulations ran, and
    `value`, `error` and `pull` are empty if none did. With complex couplings the arrays are
    complex, and the imaginary part of an error or a pull belongs to the imaginary part of the
    value.

    Examples
    --------
    >>> import qcd1
    >>> scan = qcd1.scan(nf=1, mu_over_t="0:1:0.5", quantities=["density"])
    >>> scan.axes["mu_over_t"], scan.exact["density"].round(3)
    (array([0. , 0.5, 1. ]), array([0.   , 1.468, 2.49 ]))
    """

    _plan: Plan
    _records: Sequence[Record]

    @cached_property
    def axes(self) -> Mapping[str, Array]:
        """The values of each parameter that has more than one."""
        varying = {name: texts for name, texts in self._plan.axes.items() if len(texts) > 1}
        return {
            name: np.array([parameter_number(text) for text in texts])
            for name, texts in varying.items()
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
        return self._decision.verdict if self._plan.task.mode == "both" else None

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The values that could not be checked, and why the verdict is "inconclusive" if it is."""
        return tuple(self._decision.notes()) if self._plan.task.mode == "both" else ()

    @cached_property
    def _decision(self) -> "Decision":
        from qcd1.crosscheck.judging import verdicts
        from qcd1.crosscheck.selfcheck import simulations

        points = [
            simulations.stored_point(self._plan.model(place), with_doubts(record))
            for place, record in enumerate(self._records)
        ]
        return simulations.decide(points, verdicts.DEFAULT_FALSE_ALARM)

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

    def to_pandas(self) -> Any:
        """Return a data frame with a row for each point, and the columns of the CSV as numbers."""
        columns = formats.Columns(self._plan)
        rows = []
        for point, record in zip(product(*self._plan.axes.values()), self._records, strict=True):
            settings = dict(zip(self._plan.axes, point, strict=True), **self._plan.fixed)
            cells = list(zip(columns.header, columns.row(record), strict=True))
            cells = cells[len(columns.parameters) : -1]
            results = {
                name: float(x) if isinstance(x, str) else x
                for name, x in cells[: len(columns.results)]
            }
            rows.append(parameter_columns(settings) | results | dict(cells[len(results) :]))
        return data_frame(rows)

    def _paint(self, canvas: Canvas, x: str | None) -> Any:
        from qcd1.crosscheck.scanning import drawing

        kinds = self.value, self.error, self.exact, self.pull
        quantities = {
            name: drawing.Grids(*(kind.get(name) for kind in kinds))
            for name in self._plan.task.quantities
        }
        return drawing.paint(canvas, self._plan, self._records, self.axes, quantities, x)

    def _arrays(self, key: str) -> dict[str, Array]:
        arrays, imag = {}, "imag" if key == "value" else f"imag_{key}"
        for name, first in self._records[0]["results"].items():
            if key in first:
                entries = [record["results"][name] for record in self._records]
                array = np.array([float(entry[key]) for entry in entries])
                if any(imag in entry for entry in entries):
                    array = array + 1j * np.array([float(entry.get(imag, 0)) for entry in entries])
                arrays[name] = array.reshape([len(axis) for axis in self.axes.values()])
        return ByQuantity(arrays)

    def _table(self) -> Table:
        columns = formats.Columns(self._plan)
        width = len(columns.parameters) + len(columns.results)
        rows = [
            [f"{c:.6g}" if isinstance(c, float) else str(c) for c in columns.row(record)[:width]]
            for record in self._records[:_SHOWN_ROWS]
        ]
        notes = [*self.notes, f"Verdict: {self.verdict}"] if self.verdict else []
        return Table(
            f"{len(rows)} of {len(self._records)} points",
            columns.header[:width],
            ">" * width,
            rows,
            notes,
        )
