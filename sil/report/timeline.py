"""Modes, events, and what the scenario does to a run from outside."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from sil.report.blocks import Block, Chart, Table
from sil.report.figures import INK, RED, Trace, colour, figure, label, named_axis, points
from sil.report.run_charts import RunCharts
from sil.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from sil.run_result import RunResult

_MOST_ROWS = 100
_MOST_MARKS = 1000


def run_timeline(result: "RunResult", charts: RunCharts) -> Iterator[Block]:
    if any(event.kind == "mode-entered" for event in result.events):
        yield _mode_chart(result, charts)
    if result.events:
        rows = [(_seconds(event.time), event.kind.replace("-", " "), event.subject) for event in result.events]
        yield _timed_table("Events of the flight code", ("Event", "Subject"), rows)
    yield from schedule(result.scenario, result.draws)


def schedule(scenario: Scenario, draws: Mapping[str, float]) -> Iterator[Table]:
    """The faults and telecommands, with a run's draws in place of the nominal values."""
    orders: list[tuple[float, str, str]] = []
    for index, fault in enumerate(scenario.faults):
        at, until, unit = (draws.get(f"faults.{index}.{key}", getattr(fault, key)) for key in ("at", "until", "unit"))
        device = fault.device if unit is None else f"{fault.device}.{unit:.0f}"
        end = "" if until is None else f", until {_seconds(until)} s"
        varies = not draws and any(path.startswith(f"faults.{index}.") for path in scenario.dispersions)
        orders.append((at, "fault", f"{device} {fault.kind}{end}{' (nominal; a campaign draws it)' * varies}"))
    for command in scenario.commands:
        order = next(key for key in ("mode", "target", "enable", "disable", "table") if getattr(command, key))
        subject = command.table.name if command.table else getattr(command, order)
        orders.append((command.at, "telecommand", f"{order} {subject}"))
    if orders:
        rows = [(_seconds(time), kind, what) for time, kind, what in sorted(orders)]
        yield _timed_table("Injected faults and telecommands", ("Kind", "What"), rows)


def _seconds(time: float) -> str:
    return f"{round(time, 3):,.10g}"


def _timed_table(title: str, headings: tuple[str, str], rows: list[tuple[str, str, str]]) -> Table:
    caption = f"The first {_MOST_ROWS} of {len(rows):,}." if len(rows) > _MOST_ROWS else ""
    return Table(("Time [s]", *headings), rows[:_MOST_ROWS], (0,), title, caption, "half")


def _mode_chart(result: "RunResult", charts: RunCharts) -> Chart:
    entries = [event for event in result.events if event.kind == "mode-entered"]
    others = [event for event in result.events if event.kind != "mode-entered"][:_MOST_MARKS]
    modes = list(dict.fromkeys([*result.design.table.modes, *(event.subject for event in entries)]))
    starts = charts.clock.of([event.time for event in entries])
    ends = np.append(starts[1:], max(result["time"][-1] * charts.clock.factor, starts[-1]))
    traces: list[Trace] = []
    for row, mode in enumerate(modes):
        own = np.array([event.subject == mode for event in entries])
        x = np.column_stack([starts[own], ends[own], np.full(own.sum(), np.nan)]).ravel()
        style = {"color": colour(row), "width": 16}
        hover = {"name": label(mode), "hoverinfo": "x+name"}
        traces.append({"type": "scatter", "mode": "lines", "x": x, "y": np.full(len(x), row), "line": style, **hover})
    if others:
        times = charts.clock.of([event.time for event in others])
        texts = [label(f"{event.kind.replace('-', ' ')} {event.subject}") for event in others]
        marks = points(times, np.full(len(times), len(modes)), "", INK, symbol="diamond")
        traces.append(marks | {"text": texts, "hoverinfo": "x+text", "cliponaxis": False})
    rows = [*modes, *["events"] * bool(others)]
    panel = charts.panel(named_axis(rows), traces)
    if result.status == "diverged":
        panel.verticals = [*panel.verticals, (ends[-1], {"color": RED, "width": 2})]
    return Chart("Modes", figure([panel], 28 * len(rows), legend=False), timed=True)
