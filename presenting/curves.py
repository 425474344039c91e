"""Data over exact curves, along one parameter and with a curve for each value of the others."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import Option
from qcd1.model.quantities import SIGNS
from qcd1.model.tables.parameters import CONTINUOUS, TEXTS
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import MARKERS, Canvas
from qcd1.presenting.display import varying
from qcd1.presenting.frames import parameter_number
from qcd1.presenting.labels import LABELS, quantity_label, settings_label
from qcd1.presenting.series import ExactCurve, Mark, Series

DECADES = 1e3
"""Values that span more than this factor get a logarithmic scale."""
_MOST_IN_LEGEND = 16
_SLOW = (*SIGNS, "phase_full", "phase_pq", "Z_pq")


class _Axis(NamedTuple):
    """The parameter along x, which may run along the imaginary axis."""

    name: str
    is_imaginary: bool
    ends: tuple[float, float] | None = None
    """The range of the exact curves, unless that is the range of the data."""

    @property
    def label(self) -> str:
        return f"Im {LABELS[self.name]}" if self.is_imaginary else LABELS[self.name]

    def place(self, mark: Mark) -> float:
        number = parameter_number(mark.settings[self.name])
        return number.imag if self.is_imaginary else number.real


def paint(
    canvas: Canvas, marks: Sequence[Mark], exact: ExactCurve | None, x: str | None = None
) -> Any:
    """Return a figure with a panel for each quantity. `exact` fills in between the points."""
    settings = list({id(mark.settings): mark.settings for mark in marks}.values())
    changing = varying(settings)[1]
    axis = _chosen_axis(settings, changing, x)._replace(ends=canvas.ends())
    if axis.ends and not (exact and axis.name in CONTINUOUS):
        raise InputError(f"{Option('x_range')} needs exact curves along a continuous parameter")
    others = [name for name in changing if name != axis.name]
    groups: dict[Series, dict[tuple[Any, ...], list[Mark]]] = defaultdict(lambda: defaultdict(list))
    for mark in marks:
        groups[mark.series][tuple(_order(name, mark.settings[name]) for name in others)].append(
            mark
        )
    firsts = {key: own[0] for panel in groups.values() for key, own in panel.items()}
    keys = sorted(firsts)
    size = 2.8 if canvas.is_narrow else 3.5
    looks = {
        key: {"color": colour, "marker": MARKERS[k % len(MARKERS)], "markersize": size}
        for k, (key, colour) in enumerate(zip(keys, canvas.colours(len(keys)), strict=True))
    }
    has_pulls = canvas.ax is None and any(mark.pull is not None for mark in marks)
    across = 1 if canvas.is_narrow else 2 if len(groups) == 4 else 3
    figure, panels = canvas.panels(len(groups), across, (4.4, 3.2 + has_pulls), margin=1.6)
    pairs = _with_pulls(figure, panels) if has_pulls else [(top, None) for top in panels]
    for (series, curves), (top, pulls) in zip(groups.items(), pairs, strict=True):
        for key in sorted(curves):
            own = sorted(curves[key], key=axis.place)
            _draw(top, pulls, own, axis, looks[key], exact, len(keys))
        top.margins(y=0.08)
        if pulls:
            _scale_pulls(pulls)
        top.set_ylabel(quantity_label(series))
        if not canvas.is_narrow or series == list(groups)[-1]:
            (pulls or top).set_xlabel(axis.label)
        else:  # the panels stand above each other
            (pulls or top).tick_params(labelbottom=False)
        _scale_x(top, axis)
        if series.part != "log10":
            _scale_y(top, [_numbers(curve) for curve in curves.values()])
    labels = [settings_label({n: firsts[key].settings[n] for n in others}) for key in keys]
    _explain(canvas, figure, marks, dict(zip(labels, looks.values(), strict=True)))
    shared = {n: own for n, own in settings[0].items() if n not in changing and n != axis.name}
    canvas.title(figure, settings_label(shared))
    return figure


def _order(name: str, value: Any) -> Any:
    if name in TEXTS:
        return str(value)
    number = parameter_number(value)
    return number.real, number.imag


def _chosen_axis(settings: list[Mapping[str, Any]], changing: list[str], x: str | None) -> _Axis:
    """Return the parameter that was asked for, or else the continuous one with the most values."""
    possible = [name for name in settings[0] if name not in TEXTS]
    if x is not None:
        name = x.lstrip("-").replace("-", "_")
        if name not in possible:
            raise InputError(
                f"{shown(x)} is not a parameter here; choose from {', '.join(possible)}"
            )
    else:
        candidates = [n for n in possible if n in changing] or possible
        name = max(
            reversed(candidates),
            key=lambda n: (n in CONTINUOUS, len({str(own[n]) for own in settings})),
        )
    values = np.array([parameter_number(own[name]) for own in settings])
    return _Axis(name, bool(np.ptp(values.imag) > np.ptp(values.real)))


def _with_pulls(figure: Any, panels: list[Any]) -> list[tuple[Any, Any]]:
    """Split each panel into one for the values and one for the pulls."""
    down, across = panels[0].get_gridspec().get_geometry()
    cells, pairs = figure.add_gridspec(2 * down, across, height_ratios=[4, 1] * down, hspace=0), []
    for place, whole in enumerate(panels):
        whole.remove()
        row, column = divmod(place, across)
        top = figure.add_subplot(cells[2 * row, column])
        top.tick_params(labelbottom=False)
        pulls = figure.add_subplot(cells[2 * row + 1, column], sharex=top)
        pulls.axhspan(-2, 2, color="0.5", alpha=0.15, linewidth=0, zorder=0)
        pulls.set_ylabel("pull")
        pairs.append((top, pulls))
    return pairs


def _scale_pulls(pulls: Any) -> None:
    """Leave room for whole markers, evenly about zero."""
    heights = np.concatenate([line.get_ydata() for line in pulls.lines]).astype(float)
    reach = 1.45 * max(2.5, np.nanmax(abs(heights[np.isfinite(heights)]), initial=0))
    pulls.set_ylim(-reach, reach)
    if reach < 6:
        pulls.set_yticks([-2, 2])


def _draw(
    top: Any,
    pulls: Any,
    marks: list[Mark],
    axis: _Axis,
    look: dict[str, Any],
    exact: ExactCurve | None,
    count: int,
) -> None:
    x = np.array(list(map(axis.place, marks)))
    value, error, line, pull = _numbers(marks).T
    if axis.ends or not np.isnan(line).all():
        along, is_lone = x, x[0] == x[-1] and not axis.ends
        if exact and axis.name in CONTINUOUS and not is_lone:
            along, line = _smooth(marks, axis, x, line, exact, count)
        dash = 20 if is_lone else 7 if axis.name not in CONTINUOUS else 0
        marker = {"marker": "_", "markersize": dash} if dash else {}
        top.plot(along, line, color=look["color"], linewidth=1, **marker)
    if not np.isnan(value).all():
        top.errorbar(x, value, np.nan_to_num(error), capsize=2, linestyle="", **look)
    if pulls:
        pulls.plot(x, pull, linestyle="", **look)


def is_geometric(x: Array) -> bool:
    """Whether points are spread over many decades, rather than evenly."""
    return bool(x.min() > 0 and x.max() >= DECADES / 10 * x.min() and np.median(x) < x.max() / 5)


def _smooth(
    marks: list[Mark], axis: _Axis, x: Array, line: Array, exact: ExactCurve, count: int
) -> tuple[Array, Array]:
    """Return the exact curve through the points' own values, with its gaps filled."""
    first = marks[0]
    numbers = np.array([parameter_number(mark.settings[axis.name]) for mark in marks])
    across = numbers.real if axis.is_imaginary else numbers.imag
    if np.ptp(across):  # the points lie on no line along this axis
        return x, line
    is_quick = first.series.quantity not in _SLOW and "pq" not in first.series.form
    size = 300 if is_quick else 100 if count <= _MOST_IN_LEGEND else 40
    if axis.ends:
        is_wide = is_geometric(x) and axis.ends[0] > 0
        dense = (np.geomspace if is_wide else np.linspace)(*axis.ends, size)
        is_kept = (axis.ends[0] < x) & (x < axis.ends[1]) & ~np.isnan(line)
        x, line = x[is_kept], line[is_kept]
    else:
        dense = (np.geomspace if is_geometric(x) else np.linspace)(x[0], x[-1], size)
        dense = dense[1:-1][np.diff(np.searchsorted(x, dense[:-1], "right")) == 0]
    places = across[0] + 1j * dense if axis.is_imaginary else dense + (1j * across[0] or 0)
    try:
        between = exact(first.series, first.settings, axis.name, places)
    except InputError as cause:  # as where Z vanishes between the points
        if axis.ends:
            raise InputError(f"{Option('x_range')} reaches too far: {cause}") from None
        return x, line
    order = np.argsort(np.concatenate([x, dense]), kind="stable")
    return np.concatenate([x, dense])[order], np.concatenate([line, between])[order]


