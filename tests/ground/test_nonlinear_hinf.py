"""Nonlinear H∞ control through the product: keys, certificate, flight code and closed loop."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from twins import assert_loops_agree, assert_steps_agree, packet_sequences

import ground
import sil
from fsw import FlightSoftware, GainTable, SensorPacket, TableError
from fsw.layout import encode, gains_of
from ground.laws.nonlinear_hinf import polynomial as poly
from ground.laws.nonlinear_hinf.dynamics import Dynamics
from ground.laws.nonlinear_hinf.riccati import Weights, solve_riccati
from ground.laws.nonlinear_hinf.series import gradient_series
from sil.attraction import region_of_attraction
from sil.reproduce.binette import paper_scenario

SATELLITE, CUBESAT = "nonlinear-hinf", "nonlinear-hinf-gyroless"
LAW = "modes.nadir.law."
FULL_INERTIA = [[10, 0.8, -0.5], [0.8, 6.3, 0.4], [-0.5, 0.4, 8.5]]
CALM = {"spacecraft.residual_dipole": None}
both_feedbacks = pytest.mark.parametrize("feedback", ["state", "output"])


def certificate(scenario):
    return ground.design(scenario).certificates["nadir"]


def example(name, feedback, changes=()):
    gyro = {"sensors.gyro": None} if feedback == "output" else {"sensors.gyro.angle_random_walk": "0.01 deg/sqrt(h)"}
    return sil.load(name, {LAW + "feedback": feedback, **gyro, **dict(changes)})


def test_without_gamma_the_design_backs_off_from_the_smallest():
    found = certificate(paper_scenario("output").changed({LAW + "gamma": None}))
    assert found.figure("gamma") == pytest.approx(1.5 * 1.01276, rel=1e-4)
    assert 1.01276 < found.figure("L2 gain") < found.figure("gamma")


@pytest.mark.parametrize(("feedback", "gamma", "smallest"), [("output", 1.01, 1.0128), ("state", 0.9, 1.0001)])
def test_an_infeasible_gamma_is_refused_with_one_that_works(feedback, gamma, smallest):
    with pytest.raises(ground.DesignError, match=rf"law\.gamma: .*smallest gamma that works is {smallest};"):
        ground.design(paper_scenario(feedback, gamma=gamma))
    scenario = paper_scenario(feedback, gamma=smallest).changed({"modes.nadir.allow_unstable": True})
    assert certificate(scenario).figure("L2 gain without sampling") <= smallest


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({LAW + "order": 5}, "order"),
        ({LAW + "rate_weight": None}, "needs its partner"),
        ({LAW + "guard": -1}, "guard"),
        ({LAW + "guard": "wide"}, "guard"),
        ({LAW + "series": "recursion"}, "no storage function"),
        ({LAW + "feedback": "state"}, "gyro"),
        ({LAW + "rate_weight": 1e15, LAW + "attitude_weight": 1e-15}, "out of scale"),
        ({"flight.period": 60, "log_period": 60}, "unstable"),
        ({LAW + "gamma": 1.02, "flight.period": 1}, "above gamma"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(changes, message):
    with pytest.raises(ground.InputError, match=message) as refusal:
        ground.design(paper_scenario("output").changed(changes))
    assert len(refusal.value.problems) == 1


def test_keys_that_state_feedback_cannot_use_are_pointed_out():
    with pytest.warns(ground.InputWarning, match="measurement_weight: has no effect"):
        ground.design(paper_scenario("state", measurement_weight=10))


@pytest.mark.parametrize(("period", "stable"), [(56, True), (58, False)])
def test_the_papers_state_feedback_is_unstable_beyond_57_seconds(period, stable):
    changes = {"flight.period": period, "log_period": period, "modes.nadir.allow_unstable": True}
    assert (certificate(paper_scenario("state").changed(changes)).spectral_radius < 1) == stable


@both_feedbacks
def test_the_certified_gain_is_reached_by_a_sinusoid_on_the_real_loop(feedback):
    """With a delay, a slow tracker and spinning wheels. The noise's share is small, as q3 is large."""
    scenario = paper_scenario(feedback, rate_weight=0.1, attitude_weight=0.1).changed(
        {
            **CALM,
            "spacecraft.inertia": [8, 8, 8],
            "modes.nadir.target": "inertial",
            "initial.frame": "inertial",
            "flight.period": 1,
            "flight.delay": 3,
            "sensors.attitude.period": 1 if feedback == "state" else 2,
            "duration": 1200,
        }
    )

    def gain(frequency):
        torque = {"amplitude": [1e-5, 0, 0], "frequency": f"{frequency} rad/s"}
        run = sil.run(scenario.changed({"environment.torque": torque}), table=design)
        z = np.column_stack([0.1 * run["rate_error"], 0.1 * run["pointing_error"] / 4, run["commanded_torque"]])
        late = run["time"] > 1200 - np.floor(700 * frequency / np.pi) * np.pi / frequency
        return np.sqrt(2 * np.mean(np.sum(z[late] ** 2, axis=1))) / 1e-5

    design = ground.design(scenario.changed({"environment.torque": {}}))
    with pytest.warns(ground.InputWarning, match="other inputs"):
        peak = max(gain(frequency) for frequency in np.arange(0.02, 0.09, 0.005))
    found = design.certificates["nadir"]
    assert peak == pytest.approx(found.figure("L2 gain"), rel=0.01)
    assert peak > 1.03 * found.figure("L2 gain without sampling")


