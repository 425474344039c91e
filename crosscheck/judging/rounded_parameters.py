"""How far a printed parameter may lie from the one that the user's code ran with."""

import re
from decimal import Decimal
from fractions import Fraction

import numpy as np

from qcd1.model.exact import exact_complex


def noise_of_doubles(text: str) -> Fraction:
    """Return how far a parameter that shows all digits of a double may be off: −2.2e-16 is 0."""
    if _significant_digits(text) < 15:
        return Fraction(0)
    real, imag = exact_complex(text, "a parameter")
    return max(Fraction(1), abs(real), abs(imag)) / 10**15


def rounding_of(text: str) -> Fraction:
    """Return by how much a parameter with four digits or more may have been rounded."""
    single = _as_float32(text)
    if single is not None:
        return Fraction(float(np.spacing(abs(single))))
    digits = _significant_digits(text)
    is_a_cut_fraction = digits == 3 and original_of(text)  # such as 0.333
    if digits < 4 and not is_a_cut_fraction:
        return Fraction(0)
    parts = [Decimal(part.numerator) / part.denominator for part in exact_complex(text, "") if part]
    last_place = min(int(part.normalize().as_tuple().exponent) for part in parts)
    return Fraction(10) ** last_place / 2


def original_of(text: str) -> str:
    """Return what a parameter may have been rounded from, in words."""
    single = _as_float32(text)
    if single is not None and len(str(single)) < len(text) - 2:
        return f" to float32 from {single!s}"
    if "i" in text or "e" in text or "." not in text:
        return ""
    value = Fraction(text)
    places = len(text.partition(".")[2])
    simple = value.limit_denominator(min(100, 10 ** (places // 2)))
    if 0 < abs(simple - value) <= Fraction(1, 2 * 10**places):
        return f" from {simple}"
    return ""


def _significant_digits(text: str) -> int:
    """Return the most digits that a part of a parameter is written with; 0 for a fraction."""
    if "/" in text:
        return 0
    without_exponents = re.sub(r"e[+-][0-9]+", "", text)
    mantissas = re.findall(r"[0-9.]+", without_exponents)
    return max((len(part.replace(".", "").lstrip("0")) for part in mantissas), default=0)


def _as_float32(text: str) -> np.float32 | None:
    """Return the float32 that a long parameter was printed from, if it looks like one."""
    digits = _significant_digits(text)
    if digits < 8 or "i" in text or not 1e-30 < abs(float(text)) < 1e30:
        return None
    single = np.float32(text)
    printed_again = float(f"{float(single):.{digits}g}")
    return single if printed_again == float(text) else None
