"""The flight C against its NumPy twin."""

from functools import cache

import numpy as np
import pytest
from craft import DIPOLE, HOLD, NOISY, ORBIT, THRUSTERS, TURNED, WHEELS, craft
from hypothesis import given, settings
from hypothesis import strategies as st
from twins import OUTPUTS, assert_loops_agree, assert_steps_agree, packet_sequences

import ground
import sil
from fsw import FlightSoftware, SensorPacket

RODS = {
    **DIPOLE,
    "sensors.magnetometer.noise": "20 nT",
    "actuators.magnetorquers": {"axes": [[1, 0, 0], [0, 1, 0.2], [0, 0, 1], [1, 1, 1]], "max_dipole": 10},
}
IDEAL = {"actuators.ideal_torque.max_torque": [0.1, 0.2, 0.3]}
WAYPOINTS = [
    {"at": 0, "attitude": {}},
    {"at": 30, "attitude": {"euler_321": "[40, 10, 0] deg"}},
    {"at": 50, "attitude": {"mrp": [0.2, 0, 0.1]}},
]
CASES = {
    "open-loop": (
        WHEELS,
        RODS,
        {
            "modes.hold.law": {
                "type": "open-loop",
                "torque": [0.1, 0.3, -0.4],
                "dipole": [30, 1, 2],
                "wheel_torque": 0.01,
            }
        },
    ),
    "b-dot": (RODS, {"modes.hold.law": {"type": "b-dot", "gain": 1e6}}),
    "b-dot with a quiet window": (
        RODS,
        {"modes.hold.law.type": "b-dot", "flight": {"delay": 0.1, "quiet_window": {"every": 1, "duration": 0.3}}},
    ),
    "mrp-pd on wheels": (WHEELS, HOLD),
    "mrp-pd on three small wheels": (
        {"actuators.wheels": {"inertia": 0.002, "max_torque": 0.1, "max_speed": "300 rad/s"}},
        HOLD,
    ),
    "mrp-pd on an ideal torque": (IDEAL, HOLD),
    "mrp-pd on thrusters": (THRUSTERS, HOLD),
    "unloading by rods": (WHEELS, RODS, HOLD, {"modes.hold.actuators": ["wheels", "magnetorquers"]}),
    "unloading by thrusters": (WHEELS, THRUSTERS, HOLD, {"modes.hold.unloading.deadband": 0.3}),
    "nadir": (
        WHEELS,
        HOLD,
        ORBIT,
        {"modes.hold.target": "nadir", "modes.hold.attitude.mrp": [0.1, 0, 0.3], "environment.gravity": "j2"},
    ),
    "sun": (WHEELS, HOLD, ORBIT, {"modes.hold.target": "sun"}),
    "ground-site": (
        WHEELS,
        HOLD,
        ORBIT,
        {"modes.hold.target": "ground-site", "targets.ground_site": {"latitude": "3 deg", "longitude": "-77 deg"}},
    ),
    "ephemeris": (WHEELS, HOLD, {"modes.hold.target": "ephemeris", "targets.waypoints": WAYPOINTS}),
    "mekf": (
        WHEELS,
        HOLD,
        RODS,
        {"flight.estimator": "mekf", "sensors.sun.noise": "0.1 deg", "environment.magnetic_field.model": "igrf"},
    ),
    **{
        f"rate-shaping {profile}": (
            WHEELS,
            {"modes.hold.law": {"type": "rate-shaping", "max_rate": "3 deg/s", "profile": profile}},
        )
        for profile in (1, 2, 3)
    },
}


@cache
def scenario_of(name):
    return craft(NOISY, TURNED, {"initial.rate": "[1, -2, 1] deg/s"}, *CASES[name])


@cache
def table_of(name):
    return ground.design(scenario_of(name)).table


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=30)
@given(data=st.data())
def test_single_steps_agree(name, data):
    assert_steps_agree(table_of(name), data.draw(packet_sequences(table_of(name))))


@pytest.mark.parametrize("name", CASES)
def test_closed_loops_agree(name):
    assert_loops_agree(scenario_of(name))


def test_the_whole_mission_agrees():
    result = assert_loops_agree(sil.load("cubesat-mission"))
    assert [event.subject for event in result.events if event.kind == "mode-entered"] == [
        "detumble",
        *["sun", "slew", "nadir"] * 2,
    ]


@pytest.mark.parametrize(("flight", "precision"), [("c", "double"), ("c", "single"), ("python", "double")])
@pytest.mark.parametrize(
    "name", ["unloading by thrusters", "unloading by rods", "mekf", "nadir", "b-dot", "mrp-pd on an ideal torque"]
)
@np.errstate(all="ignore")
def test_no_command_is_ever_non_finite_or_past_its_limit(name, flight, precision):
    design = ground.design(scenario_of(name).changed({"sensors.gnss": {}} if name == "nadir" else {}), precision)
    software, random = FlightSoftware(design, flight), np.random.default_rng(1)
    sound = {
        "attitude": [0.8, 0.2, -0.4, 0.4],
        "rate": [0.01] * 3,
        "field": [2e-5] * 3,
        "sun": [0, 0.6, 0.8],
        "position": [7e6, 0, 0],
        "velocity": [0, 7.5e3, 0],
    }
    sound["wheel_speed"] = [10.0] * int(design.table.record["wheels"]["count"])
    factors = [np.nan, np.inf, -np.inf, 0, 1e300, 1e-300, 1e18, 1e3, -1]
    acted = False
    for tick in range(600):
        values = {name: np.multiply(value, 1 + 1e-3 * random.normal(size=len(value))) for name, value in sound.items()}
        for value in values.values():
            if random.random() < 0.15:
                value[random.integers(len(value) + 1) :] *= random.choice(factors)
        commands = software.step(SensorPacket(0.1 * tick * (1e6 if tick == 500 else 1), **values))
        for output, limit in zip(OUTPUTS, (0.2, 10, 0.1, 0.3, 0), strict=True):
            assert np.all(np.abs(getattr(commands, output)) <= limit * (1 + 1e-7)), (tick, output)
            acted = acted or getattr(commands, output).any()
    assert acted
