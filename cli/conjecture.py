"""The command on the quark number and Polyakov loops."""

import sys
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from qcd1.cli.options import (
    Chiral,
    Json,
    ModelOptions,
    PlotOptions,
    RunOptions,
    SubsetOptions,
    switch,
)
from qcd1.cli.output import STATUS, json_text, progress_bar, remark
from qcd1.cli.texts import Columns, Format, Output, Width, chosen_format, deliver
from qcd1.model import InputError, Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.ranges import flavour_list
from qcd1.model.tables.parameters import MASSES, POTENTIALS
from qcd1.presenting.display import Table, json_header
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


def conjecture(
    *,
    parameters: ModelOptions,
    sums: SumOptions,
    simulate: Annotated[
        bool, switch("--simulate", "Also measure the sums in a simulation.")
    ] = False,
    running: RunOptions,
    subsets: SubsetOptions,
    output: Output = None,
    drawing: PlotOptions,
    as_json: Json = False,
) -> int:
    """Write the quark number as a sum over Polyakov loops.

    Without further options, this verifies the sums that appendix C of arXiv:1307.1416 conjectures.
    --short and --simple find shorter sums, whose coefficients are formulas in A, or numbers if you
    give a mass. The chemical potential matters only with --simulate.
    """
    from qcd1 import crosscheck, symbolic
    from qcd1.symbolic import finite_sums

    sums = replace(sums, style=chosen_format(sums.style, output))
    if output is not None:
        sums = replace(sums, every_sum=True)
    if (plot := drawing.given()) and not (sums.short or sums.simple):
        raise InputError("--plot draws the coefficients of a sum; add --short or --simple")
    as_json = as_json or sums.style == "json"
    has_settings = bool(running.given()) or subsets != SubsetOptions()
    models, has_mass = _models(parameters.given(), sums, simulate, has_settings)
    checked = [symbolic.conjecture(m.nf, nc=m.nc) for m in tracked(models, "Checking")]
    entries: list[dict[str, Any]] = [result.as_dict() for result in checked]
    verdicts = {"agree" if result.holds else "disagree" for result in checked}
    texts = []
    if not (sums.short or sums.simple) or not all(checked):
        texts.append(finite_sums.conjecture_table(checked).text())
    if sums.short:
        texts += _sums(models, entries, replace(sums, simple=False), has_mass, as_json)
    if sums.simple:  # beside the short sums, the JSON has these under a key of their own
        places = [entry.setdefault("simple", {}) if sums.short else entry for entry in entries]
        texts += _sums(models, places, replace(sums, short=False), has_mass, as_json)
    for model, entry in zip(models, entries, strict=True) if simulate else ():
        measured = crosscheck.simulate_sums(
            model,
            short=sums.short,
            simple=sums.simple,
            subset=subsets.chosen(),
            progress=progress_bar("Sampling"),
            **running.given(),
        )
        entry["simulation"] = measured.as_dict()
        verdicts.add(measured.verdict)
        texts.append(str(measured))
    if as_json:
        given = {"nf": [model.nf for model in models], "nc": models[0].nc}
        texts = [json_text({**json_header("conjecture"), "parameters": given, "results": entries})]
    deliver("\n\n".join(texts), output)
    if plot:
        crosscheck.plot_sums(models, short=sums.short, simple=sums.simple, **plot)
    return STATUS["disagree"] if "disagree" in verdicts else max(map(STATUS.__getitem__, verdicts))


def _models(
    given: dict[str, Any], sums: SumOptions, simulate: bool, has_settings: bool
) -> tuple[list[Model], bool]:
    """Return a model for each N_f, and whether the user gave a mass."""
    if "nf" not in given:
        raise InputError("the number of flavours is missing; give it with --nf, as in --nf 1-12")
    nc = whole_number(given.get("nc", 3), "nc", 2, limits.NC_FORMULA, "the conjecture")
    highest = limits.scaled(limits.NF_SHORT_SUM if sums.short else limits.NF_CONJECTURE, nc)
    flavours = flavour_list(
        given.pop("nf"), highest, "short sums" if sums.short else "the conjecture"
    )
    if given.get("group", "").upper() == "SU":
        del given["group"]
    has_sum, has_mass = sums.short or sums.simple, bool(given.keys() & set(MASSES))
    if given.keys() - {"nc", "nt", *MASSES, *POTENTIALS}:
        raise InputError(
            "the conjecture is for SU(nc) with equal flavours; leave out the other options"
        )
    idle = given.keys() - ({"nc", "nt", *MASSES} if has_sum and has_mass else {"nc"})
    if not simulate and (idle or has_settings):
        raise InputError(
            "the identities hold for every mass and mu; a point matters only with --simulate"
        )
    is_formatted = sums.chiral or sums.style not in ("text", "json")
    if is_formatted and (not has_sum or simulate or has_mass):
        raise InputError(
            "--chiral and --format go with --short or --simple, without a mass or --simulate"
        )
    models = [Model(nf, **given) for nf in flavours]
    if not models[0].mass.is_real:
        raise InputError("the sums are given as numbers for a real mass, A >= 2")
    return models, has_mass


