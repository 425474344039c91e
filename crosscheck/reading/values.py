"""Any cell as a measured number: text, a Python or numpy number, or another library's."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

from qcd1.crosscheck.reading.cells import ARITHMETIC, DecimalMark, Part
from qcd1.model import InputError
from qcd1.model.exact import as_scalar, is_tensor, shown
from qcd1.presenting.arrays import Array

_PLAIN_NUMBERS = re.compile(r"[-+0-9.eE ]*")


@dataclass(frozen=True, eq=False)
class Measured:
    """One real number, with the error that it brought along.

    `unit` is its rounding step, or None for text, whose column decides that. An observable of
    pyerrors has `ensembles` too: for each, the deviations from `value` along each replica.
    """

    value: Decimal
    error: Decimal | None = None
    unit: Decimal | None = Decimal(0)
    ensembles: tuple[tuple[Array, ...], ...] = ()
    tag: str = ""


Parts: TypeAlias = dict[bool, Measured | None]
"""The real part under False, and any imaginary part under True. None is empty or NaN."""


def is_measured(cell: Any) -> bool:
    """Whether a cell is an object with an error of its own."""
    if isinstance(cell, np.ndarray) or is_tensor(cell):  # whose imag is allocated, or raises
        return False
    return (
        isinstance(cell, Measured)
        or any(hasattr(cell, name) for name in ("r_values", "sdev", "std_dev"))
        or hasattr(getattr(cell, "real", None), "r_values")
        or hasattr(getattr(cell, "imag", None), "r_values")
    )


def is_empty(cell: Any) -> bool:
    """Whether a cell holds nothing at all, not even NaN."""
    return cell is None or cell is np.ma.masked or (isinstance(cell, str) and not cell.strip())


def parts(cell: Any, mark: DecimalMark, place: str) -> Parts:
    """Return the number in a cell. gvar's and uncertainties' are known by their attributes."""
    cell = as_scalar(cell)
    if is_empty(cell):
        return {False: None}
    if isinstance(cell, Measured):
        return {False: cell if cell.value.is_finite() else None}
    if hasattr(cell, "r_values"):
        return parts(_from_pyerrors(cell), mark, place)
    for value, error in ("mean", "sdev"), ("nominal_value", "std_dev"):
        if hasattr(cell, error):
            centre, width = (_real(getattr(cell, name), place) for name in (value, error))
            return {False: Measured(centre.value, width.value) if centre and width else None}
    if is_measured(cell) or isinstance(cell, complex | np.complexfloating):
        real, imag = (parts(part, mark, place)[False] for part in (cell.real, cell.imag))
        return {False: real, True: imag}
    if isinstance(cell, numbers.Real | Decimal | np.bool_) or _is_narrow(cell):
        return {False: _real(cell, place)}
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    read = mark.number(text, place)
    if read.is_complex:
        return {False: _printed(read.real), True: _printed(read.imag)}
    return {False: _printed(read.real)}


def plain_doubles(cells: Iterable[Any], mark: DecimalMark, place: str) -> Array | None:
    """Return cells as doubles, all at once, if each is a number in Python's own notation."""
    try:
        joined = " ".join(map(str, cells))
        if not _PLAIN_NUMBERS.fullmatch(joined):
            return None
        doubles = np.array(cells, dtype=float)
    except (ValueError, TypeError, OverflowError):
        return None
    mark.require("." if "." in joined else "", place)
    return doubles


def _printed(part: Part | None) -> Measured | None:
    return None if part is None else Measured(part.value, part.error, unit=None)


def _is_narrow(cell: object) -> bool:
    """Whether a cell is a float with fewer digits than a double. JAX adds bfloat16 to numpy's."""
    return isinstance(cell, np.generic) and cell.dtype.name in ("float32", "float16", "bfloat16")


def _real(number: Any, place: str) -> Measured | None:
    """Return a number that was never printed. Only one narrower than a double is rounded."""
    if isinstance(number, np.bool_ | numbers.Integral):
        return Measured(Decimal(int(number)))
    if isinstance(number, numbers.Rational):
        return Measured(ARITHMETIC.divide(int(number.numerator), int(number.denominator)))
    value = Decimal(str(number))
    if value.is_infinite():
        raise InputError(f"{place}: {shown(str(number))} is not a finite number; remove or mask it")
    if value.is_nan():
        return None
    if _is_narrow(number):
        return Measured(Decimal(float(number)), unit=Decimal(float(np.spacing(abs(number)))))
    return Measured(value)


def _from_pyerrors(obs: Any) -> Measured:
    """Take an `Obs` apart without touching it, so that its own analysis plays no part."""
    ensembles = [
        [obs.deltas[name] + (obs.r_values[name] - obs.value) for name in obs.e_content[ensemble]]
        for ensemble in obs.mc_names
    ]
    variance = sum(float(covobs.errsq()) for covobs in obs.covobs.values())
    return observable(float(obs.value), ensembles, variance, obs.tag)


def observable(value: float, ensembles: list[list[Array]], variance: float, tag: Any) -> Measured:
    """Return an observable of pyerrors. `variance` is what does not come from its ensembles."""
    centred = []
    for replicas in ensembles:  # a function's replica means need not average to its value
        offset = sum(replica.sum() for replica in replicas) / sum(map(len, replicas))
        centred.append(tuple(replica - offset for replica in replicas))
    error = Decimal(math.sqrt(variance)) if variance or not centred else None
    return Measured(Decimal(value), error, ensembles=tuple(centred), tag=str(tag or ""))


def tag_of(cell: Any) -> str:
    """Return the name that an observable of pyerrors carries, if any."""
    return str(getattr(cell, "tag", None) or "") if is_measured(cell) else ""
