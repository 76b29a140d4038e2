"""The spacecraft's body and actuators."""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from c_core.binding import lib
from ground import rotations
from ground.model.base import KeyFault, Model
from ground.model.quantity import (
    AXES,
    DIRECTION,
    DIRECTIONS,
    ZERO,
    Numbers,
    Quantity,
    as_numbers,
    per_axis,
    per_unit,
    vector,
)

_Share = Annotated[float, Quantity(least=0, most=1)]
ScaleErrors = Annotated[Numbers, per_unit(above=-1, most=100)]


def _as_inertia_matrix(value: Numbers) -> Numbers:
    matrix = np.diag(value) if np.ndim(value) == 1 else np.array(value)
    if np.abs(matrix - matrix.T).max() > 1e-6 * np.abs(matrix).max():
        raise ValueError("is not symmetric. Give each product of inertia the same value on both sides of the diagonal.")
    moments = np.linalg.eigvalsh(matrix)
    if moments[0] <= max(1e-9 * moments[-1], 1e-10):
        raise ValueError(
            f"is not positive definite: a principal moment is {moments[0]:.4g} kg m^2. Check the signs and sizes."
        )
    return as_numbers((matrix + matrix.T) / 2)


def _limit_count(key: str, rows: Numbers, most: int) -> None:
    if len(rows) > most:
        raise KeyFault(key, f"lists {len(rows)} units, over the limit of {most}. List fewer.")


class Surface(Model):
    """One side of a flat plate."""

    area: Annotated[float, Quantity("m^2", above=0)]
    """Of the plate."""
    normal: Annotated[Numbers, DIRECTION]
    """Outward, in body axes."""
    centre: Annotated[Numbers, vector("m")]
    """From the centre of mass, in body axes."""
    drag_coefficient: Annotated[float, Quantity(least=0)] = 2.2
    """On the area that faces the flow."""
    specular: _Share = 0.0
    """The share of sunlight that is mirrored."""
    diffuse: _Share = 0.0
    """The share of sunlight that is scattered."""

    @model_validator(mode="after")
    def _reflects_no_more_than_it_gets(self) -> Self:
        if self.specular + self.diffuse > 1:
            raise KeyFault("diffuse", "and specular add up to more than 1. Lower one of them.")
        return self


class Spacecraft(Model):
    """The rigid body."""

    inertia: Annotated[
        Numbers, Quantity("kg m^2", ((3,), (3, 3)), least=-1e12, most=1e12), AfterValidator(_as_inertia_matrix)
    ]
    """With the wheels locked: three principal moments, or the matrix in H = Iω."""
    residual_dipole: Annotated[Numbers, per_axis("A m^2")] = ZERO
    """In body axes."""
    surfaces: Annotated[tuple[Surface, ...], Field(max_length=lib.SK_MAX_SURFACES)] = ()


class Wheels(Model):
    """Up to 8 reaction wheels."""

    axes: Annotated[Numbers, DIRECTIONS] = AXES
    """One row for each wheel, in body axes, of any length."""
    inertia: Annotated[Numbers, per_unit("kg m^2", above=0)] | None = None
    """About the spin axis; a thousandth of the spacecraft's least moment if left out."""
    max_momentum: Annotated[Numbers, per_unit("N m s", above=0)] | None = None
    """At `max_speed`, in place of `inertia`."""
    max_torque: Annotated[Numbers, per_unit("N m", above=0)] | None = None
    """Of the motor; unlimited if left out."""
    max_speed: Annotated[Numbers, per_unit("rad/s", above=0)] | None = None
    """Unlimited if left out."""
    initial_speed: Annotated[Numbers, per_unit("rad/s")] = 0.0
    """Relative to the body."""
    coulomb_friction: Annotated[Numbers, per_unit("N m", least=0)] = 0.0
    """Dry friction; it also holds a wheel at rest."""
    viscous_friction: Annotated[Numbers, per_unit("N m s", least=0)] = 0.0
    """Friction torque per rad/s."""
    scale_error: ScaleErrors = 0.0
    """The motor gives 1 + this times its command."""

    @model_validator(mode="after")
    def _one_value_each(self) -> Self:
        _limit_count("axes", self.axes, lib.SK_MAX_WHEELS)
        self.at_most_one(["inertia"], ["max_momentum"])
        self.spread_over(len(self.axes), *(key for key in type(self).model_fields if key != "axes"))
        if self.max_momentum is not None:
            if self.max_speed is None:
                raise KeyFault("max_momentum", "needs max_speed. Add it, or give inertia instead.")
            self.resolve(inertia=as_numbers(np.divide(self.max_momentum, self.max_speed)), max_momentum=None)
        if self.max_speed is not None and np.any(np.abs(self.initial_speed) > self.max_speed):
            raise KeyFault("initial_speed", "is above max_speed. Lower it.")
        return self


