"""Where points run: in this process, on the local cores, or on dask.distributed."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from typing import Any

from qcd1.crosscheck.scanning.plan import Record, Task
from qcd1.model import InputError, Model
from qcd1.model.exact import shown
from qcd1.numeric.settings import available_cores

_BATCH_SECONDS = 0.05
"""Quick points travel in batches of this length, which is the most that a worker can lose."""
_CONNECT_SECONDS = 5


def run_points(
    task: Task,
    models: Sequence[Model],
    keep: Callable[[list[Record]], None],
    threads: int | None,
    client: Any,
) -> None:
    """Compute the points and hand them to `keep` as they finish, in any order."""
    waiting = deque(models)
    if client is not None:
        executor = client.get_executor(pure=False)
        _share(executor, lambda: 8 + 2 * sum(client.nthreads().values()), task, waiting, keep)
        return
    cores, start = threads or available_cores(), time.perf_counter()
    # Short scans, and the last few long points, are better off without processes.
    while waiting and (cores == 1 or len(waiting) < 2 * cores or time.perf_counter() < start + 0.3):
        keep(task([waiting.popleft()], cores)[0])
    if waiting:
        with _processes(cores) as pool:
            _share(pool, lambda: 2 * cores, task, waiting, keep)


def _share(
    executor: Executor,
    window: Callable[[], int],
    task: Task,
    waiting: deque[Model],
    keep: Callable[[list[Record]], None],
) -> None:
    running: set[Future[tuple[list[Record], float]]] = set()
    size = 1
    try:
        while waiting or running:
            for _ in range(window() - len(running)):
                if batch := [waiting.popleft() for _ in range(min(size, len(waiting)))]:
                    running.add(executor.submit(task, batch, 1))
            finished, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
            for future in sorted(finished, key=lambda f: f.cancelled() or bool(f.exception())):
                records, seconds = future.result()
                keep(records)
                size = max(1, min(4 * size, int(_BATCH_SECONDS * len(records) / (seconds + 1e-6))))
    except (BrokenExecutor, CancelledError, OSError) as error:
        raise InputError(
            f"the workers were lost ({type(error).__name__}); the same command continues"
        ) from None
    finally:
        for future in running:
            future.cancel()


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    """Yield a pool whose workers end with the scan, however that ends."""
    # A forked worker needs no guard in the user's script, and has the kernels already.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    stop = context.RawValue("b", 0)
    pool = ProcessPoolExecutor(count, context, initializer=_watch, initargs=(os.getpid(), stop))
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pool.submit(int).result()  # Python warns of a fork beside the progress bar's thread
        yield pool
    except BaseException:
        stop.value = 1
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _watch(parent: int, stop: Any) -> None:
    def until_over() -> None:
        while os.getppid() == parent and not stop.value:
            time.sleep(0.1)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=until_over, daemon=True).start()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of the dask scheduler at `address`."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs dask; install it with pip install 'qcd1[dask]'"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a dask scheduler at {shown(address)}: {shown(str(error))}\n"
            "Start one with dask scheduler, and give its address as tcp://HOST:PORT."
        ) from None
    with client:
        yield client
