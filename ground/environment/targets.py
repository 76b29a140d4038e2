"""The true target frames, which pointing errors are measured from."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ground import rotations
from ground.environment.history import History
from ground.model.mission import Mission
from ground.rotations import dot, norm, unit

if TYPE_CHECKING:
    from ground.files.aem import AttitudeEphemeris


class Frames(NamedTuple):
    """Frame to inertial, and the rate in inertial axes."""

    attitude: np.ndarray
    rate: np.ndarray


def target_frames(target: str, along: History) -> Frames:
    if target == "inertial":
        return Frames(rotations.IDENTITY, np.zeros(3))
    if target == "ephemeris":
        return _along_spline(ephemeris_spline(along.mission), along.times)
    if target == "sun":
        from ground.environment.sun import sun_position

        sun_velocity = sun_position(along.mission.start, along.times + 1) - (along.sun + along.position)
        return _aimed(along.sun, sun_velocity - along.velocity, np.array([0.0, 0.0, 1.0]), np.zeros(3))
    point, point_velocity = _site_path(along) if target == "ground-site" else (0.0, 0.0)
    side, side_rate = np.cross(along.velocity, along.position), np.cross(along.acceleration, along.position)
    return _aimed(point - along.position, point_velocity - along.velocity, side, side_rate)


def ephemeris_spline(mission: Mission) -> Any:
    """A SciPy cubic Hermite spline of the quaternion's components against time since the epoch."""
    from scipy.interpolate import CubicHermiteSpline, CubicSpline

    if mission.targets.waypoints:
        attitudes = rotations.without_sign_jumps(
            np.array([point.attitude.quaternion() for point in mission.targets.waypoints])
        )
        return CubicHermiteSpline(
            [point.at for point in mission.targets.waypoints], attitudes, np.zeros_like(attitudes)
        )
    assert mission.targets.ephemeris is not None
    table = _read(mission.targets.ephemeris, mission.targets.ephemeris.stat().st_mtime_ns)
    times, attitudes = table.times + (table.epoch - mission.start).total_seconds(), table.attitudes
    if len(times) == 1:
        return CubicHermiteSpline([times[0], times[0] + 1], attitudes[[0, 0]], np.zeros((2, 4)))
    if table.rates is None:
        return CubicSpline(times, attitudes)
    return CubicHermiteSpline(times, attitudes, rotations.multiply(attitudes, np.insert(table.rates, 0, 0, axis=1)) / 2)


@lru_cache(maxsize=4)
def _read(path: Path, _modified: int) -> "AttitudeEphemeris":
    from ground.files.aem import read_aem

    return read_aem(path)


def _along_spline(spline: Any, times: np.ndarray) -> Frames:
    inside = np.clip(times, spline.x[0], spline.x[-1])
    value = spline(inside)
    rate = 2 * rotations.multiply(spline(inside, 1), rotations.conjugate(value))[:, 1:] / dot(value, value)
    return Frames(unit(value), rate * (inside == times)[:, None])


def _site_path(along: History) -> tuple[np.ndarray, np.ndarray]:
    from ground.environment.frames import EARTH_RATE, earth_to_inertial, rotate, site_position

    site = along.mission.targets.ground_site
    assert site is not None
    earth = earth_to_inertial(along.mission.start, along.times)
    position = rotate(
        earth, np.broadcast_to(site_position(site.latitude, site.longitude, site.altitude), (len(earth), 3))
    )
    return position, np.cross(EARTH_RATE * earth[:, :, 2], position)


def _aimed(sight: np.ndarray, sight_rate: np.ndarray, side: np.ndarray, side_rate: np.ndarray) -> Frames:
    """z along the sight, and y as near to the side as it can be."""
    z = unit(sight)
    z_rate = (sight_rate - dot(sight_rate, z) * z) / norm(sight)
    normal = np.cross(side, z)
    x = unit(normal)
    y = np.cross(z, x)
    twist = dot(np.cross(side_rate, z) + np.cross(side, z_rate), y) / norm(normal)
    return Frames(rotations.from_axes(x, y, z), np.cross(z, z_rate) + twist * z)
