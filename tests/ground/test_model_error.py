"""The model-error law from scenario to flight."""

import control
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from twins import assert_loops_agree, assert_steps_agree, packet_sequences

import ground
import sil
from ground.laws.model_error import tuning_of
from ground.problems import DesignError, InputError
from sil.reproduce import kim

LAW = "modes.hold.law"
PAPERS_FORM = {"correction": "delayed", "filter": "two-state"}
FORMS = [{}, PAPERS_FORM, {"filter": "none"}, {"correction": "off"}, {"intervals": 4, "integral_gain": 0}]
ORBIT = {"orbit": {"altitude": "500 km", "inclination": "97 deg"}, "environment": {"gravity_gradient": True}}


def example(changes=None, **law):
    return sil.load("model-error", {"requirements": None, LAW: {"type": "model-error", **law}, **(changes or {})})


def exact_paper(period, changes=None, **law):
    """The paper's example with the correct inertia and no disturbance."""
    return sil.load(kim.scenario(law, period, model_error=False), changes)


def certificate(scenario):
    return ground.design(scenario.changed({"modes.hold.allow_unstable": True})).certificates["hold"]


def mrps(run):
    return run["true_q"][:, 1:] / (1 + run["true_q"][:, :1])


@pytest.mark.parametrize("law", FORMS)
@pytest.mark.parametrize("sensor_period", [0.1, 0.3])
def test_twins_agree_in_closed_loop_through_saturation_and_a_half_turn(law, sensor_period):
    changes = {
        **ORBIT,
        "duration": 20,
        "initial": {"attitude": {"mrp": [0.5, 0.6, 0.55]}, "rate": "[4, 3, 5] deg/s"},
        "sensors.attitude.period": sensor_period,
        "modes.hold.target": "nadir",
        "initial.frame": "orbit",
    }
    if law.get("filter") == "none":
        changes["sensors.gyro"] = {"noise": "1e-5 rad/s"}
    run = assert_loops_agree(example(changes, **law))
    assert run.metrics["pointing_error_max"] > np.radians(179)


@pytest.mark.parametrize("law", FORMS)
def test_twins_agree_step_by_step(law):
    table = ground.design(example({"sensors.gyro": {}}, **law)).table

    @settings(max_examples=20)
    @given(st.data())
    def agree(data):
        assert_steps_agree(table, data.draw(packet_sequences(table, steps=4)))

    agree()


def test_the_nominal_law_makes_a_large_tumble_linear_in_the_mrps():
    run = sil.run(exact_paper(0.001, {"duration": 10}, correction="off", filter="none"))
    start = np.array([-0.3, -0.4, 0.2])
    early = sil.run(exact_paper(1e-6, {"duration": 1e-6, "log_period": 1e-6}, correction="off", filter="none"))
    rate = np.diff(mrps(early), axis=0)[0] / 1e-6
    linear = np.kron([[0, 1, 0], [0, 0, 1], [-0.09, -1, -3]], np.eye(3))
    wanted = solve_ivp(lambda _, x: linear @ x, (0, 11), [0, 0, 0, *start, *rate], t_eval=run["time"], rtol=1e-9)
    assert mrps(run) == pytest.approx(wanted.y[3:6].T, abs=1e-4)


def test_the_delayed_two_state_loop_at_10_hz_is_refused_and_diverges_when_forced():
    with pytest.raises(DesignError, match=r'unstable.*correction = "same-sample".*allow_unstable'):
        ground.design(exact_paper(0.1, **PAPERS_FORM))
    at_rest = {"initial": None, "modes.hold.allow_unstable": True, "duration": 60}
    forced, sound = (sil.run(exact_paper(0.1, at_rest, **law)) for law in (PAPERS_FORM, {}))
    assert forced.metrics["pointing_error_max"] > np.radians(90)
    assert sound["pointing_error"][sound["time"] > 10].max() < np.radians(1)  # once its filter has settled


