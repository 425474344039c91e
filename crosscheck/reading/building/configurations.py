"""Measurements on a user's own configurations, made a block at a time."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import numpy as np

from qcd1.crosscheck.families.protocol import Measurement
from qcd1.crosscheck.families.registry import configurations_of
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.tables import Table
from qcd1.model import InputError, Model
from qcd1.presenting.arrays import Array

_BLOCK = 4096
_SWAPPED = 0.3
"""A correlation between neighbouring replicas that shows them to be the steps."""

_configurations_of = lru_cache(maxsize=64)(configurations_of)  # each replica asks again


class RawConfigurations:
    """Those of one table: an array of angles or links, or else its columns theta1, theta2, …."""

    def __init__(self, table: Table, meanings: Meanings, numbers: Callable[[int], Array]) -> None:
        self.array = table.configurations
        self.form = "links" if meanings.find("links") else "angles"
        self.columns = [(meanings.columns[k], numbers(k)) for k in meanings.find("angle")]
        if self.array is None:
            self.indices = _indices(meanings)
            return
        if self.columns:
            raise InputError("give the configurations once, as an array or as columns")
        has_replicas = table.replicas is not None
        self.steps = self.array.shape[: 2 if has_replicas else 1]
        if has_replicas:
            _refuse_swapped_axes(self.array[:200, :200])

    def measured(self, model: Model, rows: Array, identities: bool) -> dict[str, Array]:
        """Return the standard observables in some rows, or else the Schwinger–Dyson identities."""
        configurations = _configurations_of(model, self.form)
        target = configurations.target
        measurements: Mapping[str, Measurement]
        if identities:
            measurements = configurations.identities()
        else:
            measurements = {name: partial(target.measure, name) for name in target.quantities}
        series = {name: np.empty(len(rows), dtype=complex) for name in measurements}
        for start in range(0, len(rows), _BLOCK):
            block = configurations.checked(self._block(rows[start : start + _BLOCK]))
            for name, measure in measurements.items():
                series[name][start : start + _BLOCK] = measure(block)
        return series

    def real_angles(self, model: Model, rows: Array) -> Array | None:
        """Return the angles of all eigenvalues in some rows, unless they have left the group."""
        configurations = _configurations_of(model, self.form)
        blocks = [np.empty((0, model.nc))]
        for start in range(0, len(rows), _BLOCK):
            block = configurations.checked(self._block(rows[start : start + _BLOCK]))
            angles = configurations.loop_angles(block)
            if angles is None:
                return None
            blocks.append(angles)
        return np.concatenate(blocks)

    def _block(self, rows: Array) -> Array:
        if self.array is not None:
            return _as_numbers(self.array[np.unravel_index(rows, self.steps)])
        block = np.zeros((len(rows), len(self.indices)), dtype=complex)
        for meaning, cells in self.columns:
            part = _as_numbers(cells[rows]) * (1j if meaning.imag else 1)
            block[:, self.indices.index(meaning.holds)] += part
        return block


def _indices(meanings: Meanings) -> list[str]:
    """Return the numbers of the angles, which must run from 1 or 0 without a gap."""
    angles = [meanings.columns[k] for k in meanings.find("angle")]
    if not angles:
        raise InputError(
            "angles and links name whole arrays; name columns theta1, theta2 and so on"
        )
    first = 0 if any(angle.holds == "0" for angle in angles) else 1
    indices = [str(k) for k in range(first, max(int(angle.holds) for angle in angles) + 1)]
    has_imag = any(angle.imag for angle in angles)
    for index in indices:
        for imag in {False, has_imag} - {angle.imag for angle in angles if angle.holds == index}:
            raise InputError(f"the column {'Im ' if imag else ''}theta{index} is missing")
    return indices


def _as_numbers(cells: Array) -> Array:
    try:
        return np.asarray(np.ma.filled(cells.astype(complex), np.nan))
    except (TypeError, ValueError):
        raise InputError("the configurations must be plain numbers") from None


def _refuse_swapped_axes(corner: Array) -> None:
    """Refuse [step, replica, …]. Its "replicas" are correlated, which would shrink the errors."""
    first_entries = corner[(slice(None), slice(None)) + (0,) * (corner.ndim - 2)]
    probe = np.cos(_as_numbers(first_entries).real)
    if min(probe.shape) < 2 or probe.size < 200 or not np.isfinite(probe).all():
        return
    probe = probe - probe.mean(axis=0).mean()
    across, along = (probe[1:] * probe[:-1]).mean(), (probe[:, 1:] * probe[:, :-1]).mean()
    if across - max(along, 0) > _SWAPPED * probe.var():
        raise InputError(
            "neighbouring replicas are alike; give each its own random numbers, or if the array is "
            "[step, replica, ...], swap its first two axes"
        )
