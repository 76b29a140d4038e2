"""Batches on Dask distributed. Each task carries its inputs, so workers need no shared disk."""

import pkgutil
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ground.files.writing import write_atomically
from ground.own_law import named_law
from ground.own_law.law import SCRIPT_COPY
from ground.problems import InputError, InputWarning, Problem
from ground.version import VERSION
from sil.campaigns.batches import Batch
from sil.campaigns.flying import Flier
from sil.campaigns.inputs import job_in
from sil.campaigns.workers import Workers
from sil.folder import input_files

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 1.0
_Files = tuple[tuple[str, bytes], ...]


@contextmanager
def cluster(scheduler: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise _refusal(scheduler, "needs Dask. Install the extra: pip install 'slewkit[cluster]'.") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise _refusal(
            scheduler, "does not answer. Start `dask scheduler`, and give the address that it prints."
        ) from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise _refusal(scheduler, f"cannot be used ({error}). Give an address like tcp://HOST:8786.") from None
    with client:
        yield _Cluster(client, scheduler)


class _Cluster:
    def __init__(self, client: Any, scheduler: str) -> None:
        self._client, self._scheduler = client, scheduler
        self._executor = client.get_executor(pure=False)
        self._files = lru_cache(maxsize=1)(lambda job: tuple(input_files(job.scenario, job.design).items()))
        self._threads: dict[str, int] | None = None
        self._counted = 0.0
        self.count()

    def count(self) -> int:
        if self._threads is None or time.monotonic() - self._counted > _RECOUNT_SECONDS:
            with self._explained():
                threads = self._client.nthreads()
                self._check_versions(sorted(threads.keys() - (self._threads or {}).keys()))
            if not threads and threads != self._threads:
                warnings.warn(f"{self._scheduler} has no workers. Waiting for one.", InputWarning, stacklevel=2)
            self._threads, self._counted = threads, time.monotonic()
        return sum(self._threads.values())

    def submit(self, flier: Flier, runs: range) -> Future[Batch]:
        if (law := flier.job.design.law) and law.copy_name == SCRIPT_COPY:
            raise law.refusal("workers cannot be sent a class or function. Put the law in a file, and give its path.")
        files = self._files(flier.job)
        with self._explained():
            return self._executor.submit(_fly, VERSION, files, flier.job.seed, flier.width, runs)

    def collect(self, future: Future[Batch]) -> Batch:
        with self._explained():
            return future.result()

    def _check_versions(self, workers: list[str]) -> None:
        if not workers:
            return
        # A function of the standard library, so that a worker without Slewkit can answer too.
        answers = self._client.run(pkgutil.resolve_name, "ground.version:VERSION", workers=workers, on_error="return")
        for worker, version in answers.items():
            # One that has just left cannot answer, and does no harm.
            if version != VERSION and not isinstance(version, OSError):
                raise _other_version(f"worker {worker}", version if isinstance(version, str) else None, VERSION)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Dask passes on whatever went wrong on any machine, in many types."""
        from distributed import KilledWorker

        try:
            yield
        except InputError:
            raise
        except KilledWorker:
            raise _refusal(self._scheduler, "workers keep dying on one batch. See why in their logs.") from None
        except (Exception, CancelledError) as error:
            cause = f"{type(error).__name__}: {error}".strip()[:300]
            message = f"the cluster failed ({cause}). Check that the scheduler and its workers run Slewkit {VERSION}."
            raise _refusal(self._scheduler, message) from error


def _refusal(scheduler: str, message: str) -> InputError:
    return InputError(Problem(message, scheduler, "--scheduler"))


def _other_version(worker: str, own: str | None, wanted: str) -> InputError:
    has = f"Slewkit {own}" if own else "no Slewkit"
    return InputError(f"{worker} has {has}, so its runs could differ. Install Slewkit {wanted} there, or stop it.")


_unpacking = threading.Lock()


def _fly(version: str, files: _Files, seed: int, width: int | None, runs: range) -> Batch:
    """Runs on a worker. One that has only just joined gets tasks before the client has asked for its version."""
    if version != VERSION:
        from distributed import get_worker

        raise _other_version(f"worker {get_worker().address}", VERSION, version)
    with _unpacking:
        flier, _ = _unpacked(files, seed, width)
    return flier.fly(runs)


@lru_cache(maxsize=4)
def _unpacked(files: _Files, seed: int, width: int | None) -> tuple[Flier, TemporaryDirectory[str]]:
    """The folder lasts for as long as the cache holds it."""
    folder = TemporaryDirectory(prefix="slewkit-")
    for name, contents in files:
        write_atomically(Path(folder.name, name), contents)
    job = job_in(Path(folder.name), dict(files), seed)
    # The client sends only a law that its command or script has named.
    return Flier(job.with_law(named_law(job.design.law.place)) if job.design.law else job, width), folder
