"""The command `qcd1 zeros`."""

from typing import Annotated

from qcd1.cli.options import (
    Json,
    ModelOptions,
    PlotOptions,
    option,
)
from qcd1.cli.output import remark, show


def zeros(
    *,
    parameters: ModelOptions,
    digits: Annotated[str, option("--digits", "D", "Number of decimal places.")] = "15",
    drawing: PlotOptions,
    as_json: Json = False,
) -> int:
    """Find the zeros of Z at complex mu (the Lee-Yang zeros).

    Each is given with a radius within which it is proven to lie.
    """
    from qcd1 import crosscheck, symbolic

    plot = drawing.given()
    found = symbolic.zeros(parameters.build(), digits)
    show(found, as_json)
    if plot:
        crosscheck.plot_zeros(found, **plot)
        remark(f"Wrote {drawing.plot}")
    return 0
