"""The arithmetic behind the grammar, which is quick and refuses whatever grows too large.

A monomial is one integer, in which the power of each variable has `_BITS` bits of its own. So the
product of two monomials is their sum, and the monomial 1 is the integer 0. The variables are A,
the imaginary unit, the matrices P and P†, and then the traces in the order of their first use.
"""

from collections import defaultdict
from fractions import Fraction
from typing import TypeAlias

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import Complex, I
from qcd1.model.traces.polynomials import Monomial, TracePolynomial

Packed: TypeAlias = dict[int, Fraction | int]
"""A polynomial, as its nonzero coefficients by their monomials."""

MASS_TERM, IMAGINARY_UNIT, P, P_DAGGER, _FIRST_TRACE = range(5)

_BITS = 10
"""Enough for `limits.TRACE_DEGREE`."""
_ONE = 0
_MOST_BITS = 10**6
_MOST_WORK = 3 * 10**7
_MOST_TERMS = 2 * 10**5


class UnreadableError(Exception):
    """Why a text is refused. `parse_polynomial` adds the place."""


def number(value: Fraction | int) -> Packed:
    """Return a constant polynomial."""
    if value == 0:
        return {}
    if value.denominator == 1:  # integers multiply much faster than fractions
        return {_ONE: int(value)}
    return {_ONE: value}


def variable(index: int) -> Packed:
    """Return the polynomial that is one variable."""
    return {_monomial(index): 1}


def add(first: Packed, second: Packed) -> Packed:
    """Return first + second."""
    total = dict(first)
    for monomial, coefficient in second.items():
        total[monomial] = total.get(monomial, 0) + coefficient
    return _without_zeros(total)


def negative(polynomial: Packed) -> Packed:
    """Return −polynomial."""
    return {monomial: -coefficient for monomial, coefficient in polynomial.items()}


def as_exponent(polynomial: Packed) -> int:
    """Return the whole number that a polynomial is."""
    value = polynomial.get(_ONE, 0)
    if not _is_constant(polynomial) or value.denominator != 1:
        raise UnreadableError("a power must be a whole number")
    return int(value)


