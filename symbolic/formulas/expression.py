"""Formulas as ordered trees. sympy reorders terms, so the printers work from these instead."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

SympyExpr: TypeAlias = Any
"""A sympy expression. sympy takes long to import, so only the functions that need it do so."""


class Wave(NamedTuple):
    """function(multiple × argument), where the function is cosh, sinh or exp.

    The argument is "mu" (μ/T), "absmu" (|μ|/T), "muc" (μ_c/T) or "amuc" (aμ_c), with a flavour's
    number if it has one; "mubar2" is the mean μ/T of two flavours.
    """

    function: str
    multiple: int
    argument: str


Base: TypeAlias = "str | Wave | Sum"
"""A name is "A", "am", "Nt", "I", a `trace_name`, or "abs_" before one, with even powers only.

In an appendix, "Z3" stands for the partition function of three flavours.
"""

Factor: TypeAlias = tuple[Base, int]
"""A base and its exponent, which is negative in a denominator."""


class Term(NamedTuple):
    """coefficient/divisor × the product of the factors."""

    coefficient: int
    factors: tuple[Factor, ...] = ()
    divisor: int = 1

    @property
    def above(self) -> list[Factor]:
        """The factors of the numerator."""
        return [(base, exponent) for base, exponent in self.factors if exponent > 0]

    @property
    def below(self) -> list[Factor]:
        """The factors of the denominator, with positive exponents."""
        return [(base, -exponent) for base, exponent in self.factors if exponent < 0]


@dataclass(frozen=True)
class Sum:
    """Terms in the order in which they are printed; none means zero."""

    terms: tuple[Term, ...]


def total(terms: Iterable[Term]) -> Sum:
    """Return the sum of the terms that do not vanish; a lone bracket is opened."""
    kept = tuple(term for term in terms if term.coefficient)
    match kept:
        case (Term(coefficient=1, factors=((Sum() as bracket, 1),), divisor=1),):
            return bracket
    return Sum(kept)


def product(*factors: Factor, coefficient: int = 1, divisor: int = 1) -> Term:
    """Return a term, leaving out factors of one and the brackets around a single term."""
    kept: list[Factor] = []
    for base, exponent in factors:
        if exponent == 0:
            continue
        if isinstance(base, Sum) and len(base.terms) < 2 and exponent > 0:
            if not base.terms:
                return Term(0)
            (term,) = base.terms
            coefficient *= term.coefficient**exponent
            divisor *= term.divisor**exponent
            kept += [(inner_base, power * exponent) for inner_base, power in term.factors]
        else:
            kept.append((base, exponent))
    return Term(coefficient, tuple(kept), divisor)


def ratio(numerator: Sum, *factors: Factor, divisor: int = 1) -> Term:
    """Return a `product` in which the numerator stands last above the fraction bar."""
    above = [(base, exponent) for base, exponent in factors if exponent > 0]
    below = [(base, exponent) for base, exponent in factors if exponent < 0]
    return product(*above, (numerator, 1), *below, divisor=divisor)


def power_of(base: Base, exponent: int) -> tuple[Factor, ...]:
    """Return the factors of base^exponent: that one, or none if the exponent is 0."""
    if exponent == 0:
        return ()
    return ((base, exponent),)


def trace_name(winding: int) -> str:
    """Return the symbol of tr P^winding.

    >>> trace_name(1), trace_name(-2)
    ('trP', 'trPdag2')
    """
    stem = "trP" if winding > 0 else "trPdag"
    if abs(winding) > 1:
        return f"{stem}{abs(winding)}"
    return stem


def winding_of(name: str) -> int:
    """Return the winding of a `trace_name`, also after "abs_", and 0 for any other name."""
    match = re.fullmatch(r"(?:abs_)?trP(?P<dagger>dag)?(?P<power>[0-9]*)", name)
    if match is None:
        return 0
    power = int(match["power"] or 1)
    return -power if match["dagger"] else power


def is_modulus(name: str) -> bool:
    """Whether a name stands for |tr P^k|."""
    return name.startswith("abs_")


def modulus_as_traces(name: str, exponent: int) -> list[tuple[str, int]]:
    """Return an even power of |tr P^k| as powers of the trace and of its conjugate.

    >>> modulus_as_traces("abs_trP", 4)
    [('trP', 2), ('trPdag', 2)]
    """
    winding = winding_of(name)
    return [(trace_name(winding), exponent // 2), (trace_name(-winding), exponent // 2)]


def split_flavour(name: str) -> tuple[str, str]:
    """Return a name without its flavour's number, and that number, which may be empty.

    >>> split_flavour("muc2"), split_flavour("A")
    (('muc', '2'), ('A', ''))
    """
    stem = name.rstrip("0123456789")
    return stem, name.removeprefix(stem)


def flavour_potentials(name: str) -> list[str]:
    """Return the names whose mean an argument such as "mubar2" is; none for any other."""
    if not name.startswith("mubar"):
        return []
    flavours = int(name.removeprefix("mubar"))
    return [f"mu{k}" for k in range(1, flavours + 1)]


def names_in(tree: Sum) -> set[str]:
    """Return the names and the arguments of waves that occur in a tree."""
    names: set[str] = set()
    for term in tree.terms:
        for base, _ in term.factors:
            if isinstance(base, Sum):
                names |= names_in(base)
            elif isinstance(base, Wave):
                names.add(base.argument)
            else:
                names.add(base)
    return names
