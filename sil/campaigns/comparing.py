"""A comparison, from its scenarios to its folder. Each design is a campaign, in a folder of its own."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from c_core.binding import Precision
from ground.files.writing import write_atomically
from ground.own_law import LawSource, named_law
from ground.problems import InputError
from sil.campaigns import claims
from sil.campaigns.comparison import Comparison
from sil.campaigns.flying import Flier, Job
from sil.campaigns.rows import RUNS_FILE, StoredRows, write_rows
from sil.campaigns.running import check_counts, complete, workers_for
from sil.campaigns.store import FolderStore, MemoryStore
from sil.campaigns.variants import Scenarios, Sweep, labelled, variants
from sil.folder import arrow_table, write_summary
from sil.gains import design_to_fly
from sil.report import REPORT_FILE, write_report
from sil.requirements import junit_xml
from sil.simulation.orders import laws_of

if TYPE_CHECKING:
    import pyarrow as pa

KIND = Comparison.kind


def compare(
    scenarios: Scenarios,
    runs: int,
    *,
    sweep: Sweep | None = None,
    labels: Sequence[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    precision: Precision | None = None,
    law: LawSource | None = None,
    report: bool = True,
    progress: bool | None = None,
) -> Comparison:
    """Flies several designs on the same draws and noise, and pairs each with the first.

    The designs are the `scenarios` (one, or a list), each with every combination of the values that `sweep` lists by
    dotted path. `labels` names them, in that order. `law` flies in those designs that have the law `user`.
    The other arguments are those of `campaign`.
    """
    check_counts(runs, seed)
    own = None if law is None else named_law(law)
    crew = workers_for(jobs, scheduler, own)
    name, designs = variants(scenarios, sweep or {}, labels)
    folder = None if out is None else Path(out)
    if folder:
        _check_folder(folder, list(designs))
    fliers = {}
    for label, scenario in designs.items():
        try:
            job = Job(scenario, design_to_fly(scenario, None, precision), int(seed))
            fliers[label] = Flier(job.with_law(own) if own and "user" in laws_of(scenario, job.design.table) else job)
        except InputError as error:
            raise labelled(error, label) from None
    if own and not any(each.job.design.law for each in fliers.values()):
        raise own.refusal('would not fly: no design has a mode with law = { type = "user" }. Give one that.')
    # Every design and every folder is checked before the first run.
    stores: dict[str, MemoryStore | FolderStore] = {
        label: FolderStore(fliers[label], folder / place, runs) if folder else MemoryStore(fliers[label])
        for label, place in folder_names(list(designs)).items()
    }
    with crew as workers, claims.locked(folder, KIND) if folder else nullcontext():
        if folder:
            if not _check_folder(folder, list(designs)):
                claims.write_manifest(folder, KIND, {"name": name, "designs": folder_names(list(designs))})
            claims.remove_scratch(folder)
            claims.remove_verdicts(folder)
        campaigns = {
            label: complete(fliers[label], stores[label], runs, workers, label, report, progress) for label in designs
        }
        comparison = Comparison(name, campaigns, folder)
        if folder:
            write_rows(folder / RUNS_FILE, _stacked_tables(comparison))
            write_atomically(folder / claims.JUNIT_FILE, _junit(comparison))
            write_summary(folder, comparison.summary())
            if report:
                write_report(comparison, folder / REPORT_FILE)
    return comparison


def read_manifest(folder: Path) -> dict[str, Any] | None:
    return claims.read_manifest(folder, KIND, {"name": str, "designs": dict})


def folder_names(labels: list[str]) -> dict[str, str]:
    """The number keeps apart labels that differ only in what a file name cannot hold."""
    return {
        label: re.sub(r"[^A-Za-z0-9_.]+", "-", f"{number} {label}")[:60].strip("-.")
        for number, label in enumerate(labels, 1)
    }


def _check_folder(folder: Path, labels: list[str]) -> bool:
    """Whether the comparison has been begun there."""
    manifest = read_manifest(folder)
    if manifest is None:
        claims.check_empty(folder, KIND)
    elif list(manifest["designs"]) != labels:
        held = "; ".join(manifest["designs"])
        raise claims.refusal(folder, f"holds a comparison of other designs ({held}). Choose a new folder.")
    return manifest is not None


def _junit(comparison: Comparison) -> bytes:
    campaigns = comparison.campaigns
    verdicts = [
        replace(each, name=f"{label}: {each.name}") for label in campaigns for each in campaigns[label].requirements
    ]
    return junit_xml(comparison.name, verdicts, sum(each.diverged for each in campaigns.values()))


def _stacked_tables(comparison: Comparison) -> Iterator["pa.Table"]:
    import pyarrow as pa

    units = comparison.units
    for label, campaign in comparison.campaigns.items():
        assert campaign.folder is not None
        for table in StoredRows(campaign.folder / RUNS_FILE).tables():
            lacking = {name: np.full(len(table), np.nan) for name in units if name not in campaign.units}
            added = arrow_table(lacking | {"design": np.full(len(table), label)}, units)
            sources = {name: added if name in lacking else table for name in units}
            schema = pa.schema(source.field(name) for name, source in sources.items())
            yield pa.Table.from_arrays([source[name] for name, source in sources.items()], schema=schema)
