"""The flight code's own models: orbit, Sun, Earth, field and attitude ephemeris."""

import math
from datetime import UTC, datetime
from typing import Any

import numpy as np

from c_core.binding import lib
from fsw.layout import pack_time
from ground import rotations
from ground.environment.history import initial_states, oblateness
from ground.environment.targets import ephemeris_spline
from ground.model.mission import Mission
from ground.model.paths import Values
from ground.model.world import EARTH_RADIUS
from ground.problems import DesignError

# [rad] The Moon and the planets move the Sun this far from a Kepler ellipse.
SUN_MODEL_ERROR = 5e-5
# [T] From interpolating the field.
_LEAST_FIELD_ERROR = 1e-9
_ANOMALISTIC_YEAR = 365.259636 * 86400
_OBLIQUITY = math.radians(23.43928)
_ECCENTRICITY = 0.0167
# [rad] The table's ephemeris keeps this close to the file's.
_EPHEMERIS_TOLERANCE = math.radians(0.005)


def _filters_with(mission: Mission, *sensors: str) -> bool:
    return mission.flight.estimator == "mekf" and bool(mission.sensors.given(*sensors))


def _watches_eclipse(mission: Mission) -> bool:
    return any(transition.eclipse is not None for mode in mission.modes.values() for transition in mode.transitions)


def orbit_section(mission: Mission) -> dict[str, Any]:
    """Left out where nothing uses it, since it costs time at each tick."""
    used = (
        mission.used_targets & {"nadir", "ground-site", "sun"}
        or mission.sensors.gnss
        or _filters_with(mission, "magnetometer", "sun")
        or _watches_eclipse(mission)
        or any("orbit" in mode.law.needs().knowledge for mode in mission.modes.values())
    )
    if mission.orbit is None or not used:
        return {}
    position, velocity = initial_states(mission, Values(mission)).reshape(2, 3)
    return {
        "present": 1,
        "mu": mission.environment.mu,
        "oblateness": oblateness(mission),
        "position": position,
        "velocity": velocity,
    }


def sky_section(mission: Mission) -> dict[str, Any]:
    if not (
        mission.used_targets & {"sun", "ground-site"}
        or _filters_with(mission, "magnetometer", "sun")
        or _watches_eclipse(mission)
    ):
        return {}
    from ground.environment.frames import EARTH_RATE, site_position
    from ground.environment.sun import sun_position

    days = (mission.start - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / 86400
    mean = math.radians(357.529 + 0.98560028 * days) % math.tau
    true = mean + 2 * _ECCENTRICITY * math.sin(mean) + 1.25 * _ECCENTRICITY**2 * math.sin(2 * mean)
    # The ellipse is turned so that it gives the true Sun at the epoch.
    sun = rotations.unit(sun_position(mission.start, np.zeros(1))[0])
    ahead = rotations.unit(np.cross((0, -math.sin(_OBLIQUITY), math.cos(_OBLIQUITY)), sun))
    at_sun = rotations.from_axes(sun, ahead, np.cross(sun, ahead))
    site = mission.targets.ground_site
    return {
        "present": 1,
        "day": pack_time(math.tau / EARTH_RATE),
        "year": pack_time(_ANOMALISTIC_YEAR),
        "earth": rotations.from_axes(*_earth_at_epoch(mission).T),
        "ecliptic": rotations.multiply(at_sun, rotations.from_rotation_vector(np.array([0, 0, -true]))),
        "mean_anomaly": mean / math.tau,
        "eccentricity": _ECCENTRICITY,
        "site": site_position(site.latitude, site.longitude, site.altitude) if site else np.zeros(3),
    }


def _earth_at_epoch(mission: Mission) -> np.ndarray:
    """Earth-fixed to inertial. The dipole models turn about the inertial z axis, 0.2° from the true Earth's."""
    from ground.environment.frames import earth_to_inertial

    if mission.environment.magnetic_field.kind != "igrf" and "ground-site" not in mission.used_targets:
        return np.eye(3)
    return earth_to_inertial(mission.start, np.zeros(1))[0]


def field_section(mission: Mission) -> dict[str, Any]:
    if not _filters_with(mission, "magnetometer"):
        return {}
    radius, gauss = _gauss_coefficients(mission)
    degree = min(mission.flight.filter.field_degree, gauss.shape[1] - 1)
    terms = [
        gauss[:, n, m] * math.sqrt((2 if m else 1) * math.factorial(n - m) / math.factorial(n + m))
        for n in range(degree + 1)
        for m in range(n + 1)
    ]
    return {"degree": degree, "radius": radius, "terms": terms}


def field_model_error(mission: Mission) -> float:
    """[T] per axis at perigee, from the degrees that the flight code leaves out."""
    assert mission.orbit is not None
    radius, gauss = _gauss_coefficients(mission)
    size, eccentricity = mission.orbit.shape(mission.environment.mu, mission.start)
    degrees = np.arange(gauss.shape[1])
    power = (degrees + 1) * (radius / (size * (1 - eccentricity))) ** (2 * degrees + 4) * np.sum(gauss**2, axis=(0, 2))
    return math.hypot(math.sqrt(power[mission.flight.filter.field_degree + 1 :].sum() / 3), _LEAST_FIELD_ERROR)


def _gauss_coefficients(mission: Mission) -> tuple[float, np.ndarray]:
    """The reference radius, and Schmidt coefficients [g or h, n, m] in the Earth-fixed frame."""
    settings = mission.environment.magnetic_field
    if settings.kind == "igrf":
        return settings.gauss_model().radius, np.array(
            settings.gauss_model().at(mission.start, settings.gauss_degree())
        )
    radius = settings.radius or EARTH_RADIUS
    if settings.kind == "aligned-dipole":
        moment = np.array([0, 0, (settings.strength or 0) / radius**3])
    else:
        turn = rotations.from_rotation_vector(np.array([0, 0, settings.phase or 0]))
        moment = rotations.rotate(turn, np.roll(np.array(settings.coefficients), -1))
    g11, h11, g10 = moment @ _earth_at_epoch(mission)
    return radius, np.array([[[0, 0], [g10, g11]], [[0, 0], [0, h11]]])


def ephemeris_section(mission: Mission) -> dict[str, Any]:
    if "ephemeris" not in mission.used_targets:
        return {}
    spline = ephemeris_spline(mission)
    times = _fewest_knots(spline)
    if times is None:
        message = (
            f"needs more than {lib.SK_MAX_KNOTS} knots to be followed within 0.005°. Cut it to the span that you fly."
        )
        raise DesignError(mission.problem("targets.ephemeris", message))
    return {
        "count": len(times),
        "time": [pack_time(time) for time in times],
        "knot": np.hstack([spline(times), spline(times, 1)]),
    }


def _fewest_knots(spline: Any) -> np.ndarray | None:
    """All the rows if they fit; else the worst-followed row is added until the rest are followed well."""
    from scipy.interpolate import CubicHermiteSpline

    times, values = spline.x, spline(spline.x)
    if len(times) <= lib.SK_MAX_KNOTS:
        return times
    kept = [0, len(times) - 1]
    while len(kept) <= lib.SK_MAX_KNOTS:
        coarse = CubicHermiteSpline(times[kept], values[kept], spline(times[kept], 1))(times)
        errors = 2 * np.linalg.norm(coarse - values, axis=1)
        if errors.max() <= _EPHEMERIS_TOLERANCE:
            return times[kept]
        kept = sorted([*kept, int(errors.argmax())])
    return None
