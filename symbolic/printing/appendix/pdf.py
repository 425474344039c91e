"""Compiling a document with pdflatex."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from qcd1.model import InputError
from qcd1.model.files import PathLike, quoted, replacing

_RUNS = 2
"""The second one resolves the references."""


def require_pdflatex(path: PathLike) -> None:
    """Raise `InputError` before any long work if the PDF file `path` cannot be made."""
    if shutil.which("pdflatex") is None:
        raise InputError(
            f"{quoted(path)} needs pdflatex, which is not installed; write a .tex file instead"
        )


def write_pdf(path: PathLike, document: str) -> None:
    """Compile a whole LaTeX document to `path`, and leave no other file behind."""
    require_pdflatex(path)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "appendix.tex"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "appendix.tex").write_text(document, encoding="utf-8")
        for _ in range(_RUNS):
            run = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
            if run.returncode:
                cause = _first_error(run.stdout.decode(errors="replace"))
                raise InputError(f"pdflatex failed ({cause}); write a .tex file and compile that")
        with replacing(path) as temporary:
            shutil.copyfile(Path(folder, "appendix.pdf"), temporary)


def _first_error(log: str) -> str:
    for line in log.splitlines():
        if line.startswith("! "):  # TeX's mark of an error
            return line.removeprefix("! ")
    return "no reason"
