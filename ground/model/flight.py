"""The flight code's settings, modes and targets."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator

from c_core.binding import lib
from ground.laws import choose_law
from ground.laws.law import Law
from ground.model.attitude import Attitude
from ground.model.base import Count, Flag, InputFile, KeyFault, Model
from ground.model.quantity import Angle, Period, Quantity, Time

Target = Literal["inertial", "nadir", "sun", "ground-site", "ephemeris"]
ActuatorName = Literal["wheels", "magnetorquers", "thrusters", "ideal_torque", "ideal_impulse"]
_Rate = Annotated[float, Quantity("rad/s", least=0, most=1e3)]
_Error = Annotated[float, Quantity("rad", least=0, most=math.pi)]


class QuietWindow(Model):
    """The rods rest while the magnetometer measures."""

    every: Period
    """The length of one cycle of driving and measuring."""
    duration: Period
    """At the end of each cycle, with the rods off."""


class FilterTuning(Model):
    """For `estimator = "mekf"`. Whatever is left out comes from the sensors' figures."""

    gyro_bias: Annotated[float, Quantity("rad/s", above=0, most=10)] | None = None
    """The bias's standard deviation at the start."""
    field_error: Annotated[float, Quantity("T", above=0, most=1)] | None = None
    """The standard deviation of a magnetometer sample about the on-board model."""
    sun_error: Annotated[float, Quantity("rad", above=0, most=1)] | None = None
    """The standard deviation of a sun sample about the on-board model."""
    field_degree: Annotated[Count, Field(ge=1, le=lib.SK_MAX_FIELD_DEGREE)] = 10
    """The highest degree of the on-board field model."""
    gate: Annotated[float, Quantity(least=1, most=1e6)] = 6.0
    """A sample more standard deviations than this from its prediction is an outlier."""
    usable_error: Annotated[float, Quantity("rad", above=0, most=1)] = math.radians(10)
    """The attitude counts as known while its standard deviation is below this."""


class Flight(Model):
    """How the flight code runs."""

    period: Annotated[float, Quantity("s", least=1e-6, most=1e3, sampling=True)] | None = None
    """Between ticks, or their rate in Hz; `step` if left out, or else 0.1 s."""
    delay: Time = 0.0
    """From a sample to its command taking effect; up to 8 periods."""
    estimator: Literal["direct", "mekf"] = "direct"
    """`direct` takes the attitude sensor and the gyro as they are."""
    initial_mode: str | None = None
    """The first mode in the file if left out."""
    safe_mode: str | None = None
    """Entered when a mode loses a sensor or an actuator that it cannot do without."""
    actuator_checks: Flag = True
    """Stop using an actuator that does not follow its commands."""
    targets: tuple[Target, ...] = ()
    """Targets that no mode has, but a telecommand may set."""
    quiet_window: QuietWindow | None = None
    filter: FilterTuning = Field(default_factory=FilterTuning)


class GroundSite(Model):
    """The point that the target `ground-site` aims its z axis at."""

    latitude: Annotated[float, Quantity("rad", least=-math.pi / 2, most=math.pi / 2)]
    """Geodetic."""
    longitude: Angle
    """East."""
    altitude: Annotated[float, Quantity("m", least=-1e3, most=1e5)] = 0.0
    """Above the WGS 84 ellipsoid."""


class Waypoint(Model):
    """The target `ephemeris` comes to rest at each one."""

    at: Time
    """Since the epoch."""
    attitude: Attitude
    """Relative to inertial axes."""


class Targets(Model):
    """What the targets `ground-site` and `ephemeris` follow."""

    ground_site: GroundSite | None = None
    ephemeris: InputFile | None = None
    """A CCSDS attitude ephemeris (AEM) file."""
    waypoints: Annotated[tuple[Waypoint, ...], Field(min_length=2, max_length=lib.SK_MAX_KNOTS)] | None = None

    @model_validator(mode="after")
    def _one_ephemeris(self) -> Self:
        self.at_most_one(["ephemeris"], ["waypoints"])
        times = [waypoint.at for waypoint in self.waypoints or ()]
        if times != sorted(set(times)):
            raise KeyFault("waypoints", "are not in order of time. Give each a later time than the one before.")
        return self


class Unloading(Model):
    """A mode on wheels that also lists magnetorquers or thrusters unloads the wheels with them."""

    gain: Annotated[float, Quantity("1/s", above=0, most=10)] | None = None
    """Torque per unit of stored momentum; from the orbit and the actuator if left out."""
    deadband: Annotated[float, Quantity("N m s", least=0)] | None = None
    """Unloading starts above this momentum and stops at a fifth of it.

    If left out, zero for rods and half the wheels' capacity for thrusters.
    """
    max_torque: Annotated[float, Quantity("N m", above=0)] | None = None
    """A quarter of the wheels' torque if left out."""


class Transition(Model):
    """Taken when all its conditions hold and the next mode can fly. The first that is due wins."""

    to: str
    """The next mode."""
    rate_below: _Rate | None = None
    """On the estimated rate's norm."""
    rate_above: _Rate | None = None
    """On the estimated rate's norm."""
    error_below: _Error | None = None
    """On the estimated pointing error."""
    error_above: _Error | None = None
    """On the estimated pointing error."""
    after: Time = 0.0
    """The least time in this mode."""
    at: Time = 0.0
    """The earliest time since the epoch."""
    eclipse: Flag | None = None
    """By the on-board orbit and Sun."""
    attitude_known: Flag | None = None
    """Whether the estimator has an attitude."""
    failed: tuple[str, ...] = ()
    """Devices such as "gyro", "wheels" or "wheels.2", of which at least one must be out of use."""
    healthy: tuple[str, ...] = ()
    """Devices that must all be in use."""
    persistence: Time = 0.0
    """How long the conditions must hold without a break."""


class Mode(Model):
    """Up to 8, with up to 16 transitions between them."""

    target: Target = "inertial"
    """The frame to follow."""
    attitude: Attitude = Field(default_factory=Attitude)
    """The wanted offset of the body from that frame."""
    actuators: tuple[ActuatorName, ...] | None = None
    """If left out, the first that can serve each of the law's demands, and none for unloading."""
    allow_unstable: Flag = False
    """Fly a design that fails its certificate."""
    law: Annotated[SerializeAsAny[Law], BeforeValidator(choose_law)]
    unloading: Unloading | None = None
    transitions: Annotated[tuple[Transition, ...], Field(max_length=lib.SK_MAX_TRANSITIONS)] = ()
