"""The command `qcd1 conjecture`, on the quark number as a sum over Polyakov loops."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from qcd1.cli.commands.conjecture_sums import SumOptions, Sums
from qcd1.cli.help import FIXED_SEED, NF_AS_LIST, OTHER_COUPLINGS, Page
from qcd1.cli.options import (
    Json,
    ModelOptions,
    PlotOptions,
    RunOptions,
    SubsetOptions,
    switch,
)
from qcd1.cli.output import STATUS, Terminal, json_text, remark
from qcd1.cli.output_files import Output, chosen_format, print_or_write
from qcd1.model import InputError, Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.ranges import flavour_list
from qcd1.model.tables.parameters import MASSES, POTENTIALS, Arguments
from qcd1.presenting.display import JsonObject, json_header
from qcd1.presenting.progress import tracked

if TYPE_CHECKING:
    from qcd1.crosscheck import Comparison
    from qcd1.symbolic import Conjecture

PAGE = Page(
    examples=["conjecture --nf 1-12", "conjecture --simple --nf 3 --am 0.1"],
    refused=[*OTHER_COUPLINGS, "--flavour"],
    texts=NF_AS_LIST | FIXED_SEED,
    sizes="--nf or --nc",
)


def conjecture(
    *,
    terminal: Terminal,
    model_options: ModelOptions,
    sum_options: SumOptions,
    simulate: Annotated[
        bool, switch("--simulate", "Also measure the sums in a simulation.")
    ] = False,
    run_options: RunOptions,
    subset_options: SubsetOptions,
    output: Output = None,
    plot_options: PlotOptions,
    as_json: Json = False,
) -> int:
    """Write the quark number as a sum over Polyakov loops.

    Without further options, this verifies the sums that appendix C of arXiv:1307.1416 conjectures.
    --short and --simple find shorter sums, whose coefficients are formulas in A, or numbers if you
    give a mass. The chemical potential matters only with --simulate.
    """
    from qcd1 import crosscheck, symbolic

    style = chosen_format(sum_options.style, output)
    plot = plot_options.given()
    if plot and not sum_options.kinds:
        raise InputError("--plot draws the coefficients of a sum; add --short or --simple")
    has_run_settings = bool(run_options.given()) or subset_options.are_given
    given = model_options.given()
    has_mass = any(name in given for name in MASSES)
    flavour_numbers = _flavour_numbers(given, sum_options)
    common = _common_parameters(given)
    if not simulate:
        _require_no_point(common, has_mass and bool(sum_options.kinds), has_run_settings)
    models = _models(flavour_numbers, common)
    _require_format(style, sum_options, output, is_numerical=simulate or has_mass)

    checks = [symbolic.conjecture(model.nf, nc=model.nc) for model in tracked(models, "Checking")]
    all_sums = [Sums(kind, models, has_mass, sum_options) for kind in sum_options.kinds]
    to_simulate = models if simulate else []
    if as_json or style == "json":
        entries = _json_entries(checks, all_sums)
        simulations = _simulate(terminal, to_simulate, sum_options, run_options, subset_options)
        text = json_text(_json_document(models, entries, simulations))
    else:
        may_summarise = output is None and not sum_options.every_sum
        paragraphs = _paragraphs(checks, all_sums, style, may_summarise)
        simulations = _simulate(terminal, to_simulate, sum_options, run_options, subset_options)
        text = "\n\n".join([*paragraphs, *map(str, simulations)])
    print_or_write(terminal, text, output)
    if plot:
        crosscheck.plot_sums(models, short=sum_options.short, simple=sum_options.simple, **plot)
        remark(f"Wrote {plot_options.plot}")
    return STATUS[_verdict(checks, simulations)]


def _flavour_numbers(given: Arguments, sum_options: SumOptions) -> list[int]:
    """Return each N_f of --nf. Their limit depends on the colours and on the kind of sum."""
    if "nf" not in given:
        raise InputError("the number of flavours is missing; give it with --nf, as in --nf 1-12")
    nc = whole_number(given.get("nc", 3), "nc", 2, limits.NC_FORMULA, "the conjecture")
    if sum_options.short:
        return flavour_list(given["nf"], limits.scaled(limits.NF_SHORT_SUM, nc), "short sums")
    return flavour_list(given["nf"], limits.scaled(limits.NF_CONJECTURE, nc), "the conjecture")


def _common_parameters(given: Arguments) -> Arguments:
    """Return the parameters besides N_f, and refuse those for which there is no conjecture."""
    common = dict(given)
    del common["nf"]
    if common.get("group", "").upper() == "SU":
        del common["group"]
    if common.keys() - {"nc", "nt", *MASSES, *POTENTIALS}:
        raise InputError(
            "the conjecture is for SU(nc) with equal flavours; leave out the other options"
        )
    return common


def _require_no_point(common: Arguments, wants_numbers: bool, has_run_settings: bool) -> None:
    """Raise `InputError` for options that change nothing without a simulation."""
    used = {"nc"}
    if wants_numbers:  # the coefficients of a sum are then evaluated at this mass
        used |= {"nt", *MASSES}
    if has_run_settings or common.keys() - used:
        raise InputError(
            "the identities hold for every mass and mu; a point matters only with --simulate"
        )


def _models(flavour_numbers: Sequence[int], common: Arguments) -> list[Model]:
    models = [Model(nf, **common) for nf in flavour_numbers]
    if not models[0].mass.is_real:
        raise InputError("the sums are given as numbers for a real mass, A >= 2")
    return models


def _require_format(
    style: str, sum_options: SumOptions, output: str | None, is_numerical: bool
) -> None:
    """Raise `InputError` if there are no formulas for a format, or for the chiral limit."""
    is_code = style not in ("text", "json")
    if is_code and sum_options.style:
        cause = f"--format {style}"
    elif is_code:
        cause = f"the format of {output}, {style},"
    elif sum_options.chiral:
        cause = "--chiral"
    else:
        return
    if not sum_options.kinds:
        raise InputError(f"{cause} is for the formulas of a sum; add --short or --simple")
    if is_numerical:
        raise InputError(f"{cause} is for formulas in A; it does not go with a mass or --simulate")
    if is_code and len(sum_options.kinds) > 1:
        raise InputError(f"{cause} would give both sums the same names; ask for one at a time")


def _simulate(
    terminal: Terminal,
    models: Sequence[Model],
    sum_options: SumOptions,
    run_options: RunOptions,
    subset_options: SubsetOptions,
) -> list["Comparison"]:
    """Measure the sums in a simulation of each model."""
    from qcd1 import crosscheck

    return [
        crosscheck.simulate_sums(
            model,
            short=sum_options.short,
            simple=sum_options.simple,
            subset=subset_options.chosen(),
            progress=terminal.progress_bar("Sampling"),
            **run_options.given(),
        )
        for model in models
    ]


def _paragraphs(
    checks: Sequence["Conjecture"], all_sums: Sequence[Sums], style: str, may_summarise: bool
) -> list[str]:
    """Return the text of each kind of sum. The checks are shown if one fails, or if no sum is."""
    from qcd1.symbolic.loop_relations.finite_sums import conjecture_table

    paragraphs = []
    if not all_sums or not all(check.holds for check in checks):
        paragraphs.append(conjecture_table(list(checks)).text())
    for sums in all_sums:
        text = sums.text(style, may_summarise)
        if len(all_sums) > 1:
            text = f"The {sums.kind} sum:\n{text}"
        paragraphs.append(text)
    return paragraphs


def _json_entries(checks: Sequence["Conjecture"], all_sums: Sequence[Sums]) -> list[JsonObject]:
    """Return an entry for each N_f. It takes in the first kind of sum, and nests a second one."""
    entries = [check.as_dict() for check in checks]
    for sums in all_sums:
        for entry, sum_entry in zip(entries, sums.entries(), strict=True):
            if sums is all_sums[0]:
                entry.update(sum_entry)
            else:
                entry[sums.kind] = sum_entry
    return entries


def _json_document(
    models: Sequence[Model], entries: Sequence[JsonObject], simulations: Sequence["Comparison"]
) -> JsonObject:
    document = json_header("conjecture")
    document["parameters"] = {"nf": [model.nf for model in models], "nc": models[0].nc}
    document["results"] = list(entries)
    for index, simulation in enumerate(simulations):
        document["results"][index] = entries[index] | {"simulation": simulation.as_dict()}
    return document


def _verdict(checks: Sequence["Conjecture"], simulations: Sequence["Comparison"]) -> str:
    """Return the worst verdict of the exact checks and the simulations."""
    verdicts = {simulation.verdict for simulation in simulations}
    if "disagree" in verdicts or not all(check.holds for check in checks):
        return "disagree"
    if "inconclusive" in verdicts:
        return "inconclusive"
    return "agree"
