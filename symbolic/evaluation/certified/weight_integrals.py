"""A weight's factor f(x) in ball arithmetic, and its integrals by quark number."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property, lru_cache, reduce
from typing import Any, TypeAlias

from flint import arb, ctx

from qcd1.model.flavours import Mass
from qcd1.model.traces.polynomials import TracePolynomial
from qcd1.model.weights.factors import Move, Quark, Weight
from qcd1.presenting.progress import tracked
from qcd1.symbolic.evaluation.certified import couplings
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, blur, complex_ball
from qcd1.symbolic.evaluation.certified.couplings import UNIT, Trinomial, product
from qcd1.symbolic.evaluation.certified.determinants import Minors
from qcd1.symbolic.evaluation.certified.gauge import gauged, row_exponents
from qcd1.symbolic.evaluation.certified.jets import Jet, gauge_change, jet_product, jet_sectors
from qcd1.symbolic.integrals.shifted_rows import characters, require_affordable
from qcd1.symbolic.integrals.toeplitz import Laurent, Rows, quark_number, raised

Parts: TypeAlias = dict[int, Ball]
"""An integral's parts by quark number, which is N times the baryon number for Z."""


def integrals(
    jet: Jet, betas: tuple[Ball, Ball] | None, nc: int, group: str, is_even: bool = False
) -> list[Parts]:
    """Return the terms of the power series of Z. If f `is_even`, b and −b are equal."""
    low, high, rest = min(f.low for f in jet), max(f.high for f in jet), arb(0)
    if betas:
        jet, high, rest = gauged(jet, betas, nc, group)
        low = -high
    baryons = range(0 if is_even else low, high + 1) if group == "SU" else range(1)
    found = []
    for term in jet_sectors(jet, nc, baryons):
        term[baryons[-1]] += blur(rest, term[baryons[-1]])
        mirrored = {-nc * b: part for b, part in term.items()} if is_even else {}
        found.append(mirrored | {nc * b: part for b, part in term.items()})
    return found


