"""Reading a polynomial in traces from text. Nothing in it is evaluated as Python.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = ("+" | "-") signed | atom [("**" | "^") signed]
atom    = number | name | function "(" sum ")" | "(" sum ")" | "|" sum "|"
"""

import re
from functools import lru_cache
from typing import NamedTuple

from qcd1.model.errors import InputError
from qcd1.model.exact import exact_number, shown
from qcd1.model.traces import packed
from qcd1.model.traces.packed import Algebra, Packed, UnreadableError
from qcd1.model.traces.polynomials import TracePolynomial

_TOKEN = re.compile(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[A-Za-z_]\w*†?|\*\*|\S)")
"""A number, a name, ** or any other single character."""
_VARIABLES = {
    "P": packed.P,
    "Pdag": packed.P_DAGGER,
    "P†": packed.P_DAGGER,
    "A": packed.MASS_TERM,
    "I": packed.IMAGINARY_UNIT,
}
_NAMED_TRACE = re.compile(r"trP(?P<dagger>dag|†)?(?P<winding>[2-9]?)")
_FUNCTIONS = ("tr", "conj", "conjugate", "re", "im", "abs")
_DEEPEST = 60


@lru_cache(maxsize=64)
def parse_polynomial(text: str) -> TracePolynomial:
    """Return the polynomial that some text holds.

    >>> print(parse_polynomial("|tr(P)|^2 - A tr(P^2 + P^-2)/2"))
    -0.5*tr(P^-2)*A + tr(P^-1)*tr(P^1) + -0.5*tr(P^2)*A
    """
    parser = _Parser(text)
    try:
        return parser.whole_text()
    except UnreadableError as cause:
        raise InputError(
            f"cannot read the polynomial at character {parser.position + 1}: {cause}\n"
            'Write a polynomial in traces, such as "tr(P)**3*tr(P**-3)".'
        ) from None


class _Token(NamedTuple):
    text: str
    position: int


class _Atom(NamedTuple):
    value: Packed
    is_squared_modulus: bool = False
    """|x| is no polynomial, so `value` is then x x*, and an even power must follow."""


class _Parser:
    """Reads a text from left to right, with a method for each rule of the grammar."""

    def __init__(self, text: str) -> None:
        matches = _TOKEN.finditer(text.replace("−", "-").rstrip())
        self._tokens = [_Token(match[1], match.start(1)) for match in matches]
        self._tokens.append(_Token("", len(text)))  # marks the end
        self._next = 0
        self._depth = 0
        self._is_between_bars = False
        self._algebra = Algebra()

    @property
    def position(self) -> int:
        """How far into the text the reading has come."""
        return self._tokens[self._next].position

    def whole_text(self) -> TracePolynomial:
        """Read the text to its end."""
        value = self._sum()
        if self._peek():
            raise UnreadableError(f"unexpected {shown(self._peek())}")
        return self._algebra.unpacked(value)

    def _peek(self) -> str:
        return self._tokens[self._next].text

    def _take(self, *wanted: str) -> bool:
        """Pass the next token if it is one of these, and say whether it was."""
        if self._peek() not in wanted:
            return False
        self._next += 1
        return True

    def _expect(self, token: str) -> None:
        if not self._take(token):
            raise UnreadableError(f"{shown(token)} is missing")

    def _sum(self) -> Packed:
        value = self._product()
        while True:
            if self._take("+"):
                value = packed.add(value, self._product())
            elif self._take("-"):
                value = packed.add(value, packed.negative(self._product()))
            else:
                return value

    def _product(self) -> Packed:
        value = self._signed()
        while True:
            if self._take("/"):
                factor = self._algebra.power(self._signed(), -1)
            elif self._take("*") or self._factor_follows():
                factor = self._signed()
            else:
                return value
            value = self._algebra.times(value, factor)

    def _factor_follows(self) -> bool:
        """Whether another factor starts here without a *, as in 2 tr(P)."""
        token = self._peek()
        if token == "|":
            return not self._is_between_bars  # or else this bar closes them
        return token == "(" or token[:1].isalpha()

    def _signed(self) -> Packed:
        self._depth += 1
        if self._depth > _DEEPEST:  # long before Python's own limit on recursion
            raise UnreadableError("it is nested too deeply")
        if self._take("+"):
            value = self._signed()
        elif self._take("-"):
            value = packed.negative(self._signed())
        else:
            value = self._power()
        self._depth -= 1
        return value

    def _power(self) -> Packed:
        base = self._atom()
        exponent = 1
        if self._take("**", "^"):
            exponent = packed.as_exponent(self._signed())
        if base.is_squared_modulus:
            if exponent % 2:
                raise UnreadableError("an absolute value is a polynomial only to an even power")
            exponent //= 2
        return self._algebra.power(base.value, exponent)

    def _atom(self) -> _Atom:
        token = self._peek()
        if self._take("("):
            return _Atom(self._sum_until(")"))
        if self._take("|"):
            return self._modulus(self._sum_until("|"))
        if token.lower() in _FUNCTIONS:
            self._next += 1
            self._expect("(")
            return self._apply(token.lower(), self._sum_until(")"))
        value = self._number_or_name(token)
        self._next += 1
        return _Atom(value)

    def _number_or_name(self, token: str) -> Packed:
        if re.match(r"\.?[0-9]", token):
            return packed.number(exact_number(token, "a number"))
        if token in _VARIABLES:
            return packed.variable(_VARIABLES[token])
        if trace := _NAMED_TRACE.fullmatch(token):
            winding = int(trace["winding"] or 1)
            return self._algebra.loop(-winding if trace["dagger"] else winding)
        if not token:
            raise UnreadableError("it ends too early")
        names = ", ".join(["trP", "trPdag", *_VARIABLES, *_FUNCTIONS])
        raise UnreadableError(f"unknown {shown(token)}; known are {names}")

    def _sum_until(self, closing: str) -> Packed:
        was_between_bars = self._is_between_bars
        self._is_between_bars = closing == "|"
        value = self._sum()
        self._is_between_bars = was_between_bars
        self._expect(closing)
        return value

    def _modulus(self, value: Packed) -> _Atom:
        square = self._algebra.times(value, self._algebra.conjugate(value))
        return _Atom(square, is_squared_modulus=True)

    def _apply(self, function: str, argument: Packed) -> _Atom:
        if function == "abs":
            return self._modulus(argument)
        if function == "tr":
            return _Atom(self._algebra.trace(argument))
        if function == "re":
            return _Atom(self._algebra.real_part(argument))
        if function == "im":
            return _Atom(self._algebra.imaginary_part(argument))
        return _Atom(self._algebra.conjugate(argument))
