"""A scan as the series of a plot."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from qcd1.crosscheck.figures.exact_curves import logarithm, own_curve
from qcd1.crosscheck.judging.conventions import Conventions, latex_form
from qcd1.crosscheck.scanning.plan import Plan, Record
from qcd1.model import Model
from qcd1.model.arguments import merged
from qcd1.model.tables.parameters import CONTINUOUS
from qcd1.presenting import curves, maps
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.labels import settings_label
from qcd1.presenting.series import Mark, Series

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


def paint(
    canvas: Canvas,
    plan: Plan,
    records: Sequence[Record],
    axes: Mapping[str, Array],
    quantities: Mapping[str, Grids],
    x: str | None,
) -> Any:
    """Return curves with data and pulls, or heat maps if two continuous parameters vary."""
    by_series = _by_series(quantities, records)
    if plan.task.phase_quenched:
        quenched = Conventions(phase_quenched=True)
        by_series = {
            series._replace(form=latex_form(series.quantity, quenched)): grids
            for series, grids in by_series.items()
        }
    first = {name: texts[0] for name, texts in plan.axes.items()} | dict(plan.fixed)
    first = merged(Model(**first), first)  # with the defaults, for the title
    is_dense = min(map(len, axes.values()), default=0) >= _FEWEST_FOR_A_MAP
    if (
        x is None
        and not canvas.ends()
        and len(axes) == 2
        and is_dense
        and axes.keys() <= set(CONTINUOUS)
    ):
        shared = {name: value for name, value in first.items() if name not in axes}
        origin = "simulated" if plan.task.mode == "simulate" else "exact"
        values = {series: grids.best for series, grids in by_series.items()}
        return maps.heat_maps(canvas, axes, values, f"{origin}, {settings_label(shared)}")
    points = product(*plan.axes.values())
    settings = [first | dict(zip(plan.axes, point, strict=True)) for point in points]
    marks = []
    for series, grids in by_series.items():
        flat = [[None] * len(settings) if grid is None else grid.ravel() for grid in grids]
        marks += [Mark(at, series, *numbers) for at, *numbers in zip(settings, *flat, strict=True)]
    return curves.paint(canvas, marks, own_curve(plan.task.subset, plan.task.phase_quenched), x)


def _by_series(quantities: Mapping[str, Grids], records: Sequence[Record]) -> dict[Series, Grids]:
    """Return each real part and any imaginary one; beyond the range of doubles, the logarithm."""
    by_series = {}
    for name, grids in quantities.items():
        if np.isinf(grids.best).any():
            logarithms = [logarithm(record["results"][name]) for record in records]
            by_series[Series(name, "log10")] = Grids(exact=np.reshape(logarithms, grids.best.shape))
            continue
        by_series[Series(name)] = Grids(*(None if g is None else g.real for g in grids))
        if np.iscomplexobj(grids.best):
            by_series[Series(name, "imag")] = Grids(*(None if g is None else g.imag for g in grids))
    return by_series
