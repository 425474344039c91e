"""A lattice as a target for a user's own method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import shown
from qcd1.model.quantities import Quantity
from qcd1.model.weights.lattice import STAGGERED
from qcd1.numeric.targets.conversion import as_complex
from qcd1.numeric.targets.lattice.action import LOOPS, LatticePoints
from qcd1.numeric.targets.lattice.fields import GaugeField
from qcd1.numeric.targets.scaled import Array
from qcd1.numeric.targets.target import Target

_LARGEST_EXPONENT = 300
"""The largest |aμ| and arsinh(am) of staggered quarks, whose matrix is held in plain doubles."""


@dataclass(frozen=True)
class LatticeTarget(Target):
    """The `Target` of a lattice, on links of the shape (…, N_t, N_s, 2, N, N)."""

    model: Model
    on: Literal["angles", "links"] = "links"

    def __post_init__(self) -> None:
        model = self.model
        if self.on != "links":
            raise InputError(f"the target of a lattice is on 'links', not on {shown(self.on)}")
        if model.quarks != STAGGERED:
            return
        if model.nc * model.sites > limits.DIRAC_ROWS:
            raise InputError(
                f"the Dirac matrix of a target has at most {limits.DIRAC_ROWS} rows, which is "
                f"nc * ns * nt, not {model.nc * model.sites}"
            )
        largest = _LARGEST_EXPONENT * model.nt
        if abs(model.mu.real) > largest or model.muc_float > largest:
            raise InputError(f"the Dirac matrix exceeds double precision at {model}")

    @cached_property
    def _site(self) -> Target:
        return Target(self.model.site, "links")

    @cached_property
    def dim(self) -> int:
        """The number of real parameters of all links."""
        generators = self.model.nc**2
        if self.model.group == "SU":
            generators -= 1
        return 2 * self.model.sites * generators

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of one configuration."""
        model = self.model
        assert model.ns is not None
        return (model.nt, model.ns, 2, model.nc, model.nc)

    @cached_property
    def quantities(self) -> tuple[str, ...]:
        """The standard observables, less those that are zero or the same by definition."""
        if not self.model.nf:
            return ("plaquette", "correlator:1")
        return (*self._site.quantities, "plaquette")

    def log_weight(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.points(x).log_weight()

    def drift(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.points(x).drift

    def hessian(self, x: Array) -> Array:
        raise InputError("only a target on 'angles' has a Hessian, and so no lattice has one")

    def measure(self, quantity: str, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.points(x).measure(Quantity.parse(quantity))

    def schwinger_dyson(self, n: int, x: Array, loop: str = "polyakov") -> Array:
        """Return the lattice's mean of n C tr Wⁿ + tr(K Wⁿ), whose expectation is zero.

        W is a closed loop, and K the drift of its first link. C is N − 1/N for SU(N), and N for
        U(N).

        Parameters
        ----------
        n : {1, -1}
            The power of the loop.
        x : array
            One configuration, or any array of them.
        loop : {"polyakov", "plaquette"}
            The loop W.

        Returns
        -------
        array
            One number for each configuration.
        """
        if n not in (1, -1):
            raise InputError(f"n must be 1 or -1 on a lattice, not {shown(n)}")
        if loop not in LOOPS:
            raise InputError(f"loop must be {' or '.join(map(repr, LOOPS))}, not {shown(loop)}")
        with np.errstate(all="ignore"):
            return self.points(x).schwinger_dyson(loop, n)

    def points(self, x: Array) -> LatticePoints:
        """Return the action at some configurations, for several results that share their work."""
        xp, links = as_complex(x)
        if tuple(links.shape[-5:]) != self.shape:
            raise InputError(
                f"the links of this lattice have the shape (..., nt, ns, 2, nc, nc) = "
                f"(..., {', '.join(map(str, self.shape))}), not {tuple(links.shape)}"
            )
        return LatticePoints(self.model, self._site, GaugeField(xp, links))
