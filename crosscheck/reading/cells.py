"""One cell of a table as a number. A cell is parsed whole, or not at all."""

import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import NamedTuple

from qcd1.crosscheck.reading.advice import COLUMNS, LINES
from qcd1.model import InputError, limits
from qcd1.model.exact import shown

ARITHMETIC = Context(prec=limits.DIGITS + 50, Emax=MAX_EMAX, Emin=MIN_EMIN)
"""Wide enough to subtract any printed value from an exact one."""

# These patterns see a cell in lower case.
_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
# e-3, Fortran's d-3 and q-3, Mathematica's *^-3, or × 10^-3
_EXPONENT = r"(?:(?:[edq]|\*\^|\s*[x×*]\s*10\^)[+-]?[0-9]{1,7})"
# Digits, then Mathematica's mark of precision (1.2`16) or errors in brackets, then an exponent.
_REAL = re.compile(
    rf"(?P<digits>[+-]?{_DIGITS})(?:`{{1,2}}{_DIGITS}?|(?P<brackets>(?:\s?\({_DIGITS}\))*))"
    rf"(?P<exponent>{_EXPONENT}|[+-][0-9]{{3}})?"
)
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/-|\+-)\s*")
_SCALED = re.compile(rf"\((.*(?:±|\+/?-).*)\)({_EXPONENT})")  # (1.2 ± 0.1)e-3
# 1+2i ± 0.1, or (1, 2) ± 0.1
_COMPLEX_WITH_ERROR = re.compile(r"([^±]*[0-9.][ij]\)?|\([^±,]*,[^±,]*\))\s*(?:±|\+/?-)\s*(.+)")
_WITH_ERROR = re.compile(
    r"[0-9]\.[0-9]+\s*(?:\([0-9]+\)|(?:±|\+/?-)\s*[0-9])|(?:±|\+/?-)\s*[0-9]*\.[0-9]"
)
_MISSING = re.compile(
    r"|[+-]?nan(?:\(ind\))?|na|<na>|n/a|#n/a|none|null|missing|indeterminate|-{1,3}|[–—]"
)
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞|complexinfinity|overflow\[\])|\*{3,}")
_INFINITE_PART = re.compile(r"[-+0-9.e(),nafij ]*inf[^c-d]*")  # (1+infj)
_IMAGINARY = re.compile(  # +2i, +2*im or +i*2
    r"(?P<sign>[+-]?)\s*(?:(?P<before>.+?)\s*\*?\s*(?:im|[ij])|[ij]\s*\*?\s*(?P<after>.+))"
)
_PREFIXED = re.compile(r"(\S+)\s+\+?\s*[ij]\s*\*?\s*([+-]?[0-9.n]\S*)")  # 0.89 i-0.36
# What Python's repr leaves around a number, as in np.float64(1.2)
_WRAPPED = re.compile(
    r"(?:(?:np|numpy)\.(?:float|complex|u?int|c?longdouble)[0-9]*|array|tensor|mpf|decimal)"
    r"\('?(.+?)'?(?:,\s*dtype=[\w.]+)?\)"
)
_WOLFRAM = re.compile(r"(around|complex)\[([^,]+),([^,]+)\]")
# The start of (1, 2) or Around[1, 2], whose comma is no decimal mark. That of 1,2(3) is one.
_BRACKETED_LIST = re.compile(r"\s*[a-zA-Z0-9_.]*?(?<![0-9])[(\[]|\s*np\.")
_LONGEST = 2 * limits.DIGITS + 100
_MOST_SIGNS = 16
"""Each sign is tried as the start of an imaginary part, so this bounds the work on one cell."""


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
        if head == "complex":
            return _from_parts(first, second)
        return parse_cell(f"{first}±{second}")
    if part := _parse_real(text):
        return Cell(part)
    return _parse_complex(text)


