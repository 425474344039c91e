"""Test vectors of a target, for codes in other languages."""

import math
from typing import Any

import numpy as np

from qcd1.crosscheck.saving import column_name, csv_text, parameter_cells
from qcd1.numeric.targets.target import Target
from qcd1.presenting.arrays import Array


def vectors(target: Target, points: int, seed: int) -> str:
    """Return seeded complex configurations as CSV, with all that a target computes at them."""
    x = _configurations(target, points, np.random.default_rng(seed))
    arrays = {"theta" if target.on == "angles" else "link": x}
    arrays |= {"log_weight": target.log_weight(x), "drift": target.drift(x)}
    if target.on == "angles":
        arrays["hessian"] = target.hessian(x)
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


def _configurations(target: Target, points: int, generator: np.random.Generator) -> Array:
    shape, nc = (points, target.dim), target.model.nc
    angles = generator.uniform(-math.pi, math.pi, shape) + 0.3j * generator.normal(size=shape)
    if target.on == "angles":
        return angles
    if target.model.group == "SU":
        angles = np.column_stack([angles, -angles.sum(axis=1)])
    basis = np.eye(nc) + generator.normal(size=(points, nc, nc, 2)) @ [0.5 / nc, 0.5j / nc]
    return np.asarray(basis @ (np.exp(1j * angles)[:, :, None] * np.linalg.inv(basis)))
