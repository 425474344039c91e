"""Prints the path of the newest Python on the PATH or under pyenv."""

import os
import subprocess
import sys
from pathlib import Path


def version(python: Path) -> tuple[int, ...]:
    """Return the version of a released Python that can make a virtual environment, or nothing."""
    code = "import ensurepip, sys; print(*sys.version_info[:4])"
    try:
        words = subprocess.run([python, "-c", code], capture_output=True, text=True).stdout.split()
    except OSError:
        return ()
    return tuple(map(int, words[:3])) if words[3:] == ["final"] else ()


pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
candidates = [path for folder in folders for path in folder.glob("python3.[1-9][0-9]")]
print(max([Path(sys.executable), *candidates], key=version))
