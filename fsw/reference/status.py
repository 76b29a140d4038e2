"""What the twin knows and reports."""

from dataclasses import dataclass, field, fields
from functools import partial

import numpy as np

from c_core.binding import lib, new_record
from fsw.names import EVENTS, GROUPS, KNOWN
from fsw.reference.rotations import IDENTITY

_vector = partial(np.zeros, 3)


@dataclass
class Estimate:
    """As sk_estimate."""

    attitude: np.ndarray = field(default_factory=IDENTITY.copy)
    rate: np.ndarray = field(default_factory=_vector)
    wheel_momentum: np.ndarray = field(default_factory=_vector)
    field_rate: np.ndarray = field(default_factory=_vector)
    position: np.ndarray = field(default_factory=_vector)
    velocity: np.ndarray = field(default_factory=_vector)
    gyro_bias: np.ndarray = field(default_factory=_vector)
    attitude_variance: np.ndarray = field(default_factory=_vector)
    field: np.ndarray = field(default_factory=_vector)


@dataclass
class Demand:
    """As sk_demand."""

    torque: np.ndarray = field(default_factory=_vector)
    dipole: np.ndarray = field(default_factory=_vector)
    impulse: np.ndarray = field(default_factory=_vector)
    wheel_torque: np.ndarray = field(default_factory=partial(np.zeros, lib.SK_MAX_WHEELS))


class Status:
    def __init__(self) -> None:
        self.time = 0
        self.mode = 0
        self.target = 0
        self.offset = IDENTITY
        self.known: set[str] = set()
        self.failed: set[int] = set()
        self.disabled: set[int] = set()
        self.estimate = Estimate()
        self.demand = Demand()
        self._record = new_record("sk_status")

    def report(self, kind: str, subject: int = 0) -> None:
        self._record["events"][self._record["event_count"] % lib.SK_EVENT_RING] = self.time, EVENTS[kind], subject
        self._record["event_count"] += 1

    def unusable(self, group: str) -> set[int]:
        """The units of a group that must not be used."""
        return _units(self.failed | self.disabled, GROUPS[group])

    def record(self) -> np.ndarray:
        record = self._record.copy()
        record["time"], record["mode"], record["target"], record["offset"] = (
            self.time,
            self.mode,
            self.target,
            self.offset,
        )
        record["known"] = sum(KNOWN[name] for name in self.known)
        for name, devices in (("failed", self.failed), ("disabled", self.disabled)):
            record[name] = [mask_of(_units(devices, group)) for group in GROUPS.values()]
        for name, part in (("estimate", self.estimate), ("demand", self.demand)):
            for member in fields(part):
                record[name][member.name] = getattr(part, member.name)
        return record


def device(group: str, unit: int) -> int:
    return GROUPS[group] * lib.SK_GROUP_SIZE + unit


def mask_of(units: set[int]) -> int:
    return sum(1 << unit for unit in units)


def _units(devices: set[int], group: int) -> set[int]:
    return {number % lib.SK_GROUP_SIZE for number in devices if number // lib.SK_GROUP_SIZE == group}
