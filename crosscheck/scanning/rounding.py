"""An exact scan to a few digits, from arrays instead of one integral in balls for each point."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from flint import arb

from qcd1.crosscheck.exact_values.arrays import approximate_values
from qcd1.crosscheck.scanning.plan import Plan, Task
from qcd1.crosscheck.scanning.records import Entry, Parameters, Record, Records
from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.symbolic.evaluation.arrays.points import Points
from qcd1.symbolic.evaluation.certified.arithmetic import rounded

MOST_DIGITS = 12
_POINTS_AT_ONCE = 4096
_GUARD_DIGITS = 2
"""With this many more, few values lie so near a tie that their rounding is undecided."""


def rounded_records(plan: Plan, finished: Records) -> Iterator[tuple[list[int], list[Record]]]:
    """Yield missing records, with their places, as far as the arrays serve.

    A value is taken only if all of its error bound rounds to one decimal, and comes from balls
    otherwise. So the records are those of a scan point by point.
    """
    open_grid = np.ix_(*map(np.array, plan.axes.values()))
    axes = dict(zip(plan.axes, open_grid, strict=True))
    points = Points.of({**plan.fixed, **axes})
    if not points.arrays:  # a single point
        return
    each_parameters = plan.each_parameters()
    for span, block in points.blocks(_POINTS_AT_ONCE):
        block_parameters = list(islice(each_parameters, len(block)))
        places = [place for place in range(span.start, span.stop) if not finished.has(place)]
        if not places:
            continue
        columns = _rounded_columns(plan.task, block)
        if columns is None:
            continue
        records = []
        for place in places:
            index = place - span.start
            entries = {name: column[index] for name, column in columns.items()}
            records.append(_completed_record(plan.task, block_parameters[index], entries))
        yield places, records


def _completed_record(
    task: Task, parameters: Parameters, entries: dict[str, Entry | None]
) -> Record:
    """Return a point's record, with values from balls where the arrays left it undecided."""
    undecided = [name for name, entry in entries.items() if entry is None]
    if undecided:
        entries = entries | task.exact_entries(undecided, Model(**parameters))
    return {"parameters": parameters, "results": entries}


def _rounded_columns(task: Task, points: Points) -> dict[str, list[Entry | None]] | None:
    """Return each quantity's entries, or None if so many are unknown that workers should help."""
    tolerance = 10.0 ** -(task.digits + _GUARD_DIGITS)
    columns = {}
    for name in task.quantities:
        quantity = Quantity.parse(name).quenched(task.phase_quenched)
        values, errors = approximate_values(quantity, points, tolerance)
        unknown_share = np.mean(errors > 10.0**-task.digits)
        if unknown_share > 0.5:
            return None
        pairs = zip(values.tolist(), errors.tolist(), strict=True)
        columns[name] = [_rounded_entry(value, error, task.digits) for value, error in pairs]
    return columns


def _rounded_entry(value: complex, relative_error: float, digits: int) -> Entry | None:
    """Return a value as `Value.as_dict` does, if its error settles the digits."""
    is_well_in_range = 1e-280 < abs(value) < 1e280
    if not (is_well_in_range and relative_error < 0.01):
        return None
    # The factor covers an error that is relative to the true value, which is within 1 % of this.
    radius = 1.02 * relative_error * abs(value)
    entry = {"value": rounded(arb(value.real, radius), digits), "digits": digits}
    if isinstance(value, complex):
        entry["imag"] = rounded(arb(value.imag, radius), digits)
    if None in entry.values():
        return None
    return entry
