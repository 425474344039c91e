"""Matrices in double precision, for transfer matrices that are too large for balls."""

import math
from dataclasses import dataclass

import numpy as np
from flint import arb

from qcd1.presenting.arrays import Array
from qcd1.symbolic.evaluation.certified.arithmetic import Ball

_ERROR_PER_FACTOR = 64 * 2.0**-53
"""An estimate, not a bound. The tests compare it with the true error where balls give that."""


@dataclass(frozen=True)
class Doubles:
    """2^`exponent` times an `array` whose entries are at most 1, so that no power overflows."""

    array: Array
    exponent: int
    factors: int = 1
    """How many rounded matrices were multiplied. Each adds to the relative error."""

    @classmethod
    def scaled(cls, array: Array, exponent: int, factors: int = 1) -> "Doubles":
        """Return 2^exponent times an array, which is overwritten."""
        _, shift = math.frexp(max(array.max(), -array.min()))
        np.ldexp(array, -shift, out=array)
        return cls(array, exponent + shift, factors)

    def __mul__(self, other: "Doubles") -> "Doubles":
        exponent = self.exponent + other.exponent
        return Doubles.scaled(self.array @ other.array, exponent, self.factors + other.factors)

    def __add__(self, other: "Doubles") -> "Doubles":
        exponent = max(self.exponent, other.exponent)
        total = np.ldexp(self.array, self.exponent - exponent)
        total += np.ldexp(other.array, other.exponent - exponent)
        return Doubles.scaled(total, exponent, max(self.factors, other.factors))

    def trace_with(self, other: "Doubles") -> Ball:
        """Return tr AB as a ball, whose radius is an estimate of the rounding error."""
        terms = self.array * other.array.T
        error = _ERROR_PER_FACTOR * (self.factors + other.factors) * abs(terms).sum()
        scale = arb(2) ** (self.exponent + other.exponent)
        return arb(float(terms.sum()), float(error)) * scale
