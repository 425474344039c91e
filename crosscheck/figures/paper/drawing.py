"""Drawing a figure of the paper. Legends stand outside the panels, clear of the data."""

from typing import Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from qcd1.crosscheck.figures.paper.panels import Curve, PaperFigure, Surface
from qcd1.presenting.canvas import COLOURS, MARKERS, Canvas

_Legend: TypeAlias = dict[str, Artist]
"""What a legend shows beside each label."""
_Look: TypeAlias = dict[str, Any]
"""Keywords for matplotlib's lines."""

_NEGATIVE = COLOURS[1]


def draw(content: PaperFigure, canvas: Canvas) -> Figure:
    """Return the figure."""
    rows, columns = len(content.mosaic), len(content.mosaic[0])
    has_maps = content.panels[0].surface is not None
    size = (4.6 * columns, 3.6 * rows) if has_maps else (4.4 * columns + 1.8, 3.9)
    figure = canvas.figure(size)
    axes_by_name = figure.subplot_mosaic([list(row) for row in content.mosaic])
    legend: _Legend = {}
    for panel in content.panels:
        axes = axes_by_name[panel.name]
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
        axes.set_title(panel.title, fontsize="medium")
        is_at_bottom = panel.name in content.mosaic[-1]
        if not is_at_bottom and not has_maps:  # the panel below has the same x axis
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
        if panel.surface and panel.log:
            legend |= _draw_weights(figure, axes, panel.surface)
        elif panel.surface:
            _draw_map(figure, axes, panel.surface)
        for curve in panel.curves:
            legend |= _draw_curve(axes, curve, panel.log)
    if legend:
        _add_legend(figure, legend, below=has_maps)
    return figure


def _add_legend(figure: Figure, legend: _Legend, below: bool) -> None:
    # The curves, whose labels are formulas, come before the remarks in words.
    labels = sorted(legend, key=lambda label: not label.startswith("$"))
    handles = [legend[label] for label in labels]
    if below:
        figure.legend(handles, labels, loc="outside lower center", frameon=False)
    else:
        figure.legend(handles, labels, loc="outside right center", frameon=False)


def _draw_curve(axes: Axes, curve: Curve, log: bool) -> _Legend:
    line: _Look = {"color": COLOURS[curve.colour], "linewidth": 1.1, "linestyle": "-"}
    if curve.dashed:
        line["linestyle"] = "--"
    is_negative = curve.exact < 0
    if log:
        axes.plot(curve.x, np.where(is_negative, np.nan, curve.exact), **line)
        axes.set_yscale("log")
    else:
        axes.plot(curve.x, curve.exact, **line)
        axes.ticklabel_format(axis="y", useOffset=False)
    axes.margins(x=0.02)

    marker: _Look = {}
    if points := curve.points:
        face = "white" if curve.dashed else line["color"]
        marker = {"marker": MARKERS[curve.colour], "markersize": 3.5, "markerfacecolor": face}
        unjoined: _Look = line | marker | {"linestyle": ""}
        axes.errorbar(points.x, points.value, points.error, **unjoined, capsize=1.5)
    legend: _Legend = {curve.label: Line2D([], [], **line, **marker)}

    if log and is_negative.any():  # a logarithmic axis can show only the modulus
        dotted: _Look = line | {"linestyle": ":", "linewidth": 1.8}
        axes.plot(curve.x, np.where(is_negative, -curve.exact, np.nan), **dotted)
        negative_x = curve.x[is_negative]
        axes.axvspan(negative_x.min(), negative_x.max(), color="0.93", zorder=0)
        legend[r"negative: $-\sigma$"] = Line2D([], [], **dotted)
    return legend


def _draw_map(figure: Figure, axes: Axes, surface: Surface) -> None:
    mesh = axes.pcolormesh(surface.x, surface.y, surface.values, cmap="viridis", rasterized=True)
    figure.colorbar(mesh, ax=axes)


def _draw_weights(figure: Figure, axes: Axes, surface: Surface) -> _Legend:
    """Draw positive weights over two angles on a logarithmic scale, and mark the negative ones."""
    x, y, weights = surface
    positive = np.ma.masked_less_equal(weights, 0)
    negative = np.ma.masked_greater_equal(weights, 0)
    # The smallest weights lie beside the zeros, and would use up the range of colours.
    norm = LogNorm(np.quantile(positive.compressed(), 0.03), positive.max())
    mesh = axes.pcolormesh(x, y, positive, norm=norm, cmap="Blues", rasterized=True)
    figure.colorbar(mesh, ax=axes, extend="min")
    one_colour = ListedColormap([_NEGATIVE])
    axes.pcolormesh(x, y, negative, cmap=one_colour, vmin=-1, vmax=0, rasterized=True)
    ticks, labels = [0, np.pi, 2 * np.pi], ["0", r"$\pi$", r"$2\pi$"]
    axes.set_xticks(ticks, labels)
    axes.set_yticks(ticks, labels)
    axes.set_aspect("equal")
    return {"negative weight": Patch(color=_NEGATIVE)}
