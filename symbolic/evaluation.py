"""Exact values to any number of digits, all of them right."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from qcd1.model import InputError, Model, PrecisionError, limits
from qcd1.model.exact import whole_number
from qcd1.model.quantities import SIGNS, Quantity, parse_quantities
from qcd1.symbolic.balls import Ball, bits_for, precision, rounded, rounded_as_far_as_known
from qcd1.symbolic.enclosures import Enclosures

DEFAULT_DIGITS = 15

# The worst cancellation within the limits is e^{-3·1000}, or a parameter of 1e-1000 squared.
_SPARE_BITS = 2**15


@dataclass(frozen=True, repr=False)
class Value:
    """A number correctly rounded to `digits` significant digits.

    `str` gives the decimal `text`; `float`, mpmath and sympy accept the object itself.
    `error` is None if the digits are proven, and the error estimate if they are from quadrature.
    """

    quantity: str
    model: Model
    text: str
    digits: int
    error: float | None = None
    imag: str | None = None

    @property
    def uncertainty(self) -> float:
        """Half a unit of the last digit; a value of "0" is exact."""
        decimal = Decimal(self.text)
        return float(f"5e{decimal.adjusted() - self.digits}") if decimal else 0.0

    @property
    def value(self) -> Any:
        """The number as an `mpmath.mpf` that holds all digits, whatever mpmath's precision."""
        import mpmath

        return mpmath.mp.make_mpf(self._mpf_)

    @property
    def _mpf_(self) -> Any:
        from mpmath import libmp

        sign, digits, exponent = Decimal(self.text).as_tuple()
        mantissa, bits = int(Decimal((sign, digits, 0))), bits_for(self.digits) + 16
        scale = libmp.mpf_pow_int(libmp.ften, int(exponent), bits + 16)
        return libmp.mpf_mul(libmp.from_int(mantissa), scale, bits, libmp.round_nearest)

    def as_dict(self) -> dict[str, Any]:
        """Return the entry of `qcd1 value --json`."""
        estimate = {} if self.error is None else {"error": self.error}
        return {"value": self.text, "digits": self.digits, **estimate}

    def _sympy_(self) -> Any:
        import sympy

        return sympy.Float(self.value, self.digits)

    def __float__(self) -> float:
        return float(self.text)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"{self.quantity} = {self.text}  ({self.model})"


def value(quantity: str, model: Model, digits: int = DEFAULT_DIGITS) -> Value:
    """Return a quantity, correctly rounded to `digits` significant digits.

    Near |μ| = μ_c, `phase_full` and the odd-N_f `Z_pq` may reach fewer digits, though at least
    15. The result's `digits` says how many it holds.

    >>> print(value("polyakov", Model(nf=1), digits=10))  # 5/6 by eq. (3.21)
    0.8333333333
    """
    return values([quantity], model, digits)[quantity]


def values(
    quantities: Iterable[str], model: Model, digits: int = DEFAULT_DIGITS
) -> dict[str, Value]:
    """Return `value` for several quantities, which share their work."""
    digits = whole_number(digits, "digits", 1, limits.DIGITS)
    wanted = parse_quantities(quantities)
    for quantity in wanted:
        _require_value(quantity)
    found: dict[str, Value] = {}
    needed = bits_for(digits)
    spare = 64 + 8 * model.nf.bit_length()
    while pending := [quantity for quantity in wanted if quantity.name not in found]:
        with precision(needed + spare):
            enclosures = Enclosures(model)
            for quantity in pending:
                x = enclosures.of(quantity)
                if (text := rounded(x, digits)) is not None:
                    found[quantity.name] = Value(quantity.name, model, text, digits)
                elif quantity.kind in enclosures.exhausted:
                    found[quantity.name] = value_from_ball(quantity.name, model, x, digits)
                elif spare > _SPARE_BITS:
                    found[quantity.name] = _undecided(quantity.name, model, x, digits)
        spare *= 4
    return {quantity.name: found[quantity.name] for quantity in wanted}


def value_from_ball(
    name: str, model: Model, x: Ball, digits: int, error: float | None = None
) -> Value:
    """Return as many of `digits` digits as the ball determines."""
    known = rounded_as_far_as_known(x, digits)
    if known is None:
        raise PrecisionError(f"no digit of {name} is certain at {model}: it lies in {x.str(3)}")
    return Value(name, model, *known, error)


def _undecided(name: str, model: Model, x: Ball, digits: int) -> Value:
    """Round a ball that no precision has kept clear of a rounding boundary."""
    if x.rel_accuracy_bits() > bits_for(digits) + _SPARE_BITS // 2:
        # A tie such as 0.15 to one digit: both neighbours are right, so take the one further out.
        x = x.upper() if x > 0 else x.lower()
        x = (x + x / 2 ** (bits_for(digits) + 32)).mid()
    return value_from_ball(name, model, x, digits)


def _require_value(quantity: Quantity) -> None:
    if quantity.kind in ("canonical_det", "subset_weight"):
        raise InputError(f"{quantity.name} depends on P and has no value; use qcd1 formula")
    if quantity.kind in SIGNS:
        raise InputError(
            f"{quantity.name} is known by quadrature only; use crosscheck.reference or qcd1 value"
        )
