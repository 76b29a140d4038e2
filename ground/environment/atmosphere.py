"""The density of the upper atmosphere: NRLMSISE-00 with given space weather."""

from datetime import UTC, datetime
from functools import cache
from typing import Any

import erfa
import numpy as np

from ground.environment.frames import earth_to_inertial, rotate
from ground.problems import InputError

CEILING = 2.0e6
"""The height in metres above which the density is zero."""


def density(
    epoch: datetime, times: np.ndarray, position: np.ndarray, *, solar_flux: float, geomagnetic_index: float
) -> np.ndarray:
    """Density (..., n) in kg/m³ at GCRS positions (..., n, 3).

    `solar_flux` is F10.7 in solar flux units, both the day's and the 81-day mean. `geomagnetic_index` is the daily Ap.
    """
    pymsis = _started_pymsis()
    if not 60 <= solar_flux <= 300:
        raise InputError(f"a solar flux of {solar_flux:g} is outside the density model. Give F10.7 from 60 to 300.")
    if not 0 <= geomagnetic_index <= 400:
        raise InputError(f"a geomagnetic index of {geomagnetic_index:g} is off the scale. Give Ap from 0 to 400.")
    earth_fixed = rotate(earth_to_inertial(epoch, times).swapaxes(1, 2), position)
    longitude, latitude, height = erfa.gc2gd(erfa.WGS84, earth_fixed)
    start = np.datetime64(epoch.astimezone(UTC).replace(tzinfo=None), "us")
    dates = np.broadcast_to(start + np.rint(np.multiply(times, 1e6)).astype("timedelta64[us]"), height.shape)
    inside = height < CEILING
    densities = np.zeros(height.shape)
    if count := int(inside.sum()):
        # pymsis locks its Fortran, and downloads nothing when it is given every index.
        densities[inside] = pymsis.calculate(
            dates[inside],
            np.degrees(longitude[inside]),
            np.degrees(latitude[inside]),
            np.maximum(height[inside], 0) / 1e3,
            f107s=np.full(count, solar_flux),
            f107as=np.full(count, solar_flux),
            aps=np.full((count, 7), geomagnetic_index),
            version=0,
        )[:, pymsis.Variable.MASS_DENSITY]
    if not (np.isfinite(densities) & (densities >= 0)).all():
        raise InputError("the density model breaks down in so strong a storm. Lower the geomagnetic index.")
    return densities


@cache
def _started_pymsis() -> Any:
    """pymsis fails to start from a folder with an accent in its path, which NRLMSISE-00 does not even read."""
    import pymsis

    folder = getattr(pymsis.msis, "_MSIS_PARAMETER_PATH", "")
    if not folder.isascii():
        pymsis.msis._MSIS_PARAMETER_PATH = "./"
    return pymsis
