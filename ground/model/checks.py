"""Faults between the keys of a mission."""

import warnings
from collections.abc import Iterator

import numpy as np

from c_core.binding import lib
from fsw.reference.maps import invert_axes, least_firings
from ground import rotations
from ground.model.base import folded, suggestion
from ground.model.flight import Mode
from ground.model.mission import SERVES, Mission
from ground.model.validation import Finding
from ground.problems import InputError, InputWarning

_NAME_BYTES = 4 * lib.SK_NAME_WORDS
_ADD_ORBIT = "needs an orbit. Add an [orbit] table, or remove it."


def is_multiple(value: float, step: float) -> bool:
    return abs(value / step - round(value / step)) < 1e-9 * max(value / step, 1) and (
        value == 0 or round(value / step) > 0
    )


def check_mission(mission: Mission) -> Iterator[Finding]:
    yield from check_vehicle(mission)
    yield from _check_flight(mission)
    for name, mode in mission.modes.items():
        key = f"modes.{name}"
        if not name.isprintable() or "." in name or not 0 < len(name.encode()) <= _NAME_BYTES:
            yield Finding(key, f"cannot be a mode's name. Use up to {_NAME_BYTES} printable characters, and no dot.")
        yield from _check_target(mission, f"{key}.target", mode.target)
        yield from _check_actuators(mission, key, mode)
        yield from _check_knowledge(mission, key, mode)
        yield from _check_transitions(mission, key, mode)


def warn_of_oddities(mission: Mission) -> None:
    least, middle, greatest = np.linalg.eigvalsh(mission.inertia)
    if greatest > (least + middle) * (1 + 1e-9):
        message = "the largest moment exceeds the sum of the other two, which no real body's does. Check the values."
        warnings.warn(str(mission.problem("spacecraft.inertia", message)), InputWarning, stacklevel=3)
    for name, mode in mission.modes.items():
        for unused in sorted(set(mode.actuators or ()) - set(mission.roles(mode))):
            message = f"the law {mode.law.type} has no use for {unused} here, so they stay idle."
            warnings.warn(str(mission.problem(f"modes.{name}.actuators", message)), InputWarning, stacklevel=3)


def check_vehicle(mission: Mission) -> Iterator[Finding]:
    """What must hold for the simulated spacecraft too."""
    environment, sensors, tracker = mission.environment, mission.sensors, mission.sensors.attitude
    if mission.orbit is None:
        needing = [
            f"environment.{key}" for key in ("gravity_gradient", "drag", "solar_pressure") if getattr(environment, key)
        ]
        needing += [f"sensors.{name}" for name in sensors.given("magnetometer", "sun", "gnss")]
        needing += [
            f"sensors.attitude.{key}" for key in (tracker.given("sun_exclusion", "earth_exclusion") if tracker else ())
        ]
        needing += ["actuators.magnetorquers"] * bool(mission.actuators.magnetorquers)
        needing += ["spacecraft.residual_dipole"] * any(mission.spacecraft.residual_dipole)
        yield from (Finding(key, _ADD_ORBIT, ("orbit",)) for key in needing)
    else:
        try:
            mission.orbit.shape(environment.mu, mission.start)
        except InputError as error:
            yield Finding("orbit.elements", str(error))
        except ValueError as error:
            yield Finding("orbit", str(error))
    for key in ("drag", "solar_pressure"):
        if getattr(environment, key) and not mission.spacecraft.surfaces:
            yield Finding(
                f"environment.{key}", "has nothing to act on. List [[spacecraft.surfaces]].", ("spacecraft.surfaces",)
            )
    if sensors.tachometers and not mission.actuators.wheels:
        yield Finding(
            "sensors.tachometers", "have no wheels to measure. Add [actuators.wheels].", ("actuators.wheels",)
        )
    if np.linalg.eigvalsh(mission.free_inertia)[0] <= 0:
        yield Finding(
            "actuators.wheels.inertia",
            "is more than the spacecraft's, which includes the wheels. Check both.",
            ("spacecraft.inertia",),
        )


def _check_flight(mission: Mission) -> Iterator[Finding]:
    flight, sensors, period = mission.flight, mission.sensors, mission.period
    if flight.delay > lib.SK_MAX_DELAY_TICKS * period * (1 + 1e-9):
        yield Finding(
            "flight.delay", f"is over the limit of {lib.SK_MAX_DELAY_TICKS} periods. Shorten it.", ("flight.period",)
        )
    for key in flight.given("initial_mode", "safe_mode"):
        yield from check_mode_name(mission, f"flight.{key}", getattr(flight, key))
    for target in flight.targets:
        yield from _check_target(mission, "flight.targets", target)
    if sum(len(mode.transitions) for mode in mission.modes.values()) > lib.SK_MAX_TRANSITIONS:
        yield Finding("modes", f"have more than the limit of {lib.SK_MAX_TRANSITIONS} transitions in all. Give fewer.")
    if flight.estimator == "mekf" and not (sensors.gyro and (sensors.attitude or sensors.magnetometer)):
        message = "mekf needs a gyro, and an attitude sensor or a magnetometer. Add them under [sensors]."
        yield Finding("flight.estimator", message, ("sensors.gyro", "sensors.attitude", "sensors.magnetometer"))
    if window := flight.quiet_window:
        if not (sensors.magnetometer and mission.actuators.magnetorquers):
            yield Finding(
                "flight.quiet_window",
                "needs a magnetometer and magnetorquers. Add them, or remove it.",
                ("sensors.magnetometer", "actuators.magnetorquers"),
            )
            return
        shortest = (
            np.ceil(flight.delay / period - 1e-9) + np.ceil((sensors.magnetometer.period or 0) / period - 1e-9)
        ) * period
        if not (is_multiple(window.every, period) and is_multiple(window.duration, period)):
            yield Finding(
                "flight.quiet_window",
                f"needs times that are multiples of the flight period, {period:g} s.",
                ("flight.period",),
            )
        elif not shortest * (1 - 1e-9) <= window.duration < window.every:
            message = f"must cover the delay and one magnetometer sample, {shortest:g} s, and be shorter than `every`."
            yield Finding("flight.quiet_window.duration", message, ("flight.period",))


