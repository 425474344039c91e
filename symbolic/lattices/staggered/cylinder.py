"""A strip that is closed after some rows: the traces of its transfer matrix, sector by sector."""

import math
from dataclasses import dataclass, field

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq, fmpq_mat

from qcd1.presenting.progress import tracked
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, precision, whole_power
from qcd1.symbolic.evaluation.observables import Variable
from qcd1.symbolic.integrals.toeplitz import Element
from qcd1.symbolic.lattices.doubles import Doubles
from qcd1.symbolic.lattices.staggered.blocks import Block, Monomial, blocks
from qcd1.symbolic.lattices.staggered.rows import Strip
from qcd1.symbolic.lattices.transfer import Matrix, jet_power, power, trace_of_product, trace_series

_MATRIX_TYPES = {arb: arb_mat, acb: acb_mat, fmpq: fmpq_mat}


@dataclass
class Cylinder:
    """A `strip` of an even `length`, in balls or in fractions.

    `mass` is 2am, and `hop` is the fugacity e^{N aμ} of a baryon's hop across the strip.
    """

    strip: Strip
    length: int
    mass: Element
    hop: Element
    in_doubles: bool = False
    """Whether the matrices are rounded to doubles, so that a ball's radius is only an estimate."""
    bits: int = field(default_factory=lambda: ctx.prec)
    """The precision of the series, which are kept for later callers."""
    _series: dict[tuple[int, Variable, int], list[Ball]] = field(default_factory=dict)
    _rests: dict[tuple[int, int], Matrix] = field(default_factory=dict)

    def trace(self, current: int) -> Element:
        """Return the weight of all configurations with some baryon current along the strip."""
        total = 0
        for block in blocks(self.strip, current):
            half = power(self._matrix(block, "am", order=0), self.length // 2)
            total += trace_of_product(half, half) * self._factor(block, current)
        return total

    def series(self, current: int, by: Variable, order: int) -> list[Ball]:
        """Return the series of `trace` in a shift of am, or of the μ/T in the hops across."""
        if (current, by, order) not in self._series:
            with precision(self.bits):
                self._series[current, by, order] = self._summed_series(current, by, order)
        return self._series[current, by, order]

    def _summed_series(self, current: int, by: Variable, order: int) -> list[Ball]:
        total = [arb(0)] * (order + 1)
        for number, block in enumerate(tracked(blocks(self.strip, current), "Summing blocks")):
            factor = self._factor(block, current)
            terms = self._block_series(block, (current, number), by, order)
            total = [old + new * factor for old, new in zip(total, terms, strict=True)]
        return total

    def _block_series(
        self, block: Block, key: tuple[int, int], by: Variable, order: int
    ) -> list[Ball]:
        jet = [self._matrix(block, by, k) for k in range(order + 1)]
        if order == 1 and key in self._rests:
            return trace_series(jet, [self._rests[key]], self.length)
        rest = jet_power(jet[:-1], self.length - 1)
        if self.strip.is_across_time:  # where the density and the condensate both need it
            self._rests[key] = rest[0]
        return trace_series(jet, rest, self.length)

    def _factor(self, block: Block, current: int) -> fmpq:
        """Return the factor of a block's trace. Its matrices lack their denominator."""
        factor = fmpq(block.multiplicity) / fmpq(block.denominator) ** self.length
        # The signs of a row are those for a strip along the time, which is antiperiodic.
        is_periodic = self.strip.is_across_time
        if is_periodic and self.strip.has_signs and current % 2:
            return -factor
        return factor

    def _matrix(self, block: Block, by: Variable, order: int) -> Matrix:
        """Return one term of a block's series."""
        values = [self._term(monomial, by, order) for monomial in block.monomials]
        if self.in_doubles:
            return _in_doubles(block, values)
        number_type = type(self.mass * self.hop)
        entries = [number_type(0)] * block.size**2
        terms = block.places.tolist(), block.kinds.tolist(), block.numerators.tolist()
        for place, kind, numerator in zip(*terms, strict=True):
            entries[place] += values[kind] * numerator
        return _MATRIX_TYPES[number_type](block.size, block.size, entries)

    def _term(self, monomial: Monomial, by: Variable, order: int) -> Element:
        """Return the term t^order of a monomial."""
        monomers, hops = monomial
        if by == "am":  # (2am + 2t)^monomers
            factor = fmpq(math.comb(monomers, order) * 2**order)
            monomers = max(monomers - order, 0)
        else:  # each hop gains e^{Nt/N_t}
            factor = fmpq(self.strip.nc * hops, self.strip.width) ** order / math.factorial(order)
        return whole_power(self.mass, monomers) * self.hop**hops * factor


def _in_doubles(block: Block, values: list[Ball]) -> Doubles:
    mantissa, exponent = max(abs(x).upper() for x in values).man_exp()
    exponent = int(exponent + mantissa.bit_length())
    scaled = np.array([float(x * arb(2) ** -exponent) for x in values])
    entries = np.bincount(block.places, block.numerators * scaled[block.kinds], block.size**2)
    return Doubles.scaled(entries.reshape(block.size, block.size), exponent)


def canonical_parts(strip: Strip, length: int, mass: Element) -> list[Element]:
    """Return Z_b for b = 0, 1, …, in the arithmetic of the mass 2am."""
    one = type(mass)(1)
    if not strip.is_across_time:
        cylinder = Cylinder(strip, length, mass, hop=one)
        return [cylinder.trace(b) for b in strip.sectors]

    # Z = Z_0 + Σ_b Z_b (ξ^b + ξ^−b), with ξ = y^{N_t} and b ≤ N_s. Solve that at N_s + 1 points.
    totals = []
    equations = []
    for hop in tracked(range(1, length + 2), "Separating baryon numbers"):
        cylinder = Cylinder(strip, length, mass, hop * one)
        traces = [cylinder.trace(current) for current in strip.sectors]
        totals.append(2 * sum(traces) - traces[0])
        fugacity = fmpq(hop) ** strip.width
        equations.append([1, *(fugacity**b + fugacity**-b for b in range(1, length + 1))])
    inverse = fmpq_mat(equations).inv().tolist()
    return [sum(total * x for x, total in zip(row, totals, strict=True)) for row in inverse]
