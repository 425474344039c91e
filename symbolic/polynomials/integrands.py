"""Reading a polynomial in traces from text. Nothing in it is evaluated as Python.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = ("+" | "-") signed | atom [("**" | "^") signed]
atom    = number | name | function "(" sum ")" | "(" sum ")" | "|" sum "|"
"""

import re
from collections import defaultdict
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from qcd1.model import InputError, limits
from qcd1.model.exact import exact_number, shown
from qcd1.symbolic.characters import power_trace, trace_moment
from qcd1.symbolic.expression import Sum, Term, total

_TOKEN = re.compile(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[A-Za-z_]\w*†?|\*\*|\S)")
_RING = fmpq_mpoly_ctx.get(("trP", "trPdag", "P", "Pdag", "A", "I"), "lex")
_T, _TBAR, _P, _PDAG, _A, _I = _RING.gens()
_NAMES = {"trP": _T, "trPdag": _TBAR, "P": _P, "Pdag": _PDAG, "P†": _PDAG, "A": _A}
_FUNCTIONS = ("tr", "conj", "conjugate", "re", "im", "abs")
_DEEPEST = 60
_MOST_BITS = 10**6
_MOST_TERMS = 10**6


def integrate_text(text: str) -> Sum:
    """Return the Haar integral of the polynomial that the text holds, as a polynomial in A."""
    parser = _Parser(text)
    integrand = parser.sum()
    if parser.peek():
        raise parser.error(f"unexpected {shown(parser.peek())}")
    if any(integrand.degrees()[k] > 0 for k in (2, 3)):
        raise InputError("P is a matrix; write it inside tr(...), as in tr(P**2)")
    by_power: dict[int, Fraction] = defaultdict(Fraction)
    for (k, n, _, _, a, i), c in integrand.terms():
        if i % 2 == 0:  # what is odd in i comes from im(), and is odd under P → P†
            moment = (-1) ** int(i // 2) * trace_moment(int(k), int(n))
            by_power[int(a)] += Fraction(int(c.p), int(c.q)) * moment
    return total(
        Term(c.numerator, (("A", power),) if power else (), c.denominator)
        for power, c in sorted(by_power.items(), reverse=True)
    )


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [(m[1], m.start(1)) for m in _TOKEN.finditer(text.replace("−", "-").rstrip())]
        self.tokens.append(("", len(text)))
        self.place = self.depth = self.bars = 0

    def peek(self) -> str:
        return self.tokens[self.place][0]

    def take(self, *wanted: str) -> str:
        token = self.peek() if self.peek() in wanted else ""
        self.place += bool(token)
        return token

    def error(self, cause: str) -> InputError:
        return InputError(
            f"cannot read the integrand at character {self.tokens[self.place][1] + 1}: {cause}\n"
            'Write a polynomial in traces, such as "tr(P)**3*tr(P**-3)".'
        )

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.error(f"{shown(token)} is missing")

    def sum(self) -> Any:
        value = self.product()
        while sign := self.take("+", "-"):
            value = value + self.product() if sign == "+" else value - self.product()
        return value

    def product(self) -> Any:
        value = self.signed()
        while True:
            following = self.peek()
            if self.take("/"):
                value = value * self.power(self.signed(), -1)
            elif (
                self.take("*")
                or following[:1].isalpha()
                or following == "("
                or (following == "|" and not self.bars)
            ):
                factor = self.signed()
                self.require_small([(value, 1), (factor, 1)])
                value = value * factor
            else:
                return value

    def signed(self) -> Any:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise self.error("it is nested too deeply")
        if sign := self.take("+", "-"):
            value = self.signed() * (-1 if sign == "-" else 1)
        else:
            base, modulus = self.atom()
            exponent = self.whole(self.signed()) if self.take("**", "^") else 1
            if modulus and exponent % 2:
                raise self.error("an absolute value is a polynomial only to an even power")
            value = self.power(base, exponent // 2 if modulus else exponent)
        self.depth -= 1
        return value

    def atom(self) -> tuple[Any, bool]:
        """Return a value, and whether it stands for the square of an absolute value."""
        token = self.peek()
        if re.match(r"\.?[0-9]", token):
            self.place += 1
            return _RING.constant(fmpq(*exact_number(token, "a number").as_integer_ratio())), False
        if self.take(*_NAMES):
            return _NAMES[token], False
        function = token.lower() if token.lower() in _FUNCTIONS else ""
        if not (function or token in ("(", "|")):
            known = f"unknown {shown(token)}; known are {', '.join([*_NAMES, *_FUNCTIONS])}"
            raise self.error(known if token else "it ends too early")
        self.place += 1
        if function:
            self.expect("(")
        outer, self.bars = self.bars, token == "|"
        inner = self.sum()
        self.bars = outer
        self.expect("|" if token == "|" else ")")
        if function == "tr":
            return self.trace(inner), False
        mirror = inner.compose(_TBAR, _T, _PDAG, _P, _A, -_I)
        if function == "abs" or token == "|":
            self.require_small([(inner, 1), (mirror, 1)])
            return inner * mirror, True
        parts = {"": inner, "re": (inner + mirror) / 2, "im": (mirror - inner) * _I / 2}
        return parts.get(function, mirror), False

    def trace(self, matrix: Any) -> Any:
        found = _RING.constant(0)
        for (k, n, up, down, a, i), c in matrix.terms():
            found += _RING.term(c, (k, n, 0, 0, a, i)) * power_trace(int(up - down), _T, _TBAR)
        return found

    def whole(self, value: Any) -> int:
        number = fmpq(0) if value.is_zero() else value.leading_coefficient()
        if not value.is_constant() or number.q != 1:
            raise self.error("a power must be a whole number")
        return int(number.p)

    def power(self, base: Any, exponent: int) -> Any:
        if exponent < 0:
            degrees = base.degrees()
            if len(base) != 1 or any(degrees[k] for k in (0, 1, 4, 5)):
                raise self.error("only P and nonzero numbers can be inverted")
            base = _RING.term(1 / base.leading_coefficient(), (0, 0, degrees[3], degrees[2], 0, 0))
        self.require_small([(base, abs(exponent))])
        return base ** abs(exponent)

    def require_small(self, factors: list[tuple[Any, int]]) -> None:
        """Refuse a product before it can take long or fill the memory."""
        degrees = [sum(max(0, int(f.degrees()[k])) * n for f, n in factors) for k in range(6)]
        if max(degrees) > limits.TRACE_DEGREE:
            raise self.error(f"a degree exceeds {limits.TRACE_DEGREE}")
        bits, box, terms = 0, 1, 1
        for factor, n in factors:
            bits += n * max((c.height_bits() for c in factor.coeffs()), default=1)
            terms *= len(factor) ** min(n, 30)
        for degree in degrees:
            box *= degree + 1
        if bits > _MOST_BITS or min(box, terms) > _MOST_TERMS or bits * min(box, terms) > 10**9:
            raise self.error("it is too large")