@pytest.mark.parametrize(
    ("law", "inertia", "first_unstable_period"),
    [
        (PAPERS_FORM, 1 / 0.37, 0.34),
        (PAPERS_FORM, 1, 0.044),
        ({"filter": "two-state"}, 1, 0.18),
        ({}, 1, 0.33),
        ({}, 0.5, 0.037),
    ],
)
def test_the_longest_stable_period_is_that_of_an_independent_model(law, inertia, first_unstable_period):
    def holds(period):
        scenario = exact_paper(period, {"step": period, "log_period": period}, **law, inertia_range=[inertia] * 2)
        return certificate(scenario).checks[1].holds

    assert holds(round(0.95 * first_unstable_period, 4))
    assert not holds(round(1.05 * first_unstable_period, 4))


@pytest.mark.parametrize(
    "changes",
    [{}, {"flight.delay": 0.1}, {"sensors.attitude.period": 0.4}, {"actuators.wheels.initial_speed": "500 rpm"}],
)
def test_flight_turns_unstable_at_the_inertia_that_the_certificate_names(changes):
    quiet = {"environment": None, "sensors.attitude.noise": None, "initial": {"attitude": {"mrp": [1e-6] * 3}}}
    scenario = example({**quiet, "duration": 600, "actuators.wheels.inertia": 0.005, **changes})
    edge = certificate(scenario).figure("least stable inertia factor")

    def final_error(factor):
        truth = {"spacecraft.inertia": (factor * edge * np.array([27, 17, 25])).tolist()}
        return sil.run(scenario.changed({"truth": truth}))["pointing_error"][-50:].max()

    assert final_error(1.05) < 1e-7
    assert final_error(0.95) > 1e-5


def test_an_inertia_range_beyond_the_stable_one_is_refused_with_the_stable_one():
    with pytest.raises(DesignError, match=r"0\.1 to 2 times.*stable from 0\.2\d* to.*inertia_range"):
        ground.design(example(inertia_range=[0.1, 2]))


@pytest.mark.parametrize("changes", [{}, {"flight.delay": 0.2}, {"flight.period": 1}])
def test_derived_gains_have_wide_margins(changes):
    ideal = {"actuators": {"ideal_torque": {}}, "modes.hold.actuators": ["ideal_torque"], **changes}
    loop = certificate(example(ideal)).loop.to_control()
    frequencies = np.geomspace(1e-3, 3, 400) / loop.dt
    sensitivity = np.abs(1 / (1 + loop[0, 0](np.exp(1j * frequencies * loop.dt))))
    assert sensitivity.max() < 2
    assert np.abs(control.feedback(2.5 * loop, np.eye(3)).poles()).max() < 1


CUBESAT = {
    "duration": 600,
    "spacecraft.inertia": [0.042, 0.04, 0.008],
    "actuators.wheels": {"axes": np.eye(3).tolist(), "inertia": 2e-5, "max_torque": 1e-3, "max_speed": "6000 rpm"},
    "sensors.attitude.noise": "200 urad",
}
ONE_TONNE = {
    "duration": 1800,
    "spacecraft.inertia": [[900, 20, -10], [20, 800, 15], [-10, 15, 600]],
    "actuators.wheels.inertia": 0.08,
    "sensors.attitude.noise": "25 urad",
}


@pytest.mark.parametrize(("spacecraft", "limit"), [(CUBESAT, "0.05 deg"), (ONE_TONNE, "0.005 deg")])
def test_derived_gains_hold_attitude_on_wheels_in_200_dispersed_runs(spacecraft, limit):
    pointing = {"name": "hold", "signal": "pointing_error", "limit": limit, "after": spacecraft["duration"] * 2 / 3}
    pointing |= {"probability": 0.985, "confidence": 0.95}  # Shown only if all 200 comply.
    assert sil.campaign(example({**ORBIT, **spacecraft, "requirements": [pointing]}), 200, jobs=1).passed


