"""Connecting to a dask scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from qcd1.model import InputError
from qcd1.model.exact import shown

_CONNECT_SECONDS = 5
_LOGGERS = ("distributed", "tornado", "asyncio", "concurrent.futures")


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of the dask scheduler at `address`. It logs nothing; a scan reports itself."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a scheduler needs dask; install it with pip install 'qcd1[dask]'"
        ) from None
    for name in list(logging.root.manager.loggerDict):
        if name.startswith(_LOGGERS):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a dask scheduler at {shown(address)}: {shown(str(error))}\n"
            "Start one with dask scheduler, and give its address as tcp://HOST:PORT."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):  # the scheduler may be gone
            client.close()
