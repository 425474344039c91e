"""The value of a formula's tree, in balls."""

from collections.abc import Callable, Mapping

from flint import acb, arb

from qcd1.model import InputError
from qcd1.symbolic.evaluation.certified.arithmetic import (
    Ball,
    bits_for,
    precision,
    settled,
    whole_power,
)
from qcd1.symbolic.formulas.expression import (
    Base,
    Sum,
    Wave,
    flavour_potentials,
    trace_name,
    winding_of,
)

_MOST_SPARE_BITS = 2**17


def evaluate(tree: Sum, values: Mapping[str, Ball]) -> Ball:
    """Return a tree's value, given those of its names and of its waves' arguments."""
    return _Evaluator(values).of_sum(tree)


class _Evaluator:
    """Evaluates the nodes of a tree. A wave or a bracket that recurs is evaluated once."""

    def __init__(self, values: Mapping[str, Ball]) -> None:
        self._values = values
        self._waves: dict[Wave, Ball] = {}
        self._brackets: dict[int, Ball] = {}  # by identity, since a long sum is slow to hash

    def of_sum(self, tree: Sum) -> Ball:
        total = arb(0)
        for term in tree.terms:
            product = arb(term.coefficient) / term.divisor
            for base, exponent in term.factors:
                product *= self._of_power(base, exponent)
            total += product
        return total

    def _of_power(self, base: Base, exponent: int) -> Ball:
        if isinstance(base, Wave):
            return whole_power(self._of_wave(base), exponent)
        if isinstance(base, Sum):
            return whole_power(self._of_bracket(base), exponent)
        if base.startswith("abs_"):  # |tr P|² is tr P tr P⁻¹
            winding = winding_of(base)
            square = self._values[trace_name(winding)] * self._values[trace_name(-winding)]
            return whole_power(square, exponent // 2)
        return whole_power(self._of_name(base), exponent)

    def _of_wave(self, wave: Wave) -> Ball:
        if wave not in self._waves:
            argument = wave.multiple * self._of_name(wave.argument)
            self._waves[wave] = getattr(argument, wave.function)()
        return self._waves[wave]

    def _of_bracket(self, bracket: Sum) -> Ball:
        if id(bracket) not in self._brackets:
            self._brackets[id(bracket)] = self.of_sum(bracket)
        return self._brackets[id(bracket)]

    def _of_name(self, name: str) -> Ball:
        if name == "I":
            return acb(0, 1)
        if potentials := flavour_potentials(name):  # the name stands for their mean
            return sum(self._values[potential] for potential in potentials) / len(potentials)
        return self._values[name]


def decimal_parts(
    tree: Sum, values: Callable[[], Mapping[str, Ball]], digits: int
) -> tuple[str, str]:
    """Return a tree's real and imaginary part as decimals, at whatever precision that takes."""
    spare_bits = 128
    while spare_bits <= _MOST_SPARE_BITS:
        with precision(bits_for(digits) + spare_bits):
            x = evaluate(tree, values())
            real = settled(x.real, digits)
            imag = settled(x.imag, digits)
        if real and imag:
            return real, imag
        spare_bits *= 4
    raise InputError("the formula divides by zero there")
