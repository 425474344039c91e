"""Reading a polynomial in traces from text. Nothing in it is evaluated as Python.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = ("+" | "-") signed | atom [("**" | "^") signed]
atom    = number | name | function "(" sum ")" | "(" sum ")" | "|" sum "|"
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import Complex, I, exact_number, shown
from qcd1.model.traces.polynomials import Monomial, TracePolynomial

_Sum: TypeAlias = dict[int, Fraction | int]
"""Coefficients by monomial. A monomial packs each variable's power into `_BITS` bits of an
integer, so that a product of monomials is a sum."""

_BITS = 10
_A, _I, _P, _PDAG, _FIRST_TRACE = range(5)
_TOKEN = re.compile(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[A-Za-z_]\w*†?|\*\*|\S)")
_NAMES = {"P": _P, "Pdag": _PDAG, "P†": _PDAG, "A": _A, "I": _I}
_TRACE = re.compile(r"trP(dag|†)?([2-9]?)")
_FUNCTIONS = ("tr", "conj", "conjugate", "re", "im", "abs")
_DEEPEST = 60
_MOST_BITS = 10**6
_MOST_WORK = 3 * 10**7
_MOST_TERMS = 2 * 10**5


@lru_cache(maxsize=64)
def parse_polynomial(text: str) -> TracePolynomial:
    """Return the polynomial that some text holds.

    >>> print(parse_polynomial("|tr(P)|^2 - A tr(P^2 + P^-2)/2"))
    -0.5*tr(P^-2)*A + tr(P^-1)*tr(P^1) + -0.5*tr(P^2)*A
    """
    parser = _Parser(text)
    found = parser.sum()
    if parser.peek():
        raise parser.error(f"unexpected {shown(parser.peek())}")
    terms = []
    for monomial, c in found.items():
        powers = dict(_powers(monomial))
        if _P in powers or _PDAG in powers:
            raise InputError("P is a matrix; write it inside tr(...), as in tr(P**2)")
        traces = [(parser.windings[k - _FIRST_TRACE], n) for k, n in powers.items() if k > _PDAG]
        windings = tuple(winding for winding, n in sorted(traces) for _ in range(n))
        number = Complex(Fraction(c))
        if _I in powers:
            number *= I.power(powers[_I] % 4)
        terms.append((Monomial(windings, powers.get(_A, 0)), number))
    return TracePolynomial(TracePolynomial.of(terms).terms, parser.conjugates_mass)


def _variable(index: int, power: int = 1) -> int:
    return power << (_BITS * index)


def _powers(monomial: int) -> Iterator[tuple[int, int]]:
    """Yield the index and the power of each variable in a monomial."""
    while monomial:
        index = (monomial.bit_length() - 1) // _BITS
        power = monomial >> (_BITS * index)
        yield index, power
        monomial -= _variable(index, power)


def _combined(first: _Sum, second: _Sum, factor: int) -> _Sum:
    """Return first + factor × second."""
    found = dict(first)
    for monomial, c in second.items():
        found[monomial] = found.get(monomial, 0) + factor * c
    return {monomial: c for monomial, c in found.items() if c}


def _height(value: _Sum) -> int:
    return max(c.numerator.bit_length() + c.denominator.bit_length() for c in value.values())


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [(m[1], m.start(1)) for m in _TOKEN.finditer(text.replace("−", "-").rstrip())]
        self.tokens.append(("", len(text)))
        self.place = self.depth = self.bars = self.work = 0
        self.windings: list[int] = []
        self.conjugates_mass = False

    def peek(self) -> str:
        return self.tokens[self.place][0]

    def take(self, *wanted: str) -> str:
        token = self.peek() if self.peek() in wanted else ""
        self.place += bool(token)
        return token

    def error(self, cause: str) -> InputError:
        return InputError(
            f"cannot read the polynomial at character {self.tokens[self.place][1] + 1}: {cause}\n"
            'Write a polynomial in traces, such as "tr(P)**3*tr(P**-3)".'
        )

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.error(f"{shown(token)} is missing")

    def sum(self) -> _Sum:
        value = self.product()
        while sign := self.take("+", "-"):
            value = _combined(value, self.product(), 1 if sign == "+" else -1)
        return value

    def product(self) -> _Sum:
        value = self.signed()
        while True:
            following = self.peek()
            opens = following == "(" or (following == "|" and not self.bars)
            if self.take("/"):
                value = self.times(value, self.power(self.signed(), -1))
            elif self.take("*") or following[:1].isalpha() or opens:
                value = self.times(value, self.signed())
            else:
                return value

    def signed(self) -> _Sum:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise self.error("it is nested too deeply")
        if sign := self.take("+", "-"):
            value = _combined({}, self.signed(), -1 if sign == "-" else 1)
        else:
            base, modulus = self.atom()
            exponent = self.whole(self.signed()) if self.take("**", "^") else 1
            if modulus and exponent % 2:
                raise self.error("an absolute value is a polynomial only to an even power")
            value = self.power(base, exponent // 2 if modulus else exponent)
        self.depth -= 1
        return value

    def atom(self) -> tuple[_Sum, bool]:
        """Return a value, and whether it stands for the square of an absolute value."""
        token = self.peek()
        if re.match(r"\.?[0-9]", token):
            self.place += 1
            number = exact_number(token, "a number")
            return _combined({}, {0: number if number.denominator > 1 else int(number)}, 1), False
        if self.take(*_NAMES):
            return {_variable(_NAMES[token]): 1}, False
        if named := _TRACE.fullmatch(token):
            self.place += 1
            return {self.loop(int(named[2] or 1) * (-1 if named[1] else 1)): 1}, False
        function = token.lower() if token.lower() in _FUNCTIONS else ""
        if not (function or token in ("(", "|")):
            known = ", ".join(["trP", "trPdag", *_NAMES, *_FUNCTIONS])
            cause = f"unknown {shown(token)}; known are {known}"
            raise self.error(cause if token else "it ends too early")
        self.place += 1
        if function:
            self.expect("(")
        outer, self.bars = self.bars, token == "|"
        inner = self.sum()
        self.bars = outer
        self.expect("|" if token == "|" else ")")
        if function == "abs" or token == "|":
            return self.times(inner, self.conjugate(inner)), True
        return self.applied(function, inner), False

    def applied(self, function: str, inner: _Sum) -> _Sum:
        if function == "tr":
            return self.trace(inner)
        if function == "re":
            return self.times(_combined(inner, self.conjugate(inner), 1), {0: Fraction(1, 2)})
        if function == "im":
            half = Fraction(1, 2)
            return self.times(_combined(self.conjugate(inner), inner, -1), {_variable(_I): half})
        return self.conjugate(inner) if function else inner

    def loop(self, winding: int) -> int:
        """Return the monomial tr P^winding."""
        if winding not in self.windings:
            self.windings.append(winding)
        return _variable(_FIRST_TRACE + self.windings.index(winding))

    def trace(self, matrix: _Sum) -> _Sum:
        found: _Sum = defaultdict(int)
        for monomial, c in matrix.items():
            powers = dict(_powers(monomial))
            up, down = powers.get(_P, 0), powers.get(_PDAG, 0)
            found[monomial - _variable(_P, up) - _variable(_PDAG, down) + self.loop(up - down)] += c
        return _combined({}, found, 1)

    def conjugate(self, value: _Sum) -> _Sum:
        found = {}
        for monomial, c in value.items():
            image, sign = 0, 1
            for index, power in _powers(monomial):
                if index >= _FIRST_TRACE:
                    image += power * self.loop(-self.windings[index - _FIRST_TRACE])
                else:
                    image += _variable({_P: _PDAG, _PDAG: _P}.get(index, index), power)
                self.conjugates_mass |= index == _A
                if index == _I:
                    sign = (-1) ** power
            found[image] = sign * c
        return found

    def whole(self, value: _Sum) -> int:
        if value.keys() - {0} or value.get(0, 0).denominator != 1:
            raise self.error("a power must be a whole number")
        return int(value.get(0, 0))

    def power(self, base: _Sum, exponent: int) -> _Sum:
        if exponent < 0:
            powers = dict(_powers(next(iter(base), 0)))
            if len(base) != 1 or powers.keys() - {_P, _PDAG}:
                raise self.error("only P and nonzero numbers can be inverted")
            base = {monomial: 1 / Fraction(c) for monomial, c in self.conjugate(base).items()}
        exponent = abs(exponent)
        if not base.keys() - {0}:
            if base and exponent * _height(base) > _MOST_BITS:
                raise self.error("it is too large")
            return _combined({}, {0: base.get(0, 0) ** exponent}, 1)
        self.require_degree(exponent * max(self.degrees(base).values()))
        found: _Sum = {0: 1}
        for _ in range(exponent):
            found = self.multiplied(found, base)
        return found

    def times(self, first: _Sum, second: _Sum) -> _Sum:
        mine, theirs = self.degrees(first), self.degrees(second)
        self.require_degree(max((n + theirs[k] for k, n in mine.items()), default=0))
        return self.multiplied(first, second)

    def degrees(self, value: _Sum) -> dict[int, int]:
        found: dict[int, int] = defaultdict(int)
        for monomial in value:
            for index, power in _powers(monomial):
                found[index] = max(found[index], power)
        return found

    def require_degree(self, degree: int) -> None:
        if degree > limits.TRACE_DEGREE:
            raise self.error(f"a degree exceeds {limits.TRACE_DEGREE}")

    def multiplied(self, first: _Sum, second: _Sum) -> _Sum:
        """Return a product, or refuse it before it can take long or fill the memory."""
        if not (first and second):
            return {}
        bits = _height(first) + _height(second)
        self.work += len(first) * len(second) * (1 + bits // 2000)
        if self.work > _MOST_WORK or bits > _MOST_BITS:
            raise self.error("it is too large")
        found: _Sum = defaultdict(int)
        for other, d in second.items():
            for monomial, c in first.items():
                found[monomial + other] += c * d
            if len(found) > _MOST_TERMS:
                raise self.error(f"it is too large, with over {_MOST_TERMS:,} terms")
        return {monomial: c for monomial, c in found.items() if c}
