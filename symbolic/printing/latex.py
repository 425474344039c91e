"""Formula trees as LaTeX, in boxes whose widths are known.

Widths are in ems of Computer Modern, rounded up. Only amsmath is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from qcd1.model.exact import integer_text
from qcd1.symbolic.formulas.expression import (
    Base,
    Factor,
    Sum,
    Term,
    Wave,
    is_modulus,
    split_flavour,
    winding_of,
)


@dataclass(frozen=True)
class Span:
    """LaTeX that is never broken."""

    text: str = ""
    width: float = 0.0

    def __add__(self, other: "Span") -> "Span":
        return Span(self.text + other.text, self.width + other.width)


@dataclass(frozen=True)
class Box:
    """`before`, the `parts`, then `after`. A line may break ahead of a part; `lead` starts it.

    A box `is_sum` if its parts are several terms, and `is_term` if it is one of those.
    """

    before: Span
    parts: Sequence["Box"] = ()
    after: Span = Span()
    lead: Span = Span()
    own_line: bool = False
    is_sum: bool = False
    is_term: bool = False

    @cached_property
    def flat(self) -> Span:
        """The box on one line."""
        spans = [self.before, *(part.flat for part in self.parts), self.after]
        return Span("".join(span.text for span in spans), sum(span.width for span in spans))

    @cached_property
    def holds_sum(self) -> bool:
        """Whether a line can break inside it at a plus or minus sign."""
        return self.is_sum or any(part.holds_sum for part in self.parts)


NOTHING = Span()
THIN = Span(r"\,", 0.17)
TIMES = Span(r"\times ", 1.23)
PLUS = Span(" + ", 1.23)
MINUS = Span(" - ", 1.23)
EQUALS = Span(" = ", 1.34)
TRACE = Span(r"\operatorname{tr} P", 1.74)
DAGGER = Span(r"^\dagger", 0.45)
Z = Span("Z", 0.76)
_NEGATIVE = Span("-", 0.78)
_OPEN, _CLOSE = Span("(", 0.39), Span(")", 0.39)
_LEFT_BAR, _RIGHT_BAR = Span(r"\lvert", 0.28), Span(r"\rvert ", 0.28)
_BRACKETS = [
    (_OPEN, _CLOSE),
    (Span(r"\bigl[", 0.42), Span(r"\bigr]", 0.42)),
    (Span(r"\Bigl\{", 0.67), Span(r"\Bigr\}", 0.67)),
]
_FUNCTIONS = {"cosh": Span(r"\cosh", 1.9), "sinh": Span(r"\sinh", 1.79)}
_NAMES = {
    "A": Span("A", 0.75),
    "am": Span("(am)", 2.19),
    "Nt": Span("N_t", 1.17),
    "mu": Span(r"\mu/T", 1.83),
    "absmu": Span(r"|\mu|/T", 2.39),
    "muc": Span(r"\mu_c/T", 2.24),
    "amuc": Span(r"a\mu_c", 1.55),
    "I": Span("i", 0.35),
}
_FLAVOURED_NAMES = {"A": "A_#", "mu": r"\mu_#/T", "muc": r"\mu_{c#}/T", "amuc": r"a\mu_{c#}"}
"""The names of one flavour's parameters, where # is its number."""


def number(value: int) -> Span:
    """Return an integer."""
    text = integer_text(value)
    return Span(text, 0.5 * len(text) + 0.28 * text.count("-"))  # a minus is wider than a digit


def script(value: int | str, position: str = "^") -> Span:
    """Return a superscript or subscript of digits."""
    text = str(value)
    return Span(f"{position}{{{text}}}", 0.05 + 0.4 * len(text) + 0.23 * text.count("-"))


def labelled(symbol: Span, nf: int, below: Span = NOTHING) -> Span:
    """Return a symbol with (N_f) above it, and perhaps a subscript."""
    above = script(f"({nf})")
    return symbol + Span(below.text + above.text, max(below.width, above.width))