class Algebra:
    """The operations on one text. It numbers the traces, and keeps count of the work."""

    def __init__(self) -> None:
        self._windings: list[int] = []
        self._work = 0
        self._has_conjugated_mass = False

    def loop(self, winding: int) -> Packed:
        """Return tr P^winding."""
        return variable(self._index_of_trace(winding))

    def _index_of_trace(self, winding: int) -> int:
        if winding not in self._windings:
            self._windings.append(winding)
        return _FIRST_TRACE + self._windings.index(winding)

    def _winding_of(self, index: int) -> int:
        return self._windings[index - _FIRST_TRACE]

    def trace(self, matrix: Packed) -> Packed:
        """Return the trace, in which P^m P†^n becomes tr P^{m−n}."""
        traced: Packed = defaultdict(int)
        for monomial, coefficient in matrix.items():
            powers = _powers(monomial)
            up = powers.get(P, 0)
            down = powers.get(P_DAGGER, 0)
            scalar_factors = monomial - _monomial(P, up) - _monomial(P_DAGGER, down)
            traced[scalar_factors + _monomial(self._index_of_trace(up - down))] += coefficient
        return _without_zeros(traced)

    def conjugate(self, polynomial: Packed) -> Packed:
        """Return the Hermitian conjugate, for a real A."""
        conjugated = {}
        for monomial, coefficient in polynomial.items():
            powers = _powers(monomial)
            if MASS_TERM in powers:
                self._has_conjugated_mass = True
            image = _ONE
            for index, power in powers.items():
                image += _monomial(self._index_of_conjugate(index), power)
            sign = (-1) ** powers.get(IMAGINARY_UNIT, 0)
            conjugated[image] = sign * coefficient
        return conjugated

    def _index_of_conjugate(self, index: int) -> int:
        if index >= _FIRST_TRACE:
            return self._index_of_trace(-self._winding_of(index))
        if index == P:
            return P_DAGGER
        if index == P_DAGGER:
            return P
        return index

    def real_part(self, x: Packed) -> Packed:
        """Return (x + x*)/2."""
        return self.times(add(x, self.conjugate(x)), number(Fraction(1, 2)))

    def imaginary_part(self, x: Packed) -> Packed:
        """Return i (x* − x)/2."""
        half_i: Packed = {_monomial(IMAGINARY_UNIT): Fraction(1, 2)}
        return self.times(add(self.conjugate(x), negative(x)), half_i)

    def power(self, base: Packed, exponent: int) -> Packed:
        """Return a whole power."""
        if exponent < 0:
            return self.power(self._inverse(base), -exponent)
        if _is_constant(base):
            if base and exponent * _coefficient_bits(base) > _MOST_BITS:
                raise UnreadableError("it is too large")
            return _without_zeros({_ONE: base.get(_ONE, 0) ** exponent})
        _require_degree(exponent * max(_degrees(base).values()))
        result = number(1)
        for _ in range(exponent):
            result = self._multiply(result, base)
        return result

    def _inverse(self, base: Packed) -> Packed:
        """Return the inverse of a multiple of P^m P†^n; P is unitary."""
        if len(base) != 1 or _degrees(base).keys() - {P, P_DAGGER}:
            raise UnreadableError("only P and nonzero numbers can be inverted")
        ((monomial, coefficient),) = self.conjugate(base).items()
        return {monomial: 1 / Fraction(coefficient)}

    def times(self, first: Packed, second: Packed) -> Packed:
        """Return a product."""
        second_degrees = _degrees(second)
        for index, degree in _degrees(first).items():
            _require_degree(degree + second_degrees.get(index, 0))
        return self._multiply(first, second)

    def _multiply(self, first: Packed, second: Packed) -> Packed:
        """Return a product, or refuse it before it can take long or fill the memory."""
        if not first or not second:
            return {}
        bits = _coefficient_bits(first) + _coefficient_bits(second)
        self._work += len(first) * len(second) * (1 + bits // 2000)
        if self._work > _MOST_WORK or bits > _MOST_BITS:
            raise UnreadableError("it is too large")
        product: Packed = defaultdict(int)
        for other_monomial, other_coefficient in second.items():
            for monomial, coefficient in first.items():
                product[monomial + other_monomial] += coefficient * other_coefficient
            if len(product) > _MOST_TERMS:
                raise UnreadableError(f"it is too large, with over {_MOST_TERMS:,} terms")
        return _without_zeros(product)

    def unpacked(self, polynomial: Packed) -> TracePolynomial:
        """Return a polynomial in the form that the rest of qcd1 uses."""
        terms = []
        for monomial, rational in polynomial.items():
            powers = _powers(monomial)
            if P in powers or P_DAGGER in powers:
                raise InputError("P is a matrix; write it inside tr(...), as in tr(P**2)")
            windings = []
            for index, power in powers.items():
                if index >= _FIRST_TRACE:
                    windings += [self._winding_of(index)] * power
            coefficient = Complex(Fraction(rational))
            if IMAGINARY_UNIT in powers:
                coefficient *= I.power(powers[IMAGINARY_UNIT] % 4)
            terms.append((Monomial(tuple(sorted(windings)), powers.get(MASS_TERM, 0)), coefficient))
        collected = TracePolynomial.of(terms)
        return TracePolynomial(collected.terms, needs_real_mass=self._has_conjugated_mass)


def _monomial(index: int, power: int = 1) -> int:
    return power << (_BITS * index)


def _powers(monomial: int) -> dict[int, int]:
    """Return the power of each variable that occurs in a monomial, by its index."""
    powers = {}
    while monomial:
        highest = (monomial.bit_length() - 1) // _BITS
        powers[highest] = monomial >> (_BITS * highest)
        monomial -= _monomial(highest, powers[highest])
    return powers


def _degrees(polynomial: Packed) -> dict[int, int]:
    """Return the highest power of each variable that occurs, by its index."""
    degrees: dict[int, int] = defaultdict(int)
    for monomial in polynomial:
        for index, power in _powers(monomial).items():
            degrees[index] = max(degrees[index], power)
    return degrees


def _require_degree(degree: int) -> None:
    if degree > limits.TRACE_DEGREE:
        raise UnreadableError(f"a degree exceeds {limits.TRACE_DEGREE}")


def _is_constant(polynomial: Packed) -> bool:
    return polynomial.keys() <= {_ONE}


def _without_zeros(polynomial: Packed) -> Packed:
    return {monomial: coefficient for monomial, coefficient in polynomial.items() if coefficient}


def _coefficient_bits(polynomial: Packed) -> int:
    """Return the length of the longest coefficient."""
    return max(
        coefficient.numerator.bit_length() + coefficient.denominator.bit_length()
        for coefficient in polynomial.values()
    )
