"""The share of one core's peak rate of arithmetic that the SU(3) kernel reaches.

The peak is that of independent fused multiply-adds. The kernel's additions, multiplications and
divisions are counted by running its source, uncompiled, on numbers that count them.
"""

import os
import subprocess
import sys

import numba
import numpy as np
from measuring import best_times

from qcd1.model import Model
from qcd1.model.quantities import parse_quantities
from qcd1.numeric import Subset
from qcd1.numeric.sampling import lanes
from qcd1.numeric.sampling.jit import wide
from qcd1.numeric.sampling.paper import kernels
from qcd1.numeric.sampling.samplers import sampler_for

STEPS, ROUNDS, DEPTH = 100_000, 400_000, 24


class Real(float):
    """A number that counts the operations on it."""

    operations = 0

    def __neg__(self):
        return Real(-float(self))

    def __pow__(self, exponent):
        Real.operations += exponent.bit_length() + exponent.bit_count() - 2
        return Real(float(self) ** exponent)

    real = property(lambda self: self)


def _counting(name):
    def operate(self, other):
        if not isinstance(other, int | float):
            return NotImplemented
        Real.operations += 1
        return Real(getattr(float, name)(self, float(other)))

    return operate


for _name in ("add", "sub", "mul", "truediv"):
    for _method in f"__{_name}__", f"__r{_name}__":
        setattr(Real, _method, _counting(_method))


class Complex:
    """A pair of counting numbers."""

    def __init__(self, real, imag):
        self.real, self.imag = Real(real), Real(imag)

    def conjugate(self):
        return Complex(self.real, -self.imag)

    def __add__(self, other):
        if isinstance(other, int | float):
            return Complex(self.real + other, self.imag)
        return Complex(self.real + other.real, self.imag + other.imag)

    __radd__ = __add__

    def __sub__(self, other):
        return Complex(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other):
        a, b, c, d = self.real, self.imag, float(other.real), float(other.imag)
        return Complex(a * c - b * d, a * d + b * c)


def new_block():
    """Return chains at the point of the other benchmarks."""
    quantities = parse_quantities(["density", "condensate", "polyakov"])
    sampler = sampler_for(Model(5, am=0.1, mu_over_t=1), Subset.z3(), "diagonal", quantities, {})
    return sampler.block(np.random.SeedSequence(1))


def operations_per_subset() -> float:
    """Count the operations of one measurement and one Metropolis step."""
    block = new_block()
    block.advance(1, 0)
    work, ratios, centres, tally = block.arguments
    work, tally = (np.array(list(map(Real, own)), dtype=object) for own in (work, tally))
    kernels.complex = lanes.complex = Complex
    kernels._measure(work, block.fixed[0])
    lanes.step(work, ratios, centres.tolist(), tally, lanes.LANES)
    return Real.operations / lanes.LANES


@numba.njit(fastmath={"contract"})
def multiply_and_add(numbers, rounds):
    """Do 2 × DEPTH operations on each number in each round."""
    for _ in range(rounds):
        for i in range(wide(len(numbers))):
            x = numbers[i]
            a, b, c = x, x, x
            for _ in range(DEPTH // 3):
                a, b, c = a * x + 0.1, b * x + 0.2, c * x + 0.3
            numbers[i] = a * b + c


if __name__ == "__main__" and numba.config.DISABLE_JIT:
    with np.errstate(over="ignore"):
        print(operations_per_subset())
elif __name__ == "__main__":
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    operations = float(subprocess.check_output([sys.executable, __file__], env=uncompiled))
    chains, numbers = new_block(), lanes.aligned_zeros(512)
    own, peak = best_times(
        lambda: chains.advance(STEPS, lanes.LANES), lambda: multiply_and_add(numbers, ROUNDS)
    )
    rates = operations * STEPS * lanes.LANES / own, (2 * DEPTH + 2) * len(numbers) * ROUNDS / peak
    print(
        f"\nThe SU(3) kernel does {operations:.0f} operations a subset, at {rates[0] / 1e9:.0f} of "
        f"a peak of {rates[1] / 1e9:.0f} GFlop/s: {rates[0] / rates[1]:.0%}"
    )
