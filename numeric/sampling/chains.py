"""Blocks of Markov chains, and running them on threads."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from qcd1.numeric.integrand.couplings import MpNumber
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.doubts import Doubt
from qcd1.numeric.sampling.lanes import LANES
from qcd1.presenting.arrays import Array

Progress: TypeAlias = Callable[[int, int], None]
"""Called now and then with the work done and the work in all."""

# The distance from equilibrium falls at least as (1 − 1/M)^steps, where M is the largest ratio
# of target to proposal (Mengersen and Tweedie, Ann. Statist. 24 (1996) 101). This leaves e^{−40},
# or e^{−20} if the table has seen only half of M.
RELAXATION_TIMES = 40


class Estimator(NamedTuple):
    """A quantity as factor × ⟨numerator⟩/⟨denominator⟩, where those two are channels.

    Terms of the size `cancelling` cancel in the numerator, which adds to the rounding error. A
    complex quantity of a real model has a second estimator, which is marked as `imaginary`.
    """

    name: str
    numerator: int
    denominator: int
    factor: float = 1.0
    cancelling: float = 0.0
    imaginary: bool = False


class Block(Protocol):
    """`LANES` chains that advance together.

    Measurements are summed as numerator − centre × denominator, with centres near the result,
    so that a constant estimator stays constant over any number of steps.
    """

    @property
    def tally(self) -> Array:
        """The measurements and their sums, as [estimator, row, chain]."""

    @property
    def accepted(self) -> float:
        """The counted steps that were accepted."""

    def advance(self, steps: int, live: int) -> None:
        """Make `steps` steps, and count the first `live` chains."""


class LaneBlock:
    """The `Block` of a one-link sampler, whose chains lie in the vector lanes of `lanes.step`."""

    def __init__(self, channels: int, ratios: Array, centres: Array) -> None:
        self.work = lanes.new_work(channels)
        self._tally = lanes.aligned_zeros(len(centres) * lanes.TALLY_ROWS * LANES)
        self.arguments = (self.work, ratios, centres, self._tally)  # those of `lanes.step`

    @property
    def tally(self) -> Array:
        return self._tally.reshape(-1, lanes.TALLY_ROWS, LANES)

    @property
    def accepted(self) -> float:
        return float(lanes.rows(self.work)[lanes.ACCEPTED].sum())

    def advance(self, steps: int, live: int) -> None:
        raise NotImplementedError


class Measurements(NamedTuple):
    """What a sampler computes at some points, in the terms of `Definitions.sums`.

    `angles` has the eigenvalue angles of each point. Everything else is an array over the points,
    and lacks the factor e^`log_unit`. `sampled` is the weight by which points are drawn, and `sums`
    has J·σ·⟨O⟩ by quantity. Rounding errors are proportional to `scale`, and in a sum also to its
    entry of `sizes`. The subset's members cancel by up to `lost_digits`.
    """

    angles: Array
    log_unit: MpNumber
    sampled: Array
    sums: Mapping[str, Array]
    scale: Array
    sizes: Mapping[str, Array | float]
    lost_digits: int


class Sampler(Protocol):
    """One model and algorithm, ready to run."""

    centres: Array
    """A rough result for each estimator, without its factor."""
    burn_in: int
    """Steps that a new block still needs."""
    stride: int
    """Steps that take a small fraction of a second."""

    @property
    def estimators(self) -> Sequence[Estimator]:
        """What it measures."""

    def doubts(self, tally: Array, samples: int, tau_int: float) -> tuple[Doubt, ...]:
        """Return its own reasons to doubt a run, from the `Chains.tally` and the largest τ_int."""

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains."""


class LinkSampler(Sampler, Protocol):
    """A sampler of one link, which can be asked for what it computes at given points."""

    def trial_points(self, generator: np.random.Generator) -> Array:
        """Return a few points, along the last axis, of which half are typical and half uniform."""

    def measure(self, points: Array) -> Measurements:
        """Return what the sampler computes at some points."""


