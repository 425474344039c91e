"""The command `qcd1 scan`."""

from contextlib import nullcontext
from typing import Annotated

import typer

from qcd1.cli.options import (
    WITH_VALUE,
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
from qcd1.cli.output import STATUS, progress_bar, remark, say, say_json
from qcd1.model import InputError


def scan(
    *,
    quantities: Annotated[
        list[str] | None, typer.Argument(metavar="[QUANTITY]...", help=WITH_VALUE)
    ] = None,
    parameters: ModelOptions,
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
    running: RunOptions,
    target_error: Annotated[
        str | None,
        option("--target-error", "X", "Simulate each point until its errors are about X."),
    ] = None,
    subsets: SubsetOptions,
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
    drawing: PlotOptions,
    x: Abscissa = None,
    x_range: Range = None,
    as_json: Json = False,
) -> int:
    """Evaluate quantities over ranges of parameters.

    Each numeric parameter takes lists and ranges, as in --nf 1-6,12 --mu-over-t 0:4:0.1.
    """
    from qcd1 import crosscheck
    from qcd1.crosscheck.scanning.cluster import connected

    plot, given = drawing.given(x, x_range), parameters.given()
    settings, subset = running.given(), subsets.chosen()
    if x is not None and x.lstrip("-").replace("-", "_") not in given:
        raise InputError(f"--x names a parameter of the scan; choose from {', '.join(given)}")
    with nullcontext() if scheduler is None else connected(scheduler) as client:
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
                progress=progress_bar("Scanning"),
                **settings,
            )
        except KeyboardInterrupt:
            if output is not None:
                remark(f"The finished points are kept; the same command continues {output}")
            raise
    if as_json:
        say_json(result.as_dict())
    elif output is None:
        say(result.as_csv().rstrip("\n"))
    if plot:
        result.plot(x=x, x_range=x_range, **plot)
    for path in filter(None, (output, drawing.plot)):
        remark(f"Wrote {path}")
    if result.warned:
        remark(f"Warning: {result.warned} points have a doubtful error; see the column warnings")
    for note in result.notes:
        remark(note)
    if result.verdict:
        remark(f"Verdict: {result.verdict}")
    return STATUS[result.verdict]
