"""Faults between the keys of a scenario."""

import warnings
from collections.abc import Iterator

import numpy as np

from ground.model.base import KeyFault, suggestion
from ground.model.checks import check_device_name, check_mission, check_mode_name, check_vehicle, is_multiple
from ground.model.validation import Finding
from ground.problems import InputWarning
from sil.requirements import check_requirements
from sil.scenarios.dispersions import sampler_for
from sil.scenarios.scenario import Scenario
from sil.scenarios.timeline import ACTUATOR_FAULTS, SENSOR_FAULTS

MOST_STEPS = 2 * 10**9
MOST_ROWS = 10**6
_TIMING = ("step", "flight.period")


def check_scenario(scenario: Scenario) -> Iterator[Finding]:
    yield from check_mission(scenario)
    yield from _check_timing(scenario)
    yield from _check_devices(scenario)
    yield from _check_commands(scenario)
    yield from check_requirements(scenario)


def check_simulated(scenario: Scenario) -> Iterator[Finding]:
    """For the scenario with its `[truth]` applied."""
    yield from check_vehicle(scenario)
    yield from _check_devices(scenario)


def check_dispersions(scenario: Scenario) -> Iterator[Finding]:
    for path, dispersion in scenario.dispersions.items():
        try:
            sampler_for(scenario.simulated, path, dispersion)
        except ValueError as error:
            key = f"dispersions.{path}.{error.key}" if isinstance(error, KeyFault) else f"dispersions.{path}"
            yield Finding(key, str(error), (path, "truth", *["orbit"] * ("orbit" in str(error))))
    if "spacecraft.residual_dipole" in scenario.dispersions and scenario.simulated.orbit is None:
        yield Finding("dispersions.spacecraft.residual_dipole", "needs an orbit. Add an [orbit] table.", ("orbit",))


def warn_of_blind_navigation(scenario: Scenario) -> None:
    paths = [path for path in scenario.dispersions if path.startswith("orbit.")]
    if paths and scenario.sensors.gnss is None and scenario.used_targets & {"nadir", "ground-site"}:
        message = (
            "the flight code knows only the nominal orbit, so each draw is a navigation error. "
            "If that is not meant, add [sensors.gnss]."
        )
        warnings.warn(str(scenario.problem(f"dispersions.{paths[0]}", message)), InputWarning, stacklevel=3)


def _not_in_steps(scenario: Scenario, key: str, time: float | None) -> Iterator[Finding]:
    step = scenario.plant_step
    if time and not is_multiple(time, step):
        near = step * max(round(time / step), 1)
        yield Finding(
            key, f"{time:g} s is not a multiple of the step, {step:g} s. Use {near:g} s, or change `step`.", _TIMING
        )


def _check_timing(scenario: Scenario) -> Iterator[Finding]:
    yield from _not_in_steps(scenario, "flight.period", scenario.period)
    yield from _not_in_steps(scenario, "flight.delay", scenario.flight.delay)
    if "log_period" in scenario.model_fields_set:
        yield from _not_in_steps(scenario, "log_period", scenario.log_period)
    if scenario.last_step > MOST_STEPS:
        yield Finding(
            "duration",
            f"takes {scenario.last_step:,} steps, over the limit of {MOST_STEPS:,}. Shorten it, or lengthen `step`.",
            _TIMING,
        )
    if (rows := round((scenario.duration or 0) / (scenario.log_period or 1))) > MOST_ROWS:
        yield Finding(
            "log_period", f"gives {rows:,} rows, over the limit of {MOST_ROWS:,}. Lengthen it.", ("duration",)
        )


def _check_devices(scenario: Scenario) -> Iterator[Finding]:
    step, wheels = scenario.plant_step, scenario.actuators.wheels
    for name, sensor in scenario.sensors.present().items():
        if sensor.period != scenario.period:
            yield from _not_in_steps(scenario, f"sensors.{name}.period", sensor.period)
    if wheels and np.any(np.multiply(wheels.viscous_friction, step) > 0.1 * np.array(wheels.inertia)):
        message = f"stops a wheel within ten steps of {step:g} s. Check its unit, or shorten `step`."
        yield Finding(
            "actuators.wheels.viscous_friction", message, (*_TIMING, "actuators.wheels.inertia", "spacecraft.inertia")
        )
    if np.linalg.norm(scenario.initial.rate) * step >= 1:
        yield Finding(
            "initial.rate",
            f"turns the body more than a radian in a step of {step:g} s. Check its unit, or shorten `step`.",
            _TIMING,
        )
    if scenario.initial.frame == "orbit" and scenario.orbit is None:
        yield Finding("initial.frame", "needs an orbit. Add an [orbit] table.", ("orbit",))
    for index, fault in enumerate(scenario.faults):
        kinds = ACTUATOR_FAULTS.get(fault.device, SENSOR_FAULTS)
        name = fault.device if fault.unit is None else f"{fault.device}.{fault.unit}"
        yield from check_device_name(scenario, f"faults.{index}.device", name)
        if scenario.devices_named(name) and fault.kind not in kinds:
            yield Finding(
                f"faults.{index}.kind", f'"{fault.kind}" cannot happen to {fault.device}. {suggestion("", kinds)}'
            )


def _check_commands(scenario: Scenario) -> Iterator[Finding]:
    for index, command in enumerate(scenario.commands):
        if command.mode is not None:
            yield from check_mode_name(scenario, f"commands.{index}.mode", command.mode)
        for order in command.given("enable", "disable"):
            yield from check_device_name(scenario, f"commands.{index}.{order}", getattr(command, order))
