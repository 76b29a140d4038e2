"""What users hand to the flight code and get back. SI; quaternions are scalar first and take body to inertial."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from c_core.binding import lib, new_record
from fsw.layout import NANOSECONDS
from fsw.names import EVENTS, GROUPS, KNOWN, REASONS, REFUSALS, SENSORS, TARGETS, device_name, name_of
from fsw.table import GainTable

_SENSOR_OF_FIELD = {
    "attitude": "attitude",
    "rate": "gyro",
    "field": "magnetometer",
    "sun": "sun",
    "position": "gnss",
    "velocity": "gnss",
    "wheel_speed": "tachometers",
    "rod_dipole": "rod-currents",
    "open_time": "valves",
}
_UNITS_OF_FIELD = {"wheel_speed": "wheels", "rod_dipole": "rods", "open_time": "thrusters"}


@dataclass(frozen=True)
class SensorPacket:
    """The samples taken since the last step. Leave out each sensor that has no new one.

    `time` is seconds since the table's epoch. `blind` names sensors that answered but have nothing in view.
    """

    time: float
    attitude: ArrayLike | None = None
    rate: ArrayLike | None = None
    field: ArrayLike | None = None
    sun: ArrayLike | None = None
    position: ArrayLike | None = None
    velocity: ArrayLike | None = None
    wheel_speed: ArrayLike | None = None
    rod_dipole: ArrayLike | None = None
    open_time: ArrayLike | None = None
    blind: Sequence[str] = ()


@dataclass(frozen=True)
class Commands:
    """One value for each unit. `wheel_torque` acts on the wheel; `torque` and `impulse` are for ideal actuators."""

    wheel_torque: np.ndarray
    rod_dipole: np.ndarray
    on_time: np.ndarray
    isolated: np.ndarray
    torque: np.ndarray
    impulse: np.ndarray


@dataclass(frozen=True)
class Telemetry:
    """An estimate that the flight code does not hold is None. `demanded_` values are the law's, before any limit."""

    time: float
    mode: str | None
    target: str
    attitude: np.ndarray | None
    rate: np.ndarray | None
    field: np.ndarray | None
    position: np.ndarray | None
    gyro_bias: np.ndarray
    demanded_torque: np.ndarray
    demanded_dipole: np.ndarray
    demanded_impulse: np.ndarray
    failed: tuple[str, ...]
    disabled: tuple[str, ...]


@dataclass(frozen=True)
class Event:
    time: float
    kind: str
    subject: str


@dataclass(frozen=True)
class Reply:
    """The answer to a table or a telecommand; true if accepted. `code` names a refusal and `reason` explains it."""

    code: str

    def __bool__(self) -> bool:
        return self.code == "accepted"

    @property
    def reason(self) -> str:
        return REASONS.get(self.code, "")


def reply_of(answer: int) -> Reply:
    return Reply("accepted" if answer == 0 else name_of(answer, REFUSALS))


def sensor_record(packet: SensorPacket, table: GainTable) -> np.ndarray:
    if not 0 <= packet.time < 2**60 / NANOSECONDS:
        raise ValueError(f"time is {packet.time}; it must be seconds since the table's epoch, up to 36 years.")
    if (packet.position is None) != (packet.velocity is None):
        raise ValueError("A GNSS fix needs both position and velocity.")
    record = new_record("sk_sensors")
    record["time"] = round(packet.time * NANOSECONDS)
    for name, sensor in _SENSOR_OF_FIELD.items():
        if getattr(packet, name) is not None:
            values = np.asarray(getattr(packet, name), dtype=float)
            size = int(table.record[_UNITS_OF_FIELD[name]]["count"]) if name in _UNITS_OF_FIELD else len(record[name])
            if values.shape != (size,):
                raise ValueError(f"{name} needs {size} numbers, but has the shape {values.shape}.")
            record[name][:size] = values
            record["fresh"] |= 1 << SENSORS[sensor]
    for sensor in packet.blind:
        if sensor not in SENSORS:
            raise ValueError(f"blind names {sensor!r}; the sensors are {', '.join(SENSORS)}.")
        record["fresh"] |= 1 << SENSORS[sensor]
        record["blind"] |= 1 << SENSORS[sensor]
    return record


def commands_of(record: np.ndarray, table: GainTable) -> Commands:
    wheels, rods, thrusters = (int(table.record[name]["count"]) for name in ("wheels", "rods", "thrusters"))
    return Commands(
        wheel_torque=record["wheel_torque"][:wheels].copy(),
        rod_dipole=record["rod_dipole"][:rods].copy(),
        on_time=record["on_time"][:thrusters].copy(),
        isolated=(int(record["isolated"]) >> np.arange(thrusters) & 1).astype(bool),
        torque=record["torque"].copy(),
        impulse=record["impulse"].copy(),
    )


def telemetry_of(status: np.ndarray, modes: Sequence[str]) -> Telemetry:
    def estimated(name: str, flag: str) -> np.ndarray | None:
        return status["estimate"][name].copy() if status["known"] & KNOWN[flag] else None

    def devices(masks: np.ndarray) -> tuple[str, ...]:
        size = lib.SK_GROUP_SIZE
        return tuple(
            device_name(group * size + unit)
            for group in GROUPS.values()
            for unit in range(size)
            if masks[group] >> unit & 1
        )

    return Telemetry(
        time=int(status["time"]) / NANOSECONDS,
        mode=modes[int(status["mode"])] if modes else None,
        target=name_of(int(status["target"]), TARGETS),
        attitude=estimated("attitude", "attitude"),
        rate=estimated("rate", "rate"),
        field=estimated("field", "field"),
        position=estimated("position", "orbit"),
        gyro_bias=status["estimate"]["gyro_bias"].copy(),
        demanded_torque=status["demand"]["torque"].copy(),
        demanded_dipole=status["demand"]["dipole"].copy(),
        demanded_impulse=status["demand"]["impulse"].copy(),
        failed=devices(status["failed"]),
        disabled=devices(status["disabled"]),
    )


def event_of(record: np.ndarray, modes: Sequence[str]) -> Event:
    kind, subject = name_of(int(record["kind"]), EVENTS), int(record["subject"])
    if kind in ("mode-entered", "mode-unflyable", "demand-not-finite"):
        text = name_of(subject, {name: index for index, name in enumerate(modes)})
    elif kind == "target-set":
        text = name_of(subject, TARGETS)
    elif kind.endswith("-refused"):
        text = name_of(subject, REFUSALS)
    elif kind.startswith("device-") or record["kind"] >= EVENTS["stale"]:
        text = device_name(subject)
    else:
        text = ""
    return Event(int(record["time"]) / NANOSECONDS, kind, text)
