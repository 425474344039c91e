"""Estimates and errors from the scatter between independent chains.

The chains start in equilibrium and share nothing, so their scatter holds the autocorrelation
and the fluctuation of the reweighting factor, with no window to choose.
"""

import dataclasses
import math
import sys
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import SIGNS
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Chains, Estimator
from qcd1.numeric.sampling.doubts import Doubt, Reason, reason_for_doubt
from qcd1.numeric.sampling.ratios import Part, part_error
from qcd1.numeric.sampling.results import Estimate, History
from qcd1.presenting.arrays import Array


def _scatter(deviations: Array) -> float:
    """Return the error of a sum over chains, from what each adds to its deviation."""
    return math.hypot(*deviations) * math.sqrt(len(deviations) / (len(deviations) - 1))


class _LinearisedRatio(NamedTuple):
    """Σ residuals / Σ denominators, and to first order what each chain adds to its error."""

    value: complex
    total_denominator: complex
    deviations: Array
    denominator_shares: Array


class _PartEstimate(NamedTuple):
    """The real or the imaginary part of an estimate.

    `direction` is the unit vector of the chains' deviations, or 0 for a constant estimator.
    """

    estimate: Estimate
    direction: Array
    doubt: Reason | None


class Analysis:
    """The estimates of a run, their correlation, and the reasons to doubt their errors.

    `complex_names` are the quantities that report an imaginary part even if it is 0.
    """

    def __init__(
        self,
        chains: Chains,
        estimators: Sequence[Estimator],
        centres: Array,
        model: Model,
        complex_names: Collection[str] = (),
    ):
        self.chains = chains
        self.model = model
        self.samples = int(chains.lengths.sum())
        # The weight's rounding error grows with the number of its factors and with its exponent.
        weight = model.site.weight
        roundings = model.sites * (weight.degree + model.nc * weight.gauge.size)
        self._relative_rounding = 4 * (roundings + 8) * sys.float_info.epsilon

        self.results: dict[str, Estimate] = {}
        self.history: dict[str, History] = {}
        self._doubted: dict[Reason, list[str]] = {}
        directions = []
        for k, (estimator, centre) in enumerate(zip(estimators, centres, strict=True)):
            name = estimator.name
            estimate, direction = self._estimate(estimator, centre, chains.tally[k])
            if not estimator.imaginary:
                self.results[name] = estimate
                directions.append(direction)
            elif estimate.value or name in complex_names:
                self.results[name] = dataclasses.replace(self.results[name], imag=estimate)
            if chains.history is not None:
                self.history[name] = self._history_of(estimator, centre, chains.history[:, k])
        self.correlation: Array = np.einsum("ic,jc->ij", directions, directions)
        np.fill_diagonal(self.correlation, 1.0)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Each reason to doubt an error, with its quantities."""
        return tuple(
            Doubt(reason, tuple(dict.fromkeys(names))) for reason, names in self._doubted.items()
        )

    def _estimate(
        self, estimator: Estimator, centre: complex, tally: Array
    ) -> tuple[Estimate, Array]:
        """Return an estimate and the `direction` of its real part, and note any doubts."""
        real = self._estimate_part(estimator, centre, tally, np.real)
        estimate = real.estimate
        reasons = [real.doubt]
        if self.model.is_complex:
            imag = self._estimate_part(estimator, centre, tally, np.imag)
            estimate = dataclasses.replace(estimate, imag=imag.estimate)
            reasons.append(imag.doubt)
        for reason in reasons:
            if reason is not None:
                self._doubted.setdefault(reason, []).append(estimator.name)
        return estimate, real.direction

    def _linearised(self, tally: Array) -> _LinearisedRatio:
        residuals = tally[lanes.SUM_RESIDUAL]
        denominators = tally[lanes.SUM_DENOMINATOR]
        total = denominators.sum()
        if total == 0:
            raise InputError(f"the signs of all {self.samples} samples cancel; use more samples")
        ratio = residuals.sum() / total
        deviations = (residuals - ratio * denominators) / total
        return _LinearisedRatio(ratio, total, deviations, denominators / total)

    def _naive_error(self, tally: Array, ratio: _LinearisedRatio, part: Part) -> float:
        """Return the error that the samples would have without autocorrelation."""
        squares = part(tally[lanes.SUM_SQUARE].sum())
        residuals = part(tally[lanes.SUM_RESIDUAL].sum())
        spread = squares - residuals**2 / self.samples
        return math.sqrt(max(spread, 0.0)) / float(abs(ratio.total_denominator))

    def _estimate_part(
        self, estimator: Estimator, centre: complex, tally: Array, part: Part
    ) -> _PartEstimate:
        ratio = self._linearised(tally)
        mean = centre + ratio.value  # eq. (4.14)
        deviations = part(ratio.deviations)
        statistical_error = _scatter(deviations)
        naive_error = self._naive_error(tally, ratio, part)
        standard_deviation = naive_error * math.sqrt(self.samples)
        size = abs(mean) + standard_deviation + estimator.cancelling
        rounding_error = self._relative_rounding * float(size)

        # An estimator that is constant within rounding has neither τ_int nor correlations.
        tau_int = 0.5
        direction = np.zeros(len(deviations))
        if standard_deviation > rounding_error and estimator.factor != 0:
            tau_int = 0.5 * (statistical_error / naive_error) ** 2
            if deviations.any():
                direction = deviations / math.hypot(*deviations)

        error_of_other_part = _scatter(part(1j * ratio.deviations))
        phase_error = _scatter(ratio.denominator_shares.imag)
        error = part_error(statistical_error, error_of_other_part, phase_error)
        error = math.hypot(error, rounding_error)
        if estimator.name in SIGNS:
            # Negative weights may be too rare to be met: add what one of them would change.
            error = math.hypot(error, 2 / self.samples)

        value = estimator.factor * float(part(mean)) + 0.0  # which turns −0.0 into 0.0
        estimate = Estimate(value, estimator.factor * error, tau_int)
        return _PartEstimate(estimate, direction, self._doubt(estimator, ratio, tau_int, direction))

    def _doubt(
        self, estimator: Estimator, ratio: _LinearisedRatio, tau_int: float, direction: Array
    ) -> Reason | None:
        sample_shares = self.chains.lengths / self.samples
        factor_error = float(np.linalg.norm(ratio.denominator_shares - sample_shares))
        independent_samples = self.samples / (2 * max(tau_int, 0.5))
        # One chain may well dominate if it met the only negative weight, or has few companions.
        largest_share = 0.0
        if estimator.name not in SIGNS and len(direction) >= lanes.LANES:
            largest_share = float((direction**2).max())
        return reason_for_doubt(factor_error, independent_samples, largest_share)

    def _history_of(self, estimator: Estimator, centre: complex, steps: Array) -> History:
        """Return an estimator's steps. Those of an imaginary part join those of the real one."""
        denominators = steps[:, lanes.DENOMINATOR]
        numerators = estimator.factor * (steps[:, lanes.RESIDUAL] + centre * denominators)
        by_chain = self._by_chain(numerators)
        if estimator.imaginary:
            real_parts = self.history[estimator.name].numerator
            pairs = zip(real_parts, by_chain, strict=True)
            by_chain = tuple(real + 1j * imag for real, imag in pairs)
        return History(by_chain, self._by_chain(denominators))

    def _by_chain(self, series: Array) -> tuple[Array, ...]:
        """Cut series[step, chain] into chains, each of its own length."""
        if not self.model.is_complex:
            series = series.real
        return tuple(series[:length, chain] for chain, length in enumerate(self.chains.lengths))
