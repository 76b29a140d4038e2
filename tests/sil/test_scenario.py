import pickle
import re
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from craft import HOLD, ORBIT, PERFECT, THRUSTERS, WHEELS, craft
from hypothesis import given, settings
from hypothesis import strategies as st

import ground
import sil
from ground import InputError, InputWarning
from ground.environment.sun import sun_position
from sil.scenarios.json_schema import schema
from sil.scenarios.saving import scenario_files

WHEEL_HOLD = sil.examples()["wheel-hold"].read_text()
MISSION = sil.examples()["cubesat-mission"].read_text()
FAULTS = {
    'inclination = "87 deg"': ("inclination = 97.4", "orbit.inclination", '97.4 has no unit. Write "97.4 deg"'),
    "gravity_gradient = true": (
        "gravity_gradiant = true",
        "environment.gravity_gradiant",
        'Did you mean "gravity_gradient"?',
    ),
    'max_torque = "200 mNm"': ('max_torque = "200 mN"', "actuators.wheels.max_torque", "wrong dimension"),
    'noise = "1e-5 rad/s"': ("noise = nan", "sensors.gyro.noise", "not a finite number"),
    'inertia = "[27, 17, 25] kg m^2"': ("inertia = [27, -17, 25]", "spacecraft.inertia", "not positive definite"),
    'period = "0.1 s"': ('period = "0.25 s"', "flight.period", "not a multiple of the step"),
    'target = "inertial"': ('target = "inertail"', "modes.hold.target", 'Did you mean "inertial"?'),
    'limit = "0.1 deg"': ('limit = "0.1 m"', "requirements.0.limit", "wrong dimension"),
    'sigma = "0.3 deg/s"': ("sigma = 0.3", "dispersions.initial.rate.sigma", "has no unit"),
    "[0, 1.41421356, 1], [-1.41421356, 0, 1], [0, -1.41421356, 1]": (
        "[0, 0, 1], [-1, 0, 1]",
        "actuators.wheels.axes",
        "cannot span",
    ),
}


