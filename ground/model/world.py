"""The orbit and the environment."""

import math
import re
from datetime import UTC, datetime, time
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, StrictInt, WithJsonSchema, model_validator

from ground.model.base import Count, Flag, InputFile, KeyFault, Model
from ground.model.quantity import ZERO, Angle, Numbers, Quantity, per_axis, vector

if TYPE_CHECKING:
    from ground.environment.igrf import GaussModel
    from ground.files.elements import ElementSet

EARTH_RADIUS = 6378137.0
EARTH_MU = 3.986004418e14
EARTH_J2 = 1.08262668e-3
_LOWEST_PERIGEE = 80e3
_ANGLES = ("inclination", "raan", "argument_of_perigee", "true_anomaly")
_FIELD_DEFAULTS: dict[str, dict[str, Numbers]] = {
    "aligned-dipole": {"strength": -7.59e15},
    "tilted-dipole": {"coefficients": (-29350.0e-9, -1410.3e-9, 4545.5e-9), "radius": 6371.2e3, "phase": 0.0},
    "igrf": {"degree": None, "file": None},
}


def _to_time_of_day(value: Any) -> time:
    clock = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if clock is None:
        raise ValueError('is not a time of day. Write it like "10:30" or "22:30".')
    return time(int(clock[1]), int(clock[2]), int(clock[3] or 0))


_TimeOfDay = Annotated[time, PlainValidator(_to_time_of_day), WithJsonSchema({"type": "string"})]


