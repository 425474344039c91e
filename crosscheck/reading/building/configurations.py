"""Measurements on a user's own configurations, made a block at a time."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.tables import Table
from qcd1.model import InputError, Model
from qcd1.numeric.targets.target import WINDINGS, Target
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted

_BLOCK = 4096
_OFF_THE_GROUP = 1e-2
"""How far a typical determinant may lie from 1, by rounding and by printed digits."""
_OFF_THE_CIRCLE = 1e-4
_SWAPPED = 0.3
"""A correlation between neighbouring replicas that shows them to be the steps."""

_target = lru_cache(maxsize=64)(Target)


class Configurations:
    """Those of one table: an array of angles or links, or else its columns theta1, theta2, …."""

    def __init__(self, table: Table, meanings: Meanings, numbers: Callable[[int], Array]) -> None:
        self.array, self.are_links = table.configurations, bool(meanings.find("links"))
        self.columns = [(meanings.columns[k], numbers(k)) for k in meanings.find("angle")]
        if self.array is None:
            self.indices = _indices(meanings)
        elif self.columns:
            raise InputError("give the configurations once, as an array or as columns")
        elif self.array.ndim == 3 + self.are_links:
            _refuse_swapped_axes(_as_numbers(self.array[:200, :200]))

    def measured(self, model: Model, rows: Array, identities: bool) -> dict[str, Array]:
        """Return the standard observables in some rows, or else the Schwinger–Dyson identities."""
        target = _target(model, "links" if self.are_links else "angles")
        functions = {name: partial(target.measure, name) for name in target.quantities}
        if identities:
            functions = {f"n = {n}": partial(target.schwinger_dyson, n) for n in WINDINGS}
        series = {name: np.empty(len(rows), dtype=complex) for name in functions}
        for start in range(0, len(rows), _BLOCK):
            block = _on_the_group(self._block(rows[start : start + _BLOCK]), target)
            for name, function in functions.items():
                series[name][start : start + _BLOCK] = function(block)
        return series

    def real_angles(self, model: Model, rows: Array) -> Array | None:
        """Return the angles of all eigenvalues in some rows, unless they have left the group."""
        target = _target(model, "links" if self.are_links else "angles")
        angles = np.empty((len(rows), model.nc))
        for start in range(0, len(rows), _BLOCK):
            block = _on_the_group(self._block(rows[start : start + _BLOCK]), target)
            if not np.isfinite(block).all():
                return None
            if self.are_links:
                with np.errstate(divide="ignore", invalid="ignore"):
                    block = -1j * np.log(np.linalg.eigvals(block))
            elif model.group == "SU":
                block = np.column_stack([block, -block.sum(axis=1)])
            if not (abs(block.imag) < _OFF_THE_CIRCLE).all():
                return None
            angles[start : start + _BLOCK] = block.real
        return angles

    def _block(self, rows: Array) -> Array:
        if self.array is not None:
            steps = self.array.shape[: -2 if self.are_links else -1]
            return _as_numbers(self.array[np.unravel_index(rows, steps)])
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
    first = 0 if any(c.holds == "0" for c in angles) else 1
    indices = [str(k) for k in range(first, max(int(c.holds) for c in angles) + 1)]
    has_imag = any(c.imag for c in angles)
    for index in indices:
        for imag in {False, has_imag} - {c.imag for c in angles if c.holds == index}:
            raise InputError(f"the column {'Im ' if imag else ''}theta{index} is missing")
    return indices


def _as_numbers(cells: Array) -> Array:
    try:
        return np.asarray(np.ma.filled(cells.astype(complex), np.nan))
    except (TypeError, ValueError):
        raise InputError("the configurations must be plain numbers") from None


def _on_the_group(block: Array, target: Target) -> Array:
    """Return a block as the target takes it, unless it belongs to another group."""
    model, shape = target.model, block.shape[1:]
    group = f"{model.group}({model.nc})"
    if shape != target.shape and (target.on == "links" or shape != (model.nc,)):
        wanted = (
            f"{model.nc} x {model.nc}" if target.on == "links" else counted(target.dim, "angle")
        )
        raise InputError(
            f"a configuration of {group} has {wanted}, not {' x '.join(map(str, shape))}; "
            "the steps must come before them"
        )
    if model.group == "U" or shape == (target.dim,):
        return block
    with np.errstate(all="ignore"):
        dets = np.linalg.det(block) if target.on == "links" else np.exp(1j * block.sum(axis=1))
    if (abs(dets - 1) > _OFF_THE_GROUP).mean() > 0.5:
        raise InputError(f"the configurations are not in {group}, since their determinant is not 1")
    return block if target.on == "links" else block[:, :-1]


def _refuse_swapped_axes(corner: Array) -> None:
    """Refuse [step, replica, …]. Its "replicas" are correlated, which would shrink the errors."""
    probe = np.cos(corner.reshape(*corner.shape[:2], -1)[..., 0].real)
    if min(probe.shape) < 2 or probe.size < 200 or not np.isfinite(probe).all():
        return
    probe = probe - probe.mean(axis=0).mean()
    across, along = (probe[1:] * probe[:-1]).mean(), (probe[:, 1:] * probe[:, :-1]).mean()
    if across - max(along, 0) > _SWAPPED * probe.var():
        raise InputError(
            "neighbouring replicas are alike; give each its own random numbers, or if the array is "
            "[step, replica, ...], swap its first two axes"
        )
