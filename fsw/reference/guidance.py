"""Target frames and their motion. A path is a vector and its first two derivatives, as rows."""

from typing import Any, NamedTuple

import numpy as np

from fsw.layout import NANOSECONDS, nanoseconds_of
from fsw.names import TARGETS
from fsw.reference.rotations import IDENTITY, conjugate, cross, from_matrix, multiply, shortest
from fsw.reference.sky import Sky, site_path

_STILL = np.zeros(3)


class Frame(NamedTuple):
    """Frame to inertial; the rate and the acceleration are in inertial axes."""

    attitude: np.ndarray = IDENTITY
    rate: np.ndarray = _STILL
    acceleration: np.ndarray = _STILL


def target_needs(target: int) -> set[str]:
    return {"orbit"} if target in (TARGETS["nadir"], TARGETS["ground-site"]) else set()


def target_frame(table: Any, target: int, time: int, orbit: np.ndarray, sky: Sky) -> Frame:
    if target == TARGETS["inertial"]:
        return Frame()
    if target == TARGETS["ephemeris"]:
        return _from_ephemeris(table.ephemeris, time)
    if target == TARGETS["sun"]:
        return _aimed(np.array([sky.sun, sky.sun_rate, _STILL]), np.array([0.0, 0.0, 1.0]), _STILL)
    point = site_path(table.sky, time) if target == TARGETS["ground-site"] else 0.0
    return _aimed(point - orbit, cross(orbit[1], orbit[0]), cross(orbit[2], orbit[0]))


def _unit_path(path: np.ndarray) -> np.ndarray:
    length = np.sqrt(path[0] @ path[0])
    direction = path[0] / length
    growth = direction @ path[1]
    rate = (path[1] - growth * direction) / length
    bend = rate @ path[1] + direction @ path[2]
    return np.array([direction, rate, (path[2] - 2 * growth * rate - bend * direction) / length])


def _cross_path(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array(
        [
            cross(a[0], b[0]),
            cross(a[1], b[0]) + cross(a[0], b[1]),
            cross(a[2], b[0]) + 2 * cross(a[1], b[1]) + cross(a[0], b[2]),
        ]
    )


def _aimed(sight: np.ndarray, side: np.ndarray, side_rate: np.ndarray) -> Frame:
    """z along the sight, y towards the side. For axes e, ω = ½ Σ e × ė and its derivative is ½ Σ e × ë."""
    z = _unit_path(sight)

    def axes(side_path: list[np.ndarray]) -> list[np.ndarray]:
        x = _unit_path(_cross_path(np.array(side_path), z))
        return [x, _cross_path(z, x), z]

    moving, steady = axes([side, side_rate, _STILL]), axes([side, _STILL, _STILL])
    return Frame(
        shortest(from_matrix(np.array([axis[0] for axis in moving]).T)),
        np.sum([cross(axis[0], axis[1]) for axis in moving], axis=0) / 2,
        np.sum([cross(axis[0], axis[2]) for axis in steady], axis=0) / 2,
    )


def _from_ephemeris(ephemeris: Any, time: int) -> Frame:
    times = nanoseconds_of(ephemeris.time[0]), nanoseconds_of(ephemeris.time[ephemeris.count - 1])
    if not times[0] <= time < times[1]:
        return Frame(shortest(ephemeris.knot[0 if time < times[0] else ephemeris.count - 1, :4]))
    knot_times = ephemeris.time[: ephemeris.count] @ (NANOSECONDS, 1)
    index = np.searchsorted(knot_times, time, side="right") - 1
    span, t = (knot_times[index + 1] - knot_times[index]) / NANOSECONDS, (time - knot_times[index]) / NANOSECONDS
    (start, start_slope), (end, end_slope) = ephemeris.knot[index : index + 2].reshape(2, 2, 4)
    chord = (end - start) / span
    powers = [
        start,
        start_slope,
        (3 * chord - 2 * start_slope - end_slope) / span,
        (start_slope + end_slope - 2 * chord) / span**2,
    ]
    q = _unit_path(np.array([[1, t, t**2, t**3], [0, 1, 2 * t, 3 * t**2], [0, 0, 2, 6 * t]]) @ np.array(powers))
    return Frame(shortest(q[0]), 2 * multiply(q[1], conjugate(q[0]))[1:], 2 * multiply(q[2], conjugate(q[0]))[1:])
