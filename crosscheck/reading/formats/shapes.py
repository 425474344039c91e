"""What the axes of an array mean: steps, replicas, or the parts of a configuration."""

from typing import TypeAlias

import numpy as np

from qcd1.crosscheck.families.registry import FAMILIES
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.limits import NC_VALUE
from qcd1.presenting.arrays import Array

NamedArrays: TypeAlias = list[tuple[str, Array]]
Shape: TypeAlias = tuple[int, ...]


def steps_of(name: str, array: Array, role: str) -> tuple[Array, Shape]:
    """Return configurations with an axis for their angles, and their (step) or (replica, step)."""
    # No model has more angles than NC_VALUE, so a longer last axis counts the steps of one angle.
    lacks_angle_axis = array.ndim == 1 or (array.ndim == 2 and array.shape[1] > NC_VALUE)
    if role == "angles" and lacks_angle_axis:
        array = array[..., None]
    # The model may not be known yet. But the families differ by more than one axis in each form.
    for family in FAMILIES:
        axes = family.configuration_axes.get(role)
        if axes and array.ndim - axes in (1, 2) and array.size:
            return array, array.shape[:-axes]
    last_axes = "angle" if role == "angles" else "N, N"
    if role == "links" and array.ndim > 4:
        last_axes = "t, x, direction, N, N"
    raise InputError(
        f"{shown(name)} must be [step, {last_axes}] or [replica, step, {last_axes}], "
        f"not of shape {array.shape}"
    )


def replica_of_each_row(shape: Shape) -> Array:
    """Return the replica of each element of a flattened array [replica, step]."""
    replicas, steps = shape
    return np.repeat(np.arange(replicas), steps)


def is_a_history(shape: Shape) -> bool:
    """Whether a shape is [step], or [replica, step] with no more replicas than steps."""
    is_transposed = len(shape) == 2 and shape[0] > shape[1] > 1
    return len(shape) <= 2 and all(shape) and not is_transposed


def history_shape(series: NamedArrays) -> Shape:
    """Return the one shape that the arrays of a history must share."""
    if len({array.shape for _, array in series}) > 1:
        shapes = ", ".join(f"{shown(name)} {array.shape}" for name, array in series[:6])
        raise InputError(f"the arrays must all have one shape, not {shapes}")
    name, array = series[0]
    shape = array.shape
    if not is_a_history(shape):
        causes = [
            f"the array {shown(name)} must be [step] or [replica, step], not of shape {shape}"
        ]
        if shape[-1] == 2:
            causes.append("if its last axis is (Re, Im), save it as complex numbers")
        if len(shape) == 2 and all(shape):
            causes.append("if it is [step, replica], transpose it")
        raise InputError("; ".join(causes))
    return shape


def spread_over(array: Array, shape: Shape) -> Array:
    """Return an array broadcast to a shape and flattened, with its mask if it has one."""
    if array.size == 1:
        array = array.reshape(())
    elif array.size == np.prod(shape):
        return array.ravel()
    data = np.broadcast_to(np.ma.getdata(array), shape).ravel()
    if np.ma.is_masked(array):
        mask = np.broadcast_to(np.ma.getmaskarray(array), shape).ravel()
        return np.ma.array(data, mask=mask)
    return data
