"""The plot of the coefficients of the sums over loops."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.files import PathLike
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import MARKERS, Canvas
from qcd1.presenting.labels import settings_label
from qcd1.symbolic.loop_relations.simple_sums import density_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

_DIGITS = 8


class _Coefficients(NamedTuple):
    """The c_ω of one sum."""

    windings: Array
    values: Array


def plot_sums(
    models: Model | Iterable[Model],
    path: PathLike | None = None,
    *,
    short: bool = False,
    simple: bool = True,
    ax: Any = None,
    size: Any = None,
    style: Any = None,
) -> Any:
    """Draw the coefficients of the density's sums over loops against the winding.

    Parameters
    ----------
    models : Model or iterable of Model
        Models that differ only in their number of flavours.
    path : str or path, optional
        A .png, .pdf or .svg file to write. Without it, pyplot gets the figure.
    short : bool
        Draw the sum with the fewest windings.
    simple : bool
        Draw the sum without poles.
    ax : matplotlib axes, optional
        Axes to draw on, one for each panel.
    size : (float, float), optional
        The width and height in inches. (3.4, 2.6) suits one column of a journal.
    style : str, optional
        A matplotlib style, or a style file.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> from qcd1 import Model, crosscheck
    >>> figure = crosscheck.plot_sums(Model(nf=3, am=0.5), "sums.png")
    """
    chosen = [models] if isinstance(models, Model) else list(models)
    kinds = []
    if short:
        kinds.append("short")
    if simple:
        kinds.append("simple")
    distinct_but_for_nf = {(model.mass, model.nt, model.nc) for model in chosen}
    if len(distinct_but_for_nf) != 1 or not kinds:
        raise InputError("give a sum to draw, and models that differ only in their flavours")
    sums_by_label = {}
    for model in chosen:
        for kind in kinds:
            label = f"{kind}, {settings_label({'nf': model.nf})}"
            sums_by_label[label] = _coefficients(model, is_short=kind == "short")
    canvas = Canvas(path, ax, size, style)
    return canvas.draw(lambda canvas: _paint(canvas, sums_by_label, chosen[0]))


def _coefficients(model: Model, is_short: bool) -> _Coefficients:
    by_winding = density_numbers(model, is_short, _DIGITS)
    windings = np.array(list(by_winding), dtype=float)
    values = np.array([float(text) for text in by_winding.values()])
    return _Coefficients(windings, values)


def _paint(canvas: Canvas, sums_by_label: Mapping[str, _Coefficients], model: Model) -> "Figure":
    figure, (axes,) = canvas.panels(1, 1, (4.6, 3.4), margin=1.6)
    colours = canvas.colours(len(sums_by_label))
    legend = {}
    for index, (label, coefficients) in enumerate(sums_by_label.items()):
        marker = MARKERS[index % len(MARKERS)]
        look = {"color": colours[index], "marker": marker, "markersize": 4}
        legend[label] = _draw_moduli(axes, coefficients, look)
    if model.muc_float:  # the infinite sum has coefficients of this size
        last_winding = max(each.windings[-1] for each in sums_by_label.values())
        windings = np.arange(1, last_winding + 1)
        (line,) = axes.plot(windings, np.exp(-model.muc_float * windings), "k:")
        legend[r"$e^{-\omega\mu_c/T}$"] = line
    axes.set(xlabel=r"$\omega$", ylabel=r"$|c_\omega|$ (open if negative)", yscale="log")
    axes.locator_params(axis="x", integer=True)
    canvas.legend(figure, legend)
    parameters = model.as_dict()
    shared = {name: value for name, value in parameters.items() if name not in ("nf", "mu_over_t")}
    canvas.title(figure, settings_label(shared))
    return figure


def _draw_moduli(axes: "Axes", coefficients: _Coefficients, look: Mapping[str, Any]) -> "Line2D":
    """Draw |c_ω|, with open markers over the negative ones, and return the line."""
    windings, values = coefficients
    moduli = np.where(values != 0, abs(values), np.nan)  # a logarithmic axis has no place for 0
    (line,) = axes.plot(windings, moduli, linewidth=0.8, **look)
    negative = values < 0
    axes.plot(windings[negative], moduli[negative], linestyle="", markerfacecolor="white", **look)
    return line
