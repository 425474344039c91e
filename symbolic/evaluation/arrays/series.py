"""Power series of discs in a small change t of the couplings, from which derivatives follow."""

from collections.abc import Sequence
from functools import reduce
from operator import add

from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.arrays.discs import Discs, Operand
from qcd1.symbolic.integrals.toeplitz import log_derivative


class Series:
    """The first `terms` of a series. All series of one computation have equally many."""

    __slots__ = ("terms",)

    def __init__(self, terms: Sequence[Discs]) -> None:
        self.terms = terms

    @classmethod
    def joined(cls, parts: Sequence["Series"]) -> "Series":
        """Return arrays one after the other along their first axis."""
        by_order = zip(*(part.terms for part in parts), strict=True)
        return cls([Discs.joined(terms) for terms in by_order])

    @property
    def rows(self) -> int:
        """The length of the first axis."""
        return len(self.terms[0].mid)

    @property
    def upper(self) -> Array:
        """A bound on the sum of the terms' moduli. That of a product is at most the product."""
        return reduce(add, (term.upper for term in self.terms))

    def like(self, number: Operand) -> "Series":
        """Return a constant as a series like this one."""
        first = self.terms[0].like(number)
        return Series([first] + [first.like(0) for _ in self.terms[1:]])

    def __getitem__(self, rows: slice) -> "Series":
        return Series([term[rows] for term in self.terms])

    def padded(self, before: int, after: int) -> "Series":
        """Return the array with rows of zeros around it."""
        return Series([term.padded(before, after) for term in self.terms])

    def conjugate(self) -> "Series":
        """Return the complex conjugate, for real t."""
        return Series([term.conjugate() for term in self.terms])

    def total(self) -> "Series":
        """Return the sum over the first axis, as one row."""
        return Series([term.total() for term in self.terms])

    def widened(self, radius: Array) -> "Series":
        """Return the series with a further error in each term."""
        return Series([term.widened(radius) for term in self.terms])

    def within(self, bound: Array) -> "Series":
        """Return the series, given a bound on each term's modulus."""
        return Series([term.within(bound) for term in self.terms])

    def __add__(self, other: "Series | Operand") -> "Series":
        if not isinstance(other, Series):
            return Series([self.terms[0] + other, *self.terms[1:]])
        return Series([x + y for x, y in zip(self.terms, other.terms, strict=True)])

    def __sub__(self, other: "Series") -> "Series":
        return Series([x - y for x, y in zip(self.terms, other.terms, strict=True)])

    def __mul__(self, other: "Series | Operand") -> "Series":
        if not isinstance(other, Series):
            return Series([term * other for term in self.terms])
        product = [self.terms[0] * term for term in other.terms]
        for j, factor in enumerate(self.terms[1:], 1):
            for k in range(j, len(product)):
                product[k] += factor * other.terms[k - j]
        return Series(product)

    def __truediv__(self, other: "Series | Operand") -> "Series":
        if not isinstance(other, Series):
            return Series([term / other for term in self.terms])
        quotient: list[Discs] = []
        for k, remainder in enumerate(self.terms):  # long division
            for j in range(k):
                remainder -= quotient[j] * other.terms[k - j]
            quotient.append(remainder / other.terms[0])
        return Series(quotient)

    def term_sizes(self) -> list[Array]:
        """Return a bound on each term, summed over the first axis."""
        return [term.upper.sum(axis=0, keepdims=True) for term in self.terms]

    def stretched(self, unit: Discs) -> "Series":
        """Return the series in t/`unit`."""
        return Series([term * unit.power(k) for k, term in enumerate(self.terms)])

    def log_derivative(self) -> Discs:
        """Return the highest derivative of the logarithm that the terms give."""
        derivative: Discs = log_derivative(self.terms)
        return derivative
