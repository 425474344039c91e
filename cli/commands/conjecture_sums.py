"""The short or the simple sums of `qcd1 conjecture`, as text or as parts of its JSON document."""

import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, TypeAlias

from qcd1.cli.options import Chiral, switch
from qcd1.cli.output import remark
from qcd1.cli.output_files import Columns, Format, Width
from qcd1.model import Model, limits
from qcd1.model.tables.parameters import Arguments
from qcd1.presenting.display import JsonObject, Table
from qcd1.presenting.progress import tracked

if TYPE_CHECKING:
    from qcd1.symbolic import ShortSum

Kind: TypeAlias = Literal["short", "simple"]

_DIGITS = 15
_MOST_ON_A_TERMINAL = 8000
"""Characters; about a hundred lines."""
_LOOPS = "<exp(w mu/T) tr P^w {} exp(-w mu/T) tr P^-w>"
_HEADINGS = {
    "density": f"n = sum over w of c_w {_LOOPS.format('-')}",
    "condensate": "Sigma cosh(a mu_c) / (2 sinh(mu_c/T))\n"
    f"  = N_c e_0 + sum over w of e_w {_LOOPS.format('+')}",
}
_LETTERS = {"density": "c", "condensate": "e"}
_FIRST_COEFFICIENTS = {"density": "c_1", "condensate": "e_0"}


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

    @property
    def kinds(self) -> list[Kind]:
        """The kinds of sum that the user asked for."""
        kinds: list[Kind] = []
        if self.short:
            kinds.append("short")
        if self.simple:
            kinds.append("simple")
        return kinds


class _GeneralAndChiral(NamedTuple):
    """A sum for general A, as far as that is wanted and can be done, and the sum at A = 2."""

    general: "ShortSum"
    chiral: "ShortSum"


