"""The compiled sampler for any weight and group: 64 chains side by side, as for SU(3).

The subset is taken member by member. Its sums land in rows of `room`, the *sources*, of which
each channel is a real linear combination.
"""

import math
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.general.cube_kernels import (
    ABS_SIGMA,
    EIGENVALUES,
    FIRST_FREE,
    HAAR,
    MAP,
    MODULUS,
    POINT,
    SCRATCH,
    SIGMA,
    SQUARE,
    TRACE,
    Table,
    copy,
    draw_spin,
    eigenvalues,
    multiply,
    propose,
    turn,
)
from qcd1.numeric.sampling.jit import inlined, kernel, wide
from qcd1.numeric.sampling.lanes import (
    BIAS,
    CHANNELS,
    LANES,
    TINY,
    WEIGHT,
    get,
    put,
    step,
    times,
    top_bit,
)
from qcd1.presenting.arrays import Array

_BEFORE, DENSITY, CONDENSATE, _DET, _BY_MU, _BY_MASS, _FEWER, SPECIES_ROWS = range(0, 16, 2)
"""A species' rows: the product of the factors before it, its two sums, its determinant with its
derivatives, and the product of those before and of all its own determinants but one. The whole
weight stands in the first rows of one more species."""

_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(14))
_LN2 = (0.693147180369123816490, 1.90821492927058770002e-10)
_TWO_PI = (6.2831853069365025, 2.430840202602477e-10)
"""Constants in two parts, of which the first has few bits, so that its multiples are exact."""


class Setup(NamedTuple):
    """The weight, and what is measured.

    A member's factor for a species is a + p cos θ + q sin θ, and its derivative by μ is
    r cos θ + s sin θ, with (a, p, q, r, s) in `couplings[member, species]`. For SU(3), nine more
    numbers give the determinant's derivatives as linear forms in tr P and its square. The gauge
    factor has the exponent a + p Re tr P + q Im tr P, from `gauge[member]`.
    Every second member is the conjugate of the one before, if `mirrors`. `turns[member, k]` is the
    phase that a member gives to monomials of the k-th charge. A row of `monomials` has that k, the
    number of traces, and their places in `windings` counted from 1, negative for conjugates.
    """

    nc: int
    spin: float
    """The range of the overall angle, which is 0 for SU(N)."""
    counts: Array
    couplings: Array
    gauge: Array
    mirrors: bool
    has_derivatives: bool
    has_modulus: bool
    turns: Array
    windings: Array
    monomials: Array


class Mixing(NamedTuple):
    """For each term of the channels, the channel and an even row, and two rows' coefficients."""

    places: Array
    coefficients: Array


def source_rows(setup: Setup) -> int:
    """Return the number of rows, which end with species, monomials, charges and traces."""
    sums = FIRST_FREE + SPECIES_ROWS * (len(setup.counts) + 1) + 2 * len(setup.monomials)
    return int(sums + 4 * setup.turns.shape[1] + 2 * len(setup.windings))


@inlined
def _exp(x: float) -> float:
    """Return e^x for x ≤ 700, or about e^−700 if it is smaller."""
    x = x if x > -700 else -700.0
    k = np.floor(x * (1 / math.log(2)) + 0.5)
    rest = x - k * _LN2[0] - k * _LN2[1]
    even = odd = 0.0
    for j in range(12, -1, -2):
        even, odd = (
            even * (rest * rest) + _EXPONENTIAL[j],
            odd * (rest * rest) + _EXPONENTIAL[j + 1],
        )
    bits = np.float64(k + (2.0**52 + 1023)).view(np.uint64) << np.uint64(52)
    return float((even + rest * odd) * np.uint64(bits).view(np.float64))


@inlined
def _modulus(z: complex) -> float:
    """Return |z|, also where its square would underflow."""
    size = abs(z.real) + abs(z.imag) + TINY
    unit = times(1 / size, z)
    return size * math.sqrt(unit.real**2 + unit.imag**2)


