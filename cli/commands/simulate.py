"""The command `qcd1 simulate`."""

from typing import Annotated

from qcd1.cli.help import Page
from qcd1.cli.options import (
    Json,
    ModelOptions,
    RunOptions,
    SimulatedQuantities,
    SubsetOptions,
    option,
)
from qcd1.cli.output import Terminal
from qcd1.model.files import require_other_file, require_suffix

PAGE = Page(
    examples=["simulate --nf 12 --am 0.1 --mu-over-t 1 --samples 1e7 --seed 1"],
    sizes="--samples, with --save-chains",
)


def simulate(
    *,
    terminal: Terminal,
    quantities: SimulatedQuantities = None,
    model_options: ModelOptions,
    run_options: RunOptions,
    subset_options: SubsetOptions,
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

    model = model_options.build()
    subset = subset_options.chosen()
    settings = run_options.given()
    if save is not None:
        require_suffix(save, saving.RESULT_SUFFIXES)
    if save_chains is not None:
        require_suffix(save_chains, saving.CHAIN_SUFFIXES)
        if save:
            require_other_file(save_chains, [save])
        settings["history"] = True
    run = numeric.simulate(
        model,
        quantities or None,
        subset=subset,
        progress=terminal.progress_bar("Sampling"),
        **settings,
    )
    if as_json and quantities:
        # A script looks a result up under the spelling that it gave.
        as_typed = {name: run[name].as_dict() for name in quantities}
        terminal.say_json(run.as_dict() | {"results": as_typed})
    else:
        terminal.show(run, as_json)
    subset_options.report_choice(model, run.subset)
    if save is not None:
        saving.save_results(run, save)
    if save_chains is not None:
        saving.save_chains(run, save_chains)
    return 0
