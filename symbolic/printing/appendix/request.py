"""What an appendix is to hold, and how its equations are set."""

from collections.abc import Sequence
from dataclasses import dataclass

from qcd1.symbolic.formulas.expression import Sum
from qcd1.symbolic.formulas.formula import formula
from qcd1.symbolic.printing import lines

_NARROW = 30  # ems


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
        return formula(
            name, nf, chiral=chiral, nc=self.nc, group=self.group, unequal=self.unequal
        )._tree

    def label(self, *words: str | int) -> str | None:
        """Return an equation's label, which depends on nothing else in the appendix."""
        if self.prefix is None:
            return None
        return self.prefix + ":".join(map(str, words))

    def display(self, equations: Sequence[lines.Equation]) -> str:
        """Return formulas that end a sentence."""
        return lines.display(equations, self.width, punctuated=True)

    def definitions(self, rows: dict[str, str], mark: str = ".") -> str:
        """Return equations that are given in LaTeX, by the last word of their labels.

        `mark` follows the last of them. A narrow column breaks a row at " | ".
        """
        is_numbered = self.prefix is not None
        if self.width >= _NARROW:
            at_break = " "
        elif is_numbered:
            at_break = " \\notag\\\\\n  &\\quad "
        else:
            at_break = " \\\\\n  &\\quad "
        texts = []
        for place, (word, row) in enumerate(rows.items(), 1):
            text = row.replace(" | ", at_break)
            punctuation = mark if place == len(rows) else ","
            if punctuation:
                text += rf"\,{punctuation}"
            if is_numbered:
                text += rf" \label{{{self.label(word)}}}"
            texts.append(text)
        name = "align" if is_numbered else "align*"
        return f"\\begin{{{name}}}\n  " + "\\\\*\n  ".join(texts) + f"\n\\end{{{name}}}"
