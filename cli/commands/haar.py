"""The command `qcd1 haar`."""

from typing import Annotated

import typer

from qcd1.cli.help import Page
from qcd1.cli.options import (
    Group,
    Nc,
)
from qcd1.cli.output import Terminal
from qcd1.cli.output_files import (
    Format,
    Output,
    chosen_format,
    print_or_write,
)

PAGE = Page(examples=['haar "|tr(P)|^4"', 'haar "tr(P)^8" --nc 4'], sizes="the polynomial")


def haar(
    *,
    terminal: Terminal,
    integrand: Annotated[
        str, typer.Argument(help='A polynomial in traces, such as "tr(P)**3*tr(P**-3)".')
    ],
    style: Format = None,
    nc: Nc = None,
    group: Group = None,
    output: Output = None,
) -> int:
    """Integrate a polynomial in traces over SU(N) or U(N)."""
    from qcd1 import symbolic

    style = chosen_format(style, output)
    integral = symbolic.haar_formula(integrand, nc=nc or 3, group=group or "SU")
    print_or_write(terminal, integral.format(style), output)
    return 0
