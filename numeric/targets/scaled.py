"""Arrays of complex numbers of any size, as mantissas times powers of e.

On the contour θ + iμ/T, the coefficient e^{μ/T} and the eigenvalue e^{iθ − μ/T} may both be out of
range, while their product is near 1. The exponents here are whole numbers. So their sums are exact,
and automatic differentiation sees constants beside holomorphic mantissas.

A formula that uses only operators and the functions of this module works for plain arrays too.
"""

import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

Namespace: TypeAlias = Any
"""The functions of a library that follows the array API."""
Array: TypeAlias = Any
"""An array of such a library."""
Numbers: TypeAlias = Any
"""Plain arrays and single numbers, or else `Scaled` ones. The two kinds are never added."""

EXPONENT_OF_ZERO = -1e30
"""With this exponent, a term that is absent never sets the scale of a sum."""


@dataclass(frozen=True)
class Scaled:
    """The numbers mantissa × e^exponent. The real `exponent` broadcasts to the `mantissa`."""

    xp: Namespace
    mantissa: Array
    exponent: Array

    @classmethod
    def exp(cls, xp: Namespace, z: Array) -> "Scaled":
        """Return e^z."""
        exponent = xp.round(xp.real(z))
        return cls(xp, xp.exp(z - exponent), exponent)

    def __getitem__(self, index: tuple[object, ...]) -> "Scaled":
        exponent = self.xp.broadcast_to(self.exponent, self.mantissa.shape)
        return Scaled(self.xp, self.mantissa[index], exponent[index])

    def __add__(self, other: "Scaled") -> "Scaled":
        xp = self.xp
        exponent = xp.maximum(self.exponent, other.exponent)
        first = self.mantissa * xp.exp(self.exponent - exponent)
        second = other.mantissa * xp.exp(other.exponent - exponent)
        return Scaled(xp, first + second, exponent)

    def __neg__(self) -> "Scaled":
        return Scaled(self.xp, -self.mantissa, self.exponent)

    def __sub__(self, other: "Scaled") -> "Scaled":
        return self + -other

    def __mul__(self, other: "Scaled") -> "Scaled":
        return Scaled(self.xp, self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __rmul__(self, number: complex) -> "Scaled":
        return Scaled(self.xp, number * self.mantissa, self.exponent)

    def __truediv__(self, other: "Scaled") -> "Scaled":
        return Scaled(self.xp, self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __rtruediv__(self, number: complex) -> "Scaled":
        return Scaled(self.xp, number / self.mantissa, -self.exponent)

    def __pow__(self, power: int) -> "Scaled":
        if power == 1:
            return self
        root = self ** (power // 2)
        square = (root * root).normalised()
        return square * self if power % 2 else square

    def with_exponent(self, exponent: Array) -> "Scaled":
        """Return the same numbers with another exponent."""
        mantissa = as_array(Scaled(self.xp, self.mantissa, self.exponent - exponent))
        return Scaled(self.xp, mantissa, exponent)

    def order(self) -> Array:
        """Return the whole numbers that are nearest to the logarithms of the moduli."""
        xp = self.xp
        size = xp.abs(self.mantissa)
        is_zero = size == 0
        # The logarithm of 0 would put NaN into the gradients of PyTorch, even if it is not chosen.
        logarithm = xp.log(xp.where(is_zero, xp.ones_like(size), size))
        order = xp.round(logarithm) + self.exponent
        return xp.where(is_zero, xp.full_like(size, EXPONENT_OF_ZERO), order)

    def normalised(self) -> "Scaled":
        """Return the same numbers with mantissas near 1 in size. A zero keeps its exponent."""
        return self.with_exponent(self.xp.where(self.mantissa == 0, self.exponent, self.order()))


def as_array(numbers: Numbers) -> Array:
    """Return a plain array, in which what is out of range becomes 0 or is not finite."""
    if not isinstance(numbers, Scaled):
        return numbers
    xp = numbers.xp
    # In two finite halves, since e^exponent may overflow where the result does not.
    largest = math.log(xp.finfo(numbers.exponent.dtype).max) - 1
    half = xp.exp(xp.clip(numbers.exponent / 2, max=largest))
    return numbers.mantissa * half * half


def parts(numbers: Numbers) -> tuple[Array, Array | float]:
    """Return the mantissa and the exponent, which is 0 for a plain array."""
    if isinstance(numbers, Scaled):
        return numbers.mantissa, numbers.exponent
    return numbers, 0.0


def magnitude(numbers: Numbers) -> Array:
    """Return a real array by which numbers of one kind can be compared in size."""
    return numbers.order() if isinstance(numbers, Scaled) else abs(numbers)


def total(terms: Iterable[Numbers]) -> Numbers:
    """Return the sum of one or more terms."""
    return reduce(operator.add, terms)


def product(factors: Iterable[Numbers]) -> Numbers:
    """Return the product of one or more factors, however many."""
    result, *others = factors
    for factor in others:
        result = result * factor
        if isinstance(result, Scaled):
            result = result.normalised()
    return result


def multiple(counts: Array, numbers: Numbers) -> Numbers:
    """Return numbers times an array of whole numbers. Where that is 0, the term is absent."""
    if not isinstance(numbers, Scaled):
        return counts * numbers
    xp = numbers.xp
    exponent = xp.where(counts == 0, xp.full_like(counts, EXPONENT_OF_ZERO), numbers.exponent)
    return Scaled(xp, counts * numbers.mantissa, exponent)
