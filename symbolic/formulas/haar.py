"""Haar integrals of users' polynomials in traces of powers of P."""

import functools
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from flint import fmpq_mpoly

from qcd1.model import InputError, limits
from qcd1.model.exact import ZERO, Complex, Number, shown, whole_number
from qcd1.model.traces.grammar import parse_polynomial
from qcd1.symbolic.formulas.expression import (
    Factor,
    SympyExpr,
    Term,
    is_modulus,
    names_in,
    product,
    total,
    trace_name,
    winding_of,
)
from qcd1.symbolic.formulas.formula import Formula
from qcd1.symbolic.integrals.canonical import TraceRing, by_traces, trace_tree
from qcd1.symbolic.integrals.shifted_rows import Expansion
from qcd1.symbolic.integrals.singlets import haar_group, power_trace, singlets, trace_moment
from qcd1.symbolic.printing.text import to_sympy


def trace(k: int = 1, *, nc: Number = 3, group: str = "SU") -> SympyExpr:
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
    if k == 0:
        return sympy.Integer(colours)
    return sympy.Symbol(trace_name(k))


@functools.cache
def _su3_trace(k: int) -> fmpq_mpoly:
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
    by_power_of_a: dict[int, Complex] = defaultdict(lambda: ZERO)
    for monomial, coefficient in parse_polynomial(integrand).for_colours(colours).terms:
        moment = Fraction(_moment(monomial.windings, group, expand))
        by_power_of_a[monomial.mass_power] += coefficient * Complex(moment)
    terms = []
    for power in sorted(by_power_of_a, reverse=True):
        coefficient = by_power_of_a[power]
        terms.append(_rational_term(coefficient.real, ("A", power)))
        terms.append(_rational_term(coefficient.imag, ("I", 1), ("A", power)))
    tree = total(terms)
    arguments = ("muc",) if "A" in names_in(tree) else ()
    return Formula("integral", None, False, arguments, tree, colours, group)


def _rational_term(number: Fraction, *factors: Factor) -> Term:
    return product(*factors, coefficient=number.numerator, divisor=number.denominator)


def haar_integral(integrand: SympyExpr, *, nc: Number = 3, group: str = "SU") -> SympyExpr:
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
    expression = expression.replace(sympy.Trace, lambda inner: _matrix_trace(inner, colours, group))
    expression, traces = _in_plain_traces(expression)
    expression = _without_conjugates(expression, traces)
    if expression.atoms(sympy.MatrixSymbol) or not expression.is_polynomial(*traces.values()):
        raise InputError("the integrand must be a polynomial in traces of powers of P")
    expand = Expansion(colours)
    terms = []
    for powers, coefficient in sympy.poly(expression, *traces.values()).terms():
        whole_number(max(powers), "the power of a trace", 0, limits.TRACE_DEGREE)
        windings = []
        for winding, power in zip(traces, powers, strict=True):
            windings += [winding] * power
        terms.append(coefficient * _moment(tuple(windings), group, expand))
    return sympy.expand(sympy.Add(*terms))


def _in_plain_traces(expression: SympyExpr) -> tuple[SympyExpr, dict[int, SympyExpr]]:
    """Drop any assumptions from the symbols of traces, and return those symbols too.

    They come by ascending winding, each with its opposite, and always include tr P.
    """
    import sympy

    replacements = {}
    windings = {-1, 1}
    for symbol in expression.atoms(sympy.Symbol):
        winding = winding_of(symbol.name)
        if winding != 0 and not is_modulus(symbol.name):
            replacements[symbol] = sympy.Symbol(trace_name(winding))
            windings |= {winding, -winding}
    traces = {winding: sympy.Symbol(trace_name(winding)) for winding in sorted(windings)}
    return expression.xreplace(replacements), traces


def _matrix_trace(matrix: SympyExpr, nc: int, group: str) -> SympyExpr:
    """Return the trace of a polynomial in the matrices P and P†, through `trace`."""
    import sympy

    x = sympy.Dummy("x")
    expanded = _eigenvalue(matrix, x, nc).expand()
    terms = [term.as_coeff_exponent(x) for term in sympy.Add.make_args(expanded)]
    if any(coefficient.has(x) or not k.is_Integer for coefficient, k in terms):
        raise InputError(f"the trace of {matrix} is not a polynomial in traces of powers of P")
    # Summing over the eigenvalues turns x^k into tr P^k.
    return sympy.Add(*(coefficient * trace(int(k), nc=nc, group=group) for coefficient, k in terms))


def _eigenvalue(matrix: SympyExpr, x: SympyExpr, nc: int) -> SympyExpr:
    """Return the eigenvalue of a function of P that belongs to the eigenvalue x of P."""
    import sympy

    if matrix == sympy.MatrixSymbol("P", nc, nc):
        return x
    if isinstance(matrix, sympy.Identity) and matrix.shape == (nc, nc):
        return sympy.Integer(1)
    if isinstance(matrix, sympy.Adjoint):
        conjugate = sympy.conjugate(_eigenvalue(matrix.arg, x, nc))
        return conjugate.xreplace({sympy.conjugate(x): 1 / x})  # P is unitary
    if isinstance(matrix, sympy.MatPow):
        return _eigenvalue(matrix.base, x, nc) ** matrix.exp
    if isinstance(matrix, sympy.MatMul):
        return sympy.Mul(*(_eigenvalue(factor, x, nc) for factor in matrix.args))
    if isinstance(matrix, sympy.MatAdd):
        return sympy.Add(*(_eigenvalue(term, x, nc) for term in matrix.args))
    if isinstance(matrix, sympy.MatrixExpr | sympy.MatrixBase):
        raise InputError(
            f"only the {nc} × {nc} MatrixSymbol P and unit matrix may stand in a trace, not "
            f"{matrix} of shape {matrix.shape}"
        )
    return matrix  # a scalar factor


def _without_conjugates(expression: SympyExpr, traces: dict[int, SympyExpr]) -> SympyExpr:
    """Rewrite conjugate, re, im and Abs of traces through conjugate(tr P^k) = tr P^−k."""
    import sympy

    opposites = {sympy.conjugate(symbol): traces[-winding] for winding, symbol in traces.items()}

    def bar(inner: SympyExpr) -> SympyExpr:
        return sympy.conjugate(inner).xreplace(opposites)

    rules: dict[type, Callable[[SympyExpr], SympyExpr]] = {
        sympy.conjugate: bar,
        sympy.re: lambda inner: (inner + bar(inner)) / 2,
        sympy.im: lambda inner: (inner - bar(inner)) / (2 * sympy.I),
        sympy.Abs: lambda inner: sympy.sqrt(inner * bar(inner)),
    }
    return expression.replace(
        lambda node: node.func in rules and node.has(*traces.values()),
        lambda node: rules[node.func](node.args[0]),
    )
