"""The compiled SU(3) sampler: 64 independent chains side by side in vector lanes.

Each step is a series of short loops over the lanes. They share one flat work array, in rows at
constant offsets, which lets LLVM prove that the rows do not overlap. docs/methods.md derives
the algebra. The pieces stand in one file because numba's cache follows no others.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qcd1.numeric.sampling.jit import inlined, kernel
from qcd1.numeric.weights import Array

LANES = 64
ROWS, COLUMNS, SLOT_BITS = 32, 128, 16
"""The proposal table has ROWS cells in h and COLUMNS in φ, and is drawn through 2^16 slots."""

WEIGHT, SIGMA, DENSITY, CONDENSATE, MODULUS, ABS_REAL, PHASE, FIRST_LOOP = range(8)
"""Channels: the sampling weight, and J times the subset means of Re det^N_f, of its products
with the observables, of |det^N_f|, of |Re det^N_f| and of det^N_f e^{iN_f θ}."""

TALLY_ROWS = 7
RESIDUAL, DENOMINATOR, SUM_RESIDUAL, SUM_SQUARE, SUM_DENOMINATOR, _HELD, _HELD_BELOW = range(7)
"""Rows of an estimator's tally: the last measurement, its sums, and the present state's own."""

ANGLE_H, ANGLE_PHI, UNIFORM, BIAS, CURRENT, ACCEPTED = range(6)
_TAKEN, _CHANCE, _INVERSE, _COUNTED, _HAAR, _D0 = range(6, 12)
# Complex numbers take two rows.
_SEED_H, _SEED_PHI, _H, _PHI, _T, _D1, _D2, _P, _S, _W0, _W1, _W2 = range(12, 36, 2)
_R0, _R1, _R2, _X, _Y, _CHANNELS = range(36, 48, 2)

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(11))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(11))
_TINY = 1e-300


class Setup(NamedTuple):
    """What the weight and the channels depend on."""

    nf: int
    mass: float
    forward: float
    backward: float
    unit: float
    baryon_difference: float
    shifts: Array
    windings: Array
    phases: bool


def aligned_zeros(size: int) -> Array:
    """Return zeros that start on a cache line, so that no vector load straddles two."""
    padded = np.zeros(size + 8)
    return padded[-padded.ctypes.data % 64 // 8 :][:size]


def new_work(channels: int) -> Array:
    """Return a work array; `rows` views it."""
    return aligned_zeros((_CHANNELS + channels) * LANES)


def rows(work: Array) -> tuple[Array, Array]:
    """Return views of all rows of a work array, and of its channels."""
    table = work.reshape(-1, LANES)
    return table, table[_CHANNELS:]


@inlined
def _get(work: Array, row: int, i: int) -> complex:
    return complex(work[row * LANES + i], work[(row + 1) * LANES + i])


@inlined
def _put(work: Array, row: int, i: int, value: complex) -> None:
    work[row * LANES + i] = value.real
    work[(row + 1) * LANES + i] = value.imag


@inlined
def _add(work: Array, channel: int, i: int, keep: float, term: float) -> None:
    """Add to a channel; with keep = 0 start it afresh, which saves a pass that clears it."""
    place = (_CHANNELS + channel) * LANES + i
    work[place] = keep * work[place] + term


@inlined
def _times(real: float, value: complex) -> complex:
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
def _phase(x: float) -> complex:
    """Return e^{ix} for |x| ≤ π/2, where the Taylor series is good to 2e-17."""
    return complex(_series(_COSINE, x * x), x * _series(_SINE, x * x))


@inlined
def _small_phase(x: float) -> complex:
    """Return e^{ix} for |x| ≤ π/6, where eight terms are as good."""
    sine = cosine = 0.0
    for k in range(7, -1, -1):
        sine, cosine = sine * (x * x) + _SINE[k], cosine * (x * x) + _COSINE[k]
    return complex(cosine, x * sine)


@inlined
def _random(state: Array, i: int) -> Any:
    """Advance chain i's xoshiro256++ generator (Blackman and Vigna, arXiv:1805.01407)."""
    u = np.uint64
    a, b, c, d = state[i], state[LANES + i], state[2 * LANES + i], state[3 * LANES + i]
    total = a + d
    c, d = c ^ a, d ^ b
    state[i], state[LANES + i] = a ^ d, b ^ c
    state[2 * LANES + i], state[3 * LANES + i] = c ^ (b << u(17)), (d << u(45)) | (d >> u(19))
    return ((total << u(23)) | (total >> u(41))) + a


@inlined
def _midpoint(n: Any) -> float:
    """Return n + ½ for n < 2^52, by way of the bits of 2^52 + n: AVX2 cannot convert them."""
    return np.uint64(n | np.uint64(0x433 << 52)).view(np.float64) - (2.0**52 - 0.5)


