"""The `qcd1` program: its commands, and how errors become exit statuses."""

import io
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from qcd1.cli.commands import (
    appendix,
    check,
    conjecture,
    distribution,
    figures,
    formula,
    haar,
    scan,
    score,
    signs,
    simulate,
    suite,
    target,
    validate,
    value,
    zeros,
)
from qcd1.cli.help import Page, command_class
from qcd1.cli.options import expanded
from qcd1.cli.output import remark, showing_progress
from qcd1.model import VERSION, InputError
from qcd1.model.citation import BIBTEX
from qcd1.model.options import flag_of, naming_flags
from qcd1.model.tables.parameters import PARAMETERS

BAD_INPUT, FAULT = 2, 3

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def _program(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    cite: Annotated[bool, typer.Option("--cite", help="Print what to cite, as BibTeX.")] = False,
) -> None:
    """Exact results and subset Monte Carlo for one-dimensional QCD.

    Try: qcd1 value density --nf 2 --mu-over-t 1. Each command has its own --help.

    Exit status: 0 success or agreement, 1 disagreement, 2 bad input, 4 inconclusive.
    """
    if cite:
        typer.echo(BIBTEX)
        raise typer.Exit
    if version or context.invoked_subcommand is None:
        typer.echo(f"qcd1 {VERSION}" if version else context.get_help())
        raise typer.Exit


_COUPLINGS = [
    flag_of(name)
    for name, entry in PARAMETERS.items()
    if not entry.is_in_paper and name not in ("nc", "flavours")
]
_LIST = "Numbers of flavours, such as 3 or 1-6,12."
_SEED = "Seed of the random numbers (default 1)."
_PAGES: dict[Callable[..., int], Page] = {
    check.check: Page(
        ["check", "check --nf 3 --am 0.1 --mu-over-t 0.5"], texts={"--nf": _LIST, "--seed": _SEED}
    ),
    validate.validate: Page(
        ["validate results.csv --nf 2 --am 0.1", "validate history.dat --chain --burn-in 1000"],
        sizes="the data; thin or bin them, or validate them in parts",
    ),
    target.target: Page(
        ["target --nf 2 --am 0.1 --mu-over-t 1 --points 20 -o vectors.csv"], sizes="--points"
    ),
    suite.suite: Page(["suite", "suite -o results.csv"]),
    score.score: Page(["score results.csv", "score results.csv --latex"], sizes="the file"),
    value.value: Page(
        ["value density polyakov --nf 3 --am 0.1 --mu-over-t 0.5 --digits 50"], ["--reweight"]
    ),
    formula.formula: Page(
        ["formula Z --nf 2", "formula density --nf 3 --chiral --format latex"], sizes="--nf or --nc"
    ),
    appendix.appendix: Page(
        ["appendix --as-paper -o appendix.tex", "appendix --nf 1-3 --sections observables"],
        texts={"--nf": _LIST},
        sizes="--nf, --nc or --sections",
    ),
    haar.haar: Page(['haar "|tr(P)|^4"', 'haar "tr(P)^8" --nc 4'], sizes="the polynomial"),
    zeros.zeros: Page(["zeros --nf 4 --am 0.1"], [*_COUPLINGS, "--mu-over-t", "--amu"]),
    distribution.distribution: Page(
        [
            "distribution dirac --nf 1 --am 0.1 --mu-over-t 1 --nt 8 --bins 256 --plot dirac.png",
            "distribution phase --nf 2 --mu-over-t 1 --bins 16",
        ],
        sizes="--nf, --nc or --bins",
    ),
    simulate.simulate: Page(
        ["simulate --nf 12 --am 0.1 --mu-over-t 1 --samples 1e7 --seed 1"],
        sizes="--samples, with --save-chains",
    ),
    signs.signs: Page(
        ["signs --nf 12 --mu-over-t 1.3", "signs --prove --nf 5"],
        [*_COUPLINGS, "--nc", "--flavour"],
        {"--mu-over-t": "mu/T, which must be real (default 0)."},
        sizes="--nf or --grid",
    ),
    conjecture.conjecture: Page(
        ["conjecture --nf 1-12", "conjecture --simple --nf 3 --am 0.1"],
        [*_COUPLINGS, "--flavour"],
        {"--nf": _LIST, "--seed": _SEED},
        sizes="--nf or --nc",
    ),
    scan.scan: Page(
        ["scan density --nf 1-3 --mu-over-t 0:2:0.25 -o density.csv --plot density.png"],
        texts={"--nf": _LIST, "--seed": _SEED},
        sizes="the number of points, or --digits",
    ),
    figures.figures: Page(
        ["figures 8-10 -o figures"],
        ["--algorithm"],
        {"--samples": "Number of samples at each point (default 1e5).", "--seed": _SEED},
        sizes="--dpi",
    ),
}
for _command, _page in _PAGES.items():
    app.command(cls=command_class(_command, _page))(expanded(_command))


def run(arguments: Sequence[str] | None) -> int:
    """Run a command, and turn its errors into messages and exit statuses."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with naming_flags(), _without_backend(), _plain_warnings(), showing_progress():
            status = app(args=arguments, prog_name="qcd1", standalone_mode=False)
    except InputError as error:
        return _refuse(str(error))
    except typer.Abort:
        raise KeyboardInterrupt from None
    except Exception as error:
        if hasattr(
            error, "format_message"
        ):  # click's usage errors; typer keeps their class private
            return _refuse(f"{error.format_message()}\nSee qcd1 --help, or qcd1 COMMAND --help.")
        traceback.print_exc()  # Python's own status for this, 1, would read as "disagree"
        return FAULT
    return int(status or 0)


@contextmanager
def _without_backend() -> Iterator[None]:
    """Hide MPLBACKEND. Plots go to files, and Jupyter names a backend that qcd1 may not have."""
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Show a warning as a sentence, without the place in the source."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: remark(f"Warning: {message}")
        yield


def _refuse(message: str) -> int:
    print(f"qcd1: {message}", file=sys.stderr)
    return BAD_INPUT
