"""The estimator's coefficients, the filter and the design aids, against the paper and other solvers."""

from dataclasses import replace

import control
import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm
from scipy.optimize import minimize

from ground.laws.model_error import aids
from ground.laws.model_error.filters import sampled_filter, steady_gain
from ground.laws.model_error.tuning import Tuning
from ground.problems import InputError

PAPER = Tuning()
DELAY = 0.0025
OTHER = Tuning(0.3, 0.9, 0.01, 2.5, 2, 2.0, 0.3, 7.0, 0.05)


def filter_gain(tuning, period, sample_ticks=1):
    model = sampled_filter(tuning, period)
    return steady_gain(model["transition"], model["process_covariance"], sample_ticks)


def test_coefficients_of_the_papers_example():
    assert PAPER.coefficients() == pytest.approx((0.7253, 2.0512, -0.6732, -0.0522), abs=5e-5)


@pytest.mark.parametrize("intervals", [1, 2, 3, 5])
def test_the_estimate_is_the_first_move_of_the_horizon_problem(intervals):
    tuning = replace(OTHER, intervals=intervals)
    attitude, rate, control_input, measurement = signals = (0.3, -0.2, 0.1, 0.25)
    k, p, h = tuning.attitude_gain, tuning.rate_gain, tuning.horizon_step

    def residuals(errors):
        path, velocity = [attitude], rate
        for error in errors:
            acceleration = -k * path[-1] - p * velocity + control_input + error
            path.append(path[-1] + h * velocity + h**2 / 2 * acceleration)
            velocity += h * acceleration
        return measurement - np.array(path)

    def cost(errors):
        j = np.arange(intervals + 1)
        r = tuning.residual_weight * np.exp(j * tuning.residual_weight_growth)
        w = tuning.error_weight * np.exp(j * tuning.error_weight_growth)
        return np.trapezoid(residuals(errors) ** 2 / r + w * np.append(errors, 0) ** 2)

    ends_on_the_measurement = {"type": "eq", "fun": lambda errors: residuals(errors)[-1]}
    best = minimize(cost, np.zeros(intervals), constraints=ends_on_the_measurement, tol=1e-14, jac="3-point")
    assert np.dot(tuning.coefficients(), signals) == pytest.approx(best.x[0], abs=1e-6)


def test_long_horizons_keep_their_digits():
    settled = replace(PAPER, intervals=25).coefficients()
    assert replace(PAPER, intervals=100).coefficients() == pytest.approx(settled, abs=1e-6)


@pytest.mark.parametrize("speed", [1e-3, 30.0])
def test_a_scaled_tuning_is_the_same_loop_on_another_clock(speed):
    scaled = PAPER.scaled(speed, 1e-6)
    units = np.array([speed**2, speed, 1, speed**2])
    assert scaled.coefficients() / units == pytest.approx(PAPER.coefficients(), rel=1e-10)
    gain = filter_gain(scaled, 0.05 / speed) / speed ** np.arange(3)
    assert gain == pytest.approx(filter_gain(PAPER, 0.05), rel=1e-8)


@pytest.mark.parametrize("period", [0.01, 4.0])
def test_the_filter_is_the_exact_hold_equivalent(period):
    model = np.array([[0, 1, 0], [-OTHER.attitude_gain, -OTHER.rate_gain, 1], [0, 0, 0]])
    density = np.diag([0, OTHER.process_noise, OTHER.bias_noise]) / OTHER.measurement_noise**2
    covariance, _ = quad_vec(lambda t: expm(model * t) @ density @ expm(model * t).T, 0, period)
    held = control.ss(model, [[0], [1], [0]], np.eye(1, 3), 0).sample(period)
    ours = sampled_filter(OTHER, period)
    assert ours["transition"] == pytest.approx(held.A)
    assert ours["input"] == pytest.approx(held.B[:, 0])
    assert ours["process_covariance"] == pytest.approx(covariance, rel=1e-6)
    predictor_gain, _, _ = control.dlqe(held.A, np.eye(3), held.C, (covariance + covariance.T) / 2, 1)
    assert held.A @ filter_gain(OTHER, period) == pytest.approx(predictor_gain[:, 0], rel=1e-6)
    assert held.A @ filter_gain(OTHER, period / 5, 5) == pytest.approx(predictor_gain[:, 0], rel=1e-6)


@pytest.mark.parametrize("correction", ["same-sample", "delayed", "off"])
def test_the_polynomial_and_peaks_are_those_of_the_block_diagram(correction):
    tuning, delay = replace(PAPER, correction=correction), 0.2
    a1, a2, a3, a4 = tuning.coefficients()
    s, lag = control.tf("s"), control.tf(*control.pade(delay, 3))
    estimate = (a1 + a4 + a2 * s - a3 * 0.09 / s) / (1 + a3 * lag)
    plant = 1 / (s**2 + 3 * s + 1)
    loop = control.feedback(plant, 0.09 / s + (lag * estimate if correction == "delayed" else estimate))
    roots = aids.closed_loop_polynomial(tuning, delay).roots()
    assert len(roots) == 6
    assert all(np.abs(np.append(loop.poles(), lag.poles()) - root).min() < 1e-5 * abs(root) for root in roots)
    sweep = np.abs(loop(1j * np.geomspace(1e-3, 1e3, 20_000))).max()
    assert aids.sensitivity_peaks(tuning, delay).disturbance == pytest.approx(sweep, rel=1e-5)


def test_the_sweep_finds_where_the_loop_turns_stable():
    short, long_enough, chosen = aids.horizon_sweep(PAPER, DELAY, [0.76, 0.77, 1.5])
    assert (short.stable, long_enough.stable) == (False, True)
    assert short.sensitivity.classical == short.settling_time == np.inf
    assert chosen.sensitivity[:2] == pytest.approx((1.022, 0.330), abs=5e-4)


def test_quadratic_stability_gives_the_printed_norm_and_cost_matrix():
    proof = aids.quadratic_stability(PAPER, DELAY)
    assert proof.norm == pytest.approx(0.9982, abs=5e-5)
    assert np.round(proof.cost_matrix / 1e3).tolist() == [[1, 2, 0], [2, 27, 3], [0, 3, 6]]


def test_a_larger_uncertainty_has_no_proof():
    proof = aids.quadratic_stability(PAPER, DELAY, bound=(0.26, 2.3, 8.3))
    assert proof.norm > 1
    assert proof.cost_matrix is None


def test_a_loop_without_an_integrator_is_still_stable():
    assert aids.horizon_sweep(replace(PAPER, integral_gain=0), DELAY, [1.5])[0].stable


def test_a_negative_delay_is_refused():
    with pytest.raises(InputError, match="flight period"):
        aids.sensitivity_peaks(PAPER, -1)
