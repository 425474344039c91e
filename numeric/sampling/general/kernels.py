"""The compiled sampler for any weight and group: 64 chains side by side, as for SU(3).

The subset is taken member by member. Its sums land in rows of `room`, the *sources*, of which
each channel is a real linear combination.
"""

import math

import numpy as np

from qcd1.numeric.sampling.general.arithmetic import (
    _exp,
    _modulus,
    _raise,
    copy,
    turn,
)
from qcd1.numeric.sampling.general.cube_kernels import Table, draw_spin, eigenvalues, propose
from qcd1.numeric.sampling.general.layout import (
    ABS_SIGMA,
    EIGENVALUES,
    FIRST_FREE,
    HAAR,
    MAP,
    MODULUS,
    POINT,
    SCRATCH,
    SIGMA,
    SPECIES_ROWS,
    SQUARE,
    TRACE,
    Mixing,
    Setup,
)
from qcd1.numeric.sampling.general.quark_kernels import (
    _quarks,
)
from qcd1.numeric.sampling.jit import inlined, kernel, wide
from qcd1.numeric.sampling.lanes import (
    BIAS,
    CHANNELS,
    LANES,
    WEIGHT,
    get,
    put,
    step,
    times,
)
from qcd1.presenting.arrays import Array

_TWO_PI = (6.2831853069365025, 2.430840202602477e-10)
"""Constants in two parts, of which the first has few bits, so that its multiples are exact."""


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
