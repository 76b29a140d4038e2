import subprocess
import sys

import numpy as np
import pytest
from craft import HOLD, INERTIA, ORBIT, PERFECT, WHEELS, craft, rotations
from scipy.spatial.transform import Rotation

import ground
from fsw import FlightSoftware, SensorPacket

both = pytest.mark.parametrize("flight", ["c", "python"])
TWO_MODES = (PERFECT, WHEELS, HOLD, ORBIT, {"modes.earth": {"target": "nadir", "law": {"type": "mrp-pd"}}})


def at_rest(time, **changes):
    return SensorPacket(time, **{"attitude": [0.6, 0.8, 0, 0], "rate": [0, 0, 0], "wheel_speed": [0] * 4} | changes)


@both
def test_a_users_own_loop_converges_the_short_way_while_the_sensor_flips_its_sign(flight):
    software = FlightSoftware(ground.design(craft(PERFECT, HOLD, {"actuators.ideal_torque": {}})), flight)
    attitude, rate, angles = Rotation.from_rotvec([0, 2.0, 2.2]), np.zeros(3), []
    for tick in range(1800):
        torque = software.step(
            SensorPacket(0.1 * tick, (-1) ** tick * attitude.as_quat(scalar_first=True), rate)
        ).torque
        rate = rate + 0.1 * np.linalg.solve(INERTIA, torque - np.cross(rate, INERTIA @ rate))
        attitude = attitude * Rotation.from_rotvec(0.1 * rate)
        angles.append(attitude.magnitude())
    assert max(angles) == angles[0]
    assert angles[-1] < 1e-4


@both
def test_telecommands_are_accepted_or_refused_with_a_reason(flight):
    software = FlightSoftware(ground.design(craft(*TWO_MODES)), flight)
    software.step(at_rest(0))
    refused = [
        software.set_mode("moon"),
        software.set_target("sun"),
        software.set_target("nadir", [1, 1, 0, 0]),
        software.disable("wheels.4"),
        software.enable("sun"),
    ]
    assert [reply.code for reply in refused] == [
        "no-such-mode",
        "no-such-target",
        "bad-attitude",
        "no-such-device",
        "no-such-device",
    ]
    assert all(reply.reason and not reply for reply in refused)

    assert software.set_target("inertial", [0.6, 0.8, 0, 0])
    np.testing.assert_allclose(software.step(at_rest(0.1)).wheel_torque, 0, atol=1e-15)
    assert software.set_mode("earth")
    assert (software.telemetry.mode, software.telemetry.target) == ("earth", "nadir")
    assert software.disable("wheels.0") and software.disable("actuators.wheels.1")
    assert software.telemetry.disabled == ("wheels.0", "wheels.1")
    assert software.set_mode("hold").code == "mode-unflyable"
    assert software.enable("wheels.1") and software.set_mode("hold")
    kinds = [event.kind for event in software.events]
    assert kinds == [
        "mode-entered",
        *["command-refused"] * 5,
        "target-set",
        "mode-entered",
        *["device-disabled"] * 2,
        "command-refused",
        "device-enabled",
        "mode-entered",
    ]


@both
def test_a_staged_table_flies_only_once_activated(flight):
    scenario = craft(*TWO_MODES)
    software = FlightSoftware(ground.design(scenario), flight)
    software.step(at_rest(0))
    assert software.stage(ground.design(scenario.changed({"modes.hold.law.attitude_gain": 2.0})))
    software.step(at_rest(0.1))
    assert software.telemetry.demanded_torque[0] == pytest.approx(-0.5)
    assert software.activate()
    software.step(SensorPacket(0.2))
    assert software.telemetry.demanded_torque[0] == pytest.approx(-1.0)
    assert software.upload(ground.design(scenario.changed({"flight.period": 0.2}))).code == "other-vehicle"
    assert software.table.period == 0.1


@both
def test_stale_samples_stop_the_commands(flight):
    software = FlightSoftware(ground.design(craft(*TWO_MODES)), flight)
    acting = [
        software.step(at_rest(0.1 * tick, **({"rate": None} if 0 < tick < 6 else {}))).wheel_torque.any()
        for tick in range(16)
    ]
    assert acting == [True] * 3 + [False] * 12 + [True]
    assert [(event.kind, event.subject) for event in software.events[1:]] == [
        ("stale", "gyro"),
        ("device-recovered", "gyro"),
    ]


@both
def test_the_gyro_carries_the_attitude_while_the_tracker_is_blind(flight):
    software, rate = FlightSoftware(ground.design(craft(*TWO_MODES)), flight), np.array([0.1, -0.2, 0.05])
    software.step(at_rest(0, rate=rate))
    for tick in range(1, 16):
        software.step(at_rest(0.1 * tick, attitude=None, rate=rate, blind=["attitude"]))
    expected = rotations([0.6, 0.8, 0, 0]) * Rotation.from_rotvec(1.5 * rate)
    assert (expected.inv() * rotations(software.telemetry.attitude)).magnitude() < 1e-14
    assert software.telemetry.failed == ()


@pytest.mark.parametrize(
    ("packet", "message"),
    [
        (at_rest(0, rate=[1, 2]), "rate needs 3 numbers"),
        (at_rest(np.nan), "time is nan"),
        (at_rest(0, position=[7e6, 0, 0]), "both position and velocity"),
    ],
)
def test_a_malformed_packet_is_named(packet, message):
    with pytest.raises(ValueError, match=message):
        FlightSoftware(ground.design(craft(*TWO_MODES))).step(packet)


def test_the_shell_needs_only_numpy_and_cffi(pytestconfig):
    code = "import sys, fsw, fsw.reference.core; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, cwd=pytestconfig.rootpath
    ).stdout.split()
    assert "numpy" in loaded
    assert not {"scipy", "pydantic", "pint", "ground", "sil"}.intersection(loaded)
