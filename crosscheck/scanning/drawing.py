"""A scan as the series of a plot."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qcd1.crosscheck.figures.exact_curves import log10_modulus, native_curve
from qcd1.crosscheck.judging.conventions import Conventions, latex_form
from qcd1.crosscheck.scanning.plan import Plan
from qcd1.crosscheck.scanning.records import Parameters, Record
from qcd1.model import Model
from qcd1.model.arguments import merged
from qcd1.model.tables.parameters import CONTINUOUS
from qcd1.presenting import curves, maps
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.labels import settings_label
from qcd1.presenting.series import Mark, Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_FOR_A_MAP = 4


class Grids(NamedTuple):
    """The arrays of one quantity or series; those that a scan lacks are None."""

    value: Array | None = None
    error: Array | None = None
    exact: Array | None = None
    pull: Array | None = None

    @property
    def best(self) -> Array:
        """The exact values, or else the estimates."""
        return np.asarray(self.value if self.exact is None else self.exact)

    def part(self, name: str) -> "Grids":
        """Return the "real" or the "imag" part of each array."""
        parts = [None if grid is None else getattr(grid, name) for grid in self]
        return Grids(*parts)

    def mark(self, place: int, settings: Parameters, series: Series) -> Mark:
        """Return the numbers at one place of the scan."""
        value, error, exact, pull = (None if grid is None else grid.flat[place] for grid in self)
        return Mark(settings, series, value, error, exact, pull)


def paint(
    canvas: Canvas,
    plan: Plan,
    records: Sequence[Record],
    axes: Mapping[str, Array],
    quantities: Mapping[str, Grids],
    x: str | None,
) -> "Figure":
    """Return curves with data and pulls, or heat maps if two continuous parameters vary."""
    by_series = _by_series(quantities, records)
    if plan.task.phase_quenched:
        quenched = Conventions(phase_quenched=True)
        by_series = {
            series._replace(form=latex_form(series.quantity, quenched)): grids
            for series, grids in by_series.items()
        }
    first_point = _first_point(plan)
    wants_curves = x is not None or canvas.ends() is not None
    if _suits_a_map(axes) and not wants_curves:
        shared = {name: value for name, value in first_point.items() if name not in axes}
        origin = "simulated" if plan.task.mode == "simulate" else "exact"
        values = {series: grids.best for series, grids in by_series.items()}
        return maps.heat_maps(canvas, axes, values, f"{origin}, {settings_label(shared)}")
    marks = _marks(plan, first_point, by_series)
    exact_curve = native_curve(plan.task.subset, plan.task.phase_quenched)
    return curves.paint(canvas, marks, exact_curve, x)


def _first_point(plan: Plan) -> Parameters:
    """Return the first point in the user's own terms, with the defaults added for the title."""
    given = {name: texts[0] for name, texts in plan.axes.items()} | dict(plan.fixed)
    return merged(Model(**given), given)


def _suits_a_map(axes: Mapping[str, Array]) -> bool:
    if len(axes) != 2:
        return False
    return all(name in CONTINUOUS and len(axes[name]) >= _FEWEST_FOR_A_MAP for name in axes)


def _marks(plan: Plan, first_point: Parameters, by_series: Mapping[Series, Grids]) -> list[Mark]:
    points = [
        first_point | dict(zip(plan.axes, texts, strict=True))
        for texts in product(*plan.axes.values())
    ]
    marks = []
    for series, grids in by_series.items():
        for place, settings in enumerate(points):
            marks.append(grids.mark(place, settings, series))
    return marks


def _by_series(quantities: Mapping[str, Grids], records: Sequence[Record]) -> dict[Series, Grids]:
    """Return each real part and any imaginary one; beyond the range of doubles, the logarithm."""
    by_series = {}
    for name, grids in quantities.items():
        if np.isinf(grids.best).any() or _underflows(name, grids, records):
            logarithms = [log10_modulus(record["results"][name]) for record in records]
            by_series[Series(name, "log10")] = Grids(exact=np.reshape(logarithms, grids.best.shape))
            continue
        by_series[Series(name)] = grids.part("real")
        if np.iscomplexobj(grids.best):
            by_series[Series(name, "imag")] = grids.part("imag")
    return by_series


def _underflows(name: str, grids: Grids, records: Sequence[Record]) -> bool:
    """Whether an exact value is too small for a double, as the phase of a large volume is."""
    if grids.value is not None:
        return False
    zeros = np.flatnonzero(grids.best == 0).tolist()
    return any(np.isfinite(log10_modulus(records[place]["results"][name])) for place in zeros)
