"""The command `qcd1 check`."""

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
    report_choice,
    switch,
)
from qcd1.cli.output import STATUS, progress_bar, say, say_json
from qcd1.model import Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.ranges import flavour_list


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
        report_choice(subsets, run.model, run.subset)
    return STATUS[result.verdict]
