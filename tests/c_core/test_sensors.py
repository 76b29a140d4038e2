import numpy as np
import pytest
from craft import DIPOLE, NOISY, ORBIT, TURNED, WHEELS, craft, fly, rotations
from scipy import stats
from scipy.spatial.transform import Rotation

import sil

SPIN = {"initial.rate": "[2, -3, 1] deg/s", **TURNED}
SIGMAS = {"attitude": 1e-4, "gyro": 1e-5, "magnetometer": 5e-8, "tachometers": 0.1, "gnss": 5.0}
ALL_NOISY = {
    **DIPOLE,
    **NOISY,
    **WHEELS,
    "sensors.magnetometer.noise": "50 nT",
    "sensors.tachometers.noise": "0.1 rad/s",
    "sensors.gnss.noise": "5 m",
    "duration": 2000,
    "log_period": 0.1,
}


def unit_noise(result):
    """One column for each axis of each sensor, over its stated deviation."""
    errors = {
        "attitude": (rotations(result["true_q"]).inv() * rotations(result["measured_q"])).as_rotvec(),
        "gyro": result["measured_rate"] - result["true_rate"],
        "magnetometer": result["measured_field"] - result["true_field"],
        "tachometers": result["measured_wheel_speed"] - result["true_wheel_speed"],
        "gnss": result["measured_position"] - result["true_position"],
    }
    return np.hstack([errors[name] / sigma for name, sigma in SIGMAS.items()])


def test_noise_is_white_normal_and_of_the_stated_size():
    noise = unit_noise(fly(ALL_NOISY, SPIN))
    sure = 4.5 / np.sqrt(len(noise))
    assert np.abs(noise.mean(axis=0)).max() < sure
    assert np.abs(noise.std(axis=0) - 1).max() < sure / np.sqrt(2)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    assert np.mean(np.abs(noise) > 3) == pytest.approx(0.0027, rel=0.15)
    # Samples come in pairs from one word, so their squares must be unrelated too.
    for series in (noise, noise**2):
        for lag in (1, 2):
            assert max(abs(np.corrcoef(column[lag:], column[:-lag])[0, 1]) for column in series.T) < sure


def test_no_two_axes_devices_runs_or_seeds_share_noise():
    from ground import design
    from sil.single import fly_once

    scenario = craft(ALL_NOISY)
    made = design(scenario)
    noise = np.hstack(
        [unit_noise(fly_once(scenario, made, seed, run)) for seed, run in [(0, 0), (0, 1), (1, 0), (1, 1)]]
    )
    assert np.abs(np.corrcoef(noise.T) - np.eye(noise.shape[1])).max() < 4.8 / np.sqrt(len(noise))


def test_adding_a_device_leaves_the_others_noise_alone():
    alone, together = fly({"sensors.gyro.noise": "1e-5 rad/s"}), fly(ALL_NOISY, duration=60)
    np.testing.assert_array_equal(alone["measured_rate"], together["measured_rate"])


def test_mrp_noise_is_added_to_the_mrps():
    result = fly(TURNED, {"sensors.attitude.mrp_noise": 6.67e-4}, duration=1000, log_period=0.1)
    np.testing.assert_allclose(
        (rotations(result["measured_q"]).as_mrp() - [0.1, 0.2, -0.3]).std(axis=0), 6.67e-4, rtol=0.03
    )


@pytest.mark.parametrize(
    ("sensor", "signal", "unit", "size"), [("gyro", "rate", "rad/s", 0.05), ("magnetometer", "field", "T", 2e-5)]
)
def test_a_triad_is_turned_scaled_biased_quantised_and_clipped(sensor, signal, unit, size):
    turn, scale, bias = np.array([0.01, -0.02, 0.03]), np.array([0.01, -0.02, 0.03]), size * np.array([0.1, 0.2, -0.1])
    figures = {
        "misalignment": f"{turn.tolist()} rad",
        "scale_error": scale,
        "bias": f"{bias.tolist()} {unit}",
        "quantisation": f"{size / 100} {unit}",
        "range": f"{0.8 * size} {unit}",
    }
    result = fly(DIPOLE, SPIN, {f"sensors.{sensor}": figures})
    analogue = (1 + scale) * Rotation.from_rotvec(turn).inv().apply(result[f"true_{signal}"]) + bias
    assert np.abs(analogue).max() > 0.8 * size
    np.testing.assert_allclose(
        result[f"measured_{signal}"],
        np.clip(np.round(analogue / size * 100) * size / 100, -0.8 * size, 0.8 * size),
        rtol=1e-12,
    )


