"""Laurent polynomials at many points, and the minors of their Toeplitz matrices."""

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
        start = span.start + shift - self.low
        stop = span.stop + shift - self.low
        zeros_before = max(0, -start)
        zeros_after = max(0, stop - self.values.rows)
        values = self.values
        if zeros_before or zeros_after:
            values = values.padded(zeros_before, zeros_after)
        return values[start + zeros_before : stop + zeros_before]

    def over(self, span: range) -> "Band":
        """Return the band cut or padded to some indices."""
        return Band(span.start, self.at(span))

    def times(self, other: "Band", span: range | None = None) -> "Band":
        """Return the product of two Laurent polynomials, or its powers in a `span`."""
        # The loop is in Python, so it runs over the shorter one.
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
    a = trinomial[1:2]
    c_and_b = trinomial[::2]
    symmetric = trinomial_power(a, n, c_and_b[:1] * c_and_b[1:]).coefficients
    # The coefficient of x^j is the symmetric one times b^j, and that of x^−j times c^j.
    powers = list(accumulate([c_and_b] * n, mul))
    powers_of_c = [power[:1] for power in reversed(powers)]
    powers_of_b = [power[1:] for power in powers]
    hops = Series.joined([*powers_of_c, c_and_b.like(1), *powers_of_b])
    return Band(-n, Series.joined(symmetric) * hops)


class Minors:
    """The determinants det[f_{m_i + b − j}] of one f, for any rows m_i and all b at once.

    They come from Dodgson's condensation, whose running error stays near the true one. If f
    `is_cut`, its coefficients outside the band are unknown, and not 0.
    """

    def __init__(self, f: Band, is_cut: bool) -> None:
        self._f = f
        self._is_cut = is_cut
        self._by_pattern: dict[Rows, Band] = {(0,): f}

    def __call__(self, rows: Rows, baryons: range) -> Series:
        """Return the determinants of some rows, raised by each of some b."""
        pattern = tuple(m - rows[0] for m in rows)  # rows that differ by a common b share it
        if pattern not in self._by_pattern:
            self._by_pattern[pattern] = self._condensed(pattern)
        return self._by_pattern[pattern].at(baryons, rows[0])

    def baryons(self, rows: Rows) -> range:
        """Return the b for which a determinant is known and need not vanish."""
        start = self._f.span.start - rows[0]
        stop = self._f.span.stop - rows[-1]
        last_column = len(rows) - 1
        if self._is_cut:  # all entries lie in the band
            return range(start + last_column, stop)
        return range(start, stop + last_column)  # the diagonal does

    def _condensed(self, rows: Rows) -> Band:
        """Return determinants from their four corner minors and their central one."""
        span = self.baryons(rows)
        if not span:
            return Band(0, self._f.values.like(0))
        wider = range(span.start - 1, span.stop)  # to drop the first column is to lower b by 1
        upper = self(rows[:-1], wider)
        lower = self(rows[1:], wider)
        upper_left, upper_right = upper[1:], upper[:-1]
        lower_left, lower_right = lower[1:], lower[:-1]
        minors = upper_left * lower_right - upper_right * lower_left
        if len(rows) > 2:
            minors /= self(rows[1:-1], wider[:-1])
            if not all(np.isfinite(term.radius.max()) for term in minors.terms):
                minors = minors.within(self._bound(rows, span))
        return Band(span.start, minors)

    def _bound(self, rows: Rows, span: range) -> Array:
        """Return the product of the rows' norms, which stands in where a divisor vanishes."""
        norms = []
        for m in rows:
            entries = [self._f.at(span, m - j).upper for j in range(len(rows))]
            norms.append(reduce(add, entries))
        bound: Array = reduce(mul, norms) + np.finfo(norms[0].dtype).tiny
        return bound
