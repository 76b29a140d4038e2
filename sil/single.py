"""One run, with its telemetry."""

import os
from pathlib import Path

import numpy as np

from c_core.binding import Precision
from fsw.cores import Core, Flight, make_core
from fsw.table import TableSource
from ground.own_law import LawSource
from ground.problems import InputError
from ground.synthesis import Design
from sil.folder import check_free
from sil.gains import design_to_fly
from sil.requirements import evidence_of, judge_run
from sil.run_result import RunResult
from sil.scenarios.dispersions import columns_of
from sil.scenarios.loading import ScenarioSource, load
from sil.scenarios.scenario import Scenario
from sil.simulation.batch import Flown, Simulation
from sil.simulation.metrics import metrics_of
from sil.simulation.pilots import CorePilot


def run(
    scenario: ScenarioSource,
    *,
    out: str | os.PathLike[str] | None = None,
    seed: int = 0,
    flight: Flight = "c",
    table: TableSource | None = None,
    precision: Precision | None = None,
    law: LawSource | None = None,
    report: bool = True,
) -> RunResult:
    """Flies a scenario once, with noise but without dispersions, and with `out` writes a results folder.

    The gains are designed unless `table` is given. `flight` is the C core or its Python twin; `precision` is the
    flight code's. `law` is your own, for the modes of the law `user`: a C or Python file, a class or a function.
    """
    scenario = load(scenario)
    if out is not None:
        check_free(Path(out), "run")
    design = design_to_fly(scenario, table, precision, law)
    if flight not in ("c", "python") or (flight == "python" and design.table.precision != "double"):
        raise InputError('flight must be "c", or "python" in double precision.')
    if flight == "python" and design.law and design.law.compiled:
        raise design.law.refusal("is in C, so the Python twin cannot fly it. Leave out --flight python.")
    twin = make_core(flight, "double") if flight == "python" and not design.law else None
    result = fly_once(scenario, design, seed, core=twin)
    if out is not None:
        result.save(out, report)
    return result


def fly_once(
    scenario: Scenario, design: Design, seed: int, number: int | None = None, core: Core | None = None
) -> RunResult:
    """The nominal run, or the dispersed one of that number. `core` flies in place of the compiled flight code."""
    simulation = Simulation(scenario, design.table, seed, dispersed=number is not None, law=design.law)
    flown = simulation.fly(np.array([number or 0]), pilot=CorePilot(core, design.table) if core else None, log=True)
    result = result_of(scenario, design, seed, number, flown.whole())
    if design.law and (times := [event.time for event in result.events if event.kind == "demand-not-finite"]):
        design.law.warn_of_bad_demand(f", first at {times[0]:.10g} s")
    return result


def result_of(scenario: Scenario, design: Design, seed: int, number: int | None, flown: Flown) -> RunResult:
    assert flown.recorder is not None
    metrics = metrics_of(scenario, flown.runs, design.law)
    return RunResult(
        scenario=scenario,
        design=design,
        seed=seed,
        run=number,
        status="diverged" if flown.diverged[0] else "ok",
        metrics={name: float(values[0]) for name, values in metrics.items()},
        requirements=judge_run(scenario, evidence_of(scenario, flown.runs, metrics)),
        events=flown.recorder.events,
        draws={
            name: float(column[0])
            for path, values in flown.draws.items()
            for name, column in columns_of(path, values).items()
        },
        columns=flown.recorder.columns(),
        units=flown.recorder.units,
    )
