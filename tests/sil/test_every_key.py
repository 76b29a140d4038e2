"""No key of the schema is read by nobody: a new key needs a case here."""

import json
import re
from functools import cache

import numpy as np
import pytest
from craft import THRUSTERS, craft

import ground
import sil
from fsw.layout import encode
from fsw.names import LAWS
from ground.context import Context
from ground.model.paths import value_at
from sil.scenarios.dispersions import SIMULATED_TABLES
from sil.scenarios.json_schema import schema

pytestmark = pytest.mark.filterwarnings("ignore::ground.InputWarning")

# The only format that there is. Others are refused, which test_scenario.py shows.
WITHOUT_A_CHOICE = {"format"}

PD = {"type": "mrp-pd", "attitude_gain": 1.0, "rate_gain": 5.0}
BASE = {
    "duration": 2,
    "epoch": "2008-09-20",
    "orbit": {"altitude": "400 km", "inclination": "80 deg", "true_anomaly": "170 deg"},
    "environment.magnetic_field.model": "tilted-dipole",
    "initial": {"rate": "[1, 2, 3] deg/s"},
    "sensors": {name: {} for name in ("attitude", "gyro", "magnetometer", "sun", "gnss")},
    "actuators": {"wheels": {"initial_speed": "50 rad/s"}, "magnetorquers": {}},
    "modes.hold.law": PD,
}
FILES = {
    "two.tle": """ISS
1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927
2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537
OTHER
1 25545U 98067B   08264.51782528 -.00002182  00000-0 -11606-4 0  292
2 25545  61.6416 247.4627 0006703 130.5360 325.0288 15.72125391
""",
    "field.shc": "1 1 1 1 1\n2008.0\n1 0 -30000\n1 1 -2000\n1 -1 5000\n",
}
TURNS = {
    "quaternion_wxyz": [0.6, 0.8, 0, 0],
    "quaternion_xyzw": [0.6, 0.8, 0, 0],
    "mrp": [0.1, 0, 0],
    "euler_321": "[9, 0, 0] deg",
}


def law(kind, **keys):
    return {"modes.hold.law": {"type": kind, **keys}}


def simulated_on(demand, **devices):
    return {**law("open-loop", **demand), **{f"actuators.{name}": keys for name, keys in devices.items()}}


PLATE = {
    "environment.drag": True,
    "environment.solar_pressure": True,
    "spacecraft.surfaces": [{"area": 1, "normal": [-1, -1, -1], "centre": [0, 1, 0]}],
}
RODS = simulated_on({"dipole": [1, 2, 3]})
FIRING = simulated_on({"torque": [0.05, 0.05, 0.05]}, thrusters=THRUSTERS["actuators.thrusters"]) | {
    "modes.hold.actuators": ["thrusters"]
}
KICKING = {
    **law("hybrid-passive", impulse_times=[1e-4], attitude_weight=0.3, rate_weight=100, terminal=[0, 2e6, 2e9]),
    "modes.hold.law.magnetic_gain": 0.5,
    "modes.hold.law.impulse_gain": 1e-8,
    "modes.hold.allow_unstable": True,
    "actuators.ideal_impulse": {},
}
COMPENSATOR = {"controller": "dynamic", "state_weight": 1, "input_weight": 1e5, "lyapunov_weight": 0.4}
COMPENSATOR |= {"jump_decay": 0.1, "jump_gain": 0.5}
PLANNED = {
    "modes.hold.target": "ephemeris",
    "targets.waypoints": [{"at": 0, "attitude": {"mrp": [0, 0.1, 0]}}, {"at": 9, "attitude": {}}],
}
SECOND = {"modes.spare.law": {"type": "open-loop"}}
ORDERED = {**SECOND, "commands": [{"at": 1, "target": "sun"}]}
JUDGED = {**SECOND, "requirements": [{"name": "a", "limit": "9 deg"}]}
SETTLING = {"initial": {"attitude": {"mrp": [0.1, 0, 0]}}}
SCATTERED = {"dispersions": {"initial.rate": {"distribution": "uniform", "low": 0, "high": "1 deg/s"}}}
NORMAL = {"dispersions": {"initial.rate": {"distribution": "normal", "sigma": "1 deg/s"}}}
VECTOR_ERRORS = {"scale_error": 0.1, "misalignment": "1 deg", "period": 0.2}

