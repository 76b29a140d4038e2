"""What happens to a run from outside: its start, its faults and its telecommands."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ground.model.attitude import Attitude
from ground.model.base import Count, InputFile, KeyFault, Model, folded
from ground.model.flight import Target
from ground.model.quantity import ZERO, Numbers, Time, per_axis

SENSOR_FAULTS = ("stale", "stuck", "non-finite", "out-of-range")
ACTUATOR_FAULTS = {"wheels": ("dead", "stuck"), "magnetorquers": ("dead",), "thrusters": ("stuck-open", "stuck-shut")}


class Initial(Model):
    """The state at time zero."""

    frame: Literal["inertial", "orbit"] = "inertial"
    """What the attitude and the rate are relative to."""
    rate: Annotated[Numbers, per_axis("rad/s", least=-1e3, most=1e3)] = ZERO
    """In body axes."""
    attitude: Attitude = Field(default_factory=Attitude)
    """Relative to `frame`."""


class Fault(Model):
    """Up to 16."""

    device: str
    """A sensor such as "gyro", or "wheels", "magnetorquers" or "thrusters". "wheels.2" also names the unit."""
    unit: Annotated[Count, Field(ge=0)] | None = None
    """Which actuator, from 0; the first if left out."""
    kind: Literal["stale", "stuck", "non-finite", "out-of-range", "dead", "stuck-open", "stuck-shut"]
    """The first four are for sensors. A `dead` wheel coasts and a `stuck` one seizes; a rod can be `dead`."""
    at: Time = 0.0
    """When it begins."""
    until: Time | None = None
    """When it ends; never if left out."""

    @model_validator(mode="after")
    def _split_unit(self) -> Self:
        short = folded(self.device).removeprefix("sensors.").removeprefix("actuators.")
        device, _, unit = short.replace("[", ".").removesuffix("]").partition(".")
        if unit and (not unit.isdecimal() or len(unit) > 3 or self.unit not in (None, int(unit))):
            raise KeyFault(
                "device", f'"{self.device}" does not name one unit. Write it like "wheels.2", or use the key `unit`.'
            )
        self.resolve(device=device, unit=int(unit) if unit else self.unit or (0 if device in ACTUATOR_FAULTS else None))
        if self.until is not None and self.until <= self.at:
            raise KeyFault("until", "is not after `at`. Give a later time.")
        return self


class Command(Model):
    """A telecommand, obeyed just before the first flight tick from `at` on. Give one order in each."""

    at: Time
    """Since the epoch."""
    mode: str | None = None
    """Enter this mode."""
    target: Target | None = None
    """Follow this frame, offset by `attitude`, until the mode changes."""
    attitude: Attitude | None = None
    """The wanted offset of the body from `target`."""
    enable: str | None = None
    """Switch on a device such as "gyro" or "wheels.2", and clear its fault."""
    disable: str | None = None
    """Stop using a device."""
    table: InputFile | None = None
    """Upload and activate this gain table."""

    @model_validator(mode="after")
    def _one_order(self) -> Self:
        orders = ("mode", "target", "enable", "disable", "table")
        self.at_most_one(*([order] for order in orders))
        if not self.given(*orders):
            raise ValueError(f"orders nothing. Give one of {', '.join(orders)}.")
        if self.attitude is not None and self.target is None:
            raise KeyFault("attitude", "needs a target to be relative to. Add `target`.")
        return self
