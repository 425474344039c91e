"""Independence Metropolis for the numpy formulations, which measure proposals in batches."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Block
from qcd1.numeric.sampling.lanes import LANES
from qcd1.numeric.sampling.paper.base import PaperSampler
from qcd1.numeric.sampling.paper.formulations import Diagonal, Formulation, Loops
from qcd1.numeric.sampling.paper.proposals import tabulate
from qcd1.presenting.arrays import Array


class BatchedSampler(PaperSampler):
    """Proposes Haar links, as the paper does, or eigenvalues from the table.

    Chains start from equilibrium, reached with table proposals. Their means are then unbiased
    and independent however seldom a Haar proposal is accepted.
    """

    def __init__(self, formulation: Formulation, haar: bool) -> None:
        model, subset = formulation.model, formulation.subset
        super().__init__(model, subset, formulation.layout)
        self.formulation, self.haar = formulation, haar
        self.diagonal = Diagonal(model, subset, dataclasses.replace(self.layout, observables={}))
        self.proposals = tabulate(self._on_torus, *subset_weight.domain(subset))
        self.burn_in = 0
        cost = len(subset.shifts) * model.nt ** (2 * haar) * (1 + 4 * len(self.layout.observables))
        self.stride = max(1, 64 // cost)
        h, phi, bias = self.proposals.draw(np.random.default_rng(0), LANES * self.stride)
        above, below = (self.all_channels(h, phi) * bias).sum(axis=1)[self.layout.ratios.T]
        self.centres: Array = above / below

    def _on_torus(self, h: Array, phi: Array) -> Array:
        return self.diagonal.channels(subset_weight.eigenvalues(h, phi).T)

    def all_channels(self, h: Array, phi: Array) -> Array:
        """Return the channels at some angles, with eigenvectors that are random but fixed."""
        own = self.formulation
        sums = own.channels(own.embed(np.random.default_rng(0), h, phi))
        return (
            sums * self._missing_jacobian(h, phi) / (len(own.subset.shifts) * own.subset.rotations)
        )

    def _missing_jacobian(self, h: Array, phi: Array) -> Array | float:
        """Return J if the formulation's channels leave it to the Haar measure."""
        full = isinstance(self.formulation, Loops)
        return subset_weight.jacobian(subset_weight.eigenvalues(h, phi)) if full else 1.0

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains, in equilibrium."""
        return _BatchedBlock(self, np.random.default_rng(seed))

    def stream(self, generator: np.random.Generator) -> Iterator[tuple[Array, Array]]:
        """Yield the channels and the bias of the start, then of one proposal per chain."""
        yield self._embedded(generator, *self._equilibrium(generator))
        while True:
            count = LANES * self.stride
            if self.haar:
                assert isinstance(self.formulation, Loops)
                channels = self.formulation.channels(self.formulation.haar(generator, count))
                bias = np.ones(count)
            else:
                channels, bias = self._embedded(generator, *self.proposals.draw(generator, count))
            yield from zip(
                np.hsplit(channels, self.stride), np.split(bias, self.stride), strict=True
            )

    def _embedded(
        self, generator: np.random.Generator, h: Array, phi: Array, bias: Array
    ) -> tuple[Array, Array]:
        channels = self.formulation.channels(self.formulation.embed(generator, h, phi))
        return channels, np.ones_like(bias) if self.haar else bias * self._missing_jacobian(h, phi)

    def _equilibrium(self, generator: np.random.Generator) -> tuple[Array, Array, Array]:
        state, current = np.zeros((3, LANES)), np.zeros(LANES)
        for _ in range(self.proposals.burn_in):
            h, phi, bias = self.proposals.draw(generator, LANES)
            new = self._on_torus(h, phi)[lanes.WEIGHT] * bias
            taken = generator.random(LANES) * current < new
            state, current = np.where(taken, (h, phi, bias), state), np.where(taken, new, current)
        return state[0], state[1], state[2]


class _BatchedBlock(Block):
    def __init__(self, sampler: BatchedSampler, generator: np.random.Generator) -> None:
        super().__init__(sampler.layout.channels, sampler.layout.ratios, sampler.centres)
        self.generator, self.stream = generator, sampler.stream(generator)
        self.advance(1, 0)  # an empty chain accepts its start

    def advance(self, steps: int, live: int) -> None:
        rows, channels = lanes.rows(self.work)
        for _ in range(steps):
            channels[:], rows[lanes.BIAS] = next(self.stream)
            rows[lanes.UNIFORM] = self.generator.random(LANES)
            lanes.update(*self.arguments, live)
