"""The members of a subset on a lattice."""

from typing import NamedTuple

import numpy as np

from qcd1.model import Model
from qcd1.model.weights.lattice import STAGGERED
from qcd1.numeric.integrand.subsets import Subset
from qcd1.presenting.arrays import Array


class Members(NamedTuple):
    """Member m multiplies U_0(t, x) by `turns[m, t, x]`, and then conjugates all links if asked.

    A subset's weight is a product over *groups* of spatial sites, and in each group the mean over
    the members. There is one group, unless each static site has a subset of its own.

    With real couplings, the conjugate of a member has the conjugate weight. Those members are then
    `mirrored`: they count, but are neither listed nor computed.
    """

    turns: Array
    is_conjugate: Array
    mirrored: bool
    group_of_site: Array

    @property
    def groups(self) -> int:
        """The number of groups."""
        return int(self.group_of_site[-1]) + 1


def count_rotations(model: Model, subset: Subset) -> int:
    """Return the number of members without the conjugates, in each group."""
    if subset.kind == "none":
        return 1
    if subset.kind == "local" and model.quarks == STAGGERED:
        return int(model.nc ** (model.sites - model.nt + 1))
    return model.nc


def members_of(model: Model, subset: Subset) -> Members:
    """Return the members of the subset "none", "local" or that of the centre."""
    assert model.ns is not None
    # The link (0, 0) turns every Polyakov loop through it. A gauge transformation that depends on t
    # alone moves such a turn to any later link at x = 0, so those need none of their own.
    is_local = subset.kind == "local"
    rotations = count_rotations(model, subset)
    charges = np.zeros((rotations, model.nt, model.ns), dtype=int)
    group_of_site = np.zeros(model.ns, dtype=np.int64)
    if is_local and model.quarks == STAGGERED:
        is_free = np.ones((model.nt, model.ns), dtype=bool)
        is_free[1:, 0] = False
        charges[:, is_free] = list(np.ndindex((model.nc,) * is_free.sum()))
    else:
        charges[:, 0, :] = np.arange(rotations)[:, None]
        if is_local:
            group_of_site = np.arange(model.ns, dtype=np.int64)

    turns = np.exp(2j * np.pi * charges / model.nc)
    is_conjugate = np.zeros(rotations, dtype=bool)
    mirrored = not model.site.is_complex
    if not mirrored and subset.kind != "none":
        turns = np.concatenate([turns, turns])
        is_conjugate = np.concatenate([is_conjugate, ~is_conjugate])
    return Members(turns, is_conjugate, mirrored, group_of_site)
