"""The command on the quark number and Polyakov loops."""

from typing import Annotated, Any

from qcd1.cli.exact import Columns, Width
from qcd1.cli.options import Chiral, Format, Json, ModelOptions, RunOptions, SubsetOptions, switch
from qcd1.cli.output import STATUS, progress_bar, say, say_json
from qcd1.model import InputError, Model, limits
from qcd1.model.display import json_header
from qcd1.model.exact import whole_number
from qcd1.model.progress import tracked
from qcd1.model.ranges import flavour_list


def conjecture(
    *,
    parameters: ModelOptions,
    short: Annotated[bool, switch("--short", "Find the sum with the fewest windings.")] = False,
    chiral: Chiral = False,
    style: Format = "text",
    columns: Columns = 1,
    width: Width = None,
    simulate: Annotated[bool, switch("--simulate", "Also measure the sums in one run.")] = False,
    running: RunOptions,
    subsets: SubsetOptions,
    as_json: Json = False,
) -> int:
    """Settle the relation between the density and Polyakov loops.

    --nf may be a list such as 1-12. The mass, mu and the run's options are for --simulate.
    """
    from qcd1 import crosscheck, symbolic
    from qcd1.symbolic import finite_sums, formulas

    given = parameters.given()
    if "nf" not in given:
        raise InputError("the number of flavours is missing; give it with --nf, as in --nf 1-12")
    nc = whole_number(given.get("nc", 3), "nc", 2, limits.NC_FORMULA, "the conjecture")
    highest = limits.scaled(limits.NF_SHORT_SUM if short else limits.NF_CONJECTURE, nc)
    flavours = flavour_list(given.pop("nf"), highest, "short sums" if short else "the conjecture")
    formulas.require_format(style)
    as_json, style = as_json or style == "json", "text" if style == "json" else style
    if given.get("group", "").upper() == "SU":
        del given["group"]
    if given.keys() - {"nc", "am", "muc_over_t", "kappa", "mu_over_t", "amu", "nt"}:
        raise InputError(
            "the conjecture is for SU(nc) with equal flavours; leave out the other options"
        )
    if not simulate and (given.keys() - {"nc"} or running.given() or subsets != SubsetOptions()):
        raise InputError(
            "the identities hold for every mass and mu; add --simulate to pick a point"
        )
    if (chiral or style != "text") and (not short or simulate):
        raise InputError("--chiral and --format go with --short, and without --simulate")
    models = [Model(nf, **given) for nf in flavours]

    checked = [symbolic.conjecture(nf, nc=nc) for nf in tracked(flavours, "Checking")]
    entries: list[dict[str, Any]] = [result.as_dict() for result in checked]
    texts = [finite_sums.conjecture_table(checked).text()]
    verdicts = {"agree" if result.holds else "disagree" for result in checked}
    if short and all(checked):
        texts = ["n = sum over w of c_w <exp(w mu/T) tr P^w - exp(-w mu/T) tr P^-w>"] * (
            style == "text"
        )
    for model, entry in zip(models, entries, strict=True):
        if short:
            sums = [symbolic.short_sum(model.nf, chiral=c, nc=nc) for c in (chiral, True)]
            entry |= sums[0].as_dict() | {"chiral": sums[1].as_dict()}
            printed = sums if style == "text" and not chiral else sums[:1]
            texts += [found.format(style, columns=columns, width=width) for found in printed]
        if simulate:
            measured = crosscheck.simulate_sums(
                model,
                short=short,
                subset=subsets.chosen(),
                progress=progress_bar("Sampling"),
                **running.given(),
            )
            entry["simulation"] = measured.as_dict()
            verdicts.add(measured.verdict)
            texts.append(str(measured))
    if as_json:
        say_json(
            {
                **json_header("conjecture"),
                "parameters": {"nf": flavours, "nc": nc},
                "results": entries,
            }
        )
    else:
        say("\n\n".join(texts))
    return STATUS["disagree"] if "disagree" in verdicts else max(map(STATUS.__getitem__, verdicts))