def problems_in(tmp_path, text):
    (tmp_path / "sat.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        sil.load(tmp_path / "sat.toml")
    return caught.value.problems


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


@pytest.mark.parametrize(
    "chosen",
    [*([fault] for fault in FAULTS), list(FAULTS)],
    ids=lambda chosen: chosen[0][:12] * (len(chosen) == 1) or "all",
)
def test_every_fault_is_reported_at_once_with_its_file_line_key_and_cause(tmp_path, chosen):
    text = WHEEL_HOLD
    for original in chosen:
        text = text.replace(original, FAULTS[original][0])
    problems = {problem.key: problem for problem in problems_in(tmp_path, text)}
    assert set(problems) == {FAULTS[original][1] for original in chosen}
    for original in chosen:
        _, key, cause = FAULTS[original]
        assert str(problems[key]).startswith(f"{tmp_path / 'sat.toml'}:{line_of(WHEEL_HOLD, original)}: {key}: ")
        assert cause in problems[key].message


@pytest.mark.parametrize(
    ("original", "typed", "key"),
    [
        ("normal = [0, -1, 0]", "normal = [0, 0, 0]", "spacecraft.surfaces.3.normal"),
        ('rate_below = "2 deg/s"', 'rate_belov = "2 deg/s"', "modes.detumble.transitions.0.rate_belov"),
        ('to = "nadir"', 'to = "nadri"', "modes.slew.transitions.0.to"),
        ("slew_gain = 0.06", "slew_gian = 0.06", "modes.sun.law.slew_gian"),
        ('type = "b-dot"', 'type = "bdot"', "modes.detumble.law.type"),
        ('kind = "dead"', 'kind = "stale"', "faults.0.kind"),
        ('"actuators.wheels.axes" =', '"actuators.wheel.axes" =', "dispersions.actuators.wheel.axes"),
        ("[sensors.gnss]", "[sensors.gnns]", "sensors.gnns"),
    ],
)
def test_a_fault_deep_in_the_file_has_its_own_line_and_no_echo(tmp_path, original, typed, key):
    (problem,) = problems_in(tmp_path, MISSION.replace(original, typed, 1))
    assert (problem.key, problem.line) == (key, line_of(MISSION, original))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"actuators.wheels.axes": [[1, 0, 0], [0, 0, 0], [0, 0, 1]]}, "axes: holds a zero vector"),
        ({"actuators.wheels.max_torque": [1, 2]}, "2 values for 4 units"),
        ({"actuators.wheels.inertia": 20}, "more than the spacecraft's"),
        ({"actuators.wheels.viscous_friction": 1}, "within ten steps"),
        ({"spacecraft.inertia": [[1, 0.5, 0], [0, 1, 0], [0, 0, 1]]}, "not symmetric"),
        ({"spacecraft": None}, "spacecraft: is missing"),
        ({"sensors.gyro": None}, r"needs the sensor gyro.*\[sensors.gyro\]"),
        ({"sensors.gyro.period": 0.15, "step": 0.1}, "not a multiple of the step"),
        ({"sensors.gyro.period": "0 Hz"}, "wrong dimension"),
        ({"sensors.gyro.noise": "0.004 deg/s/√Hz"}, "is a density.*angle_random_walk"),
        ({"sensors.gyro.bias_instability": "1 deg/h"}, "rate_random_walk"),
        ({"sensors.attitude": None, "sensors.star_tracker": {}}, r"A star tracker is \[sensors.attitude\]"),
        ({"initial.attitude": [1, 0, 0, 0]}, "Its keys are quaternion_wxyz"),
        ({"dispersions": {"initial.rate": "5 %"}}, "Its keys are distribution, sigma"),
        ({"faults": {"device": "gyro", "kind": "stuck"}}, r"\[\[faults\]\]"),
        ({"modes": [{"name": "hold"}]}, r"\[modes.NAME\]"),
        ({"modes.hold.law": "b-dot"}, 'type = "b-dot"'),
        ({"duration": "2 orbit", "orbit": {"altitude": "500 km", "inclination": 97}}, "97 has no unit"),
        ({"orbit": {"altitude": "500 km", "ltan": 10.5}}, "not a time of day"),
        ({"modes.hold.target": "nadir"}, "needs an orbit"),
        ({"modes.hold.actuators": ["thrusters"]}, "which the spacecraft lacks"),
        ({**ORBIT, "actuators.magnetorquers": {}, "modes.hold.actuators": ["magnetorquers"]}, "span the torque"),
        (
            {"actuators": {"thrusters": {"positions": np.eye(3), "directions": np.roll(np.eye(3), 1, 0), "thrust": 1}}},
            "thrusters cannot span",
        ),
        ({"orbit": {"altitude": "500 km", "eccentricity": 0.2}}, "perigee at a height of -876 km"),
        ({"orbit": {"altitude": 450}}, "450 m is out of range"),
        ({"orbit": {"position": [7e6, 0, 0], "velocity": [0, 2e4, 0]}}, "escapes"),
        ({"orbit": {"altitude": "500 km", "position": [7e6, 0, 0]}}, "together with altitude"),
        ({"orbit": {"elements": "absent.tle"}}, "there is no file"),
        ({"initial.attitude.quaternion_wxyz": [1, 1, 0, 0]}, "unit quaternion"),
        ({"initial.attitude": {"quaternion": [1, 0, 0, 0]}}, 'Did you mean "quaternion_'),
        ({"format": 2}, "Upgrade Slewkit"),
        (
            {"truth": {"spacecraft.inertai": [1, 1, 1]}},
            r'truth\.spacecraft\.inertai: unknown key. Did you mean "inertia"',
        ),
        ({"truth": {"flight.period": 1}}, "not part of the simulated spacecraft"),
        ({"truth": {"actuators.wheels": None}}, "changes the number of units"),
        ({"dispersions": {"initial.rate": {"distribution": "normal", "sigma": "5 %"}}}, "percentage of zero"),
        (
            {"dispersions": {"spacecraft.inertia": {"distribution": "uniform", "low": "90 %", "high": "110 %"}}},
            "percentages are changes",
        ),
        ({"dispersions": {"spacecraft.inertia": {"distribution": "uniform"}}}, "needs low and high"),
        ({"dispersions": {"sensors.gyro.period": {"distribution": "normal", "sigma": 1}}}, "cannot be dispersed"),
        ({"faults": [{"device": "wheels", "unit": 4, "kind": "dead"}]}, 'no device "wheels.4"'),
        ({"commands": [{"at": 1, "mode": "hodl"}]}, 'Did you mean "hold"'),
    ],
)
def test_bad_input_names_its_cause(settings, message):
    with pytest.raises(InputError, match=message) as caught:
        craft(PERFECT, WHEELS, HOLD, settings)
    assert len(caught.value.problems) == 1


