"""Drawing a user's data against the exact values: estimates, histories and extrapolations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from qcd1.crosscheck.conventions import Conventions, Expectations
from qcd1.crosscheck.judging.pulls import CheckedValue
from qcd1.crosscheck.plotting import plots
from qcd1.model import InputError, Model
from qcd1.model.display import varying

_MOST_HISTORIES, _MOST_FITS = 8, 12
_DATA, _EXACT = plots.COLOURS[:2]


def figure(rows: Sequence[CheckedValue], conventions: Conventions) -> Figure:
    """Return the plot that suits some rows, which come worst first."""
    if not rows:
        raise InputError("no value could be compared, so there is nothing to plot")
    if all(row.fit for row in rows):
        return _fits(rows)
    if all(row.trace for row in rows) and len({row.model for row in rows}) <= 2:
        return _histories(rows)
    expectations = Expectations(8)

    def exact(name: str, model: Model) -> float:
        expected = expectations.of(name.removeprefix("Im "), model, conventions)
        return float(expected.imag if name.startswith("Im ") else expected.real)

    marks = [plots.Mark(r.model, r.name, r.value, r.error, r.exact, r.pull) for r in rows]
    return plots.curves(marks, exact)


def _chosen(rows: Sequence[CheckedValue], most: int) -> tuple[list[CheckedValue], list[str], str]:
    """Return the worst rows in a steady order, what sets each apart, and the title."""
    _, names = varying([row.model.as_dict() for row in rows])
    chosen = sorted(rows[:most], key=lambda row: (str(row.model), row.imag, row.quantity))
    labels = [
        plots.settings_label({n: row.model.as_dict().get(n) for n in names}) for row in chosen
    ]
    shared = {n: x for n, x in rows[0].model.as_dict().items() if n not in names}
    part = f" (the worst {most} of {len(rows)})" if len(rows) > most else ""
    return chosen, labels, plots.settings_label(shared) + part


def _histories(rows: Sequence[CheckedValue]) -> Figure:
    chosen, labels, title = _chosen(rows, _MOST_HISTORIES)
    drawn = Figure(figsize=(11, 0.9 + 1.9 * len(chosen)), layout="constrained")
    grid = drawn.subplots(len(chosen), 3, squeeze=False, width_ratios=[3, 3, 1.6])
    for row, label, panels in zip(chosen, labels, grid, strict=True):
        _history(row, *panels)
        panels[0].set_ylabel(
            "\n".join(filter(None, [plots.quantity_label(row.name, mean=False), label]))
        )
    for panel, heading, axis in zip(
        grid.T, ("trace", "running mean", "histogram"), ("row", "row", "rows"), strict=True
    ):
        panel[0].set_title(heading, fontsize="medium")
        panel[-1].set_xlabel(axis)
    drawn.legend(
        *grid[0, 1].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    drawn.suptitle(title, fontsize="medium")
    return drawn


def _history(row: CheckedValue, along: Any, running: Any, histogram: Any) -> None:
    trace = row.trace
    assert trace is not None
    if len(trace.rows) == trace.rows[-1]:
        along.plot(trace.rows, trace.lowest, color=_DATA, linewidth=0.6)
    else:
        along.fill_between(trace.rows, trace.lowest, trace.highest, color=_DATA, linewidth=0.4)
    for end in trace.replica_ends[:-1] if len(trace.replica_ends) <= 16 else ():
        along.axvline(end + 0.5, color="0.4", linewidth=0.6, linestyle=":")
    error = row.error or 0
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
    settled = slice(len(band) // 20, None)
    low = min((trace.running - band)[settled].min(), row.exact)
    high = max((trace.running + band)[settled].max(), row.exact)
    if high - low > 1e-12 * abs(high):
        running.set_ylim(low - 0.1 * (high - low), high + 0.1 * (high - low))
    running.set_title(f"pull {row.pull:+.2f}", loc="right", fontsize="small")
    for panel in along, running:
        panel.locator_params(axis="x", nbins=5)
    histogram.sharey(along)
    histogram.stairs(trace.counts, trace.edges, orientation="horizontal", fill=True, color=_DATA)
    histogram.set(
        xscale="log", xlim=(0.5 * trace.counts[trace.counts > 0].min(), 2 * trace.counts.max())
    )
    for panel in along, running, histogram:
        panel.axhline(row.exact, color=_EXACT, linewidth=1, label="exact")


def _fits(rows: Sequence[CheckedValue]) -> Figure:
    chosen, labels, title = _chosen(rows, _MOST_FITS)
    across = len(chosen) if len(chosen) <= 3 else 2 if len(chosen) == 4 else 3
    down = -(-len(chosen) // across)
    drawn = Figure(figsize=(0.6 + 3.8 * across, 0.8 + 2.9 * down), layout="constrained")
    for place, (row, label) in enumerate(zip(chosen, labels, strict=True), 1):
        fit, panel = row.fit, drawn.add_subplot(down, across, place)
        assert fit is not None
        steps = np.linspace(0, 1.05 * fit.steps.max(), 60)
        values, errors = fit.curve(steps)
        panel.fill_between(
            steps, values - errors, values + errors, color=_DATA, alpha=0.2, linewidth=0
        )
        panel.plot(steps, values, color=_DATA, linewidth=1, label="fit")
        panel.axhline(row.exact, color=_EXACT, linewidth=1, label="exact")
        style: dict[str, Any] = {"capsize": 2, "markersize": 4, "linestyle": ""}
        panel.errorbar(
            fit.steps, fit.values, fit.errors, marker="o", color=_DATA, label="data", **style
        )
        panel.errorbar(0, row.value, row.error, marker="s", color="black", label="limit", **style)
        quality = f", $\\chi^2$/dof = {fit.chi2:.1f}/{fit.dof}" if fit.dof else ""
        panel.set_title(
            f"{label}{'; ' if label else ''}pull {row.pull:+.2f}{quality}", fontsize="small"
        )
        panel.set_xlabel(fit.column, parse_math=False)
        panel.set_ylabel(plots.quantity_label(row.name))
        panel.locator_params(axis="x", nbins=5)
    drawn.legend(
        *drawn.axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=4,
        frameon=False,
    )
    drawn.suptitle(title, fontsize="medium")
    return drawn
