"""An exact scan to a few digits, from arrays instead of one integral in balls for each point."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from flint import arb

from qcd1.crosscheck.exact_values.arrays import approximate_values
from qcd1.crosscheck.scanning.plan import Plan, Record, Task
from qcd1.crosscheck.scanning.records import Records
from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.symbolic.evaluation.arrays.points import Points
from qcd1.symbolic.evaluation.certified.arithmetic import rounded

MOST_DIGITS = 12
_POINTS_AT_ONCE = 4096


def rounded_records(plan: Plan, finished: Records) -> Iterator[tuple[list[int], list[Record]]]:
    """Yield missing records, with their places, as far as the arrays serve.

    A value is taken only if all of its error bound rounds to one decimal, and comes from balls
    otherwise. So the records are those of a scan point by point.
    """
    task, parameters = plan.task, plan.each_parameters()
    axes = dict(zip(plan.axes, np.ix_(*map(np.array, plan.axes.values())), strict=True))
    points = Points.of({**plan.fixed, **axes})
    for run, block in points.blocks(_POINTS_AT_ONCE) if points.arrays else ():
        settings = dict(enumerate(islice(parameters, len(block)), run.start))
        places = [place for place in settings if not finished.has(place)]
        columns = _columns(task, block) if places else None
        if columns is None:
            continue
        records = []
        for place in places:
            results = {name: column[place - run.start] for name, column in columns.items()}
            if undecided := [name for name, entry in results.items() if entry is None]:
                results |= task.exact(undecided, Model(**settings[place]))
            records.append({"parameters": settings[place], "results": results})
        yield places, records


def _columns(task: Task, points: Points) -> dict[str, list[dict[str, Any] | None]] | None:
    """Return each quantity's entries, or None if so many are unknown that workers should help."""
    columns, digits = {}, task.digits
    for name in task.quantities:
        quantity = Quantity.parse(name).quenched(task.phase_quenched)
        values, errors = approximate_values(quantity, points, 10.0 ** -(digits + 2))
        if np.mean(errors > 10.0**-digits) > 0.5:
            return None
        pairs = zip(values.tolist(), errors.tolist(), strict=True)
        columns[name] = [_entry(value, error, digits) for value, error in pairs]
    return columns


def _entry(value: complex, error: float, digits: int) -> dict[str, Any] | None:
    """Return a value as `Value.as_dict` does, if its relative error settles the digits."""
    if not (1e-280 < abs(value) < 1e280 and error < 0.01):
        return None
    radius = 1.02 * error * abs(value)
    entry = {"value": rounded(arb(value.real, radius), digits), "digits": digits}
    if isinstance(value, complex):
        entry["imag"] = rounded(arb(value.imag, radius), digits)
    return None if None in entry.values() else entry
