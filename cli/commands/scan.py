"""The command `qcd1 scan`."""

from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

from qcd1.cli.help import FIXED_SEED, NF_AS_LIST, Page
from qcd1.cli.options import (
    QUANTITIES_WITH_VALUE,
    Abscissa,
    Json,
    ModelOptions,
    PhaseQuenched,
    PlotOptions,
    Range,
    RunOptions,
    SubsetOptions,
    option,
)
from qcd1.cli.output import STATUS, Terminal, remark
from qcd1.model import InputError
from qcd1.model.options import argument_of

if TYPE_CHECKING:
    from qcd1.crosscheck import Scan

PAGE = Page(
    examples=["scan density --nf 1-3 --mu-over-t 0:2:0.25 -o density.csv --plot density.png"],
    texts=NF_AS_LIST | FIXED_SEED,
    sizes="the number of points, or --digits",
)


def scan(
    *,
    terminal: Terminal,
    quantities: Annotated[
        list[str] | None, typer.Argument(metavar="[QUANTITY]...", help=QUANTITIES_WITH_VALUE)
    ] = None,
    model_options: ModelOptions,
    mode: Annotated[
        str | None,
        option(
            "--mode",
            "MODE",
            "What to compute: exact (default), simulate, or both (default with --samples).",
        ),
    ] = None,
    digits: Annotated[
        str, option("--digits", "D", "Digits of an exact scan; 12 or fewer are much faster.")
    ] = "15",
    phase_quenched: PhaseQuenched = False,
    run_options: RunOptions,
    target_error: Annotated[
        str | None,
        option("--target-error", "X", "Simulate each point until its errors are about X."),
    ] = None,
    subset_options: SubsetOptions,
    output: Annotated[
        str | None,
        option(
            "--output",
            "FILE",
            "Write to a .csv or .json file. The same command continues a scan that was stopped.",
            "-o",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        option(
            "--scheduler", "ADDRESS", "Run on the dask cluster whose scheduler has this address."
        ),
    ] = None,
    plot_options: PlotOptions,
    x: Abscissa = None,
    x_range: Range = None,
    as_json: Json = False,
) -> int:
    """Evaluate quantities over ranges of parameters.

    Each numeric parameter takes lists and ranges, as in --nf 1-6,12 --mu-over-t 0:4:0.1.
    """
    from qcd1 import crosscheck
    from qcd1.crosscheck.scanning.cluster import connected

    plot = plot_options.given(x, x_range)
    given = model_options.given()
    settings = run_options.given()
    subset = subset_options.chosen()
    if x is not None and argument_of(x) not in given:
        raise InputError(f"--x names a parameter of the scan; choose from {', '.join(given)}")
    connection = nullcontext() if scheduler is None else connected(scheduler)
    with connection as client:
        try:
            result = crosscheck.scan(
                given,
                quantities or None,
                mode=mode,
                digits=digits,
                phase_quenched=phase_quenched,
                target_error=target_error,
                subset=subset,
                output=output,
                client=client,
                progress=terminal.progress_bar("Scanning"),
                **settings,
            )
        except KeyboardInterrupt:
            if output is not None:
                remark(f"The finished points are kept; the same command continues {output}")
            raise
    if as_json:
        terminal.say_json(result.as_dict())
    elif output is None:
        terminal.say(result.as_csv().rstrip("\n"))
    if plot:
        result.plot(x=x, x_range=x_range, **plot)
    for path in output, plot_options.plot:
        if path:
            remark(f"Wrote {path}")
    _report_findings(result)
    return STATUS[result.verdict]


def _report_findings(result: "Scan") -> None:
    """Put warnings and the verdict on standard error, so that the output stays a plain table."""
    if result.warned:
        points = "1 point has" if result.warned == 1 else f"{result.warned} points have"
        remark(f"Warning: {points} a doubtful error; see the column warnings")
    for note in result.notes:
        remark(note)
    for line in result.verdict_lines():
        remark(line)
