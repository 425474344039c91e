"""Parameters as exact text, wherever they were stated."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from qcd1.crosscheck.reading.advice import COLUMNS
from qcd1.crosscheck.reading.assignments import as_fraction
from qcd1.crosscheck.reading.cells import parse_either_mark
from qcd1.crosscheck.reading.vocabulary import Column
from qcd1.model import InputError
from qcd1.model.exact import Complex, as_scalar, complex_text, exact_complex, exact_number, shown
from qcd1.model.tables.parameters import POTENTIALS
from qcd1.model.weights.lattice import quark_kind, require_quark_kind
from qcd1.model.weights.literature import MODELS, model_name, require_model

Parameters: TypeAlias = Mapping[str, str]
"""Exact text by the name of `Model`'s argument, or by "mu" if the file does not say which.

While a source is read, there may also be "Im mu_over_t" and the like, `BINS` and `STEP`.
"""

BINS, STEP = "bins", "step size"

_UNITARY = re.compile(r"(S?U)(?:[_ ]?\(?\s*([0-9]+|N|NC|N_C)\s*\)?)?")
_OTHER_GROUP = re.compile(r"(?:SO|SP|O|SL|USP|SPIN)\s*\(.*\)|(?:SO|SP)_?[0-9]+|G_?2")


def is_gauge_group(text: str) -> bool:
    """Whether text names a gauge group, be it one that qcd1 has or not."""
    name = text.strip().upper()
    return bool(_UNITARY.fullmatch(name) or _OTHER_GROUP.fullmatch(name))


def is_label(meaning: Column, texts: Iterable[str]) -> bool:
    """Whether the words under "group", "model" or "quarks" name none that qcd1 has."""
    if meaning.holds == "quarks":
        return not any(map(quark_kind, texts))
    if meaning.holds == "model":
        return not any(map(model_name, texts))
    return meaning.holds == "group" and not any(map(is_gauge_group, texts))


def parameters_in(meaning: Column, value: object, place: str) -> Parameters:
    """Return what a value states under a name, as text that is the same for equal numbers."""
    name = {"bins": BINS, "step": STEP}.get(meaning.role, meaning.holds)
    value = as_scalar(value)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.flat[0]
    if name == "flavours" and isinstance(value, list | tuple | np.ndarray):
        value = " & ".join(map(_flavour_text, value))
    text = (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
    if name == "group":
        return _group(text, place)
    if name == "model":
        return {name: require_model(text)}
    if name == "quarks":
        return {name: require_quark_kind(text)}
    if name == "flavours" and not re.fullmatch(r"[0-9]+(?:\.0*)?", text):
        return {name: " & ".join(part.strip() for part in text.split("&"))}
    name = "nf" if name == "flavours" else name
    return {f"Im {name}" if meaning.imag else name: _number_text(name, text, place)}


def _flavour_text(flavour: object) -> str:
    if isinstance(flavour, Mapping):
        return ",".join(f"{name}={value}" for name, value in flavour.items()) or "-"
    return flavour.decode() if isinstance(flavour, bytes) else str(flavour)


def _group(text: str, place: str) -> Parameters:
    match = _UNITARY.fullmatch(text.upper())
    if not match:
        raise InputError(f"{place}: the gauge group must be SU(N) or U(N), not {shown(text)}")
    if match[2] and match[2].isdecimal():
        return {"group": match[1], "nc": str(int(match[2]))}
    return {"group": match[1]}


def _number_text(name: str, text: str, place: str) -> str:
    """Return a number in its one spelling, so that 0.50, 1/2 and 5D-1 compare equal."""
    fraction = as_fraction(text)
    if fraction is not None:
        return complex_text(fraction)

    cell = parse_either_mark(text)
    no_number = InputError(f"{place}: {name} must be a number, not {shown(text)}")
    if cell is None:
        if " " not in text:  # every other command takes such numbers as "i" and "1-i"
            with suppress(InputError):
                return complex_text(exact_complex(text, name))
        raise no_number

    parts = [cell.real, cell.imag] if cell.is_complex else [cell.real]
    numbers = []
    for part in parts:
        if part is None or part.error is not None:  # a parameter is no NaN, and has no error
            raise no_number
        numbers.append(exact_number(part.value, f"{place}: {name}"))
    return complex_text(Complex(*numbers))


def merged(first: Parameters, second: Parameters, place: str) -> Parameters:
    """Return both sets of parameters; two values for one name are an error."""
    for name in first.keys() & second.keys():
        if first[name] != second[name]:
            raise InputError(
                f"{place}: {name} is given both as {first[name][:40]} and as {second[name][:40]}; "
                f"remove one, or skip it with {COLUMNS}"
            )
    return {**first, **second}


def of_the_model(parameters: Parameters, place: str) -> Parameters:
    """Return the model's own parameters, with real and imaginary parts joined."""
    joined = {
        name: text
        for name, text in parameters.items()
        if name not in (BINS, STEP) and not name.startswith("Im ")
    }
    for label, text in parameters.items():
        if label.startswith("Im "):
            name = label.removeprefix("Im ")
            whole = exact_complex(joined.get(name, 0), name)
            part = exact_complex(text, label)
            if part.imag or whole.imag not in (0, part.real):
                raise InputError(f"{place}: the imaginary part of {name} is given twice")
            joined[name] = complex_text(Complex(whole.real, part.real))
    if "model" in joined and "nt" not in MODELS[joined["model"]].parameters:
        for name in joined.keys() & set(POTENTIALS):  # with one time slice, they are its own mu
            mu = {"mu": joined.pop(name)}
            joined = dict(merged(joined, mu, place))
    return joined


def step_size(parameters: Parameters, place: str) -> float | None:
    """Return the step size among some parameters, if there is one."""
    if STEP not in parameters:
        return None
    text = parameters[STEP]
    if "i" in text or text.startswith("-"):
        raise InputError(f"{place}: a step size must be 0 or more, not {text[:40]}")
    numerator, _, denominator = text.partition("/")
    return float(numerator) / float(denominator or 1)
