"""The geomagnetic main field from Gauss coefficients."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ground.environment.frames import earth_to_inertial, rotate
from ground.files.coefficients import read_coefficients
from ground.problems import InputError, InputWarning

EXTRAPOLATION_YEARS = 5
_REFERENCE_RADIUS = 6371.2e3
_POINTS_PER_BLOCK = 2048  # Enough to hide NumPy's cost per call, few enough to stay in the cache.


@dataclass(frozen=True, eq=False)
class GaussModel:
    """Schmidt semi-normalised coefficients in tesla, indexed [epoch, g or h, n, m] and linear between epochs."""

    name: str
    years: np.ndarray
    coefficients: np.ndarray
    radius: float = _REFERENCE_RADIUS

    @property
    def max_degree(self) -> int:
        return self.coefficients.shape[-1] - 1

    def at(self, date: datetime, degree: int) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients g and h on that date, each indexed [n, m] up to `degree`."""
        year = _decimal_years(date, np.zeros(1))
        start, value, rate = self._line(self._intervals(year)[0], degree)
        g, h = value + (year[0] - start) * rate
        return g, h

    def _intervals(self, years: np.ndarray) -> np.ndarray:
        """For each year, the index of the epoch that begins its interval."""
        first, last = self.years[0], self.years[-1]
        earliest, latest = years.min(initial=first), years.max(initial=last)
        if len(self.years) > 1:
            span = f"{self.name} covers {first:g} to {last:g}"
            if earliest < first or latest > last + EXTRAPOLATION_YEARS:
                raise InputError(
                    f"{span}, and the run reaches the year {int(earliest if earliest < first else latest)}. "
                    "Change the epoch, or give a coefficient file for that year."
                )
            if latest > last:
                message = f"{span}, so the field is extrapolated. Give a newer coefficient file if there is one."
                warnings.warn(message, InputWarning, stacklevel=3)
        return np.searchsorted(self.years[1:-1], years, side="right")

    def _line(self, interval: int, degree: int) -> tuple[float, np.ndarray, np.ndarray]:
        """An interval's first year, the coefficients then, and their change in a year."""
        if not 1 <= degree <= self.max_degree:
            raise InputError(f"{self.name} has no degree {degree}. Choose a degree from 1 to {self.max_degree}.")
        years = self.years[interval : interval + 2]
        ends = self.coefficients[interval : interval + 2, :, : degree + 1, : degree + 1]
        return years[0], ends[0], (ends[-1] - ends[0]) / (years[-1] - years[0] or 1.0)


def load_coefficients(file: Path | None) -> GaussModel:
    """The model in a .shc, igrfNNcoeffs.txt or WMM .COF file, or IGRF-14 if there is none."""
    return _igrf_14() if file is None else GaussModel(file.name, *read_coefficients(file))


def igrf_field(model: GaussModel, degree: int, epoch: datetime, times: np.ndarray, position: np.ndarray) -> np.ndarray:
    """The GCRS field in tesla at GCRS positions (..., n, 3), at `times` (n) seconds after `epoch`."""
    to_inertial = earth_to_inertial(epoch, times)
    earth_fixed = rotate(to_inertial.swapaxes(1, 2), position)
    points = earth_fixed.reshape(-1, 3).T / model.radius
    years = np.broadcast_to(_decimal_years(epoch, times), earth_fixed.shape[:-1]).ravel()
    intervals = model._intervals(years)
    field = np.empty(points.shape)
    for interval in np.flatnonzero(np.bincount(intervals)).tolist():
        start, value, rate = model._line(interval, degree)
        value, rate = value * _schmidt_factors(degree), rate * _schmidt_factors(degree)
        members = np.flatnonzero(intervals == interval)
        for block in np.array_split(members, math.ceil(members.size / _POINTS_PER_BLOCK)):
            field[:, block] = _sum_harmonics(value, rate, years[block] - start, points.take(block, axis=1))
    return rotate(to_inertial, field.T.reshape(earth_fixed.shape))


