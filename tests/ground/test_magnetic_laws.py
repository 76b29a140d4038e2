"""`hybrid-passive` and `magnetic-pd`: certificates against simulation, derived gains, refusals and the twins."""

import math
import warnings
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from twins import assert_loops_agree, assert_steps_agree, packet_sequences

import ground
import sil
from fsw import FlightSoftware, SensorPacket
from fsw.layout import nanoseconds_of
from ground import DesignError, InputError, InputWarning
from sil.reproduce.vatankhahghadim import Case

pytestmark = pytest.mark.filterwarnings("ignore::ground.InputWarning")

LAW = "modes.hold.law"
DAY = 15  # orbits
RODS_ALONE = {"modes.hold.actuators": ["magnetorquers"]}
CUBESAT = {
    "spacecraft.inertia": [0.042, 0.042, 0.007],
    "spacecraft.residual_dipole": [0.001] * 3,
    "actuators.magnetorquers.max_dipole": 0.2,
    "actuators.thrusters.thrust": "0.2 mN",
    "orbit.inclination": "97.5 deg",
    "step": "0.5 s",
}
ONE_TONNE = {
    "spacecraft.inertia": [[900, 20, -10], [20, 800, 15], [-10, 15, 700]],
    "spacecraft.residual_dipole": [1, 1, 1],
    "actuators.magnetorquers.max_dipole": 300,
    "orbit": {"altitude": "1000 km", "inclination": "66 deg", "eccentricity": 0.02},
    "environment.magnetic_field.model": "igrf",
    "step": "2 s",
}
NADIR = {"modes.hold.target": "nadir", "initial.frame": "orbit"}
UNDISTURBED = {
    "environment.gravity_gradient": False,
    "spacecraft.residual_dipole": [0, 0, 0],
    "initial": {"attitude": {"mrp": [1e-6, -2e-6, 1e-6]}},
}
EQUATOR = {"orbit.inclination": "0 deg"}


def paper(law="constant", impulses="5 impulses", changes=None):
    """One of the paper's designs, at rest on target and flown at 1 Hz."""
    return Case(law, impulses, "at rest").scenario().changed({"step": "1 s", **(changes or {})})


def certificate(scenario):
    return ground.design(scenario).certificates["hold"]


@cache
def table_of(law, precision="double"):
    return ground.design(
        paper(law, changes={} if law != "compensator" else {f"{LAW}.feedthrough": True}), precision
    ).table


def flown_from(mrp, scenario):
    """For three days, with nothing to disturb it."""
    start = {"initial": {"attitude": {"mrp": [mrp, -2 * mrp, mrp]}}, "duration": f"{3 * DAY} orbit"}
    return sil.run(scenario.changed(UNDISTURBED | start))


def growth_per_orbit(run):
    """Over the last two days. It swings with the Earth's phase, and the faster modes take a day to go."""
    peaks = [part.max() for part in np.array_split(run["pointing_error"], 3 * DAY)]
    return (peaks[-1] / peaks[DAY - 1]) ** (1 / (2 * DAY))


