"""The sampler for the relatives of the paper's model."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import RELAXATION_TIMES, Block, Estimator, LaneBlock, Measurements
from qcd1.numeric.sampling.doubts import Doubt
from qcd1.numeric.sampling.general import cells, cube_kernels, kernels
from qcd1.numeric.sampling.general.channels import (
    form_part,
    forms_at,
    mixing,
    new_scratch,
    scaled_form,
    weight_in_cube,
)
from qcd1.numeric.sampling.general.forms import Form, Forms, form_sum
from qcd1.presenting.arrays import Array

_PILOT_POINTS = 4096
_TYPICAL_POINTS = 3
_MOST_FAVOURED = 8
"""The first so many quantities shape the proposals."""
_LONGEST_BURN_IN = 20_000
_MOST_CANCELLATION = 1e9
_SMALLEST_WEIGHT = 1e-270
_SMALL_DETERMINANT = 1e-4
"""Below this share of its greatest size, a determinant's derivative is allowed a larger error."""
_NO_POINTS = np.zeros((0, 0))


class _Pilot(NamedTuple):
    """What a few thousand proposals tell before the chains start.

    By quantity, `centres` has a rough result, and `turns` the phase that makes its denominator
    real. `cancellation` is the members' moduli over the modulus of their sum.
    """

    centres: Array
    turns: Array
    cancellation: float
    burn_in: int


class _RealRatio(NamedTuple):
    """The two channels that fill one tally."""

    residual: Form
    denominator: Form


