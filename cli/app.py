"""The `qcd1` program: its commands, and how errors become exit statuses."""

import io
import os
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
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
from qcd1.cli.output import open_terminal, remark
from qcd1.cli.signatures import Command, with_flat_options
from qcd1.model import VERSION, InputError
from qcd1.model.citation import BIBTEX
from qcd1.model.options import naming_flags

BAD_INPUT = 2
FAULT = 3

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
    if version:
        typer.echo(f"qcd1 {VERSION}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())
        raise typer.Exit


_COMMANDS: list[tuple[Command, Page]] = [
    (check.check, check.PAGE),
    (validate.validate, validate.PAGE),
    (target.target, target.PAGE),
    (suite.suite, suite.PAGE),
    (score.score, score.PAGE),
    (value.value, value.PAGE),
    (formula.formula, formula.PAGE),
    (appendix.appendix, appendix.PAGE),
    (haar.haar, haar.PAGE),
    (zeros.zeros, zeros.PAGE),
    (distribution.distribution, distribution.PAGE),
    (simulate.simulate, simulate.PAGE),
    (signs.signs, signs.PAGE),
    (conjecture.conjecture, conjecture.PAGE),
    (scan.scan, scan.PAGE),
    (figures.figures, figures.PAGE),
]
"""In the order in which `qcd1 --help` lists them."""
for _command, _page in _COMMANDS:
    app.command(cls=command_class(_command, _page))(with_flat_options(_command))


def run(arguments: Sequence[str] | None) -> int:
    """Run a command, and turn its errors into messages and exit statuses."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # it may not know Greek letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with naming_flags(), _without_backend(), _plain_warnings(), open_terminal() as terminal:
            status = app(args=arguments, prog_name="qcd1", standalone_mode=False, obj=terminal)
    except InputError as error:
        return _refuse(str(error))
    except typer.Abort:
        raise KeyboardInterrupt from None
    except Exception as error:
        # Only click's usage errors have this method; typer keeps their class private.
        if hasattr(error, "format_message"):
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
