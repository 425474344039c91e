"""The commands that serve the test bed to codes in other languages."""

from pathlib import Path
from typing import Annotated

import typer

from qcd1.cli.options import Json, ModelOptions, PlotOptions, option, switch
from qcd1.cli.output import STATUS, remark, say, show
from qcd1.cli.texts import deliver
from qcd1.model import InputError
from qcd1.model.exact import whole_number
from qcd1.model.files import quoted, require_other_file, require_suffix, write_text

_MOST_POINTS = 10**5


def target(
    *,
    parameters: ModelOptions,
    points: Annotated[str, option("--points", "N", "Number of configurations.")] = "20",
    on: Annotated[
        str | None,
        option(
            "--on",
            "angles|links",
            "Give eigenvalue angles (default) or matrices.",
        ),
    ] = None,
    seed: Annotated[str, option("--seed", "S", "Seed of the random numbers.")] = "1",
    output: Annotated[str | None, option("--output", "FILE", "Write to a .csv file.", "-o")] = None,
) -> int:
    """Write test values of the weight, drift and observables.

    They are taken at random complex configurations, so that you can test a code in any language
    point by point.
    """
    from qcd1.crosscheck.families.registry import configurations_of
    from qcd1.crosscheck.testbed.vectors import vectors

    if output is not None:
        require_suffix(output, [".csv"])
    count = whole_number(points, "--points", 1, _MOST_POINTS)
    configurations = configurations_of(parameters.build(), on)
    text = vectors(configurations, count, whole_number(seed, "--seed", 0, 2**64 - 1))
    deliver(text, output)
    return 0


def suite(
    *,
    output: Annotated[
        str | None, option("--output", "FILE", "Write a form to fill in, as .csv.", "-o")
    ] = None,
    as_json: Json = False,
) -> int:
    """List the standard problems for testing a method.

    Write a form with -o, fill in your results, and give it to qcd1 score.
    """
    from qcd1 import crosscheck
    from qcd1.crosscheck.testbed.forms import form

    if output is not None:
        require_suffix(output, [".csv"])
        if Path(output).is_file() and Path(output).read_bytes() not in (b"", form().encode()):
            raise InputError(f"{quoted(output)} may hold results; remove it, or name another file")
        write_text(output, form())
        remark(f"Wrote {output}; fill in its values and errors, then run qcd1 score on it")
    if output is None or as_json:
        show(crosscheck.suite(), as_json)
    return 0


def score(
    *,
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The form from qcd1 suite -o, filled in.")
    ],
    latex: Annotated[bool, switch("--latex", "Print the scorecard as a LaTeX table.")] = False,
    drawing: PlotOptions,
    as_json: Json = False,
) -> int:
    """Score your results on the standard problems.

    Exit status: 0 all that were tried agree, 1 some disagree, 2 bad input, 4 inconclusive.
    """
    from qcd1.crosscheck.testbed.forms import score_form

    if latex and as_json:
        raise InputError("--latex and --json both print the scorecard; leave out one of them")
    if plot := drawing.given():
        require_other_file(plot["path"], [file])
    card = score_form(file)
    if latex:
        say(card.to_latex().rstrip())
    else:
        show(card, as_json)
    if plot:
        card.plot(**plot)
        remark(f"Wrote {drawing.plot}")
    return STATUS[card.verdict]