def test_the_integrator_does_not_wind_up_in_a_long_saturated_slew():
    def overshoot(**limits):
        ideal = {"actuators": {"ideal_torque": limits}, "modes.hold.actuators": ["ideal_torque"]}
        start = {"environment": None, "initial": {"attitude": {"mrp": [0.02, 0, 0]}}, "duration": 1500}
        run = sil.run(example(ideal | start | {"sensors.attitude.noise": None}, attitude_gain=0.04))
        assert run.metrics["pointing_error_final"] < 1e-6
        return -mrps(run)[:, 0].min()

    assert overshoot(max_torque=0.002) < overshoot()


def test_an_estimate_that_integrates_does_not_wind_up_either():
    assert tuning_of(example(intervals=1), "hold").coefficients().control == pytest.approx(-1)
    assert sil.run(example(intervals=1)).metrics["settling_time"] < 200


def test_a_steady_torque_leaves_no_steady_error():
    steady = {"environment.torque": {"bias": "[2, 1, -1] mNm"}, "sensors.attitude.noise": None}
    assert sil.run(example(steady)).metrics["pointing_error_final"] < 1e-9
    assert sil.run(example(steady, integral_gain=0)).metrics["pointing_error_final"] > 1e-4


@pytest.mark.parametrize(
    "changes",
    [
        {"modes.hold.target": "nadir"},
        {"sensors.attitude.period": 1, "duration": 2000},
        {"sensors.attitude.period": 0.25, "step": 0.05},
        {"sensors.gyro": {"noise": "1e-5 rad/s"}, "flight.estimator": "mekf"},
        # The gyro carries the slew while the tracker is blind.
        {"sensors.gyro": {}, "sensors.attitude.max_rate": "1 deg/s"},
    ],
)
@pytest.mark.parametrize("precision", ["double", "single"])
def test_it_holds_with_real_sensors_and_a_moving_target(changes, precision):
    run = sil.run(example(ORBIT | changes), precision=precision)
    assert run["pointing_error"][-100:].max() < 2e-4


def test_the_design_aids_get_the_tuning_that_flies():
    scenario = example()
    flown = ground.design(scenario).table.gains("hold")
    assert tuning_of(scenario, "hold").coefficients() == pytest.approx(flown.coefficients)
    with pytest.raises(InputError, match="has: hold"):
        tuning_of(scenario, "slew")


def test_every_key_changes_the_table():
    keys = {
        "attitude_gain": 0.05,
        "rate_gain": 0.7,
        "integral_gain": 1e-3,
        "horizon_step": 8,
        "intervals": 3,
        "error_weight": 2,
        "error_weight_growth": 0.2,
        "residual_weight": 100,
        "residual_weight_growth": 0.3,
        "correction": "delayed",
        "filter": "two-state",
        "process_noise": 1e-7,
        "bias_noise": 1e-7,
    }
    gains = [ground.design(example(**law)).table.gains("hold") for law in [{}, *({key: keys[key]} for key in keys)]]
    assert len({repr(each) for each in gains}) == len(gains)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ({"intervals": 0}, "intervals"),
        ({"attitude_gain": -1}, "attitude_gain"),
        ({"filter": "kalman"}, "three-state"),
        ({"filter": "none"}, "gyro"),
        ({"bias_noise": 0}, "two-state"),
        ({"inertia_range": [2, 0.5]}, r"\[0.5, 2\]"),
        ({"attitude_gain": 1, "horizon_step": 0.5}, "Lengthen horizon_step"),
        ({"attitude_gain": 1e8}, "unstable"),
        ({"attitude_gain": 1e8, "horizon_step": 1e7, "intervals": 100, "error_weight_growth": 5}, LAW),
        ({"attitude_gain": 1e-12, "process_noise": 1e20, "rate_gain": 1e6}, LAW),
    ],
)
def test_bad_settings_are_refused_with_a_remedy(law, message):
    with pytest.raises(InputError, match=message):
        ground.design(example(**law))
