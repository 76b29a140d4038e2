"""A run's telemetry over time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ground.model.base import suggestion
from sil.report.blocks import Chart, Width
from sil.report.display import finite, time_unit, title_of, unit_for
from sil.report.figures import GREY, INK, Figure, Panel, axis, colour, faded, figure, line, spans_decades
from sil.report.verdicts import limit_traces, limits_on

if TYPE_CHECKING:
    from sil.run_result import RunResult

# In the order of drawing: the truth is broad and light, so that the thin dark lines on top of it leave it in view.
_ROLES = {
    "measured": ("#b9c2cb", 1.0),
    "true": ("#56b4e9", 2.4),
    "target": ("#00694c", 0.9),
    "commanded": ("#332288", 0.9),
    "estimated": ("#c44e00", 0.9),
}
_RODS_MISSED = (
    "The rods were used, but never at a logged instant. Choose a log_period out of step with their quiet window."
)
_MOST_MODE_RULES = 24
_MODE_RULE = {"color": GREY, "width": 1, "dash": "dot"}


class RunCharts:
    def __init__(self, result: "RunResult") -> None:
        self._result, self._columns = result, result.columns
        self.duration = result.scenario.last_step * result.scenario.plant_step
        self.clock = time_unit(self.duration)
        self._time = self.clock.of(result["time"])
        changes = [event.time for event in result.events if event.kind == "mode-entered" and event.time > 0]
        few = len(changes) <= _MOST_MODE_RULES
        self._rules = [(time * self.clock.factor, _MODE_RULE) for time in changes if few]

    def pointing(self) -> Iterator[Chart]:
        yield self._chart("Pointing error", [self.error_panel()], 230, "full")
        if "knowledge_error" in self._columns and len(finite(self._columns["knowledge_error"])):
            curves = {"knowledge error": self._columns["knowledge_error"]}
            if "estimated_attitude_sigma_x" in self._columns:
                curves["the filter's own 3σ"] = 3 * self._norm("estimated_attitude_sigma")
            yield self._chart("Knowledge error", [self._size_panel("knowledge_error", "rad", curves)], 170, "full")
        for signal, name in (("rate", "true_rate"), ("rate_error", "rate_error")):
            panel = self._size_panel(signal, "rad/s", {signal.replace("_", " "): self._norm(name)})
            yield self._chart(f"Size of the {signal.replace('_', ' ')}", [panel], 170)

    def states(self) -> Iterator[Chart]:
        for title, stem in (
            ("Attitude quaternion", "q"),
            ("Body rate", "rate"),
            ("Gyro bias", "gyro_bias"),
            ("Magnetic field in body axes", "field"),
            ("Sun direction in body axes", "sun"),
            ("Position in the inertial frame", "position"),
        ):
            yield from self._vector_chart(title, stem)

    def actuators(self) -> Iterator[Chart]:
        yield from self._vector_chart("Control torque", "torque")
        yield from self._vector_chart("Thruster torque", "thruster_torque")
        yield from self._vector_chart("Angular impulse", "impulse")
        for title, stem in (
            ("Wheel speed", "wheel_speed"),
            ("Wheel torque", "wheel_torque"),
            ("Magnetorquer dipole", "rod_dipole"),
        ):
            yield from self._vector_chart(title, stem, [str(unit) for unit in range(16)])
        for title, name in (("Thruster on-time", "commanded_on_time"), ("Impulse spent", "impulse_total")):
            if self._parts_of(name):
                yield self._chart(title, [self.named_panel(name, title)], 170)

    def plot(self, names: Sequence[str]) -> Figure:
        if names:
            return figure([self.named_panel(name) for name in names], 180)
        usual = [name for name in ("true_rate", "true_torque", "true_wheel_speed") if self._parts_of(name)]
        return figure([self.error_panel(), *map(self.named_panel, usual)], 150)

    def error_panel(self) -> Panel:
        return self._size_panel("pointing_error", "rad", {"pointing error": self._columns["pointing_error"]})

    def named_panel(self, name: str, title: str = "") -> Panel:
        """A column, or all the parts of a vector."""
        parts = self._parts_of(name)
        if not parts or self._columns[parts[0]].dtype.kind in "OU":
            raise KeyError(f"The telemetry has no numbers named {name!r}. {suggestion(name, self._columns)}")
        unit = unit_for(name, self._result.units[parts[0]], self._result[name])
        traces = [
            line(self._time, unit.of(self._columns[part]), part.removeprefix(f"{name}_"), colour(index))
            for index, part in enumerate(parts)
        ]
        return self.panel(axis(unit.titled(title or title_of(name))), traces)

    def panel(self, y: dict, traces: list[dict]) -> Panel:
        x = axis(self.clock.titled("Time"), range=[0, self.duration * self.clock.factor])
        return Panel(x, y, traces, self._rules)

    def _parts_of(self, name: str) -> list[str]:
        return self._result.column_names(name)

    def _norm(self, name: str) -> np.ndarray:
        return np.hypot.reduce(self._result[name], axis=1)

    def _chart(self, title: str, panels: list[Panel], height: int, width: Width = "half") -> Chart:
        legend = len(panels[0].traces) > 1 or len(panels) > 1
        return Chart(title, figure(panels, height, legend=legend), width=width, timed=True)

    def _size_panel(self, signal: str, si: str, curves: dict[str, np.ndarray]) -> Panel:
        first = next(iter(curves.values()))
        unit, log = unit_for(signal, si, first), spans_decades(first, 100)
        traces = [
            line(self._time, unit.of(values), name, faded(INK, 0.45) if index else colour(0))
            for index, (name, values) in enumerate(curves.items())
        ]
        limits = limits_on(self._result.scenario, signal)
        traces += limit_traces(limits, unit, self.clock, self._result["time"], self._result["mode"])
        return self.panel(axis(unit.titled(title_of(signal)), log=log), traces)

    def _vector_chart(self, title: str, stem: str, parts: Sequence[str] = "wxyz") -> Iterator[Chart]:
        """A panel for each axis or unit, with the true, measured, estimated and commanded values together."""
        curves = {
            part: {role: self._columns[name] for role in _ROLES if (name := f"{role}_{stem}_{part}") in self._columns}
            for part in parts
        }
        curves = {part: roles for part, roles in curves.items() if roles}
        if not curves:
            return
        if stem == "q":
            self._match_signs(curves)
        part, roles = next(iter(curves.items()))
        sizes = [np.abs(finite(values)).max(initial=0) for each in curves.values() for values in each.values()]
        unit = unit_for(stem, self._result.units[f"{next(iter(roles))}_{stem}_{part}"], sizes)
        limits = limits_on(self._result.scenario, stem) if stem == "wheel_speed" else []
        panels = []
        for part, roles in curves.items():
            traces = [
                line(self._time, unit.of(values), role, _ROLES[role][0], width=_ROLES[role][1])
                for role, values in roles.items()
            ]
            for side in (1, -1):
                traces += limit_traces(limits, unit, self.clock, self._result["time"], self._result["mode"], side)
            panels.append(self.panel(axis(unit.titled(f"#{part}" if part.isdigit() else part)), traces))
        chart = self._chart(title, panels, max(290 // len(panels) - 22, 62))
        missed = stem == "rod_dipole" and self._result.metrics["dipole_max"] > 0 and not any(sizes)
        yield replace(chart, caption=_RODS_MISSED) if missed else chart

    def _match_signs(self, curves: dict[str, dict[str, np.ndarray]]) -> None:
        """q and -q are one attitude, so each is drawn with the sign nearer to the truth.

        The target keeps the sign that it ends each mode with, or it would flip at every turn of a tumble.
        """
        modes = self._result["mode"]
        ends = np.flatnonzero(np.append(modes[1:] != modes[:-1], True))
        for role in curves["w"].keys() - {"true"}:
            sign = np.where(sum(roles[role] * roles["true"] for roles in curves.values()) < 0, -1, 1)
            if role == "target":
                sign = np.repeat(sign[ends], np.diff(ends, prepend=-1))
            for roles in curves.values():
                roles[role] = roles[role] * sign
