"""Results from their folders alone, wherever those have been moved."""

import os
import warnings
from pathlib import Path
from typing import Any

from ground.own_law import LawSource, named_law
from ground.problems import InputWarning
from ground.version import VERSION
from sil.campaigns import comparing, store
from sil.campaigns.claims import refusal
from sil.campaigns.comparison import Comparison
from sil.campaigns.result import CampaignResult
from sil.campaigns.rows import RUNS_FILE, StoredRows
from sil.campaigns.running import MOST_RUNS, check_count, judged
from sil.folder import check_free
from sil.run_result import RunResult
from sil.single import fly_once

_UNFINISHED = "Repeat its command to finish it."


def open_campaign(folder: str | os.PathLike[str]) -> CampaignResult:
    """The result that `campaign` returned when it wrote that folder. Nothing is flown or designed again."""
    folder = Path(folder)
    manifest = _campaign_manifest(folder)
    if not (folder / RUNS_FILE).exists():
        raise refusal(folder, f"holds a campaign that has not finished. {_UNFINISHED}")
    job = store.read_job(folder, manifest)
    return judged(job, store.read_rows(folder, job.scenario), folder, manifest["slewkit"])


def open_comparison(folder: str | os.PathLike[str]) -> Comparison:
    """The result that `compare` returned when it wrote that folder."""
    folder = Path(folder)
    manifest = comparing.read_manifest(folder)
    if manifest is None or not manifest["designs"]:
        raise refusal(folder, "holds no comparison. Name the folder that `slewkit compare` wrote.")
    places = {label: folder / Path(str(name)).name for label, name in manifest["designs"].items()}
    if all((place / RUNS_FILE).exists() for place in places.values()):
        campaigns = {label: open_campaign(place) for label, place in places.items()}
        if len({each.runs for each in campaigns.values()}) == 1:
            return Comparison(manifest["name"], campaigns, folder)
    raise refusal(folder, f"holds a comparison that has not finished. {_UNFINISHED}")


def replay(
    folder: str | os.PathLike[str],
    run: int,
    *,
    out: str | os.PathLike[str] | None = None,
    law: LawSource | None = None,
    report: bool = True,
) -> RunResult:
    """Flies one finished run of the campaign in that folder again, with full telemetry, and with `out` saves it.

    Its draws and metrics are the same bits as the campaign's row; a warning says so if they are not.
    A campaign that flew your own `law` needs it again, since the folder's copy is never run unless it is named.
    """
    folder = Path(folder)
    manifest = _campaign_manifest(folder)
    check_count("run", run, 0, MOST_RUNS - 1)
    run = int(run)
    row = _row(folder, run)
    if out is not None:
        check_free(Path(out), "run")
    job = store.read_job(folder, manifest)
    cause = f"Slewkit {manifest['slewkit']} flew the campaign, and this is {VERSION}."
    if law is not None:
        own = named_law(law)
        if job.design.law and own.source != job.design.law.source:
            cause = f"{own.place} is not the law that the campaign flew, {job.design.law.place}."
        job = job.with_law(own)
    result = fly_once(job.scenario, job.design, job.seed, run)
    again = {"status": result.status} | result.draws | result.metrics
    # As text, so that NaN equals NaN.
    if differing := [name for name in again if name in row and repr(row[name]) != repr(again[name])]:
        name = differing[0]
        warnings.warn(
            f"Run {run} is not as it was: {name} is {again[name]!r}, not {row[name]!r}. {cause}",
            InputWarning,
            stacklevel=2,
        )
    if out is not None:
        result.save(out, report)
    return result


def _campaign_manifest(folder: Path) -> dict[str, Any]:
    if manifest := store.read_manifest(folder):
        return manifest
    if comparison := comparing.read_manifest(folder):
        places = ", ".join(str(folder / str(name)) for name in comparison["designs"].values())
        raise refusal(folder, f"holds a comparison. Name the folder of one of its designs: {places}.")
    raise refusal(folder, "holds no campaign. Name the folder that `slewkit campaign` wrote.")


def _row(folder: Path, run: int) -> dict[str, Any]:
    stored = store.stored_runs(folder)
    for runs, path in stored.items():
        if run in runs:
            return StoredRows(path).row(run - runs.start)
    if list(stored.values()) == [folder / RUNS_FILE]:
        raise refusal(folder, f"has no run {run}. Choose one from 0 to {next(iter(stored))[-1]}.")
    raise refusal(folder, f"holds a campaign that has not finished run {run}. {_UNFINISHED}")
