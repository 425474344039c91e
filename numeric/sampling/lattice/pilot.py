"""A short run that tunes the proposals and finds the burn-in. It is the same for every seed."""

from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.lattice.layout import LARGEST_STEP, SPACE, TIME, Samples, Setup, Tuning
from qcd1.numeric.sampling.lattice.measuring import Meter, Ratio, SubsetMeans
from qcd1.numeric.sampling.lattice.walkers import Walkers
from qcd1.presenting.arrays import Array
from qcd1.presenting.progress import tracked

_CHAINS = 16
_TUNING_SWEEPS = 12
_ACCEPTANCE = 0.5
_FLOOR = 1.0
"""The floor over the typical |σ|. Where σ vanishes, the members' σ·O need not, and a lower floor
visits those places too seldom: the errors then grow, and their estimates get a long tail."""
_LENGTHS = [2**k for k in range(3, 11)]
_AUTOCORRELATION_TIMES = 8
"""A stretch of this many is long enough to measure them."""
_BURN_IN_STRETCHES = 3
_CONSTANT = 1e-9


class Pilot(NamedTuple):
    """The outcome. If the chains are `too_slow`, even the longest burn-in may be too short.

    `ratios` are those of the last stretch of sweeps.
    """

    tuning: Tuning
    burn_in: int
    too_slow: bool
    ratios: Ratio


def run_pilot(setup: Setup, meter: Meter) -> Pilot:
    """Double a stretch of sweeps until it is much longer than every autocorrelation time."""
    tuning = _tuned(Walkers(setup, _CHAINS, np.random.SeedSequence(0)), meter)
    walkers = Walkers(setup, _CHAINS, np.random.SeedSequence(1))  # which start as the real ones do
    walkers.sweep(tuning, _LENGTHS[0])
    for length in _LENGTHS:
        modes = []
        ratios = []
        for _ in tracked(range(length), "Finding the burn-in"):
            samples = walkers.sweep(tuning, 1)
            modes.append(_slow_modes(walkers, SubsetMeans(meter, samples)))
            ratios.append(meter.ratios(samples))
        too_slow = length < _AUTOCORRELATION_TIMES * longest_autocorrelation(np.array(modes))
        if not too_slow:
            break
    numerators, denominators = zip(*ratios, strict=True)
    of_all = Ratio(np.hstack(numerators), np.hstack(denominators))
    return Pilot(tuning, _BURN_IN_STRETCHES * length, too_slow, of_all)


def _tuned(walkers: Walkers, meter: Meter) -> Tuning:
    setup = walkers.setup
    groups = meter.members.groups
    # A link's weight has about the width 1/√(β/N).
    steps = np.full(2, 1 / np.sqrt(1 + abs(setup.coupling)))
    tuning = Tuning(steps, _FLOOR / groups)
    for _ in tracked(range(_TUNING_SWEEPS), "Tuning"):
        samples = walkers.sweep(tuning, 1)
        surplus = samples.acceptance.mean(axis=0) - _ACCEPTANCE
        steps = np.minimum(tuning.steps * np.exp(2 * surplus), LARGEST_STEP)
        # The groups' factors multiply, so they share one floor.
        tuning = Tuning(steps, _FLOOR / groups * _typical_survival(setup, samples))
    return tuning


def _typical_survival(setup: Setup, samples: Samples) -> float:
    """Return the mean of |σ| over that of its members' moduli."""
    sums = samples.weights.sum(axis=2)
    if setup.takes_real_part:
        sums = sums.real
    return float(abs(sums).sum() / abs(samples.weights).sum())


def _slow_modes(walkers: Walkers, subsets: SubsetMeans) -> Array:
    """Return what local updates change slowly, as [mode, chain]. No subset changes any of it."""
    traces = np.linalg.trace(subsets.samples.loops)
    moduli = abs(subsets.weights)[:, subsets.members.group_of_site]
    quenched_loops = (moduli * subsets.traces(1).real).sum(axis=2) / moduli.sum(axis=2)
    modes = [
        subsets.samples.plaquette,
        (abs(traces) ** 2).mean(axis=1),
        abs(traces.mean(axis=1)),
        quenched_loops.mean(axis=1),
    ]
    if not walkers.setup.is_special:
        modes.append(_topological_charge(walkers) ** 2)
    return np.array(modes)


def _topological_charge(walkers: Walkers) -> Array:
    """Return Σ_p arg det U_p / 2π, which freezes in U(N) at a large β."""
    ahead = walkers.setup.ahead
    determinants = np.linalg.det(walkers.links)
    temporal, spatial = determinants[..., TIME], determinants[..., SPACE]
    plaquettes = temporal * spatial[:, ahead[:, TIME]] / (temporal[:, ahead[:, SPACE]] * spatial)
    return np.asarray(np.angle(plaquettes).sum(axis=1) / (2 * np.pi))


def longest_autocorrelation(series: Array) -> float:
    """Return the largest τ_int in series[sweep, mode, chain], from the scatter of the chains."""
    # Taken sweep by sweep, a variance is free of any drift that all chains share.
    variances = series.var(axis=2, ddof=1).mean(axis=0)
    of_means = series.mean(axis=0).var(axis=1, ddof=1)
    varies = variances > _CONSTANT**2
    times = len(series) * of_means[varies] / (2 * variances[varies])
    return float(times.max(initial=0.5))
