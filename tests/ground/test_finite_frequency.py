"""The law in flight. The synthesis has its own tests, and the paper's cases are in sil/reproduce/lang.py."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from twins import assert_loops_agree, assert_steps_agree, packet_sequences

import ground
import sil
from fsw import FlightSoftware, SensorPacket
from ground.problems import DesignError, InputError

# Inertia, then each wheel's inertia and torque.
SPACECRAFT = {
    "3U": ([[0.042, 0.001, 0.002], [0.001, 0.04, -0.001], [0.002, -0.001, 0.007]], 1e-5, 1e-3),
    "100 kg": ([[9, 0.4, -0.3], [0.4, 12, 0.6], [-0.3, 0.6, 7]], 0.002, 0.025),
    "1000 kg": ([[900, 60, -40], [60, 1200, 80], [-40, 80, 500]], 0.06, 0.2),
}
INERTIAL = {"modes.point.target": "inertial", "environment.gravity_gradient": False}


def paper(changes=(), **keys):
    law = {f"modes.hold.law.{key}": value for key, value in keys.items()}
    return sil.load("finite-frequency-paper", dict(changes) | law)


def on_wheels(size, changes=(), **keys):
    inertia, wheel_inertia, max_torque = SPACECRAFT[size]
    vehicle = {
        "spacecraft.inertia": inertia,
        "actuators.wheels.inertia": wheel_inertia,
        "actuators.wheels.max_torque": max_torque,
        "modes.point.law": {"type": "finite-frequency", **keys},
    }
    return sil.load("finite-frequency", vehicle | dict(changes))


def certificate(scenario, precision="double"):
    return next(iter(ground.design(scenario, precision).certificates.values()))


@pytest.fixture(scope="module")
def tables():
    scenarios = paper(), paper(stiffness=0), sil.load("finite-frequency", INERTIAL)
    return [ground.design(scenario).table for scenario in scenarios]


@settings(max_examples=30)
@given(data=st.data())
def test_twins_agree_step_by_step(tables, data):
    table = data.draw(st.sampled_from(tables))
    assert_steps_agree(table, data.draw(packet_sequences(table)))


@pytest.mark.parametrize("example", ["finite-frequency", "finite-frequency-paper"])
def test_twins_agree_in_closed_loop(example):
    assert_loops_agree(sil.load(example, {"duration": 60, "requirements": []}))


@pytest.mark.parametrize("size", SPACECRAFT)
def test_derived_gains_point_any_size_from_any_attitude(size):
    scenario = on_wheels(
        size, {"duration": 2400, "environment.gravity_gradient": False, "sensors.gyro.noise": "1e-5 rad/s"}
    )
    assert np.degrees(certificate(scenario).margins.phase) > 45
    assert sil.campaign(scenario, 16, jobs=1)["pointing_error_final"].max() < np.radians(0.05)


@pytest.mark.parametrize("size", SPACECRAFT)
def test_derived_gains_make_a_half_turn_within_the_wheels_limits(size):
    start = {"attitude": {"quaternion_wxyz": [0, 0, 1, 0]}}
    run = sil.run(on_wheels(size, INERTIAL | {"initial": start}))
    assert np.abs(run["commanded_wheel_torque"]).max() < SPACECRAFT[size][2]
    assert run.metrics["wheel_speed_max"] < 0.6 * 200 * np.pi
    assert run.metrics["pointing_error_final"] < np.radians(0.1)


@pytest.mark.parametrize("size", SPACECRAFT)
def test_rate_damping_needs_only_a_gyro(size):
    run = sil.run(on_wheels(size, INERTIAL | {"sensors": {"gyro": {}}}, stiffness=0))
    assert run.metrics["rate_final"] < 1e-6


def test_single_precision_flies_the_same_slew():
    double, single = (sil.run("finite-frequency", precision=precision) for precision in ("double", "single"))
    assert single["pointing_error"] == pytest.approx(double["pointing_error"], abs=2e-5)


def test_the_short_way_is_the_default():
    start = {"initial": {"attitude": {"quaternion_wxyz": [-0.96, 0.28, 0, 0]}}}
    assert sil.run(paper(start)).metrics["pointing_error_max"] > 3.1
    keys = paper().modes["hold"].law.model_dump(exclude={"shortest_path"})
    default = sil.run(paper(start | {"modes.hold.law": keys}))
    assert default.metrics["pointing_error_max"] == pytest.approx(2 * np.arcsin(0.28))


def test_a_steady_torque_bends_the_spring():
    run = sil.run(paper({"initial": {}, "environment.torque.bias": [0, 0.004, 0], "duration": 2000}))
    assert run.metrics["pointing_error_final"] == pytest.approx(2 * np.arcsin(0.004 / 0.1), rel=1e-4)


def test_a_moving_target_is_followed_without_lag():
    clean = {"environment.gravity_gradient": False, "sensors": {"attitude": {}, "gyro": {}}}
    assert sil.run(sil.load("finite-frequency", clean)).metrics["pointing_error_final"] < 1e-6


def test_the_flight_code_keeps_a_tone_at_the_cutoff_to_the_cap():
    flight = FlightSoftware(ground.design(paper({"step": 0.05, "flight.period": 0.05}, stiffness=0)).table)
    time, torque = 0.05 * np.arange(2000), []
    for now in time:
        flight.step(SensorPacket(now, rate=[0.1 * np.sin(6 * now), 0, 0]))
        torque.append(flight.telemetry.demanded_torque[0] + 0.01 * 0.1 * np.sin(6 * now))
    window = np.hanning(time.size)
    amplitude = 2 * abs(np.sum(window * torque * np.exp(-6j * time))) / window.sum()
    # Holding the samples scales the tone by sinc(ωT / 2).
    assert amplitude * np.sin(0.15) / 0.15 == pytest.approx(0.01 * 0.1, rel=1e-3)


def test_the_certificate_predicts_the_decay_at_nadir_with_stored_momentum():
    changes = {
        "initial": {"frame": "orbit", "attitude": {"euler_321": "[0.1, 0.1, 0.1] deg"}},
        "spacecraft.inertia": [22, 48, 35],
        "sensors": {"attitude": {}, "gyro": {}},
        "actuators.wheels.initial_speed": "[-500, -500, 500, 500] rpm",
        "environment.gravity": "point-mass",
        "duration": 12000,
        "log_period": 10,
        "step": 1,
        "flight": {"period": 1, "delay": 1},
        "modes.point.law.stiffness": 0.002,
    }
    run = sil.run(sil.load("finite-frequency", changes))
    error = run["pointing_error"]
    decaying = (error < 1.4e-3) & (error > 2e-4)
    measured = np.polyfit(run["time"][decaying], np.log(error[decaying]), 1)[0]
    assert measured == pytest.approx(np.log(run.design.certificates["point"].spectral_radius), rel=0.03)


@pytest.mark.parametrize(("gain_cap", "limit"), [("none", 10.85), (0.01, 9.7)])
def test_the_longest_stable_period_is_the_independent_one(gain_cap, limit):
    def sampled_at(period):
        times = {"step": period / 10, "flight.period": period, "log_period": period, "duration": 200 * period}
        return paper(times, gain_cap=gain_cap)

    assert certificate(sampled_at(round(0.99 * limit, 1))).passed
    with pytest.raises(DesignError, match="unstable"):
        certificate(sampled_at(round(1.01 * limit, 1)))


def test_passivity_below_the_cutoff_alone_needs_the_damper():
    assert certificate(paper(passivity="below-cutoff")).passed
    with pytest.raises(DesignError, match=r"with the damper is not passive .* Raise damping"):
        certificate(paper(passivity="below-cutoff", damping=0))


def test_every_key_reaches_the_gains():
    keys = {
        "stiffness": 0.2,
        "damping": 0.02,
        "state_weight": [1] * 6,
        "input_weight": 1,
        "lyapunov_weight": [3] * 6,
        "cutoff": 5,
        "gain_cap": "None",
        "passivity": "below-cutoff",
    }
    scenarios = [paper(), *(paper(**{key: value}) for key, value in keys.items())]
    outputs = {ground.design(scenario).table.gains("hold").output.tobytes() for scenario in scenarios}
    assert len(outputs) == len(scenarios)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"input_weight": 2}, "input_weight: needs state_weight and lyapunov_weight"),
        ({"state_weight": [1] * 3, "lyapunov_weight": [1] * 6}, "state_weight: has 3 numbers. Give 6"),
        ({"gain_cap": 0}, "gain_cap: 0 N m s is out of range"),
        ({"gain_cap": "off"}, 'gain_cap: .*"none"'),
        ({"stiffness": 1e30}, "law: no weights suit this stiffness"),
        ({"stiffness": 0}, 'stiffness: is 0, .*"nadir"'),
        ({"state_weight": [1e-30] * 3 + [1e30] * 3, "lyapunov_weight": [1] * 6}, "modes.point.law.*_weight: "),
    ],
)
def test_bad_settings_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        ground.design(on_wheels("100 kg", **changes))
