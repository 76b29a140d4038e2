"""The spacecraft as designed for: all that the gain table may depend on."""

from datetime import UTC, datetime
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from c_core.binding import lib
from fsw.names import device_number
from ground import rotations
from ground.model.base import Date, KeyFault, Model, folded
from ground.model.flight import Flight, Mode, Targets
from ground.model.sensors import Sensors, Tachometers
from ground.model.source import Source
from ground.model.vehicle import Actuators, Spacecraft
from ground.model.world import Environment, Orbit
from ground.problems import Problem

DEFAULT_EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
DEFAULT_PERIOD = 0.1
SERVES = {
    "torque": ("wheels", "ideal_torque", "thrusters"),
    "dipole": ("magnetorquers",),
    "impulse": ("ideal_impulse", "thrusters"),
    "wheel_torque": ("wheels",),
}


class Roles(NamedTuple):
    """The actuator that does each job in a mode."""

    torque: str | None
    dipole: str | None
    impulse: str | None
    unloading: str | None


class Mission(Model):
    epoch: Date | None = None
    """The date of time zero; if left out, that of the orbit's elements, or else 2026-01-01."""
    orbit: Orbit | None = None
    environment: Environment = Field(default_factory=Environment)
    spacecraft: Spacecraft
    sensors: Sensors = Field(default_factory=Sensors)
    actuators: Actuators = Field(default_factory=Actuators)
    flight: Flight = Field(default_factory=Flight)
    targets: Targets = Field(default_factory=Targets)
    modes: Annotated[dict[str, Mode], Field(max_length=lib.SK_MAX_MODES)] = Field(default_factory=dict)

    _source: Source = PrivateAttr(default_factory=Source)

    @model_validator(mode="after")
    def _fill_in(self) -> Self:
        """Makes the defaults that depend on other tables explicit, on copies: a table may be shared."""
        self.resolve(flight=self.flight.model_copy(update={"period": self.flight.period or self._default_period()}))
        wheels, sensors = self.actuators.wheels, self.sensors.present()
        if wheels is not None:
            sensors.setdefault("tachometers", Tachometers())
            if wheels.inertia is None:
                inertia = (1e-3 * float(np.linalg.eigvalsh(self.inertia)[0]),) * len(wheels.axes)
                self.resolve(
                    actuators=self.actuators.model_copy(
                        update={"wheels": wheels.model_copy(update={"inertia": inertia})}
                    )
                )
        sensors = {
            name: sensor.model_copy(update={"period": sensor.period or self.period}) for name, sensor in sensors.items()
        }
        for name, units, keys in (
            ("tachometers", "wheels", ("noise", "bias", "scale_error", "quantisation", "range")),
            ("magnetometer", "magnetorquers", ("rod_coupling",)),
        ):
            if name in sensors and self.actuators.count(units):
                try:
                    sensors[name].spread_over(self.actuators.count(units), *keys)
                except KeyFault as fault:
                    raise KeyFault(f"sensors.{name}.{fault.key}", str(fault)) from None
        self.resolve(sensors=self.sensors.model_copy(update=sensors))
        if self.epoch is None:
            self.resolve(
                epoch=self.orbit.element_set(None).epoch if self.orbit and self.orbit.elements else DEFAULT_EPOCH
            )
        self.resolve(orbit=self.orbit and self.orbit.at_epoch(self.start))
        return self

    def _default_period(self) -> float:
        return DEFAULT_PERIOD

    def problem(self, key: str, message: str) -> Problem:
        """With the file and the line of that dotted key."""
        return self._source.problem(key, message)

    @property
    def period(self) -> float:
        return self.flight.period or DEFAULT_PERIOD

    @property
    def start(self) -> datetime:
        return self.epoch or DEFAULT_EPOCH

    @property
    def inertia(self) -> np.ndarray:
        return np.array(self.spacecraft.inertia)

    @property
    def free_inertia(self) -> np.ndarray:
        """What a torque accelerates: the inertia less that of the wheels about their axes."""
        wheels = self.actuators.wheels
        if wheels is None:
            return self.inertia
        axes = rotations.unit(np.array(wheels.axes))
        return self.inertia - axes.T * wheels.inertia @ axes

    @property
    def initial_wheel_momentum(self) -> np.ndarray:
        wheels = self.actuators.wheels
        return (
            np.zeros(3)
            if wheels is None
            else np.multiply(wheels.inertia or 0, wheels.initial_speed) @ rotations.unit(np.array(wheels.axes))
        )

    @property
    def orbit_period(self) -> float | None:
        return self.orbit.period(self.environment.mu, self.start) if self.orbit else None

    @property
    def used_targets(self) -> set[str]:
        return {"inertial", *self.flight.targets, *(mode.target for mode in self.modes.values())}

    def mode_index(self, name: str) -> int | None:
        names = list(self.modes)
        return (
            names.index(name)
            if name in names
            else next((index for index, own in enumerate(names) if folded(own) == folded(name)), None)
        )

    def devices_named(self, name: str) -> list[int]:
        """The flight code's numbers for "gyro", "wheels.2" or all of "wheels"; none if the spacecraft lacks it."""
        short = folded(name).removeprefix("sensors.").removeprefix("actuators.").replace("[", ".").removesuffix("]")
        return [device_number(own) for own in self.device_names() if short in (own, own.partition(".")[0])]

    def device_names(self) -> list[str]:
        units = [
            f"{group}.{unit}"
            for group in ("wheels", "magnetorquers", "thrusters")
            for unit in range(self.actuators.count(group))
        ]
        return [*self.sensors.present(), *units]

    def roles(self, mode: Mode) -> Roles:
        present = self.actuators.given(*Actuators.model_fields)
        listed = present if mode.actuators is None else [name for name in mode.actuators if name in present]
        demands = mode.law.needs().demands + mode.law.needs().optional

        def serving(demand: str) -> str | None:
            return next((name for name in SERVES[demand] if name in listed), None) if demand in demands else None

        torque, dipole, impulse = serving("wheel_torque") or serving("torque"), serving("dipole"), serving("impulse")
        spare = [name for name in listed if name in ("magnetorquers", "thrusters") and name not in (dipole, impulse)]
        unloads = torque == "wheels" and spare and (mode.actuators is not None or mode.unloading is not None)
        return Roles(torque, dipole, impulse, spare[0] if unloads else None)
