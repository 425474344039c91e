"""Blocks of Markov chains, and running them on threads."""

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.lanes import LANES
from qcd1.presenting.arrays import Array

Progress: TypeAlias = Callable[[int, int], None]
"""Called now and then with the work done and the work in all."""

# The distance from equilibrium falls at least as (1 − 1/M)^steps, where M is the largest ratio
# of target to proposal (Mengersen and Tweedie, Ann. Statist. 24 (1996) 101). This leaves e^{−40},
# or e^{−20} if the table has seen only half of M.
RELAXATION_TIMES = 40


class Estimator(NamedTuple):
    """factor × ⟨numerator⟩/⟨denominator⟩, whose numerator holds terms of the size `cancelling`."""

    name: str
    numerator: int
    denominator: int
    factor: float = 1.0
    cancelling: float = 0.0
    imaginary: bool = False


class Block:
    """`LANES` chains that advance together.

    Measurements are summed as numerator − centre × denominator, with `centres` near the result,
    so that a constant estimator stays constant over any number of steps.
    """

    def __init__(self, channels: int, ratios: Array, centres: Array) -> None:
        self.work = lanes.new_work(channels)
        self._tally = lanes.aligned_zeros(len(centres) * lanes.TALLY_ROWS * LANES)
        self.arguments = (self.work, ratios, centres, self._tally)

    @property
    def tally(self) -> Array:
        """The measurements and their sums, as [estimator, row, chain]."""
        return self._tally.reshape(-1, lanes.TALLY_ROWS, LANES)

    @property
    def accepted(self) -> float:
        """The counted steps that were accepted."""
        return float(lanes.rows(self.work)[0][lanes.ACCEPTED].sum())

    def advance(self, steps: int, live: int) -> None:
        """Make `steps` steps, and count the first `live` chains."""
        raise NotImplementedError


class Measurements(NamedTuple):
    """What a sampler computes at some points, in the terms of `Definitions.sums`.

    `angles` has the eigenvalue angles of each point. Everything else is an array over the points,
    and lacks the factor e^`log_unit`. `sampled` is the weight by which points are drawn, and `sums`
    has J·σ·⟨O⟩ by quantity. Rounding errors are proportional to `scale`, and in a sum also to its
    entry of `sizes`. The subset's members cancel by up to `lost_digits`.
    """

    angles: Array
    log_unit: Any
    sampled: Array
    sums: Mapping[str, Array]
    scale: Array
    sizes: Mapping[str, Array | float]
    lost_digits: int


class Sampler(Protocol):
    """One model and algorithm, ready to run."""

    estimators: Sequence[Estimator]
    centres: Array
    burn_in: int
    """Steps that a new block still needs."""
    stride: int
    """Steps that take a small fraction of a second."""

    def block(self, seed: np.random.SeedSequence) -> Block:
        """Return new chains."""

    def trial_points(self, generator: np.random.Generator) -> Array:
        """Return a few points, along the last axis, of which half are typical and half uniform."""

    def measure(self, points: Array) -> Measurements:
        """Return what the sampler computes at some points."""


@dataclass(frozen=True)
class Chains:
    """What a run leaves of its chains, which lie along the last axis.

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
    wanted = max(1, min(4, samples // (LANES * 100)), min(256, samples // (LANES * 4096)))
    chains = LANES << (wanted.bit_length() - 1)
    lengths: Array = samples // chains + (np.arange(chains) < samples % chains)
    return lengths.reshape(-1, LANES)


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
    shape = (int(lengths.max()), len(sampler.centres), 2, lengths.size)
    record = np.zeros(shape, sampler.centres.dtype) if history else None
    done, stop = [0] * len(lengths), threading.Event()

    def run_block(index: int) -> tuple[Array, float]:
        block = sampler.block(np.random.SeedSequence(seed, spawn_key=(index,)))
        shortest, longest = int(lengths[index, -1]), int(lengths[index, 0])
        step = -sampler.burn_in
        while step < longest and not stop.is_set():
            live = 0 if step < 0 else int((lengths[index] > step).sum())
            steps = max(1, min(sampler.stride, (0 if step < 0 else shortest) - step))
            if record is not None and step >= 0:
                block.advance(steps := 1, live)
                record[step, ..., index * LANES : (index + 1) * LANES] = block.tally[:, :2]
            else:
                block.advance(steps, live)
            step += steps
            done[index] += steps * live
        return block.tally, block.accepted

    pool = ThreadPoolExecutor(min(threads, len(lengths)))
    try:
        futures = [pool.submit(run_block, index) for index in range(len(lengths))]
        while True:
            finished, pending = wait(futures, timeout=0.1, return_when=FIRST_EXCEPTION)
            for future in finished:
                future.result()
            if progress:
                progress(sum(done), samples)
            if not pending:
                break
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    tallies, accepted = zip(*(future.result() for future in futures), strict=True)
    used = min(samples, lengths.size)
    return Chains(
        lengths.ravel()[:used],
        np.concatenate(tallies, axis=-1)[..., :used],
        sum(accepted),
        None if record is None else record[..., :used],
    )
