"""The compiled sampler for any weight and group: 64 chains side by side, as for SU(3).

A point of the unit cube gives the gaps between the eigenvalues; `cells.angles` is the same map.
The subset is taken member by member. Its sums land in rows of `room`, the *sources*, of which
each channel is a real linear combination.
"""

import math
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.jit import inlined, kernel
from qcd1.numeric.sampling.lanes import (
    BIAS,
    CHANNELS,
    LANES,
    TINY,
    UNIFORM,
    WEIGHT,
    get,
    midpoint,
    phase,
    put,
    random,
    step,
    times,
    top_bit,
)
from qcd1.numeric.weights import Array

DEPTH, LEVEL_SHIFT = 11, 56
"""A cell's code has each coordinate of its corner in DEPTH bits, and above them its size."""
STATE_ROWS = 7

_MOST_COLOURS = 6
_MAP, _HAAR, _SUM, _MEAN, ABS_SIGMA, MODULUS = range(6)
# Complex numbers take two rows.
_T, _W, _DET, _BY_MU, _BY_MASS, _Y, _Z, SIGMA = range(6, 22, 2)
_U = 22
_X = _U + _MOST_COLOURS
FIRST_FREE = _X + 2 * _MOST_COLOURS
SPECIES_ROWS = 10
"""A species has its sums for the density and the condensate, and then three numbers of scratch."""

_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(14))
_LN2 = (0.693147180369123816490, 1.90821492927058770002e-10)
_TWO_PI = (6.2831853069365025, 2.430840202602477e-10)
"""Constants in two parts, of which the first has few bits, so that its multiples are exact."""


class Setup(NamedTuple):
    """The weight, and what is measured.

    A member's factor for a species is a + p cos θ + q sin θ, and its derivative by μ is
    i (r cos θ + s sin θ), with (a, p, q, r, s) in `couplings[member, species]`. Its gauge factor
    has the exponent a + p Re tr P + q Im tr P, from `gauge[member]`.
    The second half of the members are the conjugates, if `mirrors`. `turns[member, k]` is the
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
    """For each term of the channels, the channel and the source row, and the coefficient."""

    places: Array
    coefficients: Array


class Table(NamedTuple):
    """Walker's alias table of 2^bits cells, each with its code and one over its density."""

    bits: int
    thresholds: Array
    aliases: Array
    codes: Array
    biases: Array


def source_rows(setup: Setup) -> int:
    """Return the number of rows, which end with species, monomials, charges and traces."""
    sums = FIRST_FREE + SPECIES_ROWS * len(setup.counts) + 2 * len(setup.monomials)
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
def _turn(x: float) -> complex:
    """Return e^{ix} for |x| ≤ π."""
    half = phase(x / 2)
    return complex(half.real**2 - half.imag**2, 2 * half.real * half.imag)


@inlined
def _modulus(z: complex) -> float:
    """Return |z|, also where its square would underflow."""
    size = abs(z.real) + abs(z.imag) + TINY
    unit = times(1 / size, z)
    return size * math.sqrt(unit.real**2 + unit.imag**2)


@inlined
def _propose(work: Array, room: Array, state: Array, table: Table, count: int) -> None:
    """Draw a cell, `count` coordinates in it, and the number that decides on acceptance."""
    u = np.uint64
    for i in range(LANES):
        first, second = random(state, i), random(state, i)
        state[4 * LANES + i] = first >> u(64 - table.bits)
        state[5 * LANES + i] = first & u(2**40 - 1)
        state[6 * LANES + i] = second >> u(43)
        work[UNIFORM * LANES + i] = midpoint(second & u(2**43 - 1)) * 2.0**-43
    for i in range(LANES):  # the one loop that gathers, and so is scalar
        slot = state[4 * LANES + i]
        stays = u(state[5 * LANES + i] < table.thresholds[slot])
        cell = stays * slot + (u(1) - stays) * table.aliases[slot]
        state[4 * LANES + i] = table.codes[cell]
        work[BIAS * LANES + i] = table.biases[cell]
    for k in range(count):
        if k % 3 == 1:  # a random word holds three coordinates
            for i in range(LANES):
                state[6 * LANES + i] = random(state, i)
        out = room[(_U + k) * LANES :]
        for i in range(LANES):
            code, word = state[4 * LANES + i], state[6 * LANES + i]
            corner = (code >> u(DEPTH * k)) & u(2**DEPTH - 1)
            inside = (((word & u(2**21 - 1)) << u(1)) | u(1)) << (code >> u(LEVEL_SHIFT))
            out[i] = (midpoint((corner << u(22)) | inside) - 0.5) * 2.0 ** -(22 + DEPTH)
            state[6 * LANES + i] = word >> u(21)


