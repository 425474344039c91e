"""Independence Metropolis for the numpy formulations, which measure proposals in batches."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from qcd1.numeric.integrand import subset_weight
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.chains import Block, LaneBlock
from qcd1.numeric.sampling.lanes import LANES
from qcd1.numeric.sampling.paper.base import PaperSampler
from qcd1.numeric.sampling.paper.formulations import Diagonal, Formulation, Loops
from qcd1.numeric.sampling.paper.proposals import Points, tabulate
from qcd1.presenting.arrays import Array


class BatchedSampler(PaperSampler):
    """Proposes Haar links, as the paper does, or eigenvalues from the table.

    Chains start from equilibrium, reached with table proposals. Their means are then unbiased
    and independent however seldom a Haar proposal is accepted.
    """

    def __init__(self, formulation: Formulation, haar: bool) -> None:
        model, subset, layout = formulation.model, formulation.subset, formulation.layout
        super().__init__(model, subset, layout)
        self.formulation = formulation
        self.haar = haar
        self.diagonal = Diagonal(model, subset, dataclasses.replace(layout, observables={}))
        self.proposals = tabulate(self._on_torus, *subset_weight.domain(subset))
        self.burn_in = 0  # a new block has done its own

        cost_of_step = len(subset.shifts) * (1 + 4 * len(layout.observables))
        if haar:
            cost_of_step *= model.nt**2
        self.stride = max(1, 64 // cost_of_step)

        pilot = self.proposals.draw(np.random.default_rng(0), LANES * self.stride)
        channel_sums = (self.all_channels(pilot.h, pilot.phi) * pilot.bias).sum(axis=1)
        self.centres = layout.ratios_of(channel_sums)

    def _on_torus(self, h: Array, phi: Array) -> Array:
        return self.diagonal.channels(subset_weight.eigenvalues(h, phi).T)

    def all_channels(self, h: Array, phi: Array) -> Array:
        """Return the channels at some angles, with eigenvectors that are random but fixed."""
        configurations = self.formulation.embed(np.random.default_rng(0), h, phi)
        sums = self.formulation.channels(configurations)
        members = len(self.subset.shifts) * self.subset.rotations
        return sums * self._missing_jacobian(h, phi) / members

    def _missing_jacobian(self, h: Array, phi: Array) -> Array | float:
        """Return J if the formulation's channels leave it to the Haar measure."""
        if isinstance(self.formulation, Loops):
            return subset_weight.jacobian(subset_weight.eigenvalues(h, phi))
        return 1.0

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains, in equilibrium."""
        return _BatchedBlock(self, np.random.default_rng(seed))

    def stream(self, generator: np.random.Generator) -> Iterator[tuple[Array, Array]]:
        """Yield the channels and the bias of the start, then of one proposal per chain."""
        yield self._measured_at(self._equilibrium(generator), generator)
        while True:
            channels, bias = self._batch(generator, LANES * self.stride)
            channels_by_step = np.hsplit(channels, self.stride)
            bias_by_step = np.split(bias, self.stride)
            yield from zip(channels_by_step, bias_by_step, strict=True)

    def _batch(self, generator: np.random.Generator, count: int) -> tuple[Array, Array]:
        """Return the channels and the bias of `count` proposals."""
        if not self.haar:
            return self._measured_at(self.proposals.draw(generator, count), generator)
        assert isinstance(self.formulation, Loops)
        return self.formulation.channels(self.formulation.haar(generator, count)), np.ones(count)

    def _measured_at(self, points: Points, generator: np.random.Generator) -> tuple[Array, Array]:
        """Return the channels and the bias of configurations with the given eigenvalues."""
        configurations = self.formulation.embed(generator, points.h, points.phi)
        channels = self.formulation.channels(configurations)
        if self.haar:  # the chain will compare them with Haar proposals
            return channels, np.ones_like(points.bias)
        return channels, points.bias * self._missing_jacobian(points.h, points.phi)

    def _equilibrium(self, generator: np.random.Generator) -> Points:
        """Return where the chains stand after a burn-in on the eigenvalues alone."""
        state = np.zeros((len(Points._fields), LANES))
        current = np.zeros(LANES)
        for _ in range(self.proposals.burn_in):
            proposal = self.proposals.draw(generator, LANES)
            new = self._on_torus(proposal.h, proposal.phi)[lanes.WEIGHT] * proposal.bias
            taken = generator.random(LANES) * current < new
            state = np.where(taken, proposal, state)
            current = np.where(taken, new, current)
        return Points(*state)


class _BatchedBlock(LaneBlock):
    def __init__(self, sampler: BatchedSampler, generator: np.random.Generator) -> None:
        super().__init__(sampler.layout.channels, sampler.layout.ratios, sampler.centres)
        self.generator = generator
        self.stream = sampler.stream(generator)
        self.advance(1, 0)  # an empty chain accepts its start

    def advance(self, steps: int, live: int) -> None:
        rows = lanes.rows(self.work)
        for _ in range(steps):
            channels, bias = next(self.stream)
            rows[lanes.CHANNELS :] = channels
            rows[lanes.BIAS] = bias
            rows[lanes.UNIFORM] = self.generator.random(LANES)
            lanes.update(*self.arguments, live)
