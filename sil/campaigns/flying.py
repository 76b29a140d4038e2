"""From run numbers to rows: the work of one thread, or of one worker on another machine."""

import math
import threading
import time
from dataclasses import dataclass, replace

import numpy as np

from ground.model.paths import quantity_at
from ground.own_law import OwnLaw
from ground.problems import InputError, Problem
from ground.synthesis import Design
from sil.campaigns.batches import LANES, Batch
from sil.requirements import envelope_of, evidence_of, evidence_units
from sil.scenarios.dispersions import columns_of
from sil.scenarios.scenario import Scenario
from sil.simulation.batch import Simulation
from sil.simulation.metrics import metric_units, metrics_of

_BATCH_BYTES = 48 << 20
# What one run takes while it flies, its ledger aside.
_RUN_BYTES = 48 << 10
_OWN_ENVIRONMENT_BYTES = 1 << 20


@dataclass(frozen=True, eq=False)
class Job:
    """All that decides a campaign's rows."""

    scenario: Scenario
    design: Design
    seed: int

    def with_law(self, law: OwnLaw) -> "Job":
        return replace(self, design=replace(self.design, law=law))


class Flier:
    """Flies any of a job's runs. Threads may share one."""

    def __init__(self, job: Job, width: int | None = None) -> None:
        self.job, self.width = job, width
        self._simulation = Simulation(job.scenario, job.design.table, job.seed, dispersed=True, law=job.design.law)
        draw_units = {
            name: _draw_unit(job.scenario, path)
            for path, values in self._simulation.draw(np.zeros(1, int)).items()
            for name in columns_of(path, values)
        }
        metrics = metric_units(job.scenario, job.design.law)
        self.units = {"run": "", "status": ""} | draw_units | metrics | evidence_units(job.scenario)

    @property
    def most_runs(self) -> int:
        """In a batch, so that its memory stays small."""
        if self._simulation.interpreted:
            return 1
        own_environment = any(path.startswith(("orbit.", "environment.")) for path in self.job.scenario.dispersions)
        ledger = 8 * int(self._simulation.setup["criteria"]["ledger_size"])
        return LANES * math.ceil(
            _BATCH_BYTES / (_RUN_BYTES + ledger + own_environment * _OWN_ENVIRONMENT_BYTES) / LANES
        )

    def fly(self, runs: range, cancel: threading.Event | None = None) -> Batch:
        """Once `cancel` is set the rows are cut short, and must be thrown away."""
        started, scenario = time.perf_counter(), self.job.scenario
        numbers = np.arange(runs.start, runs.stop)
        flown = self._simulation.fly(numbers, width=self.width, cancel=cancel)
        if isinstance(flown.error, InputError):
            raise InputError([Problem(f"In run {runs.start}:"), *flown.error.problems]) from flown.error.__cause__
        flown.whole()
        metrics = metrics_of(scenario, flown.runs, self.job.design.law)
        columns = {"run": numbers, "status": np.where(flown.diverged, "diverged", "ok")}
        for path, values in flown.draws.items():
            columns |= columns_of(path, values)
        columns |= metrics | evidence_of(scenario, flown.runs, metrics)
        # A view would keep the whole of the loop's records alive.
        columns = {name: values.copy() for name, values in columns.items()}
        return Batch(runs, columns, envelope_of(scenario, flown), time.perf_counter() - started)


def _draw_unit(scenario: Scenario, path: str) -> str:
    quantity = quantity_at(scenario.simulated, path)
    if quantity is None:
        return ""
    # A direction is dispersed by angles.
    return "rad" if quantity.nonzero_rows and not quantity.unit else quantity.unit
