import control
import numpy as np
import pytest
from craft import HOLD, PERFECT, WHEELS, craft, fly
from scipy.linalg import expm

import ground
import sil
from ground.analysis.loop import SampledLoop, StateSpace, exponential

CUBIC = StateSpace(
    np.array([[0.0, 1, 0], [0, 0, 1], [0, -2, -3]]), np.array([[0.0], [0], [2]]), np.array([[1.0, 0, 0]])
)
UNITY = StateSpace.gain(-np.eye(1))
NUDGED = {"initial.attitude.mrp": [1e-6, 2e-6, -1e-6], "actuators.ideal_torque": {}}


def test_margins_of_a_textbook_loop():
    margins = SampledLoop.of(CUBIC, UNITY, 0.05).margins()
    assert margins.gain == pytest.approx(2.79, abs=0.005)
    assert np.degrees(margins.phase) == pytest.approx(31.5, abs=0.05)


def test_the_response_matches_python_controls_own_sampling():
    loop = SampledLoop.of(CUBIC, UNITY, 0.05, delay=0.1)
    theirs = control.sample_system(control.tf(2, [1, 3, 2, 0]), 0.05) * control.tf(1, [1, 0, 0], 0.05)
    points = np.exp(0.05j * np.array([0.1, 1, 10]))
    np.testing.assert_allclose(loop.response(np.array([0.1, 1, 10]))[:, 0], theirs(points), rtol=1e-6)
    np.testing.assert_allclose(loop.to_control()(points), theirs(points), rtol=1e-6)


@pytest.mark.parametrize("factor", [0.98, 1.02])
def test_the_loop_goes_unstable_at_its_margins(factor):
    margins = SampledLoop.of(CUBIC, UNITY, 0.05, 0.02).margins()
    louder = SampledLoop.of(CUBIC, StateSpace.gain(-factor * margins.gain * np.eye(1)), 0.05, 0.02)
    later = SampledLoop.of(CUBIC, UNITY, 0.05, 0.02 + factor * margins.delay)
    assert (louder.spectral_radius() > 1) == (later.spectral_radius() > 1) == (factor > 1)


@pytest.mark.parametrize("scale", [1e-9, 1, 40])
def test_the_exponential_matches_scipy(scale):
    matrix = scale * np.random.default_rng(0).normal(size=(9, 9))
    np.testing.assert_allclose(exponential(matrix), expm(matrix), rtol=0, atol=1e-12 * np.abs(expm(matrix)).max())


@pytest.mark.parametrize(("rate_gain", "delay"), [(5, 0), (150, 0.15), (230, 0.15)])
def test_the_spectral_radius_is_the_growth_per_tick_in_simulation(rate_gain, delay):
    settings = {
        "modes.hold.law.rate_gain": rate_gain,
        "modes.hold.allow_unstable": True,
        "flight": {"period": 0.1, "delay": delay},
    }
    result = fly(PERFECT, HOLD, NUDGED, settings, step=0.05, duration=12 if rate_gain == 230 else 300)
    size, half = np.linalg.norm(result["true_rate"], axis=1), len(result["time"]) // 2
    growth = np.polyfit(np.arange(len(size))[half:], np.log(size[half:]), 1)[0]
    assert growth == pytest.approx(np.log(result.design.certificates["hold"].spectral_radius), rel=0.05)


@pytest.mark.parametrize(
    "change",
    [
        {"modes.hold.law.rate_gain": 400},
        {"modes.hold.law.attitude_gain": -1},
        {"modes.hold.law.rate_gain": 0},
        {"modes.hold.law.attitude_gain": 0},
    ],
)
def test_an_unstable_design_is_refused_with_a_remedy(change):
    with pytest.raises(ground.DesignError, match=r"modes\.hold\.law: the sampled loop is unstable.*allow_unstable"):
        ground.design(craft(PERFECT, WHEELS, HOLD, change))


def test_a_forced_unstable_design_diverges_and_fails():
    forced = craft(PERFECT, HOLD, NUDGED, {"modes.hold.law.rate_gain": 400, "modes.hold.allow_unstable": True})
    result = sil.run(forced)
    assert (result.status, result.passed, result.design.certificates["hold"].passed) == ("diverged", False, False)
