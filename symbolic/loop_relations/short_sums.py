"""Short sums for the density, by exact linear algebra over the rational functions of A."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpz_poly

from qcd1.model import InputError, Model, limits
from qcd1.model.exact import Number, whole_number
from qcd1.presenting.display import json_header
from qcd1.symbolic.evaluation.certified import arithmetic
from qcd1.symbolic.evaluation.certified.couplings import mass_term
from qcd1.symbolic.evaluation.certified.trees import decimal_parts
from qcd1.symbolic.formulas.expression import Factor, Sum, ratio, total
from qcd1.symbolic.formulas.formula import Formula, require_format
from qcd1.symbolic.formulas.observables import density
from qcd1.symbolic.integrals.fugacity_series import InA, polynomial_tree
from qcd1.symbolic.loop_relations.elimination import Solution, solve_in_fewest_columns
from qcd1.symbolic.loop_relations.loops import Loops, loops_of
from qcd1.symbolic.printing import lines
from qcd1.symbolic.printing.latex import Span, labelled, script

COEFFICIENT_LETTERS = {"density": "c", "condensate": "e"}
"""The quantities that have sums, and the letter of the coefficients of each."""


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
        return COEFFICIENT_LETTERS[self.quantity]

    def as_dict(self) -> dict[str, Any]:
        """Return the sum for JSON, with coefficients in the sympy format."""
        coefficients = {str(winding): text for winding, text in self._texts("sympy").items()}
        return {
            "max_winding": self.max_winding,
            "coefficients": coefficients,
            "poles": list(self.poles),
        }

    def equations(self) -> list[tuple[Span, Sum]]:
        """Return the coefficients with their left sides in LaTeX."""
        letter = Span(self._letter, 0.47)
        return [
            (labelled(letter, self.nf, script(winding, "_")), coefficient._tree)
            for winding, coefficient in self.coefficients.items()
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
            document = {**json_header("short_sum"), "parameters": parameters, **self.as_dict()}
            return json.dumps(document)
        if not self.exists:
            return "none exists"
        if style == "latex":
            equations = [lines.Equation(left, right) for left, right in self.equations()]
            return lines.display(equations, lines.line_width(columns, width))
        if style == "text":
            return self._as_text()
        if style == "sympy":
            return "[" + self._listed(style) + "]"
        if style == "mathematica":
            return "{" + self._listed(style) + "}"
        return "\n\n".join(self._texts(style).values())

    def _texts(self, style: str) -> dict[int, str]:
        return {winding: formula.format(style) for winding, formula in self.coefficients.items()}

    def _as_text(self) -> str:
        if self.chiral:
            scope = "chiral limit"
        elif self.poles:
            scope = f"poles at A = {', '.join(self.poles)}"
        else:
            scope = "no pole at A >= 2"
        rows = [f"nf = {self.nf}, {scope}: windings up to {self.max_winding}"]
        for winding, text in self._texts("text").items():
            rows.append(f"  {self._letter}_{winding} = {text}")
        return "\n".join(rows)

    def _listed(self, style: str) -> str:
        """Return the coefficients between commas, with 0 for each winding that is left out."""
        texts = self._texts(style)
        first = 0 if 0 in texts else 1
        return ", ".join(texts.get(winding, "0") for winding in range(first, max(texts) + 1))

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
    if windings is None:
        windings = range(1, loops.last_winding + 1)
    offered = sorted({whole_number(given, "a winding", 1, limits.WINDING) for given in windings})
    if not offered:
        raise InputError("give at least one winding")
    # There are N_f + 1 equations, so as many windings are tried first.
    solution = _verified_solution(loops, offered[: loops.nf + 1])
    if solution is None:
        solution = _verified_solution(loops, offered)
    if solution is None:
        return ShortSum(loops.nf, loops.nc, chiral, {}, ())
    numerators = dict(zip(offered, solution.numerators, strict=False))
    coefficients = coefficient_formulas("density", numerators, solution.denominator, loops)
    poles = _roots_from_two(_least_common_denominator(solution))
    return ShortSum(loops.nf, loops.nc, chiral, coefficients, poles)


def _verified_solution(loops: Loops, windings: Sequence[int]) -> Solution | None:
    """Return the coefficients of as few of the first windings as can give the density."""
    n = density(loops)
    columns = [n.divisor * loops.odd(winding) for winding in windings]
    solution = solve_in_fewest_columns(columns, n.numerator)
    if solution is None:
        return None
    residual = n.numerator.times(solution.denominator)
    for column, numerator in zip(columns, solution.numerators, strict=False):
        residual -= column.times(numerator)
    if not residual.is_zero:
        raise AssertionError("the short sum fails on substitution")
    return solution


def _least_common_denominator(solution: Solution) -> fmpz_poly:
    common = fmpz_poly(1)
    for numerator in solution.numerators:
        denominator = solution.denominator // numerator.gcd(solution.denominator)
        common *= denominator // denominator.gcd(common)
    return common


def coefficient_formulas(
    quantity: str, numerators: Mapping[int, InA], denominator: InA, loops: Loops
) -> dict[int, Formula]:
    """Return the coefficients of a sum by their windings, each in lowest terms."""
    arguments = () if loops.chiral else ("muc",)
    formulas = {}
    for winding, numerator in numerators.items():
        name = f"{COEFFICIENT_LETTERS[quantity]}{winding}"
        tree = _lowest_terms(fmpz_poly(numerator), fmpz_poly(denominator))
        formulas[winding] = Formula(name, loops.nf, loops.chiral, arguments, tree, loops.nc)
    return formulas


def _lowest_terms(numerator: fmpz_poly, denominator: fmpz_poly) -> Sum:
    """Return a ratio of polynomials in A, whose denominator starts with a positive term."""
    common = numerator.gcd(denominator)
    if denominator.leading_coefficient() < 0:
        common = -common
    numerator //= common
    denominator //= common
    divisor = int(denominator.content())
    primitive = polynomial_tree(denominator // divisor)
    below: list[Factor] = [(primitive, -1)]
    if len(primitive.terms) == 1:  # a power of A needs no bracket
        below = [(base, -exponent) for base, exponent in primitive.terms[0].factors]
    return total([ratio(polynomial_tree(numerator), *below, divisor=divisor)])


def short_numbers(loop_sum: ShortSum, model: Model, digits: int) -> dict[int, str]:
    """Return a sum's coefficients at a model's mass, as correctly rounded decimals."""

    def at_working_precision() -> dict[str, arithmetic.Ball]:
        return {"A": mass_term(model.mass, model.nt)}

    decimals = {}
    for winding, coefficient in loop_sum.coefficients.items():
        decimals[winding], _ = decimal_parts(coefficient._tree, at_working_precision, digits)
    return decimals


def _roots_from_two(polynomial: fmpz_poly) -> tuple[str, ...]:
    """Return the real roots A ≥ 2, isolated by flint's certified algorithm."""
    roots = []
    if polynomial(2) == 0:
        roots.append("2")
    while polynomial(2) == 0:  # no ball could tell on which side of 2 this root lies
        polynomial //= fmpz_poly([-2, 1])
    with arithmetic.precision(200):
        for root, _ in polynomial.complex_roots():
            if root.imag.is_zero() and not root.real < 2:
                roots.append(arithmetic.rounded(root.real, 12) or root.real.str(12, radius=False))
    return tuple(roots)
