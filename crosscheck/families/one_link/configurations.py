"""The configurations of one link: its eigenvalues' angles, or the matrix itself."""

import math
from dataclasses import dataclass

import numpy as np

from qcd1.crosscheck.families.groups import require_unit_determinants
from qcd1.model import InputError
from qcd1.model.options import Option
from qcd1.numeric.targets.target import WINDINGS, Target
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted

_OFF_THE_CIRCLE = 1e-4


@dataclass(frozen=True)
class LoopConfigurations:
    """The `Configurations` of a one-link model."""

    target: Target
    block_length: int = 4096

    def checked(self, block: Array) -> Array:
        model = self.target.model
        group = f"{model.group}({model.nc})"
        shape = block.shape[1:]
        are_links = self.target.on == "links"
        has_every_angle = not are_links and shape == (model.nc,)
        if shape != self.target.shape and not has_every_angle:
            wanted = f"{model.nc} x {model.nc}" if are_links else counted(self.target.dim, "angle")
            remedy = "the steps must come before them"
            if len(shape) > 2:
                remedy = f"for a lattice, give {Option('ns')} and {Option('quarks')}"
            raise InputError(
                f"a configuration of {group} has {wanted}, not {' x '.join(map(str, shape))}; "
                f"{remedy}"
            )
        if model.group == "U" or not (are_links or has_every_angle):
            return block
        with np.errstate(all="ignore"):
            determinants = np.linalg.det(block) if are_links else np.exp(1j * block.sum(axis=1))
        require_unit_determinants(determinants, model.nc)
        if has_every_angle:  # the last follows from the others
            return block[:, :-1]
        return block

    def observables(self, block: Array) -> dict[str, Array]:
        return {name: self.target.measure(name, block) for name in self.target.quantities}

    def identities(self, block: Array) -> dict[str, Array]:
        return {f"n = {n}": self.target.schwinger_dyson(n, block) for n in WINDINGS}

    def loop_angles(self, block: Array) -> Array | None:
        if not np.isfinite(block).all():
            return None
        if self.target.on == "links":
            with np.errstate(divide="ignore", invalid="ignore"):
                angles = -1j * np.log(np.linalg.eigvals(block))
        else:
            angles = self._with_last_angle(block)
        if not (abs(angles.imag) < _OFF_THE_CIRCLE).all():
            return None
        return np.asarray(angles.real)

    def test_vectors(self, count: int, generator: np.random.Generator) -> dict[str, Array]:
        target = self.target
        shape = (count, target.dim)
        angles = generator.uniform(-math.pi, math.pi, shape) + 0.3j * generator.normal(size=shape)
        if target.on == "angles":
            return {
                "theta": angles,
                "log_weight": target.log_weight(angles),
                "drift": target.drift(angles),
                "hessian": target.hessian(angles),
                **self.observables(angles),
            }
        # A basis near the unit matrix keeps the links well conditioned.
        nc = target.model.nc
        basis = np.eye(nc) + generator.normal(size=(count, nc, nc, 2)) @ [0.5 / nc, 0.5j / nc]
        eigenvalues = np.exp(1j * self._with_last_angle(angles))
        links = basis @ (eigenvalues[:, :, None] * np.linalg.inv(basis))
        return {
            "link": links,
            "log_weight": target.log_weight(links),
            "drift": target.drift(links),
            **self.observables(links),
        }

    def _with_last_angle(self, angles: Array) -> Array:
        """Return all N angles. In SU(N) they sum to zero, so the target leaves out the last."""
        if self.target.model.group == "U":
            return angles
        return np.column_stack([angles, -angles.sum(axis=1)])
