"""Closed formulas as users receive them."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qcd1.model import VERSION, InputError, limits
from qcd1.model.display import json_header
from qcd1.model.exact import Number, shown, whole_number
from qcd1.model.quantities import Quantity
from qcd1.symbolic import code, lines, printing
from qcd1.symbolic.derivations import derive, require_formula
from qcd1.symbolic.expression import Sum
from qcd1.symbolic.languages import LANGUAGES

FORMATS = ("text", "sympy", "latex", "mathematica", "json", *LANGUAGES)


@dataclass(frozen=True, repr=False)
class Formula:
    """A closed formula. `expr` is its sympy form, and `format` prints it in the paper's order.

    `arguments` are those of its C, Fortran and Python functions.
    """

    quantity: str
    nf: int | None
    chiral: bool
    arguments: tuple[str, ...]
    _tree: Sum

    @cached_property
    def expr(self) -> Any:
        """The sympy expression, in `A`, `mu` (μ/T), `muc` (μ_c/T), `Nt`, `trP` and `trPdag`."""
        return printing.to_sympy(self._tree)

    def format(self, style: str = "text", *, columns: int = 1, width: Number | None = None) -> str:
        """Return the formula in one of `FORMATS`; LaTeX is broken to `columns`, or `width` ems."""
        require_format(style)
        if style == "latex":
            return lines.math(self._tree, lines.line_width(columns, width))
        if style == "json":
            return json.dumps(self.as_dict())
        if style in LANGUAGES:
            return self._source(style)
        return printing.inline(self._tree, printing.DIALECTS[style])

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `--format json`."""
        return {
            **json_header("formula"),
            "quantity": self.quantity,
            "parameters": {"nf": self.nf, "chiral": self.chiral},
            "sympy": self.format("sympy"),
            "terms": printing.to_json(self._tree),
        }

    def _source(self, language: str) -> str:
        words = [self.quantity, *([f"nf{self.nf}"] if self.nf else []), *["chiral"] * self.chiral]
        name = re.sub(r"\W", "_", "_".join(["qcd1", *words]).replace("-", "m").replace("+", ""))
        scope = (f" for N_f = {self.nf}" if self.nf else "") + " in the chiral limit" * self.chiral
        title = f"{self.quantity}{scope}, from qcd1 {VERSION}."
        is_complex = self.quantity.startswith("D:")
        return code.source(self._tree, language, name, title, self.arguments, is_complex)

    def _sympy_(self) -> Any:
        return self.expr

    def _repr_latex_(self) -> str:
        return f"$${self.format('latex', width=48)}$$"

    def __repr__(self) -> str:
        return self.format()


def require_format(style: str) -> None:
    """Raise `InputError` unless `style` is one of `FORMATS`."""
    if style not in FORMATS:
        raise InputError(f"unknown format {shown(style)}; choose from {', '.join(FORMATS)}")


def formula(quantity: str, nf: Number, *, chiral: bool = False) -> Formula:
    """Return the closed formula of a quantity, for general A or in the chiral limit A = 2.

    >>> formula("Z", nf=1)  # eq. (3.13)
    (A^3 - 2 A) + 2 cosh(3 mu/T)
    """
    nf = whole_number(nf, "nf", 1, limits.NF_FORMULA, "formulas")
    parsed = Quantity.parse(quantity)
    require_formula(parsed, nf, chiral)
    arguments = {
        "muc": not chiral,
        "mu": parsed.kind not in ("canonical_det", "canonical_Z"),
        "Nt": parsed.kind in ("condensate", "chiral_susceptibility"),
        "trP": parsed.kind in ("canonical_det", "subset_weight"),
    }
    needed = tuple(name for name, wanted in arguments.items() if wanted)
    return Formula(quantity, nf, chiral, needed, derive(parsed, nf, chiral))
