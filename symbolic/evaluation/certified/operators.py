"""Python's operators for a number that is held as decimal text."""

import cmath
import math
import numbers
import operator
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import acb, arb, fmpq

from qcd1.symbolic.evaluation.certified.arithmetic import Ball, bits_for, precision

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import DTypeLike

Operand: TypeAlias = Any
"""Whatever stands beside an operator, or comes out of it: a number of any library, or an array."""
_Operator: TypeAlias = Callable[[Operand, Operand], Operand]

_OVERFLOW = "the result overflows a double; compute with the mpmath number .value instead"


def _arithmetic(operation: _Operator, is_reflected: bool = False) -> Operand:
    """Return a method such as `__add__`, or if it `is_reflected`, `__radd__`."""

    def method(self: "NumberLike", other: Operand) -> Operand:
        other = _as_python(other)
        is_sympy = hasattr(other, "as_real_imag")
        if is_sympy or not isinstance(other, _PLAIN):
            return NotImplemented  # arrays, mpmath and sympy know what to do
        digits = max(self.digits, getattr(other, "digits", 0))
        with precision(bits_for(digits) + 128):
            if is_reflected:
                return _calculate(operation, other, self)
            return _calculate(operation, self, other)

    return method


def _calculate(operation: _Operator, left: Operand, right: Operand) -> Operand:
    """Apply an operator in balls, and return a float or a complex."""
    if operation is operator.truediv and right == 0:
        raise ZeroDivisionError("division by zero")
    result = operation(_ball(left), _ball(right))
    is_real = not (_is_complex(left) or _is_complex(right))
    if not result.is_finite():  # as for a negative base, or an infinity
        to_double = float if is_real else complex
        return operation(to_double(left), to_double(right))
    real = _nearest_double(result.real)
    imag = _nearest_double(result.imag)
    if math.isinf(real) or math.isinf(imag):
        warnings.warn(_OVERFLOW, RuntimeWarning, stacklevel=3)
    if is_real and not imag:
        return real
    return complex(real, imag)


def _nearest_double(x: Ball) -> float:
    """Return a real ball as a float. One that holds 0 is a difference of equal decimals."""
    return 0.0 if x.contains(0) else float(x)


def _is_complex(x: Operand) -> bool:
    if isinstance(x, NumberLike):
        return x.imag is not None
    return isinstance(x, complex)


def _ball(x: Operand) -> Ball:
    if isinstance(x, NumberLike):
        return acb(arb(x.text), arb(x.imag or 0))
    if isinstance(x, numbers.Rational):
        return acb(fmpq(int(x.numerator), int(x.denominator)))
    if isinstance(x, Decimal):
        return acb(arb(str(x)))
    return acb(complex(x))


def _comparison(operation: _Operator) -> Operand:
    """Return a method such as `__lt__`."""

    def method(self: "NumberLike", other: Operand) -> Operand:
        other = _as_python(other)
        if isinstance(other, NumberLike | int | Fraction | Decimal):
            return _compare_exactly(operation, self, other)
        is_mpmath = hasattr(other, "_mpf_")
        if is_mpmath or not isinstance(other, numbers.Complex):
            return NotImplemented
        double = complex(self) if Decimal(self.imag or 0) else float(self)
        return operation(double, other)

    return method


def _compare_exactly(operation: _Operator, left: Operand, right: Operand) -> Operand:
    left_real, left_imag = _exact_parts(left)
    right_real, right_imag = _exact_parts(right)
    if operation is not operator.eq and (left_imag or right_imag):
        raise TypeError("complex numbers have no order")
    return operation((left_real, left_imag), (right_real, right_imag))


def _exact_parts(x: Operand) -> tuple[Operand, Operand]:
    if isinstance(x, NumberLike):
        return Decimal(x.text), Decimal(x.imag or 0)
    return x, 0