@inlined
def _raise(room: Array, base: Array, n: int) -> None:
    """Write base^n to the rows SCRATCH, for n ≥ 1."""
    bit = top_bit(n) // 2
    if not bit:
        copy(room[SCRATCH * LANES :], base)
        return
    for i in range(wide(LANES)):
        put(room, SCRATCH, i, get(base, 0, i) * get(base, 0, i))
    while bit:
        if n & bit:
            multiply(room[SCRATCH * LANES :], base)
        bit //= 2
        if bit:
            for i in range(wide(LANES)):
                put(room, SCRATCH, i, get(room, SCRATCH, i) * get(room, SCRATCH, i))


@inlined
def _gauge(room: Array, setup: Setup, member: int) -> None:
    """Write a member's gauge factor, unless the member before had the same."""
    r, p, q = setup.gauge[member, 0], setup.gauge[member, 1], setup.gauge[member, 2]
    if member and p == setup.gauge[member - 1, 1] and q == setup.gauge[member - 1, 2]:
        return
    if r.real or p.real or q.real:
        for i in range(wide(LANES)):
            t = get(room, TRACE, i)
            size = _exp(r.real + p.real * t.real + q.real * t.imag)
            put(room, FIRST_FREE, i, complex(size, 0.0))
    else:
        for i in range(wide(LANES)):
            put(room, FIRST_FREE, i, 1 + 0j)
    if p.imag or q.imag:
        for i in range(wide(LANES)):
            angle = p.imag * room[TRACE * LANES + i] + q.imag * room[(TRACE + 1) * LANES + i]
            k = np.floor(angle * (0.5 / math.pi) + 0.5)
            turned = turn(angle - k * _TWO_PI[0] - k * _TWO_PI[1])
            put(room, FIRST_FREE, i, times(room[FIRST_FREE * LANES + i], turned))


@inlined
def _linear(a: complex, p: complex, q: complex, x: complex) -> complex:
    return a + times(x.real, p) + times(x.imag, q)


@inlined
def _store(own: Array, i: int, det: complex, by_mu: complex, by_mass: complex) -> None:
    """Keep a determinant, and pass its product with the factors before it to the next species."""
    put(own, _DET, i, det)
    put(own, _BY_MU, i, by_mu)
    put(own, _BY_MASS, i, by_mass)
    put(own, SPECIES_ROWS, i, get(own, _BEFORE, i) * det)


@inlined
def _determinant(room: Array, own: Array, nc: int, c: Array) -> None:
    """Write a species' determinant, and by the product rule its derivatives."""
    a, p, q, r, s = c[0], c[1], c[2], c[3], c[4]
    if len(c) > 5:
        m0, m1, m2, m3, m4, k0, k1, k2, k3 = (
            c[5],
            c[6],
            c[7],
            c[8],
            c[9],
            c[10],
            c[11],
            c[12],
            c[13],
        )
        for i in range(wide(LANES)):
            t = get(room, TRACE, i)
            det = _linear(a, p, q, get(room, EIGENVALUES, i)) * _linear(
                a, p, q, get(room, EIGENVALUES + 2, i)
            )
            by_mu = _linear(_linear(m0, m1, m2, t), m3, m4, get(room, SQUARE, i))
            by_mass = _linear(k0, k1, k2, t) + times(t.real**2 + t.imag**2, k3)
            _store(own, i, det * _linear(a, p, q, get(room, EIGENVALUES + 4, i)), by_mu, by_mass)
        return
    for i in range(wide(LANES)):
        first = get(room, EIGENVALUES, i)
        _store(own, i, _linear(a, p, q, first), _linear(0j, r, s, first), 1 + 0j)
    for k in range(1, nc):
        x = room[(EIGENVALUES + 2 * k) * LANES :]
        for i in range(wide(LANES)):
            g, det = _linear(a, p, q, get(x, 0, i)), get(own, _DET, i)
            by_mu = get(own, _BY_MU, i) * g + det * _linear(0j, r, s, get(x, 0, i))
            _store(own, i, det * g, by_mu, get(own, _BY_MASS, i) * g + det)


