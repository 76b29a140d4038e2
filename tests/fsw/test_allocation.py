import numpy as np
import pytest
from craft import DIPOLE, PYRAMID, THRUSTERS, WHEELS, craft
from scipy.optimize import linprog

import ground
from fsw import FlightSoftware, SensorPacket

pytestmark = pytest.mark.parametrize("flight", ["c", "python"])
AXES = np.array(PYRAMID) / np.sqrt(3)
DIRECTIONS = np.random.default_rng(0).normal(size=(12, 3))


def software_for(flight, *parts, **demand):
    return FlightSoftware(ground.design(craft(*parts, {"modes.push.law": {"type": "open-loop", **demand}})), flight)


def assert_along(given, wanted):
    np.testing.assert_allclose(given / np.linalg.norm(given), wanted / np.linalg.norm(wanted), atol=1e-12)


def test_a_small_torque_takes_the_least_wheel_effort(flight):
    torques = software_for(flight, WHEELS, torque=[0.01, 0.02, -0.03]).step(SensorPacket(0)).wheel_torque
    np.testing.assert_allclose(torques, -np.linalg.pinv(AXES.T) @ [0.01, 0.02, -0.03], atol=1e-16)


@pytest.mark.parametrize("size", [0.3, 50])
def test_saturated_wheels_keep_the_direction_and_give_at_least_plain_scaling(flight, size):
    for demand in size * DIRECTIONS / np.linalg.norm(DIRECTIONS, axis=1, keepdims=True):
        torques = software_for(flight, WHEELS, torque=demand).step(SensorPacket(0)).wheel_torque
        plain = min(1, 0.2 / np.abs(np.linalg.pinv(AXES.T) @ demand).max())
        assert_along(-torques @ AXES, demand)
        assert np.abs(torques).max() <= 0.2 + 1e-16
        assert plain - 1e-12 <= np.linalg.norm(torques @ AXES) / size <= 1 + 1e-12


def test_saturated_rods_and_ideal_torques_keep_the_direction(flight):
    devices = {
        "actuators": {
            "magnetorquers": {"axes": PYRAMID, "max_dipole": [1, 2, 3, 4]},
            "ideal_torque": {"max_torque": [1, 2, 3]},
        }
    }
    for demand in 50 * DIRECTIONS[:4]:
        commands = software_for(flight, DIPOLE, devices, dipole=demand, torque=demand).step(SensorPacket(0))
        assert_along(commands.rod_dipole @ AXES, demand)
        assert_along(commands.torque, demand)
        assert np.max(np.abs(commands.rod_dipole) / [1, 2, 3, 4]) == pytest.approx(1)
        assert np.max(np.abs(commands.torque) / [1, 2, 3]) == pytest.approx(1)


def test_saturated_thrusters_keep_the_direction(flight):
    torques = craft(THRUSTERS).actuators.thrusters.torques()
    for demand in 50 * DIRECTIONS[:4]:
        pulses = (
            software_for(flight, THRUSTERS, {"actuators.thrusters.min_on_time": 0}, torque=demand)
            .step(SensorPacket(0))
            .on_time
        )
        assert_along(pulses @ torques, demand)
        assert (pulses.min(), pulses.max()) == (0, pytest.approx(0.1))


def test_skewed_thrusters_fire_as_little_as_a_linear_programme_says(flight):
    random = np.random.default_rng(2)
    thrusters = {
        "actuators.thrusters": {
            "positions": random.normal(size=(10, 3)),
            "directions": random.normal(size=(10, 3)),
            "thrust": 1,
        }
    }
    torques = craft(thrusters).actuators.thrusters.torques()
    for demand in 1e-2 * np.vstack([np.eye(3), -np.eye(3)]):
        pulses = software_for(flight, thrusters, torque=demand).step(SensorPacket(0)).on_time
        np.testing.assert_allclose(pulses @ torques, 0.1 * demand, atol=1e-15)
        assert pulses.sum() == pytest.approx(linprog(np.ones(10), A_eq=torques.T, b_eq=0.1 * demand).fun, rel=1e-6)


def test_the_others_take_over_from_a_wheel_at_its_top_speed_or_disabled(flight):
    demand = np.array([-0.01, -0.02, -0.03])
    at_top = software_for(flight, WHEELS, torque=demand).step(SensorPacket(0, wheel_speed=[628, 0, 0, 0])).wheel_torque
    software = software_for(flight, WHEELS, torque=demand)
    assert software.disable("wheels.0")
    for torques in (at_top, software.step(SensorPacket(0)).wheel_torque):
        assert torques[0] == 0
        np.testing.assert_allclose(-torques @ AXES, demand, atol=1e-15)
