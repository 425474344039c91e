"""The default sampler: diagonal loops (eq. 4.22), table proposals and the compiled kernels."""

import math
from functools import partial

import numpy as np

from qcd1.model import Model
from qcd1.numeric.integrand.subset_weight import couplings, domain
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Block, LaneBlock
from qcd1.numeric.sampling.monomials import monomial_table
from qcd1.numeric.sampling.paper import kernels
from qcd1.numeric.sampling.paper.base import PaperSampler
from qcd1.numeric.sampling.paper.layout import Layout
from qcd1.numeric.sampling.paper.proposals import tabulate
from qcd1.presenting.arrays import Array


class CompiledSampler(PaperSampler):
    """Samples subsets of any shifts by J·|σ|."""

    def __init__(self, model: Model, subset: Subset, layout: Layout) -> None:
        super().__init__(model, subset, layout)
        self.setup = _kernel_setup(model, subset, layout)
        self.proposals = tabulate(partial(self._channels, self.setup), *domain(subset))
        self.centres = layout.ratios_of(self.proposals.channel_sums)
        self.burn_in = self.proposals.burn_in
        cost_of_step = len(subset.shifts) * (8 + self.setup.monomials.size)
        self.stride = max(1, 2**16 // cost_of_step)

    def all_channels(self, h: Array, phi: Array) -> Array:
        return self._channels(self.setup._replace(phases=True), h, phi)

    def _channels(self, setup: kernels.Setup, h: Array, phi: Array) -> Array:
        """Return the channels at |h| ≤ π/6 and 0 ≤ φ ≤ π."""
        size = lanes.whole_rows(len(h))
        out = np.empty((self.layout.channels, size))
        work = lanes.new_work(self.layout.channels)
        kernels.measure(setup, work, np.resize(h, size), np.resize(phi, size), out)
        return out[:, : len(h)] / len(self.setup.shifts)

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains."""
        return _CompiledBlock(self, seed)


def _kernel_setup(model: Model, subset: Subset, layout: Layout) -> kernels.Setup:
    scaled = couplings(model)
    shifts = []
    for alpha, beta in subset.shifts:  # these shift θ₁ = φ − h and θ₂ = 2h
        of_h = float(beta) / 2
        of_phi = float(alpha) + of_h
        shifts.append((of_h, of_phi))

    monomials = []
    coefficients = []
    for channel, terms in enumerate(layout.polynomials, kernels.FIRST_LOOP):
        for term in terms:
            monomials.append([channel, len(term.windings), *term.windings])
            coefficients.append(term.coefficient)

    return kernels.Setup(
        nf=model.nf,
        mass=scaled.mass,
        forward=scaled.forward,
        backward=scaled.backward,
        unit=scaled.unit,
        baryon_difference=2 * math.sinh(3 * model.mu_over_t) * scaled.unit**3,
        shifts=np.exp(1j * np.array(shifts)),
        monomials=monomial_table(monomials),
        coefficients=np.array(coefficients),
        phases=layout.phases,
    )


class _CompiledBlock(LaneBlock):
    def __init__(self, sampler: CompiledSampler, seed: np.random.SeedSequence) -> None:
        super().__init__(sampler.layout.channels, sampler.layout.ratios, sampler.centres)
        table = sampler.proposals
        self.fixed = (sampler.setup, (table.slots, table.bias, table.low, table.high))
        self.state = lanes.new_state(seed, kernels.STATE_ROWS)

    def advance(self, steps: int, live: int) -> None:
        kernels.advance(*self.fixed, self.state, *self.arguments, steps, live)
