"""The configurations of a lattice: all of its links."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from qcd1.crosscheck.families.groups import require_unit_determinants
from qcd1.model import InputError
from qcd1.model.memory import require_memory
from qcd1.model.quantities import Quantity
from qcd1.model.weights.lattice import STAGGERED
from qcd1.numeric.targets.lattice.action import LOOPS
from qcd1.numeric.targets.lattice.target import LatticeTarget
from qcd1.presenting.arrays import Array

_ENTRIES_IN_A_BLOCK = 2**18
_BYTES_OF_AN_ENTRY = 600
"""What one entry of a link costs in a table of test vectors, as four cells and their text."""
_NON_UNITARITY = 0.15
"""The size of the Hermitian part of a test link's logarithm."""


@dataclass(frozen=True)
class LatticeConfigurations:
    """The `Configurations` of a lattice."""

    target: LatticeTarget

    @property
    def block_length(self) -> int:
        model = self.target.model
        entries = math.prod(self.target.shape)
        if model.quarks == STAGGERED:
            entries = (model.nc * model.sites) ** 2  # of the Dirac matrix
        return max(1, _ENTRIES_IN_A_BLOCK // entries)

    def checked(self, block: Array) -> Array:
        model = self.target.model
        if block.shape[1:] != self.target.shape:
            raise InputError(
                f"a configuration of this lattice has the shape (nt, ns, 2, nc, nc) = "
                f"{self.target.shape}, not {block.shape[1:]}; the steps must come before it"
            )
        if model.group == "SU":
            with np.errstate(all="ignore"):
                require_unit_determinants(np.linalg.det(block), model.nc)
        return block

    def observables(self, block: Array) -> dict[str, Array]:
        quantities = [Quantity.parse(name) for name in self.target.quantities]
        if self.target.model.quarks == STAGGERED:  # whose loops have no exact values
            quantities = [quantity for quantity in quantities if quantity.is_derivative]
        points = self.target.points(block)
        with np.errstate(all="ignore"):
            return {quantity.name: points.measure(quantity) for quantity in quantities}

    def identities(self, block: Array) -> dict[str, Array]:
        points = self.target.points(block)
        identities = {}
        with np.errstate(all="ignore"):
            for loop in LOOPS:
                for n in 1, -1:
                    identities[f"{loop} loop, n = {n}"] = points.schwinger_dyson(loop, n)
        return identities

    def loop_angles(self, block: Array) -> None:
        """Return None, since the angles of a lattice's loops have no exact distribution here."""

    def test_vectors(self, count: int, generator: np.random.Generator) -> dict[str, Array]:
        target = self.target
        needed = count * math.prod(target.shape) * _BYTES_OF_AN_ENTRY
        require_memory(needed, "the table", "take fewer points or a smaller lattice")
        links = self._random_links(count, generator)
        starts = range(0, count, self.block_length)
        blocks = [self._results(links[start : start + self.block_length]) for start in starts]
        results = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
        log_weight = results.pop("log_weight")
        drift = results.pop("drift")
        return {
            **_by_link("link", links),
            "log_weight": log_weight,
            **_by_link("drift", drift),
            **results,
        }

    def _results(self, links: Array) -> dict[str, Array]:
        points = self.target.points(links)
        results = {"log_weight": points.log_weight(), "drift": points.drift}
        for name in self.target.quantities:
            results[name] = points.measure(Quantity.parse(name))
        return results

    def _random_links(self, count: int, generator: np.random.Generator) -> Array:
        """Return links that lie all over the group, and a little off it."""
        model = self.target.model
        noise = generator.normal(size=(count, *self.target.shape, 2)) @ [1, 1j]
        adjoint = noise.conj().mT
        # A Polyakov loop's distance from the group grows like the root of its length.
        off_the_group = _NON_UNITARITY / math.sqrt(model.nc * model.nt)
        logarithm = (noise - adjoint) / 2 + off_the_group * (noise + adjoint)
        if model.group == "SU":
            logarithm -= np.linalg.trace(logarithm)[..., None, None] * np.eye(model.nc) / model.nc
        return np.asarray(scipy.linalg.expm(logarithm))


def _by_link(name: str, matrices: Array) -> dict[str, Array]:
    """Return the matrices of each link, under a name that the row and the column will follow."""
    return {
        f"{name}_t{t}_x{x}_nu{nu}_": matrices[:, t, x, nu]
        for t, x, nu in np.ndindex(matrices.shape[1:4])
    }
