"""Haar integrals of users' polynomials in traces of powers of P."""

import functools
from collections import defaultdict
from fractions import Fraction
from typing import Any

from qcd1.model import InputError, limits
from qcd1.model.exact import ZERO, Complex, Number, shown, whole_number
from qcd1.model.traces.grammar import parse_polynomial
from qcd1.symbolic.formulas.expression import Term, names_in, total, trace_name, winding_of
from qcd1.symbolic.formulas.formula import Formula
from qcd1.symbolic.integrals.canonical import TraceRing, by_traces, trace_tree
from qcd1.symbolic.integrals.shifted_rows import Expansion
from qcd1.symbolic.integrals.singlets import haar_group, power_trace, singlets, trace_moment
from qcd1.symbolic.printing.text import to_sympy


def trace(k: int = 1, *, nc: Number = 3, group: str = "SU") -> Any:
    """Return tr P^k as a sympy expression.

    Parameters
    ----------
    k : int
        The power of P.
    nc : int
        The number of colours.
    group : {"SU", "U"}
        The gauge group.

    Returns
    -------
    sympy.Expr
        For SU(3) it is a polynomial in `trP` and `trPdag`. For other groups it is a symbol.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.trace(2), symbolic.trace(-2, nc=4)
    (trP**2 - 2*trPdag, trPdag2)
    """
    import sympy

    k = whole_number(k, "the power of P", -limits.TRACE_DEGREE, limits.TRACE_DEGREE)
    colours, group = haar_group(nc, group)
    if (colours, group) == (3, "SU"):
        return to_sympy(trace_tree(by_traces(_su3_trace(k))))
    return sympy.Symbol(trace_name(k)) if k else sympy.Integer(colours)


@functools.cache
def _su3_trace(k: int) -> Any:
    traces = TraceRing(3, "SU").traces
    return power_trace(k, traces[1], traces[-1])


def _moment(windings: tuple[int, ...], group: str, expand: Expansion) -> int:
    """Return ∫dP Π tr P^k. Powers of tr P and tr P† in SU(3) take the paper's quicker route."""
    if (expand.nc, group) == (3, "SU") and set(windings) <= {1, -1}:
        return trace_moment(windings.count(1), windings.count(-1))
    return singlets(windings, group, expand)


def haar_formula(integrand: str, *, nc: Number = 3, group: str = "SU") -> Formula:
    """Integrate over the group a polynomial in traces that is written as text.

    Parameters
    ----------
    integrand : str
        The polynomial. The text is parsed, never run.
    nc : int
        The number of colours.
    group : {"SU", "U"}
        The gauge group.

    Returns
    -------
    Formula
        The integral, which may depend on A.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.haar_formula("|tr(P)|^4 + A * tr(P**3) / 2")
    A / 2 + 2
    """
    colours, group = haar_group(nc, group)
    expand = Expansion(colours)
    by_power: dict[int, Complex] = defaultdict(lambda: ZERO)
    for monomial, c in parse_polynomial(integrand).for_colours(colours).terms:
        moment = Fraction(_moment(monomial.windings, group, expand))
        by_power[monomial.mass_power] += c * Complex(moment)
    tree = total(
        Term(c.numerator, tuple(f for f in (("I", unit), ("A", power)) if f[1]), c.denominator)
        for power in sorted(by_power, reverse=True)
        for unit, c in enumerate(by_power[power])
    )
    arguments = ("muc",) if "A" in names_in(tree) else ()
    return Formula("integral", None, False, arguments, tree, colours, group)


