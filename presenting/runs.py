"""The plot of a simulation: each estimate, and how it settled if the history was kept."""

from typing import TYPE_CHECKING, Any

import numpy as np

from qcd1.presenting.canvas import Canvas
from qcd1.presenting.labels import quantity_label, settings_label

if TYPE_CHECKING:
    from qcd1.numeric.results import History, Run

_MOST_POINTS = 400


def paint(run: "Run", canvas: Canvas) -> Any:
    """Return a figure with a panel for the real part of each quantity."""
    size = (3.8, 2.6) if run.history else (2.0, 2.6)
    figure, panels = canvas.panels(len(run.results), 3 if run.history else 4, size)
    (colour,) = canvas.colours(1)
    for (name, estimate), axes in zip(run.results.items(), panels, strict=True):
        axes.errorbar(run.samples, estimate.value, estimate.error, fmt="o", color=colour, capsize=3)
        axes.set_ylabel("Re " * bool(estimate.imag) + quantity_label(name))
        axes.set_title(str(estimate), fontsize="small")
        if run.history and name in run.history:
            axes.plot(*_running_mean(run.history[name]), color=colour, linewidth=1)
            axes.set(xlabel="samples", xscale="log")
        else:
            axes.set_xticks([])
    canvas.title(figure, settings_label(run.model.as_dict()))
    return figure


def _running_mean(history: "History") -> tuple[Any, Any]:
    """Return numbers of samples, and the estimate from that many, taken from all chains alike."""
    length = min(map(len, history.numerator))
    top, bottom = (
        np.cumsum(np.sum([chain[:length] for chain in chains], axis=0))
        for chains in (history.numerator, history.denominator)
    )
    steps = np.unique(np.geomspace(max(1, length // 100), length, _MOST_POINTS).astype(int))
    return steps * len(history.numerator), (top[steps - 1] / bottom[steps - 1]).real
