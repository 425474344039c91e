"""Exact arithmetic with the means of one theory, for relations between them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

from qcd1.model import InputError
from qcd1.model.exact import exact_number, shown, whole_number
from qcd1.model.quantities import Quantity
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.integrals.partition import Theory, trace_numerator
from qcd1.symbolic.loop_relations.loops import Loops

Ratio: TypeAlias = tuple[Any, Any]

FREE = ("A", "mu", "muc", "Nt")
_HIGHEST_POWER = 1000


def quantity_in_relation(name: str) -> Quantity:
    """Return a quantity, if a relation can hold it."""
    quantity = Quantity.parse(name)
    if not quantity.entry.is_observable:
        raise InputError(f"a relation holds density, condensate and traces, not {name}")
    return quantity


class Field:
    """Ratios of polynomials in e^{μ/T}, e^{μ_c/T}, e^{aμ_c}, μ/T, μ_c/T and N_t, as pairs."""

    def __init__(self, loops: Loops) -> None:
        self.loops = loops
        self.ring = fmpq_mpoly_ctx.get(("z", "c", "q", "mu", "muc", "Nt", "A"), "lex")
        self.gens = dict(zip(self.ring.names(), self.ring.gens(), strict=True))
        self.one = self.ring.constant(1)
        self.minus = -self.one, self.one
        self.c, self.q = (self.one if loops.chiral else self.gens[name] for name in "cq")

    def of(self, expression: Any) -> Ratio:
        """Return a sympy expression in the means, whatever assumptions its symbols carry."""
        import sympy

        plain = expression.xreplace({s: sympy.Symbol(s.name) for s in expression.free_symbols})
        hyperbolic = [sympy.cosh, sympy.sinh, sympy.tanh, sympy.coth, sympy.sech, sympy.csch]
        return self.evaluate(plain.rewrite(hyperbolic, sympy.exp))

    def expression(self, polynomial: Any) -> Any:
        """Return a polynomial for sympy."""
        import sympy

        mu, muc, nt = sympy.symbols("mu muc Nt")
        meanings = (
            sympy.exp(mu),
            sympy.exp(muc),
            sympy.exp(muc / nt),
            mu,
            muc,
            nt,
            sympy.Symbol("A"),
        )
        terms = []
        for powers, c in polynomial.terms():
            factors = (x ** int(k) for x, k in zip(meanings, powers, strict=True))
            terms.append(sympy.Rational(int(c.p), int(c.q)) * math.prod(factors))
        return sympy.Add(*terms)

    def through_a(self, top: Any, bottom: Any) -> Any:
        """Return a ratio for sympy, with A in the place of e^{μ_c/T} as far as it can be."""
        a = self.gens["A"]
        (p, q), (r, s) = self._linear(top), self._linear(bottom)
        plain, with_c = p * r + a * p * s + q * s, q * r - p * s
        top, bottom = self._product([(plain + with_c * self.c, r * r + a * r * s + s * s)])
        return (self.expression(top) / self.expression(bottom)).factor()

    def _linear(self, polynomial: Any) -> Ratio:
        """Return p and q of p + q c, by c² = A c − 1."""
        by_power: dict[int, Any] = defaultdict(lambda: 0 * self.one)
        for (z, power, *rest), c in polynomial.terms():
            by_power[int(power)] += self.ring.term(c, (z, 0, *rest))
        p = q = 0 * self.one
        for power in range(max(by_power, default=0), -1, -1):
            p, q = by_power[power] - q, p + self.gens["A"] * q
        return p, q

    def equations(self, ratios: Sequence[Ratio]) -> list[list[Any]]:
        """Return the linear equations for a combination of ratios to vanish at every μ."""
        common = self.one
        for _, bottom in ratios:
            common *= bottom / common.gcd(bottom)
        rows: dict[tuple[int, int], list[Any]] = defaultdict(lambda: [0 * self.one] * len(ratios))
        for k, (top, bottom) in enumerate(ratios):
            for (z, c, q, mu, *rest), number in (top * (common / bottom)).terms():
                rows[z, mu][k] = rows[z, mu][k] + self.ring.term(number, (0, c, q, 0, *rest))
        return list(rows.values())

    def evaluate(self, node: Any) -> Ratio:
        """Return an expression in plain symbols and exponentials."""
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

    def _sum(self, terms: list[Ratio]) -> Ratio:
        top, bottom = 0 * self.one, self.one
        for above, below in terms:
            common = bottom.gcd(below)
            top = top * (below / common) + above * (bottom / common)
            bottom *= below / common
        return self._product([(top, bottom)])

    def _power(self, base: Ratio, exponent: Any, node: Any) -> Ratio:
        if not exponent.is_Integer or abs(exponent) > _HIGHEST_POWER:
            raise InputError(f"{shown(node)} is not a whole power of at most {_HIGHEST_POWER}")
        top, bottom = base if exponent >= 0 else base[::-1]
        if bottom == 0:
            raise InputError(f"{shown(node)} divides by zero")
        return top ** abs(int(exponent)), bottom ** abs(int(exponent))

    def _product(self, factors: list[Ratio]) -> Ratio:
        top, bottom = (math.prod(side[1:], start=side[0]) for side in zip(*factors, strict=True))
        common = top.gcd(bottom) if top != 0 else bottom
        return top / common, bottom / common

    def _symbol(self, name: str) -> Ratio:
        if name == "muc" and self.loops.chiral:  # sympy would cancel it against a vanishing mean
            return 0 * self.one, self.one
        if name in FREE:
            return (self.c**2 + 1, self.c) if name == "A" else (self.gens[name], self.one)
        quantity, loops = quantity_in_relation(name), self.loops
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
            assert quantity.kind == "condensate", quantity
            slope = 2 * (self.c**2 - 1) * self.q, loops.nf * self.c * (self.q**2 + 1)
            factors = [self._series(loops.z.d_a()), slope]
        return self._product([*factors, self._series(loops.z)[::-1]])

    def _numerator(self, polynomial: TracePolynomial) -> Ratio:
        theory = Theory(self.loops.nf, self.loops.chiral, self.loops.nc)
        series, divisor = trace_numerator(theory, polynomial)
        top, bottom = self._series(series)
        return top, divisor * bottom

    def _series(self, series: Series) -> Ratio:
        low = min([0, *series.coefficients])
        degree = max([0, *(c.degree() for c in series.coefficients.values())])
        powers = [(self.c**2 + 1) ** k * self.c ** (degree - k) for k in range(degree + 1)]
        top = 0 * self.one
        for q, polynomial in series.coefficients.items():
            top += self.gens["z"] ** (q - low) * sum(
                a * powers[k] for k, a in enumerate(polynomial.coeffs())
            )
        return top, self.gens["z"] ** -low * self.c**degree
