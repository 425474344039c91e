"""The command `qcd1 simulate`."""

from typing import Annotated

from qcd1.cli.options import (
    Json,
    ModelOptions,
    RunOptions,
    SimulatedQuantities,
    SubsetOptions,
    option,
    report_choice,
)
from qcd1.cli.output import progress_bar, say_json, show
from qcd1.model.files import require_other_file, require_suffix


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
    report_choice(subsets, model, run.subset)
    if save is not None:
        saving.save_results(run, save)
    if save_chains is not None:
        saving.save_chains(run, save_chains)
    return 0
