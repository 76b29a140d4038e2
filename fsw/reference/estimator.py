"""From usable samples to the estimate."""

from typing import Any

import numpy as np

from c_core.binding import lib
from fsw.layout import NANOSECONDS
from fsw.names import SENSORS
from fsw.reference.health import is_blind
from fsw.reference.mekf import Mekf
from fsw.reference.rotations import from_rotation_vector, matrix_of, multiply, unit
from fsw.reference.sky import Sky
from fsw.reference.status import Status

_GIVES = {"attitude": {"attitude"}, "gyro": {"rate"}, "magnetometer": {"field", "field-rate"}}


class Estimator:
    """Holds each sample until the next, and carries the attitude and the field along with the gyro."""

    def __init__(self, status: Status) -> None:
        self._status = status
        self.filter = Mekf(status)
        self.held: set[str] = set()
        self.wheel_speed = np.zeros(lib.SK_MAX_WHEELS)
        self._gyro = np.zeros(3)
        self._field_sample = (0, np.zeros(3))

    def step(self, table: Any, sky: Sky, sensors: Any, usable: set[str]) -> None:
        status, estimate, wheels = self._status, self._status.estimate, table.wheels
        lost = status.unusable("sensors")
        self.held.difference_update(*(gives for name, gives in _GIVES.items() if SENSORS[name] in lost))
        if "tachometers" in usable or SENSORS["tachometers"] in lost:
            self.wheel_speed = sensors.wheel_speed if "tachometers" in usable else np.zeros_like(self.wheel_speed)
            estimate.wheel_momentum = (wheels.inertia * self.wheel_speed)[: wheels.count] @ wheels.axis[: wheels.count]

        rates = [self._gyro] if "rate" in self.held else []
        rates += [sensors.rate] if "gyro" in usable else []
        self.held |= {"rate"} if rates else set()
        rates = rates or [np.zeros(3)]
        self._gyro = rates[-1]
        turn = table.flight.period * ((rates[0] + rates[-1]) / 2 - estimate.gyro_bias)

        if "magnetometer" in usable:
            self._take_field(sensors.field)
        elif "field" in self.held:
            estimate.field = matrix_of(from_rotation_vector(turn)).T @ estimate.field
        if table.estimator.kind == lib.SK_ESTIMATOR_DIRECT:
            self._follow_sensor(sensors, usable, turn)
        elif "rate" in self.held:
            self.filter.step(table, sky, sensors, usable, turn)
        else:
            self.filter.stop()
        estimate.rate = self._gyro - estimate.gyro_bias
        status.known |= self.held

    def _take_field(self, field: np.ndarray) -> None:
        status, (time, earlier) = self._status, self._field_sample
        if "field" in self.held and status.time > time:
            status.estimate.field_rate = (field - earlier) / ((status.time - time) / NANOSECONDS)
            self.held.add("field-rate")
        self.held.add("field")
        self._field_sample, status.estimate.field = (status.time, field), field

    def _follow_sensor(self, sensors: Any, usable: set[str], turn: np.ndarray) -> None:
        estimate = self._status.estimate
        if "attitude" in usable:
            flipped = "attitude" in self.held and sensors.attitude @ estimate.attitude < 0
            estimate.attitude = unit(-sensors.attitude if flipped else sensors.attitude)
            self.held.add("attitude")
        elif is_blind(sensors, "attitude") and "rate" not in self.held:
            self.held.discard("attitude")
        elif "attitude" in self.held:
            estimate.attitude = unit(multiply(estimate.attitude, from_rotation_vector(turn)))
