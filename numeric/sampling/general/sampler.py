"""The sampler for the relatives of the paper's model."""

import math
from collections.abc import Sequence

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import RELAXATION_TIMES, Block, Estimator, Measurements
from qcd1.numeric.sampling.general import cells, cube_kernels, kernels, layout
from qcd1.numeric.sampling.general.channels import (
    _combination,
    _measured,
    _mixing,
    _part,
    _room,
)
from qcd1.numeric.sampling.general.forms import Form, Forms
from qcd1.presenting.arrays import Array

_PILOT = 4096
_TYPICAL_POINTS = 3
_MOST_FAVOURED = 8
"""The first so many quantities shape the proposals."""
_LONGEST_BURN_IN = 20_000
_MOST_CANCELLATION = 1e9
_SMALLEST_WEIGHT = 1e-270
_NO_POINTS = np.zeros((0, 0))


class GeneralSampler:
    """Samples Z_N subsets of SU(N), or U(1) rotations of U(N), with their conjugates."""

    def __init__(self, model: Model, subset: Subset, quantities: Sequence[Quantity]) -> None:
        self.model, self.forms = model, Forms(model, subset, quantities)
        self.quantities, self.setup = quantities, self.forms.setup
        self.centre = np.exp(2j * np.pi * np.arange(subset.rotations) / subset.rotations)
        bare = self.setup._replace(
            has_derivatives=False,
            has_modulus=False,
            turns=self.setup.turns[:, :0].copy(),
            windings=self.setup.windings[:0],
            monomials=self.setup.monomials[:0],
        )
        self.cells = cells.tabulate(lambda u: _measured(bare, [], u).prod(axis=0), model.nc - 1)
        self.cells = self.cells.favouring(self._residuals())
        self.table = self.cells.table()
        centres, turns, cancellation = self._pilot()
        estimators = []
        residuals, denominators, kept = [], [], []
        for quantity, ratio, centre, turn in zip(
            quantities, self.forms.ratios, centres, turns, strict=True
        ):
            residual = _combination((ratio.above, turn), (ratio.below, -turn * centre))
            below = _combination((ratio.below, turn))
            own = Estimator(quantity.name, 0, 0, ratio.factor, ratio.size * cancellation)
            estimators.append(own)
            residuals.append(_part(residual, np.real))
            denominators.append(_part(below, np.real))
            kept.append(centre if model.is_complex else centre.real)
            if model.is_complex or quantity.is_complex:
                residuals.append(_part(residual, np.imag))
                denominators.append(_part(below, np.imag if model.is_complex else np.real))
            if quantity.is_complex and not model.is_complex:
                estimators.append(own._replace(imaginary=True))
                kept.append(centre.imag)
        self.estimators: Sequence[Estimator] = estimators
        self.centres = np.array(kept)
        distinct = [form for k, form in enumerate(denominators) if form not in denominators[:k]]
        self.channels = [*residuals, *distinct]
        below_places = [len(residuals) + distinct.index(form) for form in denominators]
        self.ratios = 1 + np.column_stack([range(len(residuals)), below_places])
        work = len(self.setup.gauge) * model.nc * (1 + len(self.setup.counts))
        self.stride = max(1, 2**18 // (work + len(self.channels) + self.setup.monomials.size))

    def _forms_at(self, forms: Sequence[Form], points: Array) -> Array:
        """Return the Jacobian of the cube's map, the weight, and some forms, at some points."""
        parts = [_part(form, part) for form in forms for part in (np.real, np.imag)]
        found = _measured(self.setup._replace(has_modulus=True), parts, points)
        return np.vstack([found[:2], found[2::2] + 1j * found[3::2]])

    def trial_points(self, generator: np.random.Generator) -> Array:
        """Return typical points of the cube and uniform ones."""
        nc = self.model.nc
        points = generator.uniform(0.25, 1, (nc, 2 * _TYPICAL_POINTS))  # tiny gaps lose digits
        points[: nc - 1, :_TYPICAL_POINTS] = self.cells.draw(generator, _TYPICAL_POINTS)[0]
        return points

    def measure(self, points: Array) -> Measurements:
        """Return what the sampler computes at some points."""
        model, forms = self.model, self.forms
        pairs = list(zip(self.quantities, forms.ratios, strict=True))
        measured = [ratio.below if q.kind == "phase_pq" else ratio.above for q, ratio in pairs]
        _, sampled, modulus, *rows = self._forms_at([{layout.MODULUS: 1}, *measured], points)
        angles = np.array([cells.angles(point, model.nc, self.setup.spin) for point in points.T])
        scale, sums, sizes = abs(modulus) + 1e-290, {}, {}
        for (quantity, ratio), row in zip(pairs, rows, strict=True):
            is_derivative = quantity.kind in ("density", "condensate")
            size = ratio.size * (self._loss_in_derivatives(angles) if is_derivative else 1)
            sums[quantity.name] = ratio.factor * row
            sizes[quantity.name] = (ratio.factor or 1) * (size + abs(row) / scale)
        smallest = min([1.0, *(ratio.factor for ratio in forms.ratios if ratio.factor)])
        lost = model.nc * model.weight.degree * abs(float(forms.removed)) - math.log(smallest)
        lost_digits = int(lost / math.log(10))
        return Measurements(angles, forms.log_scale, sampled, sums, scale, sizes, lost_digits)

    def _loss_in_derivatives(self, angles: Array) -> Array | float:
        """Return how much accuracy SU(3)'s formulas lose near a zero of a determinant.

        Its derivative has an absolute rounding error, however small the determinant is itself.
        """
        if self.model.nc != 3 or not self.forms.factors:
            return 1.0
        x = np.exp(1j * angles)[..., None] * self.centre
        scaled = ([complex(own / f.size) for own in (f.a, f.b, f.c)] for f in self.forms.factors)
        least = np.min([abs(a + b * x + c / x).min(axis=(1, 2)) for a, b, c in scaled], axis=0)
        return np.asarray(np.maximum(1, 1e-4 / least**3))

    def _residuals(self) -> Array:
        """Return numerator − result × denominator at the cells' centres, unless it is rounding."""
        found, centres = [], self.cells.centres
        volumes = self.cells.sides ** len(centres)
        forms = [form for ratio in self.forms.ratios[:_MOST_FAVOURED] for form in ratio[:2]]
        jacobians, _, modulus, *rows = self._forms_at([{layout.MODULUS: 1}, *forms], centres)
        for above, below in zip(rows[::2], rows[1::2], strict=True):
            top, bottom = (row * jacobians @ volumes for row in (above, below))
            residual = abs(above - (top / bottom if bottom else 0) * below) * jacobians.real
            if residual @ volumes > 1e-10 * abs(modulus * jacobians @ volumes):
                found.append(residual)
        return np.reshape(found, (-1, len(volumes)))

    def _pilot(self) -> tuple[Array, Array, float]:
        """Set the burn-in. Return rough results, the phases that make their denominators real,
        and the size of what cancels in a subset."""
        points, biases = self.cells.draw(np.random.default_rng(0), _PILOT)
        ratios = self.forms.ratios
        forms = [
            {layout.MODULUS: 1},
            *(r.above for r in ratios),
            *(r.below for r in ratios),
        ]
        jacobians, *rows = self._forms_at(forms, points)
        weights = (rows[0] * jacobians * biases).real
        weight, modulus, *sums = np.array(rows) @ (jacobians * biases)
        if (
            not abs(modulus) < _MOST_CANCELLATION * abs(weight)
            or abs(rows[0]).max() < _SMALLEST_WEIGHT
        ):
            raise InputError(
                f"at {self.model} the subset sums vanish, or are lost to rounding in doubles"
            )
        largest = weights.max() / weights.mean()
        self.burn_in = min(_LONGEST_BURN_IN, math.ceil(RELAXATION_TIMES * largest))
        tops, bottoms = np.reshape(sums, (2, -1)) / abs(weight)
        centres = np.divide(tops, bottoms, out=np.zeros_like(tops), where=bottoms != 0)
        turns = np.exp(-1j * np.angle(bottoms)) if self.model.is_complex else np.ones(len(tops))
        return centres, turns, abs(modulus / weight)

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains."""
        return _GeneralBlock(self, seed)


class _GeneralBlock(Block):
    """Its channels hold the residuals already, and each part of a complex one apart."""

    def __init__(self, sampler: GeneralSampler, seed: np.random.SeedSequence) -> None:
        super().__init__(1 + len(sampler.channels), sampler.ratios, np.zeros(len(sampler.ratios)))
        self.is_complex = sampler.model.is_complex
        state = lanes.new_state(seed, cube_kernels.STATE_ROWS)
        self.fixed = (
            sampler.setup,
            _mixing(sampler.channels),
            sampler.table,
            state,
            _room(sampler.setup),
        )

    @property
    def tally(self) -> Array:
        parts = super().tally
        return parts[::2] + 1j * parts[1::2] if self.is_complex else parts

    def advance(self, steps: int, live: int) -> None:
        kernels.run(*self.fixed, _NO_POINTS, _NO_POINTS, *self.arguments, steps, live)
