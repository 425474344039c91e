"""The parameters, quantities and exact values of the one-link models.

Whatever needs numpy is imported where it is used, so that `qcd1 value` starts quickly.
"""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING

from flint import arb

from qcd1.crosscheck.families.protocol import Configurations
from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import ANY_POTENTIAL, MASSES
from qcd1.model.weights.literature import MODELS
from qcd1.symbolic.evaluation import digits as symbolic_values
from qcd1.symbolic.evaluation.certified.enclosures import require_value

if TYPE_CHECKING:
    from qcd1.crosscheck.selfcheck.deterministic import SamplerChecks
    from qcd1.numeric.integrand.subsets import Subset
    from qcd1.numeric.sampling.results import Run
    from qcd1.symbolic.evaluation.arrays.approximations import Approximation
    from qcd1.symbolic.evaluation.arrays.points import Points
    from qcd1.symbolic.evaluation.digits import Value

_DEFAULTS_OF_NAMED_MODELS = {"nf": "1", "nt": "2"}
"""Their couplings are 0 unless given."""


class OneLink:
    """The `Family` of one-dimensional QCD and its relatives."""

    configuration_axes: Mapping[str, int] = MappingProxyType({"angles": 1, "links": 2})

    def claims(self, parameters: Mapping[str, object]) -> bool:
        return True

    def defaults(self, stated: Mapping[str, str]) -> dict[str, str]:
        if "model" in stated:
            missing = [name for name in MODELS[stated["model"]].parameters if name not in stated]
            return {name: _DEFAULTS_OF_NAMED_MODELS.get(name, "0") for name in missing}
        if stated.get("nf") == "0" or stated.keys() & {"flavours", "h", "hbar"}:
            return {}
        defaults = {}
        if not stated.keys() & set(MASSES):
            defaults["am"] = "0"
        if not stated.keys() & set(ANY_POTENTIAL):
            defaults["mu_over_t"] = "0"
        # Only what is given in lattice units needs N_t, to be turned into μ_c/T or μ/T.
        if "nt" not in stated and stated.keys() & {"am", "amu", "mu"}:
            defaults["nt"] = "2"
        return defaults

    def usual_quantities(self, model: Model) -> list[str]:
        names = []
        if model.weight.has_density:
            names.append("density")
        if model.weight.has_masses:
            names.append("condensate")
        return [*names, "polyakov", "antipolyakov"]

    def require_value(self, quantity: Quantity, model: Model) -> None:
        if not quantity.entry.by_quadrature:
            require_value(quantity, model)
        elif not model.is_positive:
            model.require_plain(f"a value of {quantity.name}")

    def values(
        self,
        quantities: Sequence[Quantity],
        model: Model,
        digits: int,
        subset: "Subset | str",
        phase_quenched: bool,
    ) -> dict[str, "Value"]:
        values = {}
        proven = [quantity.name for quantity in quantities if not quantity.entry.by_quadrature]
        if proven:
            values = symbolic_values.values(proven, model, digits, phase_quenched=phase_quenched)
        for quantity in quantities:
            if quantity.entry.by_quadrature:
                values[quantity.name] = _average_sign(quantity, model, digits, subset)
        return values

    def approximate(
        self, quantity: Quantity, points: "Points", tolerance: float
    ) -> "Approximation":
        from qcd1.symbolic.evaluation.arrays.approximations import approximate

        return approximate(quantity, points, tolerance)

    def check_sampler(self, run: "Run", digits: int) -> "SamplerChecks":
        from qcd1.crosscheck.selfcheck.deterministic import check_link_sampler

        return check_link_sampler(run, digits)

    def configurations(self, model: Model, form: str) -> Configurations:
        from qcd1.crosscheck.families.one_link.configurations import LoopConfigurations
        from qcd1.numeric.targets.target import Target

        return LoopConfigurations(Target(model, form))  # type: ignore[arg-type]


def _average_sign(quantity: Quantity, model: Model, digits: int, subset: "Subset | str") -> "Value":
    """Return `sign_sq` or `subset_sign`. They do not factorise, so they come from quadrature."""
    from qcd1.numeric.integrand.subsets import Subset
    from qcd1.numeric.sign_problem.analysis import resolve_subset
    from qcd1.numeric.sign_problem.average_signs import average_sign

    if model.is_positive and not model.is_plain:
        return symbolic_values.value_from_ball(quantity.name, model, arb(1), digits)
    model.require_plain(f"a value of {quantity.name}")
    if quantity.kind == "sign_sq":
        subset = Subset.none("sign")
    else:
        subset = resolve_subset(model, subset)
        if subset.kind == "none":
            raise InputError("single links have no subset_sign; ask for phase_pq or sign_sq")
    sign = average_sign(model, subset)
    ball = arb(sign.value, sign.error)
    return symbolic_values.value_from_ball(quantity.name, model, ball, digits, sign.error)