class GeneralSampler:
    """Samples Z_N subsets of SU(N), or U(1) rotations of U(N), with their conjugates.

    The Metropolis step knows real numbers only. So the channels hold the residuals, numerator −
    centre × denominator, and each part of a complex one has a tally of its own.
    """

    def __init__(self, model: Model, subset: Subset, quantities: Sequence[Quantity]) -> None:
        self.model = model
        self.subset = subset
        self.quantities = quantities
        self.forms = Forms(model, subset, quantities)
        self.setup = self.forms.setup

        by_weight = cells.tabulate(partial(weight_in_cube, self.setup), model.nc - 1)
        self.cells = by_weight.favouring(self._residuals(by_weight))
        self.table = self.cells.table()

        pilot = self._pilot()
        self.burn_in = pilot.burn_in
        self.estimators, self.centres = self._estimators(pilot)
        self.channels, self.ratios = _distinct_channels(self._real_ratios(pilot))

        cost_of_members = len(self.setup.gauge) * model.nc * (1 + len(self.setup.counts))
        cost_of_step = cost_of_members + len(self.channels) + self.setup.monomials.size
        self.stride = max(1, 2**18 // cost_of_step)

    def _residuals(self, table: cells.Cells) -> Array:
        """Return numerator − result × denominator at the cells' centres, unless it is rounding."""
        favoured = self.forms.ratios[:_MOST_FAVOURED]
        forms = [ratio.numerator for ratio in favoured] + [ratio.denominator for ratio in favoured]
        values = forms_at(self.setup, forms, table.centres)
        volumes = table.volumes

        def integral(function: Array) -> complex:
            total: complex = (function * values.jacobian) @ volumes
            return total

        residuals = []
        for numerator, denominator in zip(*np.split(values.forms, 2), strict=True):
            norm = integral(denominator)
            result = integral(numerator) / norm if norm else 0
            residual = abs(numerator - result * denominator) * values.jacobian.real
            if residual @ volumes > 1e-10 * abs(integral(values.modulus)):
                residuals.append(residual)
        return np.reshape(residuals, (-1, len(volumes)))

    def _pilot(self) -> _Pilot:
        """Estimate every integral by importance sampling, with the same points in every run."""
        points, biases = self.cells.draw(np.random.default_rng(0), _PILOT_POINTS)
        ratios = self.forms.ratios
        forms = [ratio.numerator for ratio in ratios] + [ratio.denominator for ratio in ratios]
        values = forms_at(self.setup, forms, points)
        integrands = np.vstack([values.weight, values.modulus, values.forms])
        weight, modulus, *integrals = integrands @ (values.jacobian * biases)
        survives_cancellation = abs(modulus) < _MOST_CANCELLATION * abs(weight)
        if not survives_cancellation or abs(values.weight).max() < _SMALLEST_WEIGHT:
            raise InputError(
                f"at {self.model} the subset sums vanish, or are lost to rounding in doubles"
            )

        # An independence sampler relaxes in max(w/q) steps, for a normalised weight w and a
        # density q of proposals. The biases are 1/q.
        over_proposal = (values.weight * values.jacobian * biases).real
        relaxation_time = over_proposal.max() / over_proposal.mean()
        burn_in = min(_LONGEST_BURN_IN, math.ceil(RELAXATION_TIMES * relaxation_time))

        numerators, denominators = np.reshape(integrals, (2, -1)) / abs(weight)
        centres = np.zeros_like(numerators)
        np.divide(numerators, denominators, out=centres, where=denominators != 0)
        turns = np.ones(len(centres))
        if self.model.is_complex:
            turns = np.exp(-1j * np.angle(denominators))
        return _Pilot(centres, turns, abs(modulus / weight), burn_in)

    def _estimators(self, pilot: _Pilot) -> tuple[Sequence[Estimator], Array]:
        """Return the estimators and their centres. Their channels are in `ratios` instead."""
        estimators = []
        centres = []
        for k, (quantity, ratio) in enumerate(zip(self.quantities, self.forms.ratios, strict=True)):
            centre = pilot.centres[k]
            cancelling = ratio.size * pilot.cancellation
            estimator = Estimator(quantity.name, 0, 0, ratio.factor, cancelling)
            if self.model.is_complex:
                estimators.append(estimator)
                centres.append(centre)
            elif quantity.is_complex:
                estimators += [estimator, estimator._replace(imaginary=True)]
                centres += [centre.real, centre.imag]
            else:
                estimators.append(estimator)
                centres.append(centre.real)
        return estimators, np.array(centres)

    def _real_ratios(self, pilot: _Pilot) -> list[_RealRatio]:
        """Return the channels of each estimator; in a complex model, of each of its parts."""
        parts = []
        for k, (quantity, ratio) in enumerate(zip(self.quantities, self.forms.ratios, strict=True)):
            turn = pilot.turns[k]
            numerator = scaled_form(ratio.numerator, turn)
            denominator = scaled_form(ratio.denominator, turn)
            subtracted = scaled_form(ratio.denominator, -turn * pilot.centres[k])
            residual = form_sum([numerator, subtracted])

            real_denominator = form_part(denominator, np.real)
            parts.append(_RealRatio(form_part(residual, np.real), real_denominator))
            imag_residual = form_part(residual, np.imag)
            if self.model.is_complex:
                parts.append(_RealRatio(imag_residual, form_part(denominator, np.imag)))
            elif quantity.is_complex:
                parts.append(_RealRatio(imag_residual, real_denominator))
        return parts

    def doubts(self, tally: Array, samples: int, tau_int: float) -> tuple[Doubt, ...]:
        """Return none, since global proposals bound both the burn-in and the tails."""
        return ()

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains."""
        return _GeneralBlock(self, seed)

    def trial_points(self, generator: np.random.Generator) -> Array:
        """Return typical points of the cube and uniform ones."""
        nc = self.model.nc
        points = generator.uniform(0.25, 1, (nc, 2 * _TYPICAL_POINTS))  # tiny gaps lose digits
        typical, _ = self.cells.draw(generator, _TYPICAL_POINTS)
        points[: nc - 1, :_TYPICAL_POINTS] = typical
        return points

    def measure(self, points: Array) -> Measurements:
        """Return what the sampler computes at some points."""
        pairs = list(zip(self.quantities, self.forms.ratios, strict=True))
        forms = [
            ratio.denominator if quantity.kind == "phase_pq" else ratio.numerator
            for quantity, ratio in pairs
        ]
        values = forms_at(self.setup, forms, points)
        nc = self.model.nc
        angles = np.array([cells.angles(point, nc, self.setup.spin) for point in points.T])
        scale = abs(values.modulus) + 1e-290

        sums = {}
        sizes = {}
        for (quantity, ratio), row in zip(pairs, values.forms, strict=True):
            size: Array | float = ratio.size
            if quantity.kind in ("density", "condensate"):
                size = size * self._loss_in_derivatives(angles)
            sums[quantity.name] = ratio.factor * row
            sizes[quantity.name] = (ratio.factor or 1) * (size + abs(row) / scale)
        return Measurements(
            angles, self.forms.log_scale, values.weight, sums, scale, sizes, self._lost_digits()
        )

    def _lost_digits(self) -> int:
        """Return the digits that cancel in the definitions, which keep the mean μ."""
        factors = [ratio.factor for ratio in self.forms.ratios if ratio.factor]
        smallest_factor = min([1.0, *factors])
        quark_factors = self.model.nc * self.model.weight.degree
        log_loss = quark_factors * abs(float(self.forms.removed_mu)) - math.log(smallest_factor)
        return int(log_loss / math.log(10))

    def _loss_in_derivatives(self, angles: Array) -> Array | float:
        """Return how much accuracy SU(3)'s formulas lose near a zero of a determinant.

        Its derivative has an absolute rounding error, however small the determinant is itself.
        """
        if self.model.nc != 3 or not self.forms.factors:
            return 1.0
        rotations = self.subset.rotations
        centre = np.exp(2j * np.pi * np.arange(rotations) / rotations)
        x = np.exp(1j * angles)[..., None] * centre  # [point, eigenvalue, rotation]
        smallest_by_species = []
        for factor in self.forms.factors:
            a, b, c = factor.over_size()
            smallest_by_species.append(abs(a + b * x + c / x).min(axis=(1, 2)))
        smallest_factor = np.min(smallest_by_species, axis=0)
        determinant_bound = smallest_factor**3  # from below, as a determinant has three factors
        return np.asarray(np.maximum(1, _SMALL_DETERMINANT / determinant_bound))


def _distinct_channels(ratios: Sequence[_RealRatio]) -> tuple[list[Form], Array]:
    """Return the residuals and then each denominator once, and every ratio's pair of channels."""
    denominators: list[Form] = []
    pairs = []
    for k, ratio in enumerate(ratios):
        if ratio.denominator not in denominators:
            denominators.append(ratio.denominator)
        pairs.append((k, len(ratios) + denominators.index(ratio.denominator)))
    channels = [ratio.residual for ratio in ratios] + denominators
    return channels, 1 + np.array(pairs, np.int64)  # the weight has the channel 0


class _GeneralBlock(LaneBlock):
    def __init__(self, sampler: GeneralSampler, seed: np.random.SeedSequence) -> None:
        no_centres = np.zeros(len(sampler.ratios))  # the channels have subtracted them
        super().__init__(1 + len(sampler.channels), sampler.ratios, no_centres)
        self.is_complex = sampler.model.is_complex
        state = lanes.new_state(seed, cube_kernels.STATE_ROWS)
        scratch = new_scratch(sampler.setup)
        self.fixed = (sampler.setup, mixing(sampler.channels), sampler.table, state, scratch)

    @property
    def tally(self) -> Array:
        parts = super().tally
        if self.is_complex:
            return parts[::2] + 1j * parts[1::2]
        return parts

    def advance(self, steps: int, live: int) -> None:
        kernels.run(*self.fixed, _NO_POINTS, _NO_POINTS, *self.arguments, steps, live)
