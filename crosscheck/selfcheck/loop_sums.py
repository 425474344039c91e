"""The sums over Polyakov loops, evaluated on one Monte Carlo run."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from qcd1 import symbolic
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.selfcheck.comparison import Comparison
from qcd1.crosscheck.selfcheck.simulations import Row, size_of
from qcd1.model import InputError, Model
from qcd1.model.exact import Number
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.results import Run
from qcd1.numeric.sampling.settings import DEFAULT_SAMPLES
from qcd1.numeric.sampling.simulation import simulate
from qcd1.symbolic.loop_relations.simple_sums import density_numbers


def simulate_sums(
    model: Model,
    *,
    short: bool = False,
    simple: bool = False,
    samples: Number = DEFAULT_SAMPLES,
    seed: int = 1,
    threads: int | None = None,
    subset: Subset | str = "z3",
    algorithm: str = "diagonal",
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Measure the density on one run, directly and through the sums (C.7) and (C.8).

    Outside its own range of μ a sum is still right, but its terms grow exponentially with the
    winding, and so does its error.

    Parameters
    ----------
    model : Model
        A model of SU(N) with equal flavours, real couplings and no gauge term.
    short : bool
        Also measure the sum with the fewest windings.
    simple : bool
        Also measure the sum without poles.
    samples : int
        The number of samples to draw.
    seed : int
        The seed of the random numbers.
    threads : int, optional
        The number of cores to use; by default all.
    subset : Subset or str
        The subset that is summed over: a `Subset`, "z3", "none" or "auto".
    algorithm : {"diagonal", "links", "dirac"}
        What is sampled: eigenvalues (the fastest), Polyakov loops, or all links with the full Dirac
        matrix.
    progress : callable, optional
        It is called with the work done and the work in all.

    Returns
    -------
    Comparison
        Each sum beside the exact density.

    Examples
    --------
    >>> from qcd1 import Model, crosscheck
    >>> crosscheck.simulate_sums(Model(nf=1, am=0.5, mu_over_t=0.3), samples=10**4).verdict
    'agree'
    """
    is_real = model.mass.is_real and not (model.weight.has_gauge or model.is_complex)
    if model.group != "SU" or len(model.species) != 1 or model.flavours or not is_real:
        raise InputError(
            "the sums are not supported here: they need SU(nc), equal flavours, real mu and beta "
            "= 0"
        )
    mu, muc, windings = (
        float(model.mu_over_t),
        model.muc_float,
        np.arange(1, 2 * model.nf + model.nc + 1),
    )
    if windings[-1] * (abs(mu) + muc) > 300:
        raise InputError(
            "the terms of these sums exceed double precision; lower nf, mu or the mass"
        )
    up, down, sign = np.exp(windings * mu), np.exp(-windings * mu), (-1.0) ** windings
    cosh, decay = sign * np.cosh(windings * muc), sign * np.exp(-windings * muc)
    sums = {  # the constant, and the coefficients of ⟨tr P^ω⟩ and of ⟨tr P†^ω⟩
        "sum below": (-model.nc, -2 * cosh * up, 0 * down),  # eq. (C.7)
        "sum between": (0, -decay * up, decay * down),
        "sum above": (model.nc, 0 * up, 2 * cosh * down),
        "symmetric sum": (0, -cosh * up, cosh * down),  # eq. (C.8)
    }
    for name, is_wanted in {"short": short, "simple": simple}.items():
        if is_wanted:
            numbers = density_numbers(model, name == "short", 17)
            c = np.array([float(numbers.get(int(w), 0)) for w in windings])
            sums[f"{name} sum"] = (0, c * up, -c * down)
    names = ["density", *(f"polyakov:{w}" for w in (*windings, *-windings))]
    run = simulate(
        model,
        names,
        samples=samples,
        seed=seed,
        threads=threads,
        subset=subset,
        algorithm=algorithm,
        progress=progress,
    )
    exact = float(symbolic.value("density", model, 17))
    found = {"density": (run["density"].value, run["density"].error)}
    for name, (constant, forward, backward) in sums.items():
        value, error = _combined(run, np.concatenate([[0], forward, backward]))
        found[name] = constant + value, math.hypot(error, 1e-14 * constant)
    rows, size = [], size_of("density", model, exact)
    for name, (value, error) in found.items():
        pull, dof = verdicts.pull(value - exact, error), run.chains - 1
        rows.append(Row(model, name, value, error, exact, pull, dof, False, size, name in sums))
    return Comparison((run,), tuple(rows), verdicts.DEFAULT_FALSE_ALARM, seed=seed)


def _combined(run: Run, coefficients: Any) -> tuple[float, float]:
    """Return a linear combination of a run's estimates, with their correlation in its error."""
    values, errors = coefficients * np.array([(e.value, e.error) for e in run.results.values()]).T
    rounding = 1e-7 * abs(errors).sum() + 1e-14 * abs(values).sum()
    return float(values.sum()), math.hypot(
        math.sqrt(max(0, errors @ run.correlation @ errors)), rounding
    )
