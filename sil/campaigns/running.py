"""A campaign, from its scenario to its verdicts."""

import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from numbers import Integral
from pathlib import Path

import numpy as np

from c_core.binding import Precision
from fsw.table import TableSource
from ground.files.writing import write_atomically
from ground.own_law import LawSource, OwnLaw
from ground.problems import InputError, Problem
from ground.version import VERSION
from sil.campaigns.batches import Batch, Planner
from sil.campaigns.claims import JUNIT_FILE
from sil.campaigns.cluster import cluster
from sil.campaigns.flying import Flier, Job
from sil.campaigns.progress import showing
from sil.campaigns.result import CampaignResult
from sil.campaigns.store import FolderStore, MemoryStore, Rows
from sil.campaigns.workers import Workers, fly_planned, threads
from sil.certificates import read_certificates
from sil.folder import write_summary
from sil.gains import design_to_fly
from sil.report import REPORT_FILE, write_report
from sil.requirements import judge_campaign, junit_xml
from sil.requirements.wording import counted
from sil.scenarios.loading import ScenarioSource, load
from sil.simulation.batch import WIDTHS
from sil.simulation.metrics import metric_units

MOST_RUNS = 10_000_000
_MOST_JOBS = 1024


def campaign(
    scenario: ScenarioSource,
    runs: int,
    *,
    out: str | os.PathLike[str] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    table: TableSource | None = None,
    precision: Precision | None = None,
    law: LawSource | None = None,
    report: bool = True,
    progress: bool | None = None,
    width: int | None = None,
) -> CampaignResult:
    """Flies that many dispersed runs, up to ten million, and judges the requirements.

    With `out`, finished runs go to that folder as they come: the same call resumes, and more `runs` extend it.
    The runs fly on `jobs` threads (by default one for each usable core), or on the Dask `scheduler` at that address,
    in vector lanes of that `width` (by default the widest). None of the three changes a bit of the results.
    The gains are designed unless `table` is given, and `law` is as for `run`.
    `progress` shows on standard error, by default on a terminal only.
    """
    check_counts(runs, seed)
    if width not in (None, *WIDTHS):
        raise InputError(f"This processor has no lanes of width {width}. Choose from {', '.join(map(str, WIDTHS))}.")
    scenario = load(scenario)
    design = design_to_fly(scenario, table, precision, law)
    crew = workers_for(jobs, scheduler, design.law)
    flier = Flier(Job(scenario, design, int(seed)), width)
    store = MemoryStore(flier) if out is None else FolderStore(flier, Path(out), runs)
    with crew as workers:
        return complete(flier, store, runs, workers, scenario.name, report, progress)


def workers_for(jobs: int | None, scheduler: str | None, law: OwnLaw | None) -> AbstractContextManager[Workers]:
    """Nothing starts until the result is entered."""
    if jobs is not None:
        check_count("jobs", jobs, 1, _MOST_JOBS)
    if scheduler is None:
        # Threads that run Python only get in each other's way.
        return threads(1 if law and not law.compiled else jobs)
    if jobs is not None:
        raise InputError("jobs counts this machine's threads, but with a scheduler its workers fly. Give only one.")
    if not scheduler.strip():
        raise InputError("scheduler is empty. Give an address like tcp://HOST:8786.")
    return cluster(scheduler.strip())


def check_counts(runs: int, seed: int) -> None:
    check_count("runs", runs, 1, MOST_RUNS)
    check_count("seed", seed, 0, 2**63 - 1)


def check_count(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")


def complete(
    flier: Flier,
    store: MemoryStore | FolderStore,
    runs: int,
    workers: Workers,
    title: str,
    report: bool,
    progress: bool | None,
) -> CampaignResult:
    """Flies the runs that the store lacks, and judges them all."""
    job = flier.job

    def all_rows() -> Rows:
        planner = Planner(int(runs), store.finished(), job.scenario.last_step, flier.most_runs)
        with showing(title, runs - planner.total, runs, progress) as advance:

            def keep(batch: Batch) -> None:
                store.keep(batch)
                advance(len(batch.runs))

            fly_planned(flier, planner, workers, keep)
        rows = store.gather()
        _warn_of_bad_demands(job.design.law, rows[0])
        return rows

    if isinstance(store, MemoryStore):
        return judged(job, all_rows(), None)
    with store.claimed(), _saying_what_is_kept(store, runs):
        # A table that is given brings no certificates, but the folder may have them from when it was designed.
        design = replace(job.design, certificates=job.design.certificates or read_certificates(store.folder))
        result = judged(replace(job, design=design), all_rows(), store.folder)
        write_atomically(store.folder / JUNIT_FILE, junit_xml(job.scenario.name, result.requirements, result.diverged))
        write_summary(store.folder, result.summary())
        if report:
            write_report(result, store.folder / REPORT_FILE)
    return result


def _warn_of_bad_demands(law: OwnLaw | None, columns: Mapping[str, np.ndarray]) -> None:
    if law and (runs := np.flatnonzero(columns.get("demands_not_finite", ()))).size:
        law.warn_of_bad_demand(f" in {counted(runs.size, 'run')}, first in run {runs[0]}")


def judged(job: Job, rows: Rows, folder: Path | None, version: str = VERSION) -> CampaignResult:
    scenario, (columns, units, envelope) = job.scenario, rows
    return CampaignResult(
        scenario=scenario,
        design=job.design,
        seed=job.seed,
        runs=len(columns["run"]),
        requirements=judge_campaign(scenario, columns),
        columns=columns,
        units=units,
        draws=tuple(name for name in units if name.startswith(tuple(scenario.dispersions))),
        metrics=tuple(name for name in metric_units(scenario, job.design.law) if name in units),
        envelopes=envelope.bands(),
        folder=folder,
        version=version,
    )


@contextmanager
def _saying_what_is_kept(store: FolderStore, runs: int) -> Iterator[None]:
    def kept() -> str:
        count = sum(map(len, store.finished()))
        return f"{count:,} of {runs:,} runs are kept in {store.folder}. The same command resumes from there."

    try:
        yield
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(kept())
        raise
    except InputError as error:
        raise InputError([*error.problems, Problem(kept())]) from error.__cause__
