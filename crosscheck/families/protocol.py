"""What a family of models must offer. Nothing outside a family's own room asks which one it is."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

from qcd1.model import Model
from qcd1.model.quantities import Quantity

if TYPE_CHECKING:  # `qcd1 value` starts without these
    from numpy.random import Generator

    from qcd1.crosscheck.selfcheck.deterministic import SamplerChecks
    from qcd1.numeric.integrand.subsets import Subset
    from qcd1.numeric.sampling.results import Run
    from qcd1.numeric.targets.target import Target
    from qcd1.presenting.arrays import Array
    from qcd1.symbolic.evaluation.arrays.approximations import Approximation
    from qcd1.symbolic.evaluation.arrays.points import Points
    from qcd1.symbolic.evaluation.digits import Value


class Configurations(Protocol):
    """The configurations of one model, in one form such as "angles" or "links"."""

    @property
    def target(self) -> "Target":
        """The action and the observables on them."""

    @property
    def block_length(self) -> int:
        """How many are measured at a time."""

    def checked(self, block: "Array") -> "Array":
        """Return a user's configurations as the target takes them, or raise `InputError`."""

    def observables(self, block: "Array") -> dict[str, "Array"]:
        """Return the standard observables that have exact values, on each configuration."""

    def identities(self, block: "Array") -> dict[str, "Array"]:
        """Return the Schwinger–Dyson identities, whose means vanish, by their names."""

    def loop_angles(self, block: "Array") -> "Array | None":
        """Return the angles of the Polyakov loop's eigenvalues, if all lie on the unit circle."""

    def test_vectors(self, count: int, generator: "Generator") -> dict[str, "Array"]:
        """Return random complex configurations, with the action and the observables at them."""


class Family(Protocol):
    """Models that share their parameters, their solver and their kind of configurations."""

    @property
    def configuration_axes(self) -> Mapping[str, int]:
        """The number of axes of one configuration, in each of its forms. The first is the usual."""

    def claims(self, parameters: Mapping[str, object]) -> bool:
        """Whether some arguments of `Model` describe one of its models. Numbers may be arrays."""

    def defaults(self, stated: Mapping[str, str]) -> dict[str, str]:
        """Return the parameters that matter but are not stated, with the values that they take."""

    def usual_quantities(self, model: Model) -> list[str]:
        """Return what a scan computes unless told otherwise."""

    def require_value(self, quantity: Quantity, model: Model) -> None:
        """Raise `InputError`, without computing anything, if a quantity has no exact value."""

    def values(
        self,
        quantities: Sequence[Quantity],
        model: Model,
        digits: int,
        subset: "Subset | str",
        phase_quenched: bool,
    ) -> dict[str, "Value"]:
        """Return exact values, by the names of their quantities."""

    def approximate(
        self, quantity: Quantity, points: "Points", tolerance: float
    ) -> "Approximation":
        """Return quick values at many points. One with an infinite error is left to `values`."""

    def check_sampler(self, run: "Run", digits: int) -> "SamplerChecks":
        """Return the comparisons of a run's sampler that have no statistical error."""

    def configurations(self, model: Model, form: str) -> Configurations:
        """Return a model's configurations in one of the forms of `configuration_axes`."""
