"""Which plot suits a user's data: estimates over curves, histories, or extrapolations."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MODELS_FOR_HISTORIES = 2


def paint(
    rows: Sequence[CheckedValue],
    conventions: Conventions,
    angles: Mapping[Model, Array],
    canvas: Canvas,
    x: str | None,
) -> "Figure":
    """Return the plot of some rows, which come worst first, and of any histograms of `angles`."""
    if not rows:
        raise InputError("no value could be compared, so there is nothing to plot")
    marks = [_labelled(mark, conventions) for mark in marks_of(rows)]
    fits = _fits(marks, rows)
    traces = _traces(marks, rows)
    has_few_models = len({row.model for row in rows}) <= _MOST_MODELS_FOR_HISTORIES
    if x is None and len(fits) == len(rows):
        if canvas.ends():
            raise InputError(
                f"{Option('x_range')} is for exact curves, not for the step size; to draw the "
                f"limits over such curves, choose their parameter with {Option('x')}"
            )
        return histories.paint_fits(canvas, fits)
    if x is None and not canvas.ends() and len(traces) == len(rows) and has_few_models:
        return histories.paint_histories(canvas, traces, _angle_series(angles, conventions))
    marks.sort(key=lambda mark: (mark.series.quantity, mark.series.part == "imag"))
    return curves.paint(canvas, marks, users_curve(conventions), x)


def _fits(marks: Sequence[Mark], rows: Sequence[CheckedValue]) -> list[FitSeries]:
    """Return a series for each row that was extrapolated to zero step size."""
    return [
        FitSeries(mark, fit.column, fit.steps, fit.values, fit.errors, fit.curve, fit.chi2, fit.dof)
        for mark, row in zip(marks, rows, strict=True)
        if (fit := row.fit)
    ]


def _traces(marks: Sequence[Mark], rows: Sequence[CheckedValue]) -> list[HistorySeries]:
    """Return a series for each row that is the mean of a history."""
    return [
        HistorySeries(mark, row.trace) for mark, row in zip(marks, rows, strict=True) if row.trace
    ]


def _angle_series(angles: Mapping[Model, Array], conventions: Conventions) -> list[AngleSeries]:
    """Return each histogram beside the exact one. It is left out if that cannot be computed."""
    series = []
    for model, histogram in angles.items():
        with suppress(PrecisionError):
            exact = distribution(
                "angle", model, bins=len(histogram), phase_quenched=conventions.phase_quenched
            )
            series.append(AngleSeries(model.as_dict(), histogram, exact.values))
    return series


def _labelled(mark: Mark, conventions: Conventions) -> Mark:
    form = latex_form(mark.series.quantity, conventions)
    return mark._replace(series=mark.series._replace(form=form))
