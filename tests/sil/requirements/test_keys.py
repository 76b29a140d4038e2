import tomllib

import pytest

import sil
from ground.problems import InputError
from sil.scenarios.saving import SCENARIO_FILE, scenario_files


def load(*requirements):
    return sil.load("wheel-hold", {"requirements": [{"name": "r", "limit": "1 deg", **keys} for keys in requirements]})


def test_requirements_survive_saving():
    scenario = load(
        {"name": 'a "b"\n<c>', "limit": "17 arcsec", "after": "0.1 orbit", "until": "1 h", "probability": "99.73 %"},
        {"name": "b", "index": "RPE", "window": "1 min", "boresight": [1, 2, 3], "mode": "Hold", "settle": 5},
        {"name": "c", "signal": "Rate-Error", "limit": "3 deg/h", "axis": "Y", "interpretation": "mixed"},
        {"name": "d", "signal": "settling_time", "limit": "0.3 orbit"},
        {"name": "e", "signal": "faults_detected", "limit": 0},
        {"name": "f", "signal": "wheel_speed_max", "limit": "5000 rpm"},
        {"name": "g", "limit": 0},
    )
    saved = scenario_files(scenario)[SCENARIO_FILE]
    again = sil.load(tomllib.loads(saved.decode()))
    assert again.requirements == scenario.requirements
    assert scenario_files(again)[SCENARIO_FILE] == saved
    assert again.requirements[3].si_limit == pytest.approx(0.3 * scenario.orbit_period)


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"signal": "pointing_eror"}, "signal", 'Did you mean "pointing_error"'),
        ({"limit": 0.1}, "limit", "has no unit"),
        ({"limit": "-1 deg"}, "limit", "out of range"),
        ({"signal": "settling_time"}, "limit", "wrong dimension"),
        ({"signal": "settling_time", "limit": 9, "after": 3}, "after", "one number for the whole run"),
        ({"signal": "entry_time_hold", "limit": 9}, "signal", "two modes or more"),
        ({"signal": "coil_energy", "limit": 9}, "signal", "resistance"),
        ({"signal": "impulse_total", "limit": 9}, "signal", "needs thrusters"),
        ({"signal": "knowledge_error_max"}, "signal", "mekf"),
        ({"signal": "wheel_speed", "limit": "9 rpm", "axis": "x"}, "axis", "fastest wheel"),
        ({"index": "rpe"}, "index", "needs a window"),
        ({"window": 10}, "window", '"mpe" or "rpe"'),
        ({"index": "rpe", "window": 0.1}, "window", "shorter than two steps"),
        ({"index": "mpe", "window": 20, "after": 10, "until": 25}, "window", "does not fit in the 15 s"),
        ({"axis": "w"}, "axis", "not a direction"),
        ({"boresight": [0, 0, 0]}, "boresight", "zero vector"),
        ({"axis": "x", "boresight": "z"}, "boresight", "together with axis"),
        ({"mode": "hlod"}, "mode", 'Did you mean "hold"'),
        ({"settle": 5}, "settle", "Add `mode`"),
        ({"after": "1 day"}, "after", "past the end"),
        ({"until": "1 day"}, "until", "past the end"),
        ({"after": 9, "until": 8}, "until", "before `after`"),
        ({"after": 1.01, "until": 1.02}, "until", "no step"),
        ({"probability": 99.7}, "probability", '"99.7 %"'),
        ({"confidence": 1}, "confidence", "any number of runs"),
        ({"confidence": 0.05}, "confidence", "at least 0.5"),
    ],
)
def test_a_fault_names_its_key_and_cause(keys, key, words):
    with pytest.raises(InputError) as caught:
        load(keys)
    assert f"requirements.0.{key}" in str(caught.value)
    assert words in str(caught.value)


def test_two_requirements_cannot_share_a_column():
    with pytest.raises(InputError, match="used twice"):
        load({}, {})
