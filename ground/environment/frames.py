"""Rotations into GCRS: IAU 2006/2000A, with UT1 = UTC and no polar motion."""

from datetime import datetime

import erfa
import numpy as np

from ground.environment.timescales import DAY, interpolate_hourly, terrestrial_time, universal_time

EARTH_RATE = 2 * np.pi * 1.00273781191135448 / DAY
"""The rate of the Earth rotation angle, in rad/s."""


def earth_to_inertial(epoch: datetime, times: np.ndarray) -> np.ndarray:
    """Matrices (n, 3, 3) that take ITRS vectors to GCRS, at `times` seconds after `epoch`."""
    matrices = interpolate_hourly(_intermediate_to_inertial, epoch, times)
    angle = erfa.era00(*universal_time(epoch, np.asarray(times, dtype=float)))
    cos, sin = np.cos(angle), np.sin(angle)
    for row in range(3):
        x, y = matrices[:, row, 0], matrices[:, row, 1]
        matrices[:, row, 0], matrices[:, row, 1] = x * cos + y * sin, y * cos - x * sin
    return matrices


def teme_to_inertial(epoch: datetime, times: np.ndarray) -> np.ndarray:
    """Matrices (n, 3, 3) that take vectors from TEME, the frame of SGP4, to GCRS."""
    return interpolate_hourly(_teme_to_inertial, epoch, times)


def site_position(latitude: float, longitude: float, altitude: float) -> np.ndarray:
    """The ITRS position of a geodetic latitude, an east longitude and a height above the WGS 84 ellipsoid."""
    return erfa.gd2gc(erfa.WGS84, longitude, latitude, altitude)


def rotate(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Matrices (n, 3, 3) times vectors (..., n, 3). Unlike `@`, it rounds the same way for every shape."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    rows = [matrices[:, row, 0] * x + matrices[:, row, 1] * y + matrices[:, row, 2] * z for row in range(3)]
    return np.stack(rows, axis=-1)


def _intermediate_to_inertial(epoch: datetime, time: float) -> np.ndarray:
    return erfa.c2i06a(*terrestrial_time(epoch, time)).T


def _teme_to_inertial(epoch: datetime, time: float) -> np.ndarray:
    # The 1982 sidereal time turns TEME into the Earth's frame, and the rotation angle turns that back.
    date = universal_time(epoch, time)
    return erfa.rz(erfa.era00(*date) - erfa.gmst82(*date), _intermediate_to_inertial(epoch, time).T).T
