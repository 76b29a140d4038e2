"""The mathematics of nonlinear H∞ control, against the paper, closed forms and other libraries."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_are
from scipy.spatial.transform import Rotation

from ground.laws.nonlinear_hinf import polynomial as poly
from ground.laws.nonlinear_hinf.dynamics import Dynamics
from ground.laws.nonlinear_hinf.gain import ClosedLoop, continuous_loop
from ground.laws.nonlinear_hinf.riccati import Weights, smallest_gamma, solve_riccati
from ground.laws.nonlinear_hinf.series import SERIES, antisymmetric_share, residual_slope, slope_of
from ground.laws.nonlinear_hinf.tuning import derive_measurement_weight, derive_weights

ORBIT_RATE = 1.118963e-3
PAPER = Dynamics.earth_pointing(np.diag([10, 6.3, 8.5]), ORBIT_RATE)
FULL_INERTIA = np.array([[10, 0.8, -0.5], [0.8, 6.3, 0.4], [-0.5, 0.4, 8.5]])
OFFSET = Rotation.from_rotvec([0.3, -0.5, 0.2])
SKEWED = Dynamics(FULL_INERTIA, OFFSET.apply(PAPER.frame_rate), OFFSET.apply(PAPER.nadir))
STATE, OUTPUT = Weights(0.01, 0.01), Weights(0.01, 0.01, 10)
DIRECTION = np.array([0.02, 0.03, -0.025, 0.5, 0.4, 0.6])


@cache
def skewed_series(method, function, order):
    equation = getattr(solve_riccati(SKEWED, OUTPUT, 20), function)
    return equation, SERIES[method](SKEWED, equation, order)


def test_the_expansion_is_the_papers_equations_40_to_43():
    e1, e2, e3 = (6.3 - 8.5) / 10, (8.5 - 10) / 6.3, (10 - 6.3) / 8.5
    w1, w2, w3, s1, s2, s3 = DIRECTION
    n, square = ORBIT_RATE, s1**2 + s2**2 + s3**2
    printed = {
        (1, 2): 4 * e3 * n**2 * s3 - (e3 + 1) * n * w1,
        (2, 1): e2 * w1 * w3 - 4 * (e2 + 1) * n * w3 * s3 + 4 * (e2 - 1) * n * w1 * s1 - 40 * e2 * n**2 * s1 * s3,
        (3, 3): w1 * (s1**2 - s2**2 - s3**2) / 4 + w2 * s1 * s2 / 2 + w3 * s1 * s3 / 2,
        (4, 0): e1 * n**2 * s2 * s3 * (160 * s1**2 + 224 * s2**2 - 32 * s3**2) - 12 * (e1 + 1) * n * w2 * s1 * square,
    }
    for (degree, row), value in printed.items():
        assert poly.evaluate(PAPER.taylor[row] * (degree == poly.DEGREES), DIRECTION) == pytest.approx(value, rel=1e-12)


def test_the_drift_is_a_rigid_body_seen_from_the_turning_frame():
    def gravity_gradient(nadir):
        return 3 * np.cross(nadir, FULL_INERTIA @ nadir)

    trim = np.cross(SKEWED.frame_rate, FULL_INERTIA @ SKEWED.frame_rate) - gravity_gradient(SKEWED.nadir)

    def body_to_frame(time, matrix):
        return Rotation.from_rotvec(-time * SKEWED.frame_rate) * Rotation.from_matrix(matrix.reshape(3, 3))

    def euler(time, state):
        rate, matrix = state[:3], state[3:].reshape(3, 3)
        torque = trim + gravity_gradient(body_to_frame(time, matrix).inv().apply(SKEWED.nadir))
        acceleration = np.linalg.solve(FULL_INERTIA, torque - np.cross(rate, FULL_INERTIA @ rate))
        return np.concatenate([acceleration, np.cross(matrix, rate).ravel()])

    start = np.array([1e-3, -2e-3, 1e-3, 0.2, -0.1, 0.3])
    attitude = Rotation.from_mrp(start[3:])
    inertial = np.concatenate([start[:3] + attitude.inv().apply(SKEWED.frame_rate), attitude.as_matrix().ravel()])
    truth = solve_ivp(euler, (0, 300), inertial, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    ours = solve_ivp(lambda _, x: SKEWED.drift(x), (0, 300), start, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    assert ours[3:] == pytest.approx(body_to_frame(300, truth[3:]).as_mrp(), abs=1e-9)


def test_the_papers_gains():
    state, output = solve_riccati(PAPER, STATE, 2), solve_riccati(PAPER, OUTPUT, 20)
    assert state.feedback_gain[0, [0, 3]] == pytest.approx([0.27808, 0.011579], rel=1e-4)
    assert output.feedback_gain[0, [0, 3]] == pytest.approx([0.22452, 0.010037], rel=1e-4)
    assert output.observer_gain[[0, 3], 0] == pytest.approx([0.100017, 0.070717], rel=1e-4)
    hessians = state.control.hessian, output.control.hessian, output.observer.hessian - output.control.hessian
    assert np.linalg.eigvalsh(hessians)[:, 0] == pytest.approx([3.825e-3, 3.561e-3, 6517.2], rel=1e-3)


def test_the_riccati_solution_is_scipys():
    ours = solve_riccati(SKEWED, STATE, 2).control.hessian
    theirs = solve_continuous_are(SKEWED.state_matrix, SKEWED.input_matrix, 1e-4 * np.eye(6), np.eye(3) / 0.75)
    assert ours == pytest.approx(theirs, rel=1e-7)


def test_the_smallest_gamma_is_the_gain_that_its_controller_achieves():
    assert smallest_gamma(PAPER, STATE) == pytest.approx(1, abs=1e-5)
    gamma = smallest_gamma(PAPER, OUTPUT)
    assert gamma == pytest.approx(1.01276, abs=1e-5)
    assert solve_riccati(PAPER, OUTPUT, gamma - 1e-4) is None
    assert gamma < continuous_loop(solve_riccati(PAPER, OUTPUT, gamma + 1e-3)).l2_gain() < gamma + 1e-3


@pytest.mark.parametrize(("weights", "gamma", "gain"), [(STATE, 2, 1.407), (OUTPUT, 20, 1.603)])
def test_the_achieved_gain_of_the_papers_designs(weights, gamma, gain):
    assert continuous_loop(solve_riccati(PAPER, weights, gamma)).l2_gain() == pytest.approx(gain, abs=1e-3)


@pytest.mark.parametrize("damping", [0.3, 1e-4])
def test_the_gain_of_a_resonance_is_its_closed_form(damping):
    loop = ClosedLoop(np.array([[0, 1], [-1, -2 * damping]]), np.eye(2, 1, -1), np.eye(1, 2), np.zeros((1, 1)))
    assert loop.l2_gain() == pytest.approx(1 / (2 * damping * np.sqrt(1 - damping**2)), rel=1e-6)


@pytest.mark.parametrize(("pole", "gain"), [(0.5, 2), (-0.9, 10), (1.01, np.inf)])
def test_the_gain_of_a_sampled_lag_is_its_closed_form(pole, gain):
    assert ClosedLoop(pole * np.eye(1), np.eye(1), np.eye(1), np.zeros((1, 1)), 0.1).l2_gain() == pytest.approx(gain)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("function", ["control", "observer"])
@pytest.mark.parametrize("method", SERIES)
def test_each_order_removes_one_more_degree_of_the_residual(method, function, order):
    equation, series = skewed_series(method, function, order)
    assert residual_slope(SKEWED, equation, series, 0.05) == pytest.approx(order + 2, abs=0.02)


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("function", ["control", "observer"])
def test_only_the_true_series_has_a_symmetric_jacobian(function, order):
    def asymmetry(method):
        slope, steps = slope_of(skewed_series(method, function, order)[1]), np.diag(DIRECTION)
        jacobian = steps @ poly.evaluate(slope, DIRECTION[:, None] + 1e-20j * steps).imag
        return np.linalg.norm(jacobian - jacobian.T) / np.linalg.norm(jacobian)

    assert asymmetry("gradient") < 1e-12
    assert asymmetry("recursion") > 1e-3
    assert antisymmetric_share(skewed_series("gradient", function, order)[1], order, 0.05) < 1e-12
    assert antisymmetric_share(skewed_series("recursion", function, order)[1], order, 0.05) > 0.1


@pytest.mark.parametrize(
    ("size", "torque", "momentum"), [(1e-5, 1e-5, 1e-4), (4e-3, 1e-3, 0.01), (60, 0.2, 20), (1e7, np.inf, np.inf)]
)
def test_derived_weights_give_a_damped_loop_from_a_pocketqube_to_a_station(size, torque, momentum):
    dynamics = Dynamics.earth_pointing(size * FULL_INERTIA, ORBIT_RATE)
    weights = derive_weights(dynamics.inertia, torque, momentum, 0.1)
    weights = Weights(weights.rate, weights.attitude, derive_measurement_weight(dynamics.inertia, weights))
    gamma = 1.5 * smallest_gamma(dynamics, weights)
    loop = continuous_loop(solve_riccati(dynamics, weights, gamma))
    poles = np.linalg.eigvals(loop.a)
    assert loop.l2_gain() < gamma < 2
    assert (-poles.real / np.abs(poles)).min() > 0.6
    assert np.abs(poles).max() * 0.1 < np.pi / 4  # a quarter of the Nyquist frequency
