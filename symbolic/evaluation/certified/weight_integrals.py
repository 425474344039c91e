"""A weight's factor f(x) in ball arithmetic, and its integrals by quark number."""

import math
from collections import defaultdict
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple, TypeAlias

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
from qcd1.symbolic.evaluation.observables import Variable
from qcd1.symbolic.integrals.shifted_rows import characters, require_affordable
from qcd1.symbolic.integrals.toeplitz import Laurent, Rows, quark_number, raised

Parts: TypeAlias = dict[int, Ball]
"""An integral's parts by quark number, which is N times the baryon number for Z."""


class _GaugedCharacters(NamedTuple):
    """The integrals of characters under a gauge term, which has infinitely many sectors."""

    minors: Minors
    exponents: Laurent
    """Powers of two that bound the norm of each row."""
    reach: int
    rest: Ball
    """A bound on the sum of all sectors with |b| > `reach`."""

    def sectors(self, rows: Rows) -> tuple[list[int], Ball]:
        """Return the sectors that matter for a character, and a bound on the sum of the others."""
        # By Hadamard's inequality, a determinant is at most the product of its rows' norms.
        log_bounds = {}
        for b in range(-self.reach, self.reach + 1):
            log_bounds[b] = sum(self.exponents[m + b] for m in rows)
        negligible = max(log_bounds.values()) - ctx.prec
        kept = [b for b, log_bound in log_bounds.items() if log_bound > negligible]
        left_out = [bound for bound in log_bounds.values() if -math.inf < bound <= negligible]
        if not left_out:
            return kept, self.rest
        return kept, self.rest + len(left_out) * arb(2) ** max(left_out)

    def integral(self, rows: Rows) -> Ball:
        """Return the integral of the weight times a character."""
        baryons, rest = self.sectors(rows)
        total = sum((self.minors(raised(rows, b), b) for b in baryons), arb(0))
        return total + blur(rest, like=self.minors.f[0])


