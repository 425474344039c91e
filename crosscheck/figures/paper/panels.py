"""What a figure holds, and its data as CSV."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from qcd1.crosscheck.saving import csv_text
from qcd1.presenting.arrays import Array

FINER = 6
"""A smooth map is drawn with this many points for each one that its CSV holds, each way."""


@dataclass(frozen=True, eq=False)
class Curve:
    """An exact curve, with simulated `points` as rows x, value, error, exact value."""

    name: str
    label: str
    x: Array
    exact: Array
    points: Array | None = None
    colour: int = 0
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Panel:
    """Curves, or a `surface` of x, y and values[y, x]. On a `log` scale, negatives are marked."""

    name: str
    x_label: str
    y_label: str
    curves: Sequence[Curve] = ()
    surface: tuple[Array, Array, Array] | None = None
    title: str = ""
    log: bool = False


@dataclass(frozen=True, eq=False)
class PaperFigure:
    """A figure's panels, and their arrangement as rows of names."""

    panels: Sequence[Panel]
    mosaic: Sequence[Sequence[str]]

    def as_csv(self) -> str:
        """Return the plotted numbers."""
        return csv_text(("panel", "series", "x", "y", "exact", "value", "error"), self._rows())

    def _rows(self) -> Iterator[Sequence[Any]]:
        for panel in self.panels:
            if panel.surface:
                xs, ys, values = panel.surface
                step = 1 if panel.log else FINER
                for y, row in zip(ys[::step], values[::step], strict=True):
                    for x, exact in zip(xs[::step], row[::step], strict=True):
                        yield panel.name, "", _short(x), _short(y), _short(exact), "", ""
            for curve in panel.curves:
                for x, exact in zip(curve.x, curve.exact, strict=True):
                    yield panel.name, curve.name, _short(x), "", _short(exact), "", ""
                for x, value, error, exact in () if curve.points is None else curve.points.T:
                    yield panel.name, curve.name, _short(x), "", _short(exact), value, error


def _short(number: float) -> str:
    """Return seven digits, about what the coarse quadrature of the curves reaches."""
    return f"{number:.7g}"
