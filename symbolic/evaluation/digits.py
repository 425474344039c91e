"""Exact values to any number of digits, all of them right."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, TypeAlias

from qcd1.model import InputError, Model, PrecisionError, limits
from qcd1.model.exact import whole_number
from qcd1.model.flavours import Mass
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.presenting.display import finite_or_none
from qcd1.symbolic.evaluation.certified import rounding
from qcd1.symbolic.evaluation.certified.arithmetic import TIE_BITS, Ball, bits_for, precision
from qcd1.symbolic.evaluation.certified.enclosures import Enclosures, require_value
from qcd1.symbolic.evaluation.certified.operators import NumberLike
from qcd1.symbolic.printing.decimals import formatted, is_tie, shown_digits

DEFAULT_DIGITS = 15

_RawFloat: TypeAlias = tuple[int, int, int, int]
"""mpmath's form of a real number: sign, mantissa, exponent and length of the mantissa."""


def half_unit(text: str, digits: int) -> Decimal:
    """Return how far the truth may lie from one part of a `Value`.

    >>> half_unit("1.50e+400", 3), half_unit("0e-11", 0), half_unit("0", 15)
    (Decimal('5E+397'), Decimal('5E-12'), Decimal('0'))
    """
    if text == "0":
        return Decimal(0)
    decimal = Decimal(text)
    last_place = decimal.adjusted() - digits + 1 if decimal else decimal.adjusted()
    return Decimal(f"5e{last_place - 1}")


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
        None if the digits are proven, and otherwise the error estimate on which they rest.
    imag : str or None
        The imaginary part as a decimal, if the model is complex.
    phase_quenched : bool
        Whether the modulus took the place of the weight.
    error_source : str
        Where any `error` comes from: "quadrature" or "double precision".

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
    error_source: str = "quadrature"

    @property
    def uncertainty(self) -> float:
        """Half a unit of the last digit; a value of "0" is exact."""
        return float(half_unit(self.text, self.digits))

    @property
    def value(self) -> Any:
        """The number as an `mpmath.mpf` or `mpc` with all digits, whatever mpmath's precision."""
        import mpmath

        if self.imag is None:
            return mpmath.mp.make_mpf(self._mpf_)
        return mpmath.mp.make_mpc(self._mpc_)

    @property
    def _mpf_(self) -> _RawFloat:
        if self.imag is not None:
            raise AttributeError("a complex value has no _mpf_")
        return self._binary(self.text)

    @property
    def _mpc_(self) -> tuple[_RawFloat, _RawFloat]:
        if self.imag is None:
            raise AttributeError("a real value has no _mpc_")
        return self._binary(self.text), self._binary(self.imag)

    def _binary(self, text: str) -> _RawFloat:
        from mpmath import libmp

        sign, digits, exponent = Decimal(text).as_tuple()
        mantissa = libmp.from_int(int(Decimal((sign, digits, 0))))
        bits = bits_for(self.digits) + 16
        scale = libmp.mpf_pow_int(libmp.ften, int(exponent), bits + 16)
        number: _RawFloat = libmp.mpf_mul(mantissa, scale, bits, libmp.round_nearest)
        return number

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
        parts = [self.text, self.imag or "0"]
        shown = max(shown_digits(part, spec) for part in parts)
        source = self
        can_be_sharpened = self.error is None and self.digits > 0
        # Only further digits can tell which way a decimal that ends in 5 rounds.
        if can_be_sharpened and (shown > self.digits or any(is_tie(part, spec) for part in parts)):
            more = min(max(shown, self.digits) + 20, limits.DIGITS)
            source = value(self.quantity, self.model, more, phase_quenched=self.phase_quenched)
        if shown > source.digits:
            raise InputError(
                f"{self.quantity} is known to {source.digits} digits here, not {shown}"
            )
        return formatted(source.text, source.imag, spec)

    def __str__(self) -> str:
        if self.imag is None:
            return self.text
        sign = "-" if self.imag.startswith("-") else "+"
        return f"{self.text} {sign} {self.imag.lstrip('-')} i"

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
    solve = _of_one_link if model.ns is None else _of_lattice
    by_own_name = solve(wanted, model, digits)
    return {name: by_own_name[Quantity.parse(name).quenched(phase_quenched).name] for name in names}


