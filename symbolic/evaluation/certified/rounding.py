"""The decimals of a real or complex ball: all that were asked for, or as many as it holds."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from flint import acb

from qcd1.symbolic.evaluation.certified.arithmetic import (
    TIE_BITS,
    Ball,
    bits_for,
    rounded,
    rounded_as_far_as_known,
)

_LARGEST_ZERO_PLACE = -300
"""A ball around 0 prints as a zero only if it lies below this power of ten, its `zero_place`."""


class Decimals(NamedTuple):
    """The parts of a number as text, with `digits` digits each. A real number has no `imag`."""

    real: str
    imag: str | None
    digits: int


def has_definite_signs(x: Ball) -> bool:
    """Whether each part of a ball is either exactly 0, or clear of it."""
    return all(part.is_zero() or not part.contains(0) for part in _parts(x))


def to_digits(x: Ball, digits: int) -> Decimals | None:
    """Return the decimals to which all of a ball rounds, if there are any."""
    return _decimals([rounded(part, digits) for part in _parts(x)], digits)


def to_digits_at_last(
    x: Ball, digits: int, zero_place: int = _LARGEST_ZERO_PLACE
) -> Decimals | None:
    """Like `to_digits`, when no higher precision will be tried: this accepts zeros and ties."""
    texts = []
    for part in _parts(x):
        text = rounded(part, digits) or _as_zero(part, zero_place) or _as_tie(part, digits)
        if text is None:
            return None
        texts.append(text)
    if all(Decimal(text).is_zero() for text in texts):
        digits = 0
    return _decimals(texts, digits)


def to_known_digits(
    x: Ball, most_digits: int, zero_place: int = _LARGEST_ZERO_PLACE
) -> Decimals | None:
    """Return as many digits as a ball determines in all its parts, if it determines any."""
    parts = _parts(x)
    zero_texts = [_as_zero(part, zero_place) for part in parts]
    lengths = []
    for part, zero_text in zip(parts, zero_texts, strict=True):
        if zero_text is None:
            lengths.append(_known_length(part, most_digits))
    # A part that rounds at one length may lie on a rounding boundary at a shorter one.
    for length in range(min(lengths, default=0), 0, -1):
        texts = [
            zero_text or rounded(part, length)
            for part, zero_text in zip(parts, zero_texts, strict=True)
        ]
        if decimals := _decimals(texts, length):
            return decimals
    return None


def _parts(x: Ball) -> list[Ball]:
    return [x.real, x.imag] if type(x) is acb else [x]


def _decimals(texts: Sequence[str | None], digits: int) -> Decimals | None:
    """Return the texts of one or two parts, unless one of them is missing."""
    real = texts[0]
    if real is None or None in texts:
        return None
    imag = texts[1] if len(texts) == 2 else None
    return Decimals(real, imag, digits)


def _known_length(x: Ball, most_digits: int) -> int:
    longest = rounded_as_far_as_known(x, most_digits)
    if longest is None:
        return 0
    _, length = longest
    return length


def _as_zero(x: Ball, zero_place: int) -> str | None:
    """Return a tiny ball around 0 as text such as "0e-5000", which is zero to that place."""
    if x.is_zero() or not x.contains(0):
        return None
    diameter = 2 * abs(x).upper()
    place = diameter.log_base(10).upper().ceil().unique_fmpz()
    if place is None or place >= zero_place:
        return None
    return f"0e{place}"


def _as_tie(x: Ball, digits: int) -> str | None:
    """Round a tie such as 0.15 to one digit. Both neighbours are right, so take the outer one."""
    if x.contains(0) or x.rel_accuracy_bits() <= bits_for(digits) + TIE_BITS:
        return None
    outer_edge = x.upper() if x > 0 else x.lower()
    beyond_the_tie = outer_edge + outer_edge / 2 ** (bits_for(digits) + 32)
    return rounded(beyond_the_tie.mid(), digits)
