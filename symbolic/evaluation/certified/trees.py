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
    known: dict[int | Wave, Ball] = {}

    def named(name: str) -> Ball:
        if potentials := flavour_potentials(name):
            return sum(values[own] for own in potentials) / len(potentials)
        return acb(0, 1) if name == "I" else values[name]

    def of_base(base: Base) -> Ball:
        if isinstance(base, str):
            return named(base)
        key = base if isinstance(base, Wave) else id(base)
        if key not in known and isinstance(base, Wave):
            known[key] = getattr(base.multiple * named(base.argument), base.function)()
        elif key not in known and isinstance(base, Sum):
            known[key] = of_sum(base)
        return known[key]

    def of_power(base: Base, exponent: int) -> Ball:
        if isinstance(base, str) and base.startswith("abs_"):  # |tr P|² is tr P tr P⁻¹
            winding = winding_of(base)
            square = values[trace_name(winding)] * values[trace_name(-winding)]
            return whole_power(square, exponent // 2)
        return whole_power(of_base(base), exponent)

    def of_sum(own: Sum) -> Ball:
        total = arb(0)
        for term in own.terms:
            product = arb(term.coefficient) / term.divisor
            for base, exponent in term.factors:
                product *= of_power(base, exponent)
            total += product
        return total

    return of_sum(tree)


def decimal_parts(
    tree: Sum, values: Callable[[], Mapping[str, Ball]], digits: int
) -> tuple[str, str]:
    """Return a tree's real and imaginary part as decimals, at whatever precision that takes."""
    spare = 128
    while spare <= _MOST_SPARE_BITS:
        with precision(bits_for(digits) + spare):
            x = evaluate(tree, values())
            real, imag = (settled(part, digits) for part in (x.real, x.imag))
        if real and imag:
            return real, imag
        spare *= 4
    raise InputError("the formula divides by zero there")
