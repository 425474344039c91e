"""Configurations that come again far apart in a history, as after importance resampling.

All copies of a configuration are one sample, but the Γ-method sees only those within its window.
A configuration is known by its value of the observable, which is sound only where two different
ones hardly ever have the same value. Independent draws from a finite set of configurations look the
same as copies, so a much wider error is only a benefit of the doubt: see `judging.assessment`.
"""

import math
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.statistics.datum import ROUNDING
from qcd1.crosscheck.statistics.gamma import Error
from qcd1.presenting.arrays import Array

_FEWEST_VALUES = 6
_EQUAL = 1.001
"""Two gaps whose ratio lies below this are equal."""
_COARSE = 0.1
"""The share of equal gaps from which on copies cannot be told from coincidences."""
_COPIES_PER_COINCIDENCE = 3
_UNEVEN = 1.5
"""The usual ratio of neighbouring gaps is 3 between random points, and near 1 on a grid."""
_RARE = 0.01
"""A share of the values that is too small to matter."""
_CLEARLY_LARGER = 1.05
_PROBE = 10**5


class Repeats(NamedTuple):
    """The `rows` in an order that puts copies side by side, and the start of each set of them."""

    rows: Array
    configuration_starts: Array


def find_repeats(values: Array) -> Repeats | None:
    """Return the copies among some values, unless they all follow one another, as in a chain."""
    probe = values[:: 1 + len(values) // _PROBE]
    marks = values.real
    if probe.imag.std() > probe.real.std():
        marks = values.imag
    is_new = np.concatenate([[True], marks[1:] != marks[:-1]])
    distinct, visits = np.unique(marks[is_new], return_counts=True)
    if not _are_copies(distinct, int(np.count_nonzero(visits > 1))):
        return None
    rows = np.argsort(marks, kind="stable")
    return Repeats(rows, np.searchsorted(marks[rows], distinct))


def _are_copies(distinct: Array, returning: int) -> bool:
    """Whether so many `returning` values among some sorted ones can only be copies.

    One or two may belong to many configurations, as a sign of 1 does. And values coincide by chance
    if they are rounded or lie on a grid, which shows in the gaps between them.
    """
    if returning < max(_FEWEST_VALUES, _RARE * len(distinct)):
        return False
    gaps = np.diff(distinct)
    gaps = gaps[gaps > ROUNDING * abs(distinct).max()]  # one point of a grid may round in two ways
    if len(gaps) < _FEWEST_VALUES - 1:
        return False
    ratios = np.maximum(gaps[1:] / gaps[:-1], gaps[:-1] / gaps[1:])
    # Rounding makes about as many neighbouring gaps equal as it makes values coincide.
    by_chance = np.count_nonzero(ratios < _EQUAL)
    is_fine = by_chance <= min(1 + _COARSE * len(ratios), returning / _COPIES_PER_COINCIDENCE)
    return bool(is_fine and np.median(ratios) > _UNEVEN)


def with_repeats(error: Error, deviations: Array, repeats: Repeats) -> Error:
    """Return the error with the covariance of distant copies added, if that is clearly larger."""
    count = len(deviations)
    window = max(1.0, (count / error.dof - 1) / 2)  # that of the Γ-method, in rows
    is_start = np.diff(repeats.rows, prepend=0) > window
    is_start[repeats.configuration_starts] = True

    side_by_side = deviations[repeats.rows]
    by_configuration = np.add.reduceat(side_by_side, repeats.configuration_starts)
    by_visit = np.add.reduceat(side_by_side, np.flatnonzero(is_start))
    squares = by_configuration**2
    covariance = (squares.sum() - by_visit @ by_visit) / count**2
    widened = math.sqrt(error.error**2 + max(0.0, covariance))
    if not error.error or widened < _CLEARLY_LARGER * error.error:
        return error

    # The variance now rests on the configurations that were drawn most often (Satterthwaite).
    dof = 2 * squares.sum() ** 2 / (squares @ squares)
    return Error(widened, min(error.dof, dof), error.tau_int * (widened / error.error) ** 2)
