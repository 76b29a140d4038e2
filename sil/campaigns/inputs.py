"""A job from its files: the resolved scenario, the files that it names, the gain table and its certificates."""

import warnings
from collections.abc import Container
from pathlib import Path

from ground.own_law import OwnLaw
from ground.problems import InputWarning
from ground.synthesis import Design
from sil.campaigns.flying import Job
from sil.certificates import read_certificates
from sil.folder import TABLE_FILE
from sil.gains import read_table
from sil.scenarios.loading import load
from sil.scenarios.saving import SCENARIO_FILE


def job_in(folder: Path, files: Container[str], seed: int) -> Job:
    """Its law, if it has one, is only text."""
    # Whoever started the campaign has seen the scenario's warnings.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        scenario = load(folder / SCENARIO_FILE)
    return Job(
        scenario,
        Design(read_table(folder / TABLE_FILE), read_certificates(folder), OwnLaw.kept_in(folder, files)),
        seed,
    )
