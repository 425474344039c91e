"""What the pulls of a table look like: a trend, a smooth curve, or mere scatter."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from qcd1.crosscheck.judging.pulls import CheckedValue
from qcd1.crosscheck.statistics.datum import Datum
from qcd1.model.exact import exact_complex
from qcd1.model.tables.parameters import ANY_POTENTIAL, NUMBERS
from qcd1.presenting.arrays import Array

_FEWEST = 5


class _Pull(NamedTuple):
    coordinates: dict[str, float]
    unused_numbers: Mapping[str, float]
    value: float


class Pulls:
    """The pulls of each observable, in the order of their parameters."""

    def __init__(self, data: Sequence[Datum], rows: Sequence[CheckedValue]) -> None:
        by_name: dict[str, list[_Pull]] = defaultdict(list)
        for datum, row in zip(data, rows, strict=True):
            if row.pull is not None and row.error:
                bounded = max(-1e6, min(row.pull, 1e6))
                by_name[row.name].append(_Pull(_coordinates(datum), datum.others, bounded))
        self._groups = [
            sorted(group, key=lambda pull: sorted(pull.coordinates.items()))
            for group in by_name.values()
        ]
        self.series = [np.array([pull.value for pull in group]) for group in self._groups]
        self.all = np.concatenate([np.empty(0), *self.series])

    @property
    def width(self) -> float:
        """The root mean square."""
        return math.sqrt(np.mean(self.all**2))

    def is_smooth(self) -> bool:
        """Whether neighbours differ far less than independent pulls would."""
        steps = np.concatenate([np.empty(0), *map(np.diff, self.series)])
        # Between independent pulls, the median step is 0.95.
        return len(steps) >= _FEWEST - 1 and bool(np.median(abs(steps)) < 0.55)

    def is_scatter(self) -> bool:
        """Whether the pulls are symmetric about 0, and show no trend in anything that is known."""
        # The observables of one run share its bias, so only a row of points can show scatter.
        long = [pulls for pulls in self.series if len(pulls) >= _FEWEST - 1]
        if len(self.all) < _FEWEST or not any(pulls.min() < 0 < pulls.max() for pulls in long):
            return False
        tests = [_offset(pulls) for pulls in [self.all, *self.series] if len(pulls) > 2]
        for group, pulls in zip(self._groups, self.series, strict=True):
            places = [{**pull.unused_numbers, **pull.coordinates} for pull in group]
            tests += [_trend([place.get(name) for place in places], pulls) for name in places[0]]
            tests.append(_serial(pulls))
        tests = [p_value for p_value in tests if p_value < 1]
        return min(tests, default=1) * len(tests) > 0.05 or not tests

    def trend_in(self, label: str) -> float:
        """Return the p-value of no trend in an unused column."""
        tests = [
            _trend([pull.unused_numbers.get(label) for pull in group], pulls)
            for group, pulls in zip(self._groups, self.series, strict=True)
        ]
        return min(tests, default=1) * max(1, len(tests))


def _coordinates(datum: Datum) -> dict[str, float]:
    """Return the numeric parameters, under names that sort the chemical potential last."""
    coordinates = {}
    for name in datum.parameters.keys() & set(NUMBERS):
        key = f"~{name}" if name in ANY_POTENTIAL else name
        coordinates[key] = float(min(sum(exact_complex(datum.parameters[name], name)), 1e300))
    return coordinates


def _offset(pulls: Array) -> float:
    """Return the p-value of a mean of 0, whatever the width."""
    error = pulls.std(ddof=1) / math.sqrt(len(pulls))
    return float(2 * special.stdtr(len(pulls) - 1, -abs(pulls.mean()) / error)) if error else 0.0


def _trend(places: Sequence[float | None], pulls: Array) -> float:
    """Return the p-value of no slope, whatever the width."""
    x = np.array(places, dtype=float)
    if len(pulls) < 4 or not np.isfinite(x).all() or not np.ptp(x) or not np.ptp(pulls):
        return 1.0
    r = min(abs(float(np.corrcoef(x / abs(x).max(), pulls)[0, 1])), 1 - 1e-12)
    dof = len(x) - 2
    student_t = r * math.sqrt(dof / (1 - r * r))  # of Pearson's correlation r
    return float(2 * special.stdtr(dof, -student_t))


def _serial(pulls: Array) -> float:
    """Return the p-value of independent neighbours, by von Neumann's ratio."""
    count = len(pulls)
    if count < _FEWEST or not np.ptp(pulls):
        return 1.0
    ratio = (np.diff(pulls) ** 2).sum() / ((pulls - pulls.mean()) ** 2).sum()
    variance = 4 * (count - 2) / (count**2 - 1)  # around a mean of 2
    return float(special.ndtr((ratio - 2) / math.sqrt(variance)))
