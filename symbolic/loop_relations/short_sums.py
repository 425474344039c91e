"""Short sums for the density, by exact linear algebra over the rational functions of A."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from flint import fmpz_poly

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import Number, whole_number
from qcd1.presenting.display import json_header
from qcd1.symbolic.evaluation.certified import arithmetic
from qcd1.symbolic.evaluation.certified.couplings import mass_term
from qcd1.symbolic.evaluation.certified.trees import decimal_parts
from qcd1.symbolic.formulas.expression import Sum, product, total
from qcd1.symbolic.formulas.formula import Formula, require_format
from qcd1.symbolic.integrals.fugacity_series import Series, polynomial_tree
from qcd1.symbolic.loop_relations.elimination import solve_in_fewest_columns
from qcd1.symbolic.loop_relations.loops import Loops, loops_of
from qcd1.symbolic.printing import lines
from qcd1.symbolic.printing.latex import Span, labelled, script


@dataclass(frozen=True, repr=False)
class ShortSum:
    """A sum over loops, n = Σ_ω c_ω ⟨e^{ωμ/T} tr P^ω − e^{−ωμ/T} tr P†^ω⟩.

    For the condensate the two loops are added, N_c e_0 stands in front, and the sum equals Σ
    cosh(aμ_c)/(2 sinh(μ_c/T)).

    Attributes
    ----------
    nf, nc, chiral
        The theory for which it holds.
    coefficients : dict of Formula
        The coefficients by their winding. There are none if no such sum exists.
    poles : tuple of str
        The A ≥ 2 at which a coefficient diverges.
    quantity : str
        "density" or "condensate".

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.short_sum(2).coefficients[1]
    3 A / (A^2 + 2)
    """

    nf: int
    nc: int
    chiral: bool
    coefficients: Mapping[int, Formula]
    poles: tuple[str, ...]
    quantity: str = "density"

    @property
    def exists(self) -> bool:
        """Whether the windings that were offered can give the density."""
        return bool(self.coefficients)

    @property
    def max_winding(self) -> int | None:
        """The highest winding in the sum."""
        return max(self.coefficients, default=None)

    @property
    def _letter(self) -> str:
        return "c" if self.quantity == "density" else "e"

    def as_dict(self) -> dict[str, Any]:
        """Return the sum for JSON, with coefficients in the sympy format."""
        coefficients = {str(w): c.format("sympy") for w, c in self.coefficients.items()}
        return {
            "max_winding": self.max_winding,
            "coefficients": coefficients,
            "poles": list(self.poles),
        }

    def equations(self) -> list[tuple[Span, Sum]]:
        """Return the coefficients with their left sides in LaTeX."""
        return [
            (labelled(Span(self._letter, 0.47), self.nf, script(w, "_")), c._tree)
            for w, c in self.coefficients.items()
        ]

    def format(self, style: str = "text", *, columns: int = 1, width: Number | None = None) -> str:
        """Return the coefficients as text, LaTeX or code.

        Parameters
        ----------
        style : str
            One of "text", "sympy", "latex", "mathematica", "json", "c", "fortran" and "python".
        columns : {1, 2}
            The columns of the page for which LaTeX is broken into lines.
        width : float, optional
            The line width in ems, in place of `columns`.

        Returns
        -------
        str
            The coefficients. sympy and Mathematica get a list.

        Examples
        --------
        >>> from qcd1 import symbolic
        >>> symbolic.short_sum(1).format("sympy")
        '[3/A]'
        """
        require_format(style)
        if style == "json":
            parameters = {"nf": self.nf, "nc": self.nc, "chiral": self.chiral}
            return json.dumps(
                {**json_header("short_sum"), "parameters": parameters, **self.as_dict()}
            )
        if not self.exists:
            return "none exists"
        if style == "latex":
            equations = [lines.Equation(*sides) for sides in self.equations()]
            return lines.display(equations, lines.line_width(columns, width))
        texts = {w: c.format(style) for w, c in self.coefficients.items()}
        if style == "text":
            poles = f"poles at A = {', '.join(self.poles)}" if self.poles else "no pole at A >= 2"
            scope = "chiral limit" if self.chiral else poles
            head = f"nf = {self.nf}, {scope}: windings up to {self.max_winding}"
            return "\n".join(
                [head, *(f"  {self._letter}_{w} = {text}" for w, text in texts.items())]
            )
        if style in ("sympy", "mathematica"):
            listed = ", ".join(texts.get(w, "0") for w in range(min(1, *texts), max(texts) + 1))
            return f"[{listed}]" if style == "sympy" else f"{{{listed}}}"
        return "\n\n".join(texts.values())

    def __repr__(self) -> str:
        return self.format()


def short_sum(
    nf: Number, windings: Iterable[int] | None = None, *, chiral: bool = False, nc: Number = 3
) -> ShortSum:
    """Return the sum over loops for the density that ends at the lowest winding.

    The elimination proves that no sum ends sooner, and the result is verified by substitution.

    Parameters
    ----------
    nf : int
        The number of flavours.
    windings : iterable of int, optional
        The windings that may be used; by default all.
    chiral : bool
        Take massless quarks, which sets A = 2.
    nc : int
        The number of colours.

    Returns
    -------
    ShortSum
        Its coefficients, of which there are none if no such sum exists.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.short_sum(1)  # eq. (3.24)
    nf = 1, no pole at A >= 2: windings up to 1
      c_1 = 3 / A
    >>> symbolic.short_sum(3, [1, 2, 3])
    none exists
    """
    loops = loops_of(nf, nc, chiral, limits.NF_SHORT_SUM, "short sums")
    given = range(1, loops.bound + 1) if windings is None else windings
    offered = sorted({whole_number(w, "a winding", 1, limits.WINDING) for w in given})
    if not offered:
        raise InputError("give at least one winding")
    target = loops.z.d_mu()  # N_f Z n
    # There are N_f + 1 equations, so as many windings are tried first.
    for some in offered[: loops.nf + 1], offered:
        columns = [loops.odd(w).times(loops.nf) for w in some]
        if numerators_and_denominator := solve_in_fewest_columns(columns, target):
            break
    else:
        return ShortSum(loops.nf, loops.nc, chiral, {}, ())
    numerators, denominator = numerators_and_denominator
    combined = sum(
        (column.times(top) for column, top in zip(columns, numerators, strict=False)), Series({})
    )
    if (combined - target.times(denominator)).coefficients:
        raise AssertionError("the short sum fails on substitution")
    coefficients, poles = {}, fmpz_poly(1)
    for w, top in zip(some, numerators, strict=False):
        coefficients[w] = coefficient(f"c{w}", top, denominator, loops)
        bottom = denominator // top.gcd(denominator)
        poles *= bottom // bottom.gcd(poles)
    return ShortSum(loops.nf, loops.nc, chiral, coefficients, _roots_from_two(poles))


def coefficient(name: str, top: Any, bottom: Any, loops: Loops) -> Formula:
    """Return a ratio of polynomials in A, in lowest terms."""
    common = top.gcd(bottom) * (1 if bottom.leading_coefficient() > 0 else -1)
    arguments = () if loops.chiral else ("muc",)
    tree = _ratio(top // common, bottom // common)
    return Formula(name, loops.nf, loops.chiral, arguments, tree, loops.nc)


def short_numbers(found: ShortSum, model: Model, digits: int) -> dict[int, str]:
    """Return a sum's coefficients at a model's mass, as correctly rounded decimals."""
    return {
        w: decimal_parts(c._tree, lambda: {"A": mass_term(model.mass, model.nt)}, digits)[0]
        for w, c in found.coefficients.items()
    }


def _ratio(top: Any, bottom: Any) -> Sum:
    content = int(bottom.content())
    below = polynomial_tree(bottom // content)
    inverse = (
        [(b, -e) for b, e in below.terms[0].factors] if len(below.terms) == 1 else [(below, -1)]
    )
    return total([product((polynomial_tree(top), 1), *inverse, divisor=content)])


def _roots_from_two(polynomial: Any) -> tuple[str, ...]:
    """Return the real roots A ≥ 2, isolated by flint's certified algorithm."""
    found = ["2"] if polynomial(2) == 0 else []
    while polynomial(2) == 0:
        polynomial //= fmpz_poly([-2, 1])
    with arithmetic.precision(200):
        for root, _ in polynomial.complex_roots():
            if root.imag.is_zero() and not root.real < 2:
                found.append(arithmetic.rounded(root.real, 12) or root.real.str(12, radius=False))
    return tuple(found)