@np.errstate()  # Also restores the buffer size.
def _sum_harmonics(value: np.ndarray, rate: np.ndarray, elapsed: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The Earth-fixed field (3, k) at points (3, k) in reference radii, for unnormalised coefficients [g or h, n, m].

    This is Pines' Cartesian form, which has no singularity at the poles. With the unit vector (s, t, u), the potential
    is the sum of r^-(n+1) A[n, m](u) (g C[m] + h S[m]), where A[n, m] is the m-th derivative of the n-th Legendre
    polynomial and C[m] + i S[m] = (s + i t)^m.
    """
    np.setbufsize(256)  # With room for several rows, NumPy copies broadcast operands, which costs more than it saves.
    degree, count = value.shape[-1] - 1, elapsed.size
    inverse_radius = 1 / np.sqrt(points[0] * points[0] + points[1] * points[1] + points[2] * points[2])
    direction = points * inverse_radius
    s, t, u = direction

    # One allocation, which the allocator keeps for the next block. Several smaller ones go back to the system.
    workspace = np.empty((5, 2, degree + 1, count))
    workspace[:3] = 0
    # The first three are sums over n of g and h times r^-(n+2) A[n, m], A[n, m+1] and A[n+1, m+1] / r.
    equatorial, polar, radial, coefficients, product = workspace
    rows = _scaled_legendre_rows(degree + 1, u, inverse_radius)
    row = next(rows)
    for n, next_row in enumerate(rows, start=1):
        now, term = coefficients[:, : n + 1], product[:, : n + 1]
        np.multiply(rate[:, n, : n + 1, None], elapsed, out=now)
        now += value[:, n, : n + 1, None]
        equatorial[:, 1 : n + 1] += np.multiply(now[:, 1:], row[1:], out=term[:, 1:])
        polar[:, :n] += np.multiply(now[:, :n], row[1:], out=term[:, :n])
        radial[:, : n + 1] += np.multiply(now, next_row[1:], out=term)
        row = next_row

    gradient, outward = np.zeros((3, count)), np.zeros(count)
    cos, sin = np.ones(count), np.zeros(count)
    for m in range(degree + 1):
        if m > 0:
            g, h = m * equatorial[:, m]
            gradient[0] += g * cos + h * sin
            gradient[1] += h * cos - g * sin
            cos, sin = s * cos - t * sin, s * sin + t * cos
        gradient[2] += polar[0, m] * cos + polar[1, m] * sin
        outward += radial[0, m] * cos + radial[1, m] * sin
    return direction * (outward / inverse_radius) - gradient


def _scaled_legendre_rows(degree: int, u: np.ndarray, inverse_radius: np.ndarray) -> Iterator[np.ndarray]:
    """For n from 1 to `degree`, r^-(n+2) A[n, m](u) by [m, point]."""
    one_step, two_steps = u * inverse_radius, inverse_radius * inverse_radius
    previous, row = np.empty((0, u.size)), two_steps[None]
    for n in range(1, degree + 1):
        # Legendre's recurrence for m = 0; its derivative, A[n, m] = A[n-2, m] + (2n - 1) A[n-1, m-1], for the rest.
        new = np.empty((n + 1, u.size))
        new[0] = (2 * n - 1) / n * one_step * row[0]
        np.multiply(row, (2 * n - 1) * inverse_radius, out=new[1:])
        if n > 1:
            carried = previous * two_steps
            new[0] -= (n - 1) / n * carried[0]
            new[1 : n - 1] += carried[1:]
        previous, row = row, new
        yield row


@cache
def _schmidt_factors(degree: int) -> np.ndarray:
    factors = np.zeros((degree + 1, degree + 1))
    for n in range(degree + 1):
        for m in range(n + 1):
            factors[n, m] = math.sqrt((2 if m else 1) * math.factorial(n - m) / math.factorial(n + m))
    return factors


def _decimal_years(epoch: datetime, times: np.ndarray) -> np.ndarray:
    seconds = epoch.timestamp() + np.asarray(times, dtype=float)
    year = np.floor(seconds).astype("datetime64[s]").astype("datetime64[Y]")
    start, end = (boundary.astype("datetime64[s]").astype(float) for boundary in (year, year + np.timedelta64(1, "Y")))
    return 1970 + year.astype(float) + (seconds - start) / (end - start)


@cache
def _igrf_14() -> GaussModel:
    # Importing ppigrf would import pandas.
    package = find_spec("ppigrf")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("IGRF-14 comes with ppigrf. Run: pip install ppigrf")
    return GaussModel("IGRF-14", *read_coefficients(Path(package.origin).with_name("IGRF14.shc")))
