"""Defaults and checks of a simulation's settings, which need no compiler."""

from collections.abc import Iterable, Sequence

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import Number, shown, whole_number
from qcd1.model.options import Option
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.model.tables.quantities import names_where
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.lattice import requirements as lattices
from qcd1.numeric.sign_problem.analysis import resolve_subset

DEFAULT_SAMPLES = 10**6
ALGORITHMS = ("diagonal", "links", "dirac")
SUSCEPTIBILITY_PARTS = ("tr(P)*tr(P^-1)", "polyakov", "antipolyakov")
"""The Polyakov susceptibility is the first of these means minus the product of the others."""
_MOST_TRACES = 100


def default_samples(model: Model) -> int:
    """Return the samples of a simulation unless told otherwise. A lattice's are whole sweeps."""
    return DEFAULT_SAMPLES if model.ns is None else lattices.DEFAULT_SWEEPS


def default_quantities(model: Model, subset: Subset | str) -> tuple[str, ...]:
    """Return what a simulation measures unless told otherwise."""
    kind = subset.kind if isinstance(subset, Subset) else subset
    names = []
    if model.site.weight.has_density:
        names.append("density")
    if model.site.weight.has_masses:
        names.append("condensate")
    by_flavour = []
    for name in names:
        by_flavour += [f"{name}:{k}" for k in range(1, len(model.flavours) + 1)]
    names += ["polyakov", "antipolyakov", *by_flavour]
    if model.is_plain:
        names += ["phase_pq", "sign_sq", "phase_full"]
        if kind != "none":
            names.append("subset_sign")
    if model.ns is not None:
        names += lattices.further_quantities(model, kind)
    return tuple(names)


def measured_quantities(quantities: Iterable[Quantity]) -> tuple[Quantity, ...]:
    """Return what a sampler must measure, which for the susceptibility is its parts."""
    names: list[str] = []
    for quantity in quantities:
        if quantity.kind == "polyakov_susceptibility":
            names += SUSCEPTIBILITY_PARTS
        else:
            names.append(quantity.name)
    return parse_quantities(names)


def require_simulation(
    model: Model,
    quantities: Sequence[Quantity],
    samples: Number | None,
    seed: int | None,
    threads: int | None,
    algorithm: str,
    subset: Subset | str = "z3",
) -> int:
    """Raise `InputError` unless the settings can be run; return the number of samples."""
    model.site.require_within(limits.NF_SIMULATION, limits.EXPONENT_SIMULATION, "simulation")
    for quantity in quantities:
        _require_measurable(quantity, model)
    whole_number(model.nc, "nc", 1, limits.NC_SIMULATION, "simulation")
    if model.ns is not None:
        lattices.require_lattice(model, quantities, resolve_subset(model, subset))
    elif model.group == "U" and model.nf:
        most_flavours = limits.QUARKS_UNITARY * model.nf // (model.nc * model.weight.degree)
        whole_number(model.nf, "nf", 1, most_flavours, f"simulating U({model.nc})")
    _require_algorithm(algorithm, model)
    if seed is not None:
        whole_number(seed, "seed", 0, 2**128)
    if threads is not None:
        whole_number(threads, "threads", 1, 4096)
    if samples is None:
        return default_samples(model)
    return whole_number(samples, "samples", 2, limits.SAMPLES)


def _require_measurable(quantity: Quantity, model: Model) -> None:
    if not quantity.entry.is_simulated:
        names = ", ".join(names_where(lambda entry: entry.is_simulated))
        raise InputError(
            f"{quantity.name} cannot be simulated; choose a polynomial in traces, or {names}"
        )
    quantity.require_meaning(model)
    if quantity.is_polynomial:
        terms = quantity.polynomial(model.nc, model.group).terms
        most_traces = max((len(monomial.windings) for monomial, _ in terms), default=0)
        if len(terms) > limits.TERMS_SIMULATION or most_traces > _MOST_TRACES:
            raise InputError(
                f"a simulated polynomial has at most {limits.TERMS_SIMULATION} terms of "
                f"{_MOST_TRACES} traces each"
            )
    if quantity.kind in ("sign_sq", "phase_full"):
        model.require_plain(f"simulating {quantity.name}")


def algorithm_of(model: Model, asked: str) -> str:
    """Return what a run samples. A lattice has one algorithm, which the default stands for."""
    return asked if model.ns is None else "links"


def _require_algorithm(algorithm: str, model: Model) -> None:
    if algorithm not in ALGORITHMS:
        raise InputError(
            f"unknown algorithm {shown(algorithm)}; choose from {', '.join(ALGORITHMS)}"
        )
    if algorithm not in ("diagonal", algorithm_of(model, "diagonal")):
        model.require_plain(str(Option("algorithm", algorithm)))
    if algorithm == "dirac":
        whole_number(model.nt, "nt", 2, limits.NT_DIRAC, "the full Dirac matrix")


def available_cores() -> int:
    """Return the number of cores that this process may use, also under a cgroup's quota."""
    import loky

    return int(loky.cpu_count())
