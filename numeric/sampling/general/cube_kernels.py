"""The general sampler's first half: from the table to a point of the cube, and to eigenvalues.

`cells` describes the cube, and `cells.angles` is the same map in numpy.
"""

import math
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.general.arithmetic import multiply, turn
from qcd1.numeric.sampling.general.layout import (
    EIGENVALUES,
    GAP_SUM,
    HAAR,
    JACOBIAN,
    MEAN_PLACE,
    POINT,
    PRODUCT,
    TRACE,
)
from qcd1.numeric.sampling.jit import inlined, wide
from qcd1.numeric.sampling.lanes import (
    BIAS,
    GENERATOR_ROWS,
    LANES,
    UNIFORM,
    get,
    midpoint,
    put,
    random,
)
from qcd1.presenting.arrays import Array

DEPTH, LEVEL_SHIFT = 11, 56
"""A cell's code has each coordinate of its corner in DEPTH bits, in units of 2^−DEPTH. From the bit
LEVEL_SHIFT on, it has log₂ of its side in those units."""
THRESHOLD_BITS = 40
_PLACE_BITS = 21
"""The random bits that place one coordinate within its cell. A word has enough for three."""
_UNIFORM_BITS = 64 - _PLACE_BITS
"""Those of the number that decides on acceptance. It shares a word with the first coordinate."""
_POSITION_BITS = DEPTH + _PLACE_BITS + 1
"""Those of a whole coordinate: the corner, the place, and one that makes the place odd."""

# The rows of the state array after the generators.
_SLOT, _COIN, _RANDOM_BITS, _ENTRY, STATE_ROWS = range(GENERATOR_ROWS, GENERATOR_ROWS + 5)
_CELL, _CODE = _COIN, _SLOT  # which are free again once the cell is chosen


class Table(NamedTuple):
    """Walker's alias table of 2^bits slots; then each cell's code, and one over its density.

    A slot holds a threshold in THRESHOLD_BITS bits, and an alias above them. It gives its own cell
    if a random coin is below the threshold, and otherwise the alias.
    """

    bits: int
    slots: Array
    codes: Array
    biases: Array


@inlined
def propose(work: Array, scratch: Array, state: Array, table: Table, dimension: int) -> None:
    """Draw a cell, a point in it, and the number that decides on acceptance."""
    u = np.uint64
    # One random word gives a slot and a coin; another the first coordinate and the acceptance.
    for i in range(wide(LANES)):
        first = random(state, i)
        second = random(state, i)
        state[_SLOT * LANES + i] = first >> u(64 - table.bits)
        state[_COIN * LANES + i] = first & u(2**THRESHOLD_BITS - 1)
        state[_RANDOM_BITS * LANES + i] = second >> u(_UNIFORM_BITS)
        uniform_bits = second & u(2**_UNIFORM_BITS - 1)
        work[UNIFORM * LANES + i] = midpoint(uniform_bits) * 2.0**-_UNIFORM_BITS

    # The cell: the coin chooses between the slot's own and its alias.
    for i in range(LANES):  # the loops that gather are scalar
        state[_ENTRY * LANES + i] = table.slots[state[_SLOT * LANES + i]]
    for i in range(wide(LANES)):
        entry = state[_ENTRY * LANES + i]
        threshold = entry & u(2**THRESHOLD_BITS - 1)
        alias = entry >> u(THRESHOLD_BITS)
        stays = state[_COIN * LANES + i] < threshold
        state[_CELL * LANES + i] = state[_SLOT * LANES + i] if stays else alias
    for i in range(LANES):
        cell = state[_CELL * LANES + i]
        state[_CODE * LANES + i] = table.codes[cell]
        work[BIAS * LANES + i] = table.biases[cell]

    # The point: each coordinate is put together as an integer, in units of 2^−_POSITION_BITS.
    for k in range(dimension):
        if k % 3 == 1:  # the first coordinate has its bits, and each new word serves three more
            for i in range(wide(LANES)):
                state[_RANDOM_BITS * LANES + i] = random(state, i)
        coordinate = scratch[(POINT + k) * LANES :]
        for i in range(wide(LANES)):
            code = state[_CODE * LANES + i]
            word = state[_RANDOM_BITS * LANES + i]
            corner = (code >> u(DEPTH * k)) & u(2**DEPTH - 1)
            log2_side = code >> u(LEVEL_SHIFT)
            place = word & u(2**_PLACE_BITS - 1)
            odd_place = (place << u(1)) | u(1)  # which keeps the point off the cell's faces
            position = (corner << u(_PLACE_BITS + 1)) | (odd_place << log2_side)
            as_float = midpoint(position) - 0.5
            coordinate[i] = as_float * 2.0**-_POSITION_BITS
            state[_RANDOM_BITS * LANES + i] = word >> u(_PLACE_BITS)


