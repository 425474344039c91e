"""The defaults and the limits of a simulation of a lattice, which need no compiler."""

from collections.abc import Iterable

from qcd1.model import InputError, Model, limits
from qcd1.model.options import Option
from qcd1.model.quantities import Quantity
from qcd1.model.weights.lattice import STAGGERED
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.lattice.members import count_rotations

DEFAULT_SWEEPS = 20_000
_COST_OF_DETERMINANT = 100
"""That of a static site's N × N determinant over N², with its logarithm."""


def further_quantities(model: Model, subset_kind: str) -> list[str]:
    """Return what a lattice measures by default, after the observables of one link."""
    names = []
    if not model.nf:
        names.append("correlator:1")
    if subset_kind != "local":  # which has no plaquette, and is far from the phase-quenched theory
        names += ["plaquette", "phase_pq"]
    if subset_kind != "none":
        names.append("subset_sign")
    return names


def cost_of_sweep(model: Model, subset: Subset) -> int:
    """Return about how many multiplications a sweep takes."""
    rotations = count_rotations(model, subset)
    of_small_matrices = _COST_OF_DETERMINANT * model.nc**2 * model.sites
    if model.quarks != STAGGERED:
        return of_small_matrices * (1 + rotations * len(model.site.weight.quarks))
    return rotations * (4 * of_small_matrices + 5 * (model.nc * model.sites) ** 3)


def require_lattice(model: Model, quantities: Iterable[Quantity], subset: Subset) -> None:
    """Raise `InputError` unless a lattice can be simulated with a subset."""
    if model.sites > limits.SITES_SIMULATION:
        raise InputError(
            f"a simulated lattice has at most {limits.SITES_SIMULATION} sites, not {model.sites:,}"
        )
    for quantity in quantities:
        if quantity.kind == "polyakov_susceptibility":
            raise InputError(
                "polyakov_susceptibility cannot be simulated on a lattice; ask for correlator:d"
            )
        if quantity.kind == "subset_sign" and subset.kind == "none":
            raise InputError("single configurations have no subset_sign; ask for phase_pq")
        if quantity.name == "plaquette" and subset.kind == "local":
            raise InputError(
                f"the members of a local subset share no plaquette; take {Option('subset', 'z3')}"
            )
    if subset.kind == "local" and model.beta:
        raise InputError(
            f"local subsets change the plaquettes, so they need beta = 0; take "
            f"{Option('subset', 'z3')}"
        )
    if model.quarks == STAGGERED:
        _require_affordable(model, subset)


def _require_affordable(model: Model, subset: Subset) -> None:
    """Each member of a subset has a Dirac matrix of its own, whose cube is the cost of a sweep."""
    rows = model.nc * model.sites
    most_members = limits.STAGGERED_WORK // rows**3
    if count_rotations(model, subset) <= most_members:
        return
    if subset.kind == "local" and most_members >= model.nc:
        raise InputError(
            f"a local subset on {model.ns} x {model.nt} has "
            f"{model.nc}^{model.sites - model.nt + 1} members, and at most {most_members:,} can be "
            f"summed; take a smaller lattice or {Option('subset', 'z3')}"
        )
    remedy = "take a smaller lattice"
    if most_members:
        remedy += f" or {Option('subset', 'none')}"
    raise InputError(
        f"{model.ns} x {model.nt} is too large to simulate with staggered quarks; {remedy}"
    )
