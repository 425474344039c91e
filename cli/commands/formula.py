"""The command `qcd1 formula`."""

from typing import Annotated

import typer

from qcd1.cli.options import (
    TheoryOptions,
    quantity_help,
)
from qcd1.cli.output_files import (
    Columns,
    Format,
    Output,
    Width,
    chosen_format,
    deliver,
)

_WITH_FORMULA = quantity_help(lambda entry: entry.has_formula)


def formula(
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY", help=_WITH_FORMULA)],
    theory: TheoryOptions,
    style: Format = None,
    columns: Columns = 1,
    width: Width = None,
    output: Output = None,
) -> int:
    """Print the closed formula of a quantity.

    Formulas are written in mu/T and the mass term A = 2 cosh(mu_c/T).
    """
    from qcd1.symbolic.formulas import formula
    from qcd1.symbolic.printing import lines

    style, ems = chosen_format(style, output), lines.line_width(columns, width)
    deliver(formula.formula(quantity, **theory.given()).format(style, width=ems), output)
    return 0
