"""Exact values to any number of digits, all of them right."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from flint import acb

from qcd1.model import InputError, Model, PrecisionError, limits
from qcd1.model.exact import whole_number
from qcd1.model.flavours import Mass
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.presenting.display import finite_or_none
from qcd1.symbolic.evaluation.certified.arithmetic import (
    Ball,
    bits_for,
    precision,
    rounded,
    rounded_as_far_as_known,
)
from qcd1.symbolic.evaluation.certified.enclosures import Enclosures, require_value
from qcd1.symbolic.evaluation.certified.operators import NumberLike
from qcd1.symbolic.printing.decimals import formatted, is_tie, shown_digits

DEFAULT_DIGITS = 15

_TIE_BITS = 2000
"""A ball this much narrower than the last digit, and still on a rounding boundary, is a tie."""


@dataclass(frozen=True, repr=False, eq=False)
class Value(NumberLike):
    """A correctly rounded number, as `value` returns it.

    `float`, numpy, mpmath and sympy all accept it. Arithmetic uses all its digits, and returns a
    float or a complex.

    Attributes
    ----------
    quantity : str
        The name of the quantity.
    model : Model
        The model.
    text : str
        The real part as a decimal. A number that no precision has told from zero reads like
        "0e-1500", and has no digits.
    digits : int
        The number of significant digits of each part.
    error : float or None
        None if the digits are proven, and the error estimate if they come from quadrature.
    imag : str or None
        The imaginary part as a decimal, if the model is complex.
    phase_quenched : bool
        Whether the modulus took the place of the weight.

    Examples
    --------
    >>> import qcd1
    >>> loop = qcd1.value("polyakov", nf=1, digits=5)
    >>> loop.text, loop.digits, float(loop)
    ('0.83333', 5, 0.83333)
    """

    quantity: str
    model: Model
    text: str
    digits: int
    error: float | None = None
    imag: str | None = None
    phase_quenched: bool = False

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
        entry: dict[str, Any] = {"value": self.text, "digits": self.digits}
        if self.imag is not None:
            entry["imag"] = self.imag
        if self.error is not None:
            entry["error"] = finite_or_none(self.error)
        return entry

    def _sympy_(self) -> Any:
        import sympy

        imag = sympy.Float(self.value.imag, self.digits) if self.imag else 0
        return sympy.Float(self.value.real, self.digits) + sympy.I * imag

    def __format__(self, spec: str) -> str:
        """Format like a float. Digits that it lacks are computed, and never padded with zeros."""
        own, parts = self, [self.text, self.imag or "0"]
        shown = max(shown_digits(part, spec) for part in parts)
        if self.error is None and (shown > self.digits or any(is_tie(p, spec) for p in parts)):
            more = min(max(shown, self.digits) + 20, limits.DIGITS)
            if self.digits:
                own = value(self.quantity, self.model, more, phase_quenched=self.phase_quenched)
        if shown > own.digits:
            raise InputError(f"{self.quantity} is known to {own.digits} digits here, not {shown}")
        return formatted(own.text, own.imag, spec)

    def __str__(self) -> str:
        if self.imag is None:
            return self.text
        return f"{self.text} {'-' if self.imag.startswith('-') else '+'} {self.imag.lstrip('-')} i"

    def __repr__(self) -> str:
        theory = "; phase-quenched" if self.phase_quenched else ""
        return f"{self.quantity} = {self}  ({self.model}{theory})"


def value(
    quantity: str, model: Model, digits: int = DEFAULT_DIGITS, *, phase_quenched: bool = False
) -> Value:
    """Return a quantity, correctly rounded to a number of digits.

    Where the determinant nearly vanishes on the group, `phase_full` and the phase-quenched theory
    may reach fewer digits than were asked for. The result says how many it holds.

    Parameters
    ----------
    quantity : str
        A name such as "density", or a polynomial in traces such as "tr(P)^2".
    model : Model
        The model.
    digits : int
        The number of significant digits.
    phase_quenched : bool
        Replace the weight by its modulus.

    Returns
    -------
    Value
        The value.

    Examples
    --------
    >>> from qcd1 import Model, symbolic
    >>> print(symbolic.value("polyakov", Model(nf=1), digits=10))  # 5/6 by eq. (3.21)
    0.8333333333
    """
    return values([quantity], model, digits, phase_quenched=phase_quenched)[quantity]


def values(
    quantities: Iterable[str],
    model: Model,
    digits: int = DEFAULT_DIGITS,
    *,
    phase_quenched: bool = False,
) -> dict[str, Value]:
    """Return `value` for several quantities, which share their work.

    Parameters
    ----------
    quantities : iterable of str
        The names of the quantities.
    model : Model
        The model.
    digits : int
        The number of significant digits.
    phase_quenched : bool
        Replace the weight by its modulus.

    Returns
    -------
    dict of Value
        The values, by the names that were given.

    Examples
    --------
    >>> from qcd1 import Model, symbolic
    >>> print(symbolic.values(["Z", "polyakov"], Model(nf=1), digits=3)["Z"])
    6.00
    """
    names = [quantities] if isinstance(quantities, str) else list(quantities)
    digits = whole_number(digits, "digits", 1, limits.DIGITS)
    wanted = [quantity.quenched(phase_quenched) for quantity in parse_quantities(names)]
    for quantity in wanted:
        require_value(quantity, model)
    found: dict[str, Value] = {}
    spare = 64 + 8 * model.weight.degree.bit_length() + 2 * model.nc**2
    while pending := [quantity for quantity in wanted if quantity.name not in found]:
        with precision(bits_for(digits) + spare):
            enclosures = Enclosures(model, digits)
            for quantity in pending:
                is_last = spare > 2 * _TIE_BITS and spare > _last_bits(quantity, model)
                known = _decided(quantity, enclosures, digits, is_last)
                if known is not None:
                    found[quantity.name] = replace(known, phase_quenched=quantity.is_quenched)
        spare *= 4
    return {name: found[Quantity.parse(name).quenched(phase_quenched).name] for name in names}


def _decided(
    quantity: Quantity, enclosures: Enclosures, digits: int, is_last: bool
) -> Value | None:
    """Return a value if this precision settles it, or if no higher one will be tried."""
    name, model = quantity.name, enclosures.model
    if enclosures.divides_by_z(quantity) and (
        enclosures.z.is_zero() or (is_last and enclosures.z.contains(0))
    ):
        raise InputError(f"Z vanishes at {model}, so {name} has no meaning")
    x = enclosures.of(quantity)
    parts = [x.real, x.imag] if type(x) is acb else [x]
    is_clear = all(part.is_zero() or not part.contains(0) for part in parts)
    if name in enclosures.exhausted and (is_clear or is_last):
        is_estimated = name in enclosures.estimated
        error = float(abs(x - x.mid()).upper()) if is_estimated else None
        return value_from_ball(name, model, x, digits, error)
    texts = [rounded(part, digits) for part in parts]
    if None in texts and is_last:
        texts = [text or _undecided(part, digits) for text, part in zip(texts, parts, strict=True)]
        if None in texts:
            raise PrecisionError(f"{name} cannot be rounded at {model}: it lies in {x.str(3)}")
        if all(Decimal(str(text)).is_zero() for text in texts):
            digits = 0
    if None in texts:
        return None
    imag = texts[1] if len(texts) == 2 else None
    return Value(name, model, str(texts[0]), digits, imag=imag)


def _last_bits(quantity: Quantity, model: Model) -> float:
    """Return more bits than determinants, large exponents and tiny parameters should cost."""
    weight = model.weight
    numbers = list(weight.gauge)
    exponent = 0.0
    for quark, count in weight.quarks:
        numbers += [quark.a.number if isinstance(quark.a, Mass) else quark.a, *quark[1:]]
        sizes = [abs(size) for size in quark.log_sizes(model.nt) if math.isfinite(size)]
        is_plain = isinstance(quark.a, Mass) and quark.a.is_real and quark.is_real
        exponent += sum(sizes) + (0 if is_plain else count)  # other factors may cancel
    finest = max(min(part.denominator.bit_length(), 10**4) for x in numbers for part in x)
    exponent += 2 * model.nc * weight.gauge.size
    winding = abs(quantity.index) if quantity.kind == "polyakov" and weight.has_gauge else 0
    return 2 * _TIE_BITS + 40 * model.nc**2 + 4 * (model.nc * exponent + winding) + 6 * finest


def value_from_ball(
    name: str, model: Model, x: Ball, digits: int, error: float | None = None
) -> Value:
    """Return as many of `digits` digits as the ball determines, in each of its parts."""
    parts = [x.real, x.imag] if type(x) is acb else [x]
    zeros = [
        _undecided(part, digits) if part.contains(0) and part.rad() else None for part in parts
    ]
    known = [
        rounded_as_far_as_known(p, digits) for p, zero in zip(parts, zeros, strict=True) if not zero
    ]
    for length in range(min((own[1] if own else 0 for own in known), default=0), 0, -1):
        texts = [zero or rounded(part, length) for part, zero in zip(parts, zeros, strict=True)]
        if None not in texts:
            imag = texts[1] if len(texts) == 2 else None
            return Value(name, model, str(texts[0]), length, error, imag)
    raise PrecisionError(f"no digit of {name} is certain at {model}: it lies in {x.str(3)}")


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
