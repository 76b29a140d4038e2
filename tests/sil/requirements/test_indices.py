"""The loop's indices against closed forms, and against NumPy on the telemetry of every step."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.transform import Rotation

import sil

BIAS, AMPLITUDE, PERIOD, STEP = 3e-3, 1e-3, 20.0, 0.1
FREQUENCY = 2 * np.pi / PERIOD


def named(requirements):
    return [{"name": str(number), **keys} for number, keys in enumerate(requirements)]


def swinging(**keys):
    """The verdict on a body that a torque swings about z through BIAS + AMPLITUDE sin(FREQUENCY t)."""
    scenario = {
        "duration": 20 * PERIOD,
        "step": STEP,
        "spacecraft": {"inertia": [1, 1, 1]},
        "initial": {
            "attitude": {"mrp": [0, 0, np.tan(BIAS / 4)]},
            "rate": f"[0, 0, {AMPLITUDE * FREQUENCY}] rad/s",
        },
        "environment": {"torque": {"amplitude": [0, 0, -AMPLITUDE * FREQUENCY**2], "frequency": f"{FREQUENCY} rad/s"}},
        "requirements": [{"name": "swing", "limit": "1 rad", **keys}],
    }
    return sil.run(scenario).requirements[0]


@pytest.mark.parametrize("part", [{}, {"axis": "z"}, {"boresight": "x"}, {"axis": [0, 0, -2]}])
def test_ape_is_bias_plus_amplitude(part):
    assert swinging(**part).achieved == pytest.approx(BIAS + AMPLITUDE, rel=1e-6)


@pytest.mark.parametrize("part", [{"axis": "x"}, {"boresight": "z"}])
def test_a_turn_about_z_moves_neither_the_z_axis_nor_the_x_angle(part):
    assert swinging(**part).achieved < 1e-15


@pytest.mark.parametrize("window", [2, 10, 20, 30, 150])
def test_mpe_keeps_the_bias_and_a_sinc_of_the_amplitude(window):
    expected = BIAS + AMPLITUDE * abs(np.sinc(window / PERIOD))
    assert swinging(index="mpe", window=window).achieved == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("window", [0.5, 2, 10, 20, 30, 200])
def test_rpe_drops_the_bias(window):
    gain = np.sinc(window / PERIOD)
    phases = FREQUENCY * np.linspace(0, (window - STEP) / 2, 10001)
    expected = AMPLITUDE * np.abs(np.exp(1j * phases) - gain).max()
    assert swinging(index="rpe", window=window).achieved == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("share", [0.25, 0.68, 0.95])
def test_the_temporal_level_follows_the_arcsine_law(share):
    expected = BIAS + AMPLITUDE * np.sin(np.pi * (share - 0.5))
    achieved = swinging(interpretation="temporal", probability=share, limit="5 mrad").achieved
    assert 0.998 * expected < achieved < 1.032 * expected


def test_the_mixed_value_is_the_share_of_time_beyond_the_limit():
    verdict = swinging(interpretation="mixed", probability=0.6, limit=f"{BIAS + AMPLITUDE / 2} rad")
    assert verdict.achieved == pytest.approx(1 / 3, abs=STEP / PERIOD)
    assert (verdict.limit, verdict.verdict) == (0.4, "pass")


def test_a_boresight_that_points_backwards_is_half_a_turn_off():
    keys = {"name": "back", "boresight": "z", "limit": "1 deg"}
    scenario = {
        "duration": 1,
        "spacecraft": {"inertia": [1, 1, 1]},
        "initial": {"attitude": {"quaternion_wxyz": [0, 1, 0, 0]}},
        "requirements": [keys],
    }
    assert sil.run(scenario).requirements[0].achieved == pytest.approx(np.pi)


def flown(requirements, **changes):
    """A noisy slew that changes mode and target three times, logged at every step."""
    hold = {"actuators": ["wheels"], "law": {"type": "mrp-pd", "attitude_gain": 1.0, "rate_gain": 5.0}}
    changes |= {
        "duration": 300,
        "log_period": STEP,
        "modes.earth": {**hold, "target": "nadir"},
        "modes.unused": hold,
        "commands": [{"at": 60, "mode": "earth"}, {"at": 150, "mode": "hold"}, {"at": 190, "mode": "earth"}],
        "requirements": named(requirements),
    }
    return sil.run(sil.load("wheel-hold", changes))


def rotation(quaternions):
    return Rotation.from_quat(np.roll(quaternions, -1, axis=1))


def vectors_of(result, keys):
    signal = keys.get("signal", "pointing_error")
    given = keys.get("axis") or keys.get("boresight") or "x"
    direction = np.eye(3)["xyz".index(given)] if isinstance(given, str) else given / np.linalg.norm(given)
    if signal == "wheel_speed":
        return np.abs(result["true_wheel_speed"]).max(axis=1, keepdims=True)
    if signal in ("pointing_error", "knowledge_error"):
        start, end = ("target_q", "true_q") if signal == "pointing_error" else ("true_q", "estimated_q")
        error = rotation(result[start]).inv() * rotation(result[end])
        if "boresight" in keys:
            normal = np.cross(direction, error.apply(direction))
            sine = np.linalg.norm(normal, axis=1, keepdims=True)
            return normal / sine * np.arctan2(sine, (error.apply(direction) @ direction)[:, None])
        vectors = error.as_rotvec()
    else:
        vectors = result[signal if signal == "rate_error" else f"true_{signal}"]
    if "axis" in keys:
        return (vectors @ direction)[:, None]
    return np.cross(vectors, direction) if "boresight" in keys else vectors


def values_of(result, keys, every=1):
    """The index of each window that counts, by brute force."""
    time = result["time"]
    counts = (time > keys.get("after", 0) - 1e-9) & (time < keys.get("until", np.inf) + 1e-9)
    if "mode" in keys:
        changed = np.r_[True, result["mode"][1:] != result["mode"][:-1]]
        entered = np.maximum.accumulate(np.where(changed, time, 0))
        counts &= (result["mode"] == keys["mode"]) & (time - entered > keys.get("settle", 0) - 1e-9)
    samples = round(keys.get("window", STEP) / STEP)
    windows = sliding_window_view(vectors_of(result, keys), samples, axis=0)
    windows = windows[sliding_window_view(counts, samples).all(axis=1)][::every]
    mean = windows.mean(axis=2, keepdims=True)
    return np.linalg.norm(windows - mean if keys.get("index") == "rpe" else mean, axis=1).max(axis=1)


LIMITS = {
    "pointing_error": "1 deg",
    "knowledge_error": "1 deg",
    "rate_error": "1 deg/s",
    "rate": "1 deg/s",
    "torque": 1,
    "wheel_speed": "1 rpm",
}


@pytest.mark.parametrize("signal", LIMITS)
@pytest.mark.parametrize("index", [{}, {"index": "mpe", "window": 31.7}, {"index": "rpe", "window": 12.8}])
def test_each_index_matches_numpy(signal, index):
    parts = [{}] if signal == "wheel_speed" else [{}, {"axis": "y"}, {"boresight": [1, -2, 2]}]
    scopes = [{}, {"after": 17.3, "until": 55}, {"mode": "earth"}, {"mode": "earth", "settle": 45.5, "until": 280}]
    cases = [
        {"signal": signal, "limit": LIMITS[signal], **index, **part, **scope} for part in parts for scope in scopes
    ]
    result = flown(cases)
    for keys, verdict in zip(cases, result.requirements, strict=True):
        assert verdict.achieved == pytest.approx(values_of(result, keys).max(), rel=1e-9), keys


def test_long_windows_slide_by_blocks_and_never_understate_one():
    base = {"limit": "1 deg", "after": 5, "until": 149, "window": 120}
    cases = [{**base, "index": "mpe"}, {**base, "index": "rpe", "axis": "x"}, {**base, "index": "rpe"}]
    result = flown(cases)
    mean, one_axis, whole = (verdict.achieved for verdict in result.requirements)
    assert mean == pytest.approx(values_of(result, cases[0], every=2).max(), rel=1e-9)
    assert one_axis == pytest.approx(values_of(result, cases[1], every=10).max(), rel=1e-9)
    assert 1 - 1e-9 < whole / values_of(result, cases[2], every=10).max() < 1.02


@pytest.mark.parametrize("index", [{}, {"index": "rpe", "window": 3}])
def test_shares_of_time_match_numpy(index):
    keys = {"limit": "5 deg", "mode": "earth", "settle": 2, "probability": 0.8, **index}
    result = flown([{**keys, "interpretation": "temporal"}, {**keys, "interpretation": "mixed"}])
    values, (temporal, mixed) = values_of(result, keys), result.requirements
    assert 1 - 1e-9 < temporal.achieved / np.quantile(values, 0.8, method="inverted_cdf") < 1.032
    assert 0 < mixed.achieved == np.mean(values > np.radians(5))


def test_the_temporal_verdict_turns_at_the_exact_quantile():
    keys = {"limit": "1 deg", "interpretation": "temporal", "probability": 0.7}
    exact = float(np.quantile(values_of(flown([keys]), keys), 0.7, method="inverted_cdf"))
    result = flown([{**keys, "limit": f"{exact * factor} rad"} for factor in (1 + 1e-9, 1 - 1e-9, 0, 1e-6, 1e6)])
    assert [verdict.verdict for verdict in result.requirements] == ["pass", "fail", "fail", "fail", "pass"]


def test_what_never_happened_fails_any_limit():
    result = flown(
        [
            {"limit": "180 deg", "mode": "unused"},
            {"limit": "180 deg", "mode": "unused", "interpretation": "temporal"},
            {"limit": "180 deg", "mode": "unused", "interpretation": "mixed"},
            {"limit": "180 deg", "mode": "earth", "settle": 120},
            {"limit": "180 deg", "mode": "hold", "index": "mpe", "window": 70},
            {"limit": "1 h", "signal": "entry_time_unused"},
            {"limit": "1 h", "signal": "settling_time"},
            {"limit": "1 h", "signal": "first_fault_time"},
        ],
        settling_angle="1 nrad",
    )
    assert {(verdict.verdict, verdict.achieved) for verdict in result.requirements} == {("fail", None)}
    assert "no time in mode unused" in result.requirements[0].reason


def test_a_metric_is_limited_in_its_own_unit():
    result = flown(
        [
            {"signal": "entry_time_earth", "limit": "1.1 min"},
            {"signal": "rate", "limit": "1 deg/s"},
            {"signal": "wheel_speed_max", "limit": "1 rpm"},
        ]
    )
    entry, rate, wheels = result.requirements
    assert (entry.verdict, entry.achieved, entry.margin) == ("pass", pytest.approx(60), pytest.approx(6))
    assert rate.achieved == result.metrics["rate_max"]
    assert (wheels.verdict, wheels.achieved) == ("fail", np.abs(result["true_wheel_speed"]).max())
    assert wheels.shown(wheels.limit) == "1 rpm"


def test_an_unknown_attitude_is_the_worst_knowledge_until_it_leaves_the_window():
    keys = {"signal": "knowledge_error", "limit": "1 deg", "index": "rpe", "window": 5}
    fault = {"device": "attitude", "kind": "non-finite", "at": 0, "until": 10}
    during, later = flown([keys, {**keys, "after": 100}], faults=[fault]).requirements
    assert during.achieved == np.pi
    assert later.verdict == "pass"


def test_the_dipole_and_its_energy_can_be_limited():
    keys = {"signal": "dipole", "limit": 1, "axis": "y", "after": 20}
    changes = {"duration": 60, "log_period": 0.25, "step": 0.25, "faults": None, "dispersions": None}
    changes["requirements"] = named([keys, {"signal": "coil_energy", "limit": "1 mJ"}])
    result = sil.run(sil.load("cubesat-mission", changes))
    assert result.requirements[0].achieved == np.abs(result["true_rod_dipole_1"][result["time"] >= 20]).max()
    assert (result.requirements[1].achieved, result.requirements[1].verdict) == (result.metrics["coil_energy"], "fail")
