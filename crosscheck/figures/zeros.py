"""The plot of the zeros of Z."""

from typing import TYPE_CHECKING, Any

import numpy as np

from qcd1.model.files import PathLike
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.labels import settings_label
from qcd1.symbolic import Zeros

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_zeros(
    zeros: Zeros,
    path: PathLike | None = None,
    *,
    ax: Any = None,
    size: Any = None,
    style: Any = None,
) -> Any:
    """Draw the Lee–Yang zeros of the two periods beside the real axis.

    Parameters
    ----------
    zeros : Zeros
        The result of `symbolic.zeros`.
    path : str or path, optional
        A .png, .pdf or .svg file to write. Without it, pyplot gets the figure.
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
    >>> from qcd1 import Model, crosscheck, symbolic
    >>> figure = crosscheck.plot_zeros(symbolic.zeros(Model(nf=4)), "zeros.png")
    """
    return Canvas(path, ax, size, style).draw(lambda canvas: _paint(canvas, zeros))


def _paint(canvas: Canvas, zeros: Zeros) -> "Figure":
    period = 2 * np.pi / zeros.model.nc  # that of Z in Im μ/T (Roberge and Weiss)
    upper = np.array([complex(zero) for zero in zeros.zeros])
    both_periods = np.concatenate([upper, upper - 1j * period])
    figure, (axes,) = canvas.panels(1, 1, (5.4, 3.6))
    axes.set(xlabel=r"Re $\mu/T$", ylabel=r"Im $\mu/T$", ylim=(-period, period))
    axes.axhline(0, color="0.7", linewidth=0.8)
    (colour,) = canvas.colours(1)
    axes.plot(both_periods.real, both_periods.imag, "o", color=colour, markersize=3.5)
    parameters = zeros.model.as_dict()
    fixed = {name: value for name, value in parameters.items() if name not in ("mu_over_t", "mu")}
    canvas.title(figure, f"Zeros of $Z$ for {settings_label(fixed)}")
    return figure
