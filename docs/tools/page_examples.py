"""Runs the examples of a page. `python docs/tools/page_examples.py [PAGE]...` renews their output.

A `console` block holds commands after "$ ", each with its output. A `python` block is a script,
and a `text` block right after it is its output; if it starts with "# NAME.py", it is only saved
under that name. A `sh` block must succeed. After `<!-- statistical -->`, a block's digits may
differ, as they do between processors. Indented code is not run.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_BLOCK = re.compile(
    r"^(?P<mark><!-- statistical -->\n)?```(?P<kind>console|python|sh)\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)


def _run(command: str, folder: Path, statuses: tuple[int, ...] = (0,)) -> str:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-e", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg", "COLUMNS": "100"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode in statuses, f"{command}\n{done.stdout}"
    return done.stdout


def _renewed(block: re.Match[str], folder: Path) -> str:
    """Return a block with the output that it has now."""
    kind, code, after = block["kind"], block["code"], ""
    if kind == "console":  # a verdict's status is part of the example
        commands = re.findall(r"^\$ (.*)", code, re.MULTILINE)
        code = "".join(f"$ {line}\n{_run(line, folder, (0, 1, 4))}" for line in commands)
    elif kind == "sh":
        _run(code, folder)
    elif name := re.match(r"# (\w+\.py)\n", code):
        (folder / name[1]).write_text(code)
    else:
        (folder / "example.py").write_text(code)
        printed = _run("python example.py", folder)
        after = "" if block["output"] is None else f"\n```text\n{printed}```\n"
    return f"{block['mark'] or ''}```{kind}\n{code}```\n{after}"


def renewed(page: Path, folder: Path) -> str:
    """Return a page's text after running its examples in a folder."""
    shutil.copytree(ROOT / "examples", folder, dirs_exist_ok=True)
    return _BLOCK.sub(lambda block: _renewed(block, folder), page.read_text())


def comparable(text: str) -> str:
    """Return a page without what may differ between processors."""

    def masked(block: re.Match[str]) -> str:
        if not block["mark"]:
            return block[0]
        lines = re.sub(r"(?:[-+.0-9() ]|(?<=[)0-9])e)+", " ", block[0]).splitlines()
        return "\n".join(sorted(lines))

    return _BLOCK.sub(masked, text)


if __name__ == "__main__":
    for page in [Path(name) for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as name:
            page.write_text(text := renewed(page, Path(name)))
            for picture in re.findall(r"\]\((pictures/[\w-]+\.png)\)", text):
                if (made := Path(name, Path(picture).name)).exists():
                    shutil.copy(made, page.parent / picture)
