"""Formulas and LaTeX, printed or written to the file of --output."""

from pathlib import Path
from typing import Annotated

from qcd1.cli.options import option
from qcd1.cli.output import remark, say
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

_FORMATS = {
    ".tex": "latex",
    ".m": "mathematica",
    ".wl": "mathematica",
    ".json": "json",
    ".c": "c",
    ".h": "c",
    ".f90": "fortran",
    ".py": "python",
}
_NO_TEXT = (".pdf", ".dvi", ".ps", ".eps", ".png", ".svg", ".jpg", ".docx")


def suffix_of(output: str | None) -> str:
    """Return the suffix of a file's name in lower case."""
    return Path(output or "").suffix.lower()


def require_text_file(output: str | None) -> None:
    """Raise `InputError` before any long work unless text can go to a file of this name."""
    if output is not None:
        require_writable(output)
    if output is not None and suffix_of(output) in _NO_TEXT:
        raise InputError(f"this output is text, which {quoted(output)} is not; try a .tex file")


def chosen_format(style: str | None, output: str | None) -> str:
    """Return the format that was asked for, or that of the file's suffix."""
    from qcd1.symbolic.formulas.formula import require_format

    require_text_file(output)
    style = _FORMATS.get(suffix_of(output), "text") if style is None else style
    require_format(style)
    return style


def deliver(text: str, output: str | None, size: str = "") -> None:
    """Print a text or write it to a file, and say so with any note on its `size`."""
    if output is None:
        say(text.rstrip("\n"))
        if size:
            remark(f"This is {size}.")
    else:
        write_text(output, text.rstrip("\n") + "\n")
        remark(f"Wrote {output}, {size}" if size else f"Wrote {output}")