def haar_integral(integrand: Any, *, nc: Number = 3, group: str = "SU") -> Any:
    """Integrate over the group a sympy polynomial in traces of powers of P.

    Parameters
    ----------
    integrand : sympy.Expr
        Write its traces with `trace` of the same group, or as ``sympy.Trace(P**k)`` with an N × N
        `MatrixSymbol` named P. They may stand in `conjugate`, `re`, `im` and even powers of `Abs`.
        All other symbols are constants.
    nc : int
        The number of colours.
    group : {"SU", "U"}
        The gauge group.

    Returns
    -------
    sympy.Expr
        The integral.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> t = symbolic.trace
    >>> symbolic.haar_integral(t(1) ** 3 * t(-3)), symbolic.haar_integral(abs(t(1)) ** 4)
    (0, 2)
    """
    import sympy

    colours, group = haar_group(nc, group)
    try:
        expression = sympy.sympify(integrand, strict=True)
    except sympy.SympifyError:
        raise InputError(
            f"the integrand must be a sympy expression, not {shown(integrand)}"
        ) from None
    expression = expression.replace(sympy.Trace, lambda m: _matrix_trace(m, colours, group))
    named = {s: winding_of(s.name) for s in expression.atoms(sympy.Symbol) if s.name[:3] == "trP"}
    windings = sorted({sign * k for k in (1, *named.values()) for sign in (1, -1)} - {0})
    traces = [sympy.Symbol(trace_name(k)) for k in windings]
    expression = expression.xreplace({s: traces[windings.index(k)] for s, k in named.items() if k})
    expression = _without_conjugates(expression, traces)
    if expression.atoms(sympy.MatrixSymbol) or not expression.is_polynomial(*traces):
        raise InputError("the integrand must be a polynomial in traces of powers of P")
    terms, expand = [], Expansion(colours)
    for powers, c in sympy.poly(expression, *traces).terms():
        whole_number(max(powers), "the power of a trace", 0, limits.TRACE_DEGREE)
        own = tuple(k for k, power in zip(windings, powers, strict=True) for _ in range(power))
        terms.append(c * _moment(own, group, expand))
    return sympy.expand(sympy.Add(*terms))


def _matrix_trace(matrix: Any, nc: int, group: str) -> Any:
    import sympy

    def powers(m: Any) -> Any:  # m as a Laurent polynomial in one eigenvalue x
        if m == sympy.MatrixSymbol("P", nc, nc):
            return x
        if isinstance(m, sympy.Identity) and m.shape == (nc, nc):
            return sympy.Integer(1)
        if isinstance(m, sympy.Adjoint):
            return sympy.conjugate(powers(m.arg)).xreplace({sympy.conjugate(x): 1 / x})
        if isinstance(m, sympy.MatPow):
            return powers(m.base) ** m.exp
        if isinstance(m, sympy.MatMul | sympy.MatAdd):
            return (sympy.Mul if m.is_MatMul else sympy.Add)(*map(powers, m.args))
        if isinstance(m, sympy.MatrixExpr | sympy.MatrixBase):
            raise InputError(
                f"only the {nc} × {nc} MatrixSymbol P and unit matrix may stand in a trace, not "
                f"{m} of shape {m.shape}"
            )
        return m

    x = sympy.Dummy("x")
    terms = [term.as_coeff_exponent(x) for term in sympy.Add.make_args(powers(matrix).expand())]
    if any(c.has(x) or not k.is_Integer for c, k in terms):
        raise InputError(f"the trace of {matrix} is not a polynomial in traces of powers of P")
    return sympy.Add(*(c * trace(int(k), nc=nc, group=group) for c, k in terms))


def _without_conjugates(expression: Any, traces: list[Any]) -> Any:
    """Rewrite conjugate, re, im and Abs of traces through tr P† = conjugate(tr P).

    `traces` are in ascending order of their windings, each with its opposite.
    """
    import sympy

    def bar(inner: Any) -> Any:
        opposites = dict(zip(map(sympy.conjugate, traces), traces[::-1], strict=True))
        return sympy.conjugate(inner).xreplace(opposites)

    rules: dict[Any, Any] = {
        sympy.conjugate: bar,
        sympy.re: lambda inner: (inner + bar(inner)) / 2,
        sympy.im: lambda inner: (inner - bar(inner)) / (2 * sympy.I),
        sympy.Abs: lambda inner: sympy.sqrt(inner * bar(inner)),
    }
    return expression.replace(
        lambda node: node.func in rules and node.has(*traces),
        lambda node: rules[node.func](node.args[0]),
    )
