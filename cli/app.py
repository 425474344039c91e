"""The `qcd1` program: its commands, and how errors become exit statuses."""

import io
import sys
import traceback
from collections.abc import Sequence
from typing import Annotated

import typer

from qcd1.cli import exact, relations, sampling, surveys, validating
from qcd1.cli.options import expanded
from qcd1.cli.output import showing_progress
from qcd1.model import VERSION, InputError

BAD_INPUT, FAULT, INTERRUPTED = 2, 3, 130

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
) -> None:
    """Exact results and subset Monte Carlo for one-dimensional QCD.

    Exit status: 0 success or agreement, 1 disagreement, 2 bad input, 4 inconclusive.
    """
    if version or context.invoked_subcommand is None:
        typer.echo(f"qcd1 {VERSION}" if version else context.get_help())
        raise typer.Exit


for _command in (
    sampling.check,
    validating.validate,
    exact.value,
    exact.formula,
    exact.appendix,
    exact.haar,
    exact.zeros,
    sampling.simulate,
    sampling.signs,
    relations.conjecture,
    surveys.scan,
    surveys.figures,
):
    app.command()(expanded(_command))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with showing_progress():
            status = app(args=arguments, prog_name="qcd1", standalone_mode=False)
    except InputError as error:
        return _refuse(str(error))
    except (KeyboardInterrupt, typer.Abort):
        status = INTERRUPTED
    except Exception as error:
        if hasattr(
            error, "format_message"
        ):  # click's usage errors; typer keeps their class private
            return _refuse(f"{error.format_message()}\nSee qcd1 --help, or qcd1 COMMAND --help.")
        traceback.print_exc()  # Python's own status for this, 1, would read as "disagree"
        return FAULT
    if status == INTERRUPTED:
        print("qcd1: interrupted", file=sys.stderr)
    return int(status or 0)


def _refuse(message: str) -> int:
    print(f"qcd1: {message}", file=sys.stderr)
    return BAD_INPUT