@inlined
def _add_derivatives(own: Array, i: int, keep: float, others: complex) -> None:
    put(own, DENSITY, i, times(keep, get(own, DENSITY, i)) + others * get(own, _BY_MU, i))
    put(own, CONDENSATE, i, times(keep, get(own, CONDENSATE, i)) + others * get(own, _BY_MASS, i))


@inlined
def _quarks(room: Array, setup: Setup, member: int, keep: float) -> None:
    """Multiply a member's weight by its determinants, and add their derivatives to the sums.

    A derivative takes the product of all other factors, those before it and those after it, so
    nothing is divided by a determinant. On the way back, a species' determinant gives way to the
    product of its own factors and of those after it.
    """
    last = len(setup.counts) - 1
    for species in range(last + 1):
        own, count = room[(FIRST_FREE + SPECIES_ROWS * species) * LANES :], setup.counts[species]
        _determinant(room, own, setup.nc, setup.couplings[member, species])
        if count > 1:
            _raise(room, own[_DET * LANES :], count - 1)
        if count > 1 and species == last:
            for i in range(wide(LANES)):
                fewer = get(own, _BEFORE, i) * get(room, SCRATCH, i)
                _add_derivatives(own, i, keep, fewer)
                put(own, SPECIES_ROWS, i, fewer * get(own, _DET, i))
        elif count > 1:
            for i in range(wide(LANES)):
                fewer = get(own, _BEFORE, i) * get(room, SCRATCH, i)
                put(own, _FEWER, i, fewer)
                put(own, SPECIES_ROWS, i, fewer * get(own, _DET, i))
        elif species == last:
            for i in range(wide(LANES)):
                _add_derivatives(own, i, keep, get(own, _BEFORE, i))
        if count > 1 and species:
            multiply(own[_DET * LANES :], room[SCRATCH * LANES :])
    for species in range(last - 1 if setup.has_derivatives else -1, -1, -1):
        own = room[(FIRST_FREE + SPECIES_ROWS * species) * LANES :]
        before = own[(_FEWER if setup.counts[species] > 1 else _BEFORE) * LANES :]
        for i in range(wide(LANES)):
            after = get(own, SPECIES_ROWS + _DET, i)
            _add_derivatives(own, i, keep, get(before, 0, i) * after)
            put(own, _DET, i, get(own, _DET, i) * after)


@inlined
def _members(room: Array, setup: Setup, first_charge: int) -> None:
    """Sum the weight over the subset (eq. 4.11), plainly and with the phase of each charge."""
    weight = room[(FIRST_FREE + SPECIES_ROWS * len(setup.counts)) * LANES :]
    sides = 2 if setup.mirrors else 1
    for i in range(wide(LANES)):
        put(room, SQUARE, i, get(room, TRACE, i) * get(room, TRACE, i))
    for member in range(len(setup.gauge)):
        keep = 1.0 if member else 0.0
        _gauge(room, setup, member)
        _quarks(room, setup, member, keep)
        for i in range(wide(LANES)):
            put(room, SIGMA, i, times(keep, get(room, SIGMA, i)) + get(weight, 0, i))
        if setup.has_modulus:
            for i in range(wide(LANES)):
                total = keep * room[MODULUS * LANES + i]
                room[MODULUS * LANES + i] = total + _modulus(get(weight, 0, i))
        keep = 1.0 if member >= sides else 0.0
        for k in range(setup.turns.shape[1]):
            own = room[(first_charge + 4 * k + 2 * (member % sides)) * LANES :]
            omega = setup.turns[member, k]
            for i in range(wide(LANES)):
                put(own, 0, i, times(keep, get(own, 0, i)) + omega * get(weight, 0, i))


@inlined
def _traces(room: Array, setup: Setup, first_trace: int) -> None:
    for k in range(len(setup.windings)):
        out = room[(first_trace + 2 * k) * LANES :]
        copy(out, room[TRACE * LANES :])
        for j in range(setup.nc if setup.windings[k] > 1 else 0):
            _raise(room, room[(EIGENVALUES + 2 * j) * LANES :], setup.windings[k])
            keep = 1.0 if j else 0.0
            for i in range(wide(LANES)):
                put(out, 0, i, times(keep, get(out, 0, i)) + get(room, SCRATCH, i))


