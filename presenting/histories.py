"""The measurements behind a mean: its history, or its extrapolation to zero step size."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from qcd1.presenting.canvas import COLOURS, Canvas
from qcd1.presenting.display import varying
from qcd1.presenting.distributions import draw_density
from qcd1.presenting.labels import quantity_label, settings_label
from qcd1.presenting.series import AngleSeries, Blocks, FitSeries, HistorySeries, Mark

_MOST_HISTORIES, _MOST_FITS = 8, 12
_DATA, _EXACT = COLOURS[:2]
_Panel = TypeVar("_Panel", HistorySeries, FitSeries)


def _chosen(series: Sequence[_Panel], most: int) -> tuple[list[_Panel], list[str], str]:
    """Return the first of some series in a steady order, what sets each apart, and the title."""
    names = varying([panel.mark.settings for panel in series])[1]
    chosen = sorted(series[:most], key=lambda panel: _order(panel.mark))
    labels = [settings_label({n: panel.mark.settings[n] for n in names}) for panel in chosen]
    shared = {n: x for n, x in series[0].mark.settings.items() if n not in names}
    part = f" (the worst {most} of {len(series)})" if len(series) > most else ""
    return chosen, labels, settings_label(shared) + part


def _order(mark: Mark) -> tuple[list[str], bool, str]:
    return list(map(str, mark.settings.values())), mark.series.part == "imag", mark.series.quantity


def paint_histories(
    canvas: Canvas, histories: Sequence[HistorySeries], angles: Sequence[AngleSeries]
) -> Any:
    """Return the trace, running mean and histogram of each history; they come worst first.

    The distributions of any `angles` stand below them, except on a user's own axes.
    """
    chosen, labels, title = _chosen(histories, _MOST_HISTORIES)
    if canvas.ax is None:
        heights = [1.9] * len(chosen) + [2.6] * len(angles)
        drawn = canvas.figure((11, 0.9 + sum(heights)))
        cells = drawn.add_gridspec(len(heights), 3, width_ratios=[3, 3, 1.6], height_ratios=heights)
        grid = np.array(
            [[drawn.add_subplot(cells[i, j]) for j in range(3)] for i in range(len(chosen))]
        )
        changing = varying([series.settings for series in angles])[1]
        for i, (settings, data, exact) in enumerate(angles, len(chosen)):
            panel = drawn.add_subplot(cells[i, :])
            draw_density(canvas, panel, exact, r"\theta", data)
            point = settings_label({name: settings.get(name, 0) for name in changing})
            panel.set_title(f"angles of the eigenvalues {point}".strip(), fontsize="medium")
    else:
        drawn, given = canvas.panels(3 * len(chosen), 3, (0, 0))
        grid = np.reshape(given, (-1, 3))
    for (mark, blocks), label, panels in zip(chosen, labels, grid, strict=True):
        _history(mark, blocks, *panels)
        name = quantity_label(mark.series, mean=False)
        panels[0].set_ylabel(f"{name}\n{label}" if label else name)
    for panel, heading, axis in zip(
        grid.T, ("trace", "running mean", "histogram"), ("row", "row", "rows"), strict=True
    ):
        panel[0].set_title(heading, fontsize="medium")
        panel[-1].set_xlabel(axis)
    return _finished(canvas, drawn, grid[0, 1], title)


def _finished(canvas: Canvas, drawn: Any, first: Any, title: str) -> Any:
    handles, labels = first.get_legend_handles_labels()
    canvas.legend(drawn, dict(zip(labels, handles, strict=True)), below=True)
    canvas.title(drawn, title)
    return drawn


def _history(mark: Mark, trace: Blocks, along: Any, running: Any, histogram: Any) -> None:
    if len(trace.rows) == trace.rows[-1]:
        along.plot(trace.rows, trace.lowest, color=_DATA, linewidth=0.6)
    else:
        along.fill_between(trace.rows, trace.lowest, trace.highest, color=_DATA, linewidth=0.4)
    for end in trace.replica_ends[:-1] if len(trace.replica_ends) <= 16 else ():
        along.axvline(end + 0.5, color="0.4", linewidth=0.6, linestyle=":")
    error = mark.error or 0
    band = error * np.sqrt(trace.rows[-1] / trace.rows)
    running.plot(trace.rows, trace.running, color=_DATA, linewidth=1, label="mean so far")
    running.fill_between(
        trace.rows,
        trace.running - band,
        trace.running + band,
        color=_DATA,
        alpha=0.25,
        linewidth=0,
        label="its error",
    )
    assert mark.exact is not None
    settled = slice(len(band) // 20, None)
    low = min((trace.running - band)[settled].min(), mark.exact)
    high = max((trace.running + band)[settled].max(), mark.exact)
    if high - low > 1e-12 * abs(high):
        running.set_ylim(low - 0.1 * (high - low), high + 0.1 * (high - low))
    running.set_title(f"pull {mark.pull:+.2f}", loc="right", fontsize="small")
    for panel in along, running:
        panel.locator_params(axis="x", nbins=5)
    histogram.sharey(along)
    histogram.stairs(trace.counts, trace.edges, orientation="horizontal", fill=True, color=_DATA)
    histogram.set(
        xscale="log", xlim=(0.5 * trace.counts[trace.counts > 0].min(), 2 * trace.counts.max())
    )
    for panel in along, running, histogram:
        panel.axhline(mark.exact, color=_EXACT, linewidth=1, label="exact")


def paint_fits(canvas: Canvas, fits: Sequence[FitSeries]) -> Any:
    """Return each fit with its limit; they come worst first."""
    chosen, labels, title = _chosen(fits, _MOST_FITS)
    drawn, panels = canvas.panels(len(chosen), 2 if len(chosen) == 4 else 3, (3.8, 3.1), 0.6)
    for fit, label, panel in zip(chosen, labels, panels, strict=True):
        mark = fit.mark
        steps = np.linspace(0, 1.05 * fit.steps.max(), 60)
        values, errors = fit.curve(steps)
        panel.fill_between(
            steps, values - errors, values + errors, color=_DATA, alpha=0.2, linewidth=0
        )
        panel.plot(steps, values, color=_DATA, linewidth=1, label="fit")
        panel.axhline(mark.exact, color=_EXACT, linewidth=1, label="exact")
        style: dict[str, Any] = {"capsize": 2, "markersize": 4, "linestyle": ""}
        panel.errorbar(
            fit.steps, fit.values, fit.errors, marker="o", color=_DATA, label="data", **style
        )
        panel.errorbar(0, mark.value, mark.error, marker="s", color="black", label="limit", **style)
        quality = f", $\\chi^2$/dof = {fit.chi2:.1f}/{fit.dof}" if fit.dof else ""
        panel.set_title(
            f"{label}{'; ' if label else ''}pull {mark.pull:+.2f}{quality}", fontsize="small"
        )
        panel.set_xlabel(fit.step_name, parse_math=False)
        panel.set_ylabel(quantity_label(mark.series))
        panel.locator_params(axis="x", nbins=5)
    return _finished(canvas, drawn, panels[0], title)
