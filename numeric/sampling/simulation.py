"""The entry point of the Monte Carlo layer."""

import secrets
from collections.abc import Iterable, Mapping
from typing import Unpack

from qcd1.model import InputError, Model, limits
from qcd1.model.arguments import as_model
from qcd1.model.exact import Number, whole_number
from qcd1.model.memory import require_memory
from qcd1.model.parameters import ComplexNumber
from qcd1.model.quantities import ByQuantity, parse_quantities
from qcd1.model.tables.parameters import ModelArguments
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.chains import Progress, Sampler, run_chains
from qcd1.numeric.sampling.connected import with_susceptibility
from qcd1.numeric.sampling.paper.layout import Observable
from qcd1.numeric.sampling.results import Run
from qcd1.numeric.sampling.samplers import sampler_for
from qcd1.numeric.sampling.settings import (
    algorithm_of,
    available_cores,
    default_quantities,
    measured_quantities,
    require_simulation,
)
from qcd1.numeric.sampling.statistics import Analysis
from qcd1.numeric.sign_problem.analysis import resolve_subset


def simulate(
    model: Model | str | None = None,
    quantities: Iterable[str] | None = None,
    *,
    samples: Number | None = None,
    seed: int | None = None,
    threads: int | None = None,
    subset: Subset | str = "z3",
    algorithm: str = "diagonal",
    observables: Mapping[str, Observable] | None = None,
    history: bool = False,
    progress: Progress | None = None,
    **parameters: Unpack[ModelArguments[ComplexNumber]],
) -> Run:
    """Estimate quantities by Monte Carlo over subsets.

    Where weights are negative or complex, the run reweights (eq. 4.14). The same seed gives the
    same bits on any number of threads.

    Parameters
    ----------
    model : Model or str, optional
        The model, or the name of one from the literature.
    quantities : iterable of str, optional
        What to measure; by default the standard observables and phases.
    samples : int, optional
        The number of samples to draw. The default is 10⁶, or 20,000 sweeps of a lattice.
    seed : int, optional
        The seed of the random numbers. Without one, a fresh seed is drawn and reported.
    threads : int, optional
        The number of cores to use; by default all.
    subset : Subset or str
        The subset that is summed over: a `Subset`, "z3", "local", "none" or "auto".
    algorithm : {"diagonal", "links", "dirac"}
        What is sampled: eigenvalues (the fastest), Polyakov loops, or all links with the full Dirac
        matrix.
    observables : dict, optional
        Functions of the 3 × 3 matrix P to measure too, by name.
    history : bool
        Keep every step. Only then does the memory grow with `samples`.
    progress : callable, optional
        It is called with the work done and the work in all.
    **parameters
        Arguments of `Model`, such as `nf`, `am` and `mu_over_t`. They replace those of `model`.

    Returns
    -------
    Run
        The estimates with their errors, by name.

    Examples
    --------
    >>> import qcd1
    >>> loop = qcd1.simulate(nf=1, quantities=["polyakov"], samples=10**5, seed=1)["polyakov"]
    >>> abs(loop.value - 5 / 6) < 4 * loop.error < 0.02  # eq. (3.21)
    True
    """
    model = as_model(model, parameters, simulate)
    if quantities is None:
        quantities = default_quantities(model, subset)
    wanted = parse_quantities(quantities)
    sample_count = require_simulation(model, wanted, samples, seed, threads, algorithm, subset)
    seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0, 2**128)
    measured = measured_quantities(wanted)
    subset = resolve_subset(model, subset, measured)

    sampler = sampler_for(model, subset, algorithm, measured, observables or {})
    if history:
        _require_room_for_history(sample_count, sampler)
    thread_count = int(threads or available_cores())
    chains = run_chains(sampler, sample_count, seed, thread_count, history, progress)

    estimators = sampler.estimators
    centres = sampler.centres
    if measured != wanted:
        chains, estimators, centres = with_susceptibility(chains, estimators, centres, wanted)
    complex_names = [quantity.name for quantity in wanted if quantity.is_complex]
    analysis = Analysis(chains, estimators, centres, model, complex_names)
    tau_int = max(estimate.tau_int for estimate in analysis.results.values())
    doubts = analysis.doubts + sampler.doubts(chains.tally, sample_count, tau_int)
    return Run(
        model=model,
        subset=subset,
        algorithm=algorithm_of(model, algorithm),
        samples=sample_count,
        seed=seed,
        chains=len(chains.lengths),
        acceptance=chains.accepted / sample_count,
        quantities=tuple(quantity.name for quantity in wanted),
        results=analysis.results,
        warnings=tuple(doubt.warning(model.is_plain) for doubt in doubts),
        correlation=analysis.correlation,
        history=ByQuantity(analysis.history) if history else None,
        _doubts=doubts,
    )


def _require_room_for_history(samples: int, sampler: Sampler) -> None:
    per_sample = 2 * len(sampler.estimators)  # a numerator and a denominator each
    if samples * per_sample > limits.HISTORY:
        most = limits.HISTORY // per_sample
        raise InputError(f"a history of these quantities holds at most {most:,} samples")
    needed = 2 * samples * per_sample * sampler.centres.itemsize  # the record, and its copy
    require_memory(needed, "the history", "take fewer samples or quantities")
