"""A lattice and its subset, in the numbers that the kernels take."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from qcd1.model import Model
from qcd1.model.weights.lattice import STAGGERED
from qcd1.numeric.integrand.couplings import private_context
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.lattice.layout import BACKWARD, FORWARD, SPACE, TIME, Setup
from qcd1.numeric.sampling.lattice.members import Members
from qcd1.numeric.targets.action import Action
from qcd1.presenting.arrays import Array

_DIGITS = 30
_FEWEST_HITS = 6
"""A link's staple and the update of the inverse cost as much as several hits, which share them."""


class Species(NamedTuple):
    """One kind of quark, whose mass term and temporal hops have been divided by e^`log_size`.

    The sampled weight lacks that factor in each row of the quark's determinant. The density is
    `per_current` times the recorded current, and the condensate `per_propagator` times tr D⁻¹.
    """

    power: int
    constant: complex
    forward: complex
    backward: complex
    log_size: float
    per_current: float
    per_propagator: complex


def species_of(model: Model) -> list[Species]:
    """Return the distinct quarks of a lattice."""
    assert model.ns is not None
    if model.quarks == STAGGERED:
        twice_am = 2 * math.sinh(model.muc_float / model.nt)  # eq. (2.6)
        fugacity = complex(np.exp(complex(model.mu) / model.nt))
        size = max(twice_am, abs(fugacity), 1 / abs(fugacity))
        quark = Species(
            power=model.nf,
            constant=twice_am / size,
            forward=fugacity / size,
            backward=-1 / fugacity / size,
            log_size=math.log(size),
            per_current=1 / model.sites,
            per_propagator=2 / size / model.sites,
        )
        return [quark]
    mp = private_context(_DIGITS)
    species = []
    for factor in Action.precise(model.site, mp).factors:
        quark = Species(
            factor.power,
            *factor.over_size(),
            log_size=float(mp.log(factor.size)),
            per_current=1 / model.ns,
            per_propagator=complex(factor.slope / factor.size) / model.ns,
        )
        species.append(quark)
    return species


def setup_of(model: Model, subset: Subset, members: Members, species: list[Species]) -> Setup:
    """Return what the kernels read."""
    assert model.ns is not None
    sites = np.arange(model.sites, dtype=np.int64).reshape(model.nt, model.ns)

    def neighbours(shift: int) -> Array:
        by_direction = [np.roll(sites, -shift, axis=direction) for direction in (TIME, SPACE)]
        return np.stack(by_direction, axis=-1).reshape(-1, 2)

    is_staggered = model.quarks == STAGGERED
    loop_hops = np.zeros((0, 0, 2), dtype=complex)
    link_hops = np.zeros((0, 0, 2, 2), dtype=complex)
    if is_staggered:
        link_hops = _link_hops(members, species[0])
    else:
        loop_hops = _loop_hops(members, species)
    constants = np.array([quark.constant for quark in species], dtype=complex)
    sites_in_group = model.ns // members.groups
    typical = np.array([_typical_determinant(quark, model.nc) for quark in species])
    return Setup(
        nt=model.nt,
        ns=model.ns,
        nc=model.nc,
        is_special=model.group == "SU",
        is_staggered=is_staggered,
        coupling=complex(model.beta).real / model.nc,
        ahead=neighbours(1),
        behind=neighbours(-1),
        rows=_rows_of_hits(model),
        group_of_site=members.group_of_site,
        takes_real_part=members.mirrored and subset.kind != "none",
        counts=np.array([quark.power for quark in species], dtype=np.int64),
        constants=np.tile(constants, (len(members.turns), 1)),
        loop_hops=loop_hops,
        pole_widths=typical / sites_in_group,
        link_hops=link_hops,
    )


def _typical_determinant(quark: Species, nc: int) -> float:
    """Return the geometric mean of a static quark's |det|, for uniform eigenvalues."""
    eigenvalues = np.exp(1j * np.arange(1, 101))  # which hit no zero
    factors = quark.constant + quark.forward * eigenvalues + quark.backward / eigenvalues
    return math.exp(nc * np.log(abs(factors)).mean())


def _rows_of_hits(model: Model) -> Array:
    """Return each SU(2) subgroup, and for U(N) each phase, as often as `_FEWEST_HITS` needs."""
    rows = list(combinations(range(model.nc), 2))
    if model.group == "U":
        rows += [(row, row) for row in range(model.nc)]
    return np.array(rows * math.ceil(_FEWEST_HITS / len(rows)), dtype=np.int64)


def _of_members(hops: Array, turns: Array, is_conjugate: Array) -> Array:
    """Return the factors (forward, backward) with which the links give each member's determinant.

    The Dirac matrix of conjugate links is the transpose of one with the two factors swapped.
    """
    by_member = np.stack([hops, hops[..., ::-1]])[is_conjugate.astype(int)]
    by_member[..., FORWARD] *= turns
    by_member[..., BACKWARD] *= turns.conj()
    return np.ascontiguousarray(by_member)


def _loop_hops(members: Members, species: list[Species]) -> Array:
    hops = np.array([(quark.forward, quark.backward) for quark in species], dtype=complex)
    turns = members.turns[:, 0, :1]  # which is the same at every x
    return _of_members(hops.reshape(-1, 2), turns, members.is_conjugate)


def _link_hops(members: Members, quark: Species) -> Array:
    count, nt, ns = members.turns.shape
    hops = np.empty((nt, ns, 2, 2), dtype=complex)
    hops[:, :, TIME] = quark.forward, quark.backward
    hops[-1, :, TIME] *= -1  # antiperiodic
    eta = (-1) ** np.arange(nt)[:, None, None]
    hops[:, :, SPACE] = eta * np.array([1, -1]) * math.exp(-quark.log_size)
    turns = np.stack([members.turns, np.ones_like(members.turns)], axis=-1)
    return _of_members(hops, turns, members.is_conjugate).reshape(count, nt * ns, 2, 2)