def test_sample_rates_may_be_in_hertz_and_the_step_fits_them():
    scenario = craft({"flight.period": "10 Hz", "sensors.gyro.period": "4 Hz", "truth.sensors.gyro.period": "2 Hz"})
    assert (scenario.period, scenario.sensors.gyro.period, scenario.step) == (0.1, 0.25, 0.05)
    assert (scenario.simulated.sensors.gyro.period, scenario.simulated.step) == (0.5, 0.05)


@pytest.mark.parametrize("day", ["2026-04-15", "2031-09-01", "2049-04-15"])
def test_the_node_is_at_its_local_time_on_days_when_sundials_are_right(day):
    scenario = craft({"epoch": day, "orbit": {"altitude": "500 km", "ltan": "22:30"}})
    x, y, _ = sun_position(scenario.start, np.zeros(1))[0]
    hours = 12 + (scenario.orbit.raan - np.arctan2(y, x)) * 12 / np.pi
    assert hours % 24 == pytest.approx(22.5, abs=0.5 / 60)


def test_a_misspelt_setting_is_not_blamed_on_the_file():
    with pytest.raises(InputError, match=r"^--set: modes\.hodl\.law\.type: is missing"):
        sil.load("wheel-hold", {"modes.hodl.law.damping": 1})


def test_a_breach_of_the_triangle_inequality_only_warns():
    with pytest.warns(InputWarning, match="spacecraft.inertia: the largest moment exceeds"):
        assert sil.run(craft({"spacecraft.inertia": [15, 51, 35]})).status == "ok"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name = "a"\nduration = 10 s', r':2: is not valid TOML.*duration = "10 s"'),
        ("step = 0,5", r'step = "0,5"'),
        ("step = 1\nstep = 2", "once"),
        ("", "spacecraft: is missing"),
    ],
    ids=range(4),
)
def test_a_broken_file_is_refused_clearly(tmp_path, text, message):
    assert re.search(message, str(problems_in(tmp_path, text)[0]))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: (
            text.replace("\n", "\r\n\r\n")
            .replace(" deg", "°")
            .replace("urad", "µrad")
            .replace("kg m^2", "kg·m²")
            .encode("cp1252")
        ),
        lambda text: text.replace("-0.", "−0.").replace('"0.1 s"', '"0,1s"').encode(),
        lambda text: text.replace('"87 deg"', "“87 deg”").encode(),
        lambda text: (
            text.replace("[orbit]", "[Orbit]")
            .replace("max_torque", "Max_Torque")
            .replace("mrp-pd", "MRP-PD")
            .replace('["wheels"]', '["Wheels"]')
            .replace('"inertial"', '"Inertial"')
            .encode()
        ),
    ],
    ids=["bom", "utf-16", "windows", "typography", "curly quotes", "letter case"],
)
def test_files_as_people_save_them_read_the_same(tmp_path, saved):
    path = tmp_path / "mön satellite é.toml"
    path.write_bytes(saved(WHEEL_HOLD))
    assert sil.load(path).model_dump(exclude={"dispersions"}) == sil.load("wheel-hold").model_dump(
        exclude={"dispersions"}
    )


@pytest.mark.parametrize(
    "date",
    [
        "2026-03-20T12:00:00Z",
        '"2026-03-20 13:00+01:00"',
        '"20 March 2026 12:00"',
        '"2026-079T12:00:00"',
        "2026-03-20T12:00:00",
    ],
)
def test_usual_spellings_of_a_date(tmp_path, date):
    (tmp_path / "sat.toml").write_text(MISSION.replace("2026-03-20T12:00:00Z", date))
    assert sil.load(tmp_path / "sat.toml").epoch == sil.load("cubesat-mission").epoch


