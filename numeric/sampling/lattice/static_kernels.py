"""Static quarks in a sweep. A link changes the determinants of one Polyakov loop only.

A site's *envelope* is the modulus of its weight, times 1 + Σ width/|det| over its species. It has
the poles of the density and of the condensate, so those stay bounded if the chains sample by it.
"""

import math

from qcd1.numeric.sampling.jit import helper
from qcd1.numeric.sampling.lattice.algebra import (
    adjoint,
    assign,
    log_determinant,
    multiply,
    set_diagonal,
    solve,
)
from qcd1.numeric.sampling.lattice.layout import BACKWARD, FORWARD, TIME, Scratch, Setup
from qcd1.presenting.arrays import Array


@helper
def line(result: Array, setup: Setup, links: Array, x: int, start: int, spare: Array) -> None:
    """Write the product of the temporal links at x, from the time `start` to the last."""
    assign(result, links[start * setup.ns + x, TIME])
    for t in range(start + 1, setup.nt):
        assign(spare, result)
        multiply(result, spare, links[t * setup.ns + x, TIME])


@helper
def _write_matrix(result: Array, loop: Array, constant: complex, hops: Array) -> None:
    """Write a + b P + c P†, as in eq. (2.4)."""
    for i in range(len(loop)):
        for j in range(len(loop)):
            result[i, j] = hops[FORWARD] * loop[i, j] + hops[BACKWARD] * loop[j, i].conjugate()
        result[i, i] += constant


@helper
def renew(
    setup: Setup, scratch: Scratch, loops: Array, currents: Array, propagators: Array
) -> None:
    """Compute the weights of the `loops` anew, and add the measurements of each to its group's."""
    matrix, inverse = scratch.first, scratch.second
    members = len(setup.constants)
    for x in range(setup.ns):
        group = setup.group_of_site[x]
        loop = loops[x]
        for m in range(members):
            logarithm = 0j
            poles = 0.0
            for k in range(len(setup.counts)):
                hops = setup.loop_hops[m, k]
                _write_matrix(matrix, loop, setup.constants[m, k], hops)
                set_diagonal(inverse, 1 + 0j)
                log_det = solve(matrix, inverse, setup.nc)
                logarithm += setup.counts[k] * log_det
                poles += setup.pole_widths[k] * math.exp(-log_det.real)
                for i in range(setup.nc):
                    propagators[group, m, k] += inverse[i, i]
                    for j in range(setup.nc):
                        forward = hops[FORWARD] * loop[j, i]
                        backward = hops[BACKWARD] * loop[i, j].conjugate()
                        currents[group, m, k] += inverse[i, j] * (forward - backward)
            scratch.site_logs[x, m] = logarithm
            scratch.site_logs[x, members + m] = logarithm.real + math.log1p(poles)
        for column in range(2 * members):
            scratch.logs[group, column] += scratch.site_logs[x, column]


@helper
def prepare(setup: Setup, scratch: Scratch, links: Array, t: int, x: int) -> None:
    """Find the rest of the loop through the link (t, x). The link before it must have been last.

    The rest at t is U(t+1) ⋯ U(N_t−1) U(0) ⋯ U(t−1). It follows from that at t − 1 in two
    products, so that a sweep's cost stays linear in N_t.
    """
    if t == 0:
        line(scratch.rest, setup, links, x, 1, scratch.first)
        return
    adjoint(scratch.first, links[t * setup.ns + x, TIME])
    multiply(scratch.second, scratch.first, scratch.rest)
    multiply(scratch.rest, scratch.second, links[(t - 1) * setup.ns + x, TIME])


@helper
def propose(setup: Setup, scratch: Scratch, x: int) -> None:
    """Write how the proposed link would change each member's logarithm."""
    loop, matrix = scratch.first, scratch.second
    multiply(loop, scratch.proposed, scratch.rest)
    members = len(setup.constants)
    for m in range(members):
        logarithm = 0j
        poles = 0.0
        for k in range(len(setup.counts)):
            _write_matrix(matrix, loop, setup.constants[m, k], setup.loop_hops[m, k])
            log_det = log_determinant(matrix)
            logarithm += setup.counts[k] * log_det
            poles += setup.pole_widths[k] * math.exp(-log_det.real)
        log_envelope = logarithm.real + math.log1p(poles)
        scratch.proposed_changes[m] = logarithm - scratch.site_logs[x, m]
        scratch.proposed_changes[members + m] = log_envelope - scratch.site_logs[x, members + m]


@helper
def accept(scratch: Scratch, x: int) -> None:
    """Note the accepted changes at a site."""
    for m in range(len(scratch.accepted_changes)):
        scratch.site_logs[x, m] += scratch.accepted_changes[m]
