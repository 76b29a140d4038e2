"""Faults between a requirement and the rest of its scenario."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ground.model.base import suggestion
from ground.model.checks import check_mode_name
from ground.model.validation import Finding
from sil.requirements.requirement import Requirement
from sil.requirements.span import span_of
from sil.simulation.metrics import ENTRY, metric_units

if TYPE_CHECKING:
    from sil.scenarios.scenario import Scenario

_TIMING = ("duration", "step", "flight.period")
# Without one of its devices a signal is zero, and would pass any limit.
_DEVICES = {
    "wheel_speed": ("wheels",),
    "dipole": ("magnetorquers",),
    "firing_time": ("thrusters",),
    "impulse": ("thrusters", "ideal_impulse"),
}


def check_requirements(scenario: "Scenario") -> Iterator[Finding]:
    names = [each.name for each in scenario.requirements]
    for index, requirement in enumerate(scenario.requirements):
        place = f"requirements.{index}"
        if requirement.name in names[:index]:
            yield Finding(f"{place}.name", f'"{requirement.name}" is used twice. Give each requirement its own name.')
        if requirement.mode is not None:
            yield from check_mode_name(scenario, f"{place}.mode", requirement.mode)
        if lack := _lack_of(requirement.signal, scenario):
            yield Finding(f"{place}.signal", lack, ("actuators", "sensors", "modes", "flight.estimator"))
        if fault := _timing_fault(requirement, scenario):
            yield Finding(f"{place}.{fault[0]}", fault[1], _TIMING)


def _lack_of(signal: str, scenario: "Scenario") -> str | None:
    metrics = metric_units(scenario)
    for start, devices in _DEVICES.items():
        if signal.startswith(start) and not scenario.actuators.given(*devices):
            return f"{signal} needs {' or '.join(devices)}. Add an [actuators.{devices[0]}] table."
    if signal == "knowledge_error" and scenario.sensors.attitude is None and scenario.flight.estimator != "mekf":
        return 'knowledge_error needs an attitude estimate. Add [sensors.attitude], or set flight.estimator to "mekf".'
    if signal in metrics:
        return None
    if signal.startswith(ENTRY):
        entries = [name for name in metrics if name.startswith(ENTRY)]
        remedy = suggestion(signal, entries) if entries else "Entry times need two modes or more."
        return f'"{signal}" is not a metric of this scenario. {remedy}'
    if signal.startswith("knowledge_error_"):
        return f'{signal} needs flight.estimator = "mekf". Set that, or limit knowledge_error.'
    if signal == "coil_energy":
        return "coil_energy needs the rods' resistance. Add `resistance` to [actuators.magnetorquers]."
    if signal == "demands_not_finite":
        return 'demands_not_finite counts the mistakes of your own law. Give a mode law = { type = "user" }.'
    return None


def _timing_fault(requirement: Requirement, scenario: "Scenario") -> tuple[str, str] | None:
    span, step = span_of(requirement, scenario), scenario.plant_step
    for key, steps in (("after", span.first_step), ("until", span.last_step), ("settle", span.settle_steps)):
        if steps > scenario.last_step:
            return key, "is past the end of the run. Lower it, or lengthen `duration`."
    steps = span.last_step + 1 - max(span.first_step, span.settle_steps)
    if steps < 1:
        return "until", f"leaves no step of {step:g} s to judge. Give a later time."
    if requirement.window is not None and span.window_steps < 2:
        return "window", f"is shorter than two steps of {step:g} s. Lengthen it, or shorten `step`."
    if span.window_steps > steps:
        return "window", f"does not fit in the {(steps - 1) * step:g} s that are judged. Shorten it, or judge longer."
    return None
