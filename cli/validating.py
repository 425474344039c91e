"""The command that checks a user's own data."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from qcd1.cli.options import (
    Abscissa,
    FalseAlarm,
    Json,
    ModelOptions,
    PlotOptions,
    Range,
    option,
    switch,
)
from qcd1.cli.output import STATUS, remark, say, say_json, show
from qcd1.model import InputError
from qcd1.model.exact import exact_number
from qcd1.model.files import require_other_file


@dataclass(frozen=True)
class ConventionOptions:
    """Conventions of the data.

    These are the fields of `crosscheck.Conventions`.
    """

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


@dataclass(frozen=True)
class DataOptions:
    """Reading and judging.

    These are arguments of `crosscheck.validate` as they stand.
    """

    columns: Annotated[
        str | None, option("--columns", "NAMES", "All names in order, or old=new, or 2=new.")
    ] = None
    skip_lines: Annotated[str, option("--skip-lines", "N", "Skip the first lines.")] = "0"
    lines: Annotated[
        str | None, option("--lines", "PATTERN", "Read only lines with this regular expression.")
    ] = None
    ignore_comments: Annotated[
        bool, switch("--ignore-comments", "Comments state no parameters.")
    ] = False
    chain: Annotated[bool, switch("--chain", "The files are Monte Carlo histories.")] = False
    burn_in: Annotated[str, option("--burn-in", "N", "Rows to drop from each replica.")] = "0"
    premultiplied: Annotated[bool, switch("--premultiplied", "Observables include the weight.")] = (
        False
    )
    mean_phase: Annotated[
        bool, switch("--mean-phase", "Compare the mean weight with phase_pq.")
    ] = False
    bins: Annotated[str | None, option("--bins", "N", "The errors come from N bins.")] = None
    correlated: Annotated[bool, switch("--correlated", "The rows come from one ensemble.")] = False
    extrapolate: Annotated[
        str | None,
        option("--extrapolate", "COLUMN", "Judge the limit in which this step size is 0."),
    ] = None
    order: Annotated[str | None, option("--order", "K", "The degree of that fit (default 1).")] = (
        None
    )
    tolerance: Annotated[
        str, option("--tolerance", "X", "Relative, for values without errors.")
    ] = "1e-8"
    false_alarm: FalseAlarm = "0.001"
    strict: Annotated[
        bool, switch("--strict", "Anything unchecked, assumed or warned about is inconclusive.")
    ] = False


def validate(
    *,
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Text, JSON, arrays, or a workbook.")
    ],
    parameters: ModelOptions,
    data: DataOptions,
    declared: ConventionOptions,
    dry_run: Annotated[bool, switch("--dry-run", "Only show how the files are read.")] = False,
    drawing: PlotOptions,
    x: Abscissa = None,
    x_range: Range = None,
    every_row: Annotated[bool, switch("--all", "Show every row and note.")] = False,
    as_json: Json = False,
) -> int:
    """Check your own results against the exact ones.

    Exit status: 0 agree, 1 disagree, 2 bad input, 4 inconclusive.
    """
    from qcd1.crosscheck import Conventions, validating

    if plot := drawing.given(x, x_range):
        if dry_run:
            raise InputError("--dry-run compares nothing, so it cannot plot; leave out one of them")
        require_other_file(plot["path"], files)
    scale = exact_number(declared.error_scale, "--error-scale")
    fields: dict[str, Any] = vars(declared) | {"error_scale": scale}
    conventions = Conventions(**fields)
    options = validating.Options(
        parameters=parameters.given(), conventions=conventions, **vars(data)
    )
    if dry_run:
        show(validating.dry_run(files, options), as_json)
        return 0
    result = validating.judge(files, options)
    if as_json:
        say_json(result.as_dict())
    else:
        say(result.text(every_row))
    if plot and result.rows:
        result.plot(x=x, x_range=x_range, **plot)
    elif plot:
        remark("No value could be compared, so no plot was written.")
    return STATUS[result.verdict]
