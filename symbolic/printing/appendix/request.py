"""What an appendix is to hold, and how its equations are set."""

from collections.abc import Sequence
from dataclasses import dataclass

from qcd1.symbolic.formulas.expression import Sum
from qcd1.symbolic.formulas.formula import formula
from qcd1.symbolic.printing import lines


@dataclass(frozen=True)
class Request:
    """A theory, its flavour numbers and the layout. With a `prefix`, equations have numbers."""

    flavours: Sequence[int]
    chiral: bool
    nc: int
    group: str
    unequal: bool
    sections: Sequence[str]
    width: float
    prefix: str | None
    needs_own_z: bool = False
    """Whether the section on partition functions has Z at another mass."""

    @property
    def is_real(self) -> bool:
        """Whether det D is real and not negative, as it is for SU(2)."""
        return (self.group, self.nc) == ("SU", 2)

    def tree(self, name: str, nf: int, massless: bool = False) -> Sum:
        """Return a formula, at A = 2 if `massless` or in the chiral limit."""
        chiral = self.chiral or massless
        own = formula(name, nf, chiral=chiral, nc=self.nc, group=self.group, unequal=self.unequal)
        return own._tree

    def label(self, *words: str | int) -> str | None:
        """Return an equation's label, which depends on nothing else in the appendix."""
        return None if self.prefix is None else self.prefix + ":".join(map(str, words))

    def display(self, equations: Sequence[lines.Equation]) -> str:
        """Return formulas that end a sentence."""
        return lines.display(equations, self.width, punctuated=True)

    def definitions(self, rows: dict[str, str], mark: str = ".") -> str:
        """Return equations that are given in LaTeX, by the last word of their labels.

        A narrow column breaks a row at " | ".
        """
        name = "align*" if self.prefix is None else "align"
        marks = [","] * (len(rows) - 1) + [mark]
        ends = ["" if self.prefix is None else rf" \label{{{self.label(word)}}}" for word in rows]
        texts = []
        for row, own, end in zip(rows.values(), marks, ends, strict=True):
            gap = "" if self.prefix is None else r"\notag"
            line_break = f" {gap}\\\\\n  &\\quad " if self.width < 30 else " "
            texts.append(row.replace(" | ", line_break) + (rf"\,{own}" if own else "") + end)
        return f"\\begin{{{name}}}\n  " + "\\\\*\n  ".join(texts) + f"\n\\end{{{name}}}"