@inlined
def _draw_spin(room: Array, state: Array, nc: int) -> None:
    """Draw the overall angle of U(N), on which a subset's weight hardly depends."""
    out = room[(_U + nc - 1) * LANES :]
    for i in range(LANES):
        out[i] = midpoint(random(state, i) >> np.uint64(12)) * 2.0**-52


@inlined
def _eigenvalues(room: Array, setup: Setup) -> None:
    """Write the eigenvalues, their sum, the Haar factor, and the Jacobian of the cube's map."""
    nc = setup.nc
    for i in range(LANES):
        room[_SUM * LANES + i], room[_MEAN * LANES + i], room[_MAP * LANES + i] = 0.0, 0.0, 1.0
        room[_X * LANES + i] = 0.0
    for k in range(1, nc):
        own, place = room[(_U + k - 1) * LANES :], room[(_X + 2 * k) * LANES :]
        for i in range(LANES):
            total = room[_SUM * LANES + i] + own[i] * own[i]
            room[_SUM * LANES + i] = place[i] = total
            room[_MEAN * LANES + i] += total * (1 / nc)
            room[_MAP * LANES + i] *= own[i]
    for i in range(LANES):
        room[_SUM * LANES + i] = 1 / (1 + room[_SUM * LANES + i])
        put(room, _Y, i, 1 + 0j)
    for k in range(nc - 1):
        x = room[(_X + 2 * k) * LANES :]
        for i in range(LANES):
            inverse = room[_SUM * LANES + i]
            value = _turn(2 * math.pi * inverse * (x[i] - room[_MEAN * LANES + i]))
            put(x, 0, i, value)
            put(room, _Y, i, get(room, _Y, i) * value)
            room[_MAP * LANES + i] *= inverse
    x = room[(_X + 2 * nc - 2) * LANES :]
    for i in range(LANES):
        last = get(room, _Y, i).conjugate()
        put(x, 0, i, last)
        put(room, _T, i, last)
        room[_MAP * LANES + i] *= room[_SUM * LANES + i]
        room[_HAAR * LANES + i] = 1.0
    for k in range(nc - 1):
        x = room[(_X + 2 * k) * LANES :]
        for i in range(LANES):
            put(room, _T, i, get(room, _T, i) + get(x, 0, i))
        for j in range(k + 1, nc):
            y = room[(_X + 2 * j) * LANES :]
            for i in range(LANES):
                gap = get(x, 0, i) - get(y, 0, i)
                room[_HAAR * LANES + i] *= gap.real**2 + gap.imag**2  # eq. (D.3)
    if setup.spin:
        own = room[(_U + nc - 1) * LANES :]
        for i in range(LANES):
            put(room, _Y, i, _turn(setup.spin * (own[i] - 0.5)))
            put(room, _T, i, get(room, _T, i) * get(room, _Y, i))
        for k in range(nc):
            _multiply(room[(_X + 2 * k) * LANES :], room[_Y * LANES :])


@inlined
def _multiply(target: Array, factor: Array) -> None:
    for i in range(LANES):
        put(target, 0, i, get(target, 0, i) * get(factor, 0, i))


@inlined
def _copy(target: Array, source: Array) -> None:
    for i in range(2 * LANES):
        target[i] = source[i]


@inlined
def _raise(room: Array, base: Array, n: int) -> None:
    """Write base^n to the rows Y, for n ≥ 1."""
    bit = top_bit(n) // 2
    if not bit:
        _copy(room[_Y * LANES :], base)
    source = base
    while bit:
        if n & bit:
            for i in range(LANES):
                y = get(source, 0, i)
                put(room, _Z, i, y * y * get(base, 0, i))
        else:
            for i in range(LANES):
                y = get(source, 0, i)
                put(room, _Z, i, y * y)
        for i in range(LANES):
            put(room, _Y, i, get(room, _Z, i))
        source, bit = room[_Y * LANES :], bit // 2


@inlined
def _gauge(room: Array, setup: Setup, member: int) -> None:
    """Start a member's weight with its gauge factor."""
    r, p, q = setup.gauge[member, 0], setup.gauge[member, 1], setup.gauge[member, 2]
    if r.real or p.real or q.real:
        for i in range(LANES):
            t = get(room, _T, i)
            put(room, _W, i, complex(_exp(r.real + p.real * t.real + q.real * t.imag), 0.0))
    else:
        for i in range(LANES):
            put(room, _W, i, 1 + 0j)
    if p.imag or q.imag:
        for i in range(LANES):
            angle = p.imag * room[_T * LANES + i] + q.imag * room[(_T + 1) * LANES + i]
            k = np.floor(angle * (0.5 / math.pi) + 0.5)
            turned = _turn(angle - k * _TWO_PI[0] - k * _TWO_PI[1])
            put(room, _W, i, times(room[_W * LANES + i], turned))