class BallWeight:
    """The integrals of one weight at one precision, each computed once.

    `quarks` is the product of the quarks' `factors`. If the weight `is_even`, x → 1/x keeps it.
    """

    def __init__(self, weight: Weight) -> None:
        self.weight = weight
        self.factors = {quark: Trinomial.of(quark, weight.nt) for quark, _ in weight.quarks}
        self.betas = couplings.betas(weight.gauge) if weight.has_gauge else None
        powers = [self.factors[quark].power(count) for quark, count in weight.quarks]
        self.quarks = reduce(product, powers) if powers else UNIT
        self.is_even = weight.is_kept_by(Move(inverts=True))
        self._series_by_change: dict[tuple[Variable, int, Quark | None], list[Parts]] = {}
        self._parts_by_polynomial: dict[TracePolynomial, Parts] = {}
        self._gauged_by_shift: dict[int, _GaugedCharacters] = {}

    @cached_property
    def z_parts(self) -> Parts:
        """The parts of Z."""
        (parts,) = self._integrate([self.quarks], self.is_even)
        return {q: self.snapped_to_zero(part) for q, part in parts.items()}

    def snapped_to_zero(self, x: Ball, further_bits: float = 0) -> Ball:
        """Return 0 for a ball that holds no other fraction with a determinant's denominator."""
        if not x.contains(0):
            return x
        bits = couplings.rational_bits(self.weight) + further_bits
        if math.isfinite(bits) and abs(x) < arb(2) ** -math.ceil(bits):
            return arb(0)
        return x

    def jet(self, by: Variable, order: int, quark: Quark | None) -> Jet:
        """Return the series of `quarks` in a shift of μ/T or am.

        All flavours are shifted, or to the first order just one with the factor `quark`.
        """
        if quark is None and by == "mu":
            return self._common_mu_jet(order)
        if quark is None:
            return self._common_mass_jet(order)
        assert order == 1
        if by == "mu":
            factor = self.factors[quark]
            return self._flavour_jet(quark, Laurent(-1, [-factor.c, 0, factor.b]))
        slope_of_a, _ = self._mass_derivatives(quark)
        return self._flavour_jet(quark, Laurent(-1, [0, slope_of_a, 0]))

    def z_series(self, by: Variable, order: int, quark: Quark | None) -> list[Parts]:
        """Return the series of Z in the shift that `jet` describes."""
        change = by, order, quark
        if change not in self._series_by_change:
            stays_even = self.is_even and by == "am" and quark is None
            self._series_by_change[change] = self._integrate(self.jet(*change), stays_even)
        return self._series_by_change[change]

    def character(self, rows: Rows, shift: int) -> Ball:
        """Return the integral of the weight times a character, whose rows moved up to `shift`."""
        return sum(self._character_parts(rows, shift).values(), arb(0))

    def trace_parts(self, polynomial: TracePolynomial) -> Parts:
        """Return the parts of Z times the mean of a polynomial."""
        if polynomial not in self._parts_by_polynomial:
            self._parts_by_polynomial[polynomial] = self._sum_characters(polynomial)
        return self._parts_by_polynomial[polynomial]

    def _integrate(self, jet: Jet, is_even: bool) -> list[Parts]:
        """Return the terms of Z's series, from the quarks' jet. If it `is_even`, Z_−b = Z_b."""
        nc, group = self.weight.nc, self.weight.group
        if self.betas:
            jet, high, rest = gauged(jet, self.betas, nc, group)
            low = -high
        else:
            low = min(f.low for f in jet)
            high = max(f.high for f in jet)
            rest = arb(0)
        if group == "U":
            low = high = 0
        elif is_even:
            low = 0
        terms = []
        for sectors in jet_sectors(jet, nc, range(low, high + 1)):
            sectors[high] += blur(rest, like=sectors[high])  # it stands for those beyond it too
            parts = {nc * b: sector for b, sector in sectors.items()}
            if is_even:
                parts = {-q: part for q, part in parts.items()} | parts
            terms.append(parts)
        return terms

    def _common_mu_jet(self, order: int) -> Jet:
        # The shift multiplies f_j by e^{jt}, whose term t^k is j^k/k!.
        jet = [self.quarks]
        for k in range(1, order + 1):
            jet.append(jet[-1].weighted(arb).scaled(1 / arb(k)))
        gauge = self.weight.gauge
        if gauge.up.is_zero and gauge.down.is_zero:
            return jet
        up, down = couplings.hops(gauge)
        return jet_product(jet, gauge_change(up, down, order))

    def _common_mass_jet(self, order: int) -> Jet:
        jets: list[Jet] = []
        for quark, n in self.weight.quarks:
            # Expand (g + A't + A''t²/2)^n, where g is the quark's factor.
            g = self.factors[quark]
            slope, curvature = self._mass_derivatives(quark)
            one_fewer = g.power(n - 1)
            jet = [g.power(n), one_fewer.scaled(n * slope)]
            if order == 2:
                from_pairs = g.power(max(n - 2, 0)).scaled(math.comb(n, 2) * slope * slope)
                jet.append(one_fewer.scaled(n * curvature / 2) + from_pairs)
            jets.append(jet)
        return reduce(jet_product, jets)

    def _flavour_jet(self, varied: Quark, slope: Laurent) -> Jet:
        """Return the quarks' product, and the same with a `slope` in the place of one factor."""
        derivative = slope
        for quark, count in self.weight.quarks:
            power = count - 1 if quark == varied else count
            derivative = product(derivative, self.factors[quark].power(power))
        return [self.quarks, derivative]

    def _mass_derivatives(self, quark: Quark) -> tuple[Ball, Ball]:
        assert isinstance(quark.a, Mass)
        return couplings.mass_derivatives(quark.a, self.weight.nt)

    def _sum_characters(self, polynomial: TracePolynomial) -> Parts:
        terms = characters(polynomial, self.weight.nc)
        shift = polynomial.degree
        self._require_affordable([rows for rows, _ in terms], shift)
        denominator_bits = couplings.denominator_bits(list(terms.values()))
        a = arb(1)
        if polynomial.has_mass:
            quark, _ = self.weight.quarks[0]  # A has a meaning only if all masses are equal
            assert isinstance(quark.a, Mass)
            a = self.factors[quark].a
            degree_in_a = max(power_of_a for _, power_of_a in terms)
            denominator_bits += couplings.mass_bits(quark.a, self.weight.nt) * degree_in_a
        parts: Parts = defaultdict(arb)
        for (rows, power_of_a), coefficient in tracked(terms.items(), "Summing characters"):
            factor = complex_ball(coefficient) * a**power_of_a
            for q, part in self._character_parts(rows, shift).items():
                parts[q] += factor * part
        return {q: self.snapped_to_zero(part, denominator_bits) for q, part in parts.items()}

    def _require_affordable(self, all_rows: list[Rows], shift: int) -> None:
        nc = self.weight.nc
        if self.betas:  # every character has about as many sectors that matter as Z
            sectors_of_z, _ = self._gauged(shift).sectors(tuple(range(nc)))
            count = len(all_rows) * len(sectors_of_z)
        else:
            count = sum(len(self.quarks.baryons(rows, self.weight.group)) for rows in all_rows)
        require_affordable(count, nc)

    def _character_parts(self, rows: Rows, shift: int) -> Parts:
        """Return a character's integral, in one part if a gauge term mixes the quark numbers."""
        if self.betas:
            return {0: self._gauged(shift).integral(rows)}
        parts = {}
        for b in self.quarks.baryons(rows, self.weight.group):
            q = quark_number(rows) + self.weight.nc * b
            parts[q] = self._quark_minors(raised(rows, b), b)
        return parts

    @cached_property
    def _quark_minors(self) -> Minors:
        return Minors(self.quarks, self.weight.nc)

    def _gauged(self, shift: int) -> _GaugedCharacters:
        """Return the integrals of the characters that move a row by up to `shift`."""
        if shift not in self._gauged_by_shift:
            assert self.betas is not None
            nc = self.weight.nc
            (f,), reach, rest = gauged([self.quarks], self.betas, nc, self.weight.group, shift)
            exponents = row_exponents(f, nc)
            self._gauged_by_shift[shift] = _GaugedCharacters(Minors(f, nc), exponents, reach, rest)
        return self._gauged_by_shift[shift]


@lru_cache(maxsize=8)
def shared_weight(weight: Weight, bits: int) -> BallWeight:
    """Return a weight that points of equal masses share, at the current precision of `bits`."""
    return BallWeight(weight)
