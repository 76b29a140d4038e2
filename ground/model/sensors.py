"""The spacecraft's sensors. Noise is a standard deviation per axis and per sample."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from c_core.binding import lib
from ground.model.base import KeyFault, Model
from ground.model.quantity import DIRECTION, DIRECTIONS, ZERO, Numbers, Quantity, per_axis, per_unit
from ground.model.vehicle import ScaleErrors

_Rotation = Annotated[Numbers, per_axis("rad")]
_AngleNoise = Annotated[Numbers, per_axis("rad", least=0, most=1)]
_AngleStep = Annotated[float, Quantity("rad", least=0, most=0.1)]
_AxisScaleErrors = Annotated[Numbers, per_axis(above=-1, most=100)]
_Exclusion = Annotated[float, Quantity("rad", least=0, most=math.pi / 2)]


class Sensor(Model):
    period: Annotated[float, Quantity("s", least=1e-6, most=1e9, sampling=True)] | None = None
    """Between samples, or their rate in Hz; the flight period if left out."""


class AttitudeSensor(Sensor):
    """A star tracker, or any source of whole attitudes."""

    noise: _AngleNoise | None = None
    """As a small rotation about each body axis."""
    mrp_noise: Annotated[Numbers, per_axis(least=0, most=0.25)] | None = None
    """Added to each MRP, in place of `noise`."""
    bias: _Rotation = ZERO
    """A constant rotation vector, in body axes."""
    misalignment: _Rotation = ZERO
    """The mounting's error, which adds to `bias`."""
    quantisation: _AngleStep = 0.0
    """The reading's smallest step."""
    boresight: Annotated[Numbers, DIRECTION] = (0.0, 0.0, -1.0)
    """In body axes, for the exclusion angles."""
    sun_exclusion: _Exclusion | None = None
    """Blind while the Sun is closer than this to the boresight."""
    earth_exclusion: _Exclusion | None = None
    """Blind while the Earth's limb is closer than this to the boresight."""
    max_rate: Annotated[float, Quantity("rad/s", above=0, most=1e3)] | None = None
    """Blind while the body turns faster."""

    @model_validator(mode="after")
    def _one_noise(self) -> Self:
        self.at_most_one(["noise"], ["mrp_noise"])
        return self

    def angle_noise(self) -> np.ndarray:
        """[rad] per axis, near the reference attitude, with the quantisation's share."""
        noise = np.array(self.noise or 4 * np.array(self.mrp_noise or ZERO))
        return np.sqrt(noise**2 + self.quantisation**2 / 12)


class Gyro(Sensor):
    """Three rate gyros along the body axes."""

    noise: Annotated[Numbers, per_axis("rad/s", least=0, most=10)] = ZERO
    """White, per sample."""
    angle_random_walk: Annotated[Numbers, per_axis("rad/s^0.5", least=0, most=1)] = ZERO
    """White noise as a density, such as "0.15 deg/sqrt(h)". Its variance adds to that of `noise`."""
    rate_random_walk: Annotated[Numbers, per_axis("rad/s^1.5", least=0, most=1)] = ZERO
    """The bias's drift, such as "1 deg/h/sqrt(h)"."""
    bias: Annotated[Numbers, per_axis("rad/s")] = ZERO
    """At the start."""
    bias_uncertainty: Annotated[Numbers, per_axis("rad/s", least=0, most=10)] = ZERO
    """The turn-on bias's standard deviation. Each run draws its own, and the filter expects it."""
    scale_error: _AxisScaleErrors = ZERO
    """An axis reads 1 + this times the truth."""
    misalignment: _Rotation = ZERO
    """The rotation vector of the sensor's axes from the body's."""
    quantisation: Annotated[Numbers, per_axis("rad/s", least=0)] = ZERO
    """The reading's smallest step."""
    range: Annotated[Numbers, per_axis("rad/s", above=0, most=1e3)] | None = None
    """At which each axis saturates."""

    def rate_noise(self) -> np.ndarray:
        """[rad/s] per axis and sample, from all white sources."""
        density = np.square(self.angle_random_walk) / (self.period or 1)
        return np.sqrt(np.square(self.noise) + density + np.square(self.quantisation) / 12)


