"""Elementary functions for the general kernel, in forms that LLVM can vectorise."""

import math

import numpy as np

from qcd1.numeric.sampling.jit import inlined, wide
from qcd1.numeric.sampling.lanes import LANES, TINY, get, phase, put, times, top_bit
from qcd1.presenting.arrays import Array

_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(14))
# Constants in two parts, of which the first has few bits, so that its multiples are exact.
_LN2 = (0.693147180369123816490, 1.90821492927058770002e-10)
_TWO_PI = (6.2831853069365025, 2.430840202602477e-10)


@inlined
def turn(x: float) -> complex:
    """Return e^{ix} for |x| ≤ π."""
    half = phase(x / 2)
    return complex(half.real**2 - half.imag**2, 2 * half.real * half.imag)


@inlined
def any_turn(x: float) -> complex:
    """Return e^{ix} for any x."""
    whole_turns = np.floor(x * (0.5 / math.pi) + 0.5)
    return turn(x - whole_turns * _TWO_PI[0] - whole_turns * _TWO_PI[1])


@inlined
def exp(x: float) -> float:
    """Return e^x for x ≤ 700, or about e^−700 if it is smaller."""
    x = x if x > -700 else -700.0
    # e^x = 2^k e^rest, where |rest| ≤ (ln 2)/2 suits the Taylor series.
    k = np.floor(x * (1 / math.log(2)) + 0.5)
    rest = x - k * _LN2[0] - k * _LN2[1]
    even = odd = 0.0
    for j in range(12, -1, -2):
        even = even * (rest * rest) + _EXPONENTIAL[j]
        odd = odd * (rest * rest) + _EXPONENTIAL[j + 1]
    # Adding 2^52 leaves k + 1023 in the lowest bits. Moved to the exponent field, they make 2^k.
    bits = np.float64(k + (2.0**52 + 1023)).view(np.uint64) << np.uint64(52)
    return float((even + rest * odd) * np.uint64(bits).view(np.float64))


@inlined
def modulus(z: complex) -> float:
    """Return |z|, also where its square would underflow."""
    size = abs(z.real) + abs(z.imag) + TINY
    unit = times(1 / size, z)
    return size * math.sqrt(unit.real**2 + unit.imag**2)


@inlined
def multiply(target: Array, factor: Array) -> None:
    """Multiply the complex numbers in two rows by those in two others."""
    for i in range(wide(LANES)):
        put(target, 0, i, get(target, 0, i) * get(factor, 0, i))


@inlined
def copy(target: Array, source: Array) -> None:
    """Copy two rows."""
    for i in range(wide(2 * LANES)):
        target[i] = source[i]


@inlined
def power(target: Array, base: Array, n: int) -> None:
    """Write the n-th power of the complex numbers in two rows to two others, for n ≥ 1."""
    bit = top_bit(n) // 2  # it runs down the binary digits of n, from the second on
    if not bit:
        copy(target, base)
        return
    for i in range(wide(LANES)):
        put(target, 0, i, get(base, 0, i) * get(base, 0, i))
    while bit:
        if n & bit:
            multiply(target, base)
        bit //= 2
        if bit:
            for i in range(wide(LANES)):
                put(target, 0, i, get(target, 0, i) * get(target, 0, i))
