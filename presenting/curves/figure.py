"""The whole figure: a panel for each quantity, a look for each curve, the legend and the title."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qcd1.model import InputError
from qcd1.model.options import Option
from qcd1.model.tables.parameters import TEXTS
from qcd1.presenting.canvas import MARKERS, Canvas
from qcd1.presenting.curves.axis import XAxis, choose_axis
from qcd1.presenting.curves.curve import Curve, Look, Panel
from qcd1.presenting.curves.scales import scale_pulls, scale_x, scale_y
from qcd1.presenting.display import varying
from qcd1.presenting.frames import parameter_number
from qcd1.presenting.labels import quantity_label, settings_label
from qcd1.presenting.series import ExactCurve, Mark, Series, Settings

_MOST_IN_LEGEND = 16

_CurveKey: TypeAlias = tuple[str | tuple[float, float], ...]
"""The values of the parameters that tell the curves of a panel apart, in a form that sorts."""
_Groups: TypeAlias = dict[Series, dict[_CurveKey, list[Mark]]]
"""The marks of each curve of each panel."""


def paint(
    canvas: Canvas, marks: Sequence[Mark], exact: ExactCurve | None, x: str | None = None
) -> Figure:
    """Return a figure with a panel for each quantity. `exact` fills in between the points."""
    points = _points(marks)
    _, changing = varying(points)
    axis = choose_axis(points, changing, x)._replace(ends=canvas.ends())
    if axis.ends and (exact is None or not axis.is_continuous):
        raise InputError(f"{Option('x_range')} needs exact curves along a continuous parameter")

    curve_parameters = [name for name in changing if name != axis.name]
    groups = _grouped(marks, curve_parameters)
    labels = _curve_labels(groups, curve_parameters)
    looks = _looks(canvas, sorted(labels))

    has_pulls = canvas.ax is None and any(mark.pull is not None for mark in marks)
    figure, panels = _panels(canvas, len(groups), has_pulls)
    for panel, (series, marks_by_curve) in zip(panels, groups.items(), strict=True):
        curves = {key: Curve(marks_by_curve[key], axis) for key in sorted(marks_by_curve)}
        for key, curve in curves.items():
            curve.draw(panel, looks[key], exact, is_crowded=len(looks) > _MOST_IN_LEGEND)
        # In a narrow figure the panels stand above each other, and share the labels of the last.
        shows_x = not canvas.is_narrow or panel is panels[-1]
        _label_panel(panel, series, axis, shows_x)
        _scale_panel(panel, series, axis, list(curves.values()))

    _add_legend(canvas, figure, marks, {labels[key]: look for key, look in looks.items()})
    not_fixed = {axis.name, *changing}
    fixed = {name: value for name, value in points[0].items() if name not in not_fixed}
    canvas.title(figure, settings_label(fixed))
    return figure


def _points(marks: Sequence[Mark]) -> list[Settings]:
    """Return the marks' settings. The quantities of a point share one object, which counts once."""
    by_identity = {id(mark.settings): mark.settings for mark in marks}
    return list(by_identity.values())


def _grouped(marks: Sequence[Mark], curve_parameters: Sequence[str]) -> _Groups:
    groups: _Groups = {}
    for mark in marks:
        key = tuple(_sortable(mark.settings, name) for name in curve_parameters)
        marks_by_curve = groups.setdefault(mark.series, {})
        marks_by_curve.setdefault(key, []).append(mark)
    return groups


def _sortable(settings: Settings, name: str) -> str | tuple[float, float]:
    if name in TEXTS:
        return str(settings[name])
    number = parameter_number(settings[name])
    return number.real, number.imag


def _curve_labels(groups: _Groups, curve_parameters: Sequence[str]) -> dict[_CurveKey, str]:
    labels = {}
    for marks_by_curve in groups.values():
        for key, marks in marks_by_curve.items():
            settings = marks[0].settings
            labels[key] = settings_label({name: settings[name] for name in curve_parameters})
    return labels


def _looks(canvas: Canvas, keys: Sequence[_CurveKey]) -> dict[_CurveKey, Look]:
    """Return the look of each curve, which is the same in all panels."""
    colours = canvas.colours(len(keys))
    size = 2.8 if canvas.is_narrow else 3.5
    looks = {}
    for index, key in enumerate(keys):
        looks[key] = Look(colours[index], MARKERS[index % len(MARKERS)], size)
    return looks


