"""The measurements behind a mean: its history, or its extrapolation to zero step size."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qcd1.model.tables.parameters import Arguments
from qcd1.presenting.canvas import COLOURS, Canvas
from qcd1.presenting.display import varying
from qcd1.presenting.distributions import draw_density
from qcd1.presenting.labels import quantity_label, settings_label
from qcd1.presenting.series import AngleSeries, Blocks, FitSeries, HistorySeries, Mark

_MOST_HISTORIES = 8
_MOST_FITS = 12
_MOST_MARKED_REPLICAS = 16
_DATA_COLOUR = COLOURS[0]
_EXACT_COLOUR = COLOURS[1]
_Series = TypeVar("_Series", HistorySeries, FitSeries)


class _Selection(NamedTuple, Generic[_Series]):
    """The series that are drawn, the parameters that set each apart, and those that all share."""

    series: list[_Series]
    labels: list[str]
    title: str


class _HistoryRow(NamedTuple):
    """The three axes of one history."""

    trace: Axes
    running_mean: Axes
    histogram: Axes


def _select_worst(worst_first: Sequence[_Series], most: int) -> _Selection[_Series]:
    """Return the first of some series, in an order that does not depend on their pulls."""
    _, changing = varying([series.mark.settings for series in worst_first])
    chosen = sorted(worst_first[:most], key=lambda series: _steady_order(series.mark))
    labels = []
    for series in chosen:
        labels.append(settings_label({name: series.mark.settings[name] for name in changing}))
    first = worst_first[0].mark.settings
    title = settings_label({name: value for name, value in first.items() if name not in changing})
    if len(worst_first) > most:
        title += f" (the worst {most} of {len(worst_first)})"
    return _Selection(chosen, labels, title)


def _steady_order(mark: Mark) -> tuple[list[str], bool, str]:
    """Sort by the point, then real before imaginary parts, then by the quantity."""
    point = [str(value) for value in mark.settings.values()]
    return point, mark.series.part == "imag", mark.series.quantity


def _add_legend_and_title(canvas: Canvas, figure: Figure, example: Axes, title: str) -> None:
    """Finish a figure, with the legend of one `example` of its axes."""
    handles, labels = example.get_legend_handles_labels()
    canvas.legend(figure, dict(zip(labels, handles, strict=True)), below=True)
    canvas.title(figure, title)


def paint_histories(
    canvas: Canvas, histories: Sequence[HistorySeries], angles: Sequence[AngleSeries]
) -> Figure:
    """Return the trace, running mean and histogram of each history; they come worst first.

    The distributions of any `angles` stand below them, except on a user's own axes.
    """
    chosen, labels, title = _select_worst(histories, _MOST_HISTORIES)
    if canvas.ax is None:
        figure, all_axes = _grid_above_angles(canvas, len(chosen), angles)
    else:
        # The user's axes have their own size already.
        figure, all_axes = canvas.panels(3 * len(chosen), across=3, each=(0, 0))
    rows = [_HistoryRow(*all_axes[start : start + 3]) for start in range(0, len(all_axes), 3)]
    for (mark, blocks), label, row in zip(chosen, labels, rows, strict=True):
        _draw_history(row, mark, blocks)
        name = quantity_label(mark.series, mean=False)
        row.trace.set_ylabel(f"{name}\n{label}" if label else name)

    # The columns are headed at the top, and their x axes named at the bottom.
    for axes, heading in zip(rows[0], ("trace", "running mean", "histogram"), strict=True):
        axes.set_title(heading, fontsize="medium")
    bottom = rows[-1]
    bottom.trace.set_xlabel("row")  # of the data
    bottom.running_mean.set_xlabel("row")
    bottom.histogram.set_xlabel("rows")
    _add_legend_and_title(canvas, figure, rows[0].running_mean, title)
    return figure


def _grid_above_angles(
    canvas: Canvas, row_count: int, angles: Sequence[AngleSeries]
) -> tuple[Figure, list[Axes]]:
    """Return a figure with empty rows of three axes, and the angles drawn below them."""
    heights = [1.9] * row_count + [2.6] * len(angles)
    figure = canvas.figure((11, 0.9 + sum(heights)))
    cells = figure.add_gridspec(len(heights), 3, width_ratios=[3, 3, 1.6], height_ratios=heights)
    all_axes = [figure.add_subplot(cells[index]) for index in range(3 * row_count)]
    _, changing = varying([series.settings for series in angles])
    for row, series in enumerate(angles, row_count):
        axes = figure.add_subplot(cells[row, :])
        draw_density(canvas, axes, series.exact, r"\theta", series.data)
        point = settings_label({name: series.settings.get(name, 0) for name in changing})
        axes.set_title(f"angles of the eigenvalues {point}".strip(), fontsize="medium")
    return figure, all_axes


def _draw_history(row: _HistoryRow, mark: Mark, blocks: Blocks) -> None:
    assert mark.exact is not None
    _draw_trace(row.trace, blocks)
    _draw_running_mean(row.running_mean, blocks, mark.error or 0, mark.exact)
    row.running_mean.set_title(f"pull {mark.pull:+.2f}", loc="right", fontsize="small")
    for axes in row.trace, row.running_mean:
        axes.locator_params(axis="x", nbins=5)
    row.histogram.sharey(row.trace)
    _draw_histogram(row.histogram, blocks)
    for axes in row:
        axes.axhline(mark.exact, color=_EXACT_COLOUR, linewidth=1, label="exact")


def _draw_trace(axes: Axes, blocks: Blocks) -> None:
    """Draw each measurement, or the range of each block, and the borders between replicas."""
    has_one_row_per_block = len(blocks.rows) == blocks.rows[-1]
    if has_one_row_per_block:
        axes.plot(blocks.rows, blocks.lowest, color=_DATA_COLOUR, linewidth=0.6)
    else:
        axes.fill_between(
            blocks.rows, blocks.lowest, blocks.highest, color=_DATA_COLOUR, linewidth=0.4
        )
    if len(blocks.replica_ends) <= _MOST_MARKED_REPLICAS:
        for end in blocks.replica_ends[:-1]:
            axes.axvline(end + 0.5, color="0.4", linewidth=0.6, linestyle=":")


def _draw_running_mean(axes: Axes, blocks: Blocks, final_error: float, exact: float) -> None:
    errors = final_error * np.sqrt(blocks.rows[-1] / blocks.rows)  # an error falls as 1/√rows
    lower = blocks.running - errors
    upper = blocks.running + errors
    axes.plot(blocks.rows, blocks.running, color=_DATA_COLOUR, linewidth=1, label="mean so far")
    axes.fill_between(
        blocks.rows, lower, upper, color=_DATA_COLOUR, alpha=0.25, linewidth=0, label="its error"
    )
    # The wide swings of the first twentieth would squeeze the rest into a line.
    start = len(errors) // 20
    low = min(lower[start:].min(), exact)
    high = max(upper[start:].max(), exact)
    span = high - low
    if span > 1e-12 * abs(high):  # or else the history is constant, up to rounding
        axes.set_ylim(low - 0.1 * span, high + 0.1 * span)


def _draw_histogram(axes: Axes, blocks: Blocks) -> None:
    """Draw the counts on a logarithmic scale, which shows a heavy tail."""
    counts = blocks.counts
    axes.stairs(counts, blocks.edges, orientation="horizontal", fill=True, color=_DATA_COLOUR)
    axes.set(xscale="log", xlim=(0.5 * counts[counts > 0].min(), 2 * counts.max()))


def paint_fits(canvas: Canvas, fits: Sequence[FitSeries]) -> Figure:
    """Return each fit with its limit; they come worst first."""
    chosen, labels, title = _select_worst(fits, _MOST_FITS)
    across = 2 if len(chosen) == 4 else 3
    figure, all_axes = canvas.panels(len(chosen), across, (3.8, 3.1), margin=0.6)
    for fit, label, axes in zip(chosen, labels, all_axes, strict=True):
        _draw_fit(axes, fit)
        axes.set_title(_fit_heading(fit, label), fontsize="small")
        axes.set_xlabel(fit.step_name, parse_math=False)
        axes.set_ylabel(quantity_label(fit.mark.series))
        axes.locator_params(axis="x", nbins=5)
    _add_legend_and_title(canvas, figure, all_axes[0], title)
    return figure


def _draw_fit(axes: Axes, fit: FitSeries) -> None:
    limit = fit.mark
    assert limit.value is not None
    assert limit.exact is not None
    steps = np.linspace(0, 1.05 * fit.steps.max(), 60)
    values, errors = fit.curve(steps)
    axes.fill_between(
        steps, values - errors, values + errors, color=_DATA_COLOUR, alpha=0.2, linewidth=0
    )
    axes.plot(steps, values, color=_DATA_COLOUR, linewidth=1, label="fit")
    axes.axhline(limit.exact, color=_EXACT_COLOUR, linewidth=1, label="exact")
    style: Arguments = {"capsize": 2, "markersize": 4, "linestyle": ""}
    axes.errorbar(
        fit.steps, fit.values, fit.errors, marker="o", color=_DATA_COLOUR, label="data", **style
    )
    axes.errorbar(0, limit.value, limit.error, marker="s", color="black", label="limit", **style)


def _fit_heading(fit: FitSeries, label: str) -> str:
    heading = f"pull {fit.mark.pull:+.2f}"
    if label:
        heading = f"{label}; {heading}"
    if fit.dof:
        heading += f", $\\chi^2$/dof = {fit.chi2:.1f}/{fit.dof}"
    return heading
