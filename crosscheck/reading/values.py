"""Item cell as a measured number: text, a Python or numpy number, or another library's."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from qcd1.crosscheck.reading.cells import ARITHMETIC, DecimalMark, Part
from qcd1.crosscheck.reading.tables import Item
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


def is_measured(cell: Item) -> bool:
    """Whether a cell is an object with an error of its own."""
    if isinstance(cell, np.ndarray) or is_tensor(cell):  # whose imag is allocated, or raises
        return False
    return (
        isinstance(cell, Measured)
        or any(hasattr(cell, name) for name in ("r_values", "sdev", "std_dev"))
        or hasattr(getattr(cell, "real", None), "r_values")
        or hasattr(getattr(cell, "imag", None), "r_values")
    )


def is_empty(cell: Item) -> bool:
    """Whether a cell holds nothing at all, not even NaN."""
    return cell is None or cell is np.ma.masked or (isinstance(cell, str) and not cell.strip())


def parts(cell: Item, mark: DecimalMark, place: str) -> Parts:
    """Return the real part of the number in a cell, and its imaginary part if it is complex."""
    cell = as_scalar(cell)
    if is_empty(cell):
        return {False: None}
    if hasattr(cell, "r_values"):  # an Obs of pyerrors
        cell = _from_pyerrors(cell)
    if isinstance(cell, Measured):
        return {False: cell if cell.value.is_finite() else None}
    if hasattr(cell, "sdev"):  # gvar
        return {False: _with_error(cell.mean, cell.sdev, place)}
    if hasattr(cell, "std_dev"):  # uncertainties
        return {False: _with_error(cell.nominal_value, cell.std_dev, place)}
    if is_measured(cell) or isinstance(cell, complex | np.complexfloating):
        real = parts(cell.real, mark, place)[False]
        imag = parts(cell.imag, mark, place)[False]
        return {False: real, True: imag}
    if isinstance(cell, numbers.Real | Decimal | np.bool_) or _is_narrow(cell):
        return {False: _real(cell, place)}

    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    number = mark.number(text, place)
    if number.is_complex:
        return {False: _printed(number.real), True: _printed(number.imag)}
    return {False: _printed(number.real)}


def _with_error(value: Item, error: Item, place: str) -> Measured | None:
    centre = _real(value, place)
    width = _real(error, place)
    if centre is None or width is None:
        return None
    return Measured(centre.value, width.value)


def plain_doubles(cells: Iterable[Item], mark: DecimalMark, place: str) -> Array | None:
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


def _real(number: Item, place: str) -> Measured | None:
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
        spacing = float(np.spacing(abs(number)))
        return Measured(Decimal(float(number)), unit=Decimal(spacing))
    return Measured(value)


def _from_pyerrors(obs: Item) -> Measured:
    """Take an `Obs` apart without touching it, so that its own analysis plays no part."""
    ensembles = []
    for ensemble in obs.mc_names:
        # pyerrors counts deviations from each replica's own mean; count them from the value.
        replicas = obs.e_content[ensemble]
        ensembles.append([obs.deltas[name] + (obs.r_values[name] - obs.value) for name in replicas])
    variance = sum(float(covobs.errsq()) for covobs in obs.covobs.values())
    return observable(float(obs.value), ensembles, variance, obs.tag)


def observable(value: float, ensembles: list[list[Array]], variance: float, tag: Item) -> Measured:
    """Return an observable of pyerrors. `variance` is what does not come from its ensembles."""
    centred = []
    for replicas in ensembles:  # a function's replica means need not average to its value
        offset = sum(replica.sum() for replica in replicas) / sum(map(len, replicas))
        centred.append(tuple(replica - offset for replica in replicas))
    error = None
    if variance or not ensembles:
        error = Decimal(math.sqrt(variance))
    return Measured(Decimal(value), error, ensembles=tuple(centred), tag=str(tag or ""))


def tag_of(cell: Item) -> str:
    """Return the name that an observable of pyerrors carries, if any."""
    if not is_measured(cell):
        return ""
    return str(getattr(cell, "tag", None) or "")