def _sums(
    models: list[Model],
    entries: list[dict[str, Any]],
    options: SumOptions,
    has_mass: bool,
    as_json: bool,
) -> list[str]:
    """Add the sums to the entries of the JSON document, and return them as text or as a summary."""
    may_summarise = not (options.every_sum or has_mass or as_json)
    if may_summarise and options.style == "text" and len(models) > 1:
        texts = _texts(models, entries, options, has_mass, as_json, is_summary=True)
        return [*texts[:-1], f"{texts[-1]}\nA single --nf, or --all, prints the coefficients."]
    texts = _texts(models, entries, options, has_mass, as_json, is_summary=False)
    size = sum(map(len, texts))
    if not (may_summarise and size > _MOST_ON_A_TERMINAL and sys.stdout.isatty()):
        return texts
    texts = _texts(
        models, entries, replace(options, style="text"), has_mass, as_json, is_summary=True
    )
    advice = f"The coefficients fill {size / 1000:,.0f} kB. Write them with -o FILE, or add --all."
    return [*texts[:-1], f"{texts[-1]}\n{advice}"]


def _texts(
    models: list[Model],
    entries: list[dict[str, Any]],
    options: SumOptions,
    has_mass: bool,
    as_json: bool,
    *,
    is_summary: bool,
) -> list[str]:
    is_text = options.style == "text" and not as_json
    texts: list[str] = []
    for quantity in ["density", "condensate"] if options.simple else ["density"]:
        if is_text and not (is_summary and texts):
            texts.append(f"{'Short' if options.short else 'Simple'} sum: {_HEADINGS[quantity]}")
        if options.simple and options.style in ("sympy", "mathematica"):
            remark(
                f"{quantity}: a list for each nf, from {'c_1' if quantity == 'density' else 'e_0'}"
            )
        rows = []
        for model, entry in tracked(list(zip(models, entries, strict=True)), "Finding sums"):
            is_chiral = options.chiral or (options.simple and (is_summary or has_mass))
            general, chiral = _found(model, quantity, options.short, is_chiral)
            own = entry if quantity == "density" else entry.setdefault(quantity, {})
            if as_json:
                own |= general.as_dict() | {
                    "general_A": not general.chiral,
                    "chiral": chiral.as_dict(),
                }
            if has_mass:
                texts.append(
                    _numbers(chiral if model.chiral else general, model, options.short, own)
                )
            elif is_summary:
                rows.append(_summary(general, chiral))
            elif not as_json:
                printed = [general, chiral] if is_text and not general.chiral else [general]
                texts += [
                    s.format(options.style or "text", columns=options.columns, width=options.width)
                    for s in printed
                ]
        if is_summary and quantity == "density":
            header = ("nf", "windings", "largest |c_w| at A = 2", "poles at A")
            texts.append(Table("", header, ">>><", rows).text().lstrip("\n"))
    return texts


def _found(model: Model, quantity: str, short: bool, chiral: bool) -> tuple["ShortSum", "ShortSum"]:
    """Return a sum for general A, as far as that is wanted and can be done, and at A = 2."""
    from qcd1 import symbolic

    nf, nc = model.nf, model.nc
    if short:
        return symbolic.short_sum(nf, chiral=chiral, nc=nc), symbolic.short_sum(
            nf, chiral=True, nc=nc
        )
    massless = symbolic.simple_sum(nf, quantity, chiral=True, nc=nc)
    if not chiral and nf > (highest := limits.scaled(limits.NF_SHORT_SUM, nc)):
        chiral = True
        if quantity == "density":
            remark(
                f"nf = {nf}: general A ends at nf = {highest}, so this is A = 2; --am gives numbers"
            )
    return massless if chiral else symbolic.simple_sum(nf, quantity, nc=nc), massless


def _numbers(found: "ShortSum", model: Model, short: bool, entry: dict[str, Any]) -> str:
    from qcd1.symbolic.short_sums import short_numbers
    from qcd1.symbolic.simple_sums import simple_numbers

    if short:
        numbers = short_numbers(found, model, _DIGITS)
    else:
        numbers = simple_numbers(model, found.quantity, _DIGITS)
    entry["numbers"] = {str(w): text for w, text in numbers.items()}
    if not short:
        entry["coefficients"] = entry["numbers"]
    mass = {name: x for name, x in model.as_dict().items() if name != "mu_over_t"}
    entry["mass"] = mass
    letter = "c" if found.quantity == "density" else "e"
    lines = [f"  {letter}_{w} = {text}" for w, text in numbers.items()]
    return "\n".join([", ".join(f"{name} = {x}" for name, x in mass.items()), *lines])


def _summary(general: "ShortSum", chiral: "ShortSum") -> list[str]:
    from qcd1.symbolic.short_sums import short_numbers

    numbers = short_numbers(chiral, Model(chiral.nf), 3).values()
    largest = max((text.lstrip("-") for text in numbers), key=float)
    if chiral.max_winding != general.max_winding:
        largest += f" (in {chiral.max_winding} windings)"
    poles = ", ".join(f"{float(pole):.6g}" for pole in general.poles) or "none"
    return [str(general.nf), str(general.max_winding), largest, poles]
