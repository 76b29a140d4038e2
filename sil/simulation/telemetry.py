"""The logged rows and events of one run, as named columns."""

from collections.abc import Iterator

import numpy as np

from c_core.binding import ffi, pointer, record_type
from fsw import Event, GainTable
from fsw.names import KNOWN, SENSORS
from fsw.packets import event_of
from sil.scenarios.scenario import Scenario

_MOST_EVENTS = 10_000
# A name, its SI unit, and its values: one column, or one for each axis or unit.
_Quantity = tuple[str, str, np.ndarray]


class Recorder:
    """Holds one stretch of the loop's rows at a time, and keeps only the columns that the spacecraft has."""

    def __init__(self, scenario: Scenario, setup: np.ndarray, table: GainTable) -> None:
        self._truth, self._setup, self._modes = scenario.simulated, setup, table.modes
        self._knows_orbit = bool(table.record["orbit"]["present"])
        self._event_records = np.zeros(_MOST_EVENTS, record_type("sk_event"))
        self._rows = np.zeros(0, record_type("sk_row"))
        self._log = ffi.new(
            "sk_log *", {"events": pointer(self._event_records, "sk_event"), "event_capacity": _MOST_EVENTS}
        )
        self._parts: list[dict[str, np.ndarray]] = []
        self.units: dict[str, str] = {}
        self.events: list[Event] = []

    def begin(self, steps: int) -> object:
        """The sk_log for a stretch of that many steps."""
        self._rows = np.zeros(steps // int(self._setup["log_steps"]) + 2, self._rows.dtype)
        self._log.rows, self._log.row_capacity, self._log.row_count = pointer(self._rows, "sk_row"), len(self._rows), 0
        return self._log

    def end(self, uploads: list[GainTable]) -> None:
        """`uploads` are the valid tables sent just before this stretch: an accepted one renames the modes."""
        for index in range(len(self.events), self._log.event_count):
            self.events.append(event_of(self._event_records[index], self._modes))
            if self.events[-1].kind == "table-activated" and uploads:
                self._modes = uploads[-1].modes
        rows, part = self._rows[: self._log.row_count], {}
        for name, unit, values in self._quantities(rows):
            for column, column_values in _split(name, values):
                part[column], self.units[column] = column_values.copy(), unit
        self._parts.append(part)

    def columns(self) -> dict[str, np.ndarray]:
        return {name: np.concatenate([part[name] for part in self._parts]) for name in self.units}

    def _quantities(self, rows: np.ndarray) -> Iterator[_Quantity]:
        yield "time", "s", rows["time"]
        yield (
            "mode",
            "",
            np.array([*self._modes, ""], dtype=object)[np.minimum(rows["status"]["mode"], len(self._modes))],
        )
        yield "pointing_error", "rad", rows["pointing_error"]
        yield from self._true(rows)
        yield from self._measured(rows["sensors"])
        yield from self._estimated(rows)
        yield from self._commanded(rows["status"]["demand"], rows["commands"])

    def _true(self, rows: np.ndarray) -> Iterator[_Quantity]:
        plant, sensors = self._setup["plant"], self._truth.sensors
        yield "target_q", "", rows["target"]
        yield "rate_error", "rad/s", rows["rate_error"]
        yield "true_q", "", rows["attitude"]
        yield "true_rate", "rad/s", rows["rate"]
        yield "true_torque", "N m", rows["torque"]
        if self._truth.orbit:
            yield "true_position", "m", rows["position"]
            yield "true_velocity", "m/s", rows["velocity"]
        if plant["field"]:
            yield "true_field", "T", rows["field"]
        if plant["sunlight"]:
            yield "true_sun", "", rows["sun"]
            yield "true_sunlight", "", rows["sunlight"]
        if sensors.gyro and plant["sensors"][SENSORS["gyro"]]["distorted"]:
            yield "true_gyro_bias", "rad/s", rows["gyro_bias"]
        yield "true_wheel_speed_#", "rad/s", rows["wheel_speed"][:, : plant["wheel_count"]]
        yield "true_wheel_torque_#", "N m", rows["wheel_torque"][:, : plant["wheel_count"]]
        yield "true_rod_dipole_#", "A m^2", rows["rod_dipole"][:, : plant["rod_count"]]
        if plant["thruster_count"]:
            yield "true_thruster_torque", "N m", rows["thrust_torque"]
        if plant["thruster_count"] or plant["ideal_impulse"]:
            yield "impulse_total", "N m s", rows["impulse_total"]

    def _measured(self, packets: np.ndarray) -> Iterator[_Quantity]:
        """The latest sample, or NaN while the sensor is blind."""
        for sensor, name, unit, field in (
            ("attitude", "q", "", "attitude"),
            ("gyro", "rate", "rad/s", "rate"),
            ("magnetometer", "field", "T", "field"),
            ("sun", "sun", "", "sun"),
            ("gnss", "position", "m", "position"),
            ("gnss", "velocity", "m/s", "velocity"),
        ):
            if getattr(self._truth.sensors, sensor):
                yield (
                    f"measured_{name}",
                    unit,
                    np.where((packets["blind"] >> SENSORS[sensor] & 1)[:, None], np.nan, packets[field]),
                )
        yield "measured_wheel_speed_#", "rad/s", packets["wheel_speed"][:, : self._setup["plant"]["wheel_count"]]

    def _estimated(self, rows: np.ndarray) -> Iterator[_Quantity]:
        """NaN while the flight code does not know the quantity."""
        sensors, status, filtered = self._truth.sensors, rows["status"], self._truth.flight.estimator == "mekf"
        estimate = status["estimate"]
        for present, flag, name, unit, values in (
            (sensors.attitude or filtered, "attitude", "q", "", estimate["attitude"]),
            (sensors.gyro, "rate", "rate", "rad/s", estimate["rate"]),
            (sensors.magnetometer, "field", "field", "T", estimate["field"]),
            (self._knows_orbit, "orbit", "position", "m", estimate["position"]),
            (filtered, "attitude", "gyro_bias", "rad/s", estimate["gyro_bias"]),
            (filtered, "attitude", "attitude_sigma", "rad", np.sqrt(np.abs(estimate["attitude_variance"]))),
        ):
            if present:
                yield f"estimated_{name}", unit, np.where((status["known"] & KNOWN[flag])[:, None], values, np.nan)
        if self._setup["knowledge"]:
            yield (
                "knowledge_error",
                "rad",
                np.where(status["known"] & KNOWN["attitude"], rows["knowledge_error"], np.nan),
            )

    def _commanded(self, demand: np.ndarray, commands: np.ndarray) -> Iterator[_Quantity]:
        plant = self._setup["plant"]
        yield "commanded_torque", "N m", demand["torque"]
        if plant["rod_count"]:
            yield "commanded_dipole", "A m^2", demand["dipole"]
        if plant["thruster_count"] or plant["ideal_impulse"]:
            yield "commanded_impulse", "N m s", demand["impulse"]
        yield "commanded_wheel_torque_#", "N m", commands["wheel_torque"][:, : plant["wheel_count"]]
        yield "commanded_rod_dipole_#", "A m^2", commands["rod_dipole"][:, : plant["rod_count"]]
        yield "commanded_on_time_#", "s", commands["on_time"][:, : plant["thruster_count"]]


def _split(name: str, values: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """A # in the name stands for the unit's number; other vectors get their axes' letters."""
    if values.ndim == 1:
        yield name, values
        return
    for index in range(values.shape[1]):
        yield (
            name.replace("#", str(index)) if "#" in name else f"{name}_{'wxyz'[index - values.shape[1]]}",
            values[:, index],
        )
