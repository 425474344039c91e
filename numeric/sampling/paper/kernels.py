"""The compiled sampler of the paper's model. docs/methods.md derives the algebra."""

import math
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.jit import inlined, kernel, wide
from qcd1.numeric.sampling.lanes import (
    BIAS,
    CHANNELS,
    FIRST_OWN,
    LANES,
    TINY,
    UNIFORM,
    WEIGHT,
    get,
    midpoint,
    phase,
    put,
    random,
    small_phase,
    step,
    times,
    top_bit,
)
from qcd1.presenting.arrays import Array

ROWS, COLUMNS, SLOT_BITS = 32, 128, 16
"""The proposal table has ROWS cells in h and COLUMNS in φ, and is drawn through 2^16 slots."""

SIGMA, DENSITY, CONDENSATE, MODULUS, ABS_REAL, PHASE, FIRST_LOOP = range(1, 8)
"""Channels after the sampling weight: J times the subset means of Re det^N_f, of its products
with the observables, of |det^N_f|, of |Re det^N_f| and of det^N_f e^{iN_f θ}."""

ANGLE_H, ANGLE_PHI, _HAAR, _D0 = range(FIRST_OWN, 12)
# Complex numbers take two rows.
_SEED_H, _SEED_PHI, _H, _PHI, _T, _D1, _D2, _P, _S, _W0, _W1, _W2 = range(12, 36, 2)
_R0, _R1, _R2, _X, _Y, _M = range(36, CHANNELS, 2)
STATE_ROWS = 7


class Setup(NamedTuple):
    """What the weight and the channels depend on.

    A row of `monomials` has the channel, the number of traces, and their windings.
    """

    nf: int
    mass: float
    forward: float
    backward: float
    unit: float
    baryon_difference: float
    shifts: Array
    monomials: Array
    coefficients: Array
    phases: bool


@inlined
def _add(work: Array, channel: int, i: int, keep: float, term: float) -> None:
    """Add to a channel; with keep = 0 start it afresh, which saves a pass that clears it."""
    place = (CHANNELS + channel) * LANES + i
    work[place] = keep * work[place] + term


