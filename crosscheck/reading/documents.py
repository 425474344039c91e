"""JSON files: qcd1's own results, and pyerrors' observables."""

import contextlib
import io
import json
from decimal import Decimal
from typing import Any

import numpy as np

from qcd1.crosscheck.reading.gamma import gamma_error, warn_if_short
from qcd1.crosscheck.reading.names import Renaming
from qcd1.crosscheck.reading.records import (
    Dataset,
    Datum,
    Parameters,
    named_parameters,
    stated_parameters,
)
from qcd1.model import InputError
from qcd1.model.display import JSON_FORMAT
from qcd1.model.exact import shown
from qcd1.model.quantities import SIGNS, Quantity


def read_document(raw: bytes, renaming: Renaming) -> Dataset:
    """Return the data in a JSON document."""
    try:
        text = raw.decode(json.detect_encoding(raw))
        if '"obsdata"' in text:
            return _from_pyerrors(text, renaming)
        return _from_qcd1(json.loads(text), renaming)
    except InputError:
        raise
    except Exception as error:  # pyerrors raises plain exceptions
        cause = f"{type(error).__name__}: {shown(str(error))}"
        raise InputError(f"this is no JSON file of qcd1 or of pyerrors ({cause})") from None


def _from_qcd1(document: dict[str, Any], renaming: Renaming) -> Dataset:
    if document["format_version"] > JSON_FORMAT:
        raise InputError("a later qcd1 wrote this file; upgrade qcd1")
    found = Dataset()
    for index, point in enumerate(document.get("points", [document]), 1):
        place = f"point {index}"
        parameters = named_parameters(point["parameters"], renaming, place)
        for name, entry in point["results"].items():
            if name == "subset_sign" and document.get("subset", "z3") != "z3":
                found.not_checked.append("subset_sign: not that of Z3 subsets")
                continue
            Quantity.parse(name)
            for imag, key, error_key in (False, "value", "error"), (True, "imag", "imag_error"):
                if key in entry:
                    value, exact = Decimal(str(entry[key])), "digits" in entry
                    error = None if exact else Decimal(str(entry[error_key]))
                    unit = Decimal((0, (1,), int(value.as_tuple().exponent))) * bool(
                        exact and value
                    )
                    found.data.append(
                        Datum(
                            place,
                            parameters,
                            name,
                            imag,
                            value,
                            error,
                            unit,
                            point.get("chains", np.inf) - 1,
                        )
                    )
    return found


def _from_pyerrors(text: str, renaming: Renaming) -> Dataset:
    import pyerrors

    with contextlib.redirect_stdout(io.StringIO()):
        content = pyerrors.input.json.import_json_string(text, verbose=False, full_output=True)
    description, keys = content["description"], {}
    if isinstance(description, dict) and "OBSDICT" in description:  # from dump_dict_to_json
        keys = {str(mark): name for name, mark in description["OBSDICT"].items()}
        rest = description.get("description")
        description = description["OBSDICT"] | (rest if isinstance(rest, dict) else {"": rest})
    parameters: Parameters = stated_parameters(
        str(description.get("", "") if isinstance(description, dict) else description),
        renaming,
        "the description",
    )
    if isinstance(description, dict):
        parameters = {**parameters, **named_parameters(description, renaming, "the description")}
    observables = []
    labels: list[str] = []
    for index, entry in enumerate(content["obsdata"]):
        for obs in np.ravel(np.array(entry, dtype=object)):
            observables.append(obs)
            labels.append(
                keys.get(f"DICTOBS{index}") or str(obs.tag or f"observable {len(labels) + 1}")
            )
    found = Dataset()
    for c, obs in zip(renaming.all(labels), observables, strict=True):
        if c.role != "value" or not c.holds:
            found.not_checked.append(
                f"{shown(c.label)}: unknown observable; name it with --columns"
            )
            continue
        error, dof, tau = gamma_error(obs)
        if not np.isfinite([obs.value, error]).all():
            found.not_checked.append(f"{shown(c.label)}: not finite")
            continue
        if error <= 1e-14 * abs(obs.value):
            error, dof, tau = 0.0, np.inf, 0.5
        elif obs.N:
            warn_if_short(c.holds, obs.N, tau, dof, found)
        if c.holds in SIGNS and obs.N:
            error = float(np.hypot(error, 2 / obs.N))
        value = Decimal(float(obs.value))
        found.data.append(
            Datum(
                "history", parameters, c.holds, c.imag, value, Decimal(error), dof=dof, tau_int=tau
            )
        )
    return found
