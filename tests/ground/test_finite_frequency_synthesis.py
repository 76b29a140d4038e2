"""The synthesis against other methods. The published cases' numbers are held in sil/reproduce/lang.py."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import cont2discrete
from scipy.spatial.transform import Rotation

from ground.laws.finite_frequency import derive, gkyp
from ground.laws.finite_frequency.compensator import Compensator, Weights, kyp_compensator
from ground.laws.finite_frequency.gkyp import gkyp_compensator
from ground.laws.finite_frequency.sweep import least_passivity, peak_gain, verify
from ground.problems import DesignError

INERTIA = np.diag([15.0, 50.0, 35.0])
SHAPE = np.diag([1.0, 1, 1, 10, 10, 10])
WEIGHTS = Weights(3.3 * SHAPE, 2.3, 20 * SHAPE)
TURN = Rotation.from_rotvec([0.4, -0.7, 0.3]).as_matrix()


@pytest.fixture(scope="module")
def kyp():
    return kyp_compensator(INERTIA, 0.01, 0.0, WEIGHTS)


def second_order(slope, constant, damping, square):
    """(slope s + constant) / (s² + damping s + square) on each axis."""
    matrices = [[0, 1], [-square, -damping]], [[0], [1]], [[constant, slope]]
    return Compensator(*(np.kron(matrix, np.eye(3)) for matrix in matrices))


def test_the_sweep_finds_a_narrow_resonance():
    peak = peak_gain(second_order(0, 49, 2 * 0.001 * 7, 49), above=1.0)
    assert peak.value == pytest.approx(1 / (2 * 0.001), rel=1e-5)
    assert peak.frequency == pytest.approx(7, rel=1e-4)


def test_the_sweep_finds_where_passivity_ends():
    # Re G has the sign of 3 − ω² for (s + 3) / (s + 1)².
    lagging = second_order(1, 3, 2, 1)
    assert least_passivity(lagging, below=1.73).value > 0 > least_passivity(lagging, below=1.74).value


@pytest.mark.parametrize(
    ("compensator", "cap", "keys"),
    [
        (second_order(1, 3, 2, 1), None, ["passivity"]),
        (second_order(1, 1, 2, 1), 0.998 / np.sqrt(37), ["gain_cap"]),
        (second_order(1, 3, 2, 1), 0.1, ["passivity", "gain_cap"]),
        (second_order(1, 1, -2, 1), None, ["state_weight"]),
    ],
)
def test_a_broken_constraint_is_named(compensator, cap, keys):
    with pytest.raises(DesignError) as refusal:
        verify(compensator, 6.0, cap, np.inf)
    assert [problem.key for problem in refusal.value.problems] == keys


def test_a_solver_that_wrongly_reports_success_is_caught(kyp, monkeypatch):
    monkeypatch.setattr(gkyp, "_nearest_gain", lambda *_: kyp.c)
    with pytest.raises(DesignError, match=r"gain_cap: .*0\.0186\d N m s at 6 rad/s"):
        gkyp_compensator(kyp, 6.0, 0.01)


@pytest.mark.parametrize("status", ["infeasible", "optimal_inaccurate", "failed"])
def test_only_an_accurate_optimum_is_accepted(kyp, monkeypatch, status):
    monkeypatch.setattr(gkyp, "_solve", lambda *_: status)
    with pytest.raises(DesignError, match=f"gain_cap: .*passive and under 0.01 .*{status}"):
        gkyp_compensator(kyp, 6.0, 0.01)


@pytest.mark.parametrize("passive_below", [6.0, np.inf])
def test_the_inequalities_agree_with_a_search_on_a_frequency_grid(kyp, passive_below):
    axis = np.ix_([0, 3], [0, 3])
    grid = np.geomspace(1e-3, min(passive_below, 1e3), 200)

    def states(frequencies):
        return np.linalg.solve(1j * frequencies[:, None, None] * np.eye(2) - kyp.a[axis], kyp.b[[0, 3], :1])[..., 0]

    low, high = states(grid).real, states(np.geomspace(6, 600, 20))
    low /= np.linalg.norm(low, axis=1, keepdims=True)
    search = minimize(
        lambda gain: np.sum((gain - kyp.c[0, [0, 3]]) ** 2),
        kyp.c[0, [0, 3]] / 2,
        constraints={"type": "ineq", "fun": lambda gain: np.concatenate([low @ gain, 1 - abs(high @ gain) / 0.01])},
        tol=1e-10,
    )
    capped = gkyp_compensator(kyp, 6.0, 0.01, passive_below=passive_below)
    assert capped.c[0, [0, 3]] == pytest.approx(search.x, rel=1e-4)
    assert (least_passivity(capped).value >= 0) == np.isinf(passive_below)


def test_a_slack_cap_leaves_the_kyp_design(kyp):
    assert np.array_equal(gkyp_compensator(kyp, 6.0, 0.019).c, kyp.c)


def test_a_full_inertia_matrix_gives_the_turned_design(kyp):
    turned = gkyp_compensator(kyp_compensator(TURN @ INERTIA @ TURN.T, 0.01, 0.0, WEIGHTS), 6.0, 0.01)
    points = 1j * np.array([0, 0.1, 1, 10])
    expected = TURN @ gkyp_compensator(kyp, 6.0, 0.01).response(points) @ TURN.T
    assert turned.response(points) == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("period", [0.01, 8.0])
def test_the_step_is_the_hold_equivalent(kyp, period):
    transition, drive, *_ = cont2discrete((kyp.a, kyp.b, kyp.c, np.zeros((3, 3))), period)
    increment, held_drive = kyp.held(period)
    assert np.eye(6) + increment == pytest.approx(transition, abs=1e-13)
    assert held_drive == pytest.approx(drive, abs=1e-13)


@pytest.mark.parametrize("moments", [(0.007, 0.04, 0.042), (15, 50, 35), (300, 9e4, 9e4)])
@pytest.mark.parametrize("natural_frequency", [0.002, 2.0])
def test_derived_weights_damp_any_body_at_any_pace(moments, natural_frequency):
    inertia = TURN @ np.diag(moments) @ TURN.T
    stiffness = 2 * min(moments) * natural_frequency**2
    damping = derive.derived_damping(inertia, stiffness)
    start = kyp_compensator(inertia, damping, stiffness, derive.derived_weights(inertia, stiffness))
    cutoff = derive.derived_cutoff(start)
    law = gkyp_compensator(start, cutoff, derive.derived_cap(start, cutoff), nearest="response")
    torque = -np.hstack([stiffness / 2 * np.eye(3), damping * np.eye(3), law.c])
    loop = np.vstack([np.eye(3, 12, 3), np.linalg.solve(inertia, torque), np.hstack([0 * law.b, law.b, law.a])])
    poles = np.linalg.eigvals(loop)
    assert (-poles.real / abs(poles)).min() > 0.8
