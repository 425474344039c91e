"""Formula trees as LaTeX, in boxes whose widths are known.

Widths are in ems of Computer Modern, rounded up. Only amsmath is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from qcd1.model.exact import integer_text
from qcd1.symbolic.formulas.expression import Factor, Sum, Term, Wave, winding_of


@dataclass(frozen=True)
class Span:
    """LaTeX that is never broken."""

    text: str = ""
    width: float = 0.0

    def __add__(self, other: "Span") -> "Span":
        return Span(self.text + other.text, self.width + other.width)


@dataclass(frozen=True)
class Box:
    """`before`, the `parts`, then `after`. A line may break ahead of a part; `lead` starts it."""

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


THIN = Span(r"\,", 0.17)
TIMES = Span(r"\times ", 1.23)
PLUS, MINUS = Span(" + ", 1.23), Span(" - ", 1.23)
EQUALS = Span(" = ", 1.34)
TRACE, DAGGER = Span(r"\operatorname{tr} P", 1.74), Span(r"^\dagger", 0.45)
_OPEN, _CLOSE = Span("(", 0.39), Span(")", 0.39)
_BARS = Span(r"\lvert", 0.28), Span(r"\rvert ", 0.28)
_BRACKETS = [
    (_OPEN, _CLOSE),
    (Span(r"\bigl[", 0.42), Span(r"\bigr]", 0.42)),
    (Span(r"\Bigl\{", 0.67), Span(r"\Bigr\}", 0.67)),
]
_FUNCTIONS = {"cosh": Span(r"\cosh", 1.9), "sinh": Span(r"\sinh", 1.79)}
_NAMES = {
    "A": Span("A", 0.75),
    "Nt": Span("N_t", 1.17),
    "mu": Span(r"\mu/T", 1.83),
    "absmu": Span(r"|\mu|/T", 2.39),
    "muc": Span(r"\mu_c/T", 2.24),
    "amuc": Span(r"a\mu_c", 1.55),
    "I": Span("i", 0.35),
}


def number(value: int) -> Span:
    """Return an integer."""
    text = integer_text(value)
    return Span(text, 0.5 * len(text) + 0.28 * (value < 0))


def script(value: int | str, position: str = "^") -> Span:
    """Return a superscript or subscript of digits."""
    text = str(value)
    return Span(f"{position}{{{text}}}", 0.05 + 0.4 * len(text) + 0.23 * text.count("-"))


def labelled(symbol: Span, nf: int, below: Span | None = None) -> Span:
    """Return a symbol with (N_f) above it, and perhaps a subscript."""
    above, below = script(f"({nf})"), below or Span()
    return symbol + Span(below.text + above.text, max(below.width, above.width))


class Typesetter:
    """Makes boxes in which no unbreakable piece is wider than `room`."""

    def __init__(self, room: float) -> None:
        self.room = room

    def sum(self, tree: Sum) -> Box:
        """Return a sum, whose first term shows its sign only if it is negative."""
        parts = []
        for place, term in enumerate(tree.terms):
            sign = MINUS if term.coefficient < 0 else PLUS
            if place == 0:
                sign = Span("-", 0.78) if term.coefficient < 0 else Span()
            parts.append(Box(sign, [self._term(term)], is_term=len(tree.terms) > 1))
        return Box(Span(), parts, is_sum=len(parts) > 1) if parts else Box(number(0))

    def _term(self, term: Term) -> Box:
        if not term.below and term.divisor == 1:
            return self._product(abs(term.coefficient), term.above)
        sides = [(abs(term.coefficient), term.above), (term.divisor, term.below)]
        top, bottom = (self._side(*side).flat for side in sides)
        if (width := max(top.width, bottom.width) + 0.24) <= self.room:
            return Box(Span(rf"\frac{{{top.text}}}{{{bottom.text}}}", width))
        # Too long for one fraction bar: the sums follow it, with their negative powers.
        sums = [factor for factor in term.factors if isinstance(factor[0], Sum)]
        rest = term._replace(factors=tuple(f for f in term.factors if f not in sums))
        if not sums:
            inverse = [(Sum((Term(term.divisor, tuple(term.below)),)), -1)]
            return self._product(abs(term.coefficient), [*term.above, *inverse])
        bare = abs(rest.coefficient) == rest.divisor == 1 and not rest.factors
        above = [] if bare else [self._term(rest)]
        above += [self._factor(factor) for factor in sums if factor[1] > 0]
        below = [self._factor(factor) for factor in sums if factor[1] < 0]
        return _joined([*([self._glued(above)] if above else []), *below], own_lines=True)

    def _side(self, coefficient: int, factors: list[Factor]) -> Box:
        match factors:
            case [(Sum() as inner, 1)] if coefficient == 1:
                return self.sum(inner)
        return self._product(coefficient, factors)

    def _product(self, coefficient: int, factors: Sequence[Factor]) -> Box:
        parts = [self._integer(coefficient)] if coefficient != 1 or not factors else []
        for base, exponent in factors:
            box = self._factor((base, exponent))
            # TeX spaces an operator's name by itself, so only its width is to be added.
            operator = box.before.text.startswith((r"\cosh", r"\sinh", r"\operatorname"))
            gap = Span("", THIN.width) if operator else THIN if isinstance(base, Wave) else Span()
            parts.append(Box(gap, [box]) if parts else box)
        return self._glued(parts)

    def _glued(self, factors: Sequence[Box]) -> Box:
        """Return a product. Its other factors stay with the ends of one bracket, if they fit."""
        brackets = [place for place, factor in enumerate(factors) if factor.holds_sum]
        if len(brackets) != 1:
            return _joined(factors)
        bracket = inner = factors[brackets[0]]
        while not inner.is_sum:
            inner = next(part for part in inner.parts if part.holds_sum)
        before = Box(Span(), factors[: brackets[0]]).flat
        after = Box(Span(), factors[brackets[0] + 1 :]).flat
        ends = before + inner.parts[0].flat, inner.parts[-1].flat + after
        if max(end.width for end in ends) > self.room:
            return _joined(factors)
        return Box(before, [bracket], after)

    def _integer(self, value: int) -> Box:
        """Return an integer; one that is longer than a line becomes a sum of its digit groups."""
        if number(value).width <= self.room:
            return Box(number(value))
        digits, size = integer_text(value), max(4, int(2 * self.room) - 12)
        parts: list[Box] = []
        for shift in range((len(digits) - 1) // size * size, -1, -size):
            group = int(digits[max(0, len(digits) - shift - size) : len(digits) - shift])
            scale = Span(r"\cdot 10", 1.73) + script(shift) if shift else Span()
            parts.append(Box((PLUS if parts else Span()) + number(group) + scale))
        return Box(_OPEN, parts, _CLOSE, is_sum=True)

    def _factor(self, factor: Factor) -> Box:
        base, exponent = factor
        power = Span() if exponent == 1 else script(exponent)
        if isinstance(base, Sum):
            left, right = _BRACKETS[min(_depth(factor), len(_BRACKETS)) - 1]
            return Box(left, self.sum(base).parts, right + power, is_sum=len(base.terms) > 1)
        if isinstance(base, Wave):
            return Box(_wave(base, exponent))
        if base.startswith("trP") and exponent != 1:
            return Box(_OPEN + _name(base) + _CLOSE + power)
        return Box(_name(base) + power)


def trace(winding: int) -> Span:
    """Return tr P^winding."""
    if abs(winding) == 1:
        return TRACE if winding == 1 else TRACE + DAGGER
    return TRACE + (script(winding) if winding > 0 else Span(rf"^{{\dagger {-winding}}}", 0.85))


def _name(name: str) -> Span:
    if winding := winding_of(name):
        is_modulus = name.startswith("abs_")
        return _BARS[0] + trace(winding) + _BARS[1] if is_modulus else trace(winding)
    if name.startswith("Z"):
        return labelled(Span("Z", 0.76), int(name[1:]))
    if name.startswith("mubar"):
        return Span(r"\bar\mu/T", 1.83)
    stem = name.rstrip("0123456789")
    if stem == name:
        return _NAMES[name]
    k = name[len(stem) :]
    texts = {
        "A": f"A_{k}",
        "mu": rf"\mu_{k}/T",
        "muc": rf"\mu_{{c{k}}}/T",
        "amuc": rf"a\mu_{{c{k}}}",
    }
    return Span(texts[stem], _NAMES[stem].width + 0.45)


def _wave(wave: Wave, exponent: int) -> Span:
    multiple = wave.multiple * (exponent if wave.function == "exp" else 1)
    factor = {1: Span(), -1: Span("-", 0.78)}.get(multiple) or number(multiple)
    argument = factor + _name(wave.argument)
    if wave.function == "exp":
        return Span(f"e^{{{argument.text}}}", 0.52 + 0.83 * argument.width)
    power = Span() if exponent == 1 else script(exponent)
    return _FUNCTIONS[wave.function] + power + _OPEN + argument + _CLOSE


def _joined(factors: Sequence[Box], own_lines: bool = False) -> Box:
    rest = [Box(Span(), [factor], lead=TIMES, own_line=own_lines) for factor in factors[1:]]
    return Box(Span(), [factors[0], *rest])


def _depth(factor: Factor) -> int:
    """Return how many levels of brackets a factor shows."""
    base, exponent = factor
    if isinstance(base, Sum):
        return 1 + max((_depth(inner) for term in base.terms for inner in term.factors), default=0)
    return int(isinstance(base, Wave) or (base.startswith("trP") and exponent != 1))
