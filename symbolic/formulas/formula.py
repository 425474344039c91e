"""Closed formulas as users receive them."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qcd1.model import VERSION, InputError, Model, limits
from qcd1.model.exact import Number, shown, whole_number
from qcd1.model.options import Option
from qcd1.model.parameters import gauge_group
from qcd1.model.quantities import Quantity
from qcd1.model.weights.lattice import STAGGERED
from qcd1.presenting.display import json_header
from qcd1.symbolic.evaluation.certified.calls import call
from qcd1.symbolic.formulas.derivations import derive, require_formula
from qcd1.symbolic.formulas.expression import Sum, SympyExpr, split_flavour, trace_name
from qcd1.symbolic.formulas.unequal_flavours import derive_unequal, flavour_labels, require_unequal
from qcd1.symbolic.integrals.canonical import TraceRing
from qcd1.symbolic.integrals.partition import Theory
from qcd1.symbolic.printing import code, lines, text
from qcd1.symbolic.printing.languages import LANGUAGES

FORMATS = ("text", "sympy", "latex", "mathematica", "json", *LANGUAGES)
_LONGEST_NAME = 63  # in Fortran


@dataclass(frozen=True, repr=False)
class Formula:
    """A closed formula, as `formula` returns it.

    Attributes
    ----------
    quantity : str
        The name of the quantity.
    nf, nc, group, chiral
        The theory for which it holds.
    arguments : tuple of str
        The arguments of a call, and of its C, Fortran and Python functions.
    nt : int
        The N_t of a call that gives none, or that of a lattice.
    ns : int or None
        The N_s of a lattice of staggered quarks; None for one link.

    Examples
    --------
    >>> import qcd1
    >>> z = qcd1.formula("Z", nf=1, chiral=True)
    >>> z.expr, z(mu=0)
    (2*cosh(3*mu) + 4, 6.0)
    """

    quantity: str
    nf: int | None
    chiral: bool
    arguments: tuple[str, ...]
    _tree: Sum
    nc: int = 3
    group: str = "SU"
    nt: int = 2
    ns: int | None = None

    @cached_property
    def expr(self) -> SympyExpr:
        """The sympy expression, in `A`, `mu` (μ/T), `muc` (μ_c/T), `Nt` and traces like `trP`.

        That of a lattice is in `am` and `mu`.
        """
        return text.to_sympy(self._tree)

    @cached_property
    def expr_in_muc(self) -> SympyExpr:
        """`expr` with 2 cosh(muc) in the place of A, so that it can be differentiated by `muc`."""
        import sympy

        replacements = {}
        for symbol in self.expr.free_symbols:
            stem, label = split_flavour(symbol.name)
            if stem == "A":
                replacements[symbol] = 2 * sympy.cosh(sympy.Symbol(f"muc{label}"))
        return self.expr.xreplace(replacements)

    def __call__(self, *numbers: Any, **named: Any) -> Any:
        """Evaluate the formula at some numbers or arrays.

        tr P† is the conjugate of `trP` unless `trPdag` is given. For a complexified link it must be
        given, and means tr P⁻¹. The same holds for `trPdag2` and so on.

        Parameters
        ----------
        *numbers
            The `arguments`, in their order.
        **named
            The `arguments` by name. `A` and the names that `Model` has for the mass, μ and N_t
            serve too.

        Returns
        -------
        float, complex or numpy.ndarray
            The value.

        Examples
        --------
        >>> import qcd1
        >>> density = qcd1.formula("density", nf=1)
        >>> density(0, 1), density(am=0, mu_over_t=1)
        (2.490426463116457, 2.490426463116457)
        >>> qcd1.formula("D:1", nf=1)(A=2, trP=1j, trPdag=3)  # (A² − 2) tr P + (tr P†)², eq. (A.8)
        (9+2j)
        """
        if self.ns and named.keys() & {"nt", "Nt"}:
            raise InputError(f"this formula holds for nt = {self.nt} only; leave out nt")
        return call(self._tree, self.arguments, self.chiral, self.nt, numbers, named)

    def format(self, style: str = "text", *, columns: int = 1, width: Number | None = None) -> str:
        """Return the formula as text, LaTeX or code.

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
            The formula.

        Examples
        --------
        >>> import qcd1
        >>> qcd1.formula("Z", nf=1).format("mathematica")
        '(A^3 - 2*A) + 2*Cosh[3*mu]'
        """
        require_format(style)
        if style == "latex":
            return lines.math(self._tree, lines.line_width(columns, width))
        if style == "json":
            return json.dumps(self.as_dict())
        if style in LANGUAGES:
            return self._source(style)
        return text.inline(self._tree, text.DIALECTS[style])

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `--format json`."""
        parameters = {"nf": self.nf, "chiral": self.chiral, "nc": self.nc, "group": self.group}
        if self.ns:
            parameters |= {"ns": self.ns, "nt": self.nt, "quarks": STAGGERED}
        return {
            **json_header("formula"),
            "quantity": self.quantity,
            "parameters": parameters,
            "sympy": self.format("sympy"),
            "terms": text.to_json(self._tree),
        }

    def _source(self, language: str) -> str:
        is_complex = self.quantity.startswith("D:")  # only the canonical determinants are
        name, title = self._function_name(), self._title()
        return code.source(self._tree, language, name, title, self.arguments, is_complex)

    def _function_name(self) -> str:
        """Return a name such as qcd1_density_nf2_chiral, which every language accepts."""
        theory = [f"{self.ns}x{self.nt}"] if self.ns else []
        if self.nf:
            theory.append(f"nf{self.nf}")
        if self.chiral:
            theory.append("chiral")
        if (self.group, self.nc) != ("SU", 3):
            theory.append(f"{self.group}{self.nc}".lower())
        without_signs = self.quantity.replace("-", "m").replace("+", "")
        name = "_".join(["qcd1", re.sub(r"\W", "_", without_signs), *theory])
        if len(name) > _LONGEST_NAME or not name.isascii():  # as for a long polynomial in traces
            return "_".join(["qcd1", "mean", *theory])
        return name

    def _title(self) -> str:
        """Return the first line of a generated function's comment."""
        quantity = " ".join(self.quantity.split())
        title = f"{quantity} of {self.group}({self.nc})"
        if self.ns:
            title += f" with staggered quarks on {self.ns} x {self.nt} sites"
        if self.nf:
            title += f" for N_f = {self.nf}"
        if self.chiral:
            title += " in the chiral limit"
        return f"{title}, from qcd1 {VERSION}."

    def _sympy_(self) -> SympyExpr:
        return self.expr

    def _repr_latex_(self) -> str:
        return f"$${self.format('latex', width=48)}$$"

    def __repr__(self) -> str:
        return self.format()


