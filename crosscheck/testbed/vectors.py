"""Test vectors of a target, for codes in other languages."""

import numpy as np

from qcd1.crosscheck.families.protocol import Configurations
from qcd1.crosscheck.saving import Cell, column_name, csv_text, parameter_cells


def vectors(configurations: Configurations, points: int, seed: int) -> str:
    """Return seeded complex configurations as CSV, with all that a target computes at them."""
    target = configurations.target
    arrays = configurations.test_vectors(points, np.random.default_rng(seed))
    columns: dict[str, list[Cell]] = {}
    for name, cell in parameter_cells(target.model.as_dict()).items():
        columns[name] = [cell] * points
    for name, array in arrays.items():
        if name in target.quantities:
            name = column_name(name, "z3")
        # The first axis runs over the points. Each entry of the others gets its own columns.
        for index in np.ndindex(array.shape[1:]):
            label = _entry_name(name, index, array.shape[-1])
            entries = array[:, *index]
            columns[label] = entries.real.tolist()
            columns[f"{label}_im"] = entries.imag.tolist()
    rows = zip(*columns.values(), strict=True)
    return csv_text(columns.keys(), rows)


def _entry_name(name: str, index: tuple[int, ...], size: int) -> str:
    """Return a name such as link12. With over ten rows, link1_11 is set apart from link11_1."""
    numbers = [str(position + 1) for position in index]
    if size > 10 and any(len(number) > 1 for number in numbers):
        return name + "_".join(numbers)
    return name + "".join(numbers)
