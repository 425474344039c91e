"""The compiled sampler for any group, flavours, complex μ and β: local Metropolis on the angles.

It takes a subset member by member. Its tallies are complex, in the rows of the SU(3) kernels.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from qcd1.numeric.sampling.jit import kernel, part
from qcd1.numeric.weights import Array

WEIGHT, SIGMA, MODULUS, FIRST_FLAVOUR = range(4)
"""Channels. Each species then has two, for the density and the condensate; the loops follow."""


class Setup(NamedTuple):
    """The model. A species' factor is couplings[0] + couplings[1] x + couplings[2]/x."""

    special: bool
    counts: Array
    couplings: Array
    beta: float
    rotations: Array
    conjugates: bool
    windings: Array
    smallest_step: float


@part
def _uniform(stream: Array) -> float:
    """Advance a chain's SFC64 generator, as numpy defines it, and return a number in [0, 1)."""
    u = np.uint64
    a, b, c = stream[0], stream[1], stream[2]
    drawn = a + b + stream[3]
    stream[0], stream[1], stream[3] = b ^ (b >> u(11)), c + (c << u(3)), stream[3] + u(1)
    stream[2] = ((c << u(24)) | (c >> u(40))) + drawn
    return float(drawn >> u(11)) * 2.0**-53


@part
def _power(base: complex, n: int) -> complex:
    result = 1 + 0j
    while n:
        if n & 1:
            result *= base
        base, n = base * base, n >> 1
    return result


@part
def _member(setup: Setup, x: Array, out: Array, scratch: Array, measure: bool) -> None:
    """Add the weight of the eigenvalues x, and its products with the observables, to `out`."""
    species, c = len(setup.counts), setup.couplings
    common = 1 + 0j
    if setup.beta:
        cosines = 0.0
        for k in range(len(x)):
            cosines += x[k].real
        common = math.exp(setup.beta * cosines / len(x) - abs(setup.beta)) + 0j
    for s in range(species):
        det, by_mu, by_mass = 1 + 0j, 0j, 0j
        for k in range(len(x)):
            up, down = c[s, 1] * x[k], c[s, 2] * x[k].conjugate()
            factor = c[s, 0] + up + down
            if measure:  # the product rule, which never divides by det D
                by_mu, by_mass = by_mu * factor + det * (up - down), by_mass * factor + det
            det *= factor
        scratch[s, 0], scratch[s, 1], scratch[s, 2] = det, by_mu, by_mass
        common *= _power(det, setup.counts[s] - 1)
    weight = common
    for s in range(species):
        weight *= scratch[s, 0]
    out[SIGMA] += weight
    if not measure:
        return
    out[MODULUS] += abs(weight)
    for s in range(species):
        others = common
        for t in range(species):
            others *= scratch[t, 0] if t != s else 1
        out[FIRST_FLAVOUR + 2 * s] += others * scratch[s, 1]
        out[FIRST_FLAVOUR + 2 * s + 1] += others * scratch[s, 2]
    for w in range(len(setup.windings)):
        trace = 0j
        for k in range(len(x)):
            trace += _power(x[k], abs(setup.windings[w]))
        out[FIRST_FLAVOUR + 2 * species + w] += weight * (
            trace if setup.windings[w] > 0 else trace.conjugate()
        )


@kernel
def subset(setup: Setup, seed: Array, out: Array, x: Array, scratch: Array, measure: bool) -> float:
    """Fill `out` with the channels of the subset of some eigenvalues, and return J·|σ|."""
    for channel in range(len(out)):
        out[channel] = 0
    for mirror in range(1 + setup.conjugates):
        for omega in setup.rotations:
            for k in range(len(x)):
                x[k] = omega * (seed[k].conjugate() if mirror else seed[k])
            _member(setup, x, out, scratch, measure)
    haar = 1 / (len(setup.rotations) * (1 + setup.conjugates))
    for k in range(len(x)):
        haar /= k + 1
        for j in range(k):
            haar *= (seed[k] - seed[j]).real ** 2 + (seed[k] - seed[j]).imag ** 2
    for channel in range(len(out)):  # at real μ, the conjugate members take the real part
        out[channel] = haar * (out[channel] if setup.conjugates else out[channel].real)
    out[WEIGHT] = abs(out[SIGMA])
    return float(out[WEIGHT].real)


@part
def _propose(setup: Setup, stream: Array, old: Array, new: Array, k: int) -> None:
    """Turn eigenvalue k by a step of any scale; in SU(N) another one turns back."""
    width = math.pi * setup.smallest_step ** _uniform(stream)
    turn = cmath.rect(1.0, width * (2 * _uniform(stream) - 1))
    for j in range(len(old)):
        new[j] = old[j]
    new[k] *= turn
    new[k] /= abs(new[k])
    if setup.special:
        other = (k + 1 + int(_uniform(stream) * (len(old) - 1))) % len(old)
        new[other] = 1
        rest = 1 + 0j
        for j in range(len(old)):
            rest *= new[j]
        new[other] = rest.conjugate() / abs(rest)


@kernel
def advance(
    setup: Setup,
    streams: Array,
    states: Array,
    work: tuple[Array, Array, Array],
    mixing: tuple[Array, Array, Array],
    tally: Array,
    steps: int,
    live: int,
) -> float:
    """Make `steps` sweeps in each chain, and return the accepted share of the first `live`, summed.

    A sweep measures its state together with one more proposal, in proportion to their weights.
    That has the state's own expectation, without its heavy tail at the zeros of σ.
    """
    (new, x), (here, there), scratch = (work[0][0], work[0][1]), (work[1][0], work[1][1]), work[2]
    above, below, centres = mixing
    accepted = 0
    for chain in range(len(states)):
        state, stream = states[chain], streams[chain]
        weight = subset(setup, state, here, x, scratch, False)
        for _ in range(steps):
            for k in range(len(state)):
                _propose(setup, stream, state, new, k)
                proposed = subset(setup, new, there, x, scratch, False)
                if _uniform(stream) * weight < proposed:
                    weight, accepted = proposed, accepted + (chain < live)
                    for j in range(len(state)):
                        state[j] = new[j]
            if chain >= live:
                continue
            _propose(setup, stream, state, new, int(_uniform(stream) * len(state)))
            both = subset(setup, state, here, x, scratch, True) + subset(
                setup, new, there, x, scratch, True
            )
            for e in range(len(centres)):  # eq. (4.14)
                top = bottom = 0j
                for channel in range(len(here)):
                    top += above[e, channel] * (here[channel] + there[channel])
                    bottom += below[e, channel] * (here[channel] + there[channel])
                residual, bottom = (top - centres[e] * bottom) * (1 / both), bottom * (1 / both)
                tally[e, 0, chain], tally[e, 1, chain] = residual, bottom
                tally[e, 2, chain] += residual
                tally[e, 3, chain] += complex(residual.real**2, residual.imag**2)
                tally[e, 4, chain] += bottom
    return accepted / len(states[0])
