"""The command on the quark number and Polyakov loops."""

from typing import Annotated, Any

from qcd1.cli.commands.conjecture_sums import SumOptions, Sums
from qcd1.cli.options import (
    Json,
    ModelOptions,
    PlotOptions,
    RunOptions,
    SubsetOptions,
    switch,
)
from qcd1.cli.output import STATUS, json_text, progress_bar, remark
from qcd1.cli.output_files import Output, chosen_format, deliver
from qcd1.model import InputError, Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.ranges import flavour_list
from qcd1.model.tables.parameters import MASSES, POTENTIALS
from qcd1.presenting.display import json_header
from qcd1.presenting.progress import tracked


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
    from qcd1.symbolic.loop_relations import finite_sums

    style = chosen_format(sums.style, output)
    if (plot := drawing.given()) and not (sums.short or sums.simple):
        raise InputError("--plot draws the coefficients of a sum; add --short or --simple")
    as_json = as_json or style == "json"
    has_settings = bool(running.given()) or subsets != SubsetOptions()
    models, has_mass = _models(parameters.given(), sums, simulate, has_settings)
    _require_format(style, sums, simulate or has_mass, output)
    checked = [symbolic.conjecture(m.nf, nc=m.nc) for m in tracked(models, "Checking")]
    entries: list[dict[str, Any]] = [result.as_dict() for result in checked]
    verdicts = {"agree" if result.holds else "disagree" for result in checked}
    chosen = [Sums("short", models, has_mass, sums)] if sums.short else []
    if sums.simple:
        chosen.append(Sums("simple", models, has_mass, sums))
    texts = [] if chosen and all(checked) else [finite_sums.conjecture_table(checked).text()]
    for one in chosen:
        if as_json:
            for entry, part in zip(entries, one.entries(), strict=True):
                entry |= part if one is chosen[0] else {one.kind: part}
        else:
            text = one.text(style, may_summarise=not sums.every_sum and output is None)
            texts.append(f"The {one.kind} sum:\n{text}" if len(chosen) > 1 else text)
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
        remark(f"Wrote {drawing.plot}")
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
    models = [Model(nf, **given) for nf in flavours]
    if not models[0].mass.is_real:
        raise InputError("the sums are given as numbers for a real mass, A >= 2")
    return models, has_mass


def _require_format(style: str, sums: SumOptions, is_numerical: bool, output: str | None) -> None:
    """Raise `InputError` if there are no formulas for a format, or for the chiral limit."""
    is_formatted = style not in ("text", "json")
    if not (is_formatted or sums.chiral):
        return
    cause = "--chiral"
    if is_formatted:
        cause = f"--format {style}" if sums.style else f"the format of {output}, {style},"
    if not (sums.short or sums.simple):
        raise InputError(f"{cause} is for the formulas of a sum; add --short or --simple")
    if is_numerical:
        raise InputError(f"{cause} is for formulas in A; it does not go with a mass or --simulate")
    if is_formatted and sums.short and sums.simple:
        raise InputError(f"{cause} would give both sums the same names; ask for one at a time")
