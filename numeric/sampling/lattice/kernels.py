"""Metropolis sweeps over the links, with several hits on each.

The sampled weight is exp[(Re β/N) Σ_p Re tr U_p] times, for each group of sites, |σ| + floor ×
the members' mean envelope. Here σ is the mean of the members' quark weights w. The envelope of
staggered quarks is |w|, and `static_kernels` defines that of static ones. The floor keeps the
reweighted measurements bounded where σ vanishes.
"""

import cmath
import math

import numpy as np

from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.jit import helper, kernel
from qcd1.numeric.sampling.lattice import staggered_kernels as staggered
from qcd1.numeric.sampling.lattice import static_kernels as static
from qcd1.numeric.sampling.lattice.algebra import adjoint, assign, multiply, real_trace, reunitarise
from qcd1.numeric.sampling.lattice.layout import (
    LARGEST_STEP,
    SPACE,
    TIME,
    Samples,
    Scratch,
    Setup,
    Tuning,
)
from qcd1.presenting.arrays import Array

_LEAPS = 2


@helper
def _uniform(generators: Array, chain: int) -> float:
    """Return a random number between 0 and 1."""
    return lanes.midpoint(lanes.random(generators, chain) >> np.uint64(12)) * 2.0**-52


@helper
def _rotate(link: Array, rows: Array, step: float, generators: Array, chain: int) -> None:
    """Multiply a link by a random element of SU(2) or U(1), which is as likely as its inverse."""
    i, k = rows[0], rows[1]
    upper = complex(1, step * (2 * _uniform(generators, chain) - 1))
    if i == k:
        phase = upper / upper.conjugate()
        for j in range(len(link)):
            link[i, j] *= phase
        return
    real = 2 * _uniform(generators, chain) - 1
    imag = 2 * _uniform(generators, chain) - 1
    lower = complex(step * real, step * imag)
    inverse_norm = 1 / math.sqrt(1 + upper.imag**2 + lower.real**2 + lower.imag**2)
    upper *= inverse_norm
    lower *= inverse_norm
    for j in range(len(link)):
        first, second = link[i, j], link[k, j]
        link[i, j] = upper * first + lower * second
        link[k, j] = upper.conjugate() * second - lower.conjugate() * first


@helper
def _turn(link: Array, is_special: bool, generators: Array, chain: int) -> None:
    """Multiply a link by a random element of the centre other than 1."""
    nc = len(link)
    turns = _uniform(generators, chain)
    if is_special:
        turns = (1 + int(turns * (nc - 1))) / nc
    phase = cmath.rect(1.0, 2 * math.pi * turns)
    for i in range(nc):
        for j in range(nc):
            link[i, j] *= phase


@helper
def _propose(
    setup: Setup, link: Array, hit: int, step: float, generators: Array, chain: int
) -> None:
    """Change a link by a tuned step, or in the last two hits by a leap.

    With many flavours the tuned steps are small, and the zeros of a determinant wall off local
    maxima of the weight, such as a Polyakov loop near e^{2πi/3}. Only a leap gets out of those.
    """
    tuned_hits = len(setup.rows)
    if hit < tuned_hits:
        _rotate(link, setup.rows[hit], step, generators, chain)
    elif hit == tuned_hits:
        rows = setup.rows[int(_uniform(generators, chain) * tuned_hits)]
        _rotate(link, rows, LARGEST_STEP, generators, chain)
    else:
        _turn(link, setup.is_special, generators, chain)


@helper
def _write_staple(setup: Setup, scratch: Scratch, links: Array, site: int, direction: int) -> None:
    """Write the matrix whose product with a link has the real trace of its two plaquettes."""
    across = 1 - direction
    ahead = setup.ahead[site, direction]
    above = setup.ahead[site, across]
    below = setup.behind[site, across]
    below_ahead = setup.behind[ahead, across]
    first, second, third = scratch.first, scratch.second, scratch.third

    multiply(first, links[site, across], links[above, direction])
    adjoint(second, first)
    multiply(scratch.staple, links[ahead, across], second)

    multiply(first, links[below, direction], links[below_ahead, across])
    adjoint(second, first)
    multiply(third, second, links[below, across])
    for i in range(setup.nc):
        for j in range(setup.nc):
            scratch.staple[i, j] += third[i, j]


@helper
def _log_sampled(setup: Setup, floor: float, logs: Array, changes: Array) -> float:
    """Return the logarithm of a group's sampled weight, after some changes of its members'."""
    largest = -math.inf
    for m in range(len(logs)):
        largest = max(largest, (logs[m] + changes[m]).real)
    members = len(setup.constants)
    total = 0j
    for m in range(members):
        total += cmath.exp(logs[m] + changes[m] - largest)
    envelopes = 0.0
    for column in range(len(logs) - members, len(logs)):
        envelopes += math.exp((logs[column] + changes[column]).real - largest)
    size = abs(total.real) if setup.takes_real_part else abs(total)
    return largest + math.log((size + floor * envelopes) / members)


@helper
def _forget_changes(scratch: Scratch) -> None:
    for m in range(len(scratch.accepted_changes)):
        scratch.accepted_changes[m] = 0


