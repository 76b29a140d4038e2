"""A day along a mode's target, as the linear plants that the magnetic laws are designed and certified on."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fsw.reference.maps import least_firings
from ground import rotations
from ground.analysis.floquet import Imperfections
from ground.analysis.orbit_plant import Array, Grid, Plant
from ground.context import Context
from ground.environment.history import ASTRONOMICAL_UNIT, DIPOLE_EARTH_RATE, History, history
from ground.environment.targets import target_frames
from ground.laws.magnetic.search import Orbits, Situation
from ground.model.world import EARTH_RADIUS

_POINTS_PER_ORBIT = 360
_SEARCH_SEGMENTS = 100
_DAY_SEGMENTS = 400
_MOST_DELAY_TICKS = 3
_SPRING_OVER_BARRIER = 2.0  # More slows the decay, and turns no more bodies over.
_SOLAR_PRESSURE = 4.54e-6  # Pa at 1 AU
# An orbit within about 10 degrees of the equator. There the best gains take some ten orbits to halve an error.
_LEAST_AUTHORITY = 0.12


class Course:
    """`impulse_times` are fractions of the orbit."""

    def __init__(self, context: Context, impulse_times: Sequence[float] = ()) -> None:
        self.context, self.impulse_times = context, impulse_times
        self.period = math.tau / context.orbit_rate
        # One after another, these orbits meet the field at every phase of the Earth's rotation.
        self.orbits = max(round(context.orbit_rate / DIPOLE_EARTH_RATE), 3)
        self._times = np.arange((self.orbits + 1) * _POINTS_PER_ORBIT + 1) * (self.period / _POINTS_PER_ORBIT)

    @cached_property
    def _vectors(self) -> dict[str, Array]:
        """In the axes of the body on target."""
        mission, mode = self.context.mission, self.context.mode
        along = history(mission, self._times)
        frames = target_frames(mode.target, along)
        to_body = rotations.conjugate(rotations.multiply(frames.attitude, mode.attitude.quaternion()))
        pull = np.sqrt(3 * mission.environment.mu / rotations.norm(along.position) ** 5)
        field = rotations.rotate(to_body, along.field)
        return {
            "field": field,
            "target_rate": rotations.rotate(to_body, np.broadcast_to(frames.rate, field.shape)),
            "gradient": rotations.rotate(to_body, along.position) * pull * mission.environment.gravity_gradient,
            "torque": np.cross(mission.spacecraft.residual_dipole, field) + _surface_torque(along, to_body),
        }

    def plant(self, segments: int, starts: Sequence[float] | None = None) -> Plant:
        """Over the orbits that begin at `starts`, in orbits since the epoch; by default, over the day."""
        context, mission = self.context, self.context.mission
        # Each tick of delay costs three states, so a long delay is modelled with fewer, longer ticks of the same lag.
        tick = context.period * max(math.ceil(context.delay / context.period / _MOST_DELAY_TICKS - 1e-9), 1)
        grid = Grid.cut(self.period, tick, self.impulse_times, segments)
        times = np.array(range(self.orbits) if starts is None else starts)[:, None] * self.period + grid.times
        vectors = {
            name: np.stack([np.interp(times, self._times, axis) for axis in values.T], axis=-1)
            for name, values in self._vectors.items()
        }
        test = mission.environment.torque
        smoothing = np.sinc(np.outer(grid.counts * tick, test.frequency) / math.tau)
        vectors["torque"] += test.bias + test.amplitude * smoothing * np.sin(
            times[..., None] * test.frequency + test.phase
        )
        return Plant(
            grid,
            mission.free_inertia,
            momentum=mission.initial_wheel_momentum,
            duty=context.rod_duty,
            delay=context.delay - (tick - context.period) / 2,
            **vectors,
        )

    def undisturbed(self, plant: Plant) -> Plant:
        """At nadir the gravity gradient is a steady part of the plant. Elsewhere it is a disturbance."""
        if self.context.mode.target == "nadir" or not plant.gradient.any():
            return plant
        return replace(plant, gradient=np.zeros_like(plant.gradient))

    def flaws(self, tick: float) -> Imperfections:
        """The sensors' errors as seen once in each `tick`, and the thrusters' least impulses."""
        mission = self.context.mission
        noise, bias = np.zeros(6), np.zeros(6)
        if attitude := mission.sensors.attitude:
            noise[:3] = attitude.angle_noise() * math.sqrt(max(attitude.period or 0, mission.period) / tick)
            bias[:3] = np.add(attitude.bias, attitude.misalignment)
        if gyro := mission.sensors.gyro:
            noise[3:] = gyro.rate_noise() * math.sqrt(max(gyro.period or 0, mission.period) / tick)
            if mission.flight.estimator == "direct":
                bias[3:] = gyro.bias + np.copysign(gyro.bias_uncertainty, gyro.bias)
        if self.context.roles.impulse != "thrusters" or not (thrusters := mission.actuators.thrusters):
            return Imperfections(noise, bias)
        firings = least_firings(thrusters.torques(), set())
        least = np.divide(thrusters.min_on_time, firings, out=np.full_like(firings, np.inf), where=firings > 0)
        return Imperfections(noise, bias, least.min(axis=1).reshape(2, 3).mean(axis=0))

    @cached_property
    def situation(self) -> Situation:
        starts = np.arange(3) * self.orbits // 3
        sample, day = self.plant(_SEARCH_SEGMENTS, starts.tolist()), self.plant(_DAY_SEGMENTS)
        context, moments = self.context, np.linalg.eigvalsh(self.context.inertia)
        # At nadir the body can also rest half a turn from its target, and a weak spring would leave it there.
        barrier = context.orbit_rate**2 * np.ptp(moments) if context.mode.target == "nadir" else 0.0
        return Situation(
            day=Orbits(day, self.undisturbed(day)),
            sample=Orbits(sample, self.undisturbed(sample)),
            slipped=self.plant(_SEARCH_SEGMENTS, (starts + self.orbits // 6 + 0.25).tolist()),
            flaws=self.flaws(sample.grid.tick),
            max_dipole=context.authority.dipole,
            least_spring=_SPRING_OVER_BARRIER * barrier,
        )

    def weakness(self) -> str:
        """Why the rods alone cannot hold three axes here; empty if they can, or if impulses help them."""
        least = max(self.situation.sample.disturbed.authority()[0], 0.0)
        if len(self.impulse_times) or least >= _LEAST_AUTHORITY:
            return ""
        return (
            "magnetic control alone cannot hold three axes on this orbit: the field keeps nearly one direction, and on "
            f"average only {100 * least:.0f} % of a torque about it can be made, where {100 * _LEAST_AUTHORITY:.0f} % "
            "is needed. Raise the inclination, or use hybrid-passive with thrusters."
        )

    def situation_to_search(self) -> Situation:
        if weakness := self.weakness():
            raise self.context.refusal("", weakness)
        return self.situation


def _surface_torque(along: History, to_body: Array) -> Array:
    """Of the air and of sunlight on flat plates."""
    environment, torque = along.mission.environment, np.zeros_like(along.position)
    for surface in along.mission.spacecraft.surfaces:
        normal, force = rotations.unit(np.array(surface.normal)), np.zeros_like(torque)
        if environment.drag:
            flow = rotations.rotate(to_body, along.velocity - np.cross([0, 0, DIPOLE_EARTH_RATE], along.position))
            force -= (
                along.density[:, None] / 2 * surface.drag_coefficient * np.maximum(flow @ normal, 0)[:, None] * flow
            )
        if environment.solar_pressure:
            sun = rotations.unit(along.sun)
            lit = (rotations.dot(along.position, sun) > 0) | (
                rotations.norm(np.cross(along.position, sun)) > EARTH_RADIUS
            )
            sun = rotations.rotate(to_body, sun)
            facing = np.maximum(sun @ normal, 0)[:, None]
            pressure = _SOLAR_PRESSURE * lit * (ASTRONOMICAL_UNIT / rotations.norm(along.sun)) ** 2
            reflected = 2 * (surface.specular * facing + surface.diffuse / 3) * normal
            force -= pressure * facing * ((1 - surface.specular) * sun + reflected)
        torque += np.cross(surface.centre, surface.area * force)
    return torque
