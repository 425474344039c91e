"""A scan's records as CSV rows and as a JSON document; docs/scan.md describes both."""

import json
from collections.abc import Sequence
from typing import Any

from qcd1.crosscheck.reading.vocabulary import PHASE_QUENCHED, QUENCHING
from qcd1.crosscheck.saving import column_name, parameter_cells
from qcd1.crosscheck.scanning.plan import Plan, Record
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
_ABOUT = {"seed": int, "samples": int, "chains": int, "subset": str, "warnings": str}


class Columns:
    """The columns of one scan's CSV."""

    def __init__(self, plan: Plan) -> None:
        self.fingerprint, task = plan.survey.fingerprint, plan.task
        self.exact = task.mode == "exact"
        names = dict.fromkeys(plan.survey.names)
        if "am" in names and len(names.keys() & set(MASSES)) > 1:
            del names["am"]  # a massless point calls its mass am
        self.parameters = list(names)
        keys = ["value", "digits"] if self.exact else ["value", "error", "tau_int"]
        if task.mode == "both":
            keys += ["exact", "pull"]
        self.complex_quantities = {
            q.name for q in parse_quantities(task.quantities) if q.is_complex
        }
        self.has_imag = plan.survey.is_complex
        if self.has_imag or self.complex_quantities:
            keys += ["imag", *(f"imag_{key}" for key in ("error", "exact", "pull") if key in keys)]
        self.results = [(quantity, key) for quantity in task.quantities for key in keys]
        self.about = [] if self.exact else list(_ABOUT)
        labels = [
            column_name(quantity, task.subset) + _SUFFIXES[key] for quantity, key in self.results
        ]
        self.fixed = {QUENCHING: PHASE_QUENCHED} if task.phase_quenched else {}
        self.header = [*self.parameters, *labels, *self.about, *self.fixed, f"{MARK}{VERSION}"]

    def key(self, parameters: dict[str, Any]) -> tuple[str, ...]:
        """Return the cells that say which point a row is."""
        cells = parameter_cells(parameters)
        return tuple(str(cells.get(name, PARAMETERS[name].omitted)) for name in self.parameters)

    def row(self, record: Record) -> list[Any]:
        """Return the cells of a record."""
        results = [record["results"][quantity].get(key, 0) for quantity, key in self.results]
        return [
            *self.key(record["parameters"]),
            *results,
            *(record[name] for name in self.about),
            *self.fixed.values(),
            self.fingerprint,
        ]

    def record(self, cells: Sequence[str], parameters: dict[str, Any]) -> Record:
        """Return the record in a row. Raises `ValueError` if a cell is damaged."""
        results: dict[str, dict[str, Any]] = {quantity: {} for quantity, _ in self.results}
        is_complex = self.has_imag and Model(**parameters).is_complex
        rest = iter(cells[len(self.parameters) :])
        for (quantity, key), text in zip(self.results, rest, strict=False):
            if not key.startswith("imag") or is_complex or quantity in self.complex_quantities:
                number = int(text) if key == "digits" else float(text)
                results[quantity][key] = text if self.exact and key != "digits" else number
        return {
            "parameters": parameters,
            "results": results,
            **{name: _ABOUT[name](next(rest)) for name in self.about},
        }


def document(plan: Plan, records: Sequence[Record]) -> dict[str, Any]:
    """Return the JSON document of a finished scan."""
    first = plan.model(0).as_dict()
    return {
        **json_header("scan"),
        "fingerprint": plan.survey.fingerprint,
        "parameters": {**{name: first.get(name) for name in plan.fixed}, **plan.axes},
        **plan.task.settings(),
        "points": list(map(_stored, records)),
    }


def document_text(plan: Plan, records: Sequence[Record]) -> str:
    """Return the text of `document`, without unpacking all records at once."""
    head = json.dumps(document(plan, [])).removesuffix("]}")
    points = (json.dumps(_stored(record), allow_nan=False) for record in records)
    return head + ", ".join(points) + "]}\n"


def _stored(record: Record) -> Record:
    return {key: entry for key, entry in record.items() if key != "doubts"}