@helper
def _update_link(
    setup: Setup,
    tuning: Tuning,
    scratch: Scratch,
    links: Array,
    site: int,
    direction: int,
    generators: Array,
    chain: int,
) -> int:
    """Make the hits on one link, and return how many of the tuned ones were accepted."""
    t, x = divmod(site, setup.ns)
    link = links[site, direction]
    logs = scratch.logs[setup.group_of_site[x]]
    has_static_quarks = not setup.is_staggered and direction == TIME and len(setup.counts) > 0
    has_quarks = has_static_quarks or setup.is_staggered
    if has_static_quarks:
        static.prepare(setup, scratch, links, t, x)
    _write_staple(setup, scratch, links, site, direction)
    _forget_changes(scratch)
    assign(scratch.current, link)
    old = setup.coupling * real_trace(link, scratch.staple)
    if has_quarks:
        old += _log_sampled(setup, tuning.floor, logs, scratch.accepted_changes)

    accepted = 0
    has_moved = False
    for hit in range(len(setup.rows) + _LEAPS):
        assign(scratch.proposed, scratch.current)
        _propose(setup, scratch.proposed, hit, tuning.steps[direction], generators, chain)
        new = setup.coupling * real_trace(scratch.proposed, scratch.staple)
        if has_static_quarks:
            static.propose(setup, scratch, x)
        elif setup.is_staggered:
            staggered.propose(setup, scratch, link, site, direction)
        if has_quarks:
            new += _log_sampled(setup, tuning.floor, logs, scratch.proposed_changes)
        if _uniform(generators, chain) < math.exp(new - old):
            has_moved = True
            if hit < len(setup.rows):
                accepted += 1
            old = new
            assign(scratch.current, scratch.proposed)
            for m in range(len(logs)):
                scratch.accepted_changes[m] = scratch.proposed_changes[m]

    if has_moved and has_quarks:
        if setup.is_staggered:
            staggered.accept(setup, scratch, link, site, direction)
        else:
            static.accept(scratch, x)
        for m in range(len(logs)):
            logs[m] += scratch.accepted_changes[m]
    assign(link, scratch.current)
    return accepted


@helper
def _log_sampled_in_all(setup: Setup, floor: float, scratch: Scratch) -> float:
    _forget_changes(scratch)
    total = 0.0
    for group in range(len(scratch.logs)):
        total += _log_sampled(setup, floor, scratch.logs[group], scratch.accepted_changes)
    return total


@helper
def _renew_and_record(
    setup: Setup, floor: float, scratch: Scratch, links: Array, samples: Samples, place: int
) -> None:
    """Compute the quarks' state from the links alone, so that no rounding error builds up."""
    currents, propagators = samples.currents[place], samples.propagators[place]
    groups, columns = scratch.logs.shape
    members = len(setup.constants)
    for group in range(groups):
        for column in range(columns):
            scratch.logs[group, column] = 0
        for m in range(members):
            for k in range(len(setup.counts)):
                currents[group, m, k] = 0
                propagators[group, m, k] = 0
    for x in range(setup.ns):
        static.line(samples.loops[place, x], setup, links, x, 0, scratch.first)
    if setup.is_staggered:
        staggered.renew(setup, scratch, links, currents, propagators)
    else:
        static.renew(setup, scratch, samples.loops[place], currents, propagators)

    _forget_changes(scratch)
    samples.log_sampled[place] = 0
    for group in range(groups):
        log_sampled = _log_sampled(setup, floor, scratch.logs[group], scratch.accepted_changes)
        samples.log_sampled[place] += log_sampled
        for m in range(members):
            samples.weights[place, group, m] = cmath.exp(scratch.logs[group, m] - log_sampled)

    traces = 0.0  # each plaquette has two temporal links, and so counts twice
    for site in range(len(links)):
        _write_staple(setup, scratch, links, site, TIME)
        traces += real_trace(links[site, TIME], scratch.staple)
    samples.plaquette[place] = traces / (2 * setup.nc * len(links))


@kernel
def run(
    setup: Setup,
    tuning: Tuning,
    scratch: Scratch,
    chains: Array,
    generators: Array,
    sweeps: int,
    samples: Samples,
) -> None:
    """Advance the links of some `chains` by one or more sweeps, and record a sample after each."""
    hits_by_direction = len(setup.rows) * setup.nt * setup.ns
    for chain in range(len(chains)):
        links = chains[chain]
        _renew_and_record(setup, tuning.floor, scratch, links, samples, chain * sweeps)
        for place in range(chain * sweeps, (chain + 1) * sweeps):
            for direction in range(TIME, SPACE + 1):
                accepted = 0
                for x in range(setup.ns):
                    for site in range(x, len(links), setup.ns):  # in the order of the time
                        accepted += _update_link(
                            setup, tuning, scratch, links, site, direction, generators, chain
                        )
                samples.acceptance[place, direction] = accepted / hits_by_direction
            samples.log_carried[place] = _log_sampled_in_all(setup, tuning.floor, scratch)

            for site in range(len(links)):
                for direction in range(2):
                    reunitarise(links[site, direction], setup.is_special, scratch.first)
            _renew_and_record(setup, tuning.floor, scratch, links, samples, place)
