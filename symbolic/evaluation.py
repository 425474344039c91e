"""Exact values to any number of digits, all of them right."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from qcd1.model import Model, PrecisionError, limits
from qcd1.model.exact import whole_number
from qcd1.model.quantities import parse_quantities
from qcd1.symbolic.balls.arithmetic import (
    Ball,
    bits_for,
    precision,
    rounded,
    rounded_as_far_as_known,
)
from qcd1.symbolic.balls.enclosures import Enclosures, require_value

DEFAULT_DIGITS = 15

_TIE_BITS = 2000
"""A ball this much narrower than the last digit, and still on a rounding boundary, is a tie."""


@dataclass(frozen=True, repr=False)
class Value:
    """A number correctly rounded to `digits` significant digits.

    `str` gives the decimal `text`; `float`, mpmath and sympy accept the object itself.
    At complex μ, `text` is the real and `imag` the imaginary part, each with all the digits.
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
        """The number as an `mpmath.mpf` or `mpc` with all digits, whatever mpmath's precision."""
        import mpmath

        return (
            mpmath.mp.make_mpf(self._mpf_) if self.imag is None else mpmath.mp.make_mpc(self._mpc_)
        )

    @property
    def _mpf_(self) -> Any:
        if self.imag is not None:
            raise AttributeError("a complex value has no _mpf_")
        return self._binary(self.text)

    @property
    def _mpc_(self) -> Any:
        if self.imag is None:
            raise AttributeError("a real value has no _mpc_")
        return self._binary(self.text), self._binary(self.imag)

    def _binary(self, text: str) -> Any:
        from mpmath import libmp

        sign, digits, exponent = Decimal(text).as_tuple()
        mantissa, bits = int(Decimal((sign, digits, 0))), bits_for(self.digits) + 16
        scale = libmp.mpf_pow_int(libmp.ften, int(exponent), bits + 16)
        return libmp.mpf_mul(libmp.from_int(mantissa), scale, bits, libmp.round_nearest)

    def as_dict(self) -> dict[str, Any]:
        """Return the entry of `qcd1 value --json`."""
        optional = {
            name: x for name, x in (("imag", self.imag), ("error", self.error)) if x is not None
        }
        return {"value": self.text, "digits": self.digits, **optional}

    def _sympy_(self) -> Any:
        import sympy

        imag = sympy.Float(self.value.imag, self.digits) if self.imag else 0
        return sympy.Float(self.value.real, self.digits) + sympy.I * imag

    def __float__(self) -> float:
        if Decimal(self.imag or 0):
            raise TypeError(f"{self.quantity} is complex here; use complex()")
        return float(self.text)

    def __complex__(self) -> complex:
        return complex(float(self.text), float(self.imag or 0))

    def __str__(self) -> str:
        if self.imag is None:
            return self.text
        return f"{self.text} {'-' if self.imag.startswith('-') else '+'} {self.imag.lstrip('-')} i"

    def __repr__(self) -> str:
        return f"{self.quantity} = {self}  ({self.model})"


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
        require_value(quantity, model)
    found: dict[str, Value] = {}
    needed = bits_for(digits)
    spare = 64 + 8 * model.nf.bit_length()
    while pending := [quantity for quantity in wanted if quantity.name not in found]:
        with precision(needed + spare):
            enclosures = Enclosures(model)
            for quantity in pending:
                x = enclosures.of(quantity)
                parts = [x.real, x.imag] if model.is_complex else [x]
                texts = [rounded(part, digits) for part in parts]
                if quantity.kind in enclosures.exhausted:
                    found[quantity.name] = value_from_ball(quantity.name, model, x, digits)
                    continue
                if None in texts and spare > 2 * _TIE_BITS + _cancelling_bits(model):
                    texts = [
                        text or _undecided(part, digits)
                        for text, part in zip(texts, parts, strict=True)
                    ]
                    if None in texts:
                        raise PrecisionError(
                            f"{quantity.name} cannot be rounded at {model}: it lies in {x.str(3)}"
                        )
                if None not in texts:
                    real, imag = (*texts, None)[:2]
                    found[quantity.name] = Value(quantity.name, model, str(real), digits, imag=imag)
        spare *= 4
    return {quantity.name: found[quantity.name] for quantity in wanted}


def _cancelling_bits(model: Model) -> float:
    """Return more bits than determinants, large exponents and tiny parameters should cost."""
    numbers = [model.beta, *(x for mass, mu in model.species for x in (mass.value, *mu))]
    exponents = max(mass.muc_float(model.nt) + abs(mu.real) for mass, mu in model.species)
    finest = max(min(number.denominator.bit_length(), 10**4) for number in numbers)
    return 40 * model.nc**2 + 4 * model.nc * (exponents + abs(model.beta)) + 6 * finest


def value_from_ball(
    name: str, model: Model, x: Ball, digits: int, error: float | None = None
) -> Value:
    """Return as many of `digits` digits as the ball determines."""
    known = rounded_as_far_as_known(x, digits)
    if known is None:
        raise PrecisionError(f"no digit of {name} is certain at {model}: it lies in {x.str(3)}")
    return Value(name, model, *known, error)


def _undecided(x: Ball, digits: int) -> str | None:
    """Round a ball that no precision has kept clear of zero, or of a rounding boundary."""
    if x.contains(0):  # "0e-5000" is zero to that decimal place
        place = (2 * abs(x).upper()).log_base(10).upper().ceil().unique_fmpz()
        return f"0e{place}" if place is not None and place < -300 else None
    if x.rel_accuracy_bits() > bits_for(digits) + _TIE_BITS:
        # A tie such as 0.15 to one digit: both neighbours are right, so take the one further out.
        x = x.upper() if x > 0 else x.lower()
        return rounded((x + x / 2 ** (bits_for(digits) + 32)).mid(), digits)
    return None