def test_tachometers_have_their_own_errors():
    figures = {"bias": "[1, 2, 3, 4] rad/s", "scale_error": "1 %", "quantisation": "0.5 rad/s", "range": "150 rad/s"}
    result = fly(
        WHEELS,
        {"actuators.wheels.initial_speed": "[10.1, 100, -100, 200] rad/s", "sensors.tachometers": figures},
        duration=1,
    )
    assert result["measured_wheel_speed"][0].tolist() == [11.0, 103.0, -98.0, 150.0]


def test_a_tracker_is_off_by_its_bias_and_mounting():
    result = fly(
        SPIN,
        {"sensors.attitude": {"bias": "[1, 0, 0] mrad", "misalignment": "[0, 2, 0] mrad", "quantisation": "10 urad"}},
    )
    errors = (rotations(result["true_q"]).inv() * rotations(result["measured_q"])).as_rotvec() - [1e-3, 2e-3, 0]
    assert 2e-6 < np.abs(errors).max() < 1e-5


def test_a_slow_sensor_holds_its_sample():
    result = fly(SPIN, {"sensors.gyro.period": 0.25, "flight.period": 0.1}, step=0.05, log_period=0.05, duration=2)
    sampled_at = np.floor(np.floor(result["time"] / 0.1 + 1e-9) * 0.1 / 0.25 + 1e-9).astype(int) * 5
    np.testing.assert_array_equal(result["measured_rate"], result["true_rate"][sampled_at])


@pytest.mark.parametrize("period", [0.1, 0.5])
def test_gyro_random_walks_have_their_datasheet_densities(period):
    gyro = {"angle_random_walk": "0.15 deg/sqrt(h)", "rate_random_walk": "3 deg/h/sqrt(h)", "period": period}
    result = fly({"sensors.gyro": gyro}, duration=20_000 * period, log_period=period)
    np.testing.assert_allclose(
        np.diff(result["true_gyro_bias"], axis=0).std(), np.radians(3) / 3600 / 60 * np.sqrt(period), rtol=0.015
    )
    np.testing.assert_allclose(
        (result["measured_rate"] - result["true_gyro_bias"]).std(), 4.3633e-5 / np.sqrt(period), rtol=0.015
    )


def test_each_seed_draws_its_own_turn_on_bias():
    scenario = craft({"sensors.gyro.bias_uncertainty": "0.01 rad/s"}, duration=0.1)
    assert np.std([sil.run(scenario, seed=seed)["measured_rate"][0] for seed in range(100)]) == pytest.approx(
        0.01, rel=0.15
    )


def test_rods_disturb_the_magnetometer():
    push = {"actuators.magnetorquers": {}, "modes.on.law": {"type": "open-loop", "dipole": [1, -2, 3]}}
    result = fly(DIPOLE, push, {"sensors.magnetometer.rod_coupling": "2 uT/(A m^2)"}, duration=1)
    np.testing.assert_allclose(
        (result["measured_field"] - result["true_field"])[1:], [[2e-6, -4e-6, 6e-6]] * 10, rtol=1e-9
    )


def test_sun_sensors_see_only_within_their_cones():
    heads = {"normals": [[1, 0, 0], [0, 0, -2]], "field_of_view": "[120, 60] deg"}
    result = fly(
        {"orbit": {"altitude": "500 km", "true_anomaly": "280 deg"}}, SPIN, {"sensors.sun": heads}, duration=900
    )
    seen = (result["true_sun_x"] > 0.5) | (-result["true_sun_z"] > np.cos(np.radians(30)))
    assert 0.1 < seen.mean() < 0.9
    np.testing.assert_allclose(result["measured_sun"], np.where(seen[:, None], result["true_sun"], np.nan), atol=1e-12)


def test_the_tracker_is_blinded_by_the_sun_the_earth_and_speed():
    tracker = {"boresight": [0, 0, 1], "sun_exclusion": "40 deg", "earth_exclusion": "20 deg", "max_rate": "3.69 deg/s"}
    result = fly(
        ORBIT,
        SPIN,
        {"sensors.attitude": tracker, "initial.rate": "[3, -1.2, 1.8] deg/s"},
        duration="1 orbit",
        log_period=1,
    )
    distance = np.linalg.norm(result["true_position"], axis=1)
    to_nadir = np.arccos(
        np.sum(rotations(result["true_q"]).apply([0, 0, -1]) * result["true_position"], axis=1) / distance
    )
    causes = np.array(
        [
            (result["true_sun_z"] > np.cos(np.radians(40))) & (result["true_sunlight"] > 0),
            to_nadir < np.arcsin(6378137 / distance) + np.radians(20),
            np.linalg.norm(result["true_rate"], axis=1) > np.radians(3.69),
        ]
    )
    assert all((cause & (causes.sum(axis=0) == 1)).any() for cause in causes)
    np.testing.assert_array_equal(np.isnan(result["measured_q_w"]), causes.any(axis=0))
