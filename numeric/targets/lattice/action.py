"""The weight, the drift and the observables of some configurations of a lattice."""

from functools import cached_property

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.model.weights.lattice import STAGGERED
from qcd1.numeric.targets.lattice.fields import GaugeField
from qcd1.numeric.targets.lattice.quarks import Quarks, StaticQuarks
from qcd1.numeric.targets.lattice.staggered import StaggeredQuarks
from qcd1.numeric.targets.matrices import inverted
from qcd1.numeric.targets.scaled import Array
from qcd1.numeric.targets.target import Target

LOOPS = ("polyakov", "plaquette")
"""Those of the Schwinger–Dyson identities."""


class LatticePoints:
    """A model on a `field`. `site` is the target of its Polyakov loops, as one link each.

    What several results share, such as the inverse of the Dirac matrix, is computed once.
    """

    def __init__(self, model: Model, site: Target, field: GaugeField) -> None:
        self.model = model
        self.site = site
        self.field = field
        self.xp = field.xp
        self.beta = complex(model.beta)

    @cached_property
    def _quarks(self) -> Quarks:
        if self.model.quarks == STAGGERED:
            return StaggeredQuarks(self.model, self.field)
        return StaticQuarks(self.site, self.field)

    def log_weight(self) -> Array:
        """Return the logarithm of the weight."""
        field = self.field
        logarithm = self._quarks.log_weight()
        if self.beta:
            logarithm = logarithm + self.beta * field.nt * field.ns * field.mean_plaquette()
        return logarithm

    @cached_property
    def drift(self) -> Array:
        """For each link U the matrix K, with log_weight(e^{εX} U) = log_weight(U) + ε tr(KX)."""
        field = self.field
        force = self._quarks.force() if self.model.nf else self.xp.zeros_like(field.links)
        if self.beta:
            force = force + self.beta / (2 * field.nc) * field.plaquette_force()
        if self.model.group == "U":
            return force
        one = field.constant(np.eye(field.nc))
        return force - self.xp.linalg.trace(force)[..., None, None] / field.nc * one

    def measure(self, quantity: Quantity) -> Array:
        """Return the observable of a quantity, averaged over the lattice."""
        quantity.require_meaning(self.model)
        field = self.field
        if quantity.name == "plaquette":
            return field.mean_plaquette()
        if quantity.is_polynomial:
            return field.slice_mean(self.site.measure(quantity.name, field.loops))
        if quantity.kind in ("density", "condensate"):
            return self._quarks.derivative(quantity)
        if quantity.kind == "correlator":
            here = self.site.measure("polyakov", field.loops)
            inverse = self.site.measure("antipolyakov", field.loops)
            there = self.xp.roll(inverse, -quantity.index, axis=-1)
            return field.slice_mean(here * there)
        raise InputError(
            f"{quantity.name} is not the mean of a holomorphic observable; measure a density, a "
            "condensate, the plaquette, correlator:d or a polynomial in traces"
        )

    def schwinger_dyson(self, loop: str, n: int) -> Array:
        """Return the mean of n C tr Wⁿ + tr(K Wⁿ) over the loops W of one kind, for n = ±1.

        It is Σ_a D_a [tr(T_a Wⁿ) weight] / weight, for the derivative D_a that multiplies the first
        link of W by a generator T_a. The Haar integral of a derivative vanishes.
        """
        xp, field = self.xp, self.field
        on_temporal = self.drift[..., 0, :, :]
        if loop == "polyakov":
            at_start = field.loops if n > 0 else inverted(xp, field.loops)
            powers = field.carried_along_time(at_start)
            force = on_temporal
        else:
            # The plaquette's last link, which is spatial and inverted, gives an identity too.
            powers = field.plaquettes if n > 0 else field.inverse_plaquettes
            force = (on_temporal - self.drift[..., 1, :, :]) / 2
        casimir = field.nc - 1 / field.nc if self.model.group == "SU" else field.nc  # Σ_a T_a²
        return field.site_mean(xp.linalg.trace(n * casimir * powers + force @ powers))
