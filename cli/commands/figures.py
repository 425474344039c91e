"""The command `qcd1 figures`."""

from typing import Annotated

import typer

from qcd1.cli.help import FIXED_SEED, Page
from qcd1.cli.options import (
    RunOptions,
    option,
)
from qcd1.cli.output import Terminal
from qcd1.model import InputError
from qcd1.model.ranges import number_list

PAGE = Page(
    examples=["figures 8-10 -o figures"],
    refused=["--algorithm"],
    texts={"--samples": "Number of samples at each point (default 1e5).", **FIXED_SEED},
    sizes="--dpi",
)


def figures(
    *,
    terminal: Terminal,
    numbers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NUMBERS]...", help="The figures to compute, such as 3 8-10 (default all)."
        ),
    ] = None,
    output: Annotated[str, option("--output", "DIR", "The folder to write to.", "-o")] = "figures",
    run_options: RunOptions,
    dpi: Annotated[str, option("--dpi", "N", "Resolution of the PNG files.")] = "200",
) -> int:
    """Compute the twelve figures of arXiv:1307.1416.

    Each is written as PDF and PNG, with its data as CSV.
    """
    from qcd1 import crosscheck

    settings = run_options.given()
    if "algorithm" in settings:
        raise InputError("the figures use the default algorithm; leave out --algorithm")
    figure_numbers = number_list(",".join(numbers or ["1-12"]), "figure")
    files = crosscheck.paper_figures(
        output, figure_numbers, dpi=dpi, progress=terminal.progress_bar("Computing"), **settings
    )
    terminal.say("\n".join(map(str, files)))
    return 0
