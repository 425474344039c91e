"""What a figure holds, and its data as CSV."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.saving import Cell, csv_text
from qcd1.presenting.arrays import Array
from qcd1.presenting.labels import LABELS

FINER = 6
"""A smooth map is drawn with this many points for each one that its CSV holds, each way."""
MU_LABEL = LABELS["mu_over_t"]
QUANTITY_LABELS = LABELS | {"phase_pq": r"$R^\mathrm{det}_\mathrm{pq}$"}


def even_steps(start: float, stop: float, count: int) -> Array:
    """Return equally spaced short decimals: a model takes every digit of a double as meant."""
    return np.linspace(start, stop, count).round(10)


class SimulatedPoints(NamedTuple):
    """Estimates along a curve, with the exact values at the same `x`."""

    x: Array
    value: Array
    error: Array
    exact: Array


class Surface(NamedTuple):
    """A function of two variables, as values[y, x]."""

    x: Array
    y: Array
    values: Array


class _CsvRow(NamedTuple):
    panel: str
    series: str = ""
    x: str = ""
    y: str = ""
    exact: str = ""
    value: Cell = ""
    error: Cell = ""


@dataclass(frozen=True, eq=False)
class Curve:
    """An exact curve, with any simulated `points`. Its `colour` is a place in the palette."""

    name: str
    label: str
    x: Array
    exact: Array
    points: SimulatedPoints | None = None
    colour: int = 0
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Panel:
    """Curves, or a `surface`. On a `log` scale, negatives are marked."""

    name: str
    x_label: str
    y_label: str
    curves: Sequence[Curve] = ()
    surface: Surface | None = None
    title: str = ""
    log: bool = False


@dataclass(frozen=True, eq=False)
class PaperFigure:
    """A figure's panels, and their arrangement as rows of names."""

    panels: Sequence[Panel]
    mosaic: Sequence[Sequence[str]]

    def as_csv(self) -> str:
        """Return the plotted numbers."""
        rows: list[_CsvRow] = []
        for panel in self.panels:
            if panel.surface:
                step = 1 if panel.log else FINER  # only the smooth maps are drawn more finely
                rows += _surface_rows(panel.name, panel.surface, step)
            for curve in panel.curves:
                rows += _curve_rows(panel.name, curve)
        return csv_text(_CsvRow._fields, rows)


def _surface_rows(panel: str, surface: Surface, step: int) -> Iterator[_CsvRow]:
    for y, values in zip(surface.y[::step], surface.values[::step], strict=True):
        for x, exact in zip(surface.x[::step], values[::step], strict=True):
            yield _CsvRow(panel, x=_short(x), y=_short(y), exact=_short(exact))


def _curve_rows(panel: str, curve: Curve) -> Iterator[_CsvRow]:
    for x, exact in zip(curve.x, curve.exact, strict=True):
        yield _CsvRow(panel, curve.name, _short(x), exact=_short(exact))
    if curve.points is None:
        return
    for x, value, error, exact in zip(*curve.points, strict=True):
        yield _CsvRow(panel, curve.name, _short(x), exact=_short(exact), value=value, error=error)


def _short(number: float) -> str:
    """Return seven digits, about what the coarse quadrature of the curves reaches."""
    return f"{number:.7g}"
