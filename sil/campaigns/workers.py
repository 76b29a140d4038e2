"""Keeps workers supplied with batches. Threads are the default workers."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

from sil.campaigns.batches import Batch, Planner
from sil.campaigns.flying import Flier

_POLL_SECONDS = 1.0


class Workers(Protocol):
    def count(self) -> int:
        """How many batches can fly at once just now."""

    def submit(self, flier: Flier, runs: range) -> Future[Batch]: ...

    def collect(self, future: Future[Batch]) -> Batch: ...


def fly_planned(flier: Flier, planner: Planner, workers: Workers, keep: Callable[[Batch], None]) -> None:
    """Gives each batch to `keep` as it ends, in any order."""
    pending: set[Future[Batch]] = set()
    while planner.left or pending:
        count = max(workers.count(), 1)
        # Some wait their turn, so that no worker idles while a batch is stored.
        while planner.left and len(pending) < count + math.ceil(count / 2):
            pending.add(workers.submit(flier, planner.take(count)))
        ended, pending = wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
        for future in ended:
            batch = workers.collect(future)
            planner.learn_from(batch)
            keep(batch)


class _Threads:
    def __init__(self, count: int) -> None:
        self._count = count
        self.pool, self.cancel = ThreadPoolExecutor(count), threading.Event()

    def count(self) -> int:
        return self._count

    def submit(self, flier: Flier, runs: range) -> Future[Batch]:
        return self.pool.submit(flier.fly, runs, self.cancel)

    def collect(self, future: Future[Batch]) -> Batch:
        return future.result()


@contextmanager
def threads(count: int | None) -> Iterator[Workers]:
    workers = _Threads(count or usable_cores())
    try:
        yield workers
    finally:
        workers.cancel.set()
        workers.pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    """Those that the affinity mask and a container's quota leave to this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores, math.ceil(int(quota) / int(period)))
    return cores
