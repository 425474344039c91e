"""The command `qcd1 suite`."""

from pathlib import Path
from typing import Annotated

from qcd1.cli.options import Json, option
from qcd1.cli.output import remark, show
from qcd1.model import InputError
from qcd1.model.files import quoted, require_suffix, write_text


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