def require_format(style: str) -> None:
    """Raise `InputError` unless `style` is one of `FORMATS`."""
    if style not in FORMATS:
        raise InputError(f"unknown format {shown(style)}; choose from {', '.join(FORMATS)}")


def formula(
    quantity: str,
    nf: Number,
    *,
    chiral: bool = False,
    nc: Number = 3,
    group: str = "SU",
    unequal: bool = False,
    ns: Number | None = None,
    nt: Number | None = None,
    quarks: str | None = None,
) -> Formula:
    """Return the closed formula of a quantity.

    Parameters
    ----------
    quantity : str
        A name such as "density", or a polynomial in traces such as "tr(P)^2".
    nf : int
        The number of flavours.
    chiral : bool
        Take massless quarks, which sets A = 2.
    nc : int
        The number of colours.
    group : {"SU", "U"}
        The gauge group.
    unequal : bool
        Give the flavours their own symbols A1, mu1, A2, mu2 and so on.
    ns : int, optional
        The number of spatial sites of a lattice, whose Z and Z_b are polynomials in `am`.
    nt : int, optional
        The number of time slices of that lattice.
    quarks : {"staggered"}, optional
        The lattice's quarks. Only staggered ones have formulas.

    Returns
    -------
    Formula
        The formula.

    Raises
    ------
    NoFormulaError
        If the quantity has only values.

    Examples
    --------
    >>> from qcd1 import symbolic
    >>> symbolic.formula("Z", nf=1)  # eq. (3.13)
    (A^3 - 2 A) + 2 cosh(3 mu/T)
    """
    if lattice := lattice_among(nf, nc, group, unequal, ns, nt, quarks):
        return lattice_formula(quantity, lattice, chiral)
    nf = whole_number(nf, "nf", 0, limits.NF_FORMULA, "formulas")
    parsed = Quantity.parse(quantity)
    colours, group = gauge_group(nc, group, limits.NC_FORMULA, "formulas")
    theory = Theory(nf, chiral, colours, group)
    if unequal:
        require_unequal(parsed, theory)
    require_formula(parsed, theory)
    tree = derive_unequal(parsed, theory) if unequal else derive(parsed, theory)
    arguments = _arguments(parsed, theory, unequal)
    return Formula(parsed.name, nf, chiral, arguments, tree, colours, group)


def lattice_among(
    nf: Number | None,
    nc: Number,
    group: str,
    unequal: bool,
    ns: Number | None,
    nt: Number | None,
    quarks: str | None,
) -> Model | None:
    """Return the lattice that the arguments of a formula describe; None if they mean one link."""
    if ns is None and quarks is None:
        if nt is not None:
            raise InputError(f"a formula of one link holds for any N_t; leave out {Option('nt')}")
        return None
    if unequal:
        raise InputError(
            f"a lattice's formula has one flavour; leave out {Option('unequal', True)}"
        )
    if nf is None:
        raise InputError(f"a lattice's formula has one flavour; give {Option('nf', 1)}")
    return Model(nf, nc=nc, group=group, ns=ns, nt=2 if nt is None else nt, quarks=quarks)


def lattice_formula(quantity: str, model: Model, chiral: bool) -> Formula:
    """Return the formula of a quantity on a lattice, whatever the model's mass and μ."""
    from qcd1.symbolic.lattices.staggered import polynomials  # which loads numpy

    parsed = Quantity.parse(quantity)
    polynomials.require_formula(parsed, model)
    tree = polynomials.derive(parsed, model, chiral)
    arguments = [] if chiral else ["am"]
    if parsed.kind == "Z":
        arguments.append("mu")
    theory = model.nc, model.group, model.nt, model.ns
    return Formula(parsed.name, model.nf, chiral, tuple(arguments), tree, *theory)


def _arguments(quantity: Quantity, theory: Theory, unequal: bool) -> tuple[str, ...]:
    """Return the names of what a formula can depend on, in the order of a call."""
    labels = flavour_labels(theory.nf) if unequal else [""]
    arguments = []
    if not theory.chiral:
        arguments += [f"muc{label}" for label in labels]
    # A canonical quantity depends only on the differences between the flavours' μ.
    if unequal or quantity.kind not in ("canonical_det", "canonical_Z"):
        arguments += [f"mu{label}" for label in labels]
    if quantity.entry.needs == "masses":
        arguments.append("Nt")
    if quantity.entry.needs == "link":
        windings = TraceRing(theory.nc, theory.group).positive_windings
        arguments += [trace_name(winding) for winding in windings]
    return tuple(arguments)
