"""Laurent polynomials at many points, and the minors of their Toeplitz matrices."""

import math
from functools import reduce
from itertools import accumulate
from operator import add, mul
from typing import NamedTuple

import numpy as np

from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.arrays.series import Series
from qcd1.symbolic.integrals.toeplitz import Rows, trinomial_power


class Band(NamedTuple):
    """Numbers by an index that runs from `low` along the first axis. All others are 0."""

    low: int
    values: Series

    @property
    def span(self) -> range:
        """The indices that are held."""
        return range(self.low, self.low + self.values.rows)

    def at(self, span: range, shift: int = 0) -> Series:
        """Return the numbers at some indices plus a `shift`."""
        start, stop = span.start + shift - self.low, span.stop + shift - self.low
        before, after = max(0, -start), max(0, stop - self.values.rows)
        values = self.values.padded(before, after) if before or after else self.values
        return values[start + before : stop + before]

    def over(self, span: range) -> "Band":
        """Return the band cut or padded to some indices."""
        return Band(span.start, self.at(span))

    def times(self, other: "Band", span: range | None = None) -> "Band":
        """Return the product of two Laurent polynomials, or its powers in a `span`."""
        short, long = sorted((self, other), key=lambda band: band.values.rows)
        first, last = short.span[0], short.span[-1]
        if span is None:
            span = range(first + long.low, last + long.span.stop)
        long = long.over(range(span.start - last, span.stop - first))
        terms = (long.at(span, -j) * short.at(range(j, j + 1)) for j in short.span)
        return Band(span.start, reduce(add, terms))


def raised_trinomial(trinomial: Series, n: int) -> Band:
    """Return (c/x + a + b x)^n for n ≥ 1, given the rows c, a and b."""
    if n == 1:
        return Band(-1, trinomial)
    hops = trinomial[::2]
    symmetric = trinomial_power(trinomial[1:2], n, hops[:1] * hops[1:]).coefficients
    powers = list(accumulate([hops] * n, mul))
    sides = [power[:1] for power in powers[::-1]] + [hops.like(1)] + [power[1:] for power in powers]
    return Band(-n, Series.joined(symmetric) * Series.joined(sides))


class Minors:
    """The determinants det[f_{m_i + b − j}] of one f, for any rows m_i and all b at once.

    They come from Dodgson's condensation, whose running error stays near the true one. If f
    `is_cut`, its coefficients outside the band are unknown, and not 0.
    """

    def __init__(self, f: Band, is_cut: bool) -> None:
        self._span, self._is_cut = f.span, is_cut
        self._known: dict[Rows, Band] = {(0,): f}

    def __call__(self, rows: Rows, baryons: range) -> Series:
        """Return the determinants of some rows, raised by each of some b."""
        pattern = tuple(m - rows[0] for m in rows)
        if pattern not in self._known:
            self._known[pattern] = self._condensed(pattern)
        return self._known[pattern].at(baryons, rows[0])

    def baryons(self, rows: Rows) -> range:
        """Return the b for which a determinant is known and need not vanish."""
        start, stop, last = self._span.start - rows[0], self._span.stop - rows[-1], len(rows) - 1
        if self._is_cut:  # all entries lie in the band
            return range(start + last, stop)
        return range(start, stop + last)  # the diagonal does

    def _condensed(self, rows: Rows) -> Band:
        span = self.baryons(rows)
        if not span:
            return Band(0, self((0,), range(1)).like(0))
        wider = range(span.start - 1, span.stop)  # to drop the first column is to lower b by 1
        first, second = self(rows[:-1], wider), self(rows[1:], wider)
        minors = first[1:] * second[:-1] - first[:-1] * second[1:]
        if len(rows) > 2:
            minors /= self(rows[1:-1], wider[:-1])
            if not all(np.isfinite(term.radius.max()) for term in minors.terms):
                minors = minors.within(self._bound(rows, span))
        return Band(span.start, minors)

    def _bound(self, rows: Rows, span: range) -> Array:
        """Return the product of the rows' norms, which stands in where a divisor vanishes."""
        columns = range(len(rows))
        f = self._known[0,]
        norms = [reduce(add, (f.at(span, m - j).upper for j in columns)) for m in rows]
        bound: Array = math.prod(norms[1:], start=norms[0]) + np.finfo(norms[0].dtype).tiny
        return bound