def _numbers(marks: Sequence[Mark]) -> Array:
    return np.array([mark.numbers for mark in marks], dtype=float)


def _scale_x(axes: Any, axis: _Axis) -> None:
    x = np.concatenate([line.get_xdata() for line in axes.lines]).astype(float)
    if axis.name not in CONTINUOUS:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif is_geometric(np.unique(x)):
        axes.set_xscale("log")


def _scale_y(axes: Any, curves: list[Array]) -> None:
    """Choose the scale from the curves' rows of value, error, exact value and pull."""
    heights = [np.where(np.isnan(own[:, 2]), own[:, 0], own[:, 2]) for own in curves]
    every = np.concatenate(heights)
    every = every[np.isfinite(every)]
    peaks = [peak for own in heights if (peak := np.nanmax(abs(own), initial=0)) > 0]
    if len(every) and every.min() > 0 and every.max() > DECADES * every.min():
        axes.set_yscale("log")
    elif peaks and max(peaks) > DECADES * min(peaks):
        axes.set_yscale("symlog", linthresh=min(peaks))


def _explain(canvas: Canvas, figure: Any, marks: Sequence[Mark], looks: dict[str, Any]) -> None:
    """Say what is exact, and name the curves in a legend, or on a colour bar if they are many."""
    has_exact = bool(canvas.ends()) or any(mark.exact is not None for mark in marks)
    has_data = any(mark.value is not None for mark in marks)
    neutral = next(iter(looks.values()))["color"] if len(looks) == 1 else "0.4"
    entries = {"exact": Line2D([], [], color=neutral, linewidth=1)} if has_exact else {}
    if has_data:
        entries["data"] = Line2D([], [], color=neutral, marker="o", markersize=3.5, linestyle="")
    if canvas.is_narrow and 1 < len(looks) <= _MOST_IN_LEGEND:  # each curve's entry shows both
        entries.clear()
    if len(looks) > _MOST_IN_LEGEND:
        colours = ListedColormap([look["color"] for look in looks.values()])
        scale = ScalarMappable(cmap=colours)
        scale.set_clim(-0.5, len(looks) - 0.5)
        bar = figure.colorbar(scale, ax=figure.axes if canvas.ax is None else canvas.ax)
        ticks = np.linspace(0, len(looks) - 1, 6).round().astype(int)
        bar.set_ticks(ticks, labels=[list(looks)[k] for k in ticks])
    elif len(looks) > 1:
        for label, look in looks.items():
            own = look if has_data else {"color": look["color"]}
            entries[label] = Line2D([], [], linewidth=1 if has_exact else 0, **own)
    canvas.legend(figure, entries, below=len(looks) > _MOST_IN_LEGEND)
