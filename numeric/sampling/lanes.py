"""What the compiled samplers share: 64 independent chains side by side in vector lanes.

Each step is a series of short loops over the lanes. They share one flat work array, in rows at
constant offsets, which lets LLVM prove that the rows do not overlap. Lane i of a row is
work[row * LANES + i], and a complex number takes two rows.

A sampler proposes a point for each chain and fills the *channels*, which are real functions of that
point: the sampling weight, and the numerators and denominators of the estimators. `step` does the
rest, and adds its measurements to a *tally*.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from qcd1.numeric.sampling.jit import inlined, kernel, wide
from qcd1.presenting.arrays import Array

Word: TypeAlias = Any
"""An unsigned integer of 64 bits. Mixed with a signed one, numba would turn it into a float."""

LANES = 64

# The rows of an estimator's tally. A residual is numerator − centre × denominator.
RESIDUAL, DENOMINATOR = 0, 1  # as measured in the last step
SUM_RESIDUAL, SUM_SQUARE, SUM_DENOMINATOR = 2, 3, 4  # over all steps; the square is the residual's
_HELD_RESIDUAL, _HELD_DENOMINATOR = 5, 6  # at the point where the chain stands
TALLY_ROWS = 7

# The rows of the work array. A sampler fills the first two, and the channels.
UNIFORM = 0  # the random number that decides on acceptance
BIAS = 1  # one over the density with which the point was proposed
CURRENT = 2  # weight × bias at the point where the chain stands
ACCEPTED = 3  # the number of counted steps that were accepted
_TAKEN = 4  # 1 if this proposal is accepted, and else 0
_CHANCE = 5  # its chance of acceptance
_INVERSE_WEIGHT = 6
_COUNTED = 7  # 1 if this step of the chain is a sample, and else 0
FIRST_SPARE = 8  # the rows from here to the channels are free for a sampler's use
CHANNELS = 48  # the row of the first channel

WEIGHT = 0
"""The first channel, by which the chains are sampled."""

GENERATOR_ROWS = 4
"""The first rows of the state array, which hold the chains' generators."""

TINY = 1e-300
"""Added to a divisor that may be 0, which spares a branch."""

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(11))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(11))
_CACHE_LINE = 64  # bytes


def aligned_zeros(size: int) -> Array:
    """Return zeros that start on a cache line, so that no vector load straddles two."""
    padded = np.zeros(size + 8)
    bytes_to_next_line = -padded.ctypes.data % _CACHE_LINE
    start = bytes_to_next_line // padded.itemsize
    return padded[start : start + size]


def whole_rows(points: int) -> int:
    """Return a number of points, rounded up to a multiple of `LANES`."""
    return LANES * math.ceil(points / LANES)


def new_work(channels: int) -> Array:
    """Return a work array; `rows` views it."""
    return aligned_zeros((CHANNELS + channels) * LANES)


def new_state(seed: np.random.SeedSequence, row_count: int) -> Array:
    """Return rows of words: the chains' seeded generators, and then spare ones."""
    state = aligned_zeros(row_count * LANES).view(np.uint64)
    state[: GENERATOR_ROWS * LANES] = seed.generate_state(GENERATOR_ROWS * LANES, np.uint64)
    return state


def rows(work: Array) -> Array:
    """Return a view of a work array as [row, lane]."""
    return work.reshape(-1, LANES)


@inlined
def get(work: Array, row: int, i: int) -> complex:
    """Return lane i of the complex number in two rows."""
    return complex(work[row * LANES + i], work[(row + 1) * LANES + i])


@inlined
def put(work: Array, row: int, i: int, value: complex) -> None:
    """Set lane i of the complex number in two rows."""
    work[row * LANES + i] = value.real
    work[(row + 1) * LANES + i] = value.imag


@inlined
def times(real: float, value: complex) -> complex:
    """Return a product with two multiplications, where Python's rules would take four."""
    return complex(real * value.real, real * value.imag)


@inlined
def _mixed(share: float, new: float, old: float) -> float:
    """Blend two numbers. A plain `if` would become a masked store, which is slow on AMD."""
    return share * new + (1 - share) * old


@inlined
def _series(c: tuple[float, ...], x: float) -> float:
    """Return Σ c[k] x^k for 11 terms, in three short chains that can run side by side."""
    cube = x * x * x
    low = c[0] + cube * (c[3] + cube * (c[6] + cube * c[9]))
    middle = c[1] + cube * (c[4] + cube * (c[7] + cube * c[10]))
    return low + x * (middle + x * (c[2] + cube * (c[5] + cube * c[8])))


@inlined
def phase(x: float) -> complex:
    """Return e^{ix} for |x| ≤ π/2, where the Taylor series is good to 2e-17."""
    return complex(_series(_COSINE, x * x), x * _series(_SINE, x * x))