def _parse_complex(text: str) -> Cell | None:
    """Read (a, b) or a + bi, with errors on the parts or after the whole."""
    if match := _COMPLEX_WITH_ERROR.fullmatch(text):
        return _with_errors(value=parse_cell(match[1]), error=parse_cell(match[2]))
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
        if text.count(",") == 1:
            real, imag = text.split(",")
            return _from_parts(real, imag)
    if "i" not in text and "j" not in text:
        return None
    if match := _PREFIXED.fullmatch(text):
        return _from_parts(match[1], match[2])
    return _sum_of_parts(text)


def _with_errors(value: Cell | None, error: Cell | None) -> Cell | None:
    """Return a complex value with one error for both parts, or with a complex error."""
    if not (value and value.real and value.imag and error and error.real):
        return None
    if value.real.error is not None or value.imag.error is not None:
        return None
    real_error = error.real.value
    imag_error = error.imag.value if error.imag else real_error
    if real_error < 0 or imag_error < 0:
        return None
    real = Part(value.real.value, real_error)
    imag = Part(value.imag.value, imag_error)
    return Cell(real, imag, is_complex=True)


def _sum_of_parts(text: str) -> Cell | None:
    """Read a + bi, or bi alone."""
    inner_signs = re.findall(r"(?<![ed^])[+-]", text.lstrip("+-"))
    if len(inner_signs) == 2:  # older numpy writes 1+-2j, where "+-" is a minus and not an error
        text = re.sub(r"(?<=[0-9.])\+-(?=[0-9.])", "-", text)

    # A sign may also belong to an exponent or an error, so try each in turn.
    cuts = [sign.start() for sign in re.finditer("[+-]", text) if sign.start() > 0]
    if len(cuts) > _MOST_SIGNS:
        return None
    for cut in cuts:
        if cell := _from_terms(text[:cut], text[cut:]):
            return cell
    if _PLUS_MINUS.search(text):
        return None
    return _from_terms("0", text)


def _from_terms(real: str, imaginary_term: str) -> Cell | None:
    """Return the sum of a real number and a term such as "+2i"."""
    match = _IMAGINARY.fullmatch(imaginary_term)
    if not match:
        return None
    magnitude = match["before"] or match["after"]
    return _from_parts(real, match["sign"] + magnitude)


def parse_either_mark(text: str) -> Cell | None:
    """Like `parse_cell`, but a comma is a decimal mark unless it stands in brackets."""
    if _mark_of(text) == ",":
        text = text.replace(",", ".")
    return parse_cell(text)


def _mark_of(text: str) -> str:
    """Return the decimal mark in a cell, or "" if it has none."""
    if "," in text and not _BRACKETED_LIST.match(text):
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
    return bool(_INFINITE.fullmatch(text) or _INFINITE_PART.fullmatch(text))


class DecimalMark:
    """Holds a file to one decimal mark, since the other might be separating thousands."""

    def __init__(self) -> None:
        self.mark = ""

    def require(self, mark: str, place: str) -> None:
        """Refuse a mark other than the one seen so far."""
        if not mark:
            return
        if self.mark and self.mark != mark:
            raise InputError(
                f"{place}: numbers hold both commas and points; use one decimal mark only"
            )
        self.mark = mark

    def number(self, text: str, place: str) -> Cell:
        """Return the number in a cell, or refuse it with what it looks like."""
        cell = parse_either_mark(text)
        if cell is None:
            advice = _advice_on(text, place)
            raise InputError(f"{place}: cannot read {shown(text)} as a finite number; {advice}")
        self.require(_mark_of(text), place)
        return cell


def _advice_on(text: str, place: str) -> str:
    """Return the likely reason why a cell is no number, and what to do about it."""
    if "***" in text:
        return "it overflowed its field, so print it with a wider format"
    if is_infinite(text):
        return "remove the row, or leave the cell empty"
    if text.strip() in ("...", "…", ".."):
        return "the table was shortened for display, so save it whole"
    if re.fullmatch(r"[-0-9.]*\.[0-9]{3,}\.[-0-9.]*", text):
        return "two fields seem to touch, so print a space between them"
    if re.fullmatch(r"-?[0-9]+/[0-9]+", text):
        return "only a parameter may be a fraction, so write it as a decimal"
    if place.startswith("line"):
        return f"correct it, begin the line with # if it is not data, or choose lines with {LINES}"
    return f"correct it, or skip its column with {COLUMNS}"


