"""The command for one run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sil.cli.options import (
    AsJson,
    LawFile,
    NoReport,
    OutFolder,
    PrecisionOption,
    ScenarioName,
    Seed,
    Settings,
    TableFile,
    load_scenario,
)
from sil.cli.printing import print_json, print_place, print_table, shown_metric
from sil.cli.verdicts import print_verdicts

if TYPE_CHECKING:
    from sil.run_result import RunResult

_MOST_EVENTS = 30


def run(
    scenario: ScenarioName,
    out: OutFolder = None,
    flight: Annotated[Literal["c", "python"], typer.Option(help="The flight C, or its Python twin.")] = "c",
    table: TableFile = None,
    seed: Seed = 0,
    settings: Settings = None,
    precision: PrecisionOption = None,
    law: LawFile = None,
    as_json: AsJson = False,
    no_report: NoReport = False,
) -> None:
    """Fly one run, without dispersions."""
    from sil import single

    result = single.run(
        load_scenario(scenario, settings),
        out=out,
        seed=seed,
        flight=flight,
        table=table,
        precision=precision,
        law=law,
        report=not no_report,
    )
    finish_run(result, out, as_json)


def finish_run(result: "RunResult", out: Path | None, as_json: bool) -> None:
    """Prints the result, and exits with its status."""
    if as_json:
        print_json(result.summary())
    else:
        _print_run(result)
        print_place(out)
    raise typer.Exit(0 if result.passed else 1)


def _print_run(result: "RunResult") -> None:
    from sil.simulation.metrics import metric_units

    units, metrics = metric_units(result.scenario, result.design.law), result.metrics
    hidden = () if metrics["faults_detected"] else ("first_fault_time",)
    rows = [
        (name, shown_metric(name, value, units[name]))
        for name, value in metrics.items()
        if value and name not in hidden
    ]
    print_table(("Metric", "Value"), rows, result.scenario.name)
    if len(result.events) > 1:
        events = [(f"{event.time:.10g} s", event.kind, event.subject) for event in result.events[:_MOST_EVENTS]]
        more = [("…", f"{len(result.events)} in all", "")] if len(result.events) > _MOST_EVENTS else []
        print_table(("Time", "Event", "Subject"), events + more)
    print_verdicts(result.requirements)
    if result.status == "diverged":
        print(f"The run diverged after {result['time'][-1]:g} s: its rate passed a radian per step.")


COMMANDS = (run,)
