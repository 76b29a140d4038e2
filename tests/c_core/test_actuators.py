import numpy as np
import pytest
from craft import DIPOLE, HOLD, PERFECT, THRUSTERS, TURNED, WHEELS, fly

ROUND = {"spacecraft.inertia": [20, 20, 20]}
ONE_WHEEL = {**ROUND, "actuators.wheels": {"axes": [[0, 0, 1]], "inertia": 0.02}}


def pushing(**demand):
    return {"modes.push.law": {"type": "open-loop", **demand}}


def test_the_true_wheel_keeps_its_own_torque_and_speed_limits():
    limits = {"actuators.wheels.max_torque": 0.1, "actuators.wheels.max_speed": "100 rad/s"}
    result = fly(ONE_WHEEL, pushing(wheel_torque=0.3), truth=limits)
    np.testing.assert_allclose(
        result["true_wheel_speed_0"], np.minimum(0.1 / 0.02 * 20 / 19.98 * result["time"], 100), rtol=1e-5
    )
    assert set(result["commanded_wheel_torque_0"]) == {0.3}


def test_friction_slows_a_wheel_and_then_holds_it():
    friction = {
        "actuators.wheels.initial_speed": "50 rad/s",
        "actuators.wheels.coulomb_friction": 0.02,
        "actuators.wheels.viscous_friction": 2e-4,
    }
    result = fly(ONE_WHEEL, friction, step=0.01)
    expected = np.maximum((50 + 100) * np.exp(-2e-4 / 0.02 * 20 / 19.98 * result["time"]) - 100, 0)
    np.testing.assert_allclose(result["true_wheel_speed_0"], expected, atol=5e-3)
    assert abs(result["true_wheel_speed_0"][-1]) < 1e-12


@pytest.mark.parametrize(("torque", "net"), [(0.009, 0), (0.011, 0.001)])
def test_dry_friction_must_be_overcome(torque, net):
    result = fly(ONE_WHEEL, {"actuators.wheels.coulomb_friction": 0.01}, pushing(wheel_torque=torque), duration=10)
    assert -19.98 * result["true_rate_z"][-1] == pytest.approx(10 * net, abs=1e-12)


def test_each_rod_has_its_limit_and_its_losses():
    rods = {"actuators.magnetorquers": {"resistance": "30 ohm", "dipole_per_ampere": "2 m^2", "scale_error": "10 %"}}
    result = fly(DIPOLE, rods, pushing(dipole=[1, -2, 3]), truth={"actuators.magnetorquers.max_dipole": 1.5})
    dipole = 1.1 * np.array([1, -1.5, 1.5])
    np.testing.assert_allclose(result["true_torque"], np.cross(dipole, result["true_field"]), rtol=1e-12)
    assert result.metrics["coil_energy"] == pytest.approx(30 * np.sum((dipole / 2) ** 2) * 60)
    assert result.metrics["dipole_max"] == pytest.approx(np.linalg.norm(dipole))


@pytest.mark.parametrize(("on_time", "fires"), [(0.009, False), (0.01, True), (0.013, True), (0.37, True)])
def test_a_pulse_gives_its_exact_impulse_or_nothing(on_time, fires):
    # The flight code knows of no minimum, so it asks for the same pulse at each tick.
    settings = {"actuators.thrusters.min_on_time": 0, "flight": {"period": 1, "actuator_checks": False}}
    result = fly(
        ROUND,
        THRUSTERS,
        settings,
        pushing(torque=[0.1 * on_time, 0, 0]),
        truth={"actuators.thrusters.min_on_time": 0.01},
        duration=5,
    )
    impulse = 5 * 0.1 * on_time * fires
    assert 20 * result["true_rate_x"][-1] == pytest.approx(impulse, rel=1e-12)
    assert result.metrics["impulse_total"] == pytest.approx(impulse, rel=1e-12)
    assert result.metrics["firing_time"] == pytest.approx(5 * on_time * fires, rel=1e-12)


def test_a_torque_below_the_shortest_pulse_is_given_on_average():
    result = fly(ROUND, THRUSTERS, pushing(torque=[1e-4, -2e-4, 3e-4]), duration=100)
    pulses = result["commanded_on_time"]
    assert pulses[pulses > 0].min() >= 0.01
    np.testing.assert_allclose(20 * result["true_rate"][-1], [1e-2, -2e-2, 3e-2], atol=0.1 * 0.0101)


@pytest.mark.parametrize("delay", [0, 0.05, 0.2, 0.35, 1.6])
def test_commands_take_effect_after_the_delay(delay):
    result = fly(
        PERFECT,
        HOLD,
        TURNED,
        {"actuators.ideal_torque": {}, "flight": {"period": 0.2, "delay": delay}},
        step=0.05,
        log_period=0.05,
        duration=5,
    )
    steps = round(delay / 0.05)
    np.testing.assert_array_equal(
        result["true_torque"], np.vstack([np.zeros((steps, 3)), result["commanded_torque"]])[: len(result["time"])]
    )


def test_commanded_measured_and_true_wheel_values_differ():
    errors = {"actuators.wheels.scale_error": "-10 %", "sensors.tachometers.bias": "1 rad/s"}
    result = fly(PERFECT, WHEELS, HOLD, TURNED, errors)
    np.testing.assert_allclose(result["true_wheel_torque"], 0.9 * result["commanded_wheel_torque"], rtol=1e-12)
    np.testing.assert_allclose(result["measured_wheel_speed"], result["true_wheel_speed"] + 1, rtol=1e-12)
