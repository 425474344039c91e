"""Refusing work that cannot fit into the memory, before it starts."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from qcd1.model.errors import InputError


def available_bytes() -> float:
    """Return the machine's memory, or what a limit such as ulimit -v leaves of it."""
    if sys.platform == "win32":
        return math.inf
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    installed = page * os.sysconf("SC_PHYS_PAGES")
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return installed
    with suppress(OSError):  # only Linux says how much is in use
        pages_in_use = int(Path("/proc/self/statm").read_text().split()[0])
        limit -= page * pages_in_use
    return min(installed, limit)


def require_memory(needed_bytes: float, what: str, remedy: str) -> None:
    """Raise `InputError` if something needs more memory than there is."""
    available = available_bytes()
    if needed_bytes > available:
        raise InputError(
            f"{what} would need about {needed_bytes / 1e9:.1f} GB of memory, and "
            f"{available / 1e9:.1f} GB are available; {remedy}"
        )
