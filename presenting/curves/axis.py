"""Which parameter runs along x."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import argument_of
from qcd1.model.tables.parameters import CONTINUOUS, TEXTS
from qcd1.presenting.arrays import Array
from qcd1.presenting.frames import parameter_number
from qcd1.presenting.labels import LABELS
from qcd1.presenting.series import Mark, Settings


class XAxis(NamedTuple):
    """The parameter along x, which may run along the imaginary axis."""

    name: str
    is_imaginary: bool
    ends: tuple[float, float] | None = None
    """The range of the exact curves, unless that is the range of the data."""

    @property
    def label(self) -> str:
        """The text below the axis."""
        if self.is_imaginary:
            return f"Im {LABELS[self.name]}"
        return LABELS[self.name]

    @property
    def is_continuous(self) -> bool:
        """Whether the parameter has values between those of the points."""
        return self.name in CONTINUOUS

    def position(self, mark: Mark) -> float:
        """Return the x of a point."""
        number = parameter_number(mark.settings[self.name])
        return number.imag if self.is_imaginary else number.real

    def offset(self, mark: Mark) -> float:
        """Return the part of a point's complex parameter that x does not show."""
        number = parameter_number(mark.settings[self.name])
        return number.real if self.is_imaginary else number.imag

    def parameter_values(self, x: Array, offset: float) -> Array:
        """Return the parameter at some positions, with a real type if it is real."""
        if self.is_imaginary:
            return offset + 1j * x
        if offset:
            return x + 1j * offset
        return x


def runs_along_imaginary_axis(values: Array) -> bool:
    """Whether complex values spread more in their imaginary than in their real part."""
    return bool(np.ptp(values.imag) > np.ptp(values.real))


def choose_axis(points: Sequence[Settings], changing: Sequence[str], x: str | None) -> XAxis:
    """Return the parameter that was asked for, or else the continuous one with the most values."""
    possible = [name for name in points[0] if name not in TEXTS]
    if x is None:
        candidates = [name for name in possible if name in changing] or possible
        name = _best_resolved(points, candidates)
    else:
        name = argument_of(x)
        if name not in possible:
            raise InputError(
                f"{shown(x)} is not a parameter here; choose from {', '.join(possible)}"
            )
    values = np.array([parameter_number(point[name]) for point in points])
    return XAxis(name, runs_along_imaginary_axis(values))


def _best_resolved(points: Sequence[Settings], candidates: Sequence[str]) -> str:
    """Return a continuous parameter if there is one, with the most values; of equals, the last."""

    def merit(name: str) -> tuple[bool, int]:
        values = {str(point[name]) for point in points}
        return name in CONTINUOUS, len(values)

    return max(reversed(candidates), key=merit)
