"""What the action needs of the quarks, and how static ones supply it."""

from typing import Protocol

from qcd1.model.quantities import Quantity
from qcd1.numeric.targets.lattice.fields import GaugeField
from qcd1.numeric.targets.scaled import Array
from qcd1.numeric.targets.target import Target


class Quarks(Protocol):
    """The quarks' factor in the weight of some configurations."""

    def log_weight(self) -> Array:
        """Return its logarithm."""

    def force(self) -> Array:
        """Return its part of the drift. For SU(N), a multiple of 1 in it does not matter."""

    def derivative(self, quantity: Quantity) -> Array:
        """Return the observable of a density or a condensate."""


class StaticQuarks:
    """Π_x w(P_x), where w is the weight of the one-link target `site`."""

    def __init__(self, site: Target, field: GaugeField) -> None:
        self.site = site
        self.field = field

    def log_weight(self) -> Array:
        return self.field.xp.sum(self.site.log_weight(self.field.loops), axis=-1)

    def force(self) -> Array:
        field = self.field
        on_temporal = field.carried_along_time(self.site.drift(field.loops))
        return field.by_direction(on_temporal, field.xp.zeros_like(on_temporal))

    def derivative(self, quantity: Quantity) -> Array:
        return self.field.slice_mean(self.site.measure(quantity.name, self.field.loops))