def test_a_scenario_can_be_built_in_python_and_pickled():
    built = sil.Scenario(**tomllib.loads(WHEEL_HOLD))
    assert built == sil.load("wheel-hold") == pickle.loads(pickle.dumps(built))
    assert built.changed({"orbit.altitude": "500 km", "duration": "1 orbit"}).duration == pytest.approx(
        5676.98, abs=0.01
    )
    with pytest.raises(InputError, match=r"spacecraft\.inertia"):
        sil.Scenario(spacecraft={"inertia": [1, 2]})


def test_an_empty_table_is_a_perfect_device():
    devices = {
        "sensors": {"attitude": {}, "gyro": {}},
        "actuators": {"wheels": {}},
        "modes.hold.law.type": "mrp-pd",
        "initial.rate": "1 deg/s",
    }
    result = sil.run(craft(devices))
    np.testing.assert_array_equal(result["measured_rate"], result["true_rate"])
    assert result.metrics["pointing_error_final"] < 1e-12


@pytest.mark.parametrize("name", sil.examples())
def test_each_example_fits_the_schema_and_survives_saving(tmp_path, name):
    jsonschema.validate(
        tomllib.loads(re.sub(r"(?m)^epoch = (\d.*)", r'epoch = "\1"', sil.examples()[name].read_text())), schema()
    )
    scenario = sil.load(name)
    for relative, contents in scenario_files(scenario).items():
        (tmp_path / relative).parent.mkdir(exist_ok=True)
        (tmp_path / relative).write_bytes(contents)
    again = sil.load(tmp_path / "scenario.toml")
    assert scenario_files(again) == scenario_files(scenario)
    assert ground.synthesis.design_hash(again) == ground.synthesis.design_hash(scenario)
    assert again.simulated.model_dump(exclude={"orbit", "targets"}) == scenario.simulated.model_dump(
        exclude={"orbit", "targets"}
    )


def test_the_schema_refuses_an_unknown_key():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tomllib.loads(WHEEL_HOLD.replace("rate_gain", "rate_gian")), schema())


@pytest.mark.parametrize("name", ["wheel-hold", "cubesat-mission"])
def test_a_scenario_of_format_1_still_loads(name):
    assert ground.design(sil.load(Path(__file__).parents[1] / f"samples/{name}.v1.toml")).certificates


def paths_in(node, prefix=""):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    return [path for key, child in children for path in (f"{prefix}{key}", *paths_in(child, f"{prefix}{key}."))]


ODD = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-3, 20)
    | st.floats()
    | st.text(max_size=6)
    | st.sampled_from([1e-300, 1e29, "1e-9 s", "1e9 rad/s", "1e20 deg", "0 rpm", "5 %", "wheels", "nadir"]),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["type", "to", "noise", "x", ""]), inner, max_size=2)
    ),
    max_leaves=4,
)
FULL = tomllib.loads(MISSION) | {
    "duration": 2,
    "requirements": [{"name": "a", "signal": "rate", "limit": "1 deg/s"}],
    "truth": {"spacecraft": {"inertia": [1, 1, 1]}},
}
FULL["actuators"]["thrusters"] = THRUSTERS["actuators.thrusters"]


@pytest.mark.filterwarnings("ignore::ground.InputWarning", "error::RuntimeWarning")
@settings(max_examples=100)
@given(st.dictionaries(st.sampled_from(paths_in(FULL)), ODD, min_size=1, max_size=2))
def test_any_values_give_a_result_or_a_clear_error(settings):
    try:
        scenario = sil.load(FULL, settings)
        if scenario.last_step < 1000:
            assert sil.run(scenario).status in ("ok", "diverged")
    except InputError as error:
        assert all(problem.message for problem in error.problems)


@pytest.mark.filterwarnings("ignore::ground.InputWarning")
@settings(max_examples=100)
@given(st.integers(0, len(MISSION)), st.integers(0, 30), st.text("[]{}=,.\"'#\n ax1", max_size=4))
def test_any_damage_to_the_text_gives_a_scenario_or_a_clear_error(tmp_path_factory, start, length, typed):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_text(MISSION[:start] + typed + MISSION[start + length :])
    try:
        assert sil.load(path).duration > 0
    except InputError as error:
        assert all(problem.file == str(path) for problem in error.problems)
