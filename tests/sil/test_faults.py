"""For each kind of fault: its detection, its event and the recovery."""

import numpy as np
import pytest
from craft import DIPOLE, HOLD, NOISY, THRUSTERS, TURNED, WHEELS, craft, fly, happenings, time_of
from twins import assert_loops_agree

import sil
from sil.scenarios.timeline import SENSOR_FAULTS

RODS = {**DIPOLE, "sensors.magnetometer.noise": "20 nT", "actuators.magnetorquers.max_dipole": 20}
SAFE = {
    "modes.safe.law.type": "b-dot",
    "modes.safe.transitions": [{"to": "hold", "healthy": ["gyro", "attitude"]}],
    "flight.safe_mode": "safe",
}
OTHERS = {
    "sensors.sun.noise": "0.1 deg",
    "sensors.gnss.noise": "5 m",
    "sensors.tachometers.noise": "1 rpm",
    "orbit.true_anomaly": "280 deg",
}
FINE = np.radians(0.02)


@pytest.mark.parametrize("kind", SENSOR_FAULTS)
@pytest.mark.parametrize("sensor", ["attitude", "gyro"])
def test_losing_a_needed_sensor_means_safe_mode_until_it_returns(sensor, kind):
    scenario = craft(
        NOISY,
        WHEELS,
        HOLD,
        RODS,
        SAFE,
        TURNED,
        faults=[{"device": sensor, "kind": kind, "at": 10, "until": 20}],
        duration=25,
    )
    result = assert_loops_agree(scenario)
    assert happenings(result)[1:] == [
        (kind, sensor),
        ("mode-unflyable", "hold"),
        ("mode-entered", "safe"),
        ("device-recovered", sensor),
        ("mode-entered", "hold"),
    ]
    assert 10 < time_of(result, kind, sensor) <= 11
    assert not result["commanded_wheel_torque"][111:200].any()
    assert sil.run(scenario.changed({"duration": 250})).metrics["pointing_error_final"] < FINE


@pytest.mark.parametrize("kind", SENSOR_FAULTS)
@pytest.mark.parametrize("sensor", ["attitude", "magnetometer", "sun", "gnss", "tachometers"])
def test_the_filter_flies_on_without_any_one_spare_sensor(sensor, kind):
    settings = {
        "flight.estimator": "mekf",
        "modes.hold.target": "nadir",
        "faults": [{"device": sensor, "kind": kind, "at": 300}],
    }
    result = fly(NOISY, WHEELS, HOLD, RODS, SAFE, OTHERS, settings, duration=600)
    assert happenings(result)[2:] == [(kind, sensor)]
    assert 300 < result.metrics["first_fault_time"] <= 301
    assert result["pointing_error"][result["time"] > 290].max() < (10 if sensor == "attitude" else 1) * FINE


def test_the_filter_starts_again_after_the_gyro_returns():
    faults = [{"device": "gyro", "kind": "non-finite", "at": 10, "until": 20}]
    result = assert_loops_agree(
        craft(NOISY, WHEELS, HOLD, RODS, SAFE, {"flight.estimator": "mekf"}, faults=faults, duration=25)
    )
    assert [kind for kind, _ in happenings(result) if kind.startswith("filter")] == [
        "filter-started",
        "filter-lost",
        "filter-started",
    ]
    assert result["mode"][-1] == "hold"


@pytest.mark.parametrize("kind", ["dead", "stuck"])
def test_three_wheels_take_over_from_a_failed_one(kind):
    scenario = craft(
        NOISY, WHEELS, HOLD, RODS, SAFE, TURNED, faults=[{"device": "wheels.1", "kind": kind, "at": 1}], duration=20
    )
    result = assert_loops_agree(scenario)
    assert happenings(result)[1:] == [("not-following", "wheels.1")]
    assert result.metrics["first_fault_time"] <= 4
    assert not result["commanded_wheel_torque_1"][41:].any()
    np.testing.assert_allclose(result["true_torque"][100:], result["commanded_torque"][100:], atol=1e-12)
    assert sil.run(scenario.changed({"duration": 250})).metrics["pointing_error_final"] < FINE


def test_a_second_failed_wheel_means_safe_mode_for_good():
    faults = [{"device": "wheels", "unit": unit, "kind": "dead", "at": 1} for unit in (1, 2)]
    result = assert_loops_agree(craft(NOISY, WHEELS, HOLD, RODS, SAFE, TURNED, faults=faults))
    assert happenings(result)[-2:] == [("mode-unflyable", "hold"), ("mode-entered", "safe")]
    assert result.metrics["faults_detected"] == 2


@pytest.mark.parametrize("axes", [np.eye(3), [*np.eye(3), [1, 1, 1]]])
def test_detumbling_goes_on_after_a_dead_rod(axes):
    settings = {"actuators.magnetorquers.axes": axes, "modes.calm.law.type": "b-dot", "initial.rate": "1.5 deg/s"}
    scenario = craft(
        RODS, settings, faults=[{"device": "magnetorquers", "unit": 0, "kind": "dead", "at": 10}], duration=20
    )
    result = assert_loops_agree(scenario)
    assert happenings(result)[1:] == [("not-following", "magnetorquers.0")]
    assert not result["commanded_rod_dipole_0"][110:].any()
    assert sil.run(scenario.changed({"duration": "4 orbit"})).metrics["rate_final"] < np.radians(0.3)


@pytest.mark.parametrize(("kind", "event"), [("stuck-open", "stuck-open"), ("stuck-shut", "not-following")])
def test_a_stuck_thruster_is_isolated_and_its_twin_takes_over(kind, event):
    unit = 0 if kind == "stuck-open" else 2
    scenario = craft(
        NOISY,
        THRUSTERS,
        HOLD,
        TURNED,
        faults=[{"device": "thrusters", "unit": unit, "kind": kind, "at": 1}],
        duration=20,
    )
    result = assert_loops_agree(scenario)
    assert happenings(result)[1:] == [(event, f"thrusters.{unit}")]
    assert result.metrics["first_fault_time"] <= 1.5
    assert not result[f"commanded_on_time_{unit}"][15:].any()
    assert sil.run(scenario.changed({"duration": 400})).metrics["pointing_error_final"] < np.radians(0.2)


def test_each_run_detects_the_fault_that_it_drew():
    spread = {
        "faults.0.at": {"distribution": "uniform", "low": 2, "high": 30},
        "faults.0.unit": {"distribution": "uniform"},
    }
    result = sil.campaign(
        craft(
            NOISY,
            WHEELS,
            HOLD,
            {"actuators.wheels.initial_speed": "300 rpm"},
            faults=[{"device": "wheels", "kind": "stuck"}],
            dispersions=spread,
        ),
        64,
    )
    assert set(result["faults.0.unit"]) == {0, 1, 2, 3}
    assert set(result["faults_detected"]) == {1}
    assert np.all((result["first_fault_time"] - result["faults.0.at"]) // 2.2 == 0)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_no_false_alarm_in_fault_free_missions(precision):
    scenario = sil.load(
        "cubesat-mission",
        {"faults": None, "dispersions.faults.0.at": None, "dispersions.faults.0.unit": None, "requirements": None},
    )
    assert not sil.campaign(scenario, 1000 if precision == "double" else 64, precision=precision)[
        "faults_detected"
    ].any()
