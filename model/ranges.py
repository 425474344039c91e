"""Lists and ranges of parameter values, as users type them."""

import re
from fractions import Fraction

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import exact_number, shown, whole_number


def number_list(text: str, name: str) -> list[Fraction]:
    """Read values and inclusive ranges, between commas: `a`, `a:b:step`, or whole numbers `a-b`.

    >>> [str(x) for x in number_list("1-3,12", "nf") + number_list("-1:0:0.5", "mu_over_t")]
    ['1', '2', '3', '12', '-1', '-1/2', '0']
    """
    found: list[Fraction] = []
    for item in text.split(","):
        dash = re.fullmatch(r"\s*([0-9]+)\s*[-–]\s*([0-9]+)\s*", item)
        parts = [*dash.groups(), "1"] if dash else item.split(":")
        if len(parts) not in (1, 3):
            raise InputError(f"a range of {name} is start:stop:step, not {shown(item)}")
        numbers = [exact_number(part, name) for part in parts]
        start, stop, step = numbers if len(parts) == 3 else (numbers[0], numbers[0], Fraction(1))
        if step == 0 or (stop - start) / step < 0:
            raise InputError(f"the range {shown(item)} of {name} never reaches its end")
        count = (stop - start) // step + 1
        if len(found) + count > limits.POINTS:
            raise InputError(f"{name} has more than {limits.POINTS:,} values; take larger steps")
        found += [start + k * step for k in range(count)]
    return list(dict.fromkeys(found))


def flavour_list(text: str, high: int, purpose: str) -> list[int]:
    """Read flavour numbers such as "1-6,12"."""
    return [whole_number(nf, "nf", 1, high, purpose) for nf in number_list(text, "nf")]
