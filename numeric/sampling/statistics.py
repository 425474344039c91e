"""Estimates and errors from the scatter between independent chains.

The chains start in equilibrium and share nothing, so their scatter holds the autocorrelation
and the fluctuation of the reweighting factor, with no window to choose.
"""

import dataclasses
import math
import sys
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import SIGNS
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Chains, Estimator
from qcd1.numeric.sampling.doubts import Doubt, Reason, reason_for_doubt
from qcd1.numeric.sampling.ratios import part_error
from qcd1.numeric.sampling.results import Estimate, History
from qcd1.presenting.arrays import Array


def _scatter(deviations: Array) -> float:
    """Return the error of a sum over chains, from what each adds to its deviation."""
    return math.hypot(*deviations) * math.sqrt(len(deviations) / (len(deviations) - 1))


class Analysis:
    """The estimates of a run, their correlation, and the reasons to doubt their errors."""

    def __init__(
        self,
        chains: Chains,
        estimators: Sequence[Estimator],
        centres: Array,
        model: Model,
        complex_names: Collection[str] = (),
    ):
        self.chains, self.model = chains, model
        self._powers = model.weight.degree + model.nc * model.weight.gauge.size
        self.samples = int(chains.lengths.sum())
        self.results: dict[str, Estimate] = {}
        self.history: dict[str, History] = {}
        self._doubted: dict[Reason, list[str]] = {}
        directions = []
        for k, (estimator, centre) in enumerate(zip(estimators, centres, strict=True)):
            estimate, direction = self._estimate(estimator, centre, chains.tally[k], np.real)
            name = estimator.name
            if model.is_complex:
                imag = self._estimate(estimator, centre, chains.tally[k], np.imag)[0]
                estimate = dataclasses.replace(estimate, imag=imag)
            if not estimator.imaginary:
                self.results[name] = estimate
                directions.append(direction)
            elif estimate.value or name in complex_names:
                self.results[name] = dataclasses.replace(self.results[name], imag=estimate)
            if chains.history is not None:
                self._keep(estimator, centre, chains.history[:, k])
        self.correlation: Array = np.einsum("ic,jc->ij", directions, directions)
        np.fill_diagonal(self.correlation, 1.0)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Each reason to doubt an error, with its quantities."""
        return tuple(
            Doubt(reason, tuple(dict.fromkeys(names))) for reason, names in self._doubted.items()
        )

    def _estimate(
        self, estimator: Estimator, centre: complex, tally: Array, part: Any
    ) -> tuple[Estimate, Array]:
        """Return one `part` of a ratio, and the unit vector of the chains' deviations."""
        residuals, denominators = tally[lanes.SUM_RESIDUAL], tally[lanes.SUM_DENOMINATOR]
        count, total = len(residuals), denominators.sum()
        if total == 0:
            raise InputError(f"the signs of all {self.samples} samples cancel; use more samples")
        offset = residuals.sum() / total
        linearised = (residuals - offset * denominators) / total
        deviations = part(linearised)
        norm = math.hypot(*deviations)
        statistical = _scatter(deviations)
        squares = part(tally[lanes.SUM_SQUARE].sum()) - part(residuals.sum()) ** 2 / self.samples
        naive = math.sqrt(max(squares, 0.0)) / float(
            abs(total)
        )  # the error without autocorrelation
        value = float(part(centre + offset))
        size = abs(centre + offset) + naive * math.sqrt(self.samples) + estimator.cancelling
        rounding = 4 * (self._powers + 8) * sys.float_info.epsilon * float(size)
        varies = naive * math.sqrt(self.samples) > rounding and estimator.factor != 0
        tau = 0.5 * (statistical / naive) ** 2 if varies else 0.5
        other_part = _scatter(part(1j * linearised))
        phase_error = _scatter((denominators / total).imag)
        error = math.hypot(part_error(statistical, other_part, phase_error), rounding)
        direction = deviations / norm if varies and norm else np.zeros(count)
        is_sign = estimator.name in SIGNS
        if is_sign:  # negative weights may be too rare to be met: add what one of them would change
            error = math.hypot(error, 2 / self.samples)
        shares = np.array(self.chains.lengths) / self.samples
        factor_error = float(np.linalg.norm(denominators / total - shares))
        largest_share = 0.0 if is_sign or count < lanes.LANES else float((direction**2).max())
        independent = self.samples / (2 * max(tau, 0.5))
        if reason := reason_for_doubt(factor_error, independent, largest_share):
            self._doubted.setdefault(reason, []).append(estimator.name)
        return Estimate(estimator.factor * value + 0.0, estimator.factor * error, tau), direction

    def _keep(self, estimator: Estimator, centre: complex, steps: Array) -> None:
        def by_chain(series: Array) -> tuple[Array, ...]:
            series = series if self.model.is_complex else series.real
            return tuple(series[:length, c] for c, length in enumerate(self.chains.lengths))

        below = steps[:, lanes.DENOMINATOR]
        above = by_chain(estimator.factor * (steps[:, lanes.RESIDUAL] + centre * below))
        if estimator.imaginary:
            real = self.history[estimator.name].numerator
            above = tuple(re + 1j * im for re, im in zip(real, above, strict=True))
        self.history[estimator.name] = History(above, by_chain(below))
