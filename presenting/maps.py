"""Heat maps over two parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.curves import DECADES, is_geometric
from qcd1.presenting.labels import LABELS, quantity_label
from qcd1.presenting.series import Series


def heat_maps(
    canvas: Canvas, axes: Mapping[str, Array], values: Mapping[Series, Array], title: str
) -> Any:
    """Return a map of each quantity; the second axis runs across."""
    (up, y), (along, x) = (_real_axis(LABELS[name], axis) for name, axis in axes.items())
    figure, panels = canvas.panels(len(values), 2, (4.8, 3.5))
    for panel, (series, array) in zip(panels, values.items(), strict=True):
        scales = ["log" if is_geometric(own) else "linear" for own in (x, y)]
        panel.set(xlabel=along, ylabel=up, xscale=scales[0], yscale=scales[1])
        ordered = array[np.argsort(y)][:, np.argsort(x)]
        norm = LogNorm() if array.max() > DECADES * array.min() > 0 else None
        mesh = panel.pcolormesh(_edges(x), _edges(y), ordered, norm=norm, rasterized=True)
        figure.colorbar(mesh, ax=panel, label=quantity_label(series))
    canvas.title(figure, title)
    return figure


def _edges(values: Array) -> Array:
    """Return the edges of cells around some values, halfway on the scale that suits them."""
    is_log = is_geometric(values)
    x = np.log(np.sort(values)) if is_log else np.sort(values)
    padded = np.concatenate([[2 * x[0] - x[1]], x, [2 * x[-1] - x[-2]]])
    edges: Array = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if is_log else edges


def _real_axis(label: str, values: Array) -> tuple[str, Array]:
    if np.ptp(values.imag) > np.ptp(values.real):
        return f"Im {label}", values.imag
    return label, values.real
