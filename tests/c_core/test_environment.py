from datetime import UTC, datetime

import numpy as np
import pytest
from craft import EARTH_RADIUS, MU, ORBIT, fly, rotations
from scipy.optimize import newton

from ground.environment.atmosphere import density
from ground.environment.igrf import igrf_field, load_coefficients
from ground.environment.sgp4_orbit import propagate
from ground.environment.sun import sun_position

EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
PLATE = {"area": 2.0, "normal": [1, 0, 0], "centre": [0, 0, 0.5]}
HEAVY = {"spacecraft.inertia": [1e4, 1e4, 1e4]}


def test_an_eccentric_orbit_obeys_keplers_equation_between_the_nodes():
    size, eccentricity = 26_600e3, 0.74
    result = fly(
        {"orbit": {"semi_major_axis": size, "eccentricity": eccentricity}}, duration="1.2 orbit", step=1, log_period=7
    )
    mean = np.sqrt(MU / size**3) * result["time"]
    anomaly = newton(
        lambda guess: guess - eccentricity * np.sin(guess) - mean,
        mean + eccentricity * np.sin(mean),
        tol=1e-13,
        maxiter=200,
    )
    expected = size * np.column_stack(
        [np.cos(anomaly) - eccentricity, np.sqrt(1 - eccentricity**2) * np.sin(anomaly), 0 * mean]
    )
    assert np.linalg.norm(result["true_position"] - expected, axis=1).max() < 0.02


def test_j2_turns_the_orbit_plane_at_the_textbook_rate():
    result = fly(ORBIT, {"environment.gravity": "j2"}, duration="30 orbit", step=10)
    normal = np.cross(result["true_position"], result["true_velocity"])
    rate = np.polyfit(result["time"], np.unwrap(np.arctan2(normal[:, 0], -normal[:, 1])), 1)[0]
    size = EARTH_RADIUS + 500e3
    assert rate == pytest.approx(-1.5 * 1.08263e-3 * (EARTH_RADIUS / size) ** 2 * np.sqrt(MU / size**3) * 0.5, rel=0.01)


def test_positions_match_sgp4_between_the_nodes(shared):
    result = fly(
        {"orbit": {"elements": shared / "reference/elements/stations.tle", "satellite": "iss (zarya)"}},
        duration="2 orbit",
        step=1,
        log_period=3,
    )
    scenario = result.scenario
    position, _ = propagate(scenario.orbit.element_set(None), scenario.epoch, result["time"])
    assert np.linalg.norm(result["true_position"] - position, axis=1).max() < 1


def test_the_tilted_dipole_is_the_gradient_of_its_potential():
    g10, g11, h11, radius = -29682e-9, -1789e-9, 5310e-9, 6371.2e3
    field = {"model": "tilted-dipole", "coefficients": [g10, g11, h11], "radius": radius, "phase": "30 deg"}
    result = fly(ORBIT, {"environment.magnetic_field": field}, duration="1 orbit", step=1, log_period=37)

    def potential(position):
        distance = np.linalg.norm(position, axis=1)
        colatitude = np.arccos(position[:, 2] / distance)
        longitude = np.arctan2(position[:, 1], position[:, 0]) - np.radians(30) - 7.2921159e-5 * result["time"]
        return (
            radius**3
            / distance**2
            * (g10 * np.cos(colatitude) + (g11 * np.cos(longitude) + h11 * np.sin(longitude)) * np.sin(colatitude))
        )

    expected = np.column_stack(
        [
            (potential(result["true_position"] - step) - potential(result["true_position"] + step)) / 200
            for step in 100 * np.eye(3)
        ]
    )
    np.testing.assert_allclose(result["true_field"], expected, rtol=0, atol=5e-12)


def test_igrf_reaches_the_body_within_a_hundredth_of_a_nanotesla():
    result = fly(
        ORBIT,
        {"environment.magnetic_field.model": "igrf", "initial.rate": "1 deg/s"},
        duration="1 orbit",
        step=1,
        log_period=7,
    )
    exact = igrf_field(load_coefficients(None), 13, EPOCH, result["time"], result["true_position"])
    np.testing.assert_allclose(rotations(result["true_q"]).apply(result["true_field"]), exact, rtol=0, atol=1e-11)


def test_eclipse_lasts_as_the_geometry_says():
    result = fly(ORBIT, {"sensors.sun": {}}, duration="1 orbit", step=1, log_period=1)
    normal = np.cross(result["true_position"][0], result["true_velocity"][0])
    sun = sun_position(EPOCH, np.array([2800.0]))[0]
    beta = np.arcsin(normal @ sun / np.linalg.norm(normal) / np.linalg.norm(sun))
    share = np.arccos(np.sqrt(1 - (EARTH_RADIUS / (EARTH_RADIUS + 500e3)) ** 2) / np.cos(beta)) / np.pi
    assert 1 - result["true_sunlight"].mean() == pytest.approx(share, abs=1e-3)
    np.testing.assert_array_equal(np.isnan(result["measured_sun_x"]), result["true_sunlight"] <= 0.5)


@pytest.mark.parametrize("facing", [1, -1])
def test_drag_pushes_only_the_face_that_meets_the_air(facing):
    plate = PLATE | {"normal": [0, facing, 0], "drag_coefficient": 2.0}
    result = fly(
        {"orbit.altitude": "300 km", "environment.drag": True, "spacecraft.surfaces": [plate]}, HEAVY, duration=0.1
    )
    radius = EARTH_RADIUS + 300e3
    air = density(EPOCH, np.zeros(1), np.array([[radius, 0, 0]]), solar_flux=150, geomagnetic_index=15)[0]
    force = -0.5 * air * (np.sqrt(MU / radius) - 7.2921159e-5 * radius) ** 2 * 2.0 * 2.0 * (facing > 0)
    np.testing.assert_allclose(
        1e4 * result["true_rate"][-1] / 0.1, np.cross([0, 0, 0.5], [0, force, 0]), rtol=1e-6, atol=1e-14
    )


@pytest.mark.parametrize(("finish", "factor"), [({}, 1), ({"specular": 1}, 2), ({"diffuse": 1}, 5 / 3)])
def test_sunlight_presses_a_facing_plate_by_its_finish(finish, factor):
    sun = sun_position(EPOCH, np.zeros(1))[0]
    settings = {"environment.solar_pressure": True, "spacecraft.surfaces": [PLATE | finish | {"normal": sun}]}
    result = fly({"orbit": {"altitude": "500 km", "true_anomaly": "280 deg"}}, settings, HEAVY, duration=0.1)
    force = -factor * 1361 / 299792458 * (1.495978707e11 / np.linalg.norm(sun)) ** 2 * 2.0 * sun / np.linalg.norm(sun)
    np.testing.assert_allclose(1e4 * result["true_rate"][-1] / 0.1, np.cross([0, 0, 0.5], force), rtol=1e-3, atol=1e-14)