class NumberLike:
    """Arithmetic on `text` and `imag` with all digits, rounded to a float or a complex at the end.

    It compares with a float as a float, and with exact numbers exactly.
    """

    text: str
    imag: str | None
    digits: int

    __add__ = _arithmetic(operator.add)
    __radd__ = _arithmetic(operator.add, is_reflected=True)
    __sub__ = _arithmetic(operator.sub)
    __rsub__ = _arithmetic(operator.sub, is_reflected=True)
    __mul__ = _arithmetic(operator.mul)
    __rmul__ = _arithmetic(operator.mul, is_reflected=True)
    __truediv__ = _arithmetic(operator.truediv)
    __rtruediv__ = _arithmetic(operator.truediv, is_reflected=True)
    __pow__ = _arithmetic(operator.pow)
    __rpow__ = _arithmetic(operator.pow, is_reflected=True)
    __eq__ = _comparison(operator.eq)
    __lt__ = _comparison(operator.lt)
    __le__ = _comparison(operator.le)
    __gt__ = _comparison(operator.gt)
    __ge__ = _comparison(operator.ge)

    def __float__(self) -> float:
        return float(self._decimal())

    def __complex__(self) -> complex:
        return complex(float(self.text), float(self.imag or 0))

    def __bool__(self) -> bool:
        return bool(Decimal(self.text) or Decimal(self.imag or 0))

    def __hash__(self) -> int:
        return hash(complex(self))

    def __pos__(self) -> complex:
        number = float(self) if self.imag is None else complex(self)
        if cmath.isinf(number):
            warnings.warn(_OVERFLOW, RuntimeWarning, stacklevel=2)
        return number

    def __neg__(self) -> complex:
        return -(+self)

    def __abs__(self) -> float:
        return abs(+self)

    def __round__(self, places: int | None = None) -> float:
        if places is None:
            return round(self._decimal())
        return round(float(self), places)

    def __floor__(self) -> int:
        return math.floor(self._decimal())

    def __ceil__(self) -> int:
        return math.ceil(self._decimal())

    def __int__(self) -> int:
        return int(self._decimal())

    def _decimal(self) -> Decimal:
        if Decimal(self.imag or 0):
            raise TypeError("the value is complex here; use complex()")
        return Decimal(self.text)

    def __array__(self, dtype: "DTypeLike | None" = None, copy: bool | None = None) -> Operand:
        import numpy as np

        return np.array(+self, dtype)

    def __array_ufunc__(
        self, ufunc: "np.ufunc", method: str, *inputs: Operand, **options: object
    ) -> Operand:
        """Treat a numpy scalar as the Python number that it is, and beside arrays be a double."""
        import numpy as np

        operation = _OPERATORS.get(ufunc.__name__)
        if operation and method == "__call__" and not options:
            pair = [_as_python(x) for x in inputs]
            if all(isinstance(x, _PLAIN) for x in pair):
                with suppress(ArithmeticError, TypeError):  # numpy has its own answer to 1/0
                    return np.asarray(operation(*pair))[()]
        return getattr(ufunc, method)(*_in_doubles(inputs), **options)

    def __array_function__(
        self,
        function: Callable[..., Operand],
        types: object,
        arguments: Sequence[object],
        options: Mapping[str, object],
    ) -> Operand:
        """Hand numpy's functions a number; `numpy.imag` would otherwise return the text."""
        options = {name: _in_doubles(option) for name, option in options.items()}
        return function(*_in_doubles(arguments), **options)


_PLAIN = NumberLike | numbers.Rational | float | complex | Decimal
_OPERATORS = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
}
"""Python's operator for each of numpy's."""


def _as_python(x: Operand) -> Operand:
    """Return a numpy scalar as a Python number, and anything else as it is."""
    is_numpy_scalar = type(x).__module__ == "numpy" and getattr(x, "ndim", None) == 0
    return x.item() if is_numpy_scalar else x


def _in_doubles(argument: Operand) -> Operand:
    """Return an argument with a float or a complex in the place of each `NumberLike`."""
    if isinstance(argument, Sequence) and not isinstance(argument, str | bytes):
        items = [_in_doubles(item) for item in argument]
        return tuple(items) if isinstance(argument, tuple) else items
    if isinstance(argument, NumberLike):
        return +argument  # unary plus gives the double
    return argument


numbers.Complex.register(NumberLike)
