"""The default sampler: diagonal loops (eq. 4.22), table proposals and the compiled kernels."""

import math

import numpy as np

from qcd1.model import Model
from qcd1.numeric.sampling import kernels
from qcd1.numeric.sampling.chains import Block
from qcd1.numeric.sampling.estimators import Layout
from qcd1.numeric.sampling.proposals import tabulate
from qcd1.numeric.subsets import Subset
from qcd1.numeric.weights import Array, couplings, domain


class CompiledSampler:
    """Samples subsets of any shifts by J·|σ|."""

    def __init__(self, model: Model, subset: Subset, layout: Layout) -> None:
        c = couplings(model)
        shifts = [(float(b) / 2, float(a) + float(b) / 2) for a, b in subset.shifts]  # of h and φ
        self.layout = layout
        self.setup = kernels.Setup(
            model.nf,
            *c,
            baryon_difference=2 * math.sinh(3 * model.mu_over_t) * c.unit**3,
            shifts=np.exp(1j * np.array(shifts)),
            windings=np.array(layout.windings, dtype=np.int64),
            phases=layout.phases,
        )
        self.proposals = tabulate(self.channels, *domain(subset))
        above, below = self.proposals.means[layout.ratios.T]
        self.centres: Array = above / below
        self.burn_in = self.proposals.burn_in
        self.stride = max(1, 2**16 // (len(shifts) * (8 + len(layout.windings))))

    def channels(self, h: Array, phi: Array) -> Array:
        """Return the channels at |h| ≤ π/6 and 0 ≤ φ ≤ π."""
        size = len(h) + -len(h) % kernels.LANES
        out, work = np.empty((self.layout.channels, size)), kernels.new_work(self.layout.channels)
        kernels.measure(self.setup, work, np.resize(h, size), np.resize(phi, size), out)
        return out[:, : len(h)] / len(self.setup.shifts)

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains."""
        return _CompiledBlock(self, seed)


class _CompiledBlock(Block):
    def __init__(self, sampler: CompiledSampler, seed: np.random.SeedSequence) -> None:
        super().__init__(sampler.layout, sampler.centres)
        table = sampler.proposals
        self.fixed = (sampler.setup, (table.slots, table.bias, table.low, table.high))
        self.state = kernels.aligned_zeros(7 * kernels.LANES).view(
            np.uint64
        )  # three rows of scratch
        self.state[: 4 * kernels.LANES] = seed.generate_state(4 * kernels.LANES, np.uint64)

    def advance(self, steps: int, live: int) -> None:
        kernels.advance(*self.fixed, self.state, *self.arguments, steps, live)
