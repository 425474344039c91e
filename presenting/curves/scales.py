"""Linear or logarithmic scales, chosen from what is drawn."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qcd1.presenting.arrays import Array

_DECADES = 1e3
"""Values that span more than this factor get a logarithmic scale."""


def is_geometric(x: Array) -> bool:
    """Whether points are spread over two decades or more, rather than evenly."""
    is_wide = x.min() > 0 and x.max() >= 100 * x.min()
    # Evenly spaced points can span as much, but their median lies near the middle.
    return bool(is_wide and np.median(x) < x.max() / 5)


def needs_log_scale(values: Array) -> bool:
    """Whether values are all positive and span many decades."""
    return bool(values.min() > 0 and values.max() > _DECADES * values.min())


def scale_x(axes: Axes, is_continuous: bool) -> None:
    """Put the ticks at whole numbers, or take a logarithmic scale, if that suits the lines."""
    x = np.concatenate([line.get_xdata() for line in axes.lines]).astype(float)
    if not is_continuous:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif is_geometric(np.unique(x)):
        axes.set_xscale("log")


def scale_y(axes: Axes, curves: Sequence[Array]) -> None:
    """Choose a scale on which all curves can be seen; each is given by its heights."""
    heights = np.concatenate(curves)
    heights = heights[np.isfinite(heights)]
    peaks = [np.nanmax(abs(curve), initial=0) for curve in curves]
    peaks = [peak for peak in peaks if peak > 0]
    if len(heights) and needs_log_scale(heights):
        axes.set_yscale("log")
    elif peaks and needs_log_scale(np.array(peaks)):  # curves of very different size reach 0
        axes.set_yscale("symlog", linthresh=min(peaks))


def scale_pulls(axes: Axes) -> None:
    """Leave room for whole markers, evenly about zero."""
    pulls = np.concatenate([line.get_ydata() for line in axes.lines]).astype(float)
    largest = np.max(abs(pulls[np.isfinite(pulls)]), initial=0)
    reach = 1.45 * max(2.5, largest)
    axes.set_ylim(-reach, reach)
    if reach < 6:
        axes.set_yticks([-2, 2])
