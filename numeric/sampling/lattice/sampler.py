"""The sampler for lattices. One step of a chain is a sweep over all links."""

import math
from collections.abc import Sequence

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import SIGNS, Quantity
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Block, Estimator
from qcd1.numeric.sampling.doubts import Doubt, Reason
from qcd1.numeric.sampling.lattice.couplings import setup_of, species_of
from qcd1.numeric.sampling.lattice.measuring import Meter, Ratio
from qcd1.numeric.sampling.lattice.members import members_of
from qcd1.numeric.sampling.lattice.pilot import run_pilot
from qcd1.numeric.sampling.lattice.requirements import cost_of_sweep
from qcd1.numeric.sampling.lattice.walkers import Walkers
from qcd1.presenting.arrays import Array

_COST_OF_STRIDE = 10**8
_SHORTEST_BURN_IN = 4
"""In units of a run's τ_int. The pilot aims at six times as much."""
_MOST_SKEWNESS = 0.07
"""A density or a condensate has poles at the zeros of the weight. A run that happens to miss them
has both too small a mean and too small an error, but its samples are still skewed."""
_ROUNDING = 1e-12
_SUM_CUBE = lanes.TALLY_ROWS
"""A further row of the tally."""


class LatticeSampler:
    """Samples the subsets of a lattice by the modulus of their weight, and reweights."""

    def __init__(self, model: Model, subset: Subset, quantities: Sequence[Quantity]) -> None:
        self.model = model
        members = members_of(model, subset)
        species = species_of(model)
        self.setup = setup_of(model, subset, members, species)
        self.meter = Meter(model, members, species, list(quantities))
        self.stride = max(1, _COST_OF_STRIDE // (lanes.LANES * cost_of_sweep(model, subset)))

        with np.errstate(all="ignore"):
            pilot = run_pilot(self.setup, self.meter)
        if not np.isfinite(pilot.ratios).all():
            raise InputError(
                f"at {model} the subset sums vanish, or an observable exceeds double precision"
            )
        self.tuning = pilot.tuning
        self.burn_in = pilot.burn_in
        self._pilot_is_too_slow = pilot.too_slow
        self._prepare_estimators(pilot.ratios)

    def doubts(self, tally: Array, samples: int, tau_int: float) -> tuple[Doubt, ...]:
        """Return whether the burn-in may have been too short, and which estimates are skewed."""
        doubts = []
        # The run may meet a trap that the pilot did not.
        if self._pilot_is_too_slow or self.burn_in < _SHORTEST_BURN_IN * tau_int:
            names = tuple(quantity.name for quantity in self.meter.quantities)
            doubts.append(Doubt(Reason.TOO_SLOW, names))

        skewed = []
        for estimator, sums in zip(self.estimators, tally.sum(axis=2), strict=True):
            if estimator.name in SIGNS:  # whose error allows for its rare events already
                continue
            rounding = _ROUNDING * estimator.cancelling * abs(sums[lanes.SUM_DENOMINATOR]) / samples
            skews = [_skewness(part, samples, rounding) for part in (sums.real, sums.imag)]
            if max(skews) > _MOST_SKEWNESS:
                skewed.append(estimator.name)
        if skewed:
            doubts.append(Doubt(Reason.SKEWED, tuple(dict.fromkeys(skewed))))
        return tuple(doubts)

    def _prepare_estimators(self, ratios: Ratio) -> None:
        """Make one estimator of each quantity, or of each part if only the quantity is complex."""
        self.estimators: list[Estimator] = []
        self._sources: list[int] = []
        for k, quantity in enumerate(self.meter.quantities):
            # The members' terms are at least of the size 1, whatever remains of their sum.
            size = float(abs(ratios.numerator[k]).sum() / abs(ratios.denominator[k]).sum())
            # Only the samplers of one link have channels.
            estimator = Estimator(quantity.name, numerator=0, denominator=0, cancelling=1 + size)
            self.estimators.append(estimator)
            self._sources.append(k)
            if quantity.is_complex and not self.model.is_complex:
                self.estimators.append(estimator._replace(imaginary=True))
                self._sources.append(k)

        # The errors take the parts of each sample apart, which needs a real mean denominator.
        self._turns = np.ones((len(self._sources), 1), dtype=complex)
        if self.model.is_complex:
            self._turns /= np.sign(ratios.denominator.sum(axis=1, keepdims=True))
        numerators, denominators = self.by_estimator(ratios)
        self.centres: Array = numerators.sum(axis=1) / denominators.sum(axis=1)

    def by_estimator(self, ratios: Ratio) -> Ratio:
        """Return the ratios of the estimators, from those of the quantities."""
        numerators = self._turns * ratios.numerator[self._sources]
        denominators = self._turns * ratios.denominator[self._sources]
        if self.model.is_complex:
            return Ratio(numerators, denominators)
        is_imaginary = [[estimator.imaginary] for estimator in self.estimators]
        return Ratio(np.where(is_imaginary, numerators.imag, numerators.real), denominators.real)

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains."""
        return _LatticeBlock(self, seed)


def _skewness(sums: Array, samples: int, rounding: float) -> float:
    """Return the size of the skewness of a mean, unless its samples differ only by `rounding`."""
    mean = sums[lanes.SUM_RESIDUAL] / samples
    second_moment = sums[lanes.SUM_SQUARE] / samples - mean**2
    third_moment = sums[_SUM_CUBE] / samples - 3 * mean * second_moment - mean**3
    if second_moment <= rounding**2:
        return 0.0
    return float(abs(third_moment) / second_moment**1.5 / math.sqrt(samples))


def _by_part(residuals: Array, power: int) -> Array:
    """Return the power of the real part, and as the imaginary part the power of that."""
    if np.iscomplexobj(residuals):
        return np.asarray(residuals.real**power + 1j * residuals.imag**power)
    return residuals**power


class _LatticeBlock:
    def __init__(self, sampler: LatticeSampler, seed: np.random.SeedSequence) -> None:
        self.sampler = sampler
        self.walkers = Walkers(sampler.setup, lanes.LANES, seed)
        shape = (len(sampler.centres), _SUM_CUBE + 1, lanes.LANES)
        self.tally: Array = np.zeros(shape, sampler.centres.dtype)
        self.accepted = 0.0

    def advance(self, steps: int, live: int) -> None:
        sampler = self.sampler
        if not live:  # the burn-in
            self.walkers.sweep(sampler.tuning, steps)
            return
        samples = self.walkers.sweep(sampler.tuning, steps, live)
        self.accepted += float(samples.acceptance.mean(axis=1).sum())

        numerators, denominators = sampler.by_estimator(sampler.meter.ratios(samples))
        residuals = (numerators - sampler.centres[:, None] * denominators).reshape(-1, live, steps)
        denominators = denominators.reshape(-1, live, steps)
        tally = self.tally[:, :, :live]
        tally[:, lanes.RESIDUAL] = residuals[..., -1]
        tally[:, lanes.DENOMINATOR] = denominators[..., -1]
        tally[:, lanes.SUM_RESIDUAL] += residuals.sum(axis=-1)
        tally[:, lanes.SUM_SQUARE] += _by_part(residuals, 2).sum(axis=-1)
        tally[:, _SUM_CUBE] += _by_part(residuals, 3).sum(axis=-1)
        tally[:, lanes.SUM_DENOMINATOR] += denominators.sum(axis=-1)
