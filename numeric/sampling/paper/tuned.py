"""The default sampler: diagonal loops (eq. 4.22), table proposals and the compiled kernels."""

import math
from functools import partial

import numpy as np

from qcd1.model import Model
from qcd1.numeric.integrand.subset_weight import couplings, domain
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Block
from qcd1.numeric.sampling.paper import kernels
from qcd1.numeric.sampling.paper.base import PaperSampler
from qcd1.numeric.sampling.paper.layout import Layout
from qcd1.numeric.sampling.paper.proposals import tabulate
from qcd1.presenting.arrays import Array


class CompiledSampler(PaperSampler):
    """Samples subsets of any shifts by J·|σ|."""

    def __init__(self, model: Model, subset: Subset, layout: Layout) -> None:
        super().__init__(model, subset, layout)
        c = couplings(model)
        shifts = [(float(b) / 2, float(a) + float(b) / 2) for a, b in subset.shifts]  # of h and φ
        terms = [
            (k, *term)
            for k, own in enumerate(layout.polynomials, kernels.FIRST_LOOP)
            for term in own
        ]
        monomials = np.zeros((len(terms), 2 + max((len(t[1]) for t in terms), default=0)), np.int64)
        for row, (channel, windings, _) in zip(monomials, terms, strict=True):
            row[: 2 + len(windings)] = [channel, len(windings), *windings]
        self.setup = kernels.Setup(
            model.nf,
            *c,
            baryon_difference=2 * math.sinh(3 * model.mu_over_t) * c.unit**3,
            shifts=np.exp(1j * np.array(shifts)),
            monomials=monomials,
            coefficients=np.array([coefficient for _, _, coefficient in terms]),
            phases=layout.phases,
        )
        self.proposals = tabulate(partial(self._channels, self.setup), *domain(subset))
        above, below = self.proposals.means[layout.ratios.T]
        self.centres: Array = above / below
        self.burn_in = self.proposals.burn_in
        self.stride = max(1, 2**16 // (len(shifts) * (8 + monomials.size)))

    def all_channels(self, h: Array, phi: Array) -> Array:
        return self._channels(self.setup._replace(phases=True), h, phi)

    def _channels(self, setup: kernels.Setup, h: Array, phi: Array) -> Array:
        """Return the channels at |h| ≤ π/6 and 0 ≤ φ ≤ π."""
        size = len(h) + -len(h) % lanes.LANES
        out, work = np.empty((self.layout.channels, size)), lanes.new_work(self.layout.channels)
        kernels.measure(setup, work, np.resize(h, size), np.resize(phi, size), out)
        return out[:, : len(h)] / len(self.setup.shifts)

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains."""
        return _CompiledBlock(self, seed)


class _CompiledBlock(Block):
    def __init__(self, sampler: CompiledSampler, seed: np.random.SeedSequence) -> None:
        super().__init__(sampler.layout.channels, sampler.layout.ratios, sampler.centres)
        table = sampler.proposals
        self.fixed = (sampler.setup, (table.slots, table.bias, table.low, table.high))
        self.state = lanes.new_state(seed, kernels.STATE_ROWS)

    def advance(self, steps: int, live: int) -> None:
        kernels.advance(*self.fixed, self.state, *self.arguments, steps, live)
