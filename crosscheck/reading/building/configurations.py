"""Measurements on a user's own configurations, made a block at a time."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from qcd1.crosscheck.families.protocol import Configurations
from qcd1.crosscheck.families.registry import configurations_of
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.tables import Table
from qcd1.model import InputError, Model
from qcd1.presenting.arrays import Array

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
        measure = configurations.identities if identities else configurations.observables
        blocks = [measure(block) for block in self._blocks(configurations, rows)]
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

    def real_angles(self, model: Model, rows: Array) -> Array | None:
        """Return the angles of all eigenvalues in some rows, unless they have left the group."""
        configurations = _configurations_of(model, self.form)
        blocks = []
        for block in self._blocks(configurations, rows):
            angles = configurations.loop_angles(block)
            if angles is None:
                return None
            blocks.append(angles)
        return np.concatenate(blocks)

    def _blocks(self, configurations: Configurations, rows: Array) -> Iterator[Array]:
        """Yield some rows a block at a time. If there are none, yield one empty block."""
        if not len(rows):
            yield np.empty((0, *configurations.target.shape), dtype=complex)
        length = configurations.block_length
        for start in range(0, len(rows), length):
            yield configurations.checked(self._block(rows[start : start + length]))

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
