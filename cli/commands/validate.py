"""The command `qcd1 validate`, which checks a user's own data."""

from dataclasses import asdict, dataclass
from typing import Annotated

import typer

from qcd1.cli.help import Page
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
from qcd1.cli.output import STATUS, Terminal, remark
from qcd1.model import InputError
from qcd1.model.exact import exact_number
from qcd1.model.files import require_other_file

PAGE = Page(
    examples=[
        "validate results.csv --nf 2 --am 0.1",
        "validate history.dat --chain --burn-in 1000",
    ],
    sizes="the data; thin or bin them, or validate them in parts",
)


@dataclass(frozen=True)
class ConventionOptions:
    """Conventions of the data.

    These are the fields of `crosscheck.Conventions`.
    """

    polyakov_over_3: Annotated[bool, switch("--polyakov-over-3", "Your loops are tr P / N_c.")] = (
        False
    )
    total: Annotated[bool, switch("--total", "Your values are summed over the flavours.")] = False
    baryon_number: Annotated[
        bool, switch("--baryon-number", "Your density counts baryons, not quarks.")
    ] = False
    mu_is_amu: Annotated[bool, switch("--mu-is-amu", "Your chemical potential is a*mu.")] = False
    mu_is_mu_over_t: Annotated[
        bool, switch("--mu-is-mu-over-t", "Your chemical potential is mu/T.")
    ] = False
    flip_mu: Annotated[
        bool, switch("--flip-mu", "Your chemical potential has the opposite sign.")
    ] = False
    swap_loops: Annotated[bool, switch("--swap-loops", "Your P is the conjugate of qcd1's.")] = (
        False
    )
    condensate_without_cosh: Annotated[
        bool,
        switch("--condensate-without-cosh", "Your condensate lacks the factor 1/cosh(a mu_c)."),
    ] = False
    condensate_times_nt: Annotated[
        bool, switch("--condensate-times-nt", "Your condensate is N_t times qcd1's.")
    ] = False
    condensate_over_nt: Annotated[
        bool, switch("--condensate-over-nt", "Your condensate is qcd1's divided by N_t.")
    ] = False
    times_ns: Annotated[
        bool, switch("--times-ns", "Your density and condensate are totals over the N_s sites.")
    ] = False
    density_over_nt: Annotated[
        bool, switch("--density-over-nt", "Your density is qcd1's divided by N_t.")
    ] = False
    density_times_nt: Annotated[
        bool, switch("--density-times-nt", "Your density is the derivative by a*mu.")
    ] = False
    phase_quenched: Annotated[
        bool, switch("--phase-quenched", "Your run dropped the phase of the weight.")
    ] = False
    error_scale: Annotated[str, option("--error-scale", "X", "Multiply all your errors by X.")] = (
        "1"
    )


@dataclass(frozen=True)
class DataOptions:
    """Reading and judging.

    These are arguments of `crosscheck.validate` as they stand.
    """

    columns: Annotated[
        str | None,
        option(
            "--columns",
            "NAMES",
            "Name all columns in order, or rename some, as in old=new or 2=new.",
        ),
    ] = None
    skip_lines: Annotated[str, option("--skip-lines", "N", "Skip the first N lines of a text.")] = (
        "0"
    )
    lines: Annotated[
        str | None,
        option("--lines", "PATTERN", "Read only the lines that match this regular expression."),
    ] = None
    ignore_comments: Annotated[
        bool, switch("--ignore-comments", "Take no parameters from comments or titles.")
    ] = False
    chain: Annotated[
        bool, switch("--chain", "Each row is one measurement of a Monte Carlo history.")
    ] = False
    burn_in: Annotated[str, option("--burn-in", "N", "Drop the first N rows of each replica.")] = (
        "0"
    )
    premultiplied: Annotated[
        bool, switch("--premultiplied", "The observables are already multiplied by the weight.")
    ] = False
    mean_phase: Annotated[
        bool, switch("--mean-phase", "Also compare the mean phase of the weights with phase_pq.")
    ] = False
    bins: Annotated[
        str | None,
        option("--bins", "N", "Your errors were estimated from N bins or jackknife blocks."),
    ] = None
    correlated: Annotated[
        bool, switch("--correlated", "The rows are correlated, as when all come from one ensemble.")
    ] = False
    extrapolate: Annotated[
        str | None,
        option(
            "--extrapolate", "COLUMN", "Extrapolate to zero in this step size, and judge the limit."
        ),
    ] = None
    order: Annotated[
        str | None,
        option("--order", "K", "The degree of the polynomial of --extrapolate (default 1)."),
    ] = None
    tolerance: Annotated[
        str,
        option(
            "--tolerance",
            "X",
            "The relative tolerance for values that have no error. A hundredth of it is the least "
            "error of a value that is exactly zero.",
        ),
    ] = "1e-8"
    false_alarm: FalseAlarm = "0.001"
    strict: Annotated[
        bool,
        switch(
            "--strict",
            "Call the data inconclusive if anything was not checked, was assumed or got a warning.",
        ),
    ] = False


def validate(
    *,
    terminal: Terminal,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="Tables or histories, as text, JSON, numpy or HDF5 files, or workbooks.",
        ),
    ],
    model_options: ModelOptions,
    data_options: DataOptions,
    convention_options: ConventionOptions,
    dry_run: Annotated[bool, switch("--dry-run", "Only show how the files are read.")] = False,
    plot_options: PlotOptions,
    x: Abscissa = None,
    x_range: Range = None,
    every_row: Annotated[bool, switch("--all", "Show every row and note.")] = False,
    as_json: Json = False,
) -> int:
    """Check your own results against the exact ones.

    Give the files that your code writes, and any parameters that they do not state. The output
    shows how the files were read, compares each value, and ends with a verdict.

    Exit status: 0 agree, 1 disagree, 2 bad input, 4 inconclusive.
    """
    from qcd1.crosscheck import Conventions
    from qcd1.crosscheck.judging import validate
    from qcd1.crosscheck.judging.options import checked_options

    plot = plot_options.given(x, x_range)
    if plot:
        if dry_run:
            raise InputError("--dry-run compares nothing, so it cannot plot; leave out one of them")
        require_other_file(plot["path"], files)
    declared = asdict(convention_options)
    declared["error_scale"] = exact_number(convention_options.error_scale, "--error-scale")
    conventions = Conventions(**declared)
    options = checked_options(
        parameters=model_options.given(), conventions=conventions, **asdict(data_options)
    )
    if dry_run:
        terminal.show(validate.dry_run(files, options), as_json)
        return 0
    result = validate.judge(files, options)
    if as_json:
        terminal.say_json(result.as_dict())
    else:
        terminal.say(result.text(every_row))
    if plot and result.rows:
        result.plot(x=x, x_range=x_range, **plot)
        remark(f"Wrote {plot_options.plot}")
    elif plot:
        remark("No value could be compared, so no plot was written.")
    return STATUS[result.verdict]
