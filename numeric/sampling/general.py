"""The sampler for the relatives of the paper's model."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.sampling import general_kernels as kernels
from qcd1.numeric.sampling.estimators import Estimator, Layout
from qcd1.numeric.sampling.kernels import LANES, SUM_DENOMINATOR, SUM_RESIDUAL, TALLY_ROWS
from qcd1.numeric.subsets import Subset
from qcd1.numeric.weights import Array, Couplings, mass_slope

_BURN_IN, _PILOT = 200, 20
_MOST_CANCELLATION = 1e9


class GeneralSampler:
    """Samples Z_N subsets of SU(N), or U(1) rotations of U(N), with their conjugates.

    Without a gauge term, the rotations of U(N) keep only the part of the weight that no common μ
    changes. The sum is then taken with the mean μ removed, where its terms do not cancel.
    """

    def __init__(self, model: Model, subset: Subset, quantities: Sequence[Quantity]) -> None:
        self.model, self.species = model, list(model.species)
        windings = tuple(dict.fromkeys(q.index for q in quantities if q.kind == "polyakov"))
        mean = sum(flavour.mu.real * count for flavour, count in model.species.items()) / model.nf
        self.removed = mean if model.group == "U" and not model.beta else 0
        if any(abs(winding * self.removed) > 600 for winding in windings):
            raise InputError("a loop with |k mu/T| above 600 exceeds double precision")
        couplings, self.slopes, self.log_scale = [], [], abs(float(model.beta))
        for (mass, mu), count in model.species.items():
            muc, turn = mass.muc_float(model.nt), cmath.rect(1, mu.imag)
            c = Couplings.of(muc, float(mu.real - self.removed))
            couplings.append((c.mass, c.forward * turn, c.backward / turn))
            self.slopes.append(mass_slope(muc, model.nt) * c.unit)
            self.log_scale -= model.nc * count * math.log(c.unit)
        self.setup = kernels.Setup(
            special=model.group == "SU",
            counts=np.array(list(model.species.values())),
            couplings=np.array(couplings, dtype=complex),
            beta=float(model.beta),
            rotations=np.exp(2j * np.pi * np.arange(subset.rotations) / subset.rotations),
            conjugates=model.is_complex,
            windings=np.array(windings, dtype=np.int64),
            smallest_step=0.4 / math.sqrt(model.nf + abs(model.beta) + model.nc),
        )
        self.width = kernels.FIRST_FLAVOUR + 2 * len(self.species) + len(windings)
        self.burn_in = _BURN_IN
        self.stride = max(1, 2**14 // (subset.rotations * model.nc**2 * len(self.species)))
        unit = np.eye(self.width)
        forms = [self._form(quantity, windings) for quantity in quantities]
        self.above, self.below = (
            np.array([form[k] for form in forms], dtype=complex) for k in (0, 1)
        )
        self.centres, cancellation = self._pilot(unit[kernels.MODULUS], unit[kernels.WEIGHT])
        estimators = [
            Estimator(quantity.name, 0, 0, factor, model.nc * cancellation)
            for quantity, (_, _, factor) in zip(quantities, forms, strict=True)
        ]
        self.layout = Layout(tuple(estimators), windings, {})

    def _form(self, quantity: Quantity, windings: tuple[int, ...]) -> tuple[Array, Array, float]:
        """Return the channels' coefficients in the numerator and the denominator, and a factor."""
        unit = np.eye(self.width)
        if quantity.kind == "polyakov":
            channel = self.width - len(windings) + windings.index(quantity.index)
            return unit[channel], unit[kernels.SIGMA], math.exp(-quantity.index * self.removed)
        if quantity.kind in ("phase_pq", "subset_sign"):
            return (
                unit[kernels.SIGMA],
                unit[kernels.MODULUS if quantity.kind == "phase_pq" else kernels.WEIGHT],
                1.0,
            )
        shares = self.setup.counts / self.model.nf
        if quantity.flavour:
            shares = np.array(
                [f == self.model.flavour(quantity.flavour) for f in self.species], dtype=float
            )
        massive = quantity.kind == "condensate"
        terms = shares * self.slopes if massive else shares
        channels = kernels.FIRST_FLAVOUR + massive + 2 * np.arange(len(shares))
        return terms / (terms.sum() or 1) @ unit[channels], unit[kernels.SIGMA], float(terms.sum())

    def _pilot(self, modulus: Array, weight: Array) -> tuple[Array, float]:
        """Return rough results and the size of what cancels; turn the denominators real."""
        mixing = (
            np.vstack([self.above, modulus]),
            np.vstack([self.below, weight]),
            np.zeros(len(self.above) + 1, complex),
        )
        block = _GeneralBlock(self, mixing, np.random.SeedSequence(0))
        for live, steps in (0, _BURN_IN // 4), (LANES, _PILOT):
            for _ in range(steps):
                block.advance(1, live)
        tops, bottoms = (block.tally[:, row].sum(axis=1) for row in (SUM_RESIDUAL, SUM_DENOMINATOR))
        if not abs(tops[-1]) < _MOST_CANCELLATION * abs(bottoms[-1]):
            raise InputError(
                f"at {self.model} the subset sums are lost to rounding in double precision"
            )
        turns = np.exp(-1j * np.angle(bottoms[:-1]))[:, None] if self.model.is_complex else 1
        self.above, self.below = self.above * turns, self.below * turns
        return np.divide(tops, bottoms, out=np.zeros_like(tops), where=bottoms != 0)[:-1], abs(
            tops[-1] / bottoms[-1]
        )

    def work(self) -> tuple[Array, Array, Array]:
        """Return scratch for eigenvalues, for channels, and for each species."""
        shapes = (2, self.model.nc), (2, self.width), (len(self.species), 3)
        first, second, third = (np.zeros(shape, complex) for shape in shapes)
        return first, second, third

    def channels_at(self, eigenvalues: Array) -> Array:
        """Return the channels of one subset, over e^{log_scale}."""
        x, out, scratch = self.work()
        kernels.subset(self.setup, eigenvalues, out[0], x[0], scratch, True)
        return np.asarray(out[0])

    def block(self, seed: np.random.SeedSequence) -> "_GeneralBlock":
        """Return new chains."""
        return _GeneralBlock(self, (self.above, self.below, self.centres), seed)


class _GeneralBlock:
    def __init__(
        self,
        sampler: GeneralSampler,
        mixing: tuple[Array, Array, Array],
        seed: np.random.SeedSequence,
    ) -> None:
        nc = sampler.model.nc
        spread = 6 * sampler.setup.smallest_step / math.sqrt(nc)  # about the bunch that dominates
        self.states = np.tile(np.exp(1j * spread * (np.arange(nc) - (nc - 1) / 2)), (LANES, 1))
        streams = seed.generate_state(4 * LANES, np.uint64).reshape(LANES, 4)
        self.tally, self.accepted = np.zeros((len(mixing[2]), TALLY_ROWS, LANES), complex), 0.0
        self.arguments = sampler.setup, streams, self.states, sampler.work(), mixing, self.tally

    def advance(self, steps: int, live: int) -> None:
        self.accepted += kernels.advance(*self.arguments, steps, live)
