"""Results on standard output, and progress on a terminal's standard error."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from qcd1.model import InputError
from qcd1.presenting.progress import listening

_QUIET_SECONDS = 0.7

STATUS = {None: 0, "agree": 0, "disagree": 1, "inconclusive": 4}
"""The exit status of each verdict."""


def say(text: str) -> None:
    """Print a result. A reader that stops early, such as head, leaves the exit status alone."""
    _stop_progress()
    try:
        print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write the output: {error.strerror}") from None


def json_text(document: Mapping[str, Any]) -> str:
    """Return strict JSON."""
    return json.dumps(document, indent=2, allow_nan=False)


def say_json(document: Mapping[str, Any]) -> None:
    """Print strict JSON."""
    say(json_text(document))


def show(result: Any, as_json: bool) -> None:
    """Print a result of the library as its table or as its JSON document."""
    if as_json:
        say_json(result.as_dict())
    else:
        say(str(result))


def remark(text: str) -> None:
    """Print something that is not part of the result."""
    print(text, file=sys.stderr)


class _Display:
    """A line on the terminal that appears once a command has run for a while."""

    def __init__(self) -> None:
        self._state = ("Working", 0, 1)
        self._is_own = False
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stage(self, name: str, done: int, total: int) -> None:
        if not self._is_own:
            self._state = name, done, total

    def own(self, name: str, done: int, total: int) -> None:
        """Show the command's own progress, which inner stages then leave alone."""
        self._state, self._is_own = (name, done, total), done < total

    def close(self) -> None:
        self._over.set()
        self._thread.join()

    def _run(self) -> None:
        start = time.monotonic()
        if self._over.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

        with Progress(
            SpinnerColumn(),
            TextColumn("{task.description}"),
            BarColumn(),
            TextColumn("{task.fields[share]}"),
            TextColumn("{task.fields[seconds]:.0f} s"),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        ) as bar:
            task = bar.add_task("", seconds=0, share="")
            while True:
                name, done, total = self._state
                seconds = time.monotonic() - start
                share = f"{100 * done // total}%" if total > 1 else ""
                bar.update(task, description=name, completed=done, total=total)
                bar.update(task, seconds=seconds, share=share)
                if self._over.wait(0.1):
                    return


_displays: list[_Display] = []


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show on a terminal what takes long, until the first output."""
    if not sys.stderr.isatty():
        yield
        return
    _displays.append(_Display())
    try:
        with listening(_displays[0].stage):
            yield
    finally:
        _stop_progress()


def _stop_progress() -> None:
    while _displays:
        _displays.pop().close()


def progress_bar(label: str) -> Callable[[int, int], None] | None:
    """Return a function that takes the work done and the work in all, or None off a terminal."""
    return partial(_displays[0].own, label) if _displays else None
