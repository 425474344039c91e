"""Formulas and LaTeX, printed or written to the file of --output."""

from pathlib import Path
from typing import Annotated

from qcd1.cli.options import option
from qcd1.cli.output import Terminal, remark
from qcd1.model import InputError
from qcd1.model.files import quoted, require_writable, write_text

Output = Annotated[str | None, option("--output", "FILE", "Write to this file.", "-o")]
Columns = Annotated[int, option("--columns", "N", "Break LaTeX for a page of 1 or 2 columns.")]
Width = Annotated[str | None, option("--width", "EMS", "Break LaTeX to this line width instead.")]
Format = Annotated[
    str | None,
    option(
        "--format",
        "F",
        "text, sympy, latex, mathematica, json, c, fortran or python. The default follows the "
        "suffix of --output, and is text otherwise.",
    ),
]

_FORMAT_OF_SUFFIX = {
    ".tex": "latex",
    ".m": "mathematica",
    ".wl": "mathematica",
    ".json": "json",
    ".c": "c",
    ".h": "c",
    ".f90": "fortran",
    ".py": "python",
}
_DOCUMENT_SUFFIXES = (".pdf", ".dvi", ".ps", ".eps", ".png", ".svg", ".jpg", ".docx")
"""Documents and pictures, whose viewers could not open a formula as plain text."""


def suffix_of(output: str | None) -> str:
    """Return the suffix of a file's name in lower case."""
    return Path(output or "").suffix.lower()


def require_text_file(output: str | None) -> None:
    """Raise `InputError` before any long work unless text can go to a file of this name."""
    if output is None:
        return
    require_writable(output)
    if suffix_of(output) in _DOCUMENT_SUFFIXES:
        raise InputError(f"this output is text, which {quoted(output)} is not; try a .tex file")


def chosen_format(style: str | None, output: str | None) -> str:
    """Return the format that was asked for, or that of the file's suffix."""
    from qcd1.symbolic.formulas.formula import require_format

    require_text_file(output)
    if style is None:
        style = _FORMAT_OF_SUFFIX.get(suffix_of(output), "text")
    require_format(style)
    return style


def print_or_write(terminal: Terminal, text: str, output: str | None, size: str = "") -> None:
    """Print a text or write it to a file, and say so with any note on its `size`."""
    text = text.rstrip("\n")
    if output is None:
        terminal.say(text)
        if size:
            remark(f"This is {size}.")
    else:
        write_text(output, text + "\n")
        remark(f"Wrote {output}, {size}" if size else f"Wrote {output}")
