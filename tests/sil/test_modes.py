import numpy as np
import pytest
from craft import DIPOLE, HOLD, NOISY, PERFECT, THRUSTERS, TURNED, WHEELS, craft, fly, happenings, time_of
from twins import assert_loops_agree

import ground
import sil

RODS = {**DIPOLE, "sensors.magnetometer.noise": "20 nT", "actuators.magnetorquers.max_dipole": 20}
IDLE = {"modes.idle.law.type": "open-loop"}
PUSHED = {"environment.torque.bias": [1e-4, -1e-4, 5e-5]}


def switch_time(conditions, *parts, **keys):
    result = assert_loops_agree(
        craft(
            PERFECT,
            WHEELS,
            HOLD,
            IDLE,
            TURNED,
            {"modes.hold.transitions": [{"to": "idle", **conditions}]},
            *parts,
            **keys,
        )
    )
    return result, time_of(result, "mode-entered", "idle")


@pytest.mark.parametrize(
    ("key", "limit", "persistence"), [("error_below", 0.2, 0), ("error_below", 0.2, 3), ("rate_above", 0.03, 1.5)]
)
def test_a_transition_waits_for_its_condition_to_persist(key, limit, persistence):
    result, time = switch_time({key: f"{limit} rad" + "/s" * ("rate" in key), "persistence": persistence}, duration=40)
    holds = result["pointing_error"] < limit if "error" in key else np.linalg.norm(result["true_rate"], axis=1) > limit
    # The error is known a tick late: it is measured against the mode's own target.
    assert time == pytest.approx(result["time"][holds][0] + persistence + 0.1 * ("error" in key))


def test_a_break_starts_the_persistence_again():
    result, time = switch_time({"rate_below": "0.01 rad/s", "persistence": 5})
    assert time == pytest.approx(result["time"][np.linalg.norm(result["true_rate"], axis=1) >= 0.01][-1] + 5.1)


def test_time_is_counted_in_the_mode_or_from_the_epoch():
    back = {"modes.idle.transitions": [{"to": "hold", "after": 2, "at": 9}]}
    result, _ = switch_time({"after": 3}, back, duration=16)
    assert [event.time for event in result.events] == [0, 3, 9, 12, 14]


def test_a_mode_can_follow_the_eclipse():
    modes = {
        "modes.hold.transitions": [{"to": "idle", "eclipse": True}],
        "modes.idle.transitions": [{"to": "hold", "eclipse": False}],
    }
    result = fly(DIPOLE, PERFECT, WHEELS, HOLD, IDLE, modes, {"sensors.sun": {}}, duration="1.5 orbit", log_period=1)
    assert set(result["mode"]) == {"hold", "idle"}
    assert np.count_nonzero((result["mode"] == "idle") != (result["true_sunlight"] < 0.5)) <= 2


def test_a_mode_can_follow_a_devices_health():
    faults = [{"device": "tachometers", "kind": "stale", "at": 5, "until": 8}]
    back = {"modes.idle.transitions": [{"to": "hold", "healthy": ["tachometers", "wheels"], "attitude_known": True}]}
    result, time = switch_time({"failed": ["gyro", "tachometers"]}, back, faults=faults, duration=12)
    assert (time, result.events[-1].time, result["mode"][-1]) == (5.2, 8.9, "hold")


def test_a_law_starts_afresh_in_its_mode():
    # Each visit ends before the thrusters' owed impulse reaches one pulse.
    creep = {
        "modes.creep": {
            "law": {"type": "open-loop", "torque": [1e-4, 0, 0]},
            "transitions": [{"to": "idle", "after": 6}],
        }
    }
    assert fly(THRUSTERS, creep, IDLE, {"modes.idle.transitions": [{"to": "creep"}]}).metrics["firing_time"] == 0
    assert fly(THRUSTERS, creep, IDLE, {"modes.creep.transitions": []}).metrics["firing_time"] > 0


def test_time_tagged_commands_and_a_table_change_in_flight(tmp_path):
    base = craft(
        PERFECT,
        WHEELS,
        HOLD,
        IDLE,
        DIPOLE,
        {"flight": {"initial_mode": "idle", "targets": ["nadir"]}},
        TURNED,
        duration=30,
    )
    ground.design(base.changed({"modes.hold.law.attitude_gain": 3.0})).save(tmp_path / "stiffer.bin")
    (tmp_path / "damaged.bin").write_bytes((tmp_path / "stiffer.bin").read_bytes()[:-1])
    commands = [
        {"at": 0.95, "mode": "hold"},
        {"at": 5, "table": tmp_path / "damaged.bin"},
        {"at": 10, "table": tmp_path / "stiffer.bin"},
        {"at": 15, "disable": "wheels.2"},
        {"at": 16, "enable": "wheels.2"},
        {"at": 20, "target": "nadir", "attitude": {"euler_321": "[30, 0, 0] deg"}},
    ]
    result = assert_loops_agree(base.changed({"commands": commands}))
    assert [(event.time, event.kind, event.subject) for event in result.events] == [
        (0, "mode-entered", "idle"),
        (1, "mode-entered", "hold"),
        (5, "table-refused", "length"),
        (10, "table-activated", ""),
        (10, "mode-entered", "hold"),
        (15, "device-disabled", "wheels.2"),
        (16, "device-enabled", "wheels.2"),
        (20, "target-set", "nadir"),
    ]
    spring = np.diff(result["commanded_torque"][99:101], axis=0)[0]
    np.testing.assert_allclose(spring, -2 * result["true_q"][100, 1:] / (1 + result["true_q_w"][100]), atol=2e-3)
    assert not result["commanded_wheel_torque_2"][150:160].any()
    assert abs(result["pointing_error"][200] - result["pointing_error"][199]) > 0.5


@pytest.mark.parametrize(("unloader", "device"), [("magnetorquers", RODS), ("thrusters", THRUSTERS)])
def test_unloading_keeps_the_wheels_slow_without_spoiling_the_pointing(unloader, device):
    scenario = craft(
        NOISY, WHEELS, HOLD, DIPOLE, device, PUSHED, {"actuators.wheels.inertia": 0.002}, duration="4 orbit"
    )
    alone, unloaded = sil.run(scenario), sil.run(scenario.changed({"modes.hold.actuators": ["wheels", unloader]}))
    assert alone.metrics["wheel_speed_max"] > 620
    assert alone.metrics["pointing_error_max"] > 0.5
    assert unloaded.metrics["wheel_speed_max"] < 400
    assert unloaded.metrics["pointing_error_max"] < np.radians(0.1)
    assert unloaded.metrics["faults_detected"] == 0


def test_the_quiet_window_keeps_the_rods_field_out_of_the_estimate():
    settings = {
        "sensors.magnetometer.rod_coupling": "5 uT/(A m^2)",
        "modes.calm.law.type": "b-dot",
        "initial.rate": "2 deg/s",
        "flight.delay": 0.1,
    }
    noisy = craft(PERFECT, RODS, settings, duration=3000)
    disturbed, quiet = sil.run(noisy), sil.run(noisy.changed({"flight.quiet_window": {"every": 1, "duration": 0.2}}))
    assert np.abs(quiet["estimated_field"] - quiet["true_field"]).max() < 2e-7
    assert quiet.metrics["rate_final"] < 0.5 * disturbed.metrics["rate_final"]
    assert happenings(quiet) == [("mode-entered", "calm")]
