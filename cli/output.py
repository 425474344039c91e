"""Results on standard output, and progress on a terminal's standard error."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from qcd1.model import InputError

STATUS = {None: 0, "agree": 0, "disagree": 1, "inconclusive": 4}
"""The exit status of each verdict."""


def say(text: str) -> None:
    """Print a result. A reader that stops early, such as head, leaves the exit status alone."""
    try:
        print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write the output: {error.strerror}") from None


def say_json(document: Mapping[str, Any]) -> None:
    """Print strict JSON."""
    say(json.dumps(document, indent=2, allow_nan=False))


def show(result: Any, as_json: bool) -> None:
    """Print a result of the library as its table or as its JSON document."""
    if as_json:
        say_json(result.as_dict())
    else:
        say(str(result))


def remark(text: str) -> None:
    """Print something that is not part of the result."""
    print(text, file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """Yield a function that takes the work done and the work in all, or None off a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
