"""The matrix of one site, M_rs = ∫dP w(P) χ_r(P) χ_s(P)*, for w(P) = Π_k f(x_k).

It is the determinant of `integrals/toeplitz.py` with its rows m moved by r, and its columns n by s:

    M_rs = Σ_b det[f_{b + m_i − n_j}] = Σ_σ sign(σ) F(m − σn),   F(k) = Σ_b Π_i f_{b + k_i}.

The second form is far quicker, since all entries share a few hundred Fourier coefficients F(k).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache, reduce
from itertools import combinations, permutations
from operator import mul
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import acb_series, arb, arb_series

from qcd1.model.weights.literature import GaugeGroup
from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, blur, series_of_length
from qcd1.symbolic.evaluation.certified.couplings import has_complex_balls
from qcd1.symbolic.evaluation.certified.jets import Jet
from qcd1.symbolic.integrals.toeplitz import Element, Rows

Powers: TypeAlias = tuple[int, ...]
"""The k of F(k), in ascending order. For SU(N), a common shift makes the first one 0."""

Coefficients: TypeAlias = Callable[[Powers], Element]
"""F(k), as a series in a small change t of the couplings."""

Insertion: TypeAlias = list[tuple[Ball, tuple[int, ...]]]
"""A polynomial in traces: for each term, its coefficient and the windings k of its tr P^k."""


class SiteMatrix(NamedTuple):
    """The `entries` among the representations that are kept, and bounds on all the others."""

    entries: Array
    bound: Ball
    off_diagonal_bound: Ball


@dataclass(frozen=True)
class Site:
    """The weight of one site, from the `jet` of its factor f.

    If that only approximates the modulus of a weight, the sectors end at |b| = `reach`, and the
    true weight lies within `slack` of the one that they stand for.
    """

    jet: Jet
    group: GaugeGroup
    reach: int | None = None
    slack: Ball = field(default_factory=arb)

    def matrices(self, representations: tuple[Rows, ...]) -> list[SiteMatrix]:
        """Return the terms of the series of M in t."""
        with series_of_length(len(self.jet)):
            terms = self._entries(self._coefficient, representations)
        matrices = []
        for entries, bound, of_constant in zip(terms, *self._bounds, strict=True):
            # The constant part of w has no entries off the diagonal.
            off_diagonal_bound = bound - of_constant + self.slack
            entries = _blurred(entries, self.slack)
            matrices.append(SiteMatrix(entries, bound + self.slack, off_diagonal_bound))
        return matrices

    def inserted(self, insertion: Insertion, representations: tuple[Rows, ...]) -> SiteMatrix:
        """Return M with a polynomial in traces beside the weight."""
        terms = [(factor, self._with_traces(windings)) for factor, windings in insertion]

        def coefficient(powers: Powers) -> Element:
            return sum((factor * term(powers) for factor, term in terms), arb_series([0]))

        with series_of_length(len(self.jet)):
            entries, *_ = self._entries(coefficient, representations)
        nc = self.group.nc
        largest = sum((abs(factor) * nc ** len(windings) for factor, windings in insertion), arb(0))
        bounds, _ = self._bounds
        bound = largest * (bounds[0] + self.slack)
        return SiteMatrix(_blurred(entries, largest * self.slack), bound, bound)

    def _entries(self, coefficient: Coefficients, representations: tuple[Rows, ...]) -> list[Array]:
        """Return Σ_σ sign(σ) F(m − σn) for each power of t."""
        all_powers, terms = _leibniz_terms(representations, self.group)
        coefficients = [coefficient(powers) for powers in all_powers]
        matrices = []
        for order in range(len(self.jet)):
            values = np.array([series[order] for series in coefficients], dtype=object)
            with_sign = {1: values, -1: -values}
            matrices.append(reduce(np.add, (with_sign[sign][places] for sign, places in terms)))
        return matrices

    @cached_property
    def _factor(self) -> dict[int, Element]:
        """The series of each f_j in t."""
        series = acb_series if has_complex_balls(*self.jet) else arb_series
        low = min(f.low for f in self.jet)
        high = max(f.high for f in self.jet)
        return {j: series([f[j] for f in self.jet]) for j in range(low, high + 1)}

    @cached_property
    def _coefficient(self) -> Coefficients:
        """F(k), each computed once."""
        f = self._factor
        low, high = min(f), max(f)

        @cache
        def coefficient(powers: Powers) -> Element:
            first, last = low - powers[0], high - powers[-1]  # other sectors leave the band of f
            if self.group.name == "U":
                first, last = max(first, 0), min(last, 0)
            elif self.reach is not None:
                centre = -powers[-1] // 2
                first, last = max(first, centre - self.reach), min(last, centre + self.reach)
            total = 0 * f[low]
            for b in range(first, last + 1):
                total += math.prod([f[b + k] for k in powers])
            return total

        return coefficient

    def _with_traces(self, windings: tuple[int, ...]) -> Coefficients:
        """Return F(k) for the weight times some traces."""
        if not windings:
            return self._coefficient
        without_last = self._with_traces(windings[:-1])

        @cache
        def coefficient(powers: Powers) -> Element:
            total = 0
            for i in range(len(powers)):  # tr P^k = Σ_i x_i^k
                moved = list(powers)
                moved[i] -= windings[-1]
                moved.sort()
                shift = moved[0] if self.group.name == "SU" else 0
                total += without_last(tuple(k - shift for k in moved))
            return total

        return coefficient

    @cached_property
    def _bounds(self) -> tuple[list[Ball], list[Ball]]:
        """For each power of t: a bound on |w|, and the share of the constant f_0 in it.

        The characters have the norm 1, so by Cauchy–Schwarz no entry of M exceeds the largest |w|.
        """
        orders = range(len(self.jet))
        with series_of_length(len(self.jet)):
            norm = arb_series([sum(abs(c) for c in f.coefficients) for f in self.jet])
            constant = arb_series([abs(f[0]) for f in self.jet])
            bound = reduce(mul, [norm] * self.group.nc)
            of_constant = reduce(mul, [constant] * self.group.nc)
        return [bound[k] for k in orders], [of_constant[k] for k in orders]


def _blurred(entries: Array, radius: Ball) -> Array:
    if radius.is_zero():
        return entries
    blurred: Array = entries + np.array(blur(radius, like=entries[0, 0]), dtype=object)
    return blurred


@lru_cache(maxsize=4)
def _leibniz_terms(
    representations: tuple[Rows, ...], group: GaugeGroup
) -> tuple[list[Powers], list[tuple[int, Array]]]:
    """Return all k that occur. For each σ, return its sign and each entry's place among those k."""
    rows = np.array(representations)
    reach = 2 * int(np.ptp(rows))  # no |k_i| is larger
    grid = (2 * reach + 1,) * group.nc
    signs = []
    labels = []
    for permutation in permutations(range(group.nc)):
        inversions = sum(first > second for first, second in combinations(permutation, 2))
        signs.append((-1) ** inversions)
        powers = np.sort(rows[:, None, :] - rows[None, :, permutation], axis=-1)
        if group.name == "SU":
            powers = powers - powers[..., :1]
        # One number for each k is far quicker to sort than N of them.
        labels.append(np.ravel_multi_index(tuple(np.moveaxis(powers + reach, -1, 0)), grid))
    distinct, places = np.unique(labels, return_inverse=True)
    all_powers = np.transpose(np.unravel_index(distinct, grid)) - reach
    places = places.reshape(len(signs), len(rows), len(rows))
    return list(map(tuple, all_powers.tolist())), list(zip(signs, places, strict=True))
