import numpy as np
import pytest
from craft import DIPOLE, HOLD, NOISY, ORBIT, PERFECT, PYRAMID, WHEELS, craft, fly

import ground
import sil

ANY_ATTITUDE = {"dispersions": {"initial.attitude": {"distribution": "uniform"}}}
LU_AND_WIE = {
    **PERFECT,
    "spacecraft.inertia": [6292, 5477, 2687],
    "initial.attitude.quaternion_xyzw": [0.2652, 0.2652, -0.6930, 0.6157],
    "actuators.ideal_torque": {},
    "duration": 1500,
}
CUBESAT = {
    "spacecraft.inertia": [0.04, 0.04, 0.007],
    "actuators.wheels": {"axes": PYRAMID, "max_momentum": "10 mNms", "max_speed": "6000 rpm", "max_torque": "1 mNm"},
}
LARGE = {
    "spacecraft.inertia": [900, 1200, 700],
    "actuators.wheels": {"axes": PYRAMID, "max_momentum": 20, "max_speed": "6000 rpm", "max_torque": 0.2},
}


def shaping(**keys):
    return {"modes.slew.law": {"type": "rate-shaping", **keys}}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("profile", "rate", "settling"), [(1, 0.007278, 706.5), (2, 0.00801, 431.7), (3, 0.00672, 708.1)]
)
def test_lu_and_wies_example(profile, rate, settling, sign):
    start = {"initial.attitude.quaternion_xyzw": sign * np.array(LU_AND_WIE["initial.attitude.quaternion_xyzw"])}
    metrics = fly(LU_AND_WIE, start, shaping(slew_gain=0.0126907, profile=profile)).metrics
    assert metrics["rate_max"] == pytest.approx(rate, rel=0.005)
    assert metrics["torque_max"] == pytest.approx(0.4494, rel=0.005)
    assert metrics["settling_time"] == pytest.approx(settling, rel=0.01)


@pytest.mark.parametrize(("profile", "runs"), [(1, 2000), (2, 300), (3, 300)])
def test_derived_slew_gains_keep_both_limits_from_any_attitude(profile, runs):
    scenario = craft(
        LU_AND_WIE,
        shaping(max_rate="0.01 rad/s", max_torque=0.4, profile=profile),
        ANY_ATTITUDE,
        duration=2400,
        step=0.5,
    )
    result = sil.campaign(scenario, runs)
    assert 0.45 < np.mean(result["initial.attitude_w"] < 0) < 0.55
    assert result["rate_max"].max() <= 0.01
    assert result["torque_max"].max() <= 0.4
    assert max(result["rate_max"].max() / 0.01, result["torque_max"].max() / 0.4) > 0.9
    assert result["pointing_error_final"].max() < 0.02


@pytest.mark.parametrize("vehicle", [CUBESAT, LARGE, WHEELS])
def test_derived_slew_gains_never_saturate_the_wheels(vehicle):
    scenario = craft(PERFECT, vehicle, shaping(), ANY_ATTITUDE, duration=2500)
    limited = sil.campaign(scenario, 32)
    stronger = scenario.changed(
        {
            "actuators.wheels.max_torque": 100,
            "modes.slew.law": {"type": "rate-shaping", **vars(ground.design(scenario).table.gains("slew"))},
        }
    )
    np.testing.assert_array_equal(limited["torque_rms"], sil.campaign(stronger, 32)["torque_rms"])
    assert limited["pointing_error_final"].max() < 1e-3


@pytest.mark.parametrize("profile", [1, 2, 3])
def test_a_slow_slew_overcomes_the_wheels_friction_and_keeps_its_limits(profile):
    law = shaping(max_rate="0.5 deg/s", max_torque=0.1, profile=profile)
    scenario = craft(PERFECT, WHEELS, {"actuators.wheels.coulomb_friction": "1 mNm"}, law, ANY_ATTITUDE, duration=4000)
    result = sil.campaign(scenario, 64)
    assert result["rate_max"].max() <= np.radians(0.5)
    assert result["torque_max"].max() <= 0.1
    assert result["pointing_error_final"].max() < np.radians(2)


def test_a_slew_on_a_slow_computer_overcomes_the_wheels_friction():
    slow = {"flight": {"period": 1, "delay": 0.5}, "actuators.wheels.coulomb_friction": "1 mNm"}
    result = sil.campaign(craft(PERFECT, WHEELS, slow, shaping(max_torque=0.1), ANY_ATTITUDE, duration=2000), 64)
    assert result["torque_max"].max() <= 0.1
    assert result["pointing_error_final"].max() < np.radians(3)


def test_bandwidth_and_damping_give_that_second_order_response():
    law = {"modes.hold.law": {"type": "mrp-pd", "bandwidth": "0.02 Hz", "damping": 0.4}, "actuators.ideal_torque": {}}
    result = fly(PERFECT, law, {"initial.attitude.euler_321": "[1e-3, 0, 0] rad"}, step=0.01)
    phase, ringing = 0.04 * np.pi * result["time"], np.sqrt(1 - 0.4**2)
    expected = np.exp(-0.4 * phase) * (np.cos(ringing * phase) + 0.4 / ringing * np.sin(ringing * phase))
    np.testing.assert_allclose(2e3 * result["true_q_z"], expected, atol=1e-3)


@pytest.mark.parametrize("vehicle", [CUBESAT, LARGE])
def test_derived_pd_gains_acquire_nadir_from_any_attitude(vehicle):
    mode = {"modes.hold": {"target": "nadir", "law": {"type": "mrp-pd"}}}
    result = sil.campaign(craft(NOISY, ORBIT, vehicle, mode, ANY_ATTITUDE, duration=1500), 32)
    assert result["pointing_error_final"].max() < np.radians(0.02)
    assert not result["faults_detected"].any()


def test_feedforward_cancels_the_stored_momentum():
    spun = {
        "actuators.wheels.initial_speed": "3000 rpm",
        "initial.attitude.euler_321": "[0, 0, 20] deg",
        "spacecraft.inertia": [27, 17, 25],
    }
    result = fly(PERFECT, WHEELS, HOLD, spun, {"actuators.wheels.max_torque": 5}, step=0.01)
    assert np.abs(result["true_q"][:, 2:]).max() < 1e-3 * np.abs(result["true_q_x"]).max()


@pytest.mark.parametrize(("inertia", "dipole"), [([0.04, 0.04, 0.007], 0.3), ([27, 17, 25], 30)])
def test_derived_b_dot_drains_a_tumble_to_the_fields_own_turning(inertia, dipole):
    settings = {
        "spacecraft.inertia": inertia,
        "actuators.magnetorquers.max_dipole": dipole,
        "sensors.magnetometer.noise": "10 nT",
        "flight.period": 0.5,
    }
    result = fly(
        DIPOLE, settings, {"modes.calm.law.type": "b-dot", "initial.rate": "3 deg/s"}, duration="4 orbit", step=0.5
    )
    energy = np.sum(result["true_rate"] ** 2 * inertia, axis=1)
    assert np.all(np.diff(energy[: len(energy) // 8 : 20]) < 0)
    assert result.metrics["rate_final"] < 4 * 2 * np.pi / result.scenario.orbit_period


def test_a_b_dot_gain_too_high_for_its_sampling_is_refused():
    settings = {
        "spacecraft.inertia": [0.04, 0.04, 0.007],
        "actuators.magnetorquers": {},
        "sensors.magnetometer": {},
        "flight.period": 1,
    }
    with pytest.raises(ground.DesignError, match="unstable"):
        ground.design(craft(DIPOLE, settings, {"modes.calm.law": {"type": "b-dot", "gain": 2e7}}))
