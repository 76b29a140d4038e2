"""A job as files: the resolved scenario, the files that it names, the gain table and its certificates."""

import warnings
from pathlib import Path

from ground.problems import InputWarning
from ground.synthesis import Design
from sil.campaigns.flying import Job
from sil.certificates import read_certificates
from sil.folder import TABLE_FILE
from sil.gains import read_table
from sil.scenarios.loading import load
from sil.scenarios.saving import SCENARIO_FILE, scenario_files


def files_of(job: Job) -> dict[str, bytes]:
    """Contents by relative path: all that it takes to fly the job."""
    return scenario_files(job.scenario) | {TABLE_FILE: bytes(job.design)}


def job_in(folder: Path, seed: int) -> Job:
    # Whoever started the campaign has seen the scenario's warnings.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        scenario = load(folder / SCENARIO_FILE)
    return Job(scenario, Design(read_table(folder / TABLE_FILE), read_certificates(folder)), seed)
