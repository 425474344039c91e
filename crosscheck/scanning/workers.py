"""Where points run: in this process, on the local cores, or on a cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any, TypeAlias

from qcd1.crosscheck.scanning.plan import Plan, Record
from qcd1.model import VERSION, InputError
from qcd1.model.options import names_flags
from qcd1.numeric.sampling.settings import available_cores

Keep: TypeAlias = Callable[[Sequence[int], Sequence[Record]], None]

_BATCH_SECONDS = 0.05
"""Quick points travel in batches of this length, which is the most that a worker can lose."""
_START_SECONDS = 3
"""Work that takes less than this does not repay starting processes."""
_MOST_ON_WINDOWS = 60
_MOST_ATTEMPTS = 4
_RESUME = "The points so far are kept in any output file; the same command continues from them."


def run_points(
    plan: Plan, places: Sequence[int], keep: Keep, threads: int | None, client: Any
) -> None:
    """Compute some points and hand them to `keep` as they finish, in any order."""
    waiting = deque(places)
    if client is not None:
        executor = client.get_executor(pure=False)
        _share(executor, lambda: 8 + 2 * _cluster_threads(client), plan, waiting, keep)
        return
    cores = threads or available_cores()
    may_share = cores > 1 and not multiprocessing.current_process().daemon
    done, spent = 0, 0.0
    while waiting:
        is_long = spent > 0.3 and spent / done * len(waiting) > _START_SECONDS
        if may_share and is_long and len(waiting) >= 2 * cores:
            with _processes(cores) as pool:
                _share(pool, lambda: 2 * cores, plan, waiting, keep)
            return
        place = waiting.popleft()
        records, seconds = plan.task([plan.model(place)], cores)
        keep([place], records)
        done, spent = done + 1, spent + seconds * (done > 0)  # the first one loads the kernels


def _cluster_threads(client: Any) -> int:
    if client.status != "running":
        raise ConnectionError
    return int(sum(client.nthreads().values()))


def _guarded_work() -> Callable[[str, bytes], Any]:
    """Return what a worker runs. It is sent as code, so it runs with any qcd1, or with none."""

    def work(version: str, job: bytes) -> Any:
        try:
            from qcd1.model import VERSION as own
        except ImportError:
            return "no qcd1"
        if own != version:
            return f"qcd1 {own}"
        from qcd1.model.options import naming_flags

        task, models, is_command = pickle.loads(job)
        with naming_flags(is_command):
            return task(models, 1)

    return work


def _share(
    executor: Any, window: Callable[[], int], plan: Plan, waiting: deque[int], keep: Keep
) -> None:
    running: dict[Future[Any], list[int]] = {}
    attempts: Counter[int] = Counter()
    size, work = 1, _guarded_work()
    try:
        while waiting or running:
            for _ in range(window() - len(running)):
                if batch := [waiting.popleft() for _ in range(min(size, len(waiting)))]:
                    job = pickle.dumps((plan.task, list(map(plan.model, batch)), names_flags()))
                    running[executor.submit(work, VERSION, job)] = batch
            finished, _ = wait(running, timeout=1, return_when=FIRST_COMPLETED)
            for future in sorted(finished, key=lambda f: f.cancelled() or bool(f.exception())):
                batch = running.pop(future)
                if not future.cancelled() and type(future.exception()).__name__ == "KilledWorker":
                    attempts.update(batch)  # dask has given it up after losing several workers
                    if max(attempts[place] for place in batch) >= _MOST_ATTEMPTS:
                        point = plan.model(batch[0])
                        raise InputError(f"workers keep dying at {point}\n{_RESUME}")
                    waiting.extend(batch)
                    continue
                records, seconds = _outcome(future)
                keep(batch, records)
                size = max(1, min(4 * size, int(_BATCH_SECONDS * len(records) / (seconds + 1e-6))))
    except BrokenExecutor:
        raise InputError(f"a worker process died, perhaps for lack of memory\n{_RESUME}") from None
    except Exception as error:
        if (
            isinstance(error, CancelledError | OSError)
            or type(error).__name__ == "ClosedClientError"
        ):
            raise InputError(f"the connection to the scheduler was lost\n{_RESUME}") from None
        raise
    finally:
        for future in running:
            with suppress(Exception):  # a lost scheduler cancels nothing
                future.cancel()


def _outcome(future: Future[Any]) -> tuple[list[Record], float]:
    found = future.result()
    if isinstance(found, str):
        raise InputError(f"a worker has {found}; install qcd1 {VERSION} on every worker\n{_RESUME}")
    records, seconds = found
    return records, seconds


@contextmanager
def _processes(count: int) -> Iterator[Any]:
    """Yield a pool whose workers end with the scan, however that ends.

    loky starts fresh interpreters that do not import the user's script, so no lock is inherited
    and no `__main__` guard is needed.
    """
    import loky

    context = loky.backend.get_context("loky")
    watched, lifeline = context.Pipe(duplex=False)
    count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
    pool = loky.ProcessPoolExecutor(count, context=context, initializer=_watch, initargs=(watched,))
    try:
        with _ctrl_c_deferred():
            pool.submit(int)
        yield pool
    except BaseException:
        lifeline.close()
        raise
    finally:
        pool.shutdown()
        lifeline.close()
        watched.close()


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
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        if has_handler:
            signal.signal(signal.SIGINT, handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
    if received:
        signal.raise_signal(signal.SIGINT)


def _watch(lifeline: Any) -> None:
    """End this worker as soon as the other end of a pipe closes."""

    def until_closed() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=until_closed, daemon=True).start()
