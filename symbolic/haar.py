"""Haar integrals of users' polynomials in traces of powers of P."""

from typing import Any

from qcd1.model import InputError, limits
from qcd1.model.exact import shown, whole_number
from qcd1.symbolic.characters import power_trace, trace_moment
from qcd1.symbolic.expression import names_in
from qcd1.symbolic.formulas import Formula
from qcd1.symbolic.polynomials.canonical import by_traces, trace_ring, trace_tree
from qcd1.symbolic.polynomials.integrands import integrate_text
from qcd1.symbolic.printers.text import to_sympy


def trace(k: int = 1) -> Any:
    """Return tr P^k as a sympy polynomial in the symbols `trP` and `trPdag`.

    >>> trace(2)
    trP**2 - 2*trPdag
    """
    k = whole_number(k, "the power of P", -limits.TRACE_DEGREE, limits.TRACE_DEGREE)
    _, t, tbar = trace_ring()
    return to_sympy(trace_tree(by_traces(power_trace(k, t, tbar))))


def haar_formula(integrand: str) -> Formula:
    """Return ∫dP over SU(3) of a polynomial in traces that is written as text.

    >>> haar_formula("|tr(P)|^4 + A * tr(P**3) / 2")
    A / 2 + 2
    """
    tree = integrate_text(integrand)
    return Formula("integral", None, False, ("muc",) if names_in(tree) else (), tree)


def haar_integral(integrand: Any) -> Any:
    """Return ∫dP over SU(3) of a sympy polynomial in traces of powers of P.

    Write the traces with `trace(k)`, or as `sympy.Trace(P**k)` with a 3 × 3 `MatrixSymbol`
    named P. `conjugate`, `re`, `im` and even powers of `Abs` may wrap them. All other symbols
    are constants.

    >>> haar_integral(trace(1) ** 3 * trace(-3)), haar_integral(abs(trace(1)) ** 4)
    (0, 2)
    """
    import sympy

    try:
        expression = sympy.sympify(integrand, strict=True)
    except sympy.SympifyError:
        raise InputError(
            f"the integrand must be a sympy expression, not {shown(integrand)}"
        ) from None
    traces = sympy.symbols("trP trPdag")
    by_name = {symbol.name: symbol for symbol in traces}
    expression = expression.xreplace(
        {s: by_name[s.name] for s in expression.atoms(sympy.Symbol) if s.name in by_name}
    ).replace(sympy.Trace, _matrix_trace)
    expression = _without_conjugates(expression, *traces)
    if expression.atoms(sympy.MatrixSymbol) or not expression.is_polynomial(*traces):
        raise InputError("the integrand must be a polynomial in traces of powers of P")
    terms = sympy.poly(expression, *traces).terms()
    return sympy.expand(sympy.Add(*(c * trace_moment(k, n) for (k, n), c in terms)))


def _matrix_trace(matrix: Any) -> Any:
    import sympy

    def powers(m: Any) -> Any:  # m as a Laurent polynomial in one eigenvalue x
        if m == sympy.MatrixSymbol("P", 3, 3):
            return x
        if isinstance(m, sympy.Identity):
            return sympy.Integer(1)
        if isinstance(m, sympy.Adjoint):
            return sympy.conjugate(powers(m.arg)).xreplace({sympy.conjugate(x): 1 / x})
        if isinstance(m, sympy.MatPow):
            return powers(m.base) ** m.exp
        if isinstance(m, sympy.MatMul | sympy.MatAdd):
            return (sympy.Mul if m.is_MatMul else sympy.Add)(*map(powers, m.args))
        if isinstance(m, sympy.MatrixExpr | sympy.MatrixBase):
            raise InputError(f"only the 3 × 3 MatrixSymbol P may stand in a trace, not {m}")
        return m

    x = sympy.Dummy("x")
    terms = [term.as_coeff_exponent(x) for term in sympy.Add.make_args(powers(matrix).expand())]
    if any(c.has(x) or not k.is_Integer for c, k in terms):
        raise InputError(f"the trace of {matrix} is not a polynomial in traces of powers of P")
    return sympy.Add(*(c * trace(int(k)) for c, k in terms))


def _without_conjugates(expression: Any, t: Any, tbar: Any) -> Any:
    """Rewrite conjugate, re, im and Abs of traces through tr P† = conjugate(tr P)."""
    import sympy

    def bar(inner: Any) -> Any:
        return sympy.conjugate(inner).xreplace({sympy.conjugate(t): tbar, sympy.conjugate(tbar): t})

    rules: dict[Any, Any] = {
        sympy.conjugate: bar,
        sympy.re: lambda inner: (inner + bar(inner)) / 2,
        sympy.im: lambda inner: (inner - bar(inner)) / (2 * sympy.I),
        sympy.Abs: lambda inner: sympy.sqrt(inner * bar(inner)),
    }
    return expression.replace(
        lambda node: node.func in rules and node.has(t, tbar),
        lambda node: rules[node.func](node.args[0]),
    )
