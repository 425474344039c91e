"""Worker processes on the local cores, which never outlive their scan."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection

_MOST_ON_WINDOWS = 60
"""Windows cannot wait for many more processes at once."""


@contextmanager
def process_pool(count: int) -> Iterator[Executor]:
    """Yield a pool whose workers end with the scan, however that ends.

    loky starts fresh interpreters that do not import the user's script, so no lock is inherited
    and no `__main__` guard is needed.
    """
    import loky

    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    context = loky.backend.get_context("loky")
    # Nothing is sent through this pipe. The system closes our end even if the scan is killed.
    workers_end, our_end = context.Pipe(duplex=False)
    pool = loky.ProcessPoolExecutor(
        count, context=context, initializer=_exit_when_closed, initargs=(workers_end,)
    )
    try:
        with _ctrl_c_deferred():
            pool.submit(int)  # the first job, however idle, starts the workers
        yield pool
    except BaseException:
        our_end.close()  # so that the shutdown does not wait for points in progress
        raise
    finally:
        pool.shutdown()
        our_end.close()
        workers_end.close()


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Hold Ctrl-C back while processes start. They inherit it blocked: it is for the scan alone."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # which unblocks the signal, so it must not start below
    # Another thread may still receive the signal, and Python then calls the handler in this one.
    handler = signal.getsignal(signal.SIGINT)
    has_handler = callable(handler) and threading.current_thread() is threading.main_thread()
    received: list[int] = []
    if has_handler:
        signal.signal(signal.SIGINT, lambda number, frame: received.append(number))
    old_mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        if has_handler:
            signal.signal(signal.SIGINT, handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, old_mask)
    if received:
        signal.raise_signal(signal.SIGINT)


def _exit_when_closed(pipe: Connection) -> None:
    """End this worker as soon as the other end of a pipe closes."""

    def wait_and_exit() -> None:
        with suppress(EOFError, OSError):
            pipe.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_and_exit, daemon=True).start()
