"""The arrays that the lattice's kernels read and write.

Links have the shape [site, direction, N, N], where the site (t, x) has the number t N_s + x.
"""

from typing import NamedTuple

import numpy as np

from qcd1.presenting.arrays import Array

TIME, SPACE = 0, 1
FORWARD, BACKWARD = 0, 1
LARGEST_STEP = 2.0
"""Larger steps would propose mostly half turns, which mix no better."""


class Setup(NamedTuple):
    """A model and its subset. The quarks' couplings are divided by their size."""

    nt: int
    ns: int
    nc: int
    is_special: bool
    is_staggered: bool
    coupling: float
    """Re β/N."""
    ahead: Array
    """By site and direction, the next site."""
    behind: Array
    """The same for the site before."""
    rows: Array
    """For each tuned hit, the two rows of a link that it mixes; one row twice means a phase."""
    group_of_site: Array
    takes_real_part: bool
    """Whether a subset's weight is the real part of the mean over the listed members."""
    counts: Array
    """By species of quark, the power of its determinant."""
    constants: Array
    """By member and species, the mass term."""
    loop_hops: Array
    """For static quarks, the factors of P and of P†, by member and species."""
    pole_widths: Array
    """For static quarks, by species, the width in a site's envelope."""
    link_hops: Array
    """For staggered quarks, the factors of U and of U†, by member, site and direction."""


class Tuning(NamedTuple):
    """What a pilot run chooses. Neither changes any expectation."""

    steps: Array
    """By direction, the size of a proposed change."""
    floor: float
    """The share of its members' mean envelope that is added to a group's |σ| for sampling."""


class Scratch(NamedTuple):
    """The state of the one chain that is being advanced, apart from its links."""

    logs: Array
    """By group and member, the logarithm of the quarks' weight.

    Static quarks then have as many columns again, for the logarithms of the members' envelopes.
    """
    site_logs: Array
    """For static quarks, each spatial site's part in `logs`."""
    inverses: Array
    """For staggered quarks, each member's inverse Dirac matrix."""
    proposed_changes: Array
    accepted_changes: Array
    """By member, how `logs` has changed since the hits on this link began."""
    staple: Array
    rest: Array
    """For static quarks, the other links of the Polyakov loop through this link."""
    current: Array
    proposed: Array
    first: Array
    second: Array
    third: Array
    """Three N × N matrices for intermediate results."""
    dirac: Array
    small: Array
    """A 2N × 2N matrix."""
    strip: Array
    """2N rows of the length of the Dirac matrix."""
    column: Array

    @classmethod
    def of(cls, setup: Setup) -> "Scratch":
        """Return new arrays."""
        nc = setup.nc
        members = len(setup.constants)
        columns = members if setup.is_staggered else 2 * members
        groups = setup.group_of_site[-1] + 1
        size = nc * setup.nt * setup.ns if setup.is_staggered else 0

        def zeros(*shape: int) -> Array:
            return np.zeros(shape, dtype=complex)

        return cls(
            logs=zeros(groups, columns),
            site_logs=zeros(setup.ns, columns),
            inverses=zeros(members, size, size),
            proposed_changes=zeros(columns),
            accepted_changes=zeros(columns),
            staple=zeros(nc, nc),
            rest=zeros(nc, nc),
            current=zeros(nc, nc),
            proposed=zeros(nc, nc),
            first=zeros(nc, nc),
            second=zeros(nc, nc),
            third=zeros(nc, nc),
            dirac=zeros(size, size),
            small=zeros(2 * nc, 2 * nc),
            strip=zeros(2 * nc, size),
            column=zeros(2 * nc),
        )


class Samples(NamedTuple):
    """What is recorded after each sweep. The first axis runs over the chains, then their sweeps."""

    weights: Array
    """By group and member, the quarks' weight over the group's sampled weight."""
    currents: Array
    """By group, member and species, the trace of D⁻¹ times the temporal hops, forward less back."""
    propagators: Array
    """By group, member and species, tr D⁻¹."""
    loops: Array
    """The Polyakov loop of each spatial site."""
    plaquette: Array
    acceptance: Array
    """By direction, the share of the sweep's tuned hits that were accepted."""
    log_sampled: Array
    """The logarithm of the quarks' sampled weight, computed anew."""
    log_carried: Array
    """The same, as the sweep's updates have left it."""

    @classmethod
    def of(cls, setup: Setup, count: int) -> "Samples":
        """Return arrays for some samples."""
        by_member = (count, setup.group_of_site[-1] + 1, len(setup.constants))
        return cls(
            weights=np.zeros(by_member, dtype=complex),
            currents=np.zeros((*by_member, len(setup.counts)), dtype=complex),
            propagators=np.zeros((*by_member, len(setup.counts)), dtype=complex),
            loops=np.zeros((count, setup.ns, setup.nc, setup.nc), dtype=complex),
            plaquette=np.zeros(count),
            acceptance=np.zeros((count, 2)),
            log_sampled=np.zeros(count),
            log_carried=np.zeros(count),
        )