class Magnetorquers(Model):
    """Up to 6 rods or coils."""

    axes: Annotated[Numbers, DIRECTIONS] = AXES
    """One row for each rod, in body axes, of any length."""
    max_dipole: Annotated[Numbers, per_unit("A m^2", above=0)] | None = None
    """Of each rod; unlimited if left out."""
    scale_error: ScaleErrors = 0.0
    """A rod gives 1 + this times its command."""
    resistance: Annotated[Numbers, per_unit("ohm", above=0)] | None = None
    """Of each coil; with `dipole_per_ampere` it gives the metric `coil_energy`."""
    dipole_per_ampere: Annotated[Numbers, per_unit("m^2", above=0)] | None = None
    """Turns times area, or the datasheet's A m² per A."""

    @model_validator(mode="after")
    def _one_value_each(self) -> Self:
        _limit_count("axes", self.axes, lib.SK_MAX_RODS)
        self.spread_over(len(self.axes), *(key for key in type(self).model_fields if key != "axes"))
        if len(self.given("resistance", "dipole_per_ampere")) == 1:
            raise KeyFault(
                self.given("resistance", "dipole_per_ampere")[0],
                "gives no energy alone. Give both resistance and dipole_per_ampere.",
            )
        return self


class Thrusters(Model):
    """Up to 16 on-off thrusters. They turn the spacecraft but do not change its orbit."""

    positions: Annotated[Numbers, Quantity("m", ((None, 3),), least=-1e3, most=1e3)]
    """From the centre of mass, in body axes."""
    directions: Annotated[Numbers, DIRECTIONS]
    """Of the force on the spacecraft, in body axes."""
    thrust: Annotated[Numbers, per_unit("N", above=0, most=1e7)]
    """While firing."""
    min_on_time: Annotated[Numbers, per_unit("s", least=0)] = 0.0
    """A shorter pulse does not fire."""

    @model_validator(mode="after")
    def _one_value_each(self) -> Self:
        _limit_count("positions", self.positions, lib.SK_MAX_THRUSTERS)
        self.spread_over(len(self.positions), "directions", "thrust", "min_on_time")
        return self

    def torques(self) -> np.ndarray:
        return thruster_torques(np.array(self.positions), np.array(self.directions), np.array(self.thrust))


def thruster_torques(positions: np.ndarray, directions: np.ndarray, thrust: np.ndarray) -> np.ndarray:
    return np.cross(positions, rotations.unit(directions)) * thrust[..., None]


class IdealTorque(Model):
    """A torque on the body, with no wheels behind it."""

    max_torque: Annotated[Numbers, per_axis("N m", above=0)] | None = None
    """For each body axis; unlimited if left out."""


class IdealImpulse(Model):
    """An instant change of angular momentum."""

    max_impulse: Annotated[Numbers, per_axis("N m s", above=0)] | None = None
    """For each body axis; unlimited if left out."""


class Actuators(Model):
    """An empty table is a perfect device."""

    wheels: Wheels | None = None
    magnetorquers: Magnetorquers | None = None
    thrusters: Thrusters | None = None
    ideal_torque: IdealTorque | None = None
    ideal_impulse: IdealImpulse | None = None

    def count(self, name: str) -> int:
        """Of wheels, magnetorquers or thrusters."""
        device = getattr(self, name)
        return 0 if device is None else len(device.positions if name == "thrusters" else device.axes)
