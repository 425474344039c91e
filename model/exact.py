"""Exact numbers: from what users type or pass to `Fraction`, and back to text."""

import math
import numbers
import re
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple, SupportsFloat, TypeAlias

from qcd1.model.errors import InputError

Number: TypeAlias = str | SupportsFloat
"""Text, a Python, numpy, sympy or mpmath number, or an array or a tensor without axes."""

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,9})?", re.ASCII)
_SIZE = r"[0-9.]+(?:e[+-]?[0-9]+)?(?:/[0-9.]+)?"
_COMPLEX = re.compile(
    rf"(?:(?P<real>[+-]?{_SIZE})(?=[+-]))?"
    rf"(?P<sign>[+-]?)(?P<size>{_SIZE})?\*?[ij](?P<divisor>/[0-9.]+)?"
)
"""Text with an imaginary part, such as 0.5+0.3i, 2*j or -i/3."""
_MAX_LENGTH = 20_000
_MAX_EXPONENT = 1000


def shown(value: object) -> str:
    """Return a user's value as it stands in an error message: quoted, escaped and short."""
    text = integer_text(value) if type(value) is int else repr(value)
    if len(text) > 60:
        return text[:57] + "..."
    return text


def exact_number(value: Number, name: str) -> Fraction:
    """Return the rational number that `value` means; `name` labels it in errors.

    A typed decimal is exact, and a float means its shortest decimal.

    >>> exact_number(0.1, "am") == exact_number("0.1", "am") == exact_number("1/10", "am")
    True
    """
    if type(value) is Fraction:
        return value
    value = as_scalar(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_") and getattr(value, "is_Float", True):  # a float of mpmath or sympy
        return _from_binary(value._mpf_, name)
    if isinstance(value, str | Decimal | numbers.Real):
        top, slash, bottom = str(value).replace("−", "-").partition("/")
        denominator = _from_decimal(bottom, value, name) if slash else 1
        if denominator == 0:
            raise InputError(f"{name} = {shown(value)} divides by zero")
        return _from_decimal(top, value, name) / denominator
    raise not_a_number(value, name)


class Complex(NamedTuple):
    """An exact complex number. Like any pair it is true, even if it is 0."""

    real: Fraction = Fraction(0)
    imag: Fraction = Fraction(0)

    def __add__(self, other: "Complex") -> "Complex":  # type: ignore[override]
        if not hasattr(other, "imag"):
            return NotImplemented
        return Complex(self.real + other.real, self.imag + other.imag)

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def __sub__(self, other: "Complex") -> "Complex":
        return self + -other

    def __mul__(self, other: "Complex") -> "Complex":  # type: ignore[override]
        if not hasattr(other, "imag"):
            return NotImplemented
        if not (self.imag or other.imag):
            return Complex(self.real * other.real)
        a, b = self
        c, d = other
        return Complex(a * c - b * d, a * d + b * c)

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    @property
    def is_zero(self) -> bool:
        """Whether both parts are 0."""
        return not (self.real or self.imag)

    def conjugate(self) -> "Complex":
        """Return the complex conjugate."""
        return Complex(self.real, -self.imag)

    def power(self, exponent: int) -> "Complex":
        """Return a whole power."""
        if exponent < 0:
            norm = self.real**2 + self.imag**2
            return Complex(self.real / norm, -self.imag / norm).power(-exponent)
        if exponent == 0:
            return ONE
        root = self.power(exponent // 2)
        if exponent % 2:
            return root * root * self
        return root * root

    @property
    def log_size(self) -> float:
        """The logarithm of the modulus, however large or small that is."""
        if self.is_zero:
            return -math.inf
        norm = self.real**2 + self.imag**2  # a float could overflow; log takes any integer
        numerator, denominator = norm.as_integer_ratio()
        return (math.log(numerator) - math.log(denominator)) / 2


ZERO = Complex()
ONE = Complex(Fraction(1))
I = Complex(imag=Fraction(1))  # noqa: E741


def exact_complex(value: Any, name: str) -> Complex:
    """Return the number that `value` means, which may be text such as "0.5+0.3i" or "i/3".

    >>> complex_text(exact_complex("1/2 - 3e-1j", "mu")), complex_text(exact_complex(0.1j, "mu"))
    ('0.5-0.3i', '0.1i')
    """
    value = as_scalar(value)
    if isinstance(value, str):
        return _complex_from_text(value, name)
    if _is_many(value):
        raise not_a_number(value, name)
    if hasattr(value, "as_real_imag"):  # a number of sympy
        real, imag = value.as_real_imag()
        return Complex(exact_number(real, name), exact_number(imag, name))
    has_complex_type = isinstance(value, Complex | complex) or hasattr(value, "_mpc_")
    imaginary_part = getattr(value, "imag", 0)
    if has_complex_type or imaginary_part:
        return Complex(exact_number(value.real, name), exact_number(value.imag, name))
    return Complex(exact_number(value, name))


def _complex_from_text(text: str, name: str) -> Complex:
    compact = text.replace("−", "-").replace(" ", "").lower().removeprefix("(").removesuffix(")")
    match = _COMPLEX.fullmatch(compact) if len(compact) <= _MAX_LENGTH else None
    if match is None:
        return Complex(exact_number(text, name))
    imag = match["sign"] + (match["size"] or "1") + (match["divisor"] or "")
    return Complex(exact_number(match["real"] or 0, name), exact_number(imag, name))


def complex_text(value: Complex) -> str:
    """Return text that `exact_complex` reads back unchanged."""
    real, imag = map(number_text, value)
    if not value.imag:
        return real
    if not value.real:
        return f"{imag}i"
    if value.imag > 0:
        return f"{real}+{imag}i"
    return f"{real}{imag}i"


def whole_number(value: Number, name: str, low: int, high: int, purpose: str = "") -> int:
    """Return `value` as an integer from `low` to `high`; `purpose` says whose limit that is."""
    try:
        number = exact_number(value, name)
    except InputError:
        given = shown(value)
    else:
        if number.denominator == 1 and low <= number <= high:
            return number.numerator
        given = number_text(number)[:60]
    scope = f" for {purpose}" if purpose else ""
    raise InputError(f"{name} must be a whole number from {low} to {high}{scope}, not {given}")


def integer_text(value: int) -> str:
    """Return all digits of an integer, also beyond Python's limit of 4300."""
    if value.bit_length() < 2000:  # below 640 digits, the lowest limit that a user can set
        return str(value)
    return format(Decimal(value), "f")


def number_text(value: Fraction) -> str:
    """Return text that `exact_number` reads back unchanged.

    >>> number_text(Fraction(1, 8)), number_text(Fraction(-1, 3))
    ('0.125', '-1/3')
    """
    # A fraction is a decimal if its denominator is 2^a 5^b, and both powers are below its length.
    places = value.denominator.bit_length()
    scaled, rest = divmod(value.numerator * 10**places, value.denominator)
    if rest:
        return f"{integer_text(value.numerator)}/{integer_text(value.denominator)}"
    context = Context(prec=scaled.bit_length() + 1)  # ample, so that nothing is rounded
    decimal = Decimal(scaled).scaleb(-places, context).normalize(context)
    needs_exponent = not -7 < decimal.adjusted() < 21
    return format(decimal, "e" if needs_exponent else "f")


def is_tensor(item: object) -> bool:
    """Whether an item is a tensor of PyTorch, which is not imported to find out."""
    return _is_tensor_type(type(item))


def _is_tensor_type(kind: type) -> bool:
    return hasattr(kind, "detach") and hasattr(kind, "requires_grad")


def without_tensors(item: Any) -> Any:
    """Return an item with numpy's arrays for its tensors, also within lists and dictionaries.

    A tensor prints only four digits, a real one raises an error for its `imag`, and numpy cannot
    read one that records gradients. One without axes becomes a number of its own precision. What
    holds no tensor is returned itself.
    """
    if is_tensor(item):
        return _as_numpy(item)
    if not isinstance(item, dict | list | tuple):
        return item
    members = item.values() if isinstance(item, dict) else item
    kinds = set(map(type, members))  # quick for a long list of numbers
    if not any(_is_tensor_type(kind) or issubclass(kind, dict | list | tuple) for kind in kinds):
        return item
    converted = [without_tensors(member) for member in members]
    if all(new is old for new, old in zip(converted, members, strict=True)):
        return item
    if isinstance(item, dict):
        return dict(zip(item, converted, strict=True))
    return tuple(converted) if isinstance(item, tuple) else converted


def as_scalar(item: Any) -> Any:
    """Return the number in any library's array without axes, in its own precision, or the item."""
    if is_tensor(item):
        return _as_numpy(item)
    has_no_axes = getattr(item, "shape", None) == () and hasattr(item, "__array__")
    if has_no_axes and not hasattr(item, "mask"):  # a masked array would lose its mask
        return item.__array__()[()]
    return item


def _as_numpy(tensor: Any) -> Any:
    try:
        return tensor.numpy(force=True)[()]
    except (TypeError, RuntimeError):
        # In a wider type, the rounding of bfloat16 would be hidden, and be judged as a deviation.
        raise InputError(
            f"a tensor of {tensor.dtype} cannot be read; give a dense one of float32 or float64. "
            "If you convert it, its errors must cover its rounding"
        ) from None


def _is_many(value: object) -> bool:
    return isinstance(value, list | range) or bool(getattr(value, "shape", ()))


def not_a_number(value: object, name: str) -> InputError:
    """Return the refusal of a value that is not one real number."""
    if _is_many(value):
        return InputError(f"{name} must be one number; qcd1.exact and qcd1.scan take many")
    return InputError(
        f"{name} must be a finite real number such as 0.1, 1e-3 or 1/3, not {shown(value)}"
    )


def _out_of_range(name: str) -> InputError:
    return InputError(
        f"{name} must be 0 or lie between 1e-{_MAX_EXPONENT} and 1e{_MAX_EXPONENT} in size, "
        f"with at most {_MAX_LENGTH} digits"
    )


def _from_decimal(text: str, value: object, name: str) -> Fraction:
    if len(text) > _MAX_LENGTH:
        raise _out_of_range(name)
    if not _DECIMAL.fullmatch(text.strip()):
        raise not_a_number(value, name)
    decimal = Decimal(text.strip())
    if decimal and abs(decimal.adjusted()) > _MAX_EXPONENT:
        raise _out_of_range(name)
    return Fraction(decimal) if decimal else Fraction(0)


def _from_binary(parts: tuple[int, int, int, int], name: str) -> Fraction:
    """Read an mpmath or sympy float: the decimal it was rounded from, else its binary value."""
    sign, mantissa, exponent, bits = map(int, parts)
    if mantissa == 0 and exponent != 0:  # mpmath's way to store NaN and the infinities
        raise InputError(f"{name} must be a finite real number, not NaN or infinity")
    log2_size = exponent + bits
    if abs(log2_size) > _MAX_EXPONENT * math.log2(10):
        raise _out_of_range(name)
    binary = Fraction((-1) ** sign * mantissa) * Fraction(2) ** exponent
    if bits <= 53:
        fits_a_double = abs(log2_size) < 1000
        return Fraction(repr(float(binary))) if fits_a_double else binary
    # Five digits to spare: a long binary number lies this close to a decimal only by design.
    context = Context(prec=int(bits * math.log10(2)) - 5)
    decimal = Fraction(context.divide(binary.numerator, binary.denominator))
    if abs(decimal - binary) * 2**bits <= abs(binary):
        return decimal
    return binary