# Each row: the settings beside BASE, a table, and for each of its keys a value that must make a difference.
CASES = [
    ({}, "", {"name": "x", "epoch": "2008-09-21", "duration": 3, "step": 0.05, "log_period": 1}),
    ({}, "", {"settling_angle": "90 deg", "truth": {"spacecraft.inertia": [20, 20, 20]}}),
    ({}, "orbit", {"altitude": "500 km", "eccentricity": 0.01, "ltan": "10:30"}),
    ({}, "orbit", dict.fromkeys(("inclination", "raan", "argument_of_perigee", "true_anomaly"), "9 deg")),
    ({"orbit": {"semi_major_axis": 7e6}}, "orbit", {"semi_major_axis": 8e6}),
    (
        {"orbit": {"position": [7e6, 0, 0], "velocity": [0, 7600, 0]}},
        "orbit",
        {"position": [7.1e6, 0, 0], "velocity": [0, 0, 7600]},
    ),
    ({"orbit": {"elements": "two.tle", "satellite": "ISS"}}, "orbit", {"satellite": "other"}),
    ({"orbit": {"elements": "0.tle"}}, "orbit", {"elements": "1.tle"}),
    ({}, "environment", {"gravity": "j2", "mu": 4e14, "gravity_gradient": True}),
    (PLATE, "environment", {"drag": False, "solar_pressure": False, "solar_flux": 200, "geomagnetic_index": 90}),
    ({}, "environment.magnetic_field", {"model": "igrf", "coefficients": "[9, 9, 9] uT", "radius": 6e6, "phase": "9°"}),
    ({"environment.magnetic_field.model": "aligned-dipole"}, "environment.magnetic_field", {"strength": 1e15}),
    ({"environment.magnetic_field.model": "igrf"}, "environment.magnetic_field", {"degree": 2, "file": "field.shc"}),
    (
        {"environment.torque": {"amplitude": 0.1, "frequency": 1}},
        "environment.torque",
        {"bias": 0.1, "amplitude": 0.2, "frequency": 2, "phase": "9 deg"},
    ),
    ({}, "spacecraft", {"inertia": [20, 20, 20], "residual_dipole": 1}),
    (PLATE, "spacecraft.surfaces.0", {"area": 2, "normal": [-1, -1, 0], "centre": [1, 0, 0]}),
    (PLATE, "spacecraft.surfaces.0", {"drag_coefficient": 1, "specular": 0.5, "diffuse": 0.5}),
    ({}, "initial", {"frame": "orbit", "rate": 0}),
    ({}, "initial.attitude", TURNS),
    ({}, "sensors.attitude", dict.fromkeys(("noise", "bias", "misalignment", "quantisation"), "1 deg")),
    ({}, "sensors.attitude", {"period": 0.2, "mrp_noise": 0.01, "max_rate": "1 deg/s"}),
    ({"sensors.attitude.boresight": [-1, 0, 0]}, "sensors.attitude", {"sun_exclusion": "90 deg"}),
    ({"sensors.attitude.boresight": [1, 0, 0]}, "sensors.attitude", {"earth_exclusion": "90 deg"}),
    (
        {"sensors.attitude": {"boresight": [1, 0, 0], "sun_exclusion": "45 deg"}},
        "sensors.attitude",
        {"boresight": [-1, 0, 0]},
    ),
    ({}, "sensors.gyro", dict.fromkeys(("noise", "bias", "bias_uncertainty", "quantisation", "range"), "0.7 deg/s")),
    ({}, "sensors.gyro", {**VECTOR_ERRORS, "angle_random_walk": "1 deg/√h", "rate_random_walk": "1 deg/h/√h"}),
    ({}, "sensors.magnetometer", dict.fromkeys(("noise", "bias", "bias_uncertainty", "quantisation", "range"), 1e-6)),
    (RODS, "sensors.magnetometer", {**VECTOR_ERRORS, "rod_coupling": 1e-6}),
    ({}, "sensors.sun", dict.fromkeys(("noise", "bias", "misalignment", "quantisation", "field_of_view"), "1 deg")),
    ({"sensors.sun.field_of_view": "90 deg"}, "sensors.sun", {"normals": [[-1, 0, 0]]}),
    ({}, "sensors.sun", {"period": 0.2}),
    ({}, "sensors.gnss", {"period": 0.2, "noise": 1, "velocity_noise": 1, "bias": 1}),
    ({}, "sensors.tachometers", dict.fromkeys(("noise", "bias", "quantisation", "range"), "7 rad/s")),
    ({}, "sensors.tachometers", {"period": 0.2, "scale_error": 0.1}),
    ({}, "actuators.wheels", {"axes": [[1, 1, 0], [0, 1, 0], [0, 0, 1]], "inertia": 0.1, "initial_speed": 0}),
    ({}, "actuators.wheels", {"max_torque": 0.01, "max_speed": "50 rad/s", "scale_error": 0.1}),
    ({}, "actuators.wheels", {"coulomb_friction": 0.01, "viscous_friction": 1e-4}),
    ({"actuators.wheels.max_speed": "6000 rpm"}, "actuators.wheels", {"max_momentum": 4}),
    (RODS, "actuators.magnetorquers", {"axes": [[1, 1, 0], [0, 1, 0], [0, 0, 1]], "max_dipole": 1, "scale_error": 0.1}),
    (
        {**RODS, "actuators.magnetorquers": {"resistance": 1, "dipole_per_ampere": 1}},
        "actuators.magnetorquers",
        {"resistance": 2, "dipole_per_ampere": 2},
    ),
    (FIRING, "actuators.thrusters", {"thrust": 0.3, "min_on_time": 0.09, "positions.0": [0, 1, 0]}),
    (FIRING, "actuators.thrusters", {"directions.0": [0.1, 0, 1]}),
    (
        {"actuators.ideal_torque": {}, "modes.hold.actuators": ["ideal_torque"]},
        "actuators.ideal_torque",
        {"max_torque": 0.01},
    ),
    (KICKING, "actuators.ideal_impulse", {"max_impulse": 1e-9}),
    (SECOND, "flight", {"period": 0.2, "delay": 0.1, "estimator": "mekf", "targets": ["sun"]}),
    (SECOND, "flight", {"initial_mode": "spare", "safe_mode": "spare"}),
    ({"actuators.wheels.max_torque": 1}, "flight", {"actuator_checks": False}),
    ({"flight.quiet_window": {"every": 1, "duration": 0.2}}, "flight.quiet_window", {"every": 2, "duration": 0.3}),
    ({"flight.estimator": "mekf"}, "flight.filter", {"gyro_bias": "1 deg/s", "field_error": 1e-6, "gate": 3}),
    ({"flight.estimator": "mekf"}, "flight.filter", {"sun_error": "1 deg", "usable_error": "1 deg"}),
    ({"flight.estimator": "mekf", "environment.magnetic_field.model": "igrf"}, "flight.filter", {"field_degree": 3}),
    (
        {"modes.hold.target": "ground-site", "targets.ground_site": {"latitude": 0, "longitude": 0}},
        "targets.ground_site",
        {"latitude": "1 deg", "longitude": "1 deg", "altitude": 100},
    ),
    ({"modes.hold.target": "ephemeris", "targets.ephemeris": "0.aem"}, "targets", {"ephemeris": "1.aem"}),
    (PLANNED, "targets.waypoints.1", {"at": 5}),
    (PLANNED, "targets.waypoints.1.attitude", TURNS),
    ({}, "modes.hold", {"target": "sun", "actuators": ["wheels", "magnetorquers"]}),
    ({"modes.hold.law.rate_gain": -5}, "modes.hold", {"allow_unstable": True}),
    ({}, "modes.hold.attitude", TURNS),
    ({"modes.hold.unloading": {}}, "modes.hold.unloading", {"gain": 0.1, "deadband": 0.1, "max_torque": 0.1}),
    *(
        ({**SECOND, "modes.hold.transitions": [{"to": "spare"}]}, "modes.hold.transitions.0", keys)
        for keys in (
            {"to": "hold", "after": 1, "at": 1, "persistence": 1, "eclipse": True, "attitude_known": True},
            {"rate_below": "1 deg/s", "rate_above": "1 deg/s", "error_below": "1 deg", "error_above": "1 deg"},
            {"failed": ["gyro"], "healthy": ["gyro"]},
        )
    ),
    (SCATTERED, "dispersions.initial.rate", {"low": "0.5 deg/s", "high": "2 deg/s"}),
    (NORMAL, "dispersions.initial.rate", {"sigma": "2 deg/s"}),
    (
        {"faults": [{"device": "wheels", "kind": "dead"}]},
        "faults.0",
        {"device": "magnetorquers", "unit": 1, "kind": "stuck", "at": 1, "until": 1},
    ),
    (ORDERED, "commands.0", {"at": 1.5, "target": "nadir"}),
    (ORDERED, "commands.0.attitude", TURNS),
    *(
        ({**SECOND, "commands": [{"at": 1, order: first}]}, "commands.0", {order: second})
        for order, first, second in (
            ("mode", "hold", "spare"),
            ("enable", "gyro", "sun"),
            ("disable", "gyro", "sun"),
            ("table", "0.bin", "1.bin"),
        )
    ),
    (JUDGED, "requirements.0", {"name": "b", "limit": "1 deg", "axis": "x", "boresight": "x", "mode": "spare"}),
    (JUDGED, "requirements.0", {"until": 1, "probability": 0.5, "confidence": 0.6}),
    (JUDGED, "requirements.0", {"interpretation": "mixed", "signal": "knowledge_error"}),
    ({**JUDGED, **SETTLING, "requirements.0.mode": "hold"}, "requirements.0", {"after": 1, "settle": 1}),
    (
        {**JUDGED, "requirements.0.index": "mpe", "requirements.0.window": 1},
        "requirements.0",
        {"index": "rpe", "window": 0.5},
    ),
]
HINF = {"gamma": 9, "rate_weight": 1, "attitude_weight": 0.1}
CAPPED = {"stiffness": 0.1, "damping": 0.01, "state_weight": [0.8] * 3 + [8] * 3, "input_weight": 2.3, "cutoff": 6}
CAPPED |= {"lyapunov_weight": [2] * 3 + [20] * 3, "gain_cap": 0.01}
SLEW = {"slew_gain": 0.02}
CASES += [
    (settings, "modes.hold.law", keys)
    for settings, keys in (
        (law("open-loop"), {"wheel_torque": 0.1, "dipole": 1, "torque": 0.1}),
        (law("b-dot"), {"gain": 1}),
        ({}, {"attitude_gain": 2, "rate_gain": 4}),
        (law("mrp-pd"), {"bandwidth": 0.123, "damping": 0.5}),
        (law("rate-shaping", max_rate="1 deg/s", max_torque=0.01), {"max_rate": "0.1 deg/s", "max_torque": 0.001}),
        (law("rate-shaping", **SLEW), {"profile": 2, "slew_gain": 0.1, "boundary_layer": 0.1, "tracking_gain": 0.1}),
        (law("nonlinear-hinf", **HINF), {"order": 2, "gamma": 8, "rate_weight": 2, "attitude_weight": 0.2}),
        (law("nonlinear-hinf", **HINF, order=3), {"guard": 0.2, "series": "recursion"}),
        (
            law("nonlinear-hinf", feedback="output"),
            {"feedback": "state", "measurement_weight": 99, "initial_estimate": "zero"},
        ),
        (law("model-error"), {"attitude_gain": 0.01, "rate_gain": 0.7, "integral_gain": 0, "horizon_step": 2}),
        (law("model-error"), {"intervals": 3, "error_weight": 2, "error_weight_growth": 0.2, "residual_weight": 3}),
        (law("model-error"), {"residual_weight_growth": 0.2, "correction": "off", "filter": "none"}),
        (law("model-error"), {"process_noise": 1e-9, "bias_noise": 1e-9, "inertia_range": [0.001, 1000]}),
        (law("finite-frequency", **CAPPED), {"stiffness": 0.2, "damping": 0.1, "input_weight": 2, "cutoff": 5}),
        (law("finite-frequency", **CAPPED), {"state_weight": [1] * 6, "lyapunov_weight": [3] * 6, "gain_cap": "none"}),
        (law("finite-frequency", **CAPPED), {"passivity": "below-cutoff", "shortest_path": False}),
        (
            law("magnetic-pd", attitude_gain=50, rate_gain=50),
            {"scale": 0.002, "attitude_gain": 40, "rate_gain": 40, "shortest_path": True},
        ),
        (KICKING, {"impulse_times": [0.5], "attitude_weight": 0.2, "rate_weight": 90, "terminal": [0, 1e6, 2e9]}),
        (KICKING, {"magnetic_gain": 0.4, "impulse_gain": 2e-8, "shortest_path": True, "controller": "dynamic"}),
        (
            KICKING | {f"modes.hold.law.{key}": value for key, value in COMPENSATOR.items()},
            {key: 0.2 for key in COMPENSATOR if key != "controller"} | {"feedthrough": False},
        ),
        (law("user"), {"parameters": [1], "demands": ["dipole"], "needs_to_know": ["rate"], "three_axes": False}),
    )
]
# These choose which other keys there are, so they cannot change alone.
CHOOSERS = [
    ({}, "modes.hold.law", {"type": "open-loop"}, "type"),
    (NORMAL, "dispersions.initial.rate", SCATTERED["dispersions"]["initial.rate"], "distribution"),
]
CHANGES = [
    (settings, f"{table}.{key}".lstrip("."), value) for settings, table, keys in CASES for key, value in keys.items()
] + [(settings, table, value) for settings, table, value, _ in CHOOSERS]


