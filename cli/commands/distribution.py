"""The command `qcd1 distribution`."""

from typing import Annotated

import typer

from qcd1.cli.help import Page
from qcd1.cli.options import (
    Json,
    ModelOptions,
    PhaseQuenched,
    PlotOptions,
    option,
)
from qcd1.cli.output import Terminal, remark

PAGE = Page(
    examples=[
        "distribution dirac --nf 1 --am 0.1 --mu-over-t 1 --nt 8 --bins 256 --plot dirac.png",
        "distribution phase --nf 2 --mu-over-t 1 --bins 16",
    ],
    sizes="--nf, --nc or --bins",
)

_DISTRIBUTIONS = (
    "angle (of the eigenvalues of P), dirac (the spectrum of the massless Dirac matrix) or phase "
    "(of the weight, in the phase-quenched theory)."
)


def distribution(
    *,
    terminal: Terminal,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_DISTRIBUTIONS)],
    model_options: ModelOptions,
    bins: Annotated[
        str, option("--bins", "B", "Number of bins; their centres are the multiples of 2 pi/B.")
    ] = "64",
    phase_quenched: PhaseQuenched = False,
    plot_options: PlotOptions,
    as_json: Json = False,
) -> int:
    """Give the distribution of angles, eigenvalues or phases."""
    from qcd1 import crosscheck

    plot = plot_options.given()
    result = crosscheck.distribution(
        kind, model_options.build(), bins, phase_quenched=phase_quenched
    )
    terminal.show(result, as_json)
    if plot:
        result.plot(**plot)
        remark(f"Wrote {plot_options.plot}")
    return 0
