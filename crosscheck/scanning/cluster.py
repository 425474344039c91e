"""What a scan needs of dask, which is an optional dependency."""

import logging
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Protocol

from qcd1.model import InputError
from qcd1.model.exact import shown

_CONNECT_SECONDS = 5
_LOGGERS = ("distributed", "tornado", "asyncio", "concurrent.futures")


class Client(Protocol):
    """The part of `distributed.Client` that a scan uses."""

    @property
    def status(self) -> str:
        """It is "running" while the scheduler can be reached."""

    def nthreads(self) -> Mapping[str, int]:
        """Return the number of threads of each worker."""

    def get_executor(self, *, pure: bool) -> Executor:
        """Return an executor. Unless it is `pure`, it runs a repeated job anew."""


@contextmanager
def connected(address: str) -> Iterator[Client]:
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


def count_threads(client: Client) -> int:
    """Return the threads that a cluster has now. Raises `ConnectionError` if it is gone."""
    if client.status != "running":
        raise ConnectionError
    return sum(client.nthreads().values())


# dask's exceptions are told by their names, because a local scan must not import dask.


def is_killed_worker(error: BaseException | None) -> bool:
    """Whether dask has given a job up, after losing several workers that ran it."""
    return type(error).__name__ == "KilledWorker"


def is_closed_client(error: BaseException) -> bool:
    """Whether dask refuses a job because it has lost its scheduler."""
    return type(error).__name__ == "ClosedClientError"