def _panels(canvas: Canvas, count: int, has_pulls: bool) -> tuple[Figure, list[Panel]]:
    if canvas.is_narrow:
        across = 1
    elif count == 4:
        across = 2
    else:
        across = 3
    height = 4.2 if has_pulls else 3.2
    figure, all_axes = canvas.panels(count, across, (4.4, height), margin=1.6)
    if has_pulls:
        return figure, _split_off_pulls(figure, all_axes)
    return figure, [Panel(axes) for axes in all_axes]


def _split_off_pulls(figure: Figure, all_axes: Sequence[Axes]) -> list[Panel]:
    """Replace each of a grid of axes by one for the values and a low one for the pulls."""
    grid = all_axes[0].get_gridspec()
    assert grid is not None
    down, across = grid.get_geometry()
    cells = figure.add_gridspec(2 * down, across, height_ratios=[4, 1] * down, hspace=0)
    panels = []
    for index, axes in enumerate(all_axes):
        axes.remove()
        row, column = divmod(index, across)
        values = figure.add_subplot(cells[2 * row, column])
        values.tick_params(labelbottom=False)
        pulls = figure.add_subplot(cells[2 * row + 1, column], sharex=values)
        pulls.axhspan(-2, 2, color="0.5", alpha=0.15, linewidth=0, zorder=0)
        pulls.set_ylabel("pull")
        panels.append(Panel(values, pulls))
    return panels


def _label_panel(panel: Panel, series: Series, axis: XAxis, shows_x: bool) -> None:
    panel.values.set_ylabel(quantity_label(series))
    if shows_x:
        panel.lowest.set_xlabel(axis.label)
    else:
        panel.lowest.tick_params(labelbottom=False)


def _scale_panel(panel: Panel, series: Series, axis: XAxis, curves: Sequence[Curve]) -> None:
    panel.values.margins(y=0.08)
    if panel.pulls is not None:
        scale_pulls(panel.pulls)
    scale_x(panel.values, axis.is_continuous)
    if series.part != "log10":
        scale_y(panel.values, [curve.heights for curve in curves])


def _add_legend(
    canvas: Canvas, figure: Figure, marks: Sequence[Mark], looks: Mapping[str, Look]
) -> None:
    """Say what is exact, and name the curves in a legend, or on a colour bar if they are many."""
    has_exact = canvas.ends() is not None or any(mark.exact is not None for mark in marks)
    has_data = any(mark.value is not None for mark in marks)
    entries = _exact_and_data_entries(list(looks.values()), has_exact, has_data)
    needs_colour_bar = len(looks) > _MOST_IN_LEGEND
    if needs_colour_bar:
        _add_colour_bar(canvas, figure, looks)
    elif len(looks) > 1:
        if canvas.is_narrow:  # space is short, and each curve's entry shows its line and marker
            entries.clear()
        for label, look in looks.items():
            entries[label] = _curve_entry(look, has_exact, has_data)
    canvas.legend(figure, entries, below=needs_colour_bar)


def _exact_and_data_entries(
    looks: Sequence[Look], has_exact: bool, has_data: bool
) -> dict[str, Artist]:
    colour = looks[0].color if len(looks) == 1 else "0.4"
    entries: dict[str, Artist] = {}
    if has_exact:
        entries["exact"] = Line2D([], [], color=colour, linewidth=1)
    if has_data:
        entries["data"] = Line2D([], [], color=colour, marker="o", markersize=3.5, linestyle="")
    return entries


def _curve_entry(look: Look, has_exact: bool, has_data: bool) -> Line2D:
    linewidth = 1 if has_exact else 0
    if has_data:
        return Line2D([], [], linewidth=linewidth, **look._asdict())
    return Line2D([], [], linewidth=linewidth, color=look.color)


def _add_colour_bar(canvas: Canvas, figure: Figure, looks: Mapping[str, Look]) -> None:
    """Show the curves' colours in their order, and name six of them."""
    labels = list(looks)
    scale = ScalarMappable(cmap=ListedColormap([look.color for look in looks.values()]))
    scale.set_clim(-0.5, len(looks) - 0.5)  # the k-th colour is centred on k
    beside = figure.axes if canvas.ax is None else canvas.ax
    bar = figure.colorbar(scale, ax=beside)
    ticks = np.linspace(0, len(looks) - 1, 6).round().astype(int)
    bar.set_ticks(list(ticks), labels=[labels[index] for index in ticks])
