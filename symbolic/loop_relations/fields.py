"""Exact arithmetic with the means of one theory, for relations between them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from qcd1.model import InputError
from qcd1.model.exact import exact_number, shown, whole_number
from qcd1.model.quantities import Quantity
from qcd1.symbolic.formulas.expression import SympyExpr, Wave
from qcd1.symbolic.formulas.observables import OverZ, observable
from qcd1.symbolic.integrals.fugacity_series import Series
from qcd1.symbolic.loop_relations.elimination import Matrix
from qcd1.symbolic.loop_relations.loops import Loops

PARAMETERS = ("A", "mu", "muc", "Nt")
"""The symbols that a relation may hold beside the means."""
_HIGHEST_POWER = 1000

_RING = fmpq_mpoly_ctx.get(("z", "c", "q", "mu", "muc", "Nt", "A"), "lex")
"""Here z = e^{μ/T}, c = e^{μ_c/T} and q = e^{aμ_c}. A is c + 1/c, except in `through_a`."""
_VARIABLES = dict(zip(_RING.names(), _RING.gens(), strict=True))
ONE = _RING.constant(1)
_ZERO = _RING.constant(0)


class Ratio(NamedTuple):
    """A ratio of two polynomials of the ring."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly = ONE

    def power(self, exponent: int) -> "Ratio":
        """Return a whole power, which may be negative."""
        if exponent < 0:
            return Ratio(self.bottom**-exponent, self.top**-exponent)
        return Ratio(self.top**exponent, self.bottom**exponent)

    def cancelled(self) -> "Ratio":
        """Return the ratio in lowest terms."""
        if self.top == 0:
            return Ratio(_ZERO)
        common = self.top.gcd(self.bottom)
        return Ratio(self.top / common, self.bottom / common)

    def as_sympy(self) -> SympyExpr:
        """Return the ratio in the symbols of a relation."""
        return _as_sympy(self.top) / _as_sympy(self.bottom)


def quantity_in_relation(name: str) -> Quantity:
    """Return a quantity, if a relation can hold it."""
    quantity = Quantity.parse(name)
    if not quantity.entry.is_observable:
        raise InputError(f"a relation holds density, condensate and traces, not {name}")
    return quantity


class Field:
    """Turns sympy expressions in the means of one theory into exact ratios."""

    def __init__(self, loops: Loops) -> None:
        self.loops = loops
        if loops.chiral:
            self.c, self.q = ONE, ONE
        else:
            self.c, self.q = _VARIABLES["c"], _VARIABLES["q"]

    def of(self, expression: SympyExpr) -> Ratio:
        """Return a sympy expression in the means, whatever assumptions its symbols carry."""
        import sympy

        plain_symbols = {symbol: sympy.Symbol(symbol.name) for symbol in expression.free_symbols}
        hyperbolic = [sympy.cosh, sympy.sinh, sympy.tanh, sympy.coth, sympy.sech, sympy.csch]
        return self._evaluate(expression.xreplace(plain_symbols).rewrite(hyperbolic, sympy.exp))

    def _evaluate(self, node: SympyExpr) -> Ratio:
        """Return an expression in plain symbols and exponentials."""
        import sympy

        if node.is_Rational or node.is_Float:
            number = exact_number(node, "a number")
            return Ratio(ONE * fmpq(number.numerator, number.denominator))
        if node.is_Symbol:
            return self._symbol(node.name)
        if isinstance(node, sympy.exp):
            return self._exponential(node)
        if node.is_Pow:
            return _checked_power(self._evaluate(node.base), node.exp, node)
        if node.is_Mul:
            return _product([self._evaluate(factor) for factor in node.args])
        if node.is_Add:
            return _sum([self._evaluate(term) for term in node.args])
        raise _not_rational(node)

    def _exponential(self, node: SympyExpr) -> Ratio:
        import sympy

        mu, muc, nt = sympy.symbols("mu muc Nt")
        exponentials = {mu: _VARIABLES["z"], muc: self.c, muc / nt: self.q}
        (exponent,) = node.args
        if self.loops.chiral:
            exponent = exponent.subs(muc, 0)
        if exponent == 0:
            return Ratio(ONE)
        multiples = exponent.expand().as_coefficients_dict()
        if not multiples.keys() <= exponentials.keys():
            raise _not_rational(node)
        factors = []
        for argument, multiple in multiples.items():
            factors.append(_checked_power(Ratio(exponentials[argument]), multiple, node))
        return _product(factors)

    def _symbol(self, name: str) -> Ratio:
        if name == "muc" and self.loops.chiral:  # sympy would cancel it against a vanishing mean
            return Ratio(_ZERO)
        if name == "A":
            return Ratio(self.c**2 + 1, self.c)
        if name in PARAMETERS:
            return Ratio(_VARIABLES[name])
        return self._mean(name)

    def _mean(self, name: str) -> Ratio:
        """Return the mean that a symbol in a relation names, such as "density"."""
        quantity = quantity_in_relation(name)
        if quantity.flavour:
            whole_number(quantity.flavour, "a flavour's number", 1, self.loops.nf)
        if quantity.is_complex:
            raise InputError(f"a relation has real coefficients; multiply {name} by I")
        if quantity.kind == "polyakov":  # the cofactors at hand are quicker than the general route
            winding = quantity.index
            dressed = self.loops.dressed(winding)  # Z z^ω ⟨tr P^ω⟩, with the fugacity z
            return self._term(OverZ(dressed.times(1, power=-winding)))
        return _sum([self._term(part) for part in observable(quantity, self.loops)])

    def _term(self, part: OverZ) -> Ratio:
        """Return numerator/(divisor × Z^power), times the part's hyperbolic factors."""
        factors = [
            self._series(part.numerator),
            Ratio(ONE, ONE * part.divisor),
            self._series(self.loops.z).power(-part.power),
        ]
        for wave, exponent in part.factors:
            assert isinstance(wave, Wave), wave
            factors.append(self._hyperbolic(wave, exponent))
        return _product(factors)

    def _hyperbolic(self, wave: Wave, exponent: int) -> Ratio:
        """Return a power of the cosh or the sinh of μ_c/T or of aμ_c."""
        x = {"muc": self.c, "amuc": self.q}[wave.argument] ** wave.multiple
        sign = {"cosh": 1, "sinh": -1}[wave.function]
        twice = Ratio(x**2 + sign, x).power(exponent)
        return Ratio(twice.top * fmpq(1, 2) ** exponent, twice.bottom)

    def _series(self, series: Series) -> Ratio:
        """Return a fugacity series at A = c + 1/c, over the powers of z and c that it needs."""
        z = _VARIABLES["z"]
        lowest = min([0, *series.coefficients])
        degree = series.degree_in_a
        powers_of_a = [(self.c**2 + 1) ** k * self.c ** (degree - k) for k in range(degree + 1)]
        top = _ZERO
        for quark_number, in_a in series.coefficients.items():
            in_c = sum(coefficient * powers_of_a[k] for k, coefficient in enumerate(in_a.coeffs()))
            top += z ** (quark_number - lowest) * in_c
        return Ratio(top, z**-lowest * self.c**degree)


