"""Ball arithmetic on numpy arrays: each number is a midpoint and a bound on its error.

A radius holds the error and one further rounding of the midpoint. A real product or quotient thus
inherits two roundings: its own, and the one that it must hold in turn. Every operation adds the
least normal number, for an underflow. An overflow, or a division by a disc that holds 0, leaves a
disc that is not finite; callers silence numpy's warnings about those. The radii are rounded too,
which a final 1 % covers.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qcd1.model.exact import Complex
from qcd1.presenting.arrays import Array

Operand: TypeAlias = "Discs | Complex | int"

RealType: TypeAlias = np.dtype[np.floating[Any]]
"""numpy's double or long double."""

_COMPLEX_PRODUCT = 2
_COMPLEX_QUOTIENT = 8
"""The roundings that these need beyond the real ones. A complex product is off by √5 at most."""
_REAL_FUNCTION = 9
_COMPLEX_FUNCTION = 18
"""With four units in the last place for each of exp, sin, cos, sinh and arsinh."""


class Precision(NamedTuple):
    """The real types of the midpoints, which sets the digits, and of the radii: the range."""

    mid: RealType
    radius: RealType


@cache
def _unit(dtype: RealType) -> float:
    """Return the relative error of one rounding."""
    return float(np.finfo(dtype).eps) / 2


@cache
def _tiny(dtype: RealType) -> np.floating[Any]:
    """Return a bound on the error of an underflow."""
    return np.finfo(dtype).tiny


def _modulus(mid: Array, like: Array) -> Array:
    """Return |mid| in the type of some radii."""
    if mid.real.dtype != like.dtype:
        mid = mid.astype(complex if mid.dtype.kind == "c" else float)
    return abs(mid)


def nearest(number: Complex, real: RealType) -> np.inexact[Any]:
    """Return an exact number after one rounding; it is complex only if it has to be."""
    if number.imag:
        return _nearest_real(number.real, real) + 1j * _nearest_real(number.imag, real)
    return _nearest_real(number.real, real)


def _nearest_real(number: Fraction, real: RealType) -> np.floating[Any]:
    """Round a fraction by way of an integer of 128 bits, which is more than any type holds."""
    numerator, denominator = number.as_integer_ratio()
    shift = 128 + denominator.bit_length() - numerator.bit_length()
    mantissa = (numerator << max(shift, 0)) // (denominator << max(-shift, 0))
    rounded: np.floating[Any] = np.ldexp(real.type(mantissa), -shift)
    return rounded


