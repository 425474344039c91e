"""The short or the simple sums of `qcd1 conjecture`, as text or as parts of its JSON document."""

import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from qcd1.cli.options import Chiral, switch
from qcd1.cli.output import remark
from qcd1.cli.output_files import Columns, Format, Width
from qcd1.model import Model, limits
from qcd1.presenting.display import Table
from qcd1.presenting.progress import tracked

if TYPE_CHECKING:
    from qcd1.symbolic import ShortSum

_DIGITS = 15
_MOST_ON_A_TERMINAL = 8000
"""Characters; about a hundred lines."""
_LOOPS = "<exp(w mu/T) tr P^w {} exp(-w mu/T) tr P^-w>"
_HEADINGS = {
    "density": f"n = sum over w of c_w {_LOOPS.format('-')}",
    "condensate": "Sigma cosh(a mu_c) / (2 sinh(mu_c/T))\n"
    f"  = N_c e_0 + sum over w of e_w {_LOOPS.format('+')}",
}


@dataclass(frozen=True)
class SumOptions:
    """Sums."""

    short: Annotated[bool, switch("--short", "Find the sum with the fewest windings.")] = False
    simple: Annotated[
        bool, switch("--simple", "Give the sums over nf + nc windings, which have no poles.")
    ] = False
    chiral: Chiral = False
    style: Format = None
    columns: Columns = 1
    width: Width = None
    every_sum: Annotated[
        bool, switch("--all", "Print every coefficient, never just a summary.")
    ] = False


class _Pair(NamedTuple):
    """A sum for general A, as far as that is wanted and can be done, and the sum at A = 2."""

    general: "ShortSum"
    chiral: "ShortSum"


@dataclass(frozen=True)
class Sums:
    """One `kind` of sum for some models. If these `have_mass`, its coefficients are numbers."""

    kind: Literal["short", "simple"]
    models: list[Model]
    have_mass: bool
    options: SumOptions

    @property
    def _quantities(self) -> list[str]:
        return ["density"] if self.kind == "short" else ["density", "condensate"]

    def entries(self) -> list[dict[str, Any]]:
        """Return what the JSON document says of each model."""
        entries = []
        for model in tracked(self.models, "Finding sums"):
            density, *others = (self._entry(model, quantity) for quantity in self._quantities)
            entries.append(density | dict(zip(self._quantities[1:], others, strict=True)))
        return entries

    def text(self, style: str, may_summarise: bool) -> str:
        """Return the coefficients, or a summary if there are several models or very many terms."""
        may_summarise &= not self.have_mass
        if may_summarise and style == "text" and len(self.models) > 1:
            return self._summary("A single --nf, or --all, prints the coefficients.")
        whole = "\n\n".join(self._coefficients(quantity, style) for quantity in self._quantities)
        if may_summarise and len(whole) > _MOST_ON_A_TERMINAL and sys.stdout.isatty():
            size = f"{len(whole) / 1000:,.0f} kB"
            return self._summary(
                f"The coefficients fill {size}. Write them with -o FILE, or add --all."
            )
        return whole

    def _pair(self, model: Model, quantity: str, needs_general: bool = True) -> _Pair:
        from qcd1 import symbolic

        nf, nc = model.nf, model.nc
        if self.kind == "short":
            chiral = symbolic.short_sum(nf, chiral=True, nc=nc)
            return _Pair(chiral if self.options.chiral else symbolic.short_sum(nf, nc=nc), chiral)
        chiral = symbolic.simple_sum(nf, quantity, chiral=True, nc=nc)
        if self.options.chiral or self.have_mass or not needs_general:
            return _Pair(chiral, chiral)
        if nf <= (highest := limits.scaled(limits.NF_SHORT_SUM, nc)):
            return _Pair(symbolic.simple_sum(nf, quantity, nc=nc), chiral)
        if quantity == "density":
            remark(
                f"nf = {nf}: general A ends at nf = {highest}, so this is A = 2; --am gives numbers"
            )
        return _Pair(chiral, chiral)

    def _numbers(self, model: Model, quantity: str) -> dict[int, str]:
        from qcd1.symbolic.loop_relations.simple_sums import density_numbers, simple_numbers

        if self.kind == "short":
            return density_numbers(model, True, _DIGITS)
        return simple_numbers(model, quantity, _DIGITS)

    def _entry(self, model: Model, quantity: str) -> dict[str, Any]:
        general, chiral = self._pair(model, quantity)
        entry = general.as_dict() | {"general_A": not general.chiral, "chiral": chiral.as_dict()}
        if self.have_mass:
            entry["numbers"] = {str(w): text for w, text in self._numbers(model, quantity).items()}
            if self.kind == "simple":
                entry["coefficients"] = entry["numbers"]
            entry["mass"] = _without_mu(model)
        return entry

    def _coefficients(self, quantity: str, style: str) -> str:
        letter = "c" if quantity == "density" else "e"
        if self.kind == "simple" and style in ("sympy", "mathematica"):
            remark(f"{quantity}: a list for each nf, from {'c_1' if letter == 'c' else 'e_0'}")
        texts = [_HEADINGS[quantity]] if style == "text" else []
        for model in tracked(self.models, "Finding sums"):
            if self.have_mass:
                lines = [", ".join(f"{name} = {x}" for name, x in _without_mu(model).items())]
                lines += [
                    f"  {letter}_{w} = {x}" for w, x in self._numbers(model, quantity).items()
                ]
                texts.append("\n".join(lines))
                continue
            general, chiral = self._pair(model, quantity)
            layout: dict[str, Any] = {"columns": self.options.columns, "width": self.options.width}
            texts.append(general.format(style, **layout))
            if style == "text" and not general.chiral:
                texts.append(chiral.format(style))
        return "\n\n".join(texts)

    def _summary(self, advice: str) -> str:
        pairs = (
            self._pair(m, "density", needs_general=False)
            for m in tracked(self.models, "Finding sums")
        )
        header = ("nf", "windings", "largest |c_w| at A = 2", "poles at A")
        table = Table("", header, ">>><", list(map(_summary_row, pairs)), [advice])
        return f"{_HEADINGS['density']}\n{table.text()}"


def _without_mu(model: Model) -> dict[str, Any]:
    return {name: x for name, x in model.as_dict().items() if name != "mu_over_t"}


def _summary_row(pair: _Pair) -> list[str]:
    from qcd1.symbolic.loop_relations.short_sums import short_numbers

    general, chiral = pair
    numbers = short_numbers(chiral, Model(chiral.nf), 3).values()
    largest = max((text.lstrip("-") for text in numbers), key=float)
    if chiral.max_winding != general.max_winding:
        largest += f" (in {chiral.max_winding} windings)"
    poles = ", ".join(f"{float(pole):.6g}" for pole in general.poles) or "none"
    return [str(general.nf), str(general.max_winding), largest, poles]
