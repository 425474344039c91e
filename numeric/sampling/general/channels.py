"""Linear forms in the kernel's sums, and their values at given points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import LaneBlock
from qcd1.numeric.sampling.general import cells, kernels, layout
from qcd1.numeric.sampling.general.forms import Form
from qcd1.numeric.sampling.lanes import LANES
from qcd1.numeric.sampling.ratios import Part
from qcd1.presenting.arrays import Array

_NO_TABLE = cells.single_cell().table()
"""The kernel takes a table even when it is given its points."""


class FormValues(NamedTuple):
    """Complex arrays over some points. All but the `jacobian` of the cube's map have the factor J.

    `weight` is |σ|, `modulus` the sum of the members' moduli, and `forms` has a row for each form.
    """

    jacobian: Array
    weight: Array
    modulus: Array
    forms: Array


def scaled_form(form: Form, factor: complex) -> Form:
    """Return a multiple of a form."""
    return {row: factor * coefficient for row, coefficient in form.items()}


def form_part(form: Form, part: Part) -> Form:
    """Return the real or the imaginary part of a form, which can be a channel."""
    return {row: part(coefficient) for row, coefficient in form.items() if part(coefficient)}


def mixing(channels: Sequence[Form]) -> layout.Mixing:
    """Return the terms of real forms, whose channels follow that of the weight."""
    places = []
    coefficients = []
    for channel, form in enumerate(channels, 1):
        even_rows = dict.fromkeys(row - row % 2 for row in form)
        for row in even_rows:
            places.append((channel, row))
            coefficients.append((form.get(row, 0).real, form.get(row + 1, 0).real))
    return layout.Mixing(
        np.array(places, np.int64).reshape(-1, 2), np.array(coefficients, float).reshape(-1, 2)
    )


def new_scratch(setup: layout.Setup) -> Array:
    """Return the kernel's array `scratch`."""
    return lanes.aligned_zeros(layout.scratch_rows(setup) * LANES)


def weight_in_cube(setup: layout.Setup, points: Array) -> Array:
    """Return the sampling weight as a density in the cube, and spend no time on observables."""
    weight_only = setup._replace(
        has_derivatives=False,
        has_modulus=False,
        turns=setup.turns[:, :0].copy(),  # numba would compile anew for a strided array
        windings=setup.windings[:0],
        monomials=setup.monomials[:0],
    )
    jacobian, weight = _channels_at(weight_only, [], points)
    return np.asarray(jacobian * weight)


def forms_at(setup: layout.Setup, forms: Sequence[Form], points: Array) -> FormValues:
    """Return the values of complex forms at points[coordinate, point]."""
    channels = []
    for form in [{layout.MODULUS: 1}, *forms]:
        channels += [form_part(form, np.real), form_part(form, np.imag)]
    rows = _channels_at(setup._replace(has_modulus=True), channels, points)
    jacobian, weight = rows[:2].astype(complex)
    values = rows[2::2] + 1j * rows[3::2]
    return FormValues(jacobian, weight, modulus=values[0], forms=values[1:])


def _channels_at(setup: layout.Setup, channels: Sequence[Form], points: Array) -> Array:
    """Return the Jacobian of the cube's map, the weight and the channels at some points."""
    count = points.shape[1]
    # ½ fills the spare lanes, and makes the overall angle of U(N) zero unless the points have it.
    padded = np.full((setup.nc, lanes.whole_rows(count)), 0.5)
    padded[: len(points), :count] = points
    out = np.empty((2 + len(channels), padded.shape[1]))
    idle = LaneBlock(1 + len(channels), ratios=np.zeros((0, 2), np.int64), centres=np.zeros(0))
    no_generators = np.zeros(0, np.uint64)
    fixed = setup, mixing(channels), _NO_TABLE, no_generators, new_scratch(setup)
    kernels.run(*fixed, padded, out, *idle.arguments, steps=padded.shape[1] // LANES, live=0)
    return out[:, :count]