@dataclass(frozen=True)
class Chains:
    """What a run leaves of its chains, which lie along the last axis.

    `tally[estimator, row]` has the rows of `lanes`, and `accepted` counts the steps of all chains.
    `history[step, estimator]` holds the residual and the denominator of each step, if kept.
    """

    lengths: Array
    tally: Array
    accepted: float
    history: Array | None


def chain_lengths(samples: int) -> Array:
    """Return the steps of each chain, by block. They depend on `samples` alone.

    Four blocks give enough chains for a steady error; long runs get more, for more cores.
    """
    for_the_error = min(4, samples // (LANES * 100))
    for_more_cores = min(256, samples // (LANES * 4096))
    wanted_blocks = max(1, for_the_error, for_more_cores)
    blocks = 2 ** (wanted_blocks.bit_length() - 1)  # rounded down to a power of two
    chains = blocks * LANES
    steps, left_over = divmod(samples, chains)
    lengths = np.full(chains, steps)
    lengths[:left_over] += 1
    return lengths.reshape(blocks, LANES)


def run_chains(
    sampler: Sampler,
    samples: int,
    seed: int,
    threads: int,
    history: bool,
    progress: Progress | None,
) -> Chains:
    """Run all chains. Each block's random numbers come from the seed and its index alone."""
    lengths = chain_lengths(samples)
    record = None
    if history:
        shape = (int(lengths.max()), len(sampler.centres), 2, lengths.size)
        record = np.zeros(shape, sampler.centres.dtype)
    steps_done = [0] * len(lengths)  # each thread writes only its block's entry
    steps_in_all = samples + sampler.burn_in * lengths.size
    stop = threading.Event()

    def run_block(index: int) -> tuple[Array, float]:
        block = sampler.block(np.random.SeedSequence(seed, spawn_key=(index,)))
        stride = 1 if history else sampler.stride
        for first_step, steps, live in _stretches(lengths[index], sampler, stride):
            if stop.is_set():
                break
            block.advance(steps, live)
            if record is not None and first_step >= 0:
                last_measured = block.tally[:, [lanes.RESIDUAL, lanes.DENOMINATOR]]
                record[first_step, ..., index * LANES : (index + 1) * LANES] = last_measured
            steps_done[index] += steps * (live or LANES)
        return block.tally, block.accepted

    def report() -> None:
        if progress:
            progress(samples * sum(steps_done) // steps_in_all, samples)

    pool = ThreadPoolExecutor(min(threads, len(lengths)))
    try:
        futures = [pool.submit(run_block, index) for index in range(len(lengths))]
        _wait_for(futures, report)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)

    tallies, accepted = zip(*(future.result() for future in futures), strict=True)
    used = min(samples, lengths.size)  # a very short run leaves some chains without a sample
    return Chains(
        lengths=lengths.ravel()[:used],
        tally=np.concatenate(tallies, axis=-1)[..., :used],
        accepted=sum(accepted),
        history=None if record is None else record[..., :used],
    )


def _stretches(lengths: Array, sampler: Sampler, stride: int) -> Iterator[tuple[int, int, int]]:
    """Yield the first step, the number of steps and the live chains of each call to a block.

    The burn-in has negative steps. After it, no call makes more than `stride` steps.
    """
    for first in range(-sampler.burn_in, 0, sampler.stride):
        yield first, min(sampler.stride, -first), 0
    shortest = int(lengths.min())
    for first in range(0, shortest, stride):
        yield first, min(stride, shortest - first), LANES
    longer_chains = int((lengths > shortest).sum())  # they come first, and have one more step
    if longer_chains:
        yield shortest, 1, longer_chains


def _wait_for(futures: Sequence[Future[tuple[Array, float]]], report: Callable[[], None]) -> None:
    """Call `report` now and then until all blocks are done, or raise the first one's error."""
    while True:
        finished, pending = wait(futures, timeout=0.1, return_when=FIRST_EXCEPTION)
        for future in finished:
            future.result()
        report()
        if not pending:
            return
