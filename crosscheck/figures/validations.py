"""Which plot suits a user's data: estimates over curves, histories, or extrapolations."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from qcd1.crosscheck.exact_values.distributions import distribution
from qcd1.crosscheck.figures.exact_curves import users_curve
from qcd1.crosscheck.figures.marks import marks_of
from qcd1.crosscheck.judging.conventions import Conventions, latex_form
from qcd1.crosscheck.judging.pulls import CheckedValue
from qcd1.model import InputError, Model, PrecisionError
from qcd1.model.options import Option
from qcd1.presenting import curves, histories
from qcd1.presenting.arrays import Array
from qcd1.presenting.canvas import Canvas
from qcd1.presenting.series import AngleSeries, FitSeries, HistorySeries, Mark


def paint(
    rows: Sequence[CheckedValue],
    conventions: Conventions,
    angles: Mapping[Model, Array],
    canvas: Canvas,
    x: str | None,
) -> Any:
    """Return the plot of some rows, which come worst first, and of any histograms of `angles`."""
    if not rows:
        raise InputError("no value could be compared, so there is nothing to plot")
    marks, fits, traces = [_labelled(mark, conventions) for mark in marks_of(rows)], [], []
    for mark, row in zip(marks, rows, strict=True):
        if fit := row.fit:
            points = fit.steps, fit.values, fit.errors
            fits.append(FitSeries(mark, fit.column, *points, fit.curve, fit.chi2, fit.dof))
        if row.trace:
            traces.append(HistorySeries(mark, row.trace))
    if x is None and len(fits) == len(rows):
        if canvas.ends():
            raise InputError(
                f"{Option('x_range')} is for exact curves, not for the step size; to draw the "
                f"limits over such curves, choose their parameter with {Option('x')}"
            )
        return histories.paint_fits(canvas, fits)
    if (
        x is None
        and not canvas.ends()
        and len(traces) == len(rows)
        and len({row.model for row in rows}) <= 2
    ):
        return histories.paint_histories(canvas, traces, _with_exact(angles, conventions))
    marks.sort(key=lambda mark: (mark.series.quantity, mark.series.part == "imag"))
    return curves.paint(canvas, marks, users_curve(conventions), x)


def _with_exact(angles: Mapping[Model, Array], conventions: Conventions) -> list[AngleSeries]:
    series = []
    for model, data in angles.items():
        with suppress(PrecisionError):
            exact = distribution(
                "angle", model, len(data), phase_quenched=conventions.phase_quenched
            )
            series.append(AngleSeries(model.as_dict(), data, exact.values))
    return series


def _labelled(mark: Mark, conventions: Conventions) -> Mark:
    form = latex_form(mark.series.quantity, conventions)
    return mark._replace(series=mark.series._replace(form=form))
