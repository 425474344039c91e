"""The command `qcd1 distribution`."""

from typing import Annotated

import typer

from qcd1.cli.options import (
    Json,
    ModelOptions,
    PhaseQuenched,
    PlotOptions,
    option,
)
from qcd1.cli.output import remark, show

_DISTRIBUTIONS = (
    "angle (of the eigenvalues of P), dirac (the spectrum of the massless Dirac matrix) or phase "
    "(of the weight, in the phase-quenched theory)."
)


def distribution(
    *,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_DISTRIBUTIONS)],
    parameters: ModelOptions,
    bins: Annotated[
        str, option("--bins", "B", "Number of bins; their centres are the multiples of 2 pi/B.")
    ] = "64",
    phase_quenched: PhaseQuenched = False,
    drawing: PlotOptions,
    as_json: Json = False,
) -> int:
    """Give the distribution of angles, eigenvalues or phases."""
    from qcd1 import crosscheck

    plot = drawing.given()
    found = crosscheck.distribution(kind, parameters.build(), bins, phase_quenched=phase_quenched)
    show(found, as_json)
    if plot:
        found.plot(**plot)
        remark(f"Wrote {drawing.plot}")
    return 0