def _not_rational(node: SympyExpr) -> InputError:
    return InputError(f"{shown(node)} is not rational in A and the exponentials of mu and muc")


def _sum(terms: Sequence[Ratio]) -> Ratio:
    top, bottom = _ZERO, ONE
    for term in terms:
        common = bottom.gcd(term.bottom)
        top = top * (term.bottom / common) + term.top * (bottom / common)
        bottom *= term.bottom / common
    return Ratio(top, bottom).cancelled()


def _product(factors: Sequence[Ratio]) -> Ratio:
    top, bottom = ONE, ONE
    for factor in factors:
        top *= factor.top
        bottom *= factor.bottom
    return Ratio(top, bottom).cancelled()


def _checked_power(base: Ratio, exponent: SympyExpr, node: SympyExpr) -> Ratio:
    """Return a power that the user wrote as `node`."""
    if not exponent.is_Integer or abs(exponent) > _HIGHEST_POWER:
        raise InputError(f"{shown(node)} is not a whole power of at most {_HIGHEST_POWER}")
    if exponent < 0 and base.top == 0:
        raise InputError(f"{shown(node)} divides by zero")
    return base.power(int(exponent))


def _as_sympy(polynomial: fmpq_mpoly) -> SympyExpr:
    import sympy

    mu, muc, nt, a = sympy.symbols("mu muc Nt A")
    variables = sympy.exp(mu), sympy.exp(muc), sympy.exp(muc / nt), mu, muc, nt, a
    terms = []
    for powers, coefficient in polynomial.terms():
        factors = (x ** int(power) for x, power in zip(variables, powers, strict=True))
        terms.append(sympy.Rational(int(coefficient.p), int(coefficient.q)) * math.prod(factors))
    return sympy.Add(*terms)


def through_a(ratio: Ratio) -> SympyExpr:
    """Return a ratio for sympy, with A in the place of e^{μ_c/T} as far as it can be."""
    a, c = _VARIABLES["A"], _VARIABLES["c"]
    p, q = _linear_in_c(ratio.top)
    r, s = _linear_in_c(ratio.bottom)
    # Expanding (p + qc)/(r + sc) by r + s/c, with 1/c = A − c, frees the denominator of c.
    top = (p * r + a * p * s + q * s) + (q * r - p * s) * c
    bottom = r * r + a * r * s + s * s
    return Ratio(top, bottom).cancelled().as_sympy().factor()


def _linear_in_c(polynomial: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """Return the p and q without c for which a polynomial is p + qc."""
    by_power_of_c: dict[int, fmpq_mpoly] = defaultdict(lambda: _ZERO)
    for (z_power, c_power, *other_powers), coefficient in polynomial.terms():
        by_power_of_c[int(c_power)] += _RING.term(coefficient, (z_power, 0, *other_powers))
    p, q = _ZERO, _ZERO
    for power in range(max(by_power_of_c, default=0), -1, -1):
        # Horner's rule, where c² = Ac − 1 makes (p + qc) c = −q + (p + Aq) c.
        p, q = by_power_of_c[power] - q, p + _VARIABLES["A"] * q
    return p, q


def linear_equations(ratios: Sequence[Ratio]) -> Matrix:
    """Return the linear equations for a combination of ratios to vanish at every μ.

    Over a common denominator, each product of powers of z and μ/T gives one equation.
    """
    denominator = ONE
    for ratio in ratios:
        denominator *= ratio.bottom / denominator.gcd(ratio.bottom)
    rows: dict[tuple[int, int], list[fmpq_mpoly]] = defaultdict(lambda: [_ZERO] * len(ratios))
    for column, ratio in enumerate(ratios):
        numerator = ratio.top * (denominator / ratio.bottom)
        for (z_power, c_power, q_power, mu_power, *other_powers), coefficient in numerator.terms():
            without_mu = _RING.term(coefficient, (0, c_power, q_power, 0, *other_powers))
            rows[z_power, mu_power][column] += without_mu
    return list(rows.values())
