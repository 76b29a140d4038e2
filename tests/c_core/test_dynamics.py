import json
from pathlib import Path

import numpy as np
import pytest
from craft import EARTH_RADIUS, HOLD, INERTIA, MU, ORBIT, PERFECT, TURNED, WHEELS, fly, inertial_momentum, rotations
from scipy.spatial.transform import Rotation

import sil

BASILISK = Path(__file__).parents[1] / "data" / "basilisk"


def as_basilisk(name, step):
    given = json.loads((BASILISK / f"{name}.json").read_text())
    rows = np.loadtxt(BASILISK / f"{name}.csv", delimiter=",", skiprows=1)
    settings = {
        "spacecraft.inertia": given["inertia_kgm2"],
        "initial": {"attitude": {"quaternion_wxyz": given["q0_wxyz"]}, "rate": f"{given['omega0_rad_s']} rad/s"},
    }
    if orbit := given.get("orbit"):
        settings |= {
            "orbit": {"position": orbit["r0_m"], "velocity": orbit["v0_m_s"]},
            "environment.gravity_gradient": True,
        }
    if wheels := given.get("wheels"):
        settings["actuators.wheels"] = {
            "axes": wheels["spin_axes_body"],
            "inertia": wheels["Js_kgm2"],
            "initial_speed": f"{wheels['Omega0_rad_s']} rad/s",
        }
        settings["modes.spin.law"] = {"type": "open-loop", "wheel_torque": wheels["motor_torque_Nm"]}
    return fly(settings, duration=rows[-1, 0], step=step, log_period=given["row_interval_s"]), rows


def attitude_error(result, rows):
    return (rotations(result["true_q"]).inv() * rotations(rows[:, 1:5])).magnitude().max()


@pytest.mark.parametrize("name", ["a_tumble", "b_gravity_gradient", "c_wheels"])
def test_trajectories_match_basilisk(name):
    result, rows = as_basilisk(name, 0.1)
    assert attitude_error(result, rows) < 1e-8
    np.testing.assert_allclose(result["true_rate"], rows[:, 5:8], rtol=0, atol=1e-8 * np.abs(rows[:, 5:8]).max())
    if name == "c_wheels":
        np.testing.assert_allclose(result["true_wheel_speed"], rows[:, 8:], rtol=0, atol=1e-8)
    if name == "b_gravity_gradient":
        np.testing.assert_allclose(result["true_position"], rows[:, 8:11], rtol=0, atol=1e-8 * 7.5e6)
        np.testing.assert_allclose(result["true_velocity"], rows[:, 11:], rtol=0, atol=1e-8 * 7.5e3)


@pytest.mark.parametrize("name", ["a_tumble", "c_wheels"])
def test_the_error_falls_at_fourth_order(name):
    errors = [attitude_error(*as_basilisk(name, step)) for step in (1, 0.5, 0.25)]
    np.testing.assert_allclose(np.log2(errors[:-1]) - np.log2(errors[1:]), 4, atol=0.15)


@pytest.mark.parametrize("count", [3, 4, 8])
def test_wheels_only_trade_momentum_with_the_body(count):
    axes = np.random.default_rng(count).normal(size=(count, 3))
    wheels = {
        "actuators.wheels.axes": axes,
        "actuators.wheels.coulomb_friction": 1e-3,
        "actuators.wheels.viscous_friction": 1e-5,
    }
    result = fly(PERFECT, WHEELS, wheels, HOLD, TURNED, {"initial.rate": "[1, -2, 1] deg/s"}, duration=300, step=0.05)
    momentum = inertial_momentum(result)
    assert result.metrics["wheel_speed_max"] > 10
    assert np.ptp(momentum, axis=0).max() < 1e-10 * np.linalg.norm(momentum[0])


def test_wheel_hold_ends_with_the_momenta_of_basilisk_and_nasa_42():
    momenta = 0.02 * sil.run("wheel-hold")["true_wheel_speed"][-1]
    np.testing.assert_allclose(momenta, [-0.0270, -0.0626, 0.0992, 0.1365], rtol=0, atol=5e-4)


def test_the_test_torque_gives_its_integral():
    torque = {"bias": [0, 0, 1e-3], "amplitude": [0, 0, 5e-3], "frequency": "0.05 Hz", "phase": "40 deg"}
    result = fly({"spacecraft.inertia": [2, 3, 4], "environment.torque": torque})
    time, frequency, phase = result["time"], 0.1 * np.pi, np.radians(40)
    impulse = 1e-3 * time + 5e-3 * (np.cos(phase) - np.cos(frequency * time + phase)) / frequency
    np.testing.assert_allclose(4 * result["true_rate_z"], impulse, rtol=0, atol=1e-10)