class BallWeight:
    """The integrals of one weight at one precision, each computed once."""

    def __init__(self, weight: Weight) -> None:
        self.weight, self.nc, self.group = weight, weight.nc, weight.group
        self.factors = {quark: Trinomial.of(quark, weight.nt) for quark, _ in weight.quarks}
        self.betas = couplings.betas(weight.gauge) if weight.has_gauge else None
        powers = [self.factors[quark].power(count) for quark, count in weight.quarks]
        self.quarks = reduce(product, powers) if powers else UNIT
        self.is_even = weight.is_kept_by(Move(inverts=True))
        self._known: dict[Hashable, Any] = {}

    def _once(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    @cached_property
    def z_parts(self) -> Parts:
        """The parts of Z."""
        (parts,) = integrals([self.quarks], self.betas, self.nc, self.group, self.is_even)
        return {q: self.snapped_to_zero(part) for q, part in parts.items()}

    def snapped_to_zero(self, x: Ball, further_bits: float = 0) -> Ball:
        """Return 0 for a ball that holds no other fraction with a determinant's denominator."""
        if not x.contains(0):
            return x
        bits = couplings.rational_bits(self.weight) + further_bits
        return arb(0) if math.isfinite(bits) and abs(x) < arb(2) ** -math.ceil(bits) else x

    def by_common_mu(self, order: int) -> list[Parts]:
        """Return Z's series in a shift of every μ/T."""

        def jet() -> Jet:
            quarks = [self.quarks]
            for k in range(1, order + 1):
                quarks.append(quarks[-1].weighted(arb).scaled(1 / arb(k)))
            gauge = self.weight.gauge
            if gauge.up.is_zero and gauge.down.is_zero:
                return quarks
            return jet_product(quarks, gauge_change(*couplings.hops(gauge), order))

        return self._series(("mu", order), jet, False)

    def by_own_mu(self, quark: Quark) -> list[Parts]:
        """Return Z and its derivative by the μ/T of one factor."""
        _, b, c = self.factors[quark]
        return self._series(("mu", quark), lambda: self._varied(quark, [-c, 0, b]), False)

    def by_own_mass(self, quark: Quark) -> list[Parts]:
        """Return Z and its derivative by the am of one flavour."""
        slope = self._mass_derivatives(quark)[0]
        return self._series(("am", quark), lambda: self._varied(quark, [0, slope, 0]), False)

    def by_common_mass(self, order: int) -> list[Parts]:
        """Return Z's series, to first or second order, in a shift of every am."""

        def own_jet(quark: Quark, n: int) -> Jet:
            factor, (slope, curvature) = self.factors[quark], self._mass_derivatives(quark)
            fewer = factor.power(n - 1)
            jet = [factor.power(n), fewer.scaled(n * slope)]
            if order == 2:
                pairs = factor.power(max(n - 2, 0)).scaled(math.comb(n, 2) * slope * slope)
                jet.append(fewer.scaled(n * curvature / 2) + pairs)
            return jet

        def jet() -> Jet:
            return reduce(jet_product, (own_jet(*own) for own in self.weight.quarks))

        return self._series(("am", order), jet, self.is_even)

    def _mass_derivatives(self, quark: Quark) -> tuple[Ball, Ball]:
        assert isinstance(quark.a, Mass)
        return couplings.mass_derivatives(quark.a, self.weight.nt)

    def _varied(self, quark: Quark, change: list[Ball]) -> Jet:
        """Return f, and f with a change in the place of one of its factors."""
        powers = [self.factors[q].power(n - (q == quark)) for q, n in self.weight.quarks]
        return [self.quarks, reduce(product, powers, Laurent(-1, change))]

    def _series(self, key: Hashable, jet: Callable[[], Jet], is_even: bool) -> list[Parts]:
        found: list[Parts] = self._once(
            key, lambda: integrals(jet(), self.betas, self.nc, self.group, is_even)
        )
        return found

    def trace_parts(self, polynomial: TracePolynomial) -> Parts:
        """Return the parts of Z times the mean of a polynomial."""
        found: Parts = self._once(polynomial, lambda: self._traces(polynomial))
        return found

    def _traces(self, polynomial: TracePolynomial) -> Parts:
        terms = characters(polynomial, self.nc)
        bits = couplings.denominator_bits(list(terms.values()))
        a = arb(1)
        if polynomial.has_mass:
            quark = self.weight.quarks[0][0]
            assert isinstance(quark.a, Mass)
            a = self.factors[quark].a
            bits += couplings.mass_bits(quark.a, self.weight.nt) * max(power for _, power in terms)
        sectors = sum(len(self.quarks.baryons(rows, self.group)) for rows, _ in terms)
        if self.betas:  # every character has about as many sectors that matter as Z
            sectors = len(terms) * len(self._bounds(tuple(range(self.nc)), polynomial.degree)[0])
        require_affordable(sectors, self.nc)
        found: Parts = defaultdict(arb)
        for (rows, power), c in tracked(terms.items(), "Summing characters"):
            coefficient = complex_ball(c) * a**power
            for q, part in self._character(rows, polynomial.degree):
                found[q] += coefficient * part
        return {q: self.snapped_to_zero(part, bits) for q, part in found.items()}

    def _character(self, rows: Rows, shift: int) -> Iterator[tuple[int, Ball]]:
        """Yield a character's integral in parts. With a gauge term, the least are only bounded."""
        minors: Minors
        if not self.betas:
            minors = self._once("minors", lambda: Minors(self.quarks, self.nc))
            for b in self.quarks.baryons(rows, self.group):
                yield quark_number(rows) + self.nc * b, minors(raised(rows, b), b)
            return
        minors = self._gauged(shift)[0]
        baryons, rest = self._bounds(rows, shift)
        total = sum((minors(raised(rows, b), b) for b in baryons), arb(0))
        yield 0, total + blur(rest, minors.f[0])

    def _bounds(self, rows: Rows, shift: int) -> tuple[list[int], Ball]:
        """Return the sectors that matter under a gauge term, and a bound on the sum of the rest."""
        _, exponents, reach, rest = self._gauged(shift)
        bounds = {b: sum(exponents[m + b] for m in rows) for b in range(-reach, reach + 1)}
        least = max(bounds.values()) - ctx.prec
        if left_out := [bound for bound in bounds.values() if -math.inf < bound <= least]:
            rest += len(left_out) * arb(2) ** max(left_out)
        return [b for b in bounds if bounds[b] > least], rest

    def _gauged(self, shift: int) -> tuple[Minors, Laurent, int, Ball]:
        def compute() -> tuple[Minors, Laurent, int, Ball]:
            assert self.betas is not None
            (f,), reach, rest = gauged([self.quarks], self.betas, self.nc, self.group, shift)
            return Minors(f, self.nc), row_exponents(f, self.nc), reach, rest

        found: tuple[Minors, Laurent, int, Ball] = self._once(("gauged", shift), compute)
        return found


@lru_cache(maxsize=8)
def shared_weight(weight: Weight, bits: int) -> BallWeight:
    """Return a weight that points of equal masses share, at the current precision of `bits`."""
    return BallWeight(weight)
