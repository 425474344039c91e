"""Closed formulas as users receive them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qcd1.model import InputError, limits
from qcd1.model.exact import shown, whole_number
from qcd1.model.quantities import Quantity
from qcd1.symbolic import printing
from qcd1.symbolic.derivations import derive, require_formula
from qcd1.symbolic.expression import Sum

FORMATS = ("text", "sympy")


@dataclass(frozen=True, repr=False)
class Formula:
    """A closed formula. `expr` is its sympy form, and `format` prints it in the paper's order."""

    quantity: str
    nf: int
    chiral: bool
    _tree: Sum

    @cached_property
    def expr(self) -> Any:
        """The sympy expression, in `A`, `mu` (μ/T), `muc` (μ_c/T), `Nt`, `trP` and `trPdag`."""
        return printing.to_sympy(self._tree)

    def format(self, style: str = "text") -> str:
        """Return the formula in one of `FORMATS`."""
        require_format(style)
        return printing.inline(self._tree, printing.TEXT if style == "text" else printing.SYMPY)

    def _sympy_(self) -> Any:
        return self.expr

    def __repr__(self) -> str:
        return self.format()


def require_format(style: str) -> None:
    """Raise `InputError` unless `style` is one of `FORMATS`."""
    if style not in FORMATS:
        raise InputError(f"unknown format {shown(style)}; choose from {', '.join(FORMATS)}")


def formula(quantity: str, nf: int, *, chiral: bool = False) -> Formula:
    """Return the closed formula of a quantity, for general A or in the chiral limit A = 2.

    >>> formula("Z", nf=1)  # eq. (3.13)
    (A^3 - 2 A) + 2 cosh(3 mu/T)
    """
    nf = whole_number(nf, "nf", 1, limits.NF_FORMULA, "formulas")
    parsed = Quantity.parse(quantity)
    require_formula(parsed, nf, chiral)
    return Formula(quantity, nf, chiral, derive(parsed, nf, chiral))
