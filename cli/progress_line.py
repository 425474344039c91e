"""The line on a terminal that shows how far a long command has come."""

import threading
import time
from typing import NamedTuple

_QUIET_SECONDS = 0.7
"""A command that is done sooner shows no progress, and never loads rich."""
_REFRESH_SECONDS = 0.1


class _State(NamedTuple):
    label: str
    done: int
    total: int


class ProgressLine:
    """A line that a thread of its own keeps drawing, from the latest report, until `close`."""

    def __init__(self) -> None:
        self._state = _State("Working", 0, 1)  # always replaced whole, so the thread needs no lock
        self._command_is_reporting = False
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._draw_until_closed, daemon=True)
        self._thread.start()

    def report_stage(self, label: str, done: int, total: int) -> None:
        """Show the progress of a stage inside the library, unless the command shows its own."""
        if not self._command_is_reporting:
            self._state = _State(label, done, total)

    def report_command(self, label: str, done: int, total: int) -> None:
        """Show the progress of the whole command."""
        self._state = _State(label, done, total)
        self._command_is_reporting = done < total

    def close(self) -> None:
        """Return once the line is erased."""
        self._closed.set()
        self._thread.join()

    def _draw_until_closed(self) -> None:
        start = time.monotonic()
        if self._closed.wait(_QUIET_SECONDS):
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
                label, done, total = self._state
                seconds = time.monotonic() - start
                share = f"{100 * done // total}%" if total > 1 else ""
                bar.update(task, description=label, completed=done, total=total)
                bar.update(task, seconds=seconds, share=share)
                if self._closed.wait(_REFRESH_SECONDS):
                    return
