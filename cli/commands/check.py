"""The command `qcd1 check`."""

from typing import Annotated

from qcd1.cli.help import FIXED_SEED, NF_AS_LIST, Page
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
from qcd1.cli.output import STATUS, Terminal
from qcd1.model import Model, limits
from qcd1.model.exact import whole_number
from qcd1.model.ranges import flavour_list
from qcd1.model.tables.parameters import Arguments

PAGE = Page(
    examples=["check", "check --nf 3 --am 0.1 --mu-over-t 0.5"], texts=NF_AS_LIST | FIXED_SEED
)


def check(
    *,
    terminal: Terminal,
    quantities: SimulatedQuantities = None,
    model_options: ModelOptions,
    run_options: RunOptions,
    subset_options: SubsetOptions,
    digits: Annotated[str, option("--digits", "D", "Digits of the sums over the torus.")] = "50",
    false_alarm: FalseAlarm = "0.001",
    every_row: Annotated[bool, switch("--all", "Show every row of every point.")] = False,
    as_json: Json = False,
) -> int:
    """Test qcd1 itself: simulate, and compare with exact results.

    Without model options this covers nf = 1 to 6 and 12, massless and massive, at four values
    of mu/T. With them it checks that point; --nf may be a list such as 1-6,12.
    """
    from qcd1 import crosscheck

    result = crosscheck.check(
        _models(model_options.given()),
        quantities or None,
        subset=subset_options.chosen(),
        digits=whole_number(digits, "digits", 1, limits.DIGITS_CHECK, "a check"),
        false_alarm=false_alarm,
        progress=terminal.progress_bar("Checking"),
        **run_options.given(),
    )
    if as_json:
        terminal.say_json(result.as_dict())
    else:
        terminal.say(result.text(every_row))
    for run in result.runs:
        subset_options.report_choice(run.model, run.subset)
    return STATUS[result.verdict]


def _models(given: Arguments) -> list[Model] | None:
    """Return the points to check, or None for the standard ones."""
    from qcd1.crosscheck.selfcheck.check import DEFAULT_FLAVOURS

    if not given:
        return None
    if "nf" in given:
        flavour_numbers = flavour_list(given["nf"], limits.NF_SIMULATION, "simulation", low=0)
    elif "flavours" in given or "model" in given:  # these settle N_f themselves
        return [Model(**given)]
    else:
        flavour_numbers = list(DEFAULT_FLAVOURS)
    others = {name: value for name, value in given.items() if name != "nf"}
    return [Model(nf, **others) for nf in flavour_numbers]
