"""The sums over Polyakov loops, evaluated on one Monte Carlo run."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qcd1 import symbolic
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.selfcheck.comparison import Comparison
from qcd1.crosscheck.selfcheck.simulations import DOUBLE_DIGITS, Row, size_of
from qcd1.model import InputError, Model
from qcd1.model.exact import Number
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.results import Run
from qcd1.numeric.sampling.settings import DEFAULT_SAMPLES
from qcd1.numeric.sampling.simulation import simulate
from qcd1.presenting.arrays import Array
from qcd1.symbolic.loop_relations.simple_sums import density_numbers

_LARGEST_EXPONENT = 300
"""The square of a term e^300, which its variance needs, still fits into a double."""


class _LoopSum(NamedTuple):
    """constant + Σ_ω (forward_ω ⟨tr P^ω⟩ + backward_ω ⟨tr P†^ω⟩), with ω from 1."""

    constant: int
    forward: Array
    backward: Array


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
    windings = np.arange(1, 2 * model.nf + model.nc + 1)
    _require_supported(model, windings)
    sums = _finite_sums(model, windings)
    if short:
        sums["short sum"] = _antisymmetric_sum(model, windings, is_short=True)
    if simple:
        sums["simple sum"] = _antisymmetric_sum(model, windings, is_short=False)
    names = ["density"]
    names += [f"polyakov:{winding}" for winding in windings]
    names += [f"polyakov:{-winding}" for winding in windings]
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
    exact = float(symbolic.value("density", model, DOUBLE_DIGITS))
    estimates = {"density": (run["density"].value, run["density"].error)}
    for name, loop_sum in sums.items():
        estimates[name] = _evaluate(loop_sum, run)
    rows = [
        Row(
            model,
            name,
            value,
            error,
            exact,
            pull=verdicts.pull(value - exact, error),
            dof=run.chains - 1,
            size=size_of("density", model, exact),
            is_sum=name in sums,
        )
        for name, (value, error) in estimates.items()
    ]
    return Comparison((run,), tuple(rows), verdicts.DEFAULT_FALSE_ALARM, seed=seed)


def _require_supported(model: Model, windings: Array) -> None:
    has_equal_flavours = len(model.species) == 1 and not model.flavours
    is_real = model.mass.is_real and not model.is_complex
    if model.group != "SU" or not has_equal_flavours or not is_real or model.weight.has_gauge:
        raise InputError(
            "the sums are not supported here: they need SU(nc), equal flavours, real mu and beta "
            "= 0"
        )
    exponent = windings[-1] * (abs(float(model.mu_over_t)) + model.muc_float)
    if exponent > _LARGEST_EXPONENT:
        raise InputError(
            "the terms of these sums exceed double precision; lower nf, mu or the mass"
        )


def _finite_sums(model: Model, windings: Array) -> dict[str, _LoopSum]:
    """Return the paper's sums for μ < −μ_c, |μ| < μ_c and μ > μ_c, and its symmetric one."""
    mu, muc = float(model.mu_over_t), model.muc_float
    up = np.exp(windings * mu)
    down = np.exp(-windings * mu)
    sign = (-1.0) ** windings
    signed_cosh = sign * np.cosh(windings * muc)
    signed_decay = sign * np.exp(-windings * muc)
    absent = np.zeros(len(windings))
    return {
        # eq. (C.7)
        "sum below": _LoopSum(-model.nc, -2 * signed_cosh * up, absent),
        "sum between": _LoopSum(0, -signed_decay * up, signed_decay * down),
        "sum above": _LoopSum(model.nc, absent, 2 * signed_cosh * down),
        # eq. (C.8)
        "symmetric sum": _LoopSum(0, -signed_cosh * up, signed_cosh * down),
    }


def _antisymmetric_sum(model: Model, windings: Array, is_short: bool) -> _LoopSum:
    """Return the short or the simple sum, Σ_ω c_ω (e^{ωμ/T} ⟨tr P^ω⟩ − e^{−ωμ/T} ⟨tr P†^ω⟩)."""
    by_winding = density_numbers(model, is_short, DOUBLE_DIGITS)
    c = np.array([float(by_winding.get(winding, 0)) for winding in windings.tolist()])
    mu = float(model.mu_over_t)
    return _LoopSum(0, c * np.exp(windings * mu), -c * np.exp(-windings * mu))


def _evaluate(loop_sum: _LoopSum, run: Run) -> tuple[float, float]:
    """Return a sum's value and error, on a run of the density and then the loops of each kind."""
    coefficients = np.concatenate([[0], loop_sum.forward, loop_sum.backward])
    estimates = np.array([(estimate.value, estimate.error) for estimate in run.results.values()])
    terms, term_errors = coefficients * estimates.T
    variance = max(0, term_errors @ run.correlation @ term_errors)
    # The terms cancel, and so do their variances, where a rounding of 1e-14 is 1e-7 in the root.
    rounding = 1e-7 * abs(term_errors).sum() + 1e-14 * abs(terms).sum()
    error = math.hypot(math.sqrt(variance), rounding)
    return loop_sum.constant + float(terms.sum()), math.hypot(error, 1e-14 * loop_sum.constant)
