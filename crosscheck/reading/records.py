"""What every reader produces: numbers, each with its quantity, parameters and place."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeAlias

from qcd1.crosscheck.reading.cells import parse_either_mark
from qcd1.crosscheck.reading.names import Renaming
from qcd1.model import InputError
from qcd1.model.exact import Complex, complex_text, exact_complex, exact_number, shown

Parameters: TypeAlias = Mapping[str, str]
"""Exact text by the name of `Model`'s argument, or by "mu" if the file does not say which."""

_ASSIGNMENT = re.compile(
    r"(?<![^\s,;#%!(\"'])([^\s,;=:#%!(\"']{1,40})\s*[=:]\s*((?:[^\s,;)\"']|,(?=[0-9]))+)"
)


@dataclass(frozen=True)
class Datum:
    """One real number. `error` is None for a deterministic method; `unit` is its rounding step."""

    place: str
    parameters: Parameters
    quantity: str
    imag: bool
    value: Decimal
    error: Decimal | None
    unit: Decimal = Decimal(0)
    dof: float = math.inf
    tau_int: float | None = None


@dataclass
class Dataset:
    """The data, what was passed over and why, and reasons for doubt."""

    data: list[Datum] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def parameter_text(name: str, value: Any, place: str) -> str:
    """Return a parameter as exact text that is the same for equal numbers."""
    text = " & ".join(map(str, value)) if isinstance(value, list | tuple) else str(value).strip()
    if name == "group":
        return text.upper()
    if name == "flavours":
        return " & ".join(part.strip() for part in text.split("&"))
    if "/" in text:
        return complex_text(exact_complex(text, f"{place}: {name}"))
    cell = parse_either_mark(text)
    parts = [] if cell is None else [cell.real, *[cell.imag] * cell.is_complex]
    if not parts or any(part is None or part.error is not None for part in parts):
        raise InputError(f"{place}: {name} must be a number, not {shown(text)}")
    return complex_text(
        Complex(*(exact_number(part.value, f"{place}: {name}") for part in parts if part))
    )


def merged(first: Parameters, second: Parameters, place: str) -> Parameters:
    """Return both sets of parameters; two values for one name are an error."""
    for name in first.keys() & second.keys():
        if first[name] != second[name]:
            raise InputError(
                f"{place}: {name} is given both as {first[name][:40]} and as {second[name][:40]}; "
                "remove one"
            )
    return {**first, **second}


def stated_parameters(text: str, renaming: Renaming, place: str) -> Parameters:
    """Return the parameters that a comment or a title states, as in "Nf = 2, am = 0.1"."""
    found: Parameters = {}
    if listed := re.search(r"(?i)\bflavou?rs\s*[=:]\s*([a-z_]+=.*|-.*)", text):
        found = {"flavours": parameter_text("flavours", listed[1], place)}
        text = text[: listed.start()]
    if "=" in text or ":" in text:
        for label, value in _ASSIGNMENT.findall(re.sub(r" ?([/*]) ?", r"\1", text)):
            meaning = renaming.one(label)
            if meaning.holds == "flavours":
                meaning = meaning._replace(holds="nf")
            if meaning.role == "parameter" and (
                meaning.holds == "group" or re.match(r"[+−-]?\.?[0-9]", value)
            ):
                stated = {meaning.holds: parameter_text(meaning.holds, value, place)}
                found = merged(found, stated, place)
    return found


def named_parameters(given: Mapping[str, Any], renaming: Renaming, place: str) -> Parameters:
    """Return the parameters among the entries of a mapping."""
    found: Parameters = {}
    for label, value in given.items():
        if (meaning := renaming.one(str(label))).role == "parameter" and value is not None:
            found = merged(
                found, {meaning.holds: parameter_text(meaning.holds, value, place)}, place
            )
    return found
