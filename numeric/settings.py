"""Defaults and checks of a simulation's settings, which need no compiler."""

import os
from collections.abc import Iterable

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import Number, shown, whole_number
from qcd1.model.quantities import SIMULATED, Quantity
from qcd1.numeric.subsets import Subset

DEFAULT_SAMPLES = 10**6
ALGORITHMS = ("diagonal", "links", "dirac")


def default_quantities(model: Model, subset: Subset | str) -> tuple[str, ...]:
    """Return what a simulation measures unless told otherwise."""
    basic = ("density", "condensate", "polyakov", "antipolyakov")
    if not model.is_plain:
        return basic + tuple(
            f"{name}:{k}" for name in basic[:2] for k in range(1, len(model.flavours) + 1)
        )
    single = subset == "none" or (isinstance(subset, Subset) and subset.kind == "none")
    return (*basic, "phase_pq", "sign_sq", "phase_full", *["subset_sign"] * (not single))


def require_simulation(
    model: Model,
    quantities: Iterable[Quantity],
    samples: Number,
    seed: int | None,
    threads: int | None,
    algorithm: str,
) -> int:
    """Raise `InputError` unless the settings can be run; return the number of samples."""
    model.require_within(limits.NF_SIMULATION, limits.EXPONENT_SIMULATION, "simulation")
    for quantity in quantities:
        if quantity.kind not in SIMULATED:
            raise InputError(
                f"{quantity.name} cannot be simulated; choose from {', '.join(SIMULATED)}"
            )
        if quantity.flavour:
            model.flavour(quantity.flavour)
        if quantity.kind in ("sign_sq", "phase_full") or (
            quantity.kind == "phase_pq" and model.group == "U"
        ):
            model.require_plain(f"simulating {quantity.name}")
    whole_number(model.nc, "nc", 1, limits.NC_SIMULATION, "simulation")
    if model.group == "U":
        whole_number(
            model.nf, "nf", 1, limits.QUARKS_UNITARY // model.nc, f"simulating U({model.nc})"
        )
    if algorithm not in ALGORITHMS:
        raise InputError(
            f"unknown algorithm {shown(algorithm)}; choose from {', '.join(ALGORITHMS)}"
        )
    if algorithm != "diagonal":
        model.require_plain(f"--algorithm {algorithm}")
    if algorithm == "dirac":
        whole_number(model.nt, "nt", 2, limits.NT_DIRAC, "the full Dirac matrix")
    if seed is not None:
        whole_number(seed, "seed", 0, 2**128)
    if threads is not None:
        whole_number(threads, "threads", 1, 4096)
    return whole_number(samples, "samples", 2, limits.SAMPLES)


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
