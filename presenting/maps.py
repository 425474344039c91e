"""Heat maps over two parameters."""

from collections.abc import Mapping

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.curves.axis import runs_along_imaginary_axis
from qcd1.presenting.curves.scales import is_geometric, needs_log_scale
from qcd1.presenting.labels import LABELS, quantity_label
from qcd1.presenting.series import Series


def heat_maps(
    canvas: Canvas, axes: Mapping[str, Array], values: Mapping[Series, Array], title: str
) -> Figure:
    """Return a map of each quantity; the second axis runs across."""
    y_name, x_name = axes
    x_label, x = _real_axis(LABELS[x_name], axes[x_name])
    y_label, y = _real_axis(LABELS[y_name], axes[y_name])
    figure, panels = canvas.panels(len(values), 2, (4.8, 3.5))
    for panel, (series, array) in zip(panels, values.items(), strict=True):
        panel.set(xlabel=x_label, ylabel=y_label, xscale=_scale(x), yscale=_scale(y))
        ordered = array[np.ix_(np.argsort(y), np.argsort(x))]
        norm = LogNorm() if needs_log_scale(array) else None
        mesh = panel.pcolormesh(_edges(x), _edges(y), ordered, norm=norm, rasterized=True)
        figure.colorbar(mesh, ax=panel, label=quantity_label(series))
    canvas.title(figure, title)
    return figure


def _edges(values: Array) -> Array:
    """Return the edges of cells around some values, halfway on the scale that suits them."""
    centres = np.sort(values)
    if is_geometric(values):
        return np.exp(_halfway(np.log(centres)))
    return _halfway(centres)


def _halfway(centres: Array) -> Array:
    """Return the points halfway between ascending centres, and half a step beyond both ends."""
    before = 2 * centres[0] - centres[1]
    after = 2 * centres[-1] - centres[-2]
    padded = np.concatenate([[before], centres, [after]])
    halfway: Array = (padded[1:] + padded[:-1]) / 2
    return halfway


def _scale(values: Array) -> str:
    return "log" if is_geometric(values) else "linear"


def _real_axis(label: str, values: Array) -> tuple[str, Array]:
    """Return the label and the values of the part of a complex parameter that changes."""
    if runs_along_imaginary_axis(values):
        return f"Im {label}", values.imag
    return label, values.real
