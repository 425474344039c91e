"""Drawing scans and checks, whose numbers are in qcd1's own conventions."""

from collections.abc import Mapping
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from qcd1.crosscheck.arrays import exact
from qcd1.crosscheck.exact_values import reference
from qcd1.presenting import maps as plots
from qcd1.model import Model
from qcd1.model.arguments import merged
from qcd1.model.tables.parameters import CONTINUOUS
from qcd1.numeric.subsets import Subset
from qcd1.presenting import curves
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.frames import common_settings
from qcd1.presenting.labels import settings_label

if TYPE_CHECKING:
    from qcd1.crosscheck.comparison import Comparison
    from qcd1.crosscheck.scanning.results import Scan

_FEWEST_FOR_A_MAP = 4


def _logarithm(entry: Mapping[str, Any]) -> float:
    """Return log10 of the modulus of an exact value, which a double may not hold."""
    with localcontext(Emax=MAX_EMAX, Emin=MIN_EMIN):
        return (
            float((Decimal(entry["value"]) ** 2 + Decimal(entry.get("imag", 0)) ** 2).log10()) / 2
        )


def _exact_curve(subset: Subset | str) -> curves.Exact:
    """Return what gives the exact curves in qcd1's own conventions."""

    def curve(name: str, settings: Mapping[str, Any], axis: str, places: Array) -> Array:
        if name.startswith("log10 "):
            models = (Model(**{**settings, axis: place}) for place in places)
            entries = (reference(name.removeprefix("log10 "), m, 8).as_dict() for m in models)
            return np.array(list(map(_logarithm, entries)))
        found = exact(name.removeprefix("Im "), subset=subset, **{**settings, axis: places})
        return np.asarray(found.imag if name.startswith("Im ") else found.real)

    return curve


def paint(scan: "Scan", canvas: Canvas, x: str | None) -> Any:
    """Return curves with data and pulls, or heat maps if two continuous parameters vary."""
    plan, own = scan._plan, scan.exact or scan.value
    kinds = [scan.value, scan.error, scan.exact, scan.pull]
    columns: dict[str, list[Array | None]] = {}
    for name, array in own.items():
        if np.isinf(array).any():  # beyond the range of doubles
            logarithms = [_logarithm(record["results"][name]) for record in scan._records]
            columns[f"log10 {name}"] = [None, None, np.reshape(logarithms, array.shape), None]
            continue
        for label, part in [(name, np.real), (f"Im {name}", np.imag)][: 1 + np.iscomplexobj(array)]:
            columns[label] = [part(kind[name]) if kind else None for kind in kinds]
    first = {name: texts[0] for name, texts in plan.axes.items()} | dict(plan.fixed)
    first = merged(Model(**first), first)  # with the defaults, for the title
    is_dense = min(map(len, scan.axes.values()), default=0) >= _FEWEST_FOR_A_MAP
    if x is None and len(scan.axes) == 2 and is_dense and scan.axes.keys() <= set(CONTINUOUS):
        shared = {name: own for name, own in first.items() if name not in scan.axes}
        maps: Any = {label: c[0] if c[2] is None else c[2] for label, c in columns.items()}
        title = f"{'exact' if scan.exact else 'simulated'}, {settings_label(shared)}"
        return plots.heat_maps(canvas, scan.axes, maps, title)
    points = product(*plan.axes.values())
    settings = [first | dict(zip(plan.axes, point, strict=True)) for point in points]
    marks = []
    for label, arrays in columns.items():
        flat = [[None] * len(settings) if array is None else array.ravel() for array in arrays]
        marks += [curves.Mark(at, label, *rest) for at, *rest in zip(settings, *flat, strict=True)]
    return curves.paint(canvas, marks, _exact_curve(plan.task.subset), x)


def paint_comparison(comparison: "Comparison", canvas: Canvas, x: str | None) -> Any:
    """Return the estimates of some runs over the exact curves."""
    settings = common_settings(row.model for row in comparison.rows)
    marks = [
        curves.Mark(
            settings[r.model], "Im " * r.imag + r.quantity, r.value, r.error, r.exact, r.pull
        )
        for r in comparison.rows
    ]
    return curves.paint(canvas, marks, _exact_curve(comparison.runs[0].subset), x)
