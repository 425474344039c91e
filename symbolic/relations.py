"""Testing a user's own relation between the density, the condensate and Polyakov loops."""

import math
from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from qcd1.model import InputError, limits
from qcd1.model.exact import Number, exact_number, shown, whole_number
from qcd1.model.quantities import TRACES, Quantity
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.symbolic.polynomials.loops import Loops, loops_of
from qcd1.symbolic.polynomials.partition import Theory, trace_numerator
from qcd1.symbolic.polynomials.series import Series

_KINDS = ("density", "condensate", *TRACES, "polyakov_susceptibility")
_FREE = ("A", "mu", "muc", "Nt")
_HIGHEST_POWER = 1000


@dataclass(frozen=True, repr=False)
class Relation:
    """Whether a relation holds for all μ and masses; `residual` is left minus right side."""

    holds: bool
    residual: Any

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return "holds" if self.holds else f"residual: {self.residual}"


def mean(quantity: str) -> Any:
    """Return the sympy symbol for `density`, `condensate` or the mean of traces in a relation."""
    import sympy

    if Quantity.parse(quantity).kind not in _KINDS:
        raise InputError(f"a relation holds density, condensate and traces, not {quantity}")
    return sympy.Symbol(quantity)


def relation(equation: Any, nf: Number, *, chiral: bool = False, nc: Number = 3) -> Relation:
    """Decide a sympy equation, or whether an expression vanishes, exactly.

    It may be any rational function of symbols from `mean`, of `A` and `Nt`, and of exponential
    and hyperbolic functions of whole multiples of `mu` (μ/T), `muc` (μ_c/T) and `muc/Nt`.

    >>> from sympy import exp, symbols
    >>> A, mu = symbols("A mu")
    >>> loops = exp(mu) * mean("polyakov") - exp(-mu) * mean("antipolyakov")
    >>> relation(mean("density") - 3 / A * loops, nf=1)  # eq. (3.24)
    holds
    """
    import sympy

    if isinstance(equation, sympy.Equality):
        equation = equation.lhs - equation.rhs
    if not isinstance(equation, sympy.Expr):
        raise InputError(f"a relation is a sympy.Eq or an expression, not {shown(equation)}")
    field = _Field(loops_of(nf, nc, chiral, limits.NF_CONJECTURE, "relations"))
    plain = equation.xreplace({s: sympy.Symbol(s.name) for s in equation.free_symbols})
    hyperbolic = [sympy.cosh, sympy.sinh, sympy.tanh, sympy.coth, sympy.sech, sympy.csch]
    top, bottom = field.evaluate(plain.rewrite(hyperbolic, sympy.exp))
    mu, muc, nt = sympy.symbols("mu muc Nt")
    meanings = (sympy.exp(mu), sympy.exp(muc), sympy.exp(muc / nt), mu, muc, nt)

    def expression(polynomial: Any) -> Any:
        return sympy.Add(
            *(
                sympy.Rational(int(c.p), int(c.q))
                * math.prod(x ** int(k) for x, k in zip(meanings, powers, strict=True))
                for powers, c in polynomial.terms()
            )
        )

    return Relation(top == 0, expression(top) / expression(bottom))