@inlined
def _propose(work: Array, state: Array, slots: Array, bias: Array, low: float, high: float) -> None:
    """Draw a cell of the table, a point in it, and the number that decides on acceptance."""
    u = np.uint64
    for i in range(LANES):
        first, second = _random(state, i), _random(state, i)
        state[4 * LANES + i] = first >> u(64 - SLOT_BITS)
        state[5 * LANES + i] = first
        state[6 * LANES + i] = second
    for i in range(LANES):  # the one loop that gathers, and so is scalar
        state[4 * LANES + i] = slots[state[4 * LANES + i]]
        work[BIAS * LANES + i] = bias[state[4 * LANES + i]]
    for i in range(LANES):
        cell, first, second = state[4 * LANES + i], state[5 * LANES + i], state[6 * LANES + i]
        across = _midpoint(((cell // u(COLUMNS)) << u(32)) | (second >> u(32)))
        along = _midpoint(((cell % u(COLUMNS)) << u(32)) | (second & u(2**32 - 1)))
        work[ANGLE_H * LANES + i] = low + (high - low) / (ROWS * 2**32) * across
        work[ANGLE_PHI * LANES + i] = math.pi / (COLUMNS * 2**32) * along
        work[UNIFORM * LANES + i] = _midpoint(first & u(2**48 - 1)) * 2.0**-48


@inlined
def _determinant(work: Array, setup: Setup, shift_h: complex, shift_phi: complex) -> None:
    """Split det D/g³ at the shifted angles into its triality parts d0, d1 and d2."""
    a, z, y, e2 = setup.mass, setup.forward, setup.backward, setup.unit**2
    constant, linear = a * (a * a - 3 * e2) + z**3 + y**3, a * a - 2 * e2
    for i in range(LANES):
        h, phi = _get(work, _SEED_H, i) * shift_h, _get(work, _SEED_PHI, i) * shift_phi
        t = h * h + _times(2 * phi.real, h.conjugate())
        square = t * t
        d1 = _times(linear * z + a * y * y, t) + _times(e2 * z, square.conjugate())  # eq. (A.8)
        d2 = _times(linear * y + a * z * z, t.conjugate()) + _times(e2 * y, square)  # eq. (A.9)
        work[_D0 * LANES + i] = constant + a * e2 * (t.real**2 + t.imag**2)  # eq. (A.7)
        vandermonde = phi.imag * ((h * h * h).real - phi.real)
        work[_HAAR * LANES + i] = 8 / 3 * vandermonde * vandermonde  # eq. (D.3)
        _put(work, _H, i, h)
        _put(work, _PHI, i, phi)
        _put(work, _T, i, t)
        _put(work, _D1, i, d1)
        _put(work, _D2, i, d2)
        u, p = d1 + d2, _times(3.0, d1 * d2)
        _put(work, _P, i, p)
        _put(work, _S, i, u * (u * u - p))


@inlined
def _top_bit(n: int) -> int:
    bit = 1
    while 2 * bit <= n:
        bit *= 2
    return bit


@inlined
def _power(work: Array, n: int) -> None:
    """Write det^n as w0 + w1 u + w2 u², where u = d1 + d2 obeys u³ = p u + s."""
    bit = _top_bit(n) // 2
    if bit > 1 and not n & bit:  # the binary digits of n start with 10x, so begin at det⁴
        bit //= 2
        for i in range(LANES):
            d0, p, s = work[_D0 * LANES + i], _get(work, _P, i), _get(work, _S, i)
            _put(work, _W0, i, d0**4 + _times(4 * d0, s))
            _put(work, _W1, i, 4 * d0**3 + _times(4 * d0, p) + s)
            _put(work, _W2, i, 6 * d0**2 + p)
    else:  # begin at det⁰, det¹ or det²
        for i in range(LANES):
            d0 = work[_D0 * LANES + i]
            _put(work, _W0, i, complex(d0 * d0 if bit else d0 if n else 1.0, 0.0))
            _put(work, _W1, i, complex(2 * d0 if bit else 1.0 * n, 0.0))
            _put(work, _W2, i, complex(1.0 if bit else 0.0, 0.0))
    while bit:
        if n & bit:
            for i in range(LANES):
                w0, w1, w2 = _get(work, _W0, i), _get(work, _W1, i), _get(work, _W2, i)
                d0 = work[_D0 * LANES + i]
                _put(work, _W0, i, _times(d0, w0) + w2 * _get(work, _S, i))
                _put(work, _W1, i, _times(d0, w1) + w0 + w2 * _get(work, _P, i))
                _put(work, _W2, i, _times(d0, w2) + w1)
        bit //= 2
        if bit:
            for i in range(LANES):
                w0, w1, w2 = _get(work, _W0, i), _get(work, _W1, i), _get(work, _W2, i)
                p, s = _get(work, _P, i), _get(work, _S, i)
                cubic, quartic = (w1 + w1) * w2, w2 * w2
                _put(work, _W0, i, w0 * w0 + cubic * s)
                _put(work, _W1, i, (w0 + w0) * w1 + cubic * p + quartic * s)
                _put(work, _W2, i, (w0 + w0) * w2 + w1 * w1 + quartic * p)


@inlined
def _trialities(work: Array) -> None:
    """Turn w0, w1 and w2 into the triality parts r0, r1 and r2 of det^{N_f − 1}."""
    for i in range(LANES):
        d1, d2, w1, w2 = (
            _get(work, _D1, i),
            _get(work, _D2, i),
            _get(work, _W1, i),
            _get(work, _W2, i),
        )
        _put(work, _R0, i, _get(work, _W0, i) + _times(2 / 3, _get(work, _P, i) * w2))
        up, down = w2 * (d2 * d2), w2 * (d1 * d1)
        _put(work, _R1, i, w1 * d1 + up)
        _put(work, _R2, i, w1 * d2 + down)
        # This is Re(r2 d1 − r1 d2) without the terms that cancel, which dominate for heavy quarks.
        work[_X * LANES + i] = (down * d1).real - (up * d2).real


@inlined
def _thermodynamics(work: Array, setup: Setup, keep: float) -> None:
    """Add σ, and det^{N_f − 1} times the derivatives of det D, to the channels."""
    a, z, y, e2 = setup.mass, setup.forward, setup.backward, setup.unit**2
    for i in range(LANES):
        r0, r1, r2 = work[_R0 * LANES + i], _get(work, _R1, i), _get(work, _R2, i)
        t, haar = _get(work, _T, i), work[_HAAR * LANES + i]
        sigma = (
            work[_D0 * LANES + i] * r0 + (r1 * _get(work, _D2, i) + r2 * _get(work, _D1, i)).real
        )
        up, down = (r1 * t.conjugate()).real, (r2 * t).real
        density = 3 * setup.baryon_difference * r0 + 3 * a * z * z * up - 3 * a * y * y * down
        condensate = (3 * (a * a - e2) + e2 * (t.real**2 + t.imag**2)) * r0
        condensate += (2 * a * y + z * z) * up + (2 * a * z + y * y) * down
        _add(work, SIGMA, i, keep, haar * sigma)  # eq. (4.11)
        _add(work, DENSITY, i, keep, haar * (density + work[_X * LANES + i]))  # eq. (4.12)
        _add(work, CONDENSATE, i, keep, haar * condensate)
        work[(_CHANNELS + WEIGHT) * LANES + i] = abs(work[(_CHANNELS + SIGMA) * LANES + i])


@inlined
def _phases(work: Array, keep: float) -> None:
    """Add the channels that need the three rotated determinants one by one."""
    for omega in (1 + 0j, complex(-0.5, 0.75**0.5), complex(-0.5, -(0.75**0.5))):
        bar = omega.conjugate()
        for i in range(LANES):
            power = _get(work, _R0, i) + omega * _get(work, _R1, i) + bar * _get(work, _R2, i)
            power *= work[_D0 * LANES + i] + omega * _get(work, _D1, i) + bar * _get(work, _D2, i)
            modulus = math.sqrt(power.real**2 + power.imag**2 + _TINY)
            share = work[_HAAR * LANES + i] * (1 / 3)
            _add(work, MODULUS, i, keep, share * modulus)
            _add(work, ABS_REAL, i, keep, share * abs(power.real))
            _add(work, PHASE, i, keep, share * (power * power).real / modulus)
        keep = 1.0


@inlined
def _trace_of_power(work: Array, k: int) -> None:
    """Write tr P^k, which is tr P at k times the angles."""
    for i in range(LANES):
        _put(work, _X, i, 1 + 0j)
        _put(work, _Y, i, 1 + 0j)
    bit = _top_bit(k)
    while bit:
        for i in range(LANES):
            _put(work, _X, i, _get(work, _X, i) * _get(work, _X, i))
            _put(work, _Y, i, _get(work, _Y, i) * _get(work, _Y, i))
        if k & bit:
            for i in range(LANES):
                _put(work, _X, i, _get(work, _X, i) * _get(work, _H, i))
                _put(work, _Y, i, _get(work, _Y, i) * _get(work, _PHI, i))
        bit //= 2
    for i in range(LANES):
        x = _get(work, _X, i)
        _put(work, _X, i, x * x + _times(2 * work[_Y * LANES + i], x.conjugate()))


@inlined
def _loop(work: Array, winding: int, channel: int, keep: float) -> None:
    """Add det^N_f tr P^k, to which only the part of triality −k contributes."""
    traces = work[_T * LANES :]
    if abs(winding) != 1:
        _trace_of_power(work, abs(winding))
        traces = work[_X * LANES :]
    same = work[(_R0 + 2 * (-winding % 3)) * LANES :]
    one_less = work[(_R0 + 2 * ((-winding - 1) % 3)) * LANES :]
    two_less = work[(_R0 + 2 * ((-winding - 2) % 3)) * LANES :]
    out, sign = work[(_CHANNELS + channel) * LANES :], 1.0 if winding > 0 else -1.0
    for i in range(LANES):
        power = _times(work[_D0 * LANES + i], _get(same, 0, i))
        power += _get(one_less, 0, i) * _get(work, _D1, i) + _get(two_less, 0, i) * _get(
            work, _D2, i
        )
        term = power.real * traces[i] - sign * power.imag * traces[LANES + i]
        out[i] = keep * out[i] + work[_HAAR * LANES + i] * term


@inlined
def _measure(work: Array, setup: Setup) -> None:
    """Fill the channels at the proposed angles."""
    for i in range(LANES):
        _put(work, _SEED_H, i, _small_phase(work[ANGLE_H * LANES + i]))
    for i in range(LANES):
        turned = _phase(work[ANGLE_PHI * LANES + i] - math.pi / 2)
        _put(work, _SEED_PHI, i, complex(-turned.imag, turned.real))
    for shift in range(len(setup.shifts)):  # eq. (4.26)
        _determinant(work, setup, setup.shifts[shift, 0], setup.shifts[shift, 1])
        _power(work, setup.nf - 1)
        _trialities(work)
        keep = 1.0 if shift else 0.0
        _thermodynamics(work, setup, keep)
        if setup.phases:
            _phases(work, keep)
        for k in range(len(setup.windings)):
            _loop(work, setup.windings[k], FIRST_LOOP + k, keep)


@inlined
def _update(work: Array, ratios: Array, centres: Array, tally: Array, live: int) -> None:
    """Accept or reject each proposal, and add the first `live` chains to the tally.

    A step measures the mean over both outcomes, weighted by their chances. This has the same
    expectation as the new state's ⟨O⟩_Ω, without its heavy tail at the zeros of σ.
    """
    for i in range(LANES):
        weight = work[(_CHANNELS + WEIGHT) * LANES + i]
        new, old = weight * work[BIAS * LANES + i], work[CURRENT * LANES + i]
        taken = 1.0 if work[UNIFORM * LANES + i] * old < new else 0.0
        work[CURRENT * LANES + i] = _mixed(taken, new, old)
        work[_TAKEN * LANES + i] = taken
        work[_CHANCE * LANES + i] = new / ((new if new > old else old) + _TINY)
        work[_INVERSE * LANES + i] = 1 / (weight + _TINY)
        work[_COUNTED * LANES + i] = 1.0 if i < live else 0.0
        work[ACCEPTED * LANES + i] += taken * work[_COUNTED * LANES + i]
    for k in range(len(centres)):  # eq. (4.14)
        above = work[(_CHANNELS + ratios[k, 0]) * LANES :]
        below = work[(_CHANNELS + ratios[k, 1]) * LANES :]
        own, centre = tally[TALLY_ROWS * k * LANES :], centres[k]
        for i in range(LANES):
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
def measure(setup: Setup, work: Array, h: Array, phi: Array, out: Array) -> None:
    """Fill out[:, n] with the channels at h[n], φ[n], for a multiple of `LANES` points."""
    for start in range(0, len(h), LANES):
        for i in range(LANES):
            work[ANGLE_H * LANES + i], work[ANGLE_PHI * LANES + i] = h[start + i], phi[start + i]
        _measure(work, setup)
        for channel in range(len(out)):
            for i in range(LANES):
                out[channel, start + i] = work[(_CHANNELS + channel) * LANES + i]


@kernel
def update(work: Array, ratios: Array, centres: Array, tally: Array, live: int) -> None:
    """Make one Metropolis step to proposals that another sampler has put in the work array."""
    _update(work, ratios, centres, tally, live)


@kernel
def advance(
    setup: Setup,
    table: tuple[Array, Array, float, float],
    state: Array,
    work: Array,
    ratios: Array,
    centres: Array,
    tally: Array,
    steps: int,
    live: int,
) -> None:
    """Make `steps` Metropolis steps in all chains, with proposals from the table."""
    for _ in range(steps):
        _propose(work, state, table[0], table[1], table[2], table[3])
        _measure(work, setup)
        _update(work, ratios, centres, tally, live)
