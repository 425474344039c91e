"""Decimals under Python's format specifications: they look like floats, with their own digits."""

import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

_SPEC = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ]?)(?P<z>z?)(?P<alternate>#?)(?P<zeros>0?)"
    r"(?P<width>[0-9]*)(?P<grouping>[,_]?)(?:\.(?P<precision>[0-9]+))?(?P<type>[eEfFgG%]?)"
)
_SMALLEST_FIXED = -4
"""The exponent below which the general format turns scientific."""


def _parsed(spec: str) -> re.Match[str]:
    if match := _SPEC.fullmatch(spec):
        return match
    raise ValueError(f"invalid format specifier {spec!r} for a Value")


def shown_digits(text: str, spec: str) -> int:
    """Return how many significant digits a format shows; 0 if it shows the text as it is."""
    match, number = _parsed(spec), Decimal(text)
    kind, precision = match["type"].lower(), int(match["precision"] or 6)
    if not number or not (kind or match["precision"]):
        return 0
    if kind in ("f", "%"):
        return max(0, number.adjusted() + 1 + precision + 2 * (kind == "%"))
    return precision + 1 if kind == "e" else max(precision, 1)


def is_tie(text: str, spec: str) -> bool:
    """Whether the digits that a format drops are exactly a half, so that it could round wrongly."""
    dropped = Decimal(text).as_tuple().digits[shown_digits(text, spec) :]
    return dropped[:1] == (5,) and not any(dropped[1:])


def formatted(real: str, imag: str | None, spec: str) -> str:
    """Return a real or complex number in a format.

    >>> formatted("1.23456789e+1000", None, "g"), formatted("1.0", "-2.5", ".1e")
    ('1.23457e+1000', '1.0e+00 - 2.5e+00 i')
    """
    match = _parsed(spec)
    fill = match["fill"] or ("0" if match["zeros"] else " ")
    align = match["align"] or ("=" if match["zeros"] else ">")
    sign, body = _part(real, match)
    sign = sign or match["sign"].replace("-", "")
    if imag is not None:
        imag_sign, imag_body = _part(imag, match)
        body = f"{_grouped(body, match)} {imag_sign or '+'} {_grouped(imag_body, match)} i"
        return format(sign + body, fill + align.replace("=", ">") + match["width"])
    if align != "=":
        return format(sign + _grouped(body, match), fill + align + match["width"])
    width = int(match["width"] or 0) - len(sign)
    return sign + _grouped(body, match, width if fill == "0" else 0).rjust(width, fill)


def _part(text: str, match: re.Match[str]) -> tuple[str, str]:
    """Return a real number's minus sign, if it has one, and its digits."""
    number, kind = Decimal(text), match["type"].lower()
    precision = int(match["precision"] or 6)
    if not (kind or match["precision"]):
        return ("-" if text.startswith("-") else ""), text.removeprefix("-")
    size = number.copy_abs() if number else Decimal(0)
    if kind in ("f", "%"):
        digits, suffix = format(size, f".{precision}{kind}").removesuffix("%"), kind.strip("f")
    elif kind == "e":
        digits, suffix = _scientific(size, precision)
    else:
        digits, suffix = _general(size, max(precision, 1), match)
    if match["alternate"] and "." not in digits:
        digits += "."
    is_negative = number < 0 and not (match["z"] and not Decimal(digits))
    body = digits + suffix
    return ("-" if is_negative else ""), body.upper() if match["type"].isupper() else body


def _scientific(size: Decimal, places: int) -> tuple[str, str]:
    """Return a mantissa and its exponent, which has at least two digits."""
    mantissa, _, exponent = format(size, f".{places}e").partition("e")
    return mantissa, f"e{int(exponent) if size else 0:+03d}"


def _general(size: Decimal, length: int, match: re.Match[str]) -> tuple[str, str]:
    """Return `length` significant digits and any exponent, as the format "g" chooses."""
    exponent = Context(prec=length, Emax=MAX_EMAX, Emin=MIN_EMIN).plus(size).adjusted()
    keeps_a_decimal = not match["type"]  # as in f"{1.0:.3}"
    if _SMALLEST_FIXED <= exponent < length - keeps_a_decimal:
        digits, suffix = format(size, f".{length - 1 - exponent}f"), ""
    else:
        digits, suffix = _scientific(size, length - 1)
    if "." in digits and not match["alternate"]:
        digits = digits.rstrip("0").removesuffix(".")
    if keeps_a_decimal and not suffix and "." not in digits:
        digits += ".0"
    return digits, suffix


def _grouped(body: str, match: re.Match[str], width: int = 0) -> str:
    """Return a number with its thousands marked, and with leading zeros up to a width."""
    rest = body.lstrip("0123456789")
    whole = Decimal(body.removesuffix(rest))
    zeros = f"0{width - len(rest)}" if width > len(rest) else ""
    marked = format(whole, f"{zeros}{',' if match['grouping'] else ''}f")
    return marked.replace(",", match["grouping"]) + rest
