"""The command line: thin commands over the library."""

import sys
from collections.abc import Sequence

__all__ = ["main"]

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    try:
        from qcd1.cli.app import run  # Ctrl-C may come while this loads

        status = run(arguments)
    except KeyboardInterrupt:
        status = _INTERRUPTED
    if status == _INTERRUPTED:  # which typer also returns by itself
        print("qcd1: interrupted", file=sys.stderr)
    return status
