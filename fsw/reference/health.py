"""Finding faulty sensors and actuators."""

from typing import Any

import numpy as np

from c_core.binding import lib
from fsw.names import SENSORS
from fsw.reference.status import Status, device

_PACKET_FIELD = {
    "attitude": "attitude",
    "gyro": "rate",
    "magnetometer": "field",
    "sun": "sun",
    "gnss": "position",
    "tachometers": "wheel_speed",
}
_GREATEST_SPEED = 2e4


def has_answered(sensors: Any, name: str) -> bool:
    return bool(sensors.fresh >> SENSORS[name] & 1)


def is_blind(sensors: Any, name: str) -> bool:
    return has_answered(sensors, name) and bool(sensors.blind >> SENSORS[name] & 1)


class SensorMonitor:
    """A sensor fails after `timeout` ticks without a good answer, and returns after `recovery` good samples."""

    def __init__(self, name: str) -> None:
        self.name, self.number = name, SENSORS[name]
        self._silence = self._repeats = self._good_run = 0
        self._last_sample: np.ndarray | float = 0.0
        self._fault: str | None = None

    def usable(self, table: Any, sensors: Any, status: Status) -> bool:
        limits = table.monitors[self.number]
        if limits.timeout == 0 or self.number in status.disabled:
            return False
        if is_blind(sensors, self.name):
            self._silence = 0
            return False
        if has_answered(sensors, self.name):
            self._fault = self._fault_in(table, sensors)
            if self._fault is None:
                self._silence = 0
                return self._trusted(limits, status)
            self._good_run = 0
        self._silence += 1
        if self._silence >= limits.timeout:
            self._good_run = 0
            if self.number not in status.failed:
                status.failed.add(self.number)
                status.report(self._fault or "stale", self.number)
        return False

    def _trusted(self, limits: Any, status: Status) -> bool:
        if self.number in status.failed:
            self._good_run += 1
            if self._good_run < limits.recovery:
                return False
            status.failed.remove(self.number)
            status.report("device-recovered", self.number)
        return True

    def _fault_in(self, table: Any, sensors: Any) -> str | None:
        limits, sample = table.monitors[self.number], getattr(sensors, _PACKET_FIELD[self.name])
        sample = sample[: table.wheels.count] if self.name == "tachometers" else sample
        size = np.sqrt(sample @ sample)
        speed = np.sqrt(sensors.velocity @ sensors.velocity) if self.name == "gnss" else 0.0
        if not np.isfinite(size + speed):
            return "non-finite"
        if not limits.least_norm <= size <= limits.greatest_norm or speed >= _GREATEST_SPEED:
            return "out-of-range"
        self._repeats = self._repeats + 1 if np.all(sample == self._last_sample) else 0
        self._last_sample = sample
        return "stuck" if 0 < limits.stuck_samples <= self._repeats else None


class ActuatorMonitor:
    """Compares each actuator's feedback with its recent commands."""

    def __init__(self) -> None:
        self.rods_off_ticks = lib.SK_MAX_DELAY_TICKS + 1
        self._start_speed: np.ndarray | None = None
        self._wheel_ticks = 0
        self._wheel_impulse = np.zeros(lib.SK_MAX_WHEELS)
        self._unanswered = {"magnetorquers": np.zeros(lib.SK_MAX_RODS), "thrusters": np.zeros(lib.SK_MAX_THRUSTERS)}
        self._unasked = np.zeros(lib.SK_MAX_THRUSTERS)

    def check(self, table: Any, sensors: Any, usable: set[str], status: Status) -> None:
        wheels, rods, thrusters = table.wheels, table.rods, table.thrusters
        if SENSORS["tachometers"] in status.unusable("sensors"):
            self._start_speed = None
        elif (
            wheels.check_ticks
            and "tachometers" in usable
            and (self._start_speed is None or self._wheel_ticks >= wheels.check_ticks)
        ):
            self._check_wheels(wheels, sensors.wheel_speed, status)
        if rods.check_ticks and has_answered(sensors, "rod-currents"):
            for rod in range(rods.count):
                working = abs(sensors.rod_dipole[rod]) > 0.005 * rods.max_dipole[rod]
                self._check_answer("magnetorquers", rod, working, rods.check_ticks, status)
        if thrusters.check_ticks and has_answered(sensors, "valves"):
            for thruster, fired in enumerate(sensors.open_time[: thrusters.count] > 0):
                self._check_answer("thrusters", thruster, fired, thrusters.check_ticks, status)
                self._unasked[thruster] += fired
                if self._unasked[thruster] > thrusters.check_ticks:
                    self._unasked[thruster] = 0
                    _condemn(status, device("thrusters", thruster), "stuck-open")

    def remember(self, table: Any, commands: np.ndarray) -> None:
        period, dipoles, pulses = table.flight.period, np.abs(commands["rod_dipole"]), commands["on_time"]
        self._wheel_ticks += 1
        self._wheel_impulse += period * commands["wheel_torque"]
        self.rods_off_ticks = 0 if dipoles.any() else self.rods_off_ticks + 1
        self._unanswered["magnetorquers"] += dipoles > 0.02 * table.rods.max_dipole
        self._unanswered["thrusters"] += pulses > np.minimum(1.5 * table.thrusters.min_on_time, 0.99 * period)
        self._unasked[pulses > 0] = 0

    def _check_wheels(self, wheels: Any, speed: np.ndarray, status: Status) -> None:
        if self._start_speed is not None:
            asked = self._wheel_impulse
            shortfall = np.abs(wheels.inertia * (speed - self._start_speed) - asked)
            excused = (asked * speed > 0) & (np.abs(speed) > 0.8 * wheels.max_speed)
            for wheel in np.flatnonzero(
                ((shortfall > wheels.tolerance + np.abs(asked) / 2) & ~excused)[: wheels.count]
            ):
                _condemn(status, device("wheels", int(wheel)), "not-following")
        self._start_speed, self._wheel_ticks, self._wheel_impulse = speed, 0, np.zeros_like(speed)

    def _check_answer(self, group: str, unit: int, working: bool, patience: int, status: Status) -> None:
        overdue = self._unanswered[group][unit] >= patience
        if working or overdue:
            self._unanswered[group][unit] = 0
        if overdue and not working:
            _condemn(status, device(group, unit), "not-following")


def _condemn(status: Status, number: int, kind: str) -> None:
    if number not in status.failed | status.disabled:
        status.failed.add(number)
        status.report(kind, number)
