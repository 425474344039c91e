"""Results on standard output, remarks on standard error, and the exit status of a verdict."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Protocol

from qcd1.cli.progress_line import ProgressLine
from qcd1.model import InputError
from qcd1.presenting.progress import listening

STATUS = {None: 0, "agree": 0, "disagree": 1, "inconclusive": 4}
"""The exit status of each verdict."""


class Result(Protocol):
    """A result of the library. `str` gives its table, and `as_dict` its JSON document."""

    def as_dict(self) -> Mapping[str, object]: ...


class Terminal:
    """Where a command prints its result, and where it shows its progress until then."""

    def __init__(self, progress_line: ProgressLine | None = None) -> None:
        self._progress_line = progress_line

    def say(self, text: str) -> None:
        """Print a result. A reader that stops early, such as head, leaves the exit status alone."""
        self.stop_progress()
        try:
            print(text, flush=True)
        except OSError as error:
            # Python flushes standard output once more as it exits, and would fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):
                raise InputError(f"cannot write the output: {error.strerror}") from None

    def say_json(self, document: Mapping[str, object]) -> None:
        """Print strict JSON."""
        self.say(json_text(document))

    def show(self, result: Result, as_json: bool) -> None:
        """Print a result of the library as its table or as its JSON document."""
        if as_json:
            self.say_json(result.as_dict())
        else:
            self.say(str(result))

    def progress_bar(self, label: str) -> Callable[[int, int], None] | None:
        """Return a function that takes the work done and the work in all, if progress is shown."""
        if self._progress_line is None:
            return None
        return partial(self._progress_line.report_command, label)

    def stop_progress(self) -> None:
        """Erase the line of progress for good."""
        if self._progress_line is not None:
            self._progress_line.close()
            self._progress_line = None


@contextmanager
def open_terminal() -> Iterator[Terminal]:
    """Yield the terminal of one command. It shows no progress if standard error is redirected."""
    if not sys.stderr.isatty():
        yield Terminal()
        return
    progress_line = ProgressLine()
    terminal = Terminal(progress_line)
    try:
        with listening(progress_line.report_stage):
            yield terminal
    finally:
        terminal.stop_progress()


def json_text(document: Mapping[str, object]) -> str:
    """Return strict JSON."""
    return json.dumps(document, indent=2, allow_nan=False)


def remark(text: str) -> None:
    """Print something that is not part of the result."""
    print(text, file=sys.stderr)
