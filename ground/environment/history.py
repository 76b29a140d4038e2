"""The orbit, the field, the Sun and the air along a grid of times, for a batch of runs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from c_core.binding import lib, pointer
from ground import rotations
from ground.model.mission import Mission
from ground.model.paths import Values
from ground.model.world import EARTH_J2, EARTH_RADIUS

DIPOLE_EARTH_RATE = 7.2921159e-5
ASTRONOMICAL_UNIT = 1.495978707e11
# [rad] of orbit in one Runge-Kutta step, which then loses under a millimetre an orbit.
_ORBIT_STEP = 1.5e-3


def oblateness(mission: Mission) -> float:
    """3/2 J2 R², or zero for a point mass."""
    from_elements = mission.orbit is not None and mission.orbit.elements is not None
    return 1.5 * EARTH_J2 * EARTH_RADIUS**2 if from_elements or mission.environment.gravity == "j2" else 0.0


def fastest_orbit_rate(mission: Mission) -> float:
    """[rad/s] at perigee."""
    assert mission.orbit is not None
    size, eccentricity = mission.orbit.shape(mission.environment.mu, mission.start)
    return math.sqrt(mission.environment.mu * (1 + eccentricity) / (size * (1 - eccentricity)) ** 3)


def initial_states(mission: Mission, values: Values) -> np.ndarray:
    """Position and velocity at the epoch, one row a run."""
    assert mission.orbit is not None
    if mission.orbit.elements is not None:
        return _from_elements(mission, np.zeros(1))[:, 0]
    if mission.orbit.position is not None:
        return np.concatenate(np.broadcast_arrays(values("orbit.position"), values("orbit.velocity")), axis=-1)
    size = (
        values("orbit.semi_major_axis") if mission.orbit.altitude is None else EARTH_RADIUS + values("orbit.altitude")
    )
    eccentricity, anomaly = values("orbit.eccentricity")[:, None], values("orbit.true_anomaly")[:, None]
    x, y, z = np.eye(3)
    plane = rotations.IDENTITY
    for angle, axis in (("raan", z), ("inclination", x), ("argument_of_perigee", z)):
        plane = rotations.multiply(plane, rotations.from_rotation_vector(values(f"orbit.{angle}")[:, None] * axis))
    parameter = size[:, None] * (1 - eccentricity**2)
    position = parameter / (1 + eccentricity * np.cos(anomaly)) * (np.cos(anomaly) * x + np.sin(anomaly) * y)
    velocity = np.sqrt(values("environment.mu")[:, None] / parameter) * (
        (eccentricity + np.cos(anomaly)) * y - np.sin(anomaly) * x
    )
    return np.concatenate(
        np.broadcast_arrays(rotations.rotate(plane, position), rotations.rotate(plane, velocity)), axis=-1
    )


class Propagator:
    """Orbit states at whole multiples of `spacing`. A state's bits do not depend on how the grid is asked for."""

    def __init__(self, mission: Mission, values: Values, spacing: float) -> None:
        self._mission, self._spacing = mission, spacing
        self._start = initial_states(mission, values)
        self._mu = np.broadcast_to(values("environment.mu"), max(len(self._start), len(values("environment.mu"))))
        self._start = np.broadcast_to(self._start, (len(self._mu), 6))
        self._substeps = math.ceil(spacing * fastest_orbit_rate(mission) / _ORBIT_STEP)
        self._first, self._known = 0, self._start[:, None]

    def states(self, first: int, count: int) -> np.ndarray:
        """(runs, count, 6), from the point `first`, which is −1 or more. Asking in rising order costs least."""
        if self._mission.orbit and self._mission.orbit.elements is not None:
            return _from_elements(self._mission, (first + np.arange(count)) * self._spacing)
        if first < 0:
            before = self._advanced(self._start, 2, -self._spacing)[:, 1:]
            return np.concatenate([before, self.states(0, count - 1)], axis=1)
        if first < self._first:
            self._first, self._known = 0, self._start[:, None]
        origin = min(first, self._first + self._known.shape[1] - 1)
        self._known = self._advanced(self._known[:, origin - self._first], first + count - origin, self._spacing)
        self._first = origin
        return self._known[:, first - origin :]

    def _advanced(self, start: np.ndarray, count: int, spacing: float) -> np.ndarray:
        states = np.empty((len(start), count, 6))
        states[:, 0] = start
        for rows, mu in zip(states, self._mu, strict=True):
            lib.sk_propagate_orbit(
                pointer(rows, "double"), count, spacing, self._substeps, mu, oblateness(self._mission)
            )
        return states


