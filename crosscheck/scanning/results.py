"""A finished scan, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from qcd1.crosscheck.saving import Cell
from qcd1.crosscheck.scanning import formats
from qcd1.crosscheck.scanning.plan import Plan
from qcd1.crosscheck.scanning.records import Record, with_doubts
from qcd1.model.quantities import ByQuantity
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas, Plottable
from qcd1.presenting.display import Table, Tabular
from qcd1.presenting.frames import data_frame, parameter_columns, parameter_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
        axes = {}
        for name, texts in self._plan.axes.items():
            if len(texts) > 1:
                axes[name] = np.array([parameter_number(text) for text in texts])
        return axes

    @cached_property
    def exact(self) -> Mapping[str, Array]:
        """The exact values, rounded to doubles."""
        if self._plan.task.mode == "exact":
            return self._arrays("value", "imag")
        return self._arrays("exact", "imag_exact")

    @cached_property
    def value(self) -> Mapping[str, Array]:
        """The estimates."""
        if self._plan.task.mode == "exact":
            return {}
        return self._arrays("value", "imag")

    @cached_property
    def error(self) -> Mapping[str, Array]:
        """Their errors."""
        return self._arrays("error", "imag_error")

    @cached_property
    def pull(self) -> Mapping[str, Array]:
        """Their pulls, if both were computed."""
        return self._arrays("pull", "imag_pull")

    @cached_property
    def verdict(self) -> str | None:
        """For exact values and simulations together, the verdict as in `check`; else None."""
        if self._plan.task.mode != "both":
            return None
        return self._decision.verdict

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The values that could not be checked, and why the verdict is "inconclusive" if it is."""
        if self._plan.task.mode != "both":
            return ()
        return tuple(self._decision.notes())

    def verdict_lines(self) -> list[str]:
        """Return the lines that close a report. The last has the verdict, and any main reason."""
        if self._plan.task.mode != "both":
            return []
        return self._decision.verdict_lines()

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
        return formats.Columns(self._plan).file_text(self._records)

    def to_pandas(self) -> Any:
        """Return a data frame with a row for each point, and the columns of the CSV as numbers."""
        columns = formats.Columns(self._plan)
        points = product(*self._plan.axes.values())
        rows = []
        for texts, record in zip(points, self._records, strict=True):
            settings = dict(zip(self._plan.axes, texts, strict=True), **self._plan.fixed)
            row = parameter_columns(settings)
            cells = columns.result_cells(record)
            for label, cell in zip(columns.result_labels, cells, strict=True):
                row[label] = float(cell) if isinstance(cell, str) else cell  # exact values are text
            rows.append(row | columns.remark_cells(record))
        return data_frame(rows)

    def _paint(self, canvas: Canvas, x: str | None) -> "Figure":
        from qcd1.crosscheck.scanning import drawing

        quantities = {
            name: drawing.Grids(
                value=self.value.get(name),
                error=self.error.get(name),
                exact=self.exact.get(name),
                pull=self.pull.get(name),
            )
            for name in self._plan.task.quantities
        }
        return drawing.paint(canvas, self._plan, self._records, self.axes, quantities, x)

    def _arrays(self, real_key: str, imag_key: str) -> dict[str, Array]:
        """Return one number of the records' entries as an array, for each quantity that has it."""
        shape = [len(axis) for axis in self.axes.values()]
        arrays = {}
        for name, first_entry in self._records[0]["results"].items():
            if real_key not in first_entry:
                continue
            entries = [record["results"][name] for record in self._records]
            array = np.array([float(entry[real_key]) for entry in entries])
            if any(imag_key in entry for entry in entries):
                imag = np.array([float(entry.get(imag_key, 0)) for entry in entries])
                array = array + 1j * imag
            arrays[name] = array.reshape(shape)
        return ByQuantity(arrays)

    def _table(self) -> Table:
        columns = formats.Columns(self._plan)
        header = [*columns.parameters, *columns.result_labels]
        rows = []
        for record in self._records[:_SHOWN_ROWS]:
            results = map(_shortened, columns.result_cells(record))
            rows.append([*columns.key(record["parameters"]), *results])
        title = f"{len(rows)} of {len(self._records)} points"
        align = ">" * len(header)
        if self.verdict is None:
            return Table(title, header, align, rows)
        *notes, last_line = self.verdict_lines()
        return Table(title, header, align, rows, notes, last_line=last_line)


def _shortened(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.6g}"
    return str(cell)
