"""Staggered quarks in a sweep. A link changes the Dirac matrix D by a matrix Δ of rank 2N.

Δ lives on the 2N rows and columns I of the link's two ends. With G = D⁻¹,

    det(D + Δ)/det D = det(1 + Δ G[I, I]),
    (D + Δ)⁻¹ = G − G[:, I] (1 + Δ G[I, I])⁻¹ Δ G[I, :]     (Woodbury's identity).
"""

from qcd1.numeric.sampling.jit import helper
from qcd1.numeric.sampling.lattice.algebra import (
    log_determinant,
    set_diagonal,
    solve,
    subtract_multiple,
)
from qcd1.numeric.sampling.lattice.layout import BACKWARD, FORWARD, TIME, Scratch, Setup
from qcd1.presenting.arrays import Array


@helper
def renew(
    setup: Setup, scratch: Scratch, links: Array, currents: Array, propagators: Array
) -> None:
    """Compute each member's weight and inverse anew, and add its measurements."""
    nc = setup.nc
    dirac = scratch.dirac
    for m in range(len(setup.constants)):
        set_diagonal(dirac, setup.constants[m, 0])
        for site in range(len(links)):
            for direction in range(2):
                start, end = nc * site, nc * setup.ahead[site, direction]
                hops = setup.link_hops[m, site, direction]
                link = links[site, direction]
                for a in range(nc):
                    for b in range(nc):
                        dirac[start + a, end + b] += hops[FORWARD] * link[a, b]
                        dirac[end + b, start + a] += hops[BACKWARD] * link[a, b].conjugate()

        inverse = scratch.inverses[m]
        set_diagonal(inverse, 1 + 0j)
        scratch.logs[0, m] += setup.counts[0] * solve(dirac, inverse, len(dirac))

        for site in range(len(links)):
            start, end = nc * site, nc * setup.ahead[site, TIME]
            hops = setup.link_hops[m, site, TIME]
            link = links[site, TIME]
            for a in range(nc):
                propagators[0, m, 0] += inverse[start + a, start + a]
                for b in range(nc):
                    forward = hops[FORWARD] * link[a, b] * inverse[end + b, start + a]
                    backward = hops[BACKWARD] * link[a, b].conjugate() * inverse[start + a, end + b]
                    currents[0, m, 0] += forward - backward


@helper
def _write_difference(scratch: Scratch, new: Array, old: Array) -> None:
    for a in range(len(new)):
        for b in range(len(new)):
            scratch.first[a, b] = new[a, b] - old[a, b]


@helper
def _write_columns(
    result: Array,
    offset: int,
    columns: range,
    inverse: Array,
    difference: Array,
    hops: Array,
    ends: tuple[int, int],
) -> None:
    """Write some `columns` of Δ G[I, :] into a result, from its column `offset` on."""
    nc = len(difference)
    start, end = ends
    shift = offset - columns.start
    for a in range(nc):
        for j in columns:
            forward = backward = 0j
            for b in range(nc):
                forward += difference[a, b] * inverse[end + b, j]
                backward += difference[b, a].conjugate() * inverse[start + b, j]
            result[a, j + shift] = hops[FORWARD] * forward
            result[nc + a, j + shift] = hops[BACKWARD] * backward


@helper
def _write_small(scratch: Scratch, inverse: Array, hops: Array, ends: tuple[int, int]) -> None:
    """Write 1 + Δ G[I, I]."""
    small, difference = scratch.small, scratch.first
    nc = len(difference)
    for half in range(2):
        columns = range(ends[half], ends[half] + nc)
        _write_columns(small, half * nc, columns, inverse, difference, hops, ends)
    for k in range(2 * nc):
        small[k, k] += 1


@helper
def propose(setup: Setup, scratch: Scratch, link: Array, site: int, direction: int) -> None:
    """Write how each member's logarithm would change, if the proposed link replaced a `link`."""
    ends = setup.nc * site, setup.nc * setup.ahead[site, direction]
    _write_difference(scratch, scratch.proposed, link)
    for m in range(len(setup.constants)):
        _write_small(scratch, scratch.inverses[m], setup.link_hops[m, site, direction], ends)
        scratch.proposed_changes[m] = setup.counts[0] * log_determinant(scratch.small)


@helper
def accept(setup: Setup, scratch: Scratch, link: Array, site: int, direction: int) -> None:
    """Update each member's inverse, as the current link replaces a `link`."""
    nc = setup.nc
    ends = nc * site, nc * setup.ahead[site, direction]
    strip, column = scratch.strip, scratch.column
    size = strip.shape[1]
    _write_difference(scratch, scratch.current, link)
    for m in range(len(setup.constants)):
        inverse = scratch.inverses[m]
        hops = setup.link_hops[m, site, direction]
        _write_small(scratch, inverse, hops, ends)
        _write_columns(strip, 0, range(size), inverse, scratch.first, hops, ends)
        solve(scratch.small, strip, size)
        for i in range(size):
            for a in range(nc):  # G[i, I], before the update overwrites it
                column[a] = inverse[i, ends[0] + a]
                column[nc + a] = inverse[i, ends[1] + a]
            for k in range(2 * nc):
                subtract_multiple(inverse[i], column[k], strip[k], size)
