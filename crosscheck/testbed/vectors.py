"""Test vectors of a target, for codes in other languages."""

from typing import Any

import numpy as np

from qcd1.crosscheck.families.protocol import Configurations
from qcd1.crosscheck.saving import column_name, csv_text, parameter_cells


def vectors(configurations: Configurations, points: int, seed: int) -> str:
    """Return seeded complex configurations as CSV, with all that a target computes at them."""
    target = configurations.target
    arrays = configurations.test_vectors(points, np.random.default_rng(seed))
    x, *_ = arrays.values()
    arrays |= {column_name(name, "z3"): target.measure(name, x) for name in target.quantities}
    columns: dict[str, Any] = {
        name: [cell] * points for name, cell in parameter_cells(target.model.as_dict()).items()
    }
    for name, array in arrays.items():
        for index in np.ndindex(array.shape[1:]):
            label, cells = _entry_name(name, index, array.shape[-1]), array[:, *index]
            columns[label], columns[f"{label}_im"] = cells.real.tolist(), cells.imag.tolist()
    return csv_text(columns, zip(*columns.values(), strict=True))


def _entry_name(name: str, index: tuple[int, ...], size: int) -> str:
    """Return a name such as link12. With over ten rows, link1_11 is set apart from link11_1."""
    numbers = [str(k + 1) for k in index]
    if size > 10 and any(len(number) > 1 for number in numbers):
        return name + "_".join(numbers)
    return name + "".join(numbers)
