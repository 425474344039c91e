"""The parameters, quantities and exact values of lattices in 1+1 dimensions.

Whatever needs numpy is imported where it is used, so that `qcd1 value` starts quickly.
"""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING

from qcd1.crosscheck.families.one_link.family import OneLink
from qcd1.crosscheck.families.protocol import Configurations
from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.model.weights.lattice import STAGGERED
from qcd1.symbolic.evaluation import digits as symbolic_values

if TYPE_CHECKING:
    from qcd1.crosscheck.selfcheck.deterministic import SamplerChecks
    from qcd1.numeric.integrand.subsets import Subset
    from qcd1.numeric.sampling.results import Run
    from qcd1.symbolic.evaluation.arrays.approximations import Approximation
    from qcd1.symbolic.evaluation.arrays.points import Points
    from qcd1.symbolic.evaluation.digits import Value


class Lattice:
    """The `Family` of lattices with static or staggered quarks."""

    configuration_axes: Mapping[str, int] = MappingProxyType({"links": 5})

    def claims(self, parameters: Mapping[str, object]) -> bool:
        return parameters.get("ns") is not None

    def defaults(self, stated: Mapping[str, str]) -> dict[str, str]:
        defaults = OneLink().defaults(stated)
        if "nt" not in stated:
            defaults["nt"] = "2"
        if "beta" not in stated and stated.get("quarks") != STAGGERED:
            defaults["beta"] = "0"
        return defaults

    def usual_quantities(self, model: Model) -> list[str]:
        if model.quarks == STAGGERED:
            return ["density", "condensate"]
        if not model.nf:
            return ["plaquette", "correlator:1", "phase_pq"]
        return [*OneLink().usual_quantities(model.site), "plaquette", "phase_pq"]

    def require_value(self, quantity: Quantity, model: Model) -> None:
        from qcd1.symbolic.lattices.values import require_value

        require_value(quantity, model)

    def values(
        self,
        quantities: Sequence[Quantity],
        model: Model,
        digits: int,
        subset: "Subset | str",
        phase_quenched: bool,
    ) -> dict[str, "Value"]:
        names = [quantity.name for quantity in quantities]
        return symbolic_values.values(names, model, digits, phase_quenched=phase_quenched)

    def approximate(
        self, quantity: Quantity, points: "Points", tolerance: float
    ) -> "Approximation":
        import numpy as np

        from qcd1.symbolic.evaluation.arrays.approximations import Approximation

        # Each point needs a transfer matrix of its own, so all are left to `values`.
        return Approximation(np.full(len(points), np.nan), np.full(len(points), np.inf))

    def check_sampler(self, run: "Run", digits: int) -> "SamplerChecks":
        from qcd1.crosscheck.families.lattice.kernel_tie import compare_with_target
        from qcd1.crosscheck.selfcheck.deterministic import SamplerChecks

        return SamplerChecks(compare_with_target(run.model, run.subset, run.quantities))

    def configurations(self, model: Model, form: str) -> Configurations:
        from qcd1.crosscheck.families.lattice.configurations import LatticeConfigurations
        from qcd1.numeric.targets.lattice.target import LatticeTarget

        return LatticeConfigurations(LatticeTarget(model, form))  # type: ignore[arg-type]
