"""The compiled sampler for any weight and group: 64 chains side by side, as for SU(3).

The subset is taken member by member, and its sums land in the rows that `layout` describes. A sum
is written as keep × sum + term, where keep = 0 starts it afresh and saves a pass that clears it.
"""

from qcd1.numeric.sampling.general.arithmetic import any_turn, copy, exp, modulus, power
from qcd1.numeric.sampling.general.cube_kernels import Table, draw_spin, eigenvalues, propose
from qcd1.numeric.sampling.general.layout import (
    ABS_SIGMA,
    BEFORE,
    EIGENVALUES,
    FIRST_SPECIES,
    HAAR,
    JACOBIAN,
    MODULUS,
    POINT,
    PRODUCT,
    SIGMA,
    SPECIES_ROWS,
    TRACE,
    TRACE_SQUARED,
    Mixing,
    Setup,
)
from qcd1.numeric.sampling.general.quark_kernels import multiply_by_quarks
from qcd1.numeric.sampling.jit import inlined, kernel, wide
from qcd1.numeric.sampling.lanes import BIAS, CHANNELS, LANES, WEIGHT, get, put, step, times
from qcd1.presenting.arrays import Array

_GAUGE = FIRST_SPECIES + BEFORE
"""The gauge factor is all that comes before the first species."""


@inlined
def _gauge(scratch: Array, setup: Setup, member: int) -> None:
    """Write a member's gauge factor, unless the member before had the same."""
    a, p, q = setup.gauge[member, 0], setup.gauge[member, 1], setup.gauge[member, 2]
    if member and p == setup.gauge[member - 1, 1] and q == setup.gauge[member - 1, 2]:
        return
    if a.real or p.real or q.real:
        for i in range(wide(LANES)):
            t = get(scratch, TRACE, i)
            size = exp(a.real + p.real * t.real + q.real * t.imag)
            put(scratch, _GAUGE, i, complex(size, 0.0))
    else:
        for i in range(wide(LANES)):
            put(scratch, _GAUGE, i, 1 + 0j)
    if p.imag or q.imag:
        for i in range(wide(LANES)):
            angle = p.imag * scratch[TRACE * LANES + i] + q.imag * scratch[(TRACE + 1) * LANES + i]
            turned = any_turn(angle)
            put(scratch, _GAUGE, i, times(scratch[_GAUGE * LANES + i], turned))


@inlined
def _sum_members(scratch: Array, setup: Setup, first_charge: int) -> None:
    """Sum the weight over the subset (eq. 4.11), plainly and with the phase of each charge.

    A charge has two sums: one over the rotated members, and one over their conjugates.
    """
    weight = scratch[(FIRST_SPECIES + SPECIES_ROWS * len(setup.counts)) * LANES :]
    sides = 2 if setup.mirrors else 1
    for i in range(wide(LANES)):
        put(scratch, TRACE_SQUARED, i, get(scratch, TRACE, i) * get(scratch, TRACE, i))
    for member in range(len(setup.gauge)):
        keep = 1.0 if member else 0.0
        _gauge(scratch, setup, member)
        multiply_by_quarks(scratch, setup, member, keep)
        for i in range(wide(LANES)):
            put(scratch, SIGMA, i, times(keep, get(scratch, SIGMA, i)) + get(weight, 0, i))
        if setup.has_modulus:
            for i in range(wide(LANES)):
                total = keep * scratch[MODULUS * LANES + i]
                scratch[MODULUS * LANES + i] = total + modulus(get(weight, 0, i))
        keep = 1.0 if member >= sides else 0.0
        for k in range(setup.turns.shape[1]):
            charged = scratch[(first_charge + 4 * k + 2 * (member % sides)) * LANES :]
            omega = setup.turns[member, k]
            for i in range(wide(LANES)):
                put(charged, 0, i, times(keep, get(charged, 0, i)) + omega * get(weight, 0, i))


@inlined
def _traces(scratch: Array, setup: Setup, first_trace: int) -> None:
    """Write tr P^k for each of the windings k."""
    for k in range(len(setup.windings)):
        trace = scratch[(first_trace + 2 * k) * LANES :]
        if setup.windings[k] <= 1:
            copy(trace, scratch[TRACE * LANES :])
            continue
        for j in range(setup.nc):
            eigenvalue = scratch[(EIGENVALUES + 2 * j) * LANES :]
            power(scratch[PRODUCT * LANES :], eigenvalue, setup.windings[k])
            keep = 1.0 if j else 0.0
            for i in range(wide(LANES)):
                put(trace, 0, i, times(keep, get(trace, 0, i)) + get(scratch, PRODUCT, i))


