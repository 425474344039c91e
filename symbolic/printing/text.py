"""Formula trees as one line of text, as JSON, and as sympy expressions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qcd1.model.exact import integer_text
from qcd1.symbolic.formulas.expression import (
    Base,
    Factor,
    Sum,
    Term,
    Wave,
    flavour_potentials,
    trace_name,
    winding_of,
)

# Python compiles a + b + c + ... recursively and gives up on a few thousand terms.
_LONGEST_FLAT_SUM = 400


@dataclass(frozen=True)
class Dialect:
    """How one language writes names, products, powers and calls; # is a flavour's number."""

    names: Mapping[str, str]
    times: str
    power: str
    call: str
    capitalise: bool = False


TEXT = Dialect(
    names={
        "mu": "mu#/T",
        "absmu": "|mu|/T",
        "muc": "mu_c#/T",
        "amuc": "a mu_c#",
        "Nt": "N_t",
        "I": "i",
    },
    times=" ",
    power="^",
    call="{}({})",
)
SYMPY = Dialect(names={"absmu": "Abs(mu)", "amuc": "muc#/Nt"}, times="*", power="**", call="{}({})")
MATHEMATICA = Dialect(
    names={"absmu": "Abs[mu]", "amuc": "muc#/Nt"},
    times="*",
    power="^",
    call="{}[{}]",
    capitalise=True,
)
DIALECTS = {"text": TEXT, "sympy": SYMPY, "mathematica": MATHEMATICA}


def inline(tree: Sum, dialect: Dialect) -> str:
    """Return a tree on one line."""
    terms = tree.terms
    if len(terms) > _LONGEST_FLAT_SUM and dialect is SYMPY:
        step = _LONGEST_FLAT_SUM
        parts = (Sum(terms[start : start + step]) for start in range(0, len(terms), step))
        return " + ".join(f"({inline(part, dialect)})" for part in parts)
    text = "".join((" - " if t.coefficient < 0 else " + ") + _term(t, dialect) for t in terms)
    return "-" + text[3:] if text.startswith(" - ") else text[3:] or "0"


def _term(term: Term, dialect: Dialect) -> str:
    def pieces(number: int, factors: list[Factor]) -> list[str]:
        leading = [integer_text(number)] if number != 1 else []
        return leading + [piece for factor in factors for piece in _factor(factor, dialect)]

    above = dialect.times.join(pieces(abs(term.coefficient), term.above)) or "1"
    below = pieces(term.divisor, term.below)
    if not below:
        return above
    denominator = below[0] if len(below) == 1 else f"({dialect.times.join(below)})"
    return f"{above} / {denominator}" if dialect is TEXT else f"{above}/{denominator}"


def _factor(factor: Factor, dialect: Dialect) -> list[str]:
    base, exponent = factor
    if isinstance(base, Sum):
        text = f"({inline(base, dialect)})"
    elif isinstance(base, Wave):
        multiple = {1: "", -1: "-"}.get(base.multiple, f"{base.multiple}{dialect.times}")
        function = base.function.capitalize() if dialect.capitalise else base.function
        argument = _spelled(base.argument, dialect)
        text = dialect.call.format(function, multiple + argument)
    elif (winding := winding_of(base)) and dialect is TEXT:
        text = "tr(P)" if winding == 1 else f"tr(P^{winding})"
        text = f"|{text}|" if base.startswith("abs_") else text
    elif base.startswith("abs_"):
        return [
            p for k in (winding, -winding) for p in _factor((trace_name(k), exponent // 2), dialect)
        ]
    else:
        text = dialect.names.get(base, base)
    return [text if exponent == 1 else f"{text}{dialect.power}{exponent}"]


def _spelled(name: str, dialect: Dialect) -> str:
    if potentials := flavour_potentials(name):
        return f"({' + '.join(_spelled(own, dialect) for own in potentials)})/{len(potentials)}"
    stem = name.rstrip("0123456789")
    return dialect.names[stem].replace("#", name[len(stem) :]) if stem in dialect.names else name


def to_json(tree: Sum) -> list[dict[str, Any]]:
    """Return a tree as lists and dictionaries, with integers of any length as text."""

    def described(base: Base) -> dict[str, Any]:
        if isinstance(base, Sum):
            return {"terms": to_json(base)}
        return {"symbol": base} if isinstance(base, str) else base._asdict()

    return [
        {
            "numerator": integer_text(term.coefficient),
            "denominator": integer_text(term.divisor),
            "factors": [{**described(base), "power": power} for base, power in term.factors],
        }
        for term in tree.terms
    ]


def to_sympy(tree: Sum) -> Any:
    """Return a tree as a sympy expression in plain symbols, as `sympify` would make them."""
    import sympy

    symbol = sympy.Symbol

    def meaning(name: str) -> Any:
        if potentials := flavour_potentials(name):
            return sympy.Add(*map(symbol, potentials)) / len(potentials)
        if name.startswith("amuc"):
            return symbol(name[1:]) / symbol("Nt")
        return abs(symbol("mu")) if name == "absmu" else symbol(name)

    def power(factor: Factor) -> Any:
        base, exponent = factor
        if isinstance(base, Sum):
            return add(base) ** exponent
        if isinstance(base, Wave):
            argument = meaning(base.argument)
            return getattr(sympy, base.function)(base.multiple * argument) ** exponent
        if base.startswith("abs_"):
            up, down = (symbol(trace_name(sign * winding_of(base))) for sign in (1, -1))
            return (up * down) ** (exponent // 2)
        return (sympy.I if base == "I" else symbol(base)) ** exponent

    def add(node: Sum) -> Any:
        return sympy.Add(
            *(
                sympy.Mul(sympy.Rational(term.coefficient, term.divisor), *map(power, term.factors))
                for term in node.terms
            )
        )

    return add(tree)
