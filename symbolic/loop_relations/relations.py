"""Testing and finding relations between the density, the condensate and Polyakov loops."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from qcd1.model import InputError, limits
from qcd1.model.exact import Number, shown
from qcd1.model.quantities import is_quantity
from qcd1.symbolic.loop_relations.elimination import null_space
from qcd1.symbolic.loop_relations.fields import FREE, Field, quantity_in_relation
from qcd1.symbolic.loop_relations.loops import loops_of


@dataclass(frozen=True, repr=False)
class Relation:
    """The outcome of `relation`.

    Attributes
    ----------
    holds : bool
        Whether the relation holds for all μ and masses.
    residual : sympy.Expr or None
        The left side minus the right. There is none if no values of the unknowns fit.
    solution : dict or None
        The values of the unknowns for which it holds. One that stays free is its own value.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.relation(symbolic.mean("density"), nf=1).holds
    False
    """

    holds: bool
    residual: Any
    solution: Mapping[Any, Any] | None = None

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        if self.solution:
            return "holds for " + ", ".join(f"{c} = {x}" for c, x in self.solution.items())
        if self.residual is None:
            return "holds for no values of the unknowns"
        return "holds" if self.holds else f"residual: {self.residual}"


def mean(quantity: str) -> Any:
    """Return the sympy symbol that stands for a mean in a relation.

    Parameters
    ----------
    quantity : str
        "density", "condensate", or a polynomial in traces such as "polyakov:2".

    Returns
    -------
    sympy.Symbol
        The symbol.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.mean("density")
    density
    """
    import sympy

    return sympy.Symbol(quantity_in_relation(quantity).name)


def relation(
    equation: Any, nf: Number, *, chiral: bool = False, nc: Number = 3, unknowns: Iterable[Any] = ()
) -> Relation:
    """Decide exactly whether a relation among means holds for all μ and masses.

    Parameters
    ----------
    equation : sympy.Eq or sympy.Expr
        An equation, or an expression that should vanish. It may be any rational function of symbols
        from `mean`, of `A` and `Nt`, and of exponential and hyperbolic functions of whole multiples
        of `mu` (μ/T), `muc` (μ_c/T) and `muc/Nt`.
    nf : int
        The number of flavours.
    chiral : bool
        Take massless quarks, which sets A = 2.
    nc : int
        The number of colours.
    unknowns : iterable of sympy.Symbol
        Symbols in which the relation is linear. They are found as functions of the mass.

    Returns
    -------
    Relation
        The outcome, with any residual or solution.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> from sympy import exp, symbols
    >>> A, mu, c = symbols("A mu c")
    >>> n, P, Pdag = map(symbolic.mean, ["density", "polyakov", "antipolyakov"])
    >>> loops = exp(mu) * P - exp(-mu) * Pdag
    >>> symbolic.relation(n - 3 / A * loops, nf=1)  # eq. (3.24)
    holds
    >>> symbolic.relation(n - c * loops, nf=1, unknowns=[c])
    holds for c = 3/A
    """
    import sympy

    if isinstance(equation, sympy.Equality):
        equation = equation.lhs - equation.rhs
    if not isinstance(equation, sympy.Expr):
        raise InputError(f"a relation is a sympy.Eq or an expression, not {shown(equation)}")
    sought = [unknowns] if isinstance(unknowns, sympy.Symbol) else list(dict.fromkeys(unknowns))
    for symbol in sought:
        if not isinstance(symbol, sympy.Symbol) or _is_known(symbol.name):
            raise InputError(f"an unknown is a sympy.Symbol with no other meaning, not {symbol!r}")
    for symbol in equation.free_symbols - set(sought):
        if not _is_known(symbol.name):
            raise InputError(
                f"unknown quantity {shown(symbol.name)}; if it is to be found, list it in unknowns"
            )
    field = Field(loops_of(nf, nc, chiral, limits.NF_CONJECTURE, "relations"))
    if sought:
        return _solved(equation, sought, field)
    top, bottom = field.of(equation)
    return Relation(top == 0, field.expression(top) / field.expression(bottom))


def _is_known(name: str) -> bool:
    return name in FREE or is_quantity(name)


def _solved(equation: Any, unknowns: list[Any], field: Field) -> Relation:
    import sympy

    terms = [equation.diff(unknown) for unknown in unknowns]
    if any(term.has(*unknowns) for term in terms):
        raise InputError("the relation must be linear in its unknowns")
    terms.append(equation.xreplace(dict.fromkeys(unknowns, sympy.S.Zero)))
    solutions = null_space(field.equations(list(map(field.of, terms))), len(terms), field.one)
    if len(unknowns) not in solutions:
        return Relation(False, None)
    sizes = [*unknowns, 1]
    values = {
        unknown: sum(
            sizes[free] * field.through_a(own[k], own[free]) for free, own in solutions.items()
        )
        for k, unknown in enumerate(unknowns)
    }
    return Relation(True, sympy.S.Zero, values)


def linear_relations(
    means: Iterable[Any], nf: Number, *, chiral: bool = False, nc: Number = 3
) -> list[Any]:
    """Return a basis of all linear relations among some means and 1.

    The coefficients may depend on the mass, but not on μ.

    Parameters
    ----------
    means : iterable of str or sympy.Expr
        Expressions as in `relation`, or names. A product of traces with the winding ω that is given
        by name gets the factor e^{ωμ/T}.
    nf : int
        The number of flavours.
    chiral : bool
        Take massless quarks, which sets A = 2.
    nc : int
        The number of colours.

    Returns
    -------
    list of sympy.Eq
        Each equation gives one mean through those that stand before it.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.linear_relations(["polyakov", "antipolyakov", "density"], nf=1)
    [Eq(density, -3*antipolyakov*exp(-mu)/A + 3*polyakov*exp(mu)/A)]
    """
    import sympy

    field = Field(loops_of(nf, nc, chiral, limits.NF_CONJECTURE, "relations"))
    terms = [sympy.S.One]
    for own in [means] if isinstance(means, str) else means:
        if not isinstance(own, str | sympy.Expr):
            raise InputError(f"a mean is a name or a sympy expression, not {shown(own)}")
        terms.append(_dressed(own, field.loops.nc) if isinstance(own, str) else own)
    solutions = null_space(field.equations(list(map(field.of, terms))), len(terms), field.one)
    found = []
    for free, own in solutions.items():
        others = (field.through_a(-own[k], own[free]) * terms[k] for k in range(free))
        found.append(sympy.Eq(terms[free], sympy.Add(*others), evaluate=False))
    return found


def _dressed(name: str, nc: int) -> Any:
    import sympy

    quantity, charges = quantity_in_relation(name), set()
    if quantity.is_polynomial:
        charges = {monomial.charge for monomial, _ in quantity.polynomial(nc, "SU").terms}
    winding = charges.pop() if len(charges) == 1 else 0
    return sympy.exp(winding * sympy.Symbol("mu")) * mean(name)
