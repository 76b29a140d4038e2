from datetime import UTC, datetime

import numpy as np
import pytest
from craft import HOLD, ORBIT, PERFECT, craft, fly, rotations
from scipy.spatial.transform import Rotation

import ground
from ground.environment.frames import earth_to_inertial, site_position
from ground.environment.sun import sun_position
from ground.files.aem import AttitudeEphemeris, format_aem

EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
POINTING = (PERFECT, HOLD, {"actuators.ideal_torque": {}, "duration": 900, "log_period": 1})
ECCENTRIC = {
    "orbit": {"altitude": "1500 km", "eccentricity": 0.1, "inclination": "60 deg", "true_anomaly": "40 deg"},
    "environment.gravity": "j2",
}


def angle_between(a, b):
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1))


def settled(result, axis):
    return rotations(result["true_q"][300:]).apply(axis)


def test_nadir_is_followed_on_an_eccentric_orbit():
    result = fly(*POINTING, ECCENTRIC, {"modes.hold.target": "nadir"})
    position, velocity = result["true_position"][300:], result["true_velocity"][300:]
    assert angle_between(settled(result, [0, 0, 1]), -position).max() < 1e-6
    assert angle_between(settled(result, [0, 1, 0]), np.cross(velocity, position)).max() < 1e-6
    assert result["pointing_error"][300:].max() < 1e-6
    assert np.abs(result["rate_error"][300:]).max() < 1e-8


def test_an_offset_is_from_the_target_frame():
    result = fly(*POINTING, ORBIT, {"modes.hold.target": "sun", "modes.hold.attitude.euler_321": "[0, -90, 0] deg"})
    assert (
        angle_between(
            settled(result, [1, 0, 0]), sun_position(EPOCH, result["time"][300:]) - result["true_position"][300:]
        ).max()
        < 2e-6
    )
    assert result["pointing_error"][300:].max() < 2e-6


def test_feedforward_tracks_a_ground_site_through_a_close_pass():
    site = {"latitude": "30 deg", "longitude": "-58 deg", "altitude": "200 m"}
    result = fly(*POINTING, ORBIT, {"modes.hold.target": "ground-site", "targets.ground_site": site})
    sight = (
        earth_to_inertial(EPOCH, result["time"][300:]) @ site_position(np.radians(30), np.radians(-58), 200)
        - result["true_position"][300:]
    )
    # Feedback alone would lag by 20 s times this rate.
    assert np.linalg.norm(result["true_rate"][300:], axis=1).max() > 0.01
    assert angle_between(settled(result, [0, 0, 1]), sight).max() < 1e-4
    np.testing.assert_allclose(
        result["pointing_error"][300:], angle_between(settled(result, [0, 0, 1]), sight), atol=3e-5
    )
    assert np.abs(result["rate_error"][300:]).max() < 1e-5


def coning(times):
    return Rotation.from_euler(
        "ZYX", np.column_stack([0.02 * times, 0.3 * np.sin(0.01 * times), 0.2 * np.cos(0.015 * times)])
    )


@pytest.mark.parametrize("rows", [150, 3000])
def test_an_aem_file_is_followed_and_its_end_held(tmp_path, rows):
    times = np.linspace(0, 750, rows)
    (tmp_path / "plan.aem").write_text(
        format_aem(AttitudeEphemeris(EPOCH, times, coning(times).as_quat(scalar_first=True)), "plan")
    )
    result = fly(
        *POINTING,
        {"modes.hold.target": "ephemeris", "targets.ephemeris": tmp_path / "plan.aem"},
        epoch="2025-12-31 23:59:30",
        duration=1200,
    )
    errors = (coning(np.clip(result["time"] - 30, 0, 750)).inv() * rotations(result["true_q"])).magnitude()
    assert max(errors[300:770].max(), errors[-1]) < np.radians(0.01)
    np.testing.assert_allclose(result["pointing_error"][300:770], errors[300:770], atol=1e-6)


def test_an_ephemeris_too_rich_for_the_table_is_refused(tmp_path):
    times = np.arange(0.0, 60_000, 10)
    (tmp_path / "plan.aem").write_text(
        format_aem(AttitudeEphemeris(EPOCH, times, coning(times).as_quat(scalar_first=True)), "plan")
    )
    with pytest.raises(ground.DesignError, match=r"targets\.ephemeris: needs more than 256 knots"):
        ground.design(craft(*POINTING, {"modes.hold.target": "ephemeris", "targets.ephemeris": tmp_path / "plan.aem"}))


def test_waypoints_are_reached_at_rest():
    waypoints = [
        {"at": 0, "attitude": {}},
        {"at": 200, "attitude": {"euler_321": "[90, 0, 0] deg"}},
        {"at": 500, "attitude": {"euler_321": "[90, 45, 0] deg"}},
    ]
    result = fly(*POINTING, {"modes.hold.target": "ephemeris", "targets.waypoints": waypoints})
    np.testing.assert_allclose(
        rotations(result["true_q"][[200, 500, 900]]).as_euler("ZYX", degrees=True),
        [[90, 0, 0], [90, 45, 0], [90, 45, 0]],
        atol=0.01,
    )
    assert np.abs(result["true_rate"][[200, 500]]).max() < 2e-5
    assert result.metrics["pointing_error_max"] < 3e-4
