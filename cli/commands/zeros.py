"""The command `qcd1 zeros`."""

from typing import Annotated

from qcd1.cli.help import OTHER_COUPLINGS, Page
from qcd1.cli.options import (
    Json,
    ModelOptions,
    PlotOptions,
    option,
)
from qcd1.cli.output import Terminal, remark

_COUPLINGS = [flag for flag in OTHER_COUPLINGS if flag not in ("--ns", "--quarks")]
PAGE = Page(examples=["zeros --nf 4 --am 0.1"], refused=[*_COUPLINGS, "--mu-over-t", "--amu"])


def zeros(
    *,
    terminal: Terminal,
    model_options: ModelOptions,
    digits: Annotated[str, option("--digits", "D", "Number of decimal places.")] = "15",
    plot_options: PlotOptions,
    as_json: Json = False,
) -> int:
    """Find the zeros of Z at complex mu (the Lee-Yang zeros).

    Each is given with a radius within which it is proven to lie.
    """
    from qcd1 import crosscheck, symbolic

    plot = plot_options.given()
    result = symbolic.zeros(model_options.build(), digits)
    terminal.show(result, as_json)
    if plot:
        crosscheck.plot_zeros(result, **plot)
        remark(f"Wrote {plot_options.plot}")
    return 0