def value_from_ball(
    name: str, model: Model, x: Ball, digits: int, error: float | None = None
) -> Value:
    """Return as many of `digits` digits as the ball determines, in each of its parts."""
    decimals = rounding.to_known_digits(x, digits)
    if decimals is None:
        raise PrecisionError(f"no digit of {name} is certain at {model}: it lies in {x.str(3)}")
    return Value(name, model, decimals.real, decimals.digits, error, decimals.imag)


def _of_lattice(quantities: list[Quantity], model: Model, digits: int) -> dict[str, Value]:
    from qcd1.symbolic.lattices import values as lattices  # which loads numpy

    for quantity in quantities:
        lattices.require_value(quantity, model)
    decided = {}
    for quantity in quantities:
        decimals, error, source = lattices.sharpened(quantity, model, digits)
        real, imag, reached = decimals
        name = quantity.name
        decided[name] = Value(name, model, real, reached, error, imag, quantity.is_quenched, source)
    return decided


def _of_one_link(quantities: list[Quantity], model: Model, digits: int) -> dict[str, Value]:
    """Raise the precision until the ball of each quantity decides its digits."""
    for quantity in quantities:
        require_value(quantity, model)
    decided: dict[str, Value] = {}
    z_pq_estimate = None
    spare_bits = 64 + 8 * model.weight.degree.bit_length() + 2 * model.nc**2
    while pending := [quantity for quantity in quantities if quantity.name not in decided]:
        with precision(bits_for(digits) + spare_bits):
            enclosures = Enclosures(model, digits, z_pq_estimate)
            for quantity in pending:
                is_last = _is_ample(spare_bits, quantity, model)
                result = _decide(quantity, enclosures, digits, is_last)
                if result is not None:
                    decided[quantity.name] = replace(result, phase_quenched=quantity.is_quenched)
        z_pq_estimate = enclosures.z_pq_estimate
        spare_bits *= 4
    return decided


def _decide(quantity: Quantity, enclosures: Enclosures, digits: int, is_last: bool) -> Value | None:
    """Return a value if this precision settles it, or if no higher one will be tried."""
    name, model = quantity.name, enclosures.model
    if enclosures.divides_by_z(quantity):
        z = enclosures.z
        if z.is_zero() or (is_last and z.contains(0)):
            raise InputError(f"Z vanishes at {model}, so {name} has no meaning")

    enclosure = enclosures.of(quantity)
    x = enclosure.ball
    if enclosure.is_exhausted and (is_last or rounding.has_definite_signs(x)):
        error = float(abs(x - x.mid()).upper()) if enclosure.is_estimated else None
        return value_from_ball(name, model, x, digits, error)

    decimals = rounding.to_digits(x, digits)
    if decimals is None and is_last:
        decimals = rounding.to_digits_at_last(x, digits)
        if decimals is None:
            raise PrecisionError(f"{name} cannot be rounded at {model}: it lies in {x.str(3)}")
    if decimals is None:
        return None
    return Value(name, model, decimals.real, decimals.digits, imag=decimals.imag)


def _is_ample(spare_bits: int, quantity: Quantity, model: Model) -> bool:
    """Whether these are more bits than determinants, large exponents and tiny parameters cost."""
    if spare_bits <= 2 * TIE_BITS:
        return False
    weight = model.weight
    couplings = list(weight.gauge)
    exponent = 2 * model.nc * weight.gauge.size  # about the log of what can cancel in one colour
    for quark, count in weight.quarks:
        a = quark.a.number if isinstance(quark.a, Mass) else quark.a
        couplings += [a, quark.mu, quark.up, quark.down]
        exponent += sum(abs(size) for size in quark.log_sizes(model.nt) if math.isfinite(size))
        has_positive_terms = isinstance(quark.a, Mass) and quark.a.is_real and quark.is_real
        if not has_positive_terms:
            exponent += count
    # Under a gauge term, ⟨tr P^k⟩ is tiny for large k.
    winding = abs(quantity.index) if quantity.kind == "polyakov" and weight.has_gauge else 0
    longest_denominator = max(part.denominator.bit_length() for x in couplings for part in x)

    for_determinants = 40 * model.nc**2
    for_exponents = 4 * (model.nc * exponent + winding)
    for_tiny_parameters = 6 * min(longest_denominator, 10**4)
    return spare_bits > 2 * TIE_BITS + for_determinants + for_exponents + for_tiny_parameters
