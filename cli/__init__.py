"""The command line: thin commands over the library."""

from qcd1.cli.app import main

__all__ = ["main"]