@dataclass(frozen=True)
class Sums:
    """One `kind` of sum for some models. If these `have_mass`, its coefficients are numbers."""

    kind: Kind
    models: list[Model]
    have_mass: bool
    options: SumOptions

    @property
    def _quantities(self) -> list[str]:
        return ["density"] if self.kind == "short" else ["density", "condensate"]

    def entries(self) -> list[JsonObject]:
        """Return what the JSON document says of each model."""
        entries = []
        for model in tracked(self.models, "Finding sums"):
            entry = self._entry(model, "density")
            if "condensate" in self._quantities:
                entry["condensate"] = self._entry(model, "condensate")
            entries.append(entry)
        return entries

    def text(self, style: str, may_summarise: bool) -> str:
        """Return the coefficients, or a summary if there are several models or very many terms."""
        if self.have_mass:  # numbers are short enough
            may_summarise = False
        if may_summarise and style == "text" and len(self.models) > 1:
            return self._summary("A single --nf, or --all, prints the coefficients.")
        text = "\n\n".join(self._coefficients(quantity, style) for quantity in self._quantities)
        if may_summarise and len(text) > _MOST_ON_A_TERMINAL and sys.stdout.isatty():
            size = f"{len(text) / 1000:,.0f} kB"
            return self._summary(
                f"The coefficients fill {size}. Write them with -o FILE, or add --all."
            )
        return text

    def _formulas(
        self, model: Model, quantity: str, needs_general: bool = True
    ) -> _GeneralAndChiral:
        if self.kind == "short":
            return self._short_formulas(model)
        return self._simple_formulas(model, quantity, needs_general)

    def _short_formulas(self, model: Model) -> _GeneralAndChiral:
        from qcd1 import symbolic

        chiral = symbolic.short_sum(model.nf, chiral=True, nc=model.nc)
        if self.options.chiral:
            return _GeneralAndChiral(chiral, chiral)
        return _GeneralAndChiral(symbolic.short_sum(model.nf, nc=model.nc), chiral)

    def _simple_formulas(
        self, model: Model, quantity: str, needs_general: bool
    ) -> _GeneralAndChiral:
        from qcd1 import symbolic

        nf, nc = model.nf, model.nc
        chiral = symbolic.simple_sum(nf, quantity, chiral=True, nc=nc)
        if self.options.chiral or self.have_mass or not needs_general:
            return _GeneralAndChiral(chiral, chiral)
        highest = limits.scaled(limits.NF_SHORT_SUM, nc)
        if nf <= highest:
            return _GeneralAndChiral(symbolic.simple_sum(nf, quantity, nc=nc), chiral)
        if quantity == "density":  # once for each model, and not again for the condensate
            remark(
                f"nf = {nf}: general A ends at nf = {highest}, so this is A = 2; --am gives numbers"
            )
        return _GeneralAndChiral(chiral, chiral)

    def _numbers(self, model: Model, quantity: str) -> dict[int, str]:
        """Return the coefficients at a model's mass, by their winding number."""
        from qcd1.symbolic.loop_relations.simple_sums import density_numbers, simple_numbers

        if self.kind == "short":
            return density_numbers(model, True, _DIGITS)
        return simple_numbers(model, quantity, _DIGITS)

    def _entry(self, model: Model, quantity: str) -> JsonObject:
        general, chiral = self._formulas(model, quantity)
        entry = general.as_dict() | {"general_A": not general.chiral, "chiral": chiral.as_dict()}
        if self.have_mass:
            numbers = self._numbers(model, quantity)
            entry["numbers"] = {str(winding): number for winding, number in numbers.items()}
            if self.kind == "simple":
                entry["coefficients"] = entry["numbers"]
            entry["mass"] = _without_mu(model)
        return entry

    def _coefficients(self, quantity: str, style: str) -> str:
        """Return the coefficients of one quantity for all models."""
        if self.kind == "simple" and style in ("sympy", "mathematica"):
            remark(f"{quantity}: a list for each nf, from {_FIRST_COEFFICIENTS[quantity]}")
        paragraphs = []
        if style == "text":
            paragraphs.append(_HEADINGS[quantity])
        for model in tracked(self.models, "Finding sums"):
            if self.have_mass:
                paragraphs.append(self._numbers_text(model, quantity))
            else:
                paragraphs.append(self._formulas_text(model, quantity, style))
        return "\n\n".join(paragraphs)

    def _numbers_text(self, model: Model, quantity: str) -> str:
        lines = [", ".join(f"{name} = {value}" for name, value in _without_mu(model).items())]
        for winding, number in self._numbers(model, quantity).items():
            lines.append(f"  {_LETTERS[quantity]}_{winding} = {number}")
        return "\n".join(lines)

    def _formulas_text(self, model: Model, quantity: str, style: str) -> str:
        general, chiral = self._formulas(model, quantity)
        layout: Arguments = {"columns": self.options.columns, "width": self.options.width}
        text = general.format(style, **layout)
        if style == "text" and not general.chiral:
            text += "\n\n" + chiral.format(style)
        return text

    def _summary(self, advice: str) -> str:
        rows = []
        for model in tracked(self.models, "Finding sums"):
            general, chiral = self._formulas(model, "density", needs_general=False)
            rows.append(_summary_row(general, chiral))
        header = ("nf", "windings", "largest |c_w| at A = 2", "poles at A")
        table = Table(title="", header=header, align=">>><", rows=rows, notes=[advice])
        return f"{_HEADINGS['density']}\n{table.text()}"


def _without_mu(model: Model) -> Arguments:
    """Return the parameters on which the coefficients depend."""
    return {name: value for name, value in model.as_dict().items() if name != "mu_over_t"}


def _summary_row(general: "ShortSum", chiral: "ShortSum") -> list[str]:
    from qcd1.symbolic.loop_relations.short_sums import short_numbers

    numbers = short_numbers(chiral, Model(chiral.nf), 3).values()
    largest = max((number.lstrip("-") for number in numbers), key=float)
    if chiral.max_winding != general.max_winding:
        largest += f" (in {chiral.max_winding} windings)"
    poles = ", ".join(f"{float(pole):.6g}" for pole in general.poles) or "none"
    return [str(general.nf), str(general.max_winding), largest, poles]