@dataclass(frozen=True, eq=False)
class History:
    """Inertial axes and SI. Times run along the second-last axis, after that of the runs if there is one.

    `earth_phase` turns the Earth, and so its field, ahead by that angle.
    """

    mission: Mission
    values: Values
    times: np.ndarray
    states: np.ndarray
    earth_phase: float = 0.0

    @property
    def position(self) -> np.ndarray:
        return self.states[..., :3]

    @property
    def velocity(self) -> np.ndarray:
        return self.states[..., 3:]

    @cached_property
    def acceleration(self) -> np.ndarray:
        radius = rotations.norm(self.position)
        up = self.position / radius
        bulge = oblateness(self.mission) / radius**2 * (up * (1 - 5 * up[..., 2:] ** 2) + up * (0, 0, 2))
        return -self.per_run("environment.mu") / radius**2 * (up + bulge)

    @cached_property
    def field(self) -> np.ndarray:
        settings = self.mission.environment.magnetic_field
        if settings.kind == "igrf":
            from ground.environment.igrf import igrf_field

            turn = rotations.from_rotation_vector(np.array([0.0, 0.0, self.earth_phase]))
            position = rotations.rotate(rotations.conjugate(turn), self.position) if self.earth_phase else self.position
            field = igrf_field(
                settings.gauss_model(), settings.gauss_degree(), self.mission.start, self.times, position
            )
            return rotations.rotate(turn, field) if self.earth_phase else field
        if settings.kind == "aligned-dipole":
            moment = self.per_run("environment.magnetic_field.strength") * (0.0, 0.0, 1.0)
        else:
            angle = (
                self.per_run("environment.magnetic_field.phase")
                + self.earth_phase
                + DIPOLE_EARTH_RATE * self.times[:, None]
            )
            fixed = np.roll(self.per_run("environment.magnetic_field.coefficients"), -1, axis=-1)
            radius = self.per_run("environment.magnetic_field.radius")
            moment = (
                radius * radius * radius * rotations.rotate(rotations.from_rotation_vector(angle * (0, 0, 1)), fixed)
            )
        distance = rotations.norm(self.position)
        up = self.position / distance
        return (3 * rotations.dot(moment, up) * up - moment) / (distance * distance * distance)

    @cached_property
    def sun(self) -> np.ndarray:
        """From the spacecraft to the Sun."""
        from ground.environment.sun import sun_position

        return sun_position(self.mission.start, self.times) - self.position

    @cached_property
    def density(self) -> np.ndarray:
        from ground.environment.atmosphere import density

        indices = np.stack(
            np.broadcast_arrays(self.values("environment.solar_flux"), self.values("environment.geomagnetic_index")), -1
        )
        if len(indices) == 1:
            return density(
                self.mission.start, self.times, self.position, solar_flux=indices[0, 0], geomagnetic_index=indices[0, 1]
            )
        positions = np.broadcast_to(self.position, (len(indices), len(self.times), 3))
        return np.array(
            [
                density(self.mission.start, self.times, position, solar_flux=flux, geomagnetic_index=index)
                for position, (flux, index) in zip(positions, indices, strict=True)
            ]
        )

    def per_run(self, path: str) -> np.ndarray:
        """A scenario value, shaped to broadcast against the vectors."""
        values = self.values(path)
        return values.reshape((len(values), 1, -1) if self.states.ndim == 3 else (1, -1))


def history(mission: Mission, times: np.ndarray, earth_phase: float = 0.0) -> History:
    """The spacecraft as designed for, at two or more times that are evenly spaced from zero. Vectors are (times, 3)."""
    values = Values(mission)
    spacing = times[-1] / (len(times) - 1)
    if not np.allclose(times, spacing * np.arange(len(times))):
        raise ValueError("times must be evenly spaced from zero.")
    return History(mission, values, times, Propagator(mission, values, spacing).states(0, len(times))[0], earth_phase)


def _from_elements(mission: Mission, times: np.ndarray) -> np.ndarray:
    from ground.environment.sgp4_orbit import propagate

    assert mission.orbit is not None
    return np.concatenate(propagate(mission.orbit.element_set(mission.start), mission.start, times), axis=-1)[None]
