"""One curve: its data with their errors, their pulls, and the exact line through them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from qcd1.model import InputError
from qcd1.model.options import Option
from qcd1.model.quantities import SIGNS
from qcd1.presenting.arrays import Array
from qcd1.presenting.curves.axis import XAxis
from qcd1.presenting.curves.scales import is_geometric
from qcd1.presenting.series import ExactCurve, Mark
from qcd1.presenting.styles import Colour

_COSTLY = (*SIGNS, "phase_full", "phase_pq", "Z_pq")
"""The quantities that need quadrature or a long series at each point."""


class Look(NamedTuple):
    """How a curve is told from the others, under matplotlib's names."""

    color: Colour
    marker: str
    markersize: float


class Panel(NamedTuple):
    """The axes of one quantity, and those of its pulls below them."""

    values: Axes
    pulls: Axes | None = None

    @property
    def lowest(self) -> Axes:
        """The axes that carry the label of x."""
        return self.values if self.pulls is None else self.pulls


class Line(NamedTuple):
    """The corners of a line, by ascending x."""

    x: Array
    y: Array


class Curve:
    """Marks that differ only in x, as arrays by ascending x. An absent number is NaN."""

    def __init__(self, marks: Sequence[Mark], axis: XAxis) -> None:
        self.axis = axis
        self.marks = sorted(marks, key=axis.position)
        self.x = np.array([axis.position(mark) for mark in self.marks])
        numbers: Array = np.array([mark.numbers for mark in self.marks], dtype=float)
        self.values, self.errors, self.exact, self.pulls = numbers.T

    @property
    def heights(self) -> Array:
        """The exact values, and the data where there are none."""
        heights: Array = np.where(np.isnan(self.exact), self.values, self.exact)
        return heights

    def draw(self, panel: Panel, look: Look, exact: ExactCurve | None, is_crowded: bool) -> None:
        """Draw all its parts. `exact` fills in between the points, less finely if `is_crowded`."""
        if self.axis.ends or not np.isnan(self.exact).all():
            self._draw_exact(panel.values, look.color, exact, is_crowded)
        if not np.isnan(self.values).all():
            errors = np.nan_to_num(self.errors)
            panel.values.errorbar(
                self.x, self.values, errors, capsize=2, linestyle="", **look._asdict()
            )
        if panel.pulls is not None:
            panel.pulls.plot(self.x, self.pulls, linestyle="", **look._asdict())

    def _draw_exact(
        self, axes: Axes, colour: Colour, exact: ExactCurve | None, is_crowded: bool
    ) -> None:
        is_one_point = self.x[0] == self.x[-1] and not self.axis.ends
        if is_one_point or not self.axis.is_continuous:
            dash_length = 20 if is_one_point else 7
            axes.plot(
                self.x, self.exact, color=colour, linewidth=1, marker="_", markersize=dash_length
            )
            return
        line = Line(self.x, self.exact)
        if exact is not None:
            line = self._smooth_line(exact, _resolution(self.marks[0], is_crowded))
        axes.plot(line.x, line.y, color=colour, linewidth=1)

    def _smooth_line(self, exact: ExactCurve, resolution: int) -> Line:
        """Return the line through the points' exact values, with the gaps between them filled."""
        line = Line(self.x, self.exact)
        offsets = [self.axis.offset(mark) for mark in self.marks]
        if np.ptp(offsets):  # in the complex plane, the points lie on no line along this axis
            return line
        if self.axis.ends:
            low, high = self.axis.ends
            new_x = _grid(low, high, resolution, is_geometric(self.x) and low > 0)
            is_kept = (low < self.x) & (self.x < high) & ~np.isnan(self.exact)
            line = Line(self.x[is_kept], self.exact[is_kept])
        else:
            grid = _grid(self.x[0], self.x[-1], resolution, is_geometric(self.x))
            new_x = _in_gaps(grid, self.x)
        first = self.marks[0]
        parameter_values = self.axis.parameter_values(new_x, offsets[0])
        try:
            new_y = exact(first.series, first.settings, self.axis.name, parameter_values)
        except InputError as cause:  # as where Z vanishes between the points
            if self.axis.ends:
                raise InputError(f"{Option('x_range')} reaches too far: {cause}") from None
            return line
        return _merged(line, Line(new_x, new_y))


def _resolution(mark: Mark, is_crowded: bool) -> int:
    """Return at how many points an exact curve is computed."""
    if "ns" in mark.settings:  # each point of a lattice takes about a second
        return 20
    series = mark.series
    is_phase_quenched = "pq" in series.form
    if series.quantity not in _COSTLY and not is_phase_quenched:
        return 300
    return 40 if is_crowded else 100


def _grid(low: float, high: float, count: int, is_logarithmic: bool) -> Array:
    if is_logarithmic:
        return np.geomspace(low, high, count)
    return np.linspace(low, high, count)


def _in_gaps(grid: Array, x: Array) -> Array:
    """Return the inner points of a grid that have no x within the step that leads to them."""
    points_so_far = np.searchsorted(x, grid[:-1], "right")
    is_in_gap = np.diff(points_so_far) == 0
    in_gaps: Array = grid[1:-1][is_in_gap]
    return in_gaps


def _merged(first: Line, second: Line) -> Line:
    x = np.concatenate([first.x, second.x])
    y = np.concatenate([first.y, second.y])
    order = np.argsort(x, kind="stable")
    return Line(x[order], y[order])