class Typesetter:
    """Makes boxes in which no unbreakable piece is wider than `widest`."""

    def __init__(self, widest: float) -> None:
        self.widest = widest

    def sum(self, tree: Sum) -> Box:
        """Return a sum, whose first term shows its sign only if it is negative."""
        if not tree.terms:
            return Box(number(0))
        has_several = len(tree.terms) > 1
        parts = []
        for place, term in enumerate(tree.terms):
            sign = _sign(term, is_first=place == 0)
            parts.append(Box(sign, [self._unsigned_term(term)], is_term=has_several))
        return Box(Span(), parts, is_sum=has_several)

    def _unsigned_term(self, term: Term) -> Box:
        size = abs(term.coefficient)
        if not term.below and term.divisor == 1:
            return self._product(size, term.above)
        top = self._side_of_fraction(size, term.above)
        bottom = self._side_of_fraction(term.divisor, term.below)
        width = max(top.width, bottom.width) + 0.24  # TeX pads a fraction on both sides
        if width <= self.widest:
            return Box(Span(rf"\frac{{{top.text}}}{{{bottom.text}}}", width))
        return self._long_fraction(term)

    def _side_of_fraction(self, coefficient: int, factors: list[Factor]) -> Span:
        match factors:
            case [(Sum() as only_sum, 1)] if coefficient == 1:  # the bar serves as its bracket
                return self.sum(only_sum).flat
        return self._product(coefficient, factors).flat

    def _long_fraction(self, term: Term) -> Box:
        """Return a term that is too long for one fraction bar, with negative powers instead."""
        sums = [(base, exponent) for base, exponent in term.factors if isinstance(base, Sum)]
        if not sums and term.above and not term.below:  # the two numbers keep the bar
            numbers = self._unsigned_term(term._replace(factors=()))
            return _joined([numbers, self._product(1, term.above)])
        if not sums:
            denominator = Sum((Term(term.divisor, tuple(term.below)),))
            return self._product(abs(term.coefficient), [*term.above, (denominator, -1)])
        # The short factors keep a fraction of their own, and the sums follow it.
        short_factors = tuple(factor for factor in term.factors if factor not in sums)
        above = []
        if short_factors or abs(term.coefficient) != 1 or term.divisor != 1:
            above.append(self._unsigned_term(term._replace(factors=short_factors)))
        above += [self._factor(base, exponent) for base, exponent in sums if exponent > 0]
        below = [self._factor(base, exponent) for base, exponent in sums if exponent < 0]
        if not above:
            return _joined(below, own_lines=True)
        return _joined([self._glued(above), *below], own_lines=True)

    def _product(self, coefficient: int, factors: Sequence[Factor]) -> Box:
        parts = []
        if coefficient != 1 or not factors:
            parts.append(self._integer(coefficient))
        for base, exponent in factors:
            box = self._factor(base, exponent)
            if parts:
                box = Box(_gap_before(base, exponent), [box])
            parts.append(box)
        return self._glued(parts)

    def _glued(self, factors: Sequence[Box]) -> Box:
        """Return a product. Its other factors stay with the ends of one bracket, if they fit."""
        places_of_brackets = [place for place, factor in enumerate(factors) if factor.holds_sum]
        if len(places_of_brackets) != 1:
            return _joined(factors)
        (place,) = places_of_brackets
        before = Box(Span(), factors[:place]).flat
        after = Box(Span(), factors[place + 1 :]).flat
        terms = _outermost_sum(factors[place]).parts
        opening = before + terms[0].flat
        closing = terms[-1].flat + after
        if max(opening.width, closing.width) > self.widest:
            return _joined(factors)
        return Box(before, [factors[place]], after)

    def _integer(self, value: int) -> Box:
        """Return an integer; one that is longer than a line becomes a sum of its digit groups."""
        whole = number(value)
        if whole.width <= self.widest:
            return Box(whole)
        # An em holds two digits, and the sign and the power of ten take the place of twelve.
        group_length = max(4, int(2 * self.widest) - 12)
        digits = whole.text
        parts: list[Box] = []
        for power in reversed(range(0, len(digits), group_length)):
            end = len(digits) - power
            sign = PLUS if parts else Span()
            group = sign + number(int(digits[max(0, end - group_length) : end]))
            if power > 0:
                group += Span(r"\cdot 10", 1.73) + script(power)
            parts.append(Box(group))
        return Box(_OPEN, parts, _CLOSE, is_sum=True)

    def _factor(self, base: Base, exponent: int) -> Box:
        if isinstance(base, Sum):
            left, right = _BRACKETS[min(_depth(base, exponent), len(_BRACKETS)) - 1]
            closing = right + _exponent(exponent)
            return Box(left, self.sum(base).parts, closing, is_sum=len(base.terms) > 1)
        if isinstance(base, Wave):
            return Box(_wave(base, exponent))
        if _is_trace(base) and exponent != 1:  # tr P^2 would be the trace of the square
            return Box(_OPEN + _name(base) + _CLOSE + _exponent(exponent))
        return Box(_name(base) + _exponent(exponent))