@inlined
def _factor(own: tuple[complex, ...], x: complex) -> tuple[complex, complex]:
    """Return an eigenvalue's factor, and −i times its derivative by μ."""
    a, p, q, r, s = own
    return a + times(x.real, p) + times(x.imag, q), times(x.real, r) + times(x.imag, s)


@inlined
def _determinant(room: Array, setup: Setup, member: int, species: int) -> None:
    """Write a species' determinant, and by the product rule its derivatives."""
    row = setup.couplings[member, species]
    own = row[0], row[1], row[2], row[3], row[4]
    if setup.nc == 1:
        for i in range(LANES):
            g, h = _factor(own, get(room, _X, i))
            put(room, _DET, i, g)
            put(room, _BY_MU, i, h)
            put(room, _BY_MASS, i, 1 + 0j)
    elif setup.nc == 3:
        for i in range(LANES):
            g0, h0 = _factor(own, get(room, _X, i))
            g1, h1 = _factor(own, get(room, _X + 2, i))
            g2, h2 = _factor(own, get(room, _X + 4, i))
            pair = g0 * g1
            put(room, _DET, i, pair * g2)
            put(room, _BY_MU, i, (h0 * g1 + g0 * h1) * g2 + pair * h2)
            put(room, _BY_MASS, i, (g0 + g1) * g2 + pair)
    else:
        for i in range(LANES):
            g0, h0 = _factor(own, get(room, _X, i))
            g1, h1 = _factor(own, get(room, _X + 2, i))
            put(room, _DET, i, g0 * g1)
            put(room, _BY_MU, i, h0 * g1 + g0 * h1)
            put(room, _BY_MASS, i, g0 + g1)
        for k in range(2, setup.nc):
            x = room[(_X + 2 * k) * LANES :]
            for i in range(LANES):
                g, h = _factor(own, get(x, 0, i))
                det = get(room, _DET, i)
                put(room, _BY_MU, i, get(room, _BY_MU, i) * g + det * h)
                put(room, _BY_MASS, i, get(room, _BY_MASS, i) * g + det)
                put(room, _DET, i, det * g)


@inlined
def _quarks(room: Array, setup: Setup, member: int, keep: float) -> None:
    """Multiply a member's weight by its determinants, and add their derivatives to the sums.

    A derivative is the product of all other factors, those before it and those after it, so
    nothing is divided by a determinant.
    """
    last = len(setup.counts) - 1
    for species in range(last + 1):
        _determinant(room, setup, member, species)
        own, count = room[(FIRST_FREE + SPECIES_ROWS * species) * LANES :], setup.counts[species]
        if count > 1:
            _raise(room, room[_DET * LANES :], count - 1)
            for i in range(LANES):
                put(room, _W, i, get(room, _W, i) * get(room, _Y, i))
        if species == last:
            for i in range(LANES):
                w = get(room, _W, i)
                put(own, 0, i, times(keep, get(own, 0, i)) + w * get(room, _BY_MU, i))
                put(own, 2, i, times(keep, get(own, 2, i)) + w * get(room, _BY_MASS, i))
                put(room, _W, i, w * get(room, _DET, i))
        else:
            for i in range(LANES):
                w = get(room, _W, i)
                put(own, 4, i, w * get(room, _BY_MU, i))
                put(own, 6, i, w * get(room, _BY_MASS, i))
                put(room, _W, i, w * get(room, _DET, i))
        if species and setup.has_derivatives:
            _copy(own[8 * LANES :], room[_DET * LANES :])
            if count > 1:
                _multiply(own[8 * LANES :], room[_Y * LANES :])
    if last > 0 and setup.has_derivatives:
        _copy(room[_Z * LANES :], room[(FIRST_FREE + SPECIES_ROWS * last + 8) * LANES :])
        for species in range(last - 1, -1, -1):
            own = room[(FIRST_FREE + SPECIES_ROWS * species) * LANES :]
            for i in range(LANES):
                after = get(room, _Z, i)
                put(own, 0, i, times(keep, get(own, 0, i)) + after * get(own, 4, i))
                put(own, 2, i, times(keep, get(own, 2, i)) + after * get(own, 6, i))
                put(room, _Z, i, after * get(own, 8, i))