class Magnetometer(Sensor):
    """Three axes along the body's."""

    noise: Annotated[Numbers, per_axis("T", least=0, most=1)] = ZERO
    """White, per sample."""
    bias: Annotated[Numbers, per_axis("T", least=-1, most=1)] = ZERO
    """Constant."""
    bias_uncertainty: Annotated[Numbers, per_axis("T", least=0, most=1)] = ZERO
    """The standard deviation of the bias left after calibration. Each run draws its own, and the filter expects it."""
    scale_error: _AxisScaleErrors = ZERO
    """An axis reads 1 + this times the truth."""
    misalignment: _Rotation = ZERO
    """The rotation vector of the sensor's axes from the body's."""
    quantisation: Annotated[Numbers, per_axis("T", least=0, most=1)] = ZERO
    """The reading's smallest step."""
    range: Annotated[Numbers, per_axis("T", above=0, most=1)] | None = None
    """At which each axis saturates."""
    rod_coupling: Annotated[Numbers, per_unit("T/(A m^2)", least=-1, most=1)] = 0.0
    """Each rod's field at the sensor, along the rod, per unit of dipole. See `flight.quiet_window`."""


class SunSensors(Sensor):
    """Up to 8 heads that give one direction between them. Blind in eclipse."""

    normals: Annotated[Numbers, DIRECTIONS] = ((0.0, 0.0, 1.0),)
    """One row for each head, in body axes."""
    field_of_view: Annotated[Numbers, per_unit("rad", above=0, most=math.tau + 1e-9)] = math.tau
    """The whole angle of each head's cone."""
    noise: _AngleNoise = ZERO
    """White, per sample."""
    misalignment: _Rotation = ZERO
    """The rotation vector of the sensor's axes from the body's."""
    bias: _Rotation = ZERO
    """A constant rotation vector, which adds to `misalignment`."""
    quantisation: _AngleStep = 0.0
    """The reading's smallest step."""

    @model_validator(mode="after")
    def _one_value_each(self) -> Self:
        if len(self.normals) > lib.SK_MAX_SUN_HEADS:
            raise KeyFault(
                "normals", f"lists {len(self.normals)} heads, over the limit of {lib.SK_MAX_SUN_HEADS}. List fewer."
            )
        self.spread_over(len(self.normals), "field_of_view")
        return self


class Gnss(Sensor):
    """Position and velocity in inertial axes."""

    noise: Annotated[Numbers, per_axis("m", least=0, most=1e5)] = ZERO
    """Of the position."""
    velocity_noise: Annotated[Numbers, per_axis("m/s", least=0, most=1e3)] = ZERO
    """Of the velocity."""
    bias: Annotated[Numbers, per_axis("m", least=-1e5, most=1e5)] = ZERO
    """Of the position."""


class Tachometers(Sensor):
    """One for each wheel. Without this table they are perfect."""

    noise: Annotated[Numbers, per_unit("rad/s", least=0)] = 0.0
    """White, per sample."""
    bias: Annotated[Numbers, per_unit("rad/s")] = 0.0
    """Constant."""
    scale_error: ScaleErrors = 0.0
    """Each reads 1 + this times the truth."""
    quantisation: Annotated[Numbers, per_unit("rad/s", least=0)] = 0.0
    """The reading's smallest step."""
    range: Annotated[Numbers, per_unit("rad/s", above=0)] | None = None
    """At which each saturates."""


class Sensors(Model):
    """An empty table is a perfect device."""

    attitude: AttitudeSensor | None = None
    gyro: Gyro | None = None
    magnetometer: Magnetometer | None = None
    sun: SunSensors | None = None
    gnss: Gnss | None = None
    tachometers: Tachometers | None = None

    def present(self) -> dict[str, Sensor]:
        return {name: getattr(self, name) for name in self.given(*type(self).model_fields)}