def check_mode_name(mission: Mission, key: str, name: str) -> Iterator[Finding]:
    if mission.mode_index(name) is None:
        yield Finding(key, f'there is no mode "{name}". {suggestion(name, mission.modes)}', (f"modes.{folded(name)}",))


def check_device_name(mission: Mission, key: str, name: str) -> Iterator[Finding]:
    if not mission.devices_named(name):
        group = folded(name).removeprefix("sensors.").removeprefix("actuators.").partition(".")[0]
        message = f'the spacecraft has no device "{name}". {suggestion(name, mission.device_names())}'
        yield Finding(key, message, (f"sensors.{group}", f"actuators.{group}"))


def _check_target(mission: Mission, key: str, target: str) -> Iterator[Finding]:
    if target in ("nadir", "ground-site") and mission.orbit is None:
        yield Finding(key, f"{target} needs an orbit. Add an [orbit] table.", ("orbit",))
    if target == "ground-site" and mission.targets.ground_site is None:
        yield Finding(key, "ground-site needs a place. Add [targets.ground_site].", ("targets.ground_site",))
    if target == "ephemeris" and not mission.targets.given("ephemeris", "waypoints"):
        yield Finding(
            key,
            "ephemeris needs attitudes. Give targets.ephemeris or [[targets.waypoints]].",
            ("targets.ephemeris", "targets.waypoints"),
        )


def _check_actuators(mission: Mission, key: str, mode: Mode) -> Iterator[Finding]:
    roles, needs = mission.roles(mode), mode.law.needs()
    absent = [name for name in mode.actuators or () if getattr(mission.actuators, name) is None]
    for name in absent:
        yield Finding(
            f"{key}.actuators",
            f"lists {name}, which the spacecraft lacks. Add [actuators.{name}].",
            (f"actuators.{name}",),
        )
    for demand in sorted(needs.demands) if not absent else ():
        if (roles.torque if demand == "wheel_torque" else getattr(roles, demand)) not in SERVES[demand]:
            able = " or ".join(SERVES[demand])
            message = f"none of them can span the {demand.replace('_', ' ')} that {mode.law.type} demands. Use {able}."
            yield Finding(f"{key}.actuators", message, tuple(f"actuators.{name}" for name in SERVES[demand]))
    if mode.unloading and not roles.unloading and not absent:
        yield Finding(
            f"{key}.unloading",
            "needs wheels, and magnetorquers or thrusters that the law leaves free. List them in `actuators`.",
            (f"{key}.actuators",),
        )
    for device in dict.fromkeys(roles) if needs.three_axes else ():
        if device and not _spans(mission, device):
            geometry = "directions" if device == "thrusters" else "axes"
            message = f"the {device} cannot span all three axes, as {key} demands. Add one, or turn them apart."
            yield Finding(f"actuators.{device}.{geometry}", message)


def _spans(mission: Mission, name: str) -> bool:
    device = getattr(mission.actuators, name)
    if name == "thrusters":
        return bool(least_firings(device.torques(), set()).any(axis=1).all())
    return name.startswith("ideal") or invert_axes(rotations.unit(np.array(device.axes)), set())[0] == 3


def _check_knowledge(mission: Mission, key: str, mode: Mode) -> Iterator[Finding]:
    knowledge = set(mode.law.needs().knowledge) | (
        {"field"} if mission.roles(mode).unloading == "magnetorquers" else set()
    )
    sources = {"attitude": "attitude", "rate": "gyro", "field": "magnetometer", "field-rate": "magnetometer"}
    if mission.flight.estimator == "mekf":
        knowledge.discard("attitude")
    for sensor in sorted({sources[need] for need in knowledge & set(sources)} - set(mission.sensors.present())):
        message = (
            f"{mode.law.type} needs the sensor {sensor} here. Add [sensors.{sensor}]; an empty table is a perfect one."
        )
        yield Finding(f"{key}.law", message, (f"sensors.{sensor}", "flight.estimator"))
    if "orbit" in knowledge and mission.orbit is None:
        yield Finding(f"{key}.law", f"{mode.law.type} needs an orbit. Add an [orbit] table.", ("orbit",))


def _check_transitions(mission: Mission, key: str, mode: Mode) -> Iterator[Finding]:
    knows_attitude = mission.sensors.attitude or mission.flight.estimator == "mekf"
    for index, transition in enumerate(mode.transitions):
        here = f"{key}.transitions.{index}"
        yield from check_mode_name(mission, f"{here}.to", transition.to)
        for listing in ("failed", "healthy"):
            for name in getattr(transition, listing):
                yield from check_device_name(mission, f"{here}.{listing}", name)
        if transition.eclipse is not None and mission.orbit is None:
            yield Finding(f"{here}.eclipse", _ADD_ORBIT, ("orbit",))
        for condition in transition.given("rate_below", "rate_above") if not mission.sensors.gyro else ():
            yield Finding(
                f"{here}.{condition}", "can never hold without a gyro. Add [sensors.gyro].", ("sensors.gyro",)
            )
        for condition in transition.given("error_below", "error_above") if not knows_attitude else ():
            yield Finding(
                f"{here}.{condition}",
                "can never hold without an attitude. Add [sensors.attitude].",
                ("sensors.attitude", "flight.estimator"),
            )