def settled_error(scenario, design):
    run = sil.run(
        scenario.changed({"initial": {"frame": scenario.initial.frame}, "duration": "30 orbit"}), table=design
    )
    return np.sqrt(np.mean(run["pointing_error"][len(run["time"]) // 2 :] ** 2))


def demands(table, times, flight="c", attitudes=None):
    software = FlightSoftware(table, flight=flight)
    for index, time in enumerate(times):
        attitude = (0.8, 0.6, 0, 0) if attitudes is None else attitudes[index]
        software.step(SensorPacket(time, attitude=attitude, rate=(1e-4, 2e-4, -1e-4), field=(1e-5, 2e-5, 3e-5)))
        yield software.telemetry


@pytest.mark.parametrize(
    ("law", "impulses", "changes"),
    [
        ("PD", "magnetic", {}),
        ("constant", "2 impulses", {"step": "10 s", "flight.delay": "10 s"}),
        ("constant", "magnetic", {"flight.quiet_window": {"every": "2 s", "duration": "1 s"}}),
        ("constant", "magnetic", {"sensors.gyro.period": "8 s"}),
        ("compensator", "2 impulses", {f"{LAW}.feedthrough": True}),
    ],
)
def test_the_floquet_factor_is_the_decay_that_simulation_shows(law, impulses, changes):
    run = flown_from(1e-3, paper(law, impulses, changes))
    assert run.design.certificates["hold"].spectral_radius == pytest.approx(growth_per_orbit(run), rel=0.04)


def test_the_published_magnetic_compensator_is_refused_and_grows_when_forced():
    with pytest.raises(
        DesignError, match=r"modes.hold.law: .*grows by a factor of 1\.6\d* in each orbit.*allow_unstable"
    ):
        ground.design(paper("compensator", "magnetic", {"modes.hold.allow_unstable": False}))
    run = flown_from(1e-12, paper("compensator", "magnetic"))
    assert not run.design.certificates["hold"].passed
    assert growth_per_orbit(run) == pytest.approx(1.61, rel=0.04)


def test_the_published_pd_law_is_warned_of_and_drifts_under_the_gravity_gradient():
    with pytest.warns(InputWarning, match="will drift.*factor of 1.03"):
        run = sil.run(paper("PD", changes={"duration": "80 orbit", "step": "5 s"}))
    assert run.metrics["pointing_error_max"] > math.radians(30)


def test_a_hold_too_long_for_the_gains_is_refused():
    assert certificate(paper(impulses="magnetic", changes={"step": "10 s"})).passed
    with pytest.raises(DesignError, match="unstable"):
        ground.design(paper(impulses="magnetic", changes={"step": "30 s", "log_period": "30 s"}))


@pytest.mark.parametrize(
    "changes",
    [
        {"sensors.gyro.bias": "[2e-5, -1e-5, 0] rad/s"},
        {"environment.torque": {"amplitude": "1e-6 N m", "frequency": "5e-4 rad/s"}},
        {"environment.drag": True},
        {"environment.solar_pressure": True},
    ],
)
def test_the_predicted_steady_error_follows_each_disturbance(changes):
    plate = {"area": 0.1, "centre": [0.1, -0.05, 0], "specular": 0.3, "diffuse": 0.2}
    sides = [plate | {"normal": [side] * 3} for side in (1, -1)]
    scenario = paper(changes=UNDISTURBED | {"spacecraft.surfaces": sides, "step": "2 s"} | changes)
    design = ground.design(scenario)
    predicted = design.certificates["hold"].figure("steady error, RMS")
    assert predicted > 1e-5
    assert predicted == pytest.approx(settled_error(scenario, design), rel=0.1)


def test_derived_gains_bring_dispersed_tumbling_spacecraft_within_ten_degrees():
    result = sil.campaign("hybrid-passive", 48, jobs=1)  # Enough to show 95 % at 90 % confidence, if none fails.
    assert result.passed
    assert result["dipole_max"].max() < 1.15 * 30 * math.sqrt(3)
    assert result["impulse_total"].min() > 0
    assert result["coil_energy"].min() > 0


@pytest.mark.parametrize(
    "changes",
    [
        {"orbit.inclination": "52 deg"},
        CUBESAT,
        RODS_ALONE | {f"{LAW}.controller": "dynamic"},
        RODS_ALONE | {f"{LAW}.type": "magnetic-pd"},
        RODS_ALONE | NADIR | {"spacecraft.inertia": [24, 27, 17]},
        RODS_ALONE | ONE_TONNE,
    ],
    ids=["52 degrees", "3U", "compensator", "PD", "nadir", "one tonne"],
)
def test_derived_gains_are_stable_and_simulation_confirms_their_steady_error(changes):
    scenario = sil.load("hybrid-passive", changes | {"dispersions": {}})
    design = ground.design(scenario)
    found = design.certificates["hold"]
    assert found.spectral_radius < 0.8
    assert found.figure("steady error, RMS") == pytest.approx(settled_error(scenario, design), rel=0.2)


def test_derived_gains_stay_stable_where_the_residual_dipole_calls_for_stiff_ones():
    changes = {
        "spacecraft": {"inertia": [2.1e-3, 2.2e-3, 1.9e-3], "residual_dipole": [2e-4] * 3},
        "actuators.magnetorquers.max_dipole": 0.1,
        "orbit": {"altitude": "420 km", "inclination": "51.6 deg"},
        "environment.magnetic_field.model": "igrf",
        "sensors.gyro.noise": "5e-5 rad/s",
        "dispersions": {},
    }
    with pytest.warns(InputWarning, match="leaves a steady error"):
        assert certificate(sil.load("hybrid-passive", RODS_ALONE | changes)).spectral_radius < 0.8


@pytest.mark.parametrize("axis", range(3))
def test_derived_gains_leave_the_gravity_gradients_other_equilibria(axis):
    upside_down = {"initial.attitude": {"mrp": 0.99 * np.eye(3)[axis]}, "initial.rate": None, "step": "2 s"}
    run = sil.run(sil.load("hybrid-passive", RODS_ALONE | NADIR | {"spacecraft.inertia": [24, 27, 17]} | upside_down))
    assert run.metrics["pointing_error_final"] < math.radians(10)


def test_the_magnetic_only_example_meets_its_requirement():
    run = sil.run("magnetic-only")
    assert run["pointing_error"][-100:].max() < math.radians(15)
    assert run.metrics["impulse_total"] == run.metrics["wheel_speed_max"] == 0


def test_given_gains_are_kept_and_the_printed_gains_give_the_same_table():
    scenario = sil.load("hybrid-passive", RODS_ALONE | {f"{LAW}.magnetic_gain": 0.123456})
    design = ground.design(scenario)
    derived, found = design.table.gains("hold"), design.certificates["hold"]
    assert derived.magnetic_gain == 0.123456
    assert derived.impulse_count == 0
    assert found.spectral_radius < 0.8
    assert derived.terminal[0] * derived.terminal[2] >= derived.terminal[1] ** 2
    printed = {f"{LAW}.{key}": found.figure(key) for key in ("attitude_weight", "rate_weight", "terminal")}
    assert repr(ground.design(scenario.changed(printed)).table.gains("hold")) == repr(derived)


@pytest.mark.parametrize("law", ["hybrid-passive", "magnetic-pd"])
@pytest.mark.parametrize("model", ["aligned-dipole", "tilted-dipole", "igrf"])
def test_rods_alone_on_the_equator_are_refused_with_the_reason(law, model):
    changes = RODS_ALONE | EQUATOR | {f"{LAW}.type": law, "environment.magnetic_field.model": model}
    with pytest.raises(DesignError, match=r"cannot hold three axes on this orbit.*Raise the inclination"):
        ground.design(sil.load("hybrid-passive", changes))


def test_given_gains_in_a_fixed_field_need_impulses():
    fixed = EQUATOR | UNDISTURBED | {"environment.magnetic_field": {"model": "aligned-dipole"}}
    with pytest.raises(DesignError, match=r"does not decay.*cannot hold three axes"):
        ground.design(paper(impulses="magnetic", changes=fixed))
    assert certificate(paper(changes=fixed)).passed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{LAW}.impulse_times": [0, 0.5, 1]}, "same point of the orbit twice"),
        ({f"{LAW}.impulse_times": [1.5]}, "impulse_times"),
        ({f"{LAW}.impulse_times": list(np.arange(65) / 65)}, "impulse_times"),
        ({f"{LAW}.jump_decay": -1.5}, "jump_decay"),
        ({f"{LAW}.terminal": [1, 2]}, "terminal"),
        (RODS_ALONE, "ideal_impulse or thrusters"),
    ],
)
def test_bad_settings_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        paper(changes=changes)


def test_a_compensator_key_on_constant_gains_draws_a_warning():
    with pytest.warns(InputWarning, match="state_weight: has no effect"):
        ground.design(paper(changes={f"{LAW}.state_weight": 1}))


@pytest.mark.parametrize("law", ["PD", "constant", "compensator"])
def test_twins_agree_step_by_step(law):
    @settings(max_examples=25)
    @given(packet_sequences(table_of(law)))
    def agree(packets):
        assert_steps_agree(table_of(law), packets)

    agree()


@pytest.mark.parametrize(
    ("law", "changes"),
    [
        ("PD", {"duration": "0.3 orbit"}),
        ("constant", {f"{LAW}.shortest_path": True}),
        ("compensator", {}),
        ("compensator", {f"{LAW}.feedthrough": True}),
    ],
)
def test_twins_agree_across_impulses_half_turns_and_the_end_of_an_orbit(law, changes):
    start = {"initial": {"attitude": {"mrp": [0.9, 0, 0]}, "rate": "[0.02, 0, 0.005] rad/s"}}
    flight = {"step": "8 s", "log_period": "8 s", "duration": "1.25 orbit", "actuators.magnetorquers.max_dipole": 10}
    run = assert_loops_agree(paper(law, changes=start | flight | changes))
    assert run.metrics["pointing_error_max"] > 3
    assert np.count_nonzero(run["commanded_impulse"].any(axis=1)) == (0 if law == "PD" else 6)


@pytest.mark.parametrize("flight", ["c", "python"])
@pytest.mark.parametrize("law", ["PD", "constant"])
def test_the_sensor_may_flip_its_sign(law, flight):
    attitude = np.array([0.8, 0.6, 0, 0])
    steady, flipping = (
        [each.demanded_dipole for each in demands(table_of(law), range(4), flight, np.outer(signs, attitude))]
        for signs in ([1, 1, 1, 1], [-1, 1, -1, 1])
    )
    assert np.abs(steady).min() > 0
    np.testing.assert_array_equal(steady, flipping)


@pytest.mark.parametrize("law", ["PD", "constant"])
def test_only_the_shortest_path_reverses_past_a_half_turn(law):
    angles = np.radians([179, 181])
    attitudes = np.outer(np.cos(angles / 2), [1, 0, 0, 0]) + np.outer(np.sin(angles / 2), [0, 0, 1, 0])
    for shortest in (False, True):
        table = ground.design(paper(law, changes={f"{LAW}.shortest_path": shortest})).table
        software, dipoles = FlightSoftware(table), []
        for time, attitude in enumerate(attitudes):
            dipoles.append(software.step(SensorPacket(time, attitude, (0, 0, 0), (3e-5, 0, 0))).rod_dipole)
        assert (dipoles[0] @ dipoles[1] < 0) == shortest


def test_single_precision_keeps_the_schedule_after_ten_years():
    table = table_of("constant", "single")
    orbit = nanoseconds_of(table.gains("hold").orbit) / 1e9
    ticks = np.arange(-3, 4) + 0.5
    early, late = (
        np.array([[each.demanded_dipole, each.demanded_impulse] for each in demands(source, orbits * orbit + ticks)])
        for source, orbits in ((table_of("constant"), 1), (table, 56_300))
    )
    assert list(np.flatnonzero(late[:, 1].any(axis=1))) == [3]
    np.testing.assert_allclose(late, early, rtol=1e-5)


def test_single_precision_flies_the_compensator_as_double_does():
    scenario = paper("compensator", changes={"duration": "3 orbit"})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        double, single = (sil.run(scenario, precision=precision).metrics for precision in ("double", "single"))
    for name in ("pointing_error_rms", "coil_energy", "impulse_total"):
        assert single[name] == pytest.approx(double[name], rel=1e-3)