class Discs:
    """An array of numbers, each within its `radius` of its `mid`.

    >>> third = Discs.nearest_to(np.array([1.0]), np.dtype(float)) / 3
    >>> third.mid, third.radius < 1e-15
    (array([0.33333333]), array([ True]))
    """

    __slots__ = ("_upper", "mid", "radius")

    def __init__(self, mid: Array, radius: Array, upper: Array | None = None) -> None:
        self.mid = mid
        self.radius = radius
        self._upper = upper

    @classmethod
    def nearest_to(cls, mid: Array, radius: RealType, is_exact: bool = False) -> "Discs":
        """Return numbers that were rounded once, or not at all, with radii of some type."""
        roundings = 1 if is_exact else 2  # a radius always holds one more than have happened
        return _rounded(mid, np.array(_tiny(radius)), roundings)

    @classmethod
    def joined(cls, parts: Sequence["Discs"]) -> "Discs":
        """Return arrays one after the other along their first axis; the other axes broadcast."""
        shape = np.broadcast_shapes(*{part.mid.shape[1:] for part in parts})

        def widen(x: Array) -> Array:
            if x.shape[1:] == shape:
                return x
            return np.broadcast_to(x, (len(x), *shape))

        mid = np.concatenate([widen(part.mid) for part in parts])
        radius = np.concatenate([widen(part.radius) for part in parts])
        return cls(mid, radius)

    @property
    def upper(self) -> Array:
        """A bound on the modulus."""
        if self._upper is None:
            self._upper = _modulus(self.mid, self.radius)
            self._upper += self.radius
        return self._upper

    @property
    def rounding(self) -> float:
        """The relative error of one rounding."""
        return _unit(self.mid.dtype)

    def like(self, number: Operand) -> "Discs":
        """Return a constant with the precision and the number of axes of these discs."""
        if isinstance(number, Discs):
            return number
        return _constant(number, Precision(self.mid.real.dtype, self.radius.dtype), self.mid.ndim)

    def exactly(self, numbers: Array) -> "Discs":
        """Return numbers that have no error, with the precision of these discs."""
        return Discs.nearest_to(
            numbers.astype(self.mid.real.dtype), self.radius.dtype, is_exact=True
        )

    def __getitem__(self, rows: slice) -> "Discs":
        return Discs(self.mid[rows], self.radius[rows], self.upper[rows])

    def padded(self, before: int, after: int) -> "Discs":
        """Return the array with rows of zeros around it."""

        def pad(x: Array) -> Array:
            wider = np.zeros((before + len(x) + after, *x.shape[1:]), x.dtype)
            wider[before : before + len(x)] = x
            return wider

        return Discs(pad(self.mid), pad(self.radius))

    def conjugate(self) -> "Discs":
        """Return the complex conjugates."""
        return Discs(self.mid.conj(), self.radius, self._upper)

    def __add__(self, other: Operand) -> "Discs":
        other = self.like(other)
        return _rounded(self.mid + other.mid, self.radius + other.radius, 1)

    def __sub__(self, other: Operand) -> "Discs":
        other = self.like(other)
        return _rounded(self.mid - other.mid, self.radius + other.radius, 1)

    def __mul__(self, other: Operand) -> "Discs":
        other = self.like(other)
        radius = self.upper * other.radius
        radius += self.radius * other.upper
        return _result(self.mid * other.mid, radius, _COMPLEX_PRODUCT)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> "Discs":
        other = self.like(other)
        mid = self.mid / other.mid
        # The radius is (|x/y| r_y + r_x)/min |y|. Each step is in place, to spare new arrays.
        least = other.radius * -3  # from the upper to the lower bound, and one for its rounding
        least += other.upper
        huge = np.finfo(least.dtype).max / 8
        if not least.max() < huge:
            least[~(least < huge)] = 0  # the quotient may have overflowed on its way
        radius = _modulus(mid, least)
        radius *= other.radius
        radius += self.radius
        radius /= np.maximum(least, 0, out=least)
        return _result(mid, radius, _COMPLEX_QUOTIENT)

    def power(self, exponent: int) -> "Discs":
        """Return a power that is whole and not negative, by repeated squaring."""
        if exponent == 0:
            return self.like(1)
        if exponent == 1:
            return self
        root = self.power(exponent // 2)
        square = root * root
        return square * self if exponent % 2 else square

    def total(self) -> "Discs":
        """Return the sum over the first axis, as one row."""
        roundings = len(self.mid) * self.rounding * self.upper.sum(axis=0)
        error = self.radius.sum(axis=0) + roundings
        return Discs(self.mid.sum(axis=0, keepdims=True), error[None])

    def widened(self, error: Array) -> "Discs":
        """Return the discs with a further error."""
        radius = self.radius + error
        return Discs(np.broadcast_to(self.mid, radius.shape), radius)

    def within(self, bound: Array) -> "Discs":
        """Return the discs, or 0 ± `bound` where that known bound on the modulus says more."""
        is_kept = self.radius <= bound
        return Discs(np.where(is_kept, self.mid, 0), np.where(is_kept, self.radius, bound))

    def exp(self) -> "Discs":
        """Return the exponential."""
        mid = np.exp(self.mid)
        return _function(mid, _modulus(mid, self.radius) * np.expm1(self.radius))

    def sinh(self) -> "Discs":
        """Return the hyperbolic sine of real discs."""
        return _function(np.sinh(self.mid), self.radius * np.cosh(self.upper))

    def arsinh(self) -> "Discs":
        """Return the inverse hyperbolic sine of real discs."""
        least = self.upper - 3 * self.radius
        return _function(np.arcsinh(self.mid), self.radius / np.maximum(1, least))

    def sqrt(self) -> "Discs":
        """Return the square root of real discs, which is NaN unless they are positive."""
        least = self.upper - 3 * self.radius
        return _rounded(np.sqrt(self.mid), self.radius / (2 * np.sqrt(least)), 2)


@lru_cache(maxsize=1024)
def _constant(number: Complex | int, precision: Precision, axes: int) -> Discs:
    exact = Complex(Fraction(number)) if isinstance(number, int) else number
    mid = np.array(nearest(exact, precision.mid), ndmin=axes)
    is_exact = all(part.denominator == 1 and abs(part) < 2**53 for part in exact)
    return Discs.nearest_to(mid, precision.radius, is_exact)


def _rounded(mid: Array, error: Array, roundings: int) -> Discs:
    """Return discs whose radius is an `error` and some `roundings` of the midpoint."""
    upper = _modulus(mid, error)
    radius = upper * (roundings * _unit(mid.dtype))
    radius += error
    upper += radius
    return Discs(mid, radius, upper)


def _result(mid: Array, radius: Array, complex_roundings: int) -> Discs:
    """Return a product or a quotient, given the radius that it inherits."""
    radius += _tiny(radius.dtype)
    if mid.dtype.kind == "c":
        return _rounded(mid, radius, complex_roundings)
    return Discs(mid, radius)


def _function(mid: Array, error: Array) -> Discs:
    """Return the value of an elementary function, given the error that it inherits."""
    roundings = _COMPLEX_FUNCTION if mid.dtype.kind == "c" else _REAL_FUNCTION
    return _rounded(mid, error + _tiny(error.dtype), roundings)