@inlined
def _members(room: Array, setup: Setup, first_charge: int) -> None:
    """Sum the weight over the subset (eq. 4.11), plainly and with the phase of each charge."""
    members = len(setup.gauge)
    half = members // 2 if setup.mirrors else members
    for member in range(members):
        keep = 1.0 if member else 0.0
        _gauge(room, setup, member)
        _quarks(room, setup, member, keep)
        for i in range(LANES):
            put(room, SIGMA, i, times(keep, get(room, SIGMA, i)) + get(room, _W, i))
        if setup.has_modulus:
            for i in range(LANES):
                total = keep * room[MODULUS * LANES + i]
                room[MODULUS * LANES + i] = total + _modulus(get(room, _W, i))
        keep = 1.0 if member % half else 0.0
        for k in range(setup.turns.shape[1]):
            own = room[(first_charge + 4 * k + 2 * (member // half)) * LANES :]
            turn = setup.turns[member, k]
            for i in range(LANES):
                put(own, 0, i, times(keep, get(own, 0, i)) + turn * get(room, _W, i))


@inlined
def _traces(room: Array, setup: Setup, first_trace: int) -> None:
    for k in range(len(setup.windings)):
        out = room[(first_trace + 2 * k) * LANES :]
        _copy(out, room[_T * LANES :])
        for j in range(setup.nc if setup.windings[k] > 1 else 0):
            _raise(room, room[(_X + 2 * j) * LANES :], setup.windings[k])
            keep = 1.0 if j else 0.0
            for i in range(LANES):
                put(out, 0, i, times(keep, get(out, 0, i)) + get(room, _Y, i))


@inlined
def _monomials(room: Array, setup: Setup, first: int, first_charge: int, first_trace: int) -> None:
    """Write each monomial's sum over the subset (eq. 4.12)."""
    for m in range(len(setup.monomials)):
        for i in range(LANES):
            put(room, _Y, i, 1 + 0j)
        for j in range(setup.monomials[m, 1]):
            place = setup.monomials[m, 2 + j]
            trace, sign = room[(first_trace + 2 * abs(place) - 2) * LANES :], place / abs(place)
            for i in range(LANES):
                put(room, _Y, i, get(room, _Y, i) * complex(trace[i], sign * trace[LANES + i]))
        out = room[(first + 2 * m) * LANES :]
        own = room[(first_charge + 4 * setup.monomials[m, 0]) * LANES :]
        for i in range(LANES):
            y = get(room, _Y, i)
            put(out, 0, i, y * get(own, 0, i) + y.conjugate() * get(own, 2, i))


@inlined
def _measure(work: Array, room: Array, setup: Setup, mixing: Mixing) -> None:
    """Fill the channels at the proposed point of the cube."""
    first = FIRST_FREE + SPECIES_ROWS * len(setup.counts)
    first_charge = first + 2 * len(setup.monomials)
    first_trace = first_charge + 4 * setup.turns.shape[1]
    _eigenvalues(room, setup)
    _members(room, setup, first_charge)
    _traces(room, setup, first_trace)
    _monomials(room, setup, first, first_charge, first_trace)
    if setup.mirrors:
        for i in range(LANES):
            room[ABS_SIGMA * LANES + i] = _modulus(get(room, SIGMA, i))
    else:  # the conjugate members would take the real part
        for i in range(LANES):
            room[ABS_SIGMA * LANES + i] = abs(room[SIGMA * LANES + i])
    for i in range(LANES):
        work[(CHANNELS + WEIGHT) * LANES + i] = (
            room[_HAAR * LANES + i] * room[ABS_SIGMA * LANES + i]
        )
        work[BIAS * LANES + i] *= room[_MAP * LANES + i]
    for k in range(len(mixing.coefficients)):
        channel, c = mixing.places[k, 0], mixing.coefficients[k]
        out, source = work[(CHANNELS + channel) * LANES :], room[mixing.places[k, 1] * LANES :]
        keep = 1.0 if k and mixing.places[k - 1, 0] == channel else 0.0
        for i in range(LANES):
            out[i] = keep * out[i] + c * room[_HAAR * LANES + i] * source[i]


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
            for i in range(LANES):
                work[BIAS * LANES + i] = 1.0
                for k in range(len(points)):
                    room[(_U + k) * LANES + i] = points[k, start + i]
        else:
            _propose(work, room, state, table, setup.nc - 1)
            if setup.spin:
                _draw_spin(room, state, setup.nc)
        _measure(work, room, setup, mixing)
        if len(points):
            for k in range(len(out)):
                for i in range(LANES):
                    out[k, start + i] = work[(CHANNELS + k - 1 if k else BIAS) * LANES + i]
        else:
            step(work, ratios, centres, tally, live)