class Orbit(Model):
    """Osculating elements, a state vector or an element file, at the epoch."""

    altitude: Annotated[float, Quantity("m", least=_LOWEST_PERIGEE, most=1e9)] | None = None
    """The semi-major axis less the equatorial radius, 6378.137 km."""
    semi_major_axis: Annotated[float, Quantity("m", least=EARTH_RADIUS + _LOWEST_PERIGEE, most=1e9)] | None = None
    """In place of `altitude`."""
    eccentricity: Annotated[float, Quantity(least=0, most=0.95)] | None = None
    """Zero if left out."""
    inclination: Angle | None = None
    """Zero if left out."""
    raan: Angle | None = None
    """Right ascension of the ascending node; zero if left out."""
    ltan: _TimeOfDay | None = None
    """The mean local time of the ascending node at the epoch, such as "22:30", in place of `raan`."""
    argument_of_perigee: Angle | None = None
    """Zero if left out."""
    true_anomaly: Angle | None = None
    """Zero if left out."""
    position: Annotated[Numbers, vector("m")] | None = None
    """Inertial axes; with `velocity`."""
    velocity: Annotated[Numbers, vector("m/s")] | None = None
    """Inertial axes; with `position`."""
    elements: InputFile | None = None
    """A TLE or OMM file, propagated with SGP4."""
    satellite: str | StrictInt | None = None
    """The name or catalogue number, where the file has several."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        classical = ("altitude", "semi_major_axis", "eccentricity", "ltan", *_ANGLES)
        self.at_most_one(classical, ("position", "velocity"), ("elements", "satellite"))
        self.at_most_one(["altitude"], ["semi_major_axis"])
        self.at_most_one(["raan"], ["ltan"])
        if self.given("altitude", "semi_major_axis"):
            self.resolve(**{key: getattr(self, key) or 0.0 for key in ("eccentricity", *_ANGLES)})
        elif len(self.given("position", "velocity")) < 2 and self.elements is None:
            raise ValueError("has no size. Give altitude or semi_major_axis; or position and velocity; or elements.")
        return self

    def at_epoch(self, epoch: datetime) -> "Orbit":
        """With `ltan` turned into `raan`, by the mean Sun's right ascension from the equinox of J2000."""
        if self.ltan is None:
            return self
        days = (epoch - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / 86400
        hours = self.ltan.hour + self.ltan.minute / 60 + self.ltan.second / 3600
        raan = math.radians((280.4606 + 0.9856123 * days + 15 * (hours - 12)) % 360)
        return self.model_copy(update={"raan": raan, "ltan": None})

    def element_set(self, epoch: datetime | None) -> "ElementSet":
        assert self.elements is not None
        return _element_set(self.elements, self.elements.stat().st_mtime_ns, self.satellite, epoch)

    def shape(self, mu: float, epoch: datetime | None) -> tuple[float, float]:
        """The semi-major axis and the eccentricity. Raises ValueError for a path that is no orbit."""
        if self.elements is not None:
            elements = self.element_set(epoch)
            return (mu * (elements.period / math.tau) ** 2) ** (1 / 3), float(elements.satrec.ecco)
        if self.position is None:
            size, eccentricity = self.semi_major_axis or EARTH_RADIUS + (self.altitude or 0), self.eccentricity or 0.0
        else:
            binding = 2 / max(math.hypot(*self.position), 1) - math.hypot(*self.velocity) ** 2 / mu  # type: ignore[misc]
            if binding <= 0:
                raise ValueError("escapes the Earth. Give a lower speed.")
            size = 1 / binding
            eccentricity = math.sqrt(max(0, 1 - np.sum(np.cross(self.position, self.velocity) ** 2) / (mu * size)))  # type: ignore[arg-type]
        height = size * (1 - eccentricity) - EARTH_RADIUS
        if height < _LOWEST_PERIGEE * (1 - 1e-9):
            raise ValueError(
                f"has its perigee at a height of {height / 1e3:.0f} km. Raise it above {_LOWEST_PERIGEE / 1e3:.0f} km."
            )
        return size, eccentricity

    def period(self, mu: float, epoch: datetime | None) -> float:
        return math.tau * math.sqrt(self.shape(mu, epoch)[0] ** 3 / mu)


class MagneticField(Model):
    """The Earth's field."""

    model: Literal["aligned-dipole", "tilted-dipole", "igrf"] | None = None
    """The aligned dipole lies along the inertial z axis; the tilted one turns with the Earth.

    If left out, `igrf` wherever a device or a residual dipole feels the field.
    """
    strength: Annotated[float, Quantity("Wb m")] | None = None
    """Of the aligned dipole, along z. The Earth's is negative: −7.59e15 if left out."""
    coefficients: Annotated[Numbers, vector("T", least=-1, most=1, nonzero_rows=True)] | None = None
    """g10, g11 and h11 of the tilted dipole; those of 2025 if left out."""
    radius: Annotated[float, Quantity("m", above=0, most=1e8)] | None = None
    """The tilted dipole's reference radius; 6371.2 km if left out."""
    phase: Angle | None = None
    """The Earth's angle at time zero, for the tilted dipole; zero if left out."""
    degree: Annotated[Count, Field(ge=1, le=13)] | None = None
    """Of `igrf`; the file's highest if left out."""
    file: InputFile | None = None
    """Gauss coefficients in place of IGRF-14."""

    @model_validator(mode="after")
    def _keys_of_the_model(self) -> Self:
        for model, defaults in _FIELD_DEFAULTS.items():
            if model == self.kind:
                self.resolve(**{key: value for key, value in defaults.items() if getattr(self, key) is None})
            elif self.given(*defaults):
                raise KeyFault(
                    self.given(*defaults)[0], f'belongs to the model "{model}". Choose that model, or remove the key.'
                )
        if self.strength == 0:
            raise KeyFault("strength", "is zero. Give the dipole a strength, or leave the key out.")
        return self

    @property
    def kind(self) -> str:
        return self.model or "igrf"

    def gauss_model(self) -> "GaussModel":
        return _gauss_model(self.file, self.file.stat().st_mtime_ns if self.file else 0)

    def gauss_degree(self) -> int:
        return self.degree or self.gauss_model().max_degree


class TestTorque(Model):
    """A torque in body axes: bias + amplitude sin(frequency t + phase)."""

    bias: Annotated[Numbers, per_axis("N m")] = ZERO
    """The constant part."""
    amplitude: Annotated[Numbers, per_axis("N m")] = ZERO
    """Of the sine."""
    frequency: Annotated[Numbers, per_axis("rad/s", frequency=True)] = ZERO
    """Of the sine."""
    phase: Annotated[Numbers, per_axis("rad")] = ZERO
    """Of the sine."""


class Environment(Model):
    """What acts on the spacecraft from outside."""

    gravity: Literal["point-mass", "j2"] = "point-mass"
    """For the orbit, unless it comes from an element file."""
    mu: Annotated[float, Quantity("m^3/s^2", least=1e13, most=1e16)] = EARTH_MU
    """The Earth's gravitational parameter."""
    gravity_gradient: Flag = False
    """Apply the gravity-gradient torque."""
    drag: Flag = False
    """Apply aerodynamic torque on `spacecraft.surfaces`."""
    solar_pressure: Flag = False
    """Apply the torque of sunlight on `spacecraft.surfaces`."""
    solar_flux: Annotated[float, Quantity(least=60, most=300)] = 150.0
    """F10.7 in solar flux units, for the air's density."""
    geomagnetic_index: Annotated[float, Quantity(least=0, most=400)] = 15.0
    """Daily Ap, for the air's density."""
    magnetic_field: MagneticField = Field(default_factory=MagneticField)
    torque: TestTorque = Field(default_factory=TestTorque)


@lru_cache(maxsize=8)
def _element_set(path: Path, _modified: int, satellite: str | int | None, epoch: datetime | None) -> "ElementSet":
    from ground.files.elements import load_elements

    return load_elements(path, satellite, epoch)


@lru_cache(maxsize=8)
def _gauss_model(path: Path | None, _modified: int) -> "GaussModel":
    from ground.environment.igrf import load_coefficients

    return load_coefficients(path)
