"""Lists and ranges of parameter values, as users type them."""

import re
from fractions import Fraction

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import Complex, complex_text, exact_complex, exact_number, shown, whole_number


def complex_list(text: str, name: str) -> list[Complex]:
    """Read values and inclusive ranges, between commas: `a`, `a:b:step`, or whole numbers `a-b`.

    >>> [complex_text(x) for x in complex_list("1-2,12,-1:0:0.5,1:1+1i:1i", "mu_over_t")]
    ['1', '2', '12', '-1', '-0.5', '0', '1+1i']
    """
    found: list[Complex] = []
    for item in text.split(","):
        dash = re.fullmatch(r"\s*([0-9]+)\s*[-–]\s*([0-9]+)\s*", item)
        parts = [*dash.groups(), "1"] if dash else item.split(":")
        if len(parts) not in (1, 3):
            raise InputError(f"a range of {name} is start:stop:step, not {shown(item)}")
        numbers = [exact_complex(part, name) for part in parts]
        (x, y), stop, (dx, dy) = (
            numbers if len(parts) == 3 else [*numbers * 2, Complex(Fraction(1))]
        )
        along, across = (
            (stop.real - x) * dx + (stop.imag - y) * dy,
            (stop.real - x) * dy - (stop.imag - y) * dx,
        )
        if not (dx or dy) or along < 0 or across:
            raise InputError(f"the range {shown(item)} of {name} never reaches its end")
        count = along // (dx * dx + dy * dy) + 1
        if len(found) + count > limits.POINTS:
            raise InputError(f"{name} has more than {limits.POINTS:,} values; take larger steps")
        found += [Complex(x + k * dx, y + k * dy) for k in range(count)]
    return list(dict.fromkeys(found))


def number_list(text: str, name: str) -> list[Fraction]:
    """Read a `complex_list` of real numbers."""
    return [
        exact_number(complex_text(x) if x.imag else x.real, name) for x in complex_list(text, name)
    ]


def flavour_list(text: str, high: int, purpose: str, low: int = 1) -> list[int]:
    """Read flavour numbers such as "1-6,12"."""
    return [whole_number(nf, "nf", low, high, purpose) for nf in number_list(text, "nf")]