@both_feedbacks
def test_the_certified_spectral_radius_is_the_growth_of_the_real_loop(feedback):
    scenario = paper_scenario(feedback, rate_weight=2, attitude_weight=1).changed(
        {
            **CALM,
            "spacecraft.inertia": FULL_INERTIA,
            "actuators": {"wheels": {"axes": np.eye(3).tolist(), "inertia": 0.1, "initial_speed": "[5, 0, 3] rad/s"}},
            "flight.period": 1,
            "flight.delay": 4.5,
            "modes.nadir.allow_unstable": True,
            "modes.nadir.target": "inertial",
            "environment.gravity_gradient": False,
            "initial": {"attitude": {"mrp": [1e-12, 2e-12, 1e-12]}},
            "duration": 400,
        }
    )
    run = sil.run(scenario)
    error = run["pointing_error"]
    end = np.argmax(error > 1e-3) or len(error)
    growth = np.polyfit(run["time"][end // 3 : end], np.log(error[end // 3 : end]), 1)[0]
    assert growth > 0.005
    assert growth == pytest.approx(np.log(run.design.certificates["nadir"].spectral_radius), rel=0.05)


def fixed_in_space(feedback, **law):
    changes = {"modes.nadir.target": "inertial", "spacecraft.inertia": FULL_INERTIA, "initial": {}, "orbit": None}
    return paper_scenario(feedback, **law).changed({**CALM, **changes, "environment": {}})


def demand_at(table, state):
    flight = FlightSoftware(table)
    flight.step(SensorPacket(0, attitude=Rotation.from_mrp(state[3:]).as_quat(scalar_first=True), rate=state[:3]))
    return flight.telemetry.demanded_torque


def test_the_flown_torque_is_the_series_inside_the_guard_and_linear_beyond_it():
    linear, guarded, plain, wide = (
        ground.design(fixed_in_space("state", order=order, guard=guard)).table
        for order, guard in ((1, True), (4, True), (4, False), (4, 2.0))
    )
    design = solve_riccati(Dynamics(np.array(FULL_INERTIA)), Weights(0.01, 0.01), 2)
    series = gradient_series(design.dynamics, design.control, 4)
    near = np.array([0.002, -0.001, 0.002, 0.1, 0.15, -0.1])
    for table, state in ((guarded, near), (plain, 3 * near), (wide, 3 * near)):
        wanted = -state @ poly.evaluate(series, state) @ design.dynamics.input_matrix
        assert demand_at(table, state) == pytest.approx(wanted, rel=1e-10)
        assert demand_at(linear, state) != pytest.approx(wanted, rel=1e-2)
    assert demand_at(guarded, 3 * near) == pytest.approx(demand_at(linear, 3 * near), rel=1e-12)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_flown_observer_gain_is_the_papers_inverse_up_to_its_order(order):
    design = solve_riccati(Dynamics(np.array(FULL_INERTIA)), Weights(0.01, 0.01, 10), 20)
    control, observer = (gradient_series(design.dynamics, each, order) for each in (design.control, design.observer))
    table = ground.design(fixed_in_space("output", order=order, initial_estimate="measured")).table
    weight, nudge = table.gains("nadir").sample_weight.rows, 1e-6 * np.array([1, -2, 1.5])

    def miss(size):
        def second_demand(change):
            flight = FlightSoftware(table)
            for time, seen in ((0, mrp), (0.25, mrp + change)):
                flight.step(SensorPacket(time, attitude=Rotation.from_mrp(seen).as_quat(scalar_first=True)))
            return flight.telemetry.demanded_torque

        def torque(x):
            return -x @ poly.evaluate(control, x) @ design.dynamics.input_matrix

        mrp = size * np.array([0.5, 0.7, -0.4])
        start = np.array([0, 0, 0, *mrp])
        acceleration = (1 - 20**-2) * design.dynamics.input_matrix @ torque(start)
        state = start + 0.25 * acceleration + 0.25**2 / 2 * design.dynamics.drift(start + acceleration)
        gain = np.linalg.inv(poly.evaluate(observer - control, state))[:, 3:] * 200**2
        step = weight @ gain @ nudge
        return np.linalg.norm(
            second_demand(nudge) - second_demand(-nudge) - torque(state + step) + torque(state - step)
        )

    assert np.log2(miss(0.06) / miss(0.03)) == pytest.approx(order, abs=0.3)


@both_feedbacks
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_guarded_controllers_converge_from_170_degrees_and_from_a_tumble(feedback, order):
    scenario = paper_scenario(feedback, order=order, guard=True).changed({**CALM, "duration": 800})
    axes = np.random.default_rng(order).standard_normal((8, 3))
    found = region_of_attraction(scenario, axes=axes, angles=[np.radians(170)], rates=[0.3])
    assert found.angle["converged"].all()
    assert found.rate["converged"].all()


def test_the_guard_keeps_the_observer_stable_through_a_slow_half_turn():
    start = {"initial.attitude": {"mrp": [0.55, -0.6, 0.55]}, "initial.rate": "[0.2, 0.3, 0] deg/s", "duration": 600}
    gyro, guarded, plain = (
        sil.run(example(SATELLITE, feedback, {**start, "requirements": [], LAW + "guard": guard})).metrics["torque_rms"]
        for feedback, guard in (("state", True), ("output", True), ("output", False))
    )
    assert guarded == pytest.approx(gyro, rel=0.1)
    assert plain > 1.5 * gyro


def test_starting_the_observer_at_the_measurement_spares_the_actuators():
    start = {
        **CALM,
        "duration": 100,
        "step": 0.05,
        "initial.attitude": {"mrp": (np.tan(np.pi / 8) * np.array([0.4855, 0.2015, 0.8507])).tolist()},
        "flight.period": 0.05,
        "log_period": 0.05,
    }
    peaks = [
        np.linalg.norm(
            sil.run(paper_scenario("output", initial_estimate=at).changed(start))["true_torque"], axis=1
        ).max()
        for at in ("zero", "measured")
    ]
    assert peaks == pytest.approx([0.085, 0.0042], rel=0.03)


@both_feedbacks
def test_a_full_inertia_is_held_exactly_at_any_offset_from_nadir(feedback):
    offset = {"euler_321": "[30, -20, 40] deg"}
    changes = {"spacecraft.inertia": FULL_INERTIA, "modes.nadir.attitude": offset, "initial.attitude": offset}
    run = sil.run(paper_scenario(feedback).changed({**CALM, **changes, "duration": 600}))
    assert run.metrics["torque_rms"] > 1e-6  # Left to the feedback, this would cost 4e-4 rad.
    assert run.metrics["pointing_error_max"] < 1e-6


@both_feedbacks
@pytest.mark.parametrize(("name", "limit"), [(CUBESAT, 0.5), (SATELLITE, 0.2)])
def test_derived_gains_hold_nadir_on_wheels_in_200_runs(name, limit, feedback):
    result = sil.campaign(example(name, feedback, {LAW + "order": 1}), 200)
    assert result.passed
    assert np.degrees(np.max(result["pointing_error_final"])) < limit


@cache
def wheel_table(feedback, order):
    law = {"type": "nonlinear-hinf", "feedback": feedback, "order": order}
    return ground.design(sil.load("wheel-hold", {"modes.hold.law": law, "spacecraft.inertia": FULL_INERTIA})).table


@both_feedbacks
@pytest.mark.parametrize("order", [1, 2, 3, 4])
@settings(max_examples=15)
@given(data=st.data())
def test_twins_agree_step_by_step(feedback, order, data):
    table = wheel_table(feedback, order)
    assert_steps_agree(table, data.draw(packet_sequences(table, rate=0.02, wheel_speed=100.0)))


@pytest.mark.parametrize(
    ("feedback", "changes"),
    [
        ("state", {"initial.attitude": {"mrp": [0.25, 0.2, -0.2]}}),
        (
            "output",
            {"initial.attitude": {"mrp": [0.25, 0.2, -0.2]}, "sensors.attitude.period": 0.6, "flight.delay": 0.2},
        ),
        ("output", {"initial.attitude": {"mrp": [0.55, 0.6, 0.55]}, "initial.rate": "[9, 7, 9] deg/s"}),
        ("output", {LAW + "initial_estimate": "zero", "modes.nadir.target": "sun"}),
    ],
)
def test_twins_agree_in_closed_loop(feedback, changes):
    assert_loops_agree(example(CUBESAT, feedback, {LAW + "order": 4, "duration": 30, "requirements": [], **changes}))


@both_feedbacks
def test_single_precision_flies_the_same_slew(feedback):
    scenario = example(CUBESAT, feedback, {LAW + "order": 4, "duration": 200, "requirements": []})
    double, single = (sil.run(scenario, precision=precision)["pointing_error"] for precision in ("double", "single"))
    assert single == pytest.approx(double, abs=1e-4)


@pytest.mark.parametrize(("field", "value"), [("order", 0), ("order", 5), ("sample_ticks", -1)])
def test_the_loader_refuses_gains_that_would_leave_the_arrays(field, value):
    contents = wheel_table("output", 2).record.copy()
    gains_of(contents, 0)[field] = value
    with pytest.raises(TableError):
        GainTable(encode(contents))
