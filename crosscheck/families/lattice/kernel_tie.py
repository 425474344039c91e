"""The lattice's sampler against its target, at a few configurations.

The target builds each member of a subset link by link, and takes a new determinant of it. So this
tests the sampler's rotated couplings, its low-rank updates and its measurements.
"""

from collections.abc import Sequence

import numpy as np

from qcd1.crosscheck.selfcheck.deterministic import KernelTie
from qcd1.model import Model
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.lattice.couplings import setup_of, species_of
from qcd1.numeric.sampling.lattice.layout import Tuning
from qcd1.numeric.sampling.lattice.measuring import Meter, SubsetMeans
from qcd1.numeric.sampling.lattice.members import Members, members_of
from qcd1.numeric.sampling.lattice.walkers import Walkers
from qcd1.numeric.targets.lattice.target import LatticeTarget
from qcd1.presenting.arrays import Array

_TUNING = Tuning(steps=np.full(2, 0.5), floor=0.1)
_CHAINS = 2
_MOST_SITES = 3
"""A local subset of static quarks is tested on so few sites that its members can be listed."""


def compare_with_target(model: Model, subset: Subset, names: Sequence[str]) -> KernelTie:
    """Return the largest deviation, relative to the size of the terms in each sum."""
    tested = model
    if members_of(model, subset).groups > _MOST_SITES:
        tested = model.with_fields(ns=_MOST_SITES)
    members = members_of(tested, subset)
    species = species_of(tested)
    quantities = [quantity for quantity in parse_quantities(names) if _is_observable(quantity)]
    walkers = Walkers(
        setup_of(tested, subset, members, species), _CHAINS, np.random.SeedSequence(0)
    )
    samples = walkers.sweep(_TUNING, 1)
    means = SubsetMeans(Meter(tested, members, species, quantities), samples)

    # What the sampler has divided the weight by.
    rows = model.nc * (tested.sites if walkers.setup.is_staggered else walkers.setup.ns)
    log_units = samples.log_sampled + rows * sum(quark.power * quark.log_size for quark in species)
    log_units += complex(model.beta).real * tested.sites * samples.plaquette

    target = LatticeTarget(tested)
    rounding_scale = 1 + abs(log_units).max()  # a weight has the absolute error of its logarithm
    deviations = [*abs(samples.log_carried - samples.log_sampled)]
    for chain, links in enumerate(walkers.links):
        points = target.points(_all_members(links.reshape(target.shape), members))
        weights = np.exp(points.log_weight() - log_units[chain])
        deviations.append(abs(means.factor[chain] - weights.mean()) / abs(weights).mean())
        for quantity in quantities:
            terms = weights * points.measure(quantity)
            size = abs(terms).mean() + abs(weights).mean()
            deviations.append(abs(means.ratio(quantity).numerator[chain] - terms.mean()) / size)
    return KernelTie(model, float(np.max(deviations) / rounding_scale))


def _is_observable(quantity: Quantity) -> bool:
    return quantity.kind not in ("phase_pq", "subset_sign")


def _all_members(links: Array, members: Members) -> Array:
    """Return the links of every member of a configuration's subset."""
    of_each = np.repeat(links[None], len(members.turns), axis=0)
    of_each[..., 0, :, :] *= members.turns[..., None, None]
    of_each[members.is_conjugate] = of_each[members.is_conjugate].conj()
    if members.mirrored:
        of_each = np.concatenate([of_each, of_each.conj()])
    if members.groups == 1:
        return of_each
    # Each spatial site takes the links of any member, whichever the others take.
    choices = np.array(list(np.ndindex((len(of_each),) * members.groups)))
    return np.stack([of_each[choices[:, x], :, x] for x in range(members.groups)], axis=2)