@inlined
def _propose(work: Array, state: Array, slots: Array, bias: Array, low: float, high: float) -> None:
    """Draw a cell of the table, a point in it, and the number that decides on acceptance."""
    u = np.uint64
    for i in range(wide(LANES)):
        first, second = random(state, i), random(state, i)
        state[4 * LANES + i] = first >> u(64 - SLOT_BITS)
        state[5 * LANES + i] = first
        state[6 * LANES + i] = second
    for i in range(wide(LANES)):  # the one loop that gathers, and so is scalar
        state[4 * LANES + i] = slots[state[4 * LANES + i]]
        work[BIAS * LANES + i] = bias[state[4 * LANES + i]]
    for i in range(wide(LANES)):
        cell, first, second = state[4 * LANES + i], state[5 * LANES + i], state[6 * LANES + i]
        across = midpoint(((cell // u(COLUMNS)) << u(32)) | (second >> u(32)))
        along = midpoint(((cell % u(COLUMNS)) << u(32)) | (second & u(2**32 - 1)))
        work[ANGLE_H * LANES + i] = low + (high - low) / (ROWS * 2**32) * across
        work[ANGLE_PHI * LANES + i] = math.pi / (COLUMNS * 2**32) * along
        work[UNIFORM * LANES + i] = midpoint(first & u(2**48 - 1)) * 2.0**-48


@inlined
def _determinant(work: Array, setup: Setup, shift_h: complex, shift_phi: complex) -> None:
    """Split det D/g³ at the shifted angles into its triality parts d0, d1 and d2."""
    a, z, y, e2 = setup.mass, setup.forward, setup.backward, setup.unit**2
    constant, linear = a * (a * a - 3 * e2) + z**3 + y**3, a * a - 2 * e2
    for i in range(wide(LANES)):
        h, phi = get(work, _SEED_H, i) * shift_h, get(work, _SEED_PHI, i) * shift_phi
        t = h * h + times(2 * phi.real, h.conjugate())
        square = t * t
        d1 = times(linear * z + a * y * y, t) + times(e2 * z, square.conjugate())  # eq. (A.8)
        d2 = times(linear * y + a * z * z, t.conjugate()) + times(e2 * y, square)  # eq. (A.9)
        work[_D0 * LANES + i] = constant + a * e2 * (t.real**2 + t.imag**2)  # eq. (A.7)
        vandermonde = phi.imag * ((h * h * h).real - phi.real)
        work[_HAAR * LANES + i] = 8 / 3 * vandermonde * vandermonde  # eq. (D.3)
        put(work, _H, i, h)
        put(work, _PHI, i, phi)
        put(work, _T, i, t)
        put(work, _D1, i, d1)
        put(work, _D2, i, d2)
        u, p = d1 + d2, times(3.0, d1 * d2)
        put(work, _P, i, p)
        put(work, _S, i, u * (u * u - p))


@inlined
def _power(work: Array, n: int) -> None:
    """Write det^n as w0 + w1 u + w2 u², where u = d1 + d2 obeys u³ = p u + s."""
    bit = top_bit(n) // 2
    if bit > 1 and not n & bit:  # the binary digits of n start with 10x, so begin at det⁴
        bit //= 2
        for i in range(wide(LANES)):
            d0, p, s = work[_D0 * LANES + i], get(work, _P, i), get(work, _S, i)
            put(work, _W0, i, d0**4 + times(4 * d0, s))
            put(work, _W1, i, 4 * d0**3 + times(4 * d0, p) + s)
            put(work, _W2, i, 6 * d0**2 + p)
    else:  # begin at det⁰, det¹ or det²
        for i in range(wide(LANES)):
            d0 = work[_D0 * LANES + i]
            put(work, _W0, i, complex(d0 * d0 if bit else d0 if n else 1.0, 0.0))
            put(work, _W1, i, complex(2 * d0 if bit else 1.0 * n, 0.0))
            put(work, _W2, i, complex(1.0 if bit else 0.0, 0.0))
    while bit:
        if n & bit:
            for i in range(wide(LANES)):
                w0, w1, w2 = get(work, _W0, i), get(work, _W1, i), get(work, _W2, i)
                d0 = work[_D0 * LANES + i]
                put(work, _W0, i, times(d0, w0) + w2 * get(work, _S, i))
                put(work, _W1, i, times(d0, w1) + w0 + w2 * get(work, _P, i))
                put(work, _W2, i, times(d0, w2) + w1)
        bit //= 2
        if bit:
            for i in range(wide(LANES)):
                w0, w1, w2 = get(work, _W0, i), get(work, _W1, i), get(work, _W2, i)
                p, s = get(work, _P, i), get(work, _S, i)
                cubic, quartic = (w1 + w1) * w2, w2 * w2
                put(work, _W0, i, w0 * w0 + cubic * s)
                put(work, _W1, i, (w0 + w0) * w1 + cubic * p + quartic * s)
                put(work, _W2, i, (w0 + w0) * w2 + w1 * w1 + quartic * p)


@inlined
def _trialities(work: Array) -> None:
    """Turn w0, w1 and w2 into the triality parts r0, r1 and r2 of det^{N_f − 1}."""
    for i in range(wide(LANES)):
        d1, d2, w1, w2 = (
            get(work, _D1, i),
            get(work, _D2, i),
            get(work, _W1, i),
            get(work, _W2, i),
        )
        put(work, _R0, i, get(work, _W0, i) + times(2 / 3, get(work, _P, i) * w2))
        up, down = w2 * (d2 * d2), w2 * (d1 * d1)
        put(work, _R1, i, w1 * d1 + up)
        put(work, _R2, i, w1 * d2 + down)
        # This is Re(r2 d1 − r1 d2) without the terms that cancel, which dominate for heavy quarks.
        work[_X * LANES + i] = (down * d1).real - (up * d2).real


@inlined
def _thermodynamics(work: Array, setup: Setup, keep: float) -> None:
    """Add σ, and det^{N_f − 1} times the derivatives of det D, to the channels."""
    a, z, y, e2 = setup.mass, setup.forward, setup.backward, setup.unit**2
    for i in range(wide(LANES)):
        r0, r1, r2 = work[_R0 * LANES + i], get(work, _R1, i), get(work, _R2, i)
        t, haar = get(work, _T, i), work[_HAAR * LANES + i]
        sigma = work[_D0 * LANES + i] * r0 + (r1 * get(work, _D2, i) + r2 * get(work, _D1, i)).real
        up, down = (r1 * t.conjugate()).real, (r2 * t).real
        density = 3 * setup.baryon_difference * r0 + 3 * a * z * z * up - 3 * a * y * y * down
        condensate = (3 * (a * a - e2) + e2 * (t.real**2 + t.imag**2)) * r0
        condensate += (2 * a * y + z * z) * up + (2 * a * z + y * y) * down
        _add(work, SIGMA, i, keep, haar * sigma)  # eq. (4.11)
        _add(work, DENSITY, i, keep, haar * (density + work[_X * LANES + i]))  # eq. (4.12)
        _add(work, CONDENSATE, i, keep, haar * condensate)
        work[(CHANNELS + WEIGHT) * LANES + i] = abs(work[(CHANNELS + SIGMA) * LANES + i])


@inlined
def _phases(work: Array, keep: float) -> None:
    """Add the channels that need the three rotated determinants one by one."""
    for omega in (1 + 0j, complex(-0.5, 0.75**0.5), complex(-0.5, -(0.75**0.5))):
        bar = omega.conjugate()
        for i in range(wide(LANES)):
            power = get(work, _R0, i) + omega * get(work, _R1, i) + bar * get(work, _R2, i)
            power *= work[_D0 * LANES + i] + omega * get(work, _D1, i) + bar * get(work, _D2, i)
            modulus = math.sqrt(power.real**2 + power.imag**2 + TINY)
            share = work[_HAAR * LANES + i] * (1 / 3)
            _add(work, MODULUS, i, keep, share * modulus)
            _add(work, ABS_REAL, i, keep, share * abs(power.real))
            _add(work, PHASE, i, keep, share * (power * power).real / modulus)
        keep = 1.0


@inlined
def _trace_of_power(work: Array, k: int) -> None:
    """Write tr P^k, which is tr P at k times the angles."""
    for i in range(wide(LANES)):
        put(work, _X, i, 1 + 0j)
        put(work, _Y, i, 1 + 0j)
    bit = top_bit(k)
    while bit:
        for i in range(wide(LANES)):
            put(work, _X, i, get(work, _X, i) * get(work, _X, i))
            put(work, _Y, i, get(work, _Y, i) * get(work, _Y, i))
        if k & bit:
            for i in range(wide(LANES)):
                put(work, _X, i, get(work, _X, i) * get(work, _H, i))
                put(work, _Y, i, get(work, _Y, i) * get(work, _PHI, i))
        bit //= 2
    for i in range(wide(LANES)):
        x = get(work, _X, i)
        put(work, _X, i, x * x + times(2 * work[_Y * LANES + i], x.conjugate()))


@inlined
def _monomial(work: Array, setup: Setup, m: int, keep: float) -> None:
    """Add det^N_f times a product of traces. Of charge k, it picks the part of triality −k."""
    count, charge = setup.monomials[m, 1], 0
    traces, sign = work[_M * LANES :], 1.0
    if count != 1:
        for i in range(wide(LANES)):
            put(work, _M, i, 1 + 0j)
    for j in range(count):
        winding, own = setup.monomials[m, 2 + j], work[_T * LANES :]
        if abs(winding) != 1:
            _trace_of_power(work, abs(winding))
            own = work[_X * LANES :]
        charge, side = charge + winding, 1.0 if winding > 0 else -1.0
        if count == 1:
            traces, sign = own, side
        else:
            for i in range(wide(LANES)):
                put(work, _M, i, get(work, _M, i) * complex(own[i], side * own[LANES + i]))
    same = work[(_R0 + 2 * (-charge % 3)) * LANES :]
    one_less = work[(_R0 + 2 * ((-charge - 1) % 3)) * LANES :]
    two_less = work[(_R0 + 2 * ((-charge - 2) % 3)) * LANES :]
    out, c = work[(CHANNELS + setup.monomials[m, 0]) * LANES :], setup.coefficients[m]
    for i in range(wide(LANES)):
        power = times(work[_D0 * LANES + i], get(same, 0, i))
        power += get(one_less, 0, i) * get(work, _D1, i) + get(two_less, 0, i) * get(work, _D2, i)
        term = c * power.real * traces[i] - c * sign * power.imag * traces[LANES + i]
        out[i] = keep * out[i] + work[_HAAR * LANES + i] * term


@inlined
def _measure(work: Array, setup: Setup) -> None:
    """Fill the channels at the proposed angles."""
    for i in range(wide(LANES)):
        put(work, _SEED_H, i, small_phase(work[ANGLE_H * LANES + i]))
    for i in range(wide(LANES)):
        turned = phase(work[ANGLE_PHI * LANES + i] - math.pi / 2)
        put(work, _SEED_PHI, i, complex(-turned.imag, turned.real))
    for shift in range(len(setup.shifts)):  # eq. (4.26)
        _determinant(work, setup, setup.shifts[shift, 0], setup.shifts[shift, 1])
        _power(work, setup.nf - 1)
        _trialities(work)
        keep = 1.0 if shift else 0.0
        _thermodynamics(work, setup, keep)
        if setup.phases:
            _phases(work, keep)
        for m in range(len(setup.monomials)):
            follows = m > 0 and setup.monomials[m - 1, 0] == setup.monomials[m, 0]
            _monomial(work, setup, m, 1.0 if follows else keep)


@kernel
def measure(setup: Setup, work: Array, h: Array, phi: Array, out: Array) -> None:
    """Fill out[:, n] with the channels at h[n], φ[n], for a multiple of `LANES` points."""
    for start in range(0, len(h), LANES):
        for i in range(wide(LANES)):
            work[ANGLE_H * LANES + i], work[ANGLE_PHI * LANES + i] = h[start + i], phi[start + i]
        _measure(work, setup)
        for channel in range(len(out)):
            for i in range(wide(LANES)):
                out[channel, start + i] = work[(CHANNELS + channel) * LANES + i]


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
        step(work, ratios, centres, tally, live)
