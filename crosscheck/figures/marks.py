"""Judged rows as the series of a plot."""

from collections.abc import Sequence

from qcd1.crosscheck.judging.pulls import CheckedValue
from qcd1.crosscheck.selfcheck.simulations import Row
from qcd1.presenting.frames import common_settings
from qcd1.presenting.series import Mark, Series


def marks_of(rows: Sequence[Row | CheckedValue]) -> list[Mark]:
    """Return a mark for each row, all with the same names of parameters."""
    settings = common_settings(row.model for row in rows)
    marks = []
    for row in rows:
        series = Series.of(row.quantity, row.imag)
        marks.append(Mark(settings[row.model], series, row.value, row.error, row.exact, row.pull))
    return marks
