"""Decimals under Python's format specifications: they look like floats, with their own digits."""

import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

_SPEC = re.compile(
    r"(?P<pad>(?:.?[<>=^])?)(?P<sign>[-+ ]?)(?P<flags>z?#?0?)(?P<width>[0-9]*)"
    r"(?P<rest>[,_]?(?:\.(?P<precision>[0-9]+))?(?P<type>[eEfFgG%]?))"
)
_DIGITS_OF_DOUBLES = 15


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
    """Return a real or complex number in a format."""
    match = _parsed(spec)
    if imag is None and match["rest"]:
        return _part(real, spec)
    text = _part(real, match["sign"] + match["rest"])
    if imag is not None:
        other = _part(imag, "+" + match["rest"])
        text += f" {other[0]} {other[1:]} i"
    return format(text, (match["pad"].replace("=", ">") or ">") + match["width"])


def _part(text: str, spec: str) -> str:
    match, number, shown = _parsed(spec), Decimal(text), shown_digits(text, spec)
    if not match["rest"]:
        return text if text.startswith("-") else match["sign"].replace("-", "") + text
    if not number:
        return format(0.0, spec)
    if 0 < shown <= _DIGITS_OF_DOUBLES and abs(number.adjusted()) < 300:
        rounded = Context(prec=shown, Emax=MAX_EMAX, Emin=MIN_EMIN).plus(number)
        return format(float(rounded), spec)
    return format(number, spec)
