"""The report on one run."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from sil.report.attitude import attitude_view
from sil.report.blocks import Cell, Page, Section, Table
from sil.report.board import board_table, board_troubles
from sil.report.design_section import design_section, provenance_section
from sil.report.display import number, quantity, title_of, unit_for
from sil.report.figures import Figure
from sil.report.measures import draw_unit
from sil.report.run_charts import RunCharts
from sil.report.timeline import run_timeline
from sil.report.verdicts import outcome_of, verdict_section
from sil.simulation.metrics import ENTRY, metric_units

if TYPE_CHECKING:
    from sil.run_result import RunResult

# These metrics are the run's length when the thing never happened.
_WAITS = (ENTRY, "first_fault_time", "settling_time")
# These are zero for devices that the spacecraft lacks or never used.
_OF_DEVICES = ("dipole", "impulse", "firing_time", "wheel_speed")


def overview(result: "RunResult") -> Page:
    scenario = result.scenario
    duration = scenario.last_step * scenario.plant_step
    facts = [
        "Nominal run" if result.run is None else f"Run {result.run} of a campaign",
        f"{number(duration)} s",
        f"seed {result.seed}",
        f"flight code in {result.design.table.precision} precision",
    ]
    board = getattr(result, "board", None)
    troubles = list(board_troubles(board)) if board else []
    if result.status == "diverged":
        troubles.append(f"The run diverged after {number(result['time'][-1])} s: its rate passed a radian per step.")
    outcome = outcome_of(result.requirements, " ".join(troubles))
    sections = [
        verdict_section(result.requirements, campaign=False),
        Section("Flight computer", [board_table(board)] if board else []),
        Section("Metrics", list(_metric_tables(result, duration)), "Over the whole run, at every step."),
    ]
    return Page("run", scenario.name, facts, outcome, sections)


def page(result: "RunResult") -> Page:
    whole, charts, summary = overview(result), RunCharts(result), result.summary()
    sampling = (
        f"Telemetry every {number(result.scenario.log_period)} s; a long history is thinned so that its peaks stay. "
        "Dotted lines mark changes of mode. Drag across a plot to zoom them all, and double-click to go back."
    )
    whole.sections.extend(
        [
            Section("Pointing", list(charts.pointing()), sampling),
            Section("Timeline", list(run_timeline(result, charts))),
            Section("Attitude", [attitude_view(result)]),
            Section("States and sensors", list(charts.states())),
            Section("Actuators", list(charts.actuators()) if result.design.table.modes else []),
            Section("Draws", list(_draw_tables(result)), "The dispersed values that this run flew with."),
            design_section(result.design),
            provenance_section(result.scenario, result.design, summary),
        ]
    )
    return whole


def plot(result: "RunResult", names: Sequence[str]) -> Figure:
    return RunCharts(result).plot(names)


def _metric_tables(result: "RunResult", duration: float) -> Iterator[Table]:
    units = metric_units(result.scenario, result.design.law)
    rows: list[tuple[str, Cell | str]] = []
    for name, value in result.metrics.items():
        if not value and name.startswith(_OF_DEVICES):
            continue
        never = name.startswith(_WAITS) and value >= duration
        rows.append((title_of(name), "never" if never else quantity(name, value, units.get(name, ""))))
    yield from _side_by_side(rows)


def _draw_tables(result: "RunResult") -> Iterator[Table]:
    yield from _side_by_side(
        [
            (name, unit_for(name, draw_unit(result.scenario, name), value).text(value))
            for name, value in result.draws.items()
        ]
    )


def _side_by_side(rows: Sequence[tuple[str, Cell | str]]) -> Iterator[Table]:
    middle = (len(rows) + 1) // 2
    return (Table((), part, (1,), width="half") for part in (rows[:middle], rows[middle:]) if part)
