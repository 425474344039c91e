"""Drawing a user's data against the exact values: estimates, histories and extrapolations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qcd1.crosscheck.conventions import Conventions, Expectations
from qcd1.crosscheck.judging.pulls import CheckedValue
from qcd1.model import InputError, Model
from qcd1.presenting import curves
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import COLOURS, Canvas
from qcd1.presenting.display import varying
from qcd1.presenting.frames import common_settings
from qcd1.presenting.labels import quantity_label, settings_label

_MOST_HISTORIES, _MOST_FITS = 8, 12
_DATA, _EXACT = COLOURS[:2]


def paint(
    rows: Sequence[CheckedValue], conventions: Conventions, canvas: Canvas, x: str | None
) -> Any:
    """Return the plot that suits some rows, which come worst first."""
    if not rows:
        raise InputError("no value could be compared, so there is nothing to plot")
    if x is None and all(row.fit for row in rows):
        return _fits(rows, canvas)
    if x is None and all(row.trace for row in rows) and len({row.model for row in rows}) <= 2:
        return _histories(rows, canvas)
    expectations = Expectations(8)

    def exact(name: str, settings: Mapping[str, Any], axis: str, places: Array) -> Array:
        plain, models = name.removeprefix("Im "), [Model(**{**settings, axis: at}) for at in places]
        expectations.prepare([(plain, model) for model in models], conventions)
        found = (expectations.of(plain, model, conventions, np.inf) for model in models)
        return np.array([float(own.real if plain == name else own.imag) for own in found])

    settings = common_settings(row.model for row in rows)
    marks = [
        curves.Mark(settings[r.model], r.name, r.value, r.error, r.exact, r.pull)
        for r in sorted(rows, key=lambda row: (row.quantity, row.imag))
    ]
    return curves.paint(canvas, marks, exact, x)


def _chosen(rows: Sequence[CheckedValue], most: int) -> tuple[list[CheckedValue], list[str], str]:
    """Return the worst rows in a steady order, what sets each apart, and the title."""
    settings = common_settings(row.model for row in rows)
    names = varying(list(settings.values()))[1]
    chosen = sorted(rows[:most], key=lambda row: (str(row.model), row.imag, row.quantity))
    labels = [settings_label({n: settings[row.model][n] for n in names}) for row in chosen]
    shared = {n: x for n, x in settings[rows[0].model].items() if n not in names}
    part = f" (the worst {most} of {len(rows)})" if len(rows) > most else ""
    return chosen, labels, settings_label(shared) + part


def _histories(rows: Sequence[CheckedValue], canvas: Canvas) -> Any:
    chosen, labels, title = _chosen(rows, _MOST_HISTORIES)
    if canvas.ax is None:
        drawn = canvas.figure((11, 0.9 + 1.9 * len(chosen)))
        grid = drawn.subplots(len(chosen), 3, squeeze=False, width_ratios=[3, 3, 1.6])
    else:
        drawn, given = canvas.panels(3 * len(chosen), 3, (0, 0))
        grid = np.reshape(given, (-1, 3))
    for row, label, panels in zip(chosen, labels, grid, strict=True):
        _history(row, *panels)
        panels[0].set_ylabel("\n".join(filter(None, [quantity_label(row.name, mean=False), label])))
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


def _fits(rows: Sequence[CheckedValue], canvas: Canvas) -> Any:
    chosen, labels, title = _chosen(rows, _MOST_FITS)
    drawn, panels = canvas.panels(len(chosen), 2 if len(chosen) == 4 else 3, (3.8, 3.1), 0.6)
    for row, label, panel in zip(chosen, labels, panels, strict=True):
        fit = row.fit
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
        panel.set_ylabel(quantity_label(row.name))
        panel.locator_params(axis="x", nbins=5)
    return _finished(canvas, drawn, panels[0], title)
