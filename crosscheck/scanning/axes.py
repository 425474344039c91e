"""The axes of a scan: the values of each numeric parameter, kept as exact text."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from qcd1.crosscheck.scanning.records import Parameters
from qcd1.model import InputError, limits
from qcd1.model.exact import complex_text, exact_complex, shown
from qcd1.model.options import missing_flavours
from qcd1.model.ranges import complex_list
from qcd1.model.tables.parameters import ANY_POTENTIAL, CONTINUOUS, NUMBERS, PARAMETERS
from qcd1.symbolic.evaluation.arrays.points import extremes

_LARGEST = Fraction(10**300)


def parse_axes(parameters: Parameters) -> tuple[dict[str, list[str]], Parameters]:
    """Return the values of each numeric parameter as exact text, and the other parameters."""
    for name in parameters:
        if name not in PARAMETERS:
            raise InputError(f"{shown(name)} is not a parameter of the model")
    if not parameters.keys() & {"nf", "flavours", "model"}:
        raise InputError(missing_flavours("1-6"))
    axes = {name: _axis(name, parameters[name]) for name in NUMBERS if name in parameters}
    points = math.prod(len(texts) for texts in axes.values())
    if not 0 < points <= limits.POINTS:
        raise InputError(f"a scan has from 1 to {limits.POINTS:,} points")
    fixed = {name: value for name, value in parameters.items() if name not in axes}
    return axes, fixed


def _axis(name: str, given: object) -> list[str]:
    """Return the distinct values in a text such as "0:4:0.1", in a sequence, or in one number."""
    if isinstance(given, str):
        numbers = complex_list(given, name)
    elif isinstance(given, Iterable):
        numbers = [exact_complex(number, name) for number in given]
    else:
        numbers = [exact_complex(given, name)]
    return list(dict.fromkeys(map(complex_text, numbers)))


def places_of_ends(name: str, texts: Sequence[str]) -> list[int]:
    """Return the places of the extreme values, which stand for a whole axis when it is checked.

    The list is empty if each value must be checked for itself.
    """
    if name not in CONTINUOUS or len(texts) < 3:
        return []
    numbers = np.array([_clipped_double(text) for text in texts])
    if numbers.imag.any() and name not in ANY_POTENTIAL:
        # A model may hold a power of the parameter, which can be real at the ends and not between.
        return []
    return sorted(extremes(numbers))


def _clipped_double(text: str) -> complex:
    """Return a number in doubles, with each part clipped so that it cannot overflow."""
    number = exact_complex(text, "an axis")
    real = max(-_LARGEST, min(number.real, _LARGEST))
    imag = max(-_LARGEST, min(number.imag, _LARGEST))
    return complex(float(real), float(imag))
