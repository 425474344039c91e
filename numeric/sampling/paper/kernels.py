"""The compiled sampler of the paper's model. docs/methods.md derives the algebra.

The eigenvalue angles are 2h and −h ± φ. The scaled determinant is det = d0 + d1 + d2, where a
centre rotation by ω multiplies d_k by ω^k; k is the *triality*. The mean over a Z₃ subset keeps the
part of triality 0 of any product, so it needs no sum over members, and nothing large cancels.
"""

import math
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.jit import inlined, kernel, wide
from qcd1.numeric.sampling.lanes import (
    BIAS,
    CHANNELS,
    FIRST_SPARE,
    GENERATOR_ROWS,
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

# The channels after the sampling weight. Each is J times the subset mean of:
SIGMA = 1  # Re det^N_f
DENSITY = 2  # det^{N_f − 1} ∂det/∂(μ/T)
CONDENSATE = 3  # det^{N_f − 1} ∂det/∂A
MODULUS = 4  # |det^N_f|
ABS_REAL = 5  # |Re det^N_f|
PHASE = 6  # det^N_f e^{iN_f θ}
FIRST_LOOP = 7  # det^N_f times a polynomial in traces; one channel for each

# The real rows of the work array.
ANGLE_H, ANGLE_PHI, _HAAR, _D0 = range(FIRST_SPARE, 12)
# The complex ones, which take two rows each.
_SEED_H, _SEED_PHI = 12, 14  # e^{ih} and e^{iφ} as proposed
_H, _PHI = 16, 18  # the same after a shift of the subset
_TRACE, _D1, _D2 = 20, 22, 24
_P, _S = 26, 28  # p = 3 d1 d2 and s = d1³ + d2³, so that u = d1 + d2 obeys u³ = p u + s
_W0, _W1, _W2 = 30, 32, 34  # a power of det is w0 + w1 u + w2 u²
_R0, _R1, _R2 = 36, 38, 40  # det^{N_f − 1} by triality
_X, _Y = 42, 44  # passing results
_PRODUCT = 46  # a product of traces

# The rows of the state array after the generators.
_CELL, _FIRST_WORD, _SECOND_WORD, STATE_ROWS = range(GENERATOR_ROWS, GENERATOR_ROWS + 4)


class Setup(NamedTuple):
    """What the weight and the channels depend on.

    `mass`, `forward`, `backward` and `unit` are those of `subset_weight.Couplings`.
    `baryon_difference` is forward³ − backward³, computed without cancellation. A row of `shifts`
    has the factors of e^{ih} and e^{iφ}. A row of `monomials` has the channel, the number of
    traces, and their windings. `phases` says whether to fill MODULUS, ABS_REAL and PHASE.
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
    """Draw a cell of the table, a point in it, and the number that decides on acceptance.

    The first random word gives 16 bits to the slot and 48 to the decision. The second gives 32 bits
    to each angle.
    """
    u = np.uint64
    for i in range(wide(LANES)):
        first, second = random(state, i), random(state, i)
        state[_CELL * LANES + i] = first >> u(64 - SLOT_BITS)  # the slot, until it is looked up
        state[_FIRST_WORD * LANES + i] = first
        state[_SECOND_WORD * LANES + i] = second
    for i in range(wide(LANES)):  # the one loop that gathers, and so is scalar
        state[_CELL * LANES + i] = slots[state[_CELL * LANES + i]]
        work[BIAS * LANES + i] = bias[state[_CELL * LANES + i]]
    for i in range(wide(LANES)):
        cell = state[_CELL * LANES + i]
        first = state[_FIRST_WORD * LANES + i]
        second = state[_SECOND_WORD * LANES + i]
        # These count in steps of 2^−32 of a cell.
        h_steps = midpoint(((cell // u(COLUMNS)) << u(32)) | (second >> u(32)))
        phi_steps = midpoint(((cell % u(COLUMNS)) << u(32)) | (second & u(2**32 - 1)))
        work[ANGLE_H * LANES + i] = low + (high - low) / (ROWS * 2**32) * h_steps
        work[ANGLE_PHI * LANES + i] = math.pi / (COLUMNS * 2**32) * phi_steps
        work[UNIFORM * LANES + i] = midpoint(first & u(2**48 - 1)) * 2.0**-48


@inlined
def _determinant(work: Array, setup: Setup, shift_h: complex, shift_phi: complex) -> None:
    """Split det D/g³ at the shifted angles into its triality parts d0, d1 and d2.

    Each eigenvalue x gives the factor a + z x + y/x, and e2 = z y takes the place of the paper's 1.
    """
    a, z, y, e2 = setup.mass, setup.forward, setup.backward, setup.unit**2
    constant = a * (a * a - 3 * e2) + z**3 + y**3
    linear = a * a - 2 * e2
    for i in range(wide(LANES)):
        h = get(work, _SEED_H, i) * shift_h
        phi = get(work, _SEED_PHI, i) * shift_phi
        t = h * h + times(2 * phi.real, h.conjugate())  # tr P = e^{2ih} + 2 cos φ e^{−ih}
        square = t * t
        d1 = times(linear * z + a * y * y, t) + times(e2 * z, square.conjugate())  # eq. (A.8)
        d2 = times(linear * y + a * z * z, t.conjugate()) + times(e2 * y, square)  # eq. (A.9)
        work[_D0 * LANES + i] = constant + a * e2 * (t.real**2 + t.imag**2)  # eq. (A.7)
        vandermonde = phi.imag * ((h * h * h).real - phi.real)  # sin φ (cos 3h − cos φ)
        work[_HAAR * LANES + i] = 8 / 3 * vandermonde * vandermonde  # eq. (D.3)
        put(work, _H, i, h)
        put(work, _PHI, i, phi)
        put(work, _TRACE, i, t)
        put(work, _D1, i, d1)
        put(work, _D2, i, d2)
        u = d1 + d2
        p = times(3.0, d1 * d2)
        put(work, _P, i, p)
        put(work, _S, i, u * (u * u - p))


@inlined
def _power(work: Array, n: int) -> None:
    """Write det^n = (d0 + u)^n as w0 + w1 u + w2 u², by squaring.

    Every u³ is replaced by p u + s. `bit` runs down the binary digits of n from the second on, and
    w starts each round as the square of the power that the digits before it stand for.
    """
    bit = top_bit(n) // 2
    if bit > 1 and not n & bit:  # the binary digits of n start with 10x, so begin at det⁴
        bit //= 2
        for i in range(wide(LANES)):
            d0, p, s = work[_D0 * LANES + i], get(work, _P, i), get(work, _S, i)
            put(work, _W0, i, d0**4 + times(4 * d0, s))
            put(work, _W1, i, 4 * d0**3 + times(4 * d0, p) + s)
            put(work, _W2, i, 6 * d0**2 + p)
    elif bit:  # begin at det²
        for i in range(wide(LANES)):
            d0 = work[_D0 * LANES + i]
            put(work, _W0, i, complex(d0 * d0, 0.0))
            put(work, _W1, i, complex(2 * d0, 0.0))
            put(work, _W2, i, 1 + 0j)
    else:  # n is 1 or 0, and this is the result
        for i in range(wide(LANES)):
            put(work, _W0, i, complex(work[_D0 * LANES + i] if n else 1.0, 0.0))
            put(work, _W1, i, complex(1.0 * n, 0.0))
            put(work, _W2, i, 0j)
    while bit:
        if n & bit:  # multiply by d0 + u
            for i in range(wide(LANES)):
                w0, w1, w2 = get(work, _W0, i), get(work, _W1, i), get(work, _W2, i)
                d0 = work[_D0 * LANES + i]
                put(work, _W0, i, times(d0, w0) + w2 * get(work, _S, i))
                put(work, _W1, i, times(d0, w1) + w0 + w2 * get(work, _P, i))
                put(work, _W2, i, times(d0, w2) + w1)
        bit //= 2
        if bit:  # square
            for i in range(wide(LANES)):
                w0, w1, w2 = get(work, _W0, i), get(work, _W1, i), get(work, _W2, i)
                p, s = get(work, _P, i), get(work, _S, i)
                cubic = (w1 + w1) * w2
                quartic = w2 * w2
                put(work, _W0, i, w0 * w0 + cubic * s)
                put(work, _W1, i, (w0 + w0) * w1 + cubic * p + quartic * s)
                put(work, _W2, i, (w0 + w0) * w2 + w1 * w1 + quartic * p)


@inlined
def _trialities(work: Array) -> None:
    """Turn w0, w1 and w2 into the triality parts r0, r1 and r2 of det^{N_f − 1}.

    The w have triality 0, and u² = 2p/3 + d2² + d1² has parts of triality 0, 1 and 2.
    """
    for i in range(wide(LANES)):
        d1, d2 = get(work, _D1, i), get(work, _D2, i)
        w1, w2 = get(work, _W1, i), get(work, _W2, i)
        put(work, _R0, i, get(work, _W0, i) + times(2 / 3, get(work, _P, i) * w2))
        quadratic1 = w2 * (d2 * d2)
        quadratic2 = w2 * (d1 * d1)
        put(work, _R1, i, w1 * d1 + quadratic1)
        put(work, _R2, i, w1 * d2 + quadratic2)
        # The density needs Re(r2 d1 − r1 d2). This is it without the terms w1 d1 d2, which cancel,
        # and which dominate for heavy quarks.
        work[_X * LANES + i] = (quadratic2 * d1).real - (quadratic1 * d2).real


@inlined
def _thermodynamics(work: Array, setup: Setup, keep: float) -> None:
    """Add σ, and det^{N_f − 1} times the derivatives of det D, to the channels.

    With t = tr P, eqs. (A.7) to (A.9) give

        ∂det/∂(μ/T) = 3(z³ − y³) + (d1 − 3a y² t) − (d2 − 3a z² t̄),
        ∂det/∂a = 3(a² − e2) + e2 |t|² + (2a z + y²) t + (2a y + z²) t̄.

    The subset pairs their terms of triality 0, 1 and 2 with r0, r2 and r1.
    """
    a, z, y, e2 = setup.mass, setup.forward, setup.backward, setup.unit**2
    for i in range(wide(LANES)):
        r0, r1, r2 = work[_R0 * LANES + i], get(work, _R1, i), get(work, _R2, i)
        t = get(work, _TRACE, i)
        haar = work[_HAAR * LANES + i]
        sigma = work[_D0 * LANES + i] * r0 + (r1 * get(work, _D2, i) + r2 * get(work, _D1, i)).real
        r1_tbar = (r1 * t.conjugate()).real
        r2_t = (r2 * t).real
        density = 3 * setup.baryon_difference * r0 + 3 * a * z * z * r1_tbar - 3 * a * y * y * r2_t
        condensate = (3 * (a * a - e2) + e2 * (t.real**2 + t.imag**2)) * r0
        condensate += (2 * a * y + z * z) * r1_tbar + (2 * a * z + y * y) * r2_t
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
        keep = 1.0  # the other rotations add to the first


@inlined
def _trace_of_power(work: Array, k: int) -> None:
    """Write tr P^k to the rows _X. It is tr P at e^{ikh} and e^{ikφ}, which come by squaring."""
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
def _monomial(work: Array, setup: Setup, index: int, keep: float) -> None:
    """Add det^N_f times a product of traces. Of charge k, it picks the part of triality −k."""
    trace_count = setup.monomials[index, 1]
    charge = 0
    product = work[_PRODUCT * LANES :]
    product_sign = 1.0  # of the imaginary part, since tr P^−k is the conjugate of tr P^k
    if trace_count != 1:
        for i in range(wide(LANES)):
            put(work, _PRODUCT, i, 1 + 0j)
    for j in range(trace_count):
        winding = setup.monomials[index, 2 + j]
        trace = work[_TRACE * LANES :]
        if abs(winding) != 1:
            _trace_of_power(work, abs(winding))
            trace = work[_X * LANES :]
        charge += winding
        sign = 1.0 if winding > 0 else -1.0
        if trace_count == 1:  # a single trace is read where it stands
            product, product_sign = trace, sign
        else:
            for i in range(wide(LANES)):
                so_far = get(work, _PRODUCT, i)
                put(work, _PRODUCT, i, so_far * complex(trace[i], sign * trace[LANES + i]))

    # The parts of det^{N_f − 1} that make the triality −charge with d0, d1 and d2.
    with_d0 = work[(_R0 + 2 * (-charge % 3)) * LANES :]
    with_d1 = work[(_R0 + 2 * ((-charge - 1) % 3)) * LANES :]
    with_d2 = work[(_R0 + 2 * ((-charge - 2) % 3)) * LANES :]
    channel = work[(CHANNELS + setup.monomials[index, 0]) * LANES :]
    c = setup.coefficients[index]
    for i in range(wide(LANES)):
        power = times(work[_D0 * LANES + i], get(with_d0, 0, i))
        power += get(with_d1, 0, i) * get(work, _D1, i) + get(with_d2, 0, i) * get(work, _D2, i)
        term = c * power.real * product[i] - c * product_sign * power.imag * product[LANES + i]
        channel[i] = keep * channel[i] + work[_HAAR * LANES + i] * term


@inlined
def _measure(work: Array, setup: Setup) -> None:
    """Fill the channels at the proposed angles."""
    for i in range(wide(LANES)):
        put(work, _SEED_H, i, small_phase(work[ANGLE_H * LANES + i]))
    for i in range(wide(LANES)):
        # e^{iφ} = i e^{i(φ − π/2)}, which brings the angle into the range of `phase`.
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
        for k in range(len(setup.monomials)):
            continues_channel = k > 0 and setup.monomials[k - 1, 0] == setup.monomials[k, 0]
            _monomial(work, setup, k, 1.0 if continues_channel else keep)


@kernel
def measure(setup: Setup, work: Array, h: Array, phi: Array, out: Array) -> None:
    """Fill out[:, n] with the channels at h[n], φ[n], for a multiple of `LANES` points."""
    for start in range(0, len(h), LANES):
        for i in range(wide(LANES)):
            work[ANGLE_H * LANES + i] = h[start + i]
            work[ANGLE_PHI * LANES + i] = phi[start + i]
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
    slots, bias, low, high = table
    for _ in range(steps):
        _propose(work, state, slots, bias, low, high)
        _measure(work, setup)
        step(work, ratios, centres, tally, live)