@inlined
def _monomials(room: Array, setup: Setup, first: int, first_charge: int, first_trace: int) -> None:
    """Write each monomial's sum over the subset (eq. 4.12)."""
    for m in range(len(setup.monomials)):
        for i in range(wide(LANES)):
            put(room, SCRATCH, i, 1 + 0j)
        for j in range(setup.monomials[m, 1]):
            place = setup.monomials[m, 2 + j]
            trace, sign = room[(first_trace + 2 * abs(place) - 2) * LANES :], place / abs(place)
            for i in range(wide(LANES)):
                put(
                    room,
                    SCRATCH,
                    i,
                    get(room, SCRATCH, i) * complex(trace[i], sign * trace[LANES + i]),
                )
        out = room[(first + 2 * m) * LANES :]
        own = room[(first_charge + 4 * setup.monomials[m, 0]) * LANES :]
        for i in range(wide(LANES)):
            y = get(room, SCRATCH, i)
            put(out, 0, i, y * get(own, 0, i) + y.conjugate() * get(own, 2, i))


@inlined
def _measure(work: Array, room: Array, setup: Setup, mixing: Mixing) -> None:
    """Fill the channels at the proposed point of the cube."""
    first = FIRST_FREE + SPECIES_ROWS * (len(setup.counts) + 1)
    first_charge = first + 2 * len(setup.monomials)
    first_trace = first_charge + 4 * setup.turns.shape[1]
    eigenvalues(room, setup.nc, setup.spin)
    _members(room, setup, first_charge)
    _traces(room, setup, first_trace)
    _monomials(room, setup, first, first_charge, first_trace)
    if setup.mirrors:
        for i in range(wide(LANES)):
            room[ABS_SIGMA * LANES + i] = _modulus(get(room, SIGMA, i))
    else:  # the conjugate members would take the real part
        for i in range(wide(LANES)):
            room[ABS_SIGMA * LANES + i] = abs(room[SIGMA * LANES + i])
    for i in range(wide(LANES)):
        work[(CHANNELS + WEIGHT) * LANES + i] = room[HAAR * LANES + i] * room[ABS_SIGMA * LANES + i]
        work[BIAS * LANES + i] *= room[MAP * LANES + i]
    for k in range(len(mixing.places)):
        channel, c, d = mixing.places[k, 0], mixing.coefficients[k, 0], mixing.coefficients[k, 1]
        out, source = work[(CHANNELS + channel) * LANES :], room[mixing.places[k, 1] * LANES :]
        keep = 1.0 if k and mixing.places[k - 1, 0] == channel else 0.0
        for i in range(wide(LANES)):
            term = c * source[i] + d * source[LANES + i]
            out[i] = keep * out[i] + room[HAAR * LANES + i] * term


@kernel
def run(
    setup: Setup,
    mixing: Mixing,
    table: Table,
    state: Array,
    room: Array,
    points: Array,
    out: Array,
    work: Array,
    ratios: Array,
    centres: Array,
    tally: Array,
    steps: int,
    live: int,
) -> None:
    """Make `steps` Metropolis steps in all chains, with proposals from the table.

    With `points`, measure at these instead, `LANES` a step: out[0] gets the Jacobian of the cube's
    map, and the other rows the channels. One kernel does both, to be compiled only once.
    """
    for start in range(0, steps * LANES, LANES):
        if len(points):
            for i in range(wide(LANES)):
                work[BIAS * LANES + i] = 1.0
                for k in range(len(points)):
                    room[(POINT + k) * LANES + i] = points[k, start + i]
        else:
            propose(work, room, state, table, setup.nc - 1)
            if setup.spin:
                draw_spin(room, state, setup.nc)
        _measure(work, room, setup, mixing)
        if len(points):
            for k in range(len(out)):
                for i in range(wide(LANES)):
                    out[k, start + i] = work[(CHANNELS + k - 1 if k else BIAS) * LANES + i]
        else:
            step(work, ratios, centres, tally, live)
