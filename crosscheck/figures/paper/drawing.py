"""Drawing a figure of the paper. Legends stand outside the panels, clear of the data."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from qcd1.crosscheck.figures.paper.panels import Curve, Panel, PaperFigure
from qcd1.presenting.canvas import COLOURS, MARKERS, Canvas

_NEGATIVE = COLOURS[1]


def draw(content: PaperFigure, canvas: Canvas) -> Any:
    """Return the figure."""
    across, maps = len(content.mosaic[0]), content.panels[0].surface is not None
    size = (4.6 * across, 3.6 * len(content.mosaic)) if maps else (4.4 * across + 1.8, 3.9)
    figure = canvas.figure(size)
    mosaic: Any = content.mosaic
    axes = figure.subplot_mosaic(mosaic)
    legend: dict[str, Any] = {}
    for panel in content.panels:
        own = axes[panel.name]
        own.set(xlabel=panel.x_label, ylabel=panel.y_label)
        own.set_title(panel.title, fontsize="medium")
        if panel.name not in content.mosaic[-1] and not maps:
            own.set_xlabel("")
            own.tick_params(labelbottom=False)
        if panel.surface:
            legend |= _surface(figure, own, panel)
        for curve in panel.curves:
            legend |= _curve(own, curve, panel.log)
    if legend:
        labels = sorted(legend, key=lambda label: not label.startswith("$"))
        place: Any = "outside lower center" if maps else "outside right center"
        figure.legend([legend[label] for label in labels], labels, loc=place, frameon=False)
    return figure


def _curve(axes: Any, curve: Curve, log: bool) -> dict[str, Any]:
    line: dict[str, Any] = {
        "color": COLOURS[curve.colour],
        "linewidth": 1.1,
        "linestyle": "--" if curve.dashed else "-",
    }
    marker: dict[str, Any] = {}
    negative = curve.exact < 0
    axes.plot(curve.x, np.where(negative & log, np.nan, curve.exact), **line)
    axes.margins(x=0.02)
    if log:
        axes.set_yscale("log")
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
    if curve.points is not None:
        face = "white" if curve.dashed else line["color"]
        marker = {"marker": MARKERS[curve.colour], "markersize": 3.5, "markerfacecolor": face}
        axes.errorbar(*curve.points[:3], **{**line, **marker, "linestyle": ""}, capsize=1.5)
    entries = {curve.label: Line2D([], [], **line, **marker)}
    if log and negative.any():
        dotted = {**line, "linestyle": ":", "linewidth": 1.8}
        axes.plot(curve.x, np.where(negative, -curve.exact, np.nan), **dotted)
        axes.axvspan(curve.x[negative].min(), curve.x[negative].max(), color="0.93", zorder=0)
        entries[r"negative: $-\sigma$"] = Line2D([], [], **dotted)
    return entries


def _surface(figure: Figure, axes: Any, panel: Panel) -> dict[str, Any]:
    assert panel.surface
    x, y, values = panel.surface
    if not panel.log:
        figure.colorbar(axes.pcolormesh(x, y, values, cmap="viridis", rasterized=True), ax=axes)
        return {}
    positive = values[values > 0]
    norm = LogNorm(np.quantile(positive, 0.03), positive.max())
    mesh = axes.pcolormesh(
        x, y, np.ma.masked_less_equal(values, 0), norm=norm, cmap="Blues", rasterized=True
    )
    figure.colorbar(mesh, ax=axes, extend="min")
    holes = np.ma.masked_greater_equal(values, 0)
    axes.pcolormesh(x, y, holes, cmap=ListedColormap([_NEGATIVE]), vmin=-1, vmax=0, rasterized=True)
    ticks = {"ticks": [0, np.pi, 2 * np.pi], "labels": ["0", r"$\pi$", r"$2\pi$"]}
    axes.set_xticks(**ticks)
    axes.set_yticks(**ticks)
    axes.set_aspect("equal")
    return {"negative weight": Patch(color=_NEGATIVE)}