class _Field:
    """Ratios of polynomials in e^{μ/T}, e^{μ_c/T}, e^{aμ_c}, μ/T, μ_c/T and N_t, as pairs."""

    def __init__(self, loops: Loops) -> None:
        self.loops = loops
        self.ring = fmpq_mpoly_ctx.get(("z", "c", "q", "mu", "muc", "Nt"), "lex")
        self.gens = dict(zip(self.ring.names(), self.ring.gens(), strict=True))
        self.one = self.ring.constant(1)
        self.minus = -self.one, self.one
        self.c, self.q = (self.one if loops.chiral else self.gens[name] for name in "cq")

    def evaluate(self, node: Any) -> tuple[Any, Any]:
        import sympy

        if node.is_Rational or node.is_Float:
            return self.one * fmpq(*exact_number(node, "a number").as_integer_ratio()), self.one
        if node.is_Symbol:
            return self._symbol(node.name)
        if isinstance(node, sympy.exp):
            mu, muc, nt = sympy.symbols("mu muc Nt")
            bases = {mu: self.gens["z"], muc: self.c, muc / nt: self.q}
            exponent = node.args[0].subs(muc, 0) if self.loops.chiral else node.args[0]
            if exponent == 0:
                return self.one, self.one
            parts = exponent.expand().as_coefficients_dict()
            if parts.keys() <= bases.keys():
                return self._product(
                    [self._power((bases[x], self.one), k, node) for x, k in parts.items()]
                )
        elif node.is_Pow:
            return self._power(self.evaluate(node.base), node.exp, node)
        elif node.is_Mul:
            return self._product([self.evaluate(factor) for factor in node.args])
        elif node.is_Add:
            return self._sum(list(map(self.evaluate, node.args)))
        raise InputError(f"{shown(node)} is not rational in A and the exponentials of mu and muc")

    def _sum(self, terms: list[tuple[Any, Any]]) -> tuple[Any, Any]:
        top, bottom = 0 * self.one, self.one
        for above, below in terms:
            common = bottom.gcd(below)
            top = top * (below / common) + above * (bottom / common)
            bottom *= below / common
        return self._product([(top, bottom)])

    def _power(self, base: tuple[Any, Any], exponent: Any, node: Any) -> tuple[Any, Any]:
        if not exponent.is_Integer or abs(exponent) > _HIGHEST_POWER:
            raise InputError(f"{shown(node)} needs a whole power of at most {_HIGHEST_POWER}")
        top, bottom = base if exponent >= 0 else base[::-1]
        if bottom == 0:
            raise InputError(f"{shown(node)} divides by zero")
        return top ** abs(int(exponent)), bottom ** abs(int(exponent))

    def _product(self, factors: list[tuple[Any, Any]]) -> tuple[Any, Any]:
        top, bottom = (math.prod(side[1:], start=side[0]) for side in zip(*factors, strict=True))
        common = top.gcd(bottom) if top != 0 else bottom
        return top / common, bottom / common

    def _symbol(self, name: str) -> tuple[Any, Any]:
        if name == "muc" and self.loops.chiral:  # sympy would cancel it against a vanishing mean
            return 0 * self.one, self.one
        if name in _FREE:
            return (self.c**2 + 1, self.c) if name == "A" else (self.gens[name], self.one)
        quantity, loops = Quantity.parse(mean(name).name), self.loops
        if quantity.flavour:
            whole_number(quantity.flavour, "a flavour's number", 1, loops.nf)
        if quantity.kind == "polyakov_susceptibility":
            both, up, down = map(self._numerator, (loop(1) * loop(-1), loop(1), loop(-1)))
            z = self._series(loops.z)
            factors = [self._sum([self._product([both, z]), self._product([up, down, self.minus])])]
            factors.append(z[::-1])
        elif quantity.kind == "traces":
            if quantity.is_complex:
                raise InputError(f"a relation has real coefficients; multiply {name} by I")
            factors = [self._numerator(quantity.polynomial(loops.nc, "SU"))]
        elif quantity.kind == "polyakov":
            factors = [self._series(loops.dressed(quantity.index).times(1, -quantity.index))]
        elif quantity.kind == "density":
            factors = [self._series(loops.z.d_mu()), (self.one, self.one * loops.nf)]
        else:  # eq. (3.15)
            slope = 2 * (self.c**2 - 1) * self.q, loops.nf * self.c * (self.q**2 + 1)
            factors = [self._series(loops.z.d_a()), slope]
        return self._product([*factors, self._series(loops.z)[::-1]])

    def _numerator(self, polynomial: TracePolynomial) -> tuple[Any, Any]:
        theory = Theory(self.loops.nf, self.loops.chiral, self.loops.nc)
        series, divisor = trace_numerator(theory, polynomial)
        top, bottom = self._series(series)
        return top, divisor * bottom

    def _series(self, series: Series) -> tuple[Any, Any]:
        low = min([0, *series.coefficients])
        degree = max([0, *(c.degree() for c in series.coefficients.values())])
        powers = [(self.c**2 + 1) ** k * self.c ** (degree - k) for k in range(degree + 1)]
        top = 0 * self.one
        for q, polynomial in series.coefficients.items():
            top += self.gens["z"] ** (q - low) * sum(
                a * powers[k] for k, a in enumerate(polynomial.coeffs())
            )
        return top, self.gens["z"] ** -low * self.c**degree
