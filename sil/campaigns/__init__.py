"""Dispersed runs and their verdicts."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from c_core.binding import Precision
from fsw.table import TableSource
from sil.gains import design_to_fly
from sil.requirements import Verdict, evidence_of, judge_campaign
from sil.run_result import RunResult
from sil.scenarios.dispersions import columns_of
from sil.scenarios.loading import ScenarioSource, load
from sil.simulation.batch import Simulation
from sil.simulation.metrics import metrics_of


@dataclass(frozen=True, eq=False)
class CampaignResult:
    """`result["status"]` is a column of runs.parquet."""

    columns: dict[str, np.ndarray]
    requirements: list[Verdict]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    @property
    def passed(self) -> bool:
        return bool(np.all(self["status"] == "ok")) and all(each.verdict == "pass" for each in self.requirements)


def campaign(
    scenario: ScenarioSource,
    runs: int,
    *,
    seed: int = 0,
    jobs: int | None = None,
    table: TableSource | None = None,
    precision: Precision | None = None,
) -> CampaignResult:
    scenario = load(scenario)
    simulation = Simulation(scenario, design_to_fly(scenario, table, precision).table, seed, dispersed=True)

    def rows(numbers: np.ndarray) -> dict[str, np.ndarray]:
        flown = simulation.fly(numbers)
        metrics = metrics_of(simulation.scenario, flown.runs)
        draws = {
            name: column for path, values in flown.draws.items() for name, column in columns_of(path, values).items()
        }
        return {
            "run": numbers,
            "status": np.where(flown.diverged, "diverged", "ok"),
            **draws,
            **metrics,
            **evidence_of(simulation.scenario, flown.runs, metrics),
        }

    with ThreadPoolExecutor(jobs or os.cpu_count()) as pool:
        batches = list(pool.map(rows, np.split(np.arange(runs), range(64, runs, 64))))
    columns = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    return CampaignResult(columns, judge_campaign(scenario, columns))


def replay(folder: str, run: int) -> RunResult:
    raise NotImplementedError