def schema_key(settings, path):
    """With no list's index, and with a law's type in place of the mode's name."""
    if path.startswith("modes.hold.law."):
        return path.replace("modes.hold.law", settings.get("modes.hold.law", PD)["type"])
    return re.sub(r"\.\d+|\.hold|\.initial\.rate", "", path)


def keys_under(node, tables, path):
    if node.get("$ref", "").endswith("Dispersions"):
        node = tables["Dispersion"]
    if "$ref" in node:
        return keys_under(tables[node["$ref"].rpartition("/")[2]], tables, path)
    if "oneOf" in node:
        laws = {f"{path}.type"}
        for name, choice in zip(LAWS, node["oneOf"], strict=True):
            laws |= keys_under(choice, tables, name) - {f"{name}.type"}
        return laws
    if "properties" in node:
        children = node["properties"].items()
        return {key for name, child in children for key in keys_under(child, tables, f"{path}.{name}".lstrip("."))}
    inner = node.get("items", node.get("additionalProperties"))
    return keys_under(inner, tables, path) if isinstance(inner, dict) and "$ref" in inner else {path}


def test_every_key_of_the_schema_has_a_case():
    whole = schema()
    covered = {schema_key(settings, path) for settings, path, _ in CHANGES[: -len(CHOOSERS)]}
    covered |= {schema_key({}, table) + f".{key}" for _, table, _, key in CHOOSERS}
    assert covered | WITHOUT_A_CHOICE == keys_under(whole, whole["$defs"], "")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    for number in (0, 1):
        (folder / f"{number}.tle").write_text("\n".join(FILES["two.tle"].splitlines()[3 * number :][:3]))
        result = sil.run(craft(BASE, SECOND, {"modes.hold.law.rate_gain": 3 + number}))
        result.to_aem(folder / f"{number}.aem")
        result.design.save(folder / f"{number}.bin")
    return folder


