"""The Sun, the Earth's rotation and its field, on board."""

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from fsw.layout import NANOSECONDS, nanoseconds_of
from fsw.reference.rotations import cross, from_rotation_vector, matrix_of, norm, unit
from fsw.reference.status import Status

_SPAN = 8
_ASTRONOMICAL_UNIT = 1.495978707e11
_SHADOW_RADIUS = 6378137.0


def earth_field(model: Any, position: np.ndarray) -> np.ndarray:
    """Minus the gradient of R Σ (R/r)ⁿ⁺¹ Pₙ⁽ᵐ⁾(z/r) Re[(g − ih)((x + iy)/r)ᵐ], in Earth-fixed axes."""
    radius = np.sqrt(position @ position)
    up = position / radius
    n, m, series, slopes = _legendre_derivatives(model.degree)
    polynomials = legendre.legvander(up[2], model.degree)[0]
    weight = (model.radius / radius) ** (n + 2) * (model.terms[1 : n.size + 1] @ (1, -1j))
    around = up[0] + 1j * up[1]
    value, sideways = weight * around**m, weight * m * around ** np.maximum(m - 1, 0)
    tangential = np.sum(sideways * (series @ polynomials))
    in_direction = np.array([tangential.real, -tangential.imag, value.real @ (slopes @ polynomials)])
    return up * (((n + 1) * value.real) @ (series @ polynomials) + up @ in_direction) - in_direction


@cache
def _legendre_derivatives(degree: int) -> tuple[np.ndarray, ...]:
    """n, m, and the Legendre series of the m-th and (m + 1)-th derivatives of Pₙ, one row a term."""
    terms = [(n, m) for n in range(1, degree + 1) for m in range(n + 1)]

    def derivatives(extra: int) -> np.ndarray:
        rows = [legendre.legder(np.eye(degree + 1)[n], m + extra) for n, m in terms]
        return np.array([np.pad(row, (0, degree + 1 - row.size)) for row in rows])

    return *np.array(terms).T, derivatives(0), derivatives(1)


def _phase(period: np.ndarray, time: int) -> float:
    return 2 * np.pi * (time % nanoseconds_of(period)) / nanoseconds_of(period)


def _earth_to_inertial(settings: Any, time: int) -> np.ndarray:
    return matrix_of(settings.earth) @ matrix_of(from_rotation_vector(np.array([0, 0, _phase(settings.day, time)])))


def site_path(settings: Any, time: int) -> np.ndarray:
    spin = matrix_of(settings.earth)[:, 2] * 2 * np.pi * NANOSECONDS / nanoseconds_of(settings.day)
    position = _earth_to_inertial(settings, time) @ settings.site
    return np.array([position, cross(spin, position), cross(spin, cross(spin, position))])


def _sun(settings: Any, time: int, position: np.ndarray) -> np.ndarray:
    mean, e = 2 * np.pi * settings.mean_anomaly + _phase(settings.year, time), settings.eccentricity
    true = mean + 2 * e * np.sin(mean) + 1.25 * e**2 * np.sin(2 * mean)
    return unit(matrix_of(settings.ecliptic) @ (np.cos(true), np.sin(true), 0) - position / _ASTRONOMICAL_UNIT)


class Sky:
    """Evaluates the models at both ends of each span and interpolates."""

    def __init__(self) -> None:
        self.sun, self.sun_rate, self.field = np.zeros((3, 3))
        self.eclipse = False
        self._start: int | None = None
        self._with_orbit = False
        self._ends = np.zeros((2, 2, 3))

    def update(self, table: Any, path: np.ndarray, status: Status) -> None:
        with_orbit = "orbit" in status.known
        if (
            self._start is None
            or with_orbit != self._with_orbit
            or not 0 <= status.time - self._start < _SPAN * NANOSECONDS
        ):
            self._start, self._with_orbit = status.time, with_orbit
            self._ends = np.array([self._models(table, path, status.time, ahead) for ahead in (0, _SPAN)])
        slopes = (self._ends[1] - self._ends[0]) / _SPAN
        self.sun, self.field = self._ends[0] + slopes * (status.time - self._start) / NANOSECONDS
        self.sun_rate = slopes[0]
        self.eclipse = with_orbit and path[0] @ self.sun < 0 and norm(cross(path[0], self.sun)) < _SHADOW_RADIUS
        status.known.add("sun")

    def _models(self, table: Any, path: np.ndarray, now: int, ahead: int) -> list[np.ndarray]:
        time = now + ahead * NANOSECONDS
        position = np.array([1, ahead, ahead**2 / 2]) @ path if self._with_orbit else np.zeros(3)
        field = np.zeros(3)
        if self._with_orbit and table.field.degree:
            earth = _earth_to_inertial(table.sky, time)
            field = earth @ earth_field(table.field, earth.T @ position)
        return [_sun(table.sky, time, position), field]
