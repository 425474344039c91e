"""Decimals under Python's format specifications: they look like floats, with their own digits."""

import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import NamedTuple

_SPEC = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ]?)(?P<z>z?)(?P<alternate>#?)(?P<zeros>0?)"
    r"(?P<width>[0-9]*)(?P<grouping>[,_]?)(?:\.(?P<precision>[0-9]+))?(?P<type>[eEfFgG%]?)"
)
_DEFAULT_PRECISION = 6
_SMALLEST_FIXED = -4
"""The exponent below which the general format turns scientific."""


class _Spec(NamedTuple):
    """The fields of a format specification, with the defaults that a float has."""

    fill: str
    align: str
    positive_sign: str
    drops_sign_of_zero: bool
    is_alternate: bool  # which keeps the decimal point and trailing zeros
    width: int
    separator: str  # of the thousands
    precision: int
    kind: str  # "e", "f", "g", "%", or empty
    is_upper_case: bool
    rounds: bool  # without a type and a precision, the digits stay as they are


def _parse(spec: str) -> _Spec:
    match = _SPEC.fullmatch(spec)
    if match is None:
        raise ValueError(f"invalid format specifier {spec!r} for a Value")
    if match["zeros"]:
        default_fill, default_align = "0", "="
    else:
        default_fill, default_align = " ", ">"
    return _Spec(
        fill=match["fill"] or default_fill,
        align=match["align"] or default_align,
        positive_sign=match["sign"].replace("-", ""),
        drops_sign_of_zero=bool(match["z"]),
        is_alternate=bool(match["alternate"]),
        width=int(match["width"] or 0),
        separator=match["grouping"],
        precision=int(match["precision"] or _DEFAULT_PRECISION),
        kind=match["type"].lower(),
        is_upper_case=match["type"].isupper(),
        rounds=bool(match["type"] or match["precision"]),
    )


def shown_digits(text: str, spec: str) -> int:
    """Return how many significant digits a format shows; 0 if it shows the text as it is."""
    fields = _parse(spec)
    number = Decimal(text)
    if number.is_zero() or not fields.rounds:
        return 0
    before_point = number.adjusted() + 1
    match fields.kind:
        case "f":
            return max(0, before_point + fields.precision)
        case "%":  # which multiplies by 100
            return max(0, before_point + 2 + fields.precision)
        case "e":
            return 1 + fields.precision
    return max(fields.precision, 1)


def is_tie(text: str, spec: str) -> bool:
    """Whether the digits that a format drops are exactly a half, so that it could round wrongly."""
    dropped = Decimal(text).as_tuple().digits[shown_digits(text, spec) :]
    return dropped[:1] == (5,) and not any(dropped[1:])


def formatted(real: str, imag: str | None, spec: str) -> str:
    """Return a real or complex number in a format.

    >>> formatted("1.23456789e+1000", None, "g"), formatted("1.0", "-2.5", ".1e")
    ('1.23457e+1000', '1.0e+00 - 2.5e+00 i')
    """
    fields = _parse(spec)
    is_negative, size = _sign_and_size(real, fields)
    sign = "-" if is_negative else fields.positive_sign
    if imag is None and fields.align == "=":  # the padding stands between the sign and the digits
        width = fields.width - len(sign)
        if fields.fill == "0":  # leading zeros are grouped like the other digits
            return sign + _grouped(size, fields.separator, width)
        return sign + _grouped(size, fields.separator).rjust(width, fields.fill)
    text = sign + _grouped(size, fields.separator)
    if imag is not None:
        is_imag_negative, imag_size = _sign_and_size(imag, fields)
        operator = "-" if is_imag_negative else "+"
        text += f" {operator} {_grouped(imag_size, fields.separator)} i"
    align = fields.align.replace("=", ">")
    return format(text, f"{fields.fill}{align}{fields.width}")


def _sign_and_size(text: str, fields: _Spec) -> tuple[bool, str]:
    """Return whether a real number shows a minus sign, and what follows the sign."""
    if not fields.rounds:
        return text.startswith("-"), text.removeprefix("-")
    number = Decimal(text)
    digits, suffix = _rounded(number, fields)
    if fields.is_alternate and "." not in digits:
        digits += "."
    is_negative = number < 0
    if fields.drops_sign_of_zero and Decimal(digits).is_zero():
        is_negative = False
    if fields.is_upper_case:
        suffix = suffix.upper()
    return is_negative, digits + suffix


def _rounded(number: Decimal, fields: _Spec) -> tuple[str, str]:
    """Return the digits of a number's size, and the exponent or percent sign that follows them."""
    size = number.copy_abs()  # abs() would round to the context's precision
    if size.is_zero():
        size = Decimal(0)  # a zero such as 0.000 has an exponent, which must not show
    match fields.kind:
        case "f":
            return format(size, f".{fields.precision}f"), ""
        case "%":
            return format(size, f".{fields.precision}%").removesuffix("%"), "%"
        case "e":
            return _scientific(size, fields.precision)
    return _general(size, fields)


def _scientific(size: Decimal, places: int) -> tuple[str, str]:
    """Return a mantissa and its exponent, which has at least two digits."""
    mantissa, _, exponent = format(size, f".{places}e").partition("e")
    if size.is_zero():
        return mantissa, "e+00"
    return mantissa, f"e{int(exponent):+03d}"


def _general(size: Decimal, fields: _Spec) -> tuple[str, str]:
    """Return the significant digits and any exponent, as the format "g" chooses."""
    length = max(fields.precision, 1)
    exponent = Context(prec=length, Emax=MAX_EMAX, Emin=MIN_EMIN).plus(size).adjusted()
    keeps_a_decimal = not fields.kind  # as in f"{1.0:.3}"
    most_before_point = length - 1 if keeps_a_decimal else length
    if _SMALLEST_FIXED <= exponent < most_before_point:
        digits, suffix = format(size, f".{length - 1 - exponent}f"), ""
    else:
        digits, suffix = _scientific(size, length - 1)
    if "." in digits and not fields.is_alternate:
        digits = digits.rstrip("0").removesuffix(".")
    if keeps_a_decimal and not suffix and "." not in digits:
        digits += ".0"
    return digits, suffix


def _grouped(size: str, separator: str, width: int = 0) -> str:
    """Return a number with its thousands marked, and with leading zeros up to a width."""
    after_whole_part = size.lstrip("0123456789")
    whole_part = Decimal(size.removesuffix(after_whole_part))
    spec = ""
    if width > len(after_whole_part):
        spec += f"0{width - len(after_whole_part)}"
    if separator:
        spec += ","  # the only one that Decimal knows
    return format(whole_part, spec + "f").replace(",", separator) + after_whole_part
