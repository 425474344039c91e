"""Linear forms in the kernel's sums, and their values at given points."""

from collections.abc import Callable, Sequence

import numpy as np

from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Block
from qcd1.numeric.sampling.general import cells, kernels, layout
from qcd1.numeric.sampling.general.forms import Form
from qcd1.numeric.sampling.lanes import LANES
from qcd1.presenting.arrays import Array

_NO_TABLE = cells.tabulate(np.ones_like, 0).table()
Part = Callable[[complex], float]


def _combination(*terms: tuple[Form, complex]) -> Form:
    found: dict[int, complex] = {}
    for form, factor in terms:
        for row, c in form.items():
            found[row] = found.get(row, 0) + factor * c
    return found


def _part(form: Form, part: Part) -> Form:
    return {row: part(c) for row, c in form.items() if part(c)}


def _mixing(channels: Sequence[Form]) -> kernels.Mixing:
    """Return the terms of real forms, whose channels follow that of the weight."""
    places, coefficients = [], []
    for channel, form in enumerate(channels, 1):
        for row in dict.fromkeys(row - row % 2 for row in form):
            places.append((channel, row))
            coefficients.append((form.get(row, 0).real, form.get(row + 1, 0).real))
    return kernels.Mixing(
        np.array(places, np.int64).reshape(-1, 2), np.array(coefficients, float).reshape(-1, 2)
    )


def _room(setup: kernels.Setup) -> Array:
    return lanes.aligned_zeros(layout.source_rows(setup) * LANES)


def _measured(setup: kernels.Setup, channels: Sequence[Form], points: Array) -> Array:
    """Return the Jacobian of the cube's map, the weight and the channels at some points."""
    count = points.shape[1]
    padded = np.full((setup.nc, count + -count % LANES), 0.5)
    padded[: len(points), :count] = points
    out = np.empty((2 + len(channels), padded.shape[1]))
    idle = Block(1 + len(channels), np.zeros((0, 2), np.int64), np.zeros(0))
    fixed = setup, _mixing(channels), _NO_TABLE, np.zeros(0, np.uint64), _room(setup)
    kernels.run(*fixed, padded, out, *idle.arguments, padded.shape[1] // LANES, 0)
    return out[:, :count]
