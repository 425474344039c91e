"""The command that checks a user's own data."""

from dataclasses import dataclass
from typing import Annotated

import typer

from qcd1.cli.options import FalseAlarm, Json, ModelOptions, Plot, option, switch
from qcd1.cli.output import say, say_json
from qcd1.model.exact import exact_number
from qcd1.model.files import require_other_file, require_plot_file


@dataclass(frozen=True)
class ConventionOptions:
    """The fields of `crosscheck.Conventions`."""

    polyakov_over_3: Annotated[bool, switch("--polyakov-over-3", "Loops are tr P / N_c.")] = False
    total: Annotated[bool, switch("--total", "Values are summed over the flavours.")] = False
    baryon_number: Annotated[bool, switch("--baryon-number", "The density counts baryons.")] = False
    mu_is_amu: Annotated[bool, switch("--mu-is-amu", "The chemical potential is a*mu.")] = False
    mu_is_mu_over_t: Annotated[bool, switch("--mu-is-mu-over-t", "It is mu/T.")] = False
    flip_mu: Annotated[bool, switch("--flip-mu", "It has the opposite sign.")] = False
    swap_loops: Annotated[bool, switch("--swap-loops", "P and its conjugate are swapped.")] = False
    condensate_without_cosh: Annotated[
        bool, switch("--condensate-without-cosh", "It lacks 1/cosh(a mu_c).")
    ] = False
    condensate_times_nt: Annotated[
        bool, switch("--condensate-times-nt", "It is N_t times ours.")
    ] = False
    condensate_over_nt: Annotated[bool, switch("--condensate-over-nt", "It is ours over N_t.")] = (
        False
    )
    phase_quenched: Annotated[bool, switch("--phase-quenched", "The phase was dropped.")] = False
    error_scale: Annotated[str, option("--error-scale", "X", "Multiply all errors by this.")] = "1"


def validate(
    *,
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Text, .npy, .npz or JSON.")
    ],
    parameters: ModelOptions,
    columns: Annotated[
        str | None, option("--columns", "NAMES", "All names in order, or pairs old=new.")
    ] = None,
    chain: Annotated[bool, switch("--chain", "The files are Monte Carlo histories.")] = False,
    burn_in: Annotated[str, option("--burn-in", "N", "Rows to drop from each replica.")] = "0",
    premultiplied: Annotated[
        bool, switch("--premultiplied", "Observables include the weight.")
    ] = False,
    tolerance: Annotated[
        str, option("--tolerance", "X", "Relative, for values without errors.")
    ] = "1e-8",
    false_alarm: FalseAlarm = "0.001",
    declared: ConventionOptions,
    plot: Plot = None,
    every_row: Annotated[bool, switch("--all", "Show every row, not the worst 20.")] = False,
    as_json: Json = False,
) -> int:
    """Check your own results against the exact ones."""
    from qcd1 import crosscheck

    if plot is not None:
        require_plot_file(plot)
        require_other_file(plot, files)
    scale = exact_number(declared.error_scale, "--error-scale")
    result = crosscheck.validate(
        files,
        parameters.given(),
        columns=columns,
        chain=chain,
        burn_in=burn_in,
        premultiplied=premultiplied,
        conventions=crosscheck.Conventions(**(vars(declared) | {"error_scale": scale})),
        tolerance=tolerance,
        false_alarm=false_alarm,
    )
    if plot is not None:
        result.plot(plot)
    if as_json:
        say_json(result.as_dict())
    else:
        say(result.text(every_row))
    return 0 if result.agrees else 1