def test_a_residual_dipole_swings_like_a_compass():
    # Over the equator an aligned dipole's field is constant.
    settings = {
        "orbit.altitude": "500 km",
        "environment.magnetic_field": {"model": "aligned-dipole", "strength": -8e15},
    }
    result = fly(
        settings,
        {
            "spacecraft": {"inertia": [2, 2, 2], "residual_dipole": [0, 0, 50]},
            "initial.attitude.euler_321": "[0, 0, 1e-4] rad",
        },
        duration=600,
    )
    frequency = np.sqrt(50 * 8e15 / (EARTH_RADIUS + 500e3) ** 3 / 2)
    np.testing.assert_allclose(2 * result["true_q_x"], 1e-4 * np.cos(frequency * result["time"]), rtol=0, atol=1e-11)


def test_pitch_librates_at_the_gravity_gradient_frequency():
    start = {"frame": "orbit", "attitude": {"euler_321": "[0, 1e-4, 0] rad"}}
    drift = {"modes.drift": {"target": "nadir", "law": {"type": "open-loop"}}}
    result = fly(
        ORBIT,
        drift,
        {"spacecraft.inertia": [25, 27, 17], "environment.gravity_gradient": True},
        initial=start,
        duration="1 orbit",
        step=1,
    )
    frequency = np.sqrt(3 * MU / (EARTH_RADIUS + 500e3) ** 3 * (25 - 17) / 27)
    np.testing.assert_allclose(
        result["pointing_error"], 1e-4 * np.abs(np.cos(frequency * result["time"])), rtol=0, atol=1e-9
    )


@pytest.mark.parametrize("form", ["quaternion_wxyz", "quaternion_xyzw", "mrp", "euler_321"])
def test_each_form_of_attitude_means_what_scipy_means(form):
    turn = Rotation.from_euler("ZYX", [100, -35, 20], degrees=True)
    given = {
        "quaternion_wxyz": turn.as_quat(scalar_first=True),
        "quaternion_xyzw": turn.as_quat(),
        "mrp": turn.as_mrp(),
        "euler_321": "[100, -35, 20] deg",
    }
    result = fly({f"initial.attitude.{form}": given[form]}, duration=1)
    assert (rotations(result["true_q"][0]).inv() * turn).magnitude() < 1e-14
    assert result.metrics["pointing_error_max"] == pytest.approx(turn.magnitude(), rel=1e-13)


def test_metrics_match_numpy_on_every_step():
    result = fly(PERFECT, WHEELS, HOLD, TURNED, duration=120, log_period=0.1)
    angle, rate, torque = (
        rotations(result["true_q"]).magnitude(),
        np.linalg.norm(result["true_rate"], axis=1),
        result["true_torque"],
    )
    expected = {
        "pointing_error_rms": np.sqrt(np.mean(angle**2)),
        "pointing_error_max": angle.max(),
        "pointing_error_final": angle[-1],
        "rate_error_rms": np.sqrt(np.mean(rate**2)),
        "rate_max": rate.max(),
        "rate_final": rate[-1],
        "torque_rms": np.sqrt(np.mean(np.sum(torque**2, axis=1))),
        "torque_max": np.abs(torque).max(),
        "wheel_speed_max": np.abs(result["true_wheel_speed"]).max(),
        "settling_time": result["time"][np.sin(angle / 2) > 0.02 * np.sin(angle[0] / 2)][-1],
    }
    assert {name: result.metrics[name] for name in expected} == pytest.approx(expected, rel=1e-11)
    assert result["time"][[0, -1]].tolist() == [0, 120]


def test_truth_changes_the_body_but_not_the_table():
    push = {"actuators.ideal_torque": {}, "modes.push.law": {"type": "open-loop", "torque": [1e-3, 0, 0]}}
    nominal, heavier = fly(push, duration=1), fly(push, {"truth": {"spacecraft.inertia": 2 * INERTIA}}, duration=1)
    assert nominal.design.table == heavier.design.table
    np.testing.assert_allclose(heavier["true_rate"][-1], nominal["true_rate"][-1] / 2, rtol=1e-3)