@inlined
def small_phase(x: float) -> complex:
    """Return e^{ix} for |x| ≤ π/6, where eight terms are as good."""
    sine = cosine = 0.0
    for k in range(7, -1, -1):
        sine = sine * (x * x) + _SINE[k]
        cosine = cosine * (x * x) + _COSINE[k]
    return complex(cosine, x * sine)


@inlined
def random(state: Array, i: int) -> Word:
    """Advance chain i's xoshiro256++ generator (Blackman and Vigna, arXiv:1805.01407)."""
    u = np.uint64
    s0, s1, s2, s3 = state[i], state[LANES + i], state[2 * LANES + i], state[3 * LANES + i]
    total = s0 + s3
    s2 = s2 ^ s0
    s3 = s3 ^ s1
    state[i] = s0 ^ s3
    state[LANES + i] = s1 ^ s2
    state[2 * LANES + i] = s2 ^ (s1 << u(17))
    state[3 * LANES + i] = (s3 << u(45)) | (s3 >> u(19))  # a rotation by 45 bits
    return ((total << u(23)) | (total >> u(41))) + s0


@inlined
def midpoint(n: Word) -> float:
    """Return n + ½ for n < 2^52, by way of the bits of 2^52 + n: AVX2 cannot convert them."""
    bits = np.uint64(n | np.uint64(0x433 << 52))  # 0x433 is the exponent field of 2^52
    return bits.view(np.float64) - (2.0**52 - 0.5)


@inlined
def top_bit(n: int) -> int:
    """Return the largest power of two that is at most n, or 1."""
    bit = 1
    while 2 * bit <= n:
        bit *= 2
    return bit


@inlined
def step(work: Array, ratios: Array, centres: Array, tally: Array, live: int) -> None:
    """Accept or reject each proposal, and add the first `live` chains to the tally.

    `ratios[k]` has the channels of the k-th estimator's numerator and denominator.

    A step measures the mean over both outcomes, weighted by their chances. This has the same
    expectation as the new state's ⟨O⟩_Ω, without its heavy tail at the zeros of σ.
    """
    # For independence proposals, the chance is min(1, new/old) of weight over proposal density.
    for i in range(wide(LANES)):
        weight = work[(CHANNELS + WEIGHT) * LANES + i]
        new = weight * work[BIAS * LANES + i]
        old = work[CURRENT * LANES + i]
        taken = 1.0 if work[UNIFORM * LANES + i] * old < new else 0.0
        work[CURRENT * LANES + i] = _mixed(taken, new, old)
        work[_TAKEN * LANES + i] = taken
        work[_CHANCE * LANES + i] = new / ((new if new > old else old) + TINY)
        work[_INVERSE_WEIGHT * LANES + i] = 1 / (weight + TINY)
        work[_COUNTED * LANES + i] = 1.0 if i < live else 0.0
        work[ACCEPTED * LANES + i] += taken * work[_COUNTED * LANES + i]

    # Reweighting, eq. (4.14): numerator and denominator are each divided by the sampling weight.
    for k in range(len(centres)):
        numerators = work[(CHANNELS + ratios[k, 0]) * LANES :]
        denominators = work[(CHANNELS + ratios[k, 1]) * LANES :]
        sums = tally[TALLY_ROWS * k * LANES :]
        centre = centres[k]
        for i in range(wide(LANES)):
            taken = work[_TAKEN * LANES + i]
            inverse_weight = work[_INVERSE_WEIGHT * LANES + i]
            chance = work[_CHANCE * LANES + i]
            counted = work[_COUNTED * LANES + i]

            new_residual = (numerators[i] - centre * denominators[i]) * inverse_weight
            old_residual = sums[_HELD_RESIDUAL * LANES + i]
            new_denominator = denominators[i] * inverse_weight
            old_denominator = sums[_HELD_DENOMINATOR * LANES + i]
            sums[_HELD_RESIDUAL * LANES + i] = _mixed(taken, new_residual, old_residual)
            sums[_HELD_DENOMINATOR * LANES + i] = _mixed(taken, new_denominator, old_denominator)

            residual = counted * _mixed(chance, new_residual, old_residual)
            denominator = counted * _mixed(chance, new_denominator, old_denominator)
            sums[RESIDUAL * LANES + i] = residual
            sums[DENOMINATOR * LANES + i] = denominator
            sums[SUM_RESIDUAL * LANES + i] += residual
            sums[SUM_SQUARE * LANES + i] += residual * residual
            sums[SUM_DENOMINATOR * LANES + i] += denominator


@kernel
def update(work: Array, ratios: Array, centres: Array, tally: Array, live: int) -> None:
    """Make one Metropolis step to proposals that another sampler has put in the work array."""
    step(work, ratios, centres, tally, live)
