"""The general sampler's first half: from the table to a point of the cube, and to eigenvalues.

`cells.angles` is the same map. Results land in rows of the array `room`.
"""

import math
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.general.arithmetic import multiply, turn
from qcd1.numeric.sampling.general.layout import (
    _MEAN,
    _SUM,
    EIGENVALUES,
    HAAR,
    MAP,
    POINT,
    SCRATCH,
    TRACE,
)
from qcd1.numeric.sampling.jit import inlined, wide
from qcd1.numeric.sampling.lanes import BIAS, LANES, UNIFORM, get, midpoint, put, random
from qcd1.presenting.arrays import Array

DEPTH, LEVEL_SHIFT = 11, 56
"""A cell's code has each coordinate of its corner in DEPTH bits, and above them its size."""
STATE_ROWS = 8


class Table(NamedTuple):
    """Walker's alias table of 2^bits slots; then each cell's code, and one over its density.

    A slot holds its threshold in 40 bits, and its alias above them.
    """

    bits: int
    slots: Array
    codes: Array
    biases: Array


@inlined
def propose(work: Array, room: Array, state: Array, table: Table, count: int) -> None:
    """Draw a cell, `count` coordinates in it, and the number that decides on acceptance."""
    u = np.uint64
    for i in range(wide(LANES)):
        first, second = random(state, i), random(state, i)
        state[4 * LANES + i] = first >> u(64 - table.bits)
        state[5 * LANES + i] = first & u(2**40 - 1)
        state[6 * LANES + i] = second >> u(43)
        work[UNIFORM * LANES + i] = midpoint(second & u(2**43 - 1)) * 2.0**-43
    for i in range(LANES):  # the loops that gather are scalar
        state[7 * LANES + i] = table.slots[state[4 * LANES + i]]
    for i in range(wide(LANES)):
        slot = state[7 * LANES + i]
        stays = state[5 * LANES + i] < (slot & u(2**40 - 1))
        state[5 * LANES + i] = state[4 * LANES + i] if stays else slot >> u(40)
    for i in range(LANES):
        cell = state[5 * LANES + i]
        state[4 * LANES + i] = table.codes[cell]
        work[BIAS * LANES + i] = table.biases[cell]
    for k in range(count):
        if k % 3 == 1:  # a random word holds three coordinates
            for i in range(wide(LANES)):
                state[6 * LANES + i] = random(state, i)
        out = room[(POINT + k) * LANES :]
        for i in range(wide(LANES)):
            code, word = state[4 * LANES + i], state[6 * LANES + i]
            corner = (code >> u(DEPTH * k)) & u(2**DEPTH - 1)
            inside = (((word & u(2**21 - 1)) << u(1)) | u(1)) << (code >> u(LEVEL_SHIFT))
            out[i] = (midpoint((corner << u(22)) | inside) - 0.5) * 2.0 ** -(22 + DEPTH)
            state[6 * LANES + i] = word >> u(21)


@inlined
def draw_spin(room: Array, state: Array, nc: int) -> None:
    """Draw the overall angle of U(N), on which a subset's weight hardly depends."""
    out = room[(POINT + nc - 1) * LANES :]
    for i in range(wide(LANES)):
        out[i] = midpoint(random(state, i) >> np.uint64(12)) * 2.0**-52


@inlined
def eigenvalues(room: Array, nc: int, spin: float) -> None:
    """Write the eigenvalues, their sum, the Haar factor, and the Jacobian of the cube's map."""
    for i in range(wide(LANES)):
        room[_SUM * LANES + i], room[_MEAN * LANES + i], room[MAP * LANES + i] = 0.0, 0.0, 1.0
        room[EIGENVALUES * LANES + i] = 0.0
    for k in range(1, nc):
        own, place = room[(POINT + k - 1) * LANES :], room[(EIGENVALUES + 2 * k) * LANES :]
        for i in range(wide(LANES)):
            total = room[_SUM * LANES + i] + own[i] * own[i]
            room[_SUM * LANES + i] = place[i] = total
            room[_MEAN * LANES + i] += total * (1 / nc)
            room[MAP * LANES + i] *= own[i]
    for i in range(wide(LANES)):
        room[_SUM * LANES + i] = 1 / (1 + room[_SUM * LANES + i])
        put(room, SCRATCH, i, 1 + 0j)
    for k in range(nc - 1):
        x = room[(EIGENVALUES + 2 * k) * LANES :]
        for i in range(wide(LANES)):
            inverse = room[_SUM * LANES + i]
            value = turn(2 * math.pi * inverse * (x[i] - room[_MEAN * LANES + i]))
            put(x, 0, i, value)
            put(room, SCRATCH, i, get(room, SCRATCH, i) * value)
            room[MAP * LANES + i] *= inverse
    x = room[(EIGENVALUES + 2 * nc - 2) * LANES :]
    for i in range(wide(LANES)):
        last = get(room, SCRATCH, i).conjugate()
        put(x, 0, i, last)
        put(room, TRACE, i, last)
        room[MAP * LANES + i] *= room[_SUM * LANES + i]
        room[HAAR * LANES + i] = 1.0
    for k in range(nc - 1):
        x = room[(EIGENVALUES + 2 * k) * LANES :]
        for i in range(wide(LANES)):
            put(room, TRACE, i, get(room, TRACE, i) + get(x, 0, i))
        for j in range(k + 1, nc):
            y = room[(EIGENVALUES + 2 * j) * LANES :]
            for i in range(wide(LANES)):
                gap = get(x, 0, i) - get(y, 0, i)
                room[HAAR * LANES + i] *= gap.real**2 + gap.imag**2  # eq. (D.3)
    if spin:
        own = room[(POINT + nc - 1) * LANES :]
        for i in range(wide(LANES)):
            put(room, SCRATCH, i, turn(spin * (own[i] - 0.5)))
            put(room, TRACE, i, get(room, TRACE, i) * get(room, SCRATCH, i))
        for k in range(nc):
            multiply(room[(EIGENVALUES + 2 * k) * LANES :], room[SCRATCH * LANES :])
