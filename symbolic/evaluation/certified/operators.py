"""Python's operators for a number that is held as decimal text."""

import cmath
import math
import numbers
import operator
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import acb, arb, fmpq

from qcd1.symbolic.evaluation.certified.arithmetic import Ball, bits_for, precision

_OVERFLOW = "the result overflows a double; compute with the mpmath number .value instead"


def _arithmetic(operation: Callable[[Any, Any], Any], is_reflected: bool = False) -> Any:
    def method(self: "NumberLike", other: Any) -> Any:
        other = _as_python(other)
        pair = (other, self) if is_reflected else (self, other)
        if not isinstance(other, _PLAIN) or hasattr(other, "as_real_imag"):
            return NotImplemented  # arrays, mpmath and sympy know what to do
        with precision(bits_for(max(self.digits, getattr(other, "digits", 0))) + 128):
            if operation is operator.truediv and pair[1] == 0:
                raise ZeroDivisionError("division by zero")
            found = operation(*map(_ball, pair))
            is_real = not any(map(_is_complex, pair))
            if not found.is_finite():  # as for a negative base, or an infinity
                return operation(*map(float if is_real else complex, pair))
            real, imag = (0.0 if x.contains(0) else float(x) for x in (found.real, found.imag))
            if math.isinf(real) or math.isinf(imag):
                warnings.warn(_OVERFLOW, RuntimeWarning, stacklevel=2)
            return real if is_real and not imag else complex(real, imag)

    return method


def _is_complex(x: Any) -> bool:
    return x.imag is not None if isinstance(x, NumberLike) else isinstance(x, complex)


def _ball(x: Any) -> Ball:
    if isinstance(x, NumberLike):
        return acb(arb(x.text), arb(x.imag or 0))
    if isinstance(x, numbers.Rational):
        return acb(fmpq(int(x.numerator), int(x.denominator)))
    return acb(arb(str(x))) if isinstance(x, Decimal) else acb(complex(x))


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    def method(self: "NumberLike", other: Any) -> Any:
        other = _as_python(other)
        if not isinstance(other, NumberLike | int | Fraction | Decimal):
            if isinstance(other, numbers.Complex) and not hasattr(other, "_mpf_"):
                own = complex(self) if Decimal(self.imag or 0) else float(self)
                return operation(own, other)
            return NotImplemented
        mine = Decimal(self.text), Decimal(self.imag or 0)
        theirs: Any = (other, 0)
        if isinstance(other, NumberLike):
            theirs = Decimal(other.text), Decimal(other.imag or 0)
        if operation is not operator.eq and (mine[1] or theirs[1]):
            raise TypeError("complex numbers have no order")
        return operation(mine, theirs)

    return method


class NumberLike:
    """Arithmetic on `text` and `imag` with all digits, rounded to a float or a complex at the end.

    It compares with a float as a float, and with exact numbers exactly.
    """

    text: str
    imag: str | None
    digits: int

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __pow__, __rpow__ = _arithmetic(operator.pow), _arithmetic(operator.pow, True)
    __eq__ = _comparison(operator.eq)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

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
        return round(self._decimal()) if places is None else round(float(self), places)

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

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy as np

        return np.array(+self, dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        """Treat a numpy scalar as the Python number that it is, and beside arrays be a double."""
        import numpy as np

        operation = _OPERATORS.get(ufunc.__name__)
        if operation and method == "__call__" and not options:
            pair = [_as_python(x) for x in inputs]
            if all(isinstance(x, _PLAIN) for x in pair):
                with suppress(ArithmeticError, TypeError):  # numpy has its own answer to 1/0
                    return np.asarray(operation(*pair))[()]
        return getattr(ufunc, method)(*_in_doubles(inputs), **options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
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


def _as_python(x: Any) -> Any:
    """Return a numpy scalar as a Python number, and anything else as it is."""
    return x.item() if type(x).__module__ == "numpy" and getattr(x, "ndim", None) == 0 else x


def _in_doubles(argument: Any) -> Any:
    """Return an argument with a float or a complex in the place of each `NumberLike`."""
    if isinstance(argument, Sequence) and not isinstance(argument, str | bytes):
        items = [_in_doubles(item) for item in argument]
        return tuple(items) if isinstance(argument, tuple) else items
    return +argument if isinstance(argument, NumberLike) else argument


numbers.Complex.register(NumberLike)