def _sign(term: Term, is_first: bool) -> Span:
    if term.coefficient < 0:
        return _NEGATIVE if is_first else MINUS
    return Span() if is_first else PLUS


def _exponent(exponent: int) -> Span:
    return Span() if exponent == 1 else script(exponent)


def _is_trace(base: Base) -> bool:
    return isinstance(base, str) and winding_of(base) != 0 and not is_modulus(base)


def _gap_before(base: Base, exponent: int) -> Span:
    """Return the space between a factor and the one before it."""
    # TeX spaces an operator's name by itself, so only its width is to be added.
    before_operator = Span("", THIN.width)
    if isinstance(base, Wave):
        return THIN if base.function == "exp" else before_operator
    if _is_trace(base) and exponent == 1:
        return before_operator
    return Span()


def _trace(winding: int) -> Span:
    """Return tr P^winding."""
    if winding == 1:
        return TRACE
    if winding == -1:
        return TRACE + DAGGER
    if winding > 0:
        return TRACE + script(winding)
    return TRACE + Span(rf"^{{\dagger {-winding}}}", 0.85)


def _name(name: str) -> Span:
    if is_modulus(name):
        return _LEFT_BAR + _trace(winding_of(name)) + _RIGHT_BAR
    if _is_trace(name):
        return _trace(winding_of(name))
    stem, digits = split_flavour(name)
    if stem == "Z":
        return labelled(Z, int(digits))
    if stem == "mubar":
        return Span(r"\bar\mu/T", 1.83)
    if not digits:
        return _NAMES[name]
    return Span(_FLAVOURED_NAMES[stem].replace("#", digits), _NAMES[stem].width + 0.45)


def _wave(wave: Wave, exponent: int) -> Span:
    if wave.function == "exp":
        argument = _multiple_of(wave.argument, wave.multiple * exponent)
        return Span(f"e^{{{argument.text}}}", 0.52 + 0.83 * argument.width)  # in smaller type
    argument = _multiple_of(wave.argument, wave.multiple)
    return _FUNCTIONS[wave.function] + _exponent(exponent) + _OPEN + argument + _CLOSE


def _multiple_of(name: str, multiple: int) -> Span:
    if multiple == 1:
        return _name(name)
    if multiple == -1:
        return _NEGATIVE + _name(name)
    return number(multiple) + _name(name)


def _joined(factors: Sequence[Box], own_lines: bool = False) -> Box:
    """Return a product that can break between its factors, and then shows a multiplication sign."""
    first, *others = factors
    breakable = [Box(Span(), [factor], lead=TIMES, own_line=own_lines) for factor in others]
    return Box(Span(), [first, *breakable])


def _outermost_sum(box: Box) -> Box:
    """Return the first sum in a box that `holds_sum`."""
    while not box.is_sum:
        box = next(part for part in box.parts if part.holds_sum)
    return box


def _depth(base: Base, exponent: int) -> int:
    """Return how many levels of brackets a factor shows."""
    if isinstance(base, Sum):
        inner_depths = [_depth(*factor) for term in base.terms for factor in term.factors]
        return 1 + max(inner_depths, default=0)
    if isinstance(base, Wave) or (_is_trace(base) and exponent != 1):
        return 1
    return 0
