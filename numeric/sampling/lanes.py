"""What the compiled samplers share: 64 independent chains side by side in vector lanes.

Each step is a series of short loops over the lanes. They share one flat work array, in rows at
constant offsets, which lets LLVM prove that the rows do not overlap.
"""

import math
from typing import Any

import numpy as np

from qcd1.numeric.sampling.jit import inlined, kernel, wide
from qcd1.presenting.arrays import Array

LANES = 64

TALLY_ROWS = 7
RESIDUAL, DENOMINATOR, SUM_RESIDUAL, SUM_SQUARE, SUM_DENOMINATOR, _HELD, _HELD_BELOW = range(7)
"""Rows of an estimator's tally: the last measurement, its sums, and the present state's own."""

UNIFORM, BIAS, CURRENT, ACCEPTED, _TAKEN, _CHANCE, _INVERSE, _COUNTED, FIRST_OWN = range(9)
CHANNELS = 48
"""Rows of the work array: the Metropolis step's, a sampler's own, and then the channels."""
WEIGHT = 0
"""The first channel, by which the chains are sampled."""

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(11))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(11))
TINY = 1e-300


def aligned_zeros(size: int) -> Array:
    """Return zeros that start on a cache line, so that no vector load straddles two."""
    padded = np.zeros(size + 8)
    return padded[-padded.ctypes.data % 64 // 8 :][:size]


def new_work(channels: int) -> Array:
    """Return a work array; `rows` views it."""
    return aligned_zeros((CHANNELS + channels) * LANES)


def new_state(seed: np.random.SeedSequence, count: int) -> Array:
    """Return `count` rows, of which the first four are the chains' generators."""
    state = aligned_zeros(count * LANES).view(np.uint64)
    state[: 4 * LANES] = seed.generate_state(4 * LANES, np.uint64)
    return state


def rows(work: Array) -> tuple[Array, Array]:
    """Return views of all rows of a work array, and of its channels."""
    table = work.reshape(-1, LANES)
    return table, table[CHANNELS:]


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
        sine, cosine = sine * (x * x) + _SINE[k], cosine * (x * x) + _COSINE[k]
    return complex(cosine, x * sine)


@inlined
def random(state: Array, i: int) -> Any:
    """Advance chain i's xoshiro256++ generator (Blackman and Vigna, arXiv:1805.01407)."""
    u = np.uint64
    a, b, c, d = state[i], state[LANES + i], state[2 * LANES + i], state[3 * LANES + i]
    total = a + d
    c, d = c ^ a, d ^ b
    state[i], state[LANES + i] = a ^ d, b ^ c
    state[2 * LANES + i], state[3 * LANES + i] = c ^ (b << u(17)), (d << u(45)) | (d >> u(19))
    return ((total << u(23)) | (total >> u(41))) + a


@inlined
def midpoint(n: Any) -> float:
    """Return n + ½ for n < 2^52, by way of the bits of 2^52 + n: AVX2 cannot convert them."""
    return np.uint64(n | np.uint64(0x433 << 52)).view(np.float64) - (2.0**52 - 0.5)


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

    A step measures the mean over both outcomes, weighted by their chances. This has the same
    expectation as the new state's ⟨O⟩_Ω, without its heavy tail at the zeros of σ.
    """
    for i in range(wide(LANES)):
        weight = work[(CHANNELS + WEIGHT) * LANES + i]
        new, old = weight * work[BIAS * LANES + i], work[CURRENT * LANES + i]
        taken = 1.0 if work[UNIFORM * LANES + i] * old < new else 0.0
        work[CURRENT * LANES + i] = _mixed(taken, new, old)
        work[_TAKEN * LANES + i] = taken
        work[_CHANCE * LANES + i] = new / ((new if new > old else old) + TINY)
        work[_INVERSE * LANES + i] = 1 / (weight + TINY)
        work[_COUNTED * LANES + i] = 1.0 if i < live else 0.0
        work[ACCEPTED * LANES + i] += taken * work[_COUNTED * LANES + i]
    for k in range(len(centres)):  # eq. (4.14)
        above = work[(CHANNELS + ratios[k, 0]) * LANES :]
        below = work[(CHANNELS + ratios[k, 1]) * LANES :]
        own, centre = tally[TALLY_ROWS * k * LANES :], centres[k]
        for i in range(wide(LANES)):
            taken, inverse = work[_TAKEN * LANES + i], work[_INVERSE * LANES + i]
            chance, counted = work[_CHANCE * LANES + i], work[_COUNTED * LANES + i]
            fresh, held = (above[i] - centre * below[i]) * inverse, own[_HELD * LANES + i]
            fresh_below, held_below = below[i] * inverse, own[_HELD_BELOW * LANES + i]
            own[_HELD * LANES + i] = _mixed(taken, fresh, held)
            own[_HELD_BELOW * LANES + i] = _mixed(taken, fresh_below, held_below)
            residual = counted * _mixed(chance, fresh, held)
            denominator = counted * _mixed(chance, fresh_below, held_below)
            own[RESIDUAL * LANES + i], own[DENOMINATOR * LANES + i] = residual, denominator
            own[SUM_RESIDUAL * LANES + i] += residual
            own[SUM_SQUARE * LANES + i] += residual * residual
            own[SUM_DENOMINATOR * LANES + i] += denominator


@kernel
def update(work: Array, ratios: Array, centres: Array, tally: Array, live: int) -> None:
    """Make one Metropolis step to proposals that another sampler has put in the work array."""
    step(work, ratios, centres, tally, live)
