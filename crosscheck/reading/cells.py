"""One cell of a table as a number. A cell is parsed whole, or not at all."""

import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import NamedTuple

from qcd1.crosscheck.reading.advice import COLUMNS, LINES
from qcd1.model import InputError, limits
from qcd1.model.exact import shown

ARITHMETIC = Context(prec=limits.DIGITS + 50, Emax=MAX_EMAX, Emin=MIN_EMIN)
"""Wide enough to subtract any printed value from an exact one."""

_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_EXPONENT = r"(?:(?:[edq]|\*\^|\s*[x×*]\s*10\^)[+-]?[0-9]{1,7})"
_REAL = re.compile(
    rf"(?P<digits>[+-]?{_DIGITS})(?:`{{1,2}}{_DIGITS}?|(?P<brackets>(?:\s?\({_DIGITS}\))*))"
    rf"(?P<exponent>{_EXPONENT}|[+-][0-9]{{3}})?"
)
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/-|\+-)\s*")
_SCALED = re.compile(rf"\((.*(?:±|\+/?-).*)\)({_EXPONENT})")
_COMPLEX_WITH_ERROR = re.compile(r"([^±]*[0-9.][ij]\)?|\([^±,]*,[^±,]*\))\s*(?:±|\+/?-)\s*(.+)")
_WITH_ERROR = re.compile(
    r"[0-9]\.[0-9]+\s*(?:\([0-9]+\)|(?:±|\+/?-)\s*[0-9])|(?:±|\+/?-)\s*[0-9]*\.[0-9]"
)
_MISSING = re.compile(
    r"|[+-]?nan(?:\(ind\))?|na|<na>|n/a|#n/a|none|null|missing|indeterminate|-{1,3}|[–—]"
)
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞|complexinfinity|overflow\[\])|\*{3,}")
_IMAGINARY = re.compile(r"([+-]?)\s*(?:(.+?)\s*\*?\s*(?:im|[ij])|[ij]\s*\*?\s*(.+))")
_PREFIXED = re.compile(r"(\S+)\s+\+?\s*[ij]\s*\*?\s*([+-]?[0-9.n]\S*)")
_WRAPPED = re.compile(
    r"(?:(?:np|numpy)\.(?:float|complex|u?int|c?longdouble)[0-9]*|array|tensor|mpf|decimal)"
    r"\('?(.+?)'?(?:,\s*dtype=[\w.]+)?\)"
)
_WOLFRAM = re.compile(r"(around|complex)\[([^,]+),([^,]+)\]")
_LONGEST = 2 * limits.DIGITS + 100


class Part(NamedTuple):
    """A real number as it was printed, with its error if it came with one."""

    value: Decimal
    error: Decimal | None = None


class Cell(NamedTuple):
    """A real or complex number; a part that is empty or NaN is None."""

    real: Part | None
    imag: Part | None = None
    is_complex: bool = False


def parse_cell(text: str) -> Cell | None:
    """Return the number in a cell, or None if the cell holds anything else.

    >>> parse_cell("1.234(56)E-3").real
    Part(value=Decimal('0.001234'), error=Decimal('0.000056'))
    >>> parse_cell("1.5-100j").imag.value, parse_cell("1.5-100").real.value, parse_cell("1.5x")
    (Decimal('-100'), Decimal('1.5E-100'), None)
    """
    text = text.strip().lower().replace("−", "-")
    if len(text) > _LONGEST:
        return None
    if wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[1]
    if _MISSING.fullmatch(text):
        return Cell(None)
    if wolfram := _WOLFRAM.fullmatch(text):
        head, first, second = wolfram.groups()
        return _complex(first, second) if head == "complex" else parse_cell(f"{first}±{second}")
    if part := _with_error(text):
        return Cell(part)
    if shared := _COMPLEX_WITH_ERROR.fullmatch(text):
        return _with_errors(parse_cell(shared[1]), parse_cell(shared[2]))
    bracketed = text[0] == "(" and text[-1] == ")"
    inner = text[1:-1].strip() if bracketed else text
    if bracketed and inner.count(",") == 1:
        return _complex(*inner.split(","))
    if "i" not in inner and "j" not in inner:
        return None
    if prefixed := _PREFIXED.fullmatch(inner):  # 0.89 i-0.36
        return _complex(*prefixed.groups())
    return _sum_of_parts(inner)


def _with_errors(value: Cell | None, error: Cell | None) -> Cell | None:
    """Return a complex value with one error for both parts, or with a complex error."""
    if not (value and value.real and value.imag and error and error.real):
        return None
    errors = error.real.value, (error.imag or error.real).value
    if min(errors) < 0 or value.real.error is not None or value.imag.error is not None:
        return None
    return Cell(Part(value.real.value, errors[0]), Part(value.imag.value, errors[1]), True)


def _sum_of_parts(text: str) -> Cell | None:
    """Read a + bi. Where that is its only sign, older numpy's "+-" is a minus, not an error."""
    if len(re.findall(r"(?<![ed^])[+-]", text.lstrip("+-"))) == 2:
        text = re.sub(r"(?<=[0-9.])\+-(?=[0-9.])", "-", text)
    cuts = [sign.start() for sign in re.finditer("[+-]", text) if sign.start()]
    if len(cuts) > 16:
        return None
    for cut in [*cuts, 0]:
        match = _IMAGINARY.fullmatch(text[cut:])
        real = text[:cut] if cut else "0"
        if not match or not real.strip() or (not cut and _PLUS_MINUS.search(text)):
            continue
        if cell := _complex(real, match[1] + (match[2] or match[3])):
            return cell
    return None


