"""Lists and ranges of parameter values, as users type them."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import (
    ONE,
    Complex,
    complex_text,
    exact_complex,
    not_a_number,
    shown,
    whole_number,
)


class _Progression(NamedTuple):
    """The numbers start + k × step, for k from 0 to length − 1."""

    start: Complex
    step: Complex
    length: int


def complex_list(text: str, name: str) -> list[Complex]:
    """Read values and inclusive ranges, between commas: `a`, `a:b:step`, or whole numbers `a-b`.

    >>> [complex_text(x) for x in complex_list("1-2,12,-1:0:0.5,1:1+1i:1i", "mu_over_t")]
    ['1', '2', '12', '-1', '-0.5', '0', '1+1i']
    """
    values: list[Complex] = []
    for item in text.split(","):
        start, step, count = _progression(item, name)
        if len(values) + count > limits.POINTS:
            raise InputError(f"{name} has more than {limits.POINTS:,} values; take larger steps")
        for k in range(count):
            values.append(Complex(start.real + k * step.real, start.imag + k * step.imag))
    return list(dict.fromkeys(values))


def _progression(item: str, name: str) -> _Progression:
    """Read one value or one range."""
    dashed = re.fullmatch(r"\s*([0-9]+)\s*[-–]\s*([0-9]+)\s*", item)
    parts = [dashed[1], dashed[2], "1"] if dashed else item.split(":")
    if len(parts) == 1:
        return _Progression(exact_complex(item, name), ONE, 1)
    if len(parts) != 3:
        raise InputError(f"a range of {name} is start:stop:step, not {shown(item)}")
    start, stop, step = (exact_complex(part, name) for part in parts)
    if not step.is_zero:
        steps = (stop - start) * step.power(-1)
        if steps.real >= 0 and steps.imag == 0:  # the step points from the start to the end
            return _Progression(start, step, math.floor(steps.real) + 1)
    raise InputError(f"the range {shown(item)} of {name} never reaches its end")


def number_list(text: str, name: str) -> list[Fraction]:
    """Read a `complex_list` of real numbers."""
    numbers = []
    for number in complex_list(text, name):
        if number.imag:
            raise not_a_number(complex_text(number), name)
        numbers.append(number.real)
    return numbers


def flavour_list(text: str, high: int, purpose: str, low: int = 1) -> list[int]:
    """Read flavour numbers such as "1-6,12"."""
    return [whole_number(nf, "nf", low, high, purpose) for nf in number_list(text, "nf")]
