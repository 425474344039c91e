"""The reweighted estimators of some samples, each averaged over its subset."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from qcd1.model import Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.sampling.lattice.couplings import Species
from qcd1.numeric.sampling.lattice.layout import Samples
from qcd1.numeric.sampling.lattice.members import Members
from qcd1.numeric.targets.action import flavour_shares, terms_of
from qcd1.presenting.arrays import Array


class Ratio(NamedTuple):
    """By sample, two numbers whose sums have a quantity as their ratio (eq. 4.14)."""

    numerator: Array
    denominator: Array


class Meter:
    """Turns the kernels' samples into a `Ratio` for each of some quantities."""

    def __init__(
        self, model: Model, members: Members, species: list[Species], quantities: list[Quantity]
    ) -> None:
        self.model = model
        self.members = members
        self.species = species
        self.quantities = quantities
        polynomials = [quantity for quantity in quantities if quantity.is_polynomial]
        self.terms = {quantity: terms_of(quantity, model.site) for quantity in polynomials}

    def ratios(self, samples: Samples) -> Ratio:
        """Return all ratios, in arrays [quantity, sample]."""
        subsets = SubsetMeans(self, samples)
        numerators, denominators = zip(*map(subsets.ratio, self.quantities), strict=True)
        return Ratio(np.array(numerators, dtype=complex), np.array(denominators, dtype=complex))


class SubsetMeans:
    """Some samples. Arrays by member are [sample, group or spatial site, member]."""

    def __init__(self, meter: Meter, samples: Samples) -> None:
        self.meter = meter
        self.model = meter.model
        self.members = meter.members
        self.samples = samples
        self.weights = self._with_mirrored(samples.weights)

    def _with_mirrored(self, by_member: Array) -> Array:
        if not self.members.mirrored:
            return by_member
        return np.concatenate([by_member, by_member.conj()], axis=2)

    @cached_property
    def factor(self) -> Array:
        """The subset's weight over the sampled weight."""
        gauge_angle = complex(self.model.beta).imag * self.model.sites * self.samples.plaquette
        return np.asarray(np.exp(1j * gauge_angle) * self.weights.mean(axis=2).prod(axis=1))

    @cached_property
    def _shares(self) -> Array:
        """Each member's share in the weight of its group, as in eq. (4.12)."""
        return np.asarray(self.weights / self.weights.sum(axis=2, keepdims=True))

    def _by_site(self, by_member: Array) -> Array:
        """Return the subset's mean of an observable at each spatial site."""
        return np.asarray((self._shares[:, self.members.group_of_site] * by_member).sum(axis=2))

    def traces(self, winding: int) -> Array:
        """Return tr P^winding of each member."""
        powers = np.linalg.matrix_power(self.samples.loops, abs(winding))
        turns = self.members.turns.prod(axis=1).T
        traces = np.linalg.trace(powers)[..., None] * turns ** abs(winding)
        is_conjugate = self.members.is_conjugate ^ (winding < 0)
        return self._with_mirrored(np.where(is_conjugate, traces.conj(), traces))

    def ratio(self, quantity: Quantity) -> Ratio:
        """Return the estimator of a quantity."""
        if quantity.kind == "phase_pq":
            return Ratio(self.factor, abs(self.weights).mean(axis=2).prod(axis=1))
        if quantity.kind == "subset_sign":
            return Ratio(self.factor, abs(self.factor))
        return Ratio(self.factor * self._observable(quantity), self.factor)

    def _observable(self, quantity: Quantity) -> Array:
        if quantity.name == "plaquette":  # which all members share
            return self.samples.plaquette
        if quantity.kind == "correlator":
            return self._correlator(quantity.index)
        if quantity.is_polynomial:
            return self._polynomial(quantity)
        return self._derivative(quantity)

    def _polynomial(self, quantity: Quantity) -> Array:
        terms = self.meter.terms[quantity]
        windings = {winding for term in terms for winding in term.windings}
        traces = {winding: self.traces(winding) for winding in windings}
        total: Array = np.zeros(1, dtype=complex)
        for term in terms:
            product: Array = np.array(complex(term.coefficient))
            for winding in term.windings:
                product = product * traces[winding]
            total = total + product
        return np.asarray(self._by_site(total).mean(axis=1))

    def _correlator(self, distance: int) -> Array:
        here = self.traces(1)
        there = np.roll(self.traces(-1), -distance, axis=1)
        groups = self.members.group_of_site
        if (groups == np.roll(groups, -distance)).all():
            return np.asarray(self._by_site(here * there).mean(axis=1))
        # Sites of different groups are rotated independently.
        means_there = np.roll(self._by_site(self.traces(-1)), -distance, axis=1)
        return np.asarray((self._by_site(here) * means_there).mean(axis=1))

    def _derivative(self, quantity: Quantity) -> Array:
        """Return a density or a condensate."""
        total: Array = np.zeros(1, dtype=complex)
        for k, share in flavour_shares(quantity, self.model.site).items():
            quark = self.meter.species[k]
            if quantity.kind == "density":  # the hops of a conjugate member have changed places
                signs = np.where(self.members.is_conjugate, -1, 1)
                by_member: Array = quark.per_current * signs * self.samples.currents[..., k]
            else:
                by_member = quark.per_propagator * self.samples.propagators[..., k]
            total = total + float(share) * by_member
        return np.asarray((self._shares * self._with_mirrored(total)).sum(axis=(1, 2)))
