"""The command `qcd1 suite`."""

from pathlib import Path
from typing import Annotated

from qcd1.cli.help import Page
from qcd1.cli.options import Json, option
from qcd1.cli.output import Terminal, remark
from qcd1.model import InputError
from qcd1.model.files import quoted, require_suffix, write_text

PAGE = Page(examples=["suite", "suite -o results.csv"])


def suite(
    *,
    terminal: Terminal,
    output: Annotated[
        str | None, option("--output", "FILE", "Write a form to fill in, as .csv.", "-o")
    ] = None,
    as_json: Json = False,
) -> int:
    """List the standard problems for testing a method.

    Write a form with -o, fill in your results, and give it to qcd1 score.
    """
    from qcd1 import crosscheck

    if output is not None:
        _write_empty_form(output)
    if output is None or as_json:
        terminal.show(crosscheck.suite(), as_json)
    return 0


def _write_empty_form(output: str) -> None:
    """Write the form, but never over one that a user has begun to fill in."""
    from qcd1.crosscheck.testbed.forms import form

    require_suffix(output, [".csv"])
    empty_form = form()
    path = Path(output)
    if path.is_file() and path.read_bytes() not in (b"", empty_form.encode()):
        raise InputError(f"{quoted(output)} may hold results; remove it, or name another file")
    write_text(output, empty_form)
    remark(f"Wrote {output}; fill in its values and errors, then run qcd1 score on it")
