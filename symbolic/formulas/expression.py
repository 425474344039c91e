"""Formulas as ordered trees. sympy reorders terms, so the printers work from these instead."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias


class Wave(NamedTuple):
    """function(multiple × argument), where the function is cosh, sinh or exp.

    The argument is "mu" (μ/T), "absmu" (|μ|/T), "muc" (μ_c/T) or "amuc" (aμ_c), with a flavour's
    number if it has one; "mubar2" is the mean μ/T of two flavours.
    """

    function: str
    multiple: int
    argument: str


Base: TypeAlias = "str | Wave | Sum"
"""A name is "A", "Nt", "I", a `trace_name`, or "abs_" before one, with even powers only.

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
        return [factor for factor in self.factors if factor[1] > 0]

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
        case (Term(1, ((Sum() as inner, 1),), 1),):
            return inner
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
            inner = base.terms[0]
            coefficient *= inner.coefficient**exponent
            divisor *= inner.divisor**exponent
            kept += [(b, e * exponent) for b, e in inner.factors]
        else:
            kept.append((base, exponent))
    return Term(coefficient, tuple(kept), divisor)


def trace_name(winding: int) -> str:
    """Return the symbol of tr P^winding.

    >>> trace_name(1), trace_name(-2)
    ('trP', 'trPdag2')
    """
    return ("trP" if winding > 0 else "trPdag") + (str(abs(winding)) if abs(winding) > 1 else "")


def winding_of(name: str) -> int:
    """Return the winding of a `trace_name`, also after "abs_", and 0 for any other name."""
    match = re.fullmatch(r"(?:abs_)?trP(dag)?([0-9]*)", name)
    return int(match[2] or 1) * (-1 if match[1] else 1) if match else 0


def flavour_potentials(name: str) -> list[str]:
    """Return the names whose mean an argument such as "mubar2" is; none for any other."""
    count = int(name.removeprefix("mubar")) if name.startswith("mubar") else 0
    return [f"mu{k}" for k in range(1, count + 1)]


def names_in(tree: Sum) -> set[str]:
    """Return the names and the arguments of waves that occur in a tree."""
    found: set[str] = set()
    for term in tree.terms:
        for base, _ in term.factors:
            if isinstance(base, Sum):
                found |= names_in(base)
            else:
                found.add(base if isinstance(base, str) else base.argument)
    return found
