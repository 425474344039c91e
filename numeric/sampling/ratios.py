"""The error of each part of a complex ratio of means, ⟨wO⟩/⟨w⟩."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

Part: TypeAlias = Callable[[Any], Any]
"""`numpy.real` or `numpy.imag`, for a number or an array."""

_TAIL_FACTOR = 10
"""With this factor, a false-alarm rate of 10⁻³ holds however small the linearised error is."""


def part_error(this_part: float, other_part: float, phase_error: float) -> float:
    """Return the error of one part, from the linearised errors of this part and of the other.

    An error in the phase of ⟨w⟩ turns the ratio, and so carries some of the other part's
    deviation into this one. That term is of second order, but it is all that remains where the
    linearised error happens to vanish. As a product of two deviations it has long tails, so it
    counts several times.

    >>> part_error(0.5, 2.0, phase_error=0), round(part_error(0.0, 2.0, phase_error=0.01), 9)
    (0.5, 0.2)
    """
    return math.hypot(this_part, _TAIL_FACTOR * phase_error * other_part)
