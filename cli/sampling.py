"""The commands of the Monte Carlo method."""

from collections.abc import Sequence
from typing import Annotated

from qcd1.cli.options import (
    FalseAlarm,
    Json,
    ModelOptions,
    RunOptions,
    SimulatedQuantities,
    SubsetOptions,
    option,
    switch,
)
from qcd1.cli.output import STATUS, progress_bar, remark, say, say_json, show
from qcd1.model import InputError, Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.files import require_other_file, require_suffix
from qcd1.model.ranges import flavour_list
from qcd1.model.tables.parameters import MASSES
from qcd1.numeric.integrand.subsets import Subset


def simulate(
    *,
    quantities: SimulatedQuantities = None,
    parameters: ModelOptions,
    running: RunOptions,
    subsets: SubsetOptions,
    save: Annotated[
        str | None, option("--save", "FILE", "Save the results, as .csv or .json.")
    ] = None,
    save_chains: Annotated[
        str | None, option("--save-chains", "FILE", "Save every step, as .json.gz, .npz or .csv.")
    ] = None,
    as_json: Json = False,
) -> int:
    """Estimate quantities by subset Monte Carlo."""
    from qcd1 import numeric
    from qcd1.crosscheck import saving

    model, subset, settings = parameters.build(), subsets.chosen(), running.given()
    if save is not None:
        require_suffix(save, saving.RESULT_SUFFIXES)
    if save_chains is not None:
        require_suffix(save_chains, saving.CHAIN_SUFFIXES)
        require_other_file(save_chains, [save] if save else [])
        settings["history"] = True
    run = numeric.simulate(
        model, quantities or None, subset=subset, progress=progress_bar("Sampling"), **settings
    )
    if as_json and quantities:
        as_typed = {name: run[name].as_dict() for name in quantities}
        say_json(run.as_dict() | {"results": as_typed})
    else:
        show(run, as_json)
    _report_choice(subsets, model, run.subset)
    if save is not None:
        saving.save_results(run, save)
    if save_chains is not None:
        saving.save_chains(run, save_chains)
    return 0


def check(
    *,
    quantities: SimulatedQuantities = None,
    parameters: ModelOptions,
    running: RunOptions,
    subsets: SubsetOptions,
    digits: Annotated[str, option("--digits", "D", "Digits of the sums over the torus.")] = "50",
    false_alarm: FalseAlarm = "0.001",
    every_row: Annotated[bool, switch("--all", "Show every row of every point.")] = False,
    as_json: Json = False,
) -> int:
    """Test qcd1 itself: simulate, and compare with exact results.

    Without model options this covers nf = 1 to 6 and 12, massless and massive, at four values
    of mu/T. With them it checks that point; --nf may be a list such as 1-6,12.
    """
    from qcd1.crosscheck.selfcheck import check

    models = None
    if given := parameters.given():
        flavours: Sequence[int | None] = check.DEFAULT_FLAVOURS
        if "nf" in given:
            flavours = flavour_list(given.pop("nf"), limits.NF_SIMULATION, "simulation", low=0)
        elif given.keys() & {"flavours", "model"}:
            flavours = [None]
        models = [Model(nf, **given) for nf in flavours]
    result = check.check(
        models,
        quantities or None,
        subset=subsets.chosen(),
        digits=whole_number(digits, "digits", 1, limits.DIGITS_CHECK, "a check"),
        false_alarm=false_alarm,
        progress=progress_bar("Checking"),
        **running.given(),
    )
    if as_json:
        say_json(result.as_dict())
    else:
        say(result.text(every_row))
    for run in result.runs:
        _report_choice(subsets, run.model, run.subset)
    return STATUS[result.verdict]


def signs(
    parameters: ModelOptions,
    subsets: SubsetOptions,
    search: Annotated[
        bool, switch("--search", "Find shifts that leave no negative weight.")
    ] = False,
    threshold: Annotated[
        bool, switch("--threshold", "Find the real nf at which a Z3 weight first turns negative.")
    ] = False,
    prove: Annotated[
        bool, switch("--prove", "Prove that no weight is negative, at any mass and real mu.")
    ] = False,
    below_onset: Annotated[
        bool, switch("--below-onset", "With --prove, cover only |mu| <= mu_c.")
    ] = False,
    as_json: Json = False,
) -> int:
    """Find out where the weights of a subset are negative.

    This needs no sampling. It gives the lowest weight and the average sign at one point.

    Exit status of --prove: 0 proved, 1 refuted, 4 undecided.
    """
    from qcd1 import crosscheck, numeric

    if prove:
        given = parameters.given()
        if search or threshold or given.keys() != {"nf"}:
            raise InputError("--prove covers all masses and mu of SU(3); give it --nf and a subset")
        proof = crosscheck.prove(given["nf"], subsets.chosen(), below_onset=below_onset)
        show(proof, as_json)
        return STATUS[{True: "agree", False: "disagree", None: "inconclusive"}[proof.proved]]
    if below_onset:
        raise InputError("--below-onset goes with --prove")
    if (search or threshold) and subsets != SubsetOptions():
        raise InputError("--search and --threshold choose the subset themselves; leave it out")
    if threshold:
        given = parameters.given()
        if search or given.keys() - {*MASSES, "nt"}:
            raise InputError(
                "--threshold searches all nf and mu; it is for SU(3), so give it only the mass "
                "and --nt"
            )
        show(numeric.threshold(**given), as_json)
    elif search:
        show(numeric.search_shifts(parameters.build()), as_json)
    else:
        found = numeric.signs(parameters.build(), subsets.chosen())
        show(found, as_json)
        _report_choice(subsets, found.model, found.subset)
    return 0


def _report_choice(options: SubsetOptions, model: Model, subset: Subset) -> None:
    """Say whether the subset that --subset auto chose is proved to be positive."""
    if options.chosen() == "auto":
        from qcd1.crosscheck.selfcheck.proving import is_proved_at

        proved = is_proved_at(model, subset)
        standing = "proved positive" if proved else "positive as far as a search shows; not proved"
        remark(f"--subset auto at nf = {model.nf} chose {subset}: {standing}")
