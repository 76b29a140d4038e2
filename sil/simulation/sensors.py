"""The sensors of each run, with their noise streams."""

import numpy as np

from ground import rotations
from ground.model.paths import Values
from ground.model.sensors import Sensor
from sil.scenarios.scenario import Scenario
from sil.streams import Streams

# No cosine reaches this, so an exclusion angle that is left out never blinds.
_NEVER = 2.0


def fill_sensors(lanes: np.ndarray, truth: Scenario, values: Values, streams: Streams) -> None:
    """`lanes` are zeroed sk_sensor_lanes records, one a run."""
    for name, sensor in truth.sensors.present().items():
        _FILLERS[name](lanes, _Figures(name, sensor, values, streams), truth)


class _Figures:
    """One sensor's keys for a batch of runs."""

    def __init__(self, name: str, sensor: Sensor, values: Values, streams: Streams) -> None:
        self.sensor, self._name, self._values, self._streams = sensor, name, values, streams

    def __call__(self, key: str, default: float = 0.0) -> np.ndarray:
        """(runs or 1, axes or 1); `default` also for a key that this sensor lacks."""
        if key not in type(self.sensor).model_fields:
            return np.full((1, 1), default)
        value = self._values(f"sensors.{self._name}.{key}", default)
        return value[:, None] if value.ndim == 1 else value

    def fill(
        self, channels: np.ndarray, noise: np.ndarray, bias: np.ndarray | float = 0.0, stream: str = "noise"
    ) -> None:
        channels["stream"]["state"] = self._streams.states(f"{self._name} {stream}", channels.shape[1])
        channels["noise"], channels["bias"] = noise, bias
        channels["quantum"], channels["range"] = self("quantisation"), self("range", np.inf)

    def bias(self) -> np.ndarray:
        return self("bias") + self("bias_uncertainty") * self._streams.normal(f"{self._name} turn-on bias", (3,))

    def response(self, turn: np.ndarray) -> np.ndarray:
        """Body to sensor axes, then each axis's scale."""
        return (1 + self("scale_error"))[..., None] * rotations.matrix_of(rotations.from_rotation_vector(-turn))


def _attitude(lanes: np.ndarray, figures: _Figures, truth: Scenario) -> None:
    tracker, given = lanes["attitude"], figures.sensor.given
    figures.fill(tracker["axis"], figures("noise") + figures("mrp_noise"))
    tracker["mounting"] = rotations.from_rotation_vector(figures("bias") + figures("misalignment"))
    tracker["boresight"] = rotations.unit(figures("boresight"))
    tracker["sun_cosine"] = np.cos(figures("sun_exclusion")[:, 0]) if given("sun_exclusion") else _NEVER
    tracker["limb_cosine"], tracker["limb_sine"] = (
        np.cos(figures("earth_exclusion")[:, 0]),
        np.sin(figures("earth_exclusion")[:, 0]),
    )
    tracker["avoids_earth"] = ~np.uint64(0) if given("earth_exclusion") else 0
    tracker["max_rate"] = figures("max_rate", np.inf)[:, 0]


def _gyro(lanes: np.ndarray, figures: _Figures, truth: Scenario) -> None:
    period = figures.sensor.period or truth.period
    figures.fill(
        lanes["gyro"]["axis"],
        np.sqrt(figures("noise") ** 2 + figures("angle_random_walk") ** 2 / period),
        figures.bias(),
    )
    figures.fill(lanes["gyro_walk"], figures("rate_random_walk") * np.sqrt(period), stream="walk")
    lanes["gyro"]["response"] = figures.response(figures("misalignment"))


def _magnetometer(lanes: np.ndarray, figures: _Figures, truth: Scenario) -> None:
    figures.fill(lanes["magnetometer"]["axis"], figures("noise"), figures.bias())
    lanes["magnetometer"]["response"] = figures.response(figures("misalignment"))
    if rods := truth.actuators.count("magnetorquers"):
        lanes["rod_coupling"][:, :rods] = figures("rod_coupling")


def _sun(lanes: np.ndarray, figures: _Figures, truth: Scenario) -> None:
    heads = figures("normals").shape[1]
    figures.fill(lanes["sun"]["axis"], figures("noise"))
    lanes["sun"]["response"] = figures.response(figures("bias") + figures("misalignment"))
    lanes["sun_normal"][:, :heads] = rotations.unit(figures("normals"))
    lanes["sun_cosine"][:, :heads] = np.where(
        figures("field_of_view") >= 2 * np.pi, -_NEVER, np.cos(figures("field_of_view") / 2)
    )


def _gnss(lanes: np.ndarray, figures: _Figures, truth: Scenario) -> None:
    figures.fill(lanes["position"], figures("noise"), figures("bias"))
    figures.fill(lanes["velocity"], figures("velocity_noise"), stream="velocity noise")


def _tachometers(lanes: np.ndarray, figures: _Figures, truth: Scenario) -> None:
    wheels = truth.actuators.count("wheels")
    figures.fill(lanes["tachometers"][:, :wheels], figures("noise"), figures("bias"))
    lanes["tachometer_scale"][:, :wheels] = 1 + figures("scale_error")


_FILLERS = {
    "attitude": _attitude,
    "gyro": _gyro,
    "magnetometer": _magnetometer,
    "sun": _sun,
    "gnss": _gnss,
    "tachometers": _tachometers,
}