@cache
def scenario_of(settings):
    return craft(BASE, json.loads(settings))


@cache
def design_of(settings):
    return ground.design(scenario_of(settings))


@cache
def gains(settings):
    scenario = scenario_of(settings)
    made = value_at(scenario, "modes.hold.law").synthesise(Context(scenario, "hold", "double"))
    return {name: np.asarray(value).tobytes() for name, value in made.gains.items()}


@cache
def table(settings):
    """Without the hash of the inputs, which any key changes. A refusal is an outcome too."""
    try:
        contents = design_of(settings).table.record.copy()
    except ground.DesignError:
        return None
    contents["flight"]["design_hash"] = 0
    return encode(contents)


@cache
def outcome(settings, designed_for):
    """What happens to a spacecraft with those settings. The words of a verdict would only repeat the keys."""
    scenario, gain_table = scenario_of(settings), design_of(designed_for)
    if scenario.dispersions or scenario.requirements:
        result = sil.campaign(scenario, 2, table=gain_table, jobs=1)
    else:
        result = sil.run(scenario, table=gain_table)
    verdicts = [(each.name, each.verdict, each.achieved, each.margin, each.runs_needed) for each in result.requirements]
    columns = [np.asarray(result[name]).tobytes() for name in result.units if name not in ("mode", "status")]
    return result.summary()["name"], repr([verdicts, result.summary().get("events"), result.metrics]), columns


@pytest.mark.parametrize(("settings", "path", "value"), CHANGES, ids=[schema_key(*each[:2]) for each in CHANGES])
def test_the_key_changes_the_table_or_the_result(files, monkeypatch, settings, path, value):
    monkeypatch.chdir(files)
    before, after = json.dumps(settings), json.dumps({**settings, path: value})
    if path.partition(".")[0] in SIMULATED_TABLES:
        # With the same table, so that the key must reach the plant and not only the design.
        assert outcome(before, before) != outcome(after, before)
    else:
        assert (
            (".law." in path and gains(before) != gains(after))
            or table(before) != table(after)
            or outcome(before, before) != outcome(after, after)
        )
