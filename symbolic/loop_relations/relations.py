"""Testing and finding relations between the density, the condensate and Polyakov loops."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from flint import fmpq_mpoly

from qcd1.model import InputError, limits
from qcd1.model.exact import Number, shown
from qcd1.model.quantities import is_quantity
from qcd1.symbolic.formulas.expression import SympyExpr
from qcd1.symbolic.loop_relations.elimination import null_space
from qcd1.symbolic.loop_relations.fields import (
    ONE,
    PARAMETERS,
    Field,
    Ratio,
    linear_equations,
    quantity_in_relation,
    through_a,
)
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
    residual: SympyExpr | None
    solution: Mapping[SympyExpr, SympyExpr] | None = None

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        if self.solution:
            values = [f"{unknown} = {value}" for unknown, value in self.solution.items()]
            return "holds for " + ", ".join(values)
        if self.residual is None:
            return "holds for no values of the unknowns"
        if self.holds:
            return "holds"
        return f"residual: {self.residual}"


def mean(quantity: str) -> SympyExpr:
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
    equation: SympyExpr,
    nf: Number,
    *,
    chiral: bool = False,
    nc: Number = 3,
    unknowns: Iterable[SympyExpr] = (),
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
    if isinstance(unknowns, sympy.Symbol):
        unknowns = [unknowns]
    unknowns = list(dict.fromkeys(unknowns))
    _require_meanings(equation, unknowns)
    field = Field(loops_of(nf, nc, chiral, limits.NF_CONJECTURE, "relations"))
    if unknowns:
        return _solve_for(unknowns, equation, field)
    residual = field.of(equation)
    return Relation(residual.top == 0, residual.as_sympy())


def _require_meanings(equation: SympyExpr, unknowns: list[SympyExpr]) -> None:
    """Raise `InputError` unless each symbol is just one of a parameter, a mean and an unknown."""
    import sympy

    for symbol in unknowns:
        if not isinstance(symbol, sympy.Symbol) or _has_meaning(symbol.name):
            raise InputError(f"an unknown is a sympy.Symbol with no other meaning, not {symbol!r}")
    for symbol in equation.free_symbols - set(unknowns):
        if not _has_meaning(symbol.name):
            raise InputError(
                f"unknown quantity {shown(symbol.name)}; if it is to be found, list it in unknowns"
            )


def _has_meaning(name: str) -> bool:
    return name in PARAMETERS or is_quantity(name)


def _vanishing_combinations(terms: list[SympyExpr], field: Field) -> dict[int, list[fmpq_mpoly]]:
    """Return a basis of the coefficients with which the terms sum to zero at every μ.

    Each combination stands under the place of the last term in it.
    """
    equations = linear_equations([field.of(term) for term in terms])
    return null_space(equations, len(terms), ONE)


def _solve_for(unknowns: list[SympyExpr], equation: SympyExpr, field: Field) -> Relation:
    import sympy

    # The equation is Σ_k unknown_k × term_k + 1 × the last term.
    terms = [equation.diff(unknown) for unknown in unknowns]
    if any(term.has(*unknowns) for term in terms):
        raise InputError("the relation must be linear in its unknowns")
    terms.append(equation.xreplace(dict.fromkeys(unknowns, sympy.S.Zero)))
    coefficients = [*unknowns, 1]
    combinations = _vanishing_combinations(terms, field)
    if len(unknowns) not in combinations:  # the others cannot cancel the last term
        return Relation(False, None)
    # In the general solution, each combination is scaled so that its last term has its coefficient.
    values = dict.fromkeys(unknowns, 0)
    for last, combination in combinations.items():
        for k, unknown in enumerate(unknowns):
            share = through_a(Ratio(combination[k], combination[last]))
            values[unknown] += coefficients[last] * share
    return Relation(True, sympy.S.Zero, values)


def linear_relations(
    means: Iterable[SympyExpr], nf: Number, *, chiral: bool = False, nc: Number = 3
) -> list[SympyExpr]:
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
    if isinstance(means, str):
        means = [means]
    terms = [sympy.S.One]
    for given in means:
        if isinstance(given, str):
            terms.append(_dressed_mean(given, field.loops.nc))
        elif isinstance(given, sympy.Expr):
            terms.append(given)
        else:
            raise InputError(f"a mean is a name or a sympy expression, not {shown(given)}")
    equations = []
    for last, combination in _vanishing_combinations(terms, field).items():
        right_side = []
        for k in range(last):
            right_side.append(through_a(Ratio(-combination[k], combination[last])) * terms[k])
        equations.append(sympy.Eq(terms[last], sympy.Add(*right_side), evaluate=False))
    return equations


def _dressed_mean(name: str, nc: int) -> SympyExpr:
    """Return a mean, times e^{ωμ/T} if all its products of traces have the winding ω."""
    import sympy

    quantity = quantity_in_relation(name)
    if not quantity.is_polynomial:
        return mean(name)
    windings = {monomial.charge for monomial, _ in quantity.polynomial(nc, "SU").terms}
    if len(windings) != 1:
        return mean(name)
    (winding,) = windings
    return sympy.exp(winding * sympy.Symbol("mu")) * mean(name)