@inlined
def _monomials(
    scratch: Array, setup: Setup, first_monomial: int, first_charge: int, first_trace: int
) -> None:
    """Write each monomial's sum over the subset (eq. 4.12).

    A member only turns a monomial by a phase, or conjugates it too. So the monomial is computed
    once, and multiplied by the sums of its charge.
    """
    for k in range(len(setup.monomials)):
        for i in range(wide(LANES)):
            put(scratch, PRODUCT, i, 1 + 0j)
        for j in range(setup.monomials[k, 1]):
            place = setup.monomials[k, 2 + j]
            trace = scratch[(first_trace + 2 * abs(place) - 2) * LANES :]
            sign = place / abs(place)
            for i in range(wide(LANES)):
                so_far = get(scratch, PRODUCT, i)
                put(scratch, PRODUCT, i, so_far * complex(trace[i], sign * trace[LANES + i]))
        total = scratch[(first_monomial + 2 * k) * LANES :]
        charged = scratch[(first_charge + 4 * setup.monomials[k, 0]) * LANES :]
        for i in range(wide(LANES)):
            y = get(scratch, PRODUCT, i)
            put(total, 0, i, y * get(charged, 0, i) + y.conjugate() * get(charged, 2, i))


@inlined
def _measure(work: Array, scratch: Array, setup: Setup, mixing: Mixing) -> None:
    """Fill the channels at the proposed point of the cube."""
    first_monomial = FIRST_SPECIES + SPECIES_ROWS * (len(setup.counts) + 1)
    first_charge = first_monomial + 2 * len(setup.monomials)
    first_trace = first_charge + 4 * setup.turns.shape[1]
    eigenvalues(scratch, setup.nc, setup.spin)
    _sum_members(scratch, setup, first_charge)
    _traces(scratch, setup, first_trace)
    _monomials(scratch, setup, first_monomial, first_charge, first_trace)

    if setup.mirrors:
        for i in range(wide(LANES)):
            scratch[ABS_SIGMA * LANES + i] = modulus(get(scratch, SIGMA, i))
    else:  # the conjugate members would take the real part
        for i in range(wide(LANES)):
            scratch[ABS_SIGMA * LANES + i] = abs(scratch[SIGMA * LANES + i])
    for i in range(wide(LANES)):
        weight = scratch[HAAR * LANES + i] * scratch[ABS_SIGMA * LANES + i]
        work[(CHANNELS + WEIGHT) * LANES + i] = weight
        work[BIAS * LANES + i] *= scratch[JACOBIAN * LANES + i]

    for k in range(len(mixing.places)):
        channel = mixing.places[k, 0]
        of_first, of_second = mixing.coefficients[k, 0], mixing.coefficients[k, 1]
        total = work[(CHANNELS + channel) * LANES :]
        source = scratch[mixing.places[k, 1] * LANES :]
        keep = 1.0 if k and mixing.places[k - 1, 0] == channel else 0.0
        for i in range(wide(LANES)):
            term = of_first * source[i] + of_second * source[LANES + i]
            total[i] = keep * total[i] + scratch[HAAR * LANES + i] * term


@kernel
def run(
    setup: Setup,
    mixing: Mixing,
    table: Table,
    state: Array,
    scratch: Array,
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
                work[BIAS * LANES + i] = 1.0  # which `_measure` multiplies by the Jacobian
                for k in range(len(points)):
                    scratch[(POINT + k) * LANES + i] = points[k, start + i]
        else:
            propose(work, scratch, state, table, setup.nc - 1)
            if setup.spin:
                draw_spin(scratch, state, setup.nc)
        _measure(work, scratch, setup, mixing)
        if len(points):
            for k in range(len(out)):
                row = CHANNELS + k - 1 if k else BIAS
                for i in range(wide(LANES)):
                    out[k, start + i] = work[row * LANES + i]
        else:
            step(work, ratios, centres, tally, live)
