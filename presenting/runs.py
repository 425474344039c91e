"""The plot of a simulation: each estimate, and how it settled if the history was kept."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qcd1.presenting.canvas import Canvas
from qcd1.presenting.labels import quantity_label, settings_label
from qcd1.presenting.series import Series, Settings, Settling

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def paint(
    canvas: Canvas, estimates: Sequence[Settling], samples: int, settings: Settings
) -> "Figure":
    """Return a figure with a panel for each estimate."""
    if any(estimate.running for estimate in estimates):
        figure, panels = canvas.panels(len(estimates), across=3, each=(3.8, 2.6))
    else:
        figure, panels = canvas.panels(len(estimates), across=4, each=(2.0, 2.6))
    (colour,) = canvas.colours(1)
    for estimate, axes in zip(estimates, panels, strict=True):
        axes.errorbar(samples, estimate.value, estimate.error, fmt="o", color=colour, capsize=3)
        label = quantity_label(Series(estimate.quantity))
        axes.set_ylabel(f"Re {label}" if estimate.is_complex else label)
        axes.set_title(estimate.text, fontsize="small")
        if estimate.running:
            samples_so_far, means = estimate.running
            axes.plot(samples_so_far, means, color=colour, linewidth=1)
            axes.set(xlabel="samples", xscale="log")
        else:
            axes.set_xticks([])
    canvas.title(figure, settings_label(settings))
    return figure
