"""Where points run: in this process, on the local cores, or on a cluster."""

import multiprocessing
import pickle
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import suppress
from typing import TypeAlias

from qcd1.crosscheck.scanning import cluster
from qcd1.crosscheck.scanning.plan import Plan
from qcd1.crosscheck.scanning.processes import process_pool
from qcd1.crosscheck.scanning.records import Record
from qcd1.model import VERSION, InputError
from qcd1.model.options import names_flags
from qcd1.numeric.sampling.settings import available_cores

Keep: TypeAlias = Callable[[Sequence[int], Sequence[Record]], None]
"""Takes the places of some finished points, and their records."""
_Answer: TypeAlias = tuple[list[Record], float] | str
"""A batch's records and its seconds, or else what a worker has in place of our version of qcd1.
These are built-in types, because such a worker knows none of ours."""

_BATCH_SECONDS = 0.05
"""Quick points travel in batches of this length, which is the most that a worker can lose."""
_TRIAL_SECONDS = 0.3
"""Points are timed for this long before the rest of the work is estimated."""
_START_SECONDS = 3
"""Work that takes less than this does not repay starting processes."""
_MOST_ATTEMPTS = 4
_RESUME = "The points so far are kept in any output file; the same command continues from them."


def run_points(
    plan: Plan,
    places: Sequence[int],
    keep: Keep,
    threads: int | None,
    client: cluster.Client | None,
) -> None:
    """Compute some points and hand them to `keep` as they finish, in any order."""
    waiting = deque(places)
    if client is not None:
        dispatcher = _Dispatcher(client.get_executor(pure=False), plan, waiting, keep)
        # The spare batches wait for workers that have yet to join.
        dispatcher.run(capacity=lambda: 8 + 2 * cluster.count_threads(client))
        return
    cores = threads or available_cores()
    _run_here_while_quick(plan, waiting, keep, cores)
    if waiting:
        with process_pool(cores) as pool:
            _Dispatcher(pool, plan, waiting, keep).run(capacity=lambda: 2 * cores)


def _run_here_while_quick(plan: Plan, waiting: deque[int], keep: Keep, cores: int) -> None:
    """Compute points in this process, until none is left or worker processes would pay."""
    may_start_processes = cores > 1 and not multiprocessing.current_process().daemon
    done = 0
    seconds_spent = 0.0
    while waiting:
        if may_start_processes and seconds_spent > _TRIAL_SECONDS:
            seconds_left = seconds_spent / done * len(waiting)
            if seconds_left > _START_SECONDS and len(waiting) >= 2 * cores:
                return
        place = waiting.popleft()
        records, seconds = plan.task([plan.model(place)], cores)
        keep([place], records)
        if done > 0:  # the first point loads the kernels, and says little about the others
            seconds_spent += seconds
        done += 1


def _portable_work() -> Callable[[str, bytes], _Answer]:
    """Return what a worker runs.

    A local function is sent as code and not by its name, so it runs with any qcd1, or with none.
    """

    def work(version: str, job: bytes) -> _Answer:
        try:
            from qcd1.model import VERSION as installed
        except ImportError:
            return "no qcd1"
        if installed != version:
            return f"qcd1 {installed}"
        from qcd1.model.options import naming_flags

        task, models, is_command = pickle.loads(job)
        with naming_flags(is_command):
            answer: _Answer = task(models, 1)
        return answer

    return work


class _Dispatcher:
    """Sends the waiting points to an executor in batches, and collects their records."""

    def __init__(self, executor: Executor, plan: Plan, waiting: deque[int], keep: Keep) -> None:
        self._executor = executor
        self._plan = plan
        self._waiting = waiting
        self._keep = keep
        self._work = _portable_work()
        self._running: dict[Future[_Answer], list[int]] = {}
        self._attempts: Counter[int] = Counter()
        self._batch_size = 1

    def run(self, capacity: Callable[[], int]) -> None:
        """Compute all points. `capacity` gives the number of batches that may be under way."""
        try:
            while self._waiting or self._running:
                self._submit_batches(capacity())
                finished, _ = wait(self._running, timeout=1, return_when=FIRST_COMPLETED)
                # Failures come last, so that no finished batch is lost to another's error.
                for future in sorted(finished, key=_has_failed):
                    self._collect(future)
        except BrokenExecutor:
            raise InputError(
                f"a worker process died, perhaps for lack of memory\n{_RESUME}"
            ) from None
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or cluster.is_closed_client(error):
                raise InputError(f"the connection to the scheduler was lost\n{_RESUME}") from None
            raise
        finally:
            for future in self._running:
                with suppress(Exception):  # a lost scheduler cancels nothing
                    future.cancel()

    def _submit_batches(self, capacity: int) -> None:
        while self._waiting and len(self._running) < capacity:
            size = min(self._batch_size, len(self._waiting))
            batch = [self._waiting.popleft() for _ in range(size)]
            models = [self._plan.model(place) for place in batch]
            # As bytes, the job is not unpacked before the worker has checked its version.
            job = pickle.dumps((self._plan.task, models, names_flags()))
            self._running[self._executor.submit(self._work, VERSION, job)] = batch

    def _collect(self, future: Future[_Answer]) -> None:
        batch = self._running.pop(future)
        if not future.cancelled() and cluster.is_killed_worker(future.exception()):
            self._try_again(batch)
            return
        answer = future.result()
        if isinstance(answer, str):
            raise InputError(
                f"a worker has {answer}; install qcd1 {VERSION} on every worker\n{_RESUME}"
            )
        records, seconds = answer
        self._keep(batch, records)
        # Batches grow slowly, since the points so far may have been the quick ones.
        ideal_size = int(_BATCH_SECONDS * len(records) / (seconds + 1e-6))
        self._batch_size = max(1, min(4 * self._batch_size, ideal_size))

    def _try_again(self, batch: list[int]) -> None:
        self._attempts.update(batch)
        if max(self._attempts[place] for place in batch) >= _MOST_ATTEMPTS:
            raise InputError(f"workers keep dying at {self._plan.model(batch[0])}\n{_RESUME}")
        self._waiting.extend(batch)


def _has_failed(future: Future[_Answer]) -> bool:
    return future.cancelled() or future.exception() is not None
