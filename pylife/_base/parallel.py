"""Running tasks on threads or on a cluster, with results that never depend on which."""

from __future__ import annotations

import functools
import itertools
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from typing import Any, Self, TypeVar

from pylife._base import checks
from pylife._base.machine import usable_cores
from pylife._base.progress import progress_bar
from pylife._base.workers import noting_builds, with_build

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_TASKS_PER_WORKER = 4  # in flight: enough that one slow task does not idle the other workers
_POLL_SECONDS = 0.1


def worker_count(workers: int | None) -> int:
    """Check a `workers` argument. None means every core that this process may use."""
    return usable_cores() if workers is None else checks.count("workers", workers)


def check_parallel(workers: int | None, executor: Any) -> None:
    """Refuse a `workers` or an `executor` that `run_tasks` cannot use."""
    worker_count(workers)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(
            "executor must be a concurrent.futures executor or a dask.distributed Client, "
            f"not {executor!r}."
        )


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    *,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    label: str = "Working",
    sizes: Sequence[int] | None = None,
) -> Generator[Outcome, None, None]:
    """Yield `function(task)` for each task, in order, computing only a few ahead.

    Tasks run on `workers` threads, or in the caller's if one is enough. Given an `executor`
    (from concurrent.futures, or a dask.distributed Client) they all run there, and it is left
    open. `sizes` gives each task's units on the progress bar. An error, Ctrl-C or closing the
    iterator cancels the waiting tasks and stops the core in this process's running ones.
    """
    check_parallel(workers, executor)
    total, threads = None, worker_count(workers)
    if isinstance(tasks, Sized):
        total, threads = len(tasks), min(threads, len(tasks))
    # A partial is opaque to Dask, which would otherwise search a task for its own graph syntax.
    jobs = (functools.partial(function, task) for task in tasks)

    def outcomes() -> Generator[Outcome, None, None]:
        units = itertools.repeat(1) if sizes is None else iter(sizes)
        with (
            progress_bar(total if sizes is None else sum(sizes), label, progress) as advance,
            closing(_run(jobs, threads, executor, tick=lambda: advance(0))) as finished,
        ):
            for outcome in finished:
                advance(next(units))
                yield outcome

    return outcomes()


class ThreadTeam:
    """Threads kept for many short rounds, such as the steps of one Newton iteration.

    Use it as `with ThreadTeam(workers) as team:` and call `team.map` once a round.
    """

    def __init__(self, workers: int | None = None) -> None:
        self.workers = worker_count(workers)
        self._pool: ThreadPoolExecutor | None = None  # most teams never need one

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool is not None:
            self._pool.shutdown()

    def map(self, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
        """Return `function(task)` for each task, in order."""
        extra_threads = min(self.workers, len(tasks)) - 1
        if extra_threads < 1:
            return [function(task) for task in tasks]
        outcomes: list[Any] = [None] * len(tasks)
        numbers, stop = itertools.count(), threading.Event()

        # Handing each task to the pool would cost more than a short task does. Instead every
        # thread, the caller's included, takes the next number until none is left.
        def work() -> None:
            try:
                while not stop.is_set() and (number := next(numbers)) < len(tasks):
                    outcomes[number] = function(tasks[number])
            except CancelledError:
                if not stop.is_set():  # otherwise another thread's error cancelled this one
                    stop.set()
                    raise
            except BaseException:
                stop.set()
                raise

        self._pool = self._pool or ThreadPoolExecutor(self.workers, "pylife")
        futures = [self._pool.submit(_cancellable, work, stop) for _ in range(extra_threads)]
        try:
            work()
            for future in futures:
                if not future.cancel():  # a thread that has not started is not waited for
                    future.result()
        finally:
            stop.set()
        return outcomes


def _run(
    jobs: Iterator[Callable[[], Outcome]], threads: int, executor: Any, tick: Callable[[], object]
) -> Generator[Outcome, None, None]:
    """Choose where the jobs run, and clear up there however the run ends."""
    if executor is None and threads <= 1:
        yield from (job() for job in jobs)
        return
    with ExitStack() as cleanup:
        if executor is None:
            executor = cleanup.enter_context(ThreadPoolExecutor(threads, "pylife"))
        in_flight = _TASKS_PER_WORKER * _capacity(executor)
        if isinstance(executor, ThreadPoolExecutor):
            stop = threading.Event()
            cleanup.callback(stop.set)
            jobs = (functools.partial(_cancellable, job, stop) for job in jobs)
            yield from _in_order(map(executor.submit, jobs), in_flight, tick)
            return
        outcome_of = cleanup.enter_context(noting_builds(executor))
        if hasattr(executor, "get_executor"):  # Dask reruns the tasks of a worker that dies
            executor = executor.get_executor(pure=False)
        futures = (executor.submit(functools.partial(with_build, job)) for job in jobs)
        answers = cleanup.enter_context(closing(_in_order(futures, in_flight, tick)))
        yield from map(outcome_of, answers)


def _in_order(
    futures: Iterator[Future[Outcome]], in_flight: int, tick: Callable[[], object]
) -> Generator[Outcome, None, None]:
    """Yield the results of futures, each of which is submitted only when it is drawn."""
    pending: deque[Future[Outcome]] = deque()
    try:
        while True:
            pending.extend(itertools.islice(futures, in_flight - len(pending)))
            if not pending:
                return
            while not pending[0].done():
                _wait_briefly(pending)
                tick()
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _wait_briefly(pending: deque[Future[Outcome]]) -> None:
    """Wait for a task to end. An error is raised at once, not when its turn comes."""
    from pylife._core.interrupts import check

    check()  # this run may itself be a task that has been cancelled
    running = []
    for future in pending:
        if future.done():
            future.result()
        else:
            running.append(future)
    if pending[0] in running:
        wait(running, _POLL_SECONDS, FIRST_COMPLETED)


def _capacity(executor: Any) -> int:
    """How many tasks an executor can run at once, as far as it tells."""
    if hasattr(executor, "nthreads"):  # a cluster may still be starting its workers
        return max(sum(executor.nthreads().values()), usable_cores())
    return getattr(executor, "_max_workers", None) or usable_cores()


def _cancellable(job: Callable[[], Outcome], stop: threading.Event) -> Outcome:
    """Run a job in such a way that setting `stop` ends it."""
    from pylife._core.interrupts import cancelled_by

    with cancelled_by(stop):
        return job()