def parse_either_mark(text: str) -> Cell | None:
    """Return `parse_cell`, where a comma is a decimal mark unless it stands in brackets."""
    return parse_cell(text.replace(",", ".") if _mark_of(text) == "," else text)


def _mark_of(text: str) -> str:
    if "," in text and not re.match(r"\s*[a-zA-Z0-9_.]*?(?<![0-9])[(\[]|\s*np\.", text):
        return ","
    return "." if "." in text else ""


def is_number(text: str) -> bool:
    """Whether a cell holds a finite number."""
    cell = parse_either_mark(text)
    return bool(cell and (cell.real or cell.imag))


def mentions_error(text: str) -> bool:
    """Whether an error, in brackets or after ±, stands anywhere in a text."""
    return bool(_WITH_ERROR.search(text))


def is_infinite(text: str) -> bool:
    """Whether a cell holds an infinity, or the stars of a number too wide for its field."""
    text = text.strip().lower()
    return bool(_INFINITE.fullmatch(text) or re.fullmatch(r"[-+0-9.e(),nafij ]*inf[^c-d]*", text))


class DecimalMark:
    """Holds a file to one decimal mark, since the other might be separating thousands."""

    def __init__(self) -> None:
        self.mark = ""

    def require(self, mark: str, place: str) -> None:
        """Refuse a mark other than the one seen so far."""
        if mark and self.mark not in ("", mark):
            raise InputError(
                f"{place}: numbers hold both commas and points; use one decimal mark only"
            )
        self.mark = mark or self.mark

    def number(self, text: str, place: str) -> Cell:
        """Return the number in a cell, or refuse it with what it looks like."""
        cell = parse_either_mark(text)
        if cell is None:
            raise InputError(
                f"{place}: cannot read {shown(text)} as a finite number{_why(text, place)}"
            )
        self.require(_mark_of(text), place)
        return cell


def _why(text: str, place: str) -> str:
    if re.search(r"\*{3}", text):
        return "; it overflowed its field, so print it with a wider format"
    if is_infinite(text):
        return "; remove the row, or leave the cell empty"
    if text.strip() in ("...", "…", ".."):
        return "; the table was shortened for display, so save it whole"
    if re.fullmatch(r"[-0-9.]*\.[0-9]{3,}\.[-0-9.]*", text):
        return "; two fields seem to touch, so print a space between them"
    if re.fullmatch(r"-?[0-9]+/[0-9]+", text):
        return "; only a parameter may be a fraction, so write it as a decimal"
    if place.startswith("line"):
        return (
            f"; correct it, begin the line with # if it is not data, or choose lines with {LINES}"
        )
    return f"; correct it, or skip its column with {COLUMNS}"


def _complex(*texts: str) -> Cell | None:
    parts = []
    for text in map(str.strip, texts):
        parts.append(_with_error(text))
        if parts[-1] is None and text.lstrip("+-") != "nan":
            return None
    return Cell(parts[0], parts[1], is_complex=True)


def _with_error(text: str) -> Part | None:
    scaled = _SCALED.fullmatch(text)
    parts = [_real(piece.strip()) for piece in _PLUS_MINUS.split(scaled[1] if scaled else text)]
    if None in parts:
        return None
    first, *errors = [part for part in parts if part is not None]
    if any(e.error is not None or e.value < 0 for e in errors):
        return None
    if not errors:
        return first
    error = in_quadrature([first.error or Decimal(0), *(e.value for e in errors)])
    power = _power(scaled[2]) if scaled else 0
    return Part(first.value.scaleb(power, ARITHMETIC), error.scaleb(power, ARITHMETIC))


def _real(text: str) -> Part | None:
    match = _REAL.fullmatch(text)
    if not match:
        return None
    digits, exponent = match["digits"], match["exponent"] or ""
    if exponent[:1] in ("+", "-") and "." not in digits:  # Fortran drops the E after a point only
        return None
    power, places = _power(exponent), len(digits.partition(".")[2])
    errors = [  # an error with a point stands as it is; any other counts last digits
        Decimal(error).scaleb(power - (0 if "." in error else places), ARITHMETIC)
        for error in re.findall(_DIGITS, match["brackets"] or "")
    ]
    return Part(
        Decimal(digits).scaleb(power, ARITHMETIC), in_quadrature(errors) if errors else None
    )


def _power(exponent: str) -> int:
    return int(re.findall("[+-]?[0-9]+", exponent)[-1]) if exponent else 0


def in_quadrature(errors: list[Decimal]) -> Decimal:
    """Return the root of the sum of squares."""
    short = Context(prec=20, Emax=MAX_EMAX, Emin=MIN_EMIN)
    squares = Decimal(0)
    for error in errors:
        squares = short.fma(error, error, squares)
    return errors[0] if len(errors) == 1 else short.sqrt(squares)


def printed_units(values: list[Decimal]) -> list[Decimal]:
    """Return the step to which each value of a column was rounded.

    Spreadsheets drop trailing zeros, so a short value is as fine as its column's format, whether
    that fixes the decimals or the significant digits. A column of bare integers is exact.
    """
    places = [int(value.as_tuple().exponent) for value in values]
    if not any(places):
        return [Decimal(0)] * len(values)
    finest, longest = min(places), max(len(value.as_tuple().digits) for value in values)
    return [
        Decimal(
            (0, (1,), min(own, max(finest, value.adjusted() + 1 - longest) if value else finest))
        )
        for value, own in zip(values, places, strict=True)
    ]
