"""Formula trees as one line of text, as JSON, and as sympy expressions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qcd1.model.exact import integer_text
from qcd1.symbolic.formulas.expression import (
    Base,
    Factor,
    Sum,
    SympyExpr,
    Term,
    Wave,
    flavour_potentials,
    is_modulus,
    modulus_as_traces,
    split_flavour,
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
    over: str = "/"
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
    over=" / ",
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
    if not terms:
        return "0"
    pieces = []
    for place, term in enumerate(terms):
        if place > 0:
            pieces.append(" - " if term.coefficient < 0 else " + ")
        elif term.coefficient < 0:
            pieces.append("-")
        pieces.append(_unsigned_term(term, dialect))
    return "".join(pieces)


def _unsigned_term(term: Term, dialect: Dialect) -> str:
    above = _factors(abs(term.coefficient), term.above, dialect)
    below = _factors(term.divisor, term.below, dialect)
    numerator = dialect.times.join(above) or "1"
    if not below:
        return numerator
    denominator = dialect.times.join(below)
    if len(below) > 1:
        denominator = f"({denominator})"
    return numerator + dialect.over + denominator


def _factors(number: int, factors: list[Factor], dialect: Dialect) -> list[str]:
    """Return the text of each factor on one side of a fraction bar."""
    texts = []
    if number != 1:
        texts.append(integer_text(number))
    for base, exponent in factors:
        if isinstance(base, str) and is_modulus(base) and dialect is not TEXT:
            # For a program tr P and tr P† are independent symbols, which have no modulus.
            texts += [_power(*trace, dialect) for trace in modulus_as_traces(base, exponent)]
        else:
            texts.append(_power(base, exponent, dialect))
    return texts


def _power(base: Base, exponent: int, dialect: Dialect) -> str:
    if isinstance(base, Sum):
        text = f"({inline(base, dialect)})"
    elif isinstance(base, Wave):
        text = _wave(base, dialect)
    elif dialect is TEXT and winding_of(base):
        text = _trace(base)
    else:
        text = dialect.names.get(base, base)
    if exponent == 1:
        return text
    return f"{text}{dialect.power}{exponent}"


def _trace(name: str) -> str:
    """Return a trace as users write it."""
    winding = winding_of(name)
    text = "tr(P)" if winding == 1 else f"tr(P^{winding})"
    if is_modulus(name):
        return f"|{text}|"
    return text


def _wave(wave: Wave, dialect: Dialect) -> str:
    function = wave.function.capitalize() if dialect.capitalise else wave.function
    argument = _argument(wave.argument, dialect)
    if wave.multiple == -1:
        argument = f"-{argument}"
    elif wave.multiple != 1:
        argument = f"{wave.multiple}{dialect.times}{argument}"
    return dialect.call.format(function, argument)


def _argument(name: str, dialect: Dialect) -> str:
    if potentials := flavour_potentials(name):
        summed = " + ".join(_argument(potential, dialect) for potential in potentials)
        return f"({summed})/{len(potentials)}"
    stem, label = split_flavour(name)
    if stem in dialect.names:
        return dialect.names[stem].replace("#", label)
    return name


def to_json(tree: Sum) -> list[dict[str, Any]]:
    """Return a tree as lists and dictionaries, with integers of any length as text."""
    return [
        {
            "numerator": integer_text(term.coefficient),
            "denominator": integer_text(term.divisor),
            "factors": [_json_factor(base, exponent) for base, exponent in term.factors],
        }
        for term in tree.terms
    ]


def _json_factor(base: Base, exponent: int) -> dict[str, Any]:
    if isinstance(base, Sum):
        return {"terms": to_json(base), "power": exponent}
    if isinstance(base, Wave):
        return {**base._asdict(), "power": exponent}
    return {"symbol": base, "power": exponent}


def to_sympy(tree: Sum) -> SympyExpr:
    """Return a tree as a sympy expression in plain symbols, as `sympify` would make them."""
    import sympy

    terms = []
    for term in tree.terms:
        factors = [_sympy_power(base, exponent) for base, exponent in term.factors]
        terms.append(sympy.Mul(sympy.Rational(term.coefficient, term.divisor), *factors))
    return sympy.Add(*terms)


def _sympy_power(base: Base, exponent: int) -> SympyExpr:
    import sympy

    if isinstance(base, Sum):
        return to_sympy(base) ** exponent
    if isinstance(base, Wave):
        function = getattr(sympy, base.function)
        return function(base.multiple * _sympy_argument(base.argument)) ** exponent
    if is_modulus(base):
        return sympy.Mul(*(_sympy_power(*trace) for trace in modulus_as_traces(base, exponent)))
    if base == "I":
        return sympy.I**exponent
    return sympy.Symbol(base) ** exponent


def _sympy_argument(name: str) -> SympyExpr:
    import sympy

    if potentials := flavour_potentials(name):
        return sympy.Add(*map(sympy.Symbol, potentials)) / len(potentials)
    stem, label = split_flavour(name)
    if stem == "amuc":
        return sympy.Symbol(f"muc{label}") / sympy.Symbol("Nt")
    if stem == "absmu":
        return abs(sympy.Symbol("mu"))
    return sympy.Symbol(name)
