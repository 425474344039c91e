"""The command `qcd1 score`."""

from typing import Annotated

import typer

from qcd1.cli.help import Page
from qcd1.cli.options import Json, PlotOptions, switch
from qcd1.cli.output import STATUS, Terminal, remark
from qcd1.model import InputError
from qcd1.model.files import require_other_file

PAGE = Page(examples=["score results.csv", "score results.csv --latex"], sizes="the file")


def score(
    *,
    terminal: Terminal,
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The form from qcd1 suite -o, filled in.")
    ],
    latex: Annotated[bool, switch("--latex", "Print the scorecard as a LaTeX table.")] = False,
    plot_options: PlotOptions,
    as_json: Json = False,
) -> int:
    """Score your results on the standard problems.

    Exit status: 0 all that were tried agree, 1 some disagree, 2 bad input, 4 inconclusive.
    """
    from qcd1.crosscheck.testbed.forms import score_form

    if latex and as_json:
        raise InputError("--latex and --json both print the scorecard; leave out one of them")
    plot = plot_options.given()
    if plot:
        require_other_file(plot["path"], [file])
    card = score_form(file)
    if latex:
        terminal.say(card.to_latex().rstrip())
    else:
        terminal.show(card, as_json)
    if plot:
        card.plot(**plot)
        remark(f"Wrote {plot_options.plot}")
    return STATUS[card.verdict]
