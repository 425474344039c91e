"""Ball arithmetic: working precision, exact input, and correctly rounded decimal output."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from flint import acb, arb, ctx, fmpq

from qcd1.model.exact import Complex
from qcd1.model.flavours import Mass

Ball: TypeAlias = Any
"""A flint `arb` or `acb`: a midpoint and a radius that together enclose a number."""

BallMatrix: TypeAlias = Any
"""A flint `arb_mat` or `acb_mat`."""

TIE_BITS = 2000
"""A ball this much narrower than the last digit, and still on a rounding boundary, is a tie."""

_PRECISION_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from another thread
    os.register_at_fork(
        before=_PRECISION_LOCK.acquire,
        after_in_parent=_PRECISION_LOCK.release,
        after_in_child=_PRECISION_LOCK.release,
    )


class Enclosure(NamedTuple):
    """A ball around a result, and what sets its width."""

    ball: Ball
    is_exhausted: bool = False
    """Whether a limit on work sets the width, so that no higher precision would sharpen it."""
    is_estimated: bool = False
    """Whether the radius is an error estimate of quadrature, and not a proven bound."""


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at a precision, then restore the caller's. flint has one precision for all threads."""
    with _PRECISION_LOCK:
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


@contextmanager
def series_of_length(length: int) -> Iterator[None]:
    """Cut flint's power series after some terms, then restore the caller's length."""
    with _PRECISION_LOCK:
        before = ctx.cap
        ctx.cap = length
        try:
            yield
        finally:
            ctx.cap = before


def bits_for(digits: int) -> int:
    """Return the bits that hold `digits` decimal digits."""
    return math.ceil(digits * math.log2(10))


def ball(number: Fraction) -> Ball:
    """Return a ball around a rational number."""
    return arb(fmpq(number.numerator, number.denominator))


def complex_ball(number: Complex) -> Ball:
    """Return a ball around an exact number, which is a real ball if the number is real."""
    if number.imag:
        return acb(ball(number.real), ball(number.imag))
    return ball(number.real)


def blur(radius: Ball, like: Ball) -> Ball:
    """Return a ball around 0, which is complex if another one is."""
    interval = arb(0, radius.upper())
    return acb(interval, interval) if type(like) is acb else interval


def whole_power(x: Ball, n: int) -> Ball:
    """Return x^n. flint's own power of a real ball is NaN if the ball is centred on 0."""
    if type(x) is arb and x.contains(0):
        return (acb(x) ** n).real
    return x**n


def critical_potential(mass: Mass, nt: int) -> Ball:
    """Return μ_c/T, whose real part is not negative."""
    if mass.term:
        return (complex_ball(mass.term) / 2).acosh()  # eq. (2.5)
    if mass.form == "am":
        return nt * ball(mass.value).asinh()  # eq. (2.6)
    return ball(mass.value)


def rounded(x: Ball, digits: int) -> str | None:
    """Return the decimal of `digits` digits to which all of the ball rounds, if there is one.

    >>> rounded(arb(2) / 3, 4), rounded(arb("0.99996"), 4), rounded(arb(1, 0.01), 4)
    ('0.6667', '1.000', None)
    """
    if x.is_zero():
        return "0"
    if not x.is_finite() or x.contains(0):
        return None
    with precision(max(x.mid().bits(), bits_for(digits)) + 64):
        size = abs(x)
        exponent = int(size.lower().log_base(10).lower().floor().unique_fmpz())
        shift = digits - 1 - exponent
        # A negative power of ten is not exact in binary, and would blur an exact tie.
        scaled = size * arb(10) ** shift if shift >= 0 else size / arb(10) ** -shift
        mantissa = (scaled + 0.5).floor().unique_fmpz()
    if mantissa is None:
        return None
    text = mantissa.str()
    exponent += len(text) - digits  # 0.99996 rounds up into the next decade
    sign = "-" if x < 0 else ""
    return sign + _placed(text[:digits], exponent)


def rounded_as_far_as_known(x: Ball, digits: int) -> tuple[str, int] | None:
    """Return the longest correctly rounded decimal of at most `digits` digits, and its length."""
    if not x.is_exact():
        digits = min(digits, int(x.rel_accuracy_bits() * math.log10(2)) + 2)
    for length in range(digits, 0, -1):
        if (text := rounded(x, length)) is not None:
            return text, length
    return None


def _placed(digits: str, exponent: int) -> str:
    """Place the point in d.ddd × 10^exponent, without padding zeros that would claim digits."""
    if -5 <= exponent < 0:
        return "0." + "0" * (-exponent - 1) + digits
    if 0 <= exponent < len(digits):
        return f"{digits[: exponent + 1]}.{digits[exponent + 1 :]}".rstrip(".")
    return f"{digits[0]}.{digits[1:]}".rstrip(".") + f"e{exponent:+d}"


def settled(x: Ball, digits: int) -> str | None:
    """Return `rounded`; but a ball that is far narrower than any cancellation counts as its centre.

    That decides a tie such as 0.15 to one digit, and gives "0" for a ball within 1e-1000 of it.
    """
    if text := rounded(x, digits):
        return text
    if x.contains(0):
        return "0" if abs(x) < arb(10) ** -1000 else None
    if x.rel_accuracy_bits() > bits_for(digits) + TIE_BITS:
        beyond_the_tie = x * (1 + arb(2) ** -(bits_for(digits) + TIE_BITS // 2))
        return rounded(beyond_the_tie.mid(), digits)
    return None
