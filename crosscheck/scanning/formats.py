"""A scan's records as CSV rows and as a JSON document; docs/scan.md describes both."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from qcd1.crosscheck.reading.vocabulary import PHASE_QUENCHED, QUENCHING
from qcd1.crosscheck.saving import Cell, column_name, csv_text, parameter_cells
from qcd1.crosscheck.scanning.plan import Plan
from qcd1.crosscheck.scanning.records import Entry, Parameters, Record, without_doubts
from qcd1.model import Model
from qcd1.model.quantities import parse_quantities
from qcd1.model.tables.parameters import MASSES, PARAMETERS
from qcd1.presenting.display import json_header

VERSION = 1
MARK = "qcd1_scan_"
"""With the version, the name of the last column, which holds the fingerprint."""

_SUFFIXES = {
    "value": "",
    "digits": "_digits",
    "error": "_err",
    "tau_int": "_tau_int",
    "exact": "_exact",
    "pull": "_pull",
    "imag": "_im",
    "imag_error": "_im_err",
    "imag_exact": "_im_exact",
    "imag_pull": "_im_pull",
}
"""What each key of an `Entry` adds to the name of its quantity's column."""
_REAL_KEYS = {
    "exact": ("value", "digits"),
    "simulate": ("value", "error", "tau_int"),
    "both": ("value", "error", "tau_int", "exact", "pull"),
}
_IMAG_KEYS = {
    "exact": ("imag",),
    "simulate": ("imag", "imag_error"),
    "both": ("imag", "imag_error", "imag_exact", "imag_pull"),
}
_RUN_COLUMNS = {"seed": int, "samples": int, "chains": int, "subset": str, "warnings": str}
"""The columns that describe a point's simulation, and their types."""


class Columns:
    """The columns of one scan's CSV: parameters, results, remarks, and last the fingerprint."""

    def __init__(self, plan: Plan) -> None:
        task = plan.task
        self.fingerprint = plan.survey.fingerprint
        self.parameters = _parameter_columns(plan.survey.names)
        self._mode = task.mode
        self._has_complex_points = plan.survey.is_complex
        self._complex_quantities = {
            quantity.name for quantity in parse_quantities(task.quantities) if quantity.is_complex
        }

        keys = list(_REAL_KEYS[task.mode])
        if self._has_complex_points or self._complex_quantities:
            keys += _IMAG_KEYS[task.mode]
        self._results = [(quantity, key) for quantity in task.quantities for key in keys]
        self.result_labels = [
            column_name(quantity, task.subset) + _SUFFIXES[key] for quantity, key in self._results
        ]

        self._run_columns = {} if task.mode == "exact" else _RUN_COLUMNS
        self._constant_cells = {QUENCHING: PHASE_QUENCHED} if task.phase_quenched else {}
        self.header = [
            *self.parameters,
            *self.result_labels,
            *self._run_columns,
            *self._constant_cells,
            f"{MARK}{VERSION}",
        ]

    def key(self, parameters: Parameters) -> tuple[str, ...]:
        """Return the cells that say which point a row is."""
        cells = parameter_cells(parameters)
        return tuple(str(cells.get(name, PARAMETERS[name].omitted)) for name in self.parameters)

    def result_cells(self, record: Record) -> list[Cell]:
        """Return the cells under `result_labels`. A real value has the imaginary part 0."""
        return [record["results"][quantity].get(key, 0) for quantity, key in self._results]

    def remark_cells(self, record: Record) -> dict[str, Cell]:
        """Return the cells that say how the results were obtained, by their labels."""
        return {name: record[name] for name in self._run_columns} | self._constant_cells

    def row(self, record: Record) -> list[Cell]:
        """Return the cells of a record."""
        return [
            *self.key(record["parameters"]),
            *self.result_cells(record),
            *self.remark_cells(record).values(),
            self.fingerprint,
        ]

    def file_text(self, records: Iterable[Record]) -> str:
        """Return the header and a row for each record."""
        return csv_text(self.header, map(self.row, records))

    def record(self, cells: Sequence[str], parameters: Parameters) -> Record:
        """Return the record in a row. Raises `ValueError` if a cell is damaged."""
        results_start = len(self.parameters)
        results_end = results_start + len(self._results)
        is_complex_point = self._has_complex_points and Model(**parameters).is_complex
        entries: dict[str, Entry] = {quantity: {} for quantity, _ in self._results}
        for (quantity, key), text in zip(
            self._results, cells[results_start:results_end], strict=True
        ):
            is_complex = is_complex_point or quantity in self._complex_quantities
            if is_complex or key in _REAL_KEYS[self._mode]:
                entries[quantity][key] = self._read_result(key, text)
        record: Record = {"parameters": parameters, "results": entries}
        for column, (name, convert) in enumerate(self._run_columns.items(), results_end):
            record[name] = convert(cells[column])
        return record

    def _read_result(self, key: str, text: str) -> Cell:
        if key == "digits":
            return int(text)
        number = float(text)  # which also refuses a damaged exact value
        if self._mode == "exact":  # whose digits a double may not hold
            return text
        return number


def _parameter_columns(stated: Sequence[str]) -> list[str]:
    """Return the parameters that get a column. A massless point calls its mass am in any scan."""
    forms_of_mass = set(stated) & set(MASSES)
    if len(forms_of_mass) > 1:
        return [name for name in stated if name != "am"]
    return list(stated)


def document(plan: Plan, records: Sequence[Record]) -> dict[str, Any]:
    """Return the JSON document of a finished scan."""
    first_point = plan.model(0).as_dict()
    fixed = {name: first_point.get(name) for name in plan.fixed}
    return {
        **json_header("scan"),
        "fingerprint": plan.survey.fingerprint,
        "parameters": {**fixed, **plan.axes},
        **plan.task.settings(),
        "points": [without_doubts(record) for record in records],
    }


def document_text(plan: Plan, records: Sequence[Record]) -> str:
    """Return the text of `document`, without unpacking all records at once."""
    # The points come last, so the document without them ends in "[]}".
    head = json.dumps(document(plan, [])).removesuffix("]}")
    points = (json.dumps(without_doubts(record), allow_nan=False) for record in records)
    return head + ", ".join(points) + "]}\n"
