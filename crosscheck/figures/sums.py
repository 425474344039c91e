"""The plot of the coefficients of the sums over loops."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.files import PathLike
from qcd1.presenting.canvas import MARKERS, Canvas
from qcd1.presenting.labels import settings_label
from qcd1.symbolic.loop_relations.simple_sums import density_numbers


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
    kinds = [kind for kind, is_wanted in {"short": short, "simple": simple}.items() if is_wanted]
    if len({(model.mass, model.nt, model.nc) for model in chosen}) != 1 or not kinds:
        raise InputError("give a sum to draw, and models that differ only in their flavours")
    sums = {
        (model.nf, kind): density_numbers(model, kind == "short", 8)
        for model in chosen
        for kind in kinds
    }

    def paint(canvas: Canvas) -> Any:
        figure, (axes,) = canvas.panels(1, 1, (4.6, 3.4), margin=1.6)
        entries, last = {}, 1
        for k, ((nf, kind), colour) in enumerate(zip(sums, canvas.colours(len(sums)), strict=True)):
            windings, values = np.array([(w, float(c)) for w, c in sums[nf, kind].items()]).T
            look = {"color": colour, "marker": MARKERS[k % len(MARKERS)], "markersize": 4}
            sizes = np.where(values != 0, abs(values), np.nan)
            (line,) = axes.plot(windings, sizes, linewidth=0.8, **look)
            negative = windings[values < 0], sizes[values < 0]
            axes.plot(*negative, linestyle="", markerfacecolor="white", **look)
            entries[f"{kind}, {settings_label({'nf': nf})}"] = line
            last = max(last, windings[-1])
        if muc := chosen[0].muc_float:
            every = np.arange(1, last + 1)
            (entries[r"$e^{-\omega\mu_c/T}$"],) = axes.plot(every, np.exp(-muc * every), "k:")
        axes.set(xlabel=r"$\omega$", ylabel=r"$|c_\omega|$ (open if negative)", yscale="log")
        axes.locator_params(axis="x", integer=True)
        canvas.legend(figure, entries)
        shared = {n: x for n, x in chosen[0].as_dict().items() if n not in ("nf", "mu_over_t")}
        canvas.title(figure, settings_label(shared))
        return figure

    return Canvas(path, ax, size, style).draw(paint)
