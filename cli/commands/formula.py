"""The command `qcd1 formula`."""

from typing import Annotated

import typer

from qcd1.cli.help import Page
from qcd1.cli.options import (
    TheoryOptions,
    quantity_help,
)
from qcd1.cli.output import Terminal
from qcd1.cli.output_files import (
    Columns,
    Format,
    Output,
    Width,
    chosen_format,
    print_or_write,
)

PAGE = Page(
    examples=["formula Z --nf 2", "formula density --nf 3 --chiral --format latex"],
    sizes="--nf or --nc",
)

_QUANTITIES_WITH_FORMULA = quantity_help(lambda entry: entry.has_formula)


def formula(
    *,
    terminal: Terminal,
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY", help=_QUANTITIES_WITH_FORMULA)],
    theory: TheoryOptions,
    style: Format = None,
    columns: Columns = 1,
    width: Width = None,
    output: Output = None,
) -> int:
    """Print the closed formula of a quantity.

    Formulas are written in mu/T and the mass term A = 2 cosh(mu_c/T).
    """
    from qcd1 import symbolic
    from qcd1.symbolic.printing import lines

    style = chosen_format(style, output)
    line_width = lines.line_width(columns, width)
    closed_form = symbolic.formula(quantity, **theory.given())
    print_or_write(terminal, closed_form.format(style, width=line_width), output)
    return 0