def _from_parts(real: str, imag: str) -> Cell | None:
    """Return a complex number, if each of its parts is a real number or NaN."""
    parts = []
    for text in real.strip(), imag.strip():
        part = _parse_real(text)
        if part is None and text.lstrip("+-") != "nan":
            return None
        parts.append(part)
    return Cell(parts[0], parts[1], is_complex=True)


def _parse_real(text: str) -> Part | None:
    """Read a real number with any errors, as in 1.2 ± 0.1 ± 0.2 or (1.2 ± 0.1)e-3."""
    power = 0
    if scaled := _SCALED.fullmatch(text):
        text = scaled[1]
        power = _power(scaled[2])
    value_text, *error_texts = _PLUS_MINUS.split(text)
    number = _parse_term(value_text.strip())
    if number is None or not error_texts:
        return number

    errors = [number.error or Decimal(0)]
    for error_text in error_texts:
        term = _parse_term(error_text.strip())
        if term is None or term.error is not None or term.value < 0:
            return None
        errors.append(term.value)
    error = in_quadrature(errors)
    return Part(number.value.scaleb(power, ARITHMETIC), error.scaleb(power, ARITHMETIC))


def _parse_term(text: str) -> Part | None:
    """Read a real number without ±, such as 1.234e-3 or 1.234(5)(6)e-3."""
    match = _REAL.fullmatch(text)
    if not match:
        return None
    digits = match["digits"]
    exponent = match["exponent"] or ""
    if exponent.startswith(("+", "-")) and "." not in digits:
        return None  # Fortran drops the E of 1.5E-100, but only after a point
    power = _power(exponent)
    value = Decimal(digits).scaleb(power, ARITHMETIC)
    if not match["brackets"]:
        return Part(value)

    decimals = len(digits.partition(".")[2])
    errors = []
    for error in re.findall(_DIGITS, match["brackets"]):
        # 1.23(4) counts last digits, but 12.3(1.4) stands as it is.
        error_power = power if "." in error else power - decimals
        errors.append(Decimal(error).scaleb(error_power, ARITHMETIC))
    return Part(value, in_quadrature(errors))


def _power(exponent: str) -> int:
    """Return the power of ten in text such as "e-3" or "× 10^-3"."""
    if not exponent:
        return 0
    return int(re.findall("[+-]?[0-9]+", exponent)[-1])


def in_quadrature(errors: list[Decimal]) -> Decimal:
    """Return the root of the sum of squares. A single error keeps its digits."""
    if len(errors) == 1:
        return errors[0]
    context = Context(prec=20, Emax=MAX_EMAX, Emin=MIN_EMIN)
    sum_of_squares = Decimal(0)
    for error in errors:
        sum_of_squares = context.fma(error, error, sum_of_squares)
    return context.sqrt(sum_of_squares)


def printed_units(values: list[Decimal]) -> list[Decimal]:
    """Return the step to which each value of a column was rounded.

    Spreadsheets drop trailing zeros, so a short value is as fine as its column's format, whether
    that fixes the decimals or the significant digits. A column of bare integers is exact.
    """
    # A place is the power of ten of a last digit.
    printed_places = [int(value.as_tuple().exponent) for value in values]
    if not any(printed_places):
        return [Decimal(0)] * len(values)
    finest_place = min(printed_places)
    most_digits = max(len(value.as_tuple().digits) for value in values)

    units = []
    for value, printed_place in zip(values, printed_places, strict=True):
        format_place = finest_place
        if value:  # either format may have been used, so take the coarser
            format_place = max(finest_place, value.adjusted() + 1 - most_digits)
        units.append(Decimal(f"1e{min(printed_place, format_place)}"))
    return units