@inlined
def draw_spin(scratch: Array, state: Array, nc: int) -> None:
    """Draw the overall angle of U(N), on which a subset's weight hardly depends."""
    coordinate = scratch[(POINT + nc - 1) * LANES :]
    for i in range(wide(LANES)):
        coordinate[i] = midpoint(random(state, i) >> np.uint64(12)) * 2.0**-52


@inlined
def eigenvalues(scratch: Array, nc: int, spin: float) -> None:
    """Write the eigenvalues, their sum, the Haar factor, and the Jacobian of the cube's map.

    The k-th eigenvalue has the place s_k = u_1² + … + u_k² on a circle of the length
    L = 1 + s_{N−1}, and the angle 2π(s_k − mean s)/L. Up to a constant, the Jacobian is Π u / L^N.
    """
    # The places, which stand in the eigenvalues' rows for now.
    for i in range(wide(LANES)):
        scratch[GAP_SUM * LANES + i] = 0.0
        scratch[MEAN_PLACE * LANES + i] = 0.0
        scratch[JACOBIAN * LANES + i] = 1.0
        scratch[EIGENVALUES * LANES + i] = 0.0
    for k in range(1, nc):
        u = scratch[(POINT + k - 1) * LANES :]
        place = scratch[(EIGENVALUES + 2 * k) * LANES :]
        for i in range(wide(LANES)):
            total = scratch[GAP_SUM * LANES + i] + u[i] * u[i]
            scratch[GAP_SUM * LANES + i] = place[i] = total
            scratch[MEAN_PLACE * LANES + i] += total * (1 / nc)
            scratch[JACOBIAN * LANES + i] *= u[i]

    # All eigenvalues but the last. From here on, the row GAP_SUM holds 1/L.
    for i in range(wide(LANES)):
        scratch[GAP_SUM * LANES + i] = 1 / (1 + scratch[GAP_SUM * LANES + i])
        put(scratch, PRODUCT, i, 1 + 0j)
    for k in range(nc - 1):
        x = scratch[(EIGENVALUES + 2 * k) * LANES :]
        for i in range(wide(LANES)):
            per_length = scratch[GAP_SUM * LANES + i]
            eigenvalue = turn(2 * math.pi * per_length * (x[i] - scratch[MEAN_PLACE * LANES + i]))
            put(x, 0, i, eigenvalue)
            put(scratch, PRODUCT, i, get(scratch, PRODUCT, i) * eigenvalue)
            scratch[JACOBIAN * LANES + i] *= per_length

    # The last one makes det P = 1.
    x = scratch[(EIGENVALUES + 2 * nc - 2) * LANES :]
    for i in range(wide(LANES)):
        last = get(scratch, PRODUCT, i).conjugate()
        put(x, 0, i, last)
        put(scratch, TRACE, i, last)
        scratch[JACOBIAN * LANES + i] *= scratch[GAP_SUM * LANES + i]
        scratch[HAAR * LANES + i] = 1.0

    for k in range(nc - 1):
        x = scratch[(EIGENVALUES + 2 * k) * LANES :]
        for i in range(wide(LANES)):
            put(scratch, TRACE, i, get(scratch, TRACE, i) + get(x, 0, i))
        for j in range(k + 1, nc):
            y = scratch[(EIGENVALUES + 2 * j) * LANES :]
            for i in range(wide(LANES)):
                gap = get(x, 0, i) - get(y, 0, i)
                scratch[HAAR * LANES + i] *= gap.real**2 + gap.imag**2  # eq. (D.3)

    if spin:  # U(N) turns them all by its overall angle
        u = scratch[(POINT + nc - 1) * LANES :]
        for i in range(wide(LANES)):
            put(scratch, PRODUCT, i, turn(spin * (u[i] - 0.5)))
            put(scratch, TRACE, i, get(scratch, TRACE, i) * get(scratch, PRODUCT, i))
        for k in range(nc):
            multiply(scratch[(EIGENVALUES + 2 * k) * LANES :], scratch[PRODUCT * LANES :])
