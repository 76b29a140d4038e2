"""The actuators' sections, and the limits by which the flight code finds faults."""

import math
from typing import Any

import numpy as np

from fsw.names import SENSORS
from ground import rotations
from ground.model.mission import Mission
from ground.model.quantity import UNLIMITED

_MISSED_SAMPLES = 3
_RECOVERY_SAMPLES = 10
# With noise of at least one quantum, chance repeats this often once in 1e13 samples.
_STUCK_SAMPLES = 8
# Share of a wheel's torque limit that may go unexplained, on top of its friction.
_TORQUE_SLACK = 0.05
_SHORTEST_WHEEL_CHECK = 2.0


def ticks(time: float, mission: Mission) -> int:
    return min(math.ceil(time / mission.period - 1e-9), 10**9)


def monitors(mission: Mission) -> list[dict[str, Any]]:
    sections: list[dict[str, Any]] = [{} for _ in range(SENSORS["tachometers"] + 1)]
    for name, sensor in mission.sensors.present().items():
        least, greatest = _plausible_norms(mission, name)
        sections[SENSORS[name]] = {
            "timeout": ticks(_MISSED_SAMPLES * max(sensor.period or 0, mission.period), mission),
            "stuck_samples": _stuck_samples(name, sensor),
            "recovery": _RECOVERY_SAMPLES,
            "least_norm": least,
            "greatest_norm": greatest,
        }
    return sections


def _plausible_norms(mission: Mission, name: str) -> tuple[float, float]:
    sensor, wheels = getattr(mission.sensors, name), mission.actuators.wheels
    if name in ("attitude", "sun"):
        return 0.9, 1.1
    if name == "gnss":
        return 6.2e6, 2e9
    least, greatest = {"gyro": (0.0, 100.0), "magnetometer": (1e-10, 1e-2), "tachometers": (0.0, 1e9)}[name]
    if sensor.range is not None:
        return least, min(1.01 * math.hypot(*sensor.range), 1e9)
    if name == "tachometers" and wheels and wheels.max_speed:
        return least, min(3 * math.hypot(*wheels.max_speed), greatest)
    return least, greatest


def _stuck_samples(name: str, sensor: Any) -> int:
    # The spacecraft never stands still, and one old fix would put the on-board orbit kilometres out.
    if name == "gnss":
        return 1
    return _STUCK_SAMPLES if _seldom_repeats(name, sensor) else 0


def _seldom_repeats(name: str, sensor: Any) -> bool:
    if name == "gyro":
        noise = np.hypot(sensor.noise, np.divide(sensor.angle_random_walk, math.sqrt(sensor.period)))
    else:
        noise = 4 * np.array(sensor.mrp_noise) if getattr(sensor, "mrp_noise", None) else np.array(sensor.noise or 0)
    # A tachometer's noise can hide in the rounding of a fast wheel's speed, and a quantised few repeat too easily.
    if name == "tachometers":
        return bool(np.all(noise > 1e-2) and np.all(noise >= 4 * np.array(sensor.quantisation)))
    least_noise = {"attitude": 1e-6, "gyro": 1e-7, "magnetometer": 1e-10, "sun": 1e-6}[name]
    return bool(np.all(noise >= np.maximum(sensor.quantisation, least_noise)))


def wheels_section(mission: Mission) -> dict[str, Any]:
    wheels, tachometers = mission.actuators.wheels, mission.sensors.tachometers
    if wheels is None or tachometers is None:
        return {}
    count, inertia = len(wheels.axes), np.array(wheels.inertia)
    max_torque, max_speed = (np.array(limit or [UNLIMITED] * count) for limit in (wheels.max_torque, wheels.max_speed))
    # A command shows in the speed this much later, which blurs both ends of a check.
    blur = mission.flight.delay + (
        0 if tachometers.period == mission.period else max(tachometers.period or 0, mission.period)
    )
    check_time = ticks(max(_SHORTEST_WHEEL_CHECK, 20 * blur), mission) * mission.period
    friction = np.array(wheels.coulomb_friction) + np.array(wheels.viscous_friction) * max_speed
    reading_error = 9 * np.array(tachometers.noise) + np.array(tachometers.quantisation)
    # The tachometer also sees the body's own acceleration, which the other wheels can cause.
    reaction = inertia * max_torque.sum() / np.linalg.eigvalsh(mission.free_inertia)[0]
    tolerance = (
        (2 * friction + _TORQUE_SLACK * max_torque + reaction) * check_time
        + 2 * max_torque * blur
        + inertia * reading_error
    )
    saturates = tachometers.range is not None and np.any(np.array(tachometers.range) < max_speed)
    return {
        "count": count,
        "check_ticks": ticks(check_time, mission)
        if mission.flight.actuator_checks and wheels.max_torque and not saturates
        else 0,
        "axis": rotations.unit(np.array(wheels.axes)),
        "inertia": inertia,
        "max_torque": max_torque,
        "max_speed": max_speed,
        "tolerance": np.minimum(tolerance, UNLIMITED),
    }


def rods_section(mission: Mission) -> dict[str, Any]:
    rods, window = mission.actuators.magnetorquers, mission.flight.quiet_window
    if rods is None:
        return {}
    return {
        "count": len(rods.axes),
        "check_ticks": _answer_ticks(mission) if rods.max_dipole else 0,
        "cycle_ticks": ticks(window.every, mission) if window else 0,
        "quiet_ticks": ticks(window.duration, mission) if window else 0,
        "axis": rotations.unit(np.array(rods.axes)),
        "max_dipole": rods.max_dipole or [UNLIMITED] * len(rods.axes),
    }


def thrusters_section(mission: Mission) -> dict[str, Any]:
    thrusters = mission.actuators.thrusters
    if thrusters is None:
        return {}
    return {
        "count": len(thrusters.positions),
        "check_ticks": _answer_ticks(mission),
        "torque": thrusters.torques(),
        "min_on_time": thrusters.min_on_time,
    }


def ideal_section(mission: Mission) -> dict[str, Any]:
    torque, impulse, unlimited = mission.actuators.ideal_torque, mission.actuators.ideal_impulse, [UNLIMITED] * 3
    return {
        **({"max_torque": torque.max_torque or unlimited} if torque else {}),
        **({"max_impulse": impulse.max_impulse or unlimited} if impulse else {}),
    }


def _answer_ticks(mission: Mission) -> int:
    return ticks(mission.flight.delay, mission) + _MISSED_SAMPLES if mission.flight.actuator_checks else 0
